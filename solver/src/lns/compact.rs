//! The problem in 32-bit times, which is what the search's vectors hold.

use crate::guide::Guide;
use crate::ids::{Id, IdVec, Ids, JobId, MachineId, ModeId, OperationId, define_id};
use crate::problem::{Problem, Ticks};
use crate::random::Random;
use crate::timing::gcd;

/// Leaves room for a time of any plan, a job's length and a few typical operations to be added up.
const TIME_RANGE: Ticks = 1 << 28;
/// Keeps every sum of costs finite in single precision.
const MOST_COST: f64 = 1e20;

define_id! {
    /// What an operation holds while it runs. The jobs come first, with their own numbers, and then the machines.
    ResourceId
}

impl From<JobId> for ResourceId {
    #[inline(always)]
    fn from(job: JobId) -> Self {
        Self(job.into())
    }
}

#[derive(Clone, Copy)]
pub(super) enum Holder {
    Job(JobId),
    Machine(MachineId),
}

/// What each tick adds to Z by which a job or a machine is done after a time.
#[derive(Clone, Copy)]
pub(super) struct Toll {
    pub holder: Holder,
    pub from: Ticks,
    pub rate: f64,
}

/// A toll, or a job's tardiness, in the search's units.
#[derive(Clone, Copy)]
pub(super) struct Charge {
    pub resource: ResourceId,
    pub from: i32,
    pub rate: f32,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct CompactMode {
    pub operation: OperationId,
    pub job: JobId,
    pub machine: ResourceId,
    pub duration: i32,
    /// Its cost above its operation's cheapest mode.
    pub carbon: f32,
}

/// Times are exact unless the horizon needs more than 28 bits of their common step. They are then
/// rounded, which can only cost quality: plans are timed again exactly when they leave the search.
/// Costs are in units of a typical job's tardiness over a typical operation.
pub(super) struct CompactProblem<'a> {
    pub problem: &'a Problem,
    pub modes: IdVec<ModeId, CompactMode>,
    /// Each job's, packed more tightly than the problem has them.
    pub operations: IdVec<JobId, Ids<OperationId>>,
    /// When each resource is first free.
    pub opening: IdVec<ResourceId, i32>,
    pub due: IdVec<JobId, i32>,
    pub rate: IdVec<JobId, f32>,
    /// All that a plan costs but its carbon.
    pub charges: Vec<Charge>,
    pub typical_duration: i32,
    /// How many times as far as usual a move may shift an operation.
    pub reach: f64,
    /// The objective of one unit of cost.
    pub cost_unit: f64,
}

impl<'a> CompactProblem<'a> {
    pub fn new(problem: &'a Problem, tolls: &[Toll]) -> Self {
        let horizon = problem.horizon();
        let time_unit = time_unit(problem, horizon);
        let time = |ticks: Ticks| ((ticks.clamp(0, horizon) + time_unit / 2) / time_unit) as i32;
        let cost_unit = problem.cost_unit();
        let cost = |cost: f64| (cost / cost_unit).min(MOST_COST) as f32;

        let resource = |holder| match holder {
            Holder::Job(job) => ResourceId::from(job),
            Holder::Machine(machine) => ResourceId::new(problem.jobs.len() + machine.index()),
        };
        let lateness =
            problem.jobs.enumerated().map(|(id, job)| Toll { holder: Holder::Job(id), from: job.due, rate: job.rate });
        let charges = lateness.chain(tolls.iter().copied()).filter(|toll| toll.rate > 0.0).map(|toll| Charge {
            resource: resource(toll.holder),
            from: time(toll.from),
            rate: cost(toll.rate * time_unit as f64),
        });
        let modes = problem.modes.iter().map(|mode| {
            let operation = &problem.operations[mode.operation];
            CompactMode {
                operation: mode.operation,
                job: operation.job,
                machine: resource(Holder::Machine(mode.machine)),
                duration: time(mode.duration),
                carbon: cost(mode.cost - operation.cheapest),
            }
        });
        let opening = problem.jobs.iter().map(|job| job.release).chain(problem.available_from.iter().copied());
        Self {
            problem,
            modes: modes.collect(),
            operations: problem.jobs.iter().map(|job| job.operations).collect(),
            opening: opening.map(time).collect(),
            due: problem.jobs.iter().map(|job| time(job.due)).collect(),
            rate: problem.jobs.iter().map(|job| cost(job.rate * time_unit as f64)).collect(),
            charges: charges.collect(),
            typical_duration: time(problem.typical_duration as Ticks).max(1),
            reach: 1.0,
            cost_unit,
        }
    }

    #[inline(always)]
    pub fn release(&self, job: JobId) -> i32 {
        self.opening[ResourceId::from(job)]
    }

    pub fn guide(&self, mode_shares: &[f32], random: &mut Random) -> Guide {
        let measure = |mode: ModeId| (self.modes[mode].carbon, self.modes[mode].duration as f32);
        Guide::new(self.problem, measure, self.typical_duration as f32, mode_shares, random)
    }
}

/// The ticks in one unit of time: as few as fit, so that a typical operation has room for random offsets.
fn time_unit(problem: &Problem, horizon: Ticks) -> Ticks {
    if horizon <= TIME_RANGE {
        return 1;
    }
    let step = problem.jobs.iter().map(|job| job.due.min(horizon)).fold(problem.time_step(), gcd);
    step * (horizon / step / TIME_RANGE + 1)
}
