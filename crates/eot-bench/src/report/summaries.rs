//! One number per run, against each swept parameter and as a heat map for each pair.

use std::collections::BTreeMap;

use eot_plot::{Axis, Curves, HeatMap, Panel, Series, Style};

use super::{
    cells::{Arrangement, Cell, Parameter, is_swept, plain, values_of},
    doubts,
    measure::spread,
    pages::{Drawing, Plot, paged},
};
use crate::{
    store::Record,
    sweep::{Measure, Sweep},
};

const MOST_HEAT_MAPS: usize = 3;
const GUIDE: Style = Style(7);

struct Summary<'s> {
    title: &'s str,
    measure: Measure,
    target: f64,
    note: String,
}

pub fn draw(drawing: &mut Drawing, sweep: &Sweep, cells: &[&Cell<'_>]) {
    let swept: Vec<Parameter> = Parameter::ALL
        .into_iter()
        .filter(|&parameter| parameter.is_numeric() && is_swept(cells, parameter))
        .collect();
    let target = sweep.target_errors.last().copied().unwrap_or(0.0);
    let Drawing { plots, notes } = drawing;
    for &measure in &sweep.measures {
        let obstacles: Option<Vec<_>> =
            cells.iter().map(|cell| measure.obstacle(cell.spec)).collect();
        if let Some(obstacle) = obstacles.and_then(|all| all.first().copied()) {
            notes.extend(
                (!swept.is_empty())
                    .then(|| format!("{} is not drawn: {obstacle}.", measure.name())),
            );
            continue;
        }
        let uses_target =
            measure.is_to_tolerance() && cells.iter().any(|cell| !cell.spec.has_goal());
        let goal = if uses_target {
            format!(" Tolerance: an error that stays below {target:e}.")
        } else {
            String::new()
        };
        let summary = Summary {
            title: &sweep.title,
            measure,
            target,
            note: format!(
                "Medians over seeds, blank where most have no value. Bands span those that have one.{goal}"
            ),
        };
        plots.extend(swept.iter().flat_map(|&parameter| summary.against(cells, parameter)));
        let pairs = swept
            .iter()
            .enumerate()
            .flat_map(|(at, &x)| swept[at + 1..].iter().map(move |&y| (x, y)));
        plots.extend(
            pairs
                .map(|(x, y)| summary.heat_map(cells, x, y))
                .filter(|pages| !pages.is_empty())
                .take(MOST_HEAT_MAPS)
                .flatten(),
        );
    }
}

impl Summary<'_> {
    /// A zero has no place on a logarithmic scale.
    fn of(&self, cell: &Cell<'_>) -> Option<[f64; 3]> {
        spread(cell.records.iter().map(|record| self.measure.of(cell.spec, record, self.target)))
            .filter(|[median, ..]| *median > 0.0)
    }

    /// Why a cell has no point, or rests on fewer seeds than were planned.
    fn fault(&self, cell: &Cell<'_>) -> Option<String> {
        let absences = cell.absences(self.measure.needs_trace(cell.spec));
        if self.of(cell).is_some() || cell.records.is_empty() {
            return absences;
        }
        let values =
            || cell.records.iter().map(|record| self.measure.of(cell.spec, record, self.target));
        match self.measure.obstacle(cell.spec) {
            Some(obstacle) => Some(obstacle.into()),
            None if spread(values()).is_some() => Some("zero".into()),
            None => absences.or_else(|| Some(format!("the error stays above {:e}", self.target))),
        }
    }

    /// What is missing from the lines of one panel, and where along `axes`, and any doubts.
    fn remarks(&self, lines: &[(String, Vec<&Cell<'_>>)], axes: &[Parameter]) -> Vec<String> {
        let cells = || lines.iter().flat_map(|(_, cells)| cells);
        let records: Vec<_> = cells().flat_map(|cell| &cell.records).copied().collect();
        let has_errors = cells().any(|cell| self.measure.needs_reference(cell.spec));
        let mut remarks = doubts::remarks(&records, (has_errors, self.measure.is_a_time()));
        for (label, cells) in lines {
            let mut places = BTreeMap::<String, Vec<String>>::new();
            for (cell, fault) in cells.iter().filter_map(|cell| Some((cell, self.fault(cell)?))) {
                let place: Vec<_> = axes.iter().filter_map(|&axis| cell.text(axis)).collect();
                places.entry(fault).or_default().push(place.join("/"));
            }
            let names: Vec<_> = axes.iter().map(|axis| axis.names().1).collect();
            remarks.extend(places.iter().map(|(fault, places)| {
                match places.len() == cells.len() {
                    true => format!("{label}: {fault}"),
                    false => {
                        format!("{label}: {fault} at {} = {}", names.join("/"), places.join(", "))
                    }
                }
            }));
        }
        remarks
    }

    fn against(&self, cells: &[&Cell<'_>], parameter: Parameter) -> Vec<Plot> {
        let arrangement = Arrangement::new(cells, &[parameter]);
        let mut facets = arrangement.facets(cells, |other| {
            other.is_step_setting() || matches!(other, Parameter::Eta | Parameter::Epsilon)
        });
        let (all, mut note) = (facets.len(), self.note.clone());
        facets.retain(|(_, facet)| values_of(facet, parameter).len() > 1);
        if facets.len() < all {
            note += &format!(" Settings with only one {} have no panel.", parameter.names().1);
        }
        let panel = |facet: &Vec<&Cell<'_>>| {
            let xs = values_of(facet, parameter);
            let ends = [xs[0], xs[xs.len() - 1]];
            let line = |cells: &[&Cell<'_>], y: &dyn Fn(&Cell<'_>) -> Option<[f64; 3]>| {
                // A solver that does not use the parameter is a level line.
                let places = cells.iter().flat_map(|cell| {
                    cell.value(parameter)
                        .map_or(ends.to_vec(), |x| vec![x])
                        .into_iter()
                        .map(move |x| (x, cell))
                });
                let mut points: Vec<[f64; 4]> = places
                    .filter_map(|(x, cell)| {
                        y(cell).map(|[median, least, most]| [x, median, least, most])
                    })
                    .collect();
                points.sort_by(|p, q| p[0].total_cmp(&q[0]));
                points
            };
            let labelled = arrangement
                .lines(facet)
                .into_iter()
                .map(|cells| (arrangement.label(cells[0]), cells));
            let lines: Vec<_> = labelled.collect();
            let solver = |(label, cells): &(String, Vec<&Cell<'_>>)| Series {
                label: label.clone(),
                style: arrangement.style(cells[0]),
                points: line(cells, &|cell| self.of(cell)),
            };
            let mut series: Vec<Series> = lines.iter().map(solver).collect();
            if let Some((label, promise)) = self.promise() {
                let points =
                    line(facet, &|cell| spread(cell.records.iter().map(|record| promise(record))));
                series.extend((!points.is_empty()).then(|| Series {
                    label: label.into(),
                    style: GUIDE,
                    points,
                }));
            }
            let x = Axis { label: parameter.names().1.into(), is_log: ends[1] >= 8.0 * ends[0] };
            let y = Axis { label: self.measure.label().into(), is_log: true };
            (Panel::Curves(Curves { x, y, series }), self.remarks(&lines, &[parameter]))
        };
        paged(
            &format!("{}_vs_{}", self.measure.name(), parameter.names().0),
            self.title,
            &note,
            &facets,
            panel,
        )
    }

    /// What the theory guarantees of this measure, for runs with an ε.
    fn promise(&self) -> Option<(&'static str, Promise)> {
        match self.measure {
            Measure::IterationsToTolerance => {
                Some(("the theorem's bound for PAM", |record| record.row.guaranteed_iterations))
            }
            Measure::Gap | Measure::DualityGap => Some(("ε", |record| record.row.epsilon)),
            _ => None,
        }
    }

    fn heat_map(&self, cells: &[&Cell<'_>], x: Parameter, y: Parameter) -> Vec<Plot> {
        let cells: Vec<_> = cells
            .iter()
            .copied()
            .filter(|cell| cell.value(x).and(cell.value(y)).is_some())
            .collect();
        let arrangement = Arrangement::new(&cells, &[x, y]);
        let (mut maps, mut has_gaps) = (Vec::new(), false);
        for (title, facet) in arrangement.facets(&cells, |_| false) {
            let is_grid = |line: &Vec<&Cell<'_>>| {
                let (columns, rows) = (values_of(line, x).len(), values_of(line, y).len());
                let is_grid = columns.min(rows) > 1 && line.len() >= columns + rows;
                has_gaps |= !is_grid;
                is_grid
            };
            maps.extend(
                arrangement
                    .lines(&facet)
                    .into_iter()
                    .filter(is_grid)
                    .map(|line| (format!("{}: {title}", arrangement.label(line[0])), line)),
            );
        }
        let panel = |line: &Vec<&Cell<'_>>| {
            let (xs, ys) = (values_of(line, x), values_of(line, y));
            let mut grid = vec![None; xs.len() * ys.len()];
            for cell in line {
                let rank = |values: &[f64], parameter| {
                    values.partition_point(|&value| Some(value) < cell.value(parameter))
                };
                grid[(ys.len() - 1 - rank(&ys, y)) * xs.len() + rank(&xs, x)] =
                    self.of(cell).map(|spread| spread[0]);
            }
            let columns = (x.names().1.into(), xs.into_iter().map(plain).collect());
            let map = Panel::HeatMap(HeatMap {
                columns,
                rows: (y.names().1.into(), ys.into_iter().rev().map(plain).collect()),
                cells: grid,
                darkest: None,
            });
            (map, self.remarks(&[("runs".into(), line.clone())], &[x, y]))
        };
        let name = format!("{}_vs_{}_and_{}", self.measure.name(), x.names().0, y.names().0);
        let gaps = if has_gaps { " Settings that do not form a grid have no panel." } else { "" };
        paged(
            &name,
            &format!("{}: {}", self.title, self.measure.label()),
            &format!("{}{gaps}", self.note),
            &maps,
            panel,
        )
    }
}

type Promise = fn(&Record) -> Option<f64>;
