//! Files of weights and of points.

use std::path::Path;

use ndarray::{ArrayD, Axis, Ix2};

use super::contents::{self, Contents};
use crate::{
    GroundCost, Labels, TextOptions,
    ground::Metric,
    points::check_points,
    text::{self, Grid, Matrix, Quantity},
};

/// The archive's only array, or the one with one of `names`.
fn choose(mut arrays: Vec<(String, ArrayD<f64>)>, names: &[&str]) -> Result<ArrayD<f64>, String> {
    match arrays.iter().position(|(name, _)| arrays.len() == 1 || names.contains(&&**name)) {
        Some(position) => Ok(arrays.swap_remove(position).1),
        None => Err(format!(
            "the archive holds {} arrays and none is named \"{}\"",
            arrays.len(),
            names[0]
        )),
    }
}

/// `count` weights in the order of `labels`, which take over the file's names if they have none.
pub(super) fn read_weights(
    path: &Path,
    options: TextOptions,
    names: &[&str],
    (count, labels): (usize, &mut Labels),
) -> Result<Vec<f64>, String> {
    let (weights, own_labels) = match contents::read(path)? {
        Contents::Text(text) => text::read_weights(&text, options.decimal, count)?,
        Contents::Arrays(arrays) => {
            let array = choose(arrays, names)?;
            if array.shape().iter().filter(|&&len| len > 1).count() > 1 {
                return Err(format!(
                    "the array has shape {:?}; weights are a single row or column",
                    array.shape()
                ));
            }
            (array.into_iter().collect(), Labels::default())
        }
    };
    let side = names[0];
    if weights.len() != count {
        return Err(format!(
            "there are {} weights but the costs have {count} {side}s",
            weights.len()
        ));
    }
    let order = labels
        .align(&own_labels)
        .map_err(|fault| format!("the names differ from the costs' {side} labels: {fault}"))?;
    Ok(order.map_or_else(
        || weights.clone(),
        |order| order.iter().map(|&index| weights[index]).collect(),
    ))
}

/// One point per row. For haversine, columns named for longitude and latitude may be in any order.
pub(super) fn read_points(
    path: &Path,
    options: TextOptions,
    names: &[&str],
    costs: &[GroundCost],
) -> Result<Matrix, String> {
    let mut points = match contents::read(path)? {
        Contents::Text(text) => {
            text::read_matrix(&Grid::parse(&text, options)?, Quantity::Coordinate)?
        }
        Contents::Arrays(arrays) => {
            let array = choose(arrays, names)?;
            let wrong_shape =
                format!("the array has shape {:?}; points are one per row", array.shape());
            let array = if array.ndim() == 1 { array.insert_axis(Axis(1)) } else { array };
            let values = array.into_dimensionality::<Ix2>().map_err(|_| wrong_shape)?;
            Matrix { values, rows: Labels::default(), columns: Labels::default() }
        }
    };
    if costs.iter().any(|cost| cost.metric == Metric::Haversine) {
        let first = points.columns.name(0).to_lowercase();
        if first.starts_with("lon") || first == "lng" {
            points.values.invert_axis(Axis(1));
        }
        points.columns = Labels::default();
    }
    check_points(points.values.view(), costs)?;
    Ok(points)
}
