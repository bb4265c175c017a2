//! The phases in which λ is free: balancing the agents, and then trimming the total cost.
//!
//! Left to itself, the simplex would start with λ = 1 for the dearest agent and 0 for the rest, to
//! whom every route then looks alike. So λ is kept in a box round its last value (*boxstep*:
//! Marsten, Hogan and Blankenship, 1975). In the primal, that is a reward for each agent's slack
//! and a price for its excess.

use super::{Phase, Sifting, steering::TIED};
use crate::{
    double::Double,
    solvers::exact::{
        basis::{Variable, gross_costs},
        core::Core,
        pool::Prices,
        revised::{Objective, Precision, Scales, Simplex, Trouble},
        share::share_out,
    },
};

/// Each box is this much wider than the last. After steering, the first is tiny.
const RADIUS_GROWTH: f64 = 1.6;
const STEERED_RADIUS_GROWTH: f64 = 4.0;
/// A wider box is dropped.
const LAST_RADIUS: f64 = 10.0;
/// A pivot costs time for each arc that the simplex holds, so it is lent only this many for each
/// node of the shorter side, this many for each agent, and this many more.
const LENT_ARCS: [usize; 3] = [1, 2, 100];
/// In place of the first, for a cloud. Its many near ties make a round with few arcs gain little.
const LENT_ARCS_PER_CLOUD_NODE: usize = 3;
/// A step takes time for every node, so in place of the last of the three it may be lent one for so many.
const LONG_SIDE_PER_LENT_ARC: usize = 200;
/// Enough to pay for setting a step up, and few enough to answer a limit soon.
const STEP_PIVOTS: usize = 300;
/// From the first of these many troubles on, each halves the next step. At the second, it gives up.
const TROUBLES: [u32; 2] = [6, 40];
/// A relative gap above this at the optimum is put down to `f64`.
const POLISHED_GAP: f64 = 1e-11;
/// An agent whose share of the weighted cost is below this may be wasting effort.
const IDLE_SHARE: f64 = 1e-11;
/// A gross cost below this share of the usual one says nothing of the agents' costs.
const VANISHED: f64 = 1e-20;

/// Which numbers the revised simplex computes in.
#[derive(Clone, Copy, PartialEq)]
pub enum Arithmetic {
    Plain,
    /// To get past an ill-conditioned stretch.
    DoubledFor {
        steps: u32,
    },
    /// To close a gap that `f64` has left.
    Doubled,
}

impl Arithmetic {
    pub fn optimality(self) -> f64 {
        if self == Self::Plain { f64::OPTIMALITY } else { Double::OPTIMALITY }
    }
}

impl Sifting<'_> {
    pub(super) fn begin_balance(&mut self) {
        self.share_out(if self.steering.is_some() { TIED } else { self.doubt });
        self.record();
        self.basis.add_agents();
        self.set_box(self.doubt);
    }

    pub(super) fn share_out(&mut self, reach: f64) {
        let arcs = self.basis.variables.iter_mut().filter_map(|basic| match &mut basic.variable {
            Variable::Arc(arc) => Some((arc, basic.value)),
            _ => None,
        });
        share_out(self.kernel.problem, arcs.collect(), &self.basis.lambda, reach);
    }

    fn set_box(&mut self, radius: f64) {
        let lambda = self.basis.lambda.iter().map(|weight| weight.max(0.0));
        let (total, ratio) = (lambda.clone().sum::<f64>(), radius.exp());
        // λ sums to 1, so it never meets a ceiling of 2.
        let bounds = |weight: f64| {
            if radius > LAST_RADIUS {
                (0.0, 2.0)
            } else {
                (weight / total / ratio, weight / total * ratio)
            }
        };
        let (floors, ceilings) = lambda.map(bounds).unzip();
        self.enter(Phase::Balance {
            objective: Objective { floors, ceilings, largest_weight: 1.0, largest: None },
            radius,
        });
    }

    pub(super) fn balance(&mut self) {
        let (gross, tolerance) = (self.basis.gross_cost(), self.prices().tolerance);
        let (Phase::Balance { objective, .. } | Phase::Trim { objective }) = &self.phase else {
            return;
        };
        if objective.largest.is_none() {
            self.value_scale =
                if gross > VANISHED * self.usual_cost { gross } else { self.usual_cost };
        }
        let (agents, n, m) = self.kernel.problem.dims();
        let prices = Prices { basis: &self.basis, steady: &self.certificate.point, tolerance };
        let per_node =
            self.kernel.problem.cloud().map_or(LENT_ARCS[0], |_| LENT_ARCS_PER_CLOUD_NODE);
        let lent = self.pool.lend(
            per_node * n.min(m)
                + LENT_ARCS[1] * agents
                + LENT_ARCS[2].max(n.max(m) / LONG_SIDE_PER_LENT_ARC),
            prices,
        );
        let mut core = Core::of(self.kernel.problem, &self.basis, &self.supplies, lent.clone());
        let (state, seed) = ((&mut core, &mut self.basis, &mut self.supplies), self.steps as u64);
        let scales = Scales { value: self.value_scale, price: self.price_scale };
        let most_pivots = (STEP_PIVOTS >> self.troubles.saturating_sub(TROUBLES[0])).max(1);
        let outcome = match self.arithmetic {
            Arithmetic::Plain => {
                Simplex::<f64>::improve(state, objective, scales, most_pivots, seed)
            }
            _ => Simplex::<Double>::improve(state, objective, scales, most_pivots, seed),
        };
        match outcome {
            Ok(outcome) => {
                self.pool.take_back(core.restore(
                    self.kernel.problem,
                    &mut self.basis,
                    &self.supplies,
                ));
                if let Arithmetic::DoubledFor { steps } = self.arithmetic {
                    self.arithmetic = if steps > 1 {
                        Arithmetic::DoubledFor { steps: steps - 1 }
                    } else {
                        Arithmetic::Plain
                    };
                    self.troubles = self.troubles.min(TROUBLES[0]);
                }
                self.note(outcome);
            }
            Err(Trouble) => {
                self.pool.take_back(lent);
                self.try_again();
            }
        }
    }

    /// With more digits, and along another path.
    fn try_again(&mut self) {
        self.troubles += 1;
        self.basis.perturb(self.steps as u64);
        if self.arithmetic != Arithmetic::Doubled {
            self.arithmetic = Arithmetic::DoubledFor { steps: 1 << self.troubles.min(TROUBLES[0]) };
        }
        if self.troubles >= TROUBLES[1] {
            self.enter(Phase::Finished);
        }
    }

    pub(super) fn end_balance_round(&mut self) {
        let found = self.price();
        match &self.phase {
            Phase::Balance { objective, radius }
                if self.are_few(found) && self.is_boxed_in(objective) =>
            {
                let growth =
                    self.steering.as_ref().map_or(RADIUS_GROWTH, |_| STEERED_RADIUS_GROWTH);
                self.set_box(growth * radius)
            }
            Phase::Balance { .. } if found == 0 => self.conclude(),
            Phase::Trim { .. } if found == 0 => self.enter(Phase::Finished),
            _ => {}
        }
    }

    fn is_boxed_in(&self, objective: &Objective) -> bool {
        self.basis.variables.iter().any(|basic| match basic.variable {
            Variable::Slack { agent } => objective.floors[agent as usize] > 0.0,
            other => matches!(other, Variable::Excess { .. }),
        })
    }

    /// What follows a basis that no route improves.
    pub(super) fn conclude(&mut self) {
        let (agents, value) =
            (self.basis.lambda.len(), self.best.as_ref().map_or(f64::NAN, |best| best.value));
        let allowed = POLISHED_GAP * value.abs() + 2.0 * self.certificate.rounding_allowance;
        if value - self.certificate.lower_bound > allowed && self.arithmetic != Arithmetic::Doubled
        {
            if matches!(self.phase, Phase::Transport { .. }) {
                self.basis.add_agents();
            }
            self.arithmetic = Arithmetic::Doubled;
            return self.set_box(f64::INFINITY);
        }
        // An agent with λ_k > 0 has the largest cost in every optimal plan. If all have, the total is fixed.
        let gross = gross_costs(agents, self.basis.arcs());
        let parts: Vec<f64> =
            gross.iter().zip(&self.basis.lambda).map(|(gross, weight)| gross * weight).collect();
        if parts.iter().sum::<f64>() <= VANISHED * self.usual_cost {
            self.value_scale = self.usual_cost;
        }
        let idle = IDLE_SHARE * parts.iter().sum::<f64>();
        // The solver's costs are divided by the shares, and the total is not.
        let share = |agent| self.kernel.problem.share(agent);
        let mean_share = (0..agents).map(share).sum::<f64>() / agents as f64;
        let objective = Objective {
            floors: (0..agents).map(|agent| share(agent) / mean_share).collect(),
            ceilings: Vec::new(),
            largest_weight: agents as f64,
            largest: Some(self.basis.largest),
        };
        self.enter(if agents > 1 && parts.iter().any(|&part| part <= idle) {
            Phase::Trim { objective }
        } else {
            Phase::Finished
        });
    }
}
