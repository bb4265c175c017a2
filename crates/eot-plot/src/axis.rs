//! Axis ranges, round ticks and their labels.

use anyhow::Result;
use plotters::prelude::DrawingBackend;

use crate::{
    canvas::{Anchor, Canvas, Frame},
    style::GRID,
};

/// An axis whose range follows the data.
#[derive(Clone, Debug)]
pub struct Axis {
    /// What it measures.
    pub label: String,
    /// Logarithmic; values at or below 0 are then drawn at its low end.
    pub is_log: bool,
}

pub(crate) struct Scale {
    low: f64,
    high: f64,
    is_log: bool,
    ticks: Vec<(f64, String)>,
}

impl Scale {
    pub fn covering(values: impl Iterator<Item = f64>, is_log: bool) -> Self {
        let usable = values.map(|x| if is_log { x.log10() } else { x }).filter(|x| x.is_finite());
        let (low, high) =
            usable.fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)));
        let (low, high) = if low > high { (0.0, 1.0) } else { (low, high) };
        let is_flat = high - low <= 1e-9 * high.abs() + 1e-300;
        let margin = if !is_flat {
            0.04 * (high - low)
        } else if is_log || high == 0.0 {
            0.5
        } else {
            0.5 * high.abs()
        };
        let (low, high) =
            (if low == 0.0 && !is_log && !is_flat { 0.0 } else { low - margin }, high + margin);
        Self {
            low,
            high,
            is_log,
            ticks: if is_log { log_ticks(low, high) } else { linear_ticks(low, high) },
        }
    }

    pub fn without_ticks() -> Self {
        Self { low: 0.0, high: 1.0, is_log: false, ticks: Vec::new() }
    }

    /// Where `value` lies, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        let position = if self.is_log { value.max(f64::MIN_POSITIVE).log10() } else { value };
        ((position - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }
}

/// The frame, grid, tick labels and axis labels.
pub(crate) fn draw_axes<B: DrawingBackend>(
    canvas: &Canvas<B>,
    frame: Frame,
    x: (&Scale, &str),
    y: (&Scale, &str),
) -> Result<()> {
    for (value, label) in &x.0.ticks {
        let (bottom, top) = (frame.at(x.0.share(*value), 0.0), frame.at(x.0.share(*value), 1.0));
        canvas.line(&[bottom, top], GRID, 0.7)?;
        canvas.text(label, (bottom.0, bottom.1 + 12.0), 11.5, Anchor::Middle)?;
    }
    for (value, label) in &y.0.ticks {
        let (left, right) = (frame.at(0.0, y.0.share(*value)), frame.at(1.0, y.0.share(*value)));
        canvas.line(&[left, right], GRID, 0.7)?;
        canvas.text(label, (left.0 - 6.0, left.1), 11.5, Anchor::End)?;
    }
    canvas.text(x.1, (frame.at(0.5, 0.0).0, frame.bottom + 31.0), 12.5, Anchor::Middle)?;
    canvas.text(y.1, (frame.left - 56.0, frame.at(0.0, 0.5).1), 12.5, Anchor::Upright)?;
    canvas.outline(frame)
}

fn linear_ticks(low: f64, high: f64) -> Vec<(f64, String)> {
    let rough = (high - low) / 6.5;
    let decade = 10f64.powf(rough.log10().floor());
    let step = [1.0, 2.0, 5.0]
        .into_iter()
        .map(|k| k * decade)
        .find(|&step| step >= rough)
        .unwrap_or(10.0 * decade);
    let decimals = (-step.log10() - 1e-9).ceil().max(0.0) as usize;
    let is_plain = high.abs().max(low.abs()) < 1e6 && (decimals <= 4 || high.abs() > 1e-2);
    let label = |x: f64| {
        if is_plain { format!("{:.decimals$}", x + 0.0) } else { short_number(x) }.replace('-', "−")
    };
    ((low / step).ceil() as i64..=(high / step).floor() as i64)
        .map(|k| (k as f64 * step, label(k as f64 * step)))
        .collect()
}

fn log_ticks(low: f64, high: f64) -> Vec<(f64, String)> {
    if high - low < 0.6 {
        return linear_ticks(10f64.powf(low), 10f64.powf(high));
    }
    if high - low < 2.2 {
        let values = (low.floor() as i32..=high as i32)
            .flat_map(|power| [1.0, 2.0, 5.0].map(|k| k * 10f64.powi(power)));
        return values
            .filter(|x| (low..=high).contains(&x.log10()))
            .map(|x| (x, short_number(x)))
            .collect();
    }
    let stride = ((high - low) / 8.0).ceil() as i32;
    let superscript = |c: char| {
        c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻')
    };
    let powers = (low.ceil() as i32..=high.floor() as i32).filter(|power| power % stride == 0);
    powers
        .map(|power| {
            (
                10f64.powi(power),
                format!("10{}", power.to_string().chars().map(superscript).collect::<String>()),
            )
        })
        .collect()
}

/// Three significant digits, without trailing zeros.
pub fn short_number(value: f64) -> String {
    let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e5).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}
