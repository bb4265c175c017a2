//! Colours and line patterns that stay distinct in grey and for colour-blind readers.

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Colour {
    pub rgb: [u8; 3],
    pub opacity: u8,
}

const fn rgb(red: u8, green: u8, blue: u8) -> Colour {
    Colour { rgb: [red, green, blue], opacity: u8::MAX }
}

impl Colour {
    pub fn faded(self, opacity: f64) -> Self {
        Self { opacity: (255.0 * opacity) as u8, ..self }
    }

    fn towards(self, other: Self, share: f64) -> Self {
        let mix = |at: usize| {
            ((1.0 - share) * f64::from(self.rgb[at]) + share * f64::from(other.rgb[at])).round()
                as u8
        };
        rgb(mix(0), mix(1), mix(2))
    }
}

pub(crate) const WHITE: Colour = rgb(255, 255, 255);
const BLACK: Colour = rgb(0, 0, 0);
pub(crate) const INK: Colour = rgb(30, 30, 30);
pub(crate) const FAINT: Colour = rgb(100, 100, 100);
pub(crate) const ALERT: Colour = rgb(170, 30, 30);
pub(crate) const BARRED: Colour = rgb(190, 186, 180);
pub(crate) const GRID: Colour = rgb(225, 225, 225);

/// Five of Okabe and Ito's, five that are no shade of those, and grey.
const COLOURS: [Colour; Style::HUES + 1] = [
    rgb(0, 114, 178),
    rgb(213, 94, 0),
    rgb(0, 158, 115),
    rgb(204, 121, 167),
    BLACK,
    rgb(112, 48, 200),
    rgb(196, 164, 0),
    rgb(210, 16, 70),
    rgb(110, 130, 20),
    rgb(0, 190, 205),
    rgb(130, 130, 130),
];

/// Alternating lengths of ink and gap.
const DASHES: [&[f64]; 5] = [&[7.0, 3.5], &[], &[2.0, 2.5], &[9.0, 3.0, 2.0, 3.0], &[13.0, 4.0]];

/// A colour with its line pattern, and a shade of that colour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Style {
    hue: usize,
    pattern: usize,
    /// From pale at 0, through the colour itself, to dark at 1.
    darkness: f64,
}

impl Style {
    /// After this many, colours come again with other patterns.
    pub const HUES: usize = 10;
    /// For a line that is no result.
    pub const GUIDE: Self = Self { hue: Self::HUES, pattern: 2, darkness: 0.5 };

    /// The first fifty all differ.
    pub fn numbered(number: usize) -> Self {
        Self { hue: number % Self::HUES, pattern: number + number / Self::HUES, darkness: 0.5 }
    }

    /// One of `count` shades, from pale to dark.
    pub fn shade(self, rank: usize, count: usize) -> Self {
        Self { darkness: (rank as f64 + 0.5) / count as f64, ..self }
    }

    /// The same colour, with the pattern of [`Self::GUIDE`].
    pub fn as_guide(self) -> Self {
        Self { pattern: Self::GUIDE.pattern, ..self }
    }

    pub(crate) fn colour(self) -> Colour {
        match (COLOURS[self.hue], self.darkness - 0.5) {
            (colour, paler @ ..0.0) => colour.towards(WHITE, -1.5 * paler),
            (colour, darker) => colour.towards(BLACK, 1.4 * darker),
        }
    }

    pub(crate) fn dashes(self) -> &'static [f64] {
        DASHES[self.pattern % DASHES.len()]
    }
}

/// From pale blue at 0, which is still not white, to dark blue at 1.
pub(crate) fn shade(level: f64) -> Colour {
    rgb(214, 232, 248).towards(rgb(8, 58, 125), level.clamp(0.0, 1.0))
}
