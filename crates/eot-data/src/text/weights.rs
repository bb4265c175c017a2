//! Weights as a row, a column, or name and value pairs.
//!
//! The number expected is known from the costs, which tells a header from a weight.

use super::{
    Grid, Quantity,
    grid::is_count,
    matrix::{is_two_integer_columns, one_column_or_two},
    number::is_text,
};
use crate::Labels;

pub(crate) fn read_weights(grid: &Grid<'_>, expected: usize) -> Result<(Vec<f64>, Labels), String> {
    let (rows, width) = (&grid.rows, grid.width());
    let (first, last) = (&rows[0], &rows[rows.len() - 1]);
    if is_two_integer_columns(grid) && rows.len() == expected {
        return Err(one_column_or_two(first));
    }
    let is_pair = |row: &super::split::Row<'_>| {
        width == 2 && is_text(&row.cells[0]) && !is_text(&row.cells[1])
    };
    let has_row_name =
        width == expected + 1 && (is_text(&last.cells[0]) || first.cells[0].is_empty());
    let is_row =
        rows.len() <= 2 && width > 1 && !rows.iter().all(is_pair) && (width > 2 || expected == 2);
    if is_row {
        let columns = usize::from(has_row_name)..width;
        let names = || first.cells[columns.clone()].iter().map(|cell| &**cell);
        let is_numbered = (0..2).any(|start| is_count(names(), start));
        if rows.len() == 2
            && !is_numbered
            && !names().any(is_text)
            && names().any(|name| !super::matrix::is_integer(name))
        {
            if width > 2 {
                return Err(not_a_list(grid));
            }
        } else {
            let labels = if rows.len() == 2 {
                grid.labels(columns.clone().map(|column| (first, column)))?
            } else {
                Labels::default()
            };
            return Ok((
                grid.numbers(columns.map(|column| (last, column)), Quantity::Weight)?,
                labels,
            ));
        }
    }
    // pandas and R put an unnamed index before name and value columns.
    let skipped = usize::from(width == 3 && first.cells[0].is_empty());
    if width > skipped + 2 {
        return Err(not_a_list(grid));
    }
    let is_value_first = width == 2 && is_text(&last.cells[1]) && !is_text(&last.cells[0]);
    let (name, value) = if is_value_first { (1, 0) } else { (skipped, width - 1) };
    let heading = &*first.cells[value];
    let is_default_heading = (heading == "0"
        || (width > 1 && is_count(first.cells.iter().map(|cell| &**cell), 0)))
        && rows.len() == expected + 1;
    let has_header = rows.len() > 1
        && (is_text(heading) || is_default_heading || (width > 1 && first.cells[0].is_empty()));
    let body = &rows[usize::from(has_header)..];
    let labels = if width > 1 {
        grid.labels(body.iter().map(|row| (row, name)))?
    } else {
        Labels::default()
    };
    Ok((grid.numbers(body.iter().map(|row| (row, value)), Quantity::Weight)?, labels))
}

fn not_a_list(grid: &Grid<'_>) -> String {
    format!(
        "line {}: weights must be a row, a column or name,value pairs, but this table is {} × {}",
        grid.rows[0].line,
        grid.rows.len(),
        grid.width()
    )
}
