//! The paper's duality gap (Definition 2), exactly.

use ndarray::{ArrayView3, Axis};

use crate::{
    Error, Method, Problem, SimdLevel, Solution,
    dual::checked_lambda,
    ensure_room,
    kernel::Kernel,
    reader::Reader,
    rounding::check_masses,
    solvers::weighted_transport_cost,
    vector::{l1_distance, largest},
};

/// `max_λ' ℓ(plan, λ') − min_π ℓ(π, λ)` for a feasible agents × n × m plan, in the user's units.
///
/// The minimum is one exact transport solve on the cost `min_k λ_k Cᵏ`. For a solver's own plan,
/// [`Solution::duality_gap`] needs no dense array.
pub fn duality_gap(
    problem: &Problem<'_>,
    plan: ArrayView3<'_, f64>,
    lambda: &[f64],
) -> Result<f64, Error> {
    let (agents, n, m) = problem.shape();
    if problem.surplus().is_some() || problem.options.agents.is_some() || problem.has_caps() {
        let reason =
            "can only be checked on a problem without a surplus, caps or agents from a matrix";
        return Err(Error::invalid("plan", reason));
    }
    if plan.dim() != problem.shape() {
        let (found, wanted) = (plan.dim(), problem.shape());
        return Err(Error::Shape(format!(
            "the plan has shape {found:?} but the costs have {wanted:?}"
        )));
    }
    check_masses("plan", plan)?;
    ensure_room("checking the plan", 16.0 * (n * m) as f64)?;
    let combined = plan.sum_axis(Axis(0)) / problem.total();
    for (axis, weights, len) in [(1, &problem.source, n), (0, &problem.target, m)] {
        let sums = combined.sum_axis(Axis(axis)).to_vec();
        let error = l1_distance(&sums, &weights.scatter(&weights.mass, len, 0.0));
        if error > 1e-6 {
            let reason =
                format!("is not feasible: its marginals are off by {error:.3e} of the mass");
            return Err(Error::invalid("plan", reason));
        }
    }
    let (mut reader, mut costs) = (Reader::new(&problem.costs, None, None), vec![0.0; agents]);
    for i in 0..n {
        let mut allowed = vec![false; agents * m];
        reader.for_each_allowed(i, |k, j, cost| {
            costs[k] += cost * plan[[k, i, j]];
            allowed[k * m + j] = true;
        });
        let mut routes = (0..agents).flat_map(|k| (0..m).map(move |j| (k, j)));
        if let Some((k, j)) = routes.find(|&(k, j)| plan[[k, i, j]] > 0.0 && !allowed[k * m + j]) {
            let reason = format!("uses a forbidden route: agent {k}, row {i}, column {j}");
            return Err(Error::invalid("plan", reason));
        }
    }
    gap_from(problem, largest(&costs), lambda)
}

impl Solution {
    /// The [`duality_gap`] of this solution's plan and of the λ in its certificate.
    pub fn duality_gap(&self, problem: &Problem<'_>) -> Result<f64, Error> {
        gap_from(problem, problem.sign() * self.value, &self.certificate.lambda)
    }
}

fn gap_from(problem: &Problem<'_>, largest_cost: f64, lambda: &[f64]) -> Result<f64, Error> {
    let lambda = checked_lambda(lambda, problem.shape().0)?;
    ensure_room("the duality gap", problem.solving_memory(Method::Exact))?;
    let minimum = weighted_transport_cost(Kernel::serial(problem, SimdLevel::detect()), lambda);
    Ok((largest_cost - problem.total() * minimum).max(0.0))
}
