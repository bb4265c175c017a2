//! What the paper proves about its solvers.

use std::ops::ControlFlow;

use eot_core::{Dual, EpsilonRule, Method, Status, project_onto_simplex, solve_observed};
use proptest::prelude::*;

use crate::{
    scalar::{self, Scalar},
    support::{Instance, assert_all_close, assert_close, cases, for_iterations, within},
};

/// F and λ after each of 40 iterations.
fn trajectory(
    instance: &Instance,
    method: Method,
    eta: f64,
    tau_scale: f64,
) -> Vec<(f64, Vec<f64>)> {
    let (mut settings, mut path) = (for_iterations(method, eta, 40), Vec::new());
    settings.tau_scale = Some(tau_scale);
    solve_observed(&instance.problem(), &settings, |iteration| {
        path.push((iteration.evaluate().dual_objective, iteration.lambda().to_vec()));
        ControlFlow::Continue(())
    })
    .unwrap();
    path
}

fn squared_distance(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| (x - y).powi(2)).sum()
}

proptest! {
    #![proptest_config(cases(48))]

    #[test]
    fn pam_increases_f_by_the_lemmas_amount(seed: u64, share in 0.005..1.0) {
        let instance = Instance::awkward(seed, 4, 8);
        let (scale, eta) = (instance.scale(), share * instance.scale());
        for pair in trajectory(&instance, Method::Pam, eta, 1.0).windows(2) {
            let promised = scale * scale * squared_distance(&pair[0].1, &pair[1].1) / (2.0 * eta);
            prop_assert!(pair[1].0 - pair[0].0 >= promised - 1e-12 * scale);
        }
    }

    #[test]
    fn pame_increases_the_hamiltonian(seed: u64, share in 0.005..1.0) {
        let instance = Instance::awkward(seed, 4, 8);
        let (scale, eta) = (instance.scale(), share * instance.scale());
        let tau = eta / (2.0 * scale * scale);
        for steps in trajectory(&instance, Method::Pame, eta, 0.5).windows(3) {
            let kinetic = |t: usize| squared_distance(&steps[t].1, &steps[t - 1].1) / (2.0 * tau);
            let promised = (2.0 * 0.1 - 0.1 * 0.1) * kinetic(1);
            prop_assert!((steps[2].0 - kinetic(2)) - (steps[1].0 - kinetic(1)) >= promised - 1e-12 * scale);
        }
    }

    /// APGA's first step is τ times the kernel's gradient at its start.
    #[test]
    fn gradients_match_finite_differences(seed: u64) {
        let (instance, noise) = (Instance::plain(seed, (3, 4, 11)), Instance::plain(!seed, (1, 4, 11)));
        let start = Dual::new(noise.a, noise.b, vec![0.3, 0.45, 0.25]);
        let mut settings = for_iterations(Method::Apga, 0.3, 1);
        (settings.warm_start, settings.tau_scale) = (Some(start.clone()), Some(0.1));
        let (next, tau) = (instance.solve(&settings).dual, 0.1 * 0.3 / instance.scale().powi(2));
        let slope = |nudge: &dyn Fn(&mut Dual, f64)| {
            let at = |h| {
                let mut point = start.clone();
                nudge(&mut point, h);
                Scalar { instance: &instance, eta: 0.3 }.dual_objective(&point)
            };
            (at(1e-5) - at(-1e-5)) / 2e-5
        };
        (0..4).for_each(|i| assert_close((next.f[i] - start.f[i]) / tau, slope(&|x, h| x.f[i] += h), 1e-8));
        (0..11).for_each(|j| assert_close((next.g[j] - start.g[j]) / tau, slope(&|x, h| x.g[j] += h), 1e-8));
        let gradient: Vec<f64> = (0..3).map(|k| slope(&|x, h| x.lambda[k] += h)).collect();
        assert_all_close(&next.lambda, &scalar::project(&scalar::along(&start.lambda, tau, &gradient)), 1e-9);
    }

    #[test]
    fn projection_matches_bisection(point in prop::collection::vec(-3.0..3.0, 1..12)) {
        assert_all_close(&project_onto_simplex(&point), &scalar::project(&point), 1e-14);
    }
}

#[test]
fn projection_survives_huge_steps() {
    assert_eq!(project_onto_simplex(&[1e300, 3e300, -1e300]), [0.0, 1.0, 0.0]);
}

#[test]
fn the_papers_conditions_give_an_epsilon_optimal_plan_later_than_the_certificate() {
    let instance = Instance::plain(5, (3, 6, 6));
    for method in [Method::Pam, Method::Pame] {
        let mut settings = within(method, 0.1);
        let early = instance.solve(&settings);
        settings.epsilon_rule = EpsilonRule::Paper;
        let late = instance.solve(&settings);
        assert_eq!((early.status, late.status), (Status::Converged, Status::Converged));
        assert_close(late.eta.unwrap(), 0.1 / (3.0 * (108f64.ln() + 1.0)), 1e-15);
        assert!(early.iterations < late.iterations);
        assert!(
            (late.iterations as f64) < settings.guaranteed_iterations(&instance.problem()).unwrap()
        );
        assert!(late.duality_gap(&instance.problem()).unwrap() <= 0.1);
    }
}

#[test]
fn the_papers_conditions_alone_give_an_epsilon_optimal_plan() {
    for (seed, method) in (0..4).flat_map(|seed| [(seed, Method::Pam), (seed, Method::Pame)]) {
        let instance = Instance::plain(seed, (3, 5, 6));
        let mut settings = within(method, 0.2);
        settings.epsilon_rule = EpsilonRule::PaperAlone;
        let solution = instance.solve(&settings);
        assert!(solution.duality_gap(&instance.problem()).unwrap() <= 0.2);
        settings.max_iterations = Some(solution.iterations - 1);
        assert_eq!(instance.solve(&settings).status, Status::IterationLimit);
    }
}

#[test]
fn the_bounds_on_iterations_are_the_sums_in_the_proofs() {
    let instance = Instance::plain(1, (2, 4, 4));
    let (problem, epsilon, theta) = (instance.problem(), 0.1, 0.1f64);
    let (c, eta) = (problem.largest_cost(), epsilon / problem.mass() / (3.0 * (32f64.ln() + 1.0)));
    let least = instance.b.iter().copied().fold(f64::MAX, f64::min);
    let (iota, e) = ((least / problem.mass()).ln(), epsilon / problem.mass());
    let (e_prime, first) = (e / (6.0 * c - eta * iota), (2.0 * c - eta * iota).powi(-2));
    let gamma = first.min(1.0 / (9.0 * c * c));
    let pam = 5.0
        + 36.0 / (eta * gamma.sqrt() * e_prime)
        + 648.0 * c * c / (eta * e)
        + 28.0 / (eta * gamma * e);
    let damping = 2.0 * theta - theta * theta;
    let gamma =
        first.min(2.0 * damping / ((7.0 - 5.0 * theta) * c).powi(2)).min(1.0 / (49.0 * c * c));
    let pame = [
        2.0 + 48.0 / (eta * gamma.sqrt() * e_prime),
        2.0 + 3600.0 * ((1.0 - theta) * c).powi(2) / (eta * e * damping) + 6.0 / (eta * gamma * e),
        2.0 + 3528.0 * c * c / (eta * e) + 6.0 / (eta * gamma * e),
        1.0 + 36.0 / (eta * gamma * e),
        1.0,
    ];
    for (method, expected) in [(Method::Pam, pam), (Method::Pame, pame.iter().sum())] {
        let bound = within(method, epsilon).guaranteed_iterations(&problem).unwrap();
        assert_close(bound / expected, 1.0, 1e-12);
    }
}
