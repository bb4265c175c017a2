//! The files that a solve writes, checked before it starts.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Result, bail, ensure};
use eot_core::Solution;
use eot_data::{AtomicFile, Instance, ProblemFiles, format_bytes, write_plan_csv, write_plan_npy};
use eot_plot::Encoding;

use crate::{arguments::Solve, picture};

const LARGEST_DENSE_PLAN: f64 = 1e12;

/// Each path comes with its lower-case extension.
pub struct Outputs {
    plan: Option<(PathBuf, &'static str)>,
    plot: Option<(PathBuf, &'static str)>,
}

impl Outputs {
    pub fn check(arguments: &Solve, inputs: &ProblemFiles) -> Result<Self> {
        let check = |flag, path: &Option<PathBuf>, extensions: &[&'static str]| {
            let Some(path) = path else { return Ok(None) };
            let is_its_own =
                |known: &&str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(known));
            let Some(extension) = extensions.iter().copied().find(is_its_own) else {
                bail!(
                    "{flag} {}: the name must end in .{}",
                    path.display(),
                    extensions.join(" or .")
                );
            };
            let is_input = inputs.paths().iter().any(|input| is_same_file(input, path));
            ensure!(
                !is_input,
                "{flag} {}: this is one of the input files; choose another name",
                path.display()
            );
            AtomicFile::create(path)?;
            Ok(Some((path.clone(), extension)))
        };
        Ok(Self {
            plan: check("--plan", &arguments.plan, &["csv", "npy"])?,
            plot: check("--plot", &arguments.plot, &Encoding::ALL.map(|encoding| encoding.0))?,
        })
    }

    pub fn check_size(&self, instance: &Instance) -> Result<()> {
        let (agents, n, m) = instance.problem.shape();
        let agents = if instance.problem.options().agents.is_some() { 1 } else { agents };
        let bytes = 8.0 * agents as f64 * n as f64 * m as f64;
        match &self.plan {
            Some((path, "npy")) if bytes > LARGEST_DENSE_PLAN => {
                bail!(
                    "--plan {}: a dense plan would take {}; write a .csv",
                    path.display(),
                    format_bytes(bytes)
                )
            }
            _ => Ok(()),
        }
    }

    pub fn write(
        &self,
        instance: &Instance,
        solution: &Solution,
        is_maximised: bool,
    ) -> Result<()> {
        if let Some((path, extension)) = &self.plan {
            AtomicFile::create(path)?.commit(true, |file| match *extension {
                "csv" => write_plan_csv(file, instance, &solution.plan),
                _ => write_plan_npy(file, instance, &solution.plan),
            })?;
        }
        if let Some((path, extension)) = &self.plot {
            let (figure, format) = picture::of_plan(instance, solution, is_maximised)?;
            for (_, encoding) in Encoding::ALL.into_iter().filter(|own| own.0 == *extension) {
                AtomicFile::write(path, &figure.encode(format, encoding)?)?;
            }
        }
        Ok(())
    }
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    matches!((fs::canonicalize(one), fs::canonicalize(other)), (Ok(one), Ok(other)) if one == other)
}
