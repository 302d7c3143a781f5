//! The shop's rules: when an operation can start, when it ends and what it costs.
//!
//! [`Problem::time`] states them, and every engine that times one operation after another asks it, directly or through
//! a [`Timeline`]. The vector kernels of the search, the bound and the shapers are fast paths for plain shops, which
//! have no [`Floor`].
//!
//! Engines rely on one thing: a job or a machine that is ready later never makes an operation start or end sooner. It
//! may well make it cheaper, where there is [`Power`]. An operation then waits on purpose by being ready later.

mod alone;
mod floor;
mod horizon;
mod overrun;
mod power;
mod rules;
mod setups;
mod supply;
mod timeline;

use std::ops::Range;

pub(crate) use alone::Latest;
pub(crate) use floor::{Calendars, Floor};
pub(crate) use horizon::{calendar_edges, gcd};
pub(crate) use overrun::Overrun;
pub(crate) use power::Power;
pub(crate) use rules::{Plain, Rules, specialised};
pub(crate) use setups::FamilyId;
pub(crate) use timeline::Timeline;

use crate::ids::{MachineId, ModeId, OperationId};
use crate::problem::{Mode, Problem, Ticks};

/// All that a machine's past means for its next operation.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct MachineState {
    /// When it can take the next.
    pub free: Ticks,
    /// The end of its last operation that took time, from which a set-up may run.
    pub last_end: Ticks,
    /// What it is set up for.
    pub family: FamilyId,
    /// Whether it has had an operation that took time. Only a floor keeps track.
    pub has_run: bool,
}

/// What comes of running an operation in one mode.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Timing {
    pub start: Ticks,
    pub end: Ticks,
    /// When its job may go on, or is complete.
    pub job_ready: Ticks,
    /// Its machine afterwards.
    pub machine: MachineState,
    /// What it adds to Z, with its machine's idling before it, but not its job's tardiness or the site.
    pub cost: f64,
}

impl Problem {
    /// The machine before its first operation.
    #[inline]
    pub(crate) fn opening(&self, machine: MachineId) -> MachineState {
        let family = self.floor().map_or(FamilyId::default(), |floor| floor.initial_family(machine));
        let free = self.available_from[machine];
        MachineState { free, last_end: free, family, has_run: false }
    }

    /// Runs `mode` as early as it can, for a job that is ready at `job_ready`, on its machine in the state `machine`.
    #[inline(always)]
    pub(crate) fn time(&self, id: ModeId, job_ready: Ticks, machine: MachineState) -> Timing {
        match self.floor() {
            Some(floor) => floor.time(id, &self.modes[id], job_ready, machine),
            None => Plain::timing(&self.modes[id], job_ready, machine),
        }
    }

    /// Its grid, idle and site power, if Z depends on when carbon is emitted.
    #[inline(always)]
    pub(crate) fn power(&self) -> Option<&Power> {
        self.floor()?.power.as_ref()
    }

    /// The least that the mode adds to Z at any time.
    pub(crate) fn least_cost(&self, id: ModeId) -> f64 {
        let (mode, timed) = (&self.modes[id], self.floor().zip(self.power()));
        timed.map_or(mode.cost, |(floor, power)| power.least(id, mode, floor.calendars.of_machine(mode.machine)))
    }

    /// The same of any of the operation's modes.
    pub(crate) fn least_cost_of(&self, operation: OperationId) -> f64 {
        let own = &self.operations[operation];
        let least = |_| own.modes.iter().map(|mode| self.least_cost(mode)).fold(f64::INFINITY, f64::min);
        self.power().map_or(own.cheapest, least)
    }

    /// The machine's first working tick from `time` on, or `time` if it has none.
    pub(crate) fn next_open(&self, machine: MachineId, time: Ticks) -> Ticks {
        self.floor().and_then(|floor| floor.calendars.of_machine(machine).run(time, 1)).map_or(time, |tick| tick.start)
    }

    /// The last time from which the machine works for `work` before `time`.
    pub(crate) fn before_working(&self, machine: MachineId, time: Ticks, work: Ticks) -> Ticks {
        let by_calendar =
            self.floor().and_then(|floor| floor.calendars.of_machine(machine).before_working(time.max(0), work));
        by_calendar.unwrap_or(time - work)
    }

    /// When the machine has worked for `work` since `time`.
    pub(crate) fn after_working(&self, machine: MachineId, time: Ticks, work: Ticks) -> Ticks {
        let by_calendar = self.floor().and_then(|floor| floor.calendars.of_machine(machine).after_working(time, work));
        by_calendar.unwrap_or(time + work)
    }

    /// How much of `times` the machine works.
    pub(crate) fn working_time(&self, machine: MachineId, times: Range<Ticks>) -> Ticks {
        match self.floor().map(|floor| floor.calendars.of_machine(machine)) {
            _ if times.is_empty() => 0,
            Some(calendar) => calendar.worked(times.end) - calendar.worked(times.start),
            None => times.end - times.start,
        }
    }

    /// About when `mode` must start to end by `end`.
    pub(crate) fn latest_start(&self, mode: ModeId, end: Ticks) -> Ticks {
        let Mode { machine, duration, .. } = self.modes[mode];
        self.before_working(machine, end, duration)
    }

    /// The family of the mode's operation, as its machine numbers them.
    #[inline(always)]
    pub(crate) fn family(&self, mode: ModeId) -> FamilyId {
        self.floor().map_or(FamilyId::default(), |floor| floor.family(mode))
    }

    /// The set-up that `mode` needs on a machine that is set up for `before`.
    #[inline(always)]
    pub(crate) fn setup(&self, before: FamilyId, mode: ModeId) -> Ticks {
        let floor = self.floor().filter(|_| self.modes[mode].duration > 0);
        floor.map_or(0, |floor| floor.setup(self.modes[mode].machine, before, floor.family(mode)))
    }

    /// How long the operation's job waits after it.
    #[inline(always)]
    pub(crate) fn wait_after(&self, operation: OperationId) -> Ticks {
        self.floor().map_or(0, |floor| floor.wait_after(self.operations[operation].modes.first()))
    }

    /// Whether the operation found no working time that it fits, so that its plan cannot be run.
    pub(crate) fn is_misfit(&self, timing: &Timing) -> bool {
        self.floor().is_some_and(|floor| timing.cost >= floor.misfit_cost)
    }
}
