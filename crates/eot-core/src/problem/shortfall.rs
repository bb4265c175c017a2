//! Whether a problem is feasible and, if not, who cannot be served.

use super::Problem;
use crate::{Side, flow::Network, plain_number, vector::accurate_sum};

/// Unplaced mass up to this is rounding error in the weights.
const FEASIBILITY_TOLERANCE: f64 = 2e-13;
/// Each try at a smaller set searches the whole network.
const MOST_TRIES: usize = 20;

/// Points of one side that together have more weight than any plan can move for them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shortfall {
    /// The side that cannot be served.
    pub side: Side,
    /// The smallest such set that was found.
    pub points: Vec<usize>,
    /// Their total weight.
    pub need: f64,
    /// The most that can be moved for them.
    pub most: f64,
    /// Whether the problem would be feasible without its caps.
    pub is_due_to_caps: bool,
}

impl Shortfall {
    /// What is wrong and what would help, given the points' `names`.
    #[doc(hidden)]
    pub fn describe(&self, names: &str) -> String {
        let (side, other) = (self.side, self.side.opposite());
        let [need, most, short] = [self.need, self.most, self.need - self.most].map(plain_number);
        let (plural, singular, they, their, them) = match self.points.len() {
            1 => ("", "s", "it", "its", "it"),
            _ => ("s", "", "they", "their", "them"),
        };
        let limit = match side {
            _ if self.is_due_to_caps => format!("the caps on {their} routes allow only {most}"),
            Side::Source if self.most == 0.0 => format!("every route from {them} is forbidden"),
            Side::Target if self.most == 0.0 => format!("every route to {them} is forbidden"),
            Side::Source => format!("the targets {they} may reach take {most}"),
            Side::Target => format!("the sources that may reach {them} hold {most}"),
        };
        let remedy = match self.most > 0.0 {
            _ if self.is_due_to_caps => "raise the caps".into(),
            true => format!("give those {other}s higher weights as upper limits"),
            false => format!("give {them} a weight of 0"),
        };
        let verb = ["hold", "need"][side as usize];
        let short = if self.most > 0.0 || self.is_due_to_caps {
            format!(", which is {short} short")
        } else {
            String::new()
        };
        format!(
            "the problem is infeasible: {side}{plural} {names} {verb}{singular} {need}, but {limit}\
             {short}; allow more routes, or {remedy}"
        )
    }
}

/// For the sources and for the targets. Both are `None` if the problem is feasible.
pub fn find(problem: &Problem<'_>) -> [Option<Shortfall>; 2] {
    let (mut network, (_, n, m)) = (Network::new(problem), problem.dims());
    network.saturate();
    let masses = [&problem.source.mass[..], &problem.target.mass].concat();
    let is_short = (0..n).map(|node| network.unplaced(node)).sum::<f64>() > FEASIBILITY_TOLERANCE;
    let most_for = |set: &[usize]| {
        let mut links: Vec<_> = set.iter().flat_map(|&node| network.links(node)).collect();
        links.sort_by_key(|link| link.0);
        accurate_sum(
            links
                .chunk_by(|x, y| x.0 == y.0)
                .map(|same| same.iter().map(|link| link.1).sum::<f64>().min(masses[same[0].0])),
        )
    };
    [(Side::Source, 0..n), (Side::Target, n..n + m)].map(|(side, nodes)| {
        let floor = FEASIBILITY_TOLERANCE / nodes.len() as f64;
        let isolated = nodes.clone().find(|&node| network.links(node).all(|link| link.1 == 0.0));
        let suspects = || nodes.clone().filter(|_| is_short);
        let alone = || suspects().find(|&node| masses[node] - most_for(&[node]) > floor);
        // Whoever competes with an unserved point is as short as it is: Hall's violators.
        let together = || {
            let unserved = suspects().filter(|&node| network.unplaced(node) > floor);
            unserved.take(MOST_TRIES).map(|node| network.rivals(node)).min_by_key(Vec::len)
        };
        let set = isolated.or_else(alone).map(|node| vec![node]).or_else(together)?;
        Some(Shortfall {
            side,
            points: set
                .iter()
                .map(|node| problem.weights(side).user_index(node - nodes.start))
                .collect(),
            need: accurate_sum(set.iter().map(|&node| masses[node])) * problem.total(),
            most: most_for(&set) * problem.total(),
            is_due_to_caps: problem.has_caps(),
        })
    })
}
