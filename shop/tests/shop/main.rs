//! The shop's model, checker, generators and replanning, through its public interface.

mod checker;
mod files;
mod floor_checker;
mod floor_json;
mod floor_replanning;
mod floors;
mod holding;
mod hourly;
mod power;
mod power_replanning;
mod properties;
mod replanning;
mod statuses;
mod working_time;

use prolns_formats::{ReadOptions, parse_instances};
use prolns_shop::{InputError, Instance};

const WEEK: &str = r#"{
  "format": "cafjsp-t/1",
  "name": "week",
  "machines": [
    {"name": "Lathe", "power_kw": 12, "carbon_kg_per_kwh": 0.5, "available_from": 5},
    {"name": "Mill", "power_kw": 6}
  ],
  "jobs": [
    {"name": "A", "release": 2, "due": 30, "penalty_per_minute": 2, "operations": [{"Lathe": 20, "Mill": 24.5}, {"Mill": 10}]},
    {"name": "B", "operations": [{"Lathe": 0}, {"Mill": 5}]}
  ]
}"#;

#[derive(Debug)]
struct Single {
    instance: Instance,
    notes: Vec<String>,
}

fn read_as(bytes: &[u8], options: &ReadOptions) -> Result<Single, InputError> {
    let reading = parse_instances(bytes, "sample", options)?;
    Ok(Single { notes: reading.notes.clone(), instance: reading.only()? })
}

fn read(text: impl AsRef<[u8]>) -> Result<Single, InputError> {
    read_as(text.as_ref(), &ReadOptions::default())
}

fn read_with(text: impl AsRef<[u8]>, set: impl FnOnce(&mut ReadOptions)) -> Result<Single, String> {
    let mut options = ReadOptions::default();
    set(&mut options);
    read_as(text.as_ref(), &options).map_err(|error| error.to_string())
}

/// For tables that are about something other than powers and due dates.
fn with_defaults(options: &mut ReadOptions) {
    (options.power_kw, options.due) = (Some(3.0), Some("never".into()));
    options.start = Some("2026-03-02 06:00".into());
}

/// The same shop after a change to its jobs.
fn with_jobs(shop: &Instance, change: impl FnOnce(&mut [prolns_shop::Job])) -> Instance {
    let mut jobs = shop.jobs().to_vec();
    change(&mut jobs);
    let changed = Instance::new(shop.name(), shop.machines().to_vec(), jobs, Some(shop.baselines())).unwrap();
    changed.with_calendar_start(shop.calendar_start())
}

/// The routings in brief: `A: 10 Saw 20 | Laser 12, 20 Mill 30; B: …`.
fn outline(instance: &Instance) -> String {
    let mode =
        |mode: &prolns_shop::Mode| format!("{} {}", instance.machines()[mode.machine].name, mode.duration.minutes());
    let jobs = instance.jobs().iter().map(|job| {
        let operations = job.operations.iter().map(|operation| {
            let label = operation.label.as_ref().map(|label| format!("{label} "));
            label.unwrap_or_default() + &operation.modes.iter().map(mode).collect::<Vec<_>>().join(" | ")
        });
        format!("{}: {}", job.name, operations.collect::<Vec<_>>().join(", "))
    });
    jobs.collect::<Vec<_>>().join("; ")
}

fn week() -> Instance {
    read(WEEK).unwrap().instance
}

#[track_caller]
fn assert_refused(text: impl AsRef<[u8]>, wanted: &str) {
    let message = read(text).unwrap_err().to_string();
    assert!(message.contains(wanted), "{message:?} does not say {wanted:?}");
}
