//! Instances and schedules.

use prolns_shop::{Baselines, Figures, InputError, Instance, Job, Machine, Mode, Placement, Schedule, Time, Weights};
use prolns_solver::{Problem, scenario};

use super::required;
use crate::v1;

impl From<&Instance> for v1::Instance {
    fn from(instance: &Instance) -> Self {
        let machines = instance.machines().iter().map(|machine| v1::Machine {
            name: machine.name.clone(),
            power_kw: machine.power_kw,
            carbon_kg_per_kwh: Some(machine.carbon_kg_per_kwh),
            available_from: machine.available_from.minutes(),
        });
        let operation = |modes: &Vec<Mode>| v1::Operation {
            machines: modes.iter().map(|mode| mode.machine as u32).collect(),
            minutes: modes.iter().map(|mode| mode.duration.minutes()).collect(),
        };
        let jobs = instance.jobs().iter().enumerate().map(|(index, job)| v1::Job {
            name: job.name.clone(),
            operations: job.operations.iter().map(operation).collect(),
            release: job.release.minutes(),
            due: job.due.map(Time::minutes),
            penalty_per_minute: Some(job.penalty_per_minute),
            operation_labels: instance.operation_labels(index).to_vec(),
        });
        let calendar_start = instance.calendar_start().map(|start| start.to_string()).unwrap_or_default();
        let baselines = Some(instance.baselines().into());
        Self {
            name: instance.name().into(),
            machines: machines.collect(),
            jobs: jobs.collect(),
            baselines,
            calendar_start,
        }
    }
}

fn time(minutes: f64, place: impl Fn() -> String) -> Result<Time, InputError> {
    Time::from_minutes(minutes).map_err(|cause| InputError::new(place(), cause))
}

fn machine(message: v1::Machine) -> Result<Machine, InputError> {
    let mut machine = Machine::new(message.name, message.power_kw);
    machine.carbon_kg_per_kwh = message.carbon_kg_per_kwh.unwrap_or(machine.carbon_kg_per_kwh);
    machine.available_from = time(message.available_from, || format!("machine {:?} available_from", machine.name))?;
    Ok(machine)
}

fn job(message: v1::Job) -> Result<Job, InputError> {
    let name = &message.name;
    let operations = (1..).zip(message.operations).map(|(number, v1::Operation { machines, minutes })| {
        let place = || format!("job {name:?} operation {number}");
        if machines.len() != minutes.len() {
            let cause = format!("has {} machines and {} times; give a time a machine", machines.len(), minutes.len());
            return Err(InputError::new(place(), cause));
        }
        machines
            .into_iter()
            .zip(minutes)
            .map(|(index, minutes)| Ok(Mode::new(index as usize, time(minutes, place)?)))
            .collect()
    });
    let mut job = Job::new(name, operations.collect::<Result<_, _>>()?);
    job.release = time(message.release, || format!("job {name:?} release"))?;
    job.due = message.due.map(|due| time(due, || format!("job {name:?} due"))).transpose()?;
    job.penalty_per_minute = message.penalty_per_minute.unwrap_or(job.penalty_per_minute);
    Ok(job)
}

impl TryFrom<v1::Instance> for Instance {
    type Error = InputError;

    fn try_from(mut message: v1::Instance) -> Result<Self, InputError> {
        let start = (!message.calendar_start.is_empty()).then(|| message.calendar_start.parse()).transpose()?;
        let labels = message.jobs.iter_mut().map(|job| std::mem::take(&mut job.operation_labels)).collect();
        let instance = Self::new(
            if message.name.is_empty() { "unnamed".into() } else { message.name },
            message.machines.into_iter().map(machine).collect::<Result<_, _>>()?,
            message.jobs.into_iter().map(job).collect::<Result<_, _>>()?,
            message.baselines.map(Baselines::from),
        )?;
        instance.with_calendar_start(start).with_operation_labels(labels)
    }
}

impl From<&Problem> for v1::Problem {
    fn from(problem: &Problem) -> Self {
        Self { instance: Some(problem.instance().into()), weights: Some(problem.weights().into()) }
    }
}

impl TryFrom<v1::Problem> for Problem {
    type Error = InputError;

    fn try_from(message: v1::Problem) -> Result<Self, InputError> {
        let weights = message.weights.map(Weights::try_from).transpose()?.unwrap_or_default();
        Ok(Self::new(required(message.instance, "instance")?.try_into()?, weights))
    }
}

impl v1::Scenario {
    /// Generates or checks the problem.
    pub fn to_problem(scenario: Option<&Self>) -> Result<Problem, InputError> {
        match required(scenario.and_then(|scenario| scenario.source.as_ref()), "scenario")? {
            v1::scenario::Source::Mixed(seed) => scenario::mixed(*seed),
            v1::scenario::Source::Paper(seed) => scenario::paper(*seed),
            v1::scenario::Source::Given(problem) => problem.clone().try_into(),
        }
    }
}

impl From<Weights> for v1::Weights {
    fn from(weights: Weights) -> Self {
        Self { carbon: weights.carbon(), tardiness: weights.tardiness() }
    }
}

impl TryFrom<v1::Weights> for Weights {
    type Error = InputError;

    fn try_from(message: v1::Weights) -> Result<Self, InputError> {
        Self::new(message.carbon, message.tardiness)
    }
}

impl From<Baselines> for v1::Baselines {
    fn from(Baselines { carbon_kg, tardiness_penalty }: Baselines) -> Self {
        Self { carbon_kg, tardiness_penalty }
    }
}

impl From<v1::Baselines> for Baselines {
    fn from(v1::Baselines { carbon_kg, tardiness_penalty }: v1::Baselines) -> Self {
        Self { carbon_kg, tardiness_penalty }
    }
}

impl From<Figures> for v1::Figures {
    fn from(Figures { objective, carbon_kg, tardiness_penalty, energy_kwh, makespan, .. }: Figures) -> Self {
        Self { objective, carbon_kg, tardiness_penalty, energy_kwh, makespan }
    }
}

impl From<v1::Figures> for Figures {
    fn from(message: v1::Figures) -> Self {
        let mut figures = Self::default();
        figures.objective = message.objective;
        figures.carbon_kg = message.carbon_kg;
        figures.tardiness_penalty = message.tardiness_penalty;
        figures.energy_kwh = message.energy_kwh;
        figures.makespan = message.makespan;
        figures
    }
}

impl From<Placement> for v1::Placement {
    fn from(Placement { job, operation, machine, start, end, operation_label, .. }: Placement) -> Self {
        Self { job, operation: operation as u32, machine, start, end, operation_label }
    }
}

impl From<v1::Placement> for Placement {
    fn from(row: v1::Placement) -> Self {
        let mut placement = Self::new(row.job, row.operation as usize, row.machine, row.start, row.end);
        placement.operation_label = row.operation_label;
        placement
    }
}

impl From<Schedule> for v1::Schedule {
    fn from(schedule: Schedule) -> Self {
        Self {
            instance: schedule.instance,
            weights: Some(schedule.weights.into()),
            baselines: Some(schedule.baselines.into()),
            figures: Some(schedule.figures.into()),
            lower_bound: schedule.lower_bound,
            milp_bound: schedule.milp_bound,
            operations: schedule.operations.into_iter().map(Into::into).collect(),
            interrupted: schedule.interrupted,
            notices: schedule.notices,
        }
    }
}

impl TryFrom<v1::Schedule> for Schedule {
    type Error = InputError;

    fn try_from(message: v1::Schedule) -> Result<Self, InputError> {
        let mut schedule = Self::new(
            message.instance,
            required(message.weights, "weights")?.try_into()?,
            required(message.baselines, "baselines")?.into(),
            required(message.figures, "figures")?.into(),
            message.operations.into_iter().map(Into::into).collect(),
        );
        (schedule.lower_bound, schedule.milp_bound) = (message.lower_bound, message.milp_bound);
        (schedule.interrupted, schedule.notices) = (message.interrupted, message.notices);
        Ok(schedule)
    }
}
