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
