//! What a file cannot say for itself.

use std::path::{Path, PathBuf};

use crate::{Extension, InputError, Moment, Time, Zone};

/// The order of a date such as 01/02/2026.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// 1 February.
    DayFirst,
    /// 2 January.
    MonthFirst,
}

/// What parts a number from its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    /// 1.5
    Point,
    /// 1,5
    Comma,
}

/// What the times of a routing are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeBasis {
    /// One piece, so they are multiplied by the quantity.
    PerPiece,
    /// The whole quantity.
    Total,
}

/// The unit of a grid's carbon intensities.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GridUnit {
    /// g/kWh, which is kg/MWh too.
    Grams,
    /// kg/kWh, which is t/MWh too.
    Kilograms,
    /// lb/kWh.
    PoundsPerKwh,
    /// lb/MWh.
    PoundsPerMwh,
}

impl GridUnit {
    pub(super) const KG_PER_POUND: f64 = 0.453_592_37;

    pub(super) fn kg_per_kwh(self) -> f64 {
        match self {
            Self::Grams => 1e-3,
            Self::Kilograms => 1.0,
            Self::PoundsPerKwh => Self::KG_PER_POUND,
            Self::PoundsPerMwh => Self::KG_PER_POUND / 1e3,
        }
    }
}

/// How to read. A file that is ambiguous without one of these is refused, or read with a note.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Draws the powers and due dates that research formats lack. Never used for a table.
    pub extension: Extension,
    /// The id of the first machine in FJSP text, 0 or 1. By default the ids in use decide.
    pub first_machine: Option<usize>,
    /// The encoding of text with no byte-order mark, such as `windows-1250`. By default it is detected.
    pub encoding: Option<String>,
    /// The calendar time of minute 0.
    pub start: Option<Moment>,
    /// For dates whose numbers do not show it.
    pub date_order: Option<DateOrder>,
    /// For numbers such as 1,234, in a table whose other numbers do not show it.
    pub decimal_mark: Option<DecimalMark>,
    /// The power of the machines that a table or a research format gives none.
    pub default_power_kw: Option<f64>,
    /// The jobs' due time, in minutes, in a research format or a table with no such column. Infinite means never.
    pub default_due: Option<f64>,
    /// Numbers that mean "not eligible" in a table, such as 0 or 9999.
    pub not_eligible: Vec<f64>,
    /// Takes such numbers as real times.
    pub literal_times: bool,
    /// Tables of jobs or of machines that go with a table of routings.
    pub side_tables: Vec<PathBuf>,
    /// The time of day of a table's due dates that have none, in minutes after midnight.
    pub due_time: Option<f64>,
    /// Pairs of a documented column, such as `job`, and the title that a table has for it. A job may have several
    /// columns, which then name it together.
    pub columns: Vec<(String, String)>,
    /// The titles of columns that are passed over.
    pub ignored_columns: Vec<String>,
    /// What a table's times are for, whatever their title says.
    pub times: Option<TimeBasis>,
    /// The zone of `start`, of the shifts, and of every time that names none.
    pub time_zone: Option<Zone>,
    /// Tables of weekly working hours. These and the three below serve an instance in any format.
    pub shifts: Vec<PathBuf>,
    /// Tables of the times when machines are closed.
    pub downtime: Vec<PathBuf>,
    /// Tables of the times when machines work beside their shifts.
    pub overtime: Vec<PathBuf>,
    /// Lists or matrices of the set-up times between families.
    pub setups: Vec<PathBuf>,
    /// A table of the grid's carbon intensity over time, as its publisher exports it. It serves an instance in any format.
    pub grid: Option<PathBuf>,
    /// Where that has several series: the title of a column or a sheet, or a name that stands in the rows to take.
    pub grid_columns: Vec<String>,
    /// Its unit, if it names none.
    pub grid_unit: Option<GridUnit>,
    /// The zone of its times, if they name none. By default it is `time_zone`.
    pub grid_zone: Option<Zone>,
    /// What the site draws until the last operation ends, in place of what the file says.
    pub site_kw: Option<f64>,
    /// Whether an earlier schedule will say what has started, which changes what a status leads to.
    #[doc(hidden)]
    pub is_for_replanning: bool,
}

impl ReadOptions {
    /// The due time that a `default_due` of these minutes stands for.
    pub(super) fn due_at(&self, minutes: f64) -> Result<Option<Time>, InputError> {
        if minutes < 0.0 {
            let start = self.start.map_or("minute 0".into(), |start| start.to_string());
            return Err(InputError::new("--due", format!("is before the start, {start}; give that or a later time")));
        }
        let due = (minutes != f64::INFINITY).then(|| Time::from_minutes(minutes));
        due.transpose().map_err(|cause| InputError::new("--due", cause))
    }

    /// Every file that is read beside the instance's own.
    #[doc(hidden)]
    pub fn side_files(&self) -> impl Iterator<Item = &Path> {
        let lists = [&self.side_tables, &self.shifts, &self.downtime, &self.overtime, &self.setups];
        lists.into_iter().flatten().chain(&self.grid).map(PathBuf::as_path)
    }
}
