use std::sync::atomic::AtomicBool;

use allocation_counter::measure;
use prolns_shop::generate::Family;
use prolns_solver::env::{Padding, VecEnv, View};
use prolns_solver::policy::{Actor, Policy};
use prolns_solver::run::{Leg, Task, Work};
use prolns_solver::{Budget, dispatch};

use crate::shops::generated;

#[test]
fn a_step_allocates_nothing() {
    let policy = Policy::built_in();
    for (view, jobs) in [(View::Candidates, 150), (View::Flat(Padding::PAPER), 20)] {
        let problem = generated(Family::WorkCentre, jobs, 10, 1);
        let (mut envs, mut actor) = (VecEnv::new(&problem, view, 2).unwrap(), Actor::new(&policy));
        let counts = measure(|| {
            while !envs.is_done() {
                if view == policy.view() {
                    actor.logits(envs.envs()[0].observation());
                }
                envs.step(&[0, 0]).unwrap();
            }
        });
        assert_eq!(counts.count_total, 0);
    }
}

#[test]
fn a_longer_search_allocates_no_more() {
    let (problem, policy) = (generated(Family::General, 15, 6, 1), Policy::built_in());
    let allocations = |iterations: u64| {
        let leg = Leg { plan: dispatch(&problem).modes().to_vec(), cooling: [0.0, 1.0], ..Leg::default() };
        let task = Task { work: Work::Search(leg), budget: Budget::Iterations(iterations), seed: 0 };
        measure(|| drop(task.execute(&problem, &policy, &AtomicBool::new(false)).unwrap())).count_total
    };
    assert_eq!(allocations(5000), allocations(0));
}
