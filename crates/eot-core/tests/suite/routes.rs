//! A list of routes gives what the same costs in full do.

use eot_core::{Costs, Method, Problem, Settings, Status, solve};
use ndarray::Array3;
use proptest::prelude::*;

use crate::support::{Instance, assert_close, cases, for_iterations};

/// So many agents without routes are added that the list stays a list.
fn padded(instance: Instance) -> Instance {
    let (agents, n, m) = instance.costs.dim();
    let cost = |(k, i, j)| instance.costs.get([k, i, j]).copied().unwrap_or(f64::INFINITY);
    Instance { costs: Array3::from_shape_fn((4 * agents + 1, n, m), cost), ..instance }
}

fn listed(instance: &Instance) -> Problem<'static> {
    let allowed = instance.costs.indexed_iter().filter(|(_, cost)| cost.is_finite());
    let routes: Vec<_> = allowed.map(|((k, i, j), &cost)| ([k, i, j], cost)).collect();
    let costs = Costs::from_routes(instance.costs.dim(), routes.into_iter().rev()).unwrap();
    let problem = Problem::new(costs, Some(&instance.a), Some(&instance.b)).unwrap();
    assert!(problem.listed_routes().is_some());
    problem
}

proptest! {
    #![proptest_config(cases(150))]

    #[test]
    fn exact_proves_the_same_value_and_total(seed: u64, limit in 1..8u64) {
        let instance = padded(Instance::awkward(seed, 5, if seed.is_multiple_of(4) { 120 } else { 12 }));
        let (problem, mut settings) = (listed(&instance), Settings::new(Method::Exact));
        let (full, found) = (instance.solve(&settings), solve(&problem, &settings).unwrap());
        instance.verify(&found);
        prop_assert_eq!(found.status, Status::Converged);
        assert_close(found.value, full.value, 1e-10 * instance.scale());
        assert_close(found.total_cost, full.total_cost, 1e-8 * instance.scale());
        settings.max_iterations = Some(limit);
        instance.verify(&solve(&problem, &settings).unwrap());
    }

    #[test]
    fn the_regularised_methods_take_the_same_steps(seed: u64) {
        let instance = padded(Instance::awkward(seed, 3, 8));
        for method in [Method::Pam, Method::Newton] {
            let settings = for_iterations(method, instance.scale(), 3);
            let found = solve(&listed(&instance), &settings).unwrap();
            instance.verify(&found);
            prop_assert_eq!(found.dual, instance.solve(&settings).dual);
        }
    }
}

#[test]
fn bad_lists_are_refused() {
    let refusal = |routes: &[([usize; 3], f64)]| {
        let costs = Costs::from_routes((9, 2, 2), routes.iter().copied());
        costs.and_then(|costs| Problem::new(costs, None, None)).unwrap_err().to_string()
    };
    assert!(refusal(&[([0, 2, 0], 1.0)]).contains("source 2"));
    assert!(refusal(&[([3, 1, 0], 1.0), ([3, 1, 0], 2.0)]).contains("twice"));
    assert!(refusal(&[([3, 1, 0], f64::NAN)]).contains("agent 3, row 1, column 0"));
    assert!(refusal(&[([3, 1, 0], 1.0), ([3, 1, 1], 1.0)]).contains("sources 0 cannot"));
    assert!(refusal(&[]).contains("target 0"));
}
