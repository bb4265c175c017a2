//! Error against time and against iteration.

use eot_plot::{Axis, Curves, Panel, Series};

use super::{
    cells::{Arrangement, Cell, Parameter},
    measure::{median, spread},
    pages::{Plot, paged},
};
use crate::store::Record;

/// Smaller errors are rounding noise, and would stretch the axis.
const SMALLEST_RELATIVE_ERROR: f64 = 1e-14;
/// When one line is this many times shorter than another, a linear axis would hide it.
const LOG_RATIO: f64 = 15.0;

pub fn plots(title: &str, cells: &[&Cell<'_>]) -> Vec<Plot> {
    let scored: Vec<_> = cells
        .iter()
        .copied()
        .filter(|cell| cell.records.iter().any(|record| record.row.reference.is_some()))
        .collect();
    let arrangement = Arrangement::new(&scored, &[]);
    let facets = arrangement.facets(&scored, Parameter::is_step_setting);
    let seeds = scored.iter().map(|cell| cell.records.len()).max().unwrap_or(0);
    let note = if seeds > 1 {
        format!("Lines are medians over {seeds} seeds, and bands span them all.")
    } else {
        String::new()
    };
    let plot = |name, label: &str, is_time| {
        let panel = |facet: &Vec<&Cell<'_>>| {
            let line = |cell: &&Cell<'_>| Series {
                label: arrangement.label(cell),
                style: arrangement.style(cell),
                points: curve(&cell.records, is_time),
            };
            let series: Vec<Series> = facet.iter().map(line).collect();
            let ends = || series.iter().filter_map(|series| Some(series.points.last()?[0]));
            let is_log = ends().fold(0.0, f64::max) > LOG_RATIO * ends().fold(f64::MAX, f64::min);
            let y = Axis { label: "error |ℓ − ℓ*|".into(), is_log: true };
            Panel::Curves(Curves { x: Axis { label: label.into(), is_log }, y, series })
        };
        paged(name, title, &note, &facets, panel)
    };
    [plot("error_vs_time", "solver time (s)", true), plot("error_vs_iteration", "iteration", false)]
        .concat()
}

/// At each logged iteration, the median time and the spread of the error over the seeds. A seed
/// that has already stopped keeps its last error.
fn curve(records: &[&Record], is_time: bool) -> Vec<[f64; 4]> {
    let records: Vec<_> = records.iter().filter(|record| !record.trace.is_empty()).collect();
    let longest =
        records.iter().max_by_key(|record| record.trace.last().map(|point| point.iteration));
    let point = |(index, iteration): (usize, u64)| {
        // All seeds log the same iterations, but for each one's last.
        let at = |record: &Record| record.trace[index.min(record.trace.len() - 1)];
        let floor = |record: &Record| SMALLEST_RELATIVE_ERROR * at(record).objective.abs();
        let [error, least, most] = spread(
            records.iter().map(|record| Some(record.error_at(&at(record))?.max(floor(record)))),
        )?;
        let pace = median(
            records.iter().map(|record| Some(at(record).seconds / at(record).iteration as f64)),
        )?;
        Some([iteration as f64 * if is_time { pace } else { 1.0 }, error, least, most])
    };
    longest
        .into_iter()
        .flat_map(|record| record.trace.iter().map(|point| point.iteration).enumerate())
        .filter_map(point)
        .collect()
}
