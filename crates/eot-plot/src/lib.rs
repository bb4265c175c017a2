//! Figures made of panels, drawn by plotters as PNG or SVG with an embedded font.
//!
//! This crate serves `eot` and `eot-bench`; it is not a general plotting interface.

mod axis;
mod bars;
mod canvas;
mod curves;
mod figure;
mod heat;
mod routes;
mod style;

pub use axis::{Axis, short_number};
pub use bars::Bars;
pub use curves::{Curves, Series};
pub use figure::{Figure, Panel};
pub use heat::HeatMap;
pub use routes::Routes;
pub use style::Style;
