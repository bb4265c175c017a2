//! Random instances, and checks that share no code with the solvers.

use eot_core::{Costs, Method, Problem, Settings, Solution, solve};
use ndarray::{Array3, Axis};
use proptest::test_runner::{Config, RngSeed};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Seeded property tests. `EOT_TEST_SCALE=100` runs a hundred times as many cases.
pub fn cases(count: u32) -> Config {
    let scale = std::env::var("EOT_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    Config {
        cases: count * scale,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    }
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found:e} is not within {tolerance:e} of {expected:e}"
    );
}

#[track_caller]
pub fn assert_all_close<'a>(
    found: impl IntoIterator<Item = &'a f64>,
    expected: &[f64],
    tolerance: f64,
) {
    let found: Vec<f64> = found.into_iter().copied().collect();
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert_close(*found, *expected, tolerance);
    }
}

pub fn regularised(method: Method, eta: f64) -> Settings {
    let mut settings = Settings::new(method);
    settings.eta = Some(eta);
    settings
}

pub fn for_iterations(method: Method, eta: f64, iterations: u64) -> Settings {
    let mut settings = regularised(method, eta);
    (settings.tolerance, settings.max_iterations) = (0.0, Some(iterations));
    settings
}

pub fn within(method: Method, epsilon: f64) -> Settings {
    let mut settings = Settings::new(method);
    settings.epsilon = Some(epsilon);
    settings
}

#[derive(Clone, Debug)]
pub struct Instance {
    pub costs: Array3<f64>,
    pub a: Vec<f64>,
    pub b: Vec<f64>,
}

pub fn random_weights(rng: &mut ChaCha8Rng, len: usize) -> Vec<f64> {
    normalised((0..len).map(|_| rng.random_range(0.05..1.0)).collect())
}

fn normalised(weights: Vec<f64>) -> Vec<f64> {
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

impl Instance {
    /// Costs in (0, 1) and positive weights.
    pub fn plain(seed: u64, shape: (usize, usize, usize)) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let costs = Array3::from_shape_simple_fn(shape, || rng.random());
        Self { costs, a: random_weights(&mut rng, shape.1), b: random_weights(&mut rng, shape.2) }
    }

    /// A feasible mixture of the hard cases: signs, ties, twin agents, unequal scales, uniform, tiny
    /// or zero weights, and forbidden routes that may leave no slack.
    pub fn awkward(seed: u64, most_agents: usize, most_points: usize) -> Self {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let (agents, n) = (rng.random_range(1..=most_agents), rng.random_range(1..=most_points));
        let m = if rng.random_bool(0.4) { n } else { rng.random_range(1..=most_points) };
        let (kind, offset) =
            (rng.random_range(0..5), [0.0, 0.0, -0.5, -1.0][rng.random_range(0..4)]);
        let mut costs = Array3::from_shape_fn((agents, n, m), |(k, i, j)| match kind {
            0 => f64::from(rng.random_range(0..4)) + 4.0 * offset,
            1 => (i.abs_diff(j) as f64).powi(1 + k as i32 % 2),
            _ => rng.random::<f64>() + offset,
        });
        for k in 1..agents {
            let first = costs.index_axis(Axis(0), 0).to_owned();
            let mut own = costs.index_axis_mut(Axis(0), k);
            match rng.random_range(0..12) {
                0..3 => own.assign(&first),
                3 => own *= 10f64.powi(rng.random_range(-2..=2)),
                4 => own *= [0.0, -1.0][rng.random_range(0..2)],
                _ => {}
            }
        }
        let kind = rng.random_range(0..5);
        let mut weights = |len: usize| {
            let mut weight = |index| match kind {
                0 | 1 => 1.0,
                2 => f64::from(rng.random_range(u8::from(index == 0)..4)),
                3 => 10f64.powf(rng.random_range(-8.0..0.0)),
                _ => rng.random_range(0.05..1.0),
            };
            normalised((0..len).map(&mut weight).collect())
        };
        let mut instance = Self { costs, a: weights(n), b: weights(m) };
        if rng.random_bool(0.4) {
            instance.forbid_routes(rng);
        }
        instance
    }

    /// Keeps one agent on each route of the north-west corner plan, so the problem stays feasible.
    pub fn forbid_routes(&mut self, rng: &mut ChaCha8Rng) {
        let (agents, n, m) = self.costs.dim();
        let end = |weights: &[f64], index: usize| weights[..index].iter().sum::<f64>();
        let share = [0.2, 0.6, 0.95][rng.random_range(0..3)];
        for (i, j) in (0..n).flat_map(|i| (0..m).map(move |j| (i, j))) {
            let overlap =
                end(&self.a, i + 1).min(end(&self.b, j + 1)) - end(&self.a, i).max(end(&self.b, j));
            let keeper = (overlap > 1e-15).then(|| rng.random_range(0..agents));
            for k in (0..agents).filter(|&k| Some(k) != keeper && rng.random_bool(share)) {
                self.costs[[k, i, j]] = f64::INFINITY;
            }
        }
    }

    pub fn problem(&self) -> Problem<'_> {
        Problem::new(Costs::from_view(self.costs.view()).unwrap(), Some(&self.a), Some(&self.b))
            .unwrap()
    }

    pub fn largest_cost(&self) -> f64 {
        self.costs.iter().filter(|cost| cost.is_finite()).fold(0.0, |top, cost| top.max(cost.abs()))
    }

    /// c∞, or 1 if all costs are zero.
    pub fn scale(&self) -> f64 {
        if self.largest_cost() > 0.0 { self.largest_cost() } else { 1.0 }
    }

    /// Solves, and verifies the plan and the proof.
    #[track_caller]
    pub fn solve(&self, settings: &Settings) -> Solution {
        let solution = solve(&self.problem(), settings).unwrap();
        self.verify(&solution);
        solution
    }

    /// The plan is feasible and costs what is claimed; the potentials prove the bound.
    #[track_caller]
    pub fn verify(&self, solution: &Solution) {
        let plan = solution.plan.to_dense(&self.problem()).unwrap();
        let (mass, combined) = (self.a.iter().sum::<f64>(), plan.sum_axis(Axis(0)));
        assert_all_close(&combined.sum_axis(Axis(1)), &self.a, 1e-12 * mass);
        assert_all_close(&combined.sum_axis(Axis(0)), &self.b, 1e-12 * mass);
        let proof = &solution.certificate;
        assert!(proof.lambda.iter().all(|&weight| weight >= 0.0));
        assert_close(proof.lambda.iter().sum(), 1.0, 1e-12);
        let mut agent_costs = vec![0.0; plan.dim().0];
        for ((k, i, j), &cost) in self.costs.indexed_iter() {
            let carried = plan[[k, i, j]];
            assert!(carried >= 0.0);
            if cost.is_infinite() || self.a[i] == 0.0 || self.b[j] == 0.0 {
                assert_eq!(carried, 0.0, "mass at {k}, {i}, {j}");
            }
            if cost.is_finite() {
                agent_costs[k] += carried * cost;
                let rounding = 1e-15 * (proof.f[i].abs() + proof.g[j].abs() + cost.abs());
                assert!(
                    proof.f[i] + proof.g[j] <= proof.lambda[k] * cost + rounding,
                    "the proof fails at {k}, {i}, {j}"
                );
            }
        }
        let tolerance = 1e-12 * mass * self.scale();
        assert_all_close(&solution.agent_costs, &agent_costs, tolerance);
        assert_all_close(
            &plan.sum_axis(Axis(2)).sum_axis(Axis(1)),
            &solution.agent_masses,
            1e-12 * mass,
        );
        assert_close(
            solution.value,
            agent_costs.iter().copied().fold(f64::MIN, f64::max),
            tolerance,
        );
        let terms =
            proof.f.iter().zip(&self.a).chain(proof.g.iter().zip(&self.b)).map(|(x, w)| x * w);
        assert!(solution.lower_bound <= terms.sum::<f64>() + tolerance);
        assert_eq!(solution.gap, solution.value - solution.lower_bound);
    }
}
