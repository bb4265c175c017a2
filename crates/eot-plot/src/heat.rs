//! A grid of shaded cells with a colour bar.

use crate::{
    axis::{LABEL_ROOM, MARGINS, draw_labels},
    canvas::{Anchor, Canvas, Frame},
    font::{LEADING, SMALL, fitted, text_width, widest},
    short_number,
    style::{BARRED, INK, WHITE, shade},
};

/// The colour bar, and the gaps before and after it.
const BAR: [f64; 3] = [6.0, 9.0, 3.0];
const CELL_HEIGHT: f64 = LEADING * SMALL;
const LONGEST_NAME: f64 = 92.0;
/// A larger grid is not given room for its values.
const MOST_SPELLED_OUT: usize = 40;

/// The values at the two ends of the colour bar, which panels can share.
#[derive(Clone, Copy, Debug)]
pub enum Shading {
    /// In proportion, from 0 to this.
    UpTo(f64),
    /// By the logarithm. Each cell is also given room to show its value.
    Between(f64, f64),
}

/// A panel of cells.
#[derive(Clone, Debug)]
pub struct HeatMap {
    /// What the columns are, and their names from the left.
    pub columns: (String, Vec<String>),
    /// What the rows are, and their names from the top.
    pub rows: (String, Vec<String>),
    /// Row by row. `None` stays blank.
    pub cells: Vec<Option<f64>>,
    /// How values become shades.
    pub shading: Shading,
}

impl Shading {
    fn ends(self) -> [f64; 2] {
        match self {
            Self::UpTo(high) => [0.0, high],
            Self::Between(low, high) => [low, high],
        }
    }

    fn level(self, value: f64) -> f64 {
        match self {
            Self::UpTo(high) if high > 0.0 => value / high,
            Self::Between(low, high) if high > low => (value / low).ln() / (high / low).ln(),
            _ => 0.5,
        }
    }
}

impl HeatMap {
    /// A cell that could not have a value. It is drawn grey, and struck out if there is room.
    pub const BARRED: f64 = f64::INFINITY;

    /// What the rows' names take on the left, and the colour bar on the right.
    fn sides(&self) -> [f64; 2] {
        let numbers = widest(&self.shading.ends().map(short_number), SMALL);
        let names = widest(&self.rows.1, SMALL).min(LONGEST_NAME);
        [LABEL_ROOM + names + 9.0, BAR.iter().sum::<f64>() + numbers + 6.0]
    }

    fn cell_width(&self) -> f64 {
        let values = self.cells.iter().flatten().filter(|value| value.is_finite());
        values.map(|&value| text_width(&short_number(value), SMALL)).fold(0.0, f64::max) + 4.0
    }

    pub(crate) fn least_size(&self) -> (f64, f64) {
        let (rows, columns) = (self.rows.1.len(), self.columns.1.len());
        if matches!(self.shading, Shading::UpTo(_)) || rows.max(columns) > MOST_SPELLED_OUT {
            return (0.0, 0.0);
        }
        let width = self.cell_width().max(widest(&self.columns.1, SMALL).min(LONGEST_NAME) + 4.0);
        let sides: f64 = self.sides().iter().sum();
        (sides + columns as f64 * width + 1.0, MARGINS.1 + rows as f64 * CELL_HEIGHT + 1.0)
    }

    pub(crate) fn draw(&self, canvas: &mut Canvas<'_>, cell: Frame) {
        let ([left, right], columns) = (self.sides(), self.columns.1.len());
        let frame = cell.inset(left, 4.0, right, MARGINS.1 - 4.0);
        let (width, height) =
            (frame.width() / columns as f64, frame.height() / self.rows.1.len() as f64);
        let has_values = height >= CELL_HEIGHT && width >= self.cell_width();
        for (index, value) in
            self.cells.iter().enumerate().filter_map(|(index, cell)| Some((index, (*cell)?)))
        {
            let (row, column) = ((index / columns) as f64, (index % columns) as f64);
            let (x, y) = (frame.left + column * width, frame.top + row * height);
            let own = Frame::between((x, y), (x + width, y + height));
            if value == Self::BARRED {
                canvas.rectangle(own, BARRED);
                if width.min(height) > 8.0 {
                    canvas.line(&[own.at(0.0, 0.0), own.at(1.0, 1.0)], WHITE, 1.0);
                }
                continue;
            }
            let level = self.shading.level(value);
            canvas.rectangle(own, shade(level));
            if has_values {
                let (text, ink) = (short_number(value), if level > 0.5 { WHITE } else { INK });
                canvas.coloured_text(&text, own.at(0.5, 0.5), SMALL, Anchor::Middle, ink);
            }
        }
        let stride = ((widest(&self.columns.1, SMALL).min(44.0) + 4.0) / width).ceil().max(1.0);
        for (column, name) in self.columns.1.iter().enumerate().step_by(stride as usize) {
            let at = (frame.left + (column as f64 + 0.5) * width, frame.bottom + 11.0);
            canvas.text(&fitted(name, SMALL, stride * width - 3.0), at, SMALL, Anchor::Middle);
        }
        let stride = (CELL_HEIGHT / height).ceil().max(1.0);
        for (row, name) in self.rows.1.iter().enumerate().step_by(stride as usize) {
            let at = (frame.left - 4.0, frame.top + (row as f64 + 0.5) * height);
            canvas.text(&fitted(name, SMALL, LONGEST_NAME), at, SMALL, Anchor::End);
        }
        draw_labels(canvas, (cell, frame), &self.columns.0, &self.rows.0);
        draw_bar(canvas, frame, self.shading.ends());
    }
}

fn draw_bar(canvas: &mut Canvas<'_>, frame: Frame, [low, high]: [f64; 2]) {
    if low >= high {
        return;
    }
    let bar = Frame { left: frame.right + BAR[0], right: frame.right + BAR[0] + BAR[1], ..frame };
    // Each strip reaches the top, so that no seam can show.
    for step in (0..48).map(f64::from) {
        let strip = Frame::between(bar.at(0.0, 1.0), bar.at(1.0, step / 48.0));
        canvas.rectangle(strip, shade(step / 47.0));
    }
    for (value, y) in [(high, bar.top + 5.0), (low, bar.bottom - 5.0)] {
        canvas.text(&short_number(value), (bar.right + BAR[2], y), SMALL, Anchor::Start);
    }
}
