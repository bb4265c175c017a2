//! Opening a file and telling its format from its first bytes.

use std::{
    fs::File,
    io::{BufReader, Cursor, Read, Seek},
    path::Path,
};

use ndarray::ArrayD;

use crate::{check_fits, format_bytes, npy, npz, text::decode_text};

/// The limit for text, and for anything read from a pipe.
const LONGEST_TEXT: u64 = 1_000_000_000;
/// Memory per cell while a table is being read.
const BYTES_PER_CELL: f64 = 48.0;

pub(super) enum Contents {
    /// A `.npy` holds one array, with an empty name.
    Arrays(Vec<(String, ArrayD<f64>)>),
    Text(String),
}

pub(super) fn read(path: &Path) -> Result<Contents, String> {
    let file = File::open(path).map_err(unreadable)?;
    let metadata = file.metadata().map_err(unreadable)?;
    if metadata.is_file() {
        return read_stream(BufReader::new(file), metadata.len(), path);
    }
    let mut bytes = Vec::new();
    file.take(LONGEST_TEXT + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    read_stream(Cursor::new(&bytes), bytes.len() as u64, path)
}

fn unreadable(error: std::io::Error) -> String {
    format!("cannot be read: {error}")
}

fn read_stream(mut stream: impl Read + Seek, length: u64, path: &Path) -> Result<Contents, String> {
    let mut bytes = Vec::new();
    stream
        .by_ref()
        .take(8)
        .read_to_end(&mut bytes)
        .and_then(|_| stream.rewind())
        .map_err(unreadable)?;
    let is_named =
        |extension| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension));
    let is_archive = bytes.starts_with(npz::MAGIC) && bytes.get(2).is_some_and(|&byte| byte < 9);
    if is_archive || (is_named("npz") && !bytes.starts_with(npy::MAGIC)) {
        return npz::read(stream).map(Contents::Arrays);
    }
    if bytes.starts_with(npy::MAGIC) || is_named("npy") {
        return Ok(Contents::Arrays(vec![(String::new(), npy::read(stream, length)?)]));
    }
    if length > LONGEST_TEXT {
        return Err(format!(
            "text files are limited to {}; save the data as .npy",
            format_bytes(LONGEST_TEXT as f64)
        ));
    }
    check_fits("reading this file", 3.0 * length as f64)?;
    bytes.clear();
    stream.read_to_end(&mut bytes).map_err(unreadable)?;
    let cells: usize = bytes
        .iter()
        .map(|byte| match byte {
            b'\n' | b'\r' => 3,
            b',' | b';' | b'\t' | b'|' | b' ' => 1,
            _ => 0,
        })
        .sum();
    check_fits("reading this table", BYTES_PER_CELL * cells as f64)?;
    decode_text(&bytes)
        .map(Contents::Text)
        .map_err(|fault| format!("{fault}; save the data as CSV, .npy or .npz"))
}
