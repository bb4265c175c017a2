//! Which columns of a long table say what.

use super::{
    columns::NEAR_EDGE,
    layout::{AGENT, KEYS, SOURCE, Survey, TARGET, best},
};
use crate::read::{
    message::{Advice, Result, Topic},
    options::Pick,
    vocabulary::{DISTANCE, Role, names_a_grouping},
};

/// The columns of a long table.
pub struct Arrangement {
    /// Of the agents, sources and targets. Without one for targets, the headings of `costs` name
    /// them. Without one for agents, those headings name the agents if there are several.
    pub keys: [Option<usize>; 3],
    pub costs: Vec<usize>,
}

impl Survey<'_, '_> {
    pub fn arrangement(mut self) -> Result<Arrangement> {
        let mut keys = [None; 3];
        for (key, named) in self.named.iter().enumerate() {
            keys[key] = self.only(key, named)?;
        }
        self.release_agent(&mut keys);
        self.fill_ends(&mut keys)?;
        self.fill_agent(&mut keys)?;
        let costs = self.cost_columns(keys)?;
        if let [None, Some(first), Some(_)] = keys
            && costs.len() > 1
            && self.costs.is_empty()
            && self.named.iter().all(Vec::is_empty)
        {
            let (columns, picks) = (self.columns, [Pick::SourceColumn, Pick::AgentColumn]);
            let text = "the rows could be routes with a column per agent, or agents and sources with a column per target";
            let advice = picks.map(|pick| Advice::pick(pick, &columns.pick_name(first)));
            return Err(columns.message(Topic::Ambiguity, text).advising(advice));
        }
        Ok(Arrangement { keys, costs })
    }

    /// Columns such as `origin id` and `origin name` say the same, and then the first will do.
    fn only(&self, key: usize, named: &[usize]) -> Result<Option<usize>> {
        let (columns, Some(&first)) = (self.columns, named.first()) else { return Ok(None) };
        let agrees = |&other: &usize| {
            let pairs: std::collections::HashSet<_> = columns
                .cells(first)
                .zip(columns.cells(other))
                .map(|(x, y)| (x.text(), y.text()))
                .collect();
            pairs.len() == columns.count_distinct(first)
                && pairs.len() == columns.count_distinct(other)
        };
        let could_be_costs = key == AGENT && !columns.holds_words(first);
        if could_be_costs || named[1..].iter().all(agrees) {
            Ok(Some(first))
        } else {
            Err(columns.which(KEYS[key].2, KEYS[key].1, named))
        }
    }

    fn are_apart(&self, keys: &[Option<usize>]) -> bool {
        self.columns.tell_rows_apart(&keys.iter().flatten().copied().collect::<Vec<_>>())
    }

    /// In `from, to, truck, van`, the numbers under `truck` are its costs.
    fn release_agent(&mut self, keys: &mut [Option<usize>; 3]) {
        let (columns, Some(agent)) = (self.columns, keys[AGENT]) else { return };
        let is_firm = columns.holds_words(agent)
            || columns.meaning(agent).is_key
            || columns.heading(agent).eq_ignore_ascii_case("agent")
            || !columns.picked(Pick::AgentColumn).is_empty()
            || !self.costs.is_empty();
        if !is_firm && keys[SOURCE..].iter().all(Option::is_some) && self.are_apart(&keys[SOURCE..])
        {
            keys[AGENT] = None;
            self.numbers.extend(&self.named[AGENT]);
            self.numbers.sort_unstable();
        }
    }

    /// Columns without a role that could be keys, from the left. Whole numbers count only
    /// `with_numbers`, and the last numbers never do unless the costs are known to be elsewhere.
    fn spare_keys(&self, with_numbers: bool) -> Vec<usize> {
        let numbers =
            &self.numbers[..self.numbers.len().saturating_sub(usize::from(self.costs.is_empty()))];
        let numbers = numbers
            .iter()
            .take(NEAR_EDGE)
            .filter(|&&column| with_numbers && self.columns.could_be_names(column));
        let mut spare: Vec<usize> = self.words.iter().chain(numbers).copied().collect();
        spare.sort_unstable();
        spare
    }

    fn assign(&mut self, keys: &mut [Option<usize>; 3], key: usize, column: usize) {
        keys[key] = Some(column);
        self.words.retain(|&other| other != column);
        self.numbers.retain(|&other| other != column);
    }

    /// Unnamed keys stand in the order agent, source, target.
    fn fill_ends(&mut self, keys: &mut [Option<usize>; 3]) -> Result<()> {
        let columns = self.columns;
        let missing: Vec<usize> = (0..3).filter(|&key| keys[key].is_none()).collect();
        let ends = &missing[usize::from(keys[AGENT].is_none())..];
        let Some(&first_end) = ends.first() else { return Ok(()) };
        let words = self.spare_keys(false);
        let with_words = || {
            self.are_apart(
                &keys
                    .iter()
                    .copied()
                    .chain(words.iter().copied().map(Some))
                    .filter(Option::is_some)
                    .collect::<Vec<_>>(),
            )
        };
        let may_be_wide = columns.has_headings() && self.costs.is_empty();
        if missing == [TARGET] && words.is_empty() && may_be_wide && with_words() {
            return Ok(());
        }
        if let ([SOURCE, TARGET], &[source]) = (&missing[..], &words[..])
            && may_be_wide
            && with_words()
        {
            self.assign(keys, SOURCE, source);
            return Ok(());
        }
        let words_suffice = words.len() >= ends.len() && columns.has_headings() && with_words();
        let spare = if words_suffice { words } else { self.spare_keys(true) };
        let filled = if spare.len() == missing.len() { &missing[..] } else { ends };
        if spare.len() < ends.len() {
            let text = format!(
                "a long table needs columns of sources, targets and costs, and none is found for the {}",
                KEYS[ends[spare.len()]].2
            );
            let advice = keys[AGENT]
                .map(|_| Advice::Word("agents", ["rows", "columns"][first_end - SOURCE].into()));
            return Err(columns.message(Topic::Shape, text).advising(advice));
        }
        let mut order = *keys;
        filled.iter().zip(&spare).for_each(|(&key, &column)| order[key] = Some(column));
        if spare.len() > filled.len() || (filled.len() > 1 && !order.iter().flatten().is_sorted()) {
            return Err(columns.which(KEYS[first_end].2, KEYS[first_end].1, &spare));
        }
        filled.iter().zip(spare).for_each(|(&key, column)| self.assign(keys, key, column));
        Ok(())
    }

    /// A spare column names agents only if routes repeat without it, or if it leads the usual four.
    fn fill_agent(&mut self, keys: &mut [Option<usize>; 3]) -> Result<()> {
        let (columns, spare) = (self.columns, self.spare_keys(true));
        if keys[AGENT].is_some() || spare.is_empty() {
            return Ok(());
        }
        let is_leading = |&column: &usize| {
            keys[SOURCE] == Some(column + 1)
                && keys[TARGET] == Some(column + 2)
                && columns.table.width() == column + 4
                && columns
                    .open()
                    .iter()
                    .all(|&other| other >= column || columns.heading(other).is_empty())
                && columns.meaning(column).role.is_none()
                && !names_a_grouping(&columns.heading(column))
                && (columns.body.len() < 4 || !columns.tell_rows_apart(&[column]))
        };
        let fitting: Vec<usize> = match self.are_apart(keys) {
            true => spare.into_iter().filter(is_leading).collect(),
            false => {
                let separates =
                    |column| self.are_apart(&[Some(column), keys[SOURCE], keys[TARGET]]);
                // One value for each row is an id or a measurement.
                let rows = columns.body.len();
                let recurs =
                    |column| rows < 4 || columns.count_distinct(column) <= rows.div_ceil(2);
                best(spare.into_iter(), |column| {
                    let holds_words = columns.holds_words(column);
                    (separates(column) && (holds_words || recurs(column))).then_some(!holds_words)
                })
            }
        };
        let could_be_costs = |column| {
            let is_plain_key = || {
                columns.holds_words(column)
                    || columns.count_distinct(column) == 1
                    || columns.counts_up(column)
            };
            columns.has_headings() && self.costs.is_empty() && !is_plain_key()
        };
        match fitting[..] {
            [] => {}
            [column] if could_be_costs(column) && self.are_apart(keys) => {
                let names = self.numbers.iter().map(|&column| columns.pick_name(column)).collect();
                let advice = [
                    Advice::pick(Pick::AgentColumn, &columns.pick_name(column)),
                    Advice::Words(Pick::CostColumn.name(), names),
                ];
                let text = format!(
                    "{} could number the agents, or hold one's costs",
                    columns.quoted(&[column])
                );
                return Err(columns.message(Topic::Ambiguity, text).advising(advice));
            }
            [column] => self.assign(keys, AGENT, column),
            _ => return Err(columns.which("agents", Pick::AgentColumn, &fitting)),
        }
        Ok(())
    }

    fn cost_columns(&self, keys: [Option<usize>; 3]) -> Result<Vec<usize>> {
        let columns = self.columns;
        let may_be_several = keys.contains(&None) && columns.has_headings();
        let is_picked = !columns.picked(Pick::CostColumn).is_empty();
        let mut unnamed = self.numbers.clone();
        if unnamed.len() > 1 {
            unnamed.retain(|&column| !columns.meaning(column).is_key);
        }
        let is_distance =
            |&column: &usize| columns.meaning(column).role == Some(Role::Cost(DISTANCE));
        let is_plain = |&column: &usize| columns.meaning(column).is_whole;
        let is_cost_itself = |&column: &usize| columns.meaning(column).role == Some(Role::Cost(0));
        let (costs, rivals) = match &self.costs[..] {
            [] => (&unnamed, &[][..]),
            _ if is_picked => (&self.costs, &[][..]),
            named
                if named.iter().all(is_distance)
                    || (may_be_several
                        && unnamed.len() > 1
                        && !named.iter().all(is_cost_itself)) =>
            {
                (&self.costs, &unnamed[..])
            }
            _ => (&self.costs, &[][..]),
        };
        if costs.is_empty() {
            return Err(columns
                .message(Topic::Shape, "a long table needs a column of costs, and none is found"));
        }
        let are_agents =
            may_be_several && (is_picked || self.costs.is_empty() || !costs.iter().any(is_plain));
        if rivals.is_empty() && (costs.len() == 1 || are_agents) {
            return Ok(costs.clone());
        }
        let question = columns.which("costs", Pick::CostColumn, &[costs, rivals].concat());
        let each = if rivals.len() > 1 { rivals } else { costs };
        let per_agent = Advice::Words(
            Pick::CostColumn.name(),
            each.iter().map(|&column| columns.pick_name(column)).collect(),
        );
        let advice: Vec<Advice> = question
            .advice()
            .iter()
            .cloned()
            .chain((may_be_several && each.len() > 1).then_some(per_agent))
            .collect();
        Err(question.advising(advice))
    }
}
