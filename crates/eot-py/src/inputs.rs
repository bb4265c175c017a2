//! A problem, borrowed from NumPy arrays or already read.

use eot_core::{Costs, Problem};
use eot_data::{GroundCost, PointCosts, reconcile_totals};
use numpy::{PyReadonlyArray1, PyReadonlyArray2, ndarray::ArrayView2};
use pyo3::prelude::*;

use crate::{core_error, reading::Reading, value_error};

#[derive(FromPyObject)]
pub enum Inputs<'py> {
    Read(Bound<'py, Reading>),
    Arrays(Arrays<'py>),
}

/// Mirrors `equitable_ot._inputs.Arrays`.
#[derive(FromPyObject)]
pub struct Arrays<'py> {
    /// One per agent or, with `ground_costs`, the source and target points.
    matrices: Vec<PyReadonlyArray2<'py, f64>>,
    ground_costs: Option<Vec<String>>,
    /// In place of the matrices.
    routes: Option<RouteList<'py>>,
    weights: [Option<Vec<f64>>; 2],
    /// Of the types that the weights came in.
    precisions: [f64; 2],
    maximize: bool,
    normalize: bool,
}

/// The shape, each route's agent, source and target, and the costs.
type RouteList<'py> =
    ((usize, usize, usize), [PyReadonlyArray1<'py, i64>; 3], PyReadonlyArray1<'py, f64>);

pub fn parse_ground_costs(names: &[String]) -> PyResult<Vec<GroundCost>> {
    names.iter().map(|name| name.parse().map_err(value_error)).collect()
}

impl Inputs<'_> {
    /// Validates the problem and passes it to `work`, all without the GIL.
    pub fn with_problem<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Problem<'_>) -> PyResult<T> + Send,
    ) -> PyResult<T> {
        let Arrays { matrices, ground_costs, routes, weights, precisions, maximize, normalize } =
            match self {
                Self::Arrays(arrays) => arrays,
                Self::Read(reading) => {
                    let problem = &reading.get().0.problem;
                    return py.detach(|| work(problem));
                }
            };
        let views: Vec<ArrayView2<'_, f64>> =
            matrices.iter().map(|matrix| matrix.as_array()).collect();
        let routes = routes.as_ref().map(|(shape, ends, costs)| {
            (*shape, ends.each_ref().map(|end| end.as_array()), costs.as_array())
        });
        py.detach(|| {
            let costs = match (routes, ground_costs, &views[..]) {
                (Some((shape, ends, costs)), ..) => {
                    let route =
                        |at: usize| (ends.each_ref().map(|end| end[at] as usize), costs[at]);
                    Costs::from_routes(shape, (0..costs.len()).map(route)).map_err(core_error)?
                }
                (_, Some(names), [sources, targets]) => {
                    PointCosts::new(*sources, *targets, &parse_ground_costs(names)?)
                        .and_then(PointCosts::into_costs)
                        .map_err(value_error)?
                }
                _ => Costs::from_matrices(&views).map_err(value_error)?,
            };
            let costs = if *maximize { costs.as_utilities() } else { costs };
            let mut weights = weights.clone();
            reconcile_totals(&mut weights, *precisions);
            let build = if *normalize { Problem::normalized } else { Problem::new };
            work(&build(costs, weights[0].as_deref(), weights[1].as_deref()).map_err(|error| {
                match error {
                    eot_core::Error::UnequalTotals { .. } => {
                        value_error(format!("{error}; normalize=True scales both to 1"))
                    }
                    _ => core_error(error),
                }
            })?)
        })
    }
}
