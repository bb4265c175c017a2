//! Files written by NumPy itself, whole and damaged.

use eot_core::{Method, Settings, solve};
use eot_data::{AtomicFile, write_plan_csv};
use proptest::prelude::*;

use crate::support::{assert_refused, cases, fingerprint, load};

fn saved(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/arrays/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

const AS_TEXT: [(&str, &[u8]); 2] = [("bike.csv", b"3,1,4\n1,5,9"), ("van.csv", b"2,6,5\n3,5,8")];

#[test]
fn every_dtype_order_and_version_gives_the_same_problem() {
    let expected = fingerprint(&load(&AS_TEXT).unwrap());
    for name in [
        "f8.npy",
        "f4-big-fortran.npy",
        "i8-big.npy",
        "i4-fortran.npy",
        "i2.npy",
        "u1.npy",
        "version-2.npy",
        "per-agent.npz",
    ] {
        assert_eq!(fingerprint(&load(&[(name, &saved(name))]).unwrap()), expected, "{name}");
    }
}

#[test]
fn an_archive_brings_its_names_and_weights() {
    assert_eq!(load(&[("c.npz", &saved("per-agent.npz"))]).unwrap().agents.name(1), "van");
    let as_text =
        load(&[AS_TEXT[0], AS_TEXT[1], ("source", b"1 2"), ("target", b"1 1 1")]).unwrap();
    assert_eq!(
        fingerprint(&load(&[("c.npz", &saved("with-weights.npz"))]).unwrap()),
        fingerprint(&as_text)
    );
}

#[test]
fn bad_arrays_are_refused_with_the_cause() {
    let whole = saved("f8.npy");
    assert_refused(
        load(&[("c.npy", &whole[..whole.len() - 3])]),
        &["c.npy", "truncated", "96 bytes", "93"],
    );
    assert_refused(load(&[("c.npy", &whole[..40])]), &["header is truncated"]);
    assert_refused(load(&[("c.npy", &saved("complex.npy"))]), &["dtype", "c16"]);
    assert_refused(load(&[("c.npz", &saved("per-agent.npz")[..300])]), &["truncated"]);
    let header = String::from_utf8_lossy(&whole[10..128])
        .replace("(2, 2, 3), }                    ", "(9999999999, 9999999999, 999), }");
    assert_refused(
        load(&[("c.npy", &[&whole[..10], header.as_bytes(), &whole[128..]].concat())]),
        &["9999999999", "truncated"],
    );
    let with_nan = [&whole[..whole.len() - 8], &f64::NAN.to_le_bytes()].concat();
    assert_refused(load(&[("c.npy", &with_nan)]), &["c.npy: agent 1, row 1, column 2"]);
}

proptest! {
    #![proptest_config(cases(1500))]

    #[test]
    fn damaged_arrays_never_panic(
        name in prop::sample::select(vec!["i2.npy", "version-2.npy", "per-agent.npz", "with-weights.npz"]),
        changes in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..4),
    ) {
        let mut bytes = saved(name);
        changes.iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = *byte);
        prop_assert!(load(&[(name, &bytes)]).err().is_none_or(|message| !message.is_empty()));
    }
}

#[test]
fn labels_that_look_like_formulas_stay_text() {
    let instance = load(&[("@van.csv", b",\"=SUM(1,2)\",-5\n+x,1,2\n")]).unwrap();
    let (solution, mut csv) =
        (solve(&instance.problem, &Settings::new(Method::Exact)).unwrap(), Vec::new());
    write_plan_csv(&mut csv, &instance, &solution.plan).unwrap();
    assert_eq!(
        String::from_utf8(csv).unwrap(),
        "agent,source,target,mass\n'@van,'+x,\"'=SUM(1,2)\",0.5\n'@van,'+x,-5,0.5\n"
    );
}

#[test]
fn a_failed_write_leaves_the_old_file_and_no_draft() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plan.csv");
    AtomicFile::write(&path, b"old").unwrap();
    let half_then_fail = |file: &mut std::fs::File| {
        std::io::Write::write_all(file, b"ne").and(Err(std::io::ErrorKind::StorageFull.into()))
    };
    assert!(AtomicFile::create(&path).unwrap().commit(true, half_then_fail).is_err());
    assert_eq!(
        (std::fs::read(&path).unwrap(), folder.path().read_dir().unwrap().count()),
        (b"old".to_vec(), 1)
    );
}
