//! Plans in whole units. docs/whole.md describes the method.
//!
//! The exact method solves the *relaxation*, in which mass is divisible. Its plan is made whole by
//! `rounding`, and its duals leave few `choices` of arcs. Then a local `search` for better plans
//! takes turns with `branch` and bound, which raises the bound.

mod branch;
mod choices;
mod counting;
mod grain;
mod improve;
mod plan;
mod rounding;
mod search;

use super::{Progress, Solver, Verdict, exact::Exact};
use crate::{
    Dual, Evaluation, Method, Settings, certificate::Certificate, kernel::Kernel,
    rounding::Feasible,
};
use improve::{Improver, Relaxed};
use plan::Units;

/// Work is counted in steps of a chain, and the rest in proportion, so that a search without a
/// time limit ends on the same plan every time. This much takes about a second.
const DEFAULT_WORK: u64 = 120_000_000;

pub(super) struct Whole<'p> {
    kernel: Kernel<'p>,
    relaxation: Exact<'p>,
    /// Once the relaxation is solved, or has been stopped.
    improver: Option<Improver<'p>>,
    most_work: u64,
    /// The gaps at which to stop early.
    absolute_gap: f64,
    relative_gap: f64,
}

impl<'p> Whole<'p> {
    pub fn new(kernel: Kernel<'p>, settings: &Settings, warm_start: Option<Dual>) -> Self {
        Self {
            kernel,
            relaxation: Exact::new(kernel, &Settings::new(Method::Exact), warm_start),
            improver: None,
            most_work: if settings.time_limit.is_some() { u64::MAX } else { DEFAULT_WORK },
            absolute_gap: settings.epsilon.unwrap_or(0.0),
            relative_gap: settings.tolerance,
        }
    }

    fn improver(&mut self) -> &mut Improver<'p> {
        self.improver.get_or_insert_with(|| {
            let relaxed = Relaxed {
                masses: self.relaxation.masses(),
                certificate: self.relaxation.certificate(self.kernel),
                value_noise: self.relaxation.value_noise(),
                total_duals: self.relaxation.last_duals(),
            };
            Improver::new(self.kernel.problem, relaxed)
        })
    }
}

impl Solver for Whole<'_> {
    fn step(&mut self) -> Progress {
        match &mut self.improver {
            Some(improver) => improver.step(),
            None if self.relaxation.step().verdict == Verdict::Continue => {
                return Progress { residual: 1.0, verdict: Verdict::Continue };
            }
            None => {}
        }
        let improver = self.improver();
        let (value, bound, work, is_proven) =
            (improver.best.value, improver.bound, improver.work, improver.is_proven());
        let is_over = is_proven
            || value - bound <= self.absolute_gap.max(self.relative_gap * value.abs())
            || work >= self.most_work;
        Progress {
            residual: if is_proven {
                0.0
            } else {
                ((value - bound) / value.abs().max(bound.abs())).min(1.0)
            },
            verdict: if is_over { Verdict::CertifyAndStop } else { Verdict::Continue },
        }
    }

    fn point(&self) -> &Dual {
        self.relaxation.point()
    }

    fn eta(&self) -> Option<f64> {
        None
    }

    fn value_noise(&self) -> f64 {
        self.relaxation.value_noise()
    }

    fn feasible_plan(&mut self, kernel: Kernel<'_>) -> Feasible {
        let improver = self.improver();
        improver.trim();
        let masses = improver.best.units.iter().map(|units| (units.arc, units.count as f64));
        Feasible::of_arcs(kernel.problem, masses)
    }

    fn certificate(&self, kernel: Kernel<'_>) -> Certificate {
        self.relaxation.certificate(kernel)
    }

    fn further_bound(&self) -> f64 {
        self.improver.as_ref().map_or(f64::NEG_INFINITY, Improver::final_bound)
    }

    fn gap(&self, _: Kernel<'_>) -> Option<f64> {
        self.improver.as_ref().map(|improver| improver.best.value - improver.bound)
    }

    fn evaluate(&self, kernel: Kernel<'_>) -> Evaluation {
        let Some(Improver { best, bound, .. }) = &self.improver else {
            return self.relaxation.evaluate(kernel);
        };
        let total = kernel.problem.total();
        Evaluation {
            objective: best.value / total,
            dual_objective: bound / total,
            marginal_error: 0.0,
        }
    }
}
