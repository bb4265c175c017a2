//! Generators, ground costs, readers and writers.

mod arrays;
mod clouds;
mod forms;
mod generators;
mod points;
mod support;
mod text;
