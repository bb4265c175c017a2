//! The one font, and fitting text to a width.

use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId};

pub(crate) const FAMILY: &str = "DejaVu Sans";
pub(crate) const TITLE: f64 = 14.5;
pub(crate) const LABEL: f64 = 12.5;
pub(crate) const TICK: f64 = 11.5;
/// Nothing is smaller.
pub(crate) const SMALL: f64 = 10.5;
/// From one line to the next, as a multiple of the size.
pub(crate) const LEADING: f64 = 1.25;

pub(crate) fn data() -> &'static [u8] {
    dejavu::sans::regular()
}

pub(crate) fn face() -> &'static Face<'static> {
    static FACE: LazyLock<Face<'static>> =
        LazyLock::new(|| Face::parse(data(), 0).expect("the font is part of the program"));
    &FACE
}

/// A character's glyph, or the replacement mark's, and its width at size 1.
pub(crate) fn glyph(character: char) -> (GlyphId, f64) {
    let face = face();
    let id = face.glyph_index(character).or(face.glyph_index('\u{fffd}')).unwrap_or_default();
    (id, f64::from(face.glyph_hor_advance(id).unwrap_or(0)) / f64::from(face.units_per_em()))
}

pub(crate) fn text_width(text: &str, size: f64) -> f64 {
    size * text.chars().map(|character| glyph(character).1).sum::<f64>()
}

pub(crate) fn widest<'t>(texts: impl IntoIterator<Item = &'t String>, size: f64) -> f64 {
    texts.into_iter().map(|text| text_width(text, size)).fold(0.0, f64::max)
}

/// Cuts `text` so that it fits in `width`.
pub(crate) fn fitted(text: &str, size: f64, width: f64) -> String {
    if text_width(text, size) <= width {
        return text.to_owned();
    }
    let mut used = text_width("…", size);
    let has_room = |&character: &char| {
        used += size * glyph(character).1;
        used <= width
    };
    text.chars().take_while(has_room).chain(['…']).collect()
}

/// At most `most` lines, broken at spaces but never around "=". The last is cut if need be.
pub(crate) fn wrapped(text: &str, size: f64, width: f64, most: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.replace(" = ", "\0=\0").split(' ').map(|word| word.replace('\0', " ")) {
        let is_last = lines.len() == most;
        let has_room =
            |line: &&mut String| is_last || text_width(&format!("{line} {word}"), size) <= width;
        match lines.last_mut().filter(has_room) {
            Some(line) => *line += &format!(" {word}"),
            None if word.is_empty() => {}
            None => lines.push(word),
        }
    }
    lines.iter().map(|line| fitted(line, size, width)).collect()
}
