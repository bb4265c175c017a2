//! Maximum flow over the allowed routes, by Dinic's method.
//!
//! It decides whether a problem is feasible, and places the mass that rounding leaves over.

use std::collections::VecDeque;

use crate::{
    Error, Problem,
    vector::{Tally, accurate_sum},
};

/// Unplaced mass up to this is rounding error in the weights.
const FEASIBILITY_TOLERANCE: f64 = 2e-13;
/// Amounts below this are not worth an augmenting path.
const NEGLIGIBLE: f64 = 1e-22;
const UNREACHED: u32 = u32::MAX;

/// Nodes are the sources followed by the targets. There is one edge per allowed pair.
pub(crate) struct Network {
    sources: usize,
    /// Where each node's links start.
    starts: Vec<usize>,
    /// The far end of each link. Source links come first, and their index is the edge's.
    neighbours: Vec<u32>,
    /// The edge behind each target link.
    edges_into: Vec<usize>,
    pub flow: Vec<f64>,
    /// What each source has yet to send and each target has yet to receive.
    unplaced: Vec<Tally>,
}

impl Network {
    pub fn new(problem: &Problem<'_>) -> Self {
        let (_, n, m) = problem.dims();
        let (mut starts, mut neighbours) = (vec![0], Vec::new());
        let (mut reader, mut degrees) = (problem.reader(), vec![0; m]);
        for i in 0..n {
            reader.for_each_allowed(i, |_, j, _| {
                if neighbours[starts[i]..].last() != Some(&((n + j) as u32)) {
                    neighbours.push((n + j) as u32);
                    degrees[j] += 1;
                }
            });
            starts.push(neighbours.len());
        }
        let edges = neighbours.len();
        for (j, degree) in degrees.iter().enumerate() {
            starts.push(starts[n + j] + degree);
        }
        neighbours.resize(2 * edges, 0);
        let (mut next, mut edges_into) = (starts.clone(), vec![0; edges]);
        for i in 0..n {
            for edge in starts[i]..starts[i + 1] {
                let slot = &mut next[neighbours[edge] as usize];
                (neighbours[*slot], edges_into[*slot - edges]) = (i as u32, edge);
                *slot += 1;
            }
        }
        let unplaced = problem.node_tallies();
        Self { sources: n, starts, neighbours, edges_into, flow: vec![0.0; edges], unplaced }
    }

    pub fn check_feasible(problem: &Problem<'_>) -> Result<(), Error> {
        let (mut network, (_, n, m)) = (Self::new(problem), problem.dims());
        network.saturate();
        let is_isolated = |node: usize| network.starts[node] == network.starts[node + 1];
        if let Some(j) = (0..m).find(|j| is_isolated(n + j)) {
            return Err(Error::UnreachableTarget { target: problem.target.user_index(j) });
        }
        let is_short = network.unplaced[..n].iter().map(|left| left.value()).sum::<f64>()
            > FEASIBILITY_TOLERANCE;
        let floor = if is_short { FEASIBILITY_TOLERANCE / n as f64 } else { f64::INFINITY };
        let levels = network.levels(|i| network.unplaced[i].value() > floor || is_isolated(i));
        let reached = |nodes: std::ops::Range<usize>| nodes.filter(|&v| levels[v] != UNREACHED);
        let sources: Vec<usize> = reached(0..n).map(|i| problem.source.user_index(i)).collect();
        if !sources.is_empty() {
            let mass = accurate_sum(reached(0..n).map(|i| problem.source.mass[i]));
            let capacity = accurate_sum(reached(n..n + m).map(|v| problem.target.mass[v - n]));
            let total = problem.mass();
            return Err(Error::Infeasible {
                sources,
                mass: mass * total,
                capacity: capacity * total,
            });
        }
        Ok(())
    }

    /// The edges that leave `source`, each with its target.
    pub fn edges_from(&self, source: usize) -> impl Iterator<Item = (usize, usize)> {
        let edges = self.starts[source]..self.starts[source + 1];
        edges.map(|edge| (edge, self.neighbours[edge] as usize - self.sources))
    }

    /// Starts from the flow that `source` already sends to each target.
    pub fn preload(&mut self, source: usize, amount_to: impl Fn(usize) -> f64) {
        for edge in self.starts[source]..self.starts[source + 1] {
            let target = self.neighbours[edge] as usize;
            self.flow[edge] = amount_to(target - self.sources);
            self.unplaced[source].add(-self.flow[edge]);
            self.unplaced[target].add(-self.flow[edge]);
        }
    }

    /// Places as much mass as the routes allow, rerouting earlier flow where it must.
    pub fn saturate(&mut self) {
        loop {
            let levels = self.levels(|i| self.unplaced[i].value() > NEGLIGIBLE);
            let mut cursors = self.starts.clone();
            let mut has_moved = false;
            for source in (0..self.sources).filter(|&source| levels[source] == 0) {
                while self.unplaced[source].value() > NEGLIGIBLE
                    && self.augment(source, &levels, &mut cursors)
                {
                    has_moved = true;
                }
            }
            if !has_moved {
                return;
            }
        }
    }

    fn is_open(&self, link: usize) -> bool {
        link < self.flow.len() || self.flow[self.edges_into[link - self.flow.len()]] > NEGLIGIBLE
    }

    /// Distances in the residual graph from the chosen sources.
    fn levels(&self, is_start: impl Fn(usize) -> bool) -> Vec<u32> {
        let mut levels = vec![UNREACHED; self.unplaced.len()];
        let mut queue: VecDeque<usize> = (0..self.sources).filter(|&i| is_start(i)).collect();
        queue.iter().for_each(|&source| levels[source] = 0);
        while let Some(node) = queue.pop_front() {
            for link in self.starts[node]..self.starts[node + 1] {
                let next = self.neighbours[link] as usize;
                if levels[next] == UNREACHED && self.is_open(link) {
                    levels[next] = levels[node] + 1;
                    queue.push_back(next);
                }
            }
        }
        levels
    }

    /// Pushes along one level-increasing path to a target with room, if there is one.
    fn augment(&mut self, source: usize, levels: &[u32], cursors: &mut [usize]) -> bool {
        let (mut path, mut node) = (Vec::new(), source);
        while node < self.sources || self.unplaced[node].value() <= NEGLIGIBLE {
            let leads_on = |&link: &usize| {
                levels[self.neighbours[link] as usize] == levels[node] + 1 && self.is_open(link)
            };
            let link = (cursors[node]..self.starts[node + 1]).find(leads_on);
            cursors[node] = link.unwrap_or(self.starts[node + 1]);
            if let Some(link) = link {
                path.push(node);
                node = self.neighbours[link] as usize;
            } else {
                let Some(previous) = path.pop() else { return false };
                node = previous;
                cursors[node] += 1;
            }
        }
        let edges = self.flow.len();
        let backward =
            || path.iter().skip(1).step_by(2).map(|&v| self.edges_into[cursors[v] - edges]);
        let room = self.unplaced[source].value().min(self.unplaced[node].value());
        let amount = backward().fold(room, |amount, edge| amount.min(self.flow[edge]));
        backward().for_each(|edge| self.flow[edge] -= amount);
        path.iter().step_by(2).for_each(|&v| self.flow[cursors[v]] += amount);
        self.unplaced[source].add(-amount);
        self.unplaced[node].add(-amount);
        true
    }
}
