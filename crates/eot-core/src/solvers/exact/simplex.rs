//! The simplex loop.
//!
//! Pivots are chosen from a small pool of arcs. When the pool has none left to offer, a pass over
//! every entry refills it or proves the basis optimal. A first phase solves plain transport at a
//! fixed λ, where pivots are cheap; the second frees λ.

use super::{basis::Basis, pivot::Pivoter, pool::Pool, pricing::Pricer, start};
use crate::{
    Dual, Evaluation, Plan,
    certificate::certify,
    kernel::Kernel,
    rounding::{Feasible, complete},
    solvers::{Progress, Solver, Verdict},
    vector::largest,
};

/// Pivots per step, which bounds the wait for a limit or a cancellation.
const STEP_PIVOTS: usize = 2048;
/// Far more pivots per node and agent than any solve needs, unless rounding makes it circle.
const MOST_PIVOTS_PER_NODE: usize = 2000;

pub(super) struct Simplex<'p> {
    kernel: Kernel<'p>,
    basis: Basis,
    pool: Pool,
    pivoter: Pivoter,
    /// The g and λ of the best bound so far.
    point: Dual,
    bound: f64,
    /// The first phase's λ, while it lasts.
    fixed_lambda: Option<Vec<f64>>,
    /// Whether the first phase is the whole problem.
    pub keeps_lambda: bool,
    pivots: usize,
    rounds: u64,
    outlier_checks: usize,
}

impl<'p> Simplex<'p> {
    pub fn new(kernel: Kernel<'p>, lambda: Vec<f64>, g: Option<Vec<f64>>) -> Self {
        let g = g.unwrap_or_else(|| start::column_means(kernel, &lambda));
        let (tree, arcs) = start::first_tree(kernel, &lambda, &g);
        let (basis, mut pool) = (Basis::weighted(kernel.problem, tree, &lambda), Pool::default());
        pool.extend(&basis, arcs);
        Self {
            kernel,
            basis,
            pool,
            pivoter: Pivoter::default(),
            keeps_lambda: lambda.len() == 1,
            point: Dual::new(Vec::new(), g, lambda.clone()),
            bound: f64::NEG_INFINITY,
            fixed_lambda: Some(lambda),
            pivots: 0,
            rounds: 0,
            outlier_checks: 16,
        }
    }

    /// Pivots for one step. Says whether the pool has nothing more to offer.
    fn pivot_within_pool(&mut self) -> bool {
        let refresh_interval =
            if self.basis.sides == 1 { STEP_PIVOTS } else { 32 + self.basis.tree.links.len() / 8 };
        for count in 1..=STEP_PIVOTS {
            let entering = self.pool.find_entering(&self.basis);
            if !entering.is_some_and(|entering| self.pivoter.pivot(&mut self.basis, entering)) {
                if count == 1 {
                    return true;
                }
                self.basis.refresh();
                return self.pool.find_entering(&self.basis).is_none();
            }
            self.pivots += 1;
            if count % refresh_interval == 0 {
                self.basis.refresh();
            }
        }
        false
    }

    /// Prices every entry, and returns how many improving arcs joined the pool.
    fn price(&mut self) -> usize {
        let (basis, (_, n, m)) = (&self.basis, self.kernel.problem.dims());
        let lambda = self.fixed_lambda.clone().unwrap_or_else(|| {
            let total: f64 = basis.prices.iter().map(|price| price.max(0.0)).sum();
            basis.prices.iter().map(|price| price.max(0.0) / total).collect()
        });
        let f: Vec<f64> = (0..n).map(|i| basis.priced_potential(i as u32)).collect();
        let g: Vec<f64> = (n..n + m).map(|node| -basis.priced_potential(node as u32)).collect();
        self.rounds += 1;
        // Twice the pool's limit, so that it agrees with this pass on every arc that it is given.
        let limit = 2.0 * basis.improving_limit();
        let pricer = Pricer {
            kernel: self.kernel,
            lambda: &lambda,
            g: &g,
            f: Some(&f),
            limit,
            round: self.rounds,
        };
        let mut arcs = Vec::new();
        if self.fixed_lambda.is_none() && lambda.contains(&0.0) {
            // All arcs of an agent without a price look alike. A token price picks its cheap ones.
            let token = |k: usize| {
                (0.1 * basis.priced_scale() / basis.unit(k)).min(1.0) / lambda.len() as f64
            };
            let tokens: Vec<f64> = (0..lambda.len())
                .map(|k| if lambda[k] > 0.0 { lambda[k] } else { token(k) })
                .collect();
            let found =
                Pricer { lambda: &tokens, ..pricer }.run().arcs.into_iter().map(|entry| entry.1);
            arcs.extend(found.filter(|arc| basis.reduced_cost(arc) < limit));
        }
        if arcs.is_empty() {
            let priced = pricer.run();
            arcs.extend(priced.arcs.iter().map(|entry| entry.1));
            if priced.bound >= self.bound || (arcs.is_empty() && self.is_last_phase()) {
                (self.bound, self.point) = (priced.bound, Dual::new(f, g, lambda));
            }
        }
        let found = arcs.len();
        self.pool.extend(&self.basis, arcs);
        found
    }

    fn is_last_phase(&self) -> bool {
        self.keeps_lambda || self.fixed_lambda.is_none()
    }

    fn uses_artificial_arcs(&self) -> bool {
        self.basis.arcs().any(|(arc, _)| self.basis.is_artificial(arc))
    }

    fn free_lambda(&mut self) {
        let is_artificial: Vec<bool> =
            self.basis.tree.links.iter().map(|link| self.basis.is_artificial(&link.arc)).collect();
        self.basis
            .tree
            .links
            .iter_mut()
            .zip(is_artificial)
            .filter(|(_, is)| *is)
            .for_each(|(link, _)| link.lock());
        self.basis.lock_idle_outliers();
        self.pool.drop_outliers(&self.basis);
        self.basis.separate_agents();
        (self.fixed_lambda, self.outlier_checks) = (None, 3);
    }

    fn value(&self) -> f64 {
        let mut costs = vec![0.0; self.basis.roles.len()];
        self.basis.arcs().for_each(|(arc, flow)| costs[arc.agent as usize] += arc.cost * flow);
        largest(&costs[..costs.len() - 1])
    }

    fn advance(&mut self, (absolute, relative): (f64, f64)) -> Verdict {
        let (agents, n, m) = self.kernel.problem.dims();
        let most = MOST_PIVOTS_PER_NODE * (n + m + agents * agents);
        if self.pivots + 100 * self.rounds as usize > most {
            return Verdict::CertifyAndStop;
        }
        if !self.pivot_within_pool() {
            return Verdict::Continue;
        }
        if self.fixed_lambda.is_some() && self.outlier_checks > 0 && self.basis.lock_idle_outliers()
        {
            self.outlier_checks -= 1;
            return Verdict::Continue;
        }
        let found = self.price();
        if !self.is_last_phase() {
            // The last few arcs are not worth a pass each, since λ is about to move.
            if found == 0 || (5 * found < n + m && !self.uses_artificial_arcs()) {
                self.free_lambda();
            }
        } else if found == 0 {
            self.outlier_checks = self.outlier_checks.saturating_sub(1);
            if self.outlier_checks == 0 || !self.basis.lock_idle_outliers() {
                return Verdict::CertifyAndStop;
            }
        }
        let value = self.value();
        let allowed = absolute + relative * value.abs();
        if allowed > 0.0 && value - self.bound <= allowed {
            Verdict::Certify
        } else {
            Verdict::Continue
        }
    }

    /// One step, asking for a certificate once the absolute or relative gap is `enough`.
    pub fn step_until(&mut self, enough: (f64, f64)) -> Progress {
        let verdict = self.advance(enough);
        let (value, bound) = (self.value(), self.bound);
        let residual = if value <= bound {
            0.0
        } else {
            ((value - bound) / value.abs().max(bound.abs())).min(1.0)
        };
        Progress { residual, verdict }
    }
}

impl Solver for Simplex<'_> {
    fn step(&mut self) -> Progress {
        self.step_until((0.0, 0.0))
    }

    fn point(&self) -> &Dual {
        &self.point
    }

    fn eta(&self) -> Option<f64> {
        None
    }

    fn value_noise(&self) -> f64 {
        64.0 * f64::EPSILON * largest(&self.basis.side_totals().1)
    }

    fn feasible_plan(&mut self, kernel: Kernel<'_>) -> Feasible {
        let problem = kernel.problem;
        let Some(routes) = self.basis.routes() else {
            // Stopped while artificial arcs still carry mass: any feasible flow has to do.
            return complete(problem, Plan::new(problem, None, Vec::new()));
        };
        let (mut agent_costs, mut agent_masses) =
            (vec![0.0; problem.dims().0], vec![0.0; problem.dims().0]);
        for (route, cost) in &routes {
            agent_costs[route.agent] += route.mass * cost;
            agent_masses[route.agent] += route.mass;
        }
        let plan = Plan::new(problem, None, routes.into_iter().map(|entry| entry.0).collect());
        Feasible { plan, agent_costs, agent_masses }
    }

    fn evaluate(&self, kernel: Kernel<'_>) -> Evaluation {
        let bound = if self.bound.is_finite() {
            self.bound
        } else {
            certify(kernel, &self.point.g, &self.point.lambda).lower_bound
        };
        let unrouted = self.basis.arcs().filter(|(arc, _)| self.basis.is_artificial(arc));
        Evaluation {
            objective: self.value(),
            dual_objective: bound,
            marginal_error: unrouted.fold(0.0, |sum, (_, flow)| sum + 2.0 * flow),
        }
    }
}
