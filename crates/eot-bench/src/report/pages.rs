//! Named figures, split into pages.

use eot_plot::{Chart, Figure, Format, Panel};

use crate::sweep::Sweep;

const MOST_PANELS: usize = 24;

/// The plots, and why any that a reader would look for are not among them.
pub struct Drawing<'s> {
    pub sweep: &'s Sweep,
    pub format: Format,
    pub plots: Vec<(String, Figure)>,
    pub notes: Vec<String>,
}

impl<'s> Drawing<'s> {
    pub fn new(sweep: &'s Sweep) -> Self {
        let plots = sweep.plots;
        let format = Format {
            width: plots.width,
            font_size: plots.font_size,
            columns: plots.columns,
            has_captions: plots.captions,
            is_for_a_page: true,
        };
        Self { sweep, format, plots: Vec::new(), notes: Vec::new() }
    }

    /// Lays facets out over numbered pages, saying so if some are left out. `chart` also gives remarks.
    pub fn add<T>(
        &mut self,
        name: &str,
        note: &str,
        facets: &[(String, T)],
        chart: impl Fn(&T) -> (Chart, Vec<String>),
    ) {
        let mut note = note.trim().to_owned();
        if facets.len() > MOST_PANELS {
            note += &format!(
                " Only {MOST_PANELS} of {} panels are drawn; summary.csv has them all.",
                facets.len()
            );
        }
        let panel = |(title, facet): &(String, T)| {
            let (chart, remarks) = chart(facet);
            Panel { title: title.clone(), remarks, chart }
        };
        let panels = facets.iter().take(MOST_PANELS).map(panel).collect();
        let figure = Figure { title: self.sweep.title.clone(), note, panels };
        for (page, number) in figure.pages(self.format).into_iter().zip(1..) {
            self.plots
                .push((if number == 1 { name.into() } else { format!("{name}_{number}") }, page));
        }
    }
}
