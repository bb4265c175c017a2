//! Standard output.

use std::io::Write;

/// Prints a result. A closed pipe is no reason to abandon stored work.
pub fn show(text: impl std::fmt::Display) {
    let _ = writeln!(std::io::stdout(), "{text}");
}
