//! Axis ranges, round ticks and their labels.

use crate::{
    canvas::{Anchor, Canvas, Frame, Point},
    font::{LABEL, TICK, fitted, text_width, widest},
    style::GRID,
};

/// What labelled axes usually take of a chart's width and of its height.
pub(crate) const MARGINS: (f64, f64) = (74.0, 46.0);
const TICK_GAP: f64 = 4.0;
/// What an axis's label takes.
pub(crate) const LABEL_ROOM: f64 = 19.0;

/// An axis whose range follows the data.
#[derive(Clone, Debug)]
pub struct Axis {
    /// What it measures.
    pub label: String,
    /// Logarithmic; values at or below 0 are then drawn at its low end.
    pub is_log: bool,
}

type Ticks = Vec<(f64, String)>;

#[derive(Clone, Copy)]
pub(crate) struct Scale {
    low: f64,
    high: f64,
    is_log: bool,
}

impl Scale {
    /// The share of its range that a scale usually adds at each end.
    pub const MARGIN: f64 = 0.04;

    pub fn covering(values: impl Iterator<Item = f64>, is_log: bool, margin: f64) -> Self {
        let usable = values.map(|x| if is_log { x.log10() } else { x }).filter(|x| x.is_finite());
        let (low, high) =
            usable.fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)));
        let (low, high) = if low > high { (0.0, 1.0) } else { (low, high) };
        let is_flat = high - low <= 1e-9 * high.abs() + 1e-300;
        let margin = if !is_flat {
            margin * (high - low)
        } else if is_log || high == 0.0 {
            0.5
        } else {
            0.5 * high.abs()
        };
        let low = if low == 0.0 && !is_log && !is_flat { 0.0 } else { low - margin };
        Self { low, high: high + margin, is_log }
    }

    /// Where `value` lies, from 0 to 1.
    pub fn share(self, value: f64) -> f64 {
        let position = if self.is_log { value.max(f64::MIN_POSITIVE).log10() } else { value };
        ((position - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }

    /// As many as leave each label the `room` that it asks for, along an axis of this `length`.
    fn ticks(self, length: f64, room: impl Fn(&str) -> f64) -> Ticks {
        let about = |most: u32| match self.is_log {
            true => log_ticks(self.low, self.high, most.into()),
            false => linear_ticks(self.low, self.high, most.into()),
        };
        let are_apart = |ticks: &Ticks| {
            ticks.windows(2).all(|two| {
                let distance = length * (self.share(two[1].0) - self.share(two[0].0));
                2.0 * distance >= room(&two[0].1) + room(&two[1].1)
            })
        };
        let thinned = (2..=8).map(|stride| about(2).into_iter().step_by(stride).collect());
        (2..=8).rev().map(about).chain(thinned).find(are_apart).unwrap_or_default()
    }
}

/// Drawn axes, which place the data.
pub(crate) struct Axes {
    pub frame: Frame,
    x: Scale,
    y: Scale,
}

impl Axes {
    /// Draws the grid, ticks and labels within `cell`. Without a horizontal scale, that axis runs
    /// from 0 to 1 and has no ticks. An `aspect` fixes the frame's height over its width.
    pub fn draw(
        canvas: &mut Canvas<'_>,
        cell: Frame,
        (x, x_label): (Option<Scale>, &str),
        (y, y_label): (Scale, &str),
        aspect: Option<f64>,
    ) -> Self {
        let room = |label: &str| if label.is_empty() { 0.0 } else { LABEL_ROOM };
        let frame = cell.inset(0.0, 4.0, 14.0, 23.0 + room(x_label));
        let y_ticks = y.ticks(frame.height(), |_| 1.8 * TICK);
        // Most panels then line up with their neighbours.
        let usual = if y_label.is_empty() { 0.0 } else { text_width("10⁻¹⁰", TICK) };
        let numbers = widest(y_ticks.iter().map(|tick| &tick.1), TICK).max(usual) + 2.0 * TICK_GAP;
        let mut frame = frame.inset(room(y_label) + numbers, 0.0, 0.0, 0.0);
        if let Some(aspect) = aspect {
            let spare = (frame.width() - frame.height() / aspect).max(0.0) / 2.0;
            frame =
                frame.inset(spare, 0.0, spare, (frame.height() - aspect * frame.width()).max(0.0));
        }
        let x_ticks = x.map(|x| x.ticks(frame.width(), |label| text_width(label, TICK) + 14.0));
        let axes = Self { frame, x: x.unwrap_or(Scale { low: 0.0, high: 1.0, is_log: false }), y };
        for (value, label) in x_ticks.unwrap_or_default() {
            let [bottom, top] = [0.0, 1.0].map(|height| frame.at(axes.x.share(value), height));
            canvas.line(&[bottom, top], GRID, 0.7);
            let middle = bottom.0.min(cell.right - text_width(&label, TICK) / 2.0);
            canvas.text(&label, (middle, bottom.1 + 11.0), TICK, Anchor::Middle);
        }
        for (value, label) in y_ticks {
            let [left, right] = [0.0, 1.0].map(|width| frame.at(width, y.share(value)));
            canvas.line(&[left, right], GRID, 0.7);
            canvas.text(&label, (left.0 - TICK_GAP, left.1), TICK, Anchor::End);
        }
        draw_labels(canvas, (cell, frame), x_label, y_label);
        axes
    }

    pub fn at(&self, x: f64, y: f64) -> Point {
        self.frame.at(self.x.share(x), self.y.share(y))
    }
}

/// The axes' labels, and the frame.
pub(crate) fn draw_labels(
    canvas: &mut Canvas<'_>,
    (cell, frame): (Frame, Frame),
    x: &str,
    y: &str,
) {
    // A long label leaves the frame's middle before it is cut.
    let placed = |label: &str, middle: f64, [low, high]: [f64; 2]| {
        let label = fitted(label, LABEL, high - low);
        let half = text_width(&label, LABEL) / 2.0;
        (label, middle.min(high - half).max(low + half))
    };
    let middle = frame.at(0.5, 0.5);
    let (label, x) = placed(x, middle.0, [cell.left, cell.right]);
    canvas.text(&label, (x, frame.bottom + 27.0), LABEL, Anchor::Middle);
    let (label, y) = placed(y, middle.1, [cell.top, cell.bottom]);
    canvas.text(&label, (cell.left + LABEL_ROOM / 2.0 + 2.0, y), LABEL, Anchor::Upright);
    canvas.outline(frame);
}

fn linear_ticks(low: f64, high: f64, most: f64) -> Ticks {
    let rough = (high - low) / most;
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

fn log_ticks(low: f64, high: f64, most: f64) -> Ticks {
    let decades = high - low;
    if decades < 0.7 {
        return linear_ticks(10f64.powf(low), 10f64.powf(high), most);
    }
    if decades < 2.0 {
        let leads: &[f64] = if 3.0 * decades <= most { &[1.0, 2.0, 5.0] } else { &[1.0, 3.0] };
        let values = (low.floor() as i32..=high as i32)
            .flat_map(|power| leads.iter().map(move |lead| lead * 10f64.powi(power)));
        return values
            .filter(|x| (low..=high).contains(&x.log10()))
            .map(|x| (x, short_number(x)))
            .collect();
    }
    let stride = (decades / most).ceil() as i32;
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_axis_drops_labels_rather_than_let_them_touch() {
        let scale = Scale::covering([1e-3, 1e-2].into_iter(), true, Scale::MARGIN);
        let labels = |length| {
            let ticks = scale.ticks(length, |label| text_width(label, TICK) + 14.0);
            ticks.into_iter().map(|tick| tick.1).collect::<Vec<_>>()
        };
        assert_eq!(labels(400.0), ["0.001", "0.002", "0.005", "0.01"]);
        assert_eq!(labels(80.0), ["0.001", "0.01"]);
        assert_eq!(labels(20.0), ["0.001"]);
    }
}
