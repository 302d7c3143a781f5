//! The rules of a real floor: calendars, set-ups, waits and power.

use std::collections::HashMap;

use prolns_shop::{Instance, Machine, WorkingTime};

use super::setups::{FamilyId, FamilyNumbers, SetupTable};
use super::{MachineState, Power, Timing};
use crate::ids::{IdVec, MachineId, ModeId, OperationId, define_id};
use crate::problem::{Mode, Ticks};

define_id! {
    /// A working time that one or more machines keep.
    CalendarId
}

/// The machines' working times. Those that are alike are kept once.
#[derive(Clone, Debug)]
pub(crate) struct Calendars {
    pub distinct: IdVec<CalendarId, WorkingTime>,
    pub ids: IdVec<MachineId, CalendarId>,
}

impl Calendars {
    pub fn of(machines: &[Machine]) -> Self {
        let mut distinct = IdVec::<CalendarId, WorkingTime>::default();
        let mut seen = HashMap::new();
        let ids = machines.iter().map(|machine| {
            let hours = (&machine.shifts, &machine.overtime, &machine.closed, machine.pauses, machine.unattended);
            *seen.entry(hours).or_insert_with(|| {
                distinct.push(WorkingTime::of(machine).indexed());
                distinct.ids().last()
            })
        });
        Self { ids: ids.collect(), distinct }
    }

    #[inline(always)]
    pub fn of_machine(&self, machine: MachineId) -> &WorkingTime {
        &self.distinct[self.ids[machine]]
    }
}

/// What a floor knows of a mode.
#[derive(Clone, Copy, Debug)]
struct ModeRules {
    calendar: CalendarId,
    family: FamilyId,
    wait_after: Ticks,
}

#[derive(Clone, Debug)]
pub(crate) struct Floor {
    pub calendars: Calendars,
    pub power: Option<Power>,
    modes: IdVec<ModeId, ModeRules>,
    setups: IdVec<MachineId, SetupTable>,
    initial_families: IdVec<MachineId, FamilyId>,
    /// What an operation adds to Z if it comes too late for the only overtime that it fits. Such a plan cannot be run,
    /// so this is more than any costs that can, and a search mends it first.
    pub misfit_cost: f64,
}

impl Floor {
    pub fn new(instance: &Instance, calendars: Calendars, power: Option<Power>, modes: &IdVec<ModeId, Mode>) -> Self {
        let operations: IdVec<OperationId, _> = instance.operations().collect();
        let mut families: IdVec<MachineId, FamilyNumbers> =
            instance.machines().iter().map(|machine| FamilyNumbers::new(machine.setups.as_ref())).collect();
        let initial_families = families.iter_mut().map(FamilyNumbers::initial).collect();
        let rules = modes.iter().map(|mode| {
            let operation = operations[mode.operation];
            ModeRules {
                calendar: calendars.ids[mode.machine],
                family: families[mode.machine].id(&operation.family),
                wait_after: operation.wait_after.ticks(),
            }
        });
        let modes = rules.collect();
        let setups = families.iter().map(FamilyNumbers::table).collect();
        Self { calendars, power, modes, setups, initial_families, misfit_cost: 0.0 }
    }

    pub fn initial_family(&self, machine: MachineId) -> FamilyId {
        self.initial_families[machine]
    }

    #[inline(always)]
    pub fn family(&self, mode: ModeId) -> FamilyId {
        self.modes[mode].family
    }

    #[inline(always)]
    pub fn wait_after(&self, mode: ModeId) -> Ticks {
        self.modes[mode].wait_after
    }

    #[inline(always)]
    pub fn setup(&self, machine: MachineId, before: FamilyId, after: FamilyId) -> Ticks {
        self.setups[machine].between(before, after)
    }

    /// Every time that a set-up of the machine may take.
    pub fn setup_times(&self, machine: MachineId) -> impl Iterator<Item = Ticks> {
        self.setups[machine].times()
    }

    /// [`Problem::time`](crate::Problem::time) for mode number `id`.
    #[inline(always)]
    pub fn time(&self, id: ModeId, mode: &Mode, job_ready: Ticks, machine: MachineState) -> Timing {
        let ModeRules { calendar, family, wait_after } = self.modes[id];
        let ready = job_ready.max(machine.free);
        if mode.duration == 0 {
            // It needs no working time and no set-up, and one may go on around it.
            let machine = MachineState { free: ready, ..machine };
            return Timing { start: ready, end: ready, job_ready: ready + wait_after, machine, cost: mode.cost };
        }
        let calendar = &self.calendars.distinct[calendar];
        let setup = self.setup(mode.machine, machine.family, family);
        let set_up = calendar.after_working(machine.last_end, setup);
        let (run, cost) = match (set_up.and_then(|set_up| calendar.run(ready.max(set_up), mode.duration)), &self.power)
        {
            (Some(run), None) => (run, mode.cost),
            (Some(run), Some(power)) => (run.clone(), power.cost(id, mode, calendar, machine, setup, run)),
            (None, _) => (ready..ready + mode.duration, self.misfit_cost),
        };
        let machine = MachineState { free: run.end, last_end: run.end, family, has_run: true };
        Timing { start: run.start, end: run.end, job_ready: run.end + wait_after, machine, cost }
    }
}
