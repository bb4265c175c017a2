//! A feasible plan, kept in a form far smaller than agents × n × m.

use std::fmt;

use ndarray::Array3;

use crate::{
    Error, Problem, kernel::Aligned, reader::Reader, rounding::RoundedGibbs, vector::add_scaled,
};

/// Mass that one agent carries from a source to a target.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Route {
    /// Index of the agent.
    pub agent: usize,
    /// Row of the cost matrix.
    pub source: usize,
    /// Column of the cost matrix.
    pub target: usize,
    /// The amount carried.
    pub mass: f64,
    /// The agent's cost, or utility, for each unit carried.
    pub unit_cost: f64,
}

/// A feasible transport plan.
///
/// Regularised plans are derived from the costs on demand, so the methods take the problem that
/// was solved.
#[derive(Clone)]
pub struct Plan {
    dims: (usize, usize, usize),
    gibbs: Option<RoundedGibbs>,
    /// Sorted by source, agent and target. Beside a Gibbs part they correct it, and are as solvers
    /// see them. Alone, they are as the user does.
    routes: Vec<Route>,
}

impl Plan {
    pub(crate) fn regularised(problem: &Problem<'_>, gibbs: RoundedGibbs) -> Self {
        Self { dims: problem.dims(), gibbs: Some(gibbs), routes: Vec::new() }
    }

    pub(crate) fn listed(problem: &Problem<'_>, routes: Vec<Route>) -> Self {
        Self { dims: problem.dims(), gibbs: None, routes: Vec::new() }.with_corrections(routes)
    }

    /// Calls `visit` on each entry with positive mass, ordered by source, agent and target.
    pub fn for_each_route(
        &self,
        problem: &Problem<'_>,
        mut visit: impl FnMut(Route),
    ) -> Result<(), Error> {
        if problem.dims() != self.dims {
            return Err(Error::Shape("the plan belongs to a problem of another shape".into()));
        }
        let (agents, n, m) = self.dims;
        if self.gibbs.is_none() {
            self.routes.iter().copied().for_each(visit);
            return Ok(());
        }
        let mut emit = |k, i, j, mass: f64, cost: f64| {
            if let Some(entry) = problem.entry([k, i, j]).filter(|_| mass > 0.0) {
                let [agent, source, target] = problem.unmerged(entry);
                visit(Route {
                    agent,
                    source,
                    target,
                    mass,
                    unit_cost: cost / problem.costs.factor(k),
                });
            }
        };
        let (mut reader, mut row) = (problem.reader(), Aligned::zeros(1, m));
        for i in 0..n {
            reader.seek(i);
            for k in 0..agents {
                self.fill_row(&reader, k, i, &mut row);
                let entries = row.iter().zip(reader.agent(k)).enumerate();
                entries.for_each(|(j, (&mass, &cost))| emit(k, i, j, mass * problem.total(), cost));
            }
        }
        Ok(())
    }

    /// The plan as an array of the costs' shape: agents × n × m, or 1 × n × m if the agents are the
    /// rows or columns of one matrix.
    pub fn to_dense(&self, problem: &Problem<'_>) -> Result<Array3<f64>, Error> {
        let (agents, n, m) = problem.shape();
        let agents = if problem.options.agents.is_some() { 1 } else { agents };
        let entries = agents as f64 * n as f64 * m as f64;
        let bytes = 8.0 * entries + 80.0 * (agents * m) as f64;
        crate::ensure_room(format_args!("a dense {agents} × {n} × {m} plan"), bytes)?;
        let mut values = vec![0.0; agents * n * m];
        self.for_each_route(problem, |r| {
            values[(r.agent % agents * n + r.source) * m + r.target] = r.mass
        })?;
        Array3::from_shape_vec((agents, n, m), values).map_err(|e| Error::Shape(e.to_string()))
    }

    /// Each agent's cost and mass, for the problem scaled to mass 1.
    pub(crate) fn agent_totals(&self, problem: &Problem<'_>) -> (Vec<f64>, Vec<f64>) {
        let (agents, n, m) = self.dims;
        let simd = crate::SimdLevel::detect();
        let (mut costs, mut masses) = (vec![0.0; agents], vec![0.0; agents]);
        let (mut reader, mut row) = (problem.reader(), Aligned::zeros(1, m));
        for i in 0..n {
            reader.seek(i);
            for k in 0..agents {
                self.fill_row(&reader, k, i, &mut row);
                costs[k] += simd.cost_of(&row, reader.agent(k));
                masses[k] += row[..m].iter().sum::<f64>();
            }
        }
        (costs, masses)
    }

    /// Adds up the agents' rows for source `i`.
    pub(crate) fn combined_row(
        &self,
        reader: &Reader<'_>,
        i: usize,
        scratch: &mut [f64],
    ) -> Vec<f64> {
        let mut combined = vec![0.0; self.dims.2];
        for k in 0..self.dims.0 {
            self.fill_row(reader, k, i, scratch);
            add_scaled(&mut combined, 1.0, scratch);
        }
        combined
    }

    /// Writes agent `k`'s row `i`, at which the reader stands, to the padded row `out`.
    pub(crate) fn fill_row(&self, reader: &Reader<'_>, k: usize, i: usize, out: &mut [f64]) {
        match &self.gibbs {
            Some(gibbs) => gibbs.fill_row(reader, k, i, out),
            None => out.fill(0.0),
        }
        for route in self.routes_from(k, i) {
            out[route.target] = (out[route.target] + route.mass).max(0.0);
        }
    }

    pub(crate) fn with_corrections(self, mut routes: Vec<Route>) -> Self {
        routes.sort_unstable_by_key(|route| (route.source, route.agent, route.target));
        Self { routes, ..self }
    }

    fn routes_from(&self, k: usize, i: usize) -> &[Route] {
        let start = self.routes.partition_point(|route| (route.source, route.agent) < (i, k));
        let end = self.routes.partition_point(|route| (route.source, route.agent) <= (i, k));
        &self.routes[start..end]
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan").field("is_dense", &self.gibbs.is_some()).finish_non_exhaustive()
    }
}
