//! Costs between point clouds, computed tile by tile.
//!
//! Only correctly rounded operations and `libm` are used, without fused multiply-add, so the
//! costs are the same bits on every machine.

use std::{ops::Range, sync::Arc};

use eot_core::{CostSource, Costs, SimdLevel};
use ndarray::{Array2, Array3, ArrayView2};

use crate::{Error, GroundCost, ground::Metric, memory::check_array_fits};

/// The Earth's mean radius in kilometres.
const EARTH_RADIUS: f64 = 6371.0088;
/// Targets handled at once; their partial sums stay in registers.
const GROUP: usize = 32;
/// Costs up to this many entries (256 MB) are stored, since reading beats recomputing.
const STORED_ENTRIES: usize = 32_000_000;

struct Agent {
    cost: GroundCost,
    sources: Array2<f64>,
    /// Group by group, one array per coordinate.
    targets: Vec<[f64; GROUP]>,
}

/// One ground cost per agent between two sets of points, each point a row.
pub struct PointCosts {
    agents: Vec<Agent>,
    targets: usize,
}

impl PointCosts {
    /// Agents that measure the same points in different ways.
    pub fn new(
        sources: ArrayView2<'_, f64>,
        targets: ArrayView2<'_, f64>,
        costs: &[GroundCost],
    ) -> Result<Self, Error> {
        let (d, other) = (sources.ncols(), targets.ncols());
        if d != other || d == 0 {
            return Err(Error::Invalid(format!(
                "source points have {d} coordinates but target points have {other}"
            )));
        }
        if costs.is_empty() {
            return Err(Error::Invalid("at least one ground cost is needed".into()));
        }
        for (side, points) in [("source", sources.view()), ("target", targets.view())] {
            check_points(points, costs)
                .map_err(|fault| Error::Invalid(format!("{side} {fault}")))?;
        }
        let reach = sources.iter().chain(&targets).fold(0.0f64, |reach, x| reach.max(x.abs()))
            * 2.0
            * d as f64;
        let bound = |cost: &GroundCost| match cost.metric {
            Metric::Haversine => 4.0 * EARTH_RADIUS,
            Metric::Discrete => 1.0,
            Metric::SquaredEuclidean => reach * reach,
            _ => reach,
        };
        // An overflow would pass for a forbidden route.
        if let Some(cost) =
            costs.iter().find(|cost| (cost.factor * bound(cost).powf(cost.power)).is_infinite())
        {
            return Err(Error::Invalid(format!("the cost {cost} overflows on these points")));
        }
        // Each agent keeps its own copy, and haversine adds a coordinate.
        let points = sources.nrows() + targets.nrows() + GROUP;
        check_array_fits(&[costs.len() + 2, points, d + 1]).map_err(Error::Invalid)?;
        Ok(Self::from_agents(
            costs.iter().map(|&cost| (sources.to_owned(), targets.to_owned(), cost)),
        ))
    }

    pub(crate) fn from_agents(
        agents: impl Iterator<Item = (Array2<f64>, Array2<f64>, GroundCost)>,
    ) -> Self {
        let mut all = Self { agents: Vec::new(), targets: 0 };
        for (mut sources, mut targets, cost) in agents {
            if cost.metric == Metric::Haversine {
                (sources, targets) = (on_unit_sphere(&sources), on_unit_sphere(&targets));
            }
            let (m, d) = targets.dim();
            let group = |at: usize| {
                std::array::from_fn(|lane| targets[[(at / d * GROUP + lane).min(m - 1), at % d]])
            };
            let targets = (0..m.div_ceil(GROUP) * d).map(group).collect();
            all.agents.push(Agent { cost, sources, targets });
            all.targets = m;
        }
        all
    }

    /// Whether [`Self::into_costs`] stores costs of this shape.
    pub fn is_stored((agents, n, m): (usize, usize, usize)) -> bool {
        agents.saturating_mul(n).saturating_mul(m) <= STORED_ENTRIES
    }

    /// Stores the matrices if they are small, and otherwise computes them on demand.
    pub fn into_costs(self) -> Result<Costs<'static>, Error> {
        Ok(if Self::is_stored(self.shape()) {
            Costs::from_array(self.to_array()?)?
        } else {
            Costs::computed(Arc::new(self))?
        })
    }

    /// All costs as an agents × n × m array.
    pub fn to_array(&self) -> Result<Array3<f64>, Error> {
        let (agents, n, m) = self.shape();
        check_array_fits(&[agents, n, m]).map_err(Error::Invalid)?;
        let mut values = vec![0.0; agents * n * m];
        for (agent, matrix) in values.chunks_mut((n * m).max(1)).enumerate() {
            for (tile, out) in matrix.chunks_mut(8 * m).enumerate() {
                self.fill(agent, 8 * tile..8 * tile + out.len() / m, out);
            }
        }
        Array3::from_shape_vec((agents, n, m), values)
            .map_err(|error| Error::Invalid(error.to_string()))
    }
}

impl CostSource for PointCosts {
    fn shape(&self) -> (usize, usize, usize) {
        (
            self.agents.len(),
            self.agents.first().map_or(0, |agent| agent.sources.nrows()),
            self.targets,
        )
    }

    fn fill(&self, agent: usize, rows: Range<usize>, out: &mut [f64]) {
        let (agent, m) = (&self.agents[agent], self.targets);
        let GroundCost { metric, power, factor } = agent.cost;
        SimdLevel::detect().run(
            #[inline(always)]
            || {
                match metric {
                    Metric::Cityblock => agent.fold(rows, m, out, |sum, step| sum + step.abs()),
                    Metric::Chebyshev | Metric::Discrete => {
                        agent.fold(
                            rows,
                            m,
                            out,
                            |top, step| if step.abs() > top { step.abs() } else { top },
                        );
                    }
                    _ => agent.fold(rows, m, out, |sum, step| sum + step * step),
                }
                match metric {
                    Metric::Euclidean => map(out, f64::sqrt),
                    Metric::Discrete => map(out, |distance| f64::from(distance > 0.0)),
                    // The arc over a chord: the haversine formula without trigonometry per pair.
                    Metric::Haversine => map(out, |chord| {
                        2.0 * EARTH_RADIUS * libm::asin((0.5 * chord.sqrt()).min(1.0))
                    }),
                    _ => {}
                }
                match power {
                    1.0 => {}
                    0.5 => map(out, f64::sqrt),
                    1.5 => map(out, |x| x * x.sqrt()),
                    2.0 => map(out, |x| x * x),
                    _ => map(out, |x| libm::pow(x, power)),
                }
                if factor != 1.0 {
                    map(out, |x| factor * x);
                }
            },
        );
    }
}

#[inline(always)]
fn map(values: &mut [f64], function: impl Fn(f64) -> f64) {
    for value in values {
        *value = function(*value);
    }
}

impl Agent {
    /// Folds the coordinate differences of every pair in `rows`.
    #[inline(always)]
    fn fold(&self, rows: Range<usize>, m: usize, out: &mut [f64], add: impl Fn(f64, f64) -> f64) {
        let d = self.sources.ncols();
        let sources: Vec<f64> = rows.flat_map(|i| self.sources.row(i)).copied().collect();
        for (group, targets) in self.targets.chunks_exact(d).enumerate() {
            for (row, source) in sources.chunks_exact(d).enumerate() {
                let mut totals = [0.0; GROUP];
                for (x, ys) in source.iter().zip(targets) {
                    for lane in 0..GROUP {
                        totals[lane] = add(totals[lane], x - ys[lane]);
                    }
                }
                let out = &mut out[row * m + group * GROUP..(row + 1) * m];
                match out.first_chunk_mut() {
                    Some(whole) => *whole = totals,
                    None => out.copy_from_slice(&{ totals }[..out.len()]),
                }
            }
        }
    }
}

/// Names the first point that `costs` cannot measure.
pub(crate) fn check_points(
    points: ArrayView2<'_, f64>,
    costs: &[GroundCost],
) -> Result<(), String> {
    if let Some(((i, axis), x)) = points.indexed_iter().find(|(_, x)| !(-1e40..=1e40).contains(*x))
    {
        return Err(format!("point {i}, coordinate {axis}: {x:?} is not a number within ±1e40"));
    }
    if costs.iter().all(|cost| cost.metric != Metric::Haversine) {
        return Ok(());
    }
    if points.ncols() != 2 {
        return Err(format!(
            "points have {} coordinates; haversine needs latitude and longitude",
            points.ncols()
        ));
    }
    match points
        .rows()
        .into_iter()
        .position(|point| point[0].abs() > 90.0 || point[1].abs() > 360.0)
    {
        Some(i) => Err(format!(
            "point {i} is {}; haversine needs latitude, then longitude, in degrees",
            points.row(i)
        )),
        None => Ok(()),
    }
}

fn on_unit_sphere(points: &Array2<f64>) -> Array2<f64> {
    Array2::from_shape_fn((points.nrows(), 3), |(i, axis)| {
        let (latitude, longitude) = (points[[i, 0]].to_radians(), points[[i, 1]].to_radians());
        match axis {
            0 => libm::cos(latitude) * libm::cos(longitude),
            1 => libm::cos(latitude) * libm::sin(longitude),
            _ => libm::sin(latitude),
        }
    })
}
