//! The flags that say how to read a file.

use std::path::{Path, PathBuf};

use prolns_shop::formats::{DateOrder, DecimalMark, ReadOptions, time_of_day};
use prolns_shop::{InputError, Moment};

use super::inputs::{self, Input};

#[derive(Clone, Copy, clap::ValueEnum)]
enum DateOrderArg {
    Dmy,
    Mdy,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum DecimalArg {
    Point,
    Comma,
}

const RESEARCH: &str = "Reading research formats";

#[derive(clap::Args)]
#[command(next_help_heading = "Reading tables")]
pub struct ReadArgs {
    /// When the plan begins, such as "2026-03-02 06:00". Dates are then read and written
    #[arg(long, value_name = "DATE")]
    start: Option<Moment>,
    /// A table of the jobs' due dates, release dates and penalties
    #[arg(long, value_name = "FILE")]
    jobs: Option<PathBuf>,
    /// A table of the machines' powers, carbon intensities and availability
    #[arg(long, value_name = "FILE")]
    machines: Option<PathBuf>,
    /// The power of machines that the table gives none
    #[arg(long, value_name = "KW")]
    power_kw: Option<f64>,
    /// When jobs are due, if the table has no such column
    #[arg(long, value_name = "MINUTES|DATE|never")]
    due: Option<String>,
    /// The time of day of due dates that have none, such as 17:00 or 24:00 [default: 00:00]
    #[arg(long, value_name = "TIME", value_parser = parse_due_time)]
    due_time: Option<f64>,
    /// Which column gives what, such as job="Order no". Give it twice if two columns name a job together
    #[arg(long = "column", value_name = "NAME=TITLE", value_parser = parse_column)]
    columns: Vec<(String, String)>,
    /// A column to pass over without a notice
    #[arg(long = "ignore-column", value_name = "TITLE")]
    ignored_columns: Vec<String>,
    /// A time that means "this machine cannot", such as 0 or 9999
    #[arg(long, value_name = "NUMBER", value_delimiter = ',', allow_negative_numbers = true)]
    not_eligible: Vec<f64>,
    /// Take 0, 9999 and the like as real times
    #[arg(long)]
    literal_times: bool,
    /// Whether 01/02/2026 has the day or the month first [default: as other dates show]
    #[arg(long, value_enum)]
    date_order: Option<DateOrderArg>,
    /// The decimal mark [default: as other numbers show]
    #[arg(long, value_enum)]
    decimal: Option<DecimalArg>,
    /// The encoding of a file that is not Unicode, such as windows-1250 [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Seeds the drawn powers and due dates
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = RESEARCH)]
    extension_seed: u64,
    /// A job is due at this multiple of the sum of its longest times [default: drawn from 0.5 to 1.5]
    #[arg(long, value_name = "THETA", help_heading = RESEARCH)]
    tightness: Option<f64>,
    /// Draw the tightness once a job, in place of once an instance
    #[arg(long, help_heading = RESEARCH)]
    tightness_per_job: bool,
    /// The id of the first machine in FJSP text [default: as the ids in use show, or else 1]
    #[arg(long, value_name = "0|1", value_parser = clap::value_parser!(u8).range(0..=1), help_heading = RESEARCH)]
    first_machine: Option<u8>,
}

fn parse_due_time(text: &str) -> Result<f64, &'static str> {
    time_of_day(text).ok_or("give a time of day, such as 17:00")
}

fn parse_column(text: &str) -> Result<(String, String), &'static str> {
    let (name, title) = text.split_once('=').ok_or("give a column's name and its title, such as job=\"Order no\"")?;
    Ok((name.into(), title.into()))
}

/// Minutes, from a number or from a date after `start`.
pub fn minutes(flag: &str, text: &str, start: Option<Moment>) -> Result<f64, InputError> {
    match (text.parse::<f64>(), text.parse::<Moment>(), start) {
        (Ok(minutes), ..) => Ok(minutes),
        (_, Ok(moment), Some(start)) => Ok(moment.minutes_since(start)),
        (_, Ok(_), None) => Err(InputError::new(flag, "is a date, so give --start too")),
        _ => Err(InputError::new(flag, format!("is {text:?}; give minutes, or a date such as \"2026-03-02 14:00\""))),
    }
}

impl ReadArgs {
    pub fn options(&self) -> Result<ReadOptions, InputError> {
        let mut options = ReadOptions::default();
        options.extension.seed = self.extension_seed;
        options.extension.tightness = self.tightness;
        options.extension.tightness_per_job = self.tightness_per_job;
        options.first_machine = self.first_machine.map(usize::from);
        options.encoding.clone_from(&self.encoding);
        options.start = self.start;
        options.date_order = self.date_order.map(|order| match order {
            DateOrderArg::Dmy => DateOrder::DayFirst,
            DateOrderArg::Mdy => DateOrder::MonthFirst,
        });
        options.decimal_mark = self.decimal.map(|mark| match mark {
            DecimalArg::Point => DecimalMark::Point,
            DecimalArg::Comma => DecimalMark::Comma,
        });
        options.default_power_kw = self.power_kw;
        options.default_due = self.due.as_deref().map(|due| self.default_due(due)).transpose()?;
        options.due_time = self.due_time;
        options.columns.clone_from(&self.columns);
        options.ignored_columns.clone_from(&self.ignored_columns);
        options.not_eligible.clone_from(&self.not_eligible);
        options.literal_times = self.literal_times;
        options.side_tables = self.jobs.iter().chain(&self.machines).cloned().collect();
        Ok(options)
    }

    fn default_due(&self, due: &str) -> Result<f64, InputError> {
        let is_bare_date = due.parse::<f64>().is_err() && !due.contains(':');
        let time = self.due_time.filter(|_| is_bare_date).unwrap_or(0.0);
        if due == "never" { Ok(f64::INFINITY) } else { Ok(minutes("--due", due, self.start)? + time) }
    }

    /// Reads a file that must hold one instance.
    pub fn read_one(&self, path: &Path) -> Result<Input, InputError> {
        inputs::only(inputs::read(path, &self.options()?)?, path)
    }
}
