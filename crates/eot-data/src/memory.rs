//! Refusing work that cannot fit in memory before it starts.

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

/// Bytes that this process could still use, within any control-group limit.
pub fn available_memory() -> u64 {
    let Ok(mut system) = System::new() else { return u64::MAX };
    system.refresh_memory();
    let own_limits = sysinfo::get_current_pid().ok().and_then(|pid| {
        let only_us = ProcessesToUpdate::Some(&[pid]);
        system.refresh_processes_specifics(only_us, false, ProcessRefreshKind::nothing());
        system.process(pid)?.cgroup_limits()
    });
    // The group's page cache can be reclaimed, so only its resident memory counts as used.
    let granted =
        own_limits.map_or(u64::MAX, |limits| limits.total_memory.saturating_sub(limits.rss));
    match system.available_memory() {
        0 => granted,
        free => free.min(granted),
    }
}

/// A size such as `1.6 GB`.
pub fn format_bytes(bytes: f64) -> String {
    let units = [(1e12, "TB"), (1e9, "GB"), (1e6, "MB")];
    let (size, unit) = units.into_iter().find(|(size, _)| bytes >= *size).unwrap_or((1e3, "kB"));
    if bytes < 1e16 { format!("{:.1} {unit}", bytes / size) } else { format!("{bytes:.1e} bytes") }
}

pub(crate) fn check_fits(what: impl std::fmt::Display, bytes: f64) -> Result<(), String> {
    // Asking the system costs more than a small allocation.
    let available = if bytes < 5e7 { f64::INFINITY } else { available_memory() as f64 };
    if bytes > available {
        let (needed, available) = (format_bytes(bytes), format_bytes(available));
        return Err(format!("{what} would need {needed} of memory, and {available} is available"));
    }
    Ok(())
}

pub(crate) fn check_array_fits(shape: &[usize]) -> Result<(), String> {
    let entries: f64 = shape.iter().map(|&len| len as f64).product();
    check_fits(format_args!("an array of shape {shape:?}"), 8.0 * entries)
}
