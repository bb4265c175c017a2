//! How well the steps at one η are going.

pub(super) struct Pace {
    best_residual: f64,
    /// Steps in a row that gained nothing beyond rounding error.
    pub idle_steps: i32,
    milestone: f64,
    /// Steps since the residual last fell fourfold.
    pub slow_steps: i32,
}

impl From<f64> for Pace {
    fn from(residual: f64) -> Self {
        Self { best_residual: residual, idle_steps: 0, milestone: residual, slow_steps: 0 }
    }
}

impl Pace {
    pub fn record(&mut self, residual: f64, has_gained: bool) {
        let is_idle = !has_gained && residual >= 0.9 * self.best_residual;
        self.idle_steps = if is_idle { self.idle_steps + 1 } else { 0 };
        self.best_residual = self.best_residual.min(residual);
        self.slow_steps += 1;
        if residual < 0.25 * self.milestone {
            (self.milestone, self.slow_steps) = (residual, 0);
        }
    }
}
