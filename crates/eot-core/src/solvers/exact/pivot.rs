//! One simplex pivot: the direction, the ratio test and the change of basis.

use super::{
    basis::{Basis, Variable, ZERO_FLOW},
    tree::{Level, Link},
};
use crate::vector::{add_scaled, dot, weighted_magnitude};

/// A rate this small, relative to the terms that it was summed from, is cancellation error.
const CANCELLATION: f64 = 1e-11;

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Tree(u32),
    Extra(usize),
}

/// A basic variable that moves, and its change per unit of the entering one.
#[derive(Clone, Copy)]
struct Mover {
    place: Place,
    rate: f64,
}

/// Buffers reused from pivot to pivot.
#[derive(Default)]
pub(super) struct Pivoter {
    column: Vec<f64>,
    /// The entering column in terms of the extras.
    coordinates: Vec<f64>,
    /// (node, sign) around each extra's cycle and then the entering arc's, ending at `cycle_ends`.
    cycles: Vec<(u32, f64)>,
    cycle_ends: Vec<usize>,
    /// Per node: the summed rate, and the sum of its terms' magnitudes.
    rates: Vec<(f64, f64)>,
    movers: Vec<Mover>,
    row: Vec<f64>,
}

impl Pivoter {
    /// Brings `entering` into the basis. Returns false if nothing limits it, which only rounding
    /// error can cause.
    pub fn pivot(&mut self, basis: &mut Basis, entering: Variable) -> bool {
        if let Variable::Arc(arc) = &entering {
            let (side, cost) = basis.coefficient(arc);
            basis.scales[side] = basis.scales[side].max(cost.abs());
        }
        self.find_direction(basis, &entering);
        let Some((leaving, level)) = self.take_step(basis, &entering) else { return false };
        match leaving {
            Place::Extra(index) => self.replace_extra(basis, index, entering, level),
            Place::Tree(node) => self.replace_link(basis, node, entering, level),
        }
        basis.update_prices();
        true
    }

    fn find_direction(&mut self, basis: &Basis, entering: &Variable) {
        basis.column(entering, &mut self.column);
        self.coordinates.clear();
        self.cycles.clear();
        self.cycle_ends.clear();
        self.movers.clear();
        self.row.clear();
        self.row.extend((0..basis.sides).map(|side| basis.unit(side)));
        let noise =
            CANCELLATION / if let Variable::Slack(side) = entering { self.row[*side] } else { 1.0 };
        for (index, row) in basis.inverse.chunks_exact(basis.sides).enumerate() {
            let coordinate = dot(row, &self.column);
            let is_noise =
                index > 0 && coordinate.abs() <= noise * weighted_magnitude(&self.row, row);
            self.coordinates.push(if is_noise { 0.0 } else { coordinate });
            if !is_noise && index > 0 {
                self.movers.push(Mover { place: Place::Extra(index), rate: -coordinate });
            }
        }
        if let (1, Variable::Arc(arc)) = (basis.sides, entering) {
            basis.tree.for_each_in_cycle(arc, |node, rate| {
                self.movers.push(Mover { place: Place::Tree(node), rate })
            });
            return;
        }
        self.rates.resize(basis.tree.links.len(), (0.0, 0.0));
        let rates = self.coordinates.iter().map(|x| -x).chain([1.0]);
        for (variable, rate) in
            basis.extras.iter().map(|extra| &extra.0).chain([entering]).zip(rates)
        {
            if let Variable::Arc(arc) = variable {
                basis.tree.for_each_in_cycle(arc, |node, sign| {
                    self.cycles.push((node, sign));
                    let total = &mut self.rates[node as usize];
                    *total = (total.0 + sign * rate, total.1 + rate.abs());
                });
            }
            self.cycle_ends.push(self.cycles.len());
        }
        for &(node, _) in &self.cycles {
            let (rate, magnitude) = std::mem::take(&mut self.rates[node as usize]);
            if rate.abs() > CANCELLATION * magnitude {
                self.movers.push(Mover { place: Place::Tree(node), rate });
            }
        }
    }

    /// Moves as far as feasibility allows. Returns what blocks, and the entering variable's level.
    fn take_step(&self, basis: &mut Basis, entering: &Variable) -> Option<(Place, Level)> {
        let (mut degenerate, mut reach) = (None::<(f64, Place)>, f64::INFINITY);
        for &Mover { place, rate } in &self.movers {
            if matches!(place, Place::Tree(node) if basis.tree.links[node as usize].is_locked) {
                return Some((place, basis.new_level(0.0)));
            }
            if rate < 0.0 {
                let (level, zero) = level_at(basis, place);
                if level.value > 0.0 {
                    reach = reach.min((level.value + zero) / -rate);
                } else if degenerate.is_none_or(|(least, _)| level.nudge < least * -rate) {
                    degenerate = Some((level.nudge / -rate, place));
                }
            }
        }
        if let Some((nudge, leaving)) = degenerate {
            for &Mover { place, rate } in &self.movers {
                let level = level_at(basis, place).0;
                if level.value == 0.0 {
                    level.nudge = (level.nudge + nudge * rate).max(1e-9 * level.nudge);
                }
            }
            return Some((leaving, Level { value: 0.0, nudge }));
        }
        // Harris's test: of the variables that reach zero within rounding, take the fastest.
        let mut blocking = None::<(f64, f64, Place)>;
        for &Mover { place, rate } in self.movers.iter().filter(|mover| mover.rate < 0.0) {
            let (level, zero) = level_at(basis, place);
            if level.value / -rate <= reach
                && blocking.is_none_or(|(speed, ..)| -rate / zero > speed)
            {
                blocking = Some((-rate / zero, level.value / -rate, place));
            }
        }
        let (_, length, leaving) = blocking?;
        for &Mover { place, rate } in &self.movers {
            let (level, zero) = level_at(basis, place);
            level.value += length * rate;
            if level.value <= zero {
                *level_at(basis, place).0 = basis.new_level(0.0);
            }
        }
        basis.extras[0].1.value -= length * self.coordinates[0];
        let value = if length > basis.zero_of(entering) { length } else { 0.0 };
        Some((leaving, basis.new_level(value)))
    }

    fn replace_extra(&mut self, basis: &mut Basis, index: usize, entering: Variable, level: Level) {
        let sides = basis.sides;
        self.row.clear();
        self.row.extend(
            basis.inverse[index * sides..][..sides].iter().map(|x| x / self.coordinates[index]),
        );
        for (row, coordinate) in basis.inverse.chunks_exact_mut(sides).zip(&self.coordinates) {
            add_scaled(row, -coordinate, &self.row);
        }
        basis.inverse[index * sides..][..sides].copy_from_slice(&self.row);
        basis.extras[index] = (entering, level);
    }

    fn replace_link(&mut self, basis: &mut Basis, node: u32, entering: Variable, level: Level) {
        let sides = basis.sides;
        // How each cycle crosses the leaving link: `row` and `crossing` combine the extras by it.
        self.row.clear();
        self.row.resize(sides, 0.0);
        let (mut crossing, mut crossing_extra, mut own_sign, mut start) =
            (0.0, None, f64::from(sides == 1), 0);
        for (index, &end) in self.cycle_ends.iter().enumerate() {
            match self.cycles[start..end].iter().find(|entry| entry.0 == node) {
                Some(&(_, sign)) if index == sides => own_sign = sign,
                Some(&(_, sign)) => {
                    add_scaled(&mut self.row, sign, &basis.inverse[index * sides..][..sides]);
                    crossing += sign * self.coordinates[index];
                    crossing_extra = Some(index);
                }
                None => {}
            }
            start = end;
        }
        if let (Variable::Arc(arc), true) = (entering, own_sign != 0.0) {
            if crossing_extra.is_some() {
                for (row, coordinate) in
                    basis.inverse.chunks_exact_mut(sides).zip(&self.coordinates)
                {
                    add_scaled(row, coordinate / (own_sign - crossing), &self.row);
                }
            }
            return self.exchange(basis, node, Link { arc, level, is_locked: false });
        }
        // The entering variable cannot reconnect the tree, so an extra does and gives up its place.
        let Some((index, (Variable::Arc(arc), extra_level))) =
            crossing_extra.map(|e| (e, basis.extras[e]))
        else {
            unreachable!("a link moves only if some cycle passes through it")
        };
        basis.inverse[index * sides..][..sides].copy_from_slice(&self.row);
        self.coordinates[index] = crossing;
        self.replace_extra(basis, index, entering, level);
        self.exchange(basis, node, Link { arc, level: extra_level, is_locked: false });
    }

    /// Swaps the link into the tree, and shifts the moved half's potentials to make it tight.
    fn exchange(&mut self, basis: &mut Basis, node: u32, link: Link) {
        basis.column(&Variable::Arc(link.arc), &mut self.column);
        let top = basis.tree.exchange(node, link);
        let (sign, sides, potentials) =
            (basis.tree.orientation(top), basis.sides, &mut basis.potentials);
        if let [shift] = self.column[..] {
            basis.tree.for_each_below(top, &mut basis.queue, |node| {
                potentials[node as usize] += sign * shift
            });
        } else {
            basis.tree.for_each_below(top, &mut basis.queue, |node| {
                add_scaled(&mut potentials[node as usize * sides..][..sides], sign, &self.column);
            });
        }
    }
}

/// The variable's level, and the value below which it counts as zero.
#[inline]
fn level_at(basis: &mut Basis, place: Place) -> (&mut Level, f64) {
    match place {
        Place::Tree(node) => (&mut basis.tree.links[node as usize].level, ZERO_FLOW),
        Place::Extra(index) => {
            let zero = basis.zero_of(&basis.extras[index].0);
            (&mut basis.extras[index].1, zero)
        }
    }
}
