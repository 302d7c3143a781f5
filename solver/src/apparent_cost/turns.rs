//! The clock of a dispatch: which machine chooses next, and which jobs it can see by then.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::ids::{IdVec, JobId, MachineId};
use crate::problem::{Problem, Ticks};

/// A machine sees the jobs that arrive within this many typical operations.
pub(super) const FORESIGHT: f64 = 0.5;

#[derive(Clone)]
pub(crate) struct Turns {
    /// When each machine next chooses.
    next: IdVec<MachineId, Option<Ticks>>,
    /// Some are out of date.
    calls: BinaryHeap<Reverse<(Ticks, MachineId)>>,
    arrivals: BinaryHeap<Reverse<(Ticks, JobId)>>,
    foresight: Ticks,
}

impl Turns {
    pub fn new(problem: &Problem) -> Self {
        Self::seeing(problem, FORESIGHT)
    }

    /// With a foresight of so many typical operations.
    pub fn seeing(problem: &Problem, foresight: f64) -> Self {
        Self {
            next: IdVec::filled(problem.machine_count(), None),
            calls: BinaryHeap::new(),
            arrivals: problem.jobs.enumerated().map(|(id, job)| Reverse((job.release, id))).collect(),
            foresight: problem.ticks_of(foresight),
        }
    }

    /// The job is ready for its next operation at `time`.
    pub fn expect(&mut self, job: JobId, time: Ticks) {
        self.arrivals.push(Reverse((time, job)));
    }

    /// Gives the machine a turn at `time`, unless it has an earlier one.
    pub fn call(&mut self, machine: MachineId, time: Ticks) {
        if self.next[machine].is_none_or(|earlier| time < earlier) {
            self.next[machine] = Some(time);
            self.calls.push(Reverse((time, machine)));
        }
    }

    pub fn of(&self, machine: MachineId) -> Option<Ticks> {
        self.next[machine]
    }

    /// A job that the next machine to choose can see. All must be taken before that machine's turn is.
    pub fn next_arrival(&mut self) -> Option<JobId> {
        while self.calls.peek().is_some_and(|&Reverse((time, machine))| self.next[machine] != Some(time)) {
            self.calls.pop();
        }
        let now = self.calls.peek().map_or(Ticks::MAX, |call| call.0.0);
        let &Reverse((_, job)) = self.arrivals.peek().filter(|next| next.0.0 - self.foresight <= now)?;
        self.arrivals.pop();
        Some(job)
    }

    /// The next machine to choose, and when.
    pub fn next_turn(&mut self) -> Option<(Ticks, MachineId)> {
        let Reverse((now, machine)) = self.calls.pop()?;
        self.next[machine] = None;
        Some((now, machine))
    }
}
