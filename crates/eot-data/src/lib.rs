//! Where problems come from and plans go: generators, ground costs and file formats.

mod atomic;
mod error;
mod generators;
mod ground;
mod input;
mod labels;
mod memory;
mod npy;
mod npz;
mod output;
mod points;
mod text;

pub use error::Error;
pub use generators::{Gaussian, Hypercube};
pub use ground::GroundCost;
pub use input::{CostFiles, Instance, ProblemFiles};
pub use labels::Labels;
pub use output::{write_plan_csv, write_plan_npy};
pub use points::PointCosts;
pub use text::{Decimal, Delimiter, Layout, TextOptions};

// Shared by this workspace's programs, and not part of the stable interface.
#[doc(hidden)]
pub use {
    atomic::{AtomicFile, close},
    eot_core::format_bytes,
    memory::{available_memory, check_fits, conserve_address_space},
    text::decode_text,
};
