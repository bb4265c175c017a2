//! How much of the machine this process has really been granted.

use std::sync::{Condvar, Mutex};

pub struct Resources {
    pub jobs: usize,
    pub threads: usize,
    pub memory: u64,
}

impl Resources {
    /// Trims the request so that `jobs × threads` never exceeds the cores, which would distort
    /// every timing.
    pub fn granted(jobs: Option<usize>, threads: usize) -> Self {
        // Slurm confines a task only where the cluster is set up to, so its grant is read too.
        let slurm = |name| {
            std::env::var(name)
                .ok()
                .and_then(|value| value.parse::<u64>().ok())
                .filter(|&value| value > 0)
        };
        // This follows CPU affinity and control-group quotas.
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let cores =
            slurm("SLURM_CPUS_PER_TASK").map_or(cores, |granted| cores.min(granted as usize));
        let granted_threads = threads.min(cores);
        let granted_jobs = jobs.unwrap_or(cores).min(cores / granted_threads);
        if granted_threads < threads || jobs.is_some_and(|jobs| granted_jobs < jobs) {
            eprintln!(
                "warning: only {cores} core(s) are granted, so using --jobs {granted_jobs} --threads {granted_threads}"
            );
        }
        let memory = slurm("SLURM_MEM_PER_NODE")
            .map_or(u64::MAX, |mebibytes| mebibytes.saturating_mul(1 << 20));
        Self {
            jobs: granted_jobs,
            threads: granted_threads,
            memory: memory.min(eot_data::available_memory()),
        }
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
