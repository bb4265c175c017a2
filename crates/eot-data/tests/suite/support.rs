//! Loading files given as bytes, and seeing what was read.

use std::fs;

use eot_core::{Method, Settings, solve};
use eot_data::{CostFiles, Instance, ProblemFiles};
use proptest::test_runner::{Config, RngSeed};

pub fn cases(cases: u32) -> Config {
    Config {
        cases: cases * std::env::var("EOT_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap()),
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..Config::default()
    }
}

/// Files named `source…` and `target…` are weights, and the rest are costs.
pub fn load_with(
    contents: &[(&str, &[u8])],
    adjust: impl FnOnce(&mut ProblemFiles),
) -> Result<Instance, String> {
    let folder = tempfile::tempdir().unwrap();
    let (mut costs, mut source, mut target) = (Vec::new(), None, None);
    for (name, bytes) in contents {
        let path = folder.path().join(name);
        fs::write(&path, bytes).unwrap();
        match name {
            _ if name.starts_with("source") => source = Some(path),
            _ if name.starts_with("target") => target = Some(path),
            _ => costs.push(path),
        }
    }
    let mut files = ProblemFiles::new(CostFiles::Matrices(costs));
    (files.source, files.target) = (source, target);
    adjust(&mut files);
    files.load().map_err(|error| error.to_string())
}

pub fn load(contents: &[(&str, &[u8])]) -> Result<Instance, String> {
    load_with(contents, |_| ())
}

/// The shape, and a regularised plan, which depends on every cost and weight.
pub fn fingerprint(instance: &Instance) -> (ndarray::Array3<f64>, f64) {
    let mut settings = Settings::new(Method::Pam);
    (settings.eta, settings.max_iterations) =
        (Some(instance.problem.largest_cost().max(1.0)), Some(3));
    let solution = solve(&instance.problem, &settings).unwrap();
    (solution.plan.to_dense(&instance.problem).unwrap(), solution.value)
}

#[track_caller]
pub fn assert_refused(outcome: Result<Instance, String>, expected: &[&str]) {
    let message = outcome.map(drop).expect_err(&format!("no error, but expected {expected:?}"));
    assert!(
        expected.iter().all(|part| message.contains(part)),
        "{message:?} lacks some of {expected:?}"
    );
}
