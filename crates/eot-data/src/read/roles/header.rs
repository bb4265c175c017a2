//! Whether a table's first row names its columns.

use std::collections::HashSet;

use super::columns::is_mostly_words;
use crate::read::{
    message::{Advice, Result, Topic},
    table::{Cell, Table, is_count, is_placeholder},
    vocabulary::{Meaning, heads_labels, marks_labels},
};

/// Cells of the first row whose names are looked up.
const NAMES_READ: usize = 64;

pub fn detect(table: &Table<'_>) -> Result<bool> {
    let (corner, width) = (table.at(0, 0), table.width());
    if table.height() == 1 || (width == 1 && !is_count(table.row(0), 0)) {
        return Ok(table
            .row(0)
            .all(|cell| !table.is_numeric(cell) && !is_placeholder(&cell.text())));
    }
    if names_roles(table) {
        return Ok(true);
    }
    let has_labels =
        table.options.index == Some(true) || table.column(0, 1).any(|cell| table.is_word(cell));
    let is_over_numbers = |&column: &usize| {
        table.is_numeric(table.at(1, column)) || !is_mostly_words(table, column, 1)
    };
    // The cells that would be costs if the row were data.
    let names = || {
        (usize::from(has_labels || corner.is_empty())..width)
            .filter(is_over_numbers)
            .map(|column| table.at(0, column))
    };
    let words = names().filter(|&cell| table.is_word(cell)).count();
    let stands_out = has_labels
        && heads_labels(&corner.text())
        && !corner.is_empty()
        && !table.column(0, 1).take(NAMES_READ).any(|cell| heads_labels(&cell.text()));
    if marks_labels(&corner.text()) && (has_labels || !corner.is_empty())
        || (stands_out && words > 0)
    {
        return Ok(true);
    }
    if words > 0
        && (has_labels || words > 1 || width <= 2)
        && names().all(|cell| !table.is_numeric(cell))
    {
        return match () {
            _ if corner.is_empty() => Ok(true),
            _ if table.is_like_data(0) => Ok(false),
            _ if has_labels && leads_the_labels(table) => ask(table),
            _ => Ok(true),
        };
    }
    // An empty corner over plain numbers may just be a missing cost.
    let is_plain = |cell: Cell<'_>| cell.integer().is_some() || table.is_word(cell);
    if corner.is_empty() && table.row(0).skip(1).all(is_plain) && table.column(0, 1).all(is_plain) {
        let is_numbered =
            (0..2).any(|start| is_count(names(), start) && is_count(table.column(0, 1), start));
        if is_numbered || words > 0 || inner_cells(table, 1).any(|cell| table.has_fraction(cell)) {
            return Ok(true);
        }
        let text = "the cell is empty, so this row and column may be labels";
        return Err(table
            .message(Topic::Ambiguity, table.place(0, 0), text)
            .advising([Advice::YesOrNo("header", true)]));
    }
    let rows_have_fractions =
        || (1..table.height()).all(|row| table.row(row).any(|cell| table.has_fraction(cell)));
    let is_corner_odd = stands_out || (table.is_word(corner) && !has_labels);
    // A lone 0 beside words is the cost of a route.
    let is_counted =
        is_count(table.row(0), 0) || (is_count(names(), 0) && names().count() + 2 > width);
    if is_counted
        || (is_corner_odd && table.row(0).skip(1).all(|cell| cell.integer().is_some()))
        || (has_labels
            && names().count() + 1 == width
            && look_like_identifiers(names(), inner_cells(table, 1), rows_have_fractions))
    {
        return ask(table);
    }
    Ok(false)
}

fn ask(table: &Table<'_>) -> Result<bool> {
    let shown = table.row(0).take(4).map(Cell::text).collect::<Vec<_>>().join(", ");
    let text = format!(
        "the row {} could be a header, such as pandas' default, or data",
        crate::error::quoted(&shown)
    );
    Err(table.message(Topic::Ambiguity, table.line(0), text).advising(Advice::either_way("header")))
}

/// Whether two cells name different roles, and the last is no cost of a route between such places.
fn names_roles(table: &Table<'_>) -> bool {
    let meanings: Vec<_> =
        table.row(0).take(NAMES_READ).map(|cell| Meaning::of(&cell.text())).collect();
    let mut roles = meanings.iter().filter_map(|meaning| meaning.whole());
    let is_varied = roles.next().is_some_and(|first| roles.any(|role| role != first));
    let directions =
        meanings.iter().filter(|meaning| meaning.is_whole && meaning.direction.is_some()).count();
    let is_value = |cell: Cell<'_>| table.is_numeric(cell) || is_placeholder(&cell.text());
    let recurs =
        |column| table.column(column, 1).take(NAMES_READ).any(|cell| cell == table.at(0, column));
    is_varied && (!table.row(0).any(is_value) || (directions > 1 && !recurs(0) && !recurs(1)))
}

/// Whether the corner comes just before the first label, as A before B or `depot 1` before `depot 2`.
fn leads_the_labels(table: &Table<'_>) -> bool {
    let (corner, next) = (table.at(0, 0).text(), table.at(1, 0).text());
    let (mut corner, mut next) = (corner.chars(), next.chars());
    let is_next = corner
        .next_back()
        .zip(next.next_back())
        .is_some_and(|(own, next)| own as u32 + 1 == next as u32);
    is_next && corner.eq(next)
}

/// Every cell from row `first` down but those of the first column.
pub fn inner_cells<'a>(table: &'a Table<'_>, first: usize) -> impl Iterator<Item = Cell<'a>> {
    (first..table.height()).flat_map(|row| table.row(row).skip(1))
}

/// The cells as numbers, if they are whole, not negative and all different.
pub fn distinct_integers<'a>(cells: impl Iterator<Item = Cell<'a>>) -> Option<Vec<i64>> {
    let mut seen = HashSet::new();
    cells.map(|cell| cell.integer().filter(|&number| number >= 0 && seen.insert(number))).collect()
}

/// Distinct whole numbers look like identifiers or years if they are consecutive, if they dwarf the
/// `others`, or if every other line holds fractions.
pub fn look_like_identifiers<'a>(
    cells: impl Iterator<Item = Cell<'a>>,
    mut others: impl Iterator<Item = Cell<'a>>,
    others_have_fractions: impl FnOnce() -> bool,
) -> bool {
    let Some(numbers) = distinct_integers(cells).filter(|numbers| numbers.len() >= 2) else {
        return false;
    };
    let least = numbers.iter().copied().min().unwrap_or(0) as f64;
    let is_dwarfed = |cell: Cell<'_>| {
        cell.text()
            .replace(',', ".")
            .parse()
            .is_ok_and(|x: f64| x.is_infinite() || 10.0 * x.abs() < least)
    };
    let is_consecutive = numbers.windows(2).all(|pair| pair[0] + 1 == pair[1]);
    others.all(is_dwarfed) || (numbers.len() >= 3 && (is_consecutive || others_have_fractions()))
}
