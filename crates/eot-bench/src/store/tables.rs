//! The merged tables: their columns, and the way back from them to records.

use std::{collections::BTreeMap, path::Path};

use anyhow::{Context, Result, bail};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Map, Value};

use super::{
    parquet::{
        self, Columns,
        Kind::{self, Float, Integer, Text},
        Values,
    },
    record::{Coupling, Record, Row, TracePoint},
};

pub const RUNS: &str = "runs.parquet";
const TRACE: &str = "trace.parquet";
const COUPLINGS: &str = "couplings.parquet";

type Schema = &'static [(&'static str, Kind)];

/// The columns that `trace.parquet` repeats from `runs.parquet`.
const SHARED_COLUMNS: usize = 11;
#[rustfmt::skip]
const RUN_COLUMNS: Schema = &[
    ("run_id", Text), ("dataset", Text), ("solver", Text), ("n", Integer), ("m", Integer),
    ("agents", Integer), ("eta", Float), ("epsilon", Float), ("theta", Float), ("tau_scale", Float),
    ("seed", Integer),
    ("epsilon_rule", Text),
    ("status", Text), ("failure", Text), ("iterations", Integer), ("seconds", Float),
    ("reference", Float), ("reference_method", Text), ("reference_residual", Float),
    ("value", Float), ("lower_bound", Float), ("gap", Float), ("duality_gap", Float),
    ("residual", Float), ("final_eta", Float), ("guaranteed_iterations", Float),
    ("threads", Integer), ("jobs", Integer), ("host", Text), ("cpu", Text), ("simd", Text),
    ("version", Text), ("solver_version", Integer), ("settings", Text),
];
#[rustfmt::skip]
const COUPLING_COLUMNS: Schema = &[
    ("run_id", Text), ("agent", Integer), ("metric", Text), ("agent_cost", Float),
    ("source", Integer), ("target", Integer), ("source_x", Float), ("source_y", Float),
    ("target_x", Float), ("target_y", Float), ("mass", Float),
];

fn to_columns<T: Serialize>(rows: impl Iterator<Item = T>, schema: Schema) -> Result<Columns> {
    let rows: Vec<Value> = rows.map(serde_json::to_value).collect::<Result<_, _>>()?;
    Ok(schema
        .iter()
        .map(|&(name, kind)| (name, Values::from_json(kind, rows.iter().map(|row| &row[name]))))
        .collect())
}

fn read_rows<T: DeserializeOwned>(path: &Path, schema: Schema) -> Result<Vec<T>> {
    let names: Vec<&str> = schema.iter().map(|column| column.0).collect();
    let columns = parquet::read(path, &names)?;
    let row = |row| {
        let fields: Map<_, _> = names
            .iter()
            .zip(&columns)
            .map(|(&name, values)| (name.to_owned(), values.json_at(row)))
            .collect();
        serde_json::from_value(fields.into())
            .with_context(|| format!("{}: row {row} is damaged", path.display()))
    };
    (0..columns[0].len()).map(row).collect()
}

/// Writes every stored run, in order of id. Returns the files' names.
pub fn write(folder: &Path, mut records: Vec<&Record>) -> Result<Vec<String>> {
    records.sort_by_key(|record| &record.row.run_id);
    let rows = || records.iter().map(|record| &record.row);
    let points =
        || records.iter().flat_map(|record| record.trace.iter().map(move |point| (record, point)));
    let floats = |field: fn(&TracePoint) -> f64| {
        Values::Float(points().map(|(_, point)| Some(field(point))).collect())
    };
    let trace = vec![
        (
            "iteration",
            Values::Integer(points().map(|(_, point)| Some(point.iteration as i64)).collect()),
        ),
        ("seconds", floats(|point| point.seconds)),
        ("objective", floats(|point| point.objective)),
        ("error", Values::Float(points().map(|(record, point)| record.error_at(point)).collect())),
        ("dual_objective", floats(|point| point.dual_objective)),
        ("marginal_error", floats(|point| point.marginal_error)),
    ];
    let lengths: Vec<usize> = records.iter().map(|record| record.trace.len()).collect();
    parquet::write(
        &folder.join(TRACE),
        (to_columns(rows(), &RUN_COLUMNS[..SHARED_COLUMNS])?, &lengths),
        trace,
    )?;
    let mut names = vec![TRACE.to_owned(), RUNS.to_owned()];
    if records.iter().any(|record| !record.couplings.is_empty()) {
        let couplings =
            to_columns(records.iter().flat_map(|record| &record.couplings), COUPLING_COLUMNS)?;
        parquet::write(&folder.join(COUPLINGS), Default::default(), couplings)?;
        names.push(COUPLINGS.into());
    }
    // Last, so that every run it lists is already in the other tables.
    parquet::write(&folder.join(RUNS), Default::default(), to_columns(rows(), RUN_COLUMNS)?)?;
    Ok(names)
}

pub fn read(folder: &Path) -> Result<BTreeMap<String, Record>> {
    let rows: Vec<Row> = read_rows(&folder.join(RUNS), RUN_COLUMNS)?;
    let mut records: BTreeMap<_, _> =
        rows.into_iter().map(|row| (row.run_id.clone(), Record::new(row))).collect();
    let names = ["run_id", "iteration", "seconds", "objective", "dual_objective", "marginal_error"];
    let columns = parquet::read(&folder.join(TRACE), &names)?;
    let [
        Values::Text(ids),
        Values::Integer(iterations),
        Values::Float(seconds),
        Values::Float(objectives),
        Values::Float(duals),
        Values::Float(errors),
    ] = &columns[..]
    else {
        bail!("{}: the columns have the wrong types", folder.join(TRACE).display());
    };
    for (row, id) in ids.iter().enumerate() {
        let point = || {
            Some(TracePoint {
                iteration: iterations[row]? as u64,
                seconds: seconds[row]?,
                objective: objectives[row]?,
                dual_objective: duals[row]?,
                marginal_error: errors[row]?,
            })
        };
        if let Some(record) = id.as_ref().and_then(|id| records.get_mut(id)) {
            record.trace.extend(point());
        }
    }
    if folder.join(COUPLINGS).exists() {
        for coupling in read_rows::<Coupling>(&folder.join(COUPLINGS), COUPLING_COLUMNS)? {
            if let Some(record) = records.get_mut(&coupling.run_id) {
                record.couplings.push(coupling);
            }
        }
    }
    Ok(records)
}
