//! What `submit` can be asked without a cluster.

use crate::support::{Bench, Ended, SMALL};

fn without_slurm(bench: &Bench, arguments: &str) -> Ended {
    bench.command(arguments).env("PATH", "").output().unwrap().into()
}

#[test]
fn a_dry_run_prints_the_script_and_writes_nothing() {
    let slurm = "[slurm]\npartition = \"short\"\ntime = 90\nmemory = \"2G\"\ncpus = 4\ntasks = 5\nconcurrency = 2\nextra = [\"--qos=low\"]";
    let bench = Bench::new(&format!("{SMALL}{slurm}"));
    let options = [
        "--array=0-4%2",
        "--partition=short",
        "--time=90",
        "--mem=2G",
        "--cpus-per-task=4",
        "#SBATCH --qos=low",
    ];
    without_slurm(&bench, "submit s.toml --dry-run --out it's$HOME")
        .expect(0, &options)
        .expect(0, &[r"it'\''s$HOME' --shard"]);
    assert_eq!(bench.0.path().read_dir().unwrap().count(), 1);
}

#[test]
fn a_missing_sbatch_is_reported_every_time() {
    let bench = Bench::new(SMALL);
    for _ in 0..2 {
        without_slurm(&bench, "submit s.toml").expect(2, &["cannot run sbatch"]);
    }
}
