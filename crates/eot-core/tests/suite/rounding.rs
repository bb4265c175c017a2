//! Margins and Round.

use eot_core::{Method, margins, round};
use ndarray::{Array2, Array3, Axis, array};
use proptest::prelude::*;

use crate::{
    scalar::Scalar,
    support::{Instance, assert_all_close, assert_close, cases, for_iterations},
};

/// A plan with many zeros whose rows sum to `a`.
fn row_feasible(seed: u64, shape: (usize, usize, usize)) -> (Array3<f64>, Instance) {
    let instance = Instance::plain(seed, shape);
    let mut plan = instance.costs.mapv(|x| (x - 0.5).max(0.0).powi(3));
    for (mut row, a) in plan.axis_iter_mut(Axis(1)).zip(&instance.a) {
        row[[0, 0]] += 1e-9;
        row *= a / row.sum();
    }
    (plan, instance)
}

fn l1<'a>(x: impl IntoIterator<Item = &'a f64>, y: impl IntoIterator<Item = &'a f64>) -> f64 {
    x.into_iter().zip(y).map(|(x, y)| (x - y).abs()).sum()
}

proptest! {
    #![proptest_config(cases(128))]

    #[test]
    fn margins_have_the_four_properties(seed: u64, shape in (1..5usize, 1..7usize, 1..7usize)) {
        let (plan, Instance { a, b, .. }) = row_feasible(seed, shape);
        let (rows, columns) = margins(plan.view(), &a, &b).unwrap();
        prop_assert_eq!(&rows, &plan.sum_axis(Axis(2)));
        prop_assert!(columns.iter().all(|&mass| mass >= 0.0));
        assert_all_close(&columns.sum_axis(Axis(0)), &b, 1e-14);
        assert_all_close(&columns.sum_axis(Axis(1)), &rows.sum_axis(Axis(1)).to_vec(), 1e-14);
        for change in (&columns - &plan.sum_axis(Axis(1))).columns() {
            prop_assert!(change.iter().all(|&x| x >= 0.0) || change.iter().all(|&x| x <= 0.0));
        }
        // The identity that the paper draws from (iv).
        let combined = plan.sum_axis(Axis(0)).sum_axis(Axis(0));
        assert_close(l1(&columns, &plan.sum_axis(Axis(1))), l1(&combined, &b), 1e-14);
    }

    #[test]
    fn round_is_feasible_and_within_the_lemmas_bound(seed: u64, n in 1..8usize, m in 1..8usize, size in 0.0..3.0) {
        let Instance { costs, a, b } = Instance::plain(seed, (1, n, m));
        let plan = costs.index_axis(Axis(0), 0).mapv(|x| (x - 0.4).max(0.0) * size / (n * m) as f64 * 5.0);
        let rounded = round(plan.view(), &a, &b).unwrap();
        prop_assert!(rounded.iter().all(|&mass| mass >= 0.0));
        assert_all_close(&rounded.sum_axis(Axis(1)), &a, 1e-14);
        assert_all_close(&rounded.sum_axis(Axis(0)), &b, 1e-14);
        let violation = l1(&plan.sum_axis(Axis(1)), &a) + l1(&plan.sum_axis(Axis(0)), &b);
        prop_assert!(l1(&rounded, &plan) <= 2.0 * violation + 1e-14);
    }

    #[test]
    fn every_solver_returns_a_feasible_plan_whenever_it_stops(seed: u64, digits in 0..=6i32, iterations in 1..6u64) {
        let instance = Instance::awkward(seed, 4, 12);
        for &method in Method::ALL {
            let mut settings = for_iterations(method, instance.scale() * 10f64.powi(-digits), iterations);
            settings.eta = settings.eta.filter(|_| method != Method::Exact);
            instance.solve(&settings);
        }
    }
}

#[test]
fn pams_output_is_the_rounding_of_the_half_step_that_algorithm_1_names() {
    let instance = Instance::plain(4, (3, 5, 9));
    let scalar = Scalar { instance: &instance, eta: 0.05 };
    let mut half_step = scalar.run(Method::Pam, 5.0, 2).pop().unwrap();
    scalar.update_f(&mut half_step);
    let plan = scalar.plan(&half_step);
    let (rows, columns) = margins(plan.view(), &instance.a, &instance.b).unwrap();
    let solution = instance.solve(&for_iterations(Method::Pam, 0.05, 3));
    for (k, found) in solution.plan.to_dense(&instance.problem()).unwrap().outer_iter().enumerate()
    {
        let expected =
            round(plan.index_axis(Axis(0), k), &rows.row(k).to_vec(), &columns.row(k).to_vec())
                .unwrap();
        assert_all_close(found, expected.as_slice().unwrap(), 1e-14);
    }
    assert_all_close(&solution.certificate.lambda, &half_step.lambda, 1e-14);
}

#[test]
fn round_leaves_a_feasible_plan_alone_and_fills_an_empty_one() {
    let plan = array![[0.5, 0.0], [0.0, 0.0], [0.25, 0.25]];
    assert_eq!(round(plan.view(), &[0.5, 0.0, 0.5], &[0.75, 0.25]).unwrap(), plan);
    assert_eq!(
        round(Array2::zeros((1, 2)).view(), &[1.0], &[0.75, 0.25]).unwrap(),
        array![[0.75, 0.25]]
    );
    assert!(round(array![[f64::NAN]].view(), &[1.0], &[1.0]).is_err());
    assert!(margins(Array3::zeros((1, 1, 1)).view(), &[1.0], &[1.0]).is_err());
}
