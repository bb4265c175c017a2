//! A first basis and pool, from a guess at g and λ.

use super::{
    basis::{Basic, Basis, Variable},
    greedy::Greedy,
    pool::{Pool, Prices},
    supplies::{Supplies, rounded},
};
use crate::{
    Dual,
    certificate::Certificate,
    kernel::Kernel,
    pricing::{Arc, ArcMap, Candidate, Query, Wanted},
    vector::{dot, ordered, weighted_magnitude},
};

/// An arc whose reduced cost is this many times the usual ones, such as the 1e7 that users write
/// for "never", would take the potentials' digits. It is left to enter if it must.
const OUTLIER: f64 = 1e3;
/// The first cost of leaving a unit of mass unplaced, in usual costs.
const FIRST_PENALTY: f64 = 8.0;
/// With a plan to start from, it is that plan's gap instead, but no less than this.
const LEAST_PENALTY: f64 = 1e-6;

/// What a guess hands on.
pub struct Opening {
    pub lambda: Vec<f64>,
    pub g: Vec<f64>,
    /// A feasible plan, in the user's masses.
    pub plan: Option<Vec<(Arc, f64)>>,
}

pub struct Start {
    pub basis: Basis,
    pub pool: Pool,
    pub certificate: Certificate,
    /// The size of a good arc's weighted cost, and never 0.
    pub usual_cost: f64,
    /// By how much the artificial arcs that bring mass are dearer than the guess says.
    pub penalty: f64,
}

pub fn start(
    kernel: Kernel<'_>,
    supplies: &Supplies,
    lambda: Vec<f64>,
    mut g: Vec<f64>,
    plan: &[(Arc, f64)],
) -> Start {
    let (problem, dims) = (kernel.problem, kernel.problem.dims());
    let centre = dot(&g, &problem.target.mass);
    g.iter_mut().for_each(|g| *g -= centre);
    let mut pool = Pool::new(problem);
    // The pool leaves room for what later passes find. Where targets outnumber sources, their own
    // best arcs come out of the count as well.
    let count = pool.capacity * 3 / 5 + dims.2.saturating_sub(dims.1);
    let wanted = Wanted { count, zero: f64::MIN_POSITIVE, round: 0, full: &ArcMap::new() };
    let mut priced =
        Query { lambda: &lambda, g: &g, f: None, limit: f64::INFINITY, wanted: Some(wanted) }
            .run(kernel);
    let magnitude = weighted_magnitude(&problem.target.mass, &g);
    g.iter_mut()
        .zip(&priced.column_minima)
        .for_each(|(g, slack)| *g += slack - 2.0 * f64::EPSILON * g.abs());
    priced
        .arcs
        .iter_mut()
        .for_each(|(reduced, arc)| *reduced -= priced.column_minima[arc.target as usize - dims.1]);
    let (mut plan_gap, seeded) = (0.0, priced.arcs.len());
    priced.arcs.extend(plan.iter().map(|&(arc, _)| {
        let ends = priced.row_minima[arc.source as usize] + g[arc.target as usize - dims.1];
        (lambda[arc.agent as usize] * arc.cost - ends, arc)
    }));
    for ((reduced, _), (_, mass)) in priced.arcs[seeded..].iter().zip(plan) {
        plan_gap += reduced * mass / problem.total();
    }
    priced.arcs.sort_unstable_by_key(|candidate| ordered(candidate.0));
    let point = Dual::new(priced.row_minima, g, lambda);

    let usual = usual_cost(&priced.arcs, &point.lambda, supplies).unwrap_or(problem.cost_scale());
    let mut greedy = Greedy::new(problem, supplies, &[]);
    priced.arcs.retain(|&(reduced, arc)| reduced > OUTLIER * usual || !greedy.place(arc));
    if problem.cloud().is_none() {
        greedy.fill(&point, OUTLIER * usual);
    }

    let potentials: Vec<f64> = point.f.iter().copied().chain(point.g.iter().map(|g| -g)).collect();
    // The nearer the potentials start to their optimum, the fewer pivots it takes to get there.
    let penalty =
        if plan.is_empty() { FIRST_PENALTY * usual } else { plan_gap.max(LEAST_PENALTY * usual) };
    let unfinished = (0..potentials.len() as u32).filter(|&node| greedy.left[node as usize] != 0);
    let artificial = |node: u32| {
        let left = greedy.left[node as usize];
        let potential = potentials[node as usize] - if left < 0 { penalty } else { 0.0 };
        Basic::new(Variable::Artificial { node, potential }, rounded(left))
    };
    let artificials: Vec<Basic> =
        greedy.closed.iter().copied().chain(unfinished).map(artificial).collect();
    let variables = [greedy.placed, artificials].concat();
    let basis = Basis {
        variables,
        full: greedy.full,
        potentials,
        lambda: point.lambda.clone(),
        largest: Default::default(),
    };
    priced.arcs.extend(basis.reversed_arcs());
    pool.refill(&priced.arcs, Prices { basis: &basis, steady: &point, tolerance: f64::INFINITY });
    Start {
        basis,
        pool,
        certificate: Certificate::new(problem, point, priced.cap_term, magnitude),
        usual_cost: usual,
        penalty,
    }
}

/// The mean size of the best arcs' weighted costs or, if those are free, the least reduced cost.
fn usual_cost(sorted: &[Candidate], lambda: &[f64], supplies: &Supplies) -> Option<f64> {
    let (mut cost, mut mass) = (0.0, 0.0);
    for (_, arc) in sorted.iter().take_while(|candidate| candidate.0 <= 0.0) {
        let weight =
            rounded(supplies.nodes[arc.source as usize].min(-supplies.nodes[arc.target as usize]));
        (cost, mass) =
            (cost + weight * (lambda[arc.agent as usize] * arc.cost).abs(), mass + weight);
    }
    [cost / mass]
        .into_iter()
        .chain(sorted.iter().map(|candidate| candidate.0))
        .find(|&cost| cost > 0.0)
}
