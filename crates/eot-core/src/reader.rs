//! The one way in which solvers read costs: row by row, whatever the storage.

use std::ops::Range;

use crate::costs::{Costs, Storage};

/// Rows computed together, so that the targets' coordinates are fetched once per tile.
const TILE_ROWS: usize = 8;

/// Presents chosen rows and columns of [`Costs`] as costs to be minimised.
pub(crate) struct Reader<'p> {
    costs: &'p Costs<'p>,
    rows: Option<&'p [usize]>,
    columns: Option<&'p [usize]>,
    row: usize,
    tile: Vec<f64>,
    tile_rows: Range<usize>,
    /// The current row of every agent, when it has to be negated or lose columns.
    edited: Vec<f64>,
}

impl<'p> Reader<'p> {
    pub fn new(
        costs: &'p Costs<'p>,
        rows: Option<&'p [usize]>,
        columns: Option<&'p [usize]>,
    ) -> Self {
        Self { costs, rows, columns, row: 0, tile: Vec::new(), tile_rows: 0..0, edited: Vec::new() }
    }

    /// Moves to row `i`. Computed costs are cheapest to read in ascending order.
    #[inline]
    pub fn seek(&mut self, i: usize) {
        let (agents, n, m) = self.costs.shape();
        self.row = self.rows.map_or(i, |rows| rows[i]);
        if let Storage::Computed(source) = &self.costs.storage
            && !self.tile_rows.contains(&self.row)
        {
            self.tile_rows = self.row..n.min(self.row + TILE_ROWS);
            let per_agent = self.tile_rows.len() * m;
            self.tile.resize(agents * per_agent, 0.0);
            for (agent, out) in self.tile.chunks_exact_mut(per_agent).enumerate() {
                source.fill(agent, self.tile_rows.clone(), out);
            }
        }
        if self.costs.are_utilities || self.columns.is_some() {
            self.edit();
        }
    }

    /// One agent's costs in the current row.
    #[inline]
    pub fn agent(&self, agent: usize) -> &[f64] {
        if self.edited.is_empty() {
            return self.unedited(agent);
        }
        let width = self.columns.map_or(self.costs.shape().2, <[usize]>::len);
        &self.edited[agent * width..][..width]
    }

    /// The agent with the lowest `weights[k] · cost` for `column`, if any may use the route.
    pub fn cheapest_agent(&self, column: usize, weights: &[f64]) -> Option<usize> {
        let mut best = (f64::INFINITY, None);
        // Starting from a different agent on each route spreads ties evenly.
        let first = (self.row + column) % weights.len();
        for agent in (first..weights.len()).chain(0..first) {
            let price = weights[agent] * self.agent(agent)[column];
            if price < best.0 {
                best = (price, Some(agent));
            }
        }
        best.1
    }

    fn edit(&mut self) {
        let sign = if self.costs.are_utilities { -1.0 } else { 1.0 };
        let mut edited = std::mem::take(&mut self.edited);
        edited.clear();
        for agent in 0..self.costs.shape().0 {
            let row = self.unedited(agent);
            match self.columns {
                Some(columns) => edited.extend(columns.iter().map(|&j| sign * row[j])),
                None => edited.extend(row.iter().map(|cost| sign * cost)),
            }
        }
        self.edited = edited;
    }

    #[inline]
    fn unedited(&self, agent: usize) -> &[f64] {
        let (_, n, m) = self.costs.shape();
        match &self.costs.storage {
            Storage::Block(values) => &values[(agent * n + self.row) * m..][..m],
            Storage::PerAgent(matrices) => &matrices[agent][self.row * m..][..m],
            Storage::Computed(_) => {
                let row = agent * self.tile_rows.len() + self.row - self.tile_rows.start;
                &self.tile[row * m..][..m]
            }
        }
    }
}
