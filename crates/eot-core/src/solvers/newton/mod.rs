//! Newton's method on (g, λ), with f eliminated by its exact update.
//!
//! The solve starts at an η on the scale of the costs, where Newton converges from anywhere, and
//! follows the path of optima down to the η that was asked for, or until the gap is within ε.
//! Steps are damped in proportion to the residual and checked by backtracking.

mod direction;
mod laplacian;
mod model;
mod pace;
mod preconditioner;
mod sample;
mod search;

use super::{Progress, Solver, Verdict, imbalance};
use crate::{
    Dual, Settings,
    costs::Storage,
    kernel::{Balancer, Kernel},
    vector::{add_scaled, difference, dot, l1_distance, largest, moved},
};
use direction::System;
use model::Model;
use pace::Pace;
use search::{Trial, search};

/// The first η, as a share of a typical weighted cost.
const FIRST_ETA: f64 = 0.05;
/// Each stage divides η by about this.
const REDUCTION: f64 = 4.0;
const FIRST_STAGE_RESIDUAL: f64 = 0.1;
const FIRST_CAUTION: f64 = 0.03;
const PREDICTOR_DAMPING: f64 = 1e-3;
/// The loosest relative residual to which a Newton system is solved.
const COARSEST_SOLVE: f64 = 0.05;
/// Needing more products than this means that the plan has become sparse.
const DENSE_PRODUCTS: usize = 60;
/// The largest `K` to store: 200 MB.
pub(crate) const DENSE_ENTRIES: usize = 25_000_000;
/// Steps without any gain after which precision has run out.
const PATIENCE: i32 = 12;
const STEPS_BEFORE_RESAMPLING: i32 = 4;
const STEPS_BEFORE_RETREAT: i32 = 24;

enum Goal {
    Regularised { eta: f64, tolerance: f64 },
    Gap { epsilon: f64 },
}

pub(super) struct Newton<'p> {
    model: Model<'p>,
    goal: Goal,
    point: Dual,
    eta: f64,
    /// NaN until the first pass.
    residual: f64,
    /// Damping per unit of residual.
    caution: f64,
    /// Falls from 1 while steps meet no curvature, as when a group of columns is starved together.
    restraint: f64,
    is_warm: bool,
    needs_factoring: bool,
    /// The residual at which a stage on the way to the last is left.
    stage_residual: f64,
    pace: Pace,
}

impl<'p> Newton<'p> {
    pub fn new(kernel: Kernel<'p>, settings: &Settings, warm_start: Option<Dual>) -> Self {
        let (problem, (agents, n, m)) = (kernel.problem, kernel.problem.dims());
        let goal = match (settings.eta, settings.epsilon) {
            (Some(eta), _) => Goal::Regularised { eta, tolerance: settings.tolerance },
            (None, epsilon) => Goal::Gap { epsilon: epsilon.unwrap_or(0.0) / problem.mass() },
        };
        // K may add a third to stored costs, or a few megabytes to any problem.
        let is_stored = !matches!(problem.costs.storage, Storage::Computed(_));
        let is_dense =
            n * m <= if is_stored && agents >= 3 { DENSE_ENTRIES } else { DENSE_ENTRIES / 6 };
        let mut newton = Self {
            model: Model::new(kernel, is_dense),
            goal,
            is_warm: warm_start.is_some(),
            point: warm_start.unwrap_or_else(|| Dual {
                lambda: problem.balancing_lambda(),
                ..Dual::origin(problem)
            }),
            eta: 0.0,
            residual: f64::NAN,
            caution: FIRST_CAUTION,
            restraint: 1.0,
            needs_factoring: false,
            stage_residual: FIRST_STAGE_RESIDUAL,
            pace: Pace::from(f64::INFINITY),
        };
        newton.eta = newton.final_eta();
        newton
    }

    /// The number of entries that the plan effectively uses: the exponential of its entropy.
    pub fn spread(&self) -> f64 {
        let problem = self.model.kernel.problem;
        let linear =
            dot(&self.point.f, &problem.source.mass) + dot(&self.point.g, &problem.target.mass);
        ((dot(&self.point.lambda, &self.model.agent_costs) - linear) / self.eta).exp()
    }

    /// Follows the path of optima loosely, with no end in view. For the exact solver's start.
    pub fn coarse(kernel: Kernel<'p>) -> Self {
        let mut newton = Self::new(kernel, &Settings::new(crate::Method::Newton), None);
        newton.goal = Goal::Regularised { eta: 1e-6 * newton.typical_cost(), tolerance: 0.1 };
        newton
    }

    fn first_eta(&self) -> f64 {
        (self.typical_cost() * FIRST_ETA).max(self.final_eta())
    }

    fn final_eta(&self) -> f64 {
        match self.goal {
            Goal::Regularised { eta, .. } => eta,
            // Regularisation adds at most η·log(Nnm) to the gap. Far below the costs' scale,
            // rounding error in the exponents adds more than a smaller η takes away.
            Goal::Gap { epsilon } => {
                (0.01 * epsilon).max(1e-10 * self.typical_cost()).min(self.typical_cost())
            }
        }
    }

    fn typical_cost(&self) -> f64 {
        let problem = self.model.kernel.problem;
        let typical = dot(&problem.balancing_lambda(), &problem.survey.typical);
        if typical > 0.0 { typical } else { problem.cost_scale() }
    }

    fn start(&mut self) {
        if self.is_warm && matches!(self.goal, Goal::Regularised { .. }) {
            self.measure();
            if self.residual < 0.5 {
                return;
            }
        }
        self.eta = self.first_eta();
        if !self.is_warm {
            let target = &self.model.kernel.problem.target.mass;
            self.point.g =
                target.iter().map(|b| self.eta * (b * target.len() as f64).ln()).collect();
        }
        self.measure();
    }

    fn measure(&mut self) {
        let resolution = (1e-2 * self.damping()).clamp(1e-13, 1e-3);
        self.model.linearise(&mut self.point, self.eta, resolution);
        let column_error = l1_distance(&self.model.columns, &self.model.kernel.problem.target.mass);
        // Costs of both signs can cancel, so their size is taken from their squares.
        let sizes: Vec<f64> =
            self.model.exact_squares.iter().map(|squares| squares.sqrt()).collect();
        let floor = self.eta + 0.01 * dot(&self.point.lambda, &sizes);
        self.residual =
            column_error.max(imbalance(&self.point.lambda, &self.model.agent_costs, floor));
    }

    fn damping(&self) -> f64 {
        (self.caution * self.residual.min(1.0)).max(1e-13)
    }

    fn gradient(&self) -> Vec<f64> {
        let target = &self.model.kernel.problem.target.mass;
        let mut gradient = difference(target, &self.model.columns);
        // Its sum is rounding error, which only the damping would oppose.
        let excess: f64 = gradient.iter().sum();
        add_scaled(&mut gradient, -excess, target);
        // A constant does not matter on the simplex, and would swamp the differences that do.
        let level = dot(&self.point.lambda, &self.model.agent_costs);
        gradient.extend(self.model.agent_costs.iter().map(|cost| cost - level));
        gradient
    }

    /// The residual at which the current η is done with.
    fn stage_tolerance(&self) -> f64 {
        match self.goal {
            Goal::Regularised { eta, tolerance } if self.eta <= eta => tolerance,
            Goal::Regularised { .. } => self.stage_residual,
            // Rounding moves the residual's worth of mass along typical routes.
            Goal::Gap { epsilon } if self.eta <= 30.0 * epsilon => (0.1 * epsilon
                / largest(&self.model.kernel.problem.survey.typical))
            .clamp(1e-13, self.stage_residual),
            Goal::Gap { .. } => self.stage_residual,
        }
    }

    fn direction(&mut self, rhs: Vec<f64>, damping: f64, accuracy: f64) -> Vec<f64> {
        let system = System {
            lambda: &self.point.lambda,
            eta: self.eta,
            damping,
            accuracy,
            restraint: self.restraint,
            factor_at_once: self.needs_factoring,
        };
        let direction = system.solve(&mut self.model, rhs);
        self.needs_factoring = direction.is_factored && direction.products > 3;
        if self.model.is_dense()
            && direction.products >= DENSE_PRODUCTS + 2 * self.point.lambda.len()
        {
            let (value, noise) = (self.model.value, self.model.noise);
            self.model = Model { value, noise, ..Model::new(self.model.kernel, false) };
        }
        direction.step
    }

    fn move_to(&mut self, from: &Dual, length: f64, step: &[f64]) {
        let (step_g, step_lambda) = step.split_at(from.g.len());
        self.point.g = moved(&from.g, length, step_g);
        self.point.lambda = moved(&from.lambda, length, step_lambda);
        let total: f64 = self.point.lambda.iter().map(|weight| weight.max(0.0)).sum();
        self.point.lambda.iter_mut().for_each(|weight| *weight = weight.max(0.0) / total);
        self.measure();
    }

    /// One damped Newton step at the current η.
    fn correct(&mut self) {
        let target = &self.model.kernel.problem.target.mass;
        if self.model.columns.iter().zip(target).any(|(c, b)| *c < 1e-100 * b) {
            // An empty column says nothing of how far its g must move; the exact update does.
            Balancer::new(self.model.kernel, self.eta).balance(&mut self.point, None);
            self.measure();
        }
        let (from, gradient) = (self.point.clone(), self.gradient());
        let needed = 0.2 * self.stage_tolerance() / self.residual;
        let finest = if self.model.is_dense() { 1e-5 } else { 1e-2 };
        let accuracy = self.residual.max(needed).clamp(finest, COARSEST_SOLVE)
            * 0.1f64.powi(self.pace.idle_steps.min(3));
        let rhs = gradient.iter().map(|entry| entry * self.eta).collect();
        let step = self.direction(rhs, self.damping(), accuracy);
        let (value, noise, slope) = (self.model.value, self.model.noise, dot(&gradient, &step));
        let taken = search(slope, noise, |length| {
            self.move_to(&from, length, &step);
            Trial { length, gain: self.model.value - value, slope: dot(&self.gradient(), &step) }
        });
        let is_linear = taken.length == 1.0 && taken.slope > 0.9 * slope;
        self.restraint = if is_linear { 0.1 * self.restraint } else { 1.0 };
        self.caution *= match taken.length {
            _ if is_linear => 0.1,
            1.0 if taken.slope > -0.5 * slope => 0.25,
            length => (1.5 / length).min(100.0),
        };
        self.caution = self.caution.clamp(1e-8, 1e3);
        self.pace.record(self.residual, taken.gain > 10.0 * noise);
        if self.pace.slow_steps > 0 && self.pace.slow_steps % STEPS_BEFORE_RESAMPLING == 0 {
            self.model.enlarge_sample();
        }
    }

    /// A small residual can hide potentials that are far from their optimum, and at a small η they
    /// can only crawl there.
    fn is_crawling(&self) -> bool {
        self.pace.slow_steps >= STEPS_BEFORE_RETREAT
            && self.residual.min(self.stage_residual) > 1e-6
            && self.eta < self.first_eta()
    }

    /// Goes back up the path, to come down it more carefully.
    fn retreat(&mut self) {
        self.stage_residual = 0.03 * self.stage_residual.min(self.residual);
        (self.eta, self.caution) = (self.first_eta(), FIRST_CAUTION);
        self.measure();
        self.pace = Pace::from(self.residual);
    }

    /// Lowers η and moves along the tangent of the path of optima. Since π depends on (g, λ)/η,
    /// that is one more Newton system, with `(η′/η − 1) · H(g, λ)` added to its right-hand side.
    fn lower_eta(&mut self) {
        let stages = ((self.eta / self.final_eta()).ln() / REDUCTION.ln() - 0.2).ceil().max(1.0);
        let eta = if stages == 1.0 {
            self.final_eta()
        } else {
            self.eta * (self.final_eta() / self.eta).powf(1.0 / stages)
        };
        let from = self.point.clone();
        let mut rhs: Vec<f64> = self.gradient().iter().map(|entry| entry * eta).collect();
        add_scaled(
            &mut rhs,
            eta / self.eta - 1.0,
            &self.model.apply(&[&from.g[..], &from.lambda].concat()),
        );
        let step = self.direction(rhs, self.damping().max(PREDICTOR_DAMPING), COARSEST_SOLVE);
        let floor = self.model.value - self.model.noise;
        self.eta = eta;
        for length in [1.0, 0.25, 0.0] {
            self.move_to(&from, length, &step);
            if self.model.value >= floor {
                break;
            }
        }
        self.caution = self.caution.max(FIRST_CAUTION);
        self.pace = Pace::from(self.residual);
    }

    pub fn is_stage_over(&self) -> bool {
        self.residual <= self.stage_tolerance() || self.pace.idle_steps >= PATIENCE
    }
}

impl Solver for Newton<'_> {
    fn step(&mut self) -> Progress {
        if self.residual.is_nan() {
            self.start();
        } else if self.is_stage_over() && self.eta > self.final_eta() {
            self.lower_eta();
        } else if self.is_crawling() {
            self.retreat();
        } else {
            self.correct();
        }
        let is_last_stage = self.eta <= self.final_eta();
        let verdict = match self.goal {
            _ if !self.is_stage_over() => Verdict::Continue,
            Goal::Gap { .. } if is_last_stage => Verdict::CertifyAndStop,
            Goal::Gap { epsilon } if self.eta <= 30.0 * epsilon => Verdict::Certify,
            Goal::Regularised { tolerance, .. } if is_last_stage && self.residual <= tolerance => {
                Verdict::Converged
            }
            _ if is_last_stage => Verdict::Stalled,
            _ => Verdict::Continue,
        };
        Progress { residual: self.residual, verdict }
    }

    fn point(&self) -> &Dual {
        &self.point
    }

    fn eta(&self) -> Option<f64> {
        Some(self.eta)
    }
}
