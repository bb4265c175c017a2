//! NumPy's `.npz` archives, stored or compressed.

use std::io::{Read, Seek};

use zip::ZipArchive;

use super::{Content, npy};
use crate::{
    error::quoted,
    read::message::{Message, Result, Topic},
};

pub(super) fn damaged(error: impl std::fmt::Display) -> Message {
    Message::new(Topic::Format, format_args!("the archive is truncated or damaged: {error}"))
}

/// Every array with its name, in the order saved.
pub(super) fn read<'a>(
    mut archive: ZipArchive<impl Read + Seek>,
) -> Result<Vec<(String, Content<'a>)>> {
    let mut arrays = Vec::new();
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(member.name_raw()).into_owned();
        let Some(name) = name.strip_suffix(".npy") else {
            let text = format!(
                "this archive holds {}, which is not a NumPy array; unpack it first",
                quoted(&name)
            );
            return Err(Message::new(Topic::Format, text));
        };
        let length = member.size();
        let array = npy::read(member, length).map_err(|fault| {
            Message::new(fault.topic(), format_args!("array {}: {fault}", quoted(name)))
        })?;
        arrays.push((name.to_owned(), array));
    }
    if arrays.is_empty() {
        Err(Message::new(Topic::Format, "the archive holds no arrays"))
    } else {
        Ok(arrays)
    }
}
