//! The self-contained report. Users' text reaches the page only as JSON, which its script shows
//! through `textContent`.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::table::Table;
use crate::{store::Row, sweep::Sweep};

const PAGE: &str = include_str!("report.html");
const RUN_COLUMNS: [&str; 22] = [
    "run_id",
    "dataset",
    "solver",
    "n",
    "m",
    "agents",
    "eta",
    "epsilon",
    "theta",
    "tau_scale",
    "seed",
    "status",
    "iterations",
    "seconds",
    "cpu_seconds",
    "timing_suspect",
    "peak_memory_bytes",
    "value",
    "gap",
    "reference",
    "host",
    "threads",
];
const FAILURE_COLUMNS: [&str; 9] =
    ["failure", "run_id", "solver", "n", "agents", "eta", "epsilon", "seed", "host"];

fn table_of<'r>(rows: impl Iterator<Item = &'r Row>, columns: &[&str]) -> Table {
    let cells = |row: &Row| {
        let fields = json!(row);
        columns.iter().map(|&name| fields[name].clone()).collect()
    };
    Table {
        columns: columns.iter().map(|&name| name.into()).collect(),
        rows: rows.map(cells).collect(),
    }
}

/// `figures` are names with SVG documents.
pub fn page(
    sweep: &Sweep,
    (planned, rows): (usize, &[&Row]),
    warnings: &[String],
    summary: &Table,
    figures: &[(String, String)],
) -> String {
    let mut machines = BTreeMap::new();
    for row in rows {
        *machines
            .entry((&row.host, &row.cpu, &row.simd, row.threads, row.jobs, &row.version))
            .or_insert(0) += 1;
    }
    let machines: Vec<Value> = machines
        .iter()
        .map(|((host, cpu, simd, threads, jobs, version), runs)| {
            json!([host, cpu, simd, threads, jobs, version, runs])
        })
        .collect();
    let failures = || rows.iter().copied().filter(|row| row.failure.is_some());
    let failed = failures().count();
    let data = json!({
        "title": sweep.title,
        "counts": format!("{planned} runs: {} done, {failed} failed, {} pending.", rows.len() - failed, planned - rows.len()),
        "warnings": warnings,
        "figures": figures,
        "summary": summary,
        "runs": table_of(rows.iter().copied(), &RUN_COLUMNS),
        "failures": table_of(failures(), &FAILURE_COLUMNS),
        "machines": { "columns": ["host", "cpu", "simd", "threads", "jobs", "version", "runs"], "rows": machines },
        "config": sweep.config,
    });
    // Without a literal `<`, nothing in the data can close the script element.
    PAGE.replacen("{{data}}", &data.to_string().replace('<', "\\u003c"), 1)
}
