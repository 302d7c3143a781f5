//! A schedule under construction.

use super::{MachineState, Rules, Timing, specialised};
use crate::ids::{Id, IdVec, Ids, JobId, MachineId, ModeId, OperationId};
use crate::problem::{Mode, Problem, Ticks};

/// Operations are appended to machines one by one, each as early as its job, its machine and its hold allow.
#[derive(Clone, Debug)]
pub(crate) struct Timeline {
    /// When each job may go on, or is complete.
    pub job_ready: IdVec<JobId, Ticks>,
    pub machines: IdVec<MachineId, MachineState>,
    /// Each job's first unplaced operation.
    next: IdVec<JobId, OperationId>,
    /// The modes placed, in order, as a plan lists them.
    pub placed: Vec<u32>,
    /// Z so far.
    pub cost: f64,
    /// Until when the site has been paid for.
    site_until: Ticks,
    /// The time that each operation waits for on purpose. Empty if none does.
    pub holds: Vec<Ticks>,
}

impl Timeline {
    pub fn new(problem: &Problem) -> Self {
        let mut timeline = Self {
            job_ready: IdVec::filled(problem.jobs.len(), 0),
            machines: IdVec::filled(problem.machine_count(), MachineState::default()),
            next: IdVec::filled(problem.jobs.len(), OperationId::default()),
            placed: Vec::with_capacity(problem.operations.len()),
            cost: 0.0,
            site_until: 0,
            holds: Vec::new(),
        };
        timeline.reset(problem);
        timeline
    }

    pub fn reset(&mut self, problem: &Problem) {
        for (id, job) in problem.jobs.enumerated() {
            self.job_ready[id] = job.release;
            self.next[id] = job.operations.first();
        }
        for machine in problem.machines() {
            self.machines[machine] = problem.opening(machine);
        }
        self.placed.clear();
        self.holds.clear();
        (self.cost, self.site_until) = (0.0, 0);
    }

    pub fn is_complete(&self, problem: &Problem) -> bool {
        self.placed.len() == problem.operations.len()
    }

    /// The job's ready operation, unless it is finished.
    pub fn next_operation(&self, problem: &Problem, job: JobId) -> Option<OperationId> {
        Some(self.next[job]).filter(|&next| next <= problem.jobs[job].operations.last())
    }

    /// The modes of the job's ready operation; none if it is finished.
    pub fn open_modes(&self, problem: &Problem, job: JobId) -> Ids<ModeId> {
        self.next_operation(problem, job).map_or(Ids::default(), |operation| problem.operations[operation].modes)
    }

    /// Whether `mode` exists and belongs to a ready operation.
    pub fn allows(&self, problem: &Problem, mode: ModeId) -> bool {
        problem.modes.ids().contains(mode) && self.next[problem.job_of_mode(mode)] == problem.modes[mode].operation
    }

    /// What would come of placing an allowed mode now.
    #[inline]
    pub fn timing(&self, problem: impl Rules, mode: ModeId) -> Timing {
        let Mode { operation, machine, .. } = problem.modes[mode];
        let ready = self.job_ready[problem.operations[operation].job];
        let hold = problem.timed_carbon().and_then(|_| self.holds.get(operation.index()));
        problem.time(mode, hold.map_or(ready, |&hold| hold.max(ready)), self.machines[machine])
    }

    /// Each of the job's open modes with its [`Self::timing`], if it is not held.
    #[inline]
    pub fn open_timings(&self, problem: impl Rules, job: JobId) -> impl Iterator<Item = (ModeId, Timing)> {
        let ready = self.job_ready[job];
        let timed = move |mode: ModeId| (mode, problem.time(mode, ready, self.machines[problem.modes[mode].machine]));
        self.open_modes(&problem, job).iter().map(timed)
    }

    /// Places an allowed mode. Returns its timing and what it added to Z, which includes the site's time and,
    /// after a job's last operation, the job's tardiness.
    #[inline]
    pub fn place(&mut self, problem: impl Rules, mode: ModeId) -> (Timing, f64) {
        debug_assert!(self.allows(&problem, mode));
        let job = problem.job_of_mode(mode);
        let timing = self.timing(problem, mode);
        self.job_ready[job] = timing.job_ready;
        self.machines[problem.modes[mode].machine] = timing.machine;
        self.next[job] = self.next[job].next();
        let is_finished = self.next_operation(&problem, job).is_none();
        let mut added =
            timing.cost + if is_finished { problem.jobs[job].tardiness_cost(timing.job_ready) } else { 0.0 };
        if let Some(power) = problem.timed_carbon() {
            added += power.site(self.site_until..timing.end);
            self.site_until = self.site_until.max(timing.end);
        }
        self.cost += added;
        self.placed.push(mode.into());
        (timing, added)
    }

    /// Starts again and places a whole valid list. Returns Z.
    pub fn replay(&mut self, problem: &Problem, modes: &[u32]) -> f64 {
        self.reset(problem);
        specialised!(problem => modes.iter().for_each(|&mode| _ = self.place(problem, mode.into())));
        self.cost
    }

    /// When the last job is complete.
    pub fn makespan(&self) -> Ticks {
        self.job_ready.iter().copied().max().unwrap_or(0)
    }
}
