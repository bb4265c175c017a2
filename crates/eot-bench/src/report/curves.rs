//! Error against time and against iteration.

use eot_plot::{Axis, Curves, Panel, Series};

use super::{
    cells::{Arrangement, Cell, Parameter},
    doubts,
    measure::median,
    pages::{Drawing, paged},
};
use crate::{store::Record, sweep::Reference};

/// Smaller errors are rounding noise, and would stretch the axis.
const SMALLEST_RELATIVE_ERROR: f64 = 1e-14;
/// When one line is this many times shorter than another, a linear axis would hide it.
const LOG_RATIO: f64 = 15.0;

pub fn draw(drawing: &mut Drawing, title: &str, cells: &[&Cell<'_>]) {
    let records = || cells.iter().flat_map(|cell| &cell.records);
    let obstacle = if cells.iter().all(|cell| cell.spec.reference == Reference::None) {
        Some("with reference = \"none\" there is no ℓ* to measure errors by")
    } else {
        records().all(|record| record.trace.is_empty()).then_some("no run has a trace")
    };
    if let Some(obstacle) = obstacle {
        return drawing.notes.push(format!("No error curves are drawn: {obstacle}."));
    }
    let arrangement = Arrangement::new(cells, &[]);
    let facets = arrangement.facets(cells, Parameter::is_step_setting);
    let seeds = cells.iter().map(|cell| cell.records.len()).max().unwrap_or(0);
    let mut note = String::new();
    if seeds > 1 {
        note += &format!("Lines are medians over {seeds} seeds, and bands span them all.");
    }
    if cells.iter().any(|cell| {
        cell.records.windows(2).any(|two| two[0].row.iterations != two[1].row.iterations)
    }) {
        note += " A seed that stops leaves its band. Once most have, a thin line follows the worst of the rest.";
    }
    for (name, label, is_time) in
        [("error_vs_time", "solver time (s)", true), ("error_vs_iteration", "iteration", false)]
    {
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
            let records: Vec<_> = facet.iter().flat_map(|cell| &cell.records).copied().collect();
            let mut remarks = doubts::remarks(&records, (true, is_time));
            remarks.extend(facet.iter().filter_map(|cell| {
                Some(format!("{}: {}", arrangement.label(cell), cell.absences(true)?))
            }));
            (Panel::Curves(Curves { x: Axis { label: label.into(), is_log }, y, series }), remarks)
        };
        drawing.plots.extend(paged(name, title, &note, &facets, panel));
    }
}

/// At each logged iteration, the median time and the spread of the error over the seeds that got
/// that far. A seed that converged earlier still ranks below them all, or the median would rise
/// each time that the best seed left. The median is NaN once most seeds have stopped.
fn curve(records: &[&Record], is_time: bool) -> Vec<[f64; 4]> {
    let records: Vec<_> = records.iter().filter(|record| !record.trace.is_empty()).collect();
    let longest =
        records.iter().max_by_key(|record| record.trace.last().map(|point| point.iteration));
    let point = |(index, iteration): (usize, u64)| {
        // All seeds log the same iterations, but for each one's last.
        let running =
            || records.iter().filter_map(|record| Some((record, record.trace.get(index)?)));
        let errors = running().map(|(record, point)| {
            Some(record.error_at(point)?.max(SMALLEST_RELATIVE_ERROR * point.objective.abs()))
        });
        let mut errors: Vec<f64> = errors.collect::<Option<_>>()?;
        errors.sort_by(f64::total_cmp);
        let has_arrived =
            |record: &&&&Record| record.trace.len() <= index && record.row.has_converged();
        let arrived = records.iter().filter(has_arrived).count();
        let ranked = arrived + errors.len();
        let at_rank = |rank: usize| errors[rank.saturating_sub(arrived)];
        let middle = match 2 * errors.len() >= records.len() {
            true => 0.5 * (at_rank((ranked - 1) / 2) + at_rank(ranked / 2)),
            false => f64::NAN,
        };
        let pace =
            median(running().map(|(_, point)| Some(point.seconds / point.iteration as f64)))?;
        let x = iteration as f64 * if is_time { pace } else { 1.0 };
        Some([x, middle, *errors.first()?, *errors.last()?])
    };
    longest
        .into_iter()
        .flat_map(|record| record.trace.iter().map(|point| point.iteration).enumerate())
        .filter_map(point)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::curve;
    use crate::store::{Record, Row, TracePoint};

    #[test]
    fn a_seed_that_has_stopped_is_not_carried_forward() {
        let record = |errors: &[f64]| {
            let point = |(&objective, iteration)| TracePoint {
                iteration,
                seconds: 1.0,
                objective,
                dual_objective: 0.0,
                marginal_error: 0.0,
            };
            let row = Row { reference: Some(0.0), status: "converged".into(), ..Row::default() };
            Record { trace: errors.iter().zip(1..).map(point).collect(), ..Record::new(row) }
        };
        let records =
            [record(&[8.0, 1.0]), record(&[9.0, 4.0, 2.0]), record(&[10.0, 7.0, 5.0, 3.0])];
        let points = curve(&records.each_ref(), false);
        assert_eq!(
            points[..3],
            [[1.0, 9.0, 8.0, 10.0], [2.0, 4.0, 1.0, 7.0], [3.0, 2.0, 2.0, 5.0]]
        );
        assert!(points[3][1].is_nan() && points[3][2..] == [3.0, 3.0]);
    }
}
