//! Clouds that are searched, against the same costs stored and scanned.

use eot_core::{Costs, Method, Options, Problem, Settings, Solution, Status, solve};
use eot_data::{GroundCost, PointCosts};
use ndarray::{Array2, Array3};
use ndarray_rand::rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const METRICS: [&str; 6] =
    ["euclidean", "sqeuclidean", "cityblock", "chebyshev", "discrete", "haversine"];

struct Cloud {
    points: [Array2<f64>; 2],
    costs: Vec<GroundCost>,
    weights: [Vec<f64>; 2],
    options: Options,
}

impl Cloud {
    fn awkward(seed: u64, most_points: usize) -> Self {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let is_on_globe = seed % 6 == 5;
        let (axes, kind) =
            (if is_on_globe { 2 } else { rng.random_range(1..=4) }, rng.random_range(0..6));
        let n = rng.random_range(most_points / 2..most_points);
        let lens =
            [n, if rng.random() { n } else { rng.random_range(most_points / 2..most_points) }];
        let points = lens.map(|len| {
            let along: Vec<f64> = (0..len).map(|_| rng.random_range(-1.0..1.0)).collect();
            Array2::from_shape_fn((len, axes), |(i, axis)| {
                let spread: f64 = rng.random_range(-1.0..1.0);
                let x = match kind {
                    0 | 1 => spread,
                    // Duplicates, which on the globe include the poles and both sides of the date line.
                    2 => (3.0 * spread).round() / 3.0,
                    3 => along[i],
                    4 => (2.0 * along[(i + axis) % 7]).round() / 2.0 * (1.0 - 1e-3 * spread.abs()),
                    _ => along[i].signum() * (1.0 - 0.02 * spread.abs()),
                };
                x * if is_on_globe { [90.0, 180.0][axis] } else { 1.0 }
            })
        });
        let agents = rng.random_range(1..=3);
        let cost = |agent: usize| {
            let metric = if agent == 0 || rng.random_bool(0.3) {
                seed as usize % 6
            } else {
                rng.random_range(0..5)
            };
            let power = [1.0, 1.0, 1.0, 0.5, 1.5, 2.3][rng.random_range(0..6)];
            format!("{}*{}^{power}", rng.random_range(1..4), METRICS[metric]).parse().unwrap()
        };
        let costs = (0..agents).map(cost).collect();
        let kind = rng.random_range(0..4);
        let weights = lens.map(|len| {
            let weight = |_| match kind {
                0 => 1.0,
                1 => f64::from(rng.random_range(0..6)),
                2 => 10f64.powf(rng.random_range(-6.0..0.0)),
                _ => rng.random(),
            };
            (0..len).map(weight).collect()
        });
        let mut options = Options::default();
        options.surplus = rng.random_bool(0.3);
        options.normalize = !options.surplus;
        options.shares =
            rng.random_bool(0.3).then(|| (0..agents).map(|_| rng.random_range(0.5..3.0)).collect());
        Self { points, costs, weights, options }
    }

    fn point_costs(&self) -> PointCosts {
        PointCosts::new(self.points[0].view(), self.points[1].view(), &self.costs).unwrap()
    }

    fn problem<'a>(&self, costs: Costs<'a>) -> Problem<'a> {
        let [a, b] = &self.weights;
        Problem::with_options(costs, Some(a), Some(b), self.options.clone()).unwrap()
    }

    /// The plan and the proof, from the stored `costs` alone.
    fn check(&self, costs: &Array3<f64>, problem: &Problem<'_>, solution: &Solution, seed: u64) {
        let totals = self.weights.each_ref().map(|side| side.iter().sum::<f64>());
        let scale = |side: usize| if self.options.normalize { 1.0 / totals[side] } else { 1.0 };
        let share = |k: usize| self.options.shares.as_ref().map_or(1.0, |shares| shares[k]);
        let (mut moved, mut spent) = (
            self.weights.each_ref().map(|side| vec![0.0; side.len()]),
            vec![0.0; self.costs.len()],
        );
        let visit = |route: eot_core::Route| {
            moved[0][route.source] += route.mass;
            moved[1][route.target] += route.mass;
            spent[route.agent] +=
                route.mass * costs[[route.agent, route.source, route.target]] / share(route.agent);
        };
        solution.plan.for_each_route(problem, visit).unwrap();
        let (proof, mut bound, mut size) = (&solution.certificate, 0.0, solution.value);
        for (side, potentials) in [&proof.f, &proof.g].into_iter().enumerate() {
            let is_limit = self.options.surplus && totals[side] > totals[1 - side];
            for ((moved, weight), potential) in
                moved[side].iter().zip(&self.weights[side]).zip(potentials)
            {
                let excess = (moved - weight * scale(side)) / problem.mass();
                assert!(
                    excess < 1e-12 && (is_limit || excess > -1e-12),
                    "seed {seed}: off by {excess}"
                );
                assert!(!is_limit || *potential <= 0.0, "seed {seed}");
                bound += weight * scale(side) * potential;
                size += weight * scale(side) * potential.abs();
            }
        }
        for ((k, i, j), cost) in costs.indexed_iter() {
            let rounding = 1e-14 * (proof.f[i].abs() + proof.g[j].abs() + size / problem.mass());
            assert!(
                proof.f[i] + proof.g[j] <= proof.lambda[k] * cost / share(k) + rounding,
                "seed {seed}: {k}, {i}, {j}"
            );
        }
        let value = spent.into_iter().fold(0.0, f64::max);
        assert!((solution.value - value).abs() <= 1e-12 * value, "seed {seed}");
        assert!(solution.lower_bound <= bound + 1e-13 * size, "seed {seed}");
    }
}

fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("EOT_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

#[test]
fn a_searched_cloud_has_the_optimum_of_its_stored_costs() {
    for seed in seeds(60) {
        // Some are large enough for several levels, and for steering.
        let cloud = Cloud::awkward(seed, if seed % 11 == 0 { 1700 } else { 400 });
        let costs = cloud.point_costs().to_array().unwrap();
        let searched = cloud.problem(cloud.point_costs().into_costs().unwrap());
        let stored = cloud.problem(Costs::from_view(costs.view()).unwrap());
        let [found, scanned] = [&searched, &stored]
            .map(|problem| solve(problem, &Settings::new(Method::Exact)).unwrap());
        assert_eq!(found.status, Status::Converged, "seed {seed}");
        cloud.check(&costs, &searched, &found, seed);
        assert!(
            (found.value - scanned.value).abs() <= 1e-10 * scanned.value + scanned.gap,
            "seed {seed}"
        );
        assert_eq!(searched.largest_cost(), stored.largest_cost());
    }
}

#[test]
fn steering_hands_over_where_agents_tie() {
    // In the first, sharing out and pivoting could undo each other. In the second, λ sits on a kink.
    for seed in [60, 416] {
        let cloud = Cloud::awkward(seed, 400);
        let problem = cloud.problem(cloud.point_costs().into_costs().unwrap());
        let mut settings = Settings::new(Method::Exact);
        settings.max_iterations = Some(300);
        assert_eq!(solve(&problem, &settings).unwrap().status, Status::Converged, "seed {seed}");
    }
}

#[test]
fn points_so_close_that_their_squares_underflow_are_refused() {
    let between = |extent: f64, cost: &str| {
        let (from, to) = (ndarray::array![[1.0, 0.0]], ndarray::array![[1.0, extent]]);
        PointCosts::new(from.view(), to.view(), &[cost.parse().unwrap()])
            .map(|costs| costs.to_array().unwrap()[[0, 0, 0]])
    };
    assert!(between(1e-200, "euclidean^0.5").unwrap_err().to_string().contains("underflows"));
    assert_eq!(between(1e-200, "cityblock").unwrap(), 1e-200);
    assert_eq!(between(0.0, "euclidean").unwrap(), 0.0);
}

#[test]
fn a_cloud_that_is_stopped_has_a_plan_and_a_proof() {
    for seed in seeds(36) {
        let cloud = Cloud::awkward(seed, 700);
        let costs = cloud.point_costs().to_array().unwrap();
        let (problem, mut settings) = (
            cloud.problem(cloud.point_costs().into_costs().unwrap()),
            Settings::new(Method::Exact),
        );
        settings.max_iterations = Some(1 + seed % 37);
        let stopped = solve(&problem, &settings).unwrap();
        cloud.check(&costs, &problem, &stopped, seed);

        let epsilon = 0.05 * stopped.value + 1e-9;
        (settings.max_iterations, settings.epsilon) = (None, Some(epsilon));
        let close = solve(&problem, &settings).unwrap();
        cloud.check(&costs, &problem, &close, seed);
        assert!(close.status == Status::Converged && close.gap <= epsilon, "seed {seed}");
    }
}

#[test]
fn neither_threads_nor_the_points_change_another_result() {
    let cloud = Cloud::awkward(1, 900);
    let costs = cloud.point_costs().to_array().unwrap();
    let searched = cloud.problem(cloud.point_costs().into_costs().unwrap());
    let stored = cloud.problem(Costs::from_view(costs.view()).unwrap());
    let run = |problem: &Problem<'_>, method, threads| {
        let mut settings = Settings::new(method);
        settings.threads = threads;
        if method != Method::Exact {
            (settings.eta, settings.max_iterations) = (Some(0.1), Some(5));
        }
        let solution = solve(problem, &settings).unwrap();
        (solution.value, solution.certificate)
    };
    assert_eq!(run(&searched, Method::Exact, 1), run(&searched, Method::Exact, 2));
    for method in [Method::Pam, Method::Newton] {
        assert_eq!(run(&searched, method, 1), run(&stored, method, 1));
    }
}
