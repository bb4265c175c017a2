//! The core's errors in terms of the user's inputs and labels.

use std::sync::Arc;

use eot_core::{Error, Side, plain_number};

use crate::{
    error::quoted,
    read::{
        labels::Axis,
        message::{Advice, Message, Origin, Topic, listed},
        roles::Weights,
    },
};

/// `origins` has an entry for each agent.
pub fn explain(
    error: Error,
    origins: &[Arc<Origin>],
    sides: &[Axis; 2],
    weights: &[Option<Weights>; 2],
) -> Message {
    let of = |side: Side| weights[side as usize].as_ref();
    let name = |side: Side, index| quoted(&sides[side as usize].labels.name(index));
    let problem = |text: String| Message::new(Topic::Problem, text);
    match &error {
        Error::Cost { agent, .. } => Message::new(Topic::Cell, &error).within(&origins[*agent]),
        Error::Weight { side, .. } | Error::Total { side, .. } => Message::new(Topic::Cell, &error)
            .within(of(*side).map_or(&origins[0], |weights| &weights.axis.origin)),
        Error::UnequalTotals { source_total, target_total } => {
            let [sources, targets] = [(Side::Source, source_total), (Side::Target, target_total)]
                .map(|(side, total)| {
                    let home = of(side).map_or("none are given", |weights| &weights.name);
                    format!("the {side} weights ({home}) total {}", plain_number(*total))
                });
            problem(format!("{sources} but {targets}; correct them, or scale both to 1"))
                .advising([Advice::Switch("normalize")])
        }
        Error::Infeasible { sources, mass, capacity } => {
            let names = listed(sources.iter().map(|&source| name(Side::Source, source)));
            let [mass, capacity] = [*mass, *capacity].map(plain_number);
            problem(match sources.len() {
                1 => format!(
                    "the problem is infeasible: source {names} holds {mass}, and the targets it may reach take {capacity}"
                ),
                _ => format!(
                    "the problem is infeasible: sources {names} hold {mass}, and the targets they may reach take {capacity}"
                ),
            })
        }
        Error::UnreachableTarget { target } => problem(format!(
            "the problem is infeasible: every route to target {} is forbidden",
            name(Side::Target, *target)
        )),
        Error::Resources(_) => Message::new(Topic::Size, &error).within(&origins[0]),
        _ => problem(error.to_string()).within(&origins[0]),
    }
}
