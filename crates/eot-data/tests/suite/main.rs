//! Generators, ground costs, readers and writers.

mod arrays;
mod generators;
mod points;
mod support;
mod text;
