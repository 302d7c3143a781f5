//! Jobs that lateness does not hold back reach the clean hours of the next day, and not those of the next weeks.

use prolns_shop::{Goal, Grid, Instance, Job, Machine, Mode, Placement, Schedule, Time, Weights};
use prolns_solver::policy::Policy;
use prolns_solver::{Method, Plan, Problem, solve};

use crate::shops::{METHODS, options};

const DAY: u32 = 1440;

/// An hour on any of `machines`.
fn job(name: &str, machines: usize) -> Job {
    Job::new(name, vec![(0..machines).map(|machine| Mode::new(machine, Time::whole_minutes(60))).collect::<Vec<_>>()])
}

fn due(name: &str, due: u32, penalty_per_minute: f64) -> Job {
    let mut job = job(name, 1);
    (job.due, job.penalty_per_minute) = (Some(Time::whole_minutes(due)), penalty_per_minute);
    job
}

/// For four weeks, each day is cleaner than the last, and its hour from minute 720 is far cleaner than the others.
fn problem(machines: usize, jobs: Vec<Job>, weights: Weights) -> Problem {
    let hours = (0..28 * 24).map(|hour| (1.0 - f64::from(hour / 24) / 28.0) * if hour % 24 == 12 { 0.1 } else { 0.5 });
    let machines = (0..machines).map(|index| Machine::new(format!("M{index}"), 10.0)).collect();
    let grid = Grid::new(Time::whole_minutes(60), hours.collect());
    Problem::new(Instance::new("shop", machines, jobs, None).unwrap().with_supply(Some(grid), 0.0).unwrap(), weights)
}

fn solved(problem: &Problem, method: Method, goal: Goal) -> Schedule {
    let mut options = options(method, 500);
    options.goal = goal;
    solve(problem.clone(), options, &Policy::built_in()).unwrap()
}

#[test]
fn a_job_that_is_never_late_takes_the_first_days_clean_hour() {
    let dated = due("A", 60, 0.1);
    let unpenalised = due("A", 60, 0.0);
    for (job, weights, goal) in [
        (job("A", 1), Weights::default(), Goal::Weighted),
        (job("A", 1), Weights::default(), Goal::OnTimeFirst),
        (unpenalised, Weights::default(), Goal::Weighted),
        (dated, Weights::new(1.0, 0.0).unwrap(), Goal::Weighted),
    ] {
        let schedule = solved(&problem(1, vec![job], weights), Method::ProLns, goal);
        assert_eq!(schedule.operations[0].start, 720.0);
        assert!((schedule.figures.carbon_kg - 1.0).abs() < 1e-9);
    }
}

#[test]
fn the_bound_still_holds_for_a_schedule_that_waits_for_weeks() {
    let schedule = solved(&problem(1, vec![job("A", 1)], Weights::default()), Method::ProLns, Goal::Weighted);
    // The last day's clean hour emits a 28th of the first's.
    assert!(schedule.lower_bound.unwrap() <= schedule.figures.objective / 28.0);
}

#[test]
fn its_own_due_date_lets_it_wait_and_another_jobs_dates_do_not() {
    let own = due("Own", 2 * DAY, 0.0);
    let mut far = due("Far", 21 * DAY, 0.1);
    far.release = Time::whole_minutes(20 * DAY);
    let schedule =
        solved(&problem(1, vec![job("Free", 1), own, far], Weights::default()), Method::ProLns, Goal::Weighted);
    let starts: Vec<f64> = schedule.operations.iter().map(|row| row.start).collect();
    assert_eq!(starts, [720, DAY + 720, 20 * DAY + 720].map(f64::from));
}

#[test]
fn no_method_spreads_undated_work_over_many_days() {
    // Twenty hours of work for each of six machines.
    let problem = problem(6, (0..120).map(|index| job(&index.to_string(), 6)).collect(), Weights::default());
    for method in METHODS {
        let makespan = solved(&problem, method, Goal::Weighted).figures.makespan;
        assert!(makespan <= f64::from(1200 + DAY), "{method:?} ends at {makespan}");
    }
}

#[test]
fn an_earlier_plans_drift_is_not_kept() {
    let problem = problem(1, vec![job("A", 1)], Weights::default());
    let start_after = |start: u32| {
        let earlier = [Placement::new("A", 1, "M0", start.into(), (start + 60).into())];
        Plan::resembling(&problem, &earlier).to_schedule(&problem).operations[0].start
    };
    assert_eq!([720, 27 * DAY + 720].map(start_after), [720.0, 0.0]);
}
