//! The sheets of an .xlsx or .ods workbook, through calamine.

use std::{
    io::{Read, Seek},
    panic::{AssertUnwindSafe, catch_unwind},
};

use calamine::{Data, Ods, Reader, SheetType, SheetVisible, Xlsx};
use unicode_normalization::UnicodeNormalization;
use zip::ZipArchive;

use crate::read::{
    message::{Medium, Message, Place, Result, Topic},
    table::{Cell, Cells},
};

/// Memory for each byte of a workbook's XML, in which a cell takes at least 15.
pub const MEMORY_PER_BYTE: f64 = 8.0;
/// A stray cell far to the right must not make every row endless.
const MOST_CELLS: usize = 200_000_000;

#[derive(Clone, Copy)]
pub enum Kind {
    Xlsx,
    Ods,
}

impl Kind {
    pub fn of(archive: &ZipArchive<impl Read + Seek>) -> Option<Self> {
        let kinds = [("[Content_Types].xml", Self::Xlsx), ("content.xml", Self::Ods)];
        kinds
            .into_iter()
            .find(|(part, _)| archive.index_for_name(part).is_some())
            .map(|kind| kind.1)
    }
}

enum Value {
    Number(f64),
    Text(String),
}

/// Only the cells that hold something are kept.
pub struct Sheet {
    pub name: String,
    pub is_hidden: bool,
    /// By row and column.
    cells: Vec<((u32, u32), Value)>,
    /// Where each row that holds something starts, and then the end.
    starts: Vec<usize>,
    width: usize,
}

impl Sheet {
    fn new(sheet: calamine::Sheet, mut cells: Vec<((u32, u32), Value)>) -> Result<Self> {
        cells.sort_by_key(|cell| cell.0);
        let is_start = |&at: &usize| at == 0 || cells[at].0.0 != cells[at - 1].0.0;
        let starts: Vec<usize> = (0..cells.len()).filter(is_start).chain([cells.len()]).collect();
        let (row, column) =
            cells.iter().map(|cell| cell.0).max_by_key(|at| at.1).unwrap_or_default();
        let width = column as usize + 1;
        if starts.len().saturating_mul(width) > MOST_CELLS {
            let at = Place { line: row as usize + 1, column: width }.describe(Medium::Sheet);
            let text = format!(
                "sheet {:?} reaches out to {at}, and the limit is {MOST_CELLS} cells",
                sheet.name
            );
            return Err(Message::new(Topic::Size, text));
        }
        Ok(Self {
            name: sheet.name,
            is_hidden: sheet.visible != SheetVisible::Visible,
            cells,
            starts,
            width,
        })
    }
}

impl Cells for Sheet {
    fn height(&self) -> usize {
        self.starts.len() - 1
    }

    fn width(&self, _: usize) -> usize {
        self.width
    }

    fn line(&self, row: usize) -> usize {
        self.cells[self.starts[row]].0.0 as usize + 1
    }

    fn get(&self, row: usize, column: usize) -> Cell<'_> {
        let row = &self.cells[self.starts[row]..self.starts[row + 1]];
        match row.binary_search_by_key(&column, |cell| cell.0.1 as usize).map(|at| &row[at].1) {
            Ok(Value::Number(number)) => Cell::Number(*number),
            Ok(Value::Text(text)) => Cell::Text(text),
            Err(_) => Cell::EMPTY,
        }
    }
}

/// Dates and times become text, since the number behind 0:45 is a fraction of a day.
fn value_of(data: &Data) -> Option<Value> {
    let text = match data {
        Data::Int(number) => return Some(Value::Number(*number as f64)),
        Data::Float(number) => return Some(Value::Number(*number)),
        Data::DateTime(time) if time.is_duration() || time.as_f64() < 1.0 => {
            let seconds = (time.as_f64() * 86_400.0).round() as i64;
            format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
        }
        Data::DateTime(time) => match time.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year}-{month:02}-{day:02} {hour}:{minute:02}:{second:02}")
            }
        },
        other => other.to_string().trim().nfc().collect(),
    };
    (!text.is_empty()).then_some(Value::Text(text))
}

pub fn read(kind: Kind, stream: impl Read + Seek) -> Result<Vec<Sheet>> {
    let read = || match kind {
        Kind::Xlsx => read_xlsx(stream),
        Kind::Ods => read_ods(stream),
    };
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(damaged("its parts do not agree")))
}

fn damaged(error: impl std::fmt::Display) -> Message {
    Message::new(
        Topic::Format,
        format_args!("this is not a readable .xlsx or .ods workbook: {error}"),
    )
}

/// Cell by cell, since calamine's ranges are dense.
fn read_xlsx(stream: impl Read + Seek) -> Result<Vec<Sheet>> {
    let (mut book, mut sheets) = (Xlsx::new(stream).map_err(damaged)?, Vec::new());
    let listed = book.sheets_metadata().to_vec();
    for sheet in listed.into_iter().filter(|sheet| sheet.typ == SheetType::WorkSheet) {
        let (mut reader, mut cells) =
            (book.worksheet_cells_reader(&sheet.name).map_err(damaged)?, Vec::new());
        while let Some(cell) = reader.next_cell().map_err(damaged)? {
            let value = value_of(&cell.get_value().clone().into());
            cells.extend(value.map(|value| (cell.get_position(), value)));
        }
        sheets.push(Sheet::new(sheet, cells)?);
    }
    Ok(sheets)
}

fn read_ods(stream: impl Read + Seek) -> Result<Vec<Sheet>> {
    let mut book = Ods::new(stream).map_err(damaged)?;
    let listed = book.sheets_metadata().to_vec();
    let read = |sheet: calamine::Sheet| {
        let range = book.worksheet_range(&sheet.name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        let cells = range.used_cells().filter_map(|(row, column, data)| {
            Some(((top + row as u32, left + column as u32), value_of(data)?))
        });
        Sheet::new(sheet, cells.collect())
    };
    listed.into_iter().map(read).collect()
}
