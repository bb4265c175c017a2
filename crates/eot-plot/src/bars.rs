//! Bars against a line.

use crate::{
    Style,
    axis::{Axes, Scale},
    canvas::{Anchor, Canvas, Frame},
    font::{SMALL, fitted, widest},
    style::{ALERT, shade},
};

/// With more bars than this, they are sorted and not named.
const MOST_NAMED: usize = 60;

/// A panel of upright bars from 0.
#[derive(Clone, Debug)]
pub struct Bars {
    /// Each agent's name and height.
    pub bars: Vec<(String, f64)>,
    /// What the heights are.
    pub label: String,
    /// The height of a line across all of them.
    pub line: f64,
}

impl Bars {
    pub(crate) fn draw(&self, canvas: &mut Canvas<'_>, cell: Frame) {
        let mut heights: Vec<f64> = self.bars.iter().map(|bar| bar.1).collect();
        let reach = heights.iter().chain([&self.line, &0.0]).flat_map(|&y| [y, 1.06 * y]);
        let y = Scale::covering(reach, false, Scale::MARGIN);
        let (count, are_named) = (heights.len() as f64, heights.len() <= MOST_NAMED);
        if !are_named {
            heights.sort_by(f64::total_cmp);
        }
        let title = if are_named {
            "agent".into()
        } else {
            format!("the {count} agents, from the lowest to the highest")
        };
        let axes = Axes::draw(canvas, cell, (None, &title), (y, &self.label), None);
        let margin = if are_named { 0.12 } else { 0.0 };
        for (place, &height) in heights.iter().enumerate() {
            let [left, right] = [margin, 1.0 - margin].map(|inset| (place as f64 + inset) / count);
            canvas
                .rectangle(Frame::between(axes.at(left, height), axes.at(right, 0.0)), shade(0.6));
        }
        let (frame, width) = (axes.frame, axes.frame.width() / count);
        let names = || self.bars.iter().map(|bar| &bar.0);
        let stride = ((widest(names(), SMALL).min(44.0) + 4.0) / width).ceil();
        for (place, name) in names().enumerate().step_by(stride as usize).filter(|_| are_named) {
            let at = (frame.left + (place as f64 + 0.5) * width, frame.bottom + 11.0);
            canvas.text(&fitted(name, SMALL, stride * width - 3.0), at, SMALL, Anchor::Middle);
        }
        let ends = [0.0, 1.0].map(|x| axes.at(x, self.line));
        canvas.dashed_line(&ends, ALERT, 1.8, Style::numbered(0).dashes());
    }
}
