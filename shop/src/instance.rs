//! A shop and the work that it has to do.

use std::collections::HashSet;

use crate::{
    Baselines, Clock, DEFAULT_INTENSITY, Grid, InputError, Moment, Setups, Shifts, Span, Time, Zone, floor, labels,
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
    /// The carbon intensity of its own supply. With none it follows the grid, or with no grid [`DEFAULT_INTENSITY`].
    pub carbon_kg_per_kwh: Option<f64>,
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
    /// A machine that is free from the start, always works, and follows the grid.
    pub fn new(name: impl Into<String>, power_kw: f64) -> Self {
        Self {
            name: name.into(),
            power_kw,
            carbon_kg_per_kwh: None,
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

    /// Whether a grid would serve it: it has no intensity of its own.
    pub fn follows_grid(&self) -> bool {
        self.carbon_kg_per_kwh.is_none()
    }

    /// The carbon intensity of what it draws while the grid, if there is one, is at `grid`.
    pub fn intensity(&self, grid: Option<f64>) -> f64 {
        self.carbon_kg_per_kwh.or(grid).unwrap_or(DEFAULT_INTENSITY)
    }

    /// Its intensity at all hours, unless there is a grid and it follows that. Files and messages state this.
    pub fn fixed_intensity(&self, has_grid: bool) -> Option<f64> {
        self.carbon_kg_per_kwh.or((!has_grid).then_some(DEFAULT_INTENSITY))
    }

    /// The inverse of [`Self::fixed_intensity`]: with no grid, a stated default is no intensity of its own.
    pub fn set_fixed_intensity(&mut self, stated: Option<f64>, has_grid: bool) {
        self.carbon_kg_per_kwh = stated.filter(|&stated| has_grid || stated != DEFAULT_INTENSITY);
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

    /// The carbon of that energy with no grid.
    pub fn carbon_kg(&self, duration: Time) -> f64 {
        self.energy_kwh(duration) * self.intensity(None)
    }
}

/// One way to run an operation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mode {
    /// An index into the instance's machines.
    pub machine: usize,
    /// How long the operation takes there.
    pub duration: Time,
    /// What it draws in place of its machine's power.
    pub power_kw: Option<f64>,
}

impl Mode {
    /// Running on `machine` for `duration`, at the machine's power.
    pub fn new(machine: usize, duration: Time) -> Self {
        Self { machine, duration, power_kw: None }
    }

    /// The same, drawing this in place of its machine's power.
    #[must_use]
    pub fn with_power_kw(self, power_kw: f64) -> Self {
        Self { power_kw: Some(power_kw), ..self }
    }

    /// The carbon of its processing on `machine`, if the grid, where there is one, stays at this intensity.
    #[doc(hidden)]
    pub fn carbon_kg(&self, machine: &Machine, grid: Option<f64>) -> f64 {
        self.duration.minutes() * self.power_kw.unwrap_or(machine.power_kw) / 60.0 * machine.intensity(grid)
    }
}

/// One step of a job, which runs in one of its modes.
#[derive(Clone, Debug, PartialEq)]
pub struct Operation {
    /// The planner's own number or name for it. Either all of a job's operations have one, or none has.
    pub label: Option<String>,
    /// What its machine must be set up for. The empty name is a family like any other.
    pub family: String,
    /// Elapsed time of cooling, drying or transport after it, which holds no machine.
    pub wait_after: Time,
    /// One for each eligible machine.
    pub modes: Vec<Mode>,
}

impl Operation {
    /// An operation with no label, the empty family and no wait.
    pub fn new(modes: Vec<Mode>) -> Self {
        Self { label: None, family: String::new(), wait_after: Time::ZERO, modes }
    }

    /// Its mode on the machine with this index, if that is eligible.
    pub fn mode_on(&self, machine: usize) -> Option<&Mode> {
        self.modes.iter().find(|mode| mode.machine == machine)
    }
}

impl From<Vec<Mode>> for Operation {
    fn from(modes: Vec<Mode>) -> Self {
        Self::new(modes)
    }
}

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
}

impl Job {
    /// A job released at the start with no due date, at the paper's penalty of 0.1 a minute. An operation may be given
    /// as just its modes.
    pub fn new(name: impl Into<String>, operations: impl IntoIterator<Item = impl Into<Operation>>) -> Self {
        let operations = operations.into_iter().map(Into::into).collect();
        Self { name: name.into(), release: Time::ZERO, due: None, penalty_per_minute: 0.1, operations }
    }

    /// The modes of all its operations.
    pub fn modes(&self) -> impl Iterator<Item = &Mode> {
        self.operations.iter().flat_map(|operation| &operation.modes)
    }

    /// The modes of all its operations, to be changed.
    pub fn modes_mut(&mut self) -> impl Iterator<Item = &mut Mode> {
        self.operations.iter_mut().flat_map(|operation| &mut operation.modes)
    }

    /// The labels of its operations, if each has one.
    pub fn labels(&self) -> Option<Vec<&str>> {
        self.operations.iter().map(|operation| operation.label.as_deref()).collect()
    }

    /// Gives each operation its label, in order. An empty list changes nothing.
    pub fn set_labels(&mut self, labels: Vec<String>) -> Result<(), InputError> {
        if !labels.is_empty() && labels.len() != self.operations.len() {
            return Err(labels::miscounted(self, labels.len()));
        }
        self.operations.iter_mut().zip(labels).for_each(|(operation, label)| operation.label = Some(label));
        Ok(())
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
        for operation in jobs.iter_mut().flat_map(|job| &mut job.operations) {
            operation.modes.sort_by_key(|mode| mode.machine);
        }
        floor::validate(&machines, &jobs)?;
        let baselines = baselines.unwrap_or_else(|| default_baselines(&machines, &jobs, None)).validate()?;
        let instance =
            Self { name, baselines, calendar_start: None, time_zone: None, machines, jobs, grid: None, site_kw: 0.0 };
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

    /// The same shop with its machines changed, though not their number. Baselines that were the defaults stay the defaults.
    pub fn with_machines(self, machines: Vec<Machine>) -> Result<Self, InputError> {
        let has_defaults = self.baselines == default_baselines(&self.machines, &self.jobs, self.grid.as_ref());
        let changed = Self::new(self.name, machines, self.jobs, Some(self.baselines).filter(|_| !has_defaults))?;
        Self { calendar_start: self.calendar_start, time_zone: self.time_zone, ..changed }
            .with_supply(self.grid, self.site_kw)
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
        let has_own_power = || self.jobs.iter().flat_map(Job::modes).any(|mode| mode.power_kw.is_some());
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

    /// The operations of all jobs, job by job.
    pub fn operations(&self) -> impl Iterator<Item = &Operation> {
        operations(&self.jobs)
    }

    /// How many operations there are in all.
    pub fn operation_count(&self) -> usize {
        self.operations().count()
    }
}

pub(crate) fn operations(jobs: &[Job]) -> impl Iterator<Item = &Operation> {
    jobs.iter().flat_map(|job| &job.operations)
}

fn default_baselines(machines: &[Machine], jobs: &[Job], grid: Option<&Grid>) -> Baselines {
    let mean = grid.map(Grid::mean);
    let carbon_kg = |mode: &Mode| mode.carbon_kg(&machines[mode.machine], mean);
    let (mut carbon, mut penalty) = (0.0, 0.0);
    for job in jobs {
        for Operation { modes, .. } in &job.operations {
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
    let longest = |operation: &Operation| operation.modes.iter().map(|m| m.duration.minutes()).fold(0.0, f64::max);
    for (what, count, limit) in [
        ("machines", machines.len() as f64, limits::MACHINES as f64),
        ("operations", operations(jobs).count() as f64, limits::OPERATIONS as f64),
        ("machine choices", jobs.iter().flat_map(Job::modes).count() as f64, limits::MODES as f64),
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
        validate_rate("machine", &machine.name, "carbon_kg_per_kwh", machine.intensity(None))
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
        labels::validate(job)?;
        for (number, Operation { modes, .. }) in (1..).zip(&job.operations) {
            let refuse = |cause: String| Err(InputError::new(format!("job {:?} operation {number}", job.name), cause));
            if modes.is_empty() {
                return refuse("has no machine; list at least one".into());
            }
            for mode in modes {
                let Some(user) = last_user.get_mut(mode.machine) else {
                    return refuse(format!("machine index {} is not below {}", mode.machine, machines.len()));
                };
                if let Some(kw) = mode.power_kw.filter(|kw| !(0.0..=limits::RATE).contains(kw)) {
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
