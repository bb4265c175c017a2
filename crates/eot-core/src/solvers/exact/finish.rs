//! Feasible plans from flows that may be unfinished.

use super::{
    basis::gross_costs,
    greedy::Greedy,
    supplies::{Supplies, exact, rounded},
};
use crate::{
    Dual, Problem, Route,
    flow::Network,
    pricing::Arc,
    rounding::{Feasible, whole_if_close},
};

/// A flow this small beside both its ends' weights is those weights' rounding error.
const WEIGHT_ROUNDING: f64 = 4.0 * f64::EPSILON;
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
        rounded(
            self.supplies.nodes[arc.source as usize].min(-self.supplies.nodes[arc.target as usize]),
        )
    }

    /// From flows that meet the marginals.
    pub fn plan(&self, flows: &[(Arc, f64)]) -> Feasible {
        let gross =
            gross_costs(self.point.lambda.len(), flows.iter().map(|(arc, flow)| (arc, *flow)));
        let route = |&(arc, flow): &(Arc, f64)| {
            // However small, a flow stays if its agent needs the gain from it.
            let is_rounding = flow <= WEIGHT_ROUNDING * self.lighter_end(&arc)
                && -arc.cost * flow <= WEIGHT_ROUNDING * gross[arc.agent as usize];
            let (source, target) = (arc.source as usize, arc.target as usize - self.point.f.len());
            let mass = whole_if_close(flow * self.supplies.user_unit);
            (!is_rounding).then_some(Route {
                agent: arc.agent as usize,
                source,
                target,
                mass,
                unit_cost: arc.cost,
            })
        };
        Feasible::of_routes(self.problem, merged(flows.to_vec()).iter().filter_map(route).collect())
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

    /// From flows that exceed no weight. The rest is placed greedily or, failing that, by a maximum flow.
    pub fn completed(&self, mut flows: Vec<(Arc, f64)>) -> Vec<(Arc, f64)> {
        let mut left = self.supplies.nodes.clone();
        for (arc, flow) in &flows {
            left[arc.source as usize] -= exact((*flow).into());
            left[arc.target as usize] += exact((*flow).into());
        }
        let mut greedy = Greedy::new(left);
        greedy.fill(self.problem, self.point, f64::INFINITY);
        flows.extend(
            greedy.placed.iter().filter_map(|basic| Some((*basic.variable.arc()?, basic.value))),
        );
        let flows = merged(flows);
        let unplaced: f64 = greedy.left.iter().map(|&left| rounded(left).abs()).sum();
        if self.problem.survey.has_forbidden && unplaced > 16.0 * WEIGHT_ROUNDING {
            self.rerouted(&flows)
        } else {
            flows
        }
    }

    /// `flows` are sorted. Those of one pair keep their shares, and a new pair goes to its best agent.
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
                let before = carried(i, j);
                if before > 0.0 {
                    rerouted
                        .extend(of_pair(i, j).iter().map(|&(arc, own)| (arc, own / before * flow)));
                    continue;
                }
                let mut best = None::<Arc>;
                reader.for_each_agent(i, j, |agent, cost| {
                    if best.is_none_or(|best| {
                        lambda[agent] * cost < lambda[best.agent as usize] * best.cost
                    }) {
                        best = Some(Arc {
                            source: i as u32,
                            target: (f.len() + j) as u32,
                            agent: agent as u32,
                            cost,
                        });
                    }
                });
                rerouted.extend(best.map(|arc| (arc, flow)));
            }
        }
        rerouted
    }
}

/// Sorted by source and target, with each arc once.
fn merged(mut flows: Vec<(Arc, f64)>) -> Vec<(Arc, f64)> {
    flows.sort_unstable_by_key(|(arc, _)| (arc.source, arc.target, arc.agent));
    let sum = |same: &[(Arc, f64)]| (same[0].0, same.iter().map(|flow| flow.1).sum());
    flows.chunk_by(|x, y| x.0 == y.0).map(sum).collect()
}
