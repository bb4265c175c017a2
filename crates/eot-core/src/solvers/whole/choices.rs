//! The arcs that a good whole plan may use.
//!
//! With the relaxation's duals, any plan has `Σ λ_k cost_k ≥ bound + Σ reduced cost · mass`, over the
//! arcs whose reduced cost is positive. So one of value T has none above `T − bound`.

use crate::{
    Dual, Problem,
    pricing::{Arc, Lists},
    vector::{ordered, scrambled},
};

/// The search gets each node's best so many, and each agent's share of this many more.
const ARCS_PER_NODE: usize = 12;
const AGENTS_ARCS: usize = 60_000;
/// Branching could not hold more.
const MOST_BRANCHED: usize = 6000;
/// Arcs are ranked as if each λ_k were larger by this share of its usual size. An agent with
/// λ_k = 0 then still prefers its cheap ones.
const TIE_WEIGHT: f64 = 1e-6;

#[derive(Clone, Copy)]
pub struct Choice {
    pub arc: Arc,
    pub reduced_cost: f64,
    /// The most units that it can carry.
    pub most: i64,
}

#[derive(Default)]
pub struct Choices {
    /// For the search, by key.
    pub promising: Vec<Choice>,
    /// The lowest reduced costs of all, in order.
    pub cheapest: Vec<Choice>,
    /// No arc that those lack has a lower reduced cost than this.
    pub reach: f64,
}

impl Choice {
    pub fn new(problem: &Problem<'_>, Dual { f, g, lambda }: &Dual, arc: Arc) -> Self {
        let (i, j) = (arc.source as usize, arc.target as usize - f.len());
        let most = problem.cap(&arc).min(problem.lighter_end(&arc));
        Self {
            arc,
            reduced_cost: lambda[arc.agent as usize] * arc.cost - f[i] - g[j],
            most: most as i64,
        }
    }
}

impl Choices {
    /// Of the arcs with a reduced cost up to `gap`.
    pub fn of(problem: &Problem<'_>, duals: &Dual, usual_lambda: &[f64], gap: f64) -> Self {
        let ((agents, n, m), Dual { f, g, lambda }) = (problem.dims(), duals);
        let (mut reader, hidden) = (problem.reader(), problem.hidden_node());
        let mut own = Lists::new(agents, AGENTS_ARCS.div_ceil(agents).max(ARCS_PER_NODE));
        let (mut local, mut lowest) =
            (Lists::new(n + m, ARCS_PER_NODE), Lists::new(1, MOST_BRANCHED + 1));
        let mut arcs = Vec::new();
        for (i, f) in f.iter().enumerate() {
            reader.for_each_allowed(i, |agent, j, cost| {
                let reduced = lambda[agent] * cost - f - g[j];
                if reduced > gap {
                    return;
                }
                let arc = Arc::new([agent, i, n + j], cost);
                let draw = scrambled((i * m + j).wrapping_mul(agents).wrapping_add(agent) as u64);
                let rank = reduced
                    + TIE_WEIGHT * usual_lambda[agent] * (cost + TIE_WEIGHT * draw * cost.abs());
                lowest.offer(0, (reduced, arc));
                if hidden == Some(i) || hidden == Some(n + j) {
                    return arcs.push(arc);
                }
                own.offer(agent, (rank, arc));
                [i, n + j].into_iter().for_each(|node| local.offer(node, (rank, arc)));
            });
        }
        arcs.extend(own.into_arcs().chain(local.into_arcs()));
        arcs.sort_unstable_by_key(Arc::key);
        arcs.dedup();
        let choice = |arc| Choice::new(problem, duals, arc);
        let mut cheapest: Vec<Choice> = lowest.into_arcs().map(choice).collect();
        cheapest.sort_unstable_by_key(|choice| (ordered(choice.reduced_cost), choice.arc.key()));
        let reach = cheapest
            .split_off(MOST_BRANCHED.min(cheapest.len()))
            .first()
            .map_or(gap, |next| next.reduced_cost);
        Self { promising: arcs.into_iter().map(choice).collect(), cheapest, reach }
    }
}
