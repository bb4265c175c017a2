//! A validated problem.

mod survey;
mod weights;

use crate::{Costs, Error, Side, ensure_room, flow::Network, reader::Reader, vector::Tally};
use survey::Survey;
pub(crate) use weights::Weights;

/// Costs and weights that are known to have a feasible plan.
///
/// Solvers see it scaled to mass 1 and without its zero-weight points. Solutions come back in the
/// caller's units and indices.
#[derive(Clone, Debug)]
pub struct Problem<'a> {
    pub(crate) costs: Costs<'a>,
    pub(crate) source: Weights,
    pub(crate) target: Weights,
    pub(crate) survey: Survey,
}

impl<'a> Problem<'a> {
    /// Validates a problem. Missing weights are uniform with total 1.
    ///
    /// Weights may be counts. The two totals must agree to 1e-6, relative.
    pub fn new(
        costs: Costs<'a>,
        source: Option<&[f64]>,
        target: Option<&[f64]>,
    ) -> Result<Self, Error> {
        Self::build(costs, source, target, false)
    }

    /// As [`Self::new`], after scaling each set of weights to total 1.
    pub fn normalized(
        costs: Costs<'a>,
        source: Option<&[f64]>,
        target: Option<&[f64]>,
    ) -> Result<Self, Error> {
        Self::build(costs, source, target, true)
    }

    fn build(
        costs: Costs<'a>,
        source: Option<&[f64]>,
        target: Option<&[f64]>,
        normalize: bool,
    ) -> Result<Self, Error> {
        let ((agents, n, m), costs) = (costs.shape(), costs.filled_if_dense()?);
        // The weights, and a tile of computed costs.
        let tile = if costs.listed().is_some() { 0.0 } else { 72.0 * (agents * m) as f64 };
        ensure_room("checking the problem", 48.0 * (n + m) as f64 + tile)?;
        let mut source = Weights::new(Side::Source, source, n)?;
        let mut target = Weights::new(Side::Target, target, m)?;
        if normalize {
            (source.total, target.total) = (1.0, 1.0);
        }
        let (source_total, target_total) = (source.total, target.total);
        if (source_total - target_total).abs() > 1e-6 * source_total.max(target_total) {
            return Err(Error::UnequalTotals { source_total, target_total });
        }
        let problem = Self { survey: Survey::of(&costs)?, costs, source, target };
        if problem.survey.has_forbidden {
            ensure_room("checking the allowed routes", problem.network_memory())?;
            Network::check_feasible(&problem)?;
        }
        Ok(problem)
    }

    /// Agents, sources and targets.
    pub fn shape(&self) -> (usize, usize, usize) {
        self.costs.shape()
    }

    /// The number of routes, if the costs are kept as a list of them.
    pub fn listed_routes(&self) -> Option<usize> {
        self.costs.listed()
    }

    /// The total mass to be moved.
    pub fn mass(&self) -> f64 {
        self.source.total
    }

    /// c∞: the largest magnitude of a finite cost.
    pub fn largest_cost(&self) -> f64 {
        self.survey.largest
    }

    /// Advice for a solve that did not converge, if a huge cost seems to stand for "never".
    #[doc(hidden)]
    pub fn huge_cost_advice(&self) -> Option<String> {
        let never = if self.costs.are_utilities { "-inf" } else { "inf" };
        let huge = crate::plain_number(self.survey.outlier(&self.costs)?);
        Some(format!(
            "entries as large as {huge} dwarf the others; if they mean \"never\", write {never} instead"
        ))
    }

    /// c∞, or 1 when every cost is zero and any step size will do.
    pub(crate) fn cost_scale(&self) -> f64 {
        if self.survey.largest > 0.0 { self.survey.largest } else { 1.0 }
    }

    /// The shape that solvers see.
    pub(crate) fn dims(&self) -> (usize, usize, usize) {
        (self.costs.shape().0, self.source.mass.len(), self.target.mass.len())
    }

    /// −1 for utilities, which solvers see negated.
    pub(crate) fn sign(&self) -> f64 {
        self.costs.sign()
    }

    /// The factor that turns a solver's cost into the user's units and sign.
    pub(crate) fn user_units(&self) -> f64 {
        self.sign() * self.mass()
    }

    /// The sources' and then the targets' masses, ready to be drawn down without drift.
    pub(crate) fn node_tallies(&self) -> Vec<Tally> {
        self.source.mass.iter().chain(&self.target.mass).copied().map(Tally::new).collect()
    }

    pub(crate) fn reader(&self) -> Reader<'_> {
        Reader::new(&self.costs, self.source.kept.as_deref(), self.target.kept.as_deref())
    }

    /// A first guess at λ that puts all agents' `typical` costs on one scale.
    pub(crate) fn balancing_lambda(&self, typical: &[f64]) -> Vec<f64> {
        let floor = 1e-30 * self.cost_scale();
        let smallest =
            typical.iter().copied().filter(|&t| t > floor).fold(self.cost_scale(), f64::min);
        let inverse: Vec<f64> = typical.iter().map(|t| smallest / t.max(smallest)).collect();
        let total: f64 = inverse.iter().sum();
        inverse.iter().map(|x| x / total).collect()
    }
}
