//! Working through the missing runs, several at a time.

mod context;
mod execute;
mod queue;
mod reference;
mod resources;

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::Mutex,
    thread,
    time::Duration,
};

use anyhow::{Result, anyhow};
use eot_core::Problem;
use indicatif::{ProgressBar, ProgressStyle};

use crate::{
    machine::{cpu_name, host_name},
    signals::Stop,
    store::{POLL, Record, Row, Store, Worker},
    sweep::Run,
};
use context::Context;
use queue::Queue;
pub use resources::Resources;
use resources::{Admission, MemoryGate};

struct Runner<'a> {
    context: Context<'a>,
    is_forced: bool,
    gate: MemoryGate,
    queue: Mutex<Queue<'a>>,
    bar: ProgressBar,
}

/// A job's latest instance, which the next run usually shares.
struct Loaded<'g> {
    key: String,
    problem: Result<Problem<'static>>,
    _admission: Admission<'g>,
}

/// Returns once every run is stored or has failed, here or in another process, or on `stop`.
pub fn run_all(
    store: &Store,
    runs: &[&Run],
    resources: &Resources,
    is_forced: bool,
    stop: &Stop,
) -> Result<()> {
    let style =
        ProgressStyle::with_template("{elapsed:>4} [{bar:30}] {pos}/{len} runs {wide_msg}")?
            .progress_chars("=> ");
    let runner = Runner {
        context: Context { store, worker: Worker::join(store.folder())?, resources, stop },
        is_forced,
        gate: MemoryGate::new(resources.memory),
        queue: Mutex::new(Queue::new(runs)),
        bar: ProgressBar::new(runs.len() as u64).with_style(style),
    };
    runner.bar.enable_steady_tick(Duration::from_millis(500));
    let outcome = thread::scope(|scope| {
        let job = || runner.work().inspect_err(|_| stop.set());
        let jobs: Vec<_> = (0..resources.jobs).map(|_| scope.spawn(job)).collect();
        jobs.into_iter().try_for_each(|job| job.join().map_err(|_| anyhow!("a job crashed"))?)
    });
    runner.bar.finish_and_clear();
    outcome
}

impl<'a> Runner<'a> {
    fn queue(&self) -> std::sync::MutexGuard<'_, Queue<'a>> {
        self.queue.lock().expect("no holder of the lock can panic")
    }

    fn work(&self) -> Result<()> {
        let (mut loaded, mut instance) = (None, None);
        while !self.context.stop.is_set() {
            let Some((run, was_taken)) = self.queue().next(&mut instance) else { break };
            let Some(_claim) = self.context.worker.claim(&run.id)? else {
                self.queue().defer(run);
                if was_taken {
                    loaded = None;
                    self.bar.set_message("waiting for another process");
                    thread::sleep(POLL);
                }
                continue;
            };
            if self.is_forced || !self.context.store.is_finished(&run.id)? {
                self.bar.set_message(run.spec.to_string());
                let record = self.attempt(run, &mut loaded);
                record.map_or(Ok(()), |record| self.context.store.save(&record))?;
            }
            self.bar.inc(1);
        }
        Ok(())
    }

    /// The run's record, even if it fails. `None` if it was interrupted.
    fn attempt<'g>(&'g self, run: &Run, loaded: &mut Option<Loaded<'g>>) -> Option<Record> {
        let row = Row {
            threads: self.context.resources.threads as u64,
            jobs: self.context.resources.jobs as u64,
            host: host_name().into(),
            cpu: cpu_name().into(),
            simd: eot_core::SimdLevel::detect().name().into(),
            ..Row::describing(run)
        };
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            let key = run.spec.instance_key();
            loaded.take_if(|loaded| loaded.key != key);
            let loaded = loaded.get_or_insert_with(|| Loaded {
                _admission: self.gate.admit(run.spec.memory() as u64),
                problem: run.spec.data.load(run.spec.shape(), run.spec.seed),
                key,
            });
            execute::execute(
                &self.context,
                run,
                loaded.problem.as_ref().map_err(|error| anyhow!("{error:#}"))?,
                row.clone(),
            )
        }));
        outcome
            .unwrap_or_else(|_| Err(anyhow!("the solver crashed; its message is in the log")))
            .unwrap_or_else(|error| {
                self.bar.suspend(|| eprintln!("failed: {}: {error:#}", run.spec));
                Some(Record::new(Row {
                    status: "failed".into(),
                    failure: Some(format!("{error:#}")),
                    ..row
                }))
            })
    }
}
