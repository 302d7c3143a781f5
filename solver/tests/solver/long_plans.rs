//! Plain shops of a thousand operations and more, and large floors.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use prolns_shop::generate::{Family, Recipe};
use prolns_shop::{Instance, Time, Weights};
use prolns_solver::policy::Policy;
use prolns_solver::run::{Dual, Leg, Outcome, Prices, Run, Shaper, Task, Work};
use prolns_solver::{Budget, Method, Plan, Problem, dispatch, solve};

use crate::shaping::{execute, priced, shape};
use crate::shops::{awkward, generated, options, overloaded};

fn is_refused(problem: &Problem, work: Work) -> bool {
    Task { work, budget: Budget::Iterations(400), seed: 0 }
        .execute(problem, &Policy::built_in(), &AtomicBool::new(false))
        .is_err()
}

fn objective(problem: &Problem, method: Method, iterations: u64) -> f64 {
    solve(problem.clone(), options(method, iterations), &Policy::built_in()).unwrap().figures.objective
}

/// The finished run of two starts, and the legs of each round that searched.
fn searches(problem: &Problem, iterations: u64) -> (Run, Vec<Vec<Leg>>) {
    let mut run = Run::new(Arc::new(problem.clone()), options(Method::ProLns, iterations), 2, None).unwrap();
    let mut rounds = Vec::new();
    loop {
        let tasks = run.next_round(Duration::ZERO, 2);
        if tasks.is_empty() {
            rounds.retain(|legs: &Vec<Leg>| !legs.is_empty());
            return (run, rounds);
        }
        let legs =
            tasks.iter().filter_map(|task| if let Work::Search(leg) = &task.work { Some(leg.clone()) } else { None });
        rounds.push(legs.collect());
        for (index, task) in tasks.into_iter().enumerate().rev() {
            let outcome = task.execute(run.problem(), &Policy::built_in(), &AtomicBool::new(false)).unwrap();
            run.absorb(index, outcome).unwrap();
        }
    }
}

#[test]
fn prices_go_from_coarse_slots_to_fine_in_any_number_of_tasks() {
    let problem = overloaded(400, 1);
    let (early, coarse) = priced(&problem, 1);
    let (at_once, fine) = priced(&problem, 400);
    assert!(coarse.coarseness > 3 && fine.coarseness == 0 && fine.prices.len() > 15 * coarse.prices.len());

    let (mut in_pieces, mut dual) = (early, coarse);
    while dual.coarseness > 0 || dual.sweeps < fine.sweeps {
        let work = Work::Bound { known: dispatch(&problem).steps(), dual: Some(dual) };
        let Outcome::Bound { bound, dual: next, .. } = execute(&problem, work, 5) else { panic!() };
        (in_pieces, dual) = (bound, next);
    }
    assert!(early < at_once && (in_pieces / at_once - 1.0).abs() < 0.03, "{early}, {at_once} and {in_pieces}");
    let wild = Dual { coarseness: 70, ..fine };
    assert!(is_refused(&problem, Work::Bound { known: dispatch(&problem).steps(), dual: Some(wild) }));
}

#[test]
fn a_few_sweeps_price_thousands_of_like_jobs() {
    let problem = generated(Family::WorkCentre, 2000, 15, 1);
    let (bound, dual) = priced(&problem, 12);
    let dispatched = shape(&problem, Shaper::ApparentCost, None, &dual, 2000).objective();
    let by_rule = dispatch(&problem).objective();
    assert!(
        0.93 * dispatched < bound && bound < dispatched && dispatched < 0.97 * by_rule,
        "{bound}, {dispatched} and {by_rule}"
    );
}

#[test]
fn an_overloaded_shop_ends_near_its_bound_and_well_below_both_rules() {
    let problem = overloaded(400, 1);
    let (run, rounds) = searches(&problem, 100_000);
    let (best, bound) = (run.schedule().unwrap().unwrap().figures.objective, run.lower_bound().unwrap());
    let [by_rule, by_atc] = run.references().map(|figures| figures.unwrap().objective);
    assert!(
        bound < best && best < 1.12 * bound && best < 0.9 * by_atc && by_atc < by_rule,
        "{bound}, {best}, {by_atc} and {by_rule}"
    );
    assert_eq!(best, objective(&problem, Method::ProLns, 100_000), "the order of a round's tasks mattered");

    let (last, earlier) = rounds.split_last().unwrap();
    let meet = |legs: &Vec<Leg>| legs[0].window.clone().unwrap().end == legs[1].window.clone().unwrap().start;
    assert!(!earlier.is_empty() && earlier.iter().all(meet) && last.iter().all(|leg| leg.window.is_none()));
}

#[test]
fn a_rolling_search_keeps_to_its_window_and_takes_any_admissible_prices() {
    let problem = overloaded(400, 2);
    let leg = searches(&problem, 40_000).1[0][1].clone();
    let starts = |leg: &Leg| -> Vec<f64> {
        let Outcome::Search { current, .. } = execute(&problem, Work::Search(leg.clone()), 3000) else { panic!() };
        Plan::from_steps(&problem, &current)
            .unwrap()
            .to_schedule(&problem)
            .operations
            .iter()
            .map(|row| row.start)
            .collect()
    };
    let (seam, prices) =
        (Time::minutes_in(leg.window.clone().unwrap().start), (**leg.prices.as_ref().unwrap()).clone());
    let before = starts(&Leg { window: Some(0..0), ..leg.clone() });
    let moved: Vec<f64> =
        before.iter().zip(starts(&leg)).filter(|(old, new)| **old != *new).map(|(old, _)| *old).collect();
    assert!(moved.len() > 100 && moved.iter().all(|&start| start >= seam));

    let with = |prices: Prices| Leg { prices: Some(prices.into()), ..leg.clone() };
    starts(&with(Prices { cells: Vec::new(), ..prices.clone() }));
    starts(&with(Prices { width: i64::MAX, unit: 1e-199, ..prices.clone() }));
    for wrong in [
        Prices { width: 0, ..prices.clone() },
        Prices { origin: i64::MIN, ..prices.clone() },
        Prices { cells: vec![1.0; 21], ..prices.clone() },
        Prices { cells: vec![f32::NAN; 20], ..prices.clone() },
    ] {
        assert!(is_refused(&problem, Work::Search(with(wrong))));
    }
}

#[test]
fn awkward_shops_of_many_jobs_are_solved_and_bounded() {
    for seed in 0..24 {
        let small = awkward(seed, 12, 4);
        let (machines, jobs) = (small.instance().machines().to_vec(), small.instance().jobs());
        let copies = jobs.iter().cycle().take(jobs.len() * 1100_usize.div_ceil(small.instance().operation_count()));
        let jobs = copies.cloned().enumerate().map(|(index, mut job)| {
            job.name = index.to_string();
            job
        });
        let Ok(instance) = Instance::new("many", machines, jobs.collect(), None) else { continue };
        let problem = Problem::new(instance, small.weights());
        let (run, _) = searches(&problem, 3000);
        let best = run.schedule().unwrap().unwrap().figures.objective;
        assert!(run.lower_bound().unwrap() <= best * (1.0 + 1e-9) && best <= dispatch(&problem).objective(), "{seed}");
    }
}

#[test]
fn searches_that_share_a_large_floor_add_their_gains() {
    let problem = Problem::new(Recipe::sized(Family::Floor, 450, 20).generate(1).unwrap(), Weights::default());
    let (_, rounds) = searches(&problem, 20_000);
    let cost = |legs: &Vec<Leg>| Plan::from_steps(&problem, &legs[0].plan).unwrap().objective();
    let shared: Vec<_> = rounds.iter().filter(|legs| legs[0].window.is_some()).collect();
    assert!(shared.len() > 5 && shared.iter().all(|legs| legs[0].plan.holds.is_empty()));
    assert!(cost(shared[shared.len() - 1]) < 0.995 * cost(shared[0]));
}
