//! A shop and the work that it has to do.

use std::collections::HashSet;

use crate::{Baselines, InputError, Moment, Time, labels, limits};

/// A machine, which runs one operation at a time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Machine {
    /// Unique among the machines.
    pub name: String,
    /// Drawn while it processes.
    pub power_kw: f64,
    /// The carbon intensity of its supply.
    pub carbon_kg_per_kwh: f64,
    /// Nothing starts on it earlier.
    pub available_from: Time,
}

impl Machine {
    /// A machine that is free from the start, on the paper's supply of 0.998 kg/kWh.
    pub fn new(name: impl Into<String>, power_kw: f64) -> Self {
        Self { name: name.into(), power_kw, carbon_kg_per_kwh: 0.998, available_from: Time::ZERO }
    }

    /// The energy that it uses in `duration` of processing.
    pub fn energy_kwh(&self, duration: Time) -> f64 {
        duration.minutes() * self.power_kw / 60.0
    }

    /// The carbon that it emits in `duration` of processing.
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
}

impl Mode {
    /// Running on `machine` for `duration`.
    pub fn new(machine: usize, duration: Time) -> Self {
        Self { machine, duration }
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
}

impl Job {
    /// A job released at the start with no due date, at the paper's penalty of 0.1 a minute.
    pub fn new(name: impl Into<String>, operations: Vec<Operation>) -> Self {
        Self { name: name.into(), release: Time::ZERO, due: None, penalty_per_minute: 0.1, operations }
    }
}

/// A problem that is known to be well formed and inside the [`limits`].
#[derive(Clone, Debug, PartialEq)]
pub struct Instance {
    name: String,
    baselines: Baselines,
    calendar_start: Option<Moment>,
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
        let baselines = baselines.unwrap_or_else(|| default_baselines(&machines, &jobs)).validate()?;
        Ok(Self { name, baselines, calendar_start: None, machines, jobs, operation_labels: Vec::new() })
    }

    /// The same shop with other baselines.
    pub fn with_baselines(self, baselines: Baselines) -> Result<Self, InputError> {
        Ok(Self { baselines: baselines.validate()?, ..self })
    }

    /// The same shop with minute 0 at this calendar time.
    #[must_use]
    pub fn with_calendar_start(self, calendar_start: Option<Moment>) -> Self {
        Self { calendar_start, ..self }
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

fn default_baselines(machines: &[Machine], jobs: &[Job]) -> Baselines {
    let (mut carbon, mut penalty) = (0.0, 0.0);
    for job in jobs {
        for modes in &job.operations {
            let count = modes.len() as f64;
            carbon += modes.iter().map(|m| machines[m.machine].carbon_kg(m.duration)).sum::<f64>() / count;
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
                if user.replace((index, number)) == Some((index, number)) {
                    return refuse(format!("lists machine {:?} twice; keep one", machines[mode.machine].name));
                }
            }
        }
    }
    Ok(())
}
