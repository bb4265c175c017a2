//! Runs grouped over their seeds, and those groups sorted into facets and series.

use std::collections::{HashMap, HashSet};

use eot_core::{Method, Status};
use eot_plot::Style;

use crate::{
    store::{Contents, Record, Row},
    sweep::{Data, Run, Spec},
};

#[derive(Clone, Copy, PartialEq)]
pub enum Parameter {
    Data,
    Agents,
    Sources,
    /// Has a value only in a sweep where it differs from n.
    Targets,
    Eta,
    Epsilon,
    TauScale,
    Theta,
    /// 1 for the paper's stopping rule, and 0 for the certificate.
    Rule,
}

impl Parameter {
    pub const ALL: [Self; 9] = [
        Self::Data,
        Self::Agents,
        Self::Sources,
        Self::Targets,
        Self::Eta,
        Self::Epsilon,
        Self::TauScale,
        Self::Theta,
        Self::Rule,
    ];

    /// The config's key, and the symbol in plots.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Data => ("data", "data"),
            Self::Agents => ("agents", "N"),
            Self::Sources => ("n", "n"),
            Self::Targets => ("m", "m"),
            Self::Eta => ("eta", "η"),
            Self::Epsilon => ("epsilon", "ε"),
            Self::TauScale => ("tau_scale", "τ scale"),
            Self::Theta => ("theta", "θ"),
            Self::Rule => ("epsilon_rule", "rule"),
        }
    }

    pub fn is_step_setting(self) -> bool {
        matches!(self, Self::TauScale | Self::Theta | Self::Rule)
    }

    pub fn is_numeric(self) -> bool {
        !matches!(self, Self::Data | Self::Rule)
    }
}

/// Runs that differ only in their seed.
pub struct Cell<'a> {
    pub spec: &'a Spec,
    pub planned: usize,
    pub failed: usize,
    /// The finished ones.
    pub records: Vec<&'a Record>,
    dataset: String,
    values: [Option<f64>; 9],
}

impl Cell<'_> {
    pub fn value(&self, parameter: Parameter) -> Option<f64> {
        self.values[parameter as usize]
    }

    fn key(&self, parameters: &[Parameter]) -> Vec<Option<u64>> {
        parameters.iter().map(|&parameter| self.value(parameter).map(f64::to_bits)).collect()
    }

    /// The value as a config would write it.
    pub fn text(&self, parameter: Parameter) -> Option<String> {
        self.value(parameter).map(|value| match parameter {
            Parameter::Data => self.dataset.clone(),
            Parameter::Rule => self.spec.rule_name().into(),
            _ => plain(value),
        })
    }

    fn describe(&self, parameters: &[Parameter]) -> Vec<String> {
        let part = |&parameter: &Parameter| match parameter {
            Parameter::Data => self.text(parameter),
            _ => Some(format!("{} = {}", parameter.names().1, self.text(parameter)?)),
        };
        parameters.iter().filter_map(part).collect()
    }

    /// How many seeds ran out of time, and how many others stopped before their tolerance.
    pub fn cut_short(&self) -> [usize; 2] {
        let count = |is_counted: &dyn Fn(&Row) -> bool| {
            self.records.iter().filter(|record| is_counted(&record.row)).count()
        };
        let timed_out = count(&|row| row.status == Status::TimeLimit.name());
        [
            timed_out,
            count(&|row| self.spec.must_converge() && !row.is_done()).saturating_sub(timed_out),
        ]
    }

    /// Why some seeds have nothing to draw, or less than the others. `needs_trace` is about the drawing.
    pub fn absences(&self, needs_trace: bool) -> Option<String> {
        let [timed_out, unconverged] = self.cut_short();
        let untraced = self.records.iter().filter(|record| needs_trace && record.trace.is_empty());
        let counts = [
            (self.failed, "failed"),
            (self.planned - self.failed - self.records.len(), "not run"),
            (untraced.count(), "without a trace"),
            (timed_out, "timed out"),
            (unconverged, "short of the tolerance"),
        ];
        let present = counts.iter().filter(|(count, _)| *count > 0);
        let reasons: Vec<_> = present
            .map(|(count, reason)| format!("{count} of {} {reason}", self.planned))
            .collect();
        (!reasons.is_empty()).then(|| reasons.join(", "))
    }

    pub fn solver_name(&self) -> String {
        match self.spec.solver.parse() {
            Ok(Method::Newton) => "Newton".into(),
            Ok(Method::Exact) => "exact".into(),
            _ => self.spec.solver.to_uppercase(),
        }
    }
}

/// A setting as it would be written in a config.
pub fn plain(value: f64) -> String {
    if (1e-4..1e12).contains(&value) { value.to_string() } else { format!("{value:e}") }
}

pub fn group<'a>(
    runs: impl Iterator<Item = &'a Run> + Clone,
    contents: &'a Contents,
) -> Vec<Cell<'a>> {
    let is_square = runs.clone().all(|run| run.spec.n == run.spec.m);
    let (mut cells, mut positions, mut datasets) =
        (Vec::new(), HashMap::new(), Vec::<&Data>::new());
    for Run { id, spec } in runs {
        let dataset = datasets.iter().position(|data| **data == spec.data).unwrap_or_else(|| {
            datasets.push(&spec.data);
            datasets.len() - 1
        });
        let [dataset_number, agents, n, m] =
            [dataset, spec.agents, spec.n, spec.m].map(|count| Some(count as f64));
        let values = [
            dataset_number,
            agents,
            n,
            m.filter(|_| !is_square),
            spec.eta,
            spec.epsilon,
            spec.tau_scale,
            spec.theta,
            spec.epsilon.and(spec.tau_scale).map(|_| f64::from(spec.papers_rule)),
        ];
        let position = *positions
            .entry((&spec.solver, values.map(|value| value.map(f64::to_bits))))
            .or_insert_with(|| {
                let dataset = match (
                    &spec.data,
                    datasets[..dataset]
                        .iter()
                        .filter(|data| data.name() == spec.data.name())
                        .count(),
                ) {
                    (Data::Metrics { costs, .. }, _) => costs.join(" + "),
                    (data, 0) => data.name().into(),
                    (data, earlier) => format!("{} {}", data.name(), earlier + 1),
                };
                cells.push(Cell {
                    spec,
                    planned: 0,
                    failed: 0,
                    records: Vec::new(),
                    dataset,
                    values,
                });
                cells.len() - 1
            });
        cells[position].planned += 1;
        cells[position].failed += usize::from(contents.failed.contains_key(id));
        cells[position].records.extend(contents.finished.get(id));
    }
    cells
}

/// The distinct values of a parameter, ascending.
pub fn values_of(cells: &[&Cell<'_>], parameter: Parameter) -> Vec<f64> {
    let mut values: Vec<f64> = cells.iter().filter_map(|cell| cell.value(parameter)).collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

/// A setting that merely differs between solvers, like the theory's τ, is not swept.
pub fn is_swept(cells: &[&Cell<'_>], parameter: Parameter) -> bool {
    partition(cells, &[], true).iter().any(|own| values_of(own, parameter).len() > 1)
}

/// Cells that agree on `parameters`, in order of first appearance.
pub fn partition<'c, 'a>(
    cells: &[&'c Cell<'a>],
    parameters: &[Parameter],
    by_solver: bool,
) -> Vec<Vec<&'c Cell<'a>>> {
    let (mut groups, mut positions) = (Vec::<Vec<_>>::new(), HashMap::new());
    for &cell in cells {
        let next = groups.len();
        let position = *positions
            .entry((cell.key(parameters), by_solver.then_some(&cell.spec.solver)))
            .or_insert(next);
        groups.resize(next.max(position + 1), Vec::new());
        groups[position].push(cell);
    }
    groups
}

/// How cells are spread over panels and lines.
pub struct Arrangement {
    facet_by: Vec<Parameter>,
    title_by: Vec<Parameter>,
    series_by: Vec<Parameter>,
    /// Every line's label, unless each solver has just one.
    variants: Vec<String>,
}

const MOST_SERIES: usize = 8;

impl Arrangement {
    /// Step settings make lines while there are few enough; all else not on an axis makes facets.
    pub fn new(cells: &[&Cell<'_>], on_axes: &[Parameter]) -> Self {
        let varies = |parameter| values_of(cells, parameter).len() > 1;
        let free = Parameter::ALL.into_iter().filter(|parameter| !on_axes.contains(parameter));
        let (mut series_by, mut facet_by): (Vec<_>, Vec<_>) =
            free.partition(|parameter| parameter.is_step_setting());
        series_by.retain(|&parameter| is_swept(cells, parameter));
        while !series_by.is_empty() && partition(cells, &series_by, true).len() > MOST_SERIES {
            facet_by.push(series_by.remove(0));
        }
        let title_by = facet_by
            .iter()
            .copied()
            .filter(|&parameter| parameter != Parameter::Data || varies(parameter))
            .collect();
        let mut arrangement = Self { facet_by, title_by, series_by, variants: Vec::new() };
        if !arrangement.series_by.is_empty() {
            arrangement.variants = partition(cells, &arrangement.series_by, true)
                .iter()
                .map(|group| arrangement.label(group[0]))
                .collect();
        }
        arrangement
    }

    /// Titled facets. A cell without one of the `shared` parameters joins every facet that agrees
    /// with the rest of its own, as PAM does for each θ.
    pub fn facets<'c, 'a>(
        &self,
        cells: &[&'c Cell<'a>],
        shared: impl Fn(Parameter) -> bool,
    ) -> Vec<(String, Vec<&'c Cell<'a>>)> {
        let groups = partition(cells, &self.facet_by, false);
        let keys: Vec<_> = groups.iter().map(|group| group[0].key(&self.facet_by)).collect();
        let positions: HashMap<_, _> = keys.iter().zip(0..).collect();
        let droppable: Vec<usize> =
            (0..self.facet_by.len()).filter(|&at| shared(self.facet_by[at])).collect();
        let (mut facets, mut guests) = (Vec::new(), HashSet::new());
        for (own, key) in keys.iter().enumerate() {
            let without = |subset: usize| {
                let mut key = key.clone();
                droppable
                    .iter()
                    .enumerate()
                    .filter(|(bit, _)| subset >> bit & 1 == 1)
                    .for_each(|(_, &at)| key[at] = None);
                key
            };
            let mut members: Vec<usize> = (0..1 << droppable.len())
                .filter_map(|subset| positions.get(&without(subset)).copied())
                .collect();
            members.sort_unstable();
            members.dedup();
            guests.extend(members.iter().copied().filter(|&member| member != own));
            let cells = members.iter().flat_map(|&member| groups[member].iter().copied()).collect();
            facets.push((groups[own][0].describe(&self.title_by).join(", "), cells));
        }
        facets
            .into_iter()
            .enumerate()
            .filter(|(own, _)| !guests.contains(own))
            .map(|(_, facet)| facet)
            .collect()
    }

    pub fn lines<'c, 'a>(&self, facet: &[&'c Cell<'a>]) -> Vec<Vec<&'c Cell<'a>>> {
        partition(facet, &self.series_by, true)
    }

    pub fn label(&self, cell: &Cell<'_>) -> String {
        [vec![cell.solver_name()], cell.describe(&self.series_by)].concat().join(", ")
    }

    pub fn style(&self, cell: &Cell<'_>) -> Style {
        let variant = self.variants.iter().position(|label| *label == self.label(cell));
        Style(
            variant
                .or(Method::ALL.iter().position(|method| method.name() == cell.spec.solver))
                .unwrap_or(0),
        )
    }
}
