//! Figures made of panels, as PNG, SVG or PDF.
//!
//! Lengths are in *units*, of which the axis labels' font has 12.5. A [`Format`] says how large
//! that is on paper. This crate serves `eot` and `eot-bench`; it is not a general plotting interface.

mod axis;
mod bars;
mod canvas;
mod curves;
mod encode;
mod figure;
mod font;
mod format;
mod heat;
mod layout;
mod panel;
mod routes;
mod style;

pub use axis::{Axis, short_number};
pub use bars::Bars;
pub use curves::{Curves, Joining, Series};
pub use encode::Encoding;
pub use figure::Figure;
pub use format::Format;
pub use heat::{HeatMap, Shading};
pub use panel::{Chart, Panel};
pub use routes::Routes;
pub use style::Style;
