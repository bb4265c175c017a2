//! From a TOML file to a resolved sweep. Everything is checked here, before any work.

mod data;
mod grid;
mod section;
mod slurm;

use std::{collections::HashSet, fs::File, io::Read, path::Path};

use anyhow::{Context, Result, anyhow, ensure};
use toml::de::DeTable;

use crate::{
    format::FORMAT_VERSION,
    sweep::{Measure, Reference, Run, Sweep},
};
use grid::{Common, Grid};
use section::{Section, Source, Value};

const KEYS: &[&str] = &[
    "title",
    "seeds",
    "iterations",
    "tolerance",
    "time_limit",
    "reference",
    "reference_iterations",
    "duality_gap",
    "couplings",
    "target_errors",
    "measures",
    "data",
    "grid",
    "panel",
    "slurm",
];
const LONGEST_CONFIG: u64 = 10_000_000;
const MOST_RUNS: f64 = 1e6;
/// What a run with a full trace takes while the tables are merged.
const BYTES_PER_RUN: f64 = 1e5;

/// `previous` spares reading input files whose shape is on record. `memory` is what a run may use.
pub fn read(path: &Path, previous: Option<&Sweep>, memory: Option<u64>) -> Result<Sweep> {
    let text = read_text(path).with_context(|| path.display().to_string())?;
    let source = Source { path, text: &text };
    let table = DeTable::parse(&text).map_err(|error| {
        let offset = error.span().map_or(0, |span| span.start);
        let line = text[text.floor_char_boundary(offset)..].lines().next().unwrap_or_default();
        let before =
            text[..text.floor_char_boundary(offset)].rsplit('\n').next().unwrap_or_default();
        source.error_at(
            offset,
            format_args!("{}, in: {:.80}", error.message(), format!("{before}{line}")),
        )
    })?;
    let root =
        Section { source: &source, name: "the top level", table: table.get_ref(), offset: 0 };
    root.allow_only(KEYS)?;
    let slurm =
        root.optional("slurm", |value| slurm::read(value.section("[slurm]")?))?.unwrap_or_default();
    let runs = read_runs(root, previous, memory.or(slurm.memory_bytes()))?;
    let mut target_errors = root
        .optional("target_errors", |value| value.list(Value::positive))?
        .unwrap_or(vec![1e-2, 1e-4, 1e-6]);
    target_errors.sort_by(|x, y| y.total_cmp(x));
    let measures = root.optional("measures", |value| {
        value.list(|item| item.one_of(&Measure::ALL.map(|m| (m.name(), m))))
    })?;
    Ok(Sweep {
        format_version: FORMAT_VERSION,
        solver_version: eot_core::SOLVER_VERSION,
        title: root
            .optional("title", Value::string)?
            .unwrap_or_else(|| path.file_stem().unwrap_or_default().to_string_lossy().into()),
        target_errors,
        measures: measures.unwrap_or(vec![Measure::TimeToTolerance]),
        slurm,
        runs,
        config: text.clone(),
    })
}

fn read_text(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(LONGEST_CONFIG + 1).read_to_end(&mut bytes))
        .context("cannot be read")?;
    ensure!(bytes.len() as u64 <= LONGEST_CONFIG, "a config is limited to 10 MB");
    eot_data::decode_text(&bytes).map_err(|fault| anyhow!(fault))
}

fn read_runs(root: Section<'_>, previous: Option<&Sweep>, memory: Option<u64>) -> Result<Vec<Run>> {
    let common = read_common(root)?;
    let base = root.optional("grid", |value| value.section("[grid]"))?;
    base.map_or(Ok(()), |base| base.allow_only(grid::KEYS))?;
    let shared_data =
        root.optional("data", |value| data::read(value.section("[data]")?, previous))?;
    let panels =
        root.optional("panel", |value| value.list(|item| item.section("[[panel]]").map(Some)))?;
    let mut grids = Vec::new();
    for panel in panels.unwrap_or(vec![None]) {
        panel.map_or(Ok(()), |panel| panel.allow_only(&[grid::KEYS, &["data"]].concat()))?;
        let own_data = panel
            .and_then(|panel| panel.get("data"))
            .map(|value| data::read(value.section("[panel.data]")?, previous));
        let data = own_data.transpose()?.or(shared_data.clone());
        let data = data.ok_or_else(|| {
            panel
                .unwrap_or(root)
                .error(format_args!("a [data] table is needed, with {}", data::KINDS))
        })?;
        grids.push(Grid::read(
            &panel.into_iter().chain(base).collect::<Vec<_>>(),
            root,
            data,
            &common,
            memory,
        )?);
    }
    let count: f64 = grids.iter().map(Grid::size).sum::<f64>() * common.seeds.len() as f64;
    let most = MOST_RUNS.min(eot_data::available_memory() as f64 / BYTES_PER_RUN).floor();
    if count > most {
        let reason = format!(
            "the grid and seeds make {count} runs, and at most {most} fit in memory; split the sweep"
        );
        return Err(base.unwrap_or(root).error(reason));
    }
    let mut seen = HashSet::new();
    let runs =
        grids.iter().flat_map(|grid| grid.specs(&common)).map(|spec| Run { id: spec.id(), spec });
    Ok(runs.filter(|run| seen.insert(run.id.clone())).collect())
}

fn read_common(root: Section<'_>) -> Result<Common> {
    let iterations = |key| root.optional(key, |value| value.integer(1..=u64::MAX));
    let by_pam = Reference::Pam(iterations("reference_iterations")?.unwrap_or(20_000));
    let references = [
        ("newton", Reference::Newton),
        ("pam", by_pam),
        ("exact", Reference::Exact),
        ("none", Reference::None),
    ];
    let reference =
        root.optional("reference", |value| value.one_of(&references))?.unwrap_or(Reference::Newton);
    if let Some(value) = root.get("reference_iterations").filter(|_| reference != by_pam) {
        return Err(value.error("applies only with reference = \"pam\""));
    }
    Ok(Common {
        seeds: root.optional("seeds", read_seeds)?.unwrap_or(vec![0]),
        iterations: iterations("iterations")?,
        tolerance: root.optional("tolerance", Value::positive)?,
        time_limit: root.optional("time_limit", Value::positive)?,
        reference,
        duality_gap: root.flag("duality_gap")?,
        couplings: root.flag("couplings")?,
    })
}

/// A seed, a list, or `{ count = 100 }` for 0 to 99.
fn read_seeds(value: Value<'_>) -> Result<Vec<u64>> {
    if !value.is_table() {
        return value.list(|seed| seed.integer(0..=u64::MAX));
    }
    let section = value.section("seeds")?;
    section.allow_only(&["count"])?;
    let count = section.get("count").ok_or_else(|| value.must_be("a list, or { count = 100 }"))?;
    Ok((0..count.integer(1..=MOST_RUNS as u64)?).collect())
}
