//! A solver whose steps are taken by another program. Only its iterates are believed: they are
//! scored, rounded and certified as any other solver's are.

use super::{Progress, Schedule, Solver, Verdict, check_eta, imbalance};
use crate::{
    Dual, Error, Problem, Settings,
    clock::Clock,
    ensure_room,
    kernel::{Evaluator, Kernel},
};

/// A problem as solvers see it: costs to be minimised, and positive weights that total 1.
pub struct PlainProblem {
    /// Agents, sources and targets.
    pub shape: (usize, usize, usize),
    /// The one that was asked for, or else the paper's for ε.
    pub eta: f64,
    /// a, b and then the costs in row-major order, as little-endian `f64`.
    pub bytes: Vec<u8>,
}

impl PlainProblem {
    /// `settings` are those of one of the paper's solvers.
    pub fn of(problem: &Problem<'_>, settings: &Settings) -> Result<Self, Error> {
        settings.validate()?;
        problem.check_method(settings.method)?;
        let problem = &*problem.prepared_for(settings.method)?;
        check_eta(problem, settings)?;
        let (agents, n, m) = problem.dims();
        ensure_room("passing on the costs", 8.0 * (agents * n * m) as f64)?;
        let mut bytes = vec![0; 8 * (n + m + agents * n * m)];
        let mut put = |start: usize, values: &[f64]| {
            let places = bytes[8 * start..].chunks_exact_mut(8);
            places.zip(values).for_each(|(place, x)| place.copy_from_slice(&x.to_le_bytes()));
        };
        put(0, &problem.source.mass);
        put(n, &problem.target.mass);
        let mut reader = problem.reader();
        for i in 0..n {
            reader.seek(i);
            (0..agents).for_each(|k| put(n + m + (k * n + i) * m, reader.agent(k)));
        }
        Ok(Self { shape: (agents, n, m), eta: Schedule::new(problem, settings).eta, bytes })
    }
}

/// Some iterations on a [`PlainProblem`].
pub struct Advance {
    /// How many.
    pub iterations: u64,
    /// What they took.
    pub seconds: f64,
    /// The last iterate: of the right shape, with λ in the simplex and potentials within
    /// [`Advance::REACH`] times η.
    pub point: Dual,
    /// Whether the solver has no more.
    pub is_final: bool,
}

impl Advance {
    /// Larger exponents would have no digits left.
    pub const REACH: f64 = 1e14;
}

/// Gives `None` once it has nothing more.
pub type Stepper<'s> = dyn FnMut() -> Option<Advance> + Send + 's;

pub(crate) struct Outside<'p, 's> {
    kernel: Kernel<'p>,
    clock: &'p Clock,
    stepper: &'p mut Stepper<'s>,
    schedule: Schedule,
    point: Dual,
    residual: f64,
    iterations: u64,
}

impl<'p, 's> Outside<'p, 's> {
    pub fn new(
        kernel: Kernel<'p>,
        settings: &Settings,
        clock: &'p Clock,
        stepper: &'p mut Stepper<'s>,
    ) -> Self {
        let (schedule, point) =
            (Schedule::new(kernel.problem, settings), Dual::origin(kernel.problem));
        Self { kernel, clock, stepper, schedule, point, residual: 2.0, iterations: 0 }
    }

    fn measure_residual(&self) -> f64 {
        let (Dual { f, g, lambda }, problem, eta) =
            (&self.point, self.kernel.problem, self.schedule.eta);
        let moments = Evaluator::new(self.kernel).at(f, g, lambda, eta);
        moments.marginal_error(problem).max(imbalance(lambda, &moments.agent_costs, eta))
    }
}

impl Solver for Outside<'_, '_> {
    fn step(&mut self) -> Progress {
        let Some(advance) = self.clock.pause_for(&mut *self.stepper) else {
            self.iterations = 0;
            return Progress { residual: self.residual, verdict: Verdict::Stalled };
        };
        self.clock.charge(advance.seconds);
        (self.point, self.iterations) = (advance.point, advance.iterations);
        self.residual = self.clock.pause_for(|| self.measure_residual());
        self.schedule.skip(self.iterations - 1);
        let progress = self.schedule.judge(self.residual, |_| true);
        match progress.verdict {
            Verdict::Continue | Verdict::Certify if advance.is_final => {
                Progress { verdict: Verdict::Stalled, ..progress }
            }
            _ => progress,
        }
    }

    fn iterations_in_step(&self) -> u64 {
        self.iterations
    }

    fn point(&self) -> &Dual {
        &self.point
    }

    fn eta(&self) -> Option<f64> {
        Some(self.schedule.eta)
    }
}
