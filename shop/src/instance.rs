//! A shop and the work that it has to do.

use std::collections::HashSet;

use crate::power::DEFAULT_INTENSITY;
use crate::{
    Baselines, Clock, Grid, InputError, Moment, OperationDetails, Setups, Shifts, Span, Time, Zone, floor, labels,
    limits, power,
};

/// A machine, which runs one operation at a time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Machine {
    /// Unique among the machines.
    pub name: String,
    /// Drawn while it processes.
    pub power_kw: f64,
    /// The carbon intensity of its supply. At the default of 0.998 it follows the instance's grid, if there is one.
    pub carbon_kg_per_kwh: f64,
    /// Keeps it off the grid even at 0.998.
    pub keeps_intensity: bool,
    /// Drawn during set-ups, and in the other working time between two operations.
    pub idle_kw: f64,
    /// It is switched off after so much of that other time in each gap. With none, it never is.
    pub off_after: Option<Time>,
    /// In what is left to plan again: when its last operation ended, from which it has been idle.
    #[doc(hidden)]
    pub idle_since: Option<Time>,
    /// Nothing starts on it earlier.
    pub available_from: Time,
    /// With none, it always works.
    pub shifts: Option<Shifts>,
    /// When it works beside its shifts.
    pub overtime: Vec<Span>,
    /// When it does not work, whatever its shifts and overtime.
    pub closed: Vec<Span>,
    /// Whether an operation may stop while it is closed. If not, each must fit one unbroken stretch.
    pub pauses: bool,
    /// Whether an operation that starts in working time runs on outside the shifts, though never into `closed` time.
    /// `pauses` does not then apply.
    pub unattended: bool,
    /// With none, it changes between families in no time.
    pub setups: Option<Setups>,
}

impl Machine {
    /// A machine that is free from the start, on the paper's supply of 0.998 kg/kWh.
    pub fn new(name: impl Into<String>, power_kw: f64) -> Self {
        Self {
            name: name.into(),
            power_kw,
            carbon_kg_per_kwh: DEFAULT_INTENSITY,
            keeps_intensity: false,
            idle_kw: 0.0,
            off_after: None,
            idle_since: None,
            available_from: Time::ZERO,
            shifts: None,
            overtime: Vec::new(),
            closed: Vec::new(),
            pauses: true,
            unattended: false,
            setups: None,
        }
    }

    /// Whether a grid would serve it, in place of its `carbon_kg_per_kwh`.
    pub fn follows_grid(&self) -> bool {
        !self.keeps_intensity && self.carbon_kg_per_kwh == DEFAULT_INTENSITY
    }

    /// Whether it has no calendar and no set-ups.
    pub(crate) fn is_plain(&self) -> bool {
        let has_calendar = self.shifts.is_some() || !self.overtime.is_empty() || !self.closed.is_empty();
        !has_calendar && self.pauses && !self.unattended && self.setups.is_none()
    }

    /// The energy that it uses in `duration` of processing at its own `power_kw`.
    pub fn energy_kwh(&self, duration: Time) -> f64 {
        duration.minutes() * self.power_kw / 60.0
    }

    /// The carbon of that energy at its own `carbon_kg_per_kwh`.
    pub fn carbon_kg(&self, duration: Time) -> f64 {
        self.energy_kwh(duration) * self.carbon_kg_per_kwh
    }
}

/// One way to run an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mode {
    /// An index into the instance's machines.
    pub machine: usize,
    /// How long the operation takes there.
    pub duration: Time,
    /// The bits of its own power, as a float would not be `Eq`.
    power: u64,
}

impl Mode {
    /// Running on `machine` for `duration`.
    pub fn new(machine: usize, duration: Time) -> Self {
        Self { machine, duration, power: Self::NO_POWER }
    }

    /// The bits of a NaN that no arithmetic gives.
    const NO_POWER: u64 = u64::MAX;

    /// The same, drawing this in place of its machine's power.
    #[must_use]
    pub fn with_power_kw(self, power_kw: f64) -> Self {
        Self { power: (power_kw + 0.0).to_bits(), ..self }
    }

    /// The carbon of its processing on `machine`, if the grid, where there is one, stays at this intensity.
    #[doc(hidden)]
    pub fn carbon_kg(&self, machine: &Machine, grid: Option<f64>) -> f64 {
        let intensity = grid.filter(|_| machine.follows_grid()).unwrap_or(machine.carbon_kg_per_kwh);
        self.duration.minutes() * self.power_kw().unwrap_or(machine.power_kw) / 60.0 * intensity
    }

    /// Its own power, if it has one.
    pub fn power_kw(&self) -> Option<f64> {
        (self.power != Self::NO_POWER).then(|| f64::from_bits(self.power))
    }
}

/// An operation is the choice of its modes, one an eligible machine.
pub type Operation = Vec<Mode>;

/// A chain of operations.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Job {
    /// Unique among the jobs.
    pub name: String,
    /// It starts no earlier.
    pub release: Time,
    /// With none, it is never late.
    pub due: Option<Time>,
    /// What each minute past `due` costs.
    pub penalty_per_minute: f64,
    /// In the order that they run.
    pub operations: Vec<Operation>,
    /// One for each operation, or none if they have no families or waits.
    pub details: Vec<OperationDetails>,
}

impl Job {
    /// A job released at the start with no due date, at the paper's penalty of 0.1 a minute.
    pub fn new(name: impl Into<String>, operations: Vec<Operation>) -> Self {
        Self {
            name: name.into(),
            release: Time::ZERO,
            due: None,
            penalty_per_minute: 0.1,
            operations,
            details: Vec::new(),
        }
    }

    /// The family of the operation with this index. It is empty if none is given.
    pub fn family(&self, operation: usize) -> &str {
        self.details.get(operation).map_or("", |details| &details.family)
    }

    /// How long the job waits after the operation with this index.
    pub fn wait_after(&self, operation: usize) -> Time {
        self.details.get(operation).map_or(Time::ZERO, |details| details.wait_after)
    }
}

/// A problem that is known to be well formed and inside the [`limits`].
#[derive(Clone, Debug, PartialEq)]
pub struct Instance {
    name: String,
    baselines: Baselines,
    calendar_start: Option<Moment>,
    time_zone: Option<Zone>,
    grid: Option<Grid>,
    site_kw: f64,
    machines: Vec<Machine>,
    jobs: Vec<Job>,
    /// A list a job, or none at all.
    operation_labels: Vec<Vec<String>>,
}

impl Instance {
    /// Checks the parts. With no `baselines`, B1 is the sum of the operations' mean carbon, and B2
    /// the sum of their mean minutes times their job's penalty rate.
    pub fn new(
        name: impl Into<String>,
        machines: Vec<Machine>,
        mut jobs: Vec<Job>,
        baselines: Option<Baselines>,
    ) -> Result<Self, InputError> {
        let name = name.into();
        validate_names("instance", [name.as_str()].into_iter())?;
        validate_size(&machines, &jobs)?;
        validate_machines(&machines)?;
        validate_jobs(&jobs, &machines)?;
        // So that the order in which a file lists them changes no result.
        jobs.iter_mut().flat_map(|job| &mut job.operations).for_each(|modes| modes.sort_by_key(|mode| mode.machine));
        floor::validate(&machines, &jobs)?;
        for job in jobs.iter_mut().filter(|job| job.details.iter().all(|own| *own == OperationDetails::default())) {
            job.details = Vec::new();
        }
        let baselines = baselines.unwrap_or_else(|| default_baselines(&machines, &jobs, None)).validate()?;
        let instance = Self {
            name,
            baselines,
            calendar_start: None,
            time_zone: None,
            machines,
            jobs,
            operation_labels: Vec::new(),
            grid: None,
            site_kw: 0.0,
        };
        power::validate(&instance).map(|()| instance)
    }

    /// The same shop on this grid, with a site that draws `site_kw` from minute 0 to the last operation's end.
    /// Baselines that were the defaults become those at the grid's mean intensity.
    pub fn with_supply(mut self, grid: Option<Grid>, site_kw: f64) -> Result<Self, InputError> {
        let defaults = |shop: &Self| default_baselines(&shop.machines, &shop.jobs, shop.grid.as_ref());
        let has_defaults = grid != self.grid && self.baselines == defaults(&self);
        (self.grid, self.site_kw) = (grid, site_kw);
        power::validate(&self)?;
        let baselines = if has_defaults { defaults(&self) } else { self.baselines };
        self.with_baselines(baselines)
    }

    /// The same shop with other baselines.
    pub fn with_baselines(self, baselines: Baselines) -> Result<Self, InputError> {
        Ok(Self { baselines: baselines.validate()?, ..self })
    }

    /// The same shop with other calendars and set-ups on its machines.
    pub(crate) fn with_floor(self, machines: Vec<Machine>) -> Result<Self, InputError> {
        floor::validate(&machines, &self.jobs)?;
        let instance = Self { machines, ..self };
        power::validate(&instance).map(|()| instance)
    }

    /// The same shop with minute 0 at this calendar time.
    #[must_use]
    pub fn with_calendar_start(self, calendar_start: Option<Moment>) -> Self {
        Self { calendar_start, ..self }
    }

    /// The same shop with its times shown in this zone.
    #[must_use]
    pub fn with_time_zone(self, time_zone: Option<Zone>) -> Self {
        Self { time_zone, ..self }
    }

    /// The same shop with the planner's own numbers or names for its operations: a list for each job, in order. A job
    /// that has none has an empty list.
    pub fn with_operation_labels(self, operation_labels: Vec<Vec<String>>) -> Result<Self, InputError> {
        if operation_labels.iter().all(Vec::is_empty) {
            return Ok(Self { operation_labels: Vec::new(), ..self });
        } else if operation_labels.len() != self.jobs.len() {
            let cause = format!("has {} lists for {} jobs; give one each", operation_labels.len(), self.jobs.len());
            return Err(InputError::new("operation_labels", cause));
        }
        self.jobs.iter().zip(&operation_labels).try_for_each(|(job, own)| labels::validate(job, own))?;
        Ok(Self { operation_labels, ..self })
    }

    /// The planner's own numbers or names for the operations of the job with this index: one each, or none.
    pub fn operation_labels(&self, job: usize) -> &[String] {
        self.operation_labels.get(job).map_or(&[], Vec::as_slice)
    }

    /// The calendar time of minute 0, if it has one.
    pub fn calendar_start(&self) -> Option<Moment> {
        self.calendar_start
    }

    /// The zone of its calendar times, if it has one.
    pub fn time_zone(&self) -> Option<&Zone> {
        self.time_zone.as_ref()
    }

    /// Its wall clock, if it has a calendar start.
    #[doc(hidden)]
    pub fn clock(&self) -> Option<Clock> {
        Some(Clock::new(self.calendar_start?, self.time_zone()))
    }

    /// Whether it has nothing that the paper's model lacks: no calendars, set-ups, families or waits, and no power but
    /// that of its machines as they process.
    pub fn is_plain(&self) -> bool {
        let has_own_power = || operations(&self.jobs).flatten().any(|mode| mode.power_kw().is_some());
        let is_switched_off = || self.machines.iter().any(|machine| machine.off_after.is_some());
        !self.has_floor_rules() && !self.has_timed_carbon() && !is_switched_off() && !has_own_power()
    }

    /// Whether it has calendars, set-ups, families or waits.
    #[doc(hidden)]
    pub fn has_floor_rules(&self) -> bool {
        floor::has_rules(&self.machines, &self.jobs)
    }

    /// Whether carbon depends on when work is done: it has a grid, idle power or site power.
    pub fn has_timed_carbon(&self) -> bool {
        self.grid.is_some() || self.site_kw > 0.0 || self.machines.iter().any(|machine| machine.idle_kw > 0.0)
    }

    /// The intensity of its site's supply, and that of each machine that [follows it](Machine::follows_grid).
    pub fn grid(&self) -> Option<&Grid> {
        self.grid.as_ref()
    }

    /// What light, air and heat draw from minute 0 to the last operation's end.
    pub fn site_kw(&self) -> f64 {
        self.site_kw
    }

    /// What reports call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The objective's divisors.
    pub fn baselines(&self) -> Baselines {
        self.baselines
    }

    /// At least one machine.
    pub fn machines(&self) -> &[Machine] {
        &self.machines
    }

    /// At least one job, each with at least one operation.
    pub fn jobs(&self) -> &[Job] {
        &self.jobs
    }

    /// The operations of all jobs.
    pub fn operation_count(&self) -> usize {
        operations(&self.jobs).count()
    }
}

fn operations(jobs: &[Job]) -> impl Iterator<Item = &Operation> {
    jobs.iter().flat_map(|job| &job.operations)
}

fn default_baselines(machines: &[Machine], jobs: &[Job], grid: Option<&Grid>) -> Baselines {
    let mean = grid.map(Grid::mean);
    let carbon_kg = |mode: &Mode| mode.carbon_kg(&machines[mode.machine], mean);
    let (mut carbon, mut penalty) = (0.0, 0.0);
    for job in jobs {
        for modes in &job.operations {
            let count = modes.len() as f64;
            carbon += modes.iter().map(carbon_kg).sum::<f64>() / count;
            penalty += job.penalty_per_minute * modes.iter().map(|m| m.duration.minutes()).sum::<f64>() / count;
        }
    }
    let or_one = |sum: f64| if sum == 0.0 { 1.0 } else { sum };
    Baselines { carbon_kg: or_one(carbon), tardiness_penalty: or_one(penalty) }
}

fn validate_size(machines: &[Machine], jobs: &[Job]) -> Result<(), InputError> {
    for (what, count) in [("machines", machines.len()), ("jobs", jobs.len())] {
        if count == 0 {
            return Err(InputError::new(what, "there are none; list at least one"));
        }
    }
    let longest = |modes: &Operation| modes.iter().map(|m| m.duration.minutes()).fold(0.0, f64::max);
    for (what, count, limit) in [
        ("machines", machines.len() as f64, limits::MACHINES as f64),
        ("operations", operations(jobs).count() as f64, limits::OPERATIONS as f64),
        ("machine choices", operations(jobs).map(Vec::len).sum::<usize>() as f64, limits::MODES as f64),
        ("minutes of work", operations(jobs).map(longest).sum(), limits::TOTAL_MINUTES),
    ] {
        if count > limit {
            return Err(InputError::new("", format!("{count} {what} exceed the limit of {limit}; split the instance")));
        }
    }
    Ok(())
}

fn validate_names<'a>(kind: &str, names: impl Iterator<Item = &'a str>) -> Result<(), InputError> {
    let mut seen = HashSet::new();
    for (number, name) in (1..).zip(names) {
        if name.trim().is_empty() || name.len() > limits::NAME_BYTES {
            let cause = format!("needs a name of 1 to {} bytes", limits::NAME_BYTES);
            return Err(InputError::new(format!("{kind} number {number}"), cause));
        }
        if !seen.insert(name) {
            return Err(InputError::new(format!("{kind} {name:?}"), "the name is used twice; rename one"));
        }
    }
    Ok(())
}

fn validate_rate(kind: &str, name: &str, key: &str, value: f64) -> Result<(), InputError> {
    if (0.0..=limits::RATE).contains(&value) {
        return Ok(());
    }
    let cause = format!("{key} is {value:?}; give a number from 0 to {:e}", limits::RATE);
    Err(InputError::new(format!("{kind} {name:?}"), cause))
}

fn validate_machines(machines: &[Machine]) -> Result<(), InputError> {
    validate_names("machine", machines.iter().map(|m| m.name.as_str()))?;
    machines.iter().try_for_each(|machine| {
        validate_rate("machine", &machine.name, "power_kw", machine.power_kw)?;
        validate_rate("machine", &machine.name, "idle_kw", machine.idle_kw)?;
        validate_rate("machine", &machine.name, "carbon_kg_per_kwh", machine.carbon_kg_per_kwh)
    })
}

fn validate_jobs(jobs: &[Job], machines: &[Machine]) -> Result<(), InputError> {
    validate_names("job", jobs.iter().map(|job| job.name.as_str()))?;
    let mut last_user = vec![None; machines.len()];
    for (index, job) in jobs.iter().enumerate() {
        validate_rate("job", &job.name, "penalty_per_minute", job.penalty_per_minute)?;
        if job.operations.is_empty() {
            return Err(InputError::new(format!("job {:?}", job.name), "has no operations; add one or remove the job"));
        }
        for (number, modes) in (1..).zip(&job.operations) {
            let refuse = |cause: String| Err(InputError::new(format!("job {:?} operation {number}", job.name), cause));
            if modes.is_empty() {
                return refuse("has no machine; list at least one".into());
            }
            for mode in modes {
                let Some(user) = last_user.get_mut(mode.machine) else {
                    return refuse(format!("machine index {} is not below {}", mode.machine, machines.len()));
                };
                if let Some(kw) = mode.power_kw().filter(|kw| !(0.0..=limits::RATE).contains(kw)) {
                    return refuse(format!("power_kw is {kw:?}; give a number from 0 to {:e}", limits::RATE));
                }
                if user.replace((index, number)) == Some((index, number)) {
                    return refuse(format!("lists machine {:?} twice; keep one", machines[mode.machine].name));
                }
            }
        }
    }
    Ok(())
}
