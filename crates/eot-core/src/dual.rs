//! The dual variables, and their translation between the user's and the solvers' indices.

use crate::{
    Error, Problem, Side, SimdLevel,
    cloud::{Search, Tree},
    kernel::Kernel,
    projection::project_onto_simplex,
    reader::Reader,
};

/// Potentials `f` and `g` and agent weights λ.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dual {
    /// One potential per source.
    pub f: Vec<f64>,
    /// One potential per target.
    pub g: Vec<f64>,
    /// One weight per agent, in the probability simplex.
    pub lambda: Vec<f64>,
}

impl Dual {
    /// A point to warm-start from. The solve checks it against the problem.
    pub fn new(f: Vec<f64>, g: Vec<f64>, lambda: Vec<f64>) -> Self {
        Self { f, g, lambda }
    }

    /// The paper's start. It uses f = g = 1, which gives the same π and F as zeros.
    pub(crate) fn origin(problem: &Problem<'_>) -> Self {
        let (agents, n, m) = problem.dims();
        Self::new(vec![0.0; n], vec![0.0; m], vec![1.0 / agents as f64; agents])
    }

    /// Validates a user's point and expresses it as solvers see the problem.
    pub(crate) fn for_solver(&self, problem: &Problem<'_>) -> Result<Self, Error> {
        let shape = (self.lambda.len(), self.f.len(), self.g.len());
        if shape != problem.shape() {
            let reason = format!("has shape {shape:?} but the problem has {:?}", problem.shape());
            return Err(Error::invalid("warm_start", reason));
        }
        if !self.f.iter().chain(&self.g).all(|x| x.abs() <= 1e120) {
            return Err(Error::invalid(
                "warm_start",
                "has a potential that is NaN or beyond ±1e120",
            ));
        }
        // The merged point takes the first agent's potential.
        let (f, g) = (problem.source.gather(&self.f), problem.target.gather(&self.g));
        let lambda = checked_lambda(&self.lambda, shape.0)?;
        Ok(Self::new(f, g, lambda).signed(problem))
    }

    /// Restores the user's sign and indices. Zero-weight points get the largest potentials that
    /// keep `f + g ≤ λ C` on their routes, so a certificate holds over every entry. A hidden or
    /// merged point's potential becomes 0, so that it drops out of the bound.
    pub(crate) fn for_user(&self, problem: &Problem<'_>) -> Self {
        let ((_, n, m), sources) = (problem.costs.shape(), self.f.len());
        let merged = problem.merged.map(|side| sources * side as usize);
        let shift = problem.hidden_node().or(merged).map_or(0.0, |node| match self.f.get(node) {
            Some(f) => -f,
            None => self.g[node - sources],
        });
        let moved = |side: &[f64], shift: f64| side.iter().map(|x| x + shift).collect::<Vec<_>>();
        let mut f = problem.source.scatter(&moved(&self.f, shift), n, f64::INFINITY);
        let mut g = problem.target.scatter(&moved(&self.g, -shift), m, f64::INFINITY);
        self.fill_dropped(problem, Side::Source, &mut f, &g);
        self.fill_dropped(problem, Side::Target, &mut g, &f);
        if let Some((side, _)) = problem.surplus() {
            [&mut f, &mut g][side as usize].iter_mut().for_each(|x| *x = x.min(0.0));
        }
        f.resize(problem.shape().1, 0.0);
        g.resize(problem.shape().2, 0.0);
        Self::new(f, g, self.lambda.clone()).signed(problem)
    }

    /// Replaces the infinite potentials among `own`, which are `side`'s, by the largest that the
    /// `other` side's finite ones allow.
    fn fill_dropped(&self, problem: &Problem<'_>, side: Side, own: &mut [f64], other: &[f64]) {
        let is_dropped: Vec<bool> = own.iter().map(|x| x.is_infinite()).collect();
        match problem.cloud() {
            _ if !is_dropped.contains(&true) => return,
            Some(points) => {
                let from = Tree::new(
                    points,
                    side,
                    (0..own.len()).filter(|&i| is_dropped[i]).map(|i| (i, i)),
                );
                let to = Tree::new(
                    points,
                    side.opposite(),
                    (0..other.len()).filter(|&i| other[i].is_finite()).map(|i| (i, i)),
                );
                let kernel = Kernel::serial(problem, SimdLevel::detect());
                let search =
                    Search::for_minima(kernel, points, &self.lambda, [&from, &to], other, 0.0);
                from.labels
                    .iter()
                    .zip(search.run().minima)
                    .for_each(|(&i, minimum)| own[i as usize] = minimum);
            }
            None => {
                let mut reader = Reader::new(&problem.costs, None, None);
                for i in
                    (0..problem.costs.shape().1).filter(|&i| side == Side::Target || is_dropped[i])
                {
                    reader.for_each_allowed(i, |k, j, cost| {
                        let (point, opposite) = if side == Side::Source { (i, j) } else { (j, i) };
                        if is_dropped[point] && other[opposite].is_finite() {
                            own[point] = own[point].min(self.lambda[k] * cost - other[opposite]);
                        }
                    });
                }
            }
        }
        own.iter_mut().filter(|x| x.is_infinite()).for_each(|x| *x = 0.0);
    }

    fn signed(mut self, problem: &Problem<'_>) -> Self {
        self.f.iter_mut().chain(&mut self.g).for_each(|x| *x *= problem.sign());
        self
    }
}

/// Accepts a λ that is in the simplex up to rounding.
pub(crate) fn checked_lambda(lambda: &[f64], agents: usize) -> Result<Vec<f64>, Error> {
    let excess = (lambda.iter().sum::<f64>() - 1.0).abs();
    if lambda.len() != agents || !(excess <= 1e-6 && lambda.iter().all(|&x| x >= -1e-12)) {
        let reason = format!("must be {agents} non-negative numbers that sum to 1, not {lambda:?}");
        return Err(Error::invalid("lambda", reason));
    }
    let is_inside = excess <= 1e-15 && lambda.iter().all(|&x| x >= 0.0);
    Ok(if is_inside { lambda.to_vec() } else { project_onto_simplex(lambda) })
}
