//! Watching the paper's solvers and Newton converge on one regularised problem.

use std::ops::ControlFlow;

use eot_core::{Costs, Error, Method, Problem, Settings, solve_observed};
use ndarray::Array3;

fn main() -> Result<(), Error> {
    // On a line, agent k pays the distance to the power k + 1.
    let cost = |(k, i, j): (usize, usize, usize)| {
        ((i as f64 - 1.5 * j as f64).abs() / 10.0).powi(k as i32 + 1)
    };
    let problem =
        Problem::new(Costs::from_array(Array3::from_shape_fn((2, 30, 30), cost))?, None, None)?;
    for method in [Method::Pam, Method::Pame, Method::Newton] {
        let mut settings = Settings::new(method);
        (settings.eta, settings.tolerance) = (Some(0.1), 1e-6);
        let solution = solve_observed(&problem, &settings, |iteration| {
            if iteration.number.is_power_of_two() {
                println!("{method:6} {:6}  residual {:.1e}", iteration.number, iteration.residual);
            }
            ControlFlow::Continue(())
        })?;
        println!("{method}: {} after {} iterations\n", solution.status, solution.iterations);
    }
    Ok(())
}
