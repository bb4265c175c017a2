//! Moving λ towards its optimum while it is still the network simplex that pivots.
//!
//! On a large cloud, its pivots are a hundred times cheaper than those of the revised simplex. So
//! transport is solved at one λ after another, which leaves Balance little to do. Nothing rests on
//! getting there: Balance finds the optimum from any λ.

use super::{Sifting, ascent::Ascent};
use crate::{Problem, solvers::exact::basis::Variable, vector::dot};

/// With fewer points for each agent, Balance is quicker by itself.
const POINTS_PER_AGENT: usize = 100;
/// After this many steps of sifting, Balance takes over whatever the imbalance.
const MOST_STEPS: usize = 400;
/// Agents whose weighted costs agree to this share tie. Left to one of them, the arcs would give a
/// false gradient.
pub const TIED: f64 = 1e-9;
/// The agents count as balanced once they are out by the cost of this many times √points arcs,
/// which Balance soon mends.
const SPARE_ARCS_PER_ROOT: f64 = 0.03;
/// Or by this share of the arcs that the last pass found, since those will move the costs anyway.
const SPARE_ARCS_PER_FOUND: f64 = 0.005;
/// A move of λ that takes fewer pivots than this is as fine as the plan can follow.
const FEW_PIVOTS: usize = 100;
/// Unless the agents are still out by this many times √points arcs, when it is at a kink.
const KINK_ARCS_PER_ROOT: f64 = 2.0;

pub struct Steering {
    ascent: Ascent,
    /// How many improving arcs the last pass found.
    found: Option<usize>,
    /// The count of pivots when λ last moved, and at the last pass.
    pivots: usize,
    pivots_at_pass: usize,
}

#[derive(PartialEq)]
pub enum Steered {
    Moved,
    Balanced,
    /// It needs new arcs to go on.
    Waiting,
    /// It does not apply, has run out of steps, or no longer changes the plan.
    Off,
}

impl Steering {
    pub fn if_useful(problem: &Problem<'_>) -> Option<Self> {
        let (agents, n, m) = problem.dims();
        (problem.cloud().is_some() && agents > 1 && n.min(m) >= POINTS_PER_AGENT * agents)
            .then(|| Self { ascent: Ascent::new(), found: None, pivots: 0, pivots_at_pass: 0 })
    }

    pub fn note_pass(&mut self, found: usize, are_few: bool, pivots: usize) {
        (self.found, self.pivots_at_pass) = (Some(found), pivots);
        self.ascent.restart(!are_few);
    }
}

impl Sifting<'_> {
    /// What to do with λ, given a basis that is optimal within the pool.
    pub(super) fn steer(&mut self) -> Steered {
        let Some(steering) = self.steering.as_ref().filter(|_| self.steps <= MOST_STEPS) else {
            return Steered::Off;
        };
        let Some(found) = steering.found.filter(|_| !self.has_unplaced_mass()) else {
            return Steered::Waiting;
        };
        self.doubt = steering.ascent.stride;
        let (_, n, m) = self.kernel.problem.dims();
        let points = n.min(m) as f64;
        let spare = (SPARE_ARCS_PER_ROOT * points.sqrt()).max(SPARE_ARCS_PER_FOUND * found as f64);
        let unshared = points * imbalance(&self.basis.agent_costs(), &self.basis.lambda);
        if unshared <= spare {
            return Steered::Balanced;
        }
        let before = self.basis.variables.clone();
        self.share_out(TIED);
        self.record();
        let costs = self.basis.agent_costs();
        // Ties are not exact, so pivots would undo the sharing again and again.
        self.basis.variables = before;
        if points * imbalance(&costs, &self.basis.lambda) <= spare {
            return Steered::Balanced;
        }

        let Some(steering) = &mut self.steering else { return Steered::Off };
        let pivots = self.pivots - std::mem::replace(&mut steering.pivots, self.pivots);
        let was_fine = pivots < FEW_PIVOTS && unshared < KINK_ARCS_PER_ROOT * points.sqrt();
        match steering.ascent.next(&self.basis.lambda, &costs, was_fine) {
            Some(lambda) => {
                self.basis.lambda = lambda;
                self.give_arcs_to_their_cheapest_agents();
                Steered::Moved
            }
            None if steering.ascent.is_close => Steered::Balanced,
            None if found == 0 && self.pivots == steering.pivots_at_pass => Steered::Off,
            None => Steered::Waiting,
        }
    }

    /// The pool may not hold the same route for the agent that a new λ favours.
    fn give_arcs_to_their_cheapest_agents(&mut self) {
        let (problem, lambda) = (self.kernel.problem, &self.basis.lambda);
        let (points, reader) =
            (problem.cloud().expect("only clouds are steered"), problem.reader());
        for basic in &mut self.basis.variables {
            let Variable::Arc(arc) = &mut basic.variable else { continue };
            let (i, j) = (arc.source as usize, arc.target as usize - problem.dims().1);
            for (agent, weight) in lambda.iter().enumerate() {
                let cost = reader.point_cost(points, [agent, i, j]);
                if weight * cost < lambda[arc.agent as usize] * arc.cost {
                    (arc.agent, arc.cost) = (agent as u32, cost);
                }
            }
        }
    }
}

/// The share of the weighted cost that would have to change hands. It is 0 if nothing costs anything.
fn imbalance(costs: &[f64], lambda: &[f64]) -> f64 {
    let level = dot(lambda, costs);
    let apart = costs.iter().zip(lambda).map(|(cost, weight)| weight * (cost - level).abs());
    if level > 0.0 { apart.sum::<f64>() / level } else { 0.0 }
}
