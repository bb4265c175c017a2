//! A g and λ under which the optimal arcs stand out, from a rough solve of the regularised problem.

mod scaling;

use super::{Exact, Gaps, Goal, Stage, pool::Pool};
use crate::{
    Dual, Problem,
    certificate::certify,
    kernel::Kernel,
    pricing::Arc,
    solvers::{Solver, Verdict, newton::Newton},
    vector::dot,
};
use scaling::Scaling;

/// With fewer nodes and agents than this, the simplex needs no help to start.
const SMALLEST_GUESSED: usize = 128;
/// Newton factors a matrix of agents many times a step, and scaling wins beyond this many.
const MOST_NEWTON_AGENTS: usize = 50;
const MOST_NEWTON_STEPS: usize = 40;
/// Ties keep a plan spread out however small η gets. After this many steps, a stage that leaves
/// more than this share of the spread is the last.
const TIES: (usize, f64) = (6, 0.8);
/// No agent starts with less than this share of its usual λ_k, since a box round 0 cannot grow.
const LEAST_WEIGHT: f64 = 1e-3;

pub enum Guess<'p> {
    Ready(Dual),
    /// `spread` counts the entries that the last stage's plan used beyond one for each point.
    Newton {
        newton: Box<Newton<'p>>,
        steps: usize,
        spread: f64,
    },
    Scaling(Box<Scaling<'p>>),
    /// The solve of a cloud's coarser problem. Of `point`, only λ keeps up with it.
    Coarser {
        exact: Box<Exact<'p>>,
        point: Dual,
    },
}

/// Whether a problem of this shape, with so many `routes` listed, may start with Newton.
pub fn suits_newton((agents, n, m): (usize, usize, usize), routes: Option<usize>) -> bool {
    agents + n + m >= SMALLEST_GUESSED && agents <= MOST_NEWTON_AGENTS && routes.is_none()
}

pub fn uses_newton(problem: &Problem<'_>) -> bool {
    suits_newton(problem.dims(), problem.costs.listed())
        && !problem.has_caps()
        && problem.cloud().is_none()
}

/// The best potentials that g = 0 leads to.
pub fn plain(kernel: Kernel<'_>, lambda: &[f64]) -> Dual {
    certify(kernel, &vec![0.0; kernel.problem.dims().2], lambda).point
}

impl<'p> Guess<'p> {
    /// `typical` has each agent's typical cost.
    pub fn new(kernel: Kernel<'p>, typical: &[f64], gaps: Gaps) -> Self {
        let (problem, (agents, n, m)) = (kernel.problem, kernel.problem.dims());
        if let Some(points) = problem.cloud() {
            let exact = Exact::towards(
                Goal::NearOptimum,
                kernel.on(&problem.coarser(points).problem),
                gaps.coarser(),
                None,
            );
            Self::Coarser { exact: Box::new(exact), point: Dual::origin(problem) }
        } else if uses_newton(problem) {
            // The points that the marginal error misplaces must fit in the pool, with much to spare.
            let tolerance = 0.1 * (Pool::new(problem).capacity as f64 / n.max(m) as f64).min(1.0);
            Self::Newton {
                newton: Box::new(Newton::coarse(kernel, typical, tolerance)),
                steps: 0,
                spread: f64::INFINITY,
            }
        } else if agents + n + m >= SMALLEST_GUESSED && !problem.has_caps() {
            Self::Scaling(Box::new(Scaling::new(kernel, &problem.balancing_lambda(typical))))
        } else {
            Self::Ready(plain(kernel, &problem.balancing_lambda(typical)))
        }
    }

    /// Improves the guess, and says whether it is now good enough.
    pub fn step(&mut self, problem: &Problem<'_>) -> bool {
        let (newton, steps, spread) = match self {
            Self::Ready(_) => return true,
            Self::Scaling(scaling) => return scaling.round(),
            Self::Coarser { exact, point } => {
                let verdict = exact.step().verdict;
                point.lambda.clone_from(&exact.point().lambda);
                return verdict != Verdict::Continue;
            }
            Self::Newton { newton, steps, spread } => (newton, steps, spread),
        };
        *steps += 1;
        if newton.step().verdict != Verdict::Continue || *steps > MOST_NEWTON_STEPS {
            return true;
        }
        if !newton.is_stage_over() {
            return false;
        }
        let (_, n, m) = problem.dims();
        let [sources, targets] = [&problem.source, &problem.target]
            .map(|side| (-dot(&side.mass, &side.log2_mass)).exp2());
        let previous = std::mem::replace(
            spread,
            (newton.spread() / sources.max(targets) - 1.0) * n.max(m) as f64,
        );
        *spread <= Pool::new(problem).capacity as f64
            || (*steps > TIES.0 && *spread > TIES.1 * previous)
    }

    pub fn point(&self) -> &Dual {
        match self {
            Self::Ready(point) | Self::Coarser { point, .. } => point,
            Self::Newton { newton, .. } => newton.point(),
            Self::Scaling(scaling) => &scaling.point,
        }
    }

    /// The g to start from.
    pub fn g(&self, kernel: Kernel<'_>) -> Vec<f64> {
        let (Self::Coarser { exact, .. }, Some(points)) = (self, kernel.problem.cloud()) else {
            return self.point().g.clone();
        };
        let own;
        let coarse = match &exact.stage {
            Stage::Sifting(sifting) => &sifting.certificate.point,
            Stage::Guessing(_) => {
                own = exact.certificate(exact.kernel).point;
                &own
            }
        };
        kernel.problem.coarser(points).lifted_potentials(kernel, points, coarse)
    }

    /// A feasible plan in the user's masses, if the guess has one.
    pub fn plan(&mut self, problem: &Problem<'_>) -> Option<Vec<(Arc, f64)>> {
        let (Self::Coarser { exact, .. }, Some(points)) = (self, problem.cloud()) else {
            return None;
        };
        Some(problem.coarser(points).refined(problem, points, &exact.masses()))
    }

    /// The λ to start from, given the `usual` one.
    pub fn lambda(&self, usual: &[f64]) -> Vec<f64> {
        let raised = self
            .point()
            .lambda
            .iter()
            .zip(usual)
            .map(|(weight, usual)| weight.max(LEAST_WEIGHT * usual));
        let total: f64 = raised.clone().sum();
        raised.map(|weight| weight / total).collect()
    }

    /// The relative error to expect in λ. Newton is left at a larger η than scaling is.
    pub fn doubt(&self) -> f64 {
        if matches!(self, Self::Scaling(_)) { 0.01 } else { 0.03 }
    }

    /// Flows of mass 1 that are nearly feasible and nearly balanced, if the guess has such.
    pub fn take_flows(&mut self) -> Option<Vec<(Arc, f64)>> {
        if let Self::Scaling(scaling) = self {
            scaling.best.take().map(|best| best.1)
        } else {
            None
        }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Array3;

    use super::*;
    use crate::{Costs, SimdLevel};

    #[test]
    fn the_size_and_the_agents_choose_the_guess() {
        for (agents, n, expected) in [(5, 20, "ready"), (5, 64, "newton"), (60, 64, "scaling")] {
            let costs = Array3::from_shape_fn((agents, n, n), |(k, i, j)| (k + i * j) as f64);
            let problem = Problem::new(Costs::from_array(costs).unwrap(), None, None).unwrap();
            let kernel = Kernel::serial(&problem, SimdLevel::detect());
            let gaps = Gaps { absolute: 0.0, relative: 0.0 };
            let chosen = match Guess::new(kernel, &problem.survey.typical, gaps) {
                Guess::Ready(_) => "ready",
                Guess::Newton { .. } => "newton",
                Guess::Scaling(_) => "scaling",
                Guess::Coarser { .. } => "coarser",
            };
            assert_eq!(chosen, expected);
        }
    }
}
