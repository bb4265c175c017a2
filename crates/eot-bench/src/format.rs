//! The stored format's version, and the JSON and hashes that every stored file is made of.

use std::{
    fs,
    io::{self, ErrorKind},
    path::Path,
};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::Value;
use sha2::{Digest, Sha256};

/// Of every file in the folder.
pub const FORMAT_VERSION: u32 = 3;

/// Fails if `version`, found in `path`, belongs to a later release.
pub fn check_version(version: u32, path: &Path) -> Result<()> {
    ensure!(
        version <= FORMAT_VERSION,
        "{}: the format version is {version}, and this eot-bench reads up to {FORMAT_VERSION}; upgrade it",
        path.display()
    );
    Ok(())
}

/// `None` only if there is no such thing. Any other failure says nothing of what is there.
pub fn if_present<T>(read: io::Result<T>, path: &Path) -> Result<Option<T>> {
    match read {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(None)
        }
        read => read.map(Some).with_context(|| format!("{}: cannot be read", path.display())),
    }
}

/// `None` if the file is missing or damaged; an error if it comes from a later format.
pub fn read_versioned<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    #[derive(Deserialize)]
    struct Versioned {
        format_version: u32,
    }
    let Some(bytes) = if_present(fs::read(path), path)? else { return Ok(None) };
    if let Ok(Versioned { format_version }) = serde_json::from_slice(&bytes) {
        check_version(format_version, path)?;
    }
    Ok(serde_json::from_slice(&bytes).ok())
}

/// 80 bits of SHA-256, in hexadecimal.
pub fn short_hash(bytes: impl AsRef<[u8]>) -> String {
    Sha256::digest(bytes)[..10].iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("plain data with string keys and Unicode paths serialises")
}

/// A value as a config would write it, but for quotes.
pub fn written(value: &Value) -> String {
    match (value, value.as_f64()) {
        (_, Some(x)) if x == 0.0 || (1e-4..1e12).contains(&x.abs()) => x.to_string(),
        (_, Some(x)) => format!("{x:e}"),
        (Value::String(text), _) => text.clone(),
        (Value::Array(items), _) => {
            format!("[{}]", items.iter().map(written).collect::<Vec<_>>().join(", "))
        }
        _ => value.to_string(),
    }
}
