//! Limits, cancellation, observers and warm starts.

use std::{
    ops::ControlFlow,
    sync::{Arc, atomic::AtomicBool},
    time::{Duration, Instant},
};

use eot_core::{Dual, Method, Settings, Status, solve, solve_observed};

use crate::support::{Instance, assert_all_close, for_iterations, regularised};

#[test]
fn each_limit_has_its_status() {
    let instance = Instance::plain(1, (3, 40, 40));
    for &method in Method::ALL {
        let base =
            if method == Method::Exact { Settings::new(method) } else { regularised(method, 1e-3) };
        let mut limited = [base.clone(), base.clone(), base];
        limited[0].max_iterations = Some(1);
        limited[1].time_limit = Some(f64::MIN_POSITIVE);
        limited[2].cancel = Some(Arc::new(AtomicBool::new(true)));
        let statuses = limited.map(|settings| instance.solve(&settings).status);
        assert_eq!(statuses, [Status::IterationLimit, Status::TimeLimit, Status::Interrupted]);
    }
}

#[test]
fn an_observer_sees_every_iteration_off_the_clock_and_can_stop_the_solve() {
    let (instance, mut seen, pause) =
        (Instance::plain(2, (2, 5, 5)), Vec::new(), Duration::from_millis(5));
    let started = Instant::now();
    let solution =
        solve_observed(&instance.problem(), &for_iterations(Method::Pam, 0.1, 9), |iteration| {
            seen.push(iteration.number);
            std::thread::sleep(pause);
            if iteration.number == 3 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })
        .unwrap();
    assert_eq!((solution.status, seen), (Status::Interrupted, vec![1, 2, 3]));
    assert!(solution.seconds <= (started.elapsed() - 3 * pause).as_secs_f64());
}

#[test]
fn a_warm_start_continues_pam_where_it_stopped() {
    let mut instance = Instance::plain(3, (3, 6, 7));
    instance.a[1] += std::mem::take(&mut instance.a[0]);
    let mut second_half = for_iterations(Method::Pam, 0.1, 5);
    second_half.warm_start = Some(instance.solve(&second_half).dual);
    let whole = instance.solve(&for_iterations(Method::Pam, 0.1, 10)).dual;
    assert_all_close(&instance.solve(&second_half).dual.g, &whole.g, 1e-14);
}

#[test]
fn bad_settings_are_refused_by_name() {
    let instance = Instance::plain(4, (2, 2, 2));
    type Change = fn(&mut Settings);
    let changes: [(&str, Change); 9] = [
        ("eta", |s| s.eta = Some(0.0)),
        ("eta", |s| s.eta = Some(f64::NAN)),
        ("eta", |s| s.eta = Some(1e-20)),
        ("eta", |s| s.eta = None),
        ("eta", |s| s.epsilon = Some(0.1)),
        ("theta", |s| s.theta = 1.0),
        ("max_iterations", |s| s.max_iterations = Some(0)),
        ("warm_start", |s| s.warm_start = Some(Dual::new(vec![0.0], vec![0.0; 2], vec![0.5; 2]))),
        ("lambda", |s| s.warm_start = Some(Dual::new(vec![0.0; 2], vec![0.0; 2], vec![0.7; 2]))),
    ];
    for (name, change) in changes {
        let mut settings = regularised(Method::Pame, 0.1);
        change(&mut settings);
        assert!(solve(&instance.problem(), &settings).unwrap_err().to_string().starts_with(name));
    }
}
