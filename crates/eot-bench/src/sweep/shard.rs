//! Splitting a sweep into parts of about equal cost.

use std::{cmp::Reverse, collections::BinaryHeap, str::FromStr};

use super::plan::Run;

#[derive(Clone, Copy)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Shard {
    pub fn of(self, runs: &[Run]) -> Vec<&Run> {
        runs.iter()
            .zip(Self::owners(runs, self.count))
            .filter(|(_, owner)| *owner == self.index)
            .map(|(run, _)| run)
            .collect()
    }

    /// Each run's shard. The dearest run goes first, always to the lightest shard; neither the
    /// config's order nor what is already done plays a part.
    pub fn owners(runs: &[Run], count: usize) -> Vec<usize> {
        let mut order: Vec<_> = runs
            .iter()
            .enumerate()
            .map(|(at, run)| (Reverse(run.spec.cost().min(1e30) as u128), &run.id, at))
            .collect();
        order.sort_unstable();
        let mut loads: BinaryHeap<_> =
            (0..count.min(runs.len())).map(|shard| Reverse((0, shard))).collect();
        let mut owners = vec![0; runs.len()];
        for (Reverse(cost), _, at) in order {
            if let Some(mut lightest) = loads.peek_mut() {
                owners[at] = lightest.0.1;
                lightest.0.0 += cost;
            }
        }
        owners
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let shard = text.split_once('/').and_then(|(index, count)| {
            Some(Self { index: index.parse().ok()?, count: count.parse().ok()? })
        });
        shard.filter(|shard| shard.index < shard.count).ok_or("write I/K, with I from 0 to K − 1")
    }
}
