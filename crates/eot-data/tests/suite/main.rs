//! Generators, ground costs, readers and writers.

mod arrays;
mod forms;
mod generators;
mod points;
mod support;
mod text;
