//! What a config asks of Slurm.

use serde::{Deserialize, Serialize};

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct SlurmSettings {
    pub partition: Option<String>,
    pub account: Option<String>,
    pub time: Option<String>,
    pub memory: Option<String>,
    #[serde(default)]
    pub report_memory: Option<String>,
    pub cpus: Option<usize>,
    pub tasks: Option<usize>,
    pub concurrency: Option<usize>,
    pub extra: Vec<String>,
}

impl SlurmSettings {
    /// `None` also for 0, which asks for a whole node's memory.
    pub fn memory_bytes(&self) -> Option<u64> {
        self.memory.as_deref().and_then(parse_memory).filter(|&bytes| bytes > 0)
    }
}

/// A size as `--mem` takes it: mebibytes, or a number with K, M, G or T.
pub fn parse_memory(text: &str) -> Option<u64> {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let shift = match text[digits.len()..].to_uppercase().as_str() {
        "K" | "KB" => 10,
        "" | "M" | "MB" => 20,
        "G" | "GB" => 30,
        "T" | "TB" => 40,
        _ => return None,
    };
    digits.parse::<u64>().ok()?.checked_mul(1 << shift)
}
