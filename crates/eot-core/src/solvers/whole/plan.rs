//! A plan in whole units, and what it costs.

use crate::{
    Problem,
    pricing::Arc,
    vector::{Tally, accurate_sum, largest},
};

#[derive(Clone, Copy)]
pub struct Units {
    pub arc: Arc,
    pub count: i64,
}

pub struct Plan {
    /// By key, each arc once.
    pub units: Vec<Units>,
    /// Each agent's cost, divided by its share.
    pub loads: Vec<f64>,
    pub value: f64,
    /// Of the undivided costs.
    pub total: f64,
}

impl Plan {
    pub fn new(problem: &Problem<'_>, mut units: Vec<Units>) -> Self {
        units.retain(|units| units.count > 0);
        units.sort_unstable_by_key(|units| units.arc.key());
        let sum =
            |same: &[Units]| Units { count: same.iter().map(|units| units.count).sum(), ..same[0] };
        let units: Vec<Units> = units.chunk_by(|x, y| x.arc == y.arc).map(sum).collect();
        let mut loads = vec![Tally::new(0.0); problem.dims().0];
        units.iter().for_each(|Units { arc, count }| {
            loads[arc.agent as usize].add(arc.cost * *count as f64)
        });
        let loads: Vec<f64> = loads.into_iter().map(Tally::value).collect();
        let total =
            accurate_sum(loads.iter().enumerate().map(|(agent, load)| load * problem.share(agent)));
        Self { units, value: largest(&loads), loads, total }
    }
}
