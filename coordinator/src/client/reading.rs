//! The flags that say how to read a file.

use std::path::{Path, PathBuf};

use prolns_shop::formats::{DateOrder, DecimalMark, GridUnit, ReadOptions, TimeBasis, time_of_day};
use prolns_shop::{Clock, InputError, Moment, Zone};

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

#[derive(Clone, Copy, clap::ValueEnum)]
enum TimesArg {
    PerPiece,
    Total,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum GridUnitArg {
    /// g/kWh
    #[value(alias = "g/kWh")]
    G,
    /// kg/kWh
    #[value(alias = "kg/kWh")]
    Kg,
    #[value(name = "lb/kWh")]
    LbPerKwh,
    #[value(name = "lb/MWh")]
    LbPerMwh,
}

const GRID: &str = "Reading the grid";
const FLOOR: &str = "Reading the shop floor";
const RESEARCH: &str = "Reading research formats";

#[derive(clap::Args)]
#[command(next_help_heading = "Reading tables")]
pub struct ReadArgs {
    /// When the plan begins, such as "2026-03-02 06:00". Dates are then read and written
    #[arg(long, value_name = "DATE", value_parser = parse_start)]
    start: Option<String>,
    /// The zone of --start, of the shifts and of every time that names none, such as Europe/Berlin
    #[arg(long, value_name = "ZONE")]
    time_zone: Option<Zone>,
    /// A table of the jobs' due dates, release dates, penalties, quantities, families and statuses
    #[arg(long, value_name = "FILE")]
    jobs: Option<PathBuf>,
    /// A table of the machines' powers, idle powers, carbon intensities, availability and capacities
    #[arg(long, value_name = "FILE")]
    machines: Option<PathBuf>,
    /// The power of machines that a table or a research format gives none
    #[arg(long, value_name = "KW")]
    power_kw: Option<f64>,
    /// When jobs are due, in a research format or a table with no such column
    #[arg(long, value_name = "MINUTES|DATE|never")]
    due: Option<String>,
    /// The time of day of due dates that have none, such as 17:00 or 24:00 [default: 00:00]
    #[arg(long, value_name = "TIME", value_parser = parse_due_time)]
    due_time: Option<f64>,
    /// Whether a time is for one piece, and so is multiplied by the quantity [default: as its title says]
    #[arg(long, value_enum)]
    times: Option<TimesArg>,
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
    /// The encoding of text with no byte-order mark, such as windows-1250 [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// A table of weekly working hours: machine, days, from, to. Needs --start
    #[arg(long, value_name = "FILE", help_heading = FLOOR)]
    shifts: Vec<PathBuf>,
    /// A table of holidays and maintenance: machine, from, until
    #[arg(long, value_name = "FILE", help_heading = FLOOR)]
    downtime: Vec<PathBuf>,
    /// A table of hours that are worked beside the shifts: machine, from, until
    #[arg(long, value_name = "FILE", help_heading = FLOOR)]
    overtime: Vec<PathBuf>,
    /// The times to change between families: a table of machine, from, to, minutes, or a matrix
    #[arg(long, value_name = "FILE", help_heading = FLOOR)]
    setups: Vec<PathBuf>,
    /// The grid's carbon intensity over time, as its publisher exports it. Needs --start
    #[arg(long, value_name = "FILE", help_heading = GRID)]
    grid: Option<PathBuf>,
    /// Which of its series to take: a column's title, or a region in its rows. Give it twice for both
    #[arg(long = "grid-column", value_name = "NAME", help_heading = GRID)]
    grid_columns: Vec<String>,
    /// The unit of its intensities, if it names none
    #[arg(long, value_enum, value_name = "UNIT", ignore_case = true, help_heading = GRID)]
    grid_unit: Option<GridUnitArg>,
    /// The zone of its times, such as UTC, if they name none [default: --time-zone]
    #[arg(long, value_name = "ZONE", help_heading = GRID)]
    grid_zone: Option<Zone>,
    /// What light, air and heat draw, from the start until the last operation ends
    #[arg(long, value_name = "KW", allow_negative_numbers = true, help_heading = GRID)]
    site_kw: Option<f64>,
    /// Seeds the drawn powers and due dates, together with each instance's routings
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

/// The text is kept, since what an offset in it means depends on the zone.
fn parse_start(text: &str) -> Result<String, InputError> {
    moment(text, Some(&"UTC".parse()?)).map(|_| text.into())
}

/// In a `zone`, a time that names its own offset is converted, and a date alone is when its day begins there.
pub fn moment(text: &str, zone: Option<&Zone>) -> Result<Moment, InputError> {
    let moment = zone.and_then(|zone| zone.local(text)).map_or_else(|| text.parse(), Ok)?;
    let has_time = text.trim().contains([':', 'T', 't', ' ']);
    Ok(Clock::new(moment, zone).at(0.0).filter(|_| !has_time).unwrap_or(moment))
}

fn parse_due_time(text: &str) -> Result<f64, &'static str> {
    time_of_day(text).ok_or("give a time of day, such as 17:00")
}

fn parse_column(text: &str) -> Result<(String, String), &'static str> {
    let (name, title) = text.split_once('=').ok_or("give a column's name and its title, such as job=\"Order no\"")?;
    Ok((name.into(), title.into()))
}

/// Elapsed minutes, from a number or from a date after `start`.
pub fn minutes(flag: &str, text: &str, start: Option<Moment>, zone: Option<&Zone>) -> Result<f64, InputError> {
    match (text.parse::<f64>(), moment(text, zone), start.map(|start| Clock::new(start, zone))) {
        (Ok(minutes), ..) => Ok(minutes),
        (_, Ok(moment), Some(clock)) => {
            if let Some(minutes) = zone.and_then(|_| clock.minutes_to_instant(text)) {
                return Ok(minutes);
            }
            let is_doubled =
                clock.shows_twice(moment).map_err(|cause| InputError::new(flag, format!("{moment} {cause}")))?;
            if is_doubled {
                let cure = "add its offset from UTC, such as +01:00, or give minutes";
                return Err(InputError::new(flag, format!("{moment} comes twice, as the clocks are put back; {cure}")));
            }
            Ok(clock.minutes_to(moment))
        }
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
        options.start = self.start.as_deref().map(|start| moment(start, self.time_zone.as_ref())).transpose()?;
        options.time_zone.clone_from(&self.time_zone);
        options.date_order = self.date_order.map(|order| match order {
            DateOrderArg::Dmy => DateOrder::DayFirst,
            DateOrderArg::Mdy => DateOrder::MonthFirst,
        });
        options.decimal_mark = self.decimal.map(|mark| match mark {
            DecimalArg::Point => DecimalMark::Point,
            DecimalArg::Comma => DecimalMark::Comma,
        });
        options.default_power_kw = self.power_kw;
        options.default_due = self.due.as_deref().map(|due| self.default_due(due, options.start)).transpose()?;
        options.due_time = self.due_time;
        options.columns.clone_from(&self.columns);
        options.ignored_columns.clone_from(&self.ignored_columns);
        options.not_eligible.clone_from(&self.not_eligible);
        options.literal_times = self.literal_times;
        options.side_tables = self.jobs.iter().chain(&self.machines).cloned().collect();
        options.times = self.times.map(|times| match times {
            TimesArg::PerPiece => TimeBasis::PerPiece,
            TimesArg::Total => TimeBasis::Total,
        });
        options.shifts.clone_from(&self.shifts);
        options.downtime.clone_from(&self.downtime);
        options.overtime.clone_from(&self.overtime);
        options.setups.clone_from(&self.setups);
        options.grid.clone_from(&self.grid);
        options.grid_columns.clone_from(&self.grid_columns);
        options.grid_unit = self.grid_unit.map(|unit| match unit {
            GridUnitArg::G => GridUnit::Grams,
            GridUnitArg::Kg => GridUnit::Kilograms,
            GridUnitArg::LbPerKwh => GridUnit::PoundsPerKwh,
            GridUnitArg::LbPerMwh => GridUnit::PoundsPerMwh,
        });
        options.grid_zone.clone_from(&self.grid_zone);
        options.site_kw = self.site_kw;
        Ok(options)
    }

    fn default_due(&self, due: &str, start: Option<Moment>) -> Result<f64, InputError> {
        let bare_date = due.parse::<Moment>().ok().filter(|_| due.parse::<f64>().is_err() && !due.contains(':'));
        let timed = bare_date.zip(self.due_time).and_then(|(date, time)| Some(date.plus(time)?.to_string()));
        // The end of a day is the start of the next, which is not always 00:00.
        let timed = timed.as_deref().map(|timed| timed.strip_suffix(" 00:00").unwrap_or(timed));
        if due == "never" {
            Ok(f64::INFINITY)
        } else {
            minutes("--due", timed.unwrap_or(due), start, self.time_zone.as_ref())
        }
    }

    /// Reads a file that must hold one instance.
    pub fn read_one(&self, path: &Path) -> Result<Input, InputError> {
        inputs::only(inputs::read(path, &self.options()?)?, path)
    }
}

#[cfg(test)]
mod tests {
    use clap::{Args, Command, FromArgMatches};

    use super::ReadArgs;

    fn due(flags: &str) -> Result<f64, String> {
        let matches = ReadArgs::augment_args(Command::new("").no_binary_name(true)).get_matches_from(flags.split(' '));
        let options = ReadArgs::from_arg_matches(&matches).unwrap().options().map_err(|error| error.to_string())?;
        Ok(options.default_due.unwrap())
    }

    #[test]
    fn a_due_date_goes_through_the_zone() {
        assert_eq!(due("--start 2026-03-28 --time-zone Europe/Berlin --due 2026-03-30"), Ok(47.0 * 60.0));
        let in_santiago = |flags: &str| due(&format!("--time-zone America/Santiago {flags}"));
        assert_eq!(in_santiago("--start 2026-09-05 --due 2026-09-06"), Ok(1440.0));
        assert_eq!(in_santiago("--start 2026-09-05 --due 2026-09-05 --due-time 24:00"), Ok(1440.0));
        assert_eq!(in_santiago("--start 2026-09-06 --due 2026-09-07"), Ok(1380.0));
        assert!(in_santiago("--start 2026-09-05 --due 2026-09-06T00:30").unwrap_err().contains("does not exist"));
    }
}
