use std::collections::HashSet;

use prolns_shop::generate::{Family, Recipe};
use prolns_shop::{Instance, Job, Machine, Mode, Time};
use prolns_solver::scenario::{resampled, varied};

#[test]
fn the_varied_shops_are_of_every_kind_and_all_valid() {
    let shops: Vec<_> = (0..400).map(|seed| varied(seed).unwrap()).collect();
    let count = |is: fn(&Instance) -> bool| shops.iter().filter(|shop| is(shop.instance())).count();
    assert!(count(Instance::is_plain) > 100 && count(Instance::has_floor_rules) > 100);
    assert!(count(Instance::has_timed_carbon) > 40 && count(|shop| shop.jobs().len() > 500) > 0);
}

#[test]
fn a_skewed_shop_has_a_bottleneck() {
    let shop = Recipe::sized(Family::Skewed, 300, 30).generate(1).unwrap();
    let mut loads = [0.0; 30];
    for modes in shop.operations().map(|operation| &operation.modes) {
        modes.iter().for_each(|mode| loads[mode.machine] += mode.duration.minutes() / modes.len() as f64);
    }
    loads.sort_by(f64::total_cmp);
    assert!(loads[29] > 2.0 * loads[15] && shop.jobs().iter().any(|job| job.release > Time::ZERO), "{loads:?}");
}

/// Each order is one operation: its machine's number, its minutes, its release and its due date.
fn book(machines: &[&str], orders: &[(usize, u32, u32, u32)]) -> Instance {
    let job = |(number, &(machine, minutes, release, due)): (usize, &(usize, u32, u32, u32))| {
        let mut job = Job::new(format!("J{number}"), vec![vec![Mode::new(machine, Time::whole_minutes(minutes))]]);
        (job.release, job.due) = (Time::whole_minutes(release), Some(Time::whole_minutes(due)));
        job
    };
    let machines = machines.iter().map(|name| Machine::new(*name, 1.0)).collect();
    Instance::new("book", machines, orders.iter().enumerate().map(job).collect(), None).unwrap()
}

#[test]
fn a_resampled_order_keeps_its_machine_by_name_and_its_time_to_the_due_date() {
    let frame = book(&["Saw", "Mill"], &[(0, 1, 100, 110), (1, 2, 200, 220)]);
    let books = [frame.clone(), book(&["Oven", "Mill", "Saw"], &[(2, 3, 5, 35), (0, 4, 0, 40)])];
    let mut seen = HashSet::new();
    for seed in 0..40 {
        let new = resampled(&frame, &books, seed).unwrap();
        assert_eq!((new.machines(), new.baselines()), (frame.machines(), frame.baselines()));
        for (job, own) in new.jobs().iter().zip(frame.jobs()) {
            let mode = job.operations[0].modes[0];
            let allowed = job.due.unwrap().minutes() - job.release.minutes();
            assert_eq!((job.release, allowed), (own.release, 10.0 * mode.duration.minutes()));
            seen.insert((mode.machine, mode.duration.minutes() as u32));
        }
    }
    assert_eq!(seen, HashSet::from([(0, 1), (1, 2), (0, 3)]));
}
