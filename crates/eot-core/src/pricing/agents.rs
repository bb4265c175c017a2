//! Each agent's own best arcs, and enough rivals for them at every target.

use super::{Arc, Candidate, keep_lowest};
use crate::{
    Dual, Problem,
    vector::{dot, scrambled},
};

/// Reduced costs that agree to this share of a typical cost are tied, and fall as if at random.
const TIE: f64 = 1e-9;
const ARCS_PER_TARGET: usize = 3;

/// Lists that each keep their lowest few.
pub(crate) struct Lists {
    lists: Vec<Vec<Candidate>>,
    /// Only a lower rank can still get in.
    pub limits: Vec<f64>,
    count: usize,
}

impl Lists {
    pub fn new(len: usize, count: usize) -> Self {
        Self { lists: vec![Vec::new(); len], limits: vec![f64::INFINITY; len], count }
    }

    pub fn offer(&mut self, index: usize, candidate: Candidate) {
        let list = &mut self.lists[index];
        list.extend((candidate.0 < self.limits[index]).then_some(candidate));
        if list.len() == 2 * self.count {
            keep_lowest(list, self.count);
            self.limits[index] = list.iter().fold(f64::NEG_INFINITY, |limit, arc| arc.0.max(limit));
        }
    }

    pub fn into_arcs(self) -> impl Iterator<Item = Arc> {
        self.lists.into_iter().flat_map(move |mut list| {
            keep_lowest(&mut list, self.count);
            list.into_iter().map(|candidate| candidate.1)
        })
    }
}

/// The `count` lowest reduced costs of each agent, and the few of each target. Which an agent's are
/// hardly depends on its own λ_k, so even a poor guess leaves none without arcs.
pub(crate) fn best_of_each_agent(
    problem: &Problem<'_>,
    Dual { f, g, lambda }: &Dual,
    count: usize,
) -> Vec<Arc> {
    let ((agents, n, m), mut reader) = (problem.dims(), problem.reader());
    let mut lists = [Lists::new(agents, count), Lists::new(m, ARCS_PER_TARGET)];
    let noise = TIE * dot(lambda, &problem.survey.typical) / agents as f64;
    let take = |lists: &mut [Lists; 2], reduced: f64, [agent, i, j]: [usize; 3], cost: f64| {
        let rank = reduced
            + noise * scrambled((i * m + j).wrapping_mul(agents).wrapping_add(agent) as u64);
        let arc = Arc::new([agent, i, n + j], cost);
        lists[0].offer(agent, (rank, arc));
        lists[1].offer(j, (rank, arc));
    };
    for (i, f) in f.iter().enumerate() {
        let mut consider = |agent: usize, j: usize, cost: f64| {
            let reduced = lambda[agent] * cost - f - g[j];
            if (reduced < lists[0].limits[agent]) | (reduced < lists[1].limits[j]) {
                take(&mut lists, reduced, [agent, i, j], cost);
            }
        };
        if problem.costs.listed().is_some() {
            reader.for_each_allowed(i, consider);
            continue;
        }
        reader.seek(i);
        for agent in 0..agents {
            reader.agent(agent).iter().enumerate().for_each(|(j, &cost)| consider(agent, j, cost));
        }
    }
    lists.into_iter().flat_map(Lists::into_arcs).collect()
}
