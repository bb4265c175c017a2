//! A pass over every entry that collects the arcs with the lowest reduced costs.

use super::tree::Arc;
use crate::{
    kernel::Kernel,
    reader::Reader,
    vector::{dot, scrambled},
};

pub(super) struct Priced {
    /// Arcs with their reduced costs.
    pub arcs: Vec<(f64, Arc)>,
    /// The lower bound that g and λ prove.
    pub bound: f64,
}

pub(super) struct Pricer<'a> {
    pub kernel: Kernel<'a>,
    pub lambda: &'a [f64],
    pub g: &'a [f64],
    /// Without it, reduced costs are measured from each row's minimum.
    pub f: Option<&'a [f64]>,
    /// Only arcs below this reduced cost are collected.
    pub limit: f64,
    /// Varies which of many tied arcs are found first.
    pub round: u64,
}

impl Pricer<'_> {
    /// Finds the best few arcs of each row, and the best of each column.
    pub fn run(&self) -> Priced {
        let (kernel, (_, n, m)) = (self.kernel, self.kernel.problem.dims());
        let per_row = if self.f.is_none() { 10 } else { 4 };
        let parts = kernel.map_blocks(|rows| {
            let (mut reader, mut reduced) = (kernel.problem.reader(), vec![0.0; m]);
            let (mut minima, mut winners) = (vec![self.limit; m], vec![u64::MAX; m]);
            let (mut arcs, mut row_minima, mut best) = (Vec::new(), Vec::new(), Vec::new());
            for i in rows {
                reader.seek(i);
                let minimum = kernel.simd.reduced_row(&reader, self.lambda, self.g, &mut reduced);
                row_minima.push(minimum);
                let f = self.f.map_or(minimum, |f| f[i]);
                if minimum - f < self.limit {
                    kernel.simd.lower_columns((&mut minima, &mut winners), &reduced, f, i as u64);
                    self.lowest(&reduced, f + self.limit, per_row, i, &mut best);
                    arcs.extend(
                        best.iter()
                            .filter_map(|&(value, j)| Some((value - f, self.arc(&reader, i, j)?))),
                    );
                }
            }
            (arcs, row_minima, minima, winners)
        });
        let mut column_best: Vec<(u64, usize, f64)> = (0..m)
            .filter_map(|j| {
                let part = parts.iter().min_by(|x, y| x.2[j].total_cmp(&y.2[j]))?;
                (part.3[j] < n as u64).then(|| (part.3[j], j, part.2[j]))
            })
            .collect();
        column_best.sort_unstable_by_key(|&(i, j, _)| (i, j));
        let f: Vec<f64> = parts.iter().flat_map(|part| &part.1).copied().collect();
        let mut arcs: Vec<_> = parts.into_iter().flat_map(|part| part.0).collect();
        let known = arcs.len();
        column_best.retain(|&(i, j, _)| {
            let row = &arcs[arcs[..known].partition_point(|entry| u64::from(entry.1.source) < i)..];
            !row.iter()
                .take(per_row)
                .any(|(_, arc)| (u64::from(arc.source), arc.target as usize) == (i, n + j))
        });
        let found = kernel.map_blocks(|rows| {
            let mut reader = kernel.problem.reader();
            let in_block = column_best.iter().filter(|entry| rows.contains(&(entry.0 as usize)));
            let arc = |&(i, j, value): &(u64, usize, f64)| {
                reader.seek(i as usize);
                Some((value, self.arc(&reader, i as usize, j)?))
            };
            in_block.filter_map(arc).collect::<Vec<_>>()
        });
        arcs.extend(found.into_iter().flatten());
        let bound = dot(&f, &kernel.problem.source.mass) + dot(self.g, &kernel.problem.target.mass);
        Priced { arcs, bound }
    }

    /// Up to `count` of the lowest values below `limit`, in ascending order.
    fn lowest(
        &self,
        values: &[f64],
        mut limit: f64,
        count: usize,
        row: usize,
        best: &mut Vec<(f64, usize)>,
    ) {
        best.clear();
        let first = (scrambled(self.round << 32 | row as u64) * values.len() as f64) as usize;
        for (mut next, end) in [(first, values.len()), (0, first)] {
            while let Some(j) = self.kernel.simd.next_below(&values[..end], next, limit) {
                best.insert(best.partition_point(|entry| entry.0 <= values[j]), (values[j], j));
                best.truncate(count);
                if best.len() == count {
                    limit = best[count - 1].0;
                }
                next = j + 1;
            }
        }
    }

    fn arc(&self, reader: &Reader<'_>, i: usize, j: usize) -> Option<Arc> {
        cheapest_arc(reader, self.lambda, self.kernel.problem.dims().1, i, j)
    }
}

/// The arc of the agent with the lowest `λ_k Cᵏ_ij`. The reader stands at row `i`.
pub(super) fn cheapest_arc(
    reader: &Reader<'_>,
    lambda: &[f64],
    sources: usize,
    i: usize,
    j: usize,
) -> Option<Arc> {
    let agent = reader.cheapest_agent(j, lambda)?;
    Some(Arc {
        source: i as u32,
        target: (sources + j) as u32,
        agent: agent as u32,
        cost: reader.agent(agent)[j],
    })
}
