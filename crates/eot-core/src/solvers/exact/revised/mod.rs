//! The revised primal simplex method, for a core with one further row per agent.
//!
//! The basis matrix is kept as sparse factors. Entering variables are chosen by Devex (Harris,
//! 1973), from reduced costs that each pivot updates. See Maros, *Computational Techniques of the
//! Simplex Method*, chapter 9.
//!
//! Nothing that comes out is trusted: the last basis is solved again precisely, and if it is not
//! feasible the caller gets [`Trouble`] and keeps the basis that it had.

mod check;
mod elimination;
mod factors;
mod pivot;
mod program;
mod tolerances;

use super::{
    basis::{Basic, Basis, Variable},
    components::components,
    core::{Core, Outcome},
    supplies::{Supplies, exact},
};
use crate::double::{Double, Real};
use check::Checker;
use elimination::Elimination;
use factors::Factors;
use program::{Column, Program};
pub use tolerances::Precision;
use tolerances::{ACCEPTED_FLOW, ACCEPTED_HARM};

/// Minimise `largest_weight · t − Σ floors_k · slack_k + Σ ceilings_k · excess_k`. Then each λ_k lies
/// between its floor and its ceiling, and they sum to `largest_weight` for as long as t is basic.
pub struct Objective {
    pub floors: Vec<f64>,
    /// Empty if no agent may exceed t.
    pub ceilings: Vec<f64>,
    pub largest_weight: f64,
    /// A value to hold t at.
    pub largest: Option<Double>,
}

/// The precision was not enough.
#[derive(Debug)]
pub struct Trouble;

/// The sizes that tolerances refer to.
#[derive(Clone, Copy)]
pub struct Scales {
    /// Of an agent's cost.
    pub value: f64,
    /// Of the terms of a reduced cost.
    pub price: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Range {
    NotNegative,
    /// It leaves the basis as soon as it would move, and for good.
    Zero,
    Free,
}

/// All but the identity of a basic variable.
#[derive(Clone, Copy)]
struct Level<T> {
    value: T,
    cap: f64,
    /// At the cap, it is that far below it.
    perturbation: f64,
    harm: f64,
    range: Range,
}

impl<T: Precision> Level<T> {
    /// Puts a value that is within `noise` of a bound, in terms of harm, on that bound. Says whether
    /// it is on one.
    #[inline]
    fn snap(&mut self, noise: f64) -> bool {
        let is_empty = self.range == Range::Zero || self.value.rounded() * self.harm <= noise;
        let is_full =
            self.cap.is_finite() && (T::from(self.cap) - self.value).rounded() * self.harm <= noise;
        let is_on_bound = self.range != Range::Free && (is_empty | is_full);
        if is_on_bound {
            self.value = T::from(if is_empty { 0.0 } else { self.cap });
        }
        is_on_bound
    }
}

/// A variable outside the basis.
#[derive(Clone, Copy)]
struct Candidate<T> {
    column: Column,
    reduced_cost: T,
    /// Devex's estimate of its edge's squared length.
    weight: f64,
    /// It improves if its reduced cost is below this.
    limit: f64,
}

pub struct Simplex<'a, T> {
    program: Program<'a>,
    /// In the order of the factors' columns.
    basic: Vec<Variable>,
    levels: Vec<Level<T>>,
    nonbasic: Vec<Variable>,
    candidates: Vec<Candidate<T>>,
    /// The candidates' caps.
    caps: Vec<f64>,
    factors: Factors<T>,
    elimination: Elimination<T>,
    /// What solves have spent on updates since the last factorisation.
    update_work: usize,
    /// The tolerance on reduced costs: an arc's, and each slack's.
    tolerance: f64,
    slack_tolerances: Vec<f64>,
    /// Scratch: the entering column in terms of the basis, in full and without its zeros.
    dense: Vec<T>,
    direction: Vec<(u32, T)>,
    draws: u64,
}

impl<'a, T: Precision> Simplex<'a, T> {
    /// Pivots until no candidate improves, or `most_pivots` times. On success, updates the core,
    /// `basis`'s λ and t, and the `supplies` by whatever rounding error the basis needs to be feasible.
    pub fn improve(
        (core, basis, supplies): (&mut Core, &mut Basis, &mut Supplies),
        objective: &'a Objective,
        scales: Scales,
        most_pivots: usize,
        seed: u64,
    ) -> Result<Outcome, Trouble> {
        let program = Program::new(core, basis, supplies, objective, scales.value);
        let (mut simplex, mut pivots) = (Self::new(program, core, scales, seed)?, 0);
        let mut checker = Checker::new(&simplex);
        // Reduced costs drift as they are updated, so only precise duals can show optimality.
        let duals = loop {
            let duals = simplex.program.duals(&simplex.basic, &simplex.factors);
            simplex.reprice(&duals.iter().map(|&dual| T::narrowed(dual)).collect::<Vec<_>>());
            let mut entering = simplex.entering();
            if entering.is_none() || pivots >= most_pivots {
                break duals;
            }
            while let Some(candidate) = entering.filter(|_| pivots < most_pivots) {
                entering = simplex.pivot(candidate)?;
                pivots += 1;
                checker.check(&simplex);
            }
        };
        simplex.write_to(core, basis, supplies, &duals)?;
        Ok(Outcome { pivots, is_optimal: simplex.entering().is_none() })
    }

    fn new(program: Program<'a>, core: &Core, scales: Scales, seed: u64) -> Result<Self, Trouble> {
        let (rows, agents) = (program.rows, program.rows - program.nodes);
        let mut caps = core.caps.iter().copied().chain(std::iter::repeat(f64::INFINITY));
        let level = |((basic, range), cap): ((&Basic, Range), f64)| Level {
            value: T::default(),
            cap,
            perturbation: basic.perturbation,
            harm: program.harm(&basic.variable),
            range,
        };
        let levels = core
            .variables
            .iter()
            .zip(ranges(core, program.objective))
            .zip(&mut caps)
            .map(level)
            .collect();
        let basic: Vec<Variable> = core.variables.iter().map(|basic| basic.variable).collect();
        let mut nonbasic: Vec<Variable> =
            core.candidates.iter().copied().map(Variable::Arc).collect();
        // An error in λ_k is one in the reduced cost of each of its arcs, times that arc's cost.
        let (mut dearest, mut own) = (vec![1.0f64; agents], vec![Variable::Largest; agents]);
        for variable in basic
            .iter()
            .chain(&nonbasic)
            .chain(core.outside.iter().map(|outside| &outside.1.variable))
        {
            match *variable {
                Variable::Arc(arc) => {
                    dearest[arc.agent as usize] =
                        dearest[arc.agent as usize].max(arc.cost.abs() * program.cost_unit)
                }
                Variable::Slack { agent } | Variable::Excess { agent } => {
                    own[agent as usize] = *variable
                }
                _ => {}
            }
        }
        for (agent, own) in (0..agents as u32).zip(own) {
            let excess = program.objective.ceilings.first().map(|_| Variable::Excess { agent });
            nonbasic.extend(
                [Variable::Slack { agent }]
                    .into_iter()
                    .chain(excess)
                    .filter(|&variable| variable != own),
            );
        }
        let tolerance = T::OPTIMALITY * scales.price * program.cost_unit;
        let mut simplex = Self {
            program,
            basic,
            levels,
            caps: caps.take(nonbasic.len()).collect(),
            nonbasic,
            candidates: Vec::new(),
            factors: Factors::default(),
            elimination: Elimination::default(),
            update_work: 0,
            tolerance,
            slack_tolerances: dearest.iter().map(|dearest| tolerance / dearest).collect(),
            dense: vec![T::default(); rows + 1],
            direction: Vec::new(),
            draws: seed << 32,
        };
        simplex.candidates = simplex
            .nonbasic
            .iter()
            .map(|variable| simplex.candidate(variable, T::default(), 1.0))
            .collect();
        simplex.factor()?;
        for (level, value) in
            simplex.levels.iter_mut().zip(simplex.program.values(&simplex.basic, &simplex.factors))
        {
            level.value = T::narrowed(value);
            level.snap(T::FEASIBILITY);
        }
        Ok(simplex)
    }

    fn candidate(&self, variable: &Variable, reduced_cost: T, weight: f64) -> Candidate<T> {
        let column = self.program.column(variable);
        let tolerance = match *variable {
            Variable::Slack { agent } | Variable::Excess { agent } => {
                self.slack_tolerances[agent as usize]
            }
            _ => self.tolerance,
        };
        // λ's rounding error is multiplied by the entry.
        let rounding =
            4.0 * T::ROUNDING * self.program.objective.largest_weight * column.entry.abs();
        let tolerance = tolerance.max(rounding);
        Candidate { column, reduced_cost, weight, limit: -tolerance }
    }

    /// Factors the basis, and puts it in the factors' order.
    fn factor(&mut self) -> Result<(), Trouble> {
        let (program, last) = (&self.program, self.basic.len() - 1);
        if let Some(place) = self.basic.iter().position(|variable| *variable == Variable::Largest) {
            self.basic.swap(place, last);
            self.levels.swap(place, last);
        }
        let entries = |variable: &Variable| {
            let Column { plus, minus, agent, entry } = program.column(variable);
            let entries = [(plus, 1.0), (minus, -1.0), (agent, entry)].into_iter();
            entries
                .filter(|&(row, entry)| row < program.rows as u32 && entry != 0.0)
                .map(|(row, entry)| (row, T::from(entry)))
        };
        let sparse =
            self.basic.iter().filter(|variable| **variable != Variable::Largest).map(entries);
        let largest = |column: &mut [T]| column[program.nodes..].fill(T::from(-1.0));
        if !self.elimination.factor(program.rows, sparse, largest, &mut self.factors) {
            return Err(Trouble);
        }
        let (basic, levels) = (self.basic.clone(), self.levels.clone());
        for (column, &place) in self.elimination.places.iter().enumerate() {
            (self.basic[place as usize], self.levels[place as usize]) =
                (basic[column], levels[column]);
        }
        self.update_work = 0;
        Ok(())
    }

    fn reprice(&mut self, duals: &[T]) {
        for index in 0..self.candidates.len() {
            let (variable, Candidate { column, weight, .. }) =
                (&self.nonbasic[index], self.candidates[index]);
            let mut candidate = self.candidate(
                variable,
                T::from(self.program.cost(variable)) - column.dot(duals),
                weight,
            );
            // A light node's potential may be far larger than the rest, and its rounding error too.
            let size = duals[column.plus as usize].rounded().abs()
                + duals[column.minus as usize].rounded().abs();
            candidate.limit -= T::ROUNDING * size;
            self.candidates[index] = candidate;
        }
    }

    fn duals(&self) -> Vec<T> {
        let mut duals: Vec<T> = self
            .basic
            .iter()
            .map(|variable| self.program.cost(variable).into())
            .chain([T::default()])
            .collect();
        self.factors.solve_transposed(&mut duals);
        duals
    }

    fn write_to(
        &self,
        core: &mut Core,
        basis: &mut Basis,
        supplies: &mut Supplies,
        duals: &[Double],
    ) -> Result<(), Trouble> {
        let program = &self.program;
        let values = program.values(&self.basic, &self.factors);
        // By how much a value is beyond its range.
        let overshoot = |level: &Level<T>, value: Double| match level.range {
            Range::NotNegative if value.rounded() >= level.cap => {
                Some(value - level.cap.into()).filter(|over| over.rounded() > 0.0)
            }
            Range::NotNegative => Some(value).filter(|value| value.rounded() < 0.0),
            Range::Zero => Some(value),
            Range::Free => None,
        };
        for ((variable, level), &value) in self.basic.iter().zip(&self.levels).zip(&values) {
            let is_flow = matches!(variable, Variable::Arc(_) | Variable::Artificial { .. });
            let limit = (ACCEPTED_HARM / level.harm).min(if is_flow { ACCEPTED_FLOW } else { 1.0 });
            if !value.rounded().is_finite()
                || overshoot(level, value).is_some_and(|over| over.rounded().abs() > limit)
            {
                return Err(Trouble);
            }
        }
        // Iterative refinement fails to converge if the matrix is all but singular.
        let residual = program.residual(&self.basic, &values);
        if !residual.iter().all(|left| left.rounded().abs() <= 0.01 * ACCEPTED_FLOW) {
            return Err(Trouble);
        }
        core.variables.clear();
        for ((&variable, level), &value) in self.basic.iter().zip(&self.levels).zip(&values) {
            let matters =
                |amount: &Double| amount.rounded().abs() * level.harm > Double::FEASIBILITY;
            let over = overshoot(level, value);
            if let Some(over) = over.filter(matters) {
                self.absorb(&variable, over, core, supplies);
            }
            if variable == Variable::Largest && over.is_none() {
                basis.largest = value / program.cost_unit.into();
            }
            let value = value - over.unwrap_or_default();
            let (variable, value) = match variable {
                Variable::Arc(arc) if arc.is_reversed() => {
                    (Variable::Arc(arc.reversed()), Double::from(level.cap) - value)
                }
                _ => (variable, value),
            };
            let kept = if matters(&value) { value.rounded() } else { 0.0 };
            core.variables.push(Basic { variable, value: kept, perturbation: level.perturbation });
        }
        let noise = Double::CANCELLATION
            * duals[program.nodes..].iter().fold(0.0, |top, dual| dual.rounded().abs().max(top));
        let cleaned =
            |dual: &Double| if dual.rounded().abs() > noise { dual.rounded() } else { 0.0 };
        core.potentials =
            duals[..program.nodes].iter().map(|dual| cleaned(dual) / program.cost_unit).collect();
        basis.lambda =
            duals[program.nodes..program.rows].iter().map(|dual| 0.0 - cleaned(dual)).collect();
        for variable in &self.basic {
            if let Variable::Slack { agent } = *variable {
                basis.lambda[agent as usize] = program.objective.floors[agent as usize];
            }
        }
        core.candidates = self.nonbasic.iter().filter_map(Variable::arc).copied().collect();
        Ok(())
    }

    /// Moves the right-hand side so that `variable` is lower by `value`, and no other changes.
    fn absorb(&self, variable: &Variable, value: Double, core: &Core, supplies: &mut Supplies) {
        let program = &self.program;
        let Column { plus, minus, agent, entry } = program.column(variable);
        for (row, change) in [(plus, -exact(value)), (minus, exact(value))] {
            if let Some(&node) = core.nodes.get(row as usize) {
                supplies.nodes[node as usize] += change;
            }
        }
        let cost = value.rounded() / program.cost_unit;
        match supplies.allowances.get_mut(agent as usize - program.nodes) {
            Some(allowance) => *allowance -= entry * cost,
            None if *variable == Variable::Largest => {
                supplies.allowances.iter_mut().for_each(|allowance| *allowance += cost)
            }
            None => {}
        }
    }
}

/// The rows of each connected part of the graph sum to 0, so one artificial variable in each must
/// stay basic. It is left free, lest rounding error make it leave.
fn ranges(core: &Core, objective: &Objective) -> Vec<Range> {
    let basic_arcs = core.variables.iter().filter_map(|basic| basic.variable.arc());
    let leaders = components(core.nodes.len(), basic_arcs.chain(&core.candidates));
    let mut has_free = vec![false; leaders.len()];
    let range = |basic: &Basic| match basic.variable {
        Variable::Artificial { node, .. }
            if !std::mem::replace(&mut has_free[leaders[node as usize]], true) =>
        {
            Range::Free
        }
        Variable::Largest if objective.largest.is_none() => Range::Free,
        Variable::Artificial { .. } | Variable::Largest => Range::Zero,
        _ => Range::NotNegative,
    };
    core.variables.iter().map(range).collect()
}
