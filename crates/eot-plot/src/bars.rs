//! Bars against a line.

use anyhow::Result;
use plotters::prelude::DrawingBackend;

use crate::{
    Style,
    axis::{Scale, draw_axes},
    canvas::{Anchor, Canvas, Frame, fitted, text_width},
    style::{ALERT, shade},
};

const NAME_SIZE: f64 = 10.5;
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
    pub(crate) fn draw<B: DrawingBackend>(&self, canvas: &Canvas<B>, frame: Frame) -> Result<()> {
        let mut heights: Vec<f64> = self.bars.iter().map(|bar| bar.1).collect();
        let y = Scale::covering(
            heights.iter().chain([&self.line, &0.0]).flat_map(|&y| [y, 1.06 * y]),
            false,
        );
        let (count, are_named) = (heights.len() as f64, heights.len() <= MOST_NAMED);
        if !are_named {
            heights.sort_by(f64::total_cmp);
        }
        let title = if are_named {
            "agent".into()
        } else {
            format!("the {count} agents, from the lowest to the highest")
        };
        draw_axes(canvas, frame, (&Scale::without_ticks(), &title), (&y, &self.label))?;
        let margin = if are_named { 0.12 } else { 0.0 };
        for (place, &height) in heights.iter().enumerate() {
            let [left, right] = [margin, 1.0 - margin].map(|inset| (place as f64 + inset) / count);
            canvas.rectangle(
                frame.at(left, y.share(height.max(0.0))),
                frame.at(right, y.share(height.min(0.0))),
                shade(0.6),
            )?;
        }
        let width = frame.width() / count;
        let widest = self.bars.iter().map(|bar| text_width(&bar.0, NAME_SIZE)).fold(0.0, f64::max);
        let stride = ((widest.min(44.0) + 4.0) / width).ceil();
        for (place, (name, _)) in
            self.bars.iter().enumerate().step_by(stride as usize).filter(|_| are_named)
        {
            let at = (frame.left + (place as f64 + 0.5) * width, frame.bottom + 12.0);
            canvas.text(&fitted(name, NAME_SIZE, stride * width), at, NAME_SIZE, Anchor::Middle)?;
        }
        let ends = [0.0, 1.0].map(|x| frame.at(x, y.share(self.line)));
        canvas.dashed_line(&ends, ALERT, 1.8, Style(0).dashes())
    }
}
