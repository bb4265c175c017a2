//! The short list of arcs among which pivots are chosen.

use super::{
    basis::{Basis, OUTLIER, Variable},
    tree::Arc,
};
use crate::vector::{dot, scrambled};

/// Reduced costs above this share of the basis's costs, negated, are rounding error.
const OPTIMALITY: f64 = 1e-13;

/// What the pool keeps when it is refilled.
const ARCS_PER_NODE: usize = 8;

#[derive(Default)]
pub(super) struct Pool {
    arcs: Vec<Arc>,
    cursor: usize,
    /// Each node's potentials weighted by the prices, valid only during one search.
    potentials: Vec<f64>,
}

impl Basis {
    /// The reduced cost below which a variable improves the solution.
    pub fn improving_limit(&self) -> f64 {
        -OPTIMALITY * self.priced_scale()
    }

    pub fn priced_potential(&self, node: u32) -> f64 {
        dot(self.potential(node), &self.prices)
    }

    #[inline]
    fn priced_cost(&self, arc: &Arc) -> f64 {
        let (side, cost) = self.coefficient(arc);
        self.prices[side] * cost
    }

    #[inline]
    pub fn reduced_cost(&self, arc: &Arc) -> f64 {
        let potentials = self.potential(arc.target).iter().zip(self.potential(arc.source));
        potentials
            .zip(&self.prices)
            .fold(self.priced_cost(arc), |sum, ((t, s), price)| sum + price * (t - s))
    }
}

impl Pool {
    /// Adds `fresh` arcs, first dropping the least promising if the pool has grown large.
    pub fn extend(&mut self, basis: &Basis, fresh: Vec<Arc>) {
        let capacity = ARCS_PER_NODE * basis.tree.links.len() + 1000;
        if self.arcs.len() > capacity {
            let mut ranked: Vec<_> =
                self.arcs.iter().map(|arc| (basis.reduced_cost(arc), *arc)).collect();
            ranked.select_nth_unstable_by(capacity, |x, y| x.0.total_cmp(&y.0));
            self.arcs = ranked[..capacity].iter().map(|entry| entry.1).collect();
        }
        self.arcs.extend(fresh);
        // Shuffled, each block that a search looks at samples the whole graph.
        for index in 1..self.arcs.len() {
            self.arcs.swap(index, (scrambled(index as u64) * (index + 1) as f64) as usize);
        }
        self.cursor = 0;
    }

    /// Drops arcs so dear that they could enter only while their agent's price is 0.
    pub fn drop_outliers(&mut self, basis: &Basis) {
        let limit = OUTLIER * basis.priced_scale();
        self.arcs.retain(|arc| basis.priced_cost(arc) <= limit);
        self.cursor = 0;
    }

    /// The best variable in the first block that holds an improving one.
    pub fn find_entering(&mut self, basis: &Basis) -> Option<Variable> {
        let limit = basis.improving_limit();
        let is_basic =
            |side| basis.extras.iter().any(|e| matches!(e.0, Variable::Slack(s) if s == side));
        let slack = (0..basis.sides).find(|&side| {
            basis.prices[side] < 0.0
                && basis.prices[side] * basis.unit(side) < limit
                && !is_basic(side)
        });
        if let Some(side) = slack {
            return Some(Variable::Slack(side));
        }
        let nodes = basis.tree.links.len();
        // Pivots with side constraints cost more, so they are chosen with more care.
        let block = ((self.arcs.len() as f64).sqrt() * if basis.sides == 1 { 0.5 } else { 2.0 })
            as usize
            + 16;
        let (mut scanned, mut is_priced) = (0, false);
        while scanned < self.arcs.len() {
            // Weighting every node's potentials once pays off in a long search.
            if basis.sides > 1 && !is_priced && 2 * scanned >= nodes {
                self.potentials.clear();
                self.potentials.extend((0..nodes as u32).map(|node| basis.priced_potential(node)));
                is_priced = true;
            }
            let arcs = &self.arcs[self.cursor..self.arcs.len().min(self.cursor + block)];
            self.cursor = (self.cursor + arcs.len()) % self.arcs.len();
            scanned += arcs.len();
            let potentials = if is_priced { &self.potentials } else { &basis.potentials };
            let best = if is_priced || basis.sides == 1 {
                most_negative(arcs, limit, |arc| {
                    basis.priced_cost(arc) - potentials[arc.source as usize]
                        + potentials[arc.target as usize]
                })
            } else {
                most_negative(arcs, limit, |arc| basis.reduced_cost(arc))
            };
            if best.is_some() {
                return best.map(Variable::Arc);
            }
        }
        None
    }
}

#[inline]
fn most_negative(arcs: &[Arc], limit: f64, reduced_cost: impl Fn(&Arc) -> f64) -> Option<Arc> {
    let (mut least, mut best) = (limit, usize::MAX);
    for (index, arc) in arcs.iter().enumerate() {
        let reduced = reduced_cost(arc);
        (least, best) = if reduced < least { (reduced, index) } else { (least, best) };
    }
    arcs.get(best).copied()
}
