//! From a user's files to a validated problem.

mod contents;
mod matrices;
mod vectors;

use std::path::{Path, PathBuf};

use eot_core::{Costs, Problem, Side};
use ndarray::{Array2, Axis};

use crate::{
    Error, GroundCost, Labels, PointCosts, TextOptions, error::quoted, ground::Metric,
    text::Quantity,
};
use matrices::WEIGHT_NAMES;

/// Where the costs come from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum CostFiles {
    /// Arrays, matrices or long tables, stacked in order.
    Matrices(Vec<PathBuf>),
    /// Source points, target points, and one ground cost per agent.
    Points(PathBuf, PathBuf, Vec<GroundCost>),
}

/// The files that make up a problem, and how to read them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProblemFiles {
    /// The costs.
    pub costs: CostFiles,
    /// Source weights; uniform with total 1 if there are none.
    pub source: Option<PathBuf>,
    /// Target weights, likewise.
    pub target: Option<PathBuf>,
    /// Answers for ambiguous text.
    pub text: TextOptions,
    /// Scale both sets of weights to total 1.
    pub normalize: bool,
    /// Read the matrices as utilities.
    pub maximize: bool,
}

/// A problem with the names and places that came with it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Instance {
    /// The problem.
    pub problem: Problem<'static>,
    /// The agents' names.
    pub agents: Labels,
    /// The sources' names.
    pub sources: Labels,
    /// The targets' names.
    pub targets: Labels,
    /// For points in a plane, the sources' and the targets' (x, y); on a globe, (east, north).
    pub positions: Option<[Vec<[f64; 2]>; 2]>,
}

/// What the cost files say, before the weights are read.
struct Draft {
    costs: Costs<'static>,
    labels: [Labels; 3],
    weights: [Option<Vec<f64>>; 2],
    agent_paths: Vec<PathBuf>,
    positions: Option<[Vec<[f64; 2]>; 2]>,
}

impl ProblemFiles {
    /// Uniform weights, and everything about text detected.
    pub fn new(costs: CostFiles) -> Self {
        Self {
            costs,
            source: None,
            target: None,
            text: TextOptions::default(),
            normalize: false,
            maximize: false,
        }
    }

    /// Every file that [`Self::load`] reads.
    pub fn paths(&self) -> Vec<&Path> {
        let costs = match &self.costs {
            CostFiles::Matrices(paths) => paths.iter().collect(),
            CostFiles::Points(sources, targets, _) => vec![sources, targets],
        };
        costs.into_iter().chain(&self.source).chain(&self.target).map(PathBuf::as_path).collect()
    }

    /// Reads, aligns and validates everything.
    pub fn load(&self) -> Result<Instance, Error> {
        let Draft { costs, mut labels, mut weights, agent_paths, positions } = match &self.costs {
            CostFiles::Matrices(paths) => self.read_matrices(paths)?,
            CostFiles::Points(sources, targets, costs) => {
                self.read_points(sources, targets, costs)?
            }
        };
        let (_, n, m) = costs.shape();
        for (side, (path, count)) in [(&self.source, n), (&self.target, m)].into_iter().enumerate()
        {
            if let Some(path) = path {
                let read = vectors::read_weights(
                    path,
                    self.text,
                    &WEIGHT_NAMES[side],
                    (count, &mut labels[side + 1]),
                );
                weights[side] = Some(read.map_err(|fault| Error::file(path, fault))?);
            }
        }
        let costs = if self.maximize { costs.as_utilities() } else { costs };
        let build = if self.normalize { Problem::normalized } else { Problem::new };
        let problem = build(costs, weights[0].as_deref(), weights[1].as_deref())
            .map_err(|error| self.explain(error, &labels, &agent_paths))?;
        let [agents, sources, targets] = labels;
        Ok(Instance { problem, agents, sources, targets, positions })
    }

    fn read_matrices(&self, paths: &[PathBuf]) -> Result<Draft, Error> {
        let stack = matrices::read(
            paths,
            self.text,
            if self.maximize { Quantity::Utility } else { Quantity::Cost },
        )?;
        let costs =
            Costs::from_array(stack.costs).map_err(|error| Error::file(&paths[0], error))?;
        Ok(Draft {
            costs,
            labels: stack.labels,
            weights: stack.weights,
            agent_paths: stack.paths,
            positions: None,
        })
    }

    fn read_points(
        &self,
        source_path: &Path,
        target_path: &Path,
        costs: &[GroundCost],
    ) -> Result<Draft, Error> {
        let read = |path, name| {
            vectors::read_points(path, self.text, &[name], costs)
                .map_err(|fault| Error::file(path, fault))
        };
        let (mut sources, mut targets) =
            (read(source_path, "source_points")?, read(target_path, "target_points")?);
        let (d, other) = (sources.values.ncols(), targets.values.ncols());
        if d != other {
            let fault = format!(
                "the points have {other} coordinates, but those in {} have {d}",
                source_path.display()
            );
            return Err(Error::file(target_path, fault));
        }
        // Coordinates may be named differently in the two files; only a reordering matters.
        if let Ok(Some(order)) = sources.columns.align(&targets.columns) {
            targets.values = targets.values.select(Axis(1), &order);
        }
        let x = usize::from(costs.iter().any(|cost| cost.metric == Metric::Haversine));
        let flat = |points: &Array2<f64>| {
            points.rows().into_iter().map(|point| [point[x], point[1 - x]]).collect()
        };
        let agents =
            Labels(Some(matrices::distinct(costs.iter().map(GroundCost::to_string).collect())));
        Ok(Draft {
            costs: PointCosts::new(sources.values.view(), targets.values.view(), costs)?
                .into_costs()?,
            positions: (d == 2).then(|| [flat(&sources.values), flat(&targets.values)]),
            labels: [agents, sources.rows, targets.rows],
            weights: [None, None],
            agent_paths: vec![source_path.to_owned(); costs.len()],
        })
    }

    /// Restates the core's error in terms of the user's files and labels.
    fn explain(
        &self,
        error: eot_core::Error,
        labels: &[Labels; 3],
        agent_paths: &[PathBuf],
    ) -> Error {
        use eot_core::Error::{Cost, Infeasible, Total, UnequalTotals, UnreachableTarget, Weight};
        let weight_path =
            |side| if side == Side::Source { &self.source } else { &self.target }.as_ref();
        let origin =
            |side| weight_path(side).map_or(String::new(), |path| format!(" ({})", path.display()));
        match &error {
            Cost { agent, .. } => Error::file(&agent_paths[*agent], error),
            Weight { side, .. } | Total { side, .. } => {
                Error::file(weight_path(*side).unwrap_or(&agent_paths[0]), error)
            }
            UnequalTotals { source_total, target_total } => Error::Invalid(format!(
                "the source weights{} total {source_total} but the target weights{} total {target_total}; \
                 correct them, or pass --normalize to scale both to 1",
                origin(Side::Source),
                origin(Side::Target)
            )),
            Infeasible { sources, mass, capacity } => {
                let names: Vec<String> =
                    sources.iter().take(20).map(|&i| quoted(&labels[1].name(i))).collect();
                let more = if sources.len() > 20 {
                    format!(" and {} more", sources.len() - 20)
                } else {
                    String::new()
                };
                Error::Invalid(format!(
                    "the problem is infeasible: sources {}{more} cannot be served, because they hold {mass} and the \
                     targets they may reach take {capacity}",
                    names.join(", ")
                ))
            }
            UnreachableTarget { target } => Error::Invalid(format!(
                "the problem is infeasible: every route to target {} is forbidden",
                quoted(&labels[2].name(*target))
            )),
            _ => Error::file(&agent_paths[0], error),
        }
    }
}
