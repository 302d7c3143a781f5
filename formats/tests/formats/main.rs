//! The readers and writers, through their public interface.

mod calendars;
mod columns;
mod encodings;
mod fjsp;
mod grid_files;
mod job_shops;
mod json;
mod layouts;
mod limits;
mod machines;
mod orders;
mod properties;
mod routings;
mod savings;
mod setups;
mod shop;
mod shop_files;
mod work;
mod workbooks;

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

fn week() -> Instance {
    read(WEEK).unwrap().instance
}

#[track_caller]
fn assert_refused(text: impl AsRef<[u8]>, wanted: &str) {
    let message = read(text).unwrap_err().to_string();
    assert!(message.contains(wanted), "{message:?} does not say {wanted:?}");
}
