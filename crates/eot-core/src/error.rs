//! Everything that can be wrong with the input. How a solve ended is a [`crate::Status`].

use std::fmt;

use crate::Shortfall;

/// One of the two distributions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The rows of the cost matrices.
    Source,
    /// The columns of the cost matrices.
    Target,
}

impl Side {
    /// Each with its name in flags and configs, as the side of a matrix that holds the agents.
    pub const AS_AGENTS: &[(&str, Self)] = &[("rows", Self::Source), ("columns", Self::Target)];

    /// The other one.
    pub fn opposite(self) -> Self {
        if self == Self::Source { Self::Target } else { Self::Source }
    }
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Side::Source => "source",
            Side::Target => "target",
        })
    }
}

/// Bad input. Indices count from 0.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its fields")]
pub enum Error {
    /// Arrays are empty or their shapes disagree.
    #[error("{0}")]
    Shape(String),
    /// A cost that no solver can use.
    #[error("agent {agent}, row {row}, column {column}: {value:?} {reason}")]
    Cost { agent: usize, row: usize, column: usize, value: f64, reason: &'static str },
    /// A weight that is negative or not finite.
    #[error("{side} weight {index} is {value:?}; weights must be finite and not negative")]
    Weight { side: Side, index: usize, value: f64 },
    /// A weight that is not whole, where masses are to be.
    #[error("{side} weight {index} is {value:?}; whole units need whole weights")]
    Fraction { side: Side, index: usize, value: f64 },
    /// A cap that cannot be used, on the route `[agent, row, column]`.
    #[error("the cap at agent {}, row {}, column {} {reason}, not {value:?}", route[0], route[1], route[2])]
    Cap { route: [usize; 3], value: f64, reason: &'static str },
    /// Weights whose total is zero or out of range.
    #[error("the {side} weights total {total:?}; the total must lie between 1e-100 and 1e100")]
    Total { side: Side, total: f64 },
    /// The two distributions hold different masses.
    #[error(
        "the source weights total {} but the target weights total {}",
        plain_number(*.source_total), plain_number(*.target_total)
    )]
    UnequalTotals { source_total: f64, target_total: f64 },
    /// Together, `sources` hold more than the targets they may reach can take.
    #[error(
        "the problem is infeasible: sources {} cannot be served, because they hold {} \
         and the targets they may reach take {}",
        abbreviated(.sources), plain_number(*.mass), plain_number(*.capacity)
    )]
    Infeasible { sources: Vec<usize>, mass: f64, capacity: f64 },
    /// A target with positive weight and no allowed route.
    #[error("the problem is infeasible: every route to target {target} is forbidden")]
    UnreachableTarget { target: usize },
    /// What [`crate::Problem::with_options`] gives in place of the last two.
    #[error("{}", .0.describe(&abbreviated(&.0.points)))]
    Unserved(Shortfall),
    /// A setting or argument outside its allowed values.
    #[error("{name} {reason}")]
    Invalid { name: &'static str, reason: String },
    /// The operating system refused memory or threads.
    #[error("{0}")]
    Resources(String),
}

impl Error {
    pub(crate) fn invalid(name: &'static str, reason: impl Into<String>) -> Self {
        Error::Invalid { name, reason: reason.into() }
    }
}

/// `digits` significant digits, in plain notation where that is short.
pub fn significant(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e10).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// A sum of a user's numbers, without its rounding error.
pub fn plain_number(value: f64) -> String {
    significant(value, 13)
}

fn abbreviated(indices: &[usize]) -> String {
    const SHOWN: usize = 20;
    let shown: Vec<String> = indices.iter().take(SHOWN).map(usize::to_string).collect();
    match indices.len().saturating_sub(SHOWN) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
