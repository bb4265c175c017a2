//! One pivot: the direction, the ratio test, and the change of basis.

use super::{
    Candidate, Level, Range, Simplex, Trouble,
    tolerances::{PIVOT_AGREEMENT, Precision},
};
use crate::{double::Real, vector::scrambled};

/// Factor afresh once the updates have cost the solves this many times an elimination's `work`.
const UPDATE_WORK: usize = 6;
/// However cheap they are, each update adds its rounding error to every solve.
const MOST_UPDATES: usize = 100;

/// The variable that leaves the basis.
struct Leaving<T> {
    place: usize,
    /// How fast it falls as the entering variable rises.
    rate: T,
    /// How far the entering variable rises before this one is on a bound.
    length: T,
    is_small: bool,
}

/// A basic variable on its way to a bound.
struct Approach<'a, T> {
    place: usize,
    rate: T,
    /// Both are positive.
    speed: T,
    distance: T,
    level: &'a Level<T>,
}

/// The best candidate so far by Devex's measure, the squared reduced cost over the weight.
#[derive(Default)]
struct Choice {
    merit: f64,
    index: Option<usize>,
}

impl Choice {
    #[inline]
    fn consider<T: Real>(&mut self, index: usize, candidate: &Candidate<T>) {
        let reduced = candidate.reduced_cost.rounded();
        if (reduced < candidate.limit) & (reduced * reduced > self.merit * candidate.weight) {
            *self = Self { merit: reduced * reduced / candidate.weight, index: Some(index) };
        }
    }
}

impl<T: Precision> Simplex<'_, T> {
    pub(super) fn entering(&self) -> Option<usize> {
        let mut choice = Choice::default();
        self.candidates
            .iter()
            .enumerate()
            .for_each(|(index, candidate)| choice.consider(index, candidate));
        choice.index
    }

    /// Brings a candidate into the basis, and returns the next. If the factors turn out to be
    /// inaccurate, it renews them instead.
    pub(super) fn pivot(&mut self, entering: usize) -> Result<Option<usize>, Trouble> {
        let largest_rate = self.find_direction(entering);
        let is_fresh = self.factors.update_count() == 0;
        let leaving = loop {
            let (leaving, cap) = (self.ratio_test(largest_rate), self.caps[entering]);
            let fills_first = |leaving: &Leaving<T>| (leaving.length - cap.into()).rounded() >= 0.0;
            if cap.is_finite() && leaving.as_ref().is_none_or(fills_first) {
                return Ok(self.fill(entering));
            }
            match leaving.filter(|leaving| is_fresh || !leaving.is_small) {
                Some(leaving) if self.row_agrees(entering, &leaving) => break leaving,
                _ if !is_fresh => return self.renew(),
                // Fresh factors disagree with themselves only over a rate that is rounding error.
                Some(leaving) => self.direction.retain(|entry| entry.0 as usize != leaving.place),
                None => return Err(Trouble),
            }
        };
        let level = self.take_step(entering, &leaving);
        let next = self.exchange(entering, &leaving, level);
        self.factors.update(leaving.place as u32, leaving.rate, &self.direction);
        self.update_work += self.factors.update_work();
        let is_due = self.update_work > UPDATE_WORK * self.elimination.work
            || self.factors.update_count() >= MOST_UPDATES;
        if is_due || leaving.is_small {
            return self.renew();
        }
        Ok(next)
    }

    /// Takes a candidate to its cap, which leaves the basis as it is. Returns the next.
    fn fill(&mut self, entering: usize) -> Option<usize> {
        self.advance(self.caps[entering].into());
        let Candidate { reduced_cost, weight, .. } = self.candidates[entering];
        self.nonbasic[entering] =
            self.program.reverse(self.nonbasic[entering], self.caps[entering]);
        self.candidates[entering] = self.candidate(&self.nonbasic[entering], -reduced_cost, weight);
        self.entering()
    }

    /// Solves for the leaving row of the inverse, into `dense`, and checks the pivot against it.
    fn row_agrees(&mut self, entering: usize, leaving: &Leaving<T>) -> bool {
        self.dense.fill(T::default());
        self.dense[leaving.place] = 1.0.into();
        self.factors.solve_transposed(&mut self.dense);
        let by_row = self.candidates[entering].column.dot(&self.dense);
        (by_row - leaving.rate).rounded().abs() <= PIVOT_AGREEMENT * leaving.rate.rounded().abs()
    }

    fn renew(&mut self) -> Result<Option<usize>, Trouble> {
        self.factor()?;
        self.reprice(&self.duals());
        Ok(self.entering())
    }

    /// Solves for the rates at which the basic variables fall. Returns the most harmful one's harm.
    fn find_direction(&mut self, entering: usize) -> f64 {
        self.dense.fill(T::default());
        self.program.subtract(&mut self.dense, &self.nonbasic[entering], T::from(-1.0));
        self.factors.solve(&mut self.dense);
        self.direction.resize(self.levels.len(), (0, T::default()));
        let own = self.program.harm(&self.nonbasic[entering]);
        let (mut count, mut largest) = (0, own);
        for ((&rate, level), place) in self.dense.iter().zip(&self.levels).zip(0..) {
            let harm = rate.rounded().abs() * level.harm;
            self.direction[count] = (place, rate);
            count += usize::from(harm > T::CANCELLATION * own);
            largest = if harm > largest { harm } else { largest };
        }
        self.direction.truncate(count);
        largest
    }

    /// Harris's two passes: how far the step may go if values may pass their bounds by a tolerance,
    /// and which of the variables that reach a bound by then gives the best pivot. Among those that
    /// are already on it, their perturbations decide.
    fn ratio_test(&self, largest_rate: f64) -> Option<Leaving<T>> {
        let approaching = || {
            self.direction.iter().filter_map(|&(place, rate)| {
                let level = &self.levels[place as usize];
                let (speed, distance) = match (rate.rounded() < 0.0, level.range) {
                    (true, Range::Zero) => (-rate, level.value),
                    (true, _) if level.cap.is_finite() => (-rate, T::from(level.cap) - level.value),
                    _ => (rate, level.value),
                };
                let is_moving = speed.rounded() * level.harm > T::CANCELLATION * largest_rate;
                let approach = Approach { place: place as usize, rate, speed, distance, level };
                (is_moving & (level.range != Range::Free)).then_some(approach)
            })
        };
        let mut reach = None::<T>;
        for Approach { speed, distance, level, .. } in approaching() {
            let room = distance + (T::FEASIBILITY / level.harm).into();
            if reach.is_none_or(|reach| (room - reach * speed).rounded() < 0.0) {
                reach = Some(room / speed);
            }
        }
        let reach = reach? * (T::from(1.0) + (T::ROUNDING).into());
        let blocking =
            approaching().filter(|own| (own.distance - reach * own.speed).rounded() <= 0.0);
        let rank = |&Approach { speed, distance, level, .. }: &Approach<'_, T>| {
            let size = speed.rounded() * level.harm;
            match level.range {
                _ if size < T::SMALL_PIVOT * largest_rate => (3, -size),
                Range::Zero => (0, -size),
                _ if distance.rounded() == 0.0 => (1, level.perturbation / speed.rounded()),
                _ => (2, -size),
            }
        };
        let ranked = blocking.map(|candidate| (rank(&candidate), candidate));
        let ((class, _), Approach { place, rate, speed, distance, .. }) =
            ranked.min_by(|(x, _), (y, _)| x.0.cmp(&y.0).then(x.1.total_cmp(&y.1)))?;
        Some(Leaving { place, rate, length: distance / speed, is_small: class == 3 })
    }

    /// Moves the basic variables as the entering one rises by `length`.
    fn advance(&mut self, length: T) {
        for &(place, rate) in &self.direction {
            let (level, change) = (&mut self.levels[place as usize], length * rate);
            level.value = level.value - change;
            if level.snap(T::FEASIBILITY + T::CANCELLATION * change.rounded().abs() * level.harm) {
                level.perturbation = draw(&mut self.draws);
            }
        }
    }

    /// Moves the basic variables, and returns the entering one's level.
    fn take_step(&mut self, entering: usize, leaving: &Leaving<T>) -> Level<T> {
        let blocking = self.levels[leaving.place];
        let mut level = Level {
            value: leaving.length,
            cap: self.caps[entering],
            perturbation: draw(&mut self.draws),
            harm: self.program.harm(&self.nonbasic[entering]),
            range: Range::NotNegative,
        };
        if leaving.length.rounded() > 0.0 {
            self.advance(leaving.length);
        } else if blocking.range == Range::NotNegative {
            let length = blocking.perturbation / leaving.rate.rounded().abs();
            for &(place, rate) in &self.direction {
                let level = &mut self.levels[place as usize];
                let speed = if level.value.rounded() == level.cap { -rate } else { rate };
                let moved = level.perturbation - length * speed.rounded();
                // Only a variable that was passed over for its small rate can go negative.
                level.perturbation =
                    if moved > 0.0 && moved < f64::MAX { moved } else { draw(&mut self.draws) };
            }
            level.perturbation = length.clamp(f64::MIN_POSITIVE, f64::MAX);
        }
        level
    }

    /// Swaps the two variables, and updates the reduced costs and weights from the leaving row of
    /// the inverse, which `dense` holds. Returns the next candidate to enter.
    fn exchange(
        &mut self,
        entering: usize,
        leaving: &Leaving<T>,
        level: Level<T>,
    ) -> Option<usize> {
        let Candidate { reduced_cost, weight, .. } = self.candidates[entering];
        let (step, growth) = (reduced_cost / leaving.rate, weight / leaving.rate.rounded().powi(2));
        let left = std::mem::replace(&mut self.basic[leaving.place], self.nonbasic[entering]);
        let Level { range, cap, .. } = std::mem::replace(&mut self.levels[leaving.place], level);
        self.nonbasic.swap_remove(entering);
        self.candidates.swap_remove(entering);
        self.caps.swap_remove(entering);
        let mut choice = Choice::default();
        for (index, candidate) in self.candidates.iter_mut().enumerate() {
            let entry = candidate.column.dot(&self.dense);
            let weight = entry.rounded().powi(2) * growth;
            candidate.reduced_cost = candidate.reduced_cost - step * entry;
            candidate.weight = if weight > candidate.weight { weight } else { candidate.weight };
            choice.consider(index, candidate);
        }
        if range == Range::NotNegative {
            let is_full = leaving.rate.rounded() < 0.0;
            let (left, reduced_cost) =
                if is_full { (self.program.reverse(left, cap), step) } else { (left, -step) };
            self.candidates.push(self.candidate(&left, reduced_cost, growth.max(1.0)));
            self.nonbasic.push(left);
            self.caps.push(cap);
        }
        choice.index
    }
}

/// A fresh perturbation.
fn draw(draws: &mut u64) -> f64 {
    *draws += 1;
    1.0 + scrambled(*draws)
}
