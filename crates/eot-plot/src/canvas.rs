//! Drawing in layout units on either backend.

use anyhow::{Result, anyhow};
use plotters::{
    coord::Shift,
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

use crate::style::INK;

/// plotters takes whole pixels, so everything is drawn this much larger and scaled down.
pub(crate) const ZOOM: f64 = 3.0;
pub(crate) const FONT: &str = "DejaVu Sans";

pub(crate) type Point = (f64, f64);

#[derive(Clone, Copy)]
pub(crate) struct Frame {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Frame {
    pub fn inset(self, left: f64, top: f64, right: f64, bottom: f64) -> Self {
        Self {
            left: self.left + left,
            top: self.top + top,
            right: self.right - right,
            bottom: self.bottom - bottom,
        }
    }

    /// The point at these shares of the width and of the height, from the bottom left.
    pub fn at(self, x: f64, y: f64) -> Point {
        (self.left + x * self.width(), self.bottom - y * self.height())
    }

    pub fn width(self) -> f64 {
        self.right - self.left
    }

    pub fn height(self) -> f64 {
        self.bottom - self.top
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
    /// Centred, and reading upwards.
    Upright,
}

pub(crate) struct Canvas<B: DrawingBackend> {
    pub area: DrawingArea<B, Shift>,
    pub is_bitmap: bool,
}

fn pixel((x, y): Point) -> (i32, i32) {
    ((x * ZOOM).round() as i32, (y * ZOOM).round() as i32)
}

fn drawn<E: std::fmt::Display>(outcome: Result<(), E>) -> Result<()> {
    outcome.map_err(|error| anyhow!("cannot draw: {error}"))
}

/// A generous estimate that does not depend on the viewer's font.
pub(crate) fn text_width(text: &str, size: f64) -> f64 {
    0.57 * size * text.chars().count() as f64
}

/// Cuts `text` so that it fits in `width`.
pub(crate) fn fitted(text: &str, size: f64, width: f64) -> String {
    let room = (width / text_width("m", size)) as usize;
    if text.chars().count() <= room {
        text.to_owned()
    } else {
        text.chars().take(room.saturating_sub(1)).chain(['…']).collect()
    }
}

impl<B: DrawingBackend> Canvas<B> {
    pub fn text(&self, text: &str, at: Point, size: f64, anchor: Anchor) -> Result<()> {
        self.coloured_text(text, at, size, anchor, INK)
    }

    pub fn coloured_text(
        &self,
        text: &str,
        at: Point,
        size: f64,
        anchor: Anchor,
        colour: RGBColor,
    ) -> Result<()> {
        let (horizontal, turn) = match anchor {
            Anchor::Start => (HPos::Left, FontTransform::None),
            Anchor::Middle => (HPos::Center, FontTransform::None),
            Anchor::End => (HPos::Right, FontTransform::None),
            Anchor::Upright => (HPos::Center, FontTransform::Rotate270),
        };
        // plotters sizes a font by its line height, and each backend has its own idea of that.
        let height = size * ZOOM * if self.is_bitmap { 1.164 } else { 1.24 };
        let style = (FONT, height)
            .into_font()
            .transform(turn)
            .color(&colour)
            .pos(Pos::new(horizontal, VPos::Center));
        // XML cannot hold control characters, even escaped.
        drawn(self.area.draw_text(&text.replace(char::is_control, " "), &style, pixel(at)))
    }

    pub fn line(&self, points: &[Point], colour: impl Color, width: f64) -> Result<()> {
        let stroke = (width * ZOOM).round().max(1.0) as u32;
        let mut pixels: Vec<_> = points.iter().copied().map(pixel).collect();
        pixels.dedup();
        if !self.is_bitmap {
            return drawn(self.area.draw(&PathElement::new(pixels, colour.stroke_width(stroke))));
        }
        // The bitmap backend grows spikes at sharp corners, so joints are drawn as discs.
        for (index, pair) in pixels.windows(2).enumerate() {
            drawn(self.area.draw(&PathElement::new(pair, colour.stroke_width(stroke))))?;
            if index > 0 && stroke > 3 {
                drawn(self.area.draw(&Circle::new(pair[0], stroke / 2, colour.filled())))?;
            }
        }
        Ok(())
    }

    /// `dashes` alternates lengths of ink and gap; empty is solid.
    pub fn dashed_line(
        &self,
        points: &[Point],
        colour: RGBColor,
        width: f64,
        dashes: &[f64],
    ) -> Result<()> {
        let (Some(&first), Some(&start)) = (dashes.first(), points.first()) else {
            return self.line(points, colour, width);
        };
        let (mut piece, mut left, mut run, mut from) = (0, first, vec![start], start);
        for &to in &points[1..] {
            let mut distance = (to.0 - from.0).hypot(to.1 - from.1);
            while distance > left {
                from = (
                    from.0 + (to.0 - from.0) * left / distance,
                    from.1 + (to.1 - from.1) * left / distance,
                );
                run.push(from);
                if piece % 2 == 0 {
                    self.line(&run, colour, width)?;
                }
                (distance, piece, run) = (distance - left, piece + 1, vec![from]);
                left = dashes[piece % dashes.len()];
            }
            (left, from) = (left - distance, to);
            run.push(to);
        }
        if piece % 2 == 0 { self.line(&run, colour, width) } else { Ok(()) }
    }

    pub fn polygon(&self, points: &[Point], colour: impl Color) -> Result<()> {
        drawn(self.area.draw(&Polygon::new(
            points.iter().copied().map(pixel).collect::<Vec<_>>(),
            colour.filled(),
        )))
    }

    pub fn rectangle(&self, corner: Point, opposite: Point, colour: impl Color) -> Result<()> {
        drawn(self.area.draw(&Rectangle::new([pixel(corner), pixel(opposite)], colour.filled())))
    }

    pub fn disc(&self, centre: Point, radius: f64, colour: impl Color) -> Result<()> {
        drawn(self.area.draw(&Circle::new(pixel(centre), (radius * ZOOM) as i32, colour.filled())))
    }

    pub fn outline(&self, frame: Frame) -> Result<()> {
        let corners = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0), (0.0, 0.0)];
        self.line(&corners.map(|(x, y)| frame.at(x, y)), INK, 0.7)
    }
}
