//! The four commands. An `Err` is bad input; trouble after work has begun is an [`Outcome`].

use std::{
    collections::HashSet,
    path::{Path, PathBuf},
};

use anyhow::{Result, bail};
use eot_core::SOLVER_VERSION;
use eot_data::format_bytes;

use crate::{
    arguments::Launch,
    config,
    console::show,
    report,
    runner::{self, Resources},
    signals::{INTERRUPTED, Stop},
    slurm,
    store::{Contents, Store},
    sweep::{Run, Shard, Sweep},
};

/// How a command that got past its input ended.
#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub enum Outcome {
    Done = 0,
    Incomplete = 1,
    Interrupted = INTERRUPTED,
}

struct Prepared {
    sweep: Sweep,
    store: Store,
    contents: Contents,
    /// The plan was frozen by `submit`, which has already described the folder.
    is_frozen: bool,
}

fn prepare(launch: &Launch, memory: Option<u64>) -> Result<Prepared> {
    let default_folder =
        || PathBuf::from("results").join(launch.config.file_stem().unwrap_or_default());
    let store = Store::at(launch.out.clone().unwrap_or_else(default_folder));
    let previous = store.previous_sweep()?;
    let is_frozen = launch.config.extension().is_some_and(|extension| extension == "json");
    let sweep = if is_frozen {
        Sweep::thaw(&launch.config)?
    } else {
        config::read(&launch.config, previous.as_ref(), memory)?
    };
    Ok(Prepared { sweep, contents: store.read()?, store, is_frozen })
}

/// The runs to do, refusing to mix solver versions unasked.
fn missing<'s>(runs: &[&'s Run], prepared: &Prepared, launch: &Launch) -> Result<Vec<&'s Run>> {
    let finished = &prepared.contents.finished;
    let missing: Vec<_> = runs
        .iter()
        .copied()
        .filter(|run| launch.force || !finished.contains_key(&run.id))
        .collect();
    let stored = prepared.sweep.runs.iter().filter_map(|run| finished.get(&run.id));
    let foreign: Vec<_> = stored
        .map(|record| record.row.solver_version)
        .filter(|&version| version != SOLVER_VERSION)
        .collect();
    if let Some(version) = foreign.first().filter(|_| !launch.force) {
        let fact = format!(
            "{} of this sweep's runs in {} come from solver version {version}, and this is version {SOLVER_VERSION}",
            foreign.len(),
            prepared.store.folder().display()
        );
        if !missing.is_empty() && !launch.mix_versions {
            bail!(
                "{fact}; pass --force to run them again, --mix-versions to keep them, or another --out"
            );
        }
        eprintln!("warning: {fact}");
    }
    Ok(missing)
}

pub fn run(launch: &Launch, jobs: Option<usize>, shard: Option<Shard>) -> Result<Outcome> {
    let resources = Resources::granted(jobs, launch.threads.get());
    let prepared = prepare(launch, Some(resources.memory))?;
    let Prepared { sweep, store, contents, is_frozen } = &prepared;
    let runs = shard.map_or_else(|| sweep.runs.iter().collect(), |shard| shard.of(&sweep.runs));
    let missing = missing(&runs, &prepared, launch)?;
    let counts = format!(
        "{} runs, {} already done, {} to run",
        runs.len(),
        runs.len() - missing.len(),
        missing.len()
    );
    if launch.dry_run {
        let peak = missing.iter().map(|run| run.spec.memory()).fold(0.0, f64::max);
        show(report::plan_table(&missing));
        show(format_args!(
            "{counts}, into {}; the largest needs about {}",
            store.folder().display(),
            format_bytes(peak)
        ));
        return Ok(Outcome::Done);
    }
    store.create(if *is_frozen { None } else { Some(sweep) }, contents)?;
    eprintln!("{counts} ({} at a time, {} thread(s) each)", resources.jobs, resources.threads);
    let stop = Stop::on_signals()?;
    Ok(after_start(|| {
        runner::run_all(store, &missing, &resources, launch.force, &stop)?;
        if stop.is_set() {
            eprintln!("Interrupted. Finished runs are stored, and the same command resumes.");
            return Ok(Outcome::Interrupted);
        }
        let refreshed = (!missing.is_empty()).then(|| store.read()).transpose()?;
        let contents = refreshed.as_ref().unwrap_or(contents);
        show(report::summary_table(sweep, &runs, contents));
        if shard.is_some() {
            eprintln!(
                "When all shards are done, merge them with: eot-bench report {}",
                store.folder().display()
            );
        } else {
            report::publish(store, false, &stop)?;
        }
        Ok(if stop.is_set() { Outcome::Interrupted } else { judge(&runs, contents) })
    }))
}

fn after_start(work: impl FnOnce() -> Result<Outcome>) -> Outcome {
    work().unwrap_or_else(|error| {
        eprintln!("error: {error:#}\nFinished runs are stored, and the same command resumes.");
        Outcome::Incomplete
    })
}

fn judge(runs: &[&Run], contents: &Contents) -> Outcome {
    let failed = runs.iter().filter(|run| !contents.finished.contains_key(&run.id)).count();
    let fell_short = |run: &&&Run| {
        run.spec.has_goal()
            && contents.finished.get(&run.id).is_some_and(|record| !record.row.has_converged())
    };
    let short = runs.iter().filter(fell_short).count();
    if failed > 0 {
        eprintln!("{failed} run(s) failed, and will be tried again next time.");
    }
    if short > 0 {
        eprintln!("{short} run(s) stopped before reaching their tolerance.");
    }
    if failed + short > 0 { Outcome::Incomplete } else { Outcome::Done }
}

pub fn report(folder: &Path) -> Result<Outcome> {
    let store = Store::at(folder.to_owned());
    let (sweep, contents) = (store.sweep()?, store.read()?);
    let stop = Stop::on_signals()?;
    Ok(after_start(|| {
        store.create(None, &contents)?;
        show(report::summary_table(&sweep, &sweep.runs.iter().collect::<Vec<_>>(), &contents));
        report::publish(&store, true, &stop)?;
        Ok(if stop.is_set() { Outcome::Interrupted } else { Outcome::Done })
    }))
}

pub fn status(folder: &Path) -> Result<Outcome> {
    let store = Store::at(folder.to_owned());
    let (sweep, contents, running) = (store.sweep()?, store.read()?, store.live_claims());
    let state = |run: &Run| match &run.id {
        id if contents.finished.contains_key(id) => "done",
        id if running.contains(id) => "running",
        id if contents.failed.contains_key(id) => "failed",
        _ => "pending",
    };
    for name in ["done", "failed", "running", "pending"] {
        show(format_args!(
            "{name:8} {}",
            sweep.runs.iter().filter(|run| state(run) == name).count()
        ));
    }
    let planned: HashSet<_> = sweep.runs.iter().map(|run| &run.id).collect();
    let others = contents.finished.keys().filter(|id| !planned.contains(id)).count();
    if others > 0 {
        show(format_args!("{others} more stored runs belong to earlier configs"));
    }
    for run in sweep.runs.iter().filter(|run| state(run) == "failed").take(10) {
        show(format_args!(
            "{}: {}",
            run.spec,
            contents.failed[&run.id].row.failure.as_deref().unwrap_or_default()
        ));
    }
    match slurm::describe_queue(&store) {
        Ok(description) => description.into_iter().for_each(show),
        Err(error) => eprintln!("warning: {error:#}"),
    }
    Ok(Outcome::Done)
}

pub fn submit(launch: &Launch) -> Result<Outcome> {
    // This machine's memory says nothing of the compute nodes'.
    let prepared = prepare(launch, None)?;
    let missing = missing(&prepared.sweep.runs.iter().collect::<Vec<_>>(), &prepared, launch)?;
    if !launch.dry_run {
        prepared.store.create(Some(&prepared.sweep), &prepared.contents)?;
    }
    let request = slurm::Request {
        threads: launch.threads.get(),
        is_forced: launch.force,
        mixes_versions: launch.mix_versions,
        is_dry_run: launch.dry_run,
    };
    slurm::submit(&prepared.store, &prepared.sweep, missing, &request)?;
    Ok(Outcome::Done)
}
