//! Refusing work whose memory the allocator would not grant.
//!
//! Rust aborts when an allocation fails, as it does under `ulimit -v`. So each large piece of work
//! first asks for its whole estimate, in a way that can fail, and hands it back untouched.

use std::fmt::Display;

use crate::{
    Error, Method, Problem, STORED_ENTRIES,
    cloud::{CELL, FEWEST_POINTS},
    kernel::block_count,
    solvers::{DENSE_ENTRIES, suits_newton, uses_newton},
};

/// Kept free for the small allocations that no estimate counts.
const MARGIN: f64 = 4e6;
/// Each pair in the flow network: three indices, a flow and a cap, and lists that grow by doubling.
const BYTES_PER_PAIR: [f64; 2] = [32.0, 16.0];

/// For each point of a cloud: its trees, bases and pools on every level. Solves have taken up to 1,600.
const BYTES_PER_CLOUD_POINT: f64 = 1800.0;

/// A size such as `1.6 GB`.
pub fn format_bytes(bytes: f64) -> String {
    let units = [(1e12, "TB"), (1e9, "GB"), (1e6, "MB")];
    let (size, unit) = units.into_iter().find(|(size, _)| bytes >= *size).unwrap_or((1e3, "kB"));
    if bytes < 1e16 { format!("{:.1} {unit}", bytes / size) } else { format!("{bytes:.1e} bytes") }
}

pub(crate) fn has_room(bytes: f64) -> bool {
    let mut probe = Vec::<u8>::new();
    let is_granted = probe.try_reserve_exact((bytes + MARGIN) as usize).is_ok();
    // An allocation that nothing uses may be optimised away.
    std::hint::black_box(&probe);
    is_granted
}

/// Fails unless the process may allocate `bytes` more.
pub fn ensure_room(what: impl Display, bytes: f64) -> Result<(), Error> {
    if has_room(bytes) {
        return Ok(());
    }
    Err(Error::Resources(format!(
        "{what} would need about {} of memory, which is more than this process may still \
         allocate (see `ulimit -v`)",
        format_bytes(bytes + MARGIN)
    )))
}

/// A generous estimate of the bytes that `method` needs beside the costs, if no route is forbidden
/// or so many `routes` are listed.
pub fn solver_memory(method: Method, shape: (usize, usize, usize), routes: Option<usize>) -> f64 {
    match method == Method::Exact && !suits_newton(shape, routes) {
        true => simplex_memory(shape, routes),
        false => working_memory(method, shape),
    }
}

/// Likewise, where the exact method starts with Newton.
fn working_memory(method: Method, shape: (usize, usize, usize)) -> f64 {
    let (agents, n, m) = (shape.0 as f64, shape.1 as f64, shape.2 as f64);
    // Each block of rows keeps several sums per agent and column, and a tile of computed costs.
    let column_sums = 8.0 * (agents + 1.0) * (m + 8.0) * (8.0 * block_count(shape) as f64 + 12.0);
    let row_sums = 40.0 * (agents + 1.0) * n;
    if method.uses_tau() {
        return column_sums + row_sums;
    }
    let dense_hessian = 8.0 * (n * m).min(DENSE_ENTRIES as f64) + 40.0 * agents * agents;
    let sparse_hessian = (4e3 * (n + m)).min(128.0 * n * m) + 200.0 * (n + m);
    let newton = column_sums + row_sums + dense_hessian + sparse_hessian;
    if method == Method::Exact { newton.max(simplex_memory(shape, None)) } else { newton }
}

/// Likewise for the exact method without Newton, on costs of which so many `routes` may be listed.
fn simplex_memory(shape: (usize, usize, usize), routes: Option<usize>) -> f64 {
    let (agents, n, m) = (shape.0 as f64, shape.1 as f64, shape.2 as f64);
    // A source's routes with their reduced costs, or each block's columns and a tile of costs.
    let pricing = routes
        .map_or(8.0 * m * (4.0 * block_count(shape) as f64 + 9.0 * agents), |routes| {
            64.0 * routes as f64
        });
    pricing + 1500.0 * (n + m) + 4000.0 * (n.min(m) + agents)
}

/// Likewise for a cloud that it searches. The coarsest level may be stored, and go to Newton.
fn cloud_memory((agents, n, m): (usize, usize, usize)) -> f64 {
    let coarsest = (agents, FEWEST_POINTS, CELL * FEWEST_POINTS);
    let stored = (agents * coarsest.1 * coarsest.2).min(STORED_ENTRIES) as f64;
    simplex_memory(coarsest, None) + 16.0 * stored + BYTES_PER_CLOUD_POINT * (n + m) as f64
}

impl Problem<'_> {
    pub(crate) fn network_memory(&self) -> f64 {
        let bytes = BYTES_PER_PAIR[0] + if self.has_caps() { BYTES_PER_PAIR[1] } else { 0.0 };
        match self.is_restricted() {
            true => bytes * self.survey.most_pairs as f64 + self.vector_memory(),
            false => 0.0,
        }
    }

    /// A dozen numbers for each source and target.
    fn vector_memory(&self) -> f64 {
        let (_, n, m) = self.shape();
        96.0 * (n + m) as f64
    }

    pub(crate) fn solving_memory(&self, method: Method) -> f64 {
        let shape = self.costs.shape();
        let solver = match method {
            _ if self.is_only_searched_by(method) => cloud_memory(shape),
            Method::Exact if !uses_newton(self) => simplex_memory(shape, self.costs.listed()),
            _ => working_memory(method, shape),
        };
        solver + self.network_memory()
    }
}
