//! The performance profile of Dolan and Moré (Mathematical Programming 91, 2002): for each solver,
//! the share of problems that it solves within a factor of the fastest solver's time.

use std::collections::BTreeMap;

use eot_plot::{Axis, Chart, Curves, Joining, Series};

use super::{arrangement::Arrangement, cells::Cells, pages::Drawing, summary::Summary};
use crate::sweep::Measure;

/// The axis goes this far past the largest ratio, so that the last step shows.
const RUN_OUT: f64 = 1.5;

pub fn draw(drawing: &mut Drawing<'_>, cells: &Cells<'_>) {
    let summary =
        Summary { measure: Measure::TimeToTolerance, target: drawing.sweep.tightest_error() };
    let mut listed = cells.listed();
    listed.retain(|cell| summary.measure.obstacle(cell.spec).is_none());
    let arrangement = Arrangement::new(&listed, &cells.parameters);
    let lines: Vec<_> = arrangement.lines(&listed).iter().map(|line| line[0]).collect();
    if lines.len() < 2 {
        return;
    }
    let labels: Vec<_> = lines.iter().map(|cell| arrangement.label(cell)).collect();
    let (mut problems, mut left_out) = (Vec::new(), 0);
    for (_, facet) in arrangement.problems(&listed) {
        let mut by_seed = BTreeMap::new();
        for cell in facet {
            let line =
                labels.iter().position(|label| *label == arrangement.label(cell)).unwrap_or(0);
            let needs_trace = summary.measure.needs_trace(cell.spec);
            let judged =
                cell.records.iter().filter(|record| !(needs_trace && record.trace.is_empty()));
            for record in judged.chain(&cell.failed) {
                let time = summary.of_run(cell, record).unwrap_or(f64::INFINITY);
                by_seed.entry(record.row.seed).or_insert(vec![None; lines.len()])[line] =
                    Some(time);
            }
        }
        for times in by_seed.into_values() {
            match times.into_iter().collect::<Option<Vec<f64>>>() {
                Some(times) => problems.push(times),
                None => left_out += 1,
            }
        }
    }
    if problems.iter().flatten().all(|time| time.is_infinite()) {
        let reason = if problems.is_empty() {
            "no problem was tried by every solver"
        } else {
            "no run reached its tolerance"
        };
        return drawing.notes.push(format!("No performance profile is drawn: {reason}."));
    }
    let mut note = format!(
        "A problem is a setting with one seed, and there are {}. A line ends at the share that its solver solved.",
        problems.len()
    );
    if left_out > 0 {
        note += &format!(" {left_out} more are left out, since not every solver tried them.");
    }
    note += &summary.note(&listed);
    let series = lines.iter().zip(labels).zip(profile(&problems));
    let series = series.map(|((cell, label), points)| Series {
        label,
        style: arrangement.style(cell),
        points,
    });
    let curves = Curves {
        x: Axis { label: "time to tolerance, as a multiple of the fastest".into(), is_log: true },
        y: Axis { label: "share of problems".into(), is_log: false },
        series: series.collect(),
        joining: Joining::Steps,
        has_bands: false,
        floor: None,
    };
    let facets = [("Performance profile".to_owned(), curves)];
    drawing.add("profile", &note, &facets, |curves| {
        (Chart::Curves(curves.clone()), summary.doubts(&listed))
    });
}

/// Each solver's steps, from each problem's times. An unsolved problem takes for ever.
fn profile(problems: &[Vec<f64>]) -> Vec<Vec<[f64; 4]>> {
    let ratios_of = |solver: usize| {
        let solved = problems.iter().filter(|times| times[solver].is_finite());
        let ratio = |times: &Vec<f64>| {
            times[solver] / times.iter().copied().fold(f64::MAX, f64::min).max(1e-9)
        };
        let mut ratios: Vec<f64> = solved.map(|times| ratio(times).max(1.0)).collect();
        ratios.sort_by(f64::total_cmp);
        ratios
    };
    let all: Vec<_> = (0..problems[0].len()).map(ratios_of).collect();
    let end = RUN_OUT * all.iter().flatten().copied().fold(1.0, f64::max);
    let steps = |ratios: &Vec<f64>| {
        let mut places = [&[1.0], &ratios[..], &[end]].concat();
        places.dedup();
        let point = |x: f64| {
            let share = ratios.partition_point(|&ratio| ratio <= x) as f64 / problems.len() as f64;
            [x, share, share, share]
        };
        places.into_iter().map(point).collect()
    };
    all.iter().map(steps).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn ties_count_for_both_and_unsolved_problems_for_neither() {
        let never = f64::INFINITY;
        let problems = [[1.0, 4.0], [6.0, 3.0], [5.0, 5.0], [never, 9.0], [never, never]];
        let lines = super::profile(&problems.map(Vec::from));
        let steps = |solver: usize| lines[solver].iter().map(|p| (p[0], p[1])).collect::<Vec<_>>();
        assert_eq!(steps(0), [(1.0, 0.4), (2.0, 0.6), (6.0, 0.6)]);
        assert_eq!(steps(1), [(1.0, 0.6), (4.0, 0.8), (6.0, 0.8)]);
    }
}
