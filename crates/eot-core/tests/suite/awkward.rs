//! Small problems built to break a simplex method.

use ndarray::{Array2, Array3, Axis};
use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;

use crate::support::Instance;

impl Instance {
    /// Up to 40 agents, with any mix of ties, near ties, low-rank costs, signs, scales up to 1e12
    /// apart, weights over up to 13 orders of magnitude, and 1e7 or `inf` for "never".
    pub fn hostile(seed: u64) -> Self {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let most_agents = *[1, 3, 8, 40].choose(rng).unwrap();
        let most_points = *[4, 12, 30, 70].choose(rng).unwrap();
        let (agents, n) = (rng.random_range(1..=most_agents), rng.random_range(1..=most_points));
        let m = [n, n, 1, 2, rng.random_range(1..=most_points), rng.random_range(1..=most_points)];
        let m = *m.choose(rng).unwrap();
        let (n, m) = if rng.random() { (n, m) } else { (m, n) };
        let mut costs = base_costs(rng, (agents, n, m));
        match rng.random_range(0..8) {
            0 => costs -= costs.mean().unwrap().round().max(0.5),
            1 => costs *= -1.0,
            _ => {}
        }
        if rng.random_bool(0.25) {
            let digits = *[1.0, 3.0, 6.0].choose(rng).unwrap();
            costs
                .axis_iter_mut(Axis(0))
                .for_each(|mut own| own *= 10f64.powf(rng.random_range(-digits..digits)));
        }
        let kind = rng.random_range(0..6);
        let mut instance = Self { costs, a: weights(rng, kind, n), b: weights(rng, kind, m) };
        match rng.random_range(0..6) {
            0 => instance.forbid_routes(rng),
            1 => {
                let share = *[0.3, 0.9].choose(rng).unwrap();
                instance.costs.mapv_inplace(|cost| if rng.random_bool(share) { 1e7 } else { cost });
            }
            2 => {
                instance.forbid_routes(rng);
                instance.costs.mapv_inplace(|cost| cost.min(1e7));
            }
            _ => {}
        }
        instance
    }
}

fn base_costs(rng: &mut ChaCha8Rng, shape: (usize, usize, usize)) -> Array3<f64> {
    let mut draw = |len: usize| (0..len).map(|_| rng.random_range(0.1..1.0)).collect::<Vec<f64>>();
    let (speeds, x, y) = (draw(shape.0), draw(shape.1), draw(shape.2));
    let shared =
        Array2::from_shape_simple_fn((shape.1, shape.2), || f64::from(rng.random_range(1..10)));
    let kind = rng.random_range(0..9);
    Array3::from_shape_fn(shape, |(k, i, j)| match kind {
        0 => f64::from(rng.random_range(0..4)),
        1 => shared[[i, j]],
        2 => shared[[i, j]] + 1e-9 * rng.random::<f64>(),
        3 => f64::from(rng.random_range(1..4)) + 1e-9 * f64::from(rng.random_range(0..3)),
        4 => speeds[k] * x[i] * y[j],
        5 => speeds[k] + x[i] + y[j],
        6 => speeds[k] * (x[i] - y[j]).abs(),
        _ => rng.random(),
    })
}

fn weights(rng: &mut ChaCha8Rng, kind: u8, len: usize) -> Vec<f64> {
    let weight = |index| match kind {
        0 | 1 => 1.0,
        2 => f64::from(rng.random_range(u8::from(index == 0)..4)),
        3 => 10f64.powf(rng.random_range(-13.0..0.0)),
        4 => 10f64.powf(rng.random_range(-6.0..0.0)),
        _ => rng.random_range(0.05..1.0),
    };
    let weights: Vec<f64> = (0..len).map(weight).collect();
    weights.iter().map(|weight| weight / weights.iter().sum::<f64>()).collect()
}
