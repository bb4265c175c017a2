//! Our side of the protocol in docs/solvers.md. Nothing that a program says is believed unchecked.

use std::{ops::ControlFlow, thread};

use anyhow::{Context as _, Result, anyhow, ensure};
use eot_core::{
    Advance, Dual, Iteration, PlainProblem, Problem, Settings, Solution, solve_outside,
};
use serde_json::json;

use super::{context::Context, process::Process, trace::Cadence};
use crate::{
    store::POLL,
    sweep::{PROTOCOL, Program, Run},
};

const DEFAULT_TIMEOUT: f64 = 60.0;
/// With a time limit, what start-up or the last iteration may take beyond it.
const OVERTIME: f64 = 15.0;
/// A request asks for no more than this share of the timeout, so that only one iteration can meet it.
const SHARE_OF_TIMEOUT: f64 = 0.02;
/// A run with a goal is judged whenever its iterations have grown by one part in this many.
const CHECK_SPACING: u64 = 100;
/// Weights in single precision are this close to the simplex.
const SIMPLEX_SLACK: f64 = 1e-5;
const BYTES_PER_NUMBER: usize = 64;

/// The program's run so far.
struct Dialogue<'s> {
    process: Process<'s>,
    shape: (usize, usize, usize),
    eta: f64,
    iterations: u64,
    seconds: f64,
}

/// As `solve_observed`, with the steps of `program`. Its log is stored whatever happens.
pub fn solve(
    context: &Context<'_>,
    (run, program): (&Run, &Program),
    (problem, settings): (&Problem<'_>, &Settings),
    observer: &mut (dyn FnMut(&Iteration<'_>) -> ControlFlow<()> + Send),
) -> Result<Solution> {
    program.check_files()?;
    let PlainProblem { shape, eta, bytes } = PlainProblem::of(problem, settings)?;
    let (agents, n, m) = shape;
    let timeout = program
        .timeout
        .or(settings.time_limit.map(|limit| limit + OVERTIME))
        .unwrap_or(DEFAULT_TIMEOUT);
    let longest = BYTES_PER_NUMBER * agents.max(n).max(m);
    let process = Process::start(program, settings.threads, (longest, timeout), context.stop)?;
    let header = json!({
        "protocol": PROTOCOL, "agents": agents, "n": n, "m": m, "eta": eta, "seed": run.spec.seed,
        "threads": settings.threads, "parameters": program.parameters,
    });
    process.send(format!("{header}\n"));
    process.send(bytes);
    let mut dialogue = Dialogue { process, shape, eta, iterations: 0, seconds: 0.0 };
    let outcome = dialogue.greet().and_then(|()| {
        let (cadence, mut next_logged, mut fault) = (Cadence::of(settings), 1, Ok(()));
        let mut stepper = || {
            if dialogue.iterations == next_logged {
                next_logged = cadence.after(next_logged);
            }
            let wanted = dialogue.batch(next_logged, run.spec.has_goal(), (settings, timeout));
            dialogue.advance(wanted).unwrap_or_else(|error| {
                fault = Err(error);
                None
            })
        };
        let solution = solve_outside(problem, settings, &mut stepper, observer);
        fault.and(Ok(solution?))
    });
    let (iterations, log) = (dialogue.iterations, dialogue.process.finish(outcome.is_ok()));
    context.store.save_log(&run.id, &log)?;
    outcome.map_err(|error| {
        // A scheduler signals every process of a job, and the program may be the first to hear.
        thread::sleep(5 * POLL);
        let log = String::from_utf8_lossy(&log);
        let last = log
            .lines()
            .rfind(|line| !line.trim().is_empty())
            .map(|line| line.replace(char::is_control, " "));
        let last =
            last.map(|line| format!("; logs/{}.log ends with: {:.200}", run.id, line.trim()));
        anyhow!("after {iterations} iteration(s), {error:#}{}", last.unwrap_or_default())
    })
}

impl Dialogue<'_> {
    fn greet(&mut self) -> Result<()> {
        let (version, _) = self.process.expect("ready")?;
        ensure!(
            version == PROTOCOL.to_string(),
            "it speaks protocol `{:.20}`, and this is protocol {PROTOCOL}",
            version.escape_debug().to_string()
        );
        Ok(())
    }

    /// How many iterations can pass before one has to be looked at.
    fn batch(
        &self,
        next_logged: u64,
        has_goal: bool,
        (settings, timeout): (&Settings, f64),
    ) -> u64 {
        let left = settings.time_limit.map_or(f64::MAX, |limit| limit - self.seconds);
        let pace = self.seconds / self.iterations.max(1) as f64;
        let in_time = (left.min(SHARE_OF_TIMEOUT * timeout) / pace).ceil() as u64;
        let between_checks = if has_goal { self.iterations / CHECK_SPACING } else { u64::MAX };
        (next_logged.min(settings.iteration_limit()) - self.iterations)
            .min(in_time)
            .min(between_checks)
            .max(1)
    }

    /// `None` if the program had no iteration left.
    fn advance(&mut self, wanted: u64) -> Result<Option<Advance>> {
        self.process.send(format!("step {wanted}\n"));
        let (answer, seconds) = self.process.expect("done")?;
        let iterations = answer.parse().ok().filter(|&done: &u64| done <= wanted);
        let iterations = iterations.with_context(|| {
            format!(
                "it answered `done {:.20}` to `step {wanted}`",
                answer.escape_debug().to_string()
            )
        })?;
        if iterations == 0 {
            ensure!(self.iterations > 0, "it had no iteration to give");
            return Ok(None);
        }
        (self.iterations, self.seconds) = (self.iterations + iterations, self.seconds + seconds);
        self.process.send("send\n");
        let ((agents, n, m), reach) = (self.shape, Advance::REACH * self.eta);
        let (f, g) = (self.vector("f", n, reach)?, self.vector("g", m, reach)?);
        let weights = self.vector("weights", agents, f64::MAX)?;
        let (least, sum) =
            (weights.iter().copied().fold(f64::MAX, f64::min), weights.iter().sum::<f64>());
        ensure!(
            least >= -SIMPLEX_SLACK && (sum - 1.0).abs() <= SIMPLEX_SLACK,
            "its `weights` must be at least 0 and total 1, but the least is {least:?} and they total {sum:?}"
        );
        let sum: f64 = weights.iter().map(|weight| weight.max(0.0)).sum();
        let point = Dual::new(f, g, weights.iter().map(|weight| weight.max(0.0) / sum).collect());
        Ok(Some(Advance { iterations, seconds, point, is_final: iterations < wanted }))
    }

    fn vector(&mut self, name: &str, length: usize, reach: f64) -> Result<Vec<f64>> {
        let number = |(at, word): (usize, &str)| {
            let x = word.parse().ok().filter(|x: &f64| x.is_finite());
            let x = x.with_context(|| {
                format!(
                    "its `{name}[{at}]` is {:.30}, which is not a finite number",
                    word.escape_debug().to_string()
                )
            })?;
            ensure!(
                x.abs() <= reach,
                "it has diverged: `{name}[{at}]` is {x:e}, beyond {:e} times η",
                Advance::REACH
            );
            Ok(x)
        };
        let (answer, _) = self.process.expect(name)?;
        let numbers: Vec<f64> =
            answer.split_whitespace().enumerate().map(number).collect::<Result<_>>()?;
        ensure!(
            numbers.len() == length,
            "its `{name}` has {} numbers, and needs {length}",
            numbers.len()
        );
        Ok(numbers)
    }
}
