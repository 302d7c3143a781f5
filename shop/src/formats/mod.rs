//! Reading and writing files. An input's format is recognised by its content.

mod fjsp;
mod instance_json;
mod job_shop;
mod json;
mod numbers;
mod options;
mod schedule_json;
mod table;
mod text;

use std::path::Path;

pub use instance_json::instance_to_json;
pub use options::{DateOrder, DecimalMark, ReadOptions};
pub use schedule_json::{parse_schedule, schedule_to_json};
#[doc(hidden)]
pub use table::{Record, read_columns};
pub use text::read_bytes;

use crate::{InputError, Instance, Schedule};

const READABLE: &str =
    "Pro-LNS reads CSV, TSV and xlsx tables, instance JSON, FJSP text, and OR-Library and Taillard job shops";

/// What a file holds, and what the user should know about how it was read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reading {
    /// At least one. Only job-shop files hold more.
    pub instances: Vec<Instance>,
    /// Each thing that was assumed, drawn, rounded or passed over.
    pub notes: Vec<String>,
}

impl Reading {
    /// The instance, unless there are several.
    pub fn only(mut self) -> Result<Instance, InputError> {
        let count = self.instances.len();
        let refusal =
            || InputError::new("", format!("holds {count} instances, and one is needed here; split the file"));
        self.instances.pop().filter(|_| count == 1).ok_or_else(refusal)
    }
}

/// Reads a file in any format that Pro-LNS knows.
pub fn read_instances(path: &Path, options: &ReadOptions) -> Result<Reading, InputError> {
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    read_bytes(path).and_then(|bytes| parse_instances(&bytes, &name, options)).map_err(|error| error.in_file(path))
}

/// [`read_instances`] for bytes. An instance is called `name` unless it names itself.
pub fn parse_instances(bytes: &[u8], name: &str, options: &ReadOptions) -> Result<Reading, InputError> {
    let mut notes = Vec::new();
    let instances = if table::is_workbook(bytes)? {
        vec![table::parse_workbook(bytes, name, options, &mut notes)?]
    } else {
        let text = text::decode(bytes, options.encoding.as_deref(), &mut notes)?;
        parse_text(&text, name, options, &mut notes)?
    };
    let dated = |instance: Instance| match (instance.calendar_start(), options.start) {
        (Some(own), Some(given)) if own != given => {
            Err(InputError::new("start", format!("is {own}, not {given}; leave out --start")))
        }
        (own, given) => Ok(instance.with_calendar_start(own.or(given))),
    };
    Ok(Reading { instances: instances.into_iter().map(dated).collect::<Result<_, _>>()?, notes })
}

fn parse_text(
    text: &str,
    name: &str,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Vec<Instance>, InputError> {
    if text.trim_start().starts_with('{') {
        return Ok(vec![instance_json::parse(text, name, notes)?]);
    } else if job_shop::is_labelled(text) {
        return job_shop::parse_labelled(text, name, options, notes);
    } else if let Some(instance) = table::parse_text(text, name, options, notes) {
        return Ok(vec![instance?]);
    }
    match numbers::tokens(text).next() {
        None => Err(InputError::new("", format!("the file is empty; {READABLE}"))),
        Some((_, word)) if word.parse::<f64>().is_ok() => Ok(vec![
            job_shop::parse_bare(text, name, options, notes)
                .unwrap_or_else(|| fjsp::parse(text, name, options, notes))?,
        ]),
        Some((_, word)) if word.starts_with('[') => Ok(vec![instance_json::parse(text, name, notes)?]),
        Some((line, _)) => Err(InputError::new(
            format!("line {line}"),
            format!(
                "this is no known format; {READABLE}. A table needs a header with job, operation, machine and minutes"
            ),
        )),
    }
}

/// Reads a file of schedule JSON. Figures that it leaves out are NaN.
pub fn read_schedule(path: &Path) -> Result<Schedule, InputError> {
    read_bytes(path).and_then(|bytes| parse_schedule(&bytes)).map_err(|error| error.in_file(path))
}

/// The known word that `word` is most likely a misspelling of.
fn closest<'a>(word: &str, known: impl Iterator<Item = &'a str>, likeness: f64) -> Option<&'a str> {
    let word: String = word.trim().to_lowercase().chars().take(crate::limits::NAME_BYTES).collect();
    let scored = known.map(|candidate| (strsim::jaro_winkler(&word, &candidate.to_lowercase()), candidate));
    scored.filter(|(score, _)| *score > likeness).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, candidate)| candidate)
}

/// Converts minutes to times, and counts those that were finer than a tick.
#[derive(Default)]
struct Rounding(usize);

impl Rounding {
    fn time(&mut self, minutes: f64) -> Result<crate::Time, String> {
        let time = crate::Time::from_minutes(minutes)?;
        self.0 += usize::from((time.minutes() - minutes).abs() > 1e-7 + 1e-15 * minutes);
        Ok(time)
    }

    fn note(&self) -> Option<String> {
        (self.0 > 0).then(|| format!("rounded {} of the times to a thousandth of a minute", self.0))
    }
}

/// Adds a mode to an operation. Of a machine that is listed twice, the shorter time is kept.
#[derive(Default)]
struct Repeats {
    count: usize,
    first: String,
}

impl Repeats {
    fn add(&mut self, modes: &mut crate::Operation, mode: crate::Mode, place: impl FnOnce() -> String) {
        let Some(listed) = modes.iter_mut().find(|listed| listed.machine == mode.machine) else {
            return modes.push(mode);
        };
        listed.duration = listed.duration.min(mode.duration);
        self.count += 1;
        if self.count == 1 {
            self.first = place();
        }
    }

    fn note(&self) -> Option<String> {
        let Self { count, first } = self;
        (*count > 0).then(|| {
            format!(
                "a machine is listed twice for an operation ({count} in all, first in {first}); kept the shorter time"
            )
        })
    }
}
