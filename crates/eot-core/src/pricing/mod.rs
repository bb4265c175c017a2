//! All that the exact solver and the certificate ask of the costs: given g and λ, the lowest
//! reduced costs `λ_k Cᵏ_ij − f_i − g_j` of each source, of each target, and overall.

mod agents;
mod capped;
mod dense;
mod list;
mod pruned;
mod shortlist;

use std::collections::BTreeMap;

use crate::kernel::Kernel;
pub(crate) use agents::{Lists, best_of_each_agent};

/// One agent's route. Nodes are the sources followed by the targets.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Arc {
    pub source: u32,
    pub target: u32,
    pub agent: u32,
    pub cost: f64,
}

impl Arc {
    #[inline]
    pub fn new([agent, source, target]: [usize; 3], cost: f64) -> Self {
        Self { source: source as u32, target: target as u32, agent: agent as u32, cost }
    }

    pub fn key(&self) -> [u32; 3] {
        [self.source, self.target, self.agent]
    }

    /// The arc that takes flow off this one, which runs from a target to a source.
    pub fn reversed(self) -> Self {
        Self { source: self.target, target: self.source, cost: -self.cost, ..self }
    }

    pub fn is_reversed(&self) -> bool {
        self.source > self.target
    }

    pub fn forward(self) -> Self {
        if self.is_reversed() { self.reversed() } else { self }
    }
}

/// Arcs with their flows, by [`Arc::key`].
pub(crate) type ArcMap = BTreeMap<[u32; 3], (Arc, f64)>;

/// An arc after its reduced cost.
pub(crate) type Candidate = (f64, Arc);

#[derive(Clone, Copy)]
pub(crate) struct Query<'a> {
    pub lambda: &'a [f64],
    pub g: &'a [f64],
    /// Without it, each source's f is its row's minimum.
    pub f: Option<&'a [f64]>,
    /// Reduced costs from here up are of no interest, neither in a column's minimum nor in an arc.
    pub limit: f64,
    pub wanted: Option<Wanted<'a>>,
}

/// Which arcs to return.
#[derive(Clone, Copy)]
pub(crate) struct Wanted<'a> {
    /// So many of the lowest, shared evenly among the sources. The lowest of each target comes on
    /// top, and so does that of each source if there is no `f`.
    pub count: usize,
    /// Those within this of 0 are left out. They are mostly in the basis already.
    pub zero: f64,
    /// Varies which of many tied arcs are found.
    pub round: u64,
    /// Arcs at their caps, which are left out too.
    pub full: &'a ArcMap,
}

pub(crate) struct Priced {
    /// `min_kj λ_k Cᵏ_ij − g_j`, over every allowed route. With caps, it is that of the dearest
    /// route that the source needs when it fills the cheapest first.
    pub row_minima: Vec<f64>,
    /// `Σ cap · min(0, λC − f − g)` with those as f, for mass 1.
    pub cap_term: f64,
    /// Each target's lowest reduced cost, or else the limit.
    pub column_minima: Vec<f64>,
    pub arcs: Vec<Candidate>,
}

/// A way to answer a [`Query`]. The answer must not depend on the number of threads.
trait Pricing {
    fn price(kernel: Kernel<'_>, query: &Query<'_>) -> Priced;
}

impl Query<'_> {
    pub fn run(&self, kernel: Kernel<'_>) -> Priced {
        if kernel.problem.cloud().is_some() {
            pruned::TreeSearch::price(kernel, self)
        } else if kernel.problem.costs.listed().is_some() || kernel.problem.has_caps() {
            list::RouteScan::price(kernel, self)
        } else {
            dense::RowScan::price(kernel, self)
        }
    }
}

/// Keeps the `count` lowest, in no order.
pub(crate) fn keep_lowest(arcs: &mut Vec<Candidate>, count: usize) {
    if arcs.len() > count {
        arcs.select_nth_unstable_by(count, |x, y| x.0.total_cmp(&y.0));
        arcs.truncate(count);
    }
}
