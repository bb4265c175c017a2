//! Lines with bands.

use anyhow::Result;
use plotters::prelude::{Color, DrawingBackend};

use crate::{
    Axis, Style,
    axis::{Scale, draw_axes},
    canvas::{Canvas, Frame},
};

pub(crate) const LINE_WIDTH: f64 = 1.9;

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

/// A panel of lines.
#[derive(Clone, Debug)]
pub struct Curves {
    /// The horizontal axis.
    pub x: Axis,
    /// The vertical axis.
    pub y: Axis,
    /// The lines. Short ones get a marker on each point.
    pub series: Vec<Series>,
}

impl Curves {
    pub(crate) fn draw<B: DrawingBackend>(&self, canvas: &Canvas<B>, frame: Frame) -> Result<()> {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let origin = (!self.x.is_log && self.series.iter().any(|series| series.points.len() > 30))
            .then_some(0.0);
        let x = Scale::covering(points().map(|point| point[0]).chain(origin), self.x.is_log);
        let y = Scale::covering(points().flat_map(|point| &point[1..]).copied(), self.y.is_log);
        if points().next().is_none() {
            return canvas.outline(frame);
        }
        draw_axes(canvas, frame, (&x, &self.x.label), (&y, &self.y.label))?;
        let path = |series: &Series, field: usize| -> Vec<_> {
            let usable = series
                .points
                .iter()
                .filter(|point| point[0].is_finite() && point[field].is_finite());
            usable.map(|point| frame.at(x.share(point[0]), y.share(point[field]))).collect()
        };
        for series in &self.series {
            let (low, mut high) = (path(series, 2), path(series, 3));
            if low.len() == 1 {
                canvas.line(&[low[0], high[0]], series.style.colour().mix(0.3), 4.0)?;
            } else if low != high {
                high.reverse();
                canvas.polygon(&[low, high].concat(), series.style.colour().mix(0.16))?;
            }
        }
        for series in &self.series {
            let (line, colour) = (path(series, 1), series.style.colour());
            canvas.dashed_line(&line, colour, LINE_WIDTH, series.style.dashes())?;
            let rest = path(series, 3).split_off(line.len());
            canvas.line(&rest, colour.mix(0.6), 0.7)?;
            if line.len() <= 16 {
                line.iter().try_for_each(|&point| canvas.disc(point, 2.8, colour))?;
            }
        }
        Ok(())
    }
}
