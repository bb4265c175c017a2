//! Numbers in either decimal convention.

use super::{Decimal, Delimiter, split::Row};
use crate::error::quoted;

/// What the numbers stand for, which decides the values allowed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Quantity {
    Cost,
    Utility,
    Weight,
    Coordinate,
}

fn parse(cell: &str, decimal: Decimal) -> Option<f64> {
    let (mark, grouping) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    if !cell.contains([grouping, ','])
        && let Ok(value) = cell.parse::<f64>()
    {
        // An overflow such as 1e999 must not pass for a forbidden route.
        return Some(if value.is_infinite() && cell.contains(|c: char| c.is_ascii_digit()) {
            f64::MAX
        } else {
            value
        });
    }
    let (sign, body) = match cell.strip_prefix(['-', '−']) {
        Some(body) => (-1.0, body),
        None => (1.0, cell.strip_prefix('+').unwrap_or(cell)),
    };
    if ["∞", "inf", "infinity", "infty", ".inf", "1.#inf", "1,#inf"]
        .iter()
        .any(|name| name.eq_ignore_ascii_case(body))
    {
        return Some(sign * f64::INFINITY);
    }
    if !body.starts_with(|c: char| c.is_ascii_digit() || c == mark) {
        return None;
    }
    let (whole, fraction) =
        body.split_once(mark).map_or((body, None), |(whole, fraction)| (whole, Some(fraction)));
    let groups: Vec<&str> = whole.split([grouping, '\u{a0}', '\u{202f}', '\'', '’']).collect();
    let is_digits = |group: &&str| group.bytes().all(|byte| byte.is_ascii_digit());
    let is_grouped = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups.iter().all(is_digits)
        && groups[1..].iter().all(|group| group.len() == 3);
    if groups.len() > 1 && !is_grouped {
        return None;
    }
    let plain =
        groups.concat() + &fraction.map_or(String::new(), |fraction| format!(".{fraction}"));
    plain.parse().ok().map(|value: f64| sign * value.min(f64::MAX))
}

/// Whether the cell is a number, or one of the marks that stand in for a missing one.
pub(super) fn looks_numeric(cell: &str) -> bool {
    parse(cell, Decimal::Point).is_some()
        || parse(cell, Decimal::Comma).is_some()
        || is_missing(cell)
}

pub(super) fn is_missing(cell: &str) -> bool {
    const MARKS: [&str; 13] = [
        "NA", "N/A", "<NA>", "null", "None", "-", "?", "#N/A", "#DIV/0!", "#VALUE!", "#REF!",
        "#NUM!", "#NAME?",
    ];
    MARKS.iter().any(|mark| mark.eq_ignore_ascii_case(cell))
}

pub(super) fn is_integer(cell: &str) -> bool {
    cell.parse::<i64>().is_ok()
}

pub(super) fn is_text(cell: &str) -> bool {
    !cell.is_empty() && !looks_numeric(cell)
}

/// Reads the cells at (row, column), after working out from all of them which mark is the decimal.
pub(super) fn read_numbers<'r, 't: 'r>(
    places: impl Iterator<Item = (&'r Row<'t>, usize)> + Clone,
    (delimiter, decimal): (Delimiter, Option<Decimal>),
    quantity: Quantity,
    first_column: usize,
) -> Result<Vec<f64>, String> {
    let place =
        |row: &Row<'_>, column| format!("line {}, column {}", row.line, first_column + column + 1);
    let decimal = match decimal {
        Some(decimal) => decimal,
        None => detect_decimal(places.clone(), delimiter).map_err(|(row, column)| {
            format!(
                "{}: {} could have a decimal mark or a thousands separator; pass --decimal point or --decimal comma",
                place(row, column),
                quoted(&row.cells[column])
            )
        })?,
    };
    let read = |(row, column): (&Row<'_>, usize)| {
        let cell = &row.cells[column];
        match parse(cell, decimal) {
            Some(value) => quantity.fault(value).map_or(Ok(value), Err),
            None if looks_numeric(cell) && !is_missing(cell) => {
                Err("does not use this file's decimal mark (see --decimal)")
            }
            None => Err("is not a number"),
        }
        .map_err(|fault| match (cell.is_empty(), quantity) {
            (true, Quantity::Cost) => format!(
                "{}: the cell is empty; write a cost, or inf to forbid the route",
                place(row, column)
            ),
            (true, _) => format!("{}: the cell is empty", place(row, column)),
            (false, _) => format!("{}: {} {fault}", place(row, column), quoted(cell)),
        })
    };
    places.map(read).collect()
}

/// Fails with a cell such as `1,234` when no other cell shows which reading is meant.
fn detect_decimal<'r, 't>(
    places: impl Iterator<Item = (&'r Row<'t>, usize)>,
    delimiter: Delimiter,
) -> Result<Decimal, (&'r Row<'t>, usize)> {
    let (mut lead_of_point, mut ambiguous) = (0i32, None);
    for (row, column) in places.filter(|(row, column)| row.cells[*column].contains(['.', ','])) {
        let cell = &row.cells[column];
        match (parse(cell, Decimal::Point), parse(cell, Decimal::Comma)) {
            (Some(_), None) => lead_of_point += 1,
            (None, Some(_)) => lead_of_point -= 1,
            // A point groups thousands only where commas are decimal, and those files use semicolons.
            (Some(x), Some(y))
                if x != y && (cell.contains(',') || delimiter == Delimiter::Semicolon) =>
            {
                ambiguous.get_or_insert((row, column));
            }
            _ => {}
        }
        if lead_of_point.abs() > 100 {
            break;
        }
    }
    match (lead_of_point, ambiguous) {
        (0, Some(place)) => Err(place),
        (0.., _) => Ok(Decimal::Point),
        _ => Ok(Decimal::Comma),
    }
}

impl Quantity {
    fn fault(self, value: f64) -> Option<&'static str> {
        match self {
            _ if value.is_nan() => Some("is not a number"),
            _ if value.is_finite() && value.abs() > 1e100 => Some("is beyond the limit of ±1e100"),
            Self::Cost if value == f64::NEG_INFINITY => {
                Some("is not a usable cost; inf forbids a route")
            }
            Self::Utility if value == f64::INFINITY => {
                Some("is not a usable utility; -inf forbids a route when maximising")
            }
            Self::Weight | Self::Coordinate if value.is_infinite() => Some("is not finite"),
            Self::Weight if value < 0.0 => Some("is negative, and weights must not be"),
            _ => None,
        }
    }
}
