//! Reading and writing files. An input's format is recognised by its content.

mod fjsp;
mod instance_json;
mod json;
mod schedule_json;
mod text;

use std::path::Path;

pub use instance_json::instance_to_json;
pub use schedule_json::{parse_schedule, schedule_to_json};
pub use text::read_bytes;

use crate::{Extension, InputError, Instance, Schedule};

/// What a file cannot say for itself.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Draws the powers and due dates that FJSP text lacks.
    pub extension: Extension,
    /// The id of the first machine in FJSP text, 0 or 1. By default the ids in use decide.
    pub first_machine: Option<usize>,
}

/// An instance, and what the user should know about how it was read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reading {
    /// The instance.
    pub instance: Instance,
    /// Each thing that was assumed, drawn or rounded.
    pub notes: Vec<String>,
}

/// Reads an instance from a file of instance JSON or FJSP text.
pub fn read_instance(path: &Path, options: &ReadOptions) -> Result<Reading, InputError> {
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    text::read_bytes(path).and_then(|bytes| parse_instance(&bytes, &name, options)).map_err(|e| e.in_file(path))
}

/// [`read_instance`] for bytes. The instance is called `name` unless it names itself.
pub fn parse_instance(bytes: &[u8], name: &str, options: &ReadOptions) -> Result<Reading, InputError> {
    let text = text::decode(bytes)?;
    match text.trim_start().chars().next() {
        None => Err(InputError::new("", "the file is empty; give instance JSON or FJSP text")),
        Some('{' | '[') => instance_json::parse(&text, name),
        Some(_) => fjsp::parse(&text, name, options),
    }
}

/// Reads a file of schedule JSON. Figures that it leaves out are NaN.
pub fn read_schedule(path: &Path) -> Result<Schedule, InputError> {
    text::read_bytes(path).and_then(|bytes| parse_schedule(&bytes)).map_err(|error| error.in_file(path))
}
