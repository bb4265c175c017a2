//! Colours and line patterns that stay distinct in grey and for colour-blind readers.

use plotters::style::RGBColor;

pub(crate) const INK: RGBColor = RGBColor(30, 30, 30);
pub(crate) const ALERT: RGBColor = RGBColor(170, 30, 30);
pub(crate) const BARRED: RGBColor = RGBColor(190, 186, 180);
pub(crate) const GRID: RGBColor = RGBColor(225, 225, 225);

/// Okabe and Ito's palette, with grey for its yellow, which is too pale on white.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(0, 0, 0),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(130, 130, 130),
];

/// Alternating lengths of ink and gap.
const DASHES: [&[f64]; 5] = [&[7.0, 3.5], &[], &[2.0, 3.0], &[9.0, 3.0, 2.0, 3.0], &[13.0, 4.0]];

/// A colour and line pattern, by number. The first forty all differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Style(pub usize);

impl Style {
    pub(crate) fn colour(self) -> RGBColor {
        COLOURS[self.0 % COLOURS.len()]
    }

    pub(crate) fn dashes(self) -> &'static [f64] {
        DASHES[self.0 % DASHES.len()]
    }
}

/// From near white at 0 to dark blue at 1.
pub(crate) fn shade(level: f64) -> RGBColor {
    let mix = |pale: f64, dark: f64| (pale + level.clamp(0.0, 1.0) * (dark - pale)) as u8;
    RGBColor(mix(232.0, 8.0), mix(241.0, 58.0), mix(250.0, 125.0))
}
