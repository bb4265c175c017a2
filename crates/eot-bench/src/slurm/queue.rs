//! A folder's submissions, and what of them is still in Slurm's queue.

use std::{
    collections::{BTreeMap, HashSet, btree_map::Entry},
    fs,
    path::{Path, PathBuf},
};

use anyhow::Result;
use eot_data::AtomicFile;
use serde::{Deserialize, Serialize};

use super::client::{self, Job, Task};
use crate::{
    format::{FORMAT_VERSION, read_versioned, short_hash, to_json},
    store::{Store, names_in},
    sweep::{Shard, Sweep},
};

const SUBMISSIONS: &str = "slurm";
pub const FROZEN: &str = "sweep.json";
const RECEIPT: &str = "job.json";

/// Which job array a submission became.
#[derive(Serialize, Deserialize)]
struct Receipt {
    format_version: u32,
    #[serde(flatten)]
    job: Job,
    tasks: usize,
    /// Another login node may reach the folder by another path. Format 1 has none.
    name: Option<String>,
}

/// Slurm lists jobs by name without complaint about the ones that it has forgotten.
pub fn job_name(store: &Store) -> String {
    let folder = fs::canonicalize(store.folder()).unwrap_or_else(|_| store.folder().to_owned());
    format!("eot-{}", &short_hash(folder.as_os_str().as_encoded_bytes())[..8])
}

/// Any of them may have been deleted.
fn numbers(store: &Store) -> Result<Vec<u64>> {
    let names = names_in(&store.folder().join(SUBMISSIONS))?;
    Ok(names.iter().filter_map(|name| name.parse().ok()).collect())
}

fn folder_of(store: &Store, number: u64) -> PathBuf {
    store.folder().join(SUBMISSIONS).join(number.to_string())
}

pub fn next_folder(store: &Store) -> Result<PathBuf> {
    let last = numbers(store)?.into_iter().max().unwrap_or(0);
    Ok(std::path::absolute(folder_of(store, last.saturating_add(1)))?)
}

pub fn save_receipt(store: &Store, folder: &Path, job: Job, tasks: usize) -> Result<()> {
    let receipt =
        Receipt { format_version: FORMAT_VERSION, job, tasks, name: Some(job_name(store)) };
    Ok(AtomicFile::write(&folder.join(RECEIPT), to_json(&receipt).as_bytes())?)
}

/// A submission that Slurm accepted.
struct Submission {
    folder: PathBuf,
    receipt: Receipt,
    unfinished: Vec<Task>,
}

fn submissions(store: &Store) -> Result<Vec<Submission>> {
    let (mut submissions, mut listings) = (Vec::new(), BTreeMap::new());
    for folder in numbers(store)?.into_iter().map(|number| folder_of(store, number)) {
        let Some(receipt) = read_versioned::<Receipt>(&folder.join(RECEIPT))? else { continue };
        let name = receipt.name.clone().unwrap_or_else(|| job_name(store));
        let tasks: &mut Vec<Task> = match listings.entry((name, receipt.job.cluster.clone())) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let tasks = client::tasks_named(&entry.key().0, entry.key().1.as_deref())?;
                entry.insert(tasks)
            }
        };
        let unfinished = tasks.extract_if(.., |task| task.job_id == receipt.job.job_id).collect();
        submissions.push(Submission { folder, receipt, unfinished });
    }
    Ok(submissions)
}

/// The ids of the runs that waiting or running tasks are going to do.
pub fn queued_runs(store: &Store) -> Result<HashSet<String>> {
    let mut queued = HashSet::new();
    for Submission { folder, receipt, unfinished } in submissions(store)? {
        let active: HashSet<usize> = unfinished.iter().map(|task| task.index).collect();
        // Tasks that cannot read their plan will do nothing.
        if !active.is_empty()
            && let Ok(frozen) = Sweep::thaw(&folder.join(FROZEN))
        {
            let owners = Shard::owners(&frozen, receipt.tasks);
            let runs = frozen.runs_where(|position| active.contains(&owners[position]))?;
            queued.extend(runs.into_iter().map(|run| run.id));
        }
    }
    Ok(queued)
}

/// `None` if nothing was ever submitted from this folder.
pub fn describe_queue(store: &Store) -> Result<Option<String>> {
    let (submissions, mut states) = (submissions(store)?, BTreeMap::new());
    for task in submissions.iter().flat_map(|submission| &submission.unfinished) {
        *states.entry(task.state.to_lowercase()).or_insert(0) += 1;
    }
    let counts: Vec<String> =
        states.iter().map(|(state, count)| format!("{count} {state}")).collect();
    let counts = if counts.is_empty() { "none in the queue".into() } else { counts.join(", ") };
    Ok((!submissions.is_empty()).then(|| format!("Slurm tasks: {counts}")))
}
