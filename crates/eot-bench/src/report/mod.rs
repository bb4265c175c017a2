//! Merging the stored runs into tables, and drawing them.

mod cells;
mod couplings;
mod curves;
mod doubts;
mod html;
mod measure;
mod outputs;
mod pages;
mod summaries;
mod table;

use anyhow::{Error, Result};

use crate::{
    signals::Stop,
    store::{Contents, Record, Store, Worker, tables},
    sweep::{Run, Sweep},
};
use outputs::{Outputs, Stamp};
use pages::{Drawing, Plot};
use table::Table;
pub use table::{plan_table, summary_table};

/// Measured peaks of [`publish`], with room to spare: the program with one page or batch in hand,
/// each run with its line in the report, and each point of a trace.
const BASE_BYTES: f64 = 250e6;
const BYTES_PER_RUN: f64 = 8000.0;
const BYTES_PER_POINT: f64 = 160.0;
/// The part of [`BYTES_PER_RUN`] that drawing adds to the stored runs.
const DRAWING_BYTES_PER_RUN: f64 = 4000.0;

/// A generous estimate of the bytes that `report` needs once the `missing` runs are stored too.
pub fn memory(contents: &Contents, missing: &[&Run]) -> f64 {
    let stored = contents.records().map(|record| record.trace.len() + 4 * record.couplings.len());
    let points = stored.chain(missing.iter().map(|run| run.spec.most_logged()));
    BASE_BYTES + points.map(|points| BYTES_PER_RUN + BYTES_PER_POINT * points as f64).sum::<f64>()
}

fn finished<'c>(runs: &[Run], contents: &'c Contents) -> Vec<&'c Record> {
    runs.iter().filter_map(|run| contents.finished.get(&run.id)).collect()
}

pub fn warn(runs: &[Run], contents: &Contents) {
    doubts::warnings(&finished(runs, contents))
        .iter()
        .for_each(|doubt| eprintln!("warning: {doubt}"));
}

/// Writes the tables, plots and report, unless they are up to date and not `is_forced`.
pub fn publish(store: &Store, contents: Contents, is_forced: bool, stop: &Stop) -> Result<()> {
    // One process at a time, so that an older merge cannot replace a newer one.
    let worker = Worker::join(store.folder())?;
    let Some(_claim) = worker.wait_for("publish", stop)? else { return Ok(()) };
    let (contents, stamp) = (contents.refreshed(store)?, Stamp::read(store)?);
    let folder = store.folder().display();
    if !is_forced && stamp.is_up_to_date(store, &contents) {
        eprintln!("Everything in {folder} is up to date; report.html shows it");
        return Ok(());
    }
    let sweep = store.sweep()?;
    let runs = sweep.runs()?;
    tables::write(store, contents.records(), &runs.iter().map(|run| &*run.id).collect())?;
    let is_whole = |run: &Run| contents.finished.get(&run.id).is_some_and(Record::is_whole);
    let mut outputs = Outputs::new(store, stamp, &contents, runs.iter().all(is_whole));
    if let Some(plots) = draw(&mut outputs, (&sweep, &runs), &contents, stop)? {
        outputs.finish(&contents)?;
        let plots = if plots == 0 { String::new() } else { format!(", {plots} plot(s)") };
        eprintln!("Tables{plots} and report.html are in {folder}");
    }
    Ok(())
}

/// The number of plots, or `None` if interrupted.
fn draw(
    outputs: &mut Outputs<'_>,
    (sweep, runs): (&Sweep, &[Run]),
    contents: &Contents,
    stop: &Stop,
) -> Result<Option<usize>> {
    eot_data::check_fits("drawing", DRAWING_BYTES_PER_RUN * runs.len() as f64)
        .map_err(Error::msg)?;
    let all_cells = cells::group(runs.iter(), contents);
    let (cells, finished): (Vec<_>, _) = (all_cells.iter().collect(), finished(runs, contents));
    let mut drawing = Drawing { plots: couplings::plots(&sweep.title, &cells), notes: Vec::new() };
    if finished.is_empty() {
        drawing.notes.push("No plots are drawn: no run has finished.".into());
    } else {
        curves::draw(&mut drawing, &sweep.title, &cells);
        summaries::draw(&mut drawing, sweep, &cells);
    }
    let mut figures = Vec::new();
    for Plot { name, figure } in drawing.plots {
        if stop.is_set() {
            return Ok(None);
        }
        let (png, svg) = (figure.to_png()?, figure.to_svg()?);
        outputs.write(format!("{name}.png"), &png)?;
        outputs.write(format!("{name}.svg"), svg.as_bytes())?;
        figures.push((name, svg));
    }
    drawing.notes.iter().for_each(|note| eprintln!("note: {note}"));
    let warnings = [doubts::warnings(&finished), drawing.notes].concat();
    let rows: Vec<_> = runs.iter().filter_map(|run| Some(&contents.get(&run.id)?.row)).collect();
    let summary = Table::of_results(sweep, &all_cells, true);
    outputs.write("summary.csv".into(), summary.to_csv().as_bytes())?;
    let pictures: usize = figures.iter().map(|(_, svg)| svg.len()).sum();
    let bytes = DRAWING_BYTES_PER_RUN * runs.len() as f64 + 8.0 * pictures as f64;
    eot_data::check_fits("the report", bytes).map_err(Error::msg)?;
    let page = html::page(sweep, (runs.len(), &rows), &warnings, &summary, &figures);
    outputs.write("report.html".into(), page.as_bytes())?;
    Ok(Some(figures.len()))
}
