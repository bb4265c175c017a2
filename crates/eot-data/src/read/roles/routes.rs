//! A long table: a row per allowed route.

use std::{borrow::Cow, collections::HashMap, sync::Arc};

use eot_core::Side;

use super::{
    Block, Entries, Weights,
    columns::{Columns, label_at, labels},
    keys::Arrangement,
};
use crate::read::{
    account::{Account, Part},
    labels::{Axis, Labels},
    message::{Advice, Result, Topic},
    options::Pick,
    table::{Cell, Quantity},
    vocabulary::{Role, names_caps},
};

/// Labels that differ only by case, beyond which one more note adds nothing.
const MOST_NOTES: usize = 5;

/// What says which agent, source or target a cost belongs to.
enum Key {
    /// Each row's position among the labels.
    Rows(Vec<u32>),
    Heading,
    /// There is only one.
    Constant,
}

pub fn read(
    columns: &mut Columns<'_>,
    arrangement: &Arrangement,
    quantity: Quantity,
    account: &mut Account<'_>,
) -> Result<Block> {
    let (table, costs) = (columns.table, &arrangement.costs);
    let rows: Vec<usize> = columns.body.clone().collect();
    let values = columns.numbers(&rows, costs, quantity)?;
    let mut key = |at: usize, part: Part| match arrangement.keys[at] {
        Some(column) => {
            account.record(part, columns.name(column));
            let (labels, positions) = distinct_labels(columns, column, account)?;
            Ok((Key::Rows(positions), labels))
        }
        None if part == Part::Agents && (costs.len() == 1 || arrangement.keys[2].is_none()) => {
            Ok((Key::Constant, Labels::default()))
        }
        None => {
            account.record(part, "the header");
            let labels = match columns.body.start {
                0 => Labels::of(costs.iter().map(|&column| columns.name(column))),
                _ => labels(table, costs.iter().map(|&column| (0, column)))?,
            };
            Result::Ok((Key::Heading, labels))
        }
    };
    let keys = [
        key(0, Part::Agents)?,
        key(1, Part::Points(Side::Source))?,
        key(2, Part::Points(Side::Target))?,
    ];
    costs.iter().for_each(|&column| account.record(Part::Costs, columns.name(column)));
    let route = |entry: usize| {
        keys.each_ref().map(|(key, _)| match key {
            Key::Rows(positions) => positions[entry / costs.len()],
            Key::Heading => (entry % costs.len()) as u32,
            Key::Constant => 0,
        })
    };
    check_repeats(columns, arrangement, (0..rows.len()).map(|row| route(row * costs.len())))?;
    note_unnamed_keys(columns, arrangement, account);
    let routes = values.into_iter().enumerate().map(|(entry, cost)| (route(entry), cost)).collect();
    let per_row = costs.len();
    let caps = if arrangement.keys[2].is_some() { caps(columns, account)? } else { Vec::new() };
    let entries = |(row, cap): (usize, f64)| {
        (row * per_row..(row + 1) * per_row).map(move |entry| (entry, cap))
    };
    let caps = caps.into_iter().flat_map(entries).map(|(entry, cap)| (route(entry), cap)).collect();
    let weights =
        [weights(columns, &keys[1], Role::Supply)?, weights(columns, &keys[2], Role::Demand)?];
    let [agents, sources, targets] =
        keys.map(|(_, labels)| Axis::new(labels.names().len().max(1), labels, &table.origin));
    Ok(Block { entries: Entries::Routes(routes), caps, agents, sides: [sources, targets], weights })
}

/// Each row of the body that has a cap, with it. An empty cell is none.
fn caps(columns: &mut Columns<'_>, account: &mut Account<'_>) -> Result<Vec<(usize, f64)>> {
    let Some(column) =
        columns.open().into_iter().find(|&column| names_caps(&columns.heading(column)))
    else {
        return Ok(Vec::new());
    };
    account.record(Part::Caps, columns.name(column));
    let has_cap = |&row: &usize| match columns.table.at(row, column) {
        Cell::Number(number) => !number.is_nan(),
        cell => !cell.is_empty(),
    };
    let rows: Vec<usize> = columns.body.clone().filter(has_cap).collect();
    let caps = columns.numbers(&rows, &[column], Quantity::Cap)?;
    columns.take(column);
    Ok(rows.iter().map(|row| row - columns.body.start).zip(caps).collect())
}

/// From a column of supplies, or of demands, that repeats each point's weight on all its rows.
fn weights(
    columns: &mut Columns<'_>,
    (key, labels): &(Key, Labels),
    role: Role,
) -> Result<Option<Weights>> {
    // On a route, a capacity could as well be the vehicle's.
    let is_named = |&column: &usize| {
        columns.meaning(column).whole() == Some(role)
            && !columns.heading(column).to_lowercase().contains("capacit")
    };
    let candidates = [columns.picked(Pick::WeightColumn), columns.open()].concat();
    let (Key::Rows(positions), Some(column)) = (key, candidates.into_iter().find(is_named)) else {
        return Ok(None);
    };
    let (table, rows) = (columns.table, columns.body.clone().collect::<Vec<_>>());
    let mut values = vec![None; labels.names().len()];
    for ((&row, &position), weight) in
        rows.iter().zip(positions).zip(columns.numbers(&rows, &[column], Quantity::Weight)?)
    {
        if *values[position as usize].get_or_insert(weight) != weight {
            let text = format!(
                "this differs from an earlier weight of {}",
                labels.mention(position as usize)
            );
            let advice = Advice::pick(Pick::Ignore, &columns.pick_name(column));
            return Err(table
                .message(Topic::Cell, table.place(row, column), text)
                .advising([advice]));
        }
    }
    columns.take(column);
    Ok(Some(Weights::of_table(
        table,
        values.into_iter().flatten().collect(),
        labels.clone(),
        columns.name(column),
    )))
}

/// Headings that say nothing leave the keys to their order. A column that no name marks as the
/// agents', and that the routes do not need, may be none.
fn note_unnamed_keys(columns: &Columns<'_>, arrangement: &Arrangement, account: &mut Account<'_>) {
    let is_unnamed = |column: usize| {
        columns.meaning(column).role.is_none() && !columns.heading(column).is_empty()
    };
    if let [_, Some(source), Some(target)] = arrangement.keys
        && is_unnamed(source)
        && is_unnamed(target)
        && [Pick::SourceColumn, Pick::TargetColumn]
            .iter()
            .all(|&pick| columns.picked(pick).is_empty())
    {
        let text = format!(
            "{} are taken for the sources and the targets, by their order",
            columns.quoted(&[source, target])
        );
        let advice = [source, target]
            .map(|column| Advice::pick(Pick::SourceColumn, &columns.pick_name(column)));
        account.note(columns.message(Topic::Ambiguity, text).advising(advice));
    }
    if let [Some(agent), Some(source), Some(target)] = arrangement.keys
        && columns.has_headings()
        && columns.meaning(agent).role.is_none()
        && columns.picked(Pick::AgentColumn).is_empty()
        && columns.tell_rows_apart(&[source, target])
        && columns.count_distinct(agent) > 1
    {
        let text = format!(
            "{} is taken to name the agents, though no two share a route",
            columns.quoted(&[agent])
        );
        let advice = [Pick::AgentColumn, Pick::Ignore]
            .map(|pick| Advice::pick(pick, &columns.pick_name(agent)));
        account.note(columns.message(Topic::Ambiguity, text).advising(advice));
    }
}

fn check_repeats(
    columns: &Columns<'_>,
    arrangement: &Arrangement,
    routes: impl Iterator<Item = [u32; 3]>,
) -> Result<()> {
    let mut routes: Vec<([u32; 3], u32)> = routes.zip(0..).collect();
    routes.sort_unstable();
    let repeats =
        routes.windows(2).filter(|pair| pair[0].0 == pair[1].0).map(|pair| (pair[1].1, pair[0].1));
    let Some((again, first)) = repeats.min() else { return Ok(()) };
    let (table, start) = (columns.table, columns.body.start);
    let text = format!(
        "this route is already on {}",
        table.line(start + first as usize).describe(table.origin.medium)
    );
    let spare = columns.open().into_iter().filter(|&column| {
        arrangement.keys[0].is_none()
            && !columns.is_row_number(column)
            && columns.could_be_names(column)
    });
    let advice =
        spare.take(3).map(|column| Advice::pick(Pick::AgentColumn, &columns.pick_name(column)));
    Err(table.message(Topic::Labels, table.line(start + again as usize), text).advising(advice))
}

/// A column's labels, in numerical order if they are whole numbers and otherwise as they first
/// appear, and each row's position among them.
fn distinct_labels(
    columns: &Columns<'_>,
    column: usize,
    account: &mut Account<'_>,
) -> Result<(Labels, Vec<u32>)> {
    let table = columns.table;
    // Each label's first row and number of rows.
    let (mut seen, mut found) = (HashMap::<Cow<'_, str>, u32>::new(), Vec::<(usize, usize)>::new());
    let mut positions = Vec::with_capacity(columns.body.len());
    for row in columns.body.clone() {
        let position = match positions.last() {
            Some(&last) if table.at(row, column) == table.at(row - 1, column) => last,
            _ => *seen.entry(label_at(table, (row, column))?).or_insert_with(|| {
                found.push((row, 0));
                found.len() as u32 - 1
            }),
        };
        found[position as usize].1 += 1;
        positions.push(position);
    }
    let mut order: Vec<usize> = (0..found.len()).collect();
    if let Some(numbers) =
        found.iter().map(|&(row, _)| table.at(row, column).integer()).collect::<Option<Vec<_>>>()
    {
        order.sort_by_key(|&label| numbers[label]);
        let mut rank = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&label, position)| rank[label] = position);
        positions.iter_mut().for_each(|position| *position = rank[*position as usize]);
    }
    let label = |&label: &usize| {
        let row = found[label].0;
        (
            table.at(row, column).text().into_owned(),
            Some((Arc::clone(&table.origin), table.place(row, column))),
        )
    };
    let labels: Labels = order.iter().map(label).collect();
    note_case_slips(&labels, |index| found[order[index]].1, account);
    Ok((labels, positions))
}

/// The rarer spelling is the one pointed at.
fn note_case_slips(labels: &Labels, rows: impl Fn(usize) -> usize, account: &mut Account<'_>) {
    let mut first_spelling = HashMap::with_capacity(labels.names().len());
    let slip = |(index, name): (usize, &String)| {
        let other = *first_spelling.entry(name.to_lowercase()).or_insert(index);
        let (rare, usual) = if rows(other) < rows(index) { (other, index) } else { (index, other) };
        (other != index).then(|| {
            labels.message(
                rare,
                format_args!(
                    "differs only by case from {}, and they are kept apart",
                    labels.mention(usual)
                ),
            )
        })
    };
    labels
        .names()
        .iter()
        .enumerate()
        .filter_map(slip)
        .take(MOST_NOTES)
        .for_each(|note| account.note(note));
}
