//! Reading and writing files. An input's format is recognised by its content.

mod census;
mod fjsp;
mod instance_json;
mod job_shop;
mod json;
mod numbers;
mod options;
mod research;
mod schedule_json;
mod start;
mod table;
mod text;

use std::path::Path;

pub use instance_json::instance_to_json;
pub use options::{DateOrder, DecimalMark, GridUnit, ReadOptions, TimeBasis};
pub use schedule_json::{parse_schedule, result_to_json, schedule_to_json};
#[doc(hidden)]
pub use table::{Record, read_columns, time_of_day};
pub use text::read_bytes;

use crate::notices::{Notices, quoted};
use crate::{InputError, Instance, Schedule, Statuses, Time};

const READABLE: &str =
    "Pro-LNS reads CSV, TSV and xlsx tables, instance JSON, FJSP text, and OR-Library and Taillard job shops";

/// What a file holds, and what the user should know about how it was read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reading {
    /// At least one. Only job-shop files hold more.
    pub instances: Vec<Instance>,
    /// The notices: each thing that was assumed, drawn, rounded or passed over, the gravest first. Those that are
    /// unlikely to matter begin with `routine: `.
    pub notes: Vec<String>,
    /// For replanning a table, which holds one instance.
    #[doc(hidden)]
    pub statuses: Statuses,
    /// Where the grid's file ends, if that is so late that the notes call it routine.
    #[doc(hidden)]
    pub grid_known_until: Option<Time>,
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
    let (mut notices, mut supply) = (Notices::default(), table::Supply::default());
    start::check(options, &mut notices)?;
    let (instances, statuses) = if table::is_workbook(bytes)? {
        let (instance, statuses) = table::parse_workbook(bytes, name, options, &mut supply, &mut notices)?;
        (vec![instance], statuses)
    } else {
        let text = text::decode(bytes, options.encoding.as_deref(), &mut notices)?;
        parse_text(&text, name, options, &mut notices)?
    };
    let (instances, grid_known_until) = supply.apply(instances, options, &mut notices)?;
    Ok(Reading { instances, notes: notices.into_strings(), statuses, grid_known_until })
}

fn parse_text(
    text: &str,
    name: &str,
    options: &ReadOptions,
    notices: &mut Notices,
) -> Result<(Vec<Instance>, Statuses), InputError> {
    let instances = if json::is_meant(text) {
        vec![instance_json::parse(text, name, notices)?]
    } else if text::check_lines(text).map(|()| job_shop::is_labelled(text))? {
        job_shop::parse_labelled(text, name, options, notices)?
    } else if let Some((instance, statuses)) = table::parse_text(text, name, options, notices)? {
        return Ok((vec![instance], statuses));
    } else {
        vec![parse_numbers(text, name, options, notices)?]
    };
    if !options.side_tables.is_empty() {
        notices.unmodelled(
            "--jobs and --machines go with a table, which this is not, so the plan takes nothing from them",
        );
    }
    if options.times.is_some() {
        notices.unmodelled("--times goes with a table, which this is not, so each time is an operation's total");
    }
    let dated = instances.into_iter().map(|instance| start::apply(instance, options, notices));
    Ok((table::add_floor(dated.collect::<Result<_, _>>()?, options, notices)?, Statuses::default()))
}

/// The formats that are nothing but numbers, which is all that is left to try.
fn parse_numbers(text: &str, name: &str, options: &ReadOptions, notices: &mut Notices) -> Result<Instance, InputError> {
    match numbers::tokens(text).next() {
        None => Err(InputError::new("", format!("the file is empty; {READABLE}"))),
        Some((_, word)) if word.parse::<f64>().is_ok() => job_shop::parse_bare(text, name, options, notices)
            .unwrap_or_else(|| {
                let doubt = format!("It was read as FJSP text, but may be another format; {READABLE}");
                fjsp::parse(text, name, options, notices)
                    .map_err(|error| InputError::new("", format!("{error}. {doubt}")))
            }),
        Some((_, word)) if word.starts_with('[') => instance_json::parse(text, name, notices),
        Some((number, _)) => {
            let line = numbers::lines(text).find(|&(own, _)| own == number).map_or("", |(_, line)| line.trim());
            let cause = match line.contains([',', ';', '\t', '|']) {
                true => format!("found no header with titles that Pro-LNS knows, at {} or below", quoted(line)),
                false => format!("this is no known format; {READABLE}"),
            };
            Err(InputError::new(format!("line {number}"), format!("{cause}. {}", table::HEADER)))
        }
    }
}

/// Reads a file of schedule JSON. Figures that it leaves out are NaN.
pub fn read_schedule(path: &Path) -> Result<Schedule, InputError> {
    read_result(path).map(|(schedule, _)| schedule)
}

/// [`read_schedule`], with the digest of the instance that was solved, if the file has one.
#[doc(hidden)]
pub fn read_result(path: &Path) -> Result<(Schedule, Option<String>), InputError> {
    read_bytes(path).and_then(|bytes| schedule_json::parse_result(&bytes)).map_err(|error| error.in_file(path))
}

/// The known word that `word` is most likely a misspelling of.
fn closest<'a>(word: &str, known: impl Iterator<Item = &'a str>, likeness: f64) -> Option<&'a str> {
    let word: String = word.trim().to_lowercase().chars().take(crate::limits::NAME_BYTES).collect();
    let known = known.filter(|candidate| candidate.len() <= crate::limits::NAME_BYTES);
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

    fn report(&self, notices: &mut Notices) {
        if self.0 > 0 {
            notices.routine(format!("rounded {} of the times to a thousandth of a minute", self.0));
        }
    }
}

/// Of a machine that is listed twice for an operation, the shorter time is kept.
#[derive(Default)]
struct Repeats {
    count: usize,
    first: String,
}

impl Repeats {
    fn merge(&mut self, modes: &mut Vec<crate::Mode>, place: impl FnOnce() -> String) {
        let listed = modes.len();
        modes.sort_unstable_by_key(|mode| (mode.machine, mode.duration));
        modes.dedup_by_key(|mode| mode.machine);
        if self.count == 0 && modes.len() < listed {
            self.first = place();
        }
        self.count += listed - modes.len();
    }

    fn report(&self, notices: &mut Notices) {
        let Self { count, first } = self;
        if *count > 0 {
            notices.assumed(format!(
                "a machine is listed twice for an operation ({count} in all, first in {first}); it is planned once, \
                 with the shorter time"
            ));
        }
    }
}
