//! Margins and Round applied to π(f, g, λ) in two passes, without storing it.

use ndarray::{Array2, Axis};

use super::{Feasible, complete, margins::target_margins, shrink_factor};
use crate::{
    Dual, Plan,
    kernel::{Aligned, Exponents, Kernel},
    reader::Reader,
    vector::add_scaled,
};

/// Entry (k, i, j) is `scale_i · E_kij · shrink_kj + row_shortfall_ik · column_share_kj`.
#[derive(Clone)]
pub(crate) struct RoundedGibbs {
    exponents: Exponents,
    rows: Vec<Row>,
    shrink: Aligned,
    column_share: Aligned,
    simd: crate::SimdLevel,
}

#[derive(Clone)]
struct Row {
    shift: f64,
    scale: f64,
    /// Per agent: first `aᵏ_i`, then what shrinking the columns took from it.
    shortfall: Vec<f64>,
}

impl RoundedGibbs {
    pub fn fill_row(&self, reader: &Reader<'_>, k: usize, i: usize, out: &mut [f64]) {
        self.shrunk_row(reader, k, i, out);
        self.simd.add_scaled(out, self.rows[i].shortfall[k], self.column_share.row(k));
    }

    fn shrunk_row(&self, reader: &Reader<'_>, k: usize, i: usize, out: &mut [f64]) {
        self.exponents.weights(reader, k, self.rows[i].shift, out);
        self.simd.multiply(out, self.shrink.row(k));
        out.iter_mut().for_each(|mass| *mass *= self.rows[i].scale);
    }
}

/// Rounds π(f⁺, g, λ), where f⁺ is the exact update of `point.f`.
pub(crate) fn round_dual(kernel: Kernel<'_>, point: &Dual, eta: f64) -> Feasible {
    let (problem, (agents, _, m)) = (kernel.problem, kernel.problem.dims());
    let exponents = Exponents::new(kernel, &point.g, &point.lambda, eta);
    let (rows, columns) = marginals(kernel, &exponents, &point.f);
    let shares = target_margins(columns.view(), &problem.target.mass);
    let (mut shrink, mut column_share) = (Aligned::zeros(agents, m), Aligned::zeros(agents, m));
    for k in 0..agents {
        let shortfall = |j: usize| (shares[[k, j]] - columns[[k, j]]).max(0.0);
        let missing: f64 = (0..m).map(shortfall).sum();
        for j in 0..m {
            shrink.row_mut(k)[j] = shrink_factor(columns[[k, j]], shares[[k, j]]);
            // The rank-one fill could land on a forbidden route, so a flow replaces it there.
            if missing > 0.0 && !problem.survey.has_forbidden {
                column_share.row_mut(k)[j] = shortfall(j) / missing;
            }
        }
    }
    let mut gibbs = RoundedGibbs { exponents, rows, shrink, column_share, simd: kernel.simd };
    if problem.survey.has_forbidden {
        return complete(problem, Plan::regularised(problem, gibbs));
    }
    let agent_costs = measure_shortfalls(kernel, &mut gibbs);
    let agent_masses = shares.sum_axis(Axis(1)).to_vec();
    Feasible::of_unit_mass(problem, Plan::regularised(problem, gibbs), agent_costs, agent_masses)
}

/// Scales each row to its source weight, and sums every agent's rows and columns.
fn marginals(kernel: Kernel<'_>, exponents: &Exponents, f: &[f64]) -> (Vec<Row>, Array2<f64>) {
    let (source, (agents, _, m)) = (&kernel.problem.source, kernel.problem.dims());
    let parts = kernel.map_blocks(|rows| {
        let mut reader = kernel.problem.reader();
        let (mut weights, mut columns) = (Aligned::zeros(agents, m), Aligned::zeros(agents, m));
        let measure = |i| {
            reader.seek(i);
            let mut masses = vec![0.0; agents];
            let guess = f[i] * exponents.bits_per_cost - source.log2_mass[i];
            let (shift, sum) = exponents.with_safe_shift(&reader, guess, |shift| {
                for (k, mass) in masses.iter_mut().enumerate() {
                    *mass = exponents.weights(&reader, k, shift, weights.row_mut(k))[0];
                }
                masses.iter().sum()
            });
            let scale = source.mass[i] / sum;
            kernel.simd.add_scaled(&mut columns, scale, &weights);
            Row { shift, scale, shortfall: masses.iter().map(|mass| mass * scale).collect() }
        };
        (rows.map(measure).collect::<Vec<_>>(), columns)
    });
    let stride = parts[0].1.stride();
    let columns = kernel.total(parts.iter().map(|part| &part.1[..]));
    let columns = Array2::from_shape_fn((agents, m), |(k, j)| columns[k * stride + j]);
    (parts.into_iter().flat_map(|part| part.0).collect(), columns)
}

/// Turns each row's agent masses into shortfalls, and returns the rounded plan's agent costs.
fn measure_shortfalls(kernel: Kernel<'_>, gibbs: &mut RoundedGibbs) -> Vec<f64> {
    let (simd, (agents, _, m)) = (kernel.simd, kernel.problem.dims());
    let ones = vec![1.0; m];
    let parts = kernel.map_blocks(|rows| {
        let (mut reader, mut row) = (kernel.problem.reader(), Aligned::zeros(1, m));
        let (mut shortfalls, mut costs) = (Vec::new(), vec![0.0; agents]);
        for i in rows {
            reader.seek(i);
            for (k, cost) in costs.iter_mut().enumerate() {
                gibbs.shrunk_row(&reader, k, i, &mut row);
                let shortfall = (gibbs.rows[i].shortfall[k] - simd.dot(&row, &ones)).max(0.0);
                simd.add_scaled(&mut row, shortfall, gibbs.column_share.row(k));
                *cost += simd.dot(&row, reader.agent(k));
                shortfalls.push(shortfall);
            }
        }
        (shortfalls, costs)
    });
    let mut agent_costs = vec![0.0; agents];
    parts.iter().for_each(|part| add_scaled(&mut agent_costs, 1.0, &part.1));
    for (row, shortfall) in gibbs.rows.iter_mut().zip(parts.iter().flat_map(|p| p.0.chunks(agents)))
    {
        row.shortfall.copy_from_slice(shortfall);
    }
    agent_costs
}
