//! Placing mass on the best arcs first: a first basis, or the rest of an unfinished plan.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::{
    basis::{Basic, Variable},
    supplies::{Supplies, exact_cap, rounded},
};
use crate::{
    Dual, Problem,
    pricing::{Arc, ArcMap},
    vector::ordered,
};

/// Each placement fills its arc, or uses up a source or a target. So the arcs that are not full form
/// a forest, and each of its trees has at most one node with mass left.
pub struct Greedy<'a> {
    problem: &'a Problem<'a>,
    supplies: &'a Supplies,
    /// What each node has yet to send, or if negative to receive.
    pub left: Vec<i128>,
    pub placed: Vec<Basic>,
    pub full: ArcMap,
    /// A node of each tree that has nothing left at all.
    pub closed: Vec<u32>,
}

impl<'a> Greedy<'a> {
    /// With what the `earlier` flows leave. Where they could be full, they are counted so.
    pub fn new(problem: &'a Problem<'a>, supplies: &'a Supplies, earlier: &[(Arc, f64)]) -> Self {
        let (mut left, mut full) = (supplies.nodes.clone(), ArcMap::new());
        for &(arc, flow) in earlier {
            left[arc.source as usize] -= exact_cap(flow);
            left[arc.target as usize] += exact_cap(flow);
            full.extend(problem.has_caps().then_some((arc.key(), (arc, 0.0))));
        }
        let closed = (0..left.len() as u32).filter(|&node| left[node as usize] == 0).collect();
        Self { problem, supplies, left, placed: Vec::new(), full, closed }
    }

    /// Sends as much along `arc` as its ends have left. Says whether that was anything.
    pub fn place(&mut self, arc: Arc) -> bool {
        let (source, target) = (arc.source as usize, arc.target as usize);
        let flow = self.left[source].min(-self.left[target]);
        if flow <= 0 || self.full.contains_key(&arc.key()) {
            return false;
        }
        let cap = self.supplies.cap(self.problem, &arc);
        let sent = flow.min(exact_cap(cap));
        (self.left[source], self.left[target]) =
            (self.left[source] - sent, self.left[target] + sent);
        if sent == exact_cap(cap) {
            self.full.insert(arc.key(), (arc, cap));
            let ends = [arc.source, arc.target].into_iter();
            self.closed.extend(ends.filter(|&node| self.left[node as usize] == 0));
        } else {
            self.placed.push(Basic::new(Variable::Arc(arc), rounded(sent)));
            self.closed.extend((self.left[source] == self.left[target]).then_some(arc.source));
        }
        true
    }

    /// Lets each source in turn send what it has left to the best targets that have room, on arcs
    /// whose reduced cost at `point` is at most `limit`.
    pub fn fill(&mut self, point: &Dual, limit: f64) {
        let (problem, has_caps) = (self.problem, self.problem.has_caps());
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
                let arc = Arc::new([agent, i, n + j], cost);
                match options.last_mut().filter(|last| last.1.target == arc.target && !has_caps) {
                    Some(last) if reduced < last.0 => *last = (reduced, arc),
                    None if reduced <= limit && cost.is_finite() && self.left[n + j] < 0 => {
                        options.push((reduced, arc))
                    }
                    _ => {}
                }
            };
            if problem.costs.listed().is_some() || has_caps {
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
            // A heap, since a source may need one target or thousands.
            let key = |(index, option): (usize, &(f64, Arc))| Reverse((ordered(option.0), index));
            let mut order: BinaryHeap<_> = options.iter().enumerate().map(key).collect();
            while let Some(Reverse((_, index))) = order.pop().filter(|_| self.left[i] > 0) {
                self.place(options[index].1);
            }
        }
    }
}
