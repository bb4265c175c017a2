//! The unregularised optimum, by a primal network simplex with one side constraint per agent.
//!
//! A few coarse Newton steps first find a g and λ under which the optimal arcs stand out.

mod basis;
mod pivot;
mod pool;
mod pricing;
mod simplex;
mod start;
mod tree;

use super::{Progress, Solver, Verdict, newton::Newton};
use crate::{
    Dual, Evaluation, Method, Settings, certificate::certify, kernel::Kernel, rounding::Feasible,
};
use simplex::Simplex;

/// With fewer sources or targets than this, the simplex needs no help to start.
const SMALLEST_WARMED: usize = 64;
/// The warm-up ends when the plan uses about this many entries per node.
const WARM_SPREAD: f64 = 8.0;
const MOST_WARMING_STEPS: usize = 40;

enum Stage<'p> {
    Warming { newton: Box<Newton<'p>>, steps: usize, spread: f64 },
    Pivoting(Box<Simplex<'p>>),
}

pub(super) struct Exact<'p> {
    kernel: Kernel<'p>,
    stage: Stage<'p>,
    /// The absolute and relative gaps at which to stop early.
    enough: (f64, f64),
}

impl<'p> Exact<'p> {
    pub fn new(kernel: Kernel<'p>, settings: &Settings, warm_start: Option<Dual>) -> Self {
        let (problem, (_, n, m)) = (kernel.problem, kernel.problem.dims());
        let pivoting = |lambda, g| Stage::Pivoting(Box::new(Simplex::new(kernel, lambda, g)));
        let stage = match warm_start {
            Some(point) => pivoting(point.lambda, Some(point.g)),
            None if n.min(m) < SMALLEST_WARMED => pivoting(problem.balancing_lambda(), None),
            None => Stage::Warming {
                newton: Box::new(Newton::coarse(kernel)),
                steps: 0,
                spread: f64::INFINITY,
            },
        };
        let is_loose = settings.tolerance > Settings::new(Method::Exact).tolerance;
        let relative = if is_loose { settings.tolerance } else { 0.0 };
        let enough =
            settings.epsilon.map_or((0.0, relative), |epsilon| (epsilon / problem.mass(), 0.0));
        Self { kernel, stage, enough }
    }

    fn current(&self) -> &dyn Solver {
        match &self.stage {
            Stage::Warming { newton, .. } => newton.as_ref(),
            Stage::Pivoting(simplex) => simplex.as_ref(),
        }
    }

    fn start_pivoting(&mut self) {
        if let Stage::Warming { newton, .. } = &self.stage {
            let Dual { g, lambda, .. } = newton.point().clone();
            self.stage = Stage::Pivoting(Box::new(Simplex::new(self.kernel, lambda, Some(g))));
        }
    }
}

impl Solver for Exact<'_> {
    fn step(&mut self) -> Progress {
        match &mut self.stage {
            Stage::Warming { newton, steps, spread } => {
                let (_, n, m) = self.kernel.problem.dims();
                let mut is_warm =
                    newton.step().verdict != Verdict::Continue || *steps >= MOST_WARMING_STEPS;
                *steps += 1;
                if newton.is_stage_over() {
                    let previous = std::mem::replace(spread, newton.spread());
                    // Ties keep a plan spread out however small η gets.
                    let has_ties = *steps > 6 && *spread > 0.8 * previous;
                    is_warm |= *spread <= WARM_SPREAD * (n + m) as f64 || has_ties;
                }
                if is_warm {
                    self.start_pivoting();
                }
                Progress { residual: 1.0, verdict: Verdict::Continue }
            }
            Stage::Pivoting(simplex) => simplex.step_until(self.enough),
        }
    }

    fn point(&self) -> &Dual {
        self.current().point()
    }

    fn eta(&self) -> Option<f64> {
        None
    }

    fn value_noise(&self) -> f64 {
        self.current().value_noise()
    }

    fn feasible_plan(&mut self, kernel: Kernel<'_>) -> Feasible {
        // Even an interrupted solve returns a sparse plan.
        self.start_pivoting();
        match &mut self.stage {
            Stage::Warming { newton, .. } => newton.feasible_plan(kernel),
            Stage::Pivoting(simplex) => simplex.feasible_plan(kernel),
        }
    }

    fn evaluate(&self, kernel: Kernel<'_>) -> Evaluation {
        self.current().evaluate(kernel)
    }
}

/// `min_π ℓ(π, λ)` for the problem scaled to mass 1, as a proven lower bound that is tight.
pub(crate) fn weighted_transport_cost(kernel: Kernel<'_>, lambda: Vec<f64>) -> f64 {
    let mut simplex = Simplex::new(kernel, lambda, None);
    simplex.keeps_lambda = true;
    while simplex.step().verdict != Verdict::CertifyAndStop {}
    certify(kernel, &simplex.point().g, &simplex.point().lambda).lower_bound
}
