//! Laying out panels under a title and above a shared legend, and encoding the result.

use std::sync::Once;

use anyhow::{Result, anyhow};
use plotters::prelude::*;

use crate::{
    Bars, Curves, HeatMap, Routes, Series,
    canvas::{Anchor, Canvas, FONT, Frame, ZOOM, fitted, text_width},
    curves::LINE_WIDTH,
    style::ALERT,
};

const PANEL: (f64, f64) = (480.0, 330.0);
const TITLE_HEIGHT: f64 = 36.0;
const ROW_HEIGHT: f64 = 22.0;
const SMALL_PRINT: f64 = 10.5;
const SMALL_LINE: f64 = 13.0;
const MOST_REMARKS: usize = 6;

/// What a panel shows.
#[derive(Clone, Debug)]
pub enum Panel {
    /// Lines with bands.
    Curves(Curves),
    /// Shaded cells.
    HeatMap(HeatMap),
    /// Bars against a line.
    Bars(Bars),
    /// Routes in the plane.
    Routes(Routes),
}

/// Titled panels, row by row.
#[derive(Clone, Debug)]
pub struct Figure {
    /// Above the panels.
    pub title: String,
    /// Small print below the legend.
    pub note: String,
    /// Panels in a row.
    pub columns: usize,
    /// Of the whole figure, however few its columns.
    pub least_width: f64,
    /// Each with its title.
    pub panels: Vec<(String, Panel)>,
    /// For each panel, lines under its title that say what it lacks or why to doubt it.
    pub remarks: Vec<Vec<String>>,
}

impl Figure {
    /// A figure with a near-square grid.
    pub fn new(
        title: impl Into<String>,
        note: impl Into<String>,
        panels: Vec<(String, Panel)>,
    ) -> Self {
        let columns = match panels.len() {
            0 | 1 => 1,
            2 | 4 => 2,
            7 | 8 | 10.. => 4,
            _ => 3,
        };
        Self {
            title: title.into(),
            note: note.into(),
            columns,
            least_width: 640.0,
            panels,
            remarks: Vec::new(),
        }
    }

    /// The figure as an SVG document.
    pub fn to_svg(&self) -> Result<String> {
        let ((width, height), mut svg) = (self.pixels(), String::new());
        self.draw(SVGBackend::with_string(&mut svg, (width, height)), false)?;
        // The view box keeps the fine coordinates; only the displayed size shrinks.
        let size = |zoom: u32| format!("width=\"{}\" height=\"{}\"", width / zoom, height / zoom);
        let svg =
            svg.replacen(&size(1), &format!("{} stroke-linejoin=\"round\"", size(ZOOM as u32)), 1);
        Ok(svg.replace(
            &format!("font-family=\"{FONT}\""),
            &format!("font-family=\"{FONT}, Verdana, sans-serif\""),
        ))
    }

    /// The figure as a PNG file.
    pub fn to_png(&self) -> Result<Vec<u8>> {
        let (width, height) = self.pixels();
        let bytes = 3 * width as usize * height as usize;
        // The fine image, the coarse one and the encoder's buffers.
        eot_core::ensure_room("drawing the plot", 1.5 * bytes as f64)?;
        let mut fine = vec![0; bytes];
        self.draw(BitMapBackend::with_buffer(&mut fine, (width, height)), true)?;
        // Averaging 2 × 2 pixels smooths edges, which plotters leaves jagged.
        let (stride, mut coarse) = (3 * width as usize, Vec::with_capacity(fine.len() / 4));
        for rows in fine.chunks_exact(2 * stride) {
            for (upper, lower) in rows[..stride].chunks_exact(6).zip(rows[stride..].chunks_exact(6))
            {
                let mean = |c: usize| {
                    [upper[c], upper[c + 3], lower[c], lower[c + 3]]
                        .map(u16::from)
                        .iter()
                        .sum::<u16>()
                        / 4
                };
                coarse.extend([0, 1, 2].map(|channel| mean(channel) as u8));
            }
        }
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, width / 2, height / 2);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&coarse)?;
        writer.finish()?;
        Ok(bytes)
    }

    fn width(&self) -> f64 {
        (self.columns as f64 * PANEL.0).max(self.least_width)
    }

    fn panels_bottom(&self) -> f64 {
        TITLE_HEIGHT + self.panels.len().div_ceil(self.columns) as f64 * PANEL.1
    }

    fn pixels(&self) -> (u32, u32) {
        let height = self.panels_bottom()
            + (self.legend_rows().len() + 1) as f64 * ROW_HEIGHT
            + 6.0
            + self.note_lines().len().saturating_sub(1) as f64 * SMALL_LINE;
        ((self.width() * ZOOM) as u32, (height * ZOOM) as u32)
    }

    fn note_lines(&self) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        for word in self.note.split(' ') {
            let has_room = |line: &&mut String| {
                text_width(&format!("{line} {word}"), SMALL_PRINT) < self.width() - 24.0
            };
            match lines.last_mut().filter(has_room) {
                Some(line) => *line += &format!(" {word}"),
                None => lines.push(word.into()),
            }
        }
        lines
    }

    fn remarks_of(&self, panel: usize) -> Vec<String> {
        let mut remarks = self.remarks.get(panel).cloned().unwrap_or_default();
        if remarks.len() > MOST_REMARKS {
            let hidden = remarks.drain(MOST_REMARKS - 1..).count();
            remarks.push(format!("and {hidden} more such remarks"));
        }
        remarks
    }

    fn legend_rows(&self) -> Vec<Vec<&Series>> {
        let mut entries: Vec<&Series> = Vec::new();
        for (_, panel) in &self.panels {
            for series in if let Panel::Curves(curves) = panel { &curves.series[..] } else { &[] } {
                if entries.iter().all(|entry| entry.label != series.label) {
                    entries.push(series);
                }
            }
        }
        let widest = entries.iter().copied().map(legend_width).fold(1.0, f64::max);
        entries.chunks(((self.width() / widest) as usize).max(1)).map(<[_]>::to_vec).collect()
    }

    fn draw<B: DrawingBackend>(&self, backend: B, is_bitmap: bool) -> Result<()> {
        static FONT_IS_LOADED: Once = Once::new();
        // If loading fails, drawing the first text reports it.
        FONT_IS_LOADED.call_once(|| {
            drop(plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular()))
        });
        let canvas = Canvas { area: backend.into_drawing_area(), is_bitmap };
        canvas.area.fill(&WHITE).map_err(|error| anyhow!("cannot draw: {error}"))?;
        let (width, middle) = (self.width(), self.width() / 2.0);
        canvas.text(&fitted(&self.title, 16.0, width), (middle, 20.0), 16.0, Anchor::Middle)?;
        let panel_width = width / self.columns as f64;
        for (index, (title, panel)) in self.panels.iter().enumerate() {
            let (left, top) = (
                (index % self.columns) as f64 * panel_width,
                TITLE_HEIGHT + (index / self.columns) as f64 * PANEL.1,
            );
            let frame = Frame { left, top, right: left + panel_width, bottom: top + PANEL.1 }
                .inset(72.0, 28.0, 20.0, 48.0);
            let size = (13.5 * (frame.width() + 36.0) / text_width(title, 13.5)).clamp(10.0, 13.5);
            canvas.text(
                &fitted(title, size, frame.width() + 40.0),
                (frame.at(0.5, 0.0).0, top + 15.0),
                size,
                Anchor::Middle,
            )?;
            let remarks = self.remarks_of(index);
            for (line, remark) in remarks.iter().enumerate() {
                let at = (frame.at(0.5, 0.0).0, frame.top + 3.0 + line as f64 * SMALL_LINE);
                let text = fitted(remark, SMALL_PRINT, frame.width() + 40.0);
                canvas.coloured_text(&text, at, SMALL_PRINT, Anchor::Middle, ALERT)?;
            }
            let frame = frame.inset(0.0, remarks.len() as f64 * SMALL_LINE, 0.0, 0.0);
            match panel {
                Panel::Curves(curves) => curves.draw(&canvas, frame)?,
                Panel::HeatMap(map) => map.draw(&canvas, frame)?,
                Panel::Bars(bars) => bars.draw(&canvas, frame)?,
                Panel::Routes(routes) => routes.draw(&canvas, frame)?,
            }
        }
        let mut y = self.panels_bottom() + ROW_HEIGHT / 2.0;
        for row in self.legend_rows() {
            let mut x = middle + 12.0 - row.iter().copied().map(legend_width).sum::<f64>() / 2.0;
            for series in row {
                canvas.dashed_line(
                    &[(x, y), (x + 38.0, y)],
                    series.style.colour(),
                    LINE_WIDTH,
                    series.style.dashes(),
                )?;
                canvas.text(&series.label, (x + 44.0, y), 13.0, Anchor::Start)?;
                x += legend_width(series);
            }
            y += ROW_HEIGHT;
        }
        for line in self.note_lines() {
            canvas.text(&line, (middle, y), SMALL_PRINT, Anchor::Middle)?;
            y += SMALL_LINE;
        }
        canvas.area.present().map_err(|error| anyhow!("cannot draw: {error}"))
    }
}

fn legend_width(series: &Series) -> f64 {
    76.0 + text_width(&series.label, 13.0)
}
