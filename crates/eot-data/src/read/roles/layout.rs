//! Whether a table of costs lists routes, or is a matrix.
//!
//! Names decide first. After them, one principle fills the gaps: the key columns must tell the
//! rows apart, and a matrix needs a column of labels that do so alone.

use super::{columns::Columns, keys::Arrangement};
use crate::read::{
    message::{Advice, Message, Result, Topic},
    options::{Layout, Pick},
    vocabulary::{Meaning, Role},
};

pub const KEYS: [(Role, Pick, &str); 3] = [
    (Role::Agent, Pick::AgentColumn, "agents"),
    (Role::Source, Pick::SourceColumn, "sources"),
    (Role::Target, Pick::TargetColumn, "targets"),
];
pub const AGENT: usize = 0;
pub const SOURCE: usize = 1;
pub const TARGET: usize = 2;

/// What headings and contents suggest, before anything is decided.
pub struct Survey<'c, 'a> {
    pub columns: &'c Columns<'a>,
    /// For each key, the picked column or else those best named for it.
    pub named: [Vec<usize>; 3],
    /// Likewise for the costs.
    pub costs: Vec<usize>,
    /// Columns of words, and of numbers, that no name has given a role.
    pub words: Vec<usize>,
    pub numbers: Vec<usize>,
}

/// `None` for a matrix. Otherwise the arrangement's columns are taken.
pub fn arrange(columns: &mut Columns<'_>, is_one_matrix: bool) -> Result<Option<Arrangement>> {
    let is_forced = columns.table.options.layout == Some(Layout::Long)
        || [Pick::AgentColumn, Pick::TargetColumn]
            .iter()
            .any(|&pick| !columns.picked(pick).is_empty());
    if columns.table.options.layout == Some(Layout::Matrix) {
        return Ok(None);
    }
    let survey = Survey::of(columns, is_one_matrix);
    if !is_forced && !survey.is_long()? {
        return Ok(None);
    }
    let (words, numbers) = (survey.words.clone(), survey.spare_numbers());
    let arrangement = survey.arrangement()?;
    arrangement
        .keys
        .iter()
        .flatten()
        .chain(&arrangement.costs)
        .for_each(|&column| _ = columns.take(column));
    numbers.into_iter().for_each(|column| columns.offer(column, Pick::CostColumn));
    if arrangement.keys[AGENT].is_none() {
        words.into_iter().for_each(|column| columns.offer(column, Pick::AgentColumn));
    }
    Ok(Some(arrangement))
}

/// Those of `columns` with the least `rank`.
pub fn best<R: Ord + Copy>(
    columns: impl Iterator<Item = usize>,
    rank: impl Fn(usize) -> Option<R>,
) -> Vec<usize> {
    let ranked: Vec<(R, usize)> =
        columns.filter_map(|column| Some((rank(column)?, column))).collect();
    let least = ranked.iter().map(|entry| entry.0).min();
    ranked.into_iter().filter(|entry| Some(entry.0) == least).map(|entry| entry.1).collect()
}

impl<'c, 'a> Survey<'c, 'a> {
    fn of(columns: &'c Columns<'a>, is_one_matrix: bool) -> Self {
        let is_index = |column| {
            column == 0
                && columns.has_headings()
                && columns.heading(0).is_empty()
                && !columns.holds_words(0)
                && columns.tell_rows_apart(&[0])
        };
        let mut open = columns.open();
        open.retain(|&column| {
            !is_index(column) && !columns.is_row_number(column) && !columns.is_empty(column)
        });
        let or_picked = |pick, found: Vec<usize>| {
            Some(columns.picked(pick)).filter(|picked| !picked.is_empty()).unwrap_or(found)
        };
        let mut named = KEYS.map(|(role, pick, _)| {
            let rank = |column| {
                let meaning = columns.meaning(column);
                let is_plain = meaning.direction.is_some()
                    || columns.heading(column).eq_ignore_ascii_case("agent");
                let fits =
                    meaning.role == Some(role) && (is_plain || columns.could_be_names(column));
                fits.then(|| (!is_plain, !columns.holds_words(column)))
            };
            or_picked(pick, best(open.iter().copied(), rank))
        });
        // In `reviewer, paper, score`, the reviewers are the rows of the matrix.
        let missing = [SOURCE, TARGET].into_iter().find(|&end| named[end].is_empty());
        if let Some(end) = missing.filter(|_| is_one_matrix) {
            named.swap(AGENT, end);
        }
        // In `plant, warehouse` and `store, good`, one kind of word stands for both ends.
        for (end, other) in [(SOURCE, TARGET), (TARGET, SOURCE)] {
            let is_noun = |&column: &usize| {
                let meaning = columns.meaning(column);
                meaning.role == Some(KEYS[end].0)
                    && meaning.direction.is_none()
                    && !meaning.is_key
                    && columns.could_be_names(column)
            };
            if let [first, second] = open.iter().copied().filter(is_noun).collect::<Vec<_>>()[..]
                && named[other].is_empty()
                && named[end].iter().all(is_noun)
                && columns.picked(KEYS[end].1).is_empty()
            {
                (named[SOURCE], named[TARGET]) = (vec![first], vec![second]);
            }
        }
        open.retain(|column| !named.iter().any(|named| named.contains(column)));
        let rank = |column| match columns.meaning(column) {
            meaning @ Meaning { role: Some(Role::Cost(rank)), .. } => {
                // A tariff of `standard` is no cost, but one of `3 to 4` is a faulty one.
                let has_digits = || {
                    columns.cells(column).take(8).any(|cell| cell.text().contains(char::is_numeric))
                };
                Some((columns.holds_words(column) && !has_digits(), rank, !meaning.is_whole))
            }
            _ => None,
        };
        let costs = or_picked(Pick::CostColumn, best(open.iter().copied(), rank));
        let is_unnamed = |&column: &usize| {
            let meaning = columns.meaning(column);
            match meaning.role {
                None
                | Some(Role::Agent | Role::Source | Role::Target | Role::Label | Role::Axis(_)) => {
                    true
                }
                Some(Role::Note | Role::Cost(_)) => false,
                Some(_) => !meaning.is_whole && columns.holds_words(column),
            }
        };
        let (words, mut numbers): (Vec<_>, Vec<_>) = open
            .iter()
            .copied()
            .filter(is_unnamed)
            .partition(|&column| columns.holds_words(column));
        // The only numbers are the costs, whatever they are called.
        if numbers.is_empty() && costs.is_empty() {
            numbers = open.iter().copied().filter(|&column| !columns.holds_words(column)).collect();
        }
        Self { columns, named, costs, words, numbers }
    }

    fn spare_numbers(&self) -> Vec<usize> {
        let is_cost =
            |&column: &usize| matches!(self.columns.meaning(column).role, Some(Role::Cost(_)));
        self.columns
            .open()
            .into_iter()
            .filter(is_cost)
            .chain(self.numbers.iter().copied())
            .collect()
    }

    fn is_long(&self) -> Result<bool> {
        let columns = self.columns;
        let [agent, source, target] = self.named.each_ref().map(|named| named.first().copied());
        let mut words: Vec<usize> = self
            .named
            .iter()
            .flatten()
            .copied()
            .filter(|&column| columns.holds_words(column))
            .collect();
        words.extend(&self.words);
        let has_cost = self.costs.iter().any(|&column| columns.meaning(column).is_whole)
            || !columns.picked(Pick::CostColumn).is_empty();
        let is_direction = |key: Option<usize>| {
            key.is_some_and(|column| {
                columns.meaning(column).direction.is_some() || columns.meaning(column).is_key
            })
        };
        let has_values = !(self.costs.is_empty() && self.numbers.is_empty());
        let keys_named = [agent, source, target].iter().flatten().count();
        let are_alike = source.zip(target).is_some_and(|(source, target)| {
            columns.holds_words(target) || !columns.holds_words(source)
        });
        if (source.is_some() && target.is_some() && has_cost)
            || (is_direction(source) && is_direction(target) && are_alike && has_values)
            || (keys_named == 3 && words.len() != 1 && has_values)
            || (keys_named == 2
                && agent.is_some()
                && has_cost
                && self.words.len() + self.numbers.len() == 1)
        {
            return Ok(true);
        }
        let used: Vec<usize> =
            columns.open().into_iter().filter(|&column| !columns.is_row_number(column)).collect();
        let ends_in_numbers = used.last().is_some_and(|&last| !columns.holds_words(last));
        let could_be_matrix = || words.iter().any(|&column| columns.tell_rows_apart(&[column]));
        let values = self.numbers.len() + self.costs.len();
        match words[..] {
            _ if !has_values => Ok(false),
            [] => self.ask_about_numbers(&used).map(|()| false),
            [only] if Some(&only) == used.first() => match source.zip(target) {
                Some(_) if !could_be_matrix() => Ok(true),
                _ => self.ask_about_numbers(&used).map(|()| false),
            },
            // Words after the numbers only describe the rows.
            _ if !ends_in_numbers && keys_named < 2 && !has_cost => Ok(false),
            _ if !could_be_matrix() => Ok(words.len() > 1 || used.len() <= 4),
            _ if used.len() == 4
                && (words.len() == 3 || keys_named > 1 || has_cost || !columns.has_headings())
                && ends_in_numbers =>
            {
                Ok(true)
            }
            _ if words.len() > 1 && (values == 1 || keys_named > 1) => {
                Err(self
                    .matrix_or_routes("each row could be a route, or a source with a description"))
            }
            _ => Ok(false),
        }
    }

    /// Whole-number keys that fill much of their own grid, each once, are unlikely to be costs.
    fn ask_about_numbers(&self, used: &[usize]) -> Result<()> {
        let (columns, rows) = (self.columns, self.columns.body.len());
        let Some((_, keys @ ([_, _] | [_, _, _]))) = used.split_last() else { return Ok(()) };
        let is_whole = |&column: &usize| columns.cells(column).all(|cell| cell.integer().is_some());
        if rows < 4
            || !keys[keys.len() - 2..].iter().all(is_whole)
            || !columns.tell_rows_apart(keys)
        {
            return Ok(());
        }
        let counts: Vec<usize> =
            keys.iter().map(|&column| columns.count_distinct(column)).collect();
        // Three columns are a common matrix, so their keys must also be sorted and count up.
        let is_sorted =
            |&column: &usize| columns.cells(column).map(|cell| cell.integer()).is_sorted();
        let is_dense = 2.0 * rows as f64 > counts.iter().map(|&count| count as f64).product();
        let are_grid = || {
            counts.iter().all(|&count| count > 1 && count < rows)
                && (is_dense || keys.iter().all(|&key| columns.counts_up(key)))
                && (keys.iter().any(is_sorted)
                    || (rows > 4 && counts.iter().product::<usize>() == rows))
        };
        match keys.len() {
            3 if is_dense => Err(self.matrix_or_routes(
                "the four columns could be agent, source, target and cost, or a matrix",
            )),
            2 if are_grid() => Err(self.matrix_or_routes(
                "the three columns could be source, target and cost, or a matrix",
            )),
            _ => Ok(()),
        }
    }

    fn matrix_or_routes(&self, text: &str) -> Message {
        let table = self.columns.table;
        table
            .message(Topic::Ambiguity, table.line(self.columns.body.start), text)
            .advising(Advice::words("layout", ["long", "matrix"]))
    }
}
