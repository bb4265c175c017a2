//! A table with one row per allowed route: agent, source, target, cost.

use std::collections::{HashMap, HashSet};

use ndarray::Array3;

use super::{
    Grid, Layout, Quantity,
    number::{is_integer, is_text},
    split::Row,
};
use crate::{Labels, memory::check_array_fits};

const COLUMN_NAMES: [&[&str]; 4] = [
    &["agent"],
    &["source", "from", "origin"],
    &["target", "to", "destination"],
    &["cost", "utility", "value"],
];

fn named_column(grid: &Grid<'_>, role: usize) -> Option<usize> {
    grid.rows[0]
        .cells
        .iter()
        .position(|cell| COLUMN_NAMES[role].iter().any(|name| name.eq_ignore_ascii_case(cell)))
}

/// The agent, source, target and cost columns. The header may leave one name unknown.
fn named_columns(grid: &Grid<'_>) -> Option<[usize; 4]> {
    let named = [0, 1, 2, 3].map(|role| named_column(grid, role));
    let others: Vec<usize> = (0..grid.width())
        .filter(|&column| !named.contains(&Some(column)) && !grid.rows[0].cells[column].is_empty())
        .collect();
    match (named.iter().flatten().count(), &others[..]) {
        (4, _) => Some(named.map(Option::unwrap_or_default)),
        (3, &[other]) => Some(named.map(|column| column.unwrap_or(other))),
        _ => None,
    }
}

/// The last four columns, if anything before them is an unnamed index.
fn positional_columns(grid: &Grid<'_>) -> Option<[usize; 4]> {
    let first = usize::from(grid.width() == 5 && grid.rows[0].cells[0].is_empty());
    (grid.width() == first + 4).then(|| [0, 1, 2, 3].map(|role| first + role))
}

pub(crate) fn is_long_table(grid: &Grid<'_>) -> Result<bool, String> {
    if let Some(layout) = grid.options.layout {
        return Ok(layout == Layout::Long);
    }
    if named_columns(grid).is_some() {
        return Ok(true);
    }
    let Some(columns) = positional_columns(grid) else { return Ok(false) };
    let body = &grid.rows[usize::from(is_text(&grid.rows[0].cells[columns[3]]))..];
    let is_all_text = |column: &usize| body.iter().all(|row| is_text(&row.cells[*column]));
    if !body.is_empty() && columns[1..3].iter().any(is_all_text) {
        return Ok(true);
    }
    // Whole-number keys that fill much of their own grid, each once, are unlikely to be costs.
    let keys = |row: &'_ Row<'_>| [0, 1, 2].map(|role| row.cells[columns[role]].to_string());
    let distinct = |role: usize| {
        body.iter().map(|row| &row.cells[columns[role]]).collect::<HashSet<_>>().len() as f64
    };
    let could_be_long = body.len() >= 4
        && body
            .iter()
            .all(|row| columns[1..3].iter().all(|&column| is_integer(&row.cells[column])))
        && body.iter().map(keys).collect::<HashSet<_>>().len() == body.len()
        && 2.0 * body.len() as f64 > distinct(0) * distinct(1) * distinct(2);
    if could_be_long {
        return Err(format!(
            "line {}: the four columns could be agent, source, target and cost, or a matrix; pass --layout long or --layout matrix",
            body[0].line
        ));
    }
    Ok(false)
}

/// The costs, and the labels of the agents, sources and targets.
pub(crate) fn read_long_table(
    grid: &Grid<'_>,
    quantity: Quantity,
) -> Result<(Array3<f64>, [Labels; 3]), String> {
    let first = &grid.rows[0];
    let columns = named_columns(grid).or_else(|| positional_columns(grid)).ok_or_else(|| {
        format!(
            "line {}: a long table needs the columns agent, source, target and cost; there are {}",
            first.line,
            grid.width()
        )
    })?;
    let is_pandas_header =
        super::grid::is_count(columns.iter().map(|&column| &*first.cells[column]), 0);
    let has_header = match grid.options.header {
        None if is_pandas_header && columns[0] == 0 => {
            return Err(format!(
                "line {}: \"0, 1, 2, 3\" could be a header or a route; pass --header yes or --header no",
                first.line
            ));
        }
        given => given.unwrap_or(
            is_pandas_header || columns.iter().all(|&column| is_text(&first.cells[column])),
        ),
    };
    let body = &grid.rows[usize::from(has_header)..];
    if body.is_empty() {
        return Err(format!("line {}: there is a header but no routes", first.line));
    }
    let values = grid.numbers(body.iter().map(|row| (row, columns[3])), quantity)?;
    let [agents, sources, targets] = [0, 1, 2].map(|role| axis(grid, body, columns[role]));
    let axes = [agents?, sources?, targets?];
    let shape = [0, 1, 2].map(|role| axes[role].0.len());
    check_array_fits(&shape)?;
    let mut costs = Array3::from_elem(shape, f64::NAN);
    let entry = |row: usize| [0, 1, 2].map(|role| axes[role].1[row]);
    for (row, value) in values.into_iter().enumerate() {
        if !std::mem::replace(&mut costs[entry(row)], value).is_nan() {
            let earlier = (0..row).find(|&earlier| entry(earlier) == entry(row)).unwrap_or(0);
            return Err(format!(
                "line {}: this agent, source and target are already on line {}",
                body[row].line, body[earlier].line
            ));
        }
    }
    let forbidden = if quantity == Quantity::Utility { f64::NEG_INFINITY } else { f64::INFINITY };
    costs.mapv_inplace(|cost| if cost.is_nan() { forbidden } else { cost });
    Ok((costs, axes.map(|(names, _)| Labels(Some(names)))))
}

/// The distinct labels, in numerical order if they are whole numbers and otherwise as they first
/// appear, and each row's position among them.
fn axis(
    grid: &Grid<'_>,
    body: &[Row<'_>],
    column: usize,
) -> Result<(Vec<String>, Vec<usize>), String> {
    let cells: Vec<&str> =
        body.iter().map(|row| grid.label(row, column)).collect::<Result<_, _>>()?;
    let mut seen = HashSet::new();
    let mut names: Vec<&str> = cells.iter().copied().filter(|name| seen.insert(*name)).collect();
    if names.iter().all(|name| is_integer(name)) {
        names.sort_by_key(|name| name.parse::<i64>().ok());
    }
    let positions: HashMap<&str, usize> = names.iter().copied().zip(0..).collect();
    Ok((
        names.iter().map(|&name| name.to_owned()).collect(),
        cells.iter().map(|name| positions[name]).collect(),
    ))
}
