//! Completing a partial plan without touching forbidden routes.

use super::Feasible;
use crate::{Plan, Problem, Route, flow::Network, kernel::Aligned};

/// Places the mass that `partial` lacks, moving mass it has placed if no direct route is allowed.
///
/// `partial` must not exceed either marginal, and must have no listed routes of its own.
pub(crate) fn complete(problem: &Problem<'_>, partial: Plan) -> Feasible {
    let (agents, n, m) = problem.dims();
    let (mut network, mut reader) = (Network::new(problem), problem.reader());
    let mut row = Aligned::zeros(1, m);
    for i in 0..n {
        reader.seek(i);
        let amounts = partial.combined_row(&reader, i, &mut row);
        network.preload(i, |j| amounts[j]);
    }
    network.saturate();

    let (mut corrections, unweighted) = (Vec::new(), vec![1.0; agents]);
    for source in 0..n {
        reader.seek(source);
        let before = partial.combined_row(&reader, source, &mut row);
        let mut reduced = Vec::new();
        for (edge, target) in network.edges_from(source) {
            let mass = network.flow[edge] - before[target];
            if mass < 0.0 {
                reduced.push((target, mass / before[target]));
            } else if mass > 0.0
                && let Some(agent) = reader.cheapest_agent(target, &unweighted)
            {
                let unit_cost = reader.agent(agent)[target];
                corrections.push(Route { agent, source, target, mass, unit_cost });
            }
        }
        for agent in (0..agents).filter(|_| !reduced.is_empty()) {
            partial.fill_row(&reader, agent, source, &mut row);
            let route = |&(target, change): &(usize, f64)| Route {
                agent,
                source,
                target,
                mass: change * row[target],
                unit_cost: reader.agent(agent)[target],
            };
            corrections.extend(reduced.iter().map(route).filter(|route| route.mass != 0.0));
        }
    }
    let plan = partial.with_corrections(corrections);
    let (agent_costs, agent_masses) = plan.agent_totals(problem);
    Feasible::of_unit_mass(problem, plan, agent_costs, agent_masses)
}
