//! The result, for people and for scripts.

use eot_core::{Route, Settings, Solution, Status, significant};
use eot_data::Instance;
use serde_json::json;

/// A plan with more routes than this is not listed.
const MOST_ROUTES: usize = 30;
const MOST_AGENTS: usize = 40;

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
        "total_cost": solution.total_cost,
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
        "read": instance.summary,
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
    let (agents, n, m) = instance.problem.shape();
    let count = |count: u64, noun| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let mut lines = vec![
        format!(
            "{}, {}, {}, total mass {}",
            count(agents as u64, "agent"),
            count(n as u64, "source"),
            count(m as u64, "target"),
            significant(instance.problem.mass(), 7)
        ),
        format!("read {}\n", instance.summary),
    ];
    lines.extend(route_lines(instance, solution, quantity));
    let agent = |k: usize| {
        let share = 100.0 * solution.agent_masses[k] / instance.problem.mass();
        [instance.agents.name(k), significant(solution.agent_costs[k], 7), format!("{share:.1}%")]
    };
    lines.extend(aligned(
        ["agent", quantity, "share of mass"],
        1,
        (0..agents.min(MOST_AGENTS)).map(agent),
    ));
    if agents > MOST_AGENTS {
        lines.push(format!("… and {} more, which --json lists", agents - MOST_AGENTS));
    }
    let regularisation =
        solution.eta.map_or(String::new(), |eta| format!(" at η = {}", significant(eta, 3)));
    lines.extend([
        format!("\nvalue   {} (the {extreme} agent {quantity})", significant(solution.value, 10)),
        format!("total   {} (of all agents)", significant(solution.total_cost, 10)),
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

/// Nothing for a long plan, or a regularised one, which uses every route.
fn route_lines(instance: &Instance, solution: &Solution, quantity: &str) -> Vec<String> {
    let mut routes = Vec::new();
    let keep = |route| routes.extend((routes.len() <= MOST_ROUTES).then_some(route));
    let is_listed =
        solution.eta.is_none() && solution.plan.for_each_route(&instance.problem, keep).is_ok();
    if !is_listed || routes.len() > MOST_ROUTES {
        return Vec::new();
    }
    routes.sort_by_key(|route: &Route| route.agent);
    let cells = |route: &Route| {
        [
            instance.agents.name(route.agent),
            instance.sources.name(route.source),
            instance.targets.name(route.target),
            significant(route.mass, 7),
            significant(route.mass * route.unit_cost + 0.0, 7),
        ]
    };
    let mut lines =
        aligned(["agent", "source", "target", "mass", quantity], 3, routes.iter().map(cells));
    lines.push(String::new());
    lines
}

/// A table whose first `labels` columns are set to the left, and the rest to the right.
fn aligned<const N: usize>(
    headings: [&str; N],
    labels: usize,
    rows: impl Iterator<Item = [String; N]>,
) -> Vec<String> {
    // A label must not be able to send commands to the terminal.
    let rows = rows.map(|row| row.map(|cell| cell.replace(char::is_control, " ")));
    let rows: Vec<_> = [headings.map(String::from)].into_iter().chain(rows).collect();
    let widths: [usize; N] = std::array::from_fn(|column| {
        rows.iter().map(|row| row[column].chars().count()).fold(0, usize::max)
    });
    let line = |row: &[String; N]| {
        let padded = |(column, cell): (usize, &String)| {
            let padding = " ".repeat(widths[column] - cell.chars().count());
            if column < labels { format!("{cell}{padding}") } else { format!("{padding}{cell}") }
        };
        row.iter().enumerate().map(padded).collect::<Vec<_>>().join("   ")
    };
    rows.iter().map(line).collect()
}
