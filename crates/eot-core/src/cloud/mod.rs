//! Costs that are distances between points in a few dimensions, where whole groups of pairs can be
//! ruled out at once. docs/clouds.md derives the method.

mod coarser;
mod envelope;
mod ground;
mod points;
mod search;
mod tree;

use std::{fmt, sync::OnceLock};

use crate::{Problem, Side};
pub(crate) use coarser::Coarser;
pub use ground::{EARTH_RADIUS, Ground, Metric};
pub use points::{MOST_AXES, Points, Space};
pub(crate) use search::Search;
pub(crate) use tree::{CELL, Tree};

/// With fewer points on either side, a scan is as quick.
pub const FEWEST_POINTS: usize = 128;

/// What is kept of a problem's geometry. Both parts are made on first use.
#[derive(Default)]
pub(crate) struct Cloud {
    trees: OnceLock<[Tree; 2]>,
    coarser: OnceLock<Box<Coarser>>,
}

impl Problem<'_> {
    /// Its points, if exact can use them. Utilities would need bounds from above, and caps a
    /// knapsack for each source.
    pub(crate) fn cloud(&self) -> Option<&Points> {
        let (_, n, m) = self.dims();
        self.costs
            .points()
            .filter(|_| n.min(m) >= FEWEST_POINTS && !self.costs.are_utilities && !self.has_caps())
    }

    /// Over each side's points, by the solvers' indices and without the hidden one.
    pub(crate) fn trees(&self, points: &Points) -> &[Tree; 2] {
        self.cloud
            .trees
            .get_or_init(|| [Side::Source, Side::Target].map(|side| self.tree(points, side)))
    }

    fn tree(&self, points: &Points, side: Side) -> Tree {
        let (weights, len) = (self.weights(side), points.spaces[0].sides[side as usize].len());
        let members = (0..weights.mass.len()).map(|index| (index, weights.user_index(index)));
        Tree::new(points, side, members.filter(|member| member.1 < len))
    }

    pub(crate) fn coarser(&self, points: &Points) -> &Coarser {
        self.cloud.coarser.get_or_init(|| Box::new(Coarser::of(self, points)))
    }
}

impl Clone for Cloud {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl fmt::Debug for Cloud {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cloud").finish_non_exhaustive()
    }
}
