//! Lines with bands.

use crate::{
    Axis, Style,
    axis::{Axes, MARGINS, Scale},
    canvas::{Anchor, Canvas, Frame, Point},
    font::{SMALL, fitted},
    style::FAINT,
};

pub(crate) const LINE_WIDTH: f64 = 1.9;
const MOST_MARKED: usize = 16;

/// One line.
#[derive(Clone, Debug)]
pub struct Series {
    /// Its name in the figure's legend.
    pub label: String,
    /// Its colour and pattern.
    pub style: Style,
    /// `[x, y, band's low y, band's high y]`, in order of x. Where y is NaN, the line has
    /// ended, and a thin one follows the top of the band.
    pub points: Vec<[f64; 4]>,
}

/// What a line's points are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Joining {
    /// Separate measurements. A few get a marker each.
    Points,
    /// Likewise, of one process from its start. The axis ends with the longest line.
    Trace,
    /// Shares from 0 to 1, each of which holds until the next.
    Steps,
}

/// A panel of lines.
#[derive(Clone, Debug)]
pub struct Curves {
    /// The horizontal axis.
    pub x: Axis,
    /// The vertical axis.
    pub y: Axis,
    /// The lines.
    pub series: Vec<Series>,
    /// What their points are.
    pub joining: Joining,
    /// Whether the bands are drawn.
    pub has_bands: bool,
    /// The level to which lower values were raised, and its label.
    pub floor: Option<(f64, String)>,
}

impl Curves {
    pub(crate) fn draw(&self, canvas: &mut Canvas<'_>, cell: Frame) {
        if self.series.iter().all(|series| series.points.is_empty()) {
            return canvas.outline(cell.inset(MARGINS.0 - 14.0, 4.0, 14.0, MARGINS.1 - 4.0));
        }
        let [x, y] = self.scales(cell);
        let axes = Axes::draw(canvas, cell, (Some(x), &self.x.label), (y, &self.y.label), None);
        if let Some((level, label)) = &self.floor {
            let ends = [0.0, 1.0].map(|x| axes.frame.at(x, y.share(*level)));
            canvas.dashed_line(&ends, FAINT, 0.8, &[2.0, 2.0]);
            let label = fitted(label, SMALL, axes.frame.width() - 6.0);
            let at = (ends[0].0 + 3.0, ends[0].1 + 0.75 * SMALL);
            canvas.coloured_text(&label, at, SMALL, Anchor::Start, FAINT);
        }
        let path = |series: &Series, field: usize| -> Vec<Point> {
            let usable = series
                .points
                .iter()
                .filter(|point| point[0].is_finite() && point[field].is_finite());
            usable.map(|point| axes.at(point[0], point[field])).collect()
        };
        for series in self.series.iter().filter(|_| self.has_bands) {
            let (low, mut high) = (path(series, 2), path(series, 3));
            if low.len() == 1 {
                canvas.line(&[low[0], high[0]], series.style.colour().faded(0.3), 4.0);
            } else if low != high {
                high.reverse();
                canvas.polygon(&[low, high].concat(), series.style.colour().faded(0.16));
            }
        }
        for series in &self.series {
            let (mut line, colour) = (path(series, 1), series.style.colour());
            if self.has_bands {
                canvas.line(&path(series, 3).split_off(line.len()), colour.faded(0.6), 0.7);
            }
            if self.joining == Joining::Steps {
                line = line
                    .windows(2)
                    .flat_map(|two| [two[0], (two[1].0, two[0].1), two[1]])
                    .collect();
            } else if line.len() <= MOST_MARKED {
                line.iter().for_each(|&point| canvas.disc(point, 2.6, colour));
            }
            canvas.dashed_line(&line, colour, LINE_WIDTH, series.style.dashes());
        }
    }

    fn scales(&self, cell: Frame) -> [Scale; 2] {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let origin = (self.joining == Joining::Trace).then_some(0.0);
        let margin = if self.joining == Joining::Points { Scale::MARGIN } else { 0.0 };
        let x =
            Scale::covering(points().map(|point| point[0]).chain(origin), self.x.is_log, margin);
        let drawn = if self.has_bands { 1..4 } else { 1..2 };
        let values = || points().flat_map(|point| &point[drawn.clone()]).copied();
        let beyond = match (&self.floor, self.joining) {
            // The floor's label goes under it.
            (Some((floor, _)), _) => {
                let share = SMALL / (cell.height() - MARGINS.1 - SMALL);
                let ratio = values().fold(10.0 * floor, f64::max) / floor;
                vec![floor / ratio.powf(1.1 * share), 10.0 * floor]
            }
            (None, Joining::Steps) => vec![-0.001, 1.0],
            (None, _) => Vec::new(),
        };
        [x, Scale::covering(values().chain(beyond), self.y.is_log, Scale::MARGIN)]
    }
}
