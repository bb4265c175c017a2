//! The answers in `tests/cases`.

use std::fs;

use eot_core::{Costs, Error, Method, Problem, SimdLevel, Status};
use ndarray::Array3;
use serde_json::Value;

use crate::support::{
    Instance, assert_all_close, assert_close, for_iterations, regularised, within,
};

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|x| x.as_f64().unwrap()).collect()
}

fn cases_with(key: &str) -> Vec<(Instance, Value)> {
    let mut cases = Vec::new();
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().unwrap() == "json" {
            let case: Value = serde_json::from_str(&fs::read_to_string(path).unwrap()).unwrap();
            let (a, b) = (numbers(&case["source"]), numbers(&case["target"]));
            let shape = (case["costs"].as_array().unwrap().len(), a.len(), b.len());
            let costs = Array3::from_shape_fn(shape, |(k, i, j)| {
                case["costs"][k][i][j].as_f64().unwrap_or(f64::INFINITY)
            });
            cases.extend(case.get(key).map(|answer| (Instance { costs, a, b }, answer.clone())));
        }
    }
    assert!(!cases.is_empty());
    cases
}

#[test]
fn iterates_match_the_papers_updates() {
    for (instance, answer) in cases_with("iterates") {
        for method in [Method::Pam, Method::Pame, Method::Apga] {
            for (state, simd) in
                answer[method.name()].as_array().unwrap().iter().flat_map(|state| {
                    SimdLevel::available().into_iter().map(move |simd| (state, simd))
                })
            {
                let mut settings = for_iterations(
                    method,
                    answer["eta"].as_f64().unwrap(),
                    state["iteration"].as_u64().unwrap(),
                );
                (settings.theta, settings.tau_scale, settings.simd) =
                    (answer["theta"].as_f64().unwrap(), answer["tau_scale"].as_f64(), simd);
                let solution = instance.solve(&settings);
                assert_close(
                    solution.objective.unwrap(),
                    state["objective"].as_f64().unwrap(),
                    1e-10,
                );
                assert_close(
                    solution.dual_objective.unwrap(),
                    state["dual_objective"].as_f64().unwrap(),
                    1e-10,
                );
                assert_all_close(&solution.dual.lambda, &numbers(&state["lambda"]), 1e-10);
            }
        }
    }
}

#[test]
fn regularised_optima_match() {
    for (instance, answer) in cases_with("regularized") {
        for method in [Method::Pam, Method::Pame, Method::Apga, Method::Newton] {
            let solution = instance.solve(&regularised(method, answer["eta"].as_f64().unwrap()));
            assert_eq!(solution.status, Status::Converged, "{method}");
            assert_close(
                solution.dual_objective.unwrap(),
                answer["dual_objective"].as_f64().unwrap(),
                1e-7,
            );
            if let Some(objective) = answer["objective"].as_f64() {
                assert_close(solution.objective.unwrap(), objective, 1e-7);
                assert_all_close(&solution.dual.lambda, &numbers(&answer["lambda"]), 1e-7);
            }
        }
    }
}

#[test]
fn exact_values_match_and_every_bound_brackets_them() {
    for (instance, answer) in cases_with("exact_value") {
        let Some(optimum) = answer.as_f64() else {
            let costs = Costs::from_view(instance.costs.view()).unwrap();
            let error = Problem::new(costs, Some(&instance.a), Some(&instance.b)).unwrap_err();
            assert!(
                matches!(&error, Error::Infeasible { sources, .. } if sources == &[0, 1]),
                "{error}"
            );
            continue;
        };
        let size = instance.largest_cost() * instance.a.iter().sum::<f64>();
        for (method, epsilon) in [
            (Method::Exact, 1e-9),
            (Method::Newton, 1e-7 * size),
            (Method::Pam, 1e-2 * size),
            (Method::Pame, 1e-2 * size),
            (Method::Apga, 5e-2 * size),
        ] {
            let solution = instance.solve(&within(method, epsilon));
            assert_eq!(solution.status, Status::Converged, "{method} on the case worth {optimum}");
            assert!(solution.gap <= epsilon && solution.lower_bound <= optimum + 1e-12);
            assert_close(solution.value, optimum, epsilon);
        }
    }
}
