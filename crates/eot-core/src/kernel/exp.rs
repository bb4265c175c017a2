//! The vector exponential, written once for every instruction set.

use pulp::{Simd, WithSimd};

use super::SimdLevel;

/// Powers below this are exactly 0, which keeps slow subnormals out of later products.
pub(crate) const LOWEST_EXPONENT: f64 = -600.0;
/// Powers are capped here, far above any sum that a pass accepts, so nothing overflows.
const HIGHEST_EXPONENT: f64 = 300.0;
/// Adding this rounds to an integer and leaves it, with the exponent bias, in the low bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0 + 1023.0;

/// A Chebyshev fit of `2^r` on [−½, ½], highest power first.
const COEFFICIENTS: [f64; 11] = [
    7.070977866508138e-9,
    1.0205905413765595e-7,
    1.3215451633221434e-6,
    1.5252672924850737e-5,
    0.00015403530424776529,
    0.0013333558200794592,
    0.009618129107618665,
    0.05550410866465167,
    0.24022650695910075,
    0.6931471805599462,
    1.0,
];

/// `2^t` to 1e-15, relative. NaN and −∞ give 0.
#[inline(always)]
pub(super) fn exp2<S: Simd>(simd: S, t: S::f64s) -> S::f64s {
    let is_visible = simd.greater_than_f64s(t, simd.splat_f64s(LOWEST_EXPONENT));
    let t = simd.min_f64s(t, simd.splat_f64s(HIGHEST_EXPONENT));
    let mut power = simd.add_f64s(t, simd.splat_f64s(ROUNDER));
    let fraction = simd.sub_f64s(t, simd.sub_f64s(power, simd.splat_f64s(ROUNDER)));
    // Even and odd powers form two short chains, which the processor overlaps.
    let square = simd.mul_f64s(fraction, fraction);
    let (mut even, mut odd) = (simd.splat_f64s(COEFFICIENTS[0]), simd.splat_f64s(COEFFICIENTS[1]));
    for power in [2, 4, 6, 8] {
        even = simd.mul_add_e_f64s(even, square, simd.splat_f64s(COEFFICIENTS[power]));
        odd = simd.mul_add_e_f64s(odd, square, simd.splat_f64s(COEFFICIENTS[power + 1]));
    }
    even = simd.mul_add_e_f64s(even, square, simd.splat_f64s(COEFFICIENTS[10]));
    let value = simd.mul_add_e_f64s(odd, fraction, even);
    // pulp has no portable 64-bit shift; the compiler turns this loop into one.
    for bits in bytemuck::cast_slice_mut::<_, u64>(std::slice::from_mut(&mut power)) {
        *bits <<= 52;
    }
    simd.select_f64s(is_visible, simd.mul_f64s(value, power), simd.splat_f64s(0.0))
}

/// The Gibbs weights `2^(offset − slope · cost)` and the costs, both 0 on forbidden routes.
#[inline(always)]
pub(super) fn gibbs<S: Simd, const HAS_FORBIDDEN: bool>(
    simd: S,
    cost: S::f64s,
    offset: S::f64s,
    negated_slope: S::f64s,
) -> (S::f64s, S::f64s) {
    let weight = exp2(simd, simd.mul_add_e_f64s(cost, negated_slope, offset));
    if !HAS_FORBIDDEN {
        return (weight, cost);
    }
    let (is_allowed, zero) =
        (simd.less_than_f64s(cost, simd.splat_f64s(f64::INFINITY)), simd.splat_f64s(0.0));
    (simd.select_f64s(is_allowed, weight, zero), simd.select_f64s(is_allowed, cost, zero))
}

/// `Σ 2^(scale · x)` and nothing else: the floor against which benchmarks measure a pass.
pub fn bare_exp_pass(level: SimdLevel, values: &[f64], scale: f64) -> f64 {
    struct Pass<'a>(&'a [f64], f64);
    impl WithSimd for Pass<'_> {
        type Output = f64;

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> f64 {
            let (head, tail) = S::as_simd_f64s(self.0);
            let (scale, mut sum) = (simd.splat_f64s(self.1), simd.splat_f64s(0.0));
            for &x in head {
                sum = simd.add_f64s(sum, exp2(simd, simd.mul_f64s(x, scale)));
            }
            simd.reduce_sum_f64s(sum) + tail.iter().map(|x| (x * self.1).exp2()).sum::<f64>()
        }
    }
    level.0.dispatch(Pass(values, scale))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_level_matches_the_standard_library() {
        for level in SimdLevel::available() {
            for step in 0..20_000 {
                let t = -599.0 + 0.044_93 * f64::from(step);
                let ratio = bare_exp_pass(level, &[t; 8], 1.0) / (8.0 * t.exp2());
                assert!((ratio - 1.0).abs() < 1e-15, "{level:?} at {t}: {ratio}");
            }
            for t in [f64::NEG_INFINITY, f64::NAN, -1e300, -601.0] {
                assert_eq!(bare_exp_pass(level, &[t; 8], 1.0), 0.0);
            }
        }
    }
}
