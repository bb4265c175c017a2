//! Every run of a sweep.

use std::{fs, path::Path};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::{cluster::SlurmSettings, measure::Measure, spec::Spec};
use crate::format::parse_versioned;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Run {
    pub id: String,
    #[serde(flatten)]
    pub spec: Spec,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Sweep {
    pub format_version: u32,
    pub solver_version: u32,
    pub title: String,
    /// The TOML text that this was resolved from.
    pub config: String,
    /// From loose to tight.
    pub target_errors: Vec<f64>,
    pub measures: Vec<Measure>,
    pub slurm: SlurmSettings,
    /// In the config's order, which the plots follow.
    pub runs: Vec<Run>,
}

impl Sweep {
    /// Reads a plan that `submit` froze for its tasks.
    pub fn thaw(path: &Path) -> Result<Self> {
        let context = || path.display().to_string();
        let bytes = fs::read(path).with_context(context)?;
        let sweep: Self = parse_versioned(&bytes, path)?
            .with_context(|| format!("{}: this is not a frozen sweep", context()))?;
        ensure!(
            sweep.solver_version == eot_core::SOLVER_VERSION,
            "{}: it was submitted with solver version {} and this is version {}; submit again",
            context(),
            sweep.solver_version,
            eot_core::SOLVER_VERSION
        );
        Ok(sweep)
    }
}
