//! Routes between points in the plane.

use std::collections::HashSet;

use crate::{
    Style,
    axis::{Axes, Scale},
    canvas::{Anchor, Canvas, Frame},
    font::{SMALL, fitted, text_width},
    style::{INK, WHITE},
};

/// The frame follows the points' height over their width, between these.
const ASPECTS: [f64; 2] = [0.3, 2.0];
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
    fn points(&self) -> impl Iterator<Item = &([f64; 2], String)> {
        self.sources.iter().chain(&self.targets)
    }

    /// On each axis, the middle of the points and the distance that they span.
    fn extents(&self) -> [(f64, f64); 2] {
        [0, 1].map(|axis| {
            let (low, high) = self.points().fold((f64::MAX, f64::MIN), |(low, high), (at, _)| {
                (low.min(at[axis]), high.max(at[axis]))
            });
            (0.5 * (low + high), high - low)
        })
    }

    pub(crate) fn aspect(&self) -> f64 {
        let [(_, width), (_, height)] = self.extents();
        if width + height > 0.0 { (height / width).clamp(ASPECTS[0], ASPECTS[1]) } else { 1.0 }
    }

    pub(crate) fn draw(&self, canvas: &mut Canvas<'_>, cell: Frame) {
        let (extents, aspect, count) = (self.extents(), self.aspect(), self.points().count());
        // One unit is equally long on both axes.
        let width = extents[0].1.max(extents[1].1 / aspect);
        let margin = if self.points().any(|point| !point.1.is_empty()) { 0.12 } else { 0.07 };
        let [x, y] =
            [(extents[0].0, width), (extents[1].0, aspect * width)].map(|(middle, span)| {
                Scale::covering(
                    [middle - 0.5 * span, middle + 0.5 * span].into_iter(),
                    false,
                    margin,
                )
            });
        let axes = Axes::draw(canvas, cell, (Some(x), ""), (y, ""), Some(aspect));
        let place = |(at, _): &([f64; 2], String)| axes.at(at[0], at[1]);
        let crowding = (20.0 / count as f64).sqrt().clamp(0.25, 1.0);
        let draw_routes = |canvas: &mut Canvas<'_>| {
            for &(i, j, weight) in &self.routes {
                let ends = [place(&self.sources[i]), place(&self.targets[j])];
                let colour = self.style.colour().faded(0.45 + 0.45 * weight);
                canvas.line(&ends, colour, crowding * (0.7 + 3.3 * weight));
            }
        };
        // A crowd of points would hide the routes, so there the routes go on top.
        let is_crowded = count > 500;
        if !is_crowded {
            draw_routes(canvas);
        }
        let draw_side = |canvas: &mut Canvas<'_>, points: &[_], is_source: bool, size: f64| {
            // Of a million points, most lie on another.
            let mut taken = HashSet::new();
            for (x, y) in
                points.iter().map(place).filter(|&(x, y)| taken.insert([x, y].map(|at| at as i32)))
            {
                let square = |size: f64| Frame::between((x - size, y - size), (x + size, y + size));
                if !is_source {
                    canvas.rectangle(square(size), INK);
                    canvas.rectangle(square(0.65 * size), WHITE);
                    continue;
                }
                if size > 3.0 {
                    canvas.disc((x, y), 1.25 * size, WHITE);
                }
                canvas.disc((x, y), size, INK);
            }
        };
        // A few depots among many customers keep their size and their names, and go on top of all.
        let sides = [(&self.targets, false), (&self.sources, true)];
        let stands_out = |side: &[_]| side.len() <= MOST_NAMED / 2 && count > MOST_NAMED;
        for (side, is_source) in sides.into_iter().filter(|side| !stands_out(side.0)) {
            draw_side(canvas, side, is_source, 4.0 * crowding);
        }
        if is_crowded {
            draw_routes(canvas);
        }
        for (side, is_source) in sides {
            if stands_out(side) {
                draw_side(canvas, side, is_source, 5.0);
            }
            for point in side.iter().filter(|_| stands_out(side) || count <= MOST_NAMED) {
                let (name, (x, y)) = (fitted(&point.1, SMALL, 90.0), place(point));
                let half = text_width(&name, SMALL) / 2.0 + 1.0;
                if stands_out(side) && !name.is_empty() {
                    let backing = Frame::between((x - half, y - 19.0), (x + half, y - 7.0));
                    canvas.rectangle(backing, WHITE.faded(0.85));
                }
                canvas.text(&name, (x, y - 13.0), SMALL, Anchor::Middle);
            }
        }
    }
}
