//! NumPy's `.npy` format, versions 1 to 3.
//!
//! The header is checked against the data and the memory before anything is allocated, and every
//! real dtype is converted while streaming, so a large file is never held twice.

use std::io::Read;

use half::f16;
use ndarray::{ArrayD, IxDyn, ShapeBuilder};

use super::Content;
use crate::{
    error::quoted,
    memory::check_array_fits,
    read::message::{Message, Topic},
};

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";
const LONGEST_HEADER: usize = 1 << 16;

struct Header {
    dtype: String,
    is_fortran: bool,
    shape: Vec<usize>,
}

/// Converts one little-endian element, padded with zeros.
type Convert = fn(u64) -> f64;

/// The conversion for a real dtype, and its relative precision.
fn conversion(dtype: &str) -> Option<(Convert, f64)> {
    let exact = |convert: Convert| Some((convert, f64::EPSILON));
    match dtype.strip_prefix(['<', '>', '|', '=']).unwrap_or(dtype) {
        "f8" => exact(f64::from_bits),
        "f4" => Some((|bits| f32::from_bits(bits as u32).into(), f32::EPSILON.into())),
        "f2" => Some((|bits| f16::from_bits(bits as u16).into(), f16::EPSILON.into())),
        "i8" => exact(|bits| bits as i64 as f64),
        "i4" => exact(|bits| (bits as i32).into()),
        "i2" => exact(|bits| (bits as i16).into()),
        "i1" => exact(|bits| (bits as i8).into()),
        "u8" | "u4" | "u2" | "u1" | "b1" => exact(|bits| bits as f64),
        _ => None,
    }
}

/// Reads an array from a stream that holds `length` bytes.
pub(super) fn read<'a>(mut stream: impl Read, length: u64) -> Result<Content<'a>, Message> {
    let damaged = |fault| Message::new(Topic::Format, fault);
    let (header, header_length) = read_header(&mut stream).map_err(damaged)?;
    let Some((convert, precision)) = conversion(&header.dtype) else {
        let dtype = quoted(&header.dtype);
        return Ok(Content::Unusable(format!(
            "the dtype {dtype} is not supported; save floats or integers"
        )));
    };
    if header.shape.contains(&0) {
        return Ok(Content::Unusable(format!(
            "the array is empty: its shape is {:?}",
            header.shape
        )));
    }
    let item_size = header.dtype.bytes().last().map_or(8, |digit| usize::from(digit - b'0'));
    check_length(&header.shape, item_size, length.saturating_sub(header_length as u64))
        .map_err(damaged)?;
    check_array_fits(&header.shape).map_err(|fault| Message::new(Topic::Size, fault))?;
    let array = read_values(stream, &header, (item_size, convert)).map_err(damaged)?;
    Ok(Content::Array(array.into(), precision))
}

fn check_length(shape: &[usize], item_size: usize, present: u64) -> Result<(), String> {
    let needed = shape.iter().fold(item_size as f64, |bytes, &len| bytes * len as f64);
    let present = present as f64;
    if needed != present {
        let fault = if needed > present {
            "the file is truncated"
        } else {
            "the file holds more than one array"
        };
        return Err(format!(
            "{fault}: the header's shape {shape:?} needs {needed} bytes of data, and there are {present}"
        ));
    }
    Ok(())
}

fn read_values(
    mut stream: impl Read,
    header: &Header,
    (item_size, convert): (usize, Convert),
) -> Result<ArrayD<f64>, String> {
    let shape = &header.shape;
    let count: usize = shape.iter().product();
    let (mut values, mut buffer) =
        (Vec::with_capacity(count), vec![0; item_size * count.min(1 << 14)]);
    while values.len() < count {
        let bytes = &mut buffer[..item_size * (count - values.len()).min(1 << 14)];
        stream
            .read_exact(bytes)
            .map_err(|error| format!("the data is truncated or damaged: {error}"))?;
        if header.dtype.starts_with('>') {
            bytes.chunks_exact_mut(item_size).for_each(<[u8]>::reverse);
        }
        match item_size {
            1 => extend::<1>(&mut values, bytes, convert),
            2 => extend::<2>(&mut values, bytes, convert),
            4 => extend::<4>(&mut values, bytes, convert),
            _ => extend::<8>(&mut values, bytes, convert),
        }
    }
    // An archive verifies its checksum on the read that finds the end.
    stream.read(&mut [0]).map_err(|error| format!("the data is damaged: {error}"))?;
    ArrayD::from_shape_vec(IxDyn(shape).set_f(header.is_fortran), values)
        .map_err(|error| error.to_string())
}

fn extend<const SIZE: usize>(values: &mut Vec<f64>, bytes: &[u8], convert: fn(u64) -> f64) {
    values.extend(bytes.as_chunks::<SIZE>().0.iter().map(|item| {
        let mut padded = [0; 8];
        padded[..SIZE].copy_from_slice(item);
        convert(u64::from_le_bytes(padded))
    }));
}

fn read_header(stream: &mut impl Read) -> Result<(Header, usize), String> {
    let mut take = |count: usize| {
        let mut bytes = vec![0; count];
        stream
            .read_exact(&mut bytes)
            .map(|()| bytes)
            .map_err(|_| "the .npy header is truncated".to_owned())
    };
    let start = take(8)?;
    let width = match (start.starts_with(MAGIC), start[6]) {
        (false, _) => {
            return Err("this is not a .npy file: it does not start with NumPy's signature".into());
        }
        (true, 1) => 2,
        (true, 2 | 3) => 4,
        (true, version) => {
            return Err(format!(".npy version {version} is not supported; 1 to 3 are"));
        }
    };
    let length = take(width)?.iter().rev().fold(0, |length, &byte| length << 8 | usize::from(byte));
    if length > LONGEST_HEADER {
        return Err(format!(
            "the .npy header claims {length} bytes; the limit is {LONGEST_HEADER}"
        ));
    }
    let text = String::from_utf8_lossy(&take(length)?).replace('"', "'").replace(' ', "");
    Ok((parse_header(&text)?, 8 + width + length))
}

fn parse_header(text: &str) -> Result<Header, String> {
    let damaged = |key: &str| format!("the .npy header has no readable {key}");
    let after = |key: &str| {
        text.split_once(&format!("'{key}':")).map(|parts| parts.1).ok_or_else(|| damaged(key))
    };
    let dtype = after("descr")?
        .strip_prefix('\'')
        .and_then(|rest| rest.split('\'').next())
        .unwrap_or("record");
    let order = after("fortran_order")?;
    if !(order.starts_with("True") || order.starts_with("False")) {
        return Err(damaged("fortran_order"));
    }
    let lengths = after("shape")?
        .strip_prefix('(')
        .and_then(|rest| rest.split_once(')'))
        .ok_or_else(|| damaged("shape"))?
        .0;
    let shape = lengths
        .split_terminator(',')
        .map(|len| len.trim_end_matches('L').parse().map_err(|_| damaged("shape")));
    Ok(Header {
        dtype: dtype.into(),
        is_fortran: order.starts_with("True"),
        shape: shape.collect::<Result<_, _>>()?,
    })
}

/// The header of a little-endian float64 array in C order.
pub(crate) fn header(shape: &[usize]) -> Vec<u8> {
    let shape = shape.iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
    let fields = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape}), }}");
    // The format asks for the data to start at a multiple of 64 bytes.
    let length = (fields.len() + 11).next_multiple_of(64) - 10;
    let padded = format!("{fields:<width$}\n", width = length - 1);
    [MAGIC, &[1, 0], &(length as u16).to_le_bytes(), padded.as_bytes()].concat()
}
