//! The values that a key is swept over: one, a list, a range, or a list with ranges in it.

use anyhow::Result;

use super::section::Value;

pub const KEYS: &[&str] = &["from", "to", "count", "step", "scale"];
const MOST_VALUES: u64 = 1_000_000;
const EXAMPLE: &str = "a range such as { from = 0.01, to = 1, count = 5, scale = \"log\" }";
/// The share of a step by which a range may overshoot its end through rounding.
const SLACK: f64 = 1e-9;

pub fn each<'a, T>(value: Value<'a>, read: impl Fn(Value<'a>) -> Result<T>) -> Result<Vec<T>> {
    let mut values = Vec::new();
    for item in value.list(Ok)? {
        if !item.is_table() {
            values.push(read(item)?);
            continue;
        }
        for number in numbers(item)? {
            values.push(read(item.standing_for(number))?);
        }
        if values.len() as u64 > MOST_VALUES {
            return Err(value.error(format_args!("has more than {MOST_VALUES} values")));
        }
    }
    Ok(values)
}

/// Both ends are included. On a logarithmic scale, `step` is a factor.
fn numbers(value: Value<'_>) -> Result<Vec<f64>> {
    let range = value.section("a range")?;
    range.allow_only(KEYS)?;
    let is_log =
        range.optional("scale", |scale| scale.one_of(&[("linear", false), ("log", true)]))?;
    let is_log = is_log.unwrap_or(false);
    let end = |key| {
        let end = range.get(key).ok_or_else(|| value.must_be(EXAMPLE))?;
        if is_log { end.positive() } else { end.number() }
    };
    let (from, to) = (end("from")?, end("to")?);
    let place = |x: f64| if is_log { x.log10() } else { x };
    let span = place(to) - place(from);
    let (count, step) = match (range.get("count"), range.get("step")) {
        (Some(count), None) => {
            let count = count.integer(if from == to { 1 } else { 2 }..=MOST_VALUES)?;
            (count, span / (count - 1).max(1) as f64)
        }
        (None, Some(step)) => {
            let fits = |x: f64| {
                (0.0..MOST_VALUES as f64).contains(&(span / place(x))) && place(x).is_finite()
            };
            let kind = if is_log { "factor" } else { "step" };
            let allowed =
                format!("a {kind} that leads from {from} to {to} in at most {MOST_VALUES} values");
            let step = place(step.number_where(&allowed, fits)?);
            ((span / step + SLACK) as u64 + 1, step)
        }
        _ => return Err(value.error("needs either `count` or `step` in its range, and not both")),
    };
    let number = |at: u64| {
        let x = place(from) + at as f64 * step;
        match is_log {
            true => tidy(10f64.powf(x)),
            false if x.abs() < SLACK * step.abs() && at > 0 => 0.0,
            false => tidy(x),
        }
    };
    Ok((0..count).map(number).collect())
}

/// Twelve digits, so that 0.1 + 0.2 has the id of 0.3, whatever a machine's `pow` gives.
fn tidy(x: f64) -> f64 {
    if x.fract() == 0.0 { x } else { format!("{x:.11e}").parse().unwrap_or(x) }
}
