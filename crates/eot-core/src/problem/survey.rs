//! The pass that validates every cost and measures their scale.

use crate::{Costs, Error, SimdLevel, costs::Storage, reader::Reader};

/// Beyond these magnitudes, squares of costs leave the range of `f64`.
const LARGEST_COST: f64 = 1e100;
const SMALLEST_SCALE: f64 = 1e-100;
/// The paper's step shrinks with c∞², so an outlier this far out slows its methods 10,000 times.
const OUTLIER_RATIO: f64 = 100.0;

#[derive(Clone, Debug)]
pub(crate) struct Survey {
    /// c∞, the largest finite |cost|.
    pub largest: f64,
    pub has_forbidden: bool,
    /// No more source and target pairs than this have an allowed route.
    pub most_pairs: usize,
    /// Each agent's mean finite |cost|.
    pub typical: Vec<f64>,
}

impl Survey {
    pub fn of(costs: &Costs<'_>) -> Result<Self, Error> {
        let (agents, n, m) = costs.shape();
        let simd = SimdLevel::detect();
        let mut reader = Reader::new(costs, None, None);
        let mut largest = 0.0f64;
        let (mut sums, mut counts) = (vec![0.0; agents], vec![0usize; agents]);
        for row in 0..n {
            reader.seek(row);
            for agent in 0..agents {
                let values = reader.agent(agent);
                let (sum, top) = simd.sum_and_max_magnitude(values);
                if sum <= LARGEST_COST {
                    sums[agent] += sum;
                    counts[agent] += m;
                    largest = largest.max(top);
                    continue;
                }
                for (column, &cost) in values.iter().enumerate() {
                    if let Some(reason) = fault(cost, costs.are_utilities) {
                        let value = if costs.are_utilities { -cost } else { cost };
                        return Err(Error::Cost { agent, row, column, value, reason });
                    }
                    if cost.is_finite() {
                        sums[agent] += cost.abs();
                        counts[agent] += 1;
                        largest = largest.max(cost.abs());
                    }
                }
            }
        }
        if largest > 0.0 && largest < SMALLEST_SCALE {
            let reason = format!("are at most {largest:e} in size; scale them above 1e-100");
            return Err(Error::invalid("the costs", reason));
        }
        Ok(Self {
            largest,
            has_forbidden: counts.iter().any(|&count| count < n * m),
            most_pairs: counts.iter().sum::<usize>().min(n * m),
            typical: sums.iter().zip(&counts).map(|(s, &count)| s / count.max(1) as f64).collect(),
        })
    }

    /// c∞, if stored costs fall into huge ones and ordinary ones with nothing between.
    pub fn outlier(&self, costs: &Costs<'_>) -> Option<f64> {
        if matches!(costs.storage, Storage::Computed(_)) {
            return None;
        }
        let ((agents, n, _), mut reader) = (costs.shape(), Reader::new(costs, None, None));
        let mut ordinary = 0.0;
        for row in 0..n {
            reader.seek(row);
            let sizes = (0..agents).flat_map(|agent| reader.agent(agent)).map(|cost| cost.abs());
            ordinary = sizes.filter(|size| 10.0 * size < self.largest).fold(ordinary, f64::max);
        }
        (ordinary > 0.0 && self.largest >= OUTLIER_RATIO * ordinary).then_some(self.largest)
    }
}

fn fault(cost: f64, is_utility: bool) -> Option<&'static str> {
    if cost.is_nan() {
        Some("is not a number")
    } else if cost == f64::NEG_INFINITY && is_utility {
        Some("is not a usable utility; -inf forbids a route when maximising")
    } else if cost == f64::NEG_INFINITY {
        Some("is not a usable cost; inf forbids a route")
    } else if cost.is_finite() && cost.abs() > LARGEST_COST {
        Some("is beyond the limit of ±1e100; an infinite entry forbids a route")
    } else {
        None
    }
}
