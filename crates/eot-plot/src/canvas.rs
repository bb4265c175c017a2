//! What a figure is drawn with, whatever it is encoded as.

use crate::{
    font::{LEADING, text_width},
    style::{Colour, INK},
};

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

    pub fn between(corner: Point, opposite: Point) -> Self {
        Self {
            left: corner.0.min(opposite.0),
            top: corner.1.min(opposite.1),
            right: corner.0.max(opposite.0),
            bottom: corner.1.max(opposite.1),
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

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
    /// Centred, and reading upwards.
    Upright,
}

pub(crate) struct Text {
    pub text: String,
    /// The anchor's place on the baseline.
    pub at: Point,
    pub size: f64,
    pub anchor: Anchor,
    pub colour: Colour,
}

impl Text {
    /// `[a, b, c, d, x, y]`, from a font of size 1 whose y points up, to the figure.
    pub fn matrix(&self) -> [f32; 6] {
        let (size, (x, y), width) = (self.size, self.at, text_width(&self.text, self.size));
        let matrix = match self.anchor {
            Anchor::Start => [size, 0.0, 0.0, -size, x, y],
            Anchor::Middle => [size, 0.0, 0.0, -size, x - width / 2.0, y],
            Anchor::End => [size, 0.0, 0.0, -size, x - width, y],
            Anchor::Upright => [0.0, -size, -size, 0.0, x, y + width / 2.0],
        };
        matrix.map(|entry| entry as f32)
    }
}

/// The four things that an encoder draws. y points down.
pub(crate) trait Surface {
    /// `dashes` alternates lengths of ink and gap. Joints are round, and so are a solid line's ends.
    fn stroke(&mut self, points: &[Point], colour: Colour, width: f64, dashes: &[f64]);
    fn polygon(&mut self, points: &[Point], colour: Colour);
    /// Neighbours must meet without a seam.
    fn rectangle(&mut self, frame: Frame, colour: Colour);
    fn write(&mut self, text: &Text);
}

pub(crate) type Canvas<'s> = dyn Surface + 's;

impl Canvas<'_> {
    /// `at` is level with the middle of the digits.
    pub fn text(&mut self, text: &str, at: Point, size: f64, anchor: Anchor) {
        self.coloured_text(text, at, size, anchor, INK);
    }

    pub fn coloured_text(
        &mut self,
        text: &str,
        (x, y): Point,
        size: f64,
        anchor: Anchor,
        colour: Colour,
    ) {
        let drop = 0.36 * size;
        let at = if anchor == Anchor::Upright { (x + drop, y) } else { (x, y + drop) };
        // XML cannot hold these, even escaped.
        let text = text.replace(|c: char| c.is_control() || "\u{fffe}\u{ffff}".contains(c), " ");
        if !text.is_empty() {
            self.write(&Text { text, at, size, anchor, colour });
        }
    }

    /// Centred lines from `top` down. Returns where they end.
    pub fn paragraph(&mut self, lines: &[String], top: Point, size: f64, colour: Colour) -> f64 {
        for (row, line) in lines.iter().enumerate() {
            let at = (top.0, top.1 + (row as f64 + 0.5) * LEADING * size);
            self.coloured_text(line, at, size, Anchor::Middle, colour);
        }
        top.1 + lines.len() as f64 * LEADING * size
    }

    pub fn line(&mut self, points: &[Point], colour: Colour, width: f64) {
        self.dashed_line(points, colour, width, &[]);
    }

    pub fn dashed_line(&mut self, points: &[Point], colour: Colour, width: f64, dashes: &[f64]) {
        if points.len() > 1 {
            self.stroke(points, colour, width, dashes);
        }
    }

    /// Some viewers skip a line of no length.
    pub fn disc(&mut self, (x, y): Point, radius: f64, colour: Colour) {
        self.line(&[(x, y), (x + 0.01, y)], colour, 2.0 * radius);
    }

    pub fn outline(&mut self, frame: Frame) {
        let corners = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0), (0.0, 0.0)];
        self.line(&corners.map(|(x, y)| frame.at(x, y)), INK, 0.7);
    }
}
