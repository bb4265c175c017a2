//! Panels under a title, and their division into pages.

use anyhow::Result;

use crate::{Encoding, Format, Panel, layout::Layout};

const MOST_PANELS_A_PAGE: usize = 12;

/// Panels, row by row.
#[derive(Clone, Debug)]
pub struct Figure {
    /// Above the panels.
    pub title: String,
    /// Small print below the legend.
    pub note: String,
    /// In reading order.
    pub panels: Vec<Panel>,
}

impl Figure {
    /// The figure as a file.
    pub fn encode(&self, format: Format, encoding: Encoding) -> Result<Vec<u8>> {
        encoding.encode(&self.layout(format), format.points_per_unit())
    }

    /// The fewest figures, of about equal size, that each fit a page.
    pub fn pages(&self, format: Format) -> Vec<Self> {
        let count = self.panels.len();
        let split = |length: usize| {
            let page = |(number, panels): (usize, &[Panel])| {
                let (first, last) = (number * length + 1, number * length + panels.len());
                let mut note = self.note.clone();
                if length < count {
                    note += &format!(" Panels {first} to {last} of {count}.");
                }
                Self { title: self.title.clone(), note, panels: panels.to_vec() }
            };
            self.panels.chunks(length).enumerate().map(page).collect::<Vec<_>>()
        };
        let lengths = (1..=count).map(|pages| count.div_ceil(pages));
        let mut splits = lengths.filter(|&length| length <= MOST_PANELS_A_PAGE).map(split);
        splits
            .find(|pages| pages.iter().all(|page| page.layout(format).fits))
            .unwrap_or_else(|| split(1))
    }

    fn layout(&self, format: Format) -> Layout<'_> {
        Layout::new([&self.title, &self.note], &self.panels, format)
    }
}
