//! Merging the stored runs into tables, and drawing from those tables alone.

mod cells;
mod couplings;
mod curves;
mod html;
mod measure;
mod pages;
mod summaries;
mod table;

use std::{collections::BTreeMap, fs, thread};

use anyhow::Result;
use eot_data::AtomicFile;
use serde::{Deserialize, Serialize};

use crate::{
    format::{FORMAT_VERSION, to_json},
    signals::Stop,
    store::{POLL, Store, Worker, tables},
    sweep::Sweep,
};
use pages::Plot;
use table::Table;
pub use table::{plan_table, summary_table};

const STAMP: &str = "published.json";
/// What was last published, and from what.
#[derive(Serialize, Deserialize)]
struct Stamp {
    format_version: u32,
    inputs: String,
    sizes: BTreeMap<String, Option<u64>>,
}

/// Writes the tables, plots and report, unless they are up to date and not `is_forced`.
pub fn publish(store: &Store, is_forced: bool, stop: &Stop) -> Result<()> {
    // One process at a time, so that an older merge cannot replace a newer one.
    let worker = Worker::join(store.folder())?;
    let _claim = loop {
        match worker.claim("publish")? {
            Some(claim) => break claim,
            None if stop.is_set() => return Ok(()),
            None => thread::sleep(POLL),
        }
    };
    let (folder, inputs) =
        (store.folder(), format!("{} {}", store.fingerprint(), env!("CARGO_PKG_VERSION")));
    let size_of =
        |name: &String| fs::metadata(folder.join(name)).ok().map(|metadata| metadata.len());
    let stamp = fs::read(folder.join(STAMP))
        .ok()
        .and_then(|bytes| serde_json::from_slice::<Stamp>(&bytes).ok());
    let is_current = stamp.is_some_and(|stamp| {
        stamp.inputs == inputs && stamp.sizes.iter().all(|(name, size)| size_of(name) == *size)
    });
    if is_forced || !is_current {
        let contents = store.read()?;
        let mut names = tables::write(
            folder,
            contents.finished.values().chain(contents.failed.values()).collect(),
        )?;
        names.extend(draw(store, &store.sweep()?, stop)?);
        if stop.is_set() {
            return Ok(());
        }
        let sizes = names
            .into_iter()
            .map(|name| (size_of(&name), name))
            .map(|(size, name)| (name, size))
            .collect();
        AtomicFile::write(
            &folder.join(STAMP),
            to_json(&Stamp { format_version: FORMAT_VERSION, inputs, sizes }).as_bytes(),
        )?;
    }
    eprintln!("Tables, plots and report.html are in {}", folder.display());
    Ok(())
}

/// Returns the names of the files written.
fn draw(store: &Store, sweep: &Sweep, stop: &Stop) -> Result<Vec<String>> {
    let records = tables::read(store.folder())?;
    let all_cells = cells::group(sweep.runs.iter(), &records);
    let cells: Vec<_> = all_cells.iter().filter(|cell| !cell.records.is_empty()).collect();
    let plots = [
        couplings::plots(&sweep.title, &cells),
        curves::plots(&sweep.title, &cells),
        summaries::plots(sweep, &cells),
    ];
    let (mut names, mut figures) = (Vec::new(), Vec::new());
    let mut write = |name: String, bytes: &[u8]| {
        AtomicFile::write(&store.folder().join(&name), bytes).map(|()| names.push(name))
    };
    for Plot { name, figure } in plots.into_iter().flatten().take_while(|_| !stop.is_set()) {
        let svg = figure.to_svg()?;
        write(format!("{name}.png"), &figure.to_png()?)?;
        write(format!("{name}.svg"), svg.as_bytes())?;
        figures.push((name, svg));
    }
    if !stop.is_set() {
        let rows: Vec<_> =
            sweep.runs.iter().filter_map(|run| Some(&records.get(&run.id)?.row)).collect();
        html::warnings(&rows).iter().for_each(|warning| eprintln!("warning: {warning}"));
        let summary = Table::of_results(sweep, &all_cells, true);
        write("summary.csv".into(), summary.to_csv().as_bytes())?;
        write("report.html".into(), html::page(sweep, &rows, &summary, &figures).as_bytes())?;
    }
    Ok(names)
}
