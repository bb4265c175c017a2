//! Files as users bring them, in `reading/`, with the right result for each.

use std::{
    fs::{self, File},
    process::{Command, Output},
};

use serde_json::Value;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/reading");

fn command(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_eot"));
    command.current_dir(FOLDER).arg("solve").args(arguments.split_whitespace());
    command
}

fn texts(output: Output) -> [String; 2] {
    [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
}

/// An entry gives the `arguments`, and an `error`, or some of a `value`, `n`, `agent_costs`, the
/// plan's sorted `masses` and a `note` on standard error.
/// `or_error` allows a refusal in place of the value.
#[test]
fn every_sample_gives_its_result() {
    let folder = tempfile::tempdir().unwrap();
    let plan = folder.path().join("plan.csv");
    let expected = fs::read(format!("{FOLDER}/expected.json")).unwrap();
    for case in serde_json::from_slice::<Vec<Value>>(&expected).unwrap() {
        let output = command(case["arguments"].as_str().unwrap())
            .args(["--json", "--plan"])
            .arg(&plan)
            .output()
            .unwrap();
        let (code, [result, errors]) = (output.status.code(), texts(output));
        let mentions = |key: &str| case[key].as_str().is_some_and(|text| errors.contains(text));
        if code == Some(2) && (mentions("error") || mentions("or_error")) {
            continue;
        }
        assert!(code == Some(0) && case["error"].is_null(), "{case}: {errors}");
        assert!(case["note"].is_null() || mentions("note"), "{case}: {errors}");
        let result: Value = serde_json::from_str(&result).unwrap();
        assert!(case["n"].is_null() || case["n"] == result["n"], "{case}: {result}");
        let numbers = |list: &Value| {
            Some(list.as_array()?.iter().filter_map(Value::as_f64).collect::<Vec<_>>())
        };
        let written = fs::read_to_string(&plan).unwrap();
        let mut masses: Vec<f64> =
            written.lines().filter_map(|line| line.rsplit(',').next()?.parse().ok()).collect();
        masses.sort_by(f64::total_cmp);
        for (key, found) in
            [("masses", Some(masses)), ("agent_costs", numbers(&result["agent_costs"]))]
        {
            assert!(case[key].is_null() || numbers(&case[key]) == found, "{case}: {found:?}");
        }
        if let Some(value) = case["value"].as_f64() {
            // Distances on the globe are listed to the nearest ten metres.
            let precision = if case.to_string().contains("haversine") { 5e-3 } else { 1e-9 };
            assert!(
                (result["value"].as_f64().unwrap() - value).abs() <= precision,
                "{case}: {result}"
            );
        }
    }
}

#[test]
fn the_summary_says_what_was_read_and_lists_the_routes() {
    let [summary, notes] = texts(command("long-spare-column.csv").output().unwrap());
    assert!(
        summary.contains("ignored: km") && notes.contains("--cost-column km"),
        "{summary}{notes}"
    );
    let [summary, _] = texts(command("long-spare-column.csv --cost-column km").output().unwrap());
    assert!(summary.contains("costs from km"), "{summary}");
    let [summary, _] = texts(command("tableau.csv").output().unwrap());
    let routes = summary
        .lines()
        .skip_while(|line| !line.contains("source ") || !line.starts_with("agent"))
        .skip(1);
    let cost = |line: &str| line.split_whitespace().last().unwrap().parse::<f64>().unwrap();
    assert_eq!(routes.take_while(|line| !line.is_empty()).map(cost).sum::<f64>(), 420.0);
}

#[test]
fn a_dash_is_standard_input() {
    for name in ["costs.csv", "costs.csv.gz", "costs.xlsx"] {
        let file = File::open(format!("{FOLDER}/{name}")).unwrap();
        let output = command("- --source stock.csv --target orders.csv").stdin(file).output();
        let [summary, errors] = texts(output.unwrap());
        assert!(summary.contains("value   420 "), "{name}: {summary}{errors}");
    }
}

#[test]
fn a_solve_held_up_by_a_huge_cost_points_to_inf() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for (never, is_advised) in [("9999999", true), ("inf", false)] {
        fs::write(&file, format!("3,{never},5\n4,6,2\n")).unwrap();
        let output = command("--method pam --eta 0.1 --max-iterations 1").arg(file.path()).output();
        let [_, notes] = texts(output.unwrap());
        assert_eq!(notes.contains("9999999 dwarf") && notes.contains("write inf"), is_advised);
    }
}

/// HiGHS's values are good to about 1e-6, so it is the gap that is held to more.
#[test]
fn huge_costs_and_near_ties_are_solved_with_a_tight_proof() {
    for (name, expected) in [
        ("big-costs-40x70x1", 0.00794021),
        ("big-costs-20x30x70", 0.0984112),
        ("near-ties-40x30x2", 0.103333),
    ] {
        let [result, errors] = texts(command(&format!("{name}.npz --json")).output().unwrap());
        let result: Value = serde_json::from_str(&result).expect(&errors);
        let [value, gap] = ["value", "gap"].map(|key| result[key].as_f64().unwrap());
        assert!((value / expected - 1.0).abs() < 1e-5 && gap <= 1e-9 * value, "{name}: {result}");
    }
}

#[test]
fn a_long_table_takes_memory_for_its_rows_alone() {
    // In full, these costs would take 8 TB.
    let rows: String = (0..10_000).map(|k| format!("a{k},s{k},t{k},{}\n", 1 + k % 7)).collect();
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, format!("agent,source,target,cost\n{rows}")).unwrap();
    let [summary, errors] = texts(command("").arg(file.path()).output().unwrap());
    assert!(
        summary.contains("value   0.0007 ") && summary.contains("9960 more"),
        "{summary}{errors}"
    );
    let [_, errors] = texts(command("--eta 1").arg(file.path()).output().unwrap());
    assert!(errors.contains("--method must be exact for more than 1000 agents"), "{errors}");
}
