//! An instance and its weights, laid flat for the solvers.

use std::ops::Range;
use std::sync::OnceLock;

use prolns_shop::{Instance, Weights};

use crate::condensed::Condensed;

/// Thousandths of a minute.
pub(crate) type Ticks = i64;

/// Far past any completion, yet safe to subtract from.
const NEVER_DUE: Ticks = Ticks::MAX / 4;

#[derive(Clone, Debug)]
pub(crate) struct Job {
    pub operations: Range<usize>,
    pub release: Ticks,
    pub due: Ticks,
    /// What a tick of tardiness adds to Z. Zero if the job cannot be late.
    pub rate: f64,
}

impl Job {
    /// What completing at `completion` adds to Z.
    pub fn tardiness_cost(&self, completion: Ticks) -> f64 {
        self.rate * (completion - self.due).max(0) as f64
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Operation {
    pub job: usize,
    pub modes: Range<usize>,
    /// The least duration and the least cost among its modes.
    pub shortest: Ticks,
    pub cheapest: f64,
    /// The sum of `shortest` from this operation to the job's end.
    pub rest: Ticks,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Mode {
    pub operation: u32,
    pub machine: u32,
    pub duration: Ticks,
    /// What its carbon adds to Z.
    pub cost: f64,
}

/// An instance with its weights. Operations and modes are numbered through all jobs, in the
/// instance's order.
#[derive(Clone, Debug)]
pub struct Problem {
    instance: Instance,
    weights: Weights,
    pub(crate) jobs: Vec<Job>,
    pub(crate) operations: Vec<Operation>,
    pub(crate) modes: Vec<Mode>,
    pub(crate) available_from: Vec<Ticks>,
    /// The mean of the operations' shortest durations: the shop's own unit of time. At least 1.
    pub(crate) typical_duration: f64,
    /// The mean `rate` of the jobs that have one.
    pub(crate) typical_rate: f64,
    condensed: OnceLock<Option<Box<Condensed>>>,
}

impl Problem {
    /// Flattens `instance`.
    pub fn new(instance: Instance, weights: Weights) -> Self {
        let objective = |carbon, penalty| weights.objective(instance.baselines(), carbon, penalty);
        let (mut jobs, mut operations, mut modes) = (Vec::new(), Vec::<Operation>::new(), Vec::<Mode>::new());
        for job in instance.jobs() {
            let first = operations.len();
            for choices in &job.operations {
                let first_mode = modes.len();
                modes.extend(choices.iter().map(|mode| Mode {
                    operation: operations.len() as u32,
                    machine: mode.machine as u32,
                    duration: mode.duration.ticks(),
                    cost: objective(instance.machines()[mode.machine].carbon_kg(mode.duration), 0.0),
                }));
                let own = &modes[first_mode..];
                operations.push(Operation {
                    job: jobs.len(),
                    modes: first_mode..modes.len(),
                    shortest: own.iter().map(|mode| mode.duration).min().unwrap_or(0),
                    cheapest: own.iter().map(|mode| mode.cost).fold(f64::INFINITY, f64::min),
                    rest: 0,
                });
            }
            let mut rest = 0;
            for operation in operations[first..].iter_mut().rev() {
                rest += operation.shortest;
                operation.rest = rest;
            }
            let per_tick = job.penalty_per_minute / prolns_shop::Time::TICKS_PER_MINUTE as f64;
            jobs.push(Job {
                operations: first..operations.len(),
                release: job.release.ticks(),
                due: job.due.map_or(NEVER_DUE, |due| due.ticks()),
                rate: job.due.map_or(0.0, |_| objective(0.0, per_tick)),
            });
        }
        let rated = jobs.iter().filter(|job| job.rate > 0.0).count();
        Self {
            available_from: instance.machines().iter().map(|m| m.available_from.ticks()).collect(),
            typical_duration: (operations.iter().map(|op| op.shortest as f64).sum::<f64>() / operations.len() as f64)
                .max(1.0),
            typical_rate: jobs.iter().map(|job| job.rate).sum::<f64>() / rated.max(1) as f64,
            condensed: OnceLock::new(),
            instance,
            weights,
            jobs,
            operations,
            modes,
        }
    }

    /// The same, with these costs for its modes in place of their carbon's.
    pub(crate) fn with_costs(mut self, costs: impl Iterator<Item = f64>) -> Self {
        self.modes.iter_mut().zip(costs).for_each(|(mode, cost)| mode.cost = cost);
        for operation in &mut self.operations {
            operation.cheapest =
                self.modes[operation.modes.clone()].iter().map(|mode| mode.cost).fold(f64::INFINITY, f64::min);
        }
        self
    }

    /// The instance that it was made from.
    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// The objective's weights.
    pub fn weights(&self) -> Weights {
        self.weights
    }

    /// The problem without its far-off times, if it has any.
    pub(crate) fn condensed(&self) -> Option<&Condensed> {
        self.condensed.get_or_init(|| Condensed::of(self).map(Box::new)).as_deref()
    }

    /// The problem that the bound's prices are for.
    pub(crate) fn priced(&self) -> &Self {
        self.condensed().map_or(self, |condensed| &condensed.problem)
    }

    pub(crate) fn machine_count(&self) -> usize {
        self.available_from.len()
    }

    pub(crate) fn modes_of(&self, operation: usize) -> &[Mode] {
        &self.modes[self.operations[operation].modes.clone()]
    }

    pub(crate) fn job_of_mode(&self, mode: usize) -> usize {
        self.operations[self.modes[mode].operation as usize].job
    }

    /// A time by which any plan has ended.
    pub(crate) fn horizon(&self) -> Ticks {
        let longest = |op: usize| self.modes_of(op).iter().map(|mode| mode.duration).max().unwrap_or(0);
        let opening = self.jobs.iter().map(|job| job.release).chain(self.available_from.iter().copied()).max();
        opening.unwrap_or(0) + (0..self.operations.len()).map(longest).sum::<Ticks>()
    }

    /// The largest step of which every start and end time is a multiple.
    pub(crate) fn time_step(&self) -> Ticks {
        let durations = self.modes.iter().map(|mode| mode.duration);
        let openings = self.jobs.iter().map(|job| job.release).chain(self.available_from.iter().copied());
        durations.chain(openings).fold(0, gcd).max(1)
    }
}

pub(crate) fn gcd(mut a: Ticks, mut b: Ticks) -> Ticks {
    while a != 0 {
        (a, b) = (b % a, a);
    }
    b
}
