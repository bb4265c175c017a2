//! One validated distribution.

use crate::{Error, Options, Side, vector::accurate_sum};

/// An upper limit counts as at most this many times all that is moved. It then still cannot bind,
/// and a limit such as 1e12 for "plenty" takes no digits from the other weights.
const LOOSEST_LIMIT: f64 = 2.0;

/// Weights scaled to total 1, without the points that have none.
#[derive(Clone, Debug)]
pub(crate) struct Weights {
    pub mass: Vec<f64>,
    pub log2_mass: Vec<f64>,
    /// In proportion to `mass`, without its rounding error: the user's own numbers, or ones.
    pub given: Vec<f64>,
    /// The user's mass for each unit of `given`.
    unit: f64,
    /// The total in the user's units.
    pub total: f64,
    /// The user's index of each point, if any were dropped or added. That of the hidden point is
    /// one past the user's last.
    pub kept: Option<Vec<usize>>,
    /// If the weights are upper limits, each as the user gave it.
    pub limits: Vec<f64>,
}

impl Weights {
    pub fn new(
        side: Side,
        given: Option<&[f64]>,
        len: usize,
        options: &Options,
    ) -> Result<Self, Error> {
        let weights = match given {
            Some(given) => Self::checked(side, given, len, options.whole)?,
            None => Self::of(vec![1.0; len], None),
        };
        let are_counts = given.is_some() || options.whole || options.agents.is_some();
        Ok(match are_counts && !options.normalize {
            true => weights,
            false => Self { unit: 1.0 / weights.total, total: 1.0, ..weights },
        })
    }

    fn checked(side: Side, given: &[f64], len: usize, are_whole: bool) -> Result<Self, Error> {
        if given.len() != len {
            let count = given.len();
            return Err(Error::Shape(format!(
                "there are {count} {side} weights but the costs have {len} {side}s"
            )));
        }
        if let Some(index) = given.iter().position(|w| !(w.is_finite() && *w >= 0.0)) {
            return Err(Error::Weight { side, index, value: given[index] });
        }
        if let Some(index) = given.iter().position(|w| are_whole && w.fract() > 0.0) {
            return Err(Error::Fraction { side, index, value: given[index] });
        }
        let total = given.iter().sum();
        if !(1e-100..=1e100).contains(&total) {
            return Err(Error::Total { side, total });
        }
        // Shares this small would overflow when divided by, and no sum can notice them.
        let kept: Vec<usize> = (0..len).filter(|&i| given[i] / total >= 1e-100).collect();
        Ok(Self::of(kept.iter().map(|&i| given[i]).collect(), (kept.len() < len).then_some(kept)))
    }

    pub fn single(total: f64) -> Self {
        Self::of(vec![total], None)
    }

    fn of(given: Vec<f64>, kept: Option<Vec<usize>>) -> Self {
        let total = accurate_sum(given.iter().copied());
        let mass: Vec<f64> = given.iter().map(|weight| weight / total).collect();
        let log2_mass = mass.iter().map(|w| w.log2()).collect();
        Self { log2_mass, mass, given, unit: 1.0, total, kept, limits: Vec::new() }
    }

    /// A point's weight in the user's units.
    pub fn amount(&self, index: usize) -> f64 {
        self.given[index] * self.unit
    }

    fn amounts(&self) -> Vec<f64> {
        (0..self.given.len()).map(|index| self.amount(index)).collect()
    }

    /// Makes the weights upper limits, on a problem that moves this much `mass`.
    pub fn limit_to(&mut self, mass: f64) {
        let limits = self.amounts();
        let counted = limits.iter().map(|limit| limit.min(LOOSEST_LIMIT * mass)).collect();
        *self = Self { limits, ..Self::of(counted, self.kept.take()) };
    }

    /// Adds a point after the user's `len`, which brings the weights to this `total`.
    pub fn add_hidden(&mut self, len: usize, total: f64) {
        let kept = (0..self.given.len()).map(|index| self.user_index(index)).chain([len]).collect();
        let given = [self.amounts(), vec![total - self.total]].concat();
        *self = Self::of(given, Some(kept));
    }

    /// One point for each `size` of the `members`, which are all the points but a hidden one.
    pub fn merged(&self, members: &[u32], size: usize) -> Self {
        let sum = |cell: &[u32]| cell.iter().map(|&index| self.amount(index as usize)).sum();
        let hidden = (members.len()..self.given.len()).map(|index| self.amount(index));
        let given: Vec<f64> = members.chunks(size).map(sum).chain(hidden).collect();
        let kept = (members.len() < self.given.len()).then(|| (0..given.len()).collect());
        Self::of(given, kept)
    }

    pub fn user_index(&self, index: usize) -> usize {
        self.kept.as_ref().map_or(index, |kept| kept[index])
    }

    /// The kept points' entries of a vector over all the user's points, and 0 for the hidden one.
    pub fn gather(&self, all: &[f64]) -> Vec<f64> {
        (0..self.mass.len()).map(|index| *all.get(self.user_index(index)).unwrap_or(&0.0)).collect()
    }

    /// The reverse of [`Self::gather`], with `fill` at the dropped points.
    pub fn scatter(&self, values: &[f64], len: usize, fill: f64) -> Vec<f64> {
        let mut all = vec![fill; len + 1];
        for (index, value) in values.iter().enumerate() {
            all[self.user_index(index)] = *value;
        }
        all.truncate(len);
        all
    }
}
