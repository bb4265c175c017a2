//! Ratios between our own code paths, each measured in one run. Prints one JSON object per line.
//!
//! `cargo run -p eot-data --example speed [-- kernel threads newton]`, with or without `--release`.

use std::{
    error::Error,
    hint::black_box,
    ops::ControlFlow,
    sync::atomic::{AtomicBool, Ordering},
    time::Instant,
};

use eot_core::{
    Costs, Method, Problem, Settings, SimdLevel, Status, bare_exp_pass, solve, solve_observed,
};
use eot_data::{Gaussian, Hypercube};
use ndarray::Array3;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// The two sides of a ratio take turns this often, and each keeps its best time.
const ROUNDS: usize = 15;
/// Threads run this many times longer, to meet the scheduler's time slices.
const THREAD_PASSES: usize = 4;
const SEEDS: u64 = 5;
/// A hundred times the paper's `tau_scale`.
const BOLD_STEP: f64 = 500.0;
/// (is Gaussian, N, n, η) of the paper's Figures 1 and 2.
#[rustfmt::skip]
const PANELS: [(bool, usize, usize, f64); 8] = [
    (false, 5, 100, 0.2), (false, 5, 500, 0.2), (false, 5, 100, 0.1), (false, 10, 100, 0.2),
    (true, 10, 100, 0.1), (true, 10, 500, 0.1), (true, 10, 100, 0.5), (true, 5, 100, 0.1),
];

fn main() -> Result<()> {
    let chosen: Vec<String> = std::env::args().skip(1).collect();
    let parts = [("kernel", kernel as fn() -> _), ("threads", threads), ("newton", newton)];
    parts
        .iter()
        .filter(|part| chosen.is_empty() || chosen.iter().any(|name| name == part.0))
        .try_for_each(|part| part.1())
}

fn costs(is_gaussian: bool, agents: usize, n: usize, seed: u64) -> Result<Array3<f64>> {
    Ok(match is_gaussian {
        true => Gaussian::default().generate((agents, n, n), seed)?,
        false => Hypercube::default().generate((agents, n, n), seed)?.to_array()?,
    })
}

fn settings(method: Method, eta: f64, tolerance: f64) -> Settings {
    let mut settings = Settings::new(method);
    (settings.eta, settings.tolerance, settings.threads) = (Some(eta), tolerance, 1);
    settings
}

/// Enough passes in a row to take some tens of milliseconds.
fn passes(entries: usize) -> usize {
    (60_000_000 / entries).max(5)
}

fn pam_iteration(
    problem: &Problem<'_>,
    threads: usize,
    simd: SimdLevel,
    count: usize,
) -> Result<f64> {
    let (mut settings, mut clock) = (settings(Method::Pam, 0.2, 0.0), Vec::new());
    (settings.threads, settings.simd, settings.max_iterations) =
        (threads, simd, Some(count as u64 + 1));
    solve_observed(problem, &settings, |iteration| {
        clock.push(iteration.seconds);
        ControlFlow::Continue(())
    })?;
    Ok((clock[count] - clock[0]) / count as f64)
}

fn mean_seconds(count: usize, work: impl Fn() -> f64) -> f64 {
    let started = Instant::now();
    (0..count).for_each(|_| _ = black_box(work()));
    started.elapsed().as_secs_f64() / count as f64
}

fn kernel() -> Result<()> {
    for n in [500, 2000] {
        let costs = costs(false, 5, n, 0)?;
        let (problem, entries) = (
            Problem::new(Costs::from_view(costs.view())?, None, None)?,
            costs.as_slice().ok_or("not contiguous")?,
        );
        for simd in SimdLevel::available().into_iter().rev().filter(|simd| simd.name() != "scalar")
        {
            let [mut pam, mut vector, mut scalar] = [f64::MAX; 3];
            for _ in 0..ROUNDS {
                pam = pam.min(pam_iteration(&problem, 1, simd, passes(entries.len()))?);
                vector = vector.min(mean_seconds(passes(entries.len()), || {
                    bare_exp_pass(simd, black_box(entries), -1.0)
                }));
                scalar = scalar.min(mean_seconds(1, || {
                    black_box(entries).iter().map(|cost| (-cost).exp()).sum()
                }));
            }
            let ratios = format!(
                r#""pam_over_scalar_exp": {:.3}, "pam_over_vector_exp": {:.3}"#,
                pam / scalar,
                pam / vector
            );
            println!(
                r#"{{"part": "kernel", "n": {n}, "simd": "{simd:?}", {ratios}, "pam": {pam:.3e}, "vector": {vector:.3e}, "scalar": {scalar:.3e}}}"#
            );
        }
    }
    Ok(())
}

/// Means, since the best round would hide the stalls that sharing a pass can bring.
fn threads() -> Result<()> {
    for (n, is_crowded) in [(500, false), (2000, false), (500, true), (2000, true)] {
        let problem = Problem::new(Costs::from_array(costs(false, 5, n, 0)?)?, None, None)?;
        let iteration = |threads| {
            pam_iteration(&problem, threads, SimdLevel::detect(), THREAD_PASSES * passes(5 * n * n))
                .unwrap_or(f64::NAN)
        };
        let ([mut one, mut two, mut apart], is_busy) = ([0.0; 3], AtomicBool::new(is_crowded));
        std::thread::scope(|scope| {
            scope.spawn(|| {
                while is_busy.load(Ordering::Relaxed) {
                    std::hint::spin_loop()
                }
            });
            for _ in 0..ROUNDS {
                one += iteration(1) / ROUNDS as f64;
                two += iteration(2) / ROUNDS as f64;
                // The control: what two cores give when they have nothing to coordinate.
                let other = scope.spawn(|| iteration(1));
                apart += iteration(1).max(other.join().unwrap_or(f64::NAN)) / ROUNDS as f64;
            }
            is_busy.store(false, Ordering::Relaxed);
        });
        println!(
            r#"{{"part": "threads", "n": {n}, "is_crowded": {is_crowded}, "speedup": {:.2}, "control": {:.2}, "one": {one:.3e}, "two": {two:.3e}}}"#,
            one / two,
            2.0 * one / apart
        );
    }
    Ok(())
}

/// Solver time until the error is first at most 1e-6, which flatters an oscillating PAME.
fn seconds_to_error(
    problem: &Problem<'_>,
    (method, tau_scale): (Method, Option<f64>),
    eta: f64,
    reference: f64,
) -> Result<f64> {
    let (mut settings, mut best) = (settings(method, eta, 0.0), f64::MAX);
    settings.tau_scale = tau_scale;
    let is_close = |iteration: &eot_core::Iteration<'_>| match (iteration.evaluate().objective
        - reference)
        .abs()
        <= 1e-6
    {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    };
    let scored = solve_observed(problem, &settings, is_close)?;
    if scored.status != Status::Interrupted {
        return Err(
            format!("{method} ended with {} before reaching the error", scored.status).into()
        );
    }
    // Timed again without scoring, which would disturb the caches.
    settings.max_iterations = Some(scored.iterations);
    for _ in 0..2 {
        solve_observed(problem, &settings, |iteration| {
            best = if iteration.is_last { best.min(iteration.seconds) } else { best };
            ControlFlow::Continue(())
        })?;
    }
    Ok(best)
}

fn newton() -> Result<()> {
    for (is_gaussian, agents, n, eta) in PANELS {
        let (mut means, mut converged) = ([1.0; 3], 0);
        for seed in 0..SEEDS {
            let problem =
                Problem::new(Costs::from_array(costs(is_gaussian, agents, n, seed)?)?, None, None)?;
            let reference = solve(&problem, &settings(Method::Newton, eta, 1e-12))?
                .objective
                .ok_or("no objective")?;
            let solvers =
                [(Method::Newton, None), (Method::Pame, None), (Method::Pam, Some(BOLD_STEP))];
            for (mean, solver) in means.iter_mut().zip(solvers) {
                *mean *=
                    seconds_to_error(&problem, solver, eta, reference)?.powf(1.0 / SEEDS as f64);
            }
            converged += u64::from(
                solve(&problem, &settings(Method::Newton, 1e-3, 1e-9))?.status == Status::Converged,
            );
        }
        let [newton, pame, bold_pam] = means;
        let panel =
            format!(r#""gaussian": {is_gaussian}, "agents": {agents}, "n": {n}, "eta": {eta}"#);
        println!(
            r#"{{"part": "newton", {panel}, "newton": {newton:.3e}, "pame": {pame:.3e}, "bold_pam": {bold_pam:.3e}, "seeds": {SEEDS}, "converged_at_1e-3": {converged}}}"#
        );
    }
    Ok(())
}
