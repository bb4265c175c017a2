//! Slurm's commands. `sacct` is avoided, since a cluster may have no accounting.

use std::{path::Path, process::Command};

use anyhow::{Context, Result, ensure};

const DEFAULT_MAX_ARRAY_SIZE: usize = 1001;

pub struct Task {
    pub job_id: String,
    pub index: usize,
    pub state: String,
}

fn output_of(command: &mut Command) -> Result<String> {
    let program = command.get_program().to_string_lossy().into_owned();
    let output =
        command.output().with_context(|| format!("cannot run {program}; is Slurm on the PATH?"))?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{program} failed ({}): {}", output.status, complaint.trim());
    eprint!("{complaint}");
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// Submits a script from `folder`, which becomes the job's working directory. Returns the job id.
pub fn sbatch(folder: &Path, script: &str, options: &[String]) -> Result<String> {
    let printed = output_of(
        Command::new("sbatch").current_dir(folder).arg("--parsable").args(options).arg(script),
    )?;
    // Site wrappers may print before the id, and a cluster's name may follow it.
    let id =
        printed.lines().last().unwrap_or_default().split(';').next().unwrap_or_default().trim();
    ensure!(id.parse::<u64>().is_ok(), "sbatch printed no job id: {printed:?}");
    Ok(id.to_owned())
}

/// The most tasks in one array. MaxArraySize bounds the index, and ours start at 0.
pub fn largest_array() -> Result<usize> {
    let config = output_of(Command::new("scontrol").args(["show", "config"]))
        .unwrap_or_default()
        .replace(' ', "");
    let limit = |key| {
        config.split(['\n', ',', '=']).skip_while(|word| *word != key).nth(1)?.parse::<usize>().ok()
    };
    let size = limit("MaxArraySize")
        .unwrap_or(DEFAULT_MAX_ARRAY_SIZE)
        .min(limit("max_array_tasks").unwrap_or(usize::MAX));
    ensure!(
        size > 0,
        "this cluster has job arrays turned off; drive `eot-bench CONFIG --shard I/K` from plain jobs"
    );
    Ok(size)
}

/// Array tasks that are yet to end.
pub fn tasks_named(name: &str) -> Result<Vec<Task>> {
    let printed = output_of(Command::new("squeue").args([
        "--noheader",
        "--array",
        "--format=%F %K %T",
        "--name",
        name,
    ]))?;
    let task = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
        [job_id, index, state] if state != "COMPLETING" => {
            Some(Task { job_id: job_id.into(), index: index.parse().ok()?, state: state.into() })
        }
        _ => None,
    };
    Ok(printed.lines().filter_map(task).collect())
}
