//! Whole jobs on unrelated machines, so that the last machine finishes soonest.

use eot_core::{Costs, Error, Method, Options, Problem, Settings, Side, solve};
use ndarray::array;

fn main() -> Result<(), Error> {
    // A row for each machine, and a column for each job.
    let hours = array![[[2.0, 3.0, 2.0, 6.0, 4.0], [4.0, 4.0, 5.0, 3.0, 7.0]]];
    let mut options = Options::default();
    (options.agents, options.whole) = (Some(Side::Source), true);
    let problem = Problem::with_options(Costs::from_array(hours)?, None, None, options)?;
    let solution = solve(&problem, &Settings::new(Method::Exact))?;
    println!("{}: all is done in {} hours", solution.status, solution.value);
    solution.plan.for_each_route(&problem, |route| {
        println!("machine {} takes job {}", route.agent, route.target);
    })
}
