//! Weights as a row, a column, or name and value pairs.
//!
//! The number expected is known from the costs, which tells a header from a weight.

use super::{
    Decimal, Grid, Quantity, TextOptions,
    grid::{is_count, one_number_or_two},
    number::{is_integer, is_text},
    split::Row,
};
use crate::Labels;

type Weights = (Vec<f64>, Labels);

pub(crate) fn read_weights(
    text: &str,
    decimal: Option<Decimal>,
    expected: usize,
) -> Result<Weights, String> {
    let with = |decimal| Grid::parse(text, TextOptions { decimal, ..TextOptions::default() });
    // A column such as 1 / 2,5 / 4 is ragged only if the comma is taken for a delimiter.
    let grid = with(decimal).or_else(|fault| match with(Some(Decimal::Comma)) {
        Ok(grid) if decimal.is_none() && fault.contains("ragged") && grid.width() == 1 => Ok(grid),
        _ => Err(fault),
    })?;
    if grid.could_be_decimal_commas(&grid.rows) && grid.rows.len() == expected {
        return Err(one_number_or_two(&grid.rows[0]));
    }
    if is_row(&grid, expected) { read_row(&grid, expected) } else { read_column(&grid, expected) }
}

/// One row of weights, perhaps under a row of names.
fn is_row(grid: &Grid<'_>, expected: usize) -> bool {
    let is_pair = |row: &Row<'_>| is_text(&row.cells[0]) != is_text(&row.cells[1]);
    let is_wide = match grid.width() {
        1 => false,
        2 => expected == 2 && !grid.rows.iter().all(is_pair),
        _ => true,
    };
    is_wide
        && match &grid.rows[..] {
            [_] => true,
            [names, _] => {
                names.cells.iter().all(|name| name.is_empty() || is_text(name) || is_integer(name))
            }
            _ => false,
        }
}

fn read_row(grid: &Grid<'_>, expected: usize) -> Result<Weights, String> {
    let (first, last) = (&grid.rows[0], &grid.rows[grid.rows.len() - 1]);
    let has_row_name =
        grid.width() == expected + 1 && (is_text(&last.cells[0]) || first.cells[0].is_empty());
    let columns = usize::from(has_row_name)..grid.width();
    let labels = match grid.rows.len() {
        1 => Labels::default(),
        // Two rows of two numbers could as well be two pairs.
        _ if grid.width() == 2 && !is_text(&first.cells[0]) && !is_count(first.texts(), 0) => {
            return read_column(grid, expected);
        }
        _ => grid.labels(columns.clone().map(|column| (first, column)))?,
    };
    Ok((grid.numbers(columns.map(|column| (last, column)), Quantity::Weight)?, labels))
}

fn read_column(grid: &Grid<'_>, expected: usize) -> Result<Weights, String> {
    let (rows, width) = (&grid.rows, grid.width());
    let (first, last) = (&rows[0], &rows[rows.len() - 1]);
    // pandas and R put an unnamed index before name and value columns.
    let skipped = usize::from(width == 3 && first.cells[0].is_empty());
    if width > skipped + 2 {
        let (line, height) = (first.line, rows.len());
        return Err(format!(
            "line {line}: weights must be a row, a column or name,value pairs, but this table is {height} × {width}"
        ));
    }
    let is_value_first = width == 2 && is_text(&last.cells[1]) && !is_text(&last.cells[0]);
    let (name, value) = if is_value_first { (1, 0) } else { (skipped, width - 1) };
    let heading = &*first.cells[value];
    let is_numbered = heading == "0" || is_count(first.texts(), 0);
    let is_mistyped = rows.len() == expected && heading.contains(char::is_numeric);
    let has_header = rows.len() > 1
        && ((is_text(heading) && !is_mistyped)
            || (is_numbered && rows.len() == expected + 1)
            || (width > 1 && first.cells[0].is_empty()));
    let body = &rows[usize::from(has_header)..];
    let labels = if width > 1 {
        grid.labels(body.iter().map(|row| (row, name)))?
    } else {
        Labels::default()
    };
    Ok((grid.numbers(body.iter().map(|row| (row, value)), Quantity::Weight)?, labels))
}
