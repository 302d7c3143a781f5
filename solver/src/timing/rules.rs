//! Lets an engine's inner loop be compiled twice: for any shop, and for plain ones with no trace of the floor.

use std::ops::Deref;

use super::{MachineState, Power, Timing};
use crate::ids::ModeId;
use crate::problem::{Mode, Problem, Ticks};

/// A problem, with what is known of its rules at compile time. `&Problem` serves for any.
pub(crate) trait Rules: Copy + Deref<Target = Problem> {
    /// [`Problem::time`].
    fn time(self, mode: ModeId, job_ready: Ticks, machine: MachineState) -> Timing;

    /// [`Problem::power`].
    fn timed_carbon(&self) -> Option<&Power>;
}

impl Rules for &Problem {
    #[inline(always)]
    fn time(self, mode: ModeId, job_ready: Ticks, machine: MachineState) -> Timing {
        Problem::time(self, mode, job_ready, machine)
    }

    #[inline(always)]
    fn timed_carbon(&self) -> Option<&Power> {
        self.power()
    }
}

/// A problem that has no floor.
#[derive(Clone, Copy)]
pub(crate) struct Plain<'a>(&'a Problem);

impl<'a> Plain<'a> {
    pub fn of(problem: &'a Problem) -> Option<Self> {
        problem.floor().is_none().then_some(Self(problem))
    }

    /// The plain rules.
    #[inline(always)]
    pub(super) fn timing(mode: &Mode, job_ready: Ticks, machine: MachineState) -> Timing {
        let start = job_ready.max(machine.free);
        let end = start + mode.duration;
        let machine = MachineState { free: end, last_end: end, ..MachineState::default() };
        Timing { start, end, job_ready: end, machine, cost: mode.cost }
    }
}

impl Deref for Plain<'_> {
    type Target = Problem;

    #[inline(always)]
    fn deref(&self) -> &Problem {
        self.0
    }
}

impl Rules for Plain<'_> {
    #[inline(always)]
    fn time(self, mode: ModeId, job_ready: Ticks, machine: MachineState) -> Timing {
        Self::timing(&self.0.modes[mode], job_ready, machine)
    }

    #[inline(always)]
    fn timed_carbon(&self) -> Option<&Power> {
        None
    }
}

/// Evaluates an expression with `$problem` bound to the quickest [`Rules`] that serve it.
macro_rules! specialised {
    ($problem:ident => $work:expr) => {
        match $crate::timing::Plain::of($problem) {
            Some($problem) => $work,
            None => $work,
        }
    };
}

pub(crate) use specialised;
