//! Routes between points in the plane.

use anyhow::Result;
use plotters::prelude::{Color, DrawingBackend, WHITE};

use crate::{
    Style,
    axis::{Scale, draw_axes},
    canvas::{Anchor, Canvas, Frame, fitted, text_width},
    style::INK,
};

/// With more points than this, only those of a far smaller side are named.
const MOST_NAMED: usize = 24;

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
        let draw_side = |points: &[([f64; 2], String)], is_source: bool, size: f64| {
            points.iter().map(place).try_for_each(|(x, y)| match is_source {
                true => canvas
                    .disc((x, y), 1.25 * size, WHITE.mix(f64::from(size > 3.0)))
                    .and(canvas.disc((x, y), size, INK)),
                false => [(size, INK), (0.65 * size, WHITE)].into_iter().try_for_each(
                    |(size, colour)| {
                        canvas.rectangle((x - size, y - size), (x + size, y + size), colour)
                    },
                ),
            })
        };
        // A few depots among many customers keep their size and their names, and go on top of all.
        let sides = [(&self.targets, false), (&self.sources, true)];
        let stands_out = |side: &[_]| side.len() <= MOST_NAMED / 2 && points().count() > MOST_NAMED;
        for (side, is_source) in sides.into_iter().filter(|side| !stands_out(side.0)) {
            draw_side(side, is_source, 4.0 * crowding)?;
        }
        if is_crowded {
            draw_routes()?;
        }
        for (side, is_source) in sides {
            if stands_out(side) {
                draw_side(side, is_source, 5.0)?;
            }
            for point in side.iter().filter(|_| stands_out(side) || points().count() <= MOST_NAMED)
            {
                let (name, (x, y)) = (fitted(&point.1, 9.5, 90.0), place(point));
                let half = text_width(&name, 9.5) / 2.0 + 1.0;
                if stands_out(side) && !name.is_empty() {
                    canvas.rectangle((x - half, y - 18.0), (x + half, y - 7.0), WHITE.mix(0.85))?;
                }
                canvas.text(&name, (x, y - 12.0), 9.5, Anchor::Middle)?;
            }
        }
        Ok(())
    }
}
