//! Sending a sweep to Slurm as a job array, and asking what is still queued.

mod client;
mod script;

use std::{
    collections::{BTreeMap, HashSet},
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use eot_data::AtomicFile;
use serde::{Deserialize, Serialize};

use crate::{
    console::show,
    format::{FORMAT_VERSION, parse_versioned, short_hash, to_json},
    store::Store,
    sweep::{Run, Shard, Sweep},
};
pub use script::Request;
use script::{Scripts, output_option};

const SUBMISSIONS: &str = "slurm";
const FROZEN: &str = "sweep.json";
const RECEIPT: &str = "job.json";
const DEFAULT_TASKS: usize = 32;

/// Which job array a submission became.
#[derive(Serialize, Deserialize)]
struct Receipt {
    format_version: u32,
    job_id: String,
    tasks: usize,
}

/// Slurm lists jobs by name without complaint about the ones that it has forgotten.
fn job_name(store: &Store) -> String {
    let folder = fs::canonicalize(store.folder()).unwrap_or_else(|_| store.folder().to_owned());
    format!("eot-{}", &short_hash(folder.as_os_str().as_encoded_bytes())[..8])
}

fn submission(folder: &Path, number: usize) -> PathBuf {
    folder.join(SUBMISSIONS).join(number.to_string())
}

fn submissions(store: &Store) -> impl Iterator<Item = PathBuf> {
    (1..).map(|number| submission(store.folder(), number)).take_while(|folder| folder.exists())
}

fn has_submitted(store: &Store) -> bool {
    submissions(store).any(|folder| folder.join(RECEIPT).exists())
}

/// The ids of the runs that waiting or running tasks are going to do.
fn queued_runs(store: &Store) -> Result<HashSet<String>> {
    let tasks =
        if has_submitted(store) { client::tasks_named(&job_name(store))? } else { Vec::new() };
    let mut queued = HashSet::new();
    for folder in submissions(store) {
        let path = folder.join(RECEIPT);
        let Some(receipt) =
            parse_versioned::<Receipt>(&fs::read(&path).unwrap_or_default(), &path)?
        else {
            continue;
        };
        let active: HashSet<usize> = tasks
            .iter()
            .filter(|task| task.job_id == receipt.job_id)
            .map(|task| task.index)
            .collect();
        if !active.is_empty() {
            let frozen = Sweep::thaw(&folder.join(FROZEN))?;
            let owned = frozen.runs.iter().zip(Shard::owners(&frozen.runs, receipt.tasks));
            queued.extend(
                owned.filter(|(_, owner)| active.contains(owner)).map(|(run, _)| run.id.clone()),
            );
        }
    }
    Ok(queued)
}

/// `None` if nothing was ever submitted from this folder.
pub fn describe_queue(store: &Store) -> Result<Option<String>> {
    if !has_submitted(store) {
        return Ok(None);
    }
    let mut states = BTreeMap::new();
    for task in client::tasks_named(&job_name(store))? {
        *states.entry(task.state.to_lowercase()).or_insert(0) += 1;
    }
    let counts: Vec<String> =
        states.iter().map(|(state, count)| format!("{count} {state}")).collect();
    Ok(Some(format!(
        "Slurm tasks: {}",
        if counts.is_empty() { "none in the queue".into() } else { counts.join(", ") }
    )))
}

pub fn submit(
    store: &Store,
    sweep: &Sweep,
    mut missing: Vec<&Run>,
    request: &Request,
) -> Result<()> {
    // A dry run works where there is no Slurm to ask.
    let queued = queued_runs(store)
        .or_else(|error| if request.is_dry_run { Ok(HashSet::new()) } else { Err(error) })?;
    let unfinished = missing.len();
    missing.retain(|run| !queued.contains(&run.id));
    let (done, waiting) = (sweep.runs.len() - unfinished, unfinished - missing.len());
    eprintln!(
        "{} runs, {done} already done, {waiting} already queued, {} to submit",
        sweep.runs.len(),
        missing.len()
    );
    if missing.is_empty() {
        show("Nothing to submit.");
        return Ok(());
    }
    let wanted = sweep.slurm.tasks.unwrap_or(DEFAULT_TASKS).min(missing.len());
    let tasks = wanted.min(client::largest_array()?);
    if tasks < wanted {
        eprintln!(
            "warning: the cluster's MaxArraySize allows {tasks} tasks, so each takes more runs"
        );
    }
    let results = std::path::absolute(store.folder())?;
    let folder = submission(&results, submissions(store).count() + 1);
    let scripts = Scripts::new(&sweep.slurm, request, tasks, &folder.join(FROZEN), &results)?;
    if request.is_dry_run {
        show(format_args!(
            "{}\n# Then, once the array has ended:\n\n{}",
            scripts.array, scripts.report
        ));
        return Ok(());
    }
    // Creating the last level fails if another submission has just taken this number.
    let created =
        fs::create_dir_all(results.join(SUBMISSIONS)).and_then(|()| fs::create_dir(&folder));
    created.with_context(|| format!("{}: cannot be created", folder.display()))?;
    let frozen = Sweep { runs: missing.into_iter().cloned().collect(), ..sweep.clone() };
    for (name, text) in
        [(FROZEN, &to_json(&frozen)), ("array.sh", &scripts.array), ("report.sh", &scripts.report)]
    {
        AtomicFile::write(&folder.join(name), text.as_bytes())?;
    }
    let name = job_name(store);
    let job_id = client::sbatch(
        &folder,
        "array.sh",
        &[format!("--job-name={name}"), output_option(&folder, "task-%a.log")],
    )?;
    show(format_args!(
        "Submitted job array {job_id} with {tasks} task(s); its logs go to {}",
        folder.display()
    ));
    let receipt = Receipt { format_version: FORMAT_VERSION, job_id: job_id.clone(), tasks };
    AtomicFile::write(&folder.join(RECEIPT), to_json(&receipt).as_bytes())?;
    // `afterany`, because after a failed task `afterok` would wait for ever.
    let report_id = client::sbatch(
        &folder,
        "report.sh",
        &[
            format!("--job-name={name}-report"),
            format!("--dependency=afterany:{job_id}"),
            output_option(&folder, "report.log"),
        ],
    )
    .with_context(|| {
        format!(
            "the array is queued, but not its report; run `eot-bench report {}` when it ends",
            results.display()
        )
    })?;
    show(format_args!("Submitted job {report_id}, which will merge and plot"));
    Ok(())
}
