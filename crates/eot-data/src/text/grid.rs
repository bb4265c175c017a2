//! Finding the table in a file: its delimiter, and where titles, comments and padding end.

use std::collections::HashMap;

use super::{
    Decimal, Delimiter, Quantity, TextOptions,
    number::{is_missing, is_text, looks_numeric, read_numbers},
    split::{Row, Rows},
};
use crate::{Labels, error::quoted};

/// Rows looked at to choose the delimiter.
const SAMPLE_ROWS: usize = 40;

/// Rows of equal width, the first of which may be a header.
pub(crate) struct Grid<'t> {
    pub(super) rows: Vec<Row<'t>>,
    pub(super) delimiter: Delimiter,
    pub(super) options: TextOptions,
    /// Empty columns dropped on the left.
    margin: usize,
}

impl<'t> Grid<'t> {
    pub fn parse(text: &'t str, options: TextOptions) -> Result<Self, String> {
        // Excel's own way to name the delimiter.
        let declared = text.strip_prefix("sep=").and_then(|rest| rest.chars().next());
        let declared =
            declared.and_then(|c| Delimiter::all().find(|delimiter| delimiter.matches(c)));
        let delimiter = options
            .delimiter
            .or(declared)
            .unwrap_or_else(|| detect_delimiter(text, options.decimal));
        let rows = Rows::new(text, delimiter)
            .skip(usize::from(declared.is_some()))
            .collect::<Result<_, _>>()?;
        let mut grid = Self { rows, delimiter, options, margin: 0 };
        grid.drop_comments();
        grid.drop_blank_rows()?;
        grid.drop_titles();
        grid.drop_empty_columns();
        grid.check_widths()?;
        Ok(grid)
    }

    pub(super) fn width(&self) -> usize {
        self.rows[0].cells.len()
    }

    pub(super) fn numbers<'r>(
        &'r self,
        places: impl Iterator<Item = (&'r Row<'t>, usize)> + Clone,
        quantity: Quantity,
    ) -> Result<Vec<f64>, String> {
        read_numbers(places, (self.delimiter, self.options.decimal), quantity, self.margin)
    }

    pub(super) fn label<'r>(&self, row: &'r Row<'t>, column: usize) -> Result<&'r str, String> {
        match &*row.cells[column] {
            "" => Err(format!(
                "line {}, column {}: the label is empty",
                row.line,
                self.margin + column + 1
            )),
            label => Ok(label),
        }
    }

    pub(super) fn labels<'r>(
        &'r self,
        places: impl Iterator<Item = (&'r Row<'t>, usize)>,
    ) -> Result<Labels, String> {
        let (mut names, mut seen) = (Vec::new(), HashMap::new());
        for (row, column) in places {
            let (name, place) = (self.label(row, column)?, (row.line, self.margin + column + 1));
            if let Some((line, column)) = seen.insert(name, place) {
                let (name, (again_line, again_column)) = (quoted(name), place);
                return Err(format!(
                    "line {again_line}, column {again_column}: the label {name} is already used at line {line}, column {column}"
                ));
            }
            names.push(name.to_owned());
        }
        Ok(Labels(Some(names)))
    }

    /// Keeps rows such as `#1 depot,3,4` or `#N/A,3,4`, which only start like comments.
    fn drop_comments(&mut self) {
        let last = self.rows.iter().rfind(|row| !row.is_comment && !is_blank(row));
        let labelled_width = last.filter(|row| is_text(&row.cells[0])).map(|row| row.cells.len());
        let is_data = |row: &Row<'_>| {
            let is_label = row.cells[0].len() > 1 && !row.cells[0][1..].starts_with(' ');
            is_missing(&row.cells[0])
                || (is_label
                    && labelled_width == Some(row.cells.len())
                    && row.cells.last().is_some_and(|cell| looks_numeric(cell)))
        };
        self.rows.retain(|row| !row.is_comment || is_data(row));
    }

    fn drop_blank_rows(&mut self) -> Result<(), String> {
        let last =
            self.rows.iter().rposition(|row| !is_blank(row)).ok_or("the file holds no data")?;
        // Without labels, a row of empty cells inside the numbers may be a row of missing values.
        let is_all_numbers = |row: &Row<'_>| row.cells.iter().all(|cell| looks_numeric(cell));
        let first = self
            .rows
            .iter()
            .position(is_all_numbers)
            .filter(|_| is_all_numbers(&self.rows[last]))
            .unwrap_or(last);
        if let Some(row) =
            self.rows[first..last].iter().find(|row| row.cells.len() > 1 && is_blank(row))
        {
            return Err(format!(
                "line {}: every cell is empty; fill the row or delete it",
                row.line
            ));
        }
        self.rows.retain(|row| !is_blank(row));
        Ok(())
    }

    /// Of the leading rows of prose, only the last can be the header, and only if it fits.
    fn drop_titles(&mut self) {
        let filled = |row: &Row<'_>| row.cells.iter().filter(|cell| !cell.is_empty()).count();
        let width = self.rows.iter().rev().take(3).map(filled).max().unwrap_or(0);
        let is_prose = |row: &Row<'_>| {
            let words = row.cells.iter().filter(|cell| is_text(cell)).count();
            words > 0
                && (words == filled(row)
                    || (is_text(&row.cells[0]) && words > 1 && filled(row) != width))
        };
        let prose = self.rows[..self.rows.len() - 1].iter().take_while(|row| is_prose(row)).count();
        let Some(candidate) = self.rows[..prose].last() else { return };
        let next = &self.rows[prose];
        let has_names = next.has_quoted_name
            || next.cells.iter().find(|cell| !cell.is_empty()).is_some_and(|cell| is_text(cell));
        let is_lone_title = filled(candidate) == 1
            && width > 1
            && candidate.cells.len() > 1
            && !candidate.cells[0].is_empty();
        let is_title = is_lone_title
            || next.cells[0].is_empty() && !candidate.cells[0].is_empty()
            || filled(candidate) == 1
                && width > 1 + usize::from(has_names)
                && !candidate.cells[0].is_empty()
            || candidate.cells.len() != next.cells.len()
                && filled(candidate) != width
                && filled(candidate) + 1 != width
            || candidate.cells.len() < next.cells.len()
                && filled(candidate) + 1 == width
                && !has_names
                && !counts_up(&self.rows[prose..]);
        self.rows.drain(..if is_title { prose } else { prose - 1 });
    }

    fn drop_empty_columns(&mut self) {
        let used = |row: &Row<'_>| {
            row.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
        };
        let width = self.rows.iter().map(used).max().unwrap_or(0);
        let indent = |row: &Row<'_>| row.cells.iter().take_while(|cell| cell.is_empty()).count();
        self.margin = self.rows.iter().map(indent).min().unwrap_or(0);
        for row in &mut self.rows {
            row.cells.truncate(width);
            row.cells.drain(..self.margin);
        }
    }

    fn check_widths(&mut self) -> Result<(), String> {
        // R leaves out the corner above its row names.
        if let [header, next, ..] = &mut self.rows[..]
            && header.cells.len() + 1 == next.cells.len()
            && (next.has_quoted_name
                || self.options.header == Some(true)
                || header.cells.iter().all(|cell| is_text(cell)))
        {
            header.cells.insert(0, "".into());
        }
        let (line, width) = (self.rows[0].line, self.width());
        match self.rows.iter().find(|row| row.cells.len() != width) {
            Some(row) => Err(format!(
                "line {}: the rows are ragged: this one has {} cells but line {line} has {width}",
                row.line,
                row.cells.len()
            )),
            None => Ok(()),
        }
    }
}

fn is_blank(row: &Row<'_>) -> bool {
    row.cells.iter().all(|cell| cell.is_empty())
}

/// Whether the first column is 0, 1, 2… or 1, 2, 3…
fn counts_up(rows: &[Row<'_>]) -> bool {
    (0..2).any(|first| is_count(rows.iter().map(|row| &*row.cells[0]), first))
}

pub(super) fn is_count<'a>(cells: impl Iterator<Item = &'a str>, first: usize) -> bool {
    cells.zip(first..).all(|(cell, number)| cell == number.to_string())
}

/// The delimiter that turns the most rows into clean cells with numbers. Earlier ones win ties, so
/// that labels may hold spaces.
fn detect_delimiter(text: &str, decimal: Option<Decimal>) -> Delimiter {
    let is_unsplit = |cell: &str| {
        let pieces = || cell.split([';', '\t', '|', ' ']).filter(|piece| !piece.is_empty());
        let is_split_elsewhere = cell.contains([';', '\t', '|']) && pieces().any(looks_numeric);
        is_split_elsewhere || (pieces().count() > 1 && pieces().all(looks_numeric))
    };
    let score = |delimiter| {
        let rows = Rows::new(text, delimiter)
            .map_while(Result::ok)
            .filter(|row| !row.is_comment && !is_blank(row));
        let is_clean = |row: &Row<'_>| {
            let is_split = row.cells.len() > 1
                || decimal == Some(Decimal::Comma)
                || !row.cells[0].contains(',');
            let last = row.cells.iter().rfind(|cell| !cell.is_empty());
            is_split
                && row.cells.iter().any(|cell| looks_numeric(cell))
                && !row.cells.iter().skip(1).chain(last).any(|cell| is_unsplit(cell))
        };
        let rows: Vec<_> = rows.take(SAMPLE_ROWS).collect();
        // Titles come first, so the later rows are the ones to trust.
        let late = &rows[rows.len() / 2..];
        (
            late.iter().filter(|row| is_clean(row)).count(),
            std::cmp::Reverse(late.iter().any(|row| is_unsplit(&row.cells[0]))),
        )
    };
    let best = Delimiter::all().rev().max_by_key(|&delimiter| score(delimiter));
    best.unwrap_or(Delimiter::Comma)
}
