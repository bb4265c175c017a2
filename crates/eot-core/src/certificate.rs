//! A proven lower bound from any (g, λ).
//!
//! Every plan's largest agent cost is at least `Σ λ_k ⟨πᵏ, Cᵏ⟩`, which is at least
//! `⟨f, a⟩ + ⟨g, b⟩` whenever `f_i + g_j ≤ λ_k Cᵏ_ij` on all allowed routes.

use crate::{
    Dual,
    kernel::Kernel,
    vector::{accurate_sum, dot, weighted_magnitude},
};

#[derive(Clone)]
pub(crate) struct Certificate {
    /// Feasible for the dual of the linear program.
    pub point: Dual,
    pub lower_bound: f64,
    /// What was taken off the bound to cover floating-point error.
    pub rounding_allowance: f64,
}

/// Takes the c-transform of `g` and then of the resulting `f`, in one pass.
pub(crate) fn certify(kernel: Kernel<'_>, g: &[f64], lambda: &[f64]) -> Certificate {
    let (a, b) = (&kernel.problem.source.mass, &kernel.problem.target.mass);
    // Centring keeps an arbitrary offset out of the rounding error.
    let centre = dot(g, b);
    let mut g: Vec<f64> = g.iter().map(|g| g - centre).collect();
    let parts = kernel.map_blocks(|rows| {
        let mut reader = kernel.problem.reader();
        let (mut row, mut slack) = (vec![0.0; g.len()], vec![f64::INFINITY; g.len()]);
        let mut winners = vec![0; g.len()];
        let transform = |i| {
            reader.seek(i);
            let f = kernel.simd.reduced_row(&reader, lambda, &g, &mut row);
            kernel.simd.lower_columns((&mut slack, &mut winners), &row, f, 0);
            f
        };
        (rows.map(transform).collect::<Vec<_>>(), slack)
    });
    let given_magnitude = weighted_magnitude(b, &g);
    for (j, g) in g.iter_mut().enumerate() {
        let slack = parts.iter().map(|part| part.1[j]).fold(f64::INFINITY, f64::min);
        // The slack was measured from the old g, so it carries that g's rounding error.
        *g += slack - 2.0 * f64::EPSILON * g.abs();
    }
    let f: Vec<f64> = parts.into_iter().flat_map(|part| part.0).collect();
    let terms = f.iter().zip(a).chain(g.iter().zip(b)).map(|(potential, mass)| potential * mass);
    let magnitude = weighted_magnitude(a, &f) + weighted_magnitude(b, &g) + given_magnitude;
    let rounding_allowance = 8.0 * f64::EPSILON * magnitude;
    let bound = accurate_sum(terms) / accurate_sum(lambda.iter().copied());
    Certificate {
        lower_bound: bound - rounding_allowance,
        rounding_allowance,
        point: Dual::new(f, g, lambda.to_vec()),
    }
}
