//! Sharing fixed flows among the agents more evenly, by changing only who carries each.
//!
//! Where agents nearly tie, as with one metric at several speeds, transport at a fixed λ gives
//! everything to one of them. The simplex would hand the arcs over one pivot at a time.

use crate::{
    Problem,
    pricing::{Arc, keep_lowest},
    vector::{dot, scrambled},
};

/// The agents considered for each arc.
const MOST_RIVALS: usize = 8;
const SWEEPS: usize = 12;
/// A price meets its limit when its agent is above the mean by the inverse of this.
const STEEPNESS: f64 = 4.0;
/// Between two agents at the limit, this much of the slope still favours the less burdened.
const SLOPE_BEYOND: f64 = 1e-3;

/// Lets each arc in turn go to the agent that is cheapest at prices that rise with the agents'
/// costs. No price is further from `lambda` than a factor of `1 + reach`.
pub fn share_out(
    problem: &Problem<'_>,
    mut flows: Vec<(&mut Arc, f64)>,
    lambda: &[f64],
    reach: f64,
) {
    if problem.has_caps() {
        // A rival may have no room.
        return;
    }
    let (agents, n, _) = problem.dims();
    flows.sort_unstable_by_key(|(arc, _)| (arc.source, arc.target));
    // Each contested arc's place, and the range of its rivals.
    let (mut contested, mut rivals, mut own) = (Vec::new(), Vec::<Arc>::new(), Vec::new());
    let mut reader = problem.reader();
    for (place, (arc, flow)) in flows.iter().enumerate().filter(|(_, (_, flow))| *flow > 0.0) {
        let price = lambda[arc.agent as usize] * arc.cost;
        own.clear();
        reader.for_each_agent(arc.source as usize, arc.target as usize - n, |agent, cost| {
            let surcharge = lambda[agent] * cost - price;
            if surcharge <= 2.0 * reach * price.abs() {
                // Among many that tie, each arc considers its own few.
                let draw = scrambled((place * agents + agent) as u64);
                own.push((
                    surcharge + draw * reach * price.abs(),
                    Arc { agent: agent as u32, cost, ..**arc },
                ));
            }
        });
        if own.len() > 1 {
            keep_lowest(&mut own, MOST_RIVALS);
            contested.push((place, *flow, rivals.len()..rivals.len() + own.len()));
            rivals.extend(own.iter().map(|rival| rival.1));
        }
    }
    let (mut costs, mut gross) = (vec![0.0; agents], 0.0);
    for (arc, flow) in &flows {
        costs[arc.agent as usize] += arc.cost * flow;
        gross += (lambda[arc.agent as usize] * arc.cost).abs() * flow;
    }
    // The method of multipliers: a price is a bias, plus a term in the agent's excess cost.
    let (mut biases, slope) = (vec![0.0; agents], STEEPNESS * reach / gross.max(f64::MIN_POSITIVE));
    for _ in 0..SWEEPS {
        let (level, mut has_moved) = (dot(lambda, &costs), false);
        for (place, flow, range) in &contested {
            let arc = &mut *flows[*place].0;
            costs[arc.agent as usize] -= arc.cost * flow;
            let price = |rival: &Arc| {
                let k = rival.agent as usize;
                let excess = costs[k] + 0.5 * rival.cost * flow - level;
                let markup = biases[k] + slope * excess;
                lambda[k] * rival.cost * (1.0 + markup.clamp(-reach, reach) + SLOPE_BEYOND * markup)
            };
            let best = rivals[range.clone()].iter().map(|rival| (price(rival), *rival)).fold(
                (price(arc), *arc),
                |best, rival| if rival.0 < best.0 { rival } else { best },
            );
            (has_moved, *arc) = (has_moved | (best.1 != *arc), best.1);
            costs[arc.agent as usize] += arc.cost * flow;
        }
        if !has_moved {
            break;
        }
        biases.iter_mut().zip(&costs).for_each(|(bias, cost)| {
            *bias = (*bias + 0.5 * slope * (cost - level)).clamp(-reach, reach)
        });
    }
}
