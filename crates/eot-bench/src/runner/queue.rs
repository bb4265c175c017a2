//! Which run a job takes next.
//!
//! Each job keeps to one instance while it has runs left. It then generates that instance once, and
//! never waits for another job's ℓ*.

use std::{cmp::Reverse, collections::VecDeque};

use crate::sweep::Run;

pub struct Queue<'a> {
    instances: Vec<VecDeque<&'a Run>>,
    started: usize,
    /// Runs that another process was working on.
    deferred: VecDeque<&'a Run>,
}

impl<'a> Queue<'a> {
    pub fn new(runs: &[&'a Run]) -> Self {
        let mut keyed: Vec<_> = runs
            .iter()
            .map(|&run| {
                ((Reverse(run.spec.instance_memory() as u64), run.spec.instance_key()), run)
            })
            .collect();
        // Large instances go first, so that the jobs finish together.
        keyed.sort_by(|one, other| one.0.cmp(&other.0));
        let instances = keyed
            .chunk_by(|one, other| one.0 == other.0)
            .map(|same| same.iter().map(|entry| entry.1).collect());
        Self { instances: instances.collect(), started: 0, deferred: VecDeque::new() }
    }

    /// The next run, and whether it was deferred before. `own` is the job's current instance.
    pub fn next(&mut self, own: &mut Option<usize>) -> Option<(&'a Run, bool)> {
        if own.is_none_or(|own| self.instances[own].is_empty()) {
            let fresh = (self.started < self.instances.len()).then_some(self.started);
            self.started += usize::from(fresh.is_some());
            *own = fresh.or_else(|| self.instances.iter().position(|runs| !runs.is_empty()));
        }
        match own.and_then(|own| self.instances[own].pop_front()) {
            Some(run) => Some((run, false)),
            None => self.deferred.pop_front().map(|run| (run, true)),
        }
    }

    pub fn defer(&mut self, run: &'a Run) {
        self.deferred.push_back(run);
    }
}
