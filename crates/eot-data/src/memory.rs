//! How much memory the process may still use, and refusing work that needs more.

use eot_core::{ensure_room, format_bytes};
use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

/// Bytes that this process could still use, within any control-group limit or `ulimit`.
pub fn available_memory() -> u64 {
    let Ok(mut system) = System::new() else { return u64::MAX };
    system.refresh_memory();
    let free = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    let Ok(pid) = sysinfo::get_current_pid() else { return free.unwrap_or(u64::MAX) };
    let only_memory = ProcessRefreshKind::nothing().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, only_memory);
    let process = system.process(pid);
    // The group's page cache can be reclaimed, so only its resident memory counts as used.
    let in_group = process
        .and_then(|process| process.cgroup_limits())
        .map(|limits| limits.total_memory.saturating_sub(limits.rss));
    let mapped = process.map_or(0, |process| process.virtual_memory());
    let unmapped = address_limit().map(|limit| limit.saturating_sub(mapped));
    [free, in_group, unmapped].into_iter().flatten().min().unwrap_or(u64::MAX)
}

/// `ulimit -v`.
fn address_limit() -> Option<u64> {
    #[cfg(target_os = "linux")]
    {
        use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};
        let (limit, _) = getrlimit(Resource::RLIMIT_AS).ok()?;
        (limit != RLIM_INFINITY).then_some(limit)
    }
    #[cfg(not(target_os = "linux"))]
    None
}

/// Under `ulimit -v`, stops glibc from reserving 64 MiB for every thread, which would leave little
/// for the work. For a program to call before it starts any thread.
pub fn conserve_address_space() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if address_limit().is_some() {
        // SAFETY: `mallopt` takes two integers, and this parameter only limits future heaps.
        #[allow(unsafe_code)]
        unsafe {
            nix::libc::mallopt(nix::libc::M_ARENA_MAX, 1);
        }
    }
}

/// Fails unless `bytes` more can be allocated, and used.
pub fn check_fits(what: impl std::fmt::Display, bytes: f64) -> Result<(), String> {
    // Asking the system costs more than a small allocation.
    let available = if bytes < 5e7 { f64::INFINITY } else { available_memory() as f64 };
    if bytes > available {
        let (needed, available) = (format_bytes(bytes), format_bytes(available));
        return Err(format!("{what} would need {needed} of memory, and {available} is available"));
    }
    ensure_room(what, bytes).map_err(|error| error.to_string())
}

pub(crate) fn check_array_fits(shape: &[usize]) -> Result<(), String> {
    let entries: f64 = shape.iter().map(|&len| len as f64).product();
    check_fits(format_args!("an array of shape {shape:?}"), 8.0 * entries)
}
