//! One timed run, scored off the clock.

use std::ops::ControlFlow;

use anyhow::{Result, ensure};
use eot_core::{Problem, Settings, Solution, Status, solve, solve_observed};

use super::{context::Context, reference::reference};
use crate::{
    machine::PeakMemory,
    store::{Coupling, Record, ReferenceRecord, Row, TracePoint},
    sweep::{Data, Run},
};

/// Logged iterations are 5% apart, and there are at least this many in a run of known length.
const LEAST_POINTS: u64 = 200;
const SAMPLING_SECONDS: f64 = 0.005;
/// A timing is suspect if the solver spent more than this share of it not running…
const SUSPECT_SHARE: f64 = 0.2;
/// …and more than the few time slices that any machine takes now and then.
const SUSPECT_SECONDS: f64 = 0.02;

/// Fills in `row`'s results. `None` if interrupted.
pub fn execute(
    context: &Context<'_>,
    run: &Run,
    problem: &Problem<'_>,
    row: Row,
) -> Result<Option<Record>> {
    let settings = context.granted(run.spec.settings()?);
    // The warm-up brings code and costs into the caches, and meets any error early.
    let mut warm_up = settings.clone();
    warm_up.max_iterations = Some(1);
    solve(problem, &warm_up)?;
    let reference = reference(context, &run.spec, problem)?;
    if context.stop.is_set() {
        return Ok(None);
    }
    let mut memory = PeakMemory::watch();
    let (solution, trace) = traced(problem, &settings, &mut memory)?;
    if solution.status == Status::Interrupted {
        return Ok(None);
    }
    let scores = trace
        .iter()
        .flat_map(|point| [point.objective, point.dual_objective, point.marginal_error]);
    ensure!(
        scores.chain([solution.value, solution.gap]).all(f64::is_finite),
        "the solver gave a number that is not finite"
    );
    let row = Row {
        status: solution.status.name().into(),
        iterations: Some(solution.iterations),
        seconds: Some(solution.seconds),
        reference: reference.as_ref().map(|reference| reference.value),
        reference_residual: reference.as_ref().map(|reference| reference.residual),
        reference_converged: reference.as_ref().map(ReferenceRecord::is_trusted),
        cpu_seconds: Some(solution.cpu_seconds),
        peak_memory_bytes: memory.bytes(),
        timing_suspect: Some(
            solution.waiting_seconds > (SUSPECT_SHARE * solution.seconds).max(SUSPECT_SECONDS),
        ),
        reference_method: reference.map(|reference| reference.method),
        value: Some(solution.value),
        lower_bound: Some(solution.lower_bound),
        gap: Some(solution.gap),
        duality_gap: run.spec.duality_gap.then(|| solution.duality_gap(problem)).transpose()?,
        residual: Some(solution.residual),
        final_eta: solution.eta,
        guaranteed_iterations: settings.guaranteed_iterations(problem),
        ..row
    };
    Ok(Some(Record {
        trace,
        redo: context.redo.cloned(),
        couplings: couplings(run, problem, &solution)?,
        ..Record::new(row)
    }))
}

fn traced(
    problem: &Problem<'_>,
    settings: &Settings,
    memory: &mut PeakMemory,
) -> Result<(Solution, Vec<TracePoint>)> {
    let longest_gap =
        settings.max_iterations.map_or(u64::MAX, |limit| (limit / LEAST_POINTS).max(1));
    let (mut trace, mut next, mut sampled) = (Vec::new(), 1, 0.0);
    let solution = solve_observed(problem, settings, |iteration| {
        if iteration.number >= next || iteration.is_last {
            let score = iteration.evaluate();
            trace.push(TracePoint {
                iteration: iteration.number,
                seconds: iteration.seconds,
                objective: score.objective,
                dual_objective: score.dual_objective,
                marginal_error: score.marginal_error,
            });
            // The solver's memory changes slowly, and asking costs as much as a tiny run.
            if iteration.is_last || iteration.seconds > sampled + SAMPLING_SECONDS {
                memory.sample();
                sampled = iteration.seconds;
            }
            next = iteration.number + (iteration.number / 20).clamp(1, longest_gap);
        }
        ControlFlow::Continue(())
    })?;
    Ok((solution, trace))
}

/// Every entry of the plan, zeros included, so that all points can be drawn from the table.
fn couplings(run: &Run, problem: &Problem<'_>, solution: &Solution) -> Result<Vec<Coupling>> {
    let (true, Data::Metrics { points, costs }) = (run.spec.couplings, &run.spec.data) else {
        return Ok(Vec::new());
    };
    let (sources, targets) = points.points(run.spec.n, run.spec.m, run.spec.seed)?;
    let coupling = |((k, i, j), &mass): ((usize, usize, usize), &f64)| Coupling {
        run_id: run.id.clone(),
        agent: k as u64,
        metric: costs[k].clone(),
        agent_cost: solution.agent_costs[k],
        source: i as u64,
        target: j as u64,
        source_x: sources[[i, 0]],
        source_y: sources[[i, 1]],
        target_x: targets[[j, 0]],
        target_y: targets[[j, 1]],
        mass,
    };
    Ok(solution.plan.to_dense(problem)?.indexed_iter().map(coupling).collect())
}
