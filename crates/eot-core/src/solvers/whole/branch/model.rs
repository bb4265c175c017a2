//! The question that branching answers, as a small integer program.
//!
//! Its variables are the units on each arc, the units of each agent, and last the largest excess
//! over a limit. Branching on an agent's units tells it that it cannot have 2½ items, which the arcs
//! alone take very many nodes to find out.

use super::{
    Goal,
    program::{Domain, Range, Row},
};
use crate::{
    Problem,
    pricing::Arc,
    solvers::whole::{Units, choices::Choice},
};

/// Minimise the `objective`. Only points at which it is at most `cutoff` are of interest.
pub struct Model {
    /// For each of the first variables. They count from the `forced` units.
    pub arcs: Vec<Arc>,
    pub forced: Vec<Units>,
    pub ranges: Vec<Range>,
    /// First the `marginals`. All ranges are finite, and no coefficient of an arc is above 1.
    pub rows: Vec<Row>,
    pub marginals: usize,
    pub objective: Vec<f64>,
    pub cutoff: f64,
}

impl Model {
    /// `None` if the rows plainly cannot be met.
    pub fn new(problem: &Problem<'_>, choices: &[Choice], goal: &Goal) -> Option<Self> {
        let mut rows = rows(problem, choices, goal);
        let ranges = choices.iter().map(|choice| [0.0, choice.most as f64]).collect();
        let mut domain = Domain::new(ranges, choices.len(), &rows);
        domain.propagate(&rows).then_some(())?;
        let (mut numbers, mut arcs, mut forced, mut ranges) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (&Choice { arc, .. }, &[low, high]) in choices.iter().zip(&domain.ranges) {
            forced.extend((low > 0.0).then_some(Units { arc, count: low as i64 }));
            numbers.push((low < high).then_some(arcs.len() as u32));
            arcs.extend((low < high).then_some(arc));
            ranges.extend((low < high).then_some([0.0, high - low]));
        }
        for row in &mut rows {
            let least = |&(variable, coefficient): &(u32, f64)| {
                coefficient * domain.ranges[variable as usize][0]
            };
            let fixed: f64 = row.terms.iter().map(least).sum();
            row.range = row.range.map(|limit| limit - fixed);
            row.terms = row
                .terms
                .iter()
                .filter_map(|term| Some((numbers[term.0 as usize]?, term.1)))
                .collect();
        }
        let total = goal
            .total
            .and(rows.last())
            .map(|total| (total.terms.clone(), total.range[1], largest_coefficient(total)));
        let mut limits = rows.split_off(problem.dims().1 + problem.dims().2);
        // Propagation may have stopped before it came back to every row.
        rows.iter().all(|row| !row.terms.is_empty() || row.range[0] == 0.0).then_some(())?;
        rows.retain(|row| !row.terms.is_empty());
        limits.retain(|row| !row.terms.is_empty() && row.span(&ranges)[1] > row.range[1]);
        let marginals = rows.len();
        for limit in limits.iter().filter(|row| row.terms.len() > 2) {
            let mut terms: Vec<_> = limit.terms.iter().map(|term| (term.0, 1.0)).collect();
            ranges.push([0.0, terms.iter().map(|term| ranges[term.0 as usize][1]).sum()]);
            terms.push((ranges.len() as u32 - 1, -1.0));
            rows.push(Row { terms, range: [0.0; 2] });
        }
        let excess = ranges.len();
        // In gaps, so that the relaxation never reaches the lower end.
        ranges.push([if total.is_some() { 0.0 } else { -2.0 }, 0.0]);
        for mut limit in limits {
            limit.tighten(&ranges);
            let size = largest_coefficient(&limit);
            limit.terms.push((excess as u32, -goal.gap));
            limit.terms.iter_mut().for_each(|term| term.1 /= size);
            let most = limit.range[1] / size;
            rows.push(Row { range: [limit.span(&ranges)[0].min(most) - 1.0, most], ..limit });
        }
        let (terms, cutoff, size) = total.unwrap_or((vec![(excess as u32, 1.0)], 0.0, 1.0));
        let mut objective = vec![0.0; ranges.len()];
        terms.iter().for_each(|&(variable, cost)| objective[variable as usize] = cost / size);
        let cutoff = if terms.is_empty() { 0.0 } else { cutoff / size };
        Some(Self { arcs, forced, ranges, rows, marginals, objective, cutoff })
    }

    /// The plan nearest to `values`, if it meets the marginals.
    pub fn plan_near(&self, values: &[f64], ranges: &[Range]) -> Option<Vec<Units>> {
        let nearest =
            |(value, range): (&f64, &Range)| [value.round().max(range[0]).min(range[1]); 2];
        let point: Vec<Range> = values.iter().zip(ranges).map(nearest).collect();
        let units =
            self.arcs.iter().zip(&point).map(|(&arc, count)| Units { arc, count: count[0] as i64 });
        let is_met =
            self.rows[..self.marginals].iter().all(|row| row.span(&point)[0] == row.range[0]);
        is_met.then(|| units.chain(self.forced.iter().copied()).collect())
    }
}

/// The nodes', the agents' and, if it has a limit, the total's.
fn rows(problem: &Problem<'_>, choices: &[Choice], goal: &Goal) -> Vec<Row> {
    let (_, n, m) = problem.dims();
    let weights =
        (0..n).map(|i| problem.source.amount(i)).chain((0..m).map(|j| problem.target.amount(j)));
    let limits = goal.limits.iter().chain(&goal.total).map(|&limit| [f64::NEG_INFINITY, limit]);
    let mut rows: Vec<Row> = weights
        .map(|weight| [weight; 2])
        .chain(limits)
        .map(|range| Row { terms: Vec::new(), range })
        .collect();
    for (Choice { arc, .. }, variable) in choices.iter().zip(0..) {
        let agent = arc.agent as usize;
        let total = (n + m + goal.limits.len(), arc.cost * problem.share(agent));
        for (row, coefficient) in [
            (arc.source as usize, 1.0),
            (arc.target as usize, 1.0),
            (n + m + agent, arc.cost),
            total,
        ] {
            if let Some(row) = rows.get_mut(row).filter(|_| coefficient != 0.0) {
                row.terms.push((variable, coefficient));
            }
        }
    }
    rows
}

fn largest_coefficient(row: &Row) -> f64 {
    row.terms.iter().fold(0.0, |top, term| term.1.abs().max(top))
}
