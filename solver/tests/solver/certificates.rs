//! The reported bound is what the prices prove, whatever a task claims.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use prolns_shop::generate::Family;
use prolns_shop::{Goal, Schedule};
use prolns_solver::policy::Policy;
use prolns_solver::run::{Outcome, Run, Work};
use prolns_solver::{Budget, Method, Options, Problem};

use crate::shops::{generated, options, overloaded, powered};

/// A short search leaves it a gap of some percent.
fn congested() -> Problem {
    generated(Family::WorkCentre, 20, 10, 1)
}

/// Drives a run as a coordinator does. `claim` turns a task's bound and the best objective into what the task reports.
fn solved(problem: &Problem, options: Options, claim: impl Fn(f64, f64) -> f64) -> Schedule {
    let mut run = Run::new(Arc::new(problem.clone()), options, 1, None).unwrap();
    loop {
        let tasks = run.next_round(Duration::ZERO, 1);
        if tasks.is_empty() && run.open_certificates(true).map(|own| own.bound()).collect::<Vec<_>>().is_empty() {
            return run.schedule().unwrap().unwrap();
        }
        for (index, task) in tasks.into_iter().enumerate() {
            let mut outcome = task.execute(run.problem(), &Policy::built_in(), &AtomicBool::new(false)).unwrap();
            if let Outcome::Bound { bound, .. } = &mut outcome {
                *bound = claim(*bound, run.objective().unwrap());
            }
            run.absorb(index, outcome).unwrap();
        }
    }
}

#[test]
fn a_false_claim_neither_ends_the_search_nor_is_reported() {
    let (problem, options) = (congested(), options(Method::ProLns, 3000));
    let honest = solved(&problem, options, |bound, _| bound);
    let start = solved(&problem, crate::shops::options(Method::ProLns, 0), |bound, _| bound);
    assert!(honest.gap().unwrap() > 1e-3 && honest.figures.objective < start.figures.objective);
    for share in [1.0, 10.0] {
        let misled = solved(&problem, options, |_, best| share * best);
        assert_eq!((misled.lower_bound, misled.notices.len()), (honest.lower_bound, 0));
        assert!(misled.figures.objective < start.figures.objective);
    }
}

#[test]
fn the_goals_bounds_are_those_of_the_prices() {
    let mut options = options(Method::ProLns, 100);
    options.goal = Goal::OnTimeFirst;
    let bounds =
        |own: Schedule| [own.lower_bound, own.tardiness_lower_bound, own.carbon_lower_bound].map(Option::unwrap);
    let problem = congested();
    let [honest, misled] = [1.0, 1e3].map(|factor| solved(&problem, options, |bound, _| factor * bound));
    assert!(misled.carbon_lower_bound.unwrap() < misled.figures.carbon_kg);
    assert_eq!(bounds(misled)[..2], bounds(honest)[..2]);
}

#[test]
fn an_honest_claim_is_what_its_prices_prove() {
    let tiny = (0..20).map(|seed| powered(&generated(Family::General, 4, 3, seed), seed));
    for problem in tiny.chain([overloaded(400, 1)]) {
        for sweeps in [1, 3, 6, 12, 25, 50] {
            let mut run = Run::new(Arc::new(problem.clone()), options(Method::Rule, 0), 1, None).unwrap();
            while let Some(mut task) = run.next_round(Duration::ZERO, 1).pop() {
                task.budget = Budget::Iterations(sweeps);
                let outcome = task.execute(run.problem(), &Policy::built_in(), &AtomicBool::new(false)).unwrap();
                run.absorb(0, outcome).unwrap();
            }
            let (claimed, proved) = (run.lower_bound().unwrap(), run.schedule().unwrap().unwrap().lower_bound.unwrap());
            assert!((claimed - proved).abs() <= 1e-8 * claimed, "{claimed} and {proved}");
        }
    }
}

#[test]
fn under_a_time_limit_the_certificate_is_due_before_the_end() {
    let limit = Duration::from_secs(10);
    for method in [Method::ProLns, Method::Rule] {
        let mut options = options(method, 0);
        options.budget = Budget::Time(limit);
        let mut run = Run::new(Arc::new(congested()), options, 16, None).unwrap();
        for (elapsed, is_due) in [(0, false), (100, false), (9900, true)] {
            let tasks = run.next_round(Duration::from_millis(elapsed), 16);
            assert_eq!(run.open_certificates(tasks.is_empty()).count(), usize::from(is_due), "{method:?} at {elapsed}");
            for (index, mut task) in tasks.into_iter().enumerate() {
                assert!(!is_due || !matches!(task.work, Work::Bound { .. }));
                task.budget = Budget::Iterations(100);
                let outcome = task.execute(run.problem(), &Policy::built_in(), &AtomicBool::new(false)).unwrap();
                run.absorb(index, outcome).unwrap();
            }
        }
    }
}
