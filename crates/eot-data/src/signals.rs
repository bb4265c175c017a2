//! Stopping cleanly when asked to.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use signal_hook::{
    consts::{SIGINT, SIGTERM},
    flag,
};

/// The exit code after Ctrl-C.
pub const INTERRUPTED: u8 = 130;

/// Set by a signal, or when results can no longer be stored.
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    /// The first signal stops cleanly; a second Ctrl-C ends the program at once.
    pub fn on_signals() -> std::io::Result<Self> {
        Self::register(&[SIGINT])
    }

    /// Likewise, but a second SIGTERM ends the program too.
    pub fn on_first_signal() -> std::io::Result<Self> {
        Self::register(&[SIGINT, SIGTERM])
    }

    fn register(fatal_when_stopping: &[std::ffi::c_int]) -> std::io::Result<Self> {
        let stop = Arc::new(AtomicBool::new(false));
        for &signal in fatal_when_stopping {
            flag::register_conditional_shutdown(signal, INTERRUPTED.into(), Arc::clone(&stop))?;
        }
        for signal in [SIGINT, SIGTERM] {
            flag::register(signal, Arc::clone(&stop))?;
        }
        Ok(Self(stop))
    }

    /// Whether work should end.
    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// Stops as a signal would.
    pub fn set(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// The flag that a solver watches.
    pub fn flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.0)
    }
}
