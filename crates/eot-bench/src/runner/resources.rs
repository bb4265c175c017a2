//! How much of the machine this process has really been granted.

use std::sync::{Condvar, Mutex};

use crate::machine::Grant;

const THREAD_STACK: u64 = 2_200_000;

pub struct Resources {
    pub jobs: usize,
    pub threads: usize,
    pub memory: u64,
}

impl Resources {
    /// Trims the request so that `jobs × threads` never exceeds the cores, which would distort
    /// every timing.
    pub fn granted(jobs: Option<usize>, threads: usize, grant: Grant) -> Self {
        let Grant { cores, memory } = grant.within_machine();
        let granted_threads = threads.min(cores);
        let granted_jobs = jobs.unwrap_or(cores).min(cores / granted_threads);
        if granted_threads < threads || jobs.is_some_and(|jobs| granted_jobs < jobs) {
            eprintln!(
                "warning: only {cores} core(s) are granted, so using --jobs {granted_jobs} --threads {granted_threads}"
            );
        }
        // Stacks count under `ulimit -v`, and jobs without room to run would only take up room.
        let stacks = |jobs: usize| THREAD_STACK * (jobs * (granted_threads + 1) + 1) as u64;
        let jobs = (2..=granted_jobs).rfind(|&jobs| 4 * stacks(jobs) < memory).unwrap_or(1);
        Self { jobs, threads: granted_threads, memory: memory.saturating_sub(stacks(jobs)) }
    }
}

/// Admits runs while their estimates fit in memory together. One alone is always admitted.
pub struct MemoryGate {
    budget: u64,
    in_use: Mutex<u64>,
    freed: Condvar,
}

pub struct Admission<'g> {
    gate: &'g MemoryGate,
    bytes: u64,
}

impl MemoryGate {
    pub fn new(budget: u64) -> Self {
        Self { budget, in_use: Mutex::new(0), freed: Condvar::new() }
    }

    pub fn admit(&self, bytes: u64) -> Admission<'_> {
        let is_full = |in_use: &mut u64| *in_use > 0 && in_use.saturating_add(bytes) > self.budget;
        let in_use = self.in_use.lock().and_then(|in_use| self.freed.wait_while(in_use, is_full));
        *in_use.expect("no holder of the lock can panic") += bytes;
        Admission { gate: self, bytes }
    }
}

impl Drop for Admission<'_> {
    fn drop(&mut self) {
        *self.gate.in_use.lock().expect("no holder of the lock can panic") -= self.bytes;
        self.gate.freed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

    use super::MemoryGate;

    #[test]
    fn admitted_runs_never_exceed_the_budget_together() {
        let (gate, held) = (MemoryGate::new(100), AtomicU64::new(0));
        std::thread::scope(|scope| {
            for bytes in [60, 50, 40, 30, 150] {
                let (gate, held) = (&gate, &held);
                scope.spawn(move || {
                    for _ in 0..200 {
                        let _admission = gate.admit(bytes);
                        assert!(held.fetch_add(bytes, SeqCst) + bytes <= bytes.max(100));
                        std::thread::yield_now();
                        held.fetch_sub(bytes, SeqCst);
                    }
                });
            }
        });
    }
}
