//! The files drawn from the results, and the record of what they were last drawn from.

use std::{collections::BTreeMap, fs, path::Path};

use anyhow::Result;
use eot_data::AtomicFile;
use eot_plot::Encoding;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::{
    format::{FORMAT_VERSION, read_versioned, to_json},
    store::{Contents, Store, stamp_of, tables},
};

const STAMP: &str = "published.json";

/// What was last published, and from what.
#[derive(Default, Serialize, Deserialize)]
pub struct Stamp {
    format_version: u32,
    inputs: String,
    /// How many rows, traces and plans were known.
    known: Option<usize>,
    #[serde(alias = "sizes")]
    files: BTreeMap<String, Value>,
}

impl Stamp {
    pub fn read(store: &Store) -> Result<Self> {
        Ok(read_versioned(&store.folder().join(STAMP))?.unwrap_or_default())
    }

    pub fn is_up_to_date(&self, store: &Store, contents: &Contents) -> bool {
        let is_unchanged = |(name, stamp): (&String, &Value)| {
            stamp_of(&store.folder().join(name)).is_ok_and(|now| json!(now) == *stamp)
        };
        self.inputs == inputs(contents) && self.files.iter().all(is_unchanged)
    }
}

fn inputs(contents: &Contents) -> String {
    format!("{} {} {FORMAT_VERSION}", contents.fingerprint, env!("CARGO_PKG_VERSION"))
}

fn known(contents: &Contents) -> usize {
    let records = contents.finished.values();
    records
        .map(|run| 1 + usize::from(!run.trace.is_empty()) + usize::from(!run.couplings.is_empty()))
        .sum()
}

/// Writes the drawn files. If results have been lost since the old ones were drawn, those are the
/// last to show them, and are kept.
pub struct Outputs<'a> {
    store: &'a Store,
    previous: Stamp,
    may_know_less: bool,
    written: Vec<String>,
    kept: usize,
}

impl<'a> Outputs<'a> {
    /// Without a record of what was known, only a sweep that `is_complete` cannot have lost any.
    pub fn new(store: &'a Store, previous: Stamp, contents: &Contents, is_complete: bool) -> Self {
        let may_know_less = previous.known.map_or(!is_complete, |before| known(contents) < before);
        Self { store, previous, may_know_less, written: Vec::new(), kept: 0 }
    }

    fn make_way(&mut self, name: &str) -> Result<()> {
        if self.may_know_less {
            self.kept += usize::from(self.store.keep(name)?.is_some());
        }
        Ok(())
    }

    pub fn write(&mut self, name: String, bytes: &[u8]) -> Result<()> {
        self.make_way(&name)?;
        AtomicFile::write(&self.store.folder().join(&name), bytes)?;
        self.written.push(name);
        Ok(())
    }

    /// Removes the plots that were drawn last time and not now, which would pass for current ones.
    pub fn finish(mut self, contents: &Contents) -> Result<()> {
        let folder = self.store.folder();
        for name in std::mem::take(&mut self.previous.files).into_keys() {
            let is_plot =
                Encoding::ALL.iter().any(|(ending, _)| name.ends_with(&format!(".{ending}")))
                    && Path::new(&name).file_name().is_some_and(|own| *own == *name);
            if is_plot && !self.written.contains(&name) {
                self.make_way(&name)?;
                let _ = fs::remove_file(folder.join(name));
            }
        }
        if self.kept > 0 {
            eprintln!(
                "warning: the earlier summary, plots and report may show results that are no longer here, \
                 so they are kept in {}",
                folder.join("kept").display()
            );
        }
        let stamped = |name: String| Ok((name.clone(), json!(stamp_of(&folder.join(name))?)));
        let names = self.written.into_iter().chain(tables::names().map(str::to_owned));
        let stamp = Stamp {
            format_version: FORMAT_VERSION,
            inputs: inputs(contents),
            known: Some(known(contents)),
            files: names.map(stamped).collect::<Result<_>>()?,
        };
        Ok(AtomicFile::write(&folder.join(STAMP), to_json(&stamp).as_bytes())?)
    }
}
