//! From a dual point to a feasible plan: the paper's Margins and Round.

mod gibbs;
mod margins;
mod reroute;
mod round;

use crate::{Error, Plan, Problem, Route, vector::Tally};
pub(crate) use gibbs::{RoundedGibbs, round_dual};
pub use margins::margins;
use reroute::complete;
pub use round::round;

/// A feasible plan with its agents' totals, for the user's mass and in the solvers' sign.
#[derive(Clone)]
pub(crate) struct Feasible {
    pub plan: Plan,
    pub agent_costs: Vec<f64>,
    pub agent_masses: Vec<f64>,
}

impl Feasible {
    fn of_unit_mass(problem: &Problem<'_>, plan: Plan, costs: Vec<f64>, masses: Vec<f64>) -> Self {
        let [agent_costs, agent_masses] = [costs, masses]
            .map(|totals| totals.iter().map(|total| total * problem.mass()).collect());
        Self { plan, agent_costs, agent_masses }
    }

    /// `routes` carry the user's mass, and have the solvers' indices and sign.
    pub fn of_routes(problem: &Problem<'_>, routes: Vec<Route>) -> Self {
        let mut totals = vec![[Tally::new(0.0); 2]; problem.dims().0];
        for route in &routes {
            let [cost, mass] = &mut totals[route.agent];
            cost.add(route.mass * route.unit_cost);
            mass.add(route.mass);
        }
        let agent_costs = totals.iter().map(|total| total[0].value()).collect();
        let agent_masses = totals.iter().map(|total| whole_if_close(total[1].value())).collect();
        Self { plan: Plan::listed(problem, routes), agent_costs, agent_masses }
    }
}

/// A mass that misses a whole number only by the rounding of decimal weights is that number.
pub(crate) fn whole_if_close(mass: f64) -> f64 {
    const DECIMAL_ROUNDING: f64 = 8.0 * f64::EPSILON;
    if (mass - mass.round()).abs() <= DECIMAL_ROUNDING * mass { mass.round() } else { mass }
}

pub(crate) fn check_masses<'a>(
    name: &'static str,
    values: impl IntoIterator<Item = &'a f64>,
) -> Result<(), Error> {
    match values.into_iter().find(|&&x| !(0.0..=1e100).contains(&x)) {
        Some(x) => {
            Err(Error::invalid(name, format!("holds {x:?}; masses lie between 0 and 1e100")))
        }
        None => Ok(()),
    }
}

fn check_marginals(shape: (usize, usize), source: &[f64], target: &[f64]) -> Result<(), Error> {
    if shape != (source.len(), target.len()) {
        let (n, m) = (source.len(), target.len());
        return Err(Error::Shape(format!(
            "the plan is {} × {} but there are {n} source and {m} target weights",
            shape.0, shape.1
        )));
    }
    check_masses("source", source)?;
    check_masses("target", target)?;
    let (source_total, target_total) = (source.iter().sum::<f64>(), target.iter().sum::<f64>());
    if (source_total - target_total).abs() > 1e-6 * source_total.max(target_total) {
        return Err(Error::UnequalTotals { source_total, target_total });
    }
    Ok(())
}

/// `min(limit / sum, 1)`, which is 1 for an empty row or column.
fn shrink_factor(sum: f64, limit: f64) -> f64 {
    if sum > limit { limit / sum } else { 1.0 }
}
