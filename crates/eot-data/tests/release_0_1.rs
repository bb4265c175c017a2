//! A program written against release 0.1.0, commit 4f537c4. Never edit it:
//! if it fails, so do users' programs.

use std::{
    fs,
    ops::{ControlFlow, Range},
    sync::{Arc, atomic::AtomicBool},
};

use eot_core::{
    CostSource, Costs, Dual, EpsilonRule, Error, Evaluation, Iteration, Method, Problem, Route,
    Settings, Side, SimdLevel, Solution, Status, duality_gap, margins, project_onto_simplex, round,
    solve, solve_observed,
};
use eot_data::{
    CostFiles, Decimal, Delimiter, Gaussian, GroundCost, Hypercube, Instance, Layout, PointCosts,
    ProblemFiles, write_plan_csv, write_plan_npy,
};
use ndarray::{Array3, Axis, array};

type Outcome = Result<(), Box<dyn std::error::Error>>;

const OPTIMUM: f64 = 6.0 / 7.0;

fn couriers() -> Array3<f64> {
    array![[[1.0, 2.0], [6.0, 5.0]], [[4.0, 7.0], [3.0, 2.0]]]
}

fn exact(problem: &Problem<'_>) -> Solution {
    solve(problem, &Settings::new(Method::Exact)).unwrap()
}

#[track_caller]
fn assert_near(x: f64, y: f64) {
    assert!((x - y).abs() < 1e-9, "{x} against {y}");
}

struct Computed;

impl CostSource for Computed {
    fn shape(&self) -> (usize, usize, usize) {
        (2, 2, 2)
    }

    fn fill(&self, agent: usize, rows: Range<usize>, out: &mut [f64]) {
        let all = couriers().into_raw_vec_and_offset().0;
        out.copy_from_slice(&all[4 * agent + 2 * rows.start..4 * agent + 2 * rows.end]);
    }
}

#[test]
fn every_form_of_costs_gives_the_plan_and_its_proof() -> Outcome {
    let array = couriers();
    let matrices: Vec<_> = array.axis_iter(Axis(0)).collect();
    for costs in [
        Costs::from_array(array.clone())?,
        Costs::from_view(array.view())?,
        Costs::from_matrices(&matrices)?,
        Costs::computed(Arc::new(Computed))?,
    ] {
        assert_eq!(costs.shape(), (2, 2, 2));
        let problem = Problem::normalized(costs, Some(&[3.0, 3.0]), None)?;
        assert_eq!(
            (problem.shape(), problem.mass(), problem.largest_cost()),
            ((2, 2, 2), 1.0, 7.0)
        );
        let solution = exact(&problem);
        let Solution { status, value, lower_bound, upper_bound, gap, eta, objective, .. } =
            solution;
        assert_eq!(
            (status, status.name(), eta, objective),
            (Status::Converged, "converged", None, None)
        );
        for cost in [value, lower_bound, upper_bound, solution.agent_costs[1]] {
            assert_near(cost, OPTIMUM);
        }
        let (mut cost, Dual { f, g, lambda, .. }) = (0.0, &solution.certificate);
        solution.plan.for_each_route(
            &problem,
            |Route { agent, source, target, mass, .. }| {
                cost += mass * array[[agent, source, target]];
            },
        )?;
        assert_near(cost, 2.0 * OPTIMUM);
        assert_near(0.5 * f.iter().chain(g).sum::<f64>(), OPTIMUM);
        assert_near(solution.agent_masses.iter().sum(), 1.0);
        let dense = solution.plan.to_dense(&problem)?;
        assert_near(gap + duality_gap(&problem, dense.view(), lambda)?, 0.0);
    }
    let goods = Costs::from_array(array![[[3.0]], [[1.0]]])?.as_utilities();
    assert_near(exact(&Problem::new(goods, None, None)?).value, 0.75);
    Ok(())
}

#[test]
fn every_method_takes_every_setting() -> Outcome {
    let problem = Problem::new(Costs::from_array(couriers())?, None, None)?;
    for name in ["pam", "pame", "apga", "newton"] {
        let mut settings = Settings::new(name.parse()?);
        assert!(Method::ALL.contains(&settings.method) && settings.method.name() == name);
        (settings.eta, settings.epsilon, settings.tolerance) = (Some(0.5), None, 1e-8);
        (settings.tau_scale, settings.theta, settings.threads) = (Some(1.0), 0.2, 1);
        (settings.max_iterations, settings.time_limit) = (Some(500), Some(60.0));
        (settings.simd, settings.epsilon_rule) = (SimdLevel::available()[0], EpsilonRule::Paper);
        settings.warm_start = Some(Dual::new(vec![0.0; 2], vec![0.0; 2], vec![0.5; 2]));
        settings.cancel = Some(Arc::new(AtomicBool::new(false)));
        settings.validate()?;
        let mut seen = 0;
        let solution = solve_observed(&problem, &settings, |iteration: &Iteration<'_>| {
            let Evaluation { objective, dual_objective, marginal_error, .. } = iteration.evaluate();
            let Iteration { number, seconds, residual, eta, is_last, .. } = *iteration;
            assert!((objective + dual_objective + marginal_error + seconds + residual).is_finite());
            assert!(eta.is_some() && iteration.lambda().len() == 2);
            seen = if is_last { number } else { 0 };
            ControlFlow::Continue(())
        })?;
        assert_eq!(seen, solution.iterations);
        assert!(solution.lower_bound <= OPTIMUM && OPTIMUM <= solution.value);
        assert!(solution.duality_gap(&problem)? <= solution.gap + 1e-12);
    }
    assert_eq!(Method::default_for(None, Some(0.1)), Method::Newton);
    Ok(())
}

#[test]
fn errors_keep_their_kinds() -> Outcome {
    let error = |costs, source: [f64; 2]| {
        let costs = Costs::from_array(costs);
        costs.and_then(|costs| Problem::new(costs, Some(&source), Some(&[1.0, 1.0]))).unwrap_err()
    };
    let never = f64::INFINITY;
    assert!(matches!(error(couriers(), [1.0, 2.0]), Error::UnequalTotals { .. }));
    assert!(matches!(
        error(couriers(), [3.0, -1.0]),
        Error::Weight { side: Side::Source, index: 1, .. }
    ));
    assert!(matches!(
        error(array![[[1.0, f64::NAN], [1.0, 1.0]]], [1.0; 2]),
        Error::Cost { column: 1, .. }
    ));
    assert!(matches!(
        error(array![[[1.0, never], [never, 1.0]]], [1.5, 0.5]),
        Error::Infeasible { .. }
    ));
    assert!(matches!(
        Settings::new(Method::Pam).validate(),
        Err(Error::Invalid { name: "eta", .. })
    ));
    let missing = ProblemFiles::new(CostFiles::Matrices(vec!["gone.csv".into()])).load();
    assert!(matches!(missing, Err(eot_data::Error::File { .. })));
    Ok(())
}

#[test]
fn the_papers_rounding_is_public() -> Outcome {
    let (plan, halves) = (array![[[0.4, 0.1], [0.3, 0.2]]], [0.5, 0.5]);
    let (rows, columns) = margins(plan.view(), &halves, &halves)?;
    let [rows, columns] = [rows, columns].map(|sums| sums.row(0).to_vec());
    assert_near(round(plan.index_axis(Axis(0), 0), &rows, &columns)?.column(1).sum(), 0.5);
    assert_eq!(project_onto_simplex(&[2.0, 0.0]), [1.0, 0.0]);
    Ok(())
}

#[test]
fn generators_and_points_give_the_same_costs() -> Outcome {
    let (mut cube, mut gaussian) = (Hypercube::default(), Gaussian::default());
    (cube.dimension, cube.split_axes, cube.shift, cube.half_width) = (3, 1, 1.0, 2.0);
    (cube.noise_variance, gaussian.noise_variance, gaussian.source_mean) = (0.5, 0.0, [0.0, 1.0]);
    cube.validate().and(gaussian.validate())?;
    assert_near(cube.generate((2, 3, 4), 7)?.to_array()?.sum(), 501.48373560402433);
    let (sources, targets) = gaussian.points(3, 4, 7)?;
    let squared: GroundCost = "sqeuclidean".parse()?;
    let costs = PointCosts::new(sources.view(), targets.view(), &[squared])?;
    assert_near(costs.to_array()?.sum(), gaussian.generate((1, 3, 4), 7)?.sum());
    assert!(PointCosts::is_stored(costs.into_costs()?.shape()));
    Ok(())
}

#[test]
fn files_are_read_and_plans_written() -> Outcome {
    let folder = tempfile::tempdir()?;
    let [costs, stock, plan] = ["c.csv", "s.csv", "p.npy"].map(|name| folder.path().join(name));
    fs::write(&costs, ";x;y\nnorth;1,5;2\nsouth;6;5\n")?;
    fs::write(&stock, "south;1\nnorth;1\n")?;
    let mut files = ProblemFiles::new(CostFiles::Matrices(vec![costs]));
    (files.source, files.target, files.normalize, files.maximize) =
        (Some(stock), None, true, false);
    (files.text.delimiter, files.text.decimal) = (Some(Delimiter::Semicolon), Some(Decimal::Comma));
    (files.text.header, files.text.index, files.text.layout) = (None, None, Some(Layout::Matrix));
    assert_eq!(files.paths().len(), 2);
    let instance: Instance = files.load()?;
    assert_eq!([instance.sources.name(1), instance.targets.name(0)], ["south", "x"]);
    assert!(instance.positions.is_none() && !instance.agents.name(0).is_empty());
    let (solution, mut text) = (exact(&instance.problem), Vec::new());
    assert_near(solution.value, 3.25);
    write_plan_csv(&mut text, &instance, &solution.plan)?;
    assert!(String::from_utf8(text)?.contains("north,x,0.5"));
    write_plan_npy(&mut fs::File::create(&plan)?, &instance, &solution.plan)?;
    assert!(fs::read(plan)?.starts_with(b"\x93NUMPY"));
    Ok(())
}
