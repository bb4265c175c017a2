//! A line search for a concave function that is almost piecewise linear when η is small.

use super::constants::LINEAR_SLOPE;

/// Enough for bisection alone to find a step a few thousand times too long.
const MOST_TRIALS: usize = 14;
/// The share of the gain that the slope promises which a step must make (Armijo's condition).
const SUFFICIENT_GAIN: f64 = 1e-4;

/// The gain and the slope at some length along the direction.
#[derive(Clone, Copy)]
pub(super) struct Trial {
    pub length: f64,
    pub gain: f64,
    pub slope: f64,
}

/// Finds a length up to 1 that gains, given the `slope` at 0 and the rounding `noise` in a gain.
/// The last call of `try_at` is at the length returned, which is 0 if none gains.
pub(super) fn search(slope: f64, noise: f64, mut try_at: impl FnMut(f64) -> Trial) -> Trial {
    let gains = |trial: &Trial| {
        // Near the optimum the gain drowns in rounding error, and only the slope can tell.
        trial.gain > noise + SUFFICIENT_GAIN * trial.length * slope
            || (trial.gain >= -noise && trial.slope >= -0.5 * slope)
    };
    let mut long = try_at(1.0);
    if gains(&long) {
        return long;
    }
    let mut short = Trial { length: 0.0, gain: 0.0, slope };
    for attempt in (0..MOST_TRIALS).take_while(|_| slope > 0.0) {
        // The two tangents meet at the kink, if there is just one.
        let width = long.length - short.length;
        let kink =
            (long.gain - short.gain - long.slope * width) / (short.slope - long.slope) / width;
        let share = if attempt % 2 == 0 && kink.is_finite() {
            kink.clamp(0.01, 0.99)
        } else if short.length == 0.0 {
            0.25
        } else {
            0.5
        };
        let trial = try_at(short.length + share * width);
        if !gains(&trial) {
            long = trial;
        } else if trial.slope > LINEAR_SLOPE * slope {
            // Short of the kink, the next Hessian would not see it either.
            short = trial;
        } else {
            return trial;
        }
    }
    try_at(short.length)
}
