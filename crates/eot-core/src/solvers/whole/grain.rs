//! Which values a whole plan can have. If every cost is a multiple of one *grain*, so is every
//! agent's total, which rounds bounds up and limits down.

use crate::Problem;

/// Costs with more decimals than this have no grain worth knowing.
const DECIMALS: f64 = 1e6;
/// With more grains than this in a value, its rounding error is not small beside `SLACK`.
const MOST_GRAINS: f64 = 1e9;
/// A total that is within this share of a grain of a multiple is that multiple.
const SLACK: f64 = 1e-5;
/// Without a grain, values that differ by less than this share count as equal.
const RESOLUTION: f64 = 1e-10;

pub struct Grain {
    /// In millionths, of the costs before they are divided by the shares. 0 if there is none.
    millionths: u64,
    shares: Vec<f64>,
    /// The rounding error in a value or a bound.
    noise: f64,
}

impl Grain {
    pub fn of(problem: &Problem<'_>, noise: f64) -> Self {
        let (agents, n, _) = problem.dims();
        let shares: Vec<f64> = (0..agents).map(|agent| problem.share(agent)).collect();
        let (mut reader, mut divisor) = (problem.reader(), Some(0));
        for i in 0..n {
            reader.for_each_allowed(i, |agent, _, cost| {
                let size = (cost * shares[agent] * DECIMALS).abs();
                let is_whole =
                    (size - size.round()).abs() <= 4.0 * f64::EPSILON * size && size < 2e14;
                divisor = divisor.filter(|_| is_whole).map(|known| gcd(size.round() as u64, known));
            });
            if divisor.is_none() {
                break;
            }
        }
        Self { millionths: divisor.unwrap_or(0), shares, noise }
    }

    /// The highest total that counts as below `total`, and the lowest that does not.
    pub fn around(&self, total: f64) -> [f64; 2] {
        let grains = total * DECIMALS / self.millionths as f64;
        if grains.abs() < MOST_GRAINS {
            let next = (grains - SLACK).ceil();
            [next - 1.0 + SLACK, next].map(|grains| grains * self.millionths as f64 / DECIMALS)
        } else {
            [total - RESOLUTION * total.abs() - self.noise; 2]
        }
    }

    /// Each agent's limit in a plan whose value is below `value`.
    pub fn limits_below(&self, value: f64) -> Vec<f64> {
        self.shares.iter().map(|share| self.around(value * share)[0] / share).collect()
    }

    /// The bound that follows if no plan has a value below `value`.
    pub fn bound_from(&self, value: f64) -> f64 {
        self.shares
            .iter()
            .map(|share| self.around(value * share)[1] / share)
            .fold(f64::MAX, f64::min)
    }

    /// Values closer than this to `value` differ from it only by rounding error.
    pub fn tolerance(&self, value: f64) -> f64 {
        1e-14 * value.abs() + self.noise
    }
}

fn gcd(x: u64, y: u64) -> u64 {
    if y == 0 { x } else { gcd(y, x % y) }
}
