//! A table's columns, each with its heading, until every one has been given a use.

use std::{
    borrow::Cow,
    collections::{HashMap, HashSet},
    ops::Range,
    sync::Arc,
};

use super::header;
use crate::{
    error::quoted,
    read::{
        account::{Account, Part},
        labels::Labels,
        message::{Advice, Message, Result, Topic, listed},
        options::Pick,
        table::{Cell, Quantity, Table, is_count, is_crossed_out, is_placeholder},
        vocabulary::{Meaning, is_plainly_total},
    },
};

/// Rows that tell what a column holds.
const SAMPLE_ROWS: usize = 64;
/// Names are looked up only this near an edge, since a matrix may have a million columns.
pub const NEAR_EDGE: usize = 32;

pub struct Columns<'a> {
    pub table: &'a Table<'a>,
    /// The rows below the header.
    pub body: Range<usize>,
    /// In the order that the user gave them.
    picks: Vec<(Pick, usize)>,
    meanings: HashMap<usize, Meaning>,
    is_taken: Vec<bool>,
    /// What would have put to use the columns that end up set aside.
    advice: HashMap<usize, Advice>,
}

fn sample<'a>(table: &'a Table<'_>, column: usize, first: usize) -> impl Iterator<Item = Cell<'a>> {
    let rows = first..table.height();
    rows.clone()
        .step_by(rows.len().div_ceil(SAMPLE_ROWS).max(1))
        .map(move |row| table.at(row, column))
}

/// One stray word among numbers is a typing error, and a column of `M` holds forbidden routes.
pub fn is_mostly_words(table: &Table<'_>, column: usize, first: usize) -> bool {
    let is_name =
        |cell: &Cell<'_>| table.is_word(*cell) && (column == 0 || !is_placeholder(&cell.text()));
    let filled = || sample(table, column, first).filter(|cell| !cell.is_empty());
    let is_all_crossed_out =
        || column > 0 && filled().all(|cell| is_crossed_out(&cell.text()) || !is_name(&cell));
    2 * filled().filter(is_name).count() > filled().count()
        && !(is_all_crossed_out() && is_among_costs(table, column, first))
}

/// Whether a column of crosses stands where costs would, rather than where a route's target would.
fn is_among_costs(table: &Table<'_>, column: usize, first: usize) -> bool {
    let has_numbers = |column| sample(table, column, first).any(|cell| table.is_numeric(cell));
    let is_headed_as_key = first > 0 && Meaning::of(&table.at(0, column).text()).whole().is_some();
    let is_in_a_route =
        table.width() <= 4 && !has_numbers(column - 1) && column + 2 == table.width() && column > 1;
    has_numbers(column) || !(is_headed_as_key || is_in_a_route)
}

impl<'a> Columns<'a> {
    /// Finds out whether there is a header.
    pub fn detect(table: &'a Table<'a>, uses: &[Pick], account: &mut Account<'_>) -> Result<Self> {
        check_decimal_commas(table)?;
        let is_picked = |cell: Cell<'_>| {
            table.is_word(cell) && account.pick_of(&cell.text(), &uses[..uses.len() - 1]).is_some()
        };
        let has_header = match table.options.header {
            _ if table.is_frame() => true,
            _ if table.commented_header.is_some() => false,
            Some(given) => given,
            None => table.row(0).any(is_picked) || header::detect(table)?,
        };
        Self::new(table, has_header, uses, account)
    }

    /// `uses` are the picks that apply to this kind of table, and end with [`Pick::Ignore`].
    pub fn new(
        table: &'a Table<'a>,
        has_header: bool,
        uses: &[Pick],
        account: &mut Account<'_>,
    ) -> Result<Self> {
        let (body, width) = (usize::from(has_header)..table.height(), table.width());
        if body.is_empty() {
            return Err(table.message(
                Topic::Shape,
                table.line(0),
                "there is a header but no rows of numbers",
            ));
        }
        let (picks, meanings, advice) = Default::default();
        let mut columns =
            Self { table, body, picks, meanings, is_taken: vec![false; width], advice };
        let mut picks = Vec::new();
        for column in 0..width {
            if column.min(width - 1 - column) < NEAR_EDGE {
                columns.meanings.insert(column, Meaning::of(&columns.heading(column)));
            }
            if account.has_picks() {
                let name = columns.pick_name(column);
                picks.extend(
                    account.pick_of(&name, uses).map(|(pick, place)| (place, pick, column)),
                );
            }
        }
        picks.sort_by_key(|pick| pick.0);
        columns.picks = picks.into_iter().map(|(_, pick, column)| (pick, column)).collect();
        for column in columns.take_picked(Pick::Ignore) {
            account.record(Part::Ignored, columns.name(column));
        }
        Ok(columns)
    }

    pub fn has_headings(&self) -> bool {
        self.body.start > 0 || self.table.commented_header.is_some()
    }

    pub fn heading(&self, column: usize) -> Cow<'a, str> {
        match &self.table.commented_header {
            Some((names, _)) => names[column].as_str().into(),
            None if self.body.start > 0 => self.table.at(0, column).text(),
            None => "".into(),
        }
    }

    pub fn meaning(&self, column: usize) -> Meaning {
        self.meanings.get(&column).copied().unwrap_or_default()
    }

    /// What an option calls it.
    pub fn pick_name(&self, column: usize) -> String {
        let heading = self.heading(column);
        if heading.is_empty() {
            self.table.place(0, column).column.to_string()
        } else {
            heading.into()
        }
    }

    /// What a summary calls it.
    pub fn name(&self, column: usize) -> String {
        match self.heading(column).is_empty() {
            true if self.table.is_frame() => "the index".into(),
            true => format!("column {}", self.pick_name(column)),
            false => self.pick_name(column),
        }
    }

    pub fn cells(&self, column: usize) -> impl Iterator<Item = Cell<'a>> + Clone + use<'a> {
        let table = self.table;
        self.body.clone().map(move |row| table.at(row, column))
    }

    pub fn holds_words(&self, column: usize) -> bool {
        // Most columns of a wide matrix are settled by two cells.
        let is_number = |row| self.table.is_numeric(self.table.at(row, column));
        let is_plain = column > NEAR_EDGE && is_number(self.body.start);
        !is_plain && is_mostly_words(self.table, column, self.body.start)
    }

    pub fn is_empty(&self, column: usize) -> bool {
        self.cells(column).all(Cell::is_empty)
    }

    /// Whether it holds nothing but words and whole numbers.
    pub fn could_be_names(&self, column: usize) -> bool {
        let is_name = |cell: Cell<'_>| cell.integer().is_some() || self.table.is_word(cell);
        self.holds_words(column) || sample(self.table, column, self.body.start).all(is_name)
    }

    /// Whether no two rows agree in all of `columns`.
    pub fn tell_rows_apart(&self, columns: &[usize]) -> bool {
        let mut seen = HashSet::new();
        let key = |row| {
            [0, 1, 2].map(|at| columns.get(at).map(|&column| self.table.at(row, column).text()))
        };
        self.body.clone().all(|row| seen.insert(key(row)))
    }

    pub fn count_distinct(&self, column: usize) -> usize {
        self.cells(column).map(Cell::text).collect::<HashSet<_>>().len()
    }

    /// Whether it holds each whole number from 0 or 1 up to its largest.
    pub fn counts_up(&self, column: usize) -> bool {
        let numbers = || self.cells(column).filter_map(Cell::integer);
        let fills = |(least, most)| {
            (0..=1).contains(&least) && most - least + 1 == self.count_distinct(column) as i64
        };
        numbers().min().zip(numbers().max()).is_some_and(fills)
    }

    /// The numbering that pandas or R write in front of the data.
    pub fn is_row_number(&self, column: usize) -> bool {
        let is_unnamed =
            ["", "unnamed: 0", "...1"].contains(&&*self.heading(column).to_lowercase());
        let is_front = column == 0 || (column == 1 && self.table.is_frame());
        is_front
            && self.body.start > 0
            && is_unnamed
            && (0..2).any(|start| is_count(self.cells(column), start))
    }

    /// Those that have no use yet, and that the user has not picked for one.
    pub fn open(&self) -> Vec<usize> {
        let is_picked = |column| self.picks.iter().any(|pick| pick.1 == column);
        (0..self.table.width())
            .filter(|&column| !self.is_taken[column] && !is_picked(column))
            .collect()
    }

    pub fn take(&mut self, column: usize) -> usize {
        self.is_taken[column] = true;
        column
    }

    pub fn picked(&self, wanted: Pick) -> Vec<usize> {
        self.picks.iter().filter(|pick| pick.0 == wanted).map(|pick| pick.1).collect()
    }

    pub fn take_picked(&mut self, wanted: Pick) -> Vec<usize> {
        self.picked(wanted).into_iter().map(|column| self.take(column)).collect()
    }

    /// Has the note on this column, should it be set aside, say how to use it.
    pub fn offer(&mut self, column: usize, pick: Pick) {
        self.advice.insert(column, Advice::pick(pick, &self.pick_name(column)));
    }

    pub fn message(&self, topic: Topic, text: impl std::fmt::Display) -> Message {
        self.table.message(topic, self.table.line(0), text)
    }

    pub fn quoted(&self, columns: &[usize]) -> String {
        listed(columns.iter().map(|&column| match self.heading(column).is_empty() {
            true => self.name(column),
            false => quoted(&self.name(column)),
        }))
    }

    /// The question of which of `candidates` holds `what`.
    pub fn which(&self, what: &str, pick: Pick, candidates: &[usize]) -> Message {
        let advice =
            candidates.iter().take(4).map(|&column| Advice::pick(pick, &self.pick_name(column)));
        self.message(
            Topic::Ambiguity,
            format_args!("the {what} could be in any of {}", self.quoted(candidates)),
        )
        .advising(advice)
    }

    /// Row by row.
    pub fn numbers(
        &self,
        rows: &[usize],
        columns: &[usize],
        quantity: Quantity,
    ) -> Result<Vec<f64>> {
        let places = rows.iter().flat_map(|&row| columns.iter().map(move |&column| (row, column)));
        self.table.numbers(places, quantity)
    }

    pub fn account_for_the_rest(self, account: &mut Account<'_>) {
        let is_news = |&column: &usize| {
            let is_own_numbering =
                self.table.is_frame() && column == 0 && self.heading(0).is_empty();
            let is_padding = self.heading(column).is_empty() && self.is_empty(column);
            !self.is_taken[column] && !is_own_numbering && !is_padding
        };
        let rest: Vec<usize> = (0..self.table.width()).filter(is_news).collect();
        rest.iter().for_each(|&column| account.record(Part::Ignored, self.name(column)));
        if !rest.is_empty() {
            let text = format!(
                "{} {} set aside",
                self.quoted(&rest),
                if rest.len() == 1 { "is" } else { "are" }
            );
            let advice = rest.iter().filter_map(|column| self.advice.get(column)).take(2).cloned();
            account.note(
                Message::new(Topic::SetAside, text).within(&self.table.origin).advising(advice),
            );
        }
        self.table.notes.iter().for_each(|note| account.note(note.clone()));
    }
}

/// `1,05` on every line is one column of decimals or two of integers.
fn check_decimal_commas(table: &Table<'_>) -> Result<()> {
    let is_padded = |&row: &usize| matches!(table.at(row, 1), Cell::Text(text) if text.len() > 1 && text.starts_with('0'));
    let suspect = table.could_be_decimal_commas(0).then(|| (0..table.height()).find(is_padded));
    suspect.flatten().map_or(Ok(()), |row| Err(table.one_number_or_two(row)))
}

pub fn label_at<'a>(table: &'a Table<'_>, (row, column): (usize, usize)) -> Result<Cow<'a, str>> {
    match table.at(row, column) {
        Cell::Text("") => Err(table.message(
            Topic::Cell,
            table.place(row, column),
            "the label is empty; every row needs its own",
        )),
        Cell::Number(number) if number.is_nan() => {
            Err(table.message(Topic::Cell, table.place(row, column), "the label is missing"))
        }
        cell => Ok(cell.text()),
    }
}

/// Labels that must all differ, and none of which may be a total.
pub fn labels(table: &Table<'_>, places: impl Iterator<Item = (usize, usize)>) -> Result<Labels> {
    let mut seen = HashMap::with_capacity(places.size_hint().0);
    let read = |(row, column)| {
        let (name, place) = (label_at(table, (row, column))?, table.place(row, column));
        if is_plainly_total(&name) {
            return Err(total(table, (row, column)));
        }
        if let Some(earlier) = seen.insert(name.clone(), place) {
            let text = format!(
                "the label {} is already used at {}",
                quoted(&name),
                earlier.describe(table.origin.medium)
            );
            return Err(table.message(Topic::Labels, place, text));
        }
        Ok((name.into_owned(), Some((Arc::clone(&table.origin), place))))
    };
    places.map(read).collect()
}

pub fn total(table: &Table<'_>, (row, column): (usize, usize)) -> Message {
    let name = table.at(row, column).text();
    let text = format!(
        "{} looks like a total of the others; rename it if it is data, and otherwise delete it",
        quoted(&name)
    );
    table
        .message(Topic::Labels, table.place(row, column), text)
        .advising([Advice::pick(Pick::Ignore, &name)])
}
