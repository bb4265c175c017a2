//! Pricing by a scan of a list of routes.

use super::{Arc, Candidate, Priced, Pricing, Query, shortlist::Shortlist};
use crate::{kernel::Kernel, vector::scrambled};

pub(super) struct RouteScan;

impl Pricing for RouteScan {
    fn price(kernel: Kernel<'_>, query: &Query<'_>) -> Priced {
        let (_, n, m) = kernel.problem.dims();
        let (mut reader, mut shortlist) = (kernel.problem.reader(), Shortlist::new(query, n));
        let (mut row, mut row_minima) = (Vec::<Candidate>::new(), Vec::with_capacity(n));
        let mut columns: Vec<Candidate> = vec![(query.limit, Arc::default()); m];
        let round = query.wanted.map_or(0, |wanted| wanted.round);
        for i in 0..n {
            let mut lowest = (f64::INFINITY, Arc::default());
            row.clear();
            reader.for_each_allowed(i, |agent, j, cost| {
                let arc =
                    Arc { source: i as u32, target: (n + j) as u32, agent: agent as u32, cost };
                let value = query.lambda[agent] * cost - query.g[j];
                lowest = if value < lowest.0 { (value, arc) } else { lowest };
                if query.f.is_none_or(|f| value - f[i] < query.limit) {
                    row.push((value, arc));
                }
            });
            let f = query.f.map_or(lowest.0, |f| f[i]);
            row_minima.push(lowest.0);
            if query.f.is_none() && query.wanted.is_some() {
                shortlist.add((0.0, lowest.1));
            }
            let (head, tail) =
                row.split_at((scrambled(round << 32 | i as u64) * row.len() as f64) as usize);
            for pair in
                [tail, head].iter().flat_map(|part| part.chunk_by(|x, y| x.1.target == y.1.target))
            {
                let candidates = pair.iter().map(|&(value, arc)| (value - f, arc));
                let best = &mut columns[pair[0].1.target as usize - n];
                *best = candidates
                    .clone()
                    .fold(*best, |best, other| if other.0 < best.0 { other } else { best });
                shortlist.offer(candidates);
            }
            shortlist.end_source();
        }
        let mut arcs = shortlist.finish();
        let column_minima = columns.iter().map(|best| best.0).collect();
        if query.wanted.is_some() {
            for (_, arc) in &arcs {
                let best = &mut columns[arc.target as usize - n];
                best.0 = if best.1 == *arc { query.limit } else { best.0 };
            }
            arcs.extend(columns.iter().filter(|best| best.0 < query.limit));
        }
        Priced { row_minima, column_minima, arcs }
    }
}
