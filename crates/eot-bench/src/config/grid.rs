//! The `[grid]` table, overridden by one `[[panel]]`, and its product.

use anyhow::Result;
use eot_core::{MOST_AGENTS, Method, Settings};

use super::{
    data::Shaped,
    section::{Section, Value},
};
use crate::sweep::{Data, Reference, Spec};

pub const KEYS: &[&str] =
    &["solver", "n", "m", "agents", "N", "eta", "epsilon", "theta", "tau_scale", "epsilon_rule"];
/// The paper's run length, for its solvers when nothing else would stop them.
const DEFAULT_ITERATIONS: u64 = 2000;
const MOST_COUPLING_ENTRIES: usize = 10_000;

/// The top-level keys, which every run shares.
pub struct Common {
    pub seeds: Vec<u64>,
    pub iterations: Option<u64>,
    pub tolerance: Option<f64>,
    pub time_limit: Option<f64>,
    pub reference: Reference,
    pub duality_gap: bool,
    pub couplings: bool,
}

/// One of η and ε is set, except for the exact solver.
#[derive(Clone, Copy, Default)]
struct Goal {
    eta: Option<f64>,
    epsilon: Option<f64>,
    papers_rule: bool,
}

pub struct Grid<'a> {
    /// Where to point when a run is too large.
    pub size_key: Value<'a>,
    data: Data,
    solvers: Vec<Method>,
    agents: Vec<usize>,
    n: Vec<usize>,
    /// `None` follows n.
    m: Vec<Option<usize>>,
    goals: Vec<Goal>,
    papers_rule: Vec<bool>,
    theta: Vec<f64>,
    tau_scale: Vec<Option<f64>>,
}

impl<'a> Grid<'a> {
    /// `layers` are the panel, if any, and then the grid.
    pub fn read(
        layers: &[Section<'a>],
        root: Section<'a>,
        shaped: Shaped,
        common: &Common,
    ) -> Result<Self> {
        let find = |key| layers.iter().find_map(|layer| layer.get(key));
        let needed =
            |what: &str| layers.first().unwrap_or(&root).error(format_args!("[grid] needs {what}"));
        let agents = layers
            .iter()
            .map(|layer| layer.either("agents", "N"))
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten()
            .next();
        let sizes = |given: Option<Value<'_>>, fixed: Option<usize>, most| match (given, fixed) {
            (Some(value), Some(size)) if value.list(|item| item.count(most))? != [size] => {
                Err(value.must_be(format_args!("{size}, which the data fixes, or left out")))
            }
            (_, Some(size)) => Ok(Some(vec![size])),
            (given, None) => given.map(|value| value.list(|item| item.count(most))).transpose(),
        };
        let methods: Vec<_> = Method::ALL.iter().map(|&method| (method.name(), method)).collect();
        let solver =
            find("solver").ok_or_else(|| needed("`solver`: pam, pame, apga, newton or exact"))?;
        let list = |key, read: fn(Value<'a>) -> Result<f64>| {
            find(key).map(|value| value.list(read)).transpose()
        };
        let theta = |value: Value<'_>| {
            value.number_where("a number strictly between 0 and 1", |x| x > 0.0 && x < 1.0)
        };
        let step = |value: Value<'_>| {
            value.number_where("a number above 0 and at most 1e6", |x| x > 0.0 && x <= 1e6)
        };
        let rules = |value: Value<'_>| value.list(|item| item.one_of(&Spec::RULES));
        let grid = Self {
            solvers: solver.list(|item| item.one_of(&methods))?,
            agents: sizes(agents, shaped.fixed[0], MOST_AGENTS as u64)?
                .ok_or_else(|| needed("`agents`, a whole number from 1 to 10000"))?,
            n: sizes(find("n"), shaped.fixed[1], 1_000_000_000)?
                .ok_or_else(|| needed("`n`, the number of sources"))?,
            m: each_or_default(sizes(find("m"), shaped.fixed[2], 1_000_000_000)?),
            goals: read_goals(layers)?,
            papers_rule: find("epsilon_rule").map(rules).transpose()?.unwrap_or(vec![false]),
            theta: list("theta", theta)?.unwrap_or(vec![Settings::new(Method::Pame).theta]),
            tau_scale: each_or_default(list("tau_scale", step)?),
            data: shaped.data,
            size_key: find("n").unwrap_or(solver),
        };
        let is_regularised = grid.solvers.iter().any(|&method| method != Method::Exact);
        let needs_exact = matches!(&grid.data, Data::File(file) if file.terms.whole || file.terms.cap.is_some_and(f64::is_finite));
        if is_regularised && needs_exact {
            return Err(
                solver.must_be("\"exact\", since no other solver handles caps or whole units")
            );
        }
        if is_regularised && grid.goals.is_empty() {
            return Err(needed("`eta` or `epsilon`, above 0, for every solver but exact"));
        }
        let is_drawable = matches!(grid.data, Data::Metrics { .. })
            && grid.most_entries() <= MOST_COUPLING_ENTRIES;
        match root.get("couplings").filter(|_| common.couplings && !is_drawable) {
            Some(value) => Err(value.error(format_args!(
                "needs kind = \"metrics\" and at most {MOST_COUPLING_ENTRIES} entries"
            ))),
            None => Ok(grid),
        }
    }

    /// Runs per seed, counted without listing them.
    pub fn size(&self) -> f64 {
        let variants = |&method: &Method| {
            let lengths = [
                self.goals_of(method).len(),
                self.thetas_of(method).len(),
                self.steps_of(method).len(),
            ];
            lengths.iter().map(|&len| len as f64).product::<f64>()
        };
        self.solvers.iter().map(variants).sum::<f64>()
            * self.agents.len() as f64
            * self.n.len() as f64
            * self.m.len() as f64
    }

    fn goals_of(&self, method: Method) -> Vec<Goal> {
        let with_rules = |&goal: &Goal| {
            let has_rule = goal.epsilon.is_some() && matches!(method, Method::Pam | Method::Pame);
            let rules = if has_rule { &self.papers_rule[..] } else { &[false] };
            rules.iter().map(move |&papers_rule| Goal { papers_rule, ..goal })
        };
        if method == Method::Exact {
            vec![Goal::default()]
        } else {
            self.goals.iter().flat_map(with_rules).collect()
        }
    }

    fn thetas_of(&self, method: Method) -> Vec<Option<f64>> {
        each_or_default((method == Method::Pame).then(|| self.theta.clone()))
    }

    fn steps_of(&self, method: Method) -> Vec<Option<f64>> {
        if method.uses_tau() { self.tau_scale.clone() } else { vec![None] }
    }

    fn most_entries(&self) -> usize {
        let most = |sizes: &[usize]| sizes.iter().copied().max().unwrap_or(1);
        let m = self.m.iter().copied().max().flatten().unwrap_or(most(&self.n));
        most(&self.agents).saturating_mul(most(&self.n)).saturating_mul(m)
    }

    /// Every setting, with the seed 0.
    pub fn specs(&self, common: &Common) -> Vec<Spec> {
        let mut specs = Vec::new();
        let sizes = self.n.iter().flat_map(|&n| self.m.iter().map(move |m| (n, m.unwrap_or(n))));
        for shape in sizes.flat_map(|(n, m)| self.agents.iter().map(move |&agents| (agents, n, m)))
        {
            for (method, goal) in self.solvers.iter().flat_map(|&method| {
                self.goals_of(method).into_iter().map(move |goal| (method, goal))
            }) {
                for steps in self.thetas_of(method).into_iter().flat_map(|theta| {
                    self.steps_of(method).into_iter().map(move |tau| (theta, tau))
                }) {
                    specs.push(self.spec(common, shape, method, goal, steps));
                }
            }
        }
        specs
    }

    fn spec(
        &self,
        common: &Common,
        (agents, n, m): (usize, usize, usize),
        method: Method,
        Goal { eta, epsilon, papers_rule }: Goal,
        (theta, tau_scale): (Option<f64>, Option<f64>),
    ) -> Spec {
        let mut settings = Settings::new(method);
        (settings.epsilon, settings.tau_scale) = (epsilon, tau_scale);
        let is_endless =
            method.uses_tau() && common.tolerance.or(epsilon).or(common.time_limit).is_none();
        Spec {
            data: self.data.clone(),
            n,
            m,
            agents,
            seed: 0,
            solver: method.name().into(),
            eta,
            epsilon,
            theta,
            tau_scale: settings.effective_tau_scale(),
            iterations: common.iterations.or(is_endless.then_some(DEFAULT_ITERATIONS)),
            tolerance: common.tolerance.filter(|_| eta.is_some()),
            time_limit: common.time_limit,
            papers_rule,
            reference: if eta.is_some() || common.reference == Reference::None {
                common.reference
            } else {
                Reference::Exact
            },
            duality_gap: common.duality_gap,
            couplings: common.couplings,
        }
    }
}

fn each_or_default<T>(values: Option<Vec<T>>) -> Vec<Option<T>> {
    values.map_or_else(|| vec![None], |values| values.into_iter().map(Some).collect())
}

/// A panel's `eta` or `epsilon` replaces whichever the grid has.
fn read_goals(layers: &[Section<'_>]) -> Result<Vec<Goal>> {
    let mut chosen = None;
    for layer in layers {
        let goals = match (layer.get("eta"), layer.get("epsilon")) {
            (Some(_), Some(epsilon)) => {
                return Err(epsilon.error("cannot be given beside `eta`; use a [[panel]] for each"));
            }
            (Some(eta), None) => {
                eta.list(|item| Ok(Goal { eta: Some(item.positive()?), ..Goal::default() }))?
            }
            (None, Some(epsilon)) => epsilon
                .list(|item| Ok(Goal { epsilon: Some(item.positive()?), ..Goal::default() }))?,
            (None, None) => continue,
        };
        chosen.get_or_insert(goals);
    }
    Ok(chosen.unwrap_or_default())
}
