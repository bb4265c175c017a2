//! ℓ*, computed once per instance and η by whichever job needs it first.

use std::{thread, time::Duration};

use anyhow::Result;
use eot_core::{Method, Problem, Settings, Status, solve};

use super::context::Context;
use crate::{
    format::{FORMAT_VERSION, short_hash, to_json},
    store::{POLL, ReferenceRecord},
    sweep::{Redo, Reference, Spec},
};

/// `None` if the run has no reference, or on an interruption.
pub fn reference(
    context: &Context<'_>,
    spec: &Spec,
    problem: &Problem<'_>,
) -> Result<Option<ReferenceRecord>> {
    let (method, eta, tolerance, iterations) = match spec.reference {
        Reference::None => return Ok(None),
        Reference::Newton => (Method::Newton, spec.eta, 1e-12, None),
        Reference::Pam(iterations) => (Method::Pam, spec.eta, 0.0, Some(iterations)),
        Reference::Exact => (Method::Exact, None, 1e-9, None),
    };
    let mut settings = context.granted(Settings::new(method));
    (settings.eta, settings.tolerance, settings.max_iterations) = (eta, tolerance, iterations);
    let key = short_hash(to_json(&(spec.instance_key(), eta, spec.reference, method.version())));
    let (mut claim, mut pause) = (None, Duration::from_micros(50));
    while !context.stop.is_set() {
        let stored = context.store.reference(&key)?;
        if stored.as_ref().is_some_and(|stored| Redo::accepts(context.redo, stored.redo.as_ref())) {
            return Ok(stored);
        }
        if claim.is_some() {
            let solution = solve(problem, &settings)?;
            if solution.status == Status::Interrupted {
                break;
            }
            let (value, residual) =
                (solution.objective.unwrap_or(solution.value), solution.residual);
            let reference = ReferenceRecord {
                format_version: FORMAT_VERSION,
                method: method.name().into(),
                value,
                residual,
                redo: context.redo.cloned(),
                is_converged: solution.status == Status::Converged,
            };
            context.store.save_reference(&key, &reference)?;
            return Ok(Some(reference));
        }
        claim = context.worker.claim(&key)?;
        if claim.is_none() {
            thread::sleep(pause);
            pause = (2 * pause).min(POLL);
        }
    }
    Ok(None)
}
