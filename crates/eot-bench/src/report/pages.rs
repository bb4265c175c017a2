//! Named figures, split into pages.

use eot_plot::{Figure, Panel};

const PANELS_PER_PAGE: usize = 12;
const MOST_PAGES: usize = 2;

#[derive(Clone)]
pub struct Plot {
    pub name: String,
    pub figure: Figure,
}

/// The plots, and why any that a reader would look for are not among them.
#[derive(Default)]
pub struct Drawing {
    pub plots: Vec<Plot>,
    pub notes: Vec<String>,
}

/// Lays facets out over numbered pages, saying so if some do not fit. `panel` also gives remarks.
pub fn paged<T>(
    name: &str,
    title: &str,
    note: &str,
    facets: &[(String, T)],
    panel: impl Fn(&T) -> (Panel, Vec<String>),
) -> Vec<Plot> {
    let page = |(number, page): (usize, &[(String, T)])| {
        let first = number * PANELS_PER_PAGE;
        let mut note = note.to_owned();
        if facets.len() > PANELS_PER_PAGE {
            note +=
                &format!(" Panels {} to {} of {}.", first + 1, first + page.len(), facets.len());
        }
        if facets.len() > MOST_PAGES * PANELS_PER_PAGE {
            note += &format!(
                " Only {} are drawn; summary.csv has them all.",
                MOST_PAGES * PANELS_PER_PAGE
            );
        }
        let titled = |(title, facet): &(String, T)| {
            let (panel, remarks) = panel(facet);
            ((title.clone(), panel), remarks)
        };
        let (panels, remarks) = page.iter().map(titled).unzip();
        Plot {
            name: if number == 0 { name.into() } else { format!("{name}_{}", number + 1) },
            figure: Figure { remarks, ..Figure::new(title, note, panels) },
        }
    };
    facets.chunks(PANELS_PER_PAGE).take(MOST_PAGES).enumerate().map(page).collect()
}
