//! Named figures, split into pages.

use eot_plot::{Figure, Panel};

const PANELS_PER_PAGE: usize = 12;
const MOST_PAGES: usize = 2;

#[derive(Clone)]
pub struct Plot {
    pub name: String,
    pub figure: Figure,
}

/// Lays facets out over numbered pages, saying so if some do not fit.
pub fn paged<T>(
    name: &str,
    title: &str,
    note: &str,
    facets: &[(String, T)],
    panel: impl Fn(&T) -> Panel,
) -> Vec<Plot> {
    let page = |(number, page): (usize, &[(String, T)])| {
        let first = number * PANELS_PER_PAGE;
        let range = format!(" Panels {} to {} of {}.", first + 1, first + page.len(), facets.len());
        let note = format!("{note}{}", if facets.len() > PANELS_PER_PAGE { &range } else { "" });
        let panels = page.iter().map(|(title, facet)| (title.clone(), panel(facet))).collect();
        Plot {
            name: if number == 0 { name.into() } else { format!("{name}_{}", number + 1) },
            figure: Figure::new(title, note, panels),
        }
    };
    facets.chunks(PANELS_PER_PAGE).take(MOST_PAGES).enumerate().map(page).collect()
}
