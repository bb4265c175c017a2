//! A grid of shaded cells with a colour bar.

use anyhow::Result;
use plotters::prelude::{DrawingBackend, WHITE};

use crate::{
    canvas::{Anchor, Canvas, Frame, fitted, text_width},
    short_number,
    style::{BARRED, INK, shade},
};

const TICK_SIZE: f64 = 10.5;

/// A panel of cells.
#[derive(Clone, Debug)]
pub struct HeatMap {
    /// What the columns are, and their names from the left.
    pub columns: (String, Vec<String>),
    /// What the rows are, and their names from the top.
    pub rows: (String, Vec<String>),
    /// Row by row. `None` stays blank.
    pub cells: Vec<Option<f64>>,
    /// Shade linearly from 0 to this, which panels can share. `None` shades by the logarithm,
    /// between the panel's own extremes.
    pub darkest: Option<f64>,
}

impl HeatMap {
    /// A cell that could not have a value. It is drawn grey, and struck out if there is room.
    pub const BARRED: f64 = f64::INFINITY;

    pub(crate) fn draw<B: DrawingBackend>(&self, canvas: &Canvas<B>, frame: Frame) -> Result<()> {
        let names = |names: &[String]| {
            names.iter().map(|name| text_width(name, TICK_SIZE)).fold(0.0, f64::max)
        };
        let indent = (names(&self.rows.1) - 42.0).clamp(0.0, 50.0);
        let (label_x, frame) = (frame.left - 56.0, frame.inset(indent, 0.0, 62.0, 0.0));
        let (rows, columns) = (self.rows.1.len() as f64, self.columns.1.len() as f64);
        let (width, height) = (frame.width() / columns, frame.height() / rows);
        let values = || self.cells.iter().flatten().copied().filter(|&value| value != Self::BARRED);
        let extremes = || (values().fold(f64::MAX, f64::min), values().fold(0.0, f64::max));
        let (low, high) = self.darkest.map_or_else(extremes, |darkest| (0.0, darkest));
        let level = |value: f64| match (high > low, self.darkest.is_none()) {
            (false, _) => 0.5,
            (true, true) => (value / low).ln() / (high / low).ln(),
            (true, false) => value / high,
        };
        for (index, value) in
            self.cells.iter().enumerate().filter_map(|(index, cell)| Some((index, (*cell)?)))
        {
            let (row, column) =
                ((index / columns as usize) as f64, (index % columns as usize) as f64);
            let (x, y) = (frame.left + column * width, frame.top + row * height);
            if value == Self::BARRED {
                canvas.rectangle((x, y), (x + width, y + height), BARRED)?;
                if width.min(height) > 8.0 {
                    canvas.line(&[(x, y + height), (x + width, y)], WHITE, 1.0)?;
                }
                continue;
            }
            canvas.rectangle((x, y), (x + width, y + height), shade(level(value)))?;
            let text = short_number(value);
            if text_width("0.00123", 9.5) < width && height > 13.0 {
                let ink = if level(value) > 0.5 { WHITE } else { INK };
                canvas.coloured_text(
                    &text,
                    (x + width / 2.0, y + height / 2.0),
                    9.5,
                    Anchor::Middle,
                    ink,
                )?;
            }
        }
        let stride = ((names(&self.columns.1).min(44.0) + 9.0) / width).ceil().max(1.0);
        for (column, name) in self.columns.1.iter().enumerate().step_by(stride as usize) {
            let at = (frame.left + (column as f64 + 0.5) * width, frame.bottom + 12.0);
            canvas.text(&fitted(name, TICK_SIZE, stride * width), at, TICK_SIZE, Anchor::Middle)?;
        }
        for (row, name) in
            self.rows.1.iter().enumerate().step_by((13.0 / height).ceil().max(1.0) as usize)
        {
            let at = (frame.left - 5.0, frame.top + (row as f64 + 0.5) * height);
            canvas.text(&fitted(name, TICK_SIZE, 43.0 + indent), at, TICK_SIZE, Anchor::End)?;
        }
        canvas.text(
            &self.columns.0,
            (frame.at(0.5, 0.0).0, frame.bottom + 31.0),
            12.5,
            Anchor::Middle,
        )?;
        canvas.text(&self.rows.0, (label_x, frame.at(0.0, 0.5).1), 12.5, Anchor::Upright)?;
        canvas.outline(frame)?;
        if high > low { draw_bar(canvas, frame, low, high) } else { Ok(()) }
    }
}

fn draw_bar<B: DrawingBackend>(
    canvas: &Canvas<B>,
    frame: Frame,
    low: f64,
    high: f64,
) -> Result<()> {
    let bar = Frame { left: frame.right + 8.0, right: frame.right + 18.0, ..frame };
    for step in (0..48).map(f64::from) {
        canvas.rectangle(
            bar.at(0.0, (step + 1.0) / 48.0),
            bar.at(1.0, step / 48.0),
            shade(step / 47.0),
        )?;
    }
    canvas.text(&short_number(high), (bar.right + 4.0, bar.top + 5.0), TICK_SIZE, Anchor::Start)?;
    canvas.text(&short_number(low), (bar.right + 4.0, bar.bottom - 5.0), TICK_SIZE, Anchor::Start)
}
