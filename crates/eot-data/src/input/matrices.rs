//! Cost files, stacked into one array and aligned by label.

use std::path::{Path, PathBuf};

use ndarray::{Array3, ArrayD, Axis, Ix3};

use super::contents::{self, Contents};
use crate::{
    Error, Labels, TextOptions,
    error::quoted,
    memory::check_array_fits,
    text::{Grid, Quantity, is_long_table, read_long_table, read_matrix},
};

pub(super) const COST_NAMES: [&str; 3] = ["costs", "cost", "C"];
pub(super) const WEIGHT_NAMES: [[&str; 2]; 2] = [["source", "a"], ["target", "b"]];

pub(super) struct Stack {
    pub costs: Array3<f64>,
    /// Of the agents, sources and targets.
    pub labels: [Labels; 3],
    /// Source and target weights that an archive holds beside the costs.
    pub weights: [Option<Vec<f64>>; 2],
    /// Each agent's file.
    pub paths: Vec<PathBuf>,
}

pub(super) fn read(
    paths: &[PathBuf],
    options: TextOptions,
    quantity: Quantity,
) -> Result<Stack, Error> {
    let mut stack: Option<Stack> = None;
    for path in paths {
        let parts = read_file(path, options, quantity, paths.len() > 1)
            .map_err(|fault| Error::file(path, fault))?;
        for part in parts {
            match &mut stack {
                Some(stack) => stack.append(part).map_err(|fault| Error::file(path, fault))?,
                None => stack = Some(part),
            }
        }
    }
    let mut stack = stack.ok_or_else(|| Error::Invalid("no cost file is given".into()))?;
    stack.labels[0].0 = stack.labels[0].0.take().map(distinct);
    Ok(stack)
}

/// Numbers repeated names, so that the output tells their agents apart.
pub(super) fn distinct(names: Vec<String>) -> Vec<String> {
    let is_repeated = |name| names.iter().filter(|other| *other == name).count() > 1;
    names
        .iter()
        .enumerate()
        .map(|(k, name)| if is_repeated(name) { format!("{name} ({k})") } else { name.clone() })
        .collect()
}

fn read_file(
    path: &Path,
    options: TextOptions,
    quantity: Quantity,
    is_one_of_many: bool,
) -> Result<Vec<Stack>, String> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let stack = |costs: Array3<f64>, labels| Stack {
        paths: vec![path.to_owned(); costs.dim().0],
        costs,
        labels,
        weights: [None, None],
    };
    let mut arrays = match contents::read(path)? {
        Contents::Arrays(arrays) => arrays,
        Contents::Text(text) => {
            let grid = Grid::parse(&text, options)?;
            if is_long_table(&grid)? {
                return read_long_table(&grid, quantity)
                    .map(|(costs, labels)| vec![stack(costs, labels)]);
            }
            let matrix = read_matrix(&grid, quantity)?;
            let labels = [Labels(Some(vec![stem.into()])), matrix.rows, matrix.columns];
            return Ok(vec![stack(matrix.values.insert_axis(Axis(0)), labels)]);
        }
    };
    let weights = WEIGHT_NAMES.map(|names| {
        let position = arrays
            .iter()
            .position(|(name, array)| array.ndim() == 1 && names.contains(&&**name))?;
        (arrays.len() > 1).then(|| arrays.remove(position).1.into_iter().collect())
    });
    if arrays.iter().any(|(name, _)| COST_NAMES.contains(&&**name)) {
        arrays.retain(|(name, _)| COST_NAMES.contains(&&**name));
    }
    let is_alone = arrays.len() == 1;
    let part = |(name, array): (String, ArrayD<f64>)| {
        let subject = if name.is_empty() {
            "the array".to_owned()
        } else {
            format!("array {}", quoted(&name))
        };
        let wrong_shape =
            format!("{subject} has shape {:?}; costs are n × m, or agents × n × m", array.shape());
        if array.ndim() == 3 && !is_alone {
            return Err(format!(
                "{subject} is one of several; name the one that holds the costs \"costs\""
            ));
        }
        let names = match array.ndim() {
            2 => Some(vec![if is_alone { stem.to_string() } else { name }]),
            3 if is_one_of_many => {
                Some((0..array.shape()[0]).map(|k| format!("{stem} {k}")).collect())
            }
            _ => None,
        };
        let array = if array.ndim() == 2 { array.insert_axis(Axis(0)) } else { array };
        let costs = array.into_dimensionality::<Ix3>().map_err(|_| wrong_shape)?;
        if !costs.is_standard_layout() {
            check_array_fits(costs.shape())?;
        }
        Ok(Stack {
            weights: weights.clone(),
            ..stack(costs, [Labels(names), Labels::default(), Labels::default()])
        })
    };
    arrays.into_iter().map(part).collect()
}

impl Stack {
    fn append(&mut self, mut other: Stack) -> Result<(), String> {
        let first = self.paths[0].display();
        let ((_, n, m), (_, rows, columns)) = (self.costs.dim(), other.costs.dim());
        if (rows, columns) != (n, m) {
            return Err(format!(
                "the matrix is {rows} × {columns}, but the one in {first} is {n} × {m}"
            ));
        }
        if other
            .weights
            .iter()
            .zip(&self.weights)
            .any(|(theirs, ours)| theirs.is_some() && theirs != ours)
        {
            return Err(format!("its weights differ from those in {first}"));
        }
        for (axis, what) in [(1, "row"), (2, "column")] {
            let order = self.labels[axis].align(&other.labels[axis]);
            if let Some(order) = order.map_err(|fault| {
                format!("the {what} labels differ from those in {first}: {fault}")
            })? {
                other.costs = other.costs.select(Axis(axis), &order);
            }
        }
        check_array_fits(other.costs.shape())?;
        self.costs
            .append(Axis(0), other.costs.as_standard_layout().view())
            .map_err(|error| error.to_string())?;
        self.labels[0]
            .0
            .get_or_insert_default()
            .extend(other.labels[0].0.take().unwrap_or_default());
        self.paths.append(&mut other.paths);
        Ok(())
    }
}
