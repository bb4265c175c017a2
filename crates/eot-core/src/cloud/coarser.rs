//! The same problem on a quarter of the points, and the way back from its solution.

use std::sync::Arc as Shared;

use super::{
    MOST_AXES, Points, Search, Space,
    tree::{CELL, Tree},
};
use crate::{Dual, Problem, Side, kernel::Kernel, pricing::Arc, vector::weighted_magnitude};

/// A remainder this small beside its cell's weight is rounding error, and not worth a route.
const SLIVER: f64 = 4.0 * f64::EPSILON;

pub struct Coarser {
    pub problem: Problem<'static>,
    points: Shared<Points>,
    /// For each side, how many points make a cell. A far shorter side waits for the other.
    cell_sizes: [usize; 2],
}

impl Coarser {
    /// Each cell becomes one point, at its centre of mass.
    pub(super) fn of(fine: &Problem<'_>, points: &Points) -> Self {
        let trees = fine.trees(points);
        let longest = trees[0].labels.len().max(trees[1].labels.len());
        let cell_sizes =
            trees.each_ref().map(|tree| if CELL * tree.labels.len() > longest { CELL } else { 1 });
        let centres = |space: usize, side: Side| {
            let (tree, size) = (&trees[side as usize], cell_sizes[side as usize]);
            let centre = |(labels, points): (&[u32], &[[f64; MOST_AXES]])| {
                let masses = || labels.iter().map(|&label| fine.weights(side).mass[label as usize]);
                let total: f64 = masses().sum();
                // Measured from a member, so that duplicates stay exactly where they are.
                std::array::from_fn(|axis| {
                    let offsets = masses()
                        .zip(points)
                        .map(|(mass, point)| mass / total * (point[axis] - points[0][axis]));
                    points[0][axis] + offsets.sum::<f64>()
                })
            };
            tree.labels
                .chunks(size)
                .zip(tree.views[space].points.chunks(size))
                .map(centre)
                .collect()
        };
        let spaces = points.spaces.iter().enumerate().map(|(index, space)| Space {
            axes: space.axes,
            sides: [Side::Source, Side::Target].map(|side| centres(index, side)),
        });
        let points =
            Shared::new(Points { spaces: spaces.collect(), agents: points.agents.clone() });
        let weights = [Side::Source, Side::Target].map(|side| {
            fine.weights(side).merged(&trees[side as usize].labels, cell_sizes[side as usize])
        });
        Self { problem: fine.on_other_points(points.clone(), weights), points, cell_sizes }
    }

    /// The fine targets' best potentials against the coarse sources'. Unlike a copy from each cell,
    /// these have the right slope within it.
    pub fn lifted_potentials(
        &self,
        fine: Kernel<'_>,
        points: &Points,
        Dual { f, g, lambda }: &Dual,
    ) -> Vec<f64> {
        let (sources, targets) =
            (self.problem.tree(&self.points, Side::Source), &fine.problem.trees(points)[1]);
        let scale = weighted_magnitude(&self.problem.source.mass, f);
        let search = Search::for_minima(fine, points, lambda, [targets, &sources], f, scale);
        let hidden_source = f.get(sources.labels.len()).map_or(f64::INFINITY, |f| -f);
        // A hidden target stands last on both levels, and keeps its potential.
        let mut lifted = vec![g[g.len() - 1]; fine.problem.dims().2];
        for (&label, minimum) in targets.labels.iter().zip(search.run().minima) {
            lifted[label as usize] = minimum.min(hidden_source);
        }
        lifted
    }

    /// A feasible fine plan from a coarse one. Each cell's points serve its arcs in turn.
    pub fn refined(
        &self,
        fine: &Problem<'_>,
        points: &Points,
        plan: &[(Arc, f64)],
    ) -> Vec<(Arc, f64)> {
        let (trees, reader) = (fine.trees(points), fine.reader());
        let mut sides = [Side::Source, Side::Target].map(|side| {
            Queues::new(fine, side, &trees[side as usize], self.cell_sizes[side as usize])
        });
        let (first_cell, first_target) = (self.problem.dims().1, fine.dims().1);
        let mut refined = Vec::with_capacity(4 * plan.len());
        for &(arc, mut mass) in plan {
            let cells = [arc.source as usize, arc.target as usize - first_cell];
            let sliver = SLIVER * self.problem.lighter_end(&arc);
            while mass > 0.0 {
                let [(i, has), (j, needs)] = [0, 1].map(|side| sides[side].front(cells[side]));
                let piece = if has.min(needs) + sliver < mass { has.min(needs) } else { mass };
                (0..2).for_each(|side| sides[side].take(cells[side], piece, sliver));
                mass -= piece;
                let (agent, cost) =
                    (arc.agent as usize, reader.point_cost(points, [arc.agent as usize, i, j]));
                refined.push((Arc::new([agent, i, first_target + j], cost), piece));
            }
        }
        refined
    }
}

/// For each of one side's cells, the points that have yet to be served.
struct Queues {
    /// Each point with what it has left. A cell's last takes whatever rounding error there is.
    points: Vec<(usize, f64)>,
    fronts: Vec<usize>,
}

impl Queues {
    fn new(fine: &Problem<'_>, side: Side, tree: &Tree, cell_size: usize) -> Self {
        let (weights, mut points, mut fronts) = (fine.weights(side), Vec::new(), Vec::new());
        let hidden = [tree.labels.len() as u32];
        let hidden = (weights.mass.len() > tree.labels.len()).then_some(&hidden[..]);
        for cell in tree.labels.chunks(cell_size).chain(hidden) {
            fronts.push(points.len());
            points
                .extend(cell.iter().map(|&label| (label as usize, weights.amount(label as usize))));
            points.last_mut().into_iter().for_each(|last| last.1 = f64::INFINITY);
        }
        Self { points, fronts }
    }

    fn front(&self, cell: usize) -> (usize, f64) {
        self.points[self.fronts[cell]]
    }

    fn take(&mut self, cell: usize, mass: f64, sliver: f64) {
        let left = &mut self.points[self.fronts[cell]].1;
        *left -= mass;
        self.fronts[cell] += usize::from(*left <= sliver);
    }
}
