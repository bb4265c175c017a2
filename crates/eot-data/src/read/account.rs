//! The running account of one reading: what was asked for, what was used and what was set aside.

use std::sync::Arc;

use eot_core::Side;

use super::{
    message::{Advice, Message, Origin, Result, Topic, listed},
    options::{Pick, TextOptions},
};
use crate::error::quoted;

/// A part of the problem, in the order that the summary gives them.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Agents,
    Points(Side),
    Costs,
    Caps,
    Coordinates,
    Weights(Side),
    Shares,
    Ignored,
}

const PARTS: [(Part, &str); 10] = [
    (Part::Agents, "from"),
    (Part::Points(Side::Source), "sources from"),
    (Part::Points(Side::Target), "targets from"),
    (Part::Costs, "costs from"),
    (Part::Caps, "caps from"),
    (Part::Coordinates, "coordinates from"),
    (Part::Weights(Side::Source), "source weights from"),
    (Part::Weights(Side::Target), "target weights from"),
    (Part::Shares, "shares from"),
    (Part::Ignored, "ignored:"),
];
/// Facts and names kept for a summary or an error, which show only the first few.
const MOST_KEPT: usize = 1000;

pub struct Account<'o> {
    pub text: TextOptions,
    /// Whether labels that have nothing in common are taken in order, rather than refused.
    pub pairs_strangers: bool,
    /// Whether the costs are to be one matrix, whose rows or columns are the agents.
    pub is_one_matrix: bool,
    /// Each with whether anything had that name.
    picks: Vec<(Pick, &'o str, bool)>,
    offered: Vec<String>,
    /// For each of [`PARTS`], where it comes from.
    facts: [Vec<String>; PARTS.len()],
    /// Sheets and arrays, with whether any input used them: one file may serve as several.
    members: Vec<(Arc<Origin>, String, bool)>,
    notes: Vec<Message>,
}

impl<'o> Account<'o> {
    pub fn new(text: TextOptions, picks: &'o [(Pick, String)], pairs_strangers: bool) -> Self {
        let picks = picks.iter().map(|(pick, name)| (*pick, name.trim(), false)).collect();
        let (offered, facts, members, notes) = Default::default();
        Self { text, pairs_strangers, is_one_matrix: false, picks, offered, facts, members, notes }
    }

    pub fn has_picks(&self) -> bool {
        !self.picks.is_empty()
    }

    /// Whether the user asked to leave out the row with this label.
    pub fn ignores_row(&mut self, label: &str) -> bool {
        // A number names a column that has no heading.
        let is_ignored = self.has_picks()
            && label.parse::<f64>().is_err()
            && self.pick_of(label, &[Pick::Ignore]).is_some();
        if is_ignored {
            self.record(Part::Ignored, label);
        }
        is_ignored
    }

    /// What the user picked the thing called `name` as, if it is one of `uses`, and the pick's
    /// place among all of them.
    pub fn pick_of(&mut self, name: &str, uses: &[Pick]) -> Option<(Pick, usize)> {
        if self.picks.is_empty() {
            return None;
        }
        if self.offered.len() < MOST_KEPT && !self.offered.iter().any(|known| known == name) {
            self.offered.push(name.into());
        }
        let (lower, mut found) = (name.to_lowercase(), None);
        for (place, (pick, wanted, is_matched)) in self.picks.iter_mut().enumerate() {
            if uses.contains(pick) && wanted.to_lowercase() == lower {
                *is_matched = true;
                found = found.or(Some((*pick, place)));
            }
        }
        found
    }

    pub fn record(&mut self, part: Part, origin: impl Into<String>) {
        let place = PARTS.iter().position(|known| known.0 == part).expect("every part is listed");
        let (facts, origin) = (&mut self.facts[place], origin.into());
        if facts.len() < MOST_KEPT && !facts.contains(&origin) {
            facts.push(origin);
        }
    }

    pub fn replace(&mut self, part: Part, origin: String) {
        PARTS
            .iter()
            .zip(&mut self.facts)
            .filter(|(known, _)| known.0 == part)
            .for_each(|(_, facts)| facts.clear());
        self.record(part, origin);
    }

    pub fn note(&mut self, note: Message) {
        self.notes.push(note);
    }

    pub fn mark_member(&mut self, origin: &Arc<Origin>, name: &str, is_used: bool) {
        match self.members.iter_mut().find(|known| known.0.path == origin.path && known.1 == name) {
            Some(known) => known.2 |= is_used,
            None => self.members.push((Arc::clone(origin), name.into(), is_used)),
        }
    }

    /// A question that the user has answered with a mistyped name is blamed on that name.
    pub fn blame(&self, fault: Message) -> Message {
        let is_asked_for = |pick: Pick| {
            let names_it = |advice: &Advice| advice.option() == pick.name();
            fault.advice().iter().any(names_it)
        };
        self.unmatched(is_asked_for).unwrap_or(fault)
    }

    fn unmatched(&self, is_relevant: impl Fn(Pick) -> bool) -> Option<Message> {
        let &(pick, name, _) = self.picks.iter().find(|pick| !pick.2 && is_relevant(pick.0))?;
        let what = pick.name().replace('_', " ");
        let offered = match &self.offered[..] {
            [] => "the input has no named columns, sheets or arrays".into(),
            names => format!("the input has {}", listed(names.iter().map(|name| quoted(name)))),
        };
        let what = if pick == Pick::Ignore { "name to ignore" } else { &what };
        Some(Message::new(
            Topic::Shape,
            format_args!("the {what} {} is not found; {offered}", quoted(name)),
        ))
    }

    /// The summary and the notes.
    pub fn close(mut self, agents: usize) -> Result<(String, Vec<Message>)> {
        if let Some(fault) = self.unmatched(|_| true) {
            return Err(fault);
        }
        for (origin, name, _) in
            std::mem::take(&mut self.members).into_iter().filter(|member| !member.2)
        {
            self.note(Message::new(Topic::SetAside, "this is set aside").within(&origin));
            self.record(Part::Ignored, name);
        }
        let clause = |(&(part, lead), origins): (&(Part, &str), &Vec<String>)| match (
            part,
            listed(origins.iter().map(|origin| plain(origin))),
        ) {
            (_, origins) if origins.is_empty() => None,
            (Part::Agents, origins) if agents == 1 => Some(format!("1 agent {lead} {origins}")),
            (Part::Agents, origins) => Some(format!("{agents} agents {lead} {origins}")),
            (_, origins) => Some(format!("{lead} {origins}")),
        };
        Ok((
            PARTS.iter().zip(&self.facts).filter_map(clause).collect::<Vec<_>>().join("; "),
            self.notes,
        ))
    }
}

/// A heading must not be able to send commands to a terminal.
fn plain(text: &str) -> String {
    text.chars().take(80).map(|c| if c.is_control() { ' ' } else { c }).collect()
}
