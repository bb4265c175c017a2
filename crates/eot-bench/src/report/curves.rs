//! The error, the certified gap and the marginal error, against time and against iteration.

use eot_plot::{Axis, Chart, Curves, Joining, Series};

use super::{
    arrangement::{Arrangement, Group},
    cells::{Cell, Cells, records_of},
    doubts,
    measure::median,
    pages::Drawing,
};
use crate::{
    store::{Record, TracePoint},
    sweep::{Reference, Scope},
};

/// Below this share of its scale a quantity is rounding noise, and would stretch the axis.
const FLOOR: f64 = 1e-14;
/// When one line is this many times shorter than another, a linear axis would hide it.
const LOG_RATIO: f64 = 15.0;

#[derive(Clone, Copy, PartialEq)]
enum Quantity {
    Error,
    Gap,
    MarginalError,
}

impl Quantity {
    /// In files' names, and on the axis.
    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Error => ("error", "error |ℓ − ℓ*|"),
            Self::Gap => ("gap", "certified gap"),
            Self::MarginalError => ("marginal_error", "marginal error"),
        }
    }

    fn at(self, record: &Record, point: &TracePoint) -> Option<f64> {
        match self {
            Self::Error => record.error_at(point),
            Self::Gap => point.gap,
            Self::MarginalError => Some(point.marginal_error),
        }
    }

    fn is_in(self, record: &Record) -> bool {
        record.trace.iter().any(|point| self.at(record, point).is_some())
    }

    fn floor(self, records: &[&Record]) -> (f64, String) {
        let values = records.iter().filter_map(|record| record.row.reference.or(record.row.value));
        match values.fold(0.0, |most, value| value.abs().max(most)) {
            scale if scale > 0.0 && self != Self::MarginalError => {
                (FLOOR * scale, "floor: 10⁻¹⁴ of ℓ".into())
            }
            _ => (FLOOR, "floor: 10⁻¹⁴".into()),
        }
    }
}

pub fn draw(drawing: &mut Drawing<'_>, cells: &Cells<'_>) {
    let (listed, records) = (cells.listed(), cells.records());
    if records.iter().all(|record| record.trace.is_empty()) {
        return drawing.notes.push("No error curves are drawn: no run has a trace.".into());
    }
    let arrangement = Arrangement::new(&listed, &cells.parameters);
    let facets = arrangement.facets(&listed, |by| by.scope > Scope::Accuracy);
    let has_bands = arrangement.has_room_for_bands(&facets);
    for quantity in [Quantity::Error, Quantity::Gap, Quantity::MarginalError] {
        if !records.iter().any(|record| quantity.is_in(record)) {
            drawing.notes.push(match quantity {
                Quantity::Error if listed.iter().all(|cell| cell.spec.reference == Reference::None) => {
                    "No error curves are drawn: with reference = \"none\" there is no ℓ* to measure errors by.".into()
                }
                _ => format!("No {0} curves are drawn: no stored trace has the {0}.", quantity.names().0),
            });
            continue;
        }
        for (name, is_time) in [("time", true), ("iteration", false)] {
            let is_cut = is_time && drawing.sweep.plots.common_end;
            let is_log = facets.iter().any(|(_, facet)| differ_in_length(facet, is_time));
            let plot =
                Plot { arrangement: &arrangement, quantity, is_time, is_cut, is_log, has_bands };
            let name = format!("{}_vs_{name}", quantity.names().0);
            drawing.add(&name, &plot.note(&listed), &facets, |facet| plot.panel(facet));
        }
    }
}

fn differ_in_length(facet: &Group<'_>, is_time: bool) -> bool {
    let end = |record: &&Record| {
        record.trace.last().map(|last| if is_time { last.seconds } else { last.iteration as f64 })
    };
    let ends =
        || facet.iter().filter_map(|cell| cell.records.iter().filter_map(end).reduce(f64::max));
    ends().fold(0.0, f64::max) > LOG_RATIO * ends().fold(f64::MAX, f64::min)
}

#[derive(Clone, Copy)]
struct Plot<'p> {
    arrangement: &'p Arrangement<'p>,
    quantity: Quantity,
    is_time: bool,
    /// Whether the axis ends with the first line to meet a limit.
    is_cut: bool,
    /// Of the horizontal axis, in every panel.
    is_log: bool,
    has_bands: bool,
}

impl Plot<'_> {
    fn note(&self, cells: &[&Cell<'_>]) -> String {
        let seeds = cells.iter().map(|cell| cell.records.len()).max().unwrap_or(0);
        let is_ragged = |cell: &&Cell<'_>| {
            cell.records.windows(2).any(|two| two[0].row.iterations != two[1].row.iterations)
        };
        match (seeds > 1, self.has_bands, cells.iter().any(is_ragged)) {
            (false, ..) => String::new(),
            (_, false, _) => {
                format!("Lines are medians over {seeds} seeds, and end once most have stopped.")
            }
            (_, _, false) => {
                format!("Lines are medians over {seeds} seeds, and bands span them all.")
            }
            _ => format!(
                "Lines are medians over {seeds} seeds, and bands span those still running. \
                 Once most have stopped, a thin line follows the worst of the rest."
            ),
        }
    }

    fn panel(&self, facet: &Group<'_>) -> (Chart, Vec<String>) {
        let (Self { arrangement, quantity, is_time, is_log, has_bands, .. }, records) =
            (*self, records_of(facet));
        let floor = quantity.floor(&records);
        let line = |cell: &&Cell<'_>| Series {
            label: arrangement.label(cell),
            style: arrangement.style(cell),
            points: curve(
                &cell.records,
                |record, point| Some(quantity.at(record, point)?.max(floor.0)),
                is_time,
            ),
        };
        let mut series: Vec<Series> = facet.iter().map(line).collect();
        if self.is_cut {
            let stopped = facet
                .iter()
                .zip(&series)
                .filter(|(cell, _)| !cell.records.iter().all(|record| record.row.is_done()));
            let end = stopped
                .filter_map(|(_, line)| Some(line.points.last()?[0]))
                .fold(f64::MAX, f64::min);
            series.iter_mut().for_each(|line| cut_at(&mut line.points, end));
        }
        let lowest = if has_bands { 2 } else { 1 };
        let is_floored =
            series.iter().flat_map(|line| &line.points).any(|point| point[lowest] <= floor.0);
        let mut remarks = doubts::remarks(&records, (quantity == Quantity::Error, is_time));
        for cell in facet {
            let lacking = cell
                .records
                .iter()
                .filter(|record| !record.trace.is_empty() && !quantity.is_in(record));
            let lacking = Some(lacking.count()).filter(|&count| count > 0);
            let lacking =
                lacking.map(|count| format!("{count} of {} stored without it", cell.planned));
            remarks.extend(
                cell.absences(true)
                    .into_iter()
                    .chain(lacking)
                    .map(|fault| format!("{}: {fault}", arrangement.label(cell))),
            );
        }
        let x =
            Axis { label: if is_time { "solver time (s)" } else { "iteration" }.into(), is_log };
        let y = Axis { label: quantity.names().1.into(), is_log: true };
        let floor = is_floored.then_some(floor);
        (Chart::Curves(Curves { x, y, series, joining: Joining::Trace, has_bands, floor }), remarks)
    }
}

/// At each logged iteration, the median time and the spread of `y` over the seeds that got that
/// far. A seed that converged earlier still ranks below them all, or the median would rise each
/// time that the best seed left. The median is NaN once most seeds have stopped.
fn curve(
    records: &[&Record],
    y: impl Fn(&Record, &TracePoint) -> Option<f64>,
    is_time: bool,
) -> Vec<[f64; 4]> {
    let has_y = |record: &&Record| record.trace.iter().any(|point| y(record, point).is_some());
    let records: Vec<_> = records.iter().copied().filter(has_y).collect();
    let longest =
        records.iter().max_by_key(|record| record.trace.last().map(|point| point.iteration));
    let point = |(index, iteration): (usize, u64)| {
        // All seeds log the same iterations, but for each one's last.
        let running =
            || records.iter().filter_map(|record| Some((record, record.trace.get(index)?)));
        let mut ys: Vec<f64> =
            running().map(|(record, point)| y(record, point)).collect::<Option<_>>()?;
        ys.sort_by(f64::total_cmp);
        let has_arrived =
            |record: &&&Record| record.trace.len() <= index && record.row.has_converged();
        let arrived = records.iter().filter(has_arrived).count();
        let ranked = arrived + ys.len();
        let at_rank = |rank: usize| ys[rank.saturating_sub(arrived)];
        let middle = match 2 * ys.len() >= records.len() {
            true => 0.5 * (at_rank((ranked - 1) / 2) + at_rank(ranked / 2)),
            false => f64::NAN,
        };
        // A seed that has stopped keeps its last pace, or time could go back when a slow one left.
        let reached = records.iter().filter_map(|own| own.trace.get(index).or(own.trace.last()));
        let pace = median(reached.map(|point| Some(point.seconds / point.iteration as f64)))?;
        let x = iteration as f64 * if is_time { pace } else { 1.0 };
        Some([x, middle, *ys.first()?, *ys.last()?])
    };
    let logged = longest
        .into_iter()
        .flat_map(|record| record.trace.iter().map(|point| point.iteration).enumerate());
    logged.filter_map(point).collect()
}

/// Ends a line at `end`, where a logarithmic axis would have drawn it passing.
fn cut_at(points: &mut Vec<[f64; 4]>, end: f64) {
    let Some(beyond) = points.iter().position(|point| point[0] > end) else { return };
    let after = points[beyond];
    points.truncate(beyond);
    if let Some(&before) = points.last() {
        let share = (end - before[0]) / (after[0] - before[0]);
        let between = |at: usize| before[at] * (after[at] / before[at]).powf(share);
        points.push([end, between(1), between(2), between(3)]);
    }
}

#[cfg(test)]
mod tests {
    use super::{curve, cut_at};
    use crate::store::{Record, Row, TracePoint};

    #[test]
    fn a_cut_line_ends_where_it_would_have_passed() {
        let mut points = vec![[1.0, 100.0, 4.0, 900.0], [3.0, 1.0, 1.0, 100.0], [4.0; 4]];
        cut_at(&mut points, 2.0);
        assert_eq!(points.len(), 2);
        assert!(points[1].iter().zip([2.0, 10.0, 2.0, 300.0]).all(|(x, y)| (x - y).abs() < 1e-12));
    }

    #[test]
    fn time_goes_on_when_a_slow_seed_stops() {
        let record = |pace: f64, iterations| {
            let point = |iteration| TracePoint {
                iteration,
                seconds: pace * iteration as f64,
                ..TracePoint::default()
            };
            Record { trace: (1..=iterations).map(point).collect(), ..Record::new(Row::default()) }
        };
        let points = curve(&[&record(9.0, 2), &record(1.0, 4)], |_, _| Some(1.0), true);
        assert_eq!(
            points.iter().map(|point| point[0]).collect::<Vec<_>>(),
            [5.0, 10.0, 15.0, 20.0]
        );
    }

    #[test]
    fn a_seed_that_has_stopped_is_not_carried_forward() {
        let record = |errors: &[f64]| {
            let point = |(&objective, iteration)| TracePoint {
                iteration,
                seconds: 1.0,
                objective,
                ..TracePoint::default()
            };
            let row = Row { reference: Some(0.0), status: "converged".into(), ..Row::default() };
            Record { trace: errors.iter().zip(1..).map(point).collect(), ..Record::new(row) }
        };
        let records =
            [record(&[8.0, 1.0]), record(&[9.0, 4.0, 2.0]), record(&[10.0, 7.0, 5.0, 3.0])];
        let points = curve(&records.each_ref(), Record::error_at, false);
        assert_eq!(
            points[..3],
            [[1.0, 9.0, 8.0, 10.0], [2.0, 4.0, 1.0, 7.0], [3.0, 2.0, 2.0, 5.0]]
        );
        assert!(points[3][1].is_nan() && points[3][2..] == [3.0, 3.0]);
    }
}
