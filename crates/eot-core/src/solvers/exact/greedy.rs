//! Placing mass on the best arcs first: a first basis, or the rest of an unfinished plan.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::{
    basis::{Basic, Variable},
    supplies::rounded,
};
use crate::{Dual, Problem, pricing::Arc};

/// Each placement uses up a source or a target, so the arcs form a forest, and each of its trees
/// has at most one node with mass left.
pub struct Greedy {
    /// What each node has yet to send, or if negative to receive.
    pub left: Vec<i128>,
    pub placed: Vec<Basic>,
    /// A node of each tree that has nothing left at all.
    pub closed: Vec<u32>,
}

impl Greedy {
    pub fn new(left: Vec<i128>) -> Self {
        let closed = (0..left.len() as u32).filter(|&node| left[node as usize] == 0).collect();
        Self { left, placed: Vec::new(), closed }
    }

    /// Sends as much along `arc` as its ends have left. Says whether that was anything.
    pub fn place(&mut self, arc: Arc) -> bool {
        let (source, target) = (arc.source as usize, arc.target as usize);
        let flow = self.left[source].min(-self.left[target]);
        if flow > 0 {
            (self.left[source], self.left[target]) =
                (self.left[source] - flow, self.left[target] + flow);
            self.placed.push(Basic::new(Variable::Arc(arc), rounded(flow)));
            self.closed.extend((self.left[source] == self.left[target]).then_some(arc.source));
        }
        flow > 0
    }

    /// Lets each source in turn send what it has left to the best targets that have room, on arcs
    /// whose reduced cost at `point` is at most `limit`.
    pub fn fill(&mut self, problem: &Problem<'_>, point: &Dual, limit: f64) {
        let (n, mut reader) = (point.f.len(), problem.reader());
        let mut open: Vec<usize> = (0..point.g.len()).collect();
        let mut options: Vec<(f64, Arc)> = Vec::new();
        for i in 0..n {
            if self.left[i] <= 0 {
                continue;
            }
            options.clear();
            let mut consider = |agent: usize, j: usize, cost: f64| {
                let reduced = point.lambda[agent] * cost - point.f[i] - point.g[j];
                let arc =
                    Arc { source: i as u32, target: (n + j) as u32, agent: agent as u32, cost };
                match options.last_mut().filter(|last| last.1.target == arc.target) {
                    Some(last) if reduced < last.0 => *last = (reduced, arc),
                    None if reduced <= limit && cost.is_finite() && self.left[n + j] < 0 => {
                        options.push((reduced, arc))
                    }
                    _ => {}
                }
            };
            if problem.costs.listed().is_some() {
                reader.for_each_allowed(i, consider);
            } else {
                reader.seek(i);
                open.retain(|&j| self.left[n + j] < 0);
                for &j in &open {
                    reader
                        .cheapest_agent(j, &point.lambda)
                        .into_iter()
                        .for_each(|agent| consider(agent, j, reader.agent(agent)[j]));
                }
            }
            // A heap, since a source may need one target or thousands. Bits order as the numbers do.
            let key = |(index, option): (usize, &(f64, Arc))| {
                Reverse(((option.0.max(0.0) + 0.0).to_bits(), index))
            };
            let mut order: BinaryHeap<_> = options.iter().enumerate().map(key).collect();
            while let Some(Reverse((_, index))) = order.pop().filter(|_| self.left[i] > 0) {
                self.place(options[index].1);
            }
        }
    }
}
