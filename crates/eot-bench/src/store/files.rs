//! Looking at files without reading them.

use std::{fs, path::Path};

use anyhow::Result;

use crate::format::if_present;

/// The names in a folder, without drafts.
pub fn names_in(folder: &Path) -> Result<Vec<String>> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let entries = if_present(entries, folder)?.unwrap_or_default();
    let names = entries.into_iter().filter_map(|entry| entry.file_name().into_string().ok());
    Ok(names.filter(|name| !name.starts_with('.')).collect())
}

/// A file's length and a number that changes whenever it is written.
pub fn stamp_of(path: &Path) -> Result<Option<(u64, u64)>> {
    Ok(if_present(fs::metadata(path), path)?.map(|metadata| {
        let written = metadata
            .modified()
            .ok()
            .and_then(|time| time.duration_since(std::time::UNIX_EPOCH).ok());
        (metadata.len(), written.unwrap_or_default().as_nanos() as u64)
    }))
}
