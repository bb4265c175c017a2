//! Finding the table in a file: its delimiter, and where titles, comments and padding end.

use std::collections::HashMap;

use super::{
    Decimal, Delimiter, Quantity, TextOptions,
    number::{is_integer, is_missing, is_text, looks_numeric, read_numbers},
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
        grid.check_lone_column()?;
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
            if ["total", "totals", "grand total", "sum"]
                .iter()
                .any(|total| total.eq_ignore_ascii_case(name))
            {
                let ((line, column), name) = (place, quoted(name));
                return Err(format!(
                    "line {line}, column {column}: {name} looks like a spreadsheet's total; delete it, or rename it if it is data"
                ));
            }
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

    /// Drops the leading rows of prose, up to the last one that could be the header.
    fn drop_titles(&mut self) {
        let last = &self.rows[self.rows.len() - 1];
        let alike =
            self.rows.iter().rev().take(3).filter(|row| row.cells.len() == last.cells.len());
        let width = alike.map(filled).max().unwrap_or(0);
        let is_prose = |row: &&Row<'_>| {
            let words = row.cells.iter().filter(|cell| is_text(cell)).count();
            let is_sentence = is_text(&row.cells[0]) && words > 1 && filled(row) != width;
            words == filled(row) || is_sentence
        };
        let prose = self.rows[..self.rows.len() - 1].iter().take_while(is_prose).count();
        let header = (0..prose).rfind(|&at| self.can_head(at, width));
        self.rows.drain(..header.unwrap_or(prose));
    }

    /// Whether the prose in row `at` lines up with the table below, which fills `width` columns.
    fn can_head(&self, at: usize, width: usize) -> bool {
        let (row, body) = (&self.rows[at], &self.rows[at + 1..]);
        let is_set_apart = body[0].line > row.line + 1
            && (row.cells.len() == 1
                || self.delimiter == Delimiter::Space
                || is_count(body[0].texts(), 0));
        // The next row is then the header, with its empty corner.
        if is_set_apart || body[0].indent() > row.indent() {
            return false;
        }
        if row.cells.len() < body[0].cells.len() && filled(row) + 1 == width {
            let has_names = body[0].has_quoted_name || is_text(&body[0].cells[0]);
            let is_numbered = filled(row) > 1 && is_count(body.iter().map(|row| &*row.cells[0]), 1);
            return body[0].line == row.line + 1 && (has_names || is_numbered);
        }
        filled(row) == width
            || (row.cells.len() == body[0].cells.len()
                && (filled(row) > 1 || row.indent() > body[0].indent()))
    }

    /// Under a one-word header, `1,5` on every line is more likely one number than two.
    fn check_lone_column(&self) -> Result<(), String> {
        match &self.rows[..] {
            [header, body @ ..]
                if header.cells.len() == 1
                    && !body.is_empty()
                    && self.could_be_decimal_commas(body) =>
            {
                Err(one_number_or_two(&body[0]))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn could_be_decimal_commas(&self, rows: &[Row<'_>]) -> bool {
        let is_guessed = self.options.delimiter.is_none() && self.options.decimal.is_none();
        let is_two_integers =
            |row: &Row<'_>| row.cells.len() == 2 && row.cells.iter().all(|cell| is_integer(cell));
        self.delimiter == Delimiter::Comma && is_guessed && rows.iter().all(is_two_integers)
    }

    fn drop_empty_columns(&mut self) {
        let used = |row: &Row<'_>| {
            row.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
        };
        let width = self.rows.iter().map(used).max().unwrap_or(0);
        self.margin = self.rows.iter().map(Row::indent).min().unwrap_or(0);
        for row in &mut self.rows {
            row.cells.truncate(width);
            row.cells.drain(..self.margin);
        }
    }

    fn check_widths(&mut self) -> Result<(), String> {
        // R leaves out the corner above its row names, and spaces cannot show pandas' empty one.
        let is_pandas = is_count(self.rows[0].texts(), 0)
            && is_count(self.rows[1..].iter().map(|row| &*row.cells[0]), 0);
        if let [header, next, ..] = &mut self.rows[..]
            && header.cells.len() + 1 == next.cells.len()
            && (next.has_quoted_name
                || is_pandas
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

pub(super) fn one_number_or_two(row: &Row<'_>) -> String {
    let (line, cells) = (row.line, row.cells.join(","));
    format!(
        "line {line}: \"{cells}\" could be one number or two; pass --decimal comma or --decimal point"
    )
}

fn filled(row: &Row<'_>) -> usize {
    row.cells.iter().filter(|cell| !cell.is_empty()).count()
}

fn is_blank(row: &Row<'_>) -> bool {
    row.cells.iter().all(|cell| cell.is_empty())
}

/// Whether the cells are `first`, `first + 1` and so on.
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
