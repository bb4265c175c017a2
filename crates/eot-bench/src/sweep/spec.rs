//! Everything that decides one run's result.

use std::fmt;

use anyhow::Result;
use eot_core::{EpsilonRule, Method, Settings};
use serde::{Deserialize, Serialize};

use super::data::{Data, FileData};
use crate::format::{short_hash, to_json};

/// Logging every 5%, and at least 200 times, gives no more than this for a billion iterations.
const MOST_TRACE_POINTS: u64 = 560;

/// Where ℓ* comes from for runs at a given η. Other runs are measured against the LP optimum.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Reference {
    Newton,
    /// This many iterations of PAM.
    Pam(u64),
    Exact,
    None,
}

/// Settings that the solver ignores are `None`, so that they do not change the id.
///
/// The id is a hash of this struct's JSON. A new field must be skipped at its default, or every
/// stored run would be computed again.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Spec {
    pub data: Data,
    pub n: usize,
    pub m: usize,
    pub agents: usize,
    pub seed: u64,
    pub solver: String,
    pub eta: Option<f64>,
    pub epsilon: Option<f64>,
    pub theta: Option<f64>,
    pub tau_scale: Option<f64>,
    pub iterations: Option<u64>,
    pub tolerance: Option<f64>,
    pub time_limit: Option<f64>,
    pub papers_rule: bool,
    pub reference: Reference,
    pub duality_gap: bool,
    pub couplings: bool,
}

impl Spec {
    /// The values of `papers_rule`, by their names in configs and tables.
    pub const RULES: [(&str, bool); 2] = [("certificate", false), ("paper", true)];

    pub fn rule_name(&self) -> &'static str {
        Self::RULES[usize::from(self.papers_rule)].0
    }

    pub fn id(&self) -> String {
        short_hash(to_json(&Self { data: self.data.without_paths(), ..self.clone() }))
    }

    pub fn solver_version(&self) -> u32 {
        self.solver.parse().map_or(eot_core::SOLVER_VERSION, Method::version)
    }

    pub fn shape(&self) -> (usize, usize, usize) {
        (self.agents, self.n, self.m)
    }

    /// Equal for runs on the same problem. Seeds only repeat a file's problem.
    pub fn instance_key(&self) -> String {
        let seed = if matches!(self.data, Data::File(_)) { 0 } else { self.seed };
        to_json(&(self.data.without_paths(), self.shape(), seed))
    }

    /// Whether the config says where the run ends, rather than how long it goes on.
    pub fn has_goal(&self) -> bool {
        self.tolerance.or(self.epsilon).is_some() || self.solver == Method::Exact.name()
    }

    /// Whether stopping at a limit means that the run fell short. Newton has a tolerance of its own.
    pub fn must_converge(&self) -> bool {
        self.has_goal() || !self.is_one_of_the_papers()
    }

    fn is_one_of_the_papers(&self) -> bool {
        self.solver.parse().is_ok_and(Method::uses_tau)
    }

    pub fn settings(&self) -> Result<Settings> {
        let mut settings = Settings::new(self.solver.parse()?);
        (settings.eta, settings.epsilon, settings.tau_scale) =
            (self.eta, self.epsilon, self.tau_scale);
        (settings.max_iterations, settings.time_limit) = (self.iterations, self.time_limit);
        settings.theta = self.theta.unwrap_or(settings.theta);
        // The paper's solvers run all their iterations unless a tolerance is asked for.
        settings.tolerance = self.tolerance.unwrap_or(if settings.method.uses_tau() {
            0.0
        } else {
            settings.tolerance
        });
        if self.papers_rule {
            settings.epsilon_rule = EpsilonRule::Paper;
        }
        Ok(settings)
    }

    fn entries(&self) -> f64 {
        let all = self.agents as f64 * self.n as f64 * self.m as f64;
        self.data.listed_routes().map_or(all, |routes| routes as f64)
    }

    /// A rough cost, in entries visited, for balancing shards.
    pub fn cost(&self) -> f64 {
        let iterations = self.iterations.map(|limit| limit as f64);
        let passes = match self.solver.parse() {
            Ok(Method::Pame) => 2.0 * iterations.unwrap_or(1e4),
            Ok(Method::Pam | Method::Apga) => iterations.unwrap_or(1e4),
            _ => 50.0,
        };
        let work = passes * (self.entries() + 2e3);
        1e6 + self.time_limit.map_or(work, |seconds| work.min(1e9 * seconds))
    }

    /// At least the rows that the run adds to the trace, with a coupling counted as four.
    pub fn most_logged(&self) -> usize {
        let points = self.iterations.unwrap_or(u64::MAX).min(MOST_TRACE_POINTS) as usize;
        points + if self.couplings { 4 * self.agents * self.n * self.m } else { 0 }
    }

    /// A generous estimate of the peak, in bytes, for any solver on this instance.
    pub fn instance_memory(&self) -> f64 {
        let loading = match &self.data {
            Data::File(FileData { routes: Some(routes), .. }) => 300.0 * *routes as f64,
            // Reordering while reading, and the flow network if routes are forbidden.
            Data::File(_) if self.data.is_stored(self.shape()) => {
                8.0 * self.entries() + 32.0 * self.n as f64 * self.m as f64
            }
            _ => 0.0,
        };
        loading + self.memory_with(Method::Exact)
    }

    /// What this run alone needs, with its ℓ*.
    pub fn memory(&self) -> f64 {
        let is_light = self.is_one_of_the_papers()
            && matches!(self.reference, Reference::Pam(_) | Reference::None)
            && !self.duality_gap;
        self.memory_with(if is_light { Method::Pame } else { Method::Exact })
    }

    fn memory_with(&self, method: Method) -> f64 {
        let (agents, points) = (self.agents as f64, self.n as f64 + self.m as f64);
        let costs = if self.data.is_stored(self.shape()) { 8.0 * self.entries() } else { 0.0 };
        let coordinates = match &self.data {
            Data::Hypercube(cube) => 16.0 * (agents + 1.0) * points * cube.dimension as f64,
            _ => 0.0,
        };
        let routes = self.data.listed_routes();
        // There, exact does without Newton, whose memory would be far more.
        let solver =
            match self.solver == Method::Exact.name() && (routes.is_some() || self.agents > 1000) {
                true => eot_core::simplex_memory(self.shape(), routes),
                false => eot_core::working_memory(method, self.shape()),
            };
        1e7 + costs + coordinates + solver
    }
}

impl fmt::Display for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} on {} n={} m={} N={}",
            self.solver,
            self.data.name(),
            self.n,
            self.m,
            self.agents
        )?;
        for (name, value) in
            [("η", self.eta), ("ε", self.epsilon), ("θ", self.theta), ("tau_scale", self.tau_scale)]
        {
            value.map_or(Ok(()), |value| write!(f, " {name}={value:?}"))?;
        }
        write!(f, " seed={}", self.seed)
    }
}
