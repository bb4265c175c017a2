//! The arcs outside the basis that are worth a look between two passes over all the costs.

use std::collections::HashSet;

use super::{basis::Basis, network::POTENTIAL_ROUNDING};
use crate::{
    Dual, Problem,
    pricing::{Arc, Candidate},
    vector::scrambled,
};

/// A basis has an arc for each node, but on the longer side nearly all of them are plain from the
/// start. So the pool follows the shorter side and the agents.
const ARCS_PER_NODE: usize = 16;
/// A cloud starts nearer its optimum, and its passes are cheap.
const ARCS_PER_CLOUD_NODE: usize = 8;
/// A pass that finds all the arcs that it asks for makes the pool this much larger, up to about so
/// many for each basic variable.
const GROWTH: f64 = 1.3;
const MOST_ARCS_PER_BASIC: usize = 8;
const SPARE_ARCS: usize = 1000;
/// Or one for so many points of the longer side, so that a longer one needs no finer guess.
const LONG_SIDE_PER_ARC: usize = 20;
/// A basis's duals swing from pivot to pivot, so they only say which arcs improve now. Those of the
/// best bound say which will be needed, and have this weight in an arc's rank.
const STEADY_WEIGHT: f64 = 0.5;

pub struct Pool {
    arcs: Vec<Arc>,
    pub capacity: usize,

    has_caps: bool,
}

/// What arcs are judged by.
#[derive(Clone, Copy)]
pub struct Prices<'a> {
    pub basis: &'a Basis,
    /// The duals of the best bound.
    pub steady: &'a Dual,
    pub tolerance: f64,
}

impl Prices<'_> {
    /// Whether bringing `arc` into the basis would gain more than rounding error.
    #[inline]
    pub fn improves(&self, arc: &Arc) -> bool {
        let potentials = &self.basis.potentials;
        let size = potentials[arc.source as usize].abs() + potentials[arc.target as usize].abs();
        self.basis.reduced_cost(arc) < -self.tolerance - POTENTIAL_ROUNDING * size
    }

    fn rank(&self, arc: &Arc) -> f64 {
        let (Dual { f, g, lambda }, forward) = (self.steady, arc.forward());
        let ends = f[forward.source as usize] + g[forward.target as usize - f.len()];
        let steady =
            lambda[arc.agent as usize] * arc.cost - if arc.is_reversed() { -ends } else { ends };
        STEADY_WEIGHT * steady + (1.0 - STEADY_WEIGHT) * self.basis.reduced_cost(arc)
    }
}

impl Pool {
    pub fn new(problem: &Problem<'_>) -> Self {
        let (agents, n, m) = problem.dims();
        let per_node = problem.cloud().map_or(ARCS_PER_NODE, |_| ARCS_PER_CLOUD_NODE);
        let capacity =
            per_node * (n.min(m) + agents) + SPARE_ARCS.max(n.max(m) / LONG_SIDE_PER_ARC);
        Self { has_caps: problem.has_caps(), arcs: Vec::new(), capacity }
    }

    pub fn grow(&mut self, basis: &Basis) {
        if self.capacity < MOST_ARCS_PER_BASIC * basis.variables.len() {
            self.capacity = (self.capacity as f64 * GROWTH) as usize;
        }
    }

    pub fn has_improving_arc(&self, prices: Prices<'_>) -> bool {
        self.arcs.iter().any(|arc| prices.improves(arc))
    }

    /// Keeps the most promising of its own arcs and the `fresh` ones.
    pub fn refill(&mut self, fresh: &[Candidate], prices: Prices<'_>) {
        self.arcs.extend(fresh.iter().map(|candidate| candidate.1));
        if self.has_caps {
            // A second copy of an arc would double its cap.
            let mut seen: HashSet<_> = prices.basis.arcs().map(|(arc, _)| arc.key()).collect();
            self.arcs.retain(|arc| seen.insert(arc.key()));
        }
        self.arcs = self.lend(self.capacity, prices);
        // Shuffled, each block that a search looks at samples the whole graph.
        for index in 1..self.arcs.len() {
            self.arcs.swap(index, (scrambled(index as u64) * (index + 1) as f64) as usize);
        }
    }

    /// Takes out the `count` arcs of lowest rank, and up to half as many more that improve now.
    pub fn lend(&mut self, count: usize, prices: Prices<'_>) -> Vec<Arc> {
        if count >= self.arcs.len() {
            return self.lend_all();
        }
        let mut ranked: Vec<Candidate> =
            self.arcs.drain(..).map(|arc| (prices.rank(&arc), arc)).collect();
        ranked.select_nth_unstable_by(count, |x, y| x.0.total_cmp(&y.0));
        let mut lent = Vec::with_capacity(count + count / 2);
        for (_, arc) in ranked {
            let is_lent =
                lent.len() < count || (lent.len() < count + count / 2 && prices.improves(&arc));
            if is_lent { &mut lent } else { &mut self.arcs }.push(arc);
        }
        lent
    }

    pub fn lend_all(&mut self) -> Vec<Arc> {
        std::mem::take(&mut self.arcs)
    }

    pub fn take_back(&mut self, arcs: Vec<Arc>) {
        self.arcs.extend(arcs);
    }
}
