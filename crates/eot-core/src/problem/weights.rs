//! One validated distribution.

use crate::{Error, Side, vector::accurate_sum};

/// Weights scaled to total 1, without the points that have none.
#[derive(Clone, Debug)]
pub(crate) struct Weights {
    pub mass: Vec<f64>,
    pub log2_mass: Vec<f64>,
    /// In proportion to `mass`, without its rounding error: the user's own numbers, or ones.
    pub given: Vec<f64>,
    /// The total in the user's units.
    pub total: f64,
    /// The user's index of each point, if any were dropped.
    pub kept: Option<Vec<usize>>,
}

impl Weights {
    pub fn new(side: Side, given: Option<&[f64]>, len: usize) -> Result<Self, Error> {
        let Some(given) = given else {
            return Ok(Self { total: 1.0, ..Self::with_total(vec![1.0; len], len as f64, None) });
        };
        if given.len() != len {
            let count = given.len();
            return Err(Error::Shape(format!(
                "there are {count} {side} weights but the costs have {len} {side}s"
            )));
        }
        if let Some(index) = given.iter().position(|w| !(w.is_finite() && *w >= 0.0)) {
            return Err(Error::Weight { side, index, value: given[index] });
        }
        let plain_total = given.iter().sum();
        if !(1e-100..=1e100).contains(&plain_total) {
            return Err(Error::Total { side, total: plain_total });
        }
        let total = accurate_sum(given.iter().copied());
        // Shares this small would overflow when divided by, and no sum can notice them.
        let kept: Vec<usize> = (0..len).filter(|&i| given[i] / total >= 1e-100).collect();
        let given = kept.iter().map(|&i| given[i]).collect();
        Ok(Self::with_total(given, total, (kept.len() < len).then_some(kept)))
    }

    fn with_total(given: Vec<f64>, total: f64, kept: Option<Vec<usize>>) -> Self {
        let mass: Vec<f64> = given.iter().map(|weight| weight / total).collect();
        Self { log2_mass: mass.iter().map(|w| w.log2()).collect(), mass, given, total, kept }
    }

    pub fn user_index(&self, index: usize) -> usize {
        self.kept.as_ref().map_or(index, |kept| kept[index])
    }

    /// The kept points' entries of a vector over all the user's points.
    pub fn gather(&self, all: &[f64]) -> Vec<f64> {
        (0..self.mass.len()).map(|index| all[self.user_index(index)]).collect()
    }

    /// The reverse of [`Self::gather`], with `fill` at the dropped points.
    pub fn scatter(&self, values: &[f64], len: usize, fill: f64) -> Vec<f64> {
        let mut all = vec![fill; len];
        for (index, value) in values.iter().enumerate() {
            all[self.user_index(index)] = *value;
        }
        all
    }
}
