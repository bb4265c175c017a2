//! Typed columns to and from Parquet. The only file that knows polars.

use std::{fs::File, io::BufWriter, path::Path};

use anyhow::{Context, Result, bail};
use eot_data::AtomicFile;
use polars::prelude::*;
use serde_json::Value;

use crate::format::FORMAT_VERSION;

#[derive(Clone, Copy)]
pub enum Kind {
    Text,
    Integer,
    Float,
}

pub enum Values {
    Text(Vec<Option<String>>),
    Integer(Vec<Option<i64>>),
    Float(Vec<Option<f64>>),
}

impl Values {
    pub fn from_json<'a>(kind: Kind, values: impl Iterator<Item = &'a Value>) -> Self {
        match kind {
            Kind::Text => {
                Self::Text(values.map(|value| value.as_str().map(str::to_owned)).collect())
            }
            Kind::Integer => Self::Integer(values.map(Value::as_i64).collect()),
            Kind::Float => Self::Float(values.map(Value::as_f64).collect()),
        }
    }

    pub fn json_at(&self, row: usize) -> Value {
        match self {
            Self::Text(values) => values[row].as_deref().into(),
            Self::Integer(values) => values[row].into(),
            Self::Float(values) => values[row].into(),
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Text(values) => values.len(),
            Self::Integer(values) => values.len(),
            Self::Float(values) => values.len(),
        }
    }

    fn into_column(self, name: &str) -> Column {
        match self {
            Self::Text(values) => Column::new(name.into(), values),
            Self::Integer(values) => Column::new(name.into(), values),
            Self::Float(values) => Column::new(name.into(), values),
        }
    }
}

pub type Columns = Vec<(&'static str, Values)>;

/// Writes `repeated`, with its row `i` taken `repeats[i]` times, beside `columns`.
pub fn write(
    path: &Path,
    (repeated, repeats): (Columns, &[usize]),
    columns: Columns,
) -> Result<()> {
    let rows = repeats
        .iter()
        .enumerate()
        .flat_map(|(row, &count)| std::iter::repeat_n(row as IdxSize, count));
    let rows = IdxCa::from_vec("".into(), rows.collect());
    let repeated = repeated.into_iter().map(|(name, values)| values.into_column(name).take(&rows));
    let all = repeated
        .chain(columns.into_iter().map(|(name, values)| Ok(values.into_column(name))))
        .collect::<PolarsResult<_>>()?;
    let mut frame = DataFrame::new_infer_height(all)?;
    let version = KeyValueMetadata::from_static(vec![(
        "eot_format_version".into(),
        FORMAT_VERSION.to_string(),
    )]);
    AtomicFile::create(path)?.commit(true, |file| {
        let mut buffered = BufWriter::new(file);
        let writer = ParquetWriter::new(&mut buffered).with_key_value_metadata(Some(version));
        writer.finish(&mut frame).map_err(std::io::Error::other)?;
        std::io::Write::flush(&mut buffered)
    })?;
    Ok(())
}

pub fn read(path: &Path, names: &[&str]) -> Result<Vec<Values>> {
    let context = || format!("{}: cannot be read", path.display());
    let reader = ParquetReader::new(File::open(path).with_context(context)?);
    let frame = reader.with_columns(Some(names.iter().map(|&name| name.into()).collect())).finish();
    let frame = Context::with_context(frame, context)?;
    let values = |name: &&str| {
        let column = frame.column(name)?;
        Ok(match column.dtype() {
            DataType::String => {
                Values::Text(column.str()?.iter().map(|text| text.map(str::to_owned)).collect())
            }
            DataType::Int64 => Values::Integer(column.i64()?.iter().collect()),
            DataType::Float64 => Values::Float(column.f64()?.iter().collect()),
            other => bail!("{}: column {name} has the type {other}", path.display()),
        })
    };
    names.iter().map(values).collect()
}
