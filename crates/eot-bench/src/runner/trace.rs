//! Which iterations are logged, and scoring them off the clock.

use std::ops::ControlFlow;

use eot_core::{Iteration, Settings};

use crate::{machine::PeakMemory, store::TracePoint};

/// Logged iterations are 5% apart, and there are at least this many in a run of known length.
const LEAST_POINTS: u64 = 200;
const SAMPLING_SECONDS: f64 = 0.005;

#[derive(Clone, Copy)]
pub struct Cadence {
    longest_gap: u64,
}

impl Cadence {
    pub fn of(settings: &Settings) -> Self {
        Self {
            longest_gap: settings
                .max_iterations
                .map_or(u64::MAX, |limit| (limit / LEAST_POINTS).max(1)),
        }
    }

    /// The next iteration to log. The first is 1.
    pub fn after(self, logged: u64) -> u64 {
        logged + (logged / 20).clamp(1, self.longest_gap)
    }
}

pub struct Tracer {
    pub points: Vec<TracePoint>,
    pub memory: PeakMemory,
    cadence: Cadence,
    next: u64,
    sampled: f64,
}

impl Tracer {
    pub fn new(settings: &Settings) -> Self {
        Self {
            points: Vec::new(),
            memory: PeakMemory::watch(),
            cadence: Cadence::of(settings),
            next: 1,
            sampled: 0.0,
        }
    }

    pub fn observe(&mut self, iteration: &Iteration<'_>) -> ControlFlow<()> {
        // A program says only afterwards that an iteration was its last.
        let is_logged = self.points.last().is_some_and(|last| last.iteration == iteration.number);
        if (iteration.number >= self.next || iteration.is_last) && !is_logged {
            let score = iteration.evaluate();
            self.points.push(TracePoint {
                iteration: iteration.number,
                seconds: iteration.seconds,
                objective: score.objective,
                dual_objective: score.dual_objective,
                marginal_error: score.marginal_error,
                gap: iteration.gap().filter(|gap| gap.is_finite()),
            });
            // The solver's memory changes slowly, and asking costs as much as a tiny run.
            if iteration.is_last || iteration.seconds > self.sampled + SAMPLING_SECONDS {
                self.memory.sample();
                self.sampled = iteration.seconds;
            }
            self.next = self.cadence.after(iteration.number);
        }
        ControlFlow::Continue(())
    }
}
