//! Where a figure's parts go: the title, a grid of panels, a shared legend and a note.

use crate::{
    Chart, Format, Panel, Series,
    canvas::{Anchor, Canvas, Frame},
    curves::LINE_WIDTH,
    font::{LABEL, LEADING, SMALL, TICK, TITLE, fitted, text_width, widest, wrapped},
    style::{ALERT, INK},
};

const PADDING: f64 = 6.0;
/// Panels are narrower than this only to fit the page.
const COMFORTABLE_WIDTH: f64 = 240.0;
const MOST_REMARKS: usize = 6;
const LEGEND_ROW: f64 = 17.0;
/// An entry's line, and the gaps before and after its label.
const LEGEND_KEY: [f64; 3] = [30.0, 5.0, 16.0];

/// The lines of text above a chart.
struct Heading {
    title: Vec<String>,
    remarks: Vec<String>,
}

impl Heading {
    fn of(panel: &Panel, width: f64) -> Self {
        let (mut remarks, width) = (panel.remarks.clone(), width - 2.0 * PADDING);
        if remarks.len() > MOST_REMARKS {
            let hidden = remarks.drain(MOST_REMARKS - 1..).count();
            remarks.push(format!("and {hidden} more such remarks"));
        }
        Self {
            title: wrapped(&panel.title, LABEL, width, 4),
            remarks: remarks.iter().flat_map(|remark| wrapped(remark, SMALL, width, 2)).collect(),
        }
    }

    fn height(&self) -> f64 {
        PADDING + LEADING * (self.title.len() as f64 * LABEL + self.remarks.len() as f64 * SMALL)
    }
}

pub(crate) struct Layout<'f> {
    pub size: (f64, f64),
    /// Whether it is within the format's height, with room for every chart.
    pub fits: bool,
    title: Vec<String>,
    /// Each with the frame of its chart.
    panels: Vec<(&'f Chart, Heading, Frame)>,
    legend_top: f64,
    legend: Vec<Vec<(String, &'f Series)>>,
    note: Vec<String>,
}

impl<'f> Layout<'f> {
    /// The fewest columns that fit, from a near-square grid on.
    pub fn new(captions: [&str; 2], panels: &'f [Panel], format: Format) -> Self {
        let least = panels.iter().map(|panel| panel.chart.least_size().0).fold(1.0, f64::max);
        let across =
            |width: f64| ((format.room().0 / width) as usize).clamp(1, panels.len().max(1));
        let square = match panels.len() {
            2 | 4 | 7 | 8 => 2,
            _ => 3,
        };
        let columns = format.columns.map_or_else(
            || square.min(across(least.max(COMFORTABLE_WIDTH)))..=across(least),
            |columns| columns..=columns,
        );
        let with = |columns| Self::with_columns(captions, panels, format, columns);
        columns.clone().map(with).find(|layout| layout.fits).unwrap_or_else(|| with(*columns.end()))
    }

    fn with_columns(
        [title, note]: [&str; 2],
        panels: &'f [Panel],
        format: Format,
        columns: usize,
    ) -> Self {
        let ((width, most_height), columns) = (format.room(), columns.min(panels.len()).max(1));
        let caption = |text, size, most| match format.has_captions {
            true => wrapped(text, size, width - 2.0 * PADDING, most),
            false => Vec::new(),
        };
        let (title, note) = (caption(title, TITLE, 2), caption(note, SMALL, 12));
        let (legend, panel_width) = (legend_rows(panels, width), width / columns as f64);
        let headings: Vec<_> = panels.iter().map(|panel| Heading::of(panel, panel_width)).collect();
        let tallest = |row: &[Heading]| row.iter().map(Heading::height).fold(0.0, f64::max);
        let heads: Vec<f64> = headings.chunks(columns).map(tallest).collect();
        let above =
            if title.is_empty() { 0.0 } else { PADDING + title.len() as f64 * LEADING * TITLE };
        let below =
            PADDING + legend.len() as f64 * LEGEND_ROW + note.len() as f64 * LEADING * SMALL;
        let fixed = above + heads.iter().sum::<f64>() + below;
        let most = |height: &dyn Fn(&Chart) -> f64| {
            panels.iter().map(|panel| height(&panel.chart)).fold(0.0, f64::max)
        };
        let (least, left) =
            (most(&|chart| chart.least_size().1), (most_height - fixed) / heads.len() as f64);
        let height = most(&|chart| chart.best_height(panel_width)).min(left).max(least);
        let place = |(at, (panel, heading)): (usize, (&'f Panel, Heading))| {
            let (row, left) = (at / columns, (at % columns) as f64 * panel_width);
            let top = above + heads[..=row].iter().sum::<f64>() + row as f64 * height;
            let frame = Frame { left, top, right: left + panel_width, bottom: top + height };
            (&panel.chart, heading, frame)
        };
        let total = fixed + heads.len() as f64 * height;
        Self {
            size: (width, total),
            fits: least <= left,
            title,
            panels: panels.iter().zip(headings).enumerate().map(place).collect(),
            legend_top: total - below,
            legend,
            note,
        }
    }

    pub fn draw(&self, canvas: &mut Canvas<'_>) {
        let middle = self.size.0 / 2.0;
        canvas.paragraph(&self.title, (middle, PADDING), TITLE, INK);
        for (chart, heading, frame) in &self.panels {
            // Over the chart's own middle, which its axis pushes to the right, if there is room.
            let push = if matches!(chart, Chart::Curves(_) | Chart::Bars(_)) { 22.0 } else { 0.0 };
            let centre = |lines: &[String], size| {
                let spare = frame.width() - 2.0 * PADDING - widest(lines, size);
                frame.at(0.5, 0.0).0 + (spare / 2.0).clamp(0.0, push)
            };
            let Heading { title, remarks } = heading;
            let top = frame.top - heading.height() + PADDING;
            let top = canvas.paragraph(title, (centre(title, LABEL), top), LABEL, INK);
            canvas.paragraph(remarks, (centre(remarks, SMALL), top), SMALL, ALERT);
            chart.draw(canvas, *frame);
        }
        let mut y = self.legend_top + LEGEND_ROW / 2.0;
        for row in &self.legend {
            let length =
                row.iter().map(|entry| legend_width(&entry.0)).sum::<f64>() - LEGEND_KEY[2];
            let mut x = middle - length / 2.0;
            for (label, Series { style, .. }) in row {
                let key = [(x, y), (x + LEGEND_KEY[0], y)];
                canvas.dashed_line(&key, style.colour(), LINE_WIDTH, style.dashes());
                canvas.text(label, (key[1].0 + LEGEND_KEY[1], y), TICK, Anchor::Start);
                x += legend_width(label);
            }
            y += LEGEND_ROW;
        }
        canvas.paragraph(&self.note, (middle, y - LEGEND_ROW / 2.0 + 2.0), SMALL, INK);
    }
}

fn legend_width(label: &str) -> f64 {
    LEGEND_KEY.iter().sum::<f64>() + text_width(label, TICK)
}

fn legend_rows(panels: &[Panel], width: f64) -> Vec<Vec<(String, &Series)>> {
    let mut entries: Vec<&Series> = Vec::new();
    for panel in panels {
        let Chart::Curves(curves) = &panel.chart else { continue };
        for series in &curves.series {
            if entries.iter().all(|entry| entry.label != series.label) {
                entries.push(series);
            }
        }
    }
    let (mut rows, mut used) = (Vec::<Vec<_>>::new(), f64::MAX);
    for series in entries {
        let label = fitted(&series.label, TICK, width - legend_width(""));
        if used + legend_width(&label) > width {
            rows.push(Vec::new());
            used = 0.0;
        }
        used += legend_width(&label);
        let last = rows.len() - 1;
        rows[last].push((label, series));
    }
    rows
}
