//! Writing plans.

use std::{
    fs::File,
    io::{self, Seek, SeekFrom, Write},
};

use eot_core::{Plan, Route};

use crate::{Instance, read::npy};

/// Streams the plan's non-zero entries as `agent,source,target,mass`.
pub fn write_plan_csv(out: impl Write, instance: &Instance, plan: &Plan) -> io::Result<()> {
    let (agents, n, m) = instance.problem.shape();
    let cells = |labels: &crate::Labels, len| {
        (0..len).map(|index| as_text(labels.name(index))).collect::<Vec<_>>()
    };
    let (agents, sources, targets) =
        (cells(&instance.agents, agents), cells(&instance.sources, n), cells(&instance.targets, m));
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(["agent", "source", "target", "mass"])?;
    try_for_each_route(instance, plan, |route| {
        let mass = format!("{:?}", route.mass);
        Ok(writer.write_record([
            &agents[route.agent],
            &sources[route.source],
            &targets[route.target],
            &mass,
        ])?)
    })?;
    writer.flush()
}

/// A leading apostrophe stops a spreadsheet from running a label as a formula.
pub fn as_text(label: String) -> String {
    let is_number = label.parse::<f64>().is_ok_and(f64::is_finite);
    let is_formula =
        label.trim_start().starts_with(['=', '+', '-', '@']) || label.starts_with(['\t', '\r']);
    if is_formula && !is_number { format!("'{label}") } else { label }
}

/// Streams the plan as a dense agents × n × m `.npy`, one row at a time. If the agents are the
/// rows or columns of one matrix, it is n × m.
pub fn write_plan_npy(out: &mut File, instance: &Instance, plan: &Plan) -> io::Result<()> {
    let (agents, n, m) = instance.problem.shape();
    let is_matrix = instance.problem.options().agents.is_some();
    let (header, agents) =
        if is_matrix { (npy::header(&[n, m]), 1) } else { (npy::header(&[agents, n, m]), agents) };
    out.write_all(&header)?;
    let offset = |row: usize| header.len() as u64 + 8 * row as u64 * m as u64;
    out.set_len(offset(agents * n))?;
    let mut flush = |row: usize, bytes: &mut [u8]| {
        out.seek(SeekFrom::Start(offset(row)))?;
        out.write_all(bytes).map(|()| bytes.fill(0))
    };
    let (mut current, mut bytes) = (None, vec![0; 8 * m]);
    try_for_each_route(instance, plan, |route| {
        let row = route.agent % agents * n + route.source;
        if let Some(finished) = current.replace(row).filter(|&previous| previous != row) {
            flush(finished, &mut bytes)?;
        }
        bytes[8 * route.target..][..8].copy_from_slice(&route.mass.to_le_bytes());
        Ok(())
    })?;
    current.map_or(Ok(()), |row| flush(row, &mut bytes))
}

fn try_for_each_route(
    instance: &Instance,
    plan: &Plan,
    mut write: impl FnMut(Route) -> io::Result<()>,
) -> io::Result<()> {
    let mut outcome = Ok(());
    let visit = |route| {
        if outcome.is_ok() {
            outcome = write(route);
        }
    };
    plan.for_each_route(&instance.problem, visit).map_err(io::Error::other)?;
    outcome
}
