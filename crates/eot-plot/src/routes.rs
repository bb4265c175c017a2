//! Routes between points in the plane.

use anyhow::Result;
use plotters::prelude::{Color, DrawingBackend, WHITE};

use crate::{
    Style,
    axis::{Scale, draw_axes},
    canvas::{Anchor, Canvas, Frame, fitted},
    style::INK,
};

/// A panel with sources as discs, targets as squares, and a line per route.
#[derive(Clone, Debug)]
pub struct Routes {
    /// Positions, each with a name that is shown when there are few.
    pub sources: Vec<([f64; 2], String)>,
    /// Likewise.
    pub targets: Vec<([f64; 2], String)>,
    /// (source, target, weight), where a weight of 1 gets the widest line.
    pub routes: Vec<(usize, usize, f64)>,
    /// The lines' colour.
    pub style: Style,
}

impl Routes {
    pub(crate) fn draw<B: DrawingBackend>(&self, canvas: &Canvas<B>, frame: Frame) -> Result<()> {
        let points = || self.sources.iter().chain(&self.targets);
        let extent = |axis: usize| {
            points().fold((f64::MAX, f64::MIN), |(low, high), (at, _)| {
                (low.min(at[axis]), high.max(at[axis]))
            })
        };
        // One unit is equally long on both axes.
        let unit = 1.1
            * f64::max(
                (extent(0).1 - extent(0).0) / frame.width(),
                (extent(1).1 - extent(1).0) / frame.height(),
            );
        let [x, y] = [(0, frame.width()), (1, frame.height())].map(|(axis, length)| {
            let middle = 0.5 * (extent(axis).0 + extent(axis).1);
            Scale::covering(
                [middle - 0.5 * unit * length, middle + 0.5 * unit * length].into_iter(),
                false,
            )
        });
        draw_axes(canvas, frame, (&x, ""), (&y, ""))?;
        let place = |(at, _): &([f64; 2], String)| frame.at(x.share(at[0]), y.share(at[1]));
        let crowding = (20.0 / points().count() as f64).sqrt().clamp(0.25, 1.0);
        let draw_routes = || {
            self.routes.iter().try_for_each(|&(i, j, weight)| {
                let ends = [place(&self.sources[i]), place(&self.targets[j])];
                let colour = self.style.colour().mix(0.45 + 0.45 * weight);
                canvas.line(&ends, colour, crowding * (0.7 + 3.3 * weight))
            })
        };
        // A crowd of points would hide the routes, so there the routes go on top.
        let is_crowded = points().count() > 500;
        if !is_crowded {
            draw_routes()?;
        }
        let size = 4.0 * crowding;
        for (x, y) in self.targets.iter().map(place) {
            canvas.rectangle((x - size, y - size), (x + size, y + size), INK)?;
            canvas.rectangle(
                (x - 0.65 * size, y - 0.65 * size),
                (x + 0.65 * size, y + 0.65 * size),
                WHITE,
            )?;
        }
        self.sources.iter().try_for_each(|point| canvas.disc(place(point), size, INK))?;
        if is_crowded {
            draw_routes()?;
        } else if points().count() <= 24 {
            points().try_for_each(|point| {
                canvas.text(
                    &fitted(&point.1, 9.5, 90.0),
                    (place(point).0, place(point).1 - 12.0),
                    9.5,
                    Anchor::Middle,
                )
            })?;
        }
        Ok(())
    }
}
