//! The machine that this process runs on.

use std::sync::LazyLock;

use sysinfo::{CpuRefreshKind, System};

pub fn host_name() -> &'static str {
    static NAME: LazyLock<String> =
        LazyLock::new(|| System::host_name().unwrap_or_else(|_| "unknown".into()));
    &NAME
}

pub fn cpu_name() -> &'static str {
    static NAME: LazyLock<String> = LazyLock::new(|| {
        let brand = System::new().ok().and_then(|mut system| {
            system.refresh_cpu_list(CpuRefreshKind::nothing());
            Some(system.cpus().first()?.brand().trim().to_owned())
        });
        brand.filter(|brand| !brand.is_empty()).unwrap_or_else(|| std::env::consts::ARCH.into())
    });
    &NAME
}

/// What a scheduler has set aside for this process.
#[derive(Clone, Copy)]
pub struct Grant {
    pub cores: usize,
    pub memory: u64,
}

impl Grant {
    pub const UNLIMITED: Self = Self { cores: usize::MAX, memory: u64::MAX };

    /// What is left of it under CPU affinity, control groups, `ulimit` and the memory now in use.
    pub fn within_machine(self) -> Self {
        Self {
            cores: self.cores.min(std::thread::available_parallelism().map_or(1, usize::from)),
            memory: self.memory.min(eot_data::available_memory()),
        }
    }
}

/// The most memory that the process holds from the moment this is made.
///
/// The kernel's own record covers the process's whole life. Where an earlier run set it higher,
/// the samples stand in.
pub struct PeakMemory {
    earlier_record: Option<u64>,
    sampled: Option<u64>,
}

impl PeakMemory {
    pub fn watch() -> Self {
        Self { earlier_record: resident_record(), sampled: None }
    }

    pub fn sample(&mut self) {
        self.sampled = self.sampled.max(resident_bytes());
    }

    pub fn bytes(&self) -> Option<u64> {
        let record = resident_record();
        record.filter(|_| record > self.earlier_record).max(self.sampled).or(record)
    }
}

/// Linux only.
fn resident_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.split_once("VmRSS:")?.1.split_whitespace().next()?;
    Some(kibibytes.parse::<u64>().ok()? << 10)
}

fn resident_record() -> Option<u64> {
    #[cfg(unix)]
    {
        use nix::sys::resource::{UsageWho, getrusage};
        let unit = if cfg!(target_vendor = "apple") { 1 } else { 1024 };
        Some(unit * u64::try_from(getrusage(UsageWho::RUSAGE_SELF).ok()?.max_rss()).ok()?)
    }
    #[cfg(not(unix))]
    None
}
