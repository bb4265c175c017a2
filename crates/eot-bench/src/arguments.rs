//! The command line.

use std::{num::NonZeroUsize, path::PathBuf};

use clap::{Args, Parser, Subcommand};

use crate::sweep::Shard;

/// Parameter sweeps for equitable and optimal transport. Running the same command again resumes.
#[derive(Parser)]
#[command(
    name = "eot-bench",
    version,
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    after_help = "Exit codes: 0 done; 1 a run failed, or a limit came before its tolerance; 2 bad input; 130 interrupted."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub launch: Option<Launch>,
    /// Runs side by side [default: as many as the cores and memory allow]
    #[arg(long, value_name = "J")]
    pub jobs: Option<NonZeroUsize>,
    /// Run only part I of K, counting from 0; `report` then merges the parts
    #[arg(long, value_name = "I/K")]
    pub shard: Option<Shard>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Count the done, failed, running and pending runs in a results folder
    Status { dir: PathBuf },
    /// Merge the finished runs and redraw everything, without solving
    Report { dir: PathBuf },
    /// Send the missing runs to Slurm as a job array, with a job that reports afterwards
    Submit(Launch),
}

#[derive(Args)]
pub struct Launch {
    /// The sweep's TOML file
    pub config: PathBuf,
    /// The results folder [default: results/ and the config file's stem]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Threads in one run
    #[arg(long, value_name = "T", default_value = "1")]
    pub threads: NonZeroUsize,
    /// Show what would be done, and write nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Run again even what is already stored
    #[arg(long)]
    pub force: bool,
    /// Add runs to a folder that holds results of another solver version
    #[arg(long)]
    pub mix_versions: bool,
}
