//! A panel per agent: its routes for points in a plane, and otherwise a heat map.

use anyhow::Result;
use eot_core::{Solution, significant};
use eot_data::{Instance, Labels};
use eot_plot::{Figure, HeatMap, Panel, Routes, Style};

const MOST_AGENTS: usize = 16;
/// Only each agent's heaviest routes are drawn.
const MOST_ROUTES: usize = 5000;
/// Larger matrices are summed into this many bins a side.
const MOST_CELLS: usize = 100;

pub fn of_plan(instance: &Instance, solution: &Solution) -> Result<Figure> {
    let agents = instance.problem.shape().0;
    let shown = agents.min(MOST_AGENTS);
    let (panels, mut note) = match &instance.positions {
        Some(positions) => (
            routes(instance, solution, positions, shown)?,
            "● source   □ target   Wider lines carry more mass.".to_owned(),
        ),
        None => (
            heat_maps(instance, solution, shown)?,
            "Mass carried from each source to each target.".to_owned(),
        ),
    };
    if shown < agents {
        note += &format!(" Showing the first {shown} of {agents} agents.");
    }
    let title = |k: usize| {
        format!("{}: {}", instance.agents.name(k), significant(solution.agent_costs[k], 4))
    };
    let panels = panels.into_iter().enumerate().map(|(k, panel)| (title(k), panel)).collect();
    Ok(Figure::new(
        format!("Each agent's part of the plan (value {})", significant(solution.value, 4)),
        note,
        panels,
    ))
}

fn routes(
    instance: &Instance,
    solution: &Solution,
    positions: &[Vec<[f64; 2]>; 2],
    shown: usize,
) -> Result<Vec<Panel>> {
    let keep_heaviest = |routes: &mut Vec<(usize, usize, f64)>| {
        routes.sort_by(|x, y| y.2.total_cmp(&x.2));
        routes.truncate(MOST_ROUTES);
    };
    let (mut per_agent, mut heaviest) = (vec![Vec::new(); shown], 0.0f64);
    solution.plan.for_each_route(&instance.problem, |route| {
        heaviest = heaviest.max(route.mass);
        if let Some(routes) =
            per_agent.get_mut(route.agent).filter(|_| route.mass > 1e-3 * heaviest)
        {
            routes.push((route.source, route.target, route.mass));
            if routes.len() > 2 * MOST_ROUTES {
                keep_heaviest(routes);
            }
        }
    })?;
    let named = |points: &[[f64; 2]], labels: &Labels| {
        points.iter().enumerate().map(|(i, at)| (*at, labels.name(i))).collect()
    };
    let panel = |(k, mut routes): (usize, Vec<_>)| {
        keep_heaviest(&mut routes);
        let visible = routes
            .into_iter()
            .map(|(i, j, mass)| (i, j, mass / heaviest))
            .filter(|route| route.2 > 1e-3);
        let (sources, targets) =
            (named(&positions[0], &instance.sources), named(&positions[1], &instance.targets));
        Panel::Routes(Routes { sources, targets, routes: visible.collect(), style: Style(k) })
    };
    Ok(per_agent.into_iter().enumerate().map(panel).collect())
}

fn heat_maps(instance: &Instance, solution: &Solution, shown: usize) -> Result<Vec<Panel>> {
    let (_, n, m) = instance.problem.shape();
    let (height, width) = (n.div_ceil(MOST_CELLS), m.div_ceil(MOST_CELLS));
    let (rows, columns) = (n.div_ceil(height), m.div_ceil(width));
    let mut per_agent = vec![vec![None; rows * columns]; shown];
    solution.plan.for_each_route(&instance.problem, |route| {
        if let Some(cells) = per_agent.get_mut(route.agent) {
            *cells[route.source / height * columns + route.target / width].get_or_insert(0.0) +=
                route.mass;
        }
    })?;
    let axis = |name: &str, labels: &Labels, bins: usize, size: usize| {
        let title =
            if size == 1 { name.to_owned() } else { format!("{name} (in groups of {size})") };
        (title, (0..bins).map(|bin| labels.name(bin * size)).collect())
    };
    let darkest = per_agent.iter().flatten().flatten().copied().reduce(f64::max);
    let panel = |cells| {
        let (rows, columns) = (
            axis("source", &instance.sources, rows, height),
            axis("target", &instance.targets, columns, width),
        );
        Panel::HeatMap(HeatMap { rows, columns, cells, darkest })
    };
    Ok(per_agent.into_iter().map(panel).collect())
}
