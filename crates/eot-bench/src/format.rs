//! The stored format's version, and the JSON and hashes that every stored file is made of.

use std::{fs, io::ErrorKind, path::Path};

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use sha2::{Digest, Sha256};

/// Of every file in the folder.
pub const FORMAT_VERSION: u32 = 1;

/// `None` if the bytes are damaged; an error if they come from a later format.
pub fn parse_versioned<T: DeserializeOwned>(bytes: &[u8], path: &Path) -> Result<Option<T>> {
    #[derive(Deserialize)]
    struct Versioned {
        format_version: u32,
    }
    match serde_json::from_slice(bytes) {
        Ok(Versioned { format_version }) if format_version > FORMAT_VERSION => bail!(
            "{}: the format version is {format_version}, and this eot-bench reads up to {FORMAT_VERSION}; upgrade it",
            path.display()
        ),
        _ => Ok(serde_json::from_slice(bytes).ok()),
    }
}

pub fn read_versioned<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    match fs::read(path) {
        Ok(bytes) => parse_versioned(&bytes, path),
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(None)
        }
        Err(error) => Err(error).with_context(|| format!("{}: cannot be read", path.display())),
    }
}

/// 80 bits of SHA-256, in hexadecimal.
pub fn short_hash(bytes: impl AsRef<[u8]>) -> String {
    Sha256::digest(bytes)[..10].iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("plain data with string keys and Unicode paths serialises")
}
