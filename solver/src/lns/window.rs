//! Some operations in a row of a long plan, as a small problem of their own.
//!
//! All before them is fixed. All after them is stood for by tolls: a machine pays the bound's price for its time, and a
//! machine or a job pays again if it holds up what the plan has next for it. That is only an estimate. But it rewards a
//! minute saved on one machine at once, where the whole plan gains nothing until all its paths are shorter.

use super::compact::{Holder, Toll};
use crate::bound::Prices;
use crate::ids::{IdVec, JobId, MachineId, ModeId, OperationId};
use crate::problem::{Job, Mode, Operation, Problem, Ticks};
use crate::timing::Timeline;

/// A machine's price is its mean at these times after the window, in typical operations.
const PRICED_AT: [f64; 4] = [-3.0, 0.0, 3.0, 6.0];
/// A machine gains by being done up to this many typical operations sooner, and a late job by being so much ahead of
/// its next operation.
const MACHINE_LEAD: f64 = 2.0;
const JOB_LEAD: f64 = 5.0;
/// The rest of a job is taken to need this many times its work.
const QUEUEING: f64 = 1.3;
/// Holding up an operation costs this many times its machine's price and a typical job's rate.
const HOLDING_UP: f64 = 1.5;
/// Running over a seam costs this share of all machines' prices and so many typical rates, as no later window will make
/// up for it.
const OVER_SEAM: [f64; 2] = [0.5, 3.0];

/// Where another search takes over. It counts on each machine and job being free from `time`, or from when it was.
pub(super) struct Seam {
    pub time: Ticks,
    /// The plan up to there, as it was.
    pub planned: Timeline,
}

pub(super) struct Window {
    pub problem: Problem,
    pub plan: Vec<u32>,
    pub tolls: Vec<Toll>,
    /// For each of its modes, the same in the whole problem. They rise.
    pub origins: Vec<ModeId>,
    /// The machines' mean price at its end, in typical rates.
    pub price: f64,
}

/// What follows a window.
struct Sequel {
    /// When the window's last operation starts, and when each machine is done with it.
    now: Ticks,
    free: IdVec<MachineId, Ticks>,
    /// When each machine next starts an operation, and when and where each job does, if it is soon.
    of_machine: IdVec<MachineId, Option<Ticks>>,
    of_job: IdVec<JobId, Option<(Ticks, MachineId)>>,
}

impl Sequel {
    fn of(whole: &Problem, mut timeline: Timeline, inside: &[ModeId], after: &[ModeId]) -> Self {
        let now = inside.iter().map(|&mode| timeline.place(whole, mode).0.start).max().unwrap_or(0);
        let mut sequel = Self {
            now,
            free: timeline.machines.iter().map(|machine| machine.free).collect(),
            of_machine: IdVec::filled(whole.machine_count(), None),
            of_job: IdVec::filled(whole.jobs.len(), None),
        };
        for &mode in after {
            let (start, machine) = (timeline.place(whole, mode).0.start, whole.modes[mode].machine);
            sequel.of_machine[machine].get_or_insert(start);
            sequel.of_job[whole.job_of_mode(mode)].get_or_insert((start, machine));
        }
        sequel
    }
}

impl Window {
    /// That of the modes `inside`, which follow those that are `done`. `after` are the next few in the plan, and
    /// lie beyond the `seam` if there is one.
    pub fn new(
        whole: &Problem,
        prices: &Prices,
        done: &Timeline,
        inside: &[ModeId],
        after: &[ModeId],
        seam: Option<&Seam>,
    ) -> Self {
        let sequel = Sequel::of(whole, done.clone(), inside, after);
        let samples = PRICED_AT.map(|offset| prices.at(whole, sequel.now + whole.ticks_of(offset)));
        let mean = |machine| samples.iter().map(|price| price(machine)).sum::<f64>() / samples.len() as f64;
        let price = |machine| if after.is_empty() { 0.0 } else { mean(machine) };
        let all_prices: f64 = whole.machines().iter().map(price).sum();
        let over_seam = OVER_SEAM[0] * all_prices + OVER_SEAM[1] * whole.typical_rate;
        let holding_up = |machine| HOLDING_UP * (price(machine) + whole.typical_rate);

        let mut pieces = Pieces::default();
        let mut tolls = Vec::new();
        let mut by_job = inside.to_vec();
        by_job.sort_unstable();
        for piece in by_job.chunk_by(|&a, &b| whole.job_of_mode(a) == whole.job_of_mode(b)) {
            let (id, holder) = (whole.job_of_mode(piece[0]), Holder::Job(pieces.jobs.next_id()));
            let next = sequel.of_job[id];
            tolls.extend(next.map(|(from, machine)| Toll { holder, from, rate: holding_up(machine) }));
            let goes_on = |seam: &&Seam| seam.planned.next_operation(whole, id).is_some();
            let from = seam.filter(goes_on).map(|seam| seam.planned.job_ready[id].max(seam.time));
            tolls.extend(from.map(|from| Toll { holder, from, rate: over_seam }));
            pieces.add(whole, piece, done.job_ready[id], next.map(|(start, _)| start));
        }
        for machine in whole.machines() {
            let (holder, free) = (Holder::Machine(machine), sequel.free[machine]);
            let from = free.min(sequel.now) - whole.ticks_of(MACHINE_LEAD);
            tolls.push(Toll { holder, from, rate: price(machine) });
            tolls.extend(sequel.of_machine[machine].map(|from| Toll { holder, from, rate: holding_up(machine) }));
            let from = seam.map(|seam| seam.planned.machines[machine].free.max(seam.time));
            tolls.extend(from.map(|from| Toll { holder, from, rate: over_seam }));
        }

        let Pieces { jobs, operations, modes, origins } = pieces;
        Self {
            problem: whole.part(jobs, operations, modes, done.machines.iter().map(|machine| machine.free).collect()),
            plan: inside.iter().map(|mode| origins.partition_point(|origin| origin < mode) as u32).collect(),
            tolls,
            origins,
            price: all_prices / whole.machine_count() as f64 / whole.typical_rate,
        }
    }
}

/// The jobs as far as they lie in the window.
#[derive(Default)]
struct Pieces {
    jobs: IdVec<JobId, Job>,
    operations: IdVec<OperationId, Operation>,
    modes: IdVec<ModeId, Mode>,
    origins: Vec<ModeId>,
}

impl Pieces {
    /// Adds a job of the operations that have the `chosen` modes. The whole job next starts one at `resumed`, if soon.
    fn add(&mut self, whole: &Problem, chosen: &[ModeId], release: Ticks, resumed: Option<Ticks>) {
        let job = &whole.jobs[whole.job_of_mode(chosen[0])];
        let last = whole.modes[chosen[chosen.len() - 1]].operation;
        let outside = whole.operations[last].rest - whole.operations[last].shortest;
        let first = self.operations.next_id();
        for own in chosen.iter().map(|&mode| &whole.operations[whole.modes[mode].operation]) {
            let (operation, first_mode) = (self.operations.next_id(), self.modes.next_id());
            whole.modes[own.modes].iter().for_each(|&mode| self.modes.push(Mode { operation, ..mode }));
            self.origins.extend(own.modes);
            let (job, modes) = (self.jobs.next_id(), self.modes.ids().starting_at(first_mode));
            self.operations.push(Operation { job, modes, rest: own.rest - outside, ..*own });
        }
        let in_time = job.due - (QUEUEING * outside as f64) as Ticks;
        let (due, rate) = match resumed {
            _ if last == job.operations.last() => (job.due, job.rate),
            Some(start) => (in_time.max(start - whole.ticks_of(JOB_LEAD)).max(0), job.rate),
            None => (job.due, 0.0),
        };
        self.jobs.push(Job { operations: self.operations.ids().starting_at(first), release, due, rate, ..*job });
    }
}
