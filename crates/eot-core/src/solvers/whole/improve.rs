//! Closing the gap between the best whole plan and the bound, from both sides.

use super::{
    branch::{Branching, Goal, Outcome},
    choices::{Choice, Choices},
    counting,
    grain::Grain,
    plan::Plan,
    rounding::round,
    search::Search,
};
use crate::{Dual, Problem, certificate::Certificate, pricing::Arc, vector::dot};

/// The search and branching take turns, whose work doubles from the first of these to the second.
const TURN: [u64; 2] = [4000, 500_000];
/// Over so many turns the search's pressure rises from the first of these to the second, and then
/// starts again. Which suits a problem depends on how its costs compare with the gap.
const PERIOD: u64 = 50;
const PRESSURE: [f64; 2] = [0.05, 1.5];
/// It aims this share of the gap below the best value, or else it would creep.
const AMBITION: f64 = 0.1;
/// An agent's usual price is its λ_k, but at least this share of a balancing λ_k.
const LEAST_PRICE: f64 = 0.1;
/// The search starts afresh on fewer arcs when the gap has shrunk by this factor.
const RESTART: f64 = 1.5;
/// The first proof gets so many arcs that the relaxation does not favour. A later one gets half as
/// many again, until that would raise the bound by this share of the gap.
const FIRST_PROOF_ARCS: usize = 30;
const LEAST_RISE: f64 = 0.01;
/// Gaps are widened by this share against the rounding of reduced costs, and a gain below it is none.
const GAP_MARGIN: f64 = 1e-9;
/// For each of the two ways of lowering the total.
const TRIM_WORK: u64 = 3_000_000;
/// While trimming, going over a limit costs this many times what it saves.
const TRIM_PRICE: f64 = 1e6;

/// What the relaxation leaves.
pub struct Relaxed {
    pub masses: Vec<(Arc, f64)>,
    pub certificate: Certificate,
    /// The rounding error in its value, for mass 1.
    pub value_noise: f64,
    /// Those under which its total is least.
    pub total_duals: Dual,
}

pub struct Improver<'p> {
    problem: &'p Problem<'p>,
    pub best: Plan,
    pub bound: f64,
    pub work: u64,
    duals: Dual,
    relaxed_bound: f64,
    /// Unless the relaxation's own plan was whole, and so has the least total already.
    total_duals: Option<Dual>,
    prices: Vec<f64>,
    grain: Grain,
    choices: Choices,
    /// With the gap that its arcs were picked for.
    search: Option<(Search, f64)>,
    /// Looks for a plan whose value is below this aim.
    proof: Option<(Branching, f64)>,
    /// `None` once a proof has been too large.
    proof_arcs: Option<usize>,
    turns: u64,
}

impl<'p> Improver<'p> {
    pub fn new(problem: &'p Problem<'p>, relaxed: Relaxed) -> Self {
        let Relaxed { mut masses, certificate, value_noise, total_duals } = relaxed;
        let hidden = problem.hidden_node().map(|node| node as u32);
        for (arc, _) in masses
            .iter_mut()
            .filter(|(arc, _)| [Some(arc.source), Some(arc.target)].contains(&hidden))
        {
            arc.agent = 0;
        }
        let total_duals = masses.iter().any(|(_, mass)| mass.fract() != 0.0).then_some(total_duals);
        let best = Plan::new(problem, round(problem, masses));
        let relaxed_bound = certificate.lower_bound * problem.total();
        // Together with a resolution, this is well within what the driver counts as no gap.
        let noise = (value_noise + 16.0 * certificate.rounding_allowance) / 4.0;
        let grain = Grain::of(problem, noise * problem.total());
        let (duals, usual) = (certificate.point, problem.balancing_lambda(&problem.survey.typical));
        let mut improver = Self {
            problem,
            bound: grain.bound_from(relaxed_bound).max(relaxed_bound),
            best,
            work: 0,
            prices: duals
                .lambda
                .iter()
                .zip(&usual)
                .map(|(own, usual)| own.max(LEAST_PRICE * usual))
                .collect(),
            duals,
            relaxed_bound,
            total_duals,
            grain,
            choices: Choices::default(),
            search: None,
            proof: None,
            proof_arcs: Some(FIRST_PROOF_ARCS),
            turns: 0,
        };
        if improver.total_duals.is_some() || !improver.is_proven() {
            let gap = improver.gap(&improver.limits_at_best());
            improver.choices = Choices::of(problem, &improver.duals, &usual, 2.0 * gap);
            let counted = counting::bound(problem);
            improver.bound = improver.bound.max(counted).max(improver.grain.bound_from(counted));
        }
        improver
    }

    pub fn is_proven(&self) -> bool {
        self.bound >= self.grain.bound_from(self.best.value) - self.grain.tolerance(self.best.value)
    }

    /// The bound or, if only rounding error parts it from the value, infinity, which the driver
    /// lowers to that value.
    pub fn final_bound(&self) -> f64 {
        let is_equal = self.best.value - self.bound <= self.grain.tolerance(self.best.value);
        if is_equal { f64::INFINITY } else { self.bound }
    }

    pub fn step(&mut self) {
        let turn = TURN[1].min(TURN[0] << self.turns.min(20));
        self.search(self.work + turn);
        self.prove(self.work + turn);
        self.turns += 1;
    }

    /// Keeps a plan of lower value, or of the same value and a lower total. Says whether it was the first.
    fn offer(&mut self, plan: Plan) -> bool {
        let tolerance = self.grain.tolerance(self.best.value);
        let is_lower = plan.value < self.best.value - tolerance;
        self.work += 10 * plan.units.len() as u64;
        if is_lower || (plan.value <= self.best.value + tolerance && plan.total < self.best.total) {
            self.best = plan;
        }
        is_lower
    }

    fn limits_at_best(&self) -> Vec<f64> {
        vec![self.best.value + 0.5 * self.grain.tolerance(self.best.value); self.prices.len()]
    }

    /// The largest reduced cost in a plan within the `limits`. Never 0.
    fn gap(&self, limits: &[f64]) -> f64 {
        let mean = dot(&self.duals.lambda, limits) / self.duals.lambda.iter().sum::<f64>();
        let rounding = 100.0 * self.grain.tolerance(mean) + f64::MIN_POSITIVE;
        (mean - self.relaxed_bound).max(0.0) * (1.0 + GAP_MARGIN) + rounding
    }

    /// The best plan's arcs with their units, and every promising arc with a reduced cost up to `gap`.
    fn neighbourhood(&mut self, gap: f64) -> Vec<(Choice, i64)> {
        let used = self
            .best
            .units
            .iter()
            .map(|units| (Choice::new(self.problem, &self.duals, units.arc), units.count));
        let others = self.choices.promising.iter().filter(|choice| choice.reduced_cost <= gap);
        let mut choices: Vec<_> = used.chain(others.map(|&choice| (choice, 0))).collect();
        choices.sort_by_key(|(choice, _)| choice.arc.key());
        choices.dedup_by_key(|(choice, _)| choice.arc.key());
        self.work += 20 * choices.len() as u64;
        choices
    }

    fn search(&mut self, end: u64) {
        let ((_, n, m), phase) =
            (self.problem.dims(), (self.turns % PERIOD) as f64 / PERIOD as f64);
        let pressure = PRESSURE[0] * (PRESSURE[1] / PRESSURE[0]).powf(phase);
        while self.work < end && !self.is_proven() {
            let (value, gap) =
                (self.best.value, self.gap(&self.grain.limits_below(self.best.value)));
            let (mut search, gap) =
                self.search.take().filter(|own| own.1 < RESTART * gap).unwrap_or_else(|| {
                    let choices = self.neighbourhood(gap);
                    (
                        Search::new(
                            n + m,
                            choices,
                            self.prices.clone(),
                            GAP_MARGIN * gap,
                            self.turns,
                        ),
                        gap,
                    )
                });
            search.aim(self.grain.limits_below(value - AMBITION * (value - self.bound)), pressure);
            let (before, record) = (search.work(), value - self.grain.tolerance(value));
            let is_found = search.lower_value(record, before + end.saturating_sub(self.work));
            self.work += search.work() - before;
            // If the plan is no better after all, the search's sums have drifted.
            if !is_found || self.offer(Plan::new(self.problem, search.units())) {
                self.search = Some((search, gap));
            }
        }
    }

    fn prove(&mut self, end: u64) {
        while self.work < end && !self.is_proven() {
            let (outcome, aim) = match self.proof.take().filter(|proof| proof.1 <= self.best.value)
            {
                Some((mut branching, aim)) => {
                    let before = branching.work;
                    let outcome = branching.run(self.problem, before + end - self.work);
                    self.work += branching.work - before;
                    self.proof = matches!(outcome, Outcome::Unfinished).then_some((branching, aim));
                    (outcome, aim)
                }
                None => {
                    let Some(aim) = self.next_aim() else { return };
                    match self.branching(self.grain.limits_below(aim), None) {
                        Ok(branching) => self.proof = Some((branching, aim)),
                        Err(Outcome::Unfinished) => self.proof_arcs = None,
                        Err(_) => self.bound = self.bound.max(self.grain.bound_from(aim)),
                    }
                    continue;
                }
            };
            match outcome {
                Outcome::Found(plan) => _ = self.offer(plan),
                Outcome::Impossible => self.bound = self.bound.max(self.grain.bound_from(aim)),
                Outcome::Unfinished => {}
            }
        }
    }

    /// A low aim leaves few arcs, so each proof aims only a little higher than the last.
    fn next_aim(&mut self) -> Option<f64> {
        let (Choices { cheapest, reach, .. }, value) = (&self.choices, self.best.value);
        let favoured = cheapest
            .partition_point(|choice| choice.reduced_cost <= self.grain.tolerance(self.bound));
        loop {
            let arcs = self.proof_arcs?;
            let level = cheapest.get(favoured + arcs).map_or(*reach, |choice| choice.reduced_cost);
            let aim = value.min(self.relaxed_bound + (1.0 - 100.0 * GAP_MARGIN) * level);
            if aim == value
                || self.grain.bound_from(aim) > self.bound + LEAST_RISE * (value - self.bound)
            {
                return Some(aim);
            }
            self.proof_arcs = (favoured + arcs < cheapest.len()).then_some(arcs * 3 / 2);
        }
    }

    fn branching(&mut self, limits: Vec<f64>, total: Option<f64>) -> Result<Branching, Outcome> {
        let (Choices { cheapest, reach, .. }, gap) = (&self.choices, self.gap(&limits));
        if gap >= *reach {
            return Err(Outcome::Unfinished);
        }
        let count = cheapest.partition_point(|choice| choice.reduced_cost <= gap);
        self.work += 40 * (count + self.best.units.len()) as u64;
        Branching::new(self.problem, &cheapest[..count], Goal { limits, total, gap }, &self.prices)
    }

    /// Lowers the total cost, and leaves the value as it is.
    pub fn trim(&mut self) {
        let Some(Dual { f, g, lambda }) = self.total_duals.take() else { return };
        let (problem, (agents, n, m), limits) =
            (self.problem, self.problem.dims(), self.limits_at_best());
        // Any potentials give a chain the same gain, but good ones show it from the first step.
        let mut scales: Vec<f64> =
            (0..agents).map(|agent| lambda[agent] / problem.share(agent)).collect();
        let (scale, gap) =
            (*scales.select_nth_unstable_by(agents / 2, f64::total_cmp).1, self.gap(&limits));
        let mut choices = self.neighbourhood(gap);
        for (Choice { arc, reduced_cost, .. }, _) in &mut choices {
            let ends = if scale > 0.0 {
                (f[arc.source as usize] + g[arc.target as usize - n]) / scale
            } else {
                0.0
            };
            *reduced_cost = arc.cost * problem.share(arc.agent as usize) - ends;
        }
        let prices = (0..agents).map(|agent| TRIM_PRICE * problem.share(agent)).collect();
        let mut search = Search::new(
            n + m,
            choices,
            prices,
            GAP_MARGIN * self.best.total.abs() / agents as f64,
            0,
        );
        search.aim(limits.clone(), 1.0);
        search.descend(TRIM_WORK);
        self.offer(Plan::new(problem, search.units()));
        let end = self.work + TRIM_WORK;
        while self.work < end
            && let Ok(mut branching) =
                self.branching(limits.clone(), Some(self.grain.around(self.best.total)[0]))
            && let Outcome::Found(plan) = branching.run(problem, end.saturating_sub(self.work))
        {
            self.work += branching.work;
            self.offer(plan);
        }
    }
}
