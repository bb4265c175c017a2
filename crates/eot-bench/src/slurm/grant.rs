//! What Slurm has granted the job that this process runs in.
//!
//! Slurm confines a task only where the cluster is set up to, so its variables are read too. A job
//! inherits those of the job that submitted it, and Slurm overwrites only the ones that apply.

use super::client;
use crate::machine::Grant;

pub fn grant() -> Grant {
    let variable = |name: &str| std::env::var(name).ok();
    from_variables(variable, || client::describe_job(&variable("SLURM_JOB_ID")?).ok())
}

fn from_variables(
    variable: impl Fn(&str) -> Option<String>,
    describe_job: impl FnOnce() -> Option<String>,
) -> Grant {
    // Lists such as "2(x3),1" start with the largest entry.
    let number = |name| {
        let text = variable(name)?;
        text.split(|c: char| !c.is_ascii_digit()).next()?.parse::<u64>().ok().filter(|&x| x > 0)
    };
    // The tasks of an `srun` step share what the job has on the node.
    let tasks = number("SLURM_STEP_TASKS_PER_NODE").unwrap_or(1);
    let share = number("SLURM_CPUS_ON_NODE").map(|cpus| (cpus / tasks).max(1));
    let cores = share.into_iter().chain(number("SLURM_CPUS_PER_TASK")).min();
    let mut per_node = number("SLURM_MEM_PER_NODE").map(|memory| memory / tasks);
    let mut per_cpu = number("SLURM_MEM_PER_CPU")
        .map(|memory| memory.saturating_mul(share.or(cores).unwrap_or(1)));
    if let Some(job) = per_node.or(per_cpu).and_then(|_| describe_job()) {
        let asks_for = |key| {
            job.split_whitespace()
                .any(|word| word.strip_prefix(key).is_some_and(|size| size != "0"))
        };
        if job.contains("MinMemory") {
            per_node = per_node.filter(|_| asks_for("MinMemoryNode="));
            per_cpu = per_cpu.filter(|_| asks_for("MinMemoryCPU="));
        }
    }
    let mebibytes = per_node.into_iter().chain(per_cpu).min();
    Grant {
        cores: cores.map_or(Grant::UNLIMITED.cores, |cores| cores as usize),
        memory: mebibytes.map_or(Grant::UNLIMITED.memory, |size| size.saturating_mul(1 << 20)),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_way_of_asking_gives_its_own_grant() {
        for (variables, job, cores, mebibytes) in [
            ("CPUS_ON_NODE=1", None, 1, None),
            ("CPUS_ON_NODE=1 CPUS_PER_TASK=8", None, 1, None),
            ("CPUS_ON_NODE=4 MEM_PER_CPU=100", None, 4, Some(400)),
            ("CPUS_ON_NODE=8 STEP_TASKS_PER_NODE=4(x2),3 MEM_PER_NODE=800", None, 2, Some(200)),
            (
                "CPUS_ON_NODE=2 MEM_PER_NODE=50 MEM_PER_CPU=100",
                Some("MinMemoryCPU=100M"),
                2,
                Some(200),
            ),
            (
                "CPUS_ON_NODE=2 MEM_PER_NODE=900 MEM_PER_CPU=10",
                Some("MinMemoryNode=900M"),
                2,
                Some(900),
            ),
            ("CPUS_ON_NODE=2 MEM_PER_NODE=50", Some("MinMemoryNode=0"), 2, None),
        ] {
            let variable = |name: &str| {
                let start = format!("{}=", &name["SLURM_".len()..]);
                variables.split(' ').find_map(|word| Some(word.strip_prefix(&start)?.to_owned()))
            };
            let grant = super::from_variables(variable, || job.map(str::to_owned));
            let memory = mebibytes.map_or(u64::MAX, |size: u64| size << 20);
            assert_eq!((grant.cores, grant.memory), (cores, memory), "{variables}");
        }
    }
}
