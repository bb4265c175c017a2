//! The results folder. Each run is one file, written atomically; all else derives from those.

mod claims;
mod files;
mod parquet;
mod record;
pub mod tables;

use std::{
    collections::{BTreeMap, HashSet},
    fs,
    io::Write,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use eot_data::AtomicFile;

use crate::{
    format::{read_versioned, short_hash, to_json},
    sweep::Sweep,
};
pub use claims::{POLL, Worker};
use files::names_in;
pub use record::{Coupling, Record, ReferenceRecord, Row, TracePoint};

const SWEEP: &str = "sweep.json";
const FINISHED: &str = "runs";
const FAILED: &str = "failures";
const REFERENCES: &str = "references";
/// Shorter runs are not worth waiting for the disk: a power cut costs less than the waits would.
const DURABLE_SECONDS: f64 = 0.05;

pub struct Store {
    folder: PathBuf,
}

/// Records by run id.
#[derive(Default)]
pub struct Contents {
    pub finished: BTreeMap<String, Record>,
    pub failed: BTreeMap<String, Record>,
    /// Runs whose own file is damaged. Those that the tables still hold are in `finished`.
    damaged: Vec<String>,
}

impl Store {
    pub fn at(folder: PathBuf) -> Self {
        Self { folder }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    fn path(&self, kind: &str, id: &str) -> PathBuf {
        self.folder.join(kind).join(format!("{id}.json"))
    }

    pub fn previous_sweep(&self) -> Result<Option<Sweep>> {
        read_versioned(&self.folder.join(SWEEP))
    }

    pub fn sweep(&self) -> Result<Sweep> {
        self.previous_sweep()?.with_context(|| {
            format!(
                "{}: there is no readable {SWEEP} here; running a config with this --out writes it",
                self.folder.display()
            )
        })
    }

    /// Makes the folder ready for writing, records `sweep`, and mends what `contents` recovered.
    pub fn create(&self, sweep: Option<&Sweep>, contents: &Contents) -> Result<()> {
        for kind in [FINISHED, FAILED, REFERENCES, claims::CLAIMS, claims::WORKERS] {
            fs::create_dir_all(self.folder.join(kind))
                .with_context(|| format!("{}: cannot be written", self.folder.display()))?;
        }
        let path = self.folder.join(SWEEP);
        if let Some(json) = sweep
            .map(to_json)
            .filter(|json| fs::read(&path).ok().as_deref() != Some(json.as_bytes()))
        {
            AtomicFile::write(&path, json.as_bytes())?;
        }
        for id in &contents.damaged {
            let path = self.path(FINISHED, id);
            if let Some(record) = contents.finished.get(id) {
                eprintln!(
                    "warning: {} was damaged, and is restored from the tables",
                    path.display()
                );
                self.save(record)?;
            } else {
                eprintln!("warning: {} is damaged, so that run counts as not done", path.display());
            }
        }
        Ok(())
    }

    pub fn read(&self) -> Result<Contents> {
        let mut contents = Contents::default();
        for kind in [FINISHED, FAILED] {
            for id in names_in(&self.folder.join(kind))
                .iter()
                .filter_map(|name| name.strip_suffix(".json"))
            {
                match (self.record(kind, id)?, kind) {
                    (Some(record), FINISHED) => drop(contents.finished.insert(id.into(), record)),
                    (None, FINISHED) => contents.damaged.push(id.into()),
                    (Some(record), _) if !contents.finished.contains_key(id) => {
                        drop(contents.failed.insert(id.into(), record))
                    }
                    _ => {}
                }
            }
        }
        // A folder copied without its run files must not have its tables overwritten by empty ones.
        let is_bare = contents.finished.is_empty() && self.folder.join(tables::RUNS).exists();
        if is_bare || !contents.damaged.is_empty() {
            let mut merged = tables::read(&self.folder).unwrap_or_default();
            merged.retain(|_, record| record.row.failure.is_none() && !record.trace.is_empty());
            if is_bare {
                contents.damaged = merged
                    .keys()
                    .chain(&contents.damaged)
                    .cloned()
                    .collect::<HashSet<_>>()
                    .into_iter()
                    .collect();
            }
            contents
                .finished
                .extend(contents.damaged.iter().filter_map(|id| merged.remove_entry(id)));
        }
        Ok(contents)
    }

    fn record(&self, kind: &str, id: &str) -> Result<Option<Record>> {
        Ok(read_versioned(&self.path(kind, id))?.filter(|record: &Record| record.row.run_id == id))
    }

    pub fn is_finished(&self, id: &str) -> Result<bool> {
        Ok(self.record(FINISHED, id)?.is_some())
    }

    pub fn save(&self, record: &Record) -> Result<()> {
        let (id, has_failed) = (&record.row.run_id, record.row.failure.is_some());
        let is_durable = record.row.seconds.is_some_and(|seconds| seconds > DURABLE_SECONDS);
        write_json(&self.path(if has_failed { FAILED } else { FINISHED }, id), record, is_durable)?;
        if !has_failed {
            // Usually there is none; one that stays is ignored beside the finished run.
            let _ = fs::remove_file(self.path(FAILED, id));
        }
        Ok(())
    }

    pub fn reference(&self, key: &str) -> Result<Option<ReferenceRecord>> {
        read_versioned(&self.path(REFERENCES, key))
    }

    pub fn save_reference(&self, key: &str, reference: &ReferenceRecord) -> Result<()> {
        write_json(&self.path(REFERENCES, key), reference, false)
    }

    /// Changes whenever a record or the sweep does.
    pub fn fingerprint(&self) -> String {
        let records = [FINISHED, FAILED].into_iter().flat_map(|kind| {
            names_in(&self.folder.join(kind))
                .into_iter()
                .map(move |name| Path::new(kind).join(name))
        });
        let describe = |name: PathBuf| {
            let stamp = fs::metadata(self.folder.join(&name))
                .ok()
                .map(|metadata| (metadata.len(), metadata.modified().ok()));
            format!("{name:?}{stamp:?}")
        };
        let mut lines: Vec<String> = records.chain([SWEEP.into()]).map(describe).collect();
        lines.sort_unstable();
        short_hash(lines.concat())
    }

    /// The names that living processes have claimed.
    pub fn live_claims(&self) -> HashSet<String> {
        claims::live(&self.folder)
    }
}

fn write_json(path: &Path, value: &impl serde::Serialize, is_durable: bool) -> Result<()> {
    Ok(AtomicFile::create(path)?
        .commit(is_durable, |file| file.write_all(to_json(value).as_bytes()))?)
}
