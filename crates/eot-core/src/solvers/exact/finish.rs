//! Feasible plans from flows that may be unfinished.

use super::{
    basis::gross_costs,
    greedy::Greedy,
    supplies::{Supplies, rounded},
};
use crate::{
    Dual, Problem, flow::Network, pricing::Arc, rounding::whole_if_close, vector::ordered,
};

/// A flow this small beside both its ends' weights is those weights' rounding error.
const WEIGHT_ROUNDING: f64 = 4.0 * f64::EPSILON;
/// What rounding may leave unplaced of the whole mass, which is about 1.
const TOTAL_ROUNDING: f64 = 16.0 * WEIGHT_ROUNDING;
/// A smooth plan's flows below this share of both their ends' weights are not worth a route.
const NEGLIGIBLE_SHARE: f64 = 1e-4;

/// Flows are in the units of the supplies.
pub struct Finisher<'a> {
    pub problem: &'a Problem<'a>,
    pub supplies: &'a Supplies,
    /// Says which arcs are good.
    pub point: &'a Dual,
}

impl Finisher<'_> {
    fn lighter_end(&self, arc: &Arc) -> f64 {
        self.problem.lighter_end(arc) / self.supplies.user_unit
    }

    /// From flows that meet the marginals, to the user's masses without their rounding error.
    pub fn masses(&self, flows: &[(Arc, f64)]) -> Vec<(Arc, f64)> {
        let gross =
            gross_costs(self.point.lambda.len(), flows.iter().map(|(arc, flow)| (arc, *flow)));
        let mass = |&(arc, flow): &(Arc, f64)| {
            // However small, a flow stays if its agent needs the gain from it.
            let is_rounding = flow <= WEIGHT_ROUNDING * self.lighter_end(&arc)
                && -arc.cost * flow <= WEIGHT_ROUNDING * gross[arc.agent as usize];
            let mass =
                whole_if_close(flow * self.supplies.user_unit).min(self.problem.given_cap(&arc));
            (!is_rounding).then_some((arc, mass))
        };
        merged(flows.to_vec()).iter().filter_map(mass).collect()
    }

    /// From flows of mass 1 that meet the targets' weights, and nearly the sources'.
    pub fn rounded(&self, mut flows: Vec<(Arc, f64)>) -> Vec<(Arc, f64)> {
        let mut sent = vec![0.0; self.point.f.len()];
        flows.iter().for_each(|(arc, flow)| sent[arc.source as usize] += flow);
        for (arc, flow) in &mut flows {
            let source = arc.source as usize;
            *flow *=
                self.supplies.total * (self.problem.source.mass[source] / sent[source]).min(1.0);
        }
        flows.retain(|(arc, flow)| *flow > NEGLIGIBLE_SHARE * self.lighter_end(arc));
        self.completed(flows)
    }

    /// An artificial arc may let a node move more than its weight. That much is taken off its arcs.
    fn without_excess(&self, mut flows: Vec<(Arc, f64)>) -> Vec<(Arc, f64)> {
        let left = Greedy::new(self.problem, self.supplies, &flows).left;
        let mut left: Vec<f64> = left.into_iter().map(rounded).collect();
        for (arc, flow) in &mut flows {
            let (source, target) = (arc.source as usize, arc.target as usize);
            let excess = (-left[source]).max(left[target]);
            if excess > TOTAL_ROUNDING {
                let cut = excess.min(*flow);
                (*flow, left[source], left[target]) =
                    (*flow - cut, left[source] + cut, left[target] - cut);
            }
        }
        flows
    }

    /// From any flows. What they leave is placed greedily or, failing that, by a maximum flow.
    pub fn completed(&self, flows: Vec<(Arc, f64)>) -> Vec<(Arc, f64)> {
        let mut flows = self.without_excess(flows);
        let mut greedy = Greedy::new(self.problem, self.supplies, &flows);
        greedy.fill(self.point, f64::INFINITY);
        flows.extend(greedy.full.values());
        flows.extend(
            greedy.placed.iter().filter_map(|basic| Some((*basic.variable.arc()?, basic.value))),
        );
        let flows = merged(flows);
        let unplaced: f64 = greedy.left.iter().map(|&left| rounded(left).abs()).sum();
        if self.problem.is_restricted() && unplaced > TOTAL_ROUNDING {
            self.rerouted(&flows)
        } else {
            flows
        }
    }

    /// `flows` are sorted. Those of one pair shrink together, and what it gains goes to its best agents.
    fn rerouted(&self, flows: &[(Arc, f64)]) -> Vec<(Arc, f64)> {
        let (Dual { f, lambda, .. }, total) = (self.point, self.supplies.total);
        let of_pair = |i: usize, j: usize| {
            let first = |j: usize| {
                flows.partition_point(|(arc, _)| {
                    (arc.source as usize, arc.target as usize) < (i, f.len() + j)
                })
            };
            &flows[first(j)..first(j + 1)]
        };
        let carried = |i, j| of_pair(i, j).iter().map(|flow| flow.1).sum::<f64>();
        let (mut network, mut reader, mut rerouted) =
            (Network::new(self.problem), self.problem.reader(), Vec::new());
        (0..f.len()).for_each(|i| network.preload(i, |j| carried(i, j) / total));
        network.saturate();
        for i in 0..f.len() {
            for (flow, j) in network
                .edges_from(i)
                .map(|(edge, j)| (network.flow[edge] * total, j))
                .filter(|edge| edge.0 > 0.0)
            {
                let (before, mut arcs) = (carried(i, j), Vec::new());
                let kept = (flow / before).min(1.0);
                rerouted.extend(of_pair(i, j).iter().map(|&(arc, own)| (arc, own * kept)));
                let mut gained = flow - before;
                if gained <= 0.0 {
                    continue;
                }
                reader.for_each_agent(i, j, |agent, cost| {
                    arcs.push(Arc::new([agent, i, f.len() + j], cost))
                });
                arcs.sort_by_key(|arc| ordered(lambda[arc.agent as usize] * arc.cost));
                for arc in arcs {
                    let own =
                        of_pair(i, j).iter().find(|own| own.0 == arc).map_or(0.0, |own| own.1);
                    let added = gained.min(self.supplies.cap(self.problem, &arc) - own);
                    rerouted.extend((added > 0.0).then_some((arc, added)));
                    gained -= added.max(0.0);
                }
            }
        }
        rerouted
    }
}

/// Sorted by source and target, with each arc once.
fn merged(mut flows: Vec<(Arc, f64)>) -> Vec<(Arc, f64)> {
    flows.sort_unstable_by_key(|(arc, _)| arc.key());
    let sum = |same: &[(Arc, f64)]| (same[0].0, same.iter().map(|flow| flow.1).sum());
    flows.chunk_by(|x, y| x.0 == y.0).map(sum).collect()
}
