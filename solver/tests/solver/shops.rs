//! Seeded shops for the tests.

use prolns_shop::generate::{Family, Recipe};
use prolns_shop::{Instance, Job, Machine, Mode, Time, Weights};
use prolns_solver::{Budget, Method, Options, Problem};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub const METHODS: [Method; 5] = [Method::ProLns, Method::PaperLns, Method::Policy, Method::Rule, Method::Ga];

/// A shop with whatever is awkward: zero, fractional and huge times, releases, late machines, jobs that
/// are never late, machines that use no power, and either weight at zero.
pub fn awkward(seed: u64, most_jobs: usize, most_operations: usize) -> Problem {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let (unit, steps) = *[(1.0, 9), (1.0, 9), (0.5, 20), (0.001, 9000), (0.001, 5), (1.0, 900), (1e5 + 0.001, 999)]
        .choose(rng)
        .unwrap();
    let outliers = rng.random_bool(0.1);
    let time = |rng: &mut Xoshiro256PlusPlus, zero: f64, most: u32| {
        let minutes = match () {
            () if rng.random_bool(zero) => 0.0,
            () if outliers && rng.random_bool(0.15) => 987_654_321.987,
            () => unit * f64::from(rng.random_range(1..=most * steps)),
        };
        Time::from_minutes(minutes).unwrap()
    };
    let machines: Vec<Machine> = (0..rng.random_range(1..=3))
        .map(|index| {
            let mut machine = Machine::new(format!("M{index}"), *[0.0, 3.0, 10.0, 17.3].choose(rng).unwrap());
            machine.available_from = time(rng, 0.7, 1);
            machine
        })
        .collect();
    let jobs = (0..rng.random_range(1..=most_jobs)).map(|index| {
        let operations = (0..rng.random_range(1..=most_operations)).map(|_| {
            let sure = rng.random_range(0..machines.len());
            let eligible: Vec<usize> = (0..machines.len()).filter(|&m| m == sure || rng.random_bool(0.4)).collect();
            eligible.into_iter().map(|machine| Mode::new(machine, time(rng, 0.1, 1))).collect()
        });
        let mut job = Job::new(format!("J{index}"), operations.collect());
        job.release = time(rng, 0.6, 1);
        job.due = rng.random_bool(0.9).then(|| time(rng, 0.2, 2));
        job.penalty_per_minute = *[0.0, 0.1, 0.1, 0.1, 0.7, 25.0].choose(rng).unwrap();
        job
    });
    let instance = Instance::new("awkward", machines.clone(), jobs.collect(), None).unwrap();
    let carbon = *[0.0, 0.001, 0.3, 0.5, 0.5, 0.9, 1.0].choose(rng).unwrap();
    Problem::new(instance, Weights::new(carbon, 1.0 - carbon).unwrap())
}

pub fn generated(family: Family, jobs: usize, machines: usize, seed: u64) -> Problem {
    let mut recipe = Recipe::sized(family, jobs, machines);
    recipe.tightness = Some(0.7);
    Problem::new(recipe.generate(seed).unwrap(), Weights::default())
}

pub fn options(method: Method, iterations: u64) -> Options {
    let mut options = Options::default();
    (options.method, options.budget, options.starts) = (method, Budget::Iterations(iterations), Some(2));
    options
}
