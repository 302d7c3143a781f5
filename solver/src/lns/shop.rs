//! The problem in 32-bit times, which is what the search's vectors hold.

use crate::problem::{Problem, Ticks, gcd};

/// Leaves room for a time of any plan, a job's length and a few typical operations to be added up.
const TIME_RANGE: Ticks = 1 << 28;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Mode {
    pub operation: u32,
    pub job: u32,
    /// The machine's index among the resources, which are the jobs and then the machines.
    pub machine: u32,
    pub duration: i32,
    /// Its cost above its operation's cheapest mode.
    pub carbon: f32,
}

/// Times are exact unless the horizon needs more than 28 bits of their common step. They are then
/// rounded, which can only cost quality: plans are timed again exactly when they leave the search.
/// Costs are in units of a typical job's tardiness over a typical operation.
pub(super) struct Shop<'a> {
    pub problem: &'a Problem,
    pub modes: Vec<Mode>,
    /// Each job's first operation, and then the number of operations.
    first_operations: Vec<u32>,
    /// When each resource is first free.
    pub opening: Vec<i32>,
    pub due: Vec<i32>,
    pub rate: Vec<f32>,
    pub typical_duration: i32,
}

impl<'a> Shop<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let horizon = problem.horizon();
        let step = problem.jobs.iter().map(|job| job.due.min(horizon)).fold(problem.time_step(), gcd);
        // As fine as fits, so that a typical operation has room for random offsets.
        let unit = if horizon <= TIME_RANGE { 1 } else { step * (horizon / step / TIME_RANGE + 1) };
        let time = |ticks: Ticks| ((ticks.min(horizon) + unit / 2) / unit) as i32;
        let cost_unit = Self::cost_unit(problem);
        let cost = |cost: f64| (cost / cost_unit).min(1e20) as f32;
        let modes = problem.modes.iter().map(|mode| Mode {
            operation: mode.operation,
            job: problem.operations[mode.operation as usize].job as u32,
            machine: problem.jobs.len() as u32 + mode.machine,
            duration: time(mode.duration),
            carbon: cost(mode.cost - problem.operations[mode.operation as usize].cheapest),
        });
        let opening = problem.jobs.iter().map(|job| job.release).chain(problem.available_from.iter().copied());
        Self {
            problem,
            modes: modes.collect(),
            first_operations: [0].into_iter().chain(problem.jobs.iter().map(|job| job.operations.end as u32)).collect(),
            opening: opening.map(time).collect(),
            due: problem.jobs.iter().map(|job| time(job.due)).collect(),
            rate: problem.jobs.iter().map(|job| cost(job.rate * unit as f64)).collect(),
            typical_duration: time(problem.typical_duration as Ticks).max(1),
        }
    }

    /// The objective of one unit of cost.
    pub fn cost_unit(problem: &Problem) -> f64 {
        let unit = problem.typical_rate * problem.typical_duration;
        if unit > 0.0 { unit } else { 1e-200 }
    }

    pub fn operations_of(&self, job: u32) -> std::ops::Range<usize> {
        self.first_operations[job as usize] as usize..self.first_operations[job as usize + 1] as usize
    }
}
