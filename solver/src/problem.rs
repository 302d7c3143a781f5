//! An instance and its weights, laid flat for the solvers.

use std::sync::{Arc, OnceLock};

use prolns_shop::{Grid, Instance, Weights};

use crate::bound::Passages;
use crate::condensed::Condensed;
use crate::ids::{Id, IdVec, Ids, JobId, MachineId, ModeId, OperationId};
use crate::timing::{Calendars, Floor, Overrun, Power};

/// Thousandths of a minute.
pub(crate) type Ticks = i64;

/// A plan is long if it has so many operations, and its busiest machine the work of so many typical ones.
const LONG_OPERATIONS: usize = 1000;
const LONG_LOAD: f64 = 70.0;
/// Far past any completion, yet safe to subtract from.
const NEVER_DUE: Ticks = Ticks::MAX / 4;
/// The unit of cost when no job can be late and carbon is not timed. Any difference in carbon then outweighs any temperature.
const LEAST_COST_UNIT: f64 = 1e-200;

#[derive(Clone, Debug)]
pub(crate) struct Job {
    pub operations: Ids<OperationId>,
    pub release: Ticks,
    pub due: Ticks,
    /// What a tick of tardiness adds to Z. Zero if the job cannot be late.
    pub rate: f64,
    /// Holds it back in place of tardiness, where it could drift.
    pub overrun: Overrun,
}

impl Job {
    /// What completing at `completion` adds to Z, with any overrun.
    pub fn tardiness_cost(&self, completion: Ticks) -> f64 {
        self.rate * (completion - self.due).max(0) as f64 + self.overrun.cost(completion)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Operation {
    pub job: JobId,
    pub modes: Ids<ModeId>,
    /// The least duration and the least cost among its modes.
    pub shortest: Ticks,
    pub cheapest: f64,
    /// The sum of `shortest` from this operation to the job's end.
    pub rest: Ticks,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Mode {
    pub operation: OperationId,
    pub machine: MachineId,
    pub duration: Ticks,
    /// What its carbon adds to Z. Under a grid that is at the mean intensity, and no bound.
    pub cost: f64,
}

/// An instance with its weights. Operations and modes are numbered through all jobs, in the
/// instance's order. A mode that fits no working time of its machine is left out.
#[derive(Clone, Debug)]
pub struct Problem {
    instance: Arc<Instance>,
    weights: Weights,
    pub(crate) jobs: IdVec<JobId, Job>,
    pub(crate) operations: IdVec<OperationId, Operation>,
    pub(crate) modes: IdVec<ModeId, Mode>,
    pub(crate) available_from: IdVec<MachineId, Ticks>,
    /// The mean of the operations' shortest durations: the shop's own unit of time. At least 1.
    pub(crate) typical_duration: f64,
    /// The mean `rate` of the jobs that have one.
    pub(crate) typical_rate: f64,
    /// What a typical operation adds to Z by its own carbon and its share of the site's, where that depends on the time.
    /// Elsewhere it is next to nothing.
    pub(crate) carbon_unit: f64,
    /// Whether it is a plain shop that is priced from coarse slots to fine, and searched a window at a time.
    pub(crate) is_long: bool,
    /// `None` in a plain shop.
    floor: Option<Floor>,
    condensed: OnceLock<Option<Box<Condensed>>>,
    pub(crate) passages: OnceLock<Arc<Passages>>,
    pub(crate) known_time_step: OnceLock<Ticks>,
}

impl Problem {
    /// Flattens `instance`.
    pub fn new(instance: Instance, weights: Weights) -> Self {
        let objective = |carbon, penalty| weights.objective(instance.baselines(), carbon, penalty);
        let is_floor = instance.has_floor_rules() || (instance.has_timed_carbon() && weights.carbon() > 0.0);
        let calendars = is_floor.then(|| Calendars::of(instance.machines()));
        let mean_intensity = instance.grid().map(Grid::mean);
        let mut jobs = IdVec::<JobId, Job>::default();
        let mut operations = IdVec::<OperationId, Operation>::default();
        let mut modes = IdVec::<ModeId, Mode>::default();
        for job in instance.jobs() {
            let first_operation = operations.next_id();
            for operation in &job.operations {
                let first_mode = modes.next_id();
                for mode in operation.modes.iter().filter(|mode| can_run(&instance, calendars.as_ref(), job, mode)) {
                    modes.push(Mode {
                        operation: operations.next_id(),
                        machine: MachineId::new(mode.machine),
                        duration: mode.duration.ticks(),
                        cost: objective(mode.carbon_kg(&instance.machines()[mode.machine], mean_intensity), 0.0),
                    });
                }
                let own_modes = modes.ids().starting_at(first_mode);
                operations.push(Operation {
                    job: jobs.next_id(),
                    modes: own_modes,
                    shortest: modes[own_modes].iter().map(|mode| mode.duration).min().unwrap_or(0),
                    cheapest: least_cost(&modes[own_modes]),
                    rest: 0,
                });
            }
            let own_operations = operations.ids().starting_at(first_operation);
            let mut rest = 0;
            for operation in operations[own_operations].iter_mut().rev() {
                rest += operation.shortest;
                operation.rest = rest;
            }
            let per_tick = job.penalty_per_minute / prolns_shop::Time::TICKS_PER_MINUTE as f64;
            jobs.push(Job {
                operations: own_operations,
                release: job.release.ticks(),
                due: job.due.map_or(NEVER_DUE, |due| due.ticks()),
                rate: job.due.map_or(0.0, |_| objective(0.0, per_tick)),
                overrun: Overrun::default(),
            });
        }
        let rated = jobs.iter().filter(|job| job.rate > 0.0).count();
        let power = calendars.as_ref().and_then(|calendars| Power::of(&instance, weights, &modes, calendars));
        let typical_duration =
            (operations.iter().map(|op| op.shortest as f64).sum::<f64>() / operations.len() as f64).max(1.0);
        let carbon_unit = power.as_ref().map_or(0.0, |power| {
            let machines = instance.machines().len() as f64;
            let idling: f64 = (0..instance.machines().len())
                .map(|index| power.gap_cost(MachineId::new(index), typical_duration as Ticks))
                .sum();
            let processing: f64 = operations.iter().map(|operation| operation.cheapest).sum();
            processing / operations.len() as f64 + (idling + power.mean_site_rate() * typical_duration) / machines
        });
        let mut problem = Self {
            carbon_unit: carbon_unit.max(LEAST_COST_UNIT),
            floor: calendars.map(|calendars| Floor::new(&instance, calendars, power, &modes)),
            available_from: instance.machines().iter().map(|m| m.available_from.ticks()).collect(),
            typical_duration,
            typical_rate: jobs.iter().map(|job| job.rate).sum::<f64>() / rated.max(1) as f64,
            is_long: false,
            condensed: OnceLock::new(),
            passages: OnceLock::new(),
            known_time_step: OnceLock::new(),
            instance: Arc::new(instance),
            weights,
            jobs,
            operations,
            modes,
        };
        problem.is_long = problem.looks_long();
        if problem.floor.is_some() {
            // Limiting the drift times operations, so it needs a misfit's cost. Its overruns then raise that cost.
            problem.price_misfits();
            if problem.limit_drift() {
                problem.price_misfits();
            }
        }
        problem
    }

    fn price_misfits(&mut self) {
        let misfit_cost = 2.0 * self.most_cost() + 1e-9;
        self.floor.iter_mut().for_each(|floor| floor.misfit_cost = misfit_cost);
    }

    /// No plan that can be run has a higher Z.
    fn most_cost(&self) -> f64 {
        let horizon = self.horizon();
        let tardiness: f64 = self.jobs.iter().map(|job| job.tardiness_cost(horizon)).sum();
        let carbon: f64 = self.modes.iter().map(|mode| mode.cost).sum();
        carbon + tardiness + self.power().map_or(0.0, |power| power.most(&self.modes, horizon))
    }

    /// The same, with these costs for its modes in place of their carbon's.
    pub(crate) fn with_costs(mut self, costs: impl Iterator<Item = f64>) -> Self {
        self.modes.iter_mut().zip(costs).for_each(|(mode, cost)| mode.cost = cost);
        for operation in self.operations.iter_mut() {
            operation.cheapest = least_cost(&self.modes[operation.modes]);
        }
        self
    }

    /// Some of a plain shop's work, in the whole shop's units. Its instance is still the whole shop's.
    pub(crate) fn part(
        &self,
        jobs: IdVec<JobId, Job>,
        operations: IdVec<OperationId, Operation>,
        modes: IdVec<ModeId, Mode>,
        available_from: IdVec<MachineId, Ticks>,
    ) -> Self {
        let (instance, condensed, passages) = (self.instance.clone(), OnceLock::from(None), OnceLock::new());
        Self {
            instance,
            jobs,
            operations,
            modes,
            available_from,
            is_long: false,
            floor: None,
            condensed,
            passages,
            known_time_step: OnceLock::new(),
            ..*self
        }
    }

    /// The instance that it was made from.
    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// The objective's weights.
    pub fn weights(&self) -> Weights {
        self.weights
    }

    /// Its calendars, set-ups, waits and timed carbon, unless it is plain.
    #[inline(always)]
    pub(crate) fn floor(&self) -> Option<&Floor> {
        self.floor.as_ref()
    }

    /// The problem without its far-off times, if it has any. A floor keeps them, as its work cannot be moved in time.
    pub(crate) fn condensed(&self) -> Option<&Condensed> {
        let condense = || self.floor.is_none().then(|| Condensed::of(self)).flatten().map(Box::new);
        self.condensed.get_or_init(condense).as_deref()
    }

    /// The problem that the bound's prices are for.
    pub(crate) fn priced(&self) -> &Self {
        self.condensed().map_or(self, |condensed| &condensed.problem)
    }

    /// A typical job's penalty over a typical operation: the shop's own unit of Z. If no job can be late, it is
    /// `carbon_unit`.
    #[inline]
    pub(crate) fn cost_unit(&self) -> f64 {
        let unit = self.typical_rate * self.typical_duration;
        if unit > 0.0 { unit } else { self.carbon_unit }
    }

    /// The time of so many typical operations.
    #[inline]
    pub(crate) fn ticks_of(&self, operations: f64) -> Ticks {
        (operations * self.typical_duration) as Ticks
    }

    /// How many typical operations take so long.
    #[inline]
    pub(crate) fn operations_in(&self, ticks: Ticks) -> f64 {
        ticks as f64 / self.typical_duration
    }

    fn looks_long(&self) -> bool {
        if self.floor.is_some() || self.typical_rate <= 0.0 || self.operations.len() < LONG_OPERATIONS {
            return false;
        }
        let mut loads = IdVec::filled(self.machine_count(), 0.0);
        for operation in &self.operations {
            let share = self.operations_in(operation.shortest) / operation.modes.len() as f64;
            self.modes[operation.modes].iter().for_each(|mode| loads[mode.machine] += share);
        }
        loads.iter().any(|&load| load >= LONG_LOAD)
    }

    /// The most operations of any job.
    pub(crate) fn longest_job(&self) -> usize {
        self.jobs.iter().map(|job| job.operations.len()).max().unwrap_or(1)
    }

    pub(crate) fn machine_count(&self) -> usize {
        self.available_from.len()
    }

    pub(crate) fn machines(&self) -> Ids<MachineId> {
        self.available_from.ids()
    }

    pub(crate) fn modes_of(&self, operation: OperationId) -> &[Mode] {
        &self.modes[self.operations[operation].modes]
    }

    /// The operation's mode on this machine, if it has one.
    #[inline]
    pub(crate) fn mode_on(&self, operation: OperationId, machine: MachineId) -> Option<ModeId> {
        let offset = self.modes_of(operation).binary_search_by_key(&machine, |mode| mode.machine).ok()?;
        Some(self.operations[operation].modes.at(offset))
    }

    #[inline]
    pub(crate) fn job_of_mode(&self, mode: ModeId) -> JobId {
        self.operations[self.modes[mode].operation].job
    }
}

fn can_run(
    instance: &Instance,
    calendars: Option<&Calendars>,
    job: &prolns_shop::Job,
    mode: &prolns_shop::Mode,
) -> bool {
    calendars.is_none_or(|calendars| {
        let ready = job.release.max(instance.machines()[mode.machine].available_from);
        calendars.of_machine(MachineId::new(mode.machine)).run(ready.ticks(), mode.duration.ticks()).is_some()
    })
}

fn least_cost(modes: &[Mode]) -> f64 {
    modes.iter().map(|mode| mode.cost).fold(f64::INFINITY, f64::min)
}
