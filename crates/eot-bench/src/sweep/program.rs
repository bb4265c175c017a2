//! A user's own solver, which is another program.

use std::{collections::BTreeMap, path::Path};

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::data::Input;
use crate::format::{short_hash, to_json};

/// The version of what docs/solvers.md specifies.
pub const PROTOCOL: u32 = 1;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Program {
    pub command: Vec<String>,
    /// Those whose contents decide its results, by their paths from `folder`.
    pub files: Vec<Input>,
    pub parameters: BTreeMap<String, Value>,
    /// Where it runs.
    pub folder: String,
    /// The seconds that it may take to answer.
    pub timeout: Option<f64>,
}

impl Program {
    /// Only what is part of a run's id.
    pub fn identity(&self) -> Self {
        Self { folder: String::new(), timeout: None, ..self.clone() }
    }

    /// Changes with the command and its files.
    pub fn edition(&self) -> String {
        format!("#{}", &short_hash(to_json(&(&self.command, &self.files)))[..6])
    }

    pub fn check_files(&self) -> Result<()> {
        self.files.iter().try_for_each(|file| {
            let now =
                Input::hashed(Path::new(&self.folder).join(&file.path).display().to_string())?;
            ensure!(
                now.sha256 == file.sha256,
                "{}: the file has changed since the sweep began",
                now.path
            );
            Ok(())
        })
    }
}
