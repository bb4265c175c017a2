//! Delimited text, as spreadsheets and numerical tools really save it.
//!
//! What a file makes plain is detected. Where two readings would give different numbers, the error
//! names the option that settles it.

mod decode;
mod grid;
mod long;
mod matrix;
mod number;
mod split;
mod weights;

use serde::{Deserialize, Serialize};

pub use decode::decode_text;
pub(crate) use grid::Grid;
pub(crate) use long::{is_long_table, read_long_table};
pub(crate) use matrix::{Matrix, read_matrix};
pub(crate) use number::Quantity;
pub(crate) use weights::read_weights;

/// What separates cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Delimiter {
    /// `,`
    Comma,
    /// `;`
    Semicolon,
    /// A tab.
    Tab,
    /// `|`
    Pipe,
    /// Any run of spaces or tabs.
    Space,
}

/// The decimal mark. The other mark may group thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Decimal {
    /// `1.5`
    Point,
    /// `1,5`
    Comma,
}

/// How a cost file is arranged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Layout {
    /// A row per source and a column per target.
    Matrix,
    /// A row per allowed route: agent, source, target, cost.
    Long,
}

impl Delimiter {
    /// Each value with its name in flags and configs, in the order that detection prefers.
    pub const NAMES: &[(&str, Self)] = &[
        ("tab", Self::Tab),
        ("semicolon", Self::Semicolon),
        ("comma", Self::Comma),
        ("pipe", Self::Pipe),
        ("space", Self::Space),
    ];
}

impl Decimal {
    /// Each value with its name in flags and configs.
    pub const NAMES: &[(&str, Self)] = &[("point", Self::Point), ("comma", Self::Comma)];
}

impl Layout {
    /// Each value with its name in flags and configs.
    pub const NAMES: &[(&str, Self)] = &[("matrix", Self::Matrix), ("long", Self::Long)];
}

/// Answers for ambiguous files; `None` detects. Weight files use only `decimal`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TextOptions {
    /// What separates cells.
    pub delimiter: Option<Delimiter>,
    /// The decimal mark.
    pub decimal: Option<Decimal>,
    /// Whether the first row names the columns.
    pub header: Option<bool>,
    /// Whether the first column names the rows.
    pub index: Option<bool>,
    /// Matrix or long table.
    pub layout: Option<Layout>,
}
