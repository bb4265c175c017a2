//! A PDF of one page, with the glyphs that it uses embedded as a TrueType font.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, anyhow};
use miniz_oxide::deflate::compress_to_vec_zlib;
use pdf_writer::{
    Content, Filter, Finish, Name, Pdf, Rect, Ref, Str,
    types::{CidFontType, FontFlags, LineCapStyle, LineJoinStyle, SystemInfo, UnicodeCmap},
};
use subsetter::GlyphRemapper;

use crate::{
    canvas::{Frame, Point, Surface, Text},
    font::{self, face, glyph},
    layout::Layout,
    style::Colour,
};

const FONT: Name<'_> = Name(b"F");
const COMPRESSION: u8 = 6;
const IDENTITY: SystemInfo<'_> =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

struct Page {
    content: Content,
    glyphs: GlyphRemapper,
    /// By their numbers in the embedded font.
    characters: BTreeMap<u16, char>,
    opacities: BTreeSet<u8>,
    opacity: u8,
}

pub(super) fn encode(layout: &Layout<'_>, points_per_unit: f64) -> Result<Vec<u8>> {
    let [scale, width, height] =
        [1.0, layout.size.0, layout.size.1].map(|units| (units * points_per_unit) as f32);
    let mut page = Page {
        content: Content::new(),
        glyphs: GlyphRemapper::new(),
        characters: BTreeMap::new(),
        opacities: BTreeSet::new(),
        opacity: u8::MAX,
    };
    page.content.transform([scale, 0.0, 0.0, -scale, 0.0, height]);
    page.content.set_line_join(LineJoinStyle::RoundJoin);
    layout.draw(&mut page);

    let (mut pdf, mut next) = (Pdf::new(), Ref::new(1));
    let [catalog, tree, sheet, stream] = [(); 4].map(|()| next.bump());
    // The first version with transparency. pdfTeX warns of one later than its own.
    pdf.set_version(1, 4);
    pdf.catalog(catalog).pages(tree);
    pdf.pages(tree).kids([sheet]).count(1);
    let font = page.embed_font(&mut pdf, &mut next)?;
    let mut sheet = pdf.page(sheet);
    sheet.parent(tree).media_box(Rect::new(0.0, 0.0, width, height)).contents(stream);
    let mut resources = sheet.resources();
    resources.fonts().pair(FONT, font);
    let mut states = resources.ext_g_states();
    for &opacity in &page.opacities {
        let (name, alpha) = (state_name(opacity), f32::from(opacity) / 255.0);
        let mut state = states.insert(Name(name.as_bytes())).dict();
        state.pair(Name(b"CA"), alpha).pair(Name(b"ca"), alpha);
    }
    states.finish();
    resources.finish();
    sheet.finish();
    let packed = compress_to_vec_zlib(&page.content.finish(), COMPRESSION);
    pdf.stream(stream, &packed).filter(Filter::FlateDecode);
    Ok(pdf.finish())
}

fn state_name(opacity: u8) -> String {
    format!("O{opacity}")
}

/// Finer digits would only make the file longer.
fn rounded(length: f64) -> f32 {
    ((100.0 * length).round() / 100.0) as f32
}

impl Page {
    fn embed_font(&self, pdf: &mut Pdf, next: &mut Ref) -> Result<Ref> {
        let [font, descendant, descriptor, program, unicode] = [(); 5].map(|()| next.bump());
        let subset = subsetter::subset(font::data(), 0, &self.glyphs)
            .map_err(|error| anyhow!("cannot embed the font: {error}"))?;
        // Different subsets in one document must have different names, of six capitals.
        let hash = self
            .glyphs
            .remapped_gids()
            .fold(0u32, |hash, id| hash.wrapping_mul(1_000_003).wrapping_add(id.into()));
        let tag = (0..6).map(|place| char::from(b'A' + (hash / 26u32.pow(place) % 26) as u8));
        let name = format!("{}+{}", tag.collect::<String>(), font::FAMILY.replace(' ', ""));
        let name = Name(name.as_bytes());
        pdf.type0_font(font)
            .base_font(name)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(descendant)
            .to_unicode(unicode);
        let mut glyphs = pdf.cid_font(descendant);
        glyphs.subtype(CidFontType::Type2).base_font(name).system_info(IDENTITY);
        glyphs.font_descriptor(descriptor).cid_to_gid_map_predefined(Name(b"Identity"));
        let (mut widths, mut meanings) =
            (glyphs.widths(), UnicodeCmap::new(Name(b"Own"), IDENTITY));
        for (&number, &character) in &self.characters {
            widths.same(number, number, 1000.0 * glyph(character).1 as f32);
            meanings.pair(number, character);
        }
        widths.finish();
        glyphs.finish();
        let (face, bounds) = (face(), face().global_bounding_box());
        let scaled = |length: i16| 1000.0 * f32::from(length) / f32::from(face.units_per_em());
        let [left, bottom, right, top] =
            [bounds.x_min, bounds.y_min, bounds.x_max, bounds.y_max].map(scaled);
        pdf.font_descriptor(descriptor)
            .name(name)
            .flags(FontFlags::SYMBOLIC)
            .bbox(Rect::new(left, bottom, right, top))
            .italic_angle(0.0)
            .ascent(scaled(face.ascender()))
            .descent(scaled(face.descender()))
            .cap_height(scaled(face.capital_height().unwrap_or(face.ascender())))
            .stem_v(90.0)
            .font_file2(program);
        pdf.stream(program, &compress_to_vec_zlib(&subset, COMPRESSION))
            .filter(Filter::FlateDecode)
            .pair(Name(b"Length1"), subset.len() as i32);
        pdf.stream(unicode, &meanings.finish());
        Ok(font)
    }

    /// Sets the colour's opacity, and gives the rest of it.
    fn dip(&mut self, colour: Colour) -> [f32; 3] {
        if std::mem::replace(&mut self.opacity, colour.opacity) != colour.opacity {
            self.opacities.insert(colour.opacity);
            self.content.set_parameters(Name(state_name(colour.opacity).as_bytes()));
        }
        colour.rgb.map(|channel| f32::from(channel) / 255.0)
    }

    fn fill_with(&mut self, colour: Colour) {
        let [red, green, blue] = self.dip(colour);
        self.content.set_fill_rgb(red, green, blue);
    }

    fn trace(&mut self, points: &[Point]) -> &mut Content {
        for (at, &(x, y)) in points.iter().enumerate() {
            let step = if at == 0 { Content::move_to } else { Content::line_to };
            step(&mut self.content, rounded(x), rounded(y));
        }
        &mut self.content
    }
}

impl Surface for Page {
    fn stroke(&mut self, points: &[Point], colour: Colour, width: f64, dashes: &[f64]) {
        let [red, green, blue] = self.dip(colour);
        let cap = if dashes.is_empty() { LineCapStyle::RoundCap } else { LineCapStyle::ButtCap };
        self.content.set_stroke_rgb(red, green, blue).set_line_width(rounded(width));
        self.content.set_line_cap(cap).set_dash_pattern(dashes.iter().copied().map(rounded), 0.0);
        self.trace(points).stroke();
    }

    fn polygon(&mut self, points: &[Point], colour: Colour) {
        self.fill_with(colour);
        self.trace(points).fill_nonzero();
    }

    fn rectangle(&mut self, frame: Frame, colour: Colour) {
        self.fill_with(colour);
        let [x, y, width, height] =
            [frame.left, frame.top, frame.width(), frame.height()].map(rounded);
        self.content.rect(x, y, width, height).fill_nonzero();
    }

    fn write(&mut self, text: &Text) {
        let mut codes = Vec::new();
        for character in text.text.chars() {
            let number = self.glyphs.remap(glyph(character).0.0);
            self.characters.entry(number).or_insert(character);
            codes.extend(number.to_be_bytes());
        }
        self.fill_with(text.colour);
        self.content.begin_text().set_font(FONT, 1.0).set_text_matrix(text.matrix());
        self.content.show(Str(&codes)).end_text();
    }
}
