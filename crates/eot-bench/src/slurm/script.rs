//! The two batch scripts. Paths appear only in shell quotes, never in an `#SBATCH` line.

use std::path::Path;

use anyhow::{Context, Result};

use crate::sweep::SlurmSettings;

/// The flags of `submit`.
pub struct Request {
    pub threads: usize,
    pub is_forced: bool,
    pub mixes_versions: bool,
    pub is_dry_run: bool,
}

pub struct Scripts {
    pub array: String,
    pub report: String,
}

fn quoted(path: &Path) -> Result<String> {
    let text =
        path.to_str().with_context(|| format!("{}: the path is not Unicode", path.display()))?;
    Ok(format!("'{}'", text.replace('\'', r"'\''")))
}

/// sbatch's option for a log in `folder`. Slurm expands `%` anywhere in the path, unless there is a
/// backslash: then it expands nothing, and the tasks share one log.
pub fn output_option(folder: &Path, name: &str) -> String {
    let folder = folder.to_string_lossy();
    match folder.contains('\\') {
        true => format!("--output={}/{}", folder.replace('\\', r"\\"), name.replace("%a", "all")),
        false => format!("--output={}/{name}", folder.replace('%', "%%")),
    }
}

impl Scripts {
    pub fn new(
        settings: &SlurmSettings,
        request: &Request,
        tasks: usize,
        frozen: &Path,
        results: &Path,
    ) -> Result<Self> {
        let (program, frozen, results) =
            (quoted(&std::env::current_exe()?)?, quoted(frozen)?, quoted(results)?);
        let script = |own: &[String], command: String| {
            let named = [
                ("partition", &settings.partition),
                ("account", &settings.account),
                ("time", &settings.time),
                ("mem", &settings.memory),
            ];
            let named = named
                .into_iter()
                .filter_map(|(option, value)| Some(format!("--{option}={}", value.as_ref()?)));
            // A requeued task would otherwise truncate its log.
            let always =
                ["--nodes=1", "--ntasks=1", "--requeue", "--open-mode=append"].map(str::to_owned);
            let options = own
                .iter()
                .cloned()
                .chain(always)
                .chain(named)
                .chain(settings.extra.iter().cloned());
            // `exec`, so that Slurm's signals reach the program and not only the shell.
            format!(
                "#!/bin/sh\n{}exec {program} {command}\n",
                options.map(|option| format!("#SBATCH {option}\n")).collect::<String>()
            )
        };
        let limit = settings.concurrency.map_or(String::new(), |limit| format!("%{limit}"));
        let options = [
            format!("--array=0-{}{limit}", tasks - 1),
            format!("--cpus-per-task={}", settings.cpus.unwrap_or(request.threads)),
        ];
        let flags: String =
            [(request.is_forced, " --force"), (request.mixes_versions, " --mix-versions")]
                .iter()
                .filter(|flag| flag.0)
                .map(|flag| flag.1)
                .collect();
        let run = format!(
            "{frozen} --out {results} --shard \"$SLURM_ARRAY_TASK_ID/{tasks}\" --threads {}{flags}",
            request.threads
        );
        Ok(Self { array: script(&options, run), report: script(&[], format!("report {results}")) })
    }
}
