//! A matrix with an optional header row and label column.

use std::collections::HashSet;

use ndarray::Array2;

use super::{
    Grid, Quantity,
    grid::{is_count, one_number_or_two},
    number::{is_integer, is_text, looks_numeric},
    split::Row,
};
use crate::Labels;

pub(crate) struct Matrix {
    pub values: Array2<f64>,
    pub rows: Labels,
    pub columns: Labels,
}

pub(crate) fn read_matrix(grid: &Grid<'_>, quantity: Quantity) -> Result<Matrix, String> {
    check_decimal_commas(grid)?;
    let has_header = grid.options.header.map_or_else(|| detect_header(grid), Ok)?;
    let (header, body) = (has_header.then(|| &grid.rows[0]), &grid.rows[usize::from(has_header)..]);
    if body.is_empty() {
        return Err(format!(
            "line {}: there is a header but no rows of numbers",
            grid.rows[0].line
        ));
    }
    let has_index = grid.options.index.map_or_else(|| detect_index(header, body), Ok)?;
    let columns = usize::from(has_index)..grid.width();
    if columns.is_empty() {
        return Err(format!(
            "line {}: there are labels but no numbers (see --delimiter)",
            body[0].line
        ));
    }
    let values = grid.numbers(
        body.iter().flat_map(|row| columns.clone().map(move |column| (row, column))),
        quantity,
    )?;
    Ok(Matrix {
        values: Array2::from_shape_vec((body.len(), columns.len()), values)
            .map_err(|error| error.to_string())?,
        rows: if has_index {
            grid.labels(body.iter().map(|row| (row, 0)))?
        } else {
            Labels::default()
        },
        columns: header.map_or(Ok(Labels::default()), |row| {
            grid.labels(columns.map(|column| (row, column)))
        })?,
    })
}

/// `1,05` on every line is one column of decimals or two of integers.
fn check_decimal_commas(grid: &Grid<'_>) -> Result<(), String> {
    let is_padded = |row: &&Row<'_>| row.cells[1].len() > 1 && row.cells[1].starts_with('0');
    let suspect =
        grid.could_be_decimal_commas(&grid.rows).then(|| grid.rows.iter().find(is_padded));
    suspect.flatten().map_or(Ok(()), |row| Err(one_number_or_two(row)))
}

/// What people and tools write above a column of labels.
fn names_the_labels(corner: &str) -> bool {
    const NAMES: [&str; 11] = [
        "",
        "id",
        "index",
        "name",
        "label",
        "source",
        "from",
        "origin",
        "row",
        "unnamed: 0",
        "...1",
    ];
    NAMES.iter().any(|name| name.eq_ignore_ascii_case(corner))
        || corner.to_lowercase().ends_with("_id")
}

/// Distinct whole numbers look like identifiers or years if they are consecutive, if they dwarf the
/// `others`, or if every other line holds fractions.
fn look_like_identifiers<'a>(
    cells: impl Iterator<Item = &'a str>,
    mut others: impl Iterator<Item = &'a str>,
    others_have_fractions: impl FnOnce() -> bool,
) -> bool {
    let Some(numbers) = cells.map(|cell| cell.parse::<u32>().ok()).collect::<Option<Vec<_>>>()
    else {
        return false;
    };
    if numbers.len() < 2 || numbers.iter().collect::<HashSet<_>>().len() < numbers.len() {
        return false;
    }
    let least = f64::from(numbers.iter().copied().min().unwrap_or(0));
    let is_dwarfed = |cell: &str| {
        cell.replace(',', ".").parse().is_ok_and(|x: f64| x.is_infinite() || 10.0 * x.abs() < least)
    };
    let is_consecutive = numbers.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]));
    others.all(is_dwarfed) || (numbers.len() >= 3 && (is_consecutive || others_have_fractions()))
}

/// Every cell but those of the first column.
fn inner_cells<'r>(body: &'r [Row<'_>]) -> impl Iterator<Item = &'r str> {
    body.iter().flat_map(|row| &row.cells[1..]).map(|cell| &**cell)
}

fn has_fraction(cell: &str) -> bool {
    cell.contains(['.', ',']) && looks_numeric(cell)
}

fn detect_header(grid: &Grid<'_>) -> Result<bool, String> {
    let (first, body) = (&grid.rows[0], &grid.rows[1..]);
    let cells = || first.texts();
    let has_labels =
        body.iter().any(|row| is_text(&row.cells[0])) || grid.options.index == Some(true);
    let names = || cells().skip(usize::from(has_labels || first.cells[0].is_empty()));
    let words = names().filter(|cell| is_text(cell)).count();
    if body.is_empty() || first.cells.len() == 1 && !is_count(cells(), 0) {
        return Ok(cells().all(|cell| !looks_numeric(cell)));
    }
    if words > 0
        && (has_labels || words > 1 || first.cells.len() <= 2)
        && names().all(|cell| !looks_numeric(cell))
    {
        return Ok(true);
    }
    // An empty corner over plain numbers may just be a missing cost.
    let column = || body.iter().map(|row| &*row.cells[0]);
    let is_plain = |cell| is_integer(cell) || is_text(cell);
    if names_the_labels(&first.cells[0]) && (has_labels || !first.cells[0].is_empty()) {
        return Ok(true);
    }
    if first.cells[0].is_empty() && names().all(is_plain) && column().all(is_plain) {
        let is_numbered = (0..2).any(|start| is_count(names(), start) && is_count(column(), start));
        if is_numbered || inner_cells(body).any(has_fraction) {
            return Ok(true);
        }
        return Err(format!(
            "line {}, column 1: the cell is empty; if this row and column are labels, pass --header yes --index yes",
            first.line
        ));
    }
    let rows_have_fractions =
        || body.iter().all(|row| row.cells.iter().any(|cell| has_fraction(cell)));
    let is_corner_odd = is_text(&first.cells[0]) && !has_labels;
    if is_count(names(), 0)
        || (is_corner_odd && cells().skip(1).all(is_integer))
        || (has_labels && look_like_identifiers(names(), inner_cells(body), rows_have_fractions))
    {
        let shown = cells().take(4).collect::<Vec<_>>().join(", ");
        return Err(format!(
            "line {}: the row \"{shown}\" could be a header, such as pandas' default, or data; pass --header yes or --header no",
            first.line
        ));
    }
    Ok(false)
}

fn detect_index(header: Option<&Row<'_>>, body: &[Row<'_>]) -> Result<bool, String> {
    let column = || body.iter().map(|row| &*row.cells[0]);
    let width = body[0].cells.len();
    if width == 1 {
        return Ok(false);
    }
    // One stray word among numbers is a typing error, not a column of labels.
    let is_mostly_text = 2 * column().filter(|cell| is_text(cell)).count() > body.len();
    if is_mostly_text
        || header.is_some_and(|row| names_the_labels(&row.cells[0]))
        || body.iter().all(|row| row.has_quoted_name)
    {
        return Ok(true);
    }
    let columns_have_fractions =
        || (1..width).all(|column| body.iter().any(|row| has_fraction(&row.cells[column])));
    let counts_from_one = body.len() >= 3 && is_count(column(), 1);
    let is_suspect = header.is_some()
        && look_like_identifiers(column(), inner_cells(body), columns_have_fractions);
    if is_count(column(), 0) || is_suspect || (counts_from_one && columns_have_fractions()) {
        let shown = column().take(4).collect::<Vec<_>>().join(", ");
        return Err(format!(
            "line {}, column 1: the column \"{shown}\" could be labels, such as pandas' default index, or data; \
             pass --index yes or --index no",
            body[0].line
        ));
    }
    Ok(false)
}
