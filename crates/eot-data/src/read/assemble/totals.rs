//! Weights whose totals differ only because they were stored in a short type.

/// Totals this close, relative, are equal to [`eot_core::Problem`] as they stand.
const ACCEPTED: f64 = 1e-6;
/// However short the type and long the sum, a larger difference is the user's.
const MOST_FORGIVEN: f64 = 5e-3;

/// Scales float32 or float16 weights whose total is 1, or that of the other side, to within their
/// own relative `precisions`. Missing weights total 1.
pub fn reconcile_totals(weights: &mut [Option<Vec<f64>>; 2], precisions: [f64; 2]) {
    let totals =
        weights.each_ref().map(|side| side.as_ref().map_or(1.0, |side| side.iter().sum::<f64>()));
    // Whoever normalised them added n roundings, which grow as √n.
    let slack = [0, 1].map(|side| {
        let count = weights[side].as_ref().map_or(0, Vec::len) as f64;
        (precisions[side] * (2.0 + count.sqrt())).clamp(ACCEPTED / 2.0, MOST_FORGIVEN)
    });
    let is_near = |side: usize, total: f64| (totals[side] - total).abs() <= slack[side] * total;
    if (totals[0] - totals[1]).abs() <= ACCEPTED * totals[0].max(totals[1]) {
        return;
    }
    let Some(total) = [1.0, totals[0], totals[1]]
        .into_iter()
        .find(|&total| is_near(0, total) && is_near(1, total))
    else {
        return;
    };
    for (side, own) in weights.iter_mut().zip(totals) {
        side.iter_mut().flatten().for_each(|weight| *weight *= total / own);
    }
}
