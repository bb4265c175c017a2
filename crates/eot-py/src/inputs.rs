//! A problem, borrowed from NumPy arrays.

use eot_core::{Costs, Problem};
use eot_data::{GroundCost, PointCosts};
use numpy::{PyReadonlyArray2, ndarray::ArrayView2};
use pyo3::prelude::*;

use crate::{core_error, value_error};

/// Mirrors `equitable_ot._inputs.Inputs`.
#[derive(FromPyObject)]
pub struct Inputs<'py> {
    /// One per agent or, with `ground_costs`, the source and target points.
    matrices: Vec<PyReadonlyArray2<'py, f64>>,
    ground_costs: Option<Vec<String>>,
    a: Option<Vec<f64>>,
    b: Option<Vec<f64>>,
    maximize: bool,
    normalize: bool,
}

impl Inputs<'_> {
    /// Validates the problem and passes it to `work`, all without the GIL.
    pub fn with_problem<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Problem<'_>) -> PyResult<T> + Send,
    ) -> PyResult<T> {
        let views: Vec<ArrayView2<'_, f64>> =
            self.matrices.iter().map(|matrix| matrix.as_array()).collect();
        let Self { ground_costs, a, b, maximize, normalize, .. } = self;
        py.detach(|| {
            let costs = match (ground_costs, &views[..]) {
                (Some(names), [sources, targets]) => {
                    let costs: Vec<GroundCost> = names
                        .iter()
                        .map(|name| name.parse())
                        .collect::<Result<_, _>>()
                        .map_err(value_error)?;
                    PointCosts::new(*sources, *targets, &costs)
                        .and_then(PointCosts::into_costs)
                        .map_err(value_error)?
                }
                _ => Costs::from_matrices(&views).map_err(value_error)?,
            };
            let costs = if *maximize { costs.as_utilities() } else { costs };
            let build = if *normalize { Problem::normalized } else { Problem::new };
            work(&build(costs, a.as_deref(), b.as_deref()).map_err(|error| match error {
                eot_core::Error::UnequalTotals { .. } => {
                    value_error(format!("{error}; normalize=True scales both to 1"))
                }
                _ => core_error(error),
            })?)
        })
    }
}
