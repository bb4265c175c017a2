//! The weights as integers, so that flows on a tree are exact.

use crate::{
    Problem,
    double::{Double, Real},
    pricing::Arc,
};

/// The total mass is about 2 to this power, which a [`Double`] still holds exactly.
const BITS: i32 = 100;

/// The right-hand side of the constraints. Masses here are the user's times a power of two, so that
/// whole weights give whole flows. As `f64`s they total between ½ and 2.
#[derive(Clone)]
pub struct Supplies {
    /// Positive at sources and negative at targets, and summing to exactly 0.
    pub nodes: Vec<i128>,
    /// The rounding error by which each agent may exceed t.
    pub allowances: Vec<f64>,
    /// The user's mass for each unit of ours.
    pub user_unit: f64,
    /// The total mass.
    pub total: f64,
}

impl Supplies {
    pub fn of(problem: &Problem<'_>) -> Self {
        let user_unit = 2f64.powi(problem.total().log2().round() as i32);
        let total = problem.total() / user_unit;
        let side = |given: &[f64], sign: f64| {
            let sum = given.iter().fold(Double::default(), |sum, &weight| sum + weight.into());
            // A total that is only rounded is left alone, lest every whole weight move by a bit.
            let factor = match sum.rounded() == problem.total() {
                true => Double::from(sign / user_unit),
                false => Double::from(sign * total) / sum,
            };
            given.iter().map(|&weight| exact(factor * weight.into())).collect::<Vec<_>>()
        };
        let mut nodes =
            [side(&problem.source.given, 1.0), side(&problem.target.given, -1.0)].concat();
        let heaviest = (0..nodes.len()).max_by_key(|&node| nodes[node].abs()).unwrap_or(0);
        nodes[heaviest] -= nodes.iter().sum::<i128>();
        Self { nodes, allowances: vec![0.0; problem.dims().0], user_unit, total }
    }

    pub fn cap(&self, problem: &Problem<'_>, arc: &Arc) -> f64 {
        if problem.has_caps() {
            problem.cap(&arc.forward()) / self.user_unit
        } else {
            f64::INFINITY
        }
    }
}

pub fn exact(mass: Double) -> i128 {
    (mass * 2f64.powi(BITS).into()).to_integer()
}

/// As [`exact`], with the largest integer for no cap.
pub fn exact_cap(cap: f64) -> i128 {
    if cap.is_finite() { exact(cap.into()) } else { i128::MAX }
}

pub fn precise(mass: i128) -> Double {
    Double::from_integer(mass) * 2f64.powi(-BITS).into()
}

/// Within a unit in the last place, and exact if that is possible.
#[inline]
pub fn rounded(mass: i128) -> f64 {
    // Converting the halves is several times quicker than converting the whole.
    let (size, unit) = (mass.unsigned_abs(), 2f64.powi(-BITS));
    let size = ((size >> 53) as i64 as f64) * (unit * 2f64.powi(53))
        + (size as i64 & ((1 << 53) - 1)) as f64 * unit;
    if mass < 0 { -size } else { size }
}
