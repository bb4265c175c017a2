//! A basis of `min t` subject to the marginals and, per side, `Σ cost · flow + slack = t`.
//!
//! It is a spanning tree, `t`, and one further variable (an arc or a slack) for every side but
//! one. Each node carries a potential per side, so that an arc's effect on the sides, once its
//! cycle is taken into account, is a difference of two short vectors. What remains is a
//! sides × sides matrix, whose inverse is kept explicitly.

use nalgebra::DMatrix;

use super::tree::{Arc, Level, Link, Tree};
use crate::{
    Problem, Route,
    vector::{Tally, dot, scrambled},
};

/// Flows up to this, out of a total of 1, are rounding error.
pub(super) const ZERO_FLOW: f64 = 1e-15;

/// A cost this many times those in use is kept out of the basis for as long as possible.
pub(super) const OUTLIER: f64 = 1e3;

#[derive(Clone, Copy, Debug)]
pub(super) enum Variable {
    Arc(Arc),
    Slack(usize),
    /// `t`, which is always the first of the extras.
    Largest,
}

pub(super) struct Basis {
    pub tree: Tree,
    pub sides: usize,
    /// For each agent, and last for artificial arcs: its side and the weight of its costs there.
    pub roles: Vec<(usize, f64)>,
    /// The basic variables outside the tree.
    pub extras: Vec<(Variable, Level)>,
    /// One row per extra.
    pub inverse: Vec<f64>,
    /// One row per node. Along a tree arc, the source's exceeds the target's by the arc's cost.
    pub potentials: Vec<f64>,
    /// The dual value of each side.
    pub prices: Vec<f64>,
    /// Per side, the largest cost that has been in the basis since the last refresh.
    pub scales: Vec<f64>,
    /// Per side, the slack that is only rounding error.
    pub zero_slacks: Vec<f64>,
    pub queue: Vec<u32>,
    supplies: Vec<f64>,
    nudges_drawn: u64,
}

impl Basis {
    /// Plain transport on the costs `λ_k Cᵏ`: a single side that all agents share.
    pub fn weighted(problem: &Problem<'_>, tree: Tree, lambda: &[f64]) -> Self {
        let demands = problem.target.mass.iter().map(|b| -b);
        let mut basis = Self {
            potentials: vec![0.0; tree.links.len()],
            tree,
            sides: 1,
            roles: lambda.iter().chain(&[1.0]).map(|&weight| (0, weight)).collect(),
            extras: vec![(Variable::Largest, Level::default())],
            inverse: vec![-1.0],
            prices: vec![1.0],
            scales: Vec::new(),
            zero_slacks: Vec::new(),
            queue: Vec::new(),
            supplies: problem.source.mass.iter().copied().chain(demands).collect(),
            nudges_drawn: 0,
        };
        for node in 0..basis.tree.links.len() {
            basis.tree.links[node].level.nudge = basis.fresh_nudge();
        }
        basis.refresh();
        basis
    }

    /// Gives each agent a side of its own, keeping the flows.
    pub fn separate_agents(&mut self) {
        self.sides = self.roles.len() - 1;
        self.roles = (0..self.sides).map(|k| (k, 1.0)).chain([(0, 0.0)]).collect();
        self.potentials = vec![0.0; self.sides * self.tree.links.len()];
        let costs = self.side_totals().0;
        let dearest = (0..self.sides).max_by(|&k, &l| costs[k].total_cmp(&costs[l])).unwrap_or(0);
        for k in (0..self.sides).filter(|&k| k != dearest) {
            let level = self.new_level(0.0);
            self.extras.push((Variable::Slack(k), level));
        }
        self.refresh();
    }

    pub fn fresh_nudge(&mut self) -> f64 {
        self.nudges_drawn += 1;
        1.0 + scrambled(self.nudges_drawn)
    }

    pub fn new_level(&mut self, value: f64) -> Level {
        Level { value, nudge: self.fresh_nudge() }
    }

    pub fn is_artificial(&self, arc: &Arc) -> bool {
        arc.agent as usize == self.roles.len() - 1
    }

    #[inline]
    pub fn coefficient(&self, arc: &Arc) -> (usize, f64) {
        let (side, weight) = self.roles[arc.agent as usize];
        (side, weight * arc.cost)
    }

    #[inline]
    pub fn potential(&self, node: u32) -> &[f64] {
        &self.potentials[node as usize * self.sides..][..self.sides]
    }

    /// The variable's effect on each side, per unit.
    pub fn column(&self, variable: &Variable, out: &mut Vec<f64>) {
        out.clear();
        match variable {
            Variable::Arc(arc) => {
                out.extend(
                    self.potential(arc.target)
                        .iter()
                        .zip(self.potential(arc.source))
                        .map(|(t, s)| t - s),
                );
                let (side, cost) = self.coefficient(arc);
                out[side] += cost;
            }
            Variable::Slack(side) => out.extend((0..self.sides).map(|k| f64::from(k == *side))),
            Variable::Largest => out.resize(self.sides, -1.0),
        }
    }

    /// Every basic arc with its flow.
    pub fn arcs(&self) -> impl Iterator<Item = (&Arc, f64)> {
        let in_tree = self.tree.links.iter().filter(|link| !link.is_locked);
        in_tree
            .map(|link| (&link.arc, link.level.value))
            .chain(self.extra_arcs().map(|(e, arc)| (arc, self.extras[e].1.value)))
    }

    pub fn extra_arcs(&self) -> impl Iterator<Item = (usize, &Arc)> {
        self.extras.iter().enumerate().filter_map(|(index, (variable, _))| match variable {
            Variable::Arc(arc) => Some((index, arc)),
            _ => None,
        })
    }

    /// The routes with their costs, unless they fail to meet the marginals.
    pub fn routes(&self) -> Option<Vec<(Route, f64)>> {
        let carrying = || self.arcs().filter(|(arc, flow)| *flow > 0.0 && !self.is_artificial(arc));
        let route = |(arc, mass): (&Arc, f64)| {
            let (source, target) = (arc.source as usize, (arc.target - self.tree.sources) as usize);
            (
                Route { agent: arc.agent as usize, source, target, mass, unit_cost: arc.cost },
                arc.cost,
            )
        };
        let is_feasible = self.unmet(carrying()).iter().all(|unmet| unmet.value().abs() <= 5e-13);
        is_feasible.then(|| carrying().map(route).collect())
    }

    /// What each node has left to send after these flows.
    fn unmet<'a>(&self, flows: impl Iterator<Item = (&'a Arc, f64)>) -> Vec<Tally> {
        let mut unmet: Vec<Tally> = self.supplies.iter().copied().map(Tally::new).collect();
        for (arc, flow) in flows {
            unmet[arc.source as usize].add(-flow);
            unmet[arc.target as usize].add(flow);
        }
        unmet
    }

    /// Each side's cost, and the same in absolute values.
    pub fn side_totals(&self) -> (Vec<f64>, Vec<f64>) {
        let (mut net, mut gross) = (vec![0.0; self.sides], vec![0.0; self.sides]);
        for (arc, flow) in self.arcs() {
            let (side, cost) = self.coefficient(arc);
            net[side] += cost * flow;
            gross[side] += cost.abs() * flow;
        }
        (net, gross)
    }

    /// Reads the prices off the inverse. A price that is only rounding error becomes exactly 0.
    pub fn update_prices(&mut self) {
        self.prices.clear();
        self.prices.extend(self.inverse[..self.sides].iter().map(|x| -x));
        let negligible = 1e-14 * self.priced_scale();
        for side in 0..self.sides {
            if self.prices[side].abs() * self.unit(side) <= negligible {
                self.prices[side] = 0.0;
            }
        }
    }

    /// The size of a side's costs. A side without any borrows the smallest.
    pub fn unit(&self, side: usize) -> f64 {
        match self.scales[side] {
            0.0 => self
                .scales
                .iter()
                .copied()
                .filter(|&scale| scale > 0.0)
                .reduce(f64::min)
                .unwrap_or(1.0),
            scale => scale,
        }
    }

    /// The size of the basis's costs, weighted by the prices.
    pub fn priced_scale(&self) -> f64 {
        if self.scales.iter().all(|&scale| scale == 0.0) {
            return 0.0;
        }
        let priced = self.prices.iter().enumerate().filter(|(_, price)| **price != 0.0);
        priced.map(|(side, price)| price.abs() * self.unit(side)).sum()
    }

    /// Recomputes all that pivots only update, which removes their rounding error.
    pub fn refresh(&mut self) {
        let mut order = Vec::with_capacity(self.tree.links.len());
        self.tree.for_each_below(self.tree.root, &mut self.queue, |node| order.push(node));
        self.restore_marginals(&order);
        self.recompute_potentials(&order);
        self.invert();
        self.restore_sides();
    }

    fn restore_marginals(&mut self, order: &[u32]) {
        let mut unmet: Vec<f64> = self.unmet(self.arcs()).into_iter().map(Tally::value).collect();
        for &node in order[1..].iter().rev() {
            let (change, parent) =
                (self.tree.orientation(node) * unmet[node as usize], self.tree.parent(node));
            unmet[parent as usize] += unmet[node as usize];
            let is_artificial = self.is_artificial(&self.tree.links[node as usize].arc);
            let link = &mut self.tree.links[node as usize];
            let flow = link.level.value + change;
            link.level.value = if flow > ZERO_FLOW && !link.is_locked { flow } else { 0.0 };
            if is_artificial && link.level.value == 0.0 {
                link.lock();
            }
        }
    }

    fn recompute_potentials(&mut self, order: &[u32]) {
        let sides = self.sides;
        self.potentials[order[0] as usize * sides..][..sides].fill(0.0);
        for &node in &order[1..] {
            let (own, parent) = (node as usize * sides, self.tree.parent(node) as usize * sides);
            self.potentials.copy_within(parent..parent + sides, own);
            let (side, cost) = self.coefficient(&self.tree.links[node as usize].arc);
            self.potentials[own + side] += self.tree.orientation(node) * cost;
        }
        let mut scales = vec![0.0f64; sides];
        for (side, cost) in self.arcs().map(|(arc, _)| self.coefficient(arc)) {
            scales[side] = scales[side].max(cost.abs());
        }
        self.scales = scales;
    }

    /// Keeps the updated inverse if the matrix has become numerically singular.
    fn invert(&mut self) {
        let sides = self.sides;
        let units: Vec<f64> = (0..sides).map(|side| self.unit(side)).collect();
        let (mut matrix, mut column) = (DMatrix::zeros(sides, sides), Vec::new());
        for (index, (variable, _)) in self.extras.iter().enumerate() {
            self.column(variable, &mut column);
            (0..sides).for_each(|side| matrix[(side, index)] = column[side] / units[side]);
        }
        if let Some(inverse) =
            matrix.lu().try_inverse().filter(|inverse| inverse.iter().all(|x| x.is_finite()))
        {
            self.inverse = (0..sides * sides)
                .map(|at| inverse[(at / sides, at % sides)] / units[at % sides])
                .collect();
        }
        self.update_prices();
    }

    /// One step of iterative refinement on the side constraints.
    fn restore_sides(&mut self) {
        let (mut excess, gross) = self.side_totals();
        for (variable, level) in &self.extras {
            match variable {
                Variable::Slack(side) => excess[*side] += level.value,
                Variable::Largest => excess.iter_mut().for_each(|x| *x -= level.value),
                Variable::Arc(_) => {}
            }
        }
        let mut changes = Vec::new();
        for ((variable, level), row) in
            self.extras.iter_mut().zip(self.inverse.chunks_exact(self.sides))
        {
            let change = -dot(row, &excess);
            level.value += change;
            if let Variable::Arc(arc) = variable {
                self.tree.for_each_in_cycle(arc, |node, sign| changes.push((node, sign * change)));
            }
        }
        changes
            .iter()
            .for_each(|&(node, change)| self.tree.links[node as usize].level.value += change);
        for &(node, _) in &changes {
            let link = &mut self.tree.links[node as usize];
            link.level.value = if link.level.value > ZERO_FLOW && !link.is_locked {
                link.level.value
            } else {
                0.0
            };
        }
        let largest = self.extras[0].1.value.abs();
        self.zero_slacks = gross.iter().map(|gross| 8.0 * ZERO_FLOW * (gross + largest)).collect();
        for index in 1..self.sides {
            if self.extras[index].1.value <= self.zero_of(&self.extras[index].0) {
                self.extras[index].1.value = 0.0;
            }
        }
    }

    pub fn zero_of(&self, variable: &Variable) -> f64 {
        match variable {
            Variable::Slack(side) => self.zero_slacks[*side],
            _ => ZERO_FLOW,
        }
    }

    /// Locks idle tree arcs that cost far more than any in use, such as the 1e9 that some users
    /// write for "never": they would take all precision from the potentials. Says if it found any.
    pub fn lock_idle_outliers(&mut self) -> bool {
        let price = |arc: &Arc| {
            let (side, cost) = self.coefficient(arc);
            (self.prices[side] * cost).abs()
        };
        let in_use = self
            .arcs()
            .filter(|(_, flow)| *flow > 0.0)
            .map(|(arc, _)| price(arc))
            .fold(0.0, f64::max);
        let mut is_outlier: Vec<bool> = self
            .tree
            .links
            .iter()
            .map(|link| !link.is_locked && price(&link.arc) > OUTLIER * in_use)
            .collect();
        // Changing a cost on an extra's cycle could make the basis singular.
        for (_, arc) in self.extra_arcs() {
            self.tree.for_each_in_cycle(arc, |node, _| is_outlier[node as usize] = false);
        }
        self.tree
            .links
            .iter_mut()
            .zip(&is_outlier)
            .filter(|(_, is)| **is)
            .for_each(|(link, _)| link.lock());
        self.refresh();
        is_outlier.contains(&true)
    }
}

impl Link {
    pub fn lock(&mut self) {
        (self.is_locked, self.arc.cost, self.level.value) = (true, 0.0, 0.0);
    }
}
