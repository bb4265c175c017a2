//! `equitable_ot._native`: conversions only. The package's public face is in `python/`.

#![cfg(feature = "python")]

mod arrays;
mod inputs;
mod solve;

use pyo3::{exceptions::PyValueError, prelude::*};

fn value_error(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        arrays::{duality_gap, gaussian, hypercube, margins, round},
        solve::{Plan, solve},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
