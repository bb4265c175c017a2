//! A guess where Newton's method would be dear: with many agents, or a list of routes.
//!
//! It solves the regularised problem roughly, on each agent's best arcs alone. A sweep scales the
//! flows to the sources and to the targets, as Sinkhorn's method does, and moves each λ_k by
//! Newton's step for that agent alone.

use std::ops::Range;

use crate::{
    Dual,
    kernel::Kernel,
    pricing::{Arc, ArcMap, Query, Wanted, best_of_each_agent},
    vector::dot,
};

/// Arcs for each node, and for each agent.
const ARCS: [usize; 2] = [2, 16];
/// The first η, as a share of the reduced cost that two thirds of the arcs are below. Each round
/// halves it.
const FIRST_ETA: f64 = 0.4;
/// The arcs are picked again after so many rounds. Later rounds only drop some.
const ROUNDS_PER_PICK: usize = 2;
/// There are at least the first of these many rounds, and at most the second.
const ROUNDS: [usize; 2] = [4, 9];
/// In between, they end once η is this share of the gross cost, and so is the plan's excess cost.
const LAST_ETA: f64 = 0.02;
/// A flow below this share of the largest at either end, and of its agent, will not come back at a lower η.
const SPENT: f64 = 1e-7;
/// Where arcs tie, that reduced cost is taken to be this share of their cost, and one round is all.
const TIED: f64 = 1e-6;
/// A round has at least the first of these many sweeps, and at most the second.
const SWEEPS: [usize; 2] = [16, 400];
/// In between, it may take about as long as a pass: a swept arc costs as much as this many entries.
const ENTRIES_PER_ARC: usize = 6;
/// λ is left alone for so many sweeps at either end, so that the marginals settle.
const SETTLING_SWEEPS: usize = 2;
/// A round ends early once no agent's cost is above the mean by this share of the gross cost.
const BALANCED: f64 = 0.003;
/// All agents move at once, so whole steps overshoot. Each takes a share of its own, within `GAINS`,
/// which changes by the first factor when its step turns round and by the second when it does not.
const FIRST_GAIN: f64 = 0.6;
const GAINS: [f64; 2] = [0.02, 1.0];
const GAIN_CHANGES: [f64; 2] = [0.5, 1.15];
/// No sweep changes a λ_k by more than this share, or a typical flow by more than a factor of e.
const LONGEST_STEP: f64 = 0.2;
/// At least this share of an arc's flow is taken to answer to its price.
const LEAST_RESPONSE: f64 = 0.02;
/// These keep every flow, and so every scaling, within the range of `f64`.
const LARGEST_EXPONENT: f64 = 50.0;
const LEAST_FLOW: f64 = 1e-200;

pub struct Scaling<'p> {
    kernel: Kernel<'p>,
    pub point: Dual,
    /// Of the round with the lowest largest agent cost, which comes first. They have mass 1, and
    /// meet the targets' weights but only nearly the sources'.
    pub best: Option<(f64, Vec<(Arc, f64)>)>,
    flows: Vec<(Arc, f64)>,
    /// Of every node.
    masses: Vec<f64>,
    /// The share of its step that each agent takes, with the sign of its last.
    gains: Vec<f64>,
    eta: f64,
    rounds: usize,
}

#[derive(Clone, Copy, Default)]
struct Totals {
    cost: f64,
    gross: f64,
    mass: f64,
    curvature: f64,
}

impl<'p> Scaling<'p> {
    pub fn new(kernel: Kernel<'p>, lambda: &[f64]) -> Self {
        let (source, target) = (&kernel.problem.source.mass, &kernel.problem.target.mass);
        let point = super::plain(kernel, lambda);
        Self {
            kernel,
            point,
            best: None,
            flows: Vec::new(),
            masses: [&source[..], target].concat(),
            gains: Vec::new(),
            eta: f64::INFINITY,
            rounds: 0,
        }
    }

    /// Sweeps at the next η. Says whether it was the last.
    pub fn round(&mut self) -> bool {
        let (agents, n, m) = self.kernel.problem.dims();
        self.eta /= 2.0;
        let has_spread = match self.rounds {
            0 | ROUNDS_PER_PICK => self.pick_arcs(),
            _ => {
                self.sharpen();
                true
            }
        };
        self.rounds += 1;
        if self.eta <= 0.0 {
            return true;
        }
        let (eta, mut potentials) = (self.eta, [&self.point.f[..], &self.point.g].concat());
        let entries = self.kernel.problem.costs.listed().unwrap_or_else(|| agents * n * m);
        let sweeps = (entries / (ENTRIES_PER_ARC * self.flows.len())).clamp(SWEEPS[0], SWEEPS[1]);
        let mut sweep = |scaling: &mut Self| {
            scaling.scale(&mut potentials, eta, 0..n, |arc| arc.source);
            scaling.scale(&mut potentials, eta, n..n + m, |arc| arc.target);
        };
        self.gains = vec![FIRST_GAIN; agents];
        (0..SETTLING_SWEEPS).for_each(|_| sweep(self));
        for done in 0..sweeps {
            if self.move_lambda(eta) <= BALANCED && done >= SWEEPS[0] / 2 {
                break;
            }
            sweep(self);
        }
        (0..SETTLING_SWEEPS).for_each(|_| sweep(self));
        self.point.g = potentials.split_off(n);
        self.point.f = potentials;
        let totals = self.totals();
        let value = totals.iter().fold(f64::NEG_INFINITY, |top, own| own.cost.max(top));
        if self.best.as_ref().is_none_or(|best| value < best.0) {
            self.best = Some((value, self.flows.clone()));
        }
        let gross: f64 =
            totals.iter().zip(&self.point.lambda).map(|(own, weight)| weight * own.gross).sum();
        !has_spread
            || self.rounds >= ROUNDS[1]
            || (self.rounds >= ROUNDS[0] && eta <= LAST_ETA * gross)
    }

    /// Takes the remaining rounds on the arcs at hand, which is cheap beside picking them again.
    pub fn hurry(&mut self) {
        self.rounds = self.rounds.max(ROUNDS_PER_PICK + 1);
        while !self.round() {}
    }

    /// Halving η squares the flows.
    fn sharpen(&mut self) {
        let masses = &self.masses;
        let owners = |arc: &Arc| {
            [arc.source as usize, arc.target as usize, masses.len() + arc.agent as usize]
        };
        let mut largest = vec![0.0f64; masses.len() + self.point.lambda.len()];
        for (arc, flow) in &self.flows {
            owners(arc).iter().for_each(|&owner| largest[owner] = largest[owner].max(*flow));
        }
        self.flows
            .retain(|(arc, flow)| owners(arc).iter().any(|&owner| *flow >= SPENT * largest[owner]));
        let Dual { f, g, .. } = &mut self.point;
        let logarithms = f.iter_mut().chain(g).zip(masses);
        // Dividing by the roots of both weights keeps the flows' scale, and is a shift of the potentials.
        logarithms.for_each(|(potential, mass)| *potential -= 0.5 * self.eta * mass.ln());
        for (arc, flow) in &mut self.flows {
            *flow = (*flow * *flow
                / (masses[arc.source as usize] * masses[arc.target as usize]).sqrt())
            .max(LEAST_FLOW);
        }
    }

    /// Sets the flows from the best arcs' reduced costs. Says whether those are anything but tied.
    fn pick_arcs(&mut self) -> bool {
        let ((agents, n, m), Dual { g, lambda, .. }) = (self.kernel.problem.dims(), &self.point);
        let wanted =
            Wanted { count: n, zero: 0.0, round: self.rounds as u64, full: &ArcMap::new() };
        let priced = Query { lambda, g, f: None, limit: f64::INFINITY, wanted: Some(wanted) }
            .run(self.kernel);
        let tight = Dual::new(
            priced.row_minima,
            g.iter().zip(&priced.column_minima).map(|(g, slack)| g + slack).collect(),
            lambda.clone(),
        );
        let mut arcs = best_of_each_agent(
            self.kernel.problem,
            &tight,
            (ARCS[0] * (n + m)).div_ceil(agents) + ARCS[1],
        );
        arcs.extend(priced.arcs.iter().map(|candidate| candidate.1));
        if let Some(hidden) = self.kernel.problem.hidden_node() {
            // Any point may be needed to make up its weight.
            arcs.retain(|arc| ![arc.source, arc.target].contains(&(hidden as u32)));
            let others = if hidden < n { n..n + m } else { 0..n };
            arcs.extend(others.map(|node| Arc::new([0, node.min(hidden), node.max(hidden)], 0.0)));
        }
        arcs.sort_unstable_by_key(Arc::key);
        arcs.dedup();
        let price = |arc: &Arc| lambda[arc.agent as usize] * arc.cost;
        let reduced = |arc: &Arc| {
            price(arc) - tight.f[arc.source as usize] - tight.g[arc.target as usize - n]
        };
        let usual = |size: &dyn Fn(&Arc) -> f64| {
            let mut sizes: Vec<f64> = arcs.iter().map(size).collect();
            *sizes.select_nth_unstable_by(2 * arcs.len() / 3, f64::total_cmp).1
        };
        let (spread, least) = (usual(&reduced), TIED * usual(&|arc| price(arc).abs()));
        if self.rounds == 0 {
            self.eta = FIRST_ETA * spread.max(least);
        }
        let flow = |arc: &Arc| (*arc, (-reduced(arc) / self.eta).min(0.0).exp().max(LEAST_FLOW));
        self.flows = arcs.iter().map(flow).collect();
        self.point = tight;
        spread >= least
    }

    /// Scales the flows to the weights of `nodes`, at which each arc has its `end`.
    fn scale(
        &mut self,
        potentials: &mut [f64],
        eta: f64,
        nodes: Range<usize>,
        end: impl Fn(&Arc) -> u32,
    ) {
        let mut factors = vec![0.0; self.masses.len()];
        self.flows.iter().for_each(|(arc, flow)| factors[end(arc) as usize] += flow);
        for node in nodes {
            factors[node] = self.masses[node] / factors[node];
            potentials[node] += eta * factors[node].ln();
        }
        self.flows
            .iter_mut()
            .for_each(|(arc, flow)| *flow = (*flow * factors[end(arc) as usize]).max(LEAST_FLOW));
    }

    fn totals(&self) -> Vec<Totals> {
        let mut totals = vec![Totals::default(); self.point.lambda.len()];
        for (arc, flow) in self.flows.iter().filter(|(arc, _)| arc.cost != 0.0) {
            // The share of an arc's flow that has nowhere else to go does not answer to its price.
            let room = self.masses[arc.source as usize].min(self.masses[arc.target as usize]);
            let own = &mut totals[arc.agent as usize];
            own.cost += flow * arc.cost;
            own.gross += flow * arc.cost.abs();
            own.mass += flow;
            own.curvature += flow * arc.cost * arc.cost * (1.0 - flow / room).max(LEAST_RESPONSE);
        }
        totals
    }

    /// Returns by how much the dearest agent was above the mean, as a share of the gross cost.
    fn move_lambda(&mut self, eta: f64) -> f64 {
        let (totals, lambda) = (self.totals(), &mut self.point.lambda);
        let level = dot(lambda, &totals.iter().map(|totals| totals.cost).collect::<Vec<_>>());
        let gross: f64 = totals.iter().zip(&*lambda).map(|(own, weight)| weight * own.gross).sum();
        let moved = |((&weight, own), gain): ((&f64, &Totals), &mut f64)| {
            // An agent with next to no work needs many factors of e.
            let factors = (gross / own.gross).ln().max(1.0);
            let longest = if own.gross > 0.0 {
                (LONGEST_STEP * weight).min(factors * eta * own.mass / own.gross)
            } else {
                0.0
            };
            let step = eta * (own.cost - level) / own.curvature.max(f64::MIN_POSITIVE);
            *gain = (gain.abs() * GAIN_CHANGES[usize::from(*gain * step > 0.0)])
                .clamp(GAINS[0], GAINS[1])
                .copysign(step);
            weight + gain.abs() * step.clamp(-longest, longest)
        };
        let moved: Vec<f64> = lambda.iter().zip(&totals).zip(&mut self.gains).map(moved).collect();
        let total: f64 = moved.iter().sum();
        let slopes: Vec<f64> =
            lambda.iter().zip(&moved).map(|(old, new)| (old - new / total) / eta).collect();
        *lambda = moved.iter().map(|weight| weight / total).collect();
        for (arc, flow) in &mut self.flows {
            *flow *= (slopes[arc.agent as usize] * arc.cost)
                .clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT)
                .exp();
        }
        totals.iter().fold(0.0, |top, own| (own.cost - level).max(top)) / gross
    }
}
