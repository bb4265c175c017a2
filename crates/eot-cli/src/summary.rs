//! The result, for people and for scripts.

use eot_core::{Settings, Solution, Status};
use eot_data::Instance;
use serde_json::json;

/// `digits` significant digits, in plain notation where that is short.
pub fn significant(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e10).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

fn agent_names(instance: &Instance) -> Vec<String> {
    (0..instance.problem.shape().0).map(|k| instance.agents.name(k)).collect()
}

pub fn json(
    instance: &Instance,
    settings: &Settings,
    solution: &Solution,
    is_maximised: bool,
) -> String {
    let (_, n, m) = instance.problem.shape();
    let object = json!({
        "status": solution.status.name(),
        "value": solution.value,
        "lower_bound": solution.lower_bound,
        "upper_bound": solution.upper_bound,
        "gap": solution.gap,
        "agents": agent_names(instance),
        "agent_costs": solution.agent_costs,
        "agent_masses": solution.agent_masses,
        "lambda": solution.dual.lambda,
        "eta": solution.eta,
        "objective": solution.objective,
        "dual_objective": solution.dual_objective,
        "method": settings.method.name(),
        "maximize": is_maximised,
        "n": n,
        "m": m,
        "iterations": solution.iterations,
        "seconds": solution.seconds,
    });
    format!("{object:#}")
}

pub fn table(
    instance: &Instance,
    settings: &Settings,
    solution: &Solution,
    is_maximised: bool,
) -> String {
    let (quantity, extreme, limit, bound) = match is_maximised {
        true => ("utility", "smallest", "more", solution.upper_bound),
        false => ("cost", "largest", "less", solution.lower_bound),
    };
    // A label must not be able to send commands to the terminal.
    let names: Vec<String> =
        agent_names(instance).iter().map(|name| name.replace(char::is_control, " ")).collect();
    let width = names.iter().map(|name| name.chars().count()).fold(5, usize::max);
    let (agents, n, m) = instance.problem.shape();
    let count = |count: u64, noun| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let mut lines = vec![
        format!(
            "{}, {}, {}, total mass {}\n",
            count(agents as u64, "agent"),
            count(n as u64, "source"),
            count(m as u64, "target"),
            significant(instance.problem.mass(), 7)
        ),
        format!("{:width$}  {quantity:>13}  share of mass", "agent"),
    ];
    for ((name, cost), mass) in names.iter().zip(&solution.agent_costs).zip(&solution.agent_masses)
    {
        let share = 100.0 * mass / instance.problem.mass();
        lines.push(format!("{name:width$}  {:>13}  {share:>12.1}%", significant(*cost, 7)));
    }
    let regularisation =
        solution.eta.map_or(String::new(), |eta| format!(" at η = {}", significant(eta, 3)));
    lines.extend([
        format!("\nvalue   {} (the {extreme} agent {quantity})", significant(solution.value, 10)),
        format!(
            "gap     {} (proven: no plan has a value of {limit} than {})",
            significant(solution.gap, 2),
            significant(bound, 10)
        ),
        format!(
            "status  {}: {}{regularisation}, {}, {} s",
            solution.status,
            settings.method,
            count(solution.iterations, "iteration"),
            significant(solution.seconds, 2)
        ),
    ]);
    if solution.status != Status::Converged {
        lines.push(
            "        The solve stopped early. The plan is feasible and the gap holds.".into(),
        );
    }
    lines.join("\n")
}
