//! Newton converges, untuned, to points that the scalar implementation agrees are optimal.

use eot_core::{Method, Settings, Status};
use proptest::prelude::*;

use crate::{
    scalar::Scalar,
    support::{Instance, assert_close, cases, regularised, within},
};

#[track_caller]
fn assert_solves(instance: &Instance, eta: f64) {
    let solution = instance.solve(&regularised(Method::Newton, eta));
    assert_eq!(
        solution.status,
        Status::Converged,
        "residual {:e} after {}",
        solution.residual,
        solution.iterations
    );
    if instance.a.iter().chain(&instance.b).all(|&weight| weight > 0.0) {
        let gradient = Scalar { instance, eta }.gradient(&solution.dual);
        assert!(gradient.f.iter().chain(&gradient.g).map(|x| x.abs()).sum::<f64>() < 1e-8);
        let level: f64 = gradient
            .lambda
            .iter()
            .zip(&solution.dual.lambda)
            .map(|(cost, weight)| cost * weight)
            .sum();
        assert!(gradient.lambda.iter().all(|cost| *cost <= level + 1e-8 * instance.scale()));
    }
}

proptest! {
    #![proptest_config(cases(128))]

    #[test]
    fn awkward_problems_converge_at_any_eta(seed: u64, digits in -1..=5i32) {
        let instance = Instance::awkward(seed, 6, 25);
        assert_solves(&instance, instance.scale() * 10f64.powi(-digits));
    }

    #[test]
    fn epsilon_is_reached_and_agrees_with_the_exact_solver(seed: u64, digits in 1..=6i32) {
        let instance = Instance::awkward(seed, 6, 20);
        let epsilon = instance.scale() * 10f64.powi(-digits);
        let solution = instance.solve(&within(Method::Newton, epsilon));
        prop_assert_eq!(solution.status, Status::Converged);
        prop_assert!(solution.gap <= epsilon);
        assert_close(solution.value, instance.solve(&Settings::new(Method::Exact)).value, epsilon);
    }
}

#[test]
fn the_optimum_at_a_millionth_of_the_costs_is_the_scalar_implementations() {
    assert_solves(&Instance::plain(1, (3, 300, 280)), 1e-6);
}

#[test]
fn a_warm_start_at_the_optimum_needs_one_pass() {
    let (instance, mut settings) =
        (Instance::plain(2, (3, 30, 40)), regularised(Method::Newton, 1e-3));
    settings.warm_start = Some(instance.solve(&settings).dual);
    assert_eq!(instance.solve(&settings).iterations, 1);
}

/// Only the diagonal can carry mass, so the potentials have far to travel.
#[test]
fn a_long_chain_of_forced_routes_converges() {
    let mut instance = Instance {
        a: vec![0.0025; 400],
        b: vec![0.0025; 400],
        ..Instance::plain(3, (2, 400, 400))
    };
    instance
        .costs
        .indexed_iter_mut()
        .filter(|((_, i, j), _)| i > j)
        .for_each(|(_, cost)| *cost = f64::INFINITY);
    assert_solves(&instance, 5e-4);
}

/// Nearly all mass stays put, so the curvature lies in entries that a small sample misses.
#[test]
fn the_dudley_metric_between_close_distributions_converges() {
    for seed in 0..3 {
        let Instance { costs: points, a, .. } = Instance::plain(seed, (2, 600, 1));
        let distance = |i, j| {
            4.0 * (points[[0, i, 0]] - points[[0, j, 0]])
                .hypot(points[[1, i, 0]] - points[[1, j, 0]])
        };
        let costs = ndarray::Array3::from_shape_fn((2, 600, 600), |(k, i, j)| {
            if k == 0 { 2.0 * f64::from(i != j) } else { distance(i, j) }
        });
        let a = a.iter().map(|weight| 0.3 * weight + 0.7 / 600.0).collect();
        assert_solves(&Instance { costs, a, b: vec![1.0 / 600.0; 600] }, 2e-3);
    }
}
