//! A first basis: greedy on promising arcs, and the north-west corner rule for what is left.

use super::{
    basis::ZERO_FLOW,
    pricing::{Pricer, cheapest_arc},
    tree::{Arc, Level, Link, Tree},
};
use crate::{
    kernel::Kernel,
    vector::{Tally, largest},
};

/// The tree, and the arcs that were considered for it.
pub(super) fn first_tree(kernel: Kernel<'_>, lambda: &[f64], g: &[f64]) -> (Tree, Vec<Arc>) {
    let (problem, (agents, n, m)) = (kernel.problem, kernel.problem.dims());
    let mut candidates =
        Pricer { kernel, lambda, g, f: None, limit: f64::INFINITY, round: 0 }.run().arcs;
    candidates.sort_by(|x, y| x.0.total_cmp(&y.0));
    let mut unplaced = problem.node_tallies();
    let mut forest = Vec::new();
    // Each placement uses up a source or a target, so no cycle can form.
    let mut place = |arc: Arc, unplaced: &mut [Tally]| {
        let value =
            unplaced[arc.source as usize].value().min(unplaced[arc.target as usize].value());
        if value > ZERO_FLOW {
            unplaced[arc.source as usize].add(-value);
            unplaced[arc.target as usize].add(-value);
            forest.push(Link { arc, level: Level { value, nudge: 0.0 }, is_locked: false });
        }
    };
    candidates.iter().for_each(|(_, arc)| place(*arc, &mut unplaced));

    // Dearer than any detour, so the simplex empties these arcs if the problem is feasible.
    let penalty = 4.0 * (n + m) as f64 * problem.cost_scale() * largest(lambda);
    let (mut reader, mut j) = (problem.reader(), 0);
    for i in 0..n {
        while unplaced[i].value() > ZERO_FLOW && j < m {
            if unplaced[n + j].value() <= ZERO_FLOW {
                j += 1;
                continue;
            }
            reader.seek(i);
            let artificial = Arc {
                source: i as u32,
                target: (n + j) as u32,
                agent: agents as u32,
                cost: penalty,
            };
            place(cheapest_arc(&reader, lambda, n, i, j).unwrap_or(artificial), &mut unplaced);
        }
    }
    (
        Tree::spanning(n, m, &forest, agents as u32),
        candidates.into_iter().map(|entry| entry.1).collect(),
    )
}

/// Column means over some rows: a g that cancels whatever a target adds to all its costs.
pub(super) fn column_means(kernel: Kernel<'_>, lambda: &[f64]) -> Vec<f64> {
    let (_, n, m) = kernel.problem.dims();
    let (mut reader, zeros, mut row) = (kernel.problem.reader(), vec![0.0; m], vec![0.0; m]);
    let (mut sums, mut counts) = (vec![0.0; m], vec![0.0f64; m]);
    for i in (0..n).step_by(n.div_ceil(256)) {
        reader.seek(i);
        kernel.simd.reduced_row(&reader, lambda, &zeros, &mut row);
        for ((sum, count), cost) in
            sums.iter_mut().zip(&mut counts).zip(&row).filter(|(_, cost)| cost.is_finite())
        {
            (*sum, *count) = (*sum + cost, *count + 1.0);
        }
    }
    sums.iter().zip(&counts).map(|(sum, count)| sum / count.max(1.0)).collect()
}
