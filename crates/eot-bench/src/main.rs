//! `eot-bench`: run a parameter sweep, store it durably, and plot it.

mod commands;
mod config;
mod report;
mod runner;
mod slurm;
mod store;
mod sweep;

use std::{num::NonZeroUsize, path::PathBuf, process::ExitCode};

use clap::{Args, Parser, Subcommand};

use sweep::Shard;

/// Parameter sweeps for equitable and optimal transport. Running the same command again resumes.
#[derive(Parser)]
#[command(
    name = "eot-bench",
    version,
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    after_help = "Exit codes: 0 done; 1 a run failed, or a limit came before its tolerance; 2 bad input; 130 interrupted."
)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    launch: Option<Launch>,
    /// Runs side by side [default: as many as the cores and memory allow]
    #[arg(long, value_name = "J")]
    jobs: Option<NonZeroUsize>,
    /// Run only part I of K, counting from 0; `report` then merges the parts
    #[arg(long, value_name = "I/K")]
    shard: Option<Shard>,
}

#[derive(Subcommand)]
enum Command {
    /// Count the done, failed, running and pending runs in a results folder
    Status { dir: PathBuf },
    /// Merge the finished runs and redraw everything, without solving
    Report { dir: PathBuf },
    /// Send the missing runs to Slurm as a job array, with a job that reports afterwards
    Submit(Launch),
}

#[derive(Args)]
struct Launch {
    /// The sweep's TOML file
    config: PathBuf,
    /// The results folder [default: results/ and the config file's stem]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Threads in one run
    #[arg(long, value_name = "T", default_value = "1")]
    threads: NonZeroUsize,
    /// Show what would be done, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Run again even what is already stored
    #[arg(long)]
    force: bool,
    /// Add runs to a folder that holds results of another solver version
    #[arg(long)]
    mix_versions: bool,
}

/// How a command that got past its input ended.
#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Done = 0,
    Incomplete = 1,
    Interrupted = 130,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let outcome = match (&arguments.command, &arguments.launch) {
        (Some(Command::Status { dir }), _) => commands::status(dir),
        (Some(Command::Report { dir }), _) => commands::report(dir),
        (Some(Command::Submit(launch)), _) => commands::submit(launch),
        (None, Some(launch)) => {
            commands::run(launch, arguments.jobs.map(usize::from), arguments.shard)
        }
        (None, None) => Err(anyhow::anyhow!("name a config file, or see --help")),
    };
    ExitCode::from(outcome.map_or_else(
        |error| {
            eprintln!("error: {error:#}");
            2
        },
        |outcome| outcome as u8,
    ))
}
