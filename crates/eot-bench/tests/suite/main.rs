//! `eot-bench` as a user runs it. The tests that need Slurm or a browser are in `scripts/tests`.

mod config;
mod durability;
mod layers;
mod results;
mod submit;
mod support;
