//! What a file cannot say for itself.

use std::path::PathBuf;

use crate::{Extension, Moment};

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

/// How to read. A file that is ambiguous without one of these is refused, or read with a note.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Draws the powers and due dates that research formats lack. Never used for a table.
    pub extension: Extension,
    /// The id of the first machine in FJSP text, 0 or 1. By default the ids in use decide.
    pub first_machine: Option<usize>,
    /// The encoding of text that is not Unicode, such as `windows-1250`. By default it is detected.
    pub encoding: Option<String>,
    /// The calendar time of minute 0.
    pub start: Option<Moment>,
    /// For dates whose numbers do not show it.
    pub date_order: Option<DateOrder>,
    /// For numbers such as 1,234, in a table whose other numbers do not show it.
    pub decimal_mark: Option<DecimalMark>,
    /// The power of a table's machines that have none.
    pub default_power_kw: Option<f64>,
    /// The due time of a table's jobs, in minutes, if it has no such column. Infinite means never.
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
}
