//! Names for agents, sources and targets, and lining files up by them.

use std::collections::HashMap;

use crate::error::quoted;

/// Names along one axis. Without any, positions from 0 stand in.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Labels(pub(crate) Option<Vec<String>>);

impl Labels {
    /// The name at `index`, or the index itself.
    pub fn name(&self, index: usize) -> String {
        self.0
            .as_ref()
            .and_then(|names| names.get(index))
            .map_or_else(|| index.to_string(), String::clone)
    }

    /// For each of these labels, its position in `other`, which must be equally long. `None` means
    /// that the order already agrees. Takes over `other`'s names if they say more.
    pub(crate) fn align(&mut self, other: &Labels) -> Result<Option<Vec<usize>>, String> {
        let Some(theirs) = &other.0 else { return Ok(None) };
        let positions: HashMap<&str, usize> = theirs.iter().map(String::as_str).zip(0..).collect();
        let ours: Vec<String> = (0..theirs.len()).map(|index| self.name(index)).collect();
        let order: Vec<Option<usize>> =
            ours.iter().map(|name| positions.get(name.as_str()).copied()).collect();
        let Some(missing) = order.iter().position(Option::is_none) else {
            let order: Vec<usize> = order.into_iter().flatten().collect();
            return Ok((!order.is_sorted()).then_some(order));
        };
        let is_disjoint = order.iter().all(Option::is_none);
        match (is_automatic(&ours), is_automatic(theirs)) {
            (true, true) => {}
            (false, true) if is_disjoint => {}
            (true, false) if is_disjoint || self.0.is_none() => *self = other.clone(),
            _ => {
                let stranger = theirs
                    .iter()
                    .find(|name| !ours.contains(name))
                    .map_or(String::new(), |name| quoted(name));
                return Err(format!("it has {stranger} and lacks {}", quoted(&ours[missing])));
            }
        }
        Ok(None)
    }
}

/// The numbering that pandas, R or MATLAB write when the data has no names.
fn is_automatic(names: &[String]) -> bool {
    [("", 0), ("", 1), ("V", 1), ("X", 1), ("Var", 1)].iter().any(|(prefix, first)| {
        names.iter().zip(*first..).all(|(name, number)| *name == format!("{prefix}{number}"))
    })
}
