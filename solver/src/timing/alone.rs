//! A job with the shop to itself. No schedule runs it sooner or for less.

use super::{FamilyId, MachineState, Timing};
use crate::ids::{IdVec, MachineId, ModeId, OperationId};
use crate::problem::{Job, Problem, Ticks};

/// An operation's least times. Each may come from another of its modes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Earliest {
    pub start: Ticks,
    pub end: Ticks,
    /// When its job may go on, or is complete.
    pub job_ready: Ticks,
}

/// About the latest times at which an operation leaves its job in time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Latest {
    pub start: Ticks,
    pub job_ready: Ticks,
}

impl Problem {
    /// For jobs that take their quickest modes, and queue for `queueing` before each. It only guides.
    pub(crate) fn latest_alone(&self, queueing: Ticks) -> IdVec<OperationId, Latest> {
        let (mut latest, horizon) = (IdVec::filled(self.operations.len(), Latest::default()), self.horizon());
        for job in &self.jobs {
            let mut job_ready = job.due.min(horizon);
            for operation in job.operations.iter().rev() {
                let end = job_ready - self.wait_after(operation);
                let starts = self.operations[operation].modes.iter().map(|mode| self.latest_start(mode, end));
                let start = starts.max().unwrap_or(end);
                latest[operation] = Latest { start, job_ready };
                job_ready = start - queueing;
            }
        }
        latest
    }

    /// Runs `mode` as its machine's first operation.
    #[inline]
    pub(crate) fn time_alone(&self, mode: ModeId, job_ready: Ticks) -> Timing {
        self.time(mode, job_ready, self.opening(self.modes[mode].machine))
    }

    /// Runs `mode` with no set-up. Another operation before it may well make that shorter than the first would be.
    fn time_at_best(&self, mode: ModeId, job_ready: Ticks) -> Timing {
        let machine = MachineState { family: FamilyId::default(), ..self.opening(self.modes[mode].machine) };
        self.time(mode, job_ready, machine)
    }

    /// The least times of each of the job's operations in turn, over the modes that `is_allowed`. Every operation must
    /// have one.
    pub(crate) fn earliest_alone(
        &self,
        job: &Job,
        is_allowed: impl Fn(ModeId) -> bool,
    ) -> impl Iterator<Item = Earliest> {
        let mut ready = job.release;
        self.operations[job.operations].iter().map(move |operation| {
            let mut earliest = Earliest { start: Ticks::MAX, end: Ticks::MAX, job_ready: Ticks::MAX };
            for mode in operation.modes.iter().filter(|&mode| is_allowed(mode)) {
                let timing = self.time_at_best(mode, ready);
                earliest.start = earliest.start.min(timing.start);
                earliest.end = earliest.end.min(timing.end);
                earliest.job_ready = earliest.job_ready.min(timing.job_ready);
            }
            ready = earliest.job_ready;
            earliest
        })
    }

    /// No schedule's last operation ends sooner: neither a job alone, nor a machine with the work that only it can do.
    pub(crate) fn least_makespan(&self) -> Ticks {
        let (mut makespan, mut loads) =
            (0, IdVec::<MachineId, (Ticks, Ticks)>::filled(self.machine_count(), (Ticks::MAX, 0)));
        for job in &self.jobs {
            for (operation, earliest) in job.operations.iter().zip(self.earliest_alone(job, |_| true)) {
                makespan = makespan.max(earliest.end);
                if let [only] = self.modes_of(operation) {
                    let (first_start, work) = &mut loads[only.machine];
                    (*first_start, *work) = (earliest.start.min(*first_start), *work + only.duration);
                }
            }
        }
        loads.iter().filter(|(_, work)| *work > 0).map(|(start, work)| start + work).fold(makespan, Ticks::max)
    }

    /// At most what `job` adds to Z in any schedule, but for rounding.
    pub(crate) fn least_cost_alone(&self, job: &Job) -> f64 {
        self.least_carbon_plus_least_tardiness(job).max(self.least_cost_if_late(job))
    }

    /// Each at its own least, though no route may have both.
    fn least_carbon_plus_least_tardiness(&self, job: &Job) -> f64 {
        let carbon = job.operations.iter().fold(0.0, |sum, operation| sum + self.least_cost_of(operation));
        let completion = self.earliest_alone(job, |_| true).last().map_or(job.release, |last| last.job_ready);
        carbon + job.tardiness_cost(completion)
    }

    /// Charges the job's rate on every tick and refunds those before it is due. Each operation then has a best mode of
    /// its own.
    fn least_cost_if_late(&self, job: &Job) -> f64 {
        let cost = |mode: ModeId| self.least_cost(mode) + job.rate * self.modes[mode].duration as f64;
        let mut carbon = 0.0;
        let mut duration: Ticks = 0;
        for operation in job.operations {
            if let Some(mode) = self.operations[operation].modes.iter().min_by(|&a, &b| cost(a).total_cmp(&cost(b))) {
                carbon += self.least_cost(mode);
                duration += self.modes[mode].duration + self.wait_after(operation);
            }
        }
        // The sum subtracts large numbers, and its modes were chosen by rounded costs.
        let rounding = 1e-12 * (carbon + job.rate * duration as f64);
        carbon + job.rate * (job.release + duration - job.due) as f64 - rounding
    }
}
