//! Instance JSON, `cafjsp-t/1`.

use std::collections::{BTreeMap, HashMap};
use std::fmt;

use serde::de::{IgnoredAny, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use unicode_normalization::UnicodeNormalization;

use super::Rounding;
use super::json::{self, Document, Minutes};
use crate::notices::Notices;
use crate::{Baselines, InputError, Instance, Job, Machine, Mode, Time};

const FORMAT: &str = "cafjsp-t/1";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct InstanceRecord {
    #[serde(rename = "format")]
    _format: Option<IgnoredAny>,
    name: Option<String>,
    calendar_start: Option<String>,
    baselines: Option<Baselines>,
    machines: Vec<MachineRecord>,
    jobs: Vec<JobRecord>,
    operation_labels: Option<BTreeMap<String, Option<Vec<String>>>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a machine, such as {\"name\": \"Mill\", \"power_kw\": 11}")]
struct MachineRecord {
    name: String,
    power_kw: f64,
    carbon_kg_per_kwh: Option<f64>,
    available_from: Option<Minutes>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a job, such as {\"name\": \"J1\", \"operations\": [{\"Mill\": 12}]}")]
struct JobRecord {
    name: String,
    release: Option<Minutes>,
    #[serde(skip_serializing_if = "Option::is_none")]
    due: Option<Minutes>,
    penalty_per_minute: Option<f64>,
    operations: Vec<OperationRecord>,
}

/// A list, because a map would lose the order and hide a repeated key.
struct OperationRecord(Vec<(String, Minutes)>);

impl Serialize for OperationRecord {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(machine, minutes)| (machine, minutes)))
    }
}

impl<'de> Deserialize<'de> for OperationRecord {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for OperationRecord {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an operation's minutes by machine, such as {\"Mill\": 12}")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}

fn time(rounding: &mut Rounding, Minutes(minutes): Minutes, place: impl Fn() -> String) -> Result<Time, InputError> {
    rounding.time(minutes).map_err(|cause| InputError::new(place(), cause))
}

pub(super) fn parse(text: &str, fallback_name: &str, notices: &mut Notices) -> Result<Instance, InputError> {
    let record: InstanceRecord = json::parse(text, FORMAT, "instance")?;
    let name = record.name.as_deref().filter(|name| !name.trim().is_empty()).unwrap_or(fallback_name);
    let mut rounding = Rounding::default();
    let machines = record.machines.into_iter().map(|m| machine(m, &mut rounding)).collect::<Result<Vec<_>, _>>()?;
    let indices = NameIndex::new(machines.iter().map(|machine| &*machine.name));
    let jobs = record.jobs.into_iter().map(|j| job(j, &indices, &mut rounding)).collect::<Result<_, _>>()?;
    let instance = Instance::new(name, machines, jobs, record.baselines)?;
    rounding.report(notices);
    let labels = labels_by_job(&instance, record.operation_labels.unwrap_or_default())?;
    instance.with_calendar_start(json::calendar_start(record.calendar_start)?).with_operation_labels(labels)
}

fn labels_by_job(
    instance: &Instance,
    by_name: BTreeMap<String, Option<Vec<String>>>,
) -> Result<Vec<Vec<String>>, InputError> {
    let jobs = NameIndex::new(instance.jobs().iter().map(|job| &*job.name));
    let mut labels = vec![Vec::new(); instance.jobs().len()];
    for (name, own) in by_name {
        let unknown = || InputError::new("operation_labels", format!("there is no job {name:?}; remove its labels"));
        labels[jobs.find(&name).ok_or_else(unknown)?] = own.unwrap_or_default();
    }
    Ok(labels)
}

fn machine(record: MachineRecord, rounding: &mut Rounding) -> Result<Machine, InputError> {
    let mut machine = Machine::new(record.name, record.power_kw);
    machine.carbon_kg_per_kwh = record.carbon_kg_per_kwh.unwrap_or(machine.carbon_kg_per_kwh);
    if let Some(minutes) = record.available_from {
        machine.available_from = time(rounding, minutes, || format!("machine {:?} available_from", machine.name))?;
    }
    Ok(machine)
}

/// Finds names, though the same accented letter can be stored whole or in parts.
struct NameIndex<'a> {
    names: Vec<&'a str>,
    exact: HashMap<&'a str, usize>,
    composed: HashMap<String, usize>,
}

impl<'a> NameIndex<'a> {
    fn new(names: impl Iterator<Item = &'a str>) -> Self {
        let names: Vec<&str> = names.collect();
        let accented = names.iter().enumerate().rev().filter(|(_, name)| !name.is_ascii());
        let composed = accented.filter_map(|(index, name)| Some((Self::compose(name)?, index))).collect();
        Self { exact: names.iter().copied().zip(0..).collect(), composed, names }
    }

    fn compose(name: &str) -> Option<String> {
        (name.len() <= 3 * crate::limits::NAME_BYTES).then(|| name.nfc().collect())
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.exact.get(name).or_else(|| self.composed.get(&Self::compose(name)?)).copied()
    }
}

fn job(record: JobRecord, machines: &NameIndex, rounding: &mut Rounding) -> Result<Job, InputError> {
    let mut job = Job::new(record.name, Vec::with_capacity(record.operations.len()));
    let name = &job.name;
    job.penalty_per_minute = record.penalty_per_minute.unwrap_or(job.penalty_per_minute);
    job.due = record.due.map(|minutes| time(rounding, minutes, || format!("job {name:?} due"))).transpose()?;
    if let Some(minutes) = record.release {
        job.release = time(rounding, minutes, || format!("job {name:?} release"))?;
    }
    for (number, OperationRecord(entries)) in (1..).zip(record.operations) {
        let modes = entries.into_iter().map(|(machine, minutes)| {
            let place = || format!("job {name:?} operation {number} on {machine:?}");
            let index = machines.find(&machine).ok_or_else(|| {
                let hint = super::closest(&machine, machines.names.iter().copied(), json::LIKENESS)
                    .map(|m| format!(", or did you mean {m:?}?"));
                let cause = format!("there is no such machine; add it to \"machines\"{}", hint.unwrap_or_default());
                InputError::new(place(), cause)
            })?;
            Ok(Mode::new(index, time(rounding, minutes, place)?))
        });
        job.operations.push(modes.collect::<Result<_, InputError>>()?);
    }
    Ok(job)
}

/// Instance JSON with every default filled in.
pub fn instance_to_json(instance: &Instance) -> String {
    let minutes = |time: Time| Minutes(time.minutes());
    let machines = instance.machines().iter().map(|machine| MachineRecord {
        name: machine.name.clone(),
        power_kw: machine.power_kw,
        carbon_kg_per_kwh: Some(machine.carbon_kg_per_kwh),
        available_from: Some(minutes(machine.available_from)),
    });
    let entry = |mode: &Mode| (instance.machines()[mode.machine].name.clone(), minutes(mode.duration));
    let jobs = instance.jobs().iter().map(|job| JobRecord {
        name: job.name.clone(),
        release: Some(minutes(job.release)),
        due: job.due.map(minutes),
        penalty_per_minute: Some(job.penalty_per_minute),
        operations: job.operations.iter().map(|modes| OperationRecord(modes.iter().map(entry).collect())).collect(),
    });
    let labels = instance.jobs().iter().enumerate().map(|(index, job)| (&job.name, instance.operation_labels(index)));
    Document::default()
        .value("format", FORMAT)
        .value("name", instance.name())
        .optional("calendar_start", instance.calendar_start().map(|start| start.to_string()))
        .value("baselines", instance.baselines())
        .list("machines", machines)
        .list("jobs", jobs)
        .optional_map("operation_labels", labels.filter(|(_, own)| !own.is_empty()))
        .finish()
}
