//! NumPy's `.npz` archives, stored or compressed.

use std::io::{Read, Seek};

use ndarray::ArrayD;

use crate::{error::quoted, npy};

pub(crate) const MAGIC: &[u8] = b"PK";

/// Every array with its name, in the order saved.
pub(crate) fn read(stream: impl Read + Seek) -> Result<Vec<(String, ArrayD<f64>)>, String> {
    let damaged = |error| format!("the .npz archive is truncated or damaged: {error}");
    let mut archive = zip::ZipArchive::new(stream).map_err(damaged)?;
    let mut arrays = Vec::new();
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(member.name_raw()).into_owned();
        let Some(name) = name.strip_suffix(".npy") else {
            return Err(format!(
                "this archive holds {}, which is not a NumPy array; if it is a workbook, save each sheet as CSV",
                quoted(&name)
            ));
        };
        let length = member.size();
        let array = npy::read(member, length)
            .map_err(|fault| format!("array {}: {fault}", quoted(name)))?;
        arrays.push((name.to_owned(), array));
    }
    if arrays.is_empty() { Err("the archive holds no arrays".into()) } else { Ok(arrays) }
}
