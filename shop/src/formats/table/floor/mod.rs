//! The floor's own tables: shifts, downtime, overtime and set-ups.
//!
//! A sheet is [`recognition`]'s to judge, and a [`list`] or a [`matrix`] of it becomes [`Rules`]. The [`roster`] says
//! which machines a row is for. [`shifts`], [`closures`] and [`changeovers`] then put the rules on those machines.

mod changeovers;
mod closures;
mod days;
mod hours;
mod list;
mod matrix;
mod one_off;
mod recognition;
mod roster;
mod setups;
mod shifts;
mod spans;
mod stretch;
mod turns;

pub(super) use one_off::closure;
pub(super) use recognition::{header_strength, in_file, in_workbook, likely_kind};
pub(super) use roster::Roster;
pub(super) use setups::family_name;

use super::fields::{Field, words};
use super::records::Table;
use super::titles::Column;
use super::topics::Topic;
use super::values::Reader;
use super::{unread, widths};
use crate::formats::ReadOptions;
use crate::notices::{Notices, listed};
use crate::{InputError, Job, Machine, Span, WorkingTime, limits};
use roster::Addressees;
use spans::SpanLists;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Shifts,
    Downtime,
    Overtime,
    Setups,
}

impl Kind {
    pub const ALL: [Self; 4] = [Self::Shifts, Self::Downtime, Self::Overtime, Self::Setups];

    /// As messages give it.
    pub fn name(self) -> &'static str {
        ["shifts", "downtime", "overtime", "set-ups"][self as usize]
    }

    pub fn files(self, options: &ReadOptions) -> &[std::path::PathBuf] {
        [&options.shifts, &options.downtime, &options.overtime, &options.setups][self as usize]
    }

    pub fn needs(self) -> String {
        let columns = match self {
            Self::Shifts => "machine, days, from and to",
            Self::Downtime | Self::Overtime => "machine, from and until",
            Self::Setups => "machine, from, to and minutes, or is a matrix with the same families above and beside it",
        };
        format!("a table of {} has the columns {columns}", self.name())
    }
}

/// One of the floor's tables.
pub(super) struct Rules<'a> {
    pub kind: Kind,
    pub table: Table<'a>,
    layout: Layout,
    /// Whether it is a table of machines too, whose rows need not all have a rule.
    pub is_shared: bool,
}

/// The columns that a table has beside its fields.
#[derive(Default)]
struct Layout {
    days: Option<Column>,
    /// Both ends in one cell, as `06:00-14:00`.
    hours: Option<Column>,
    /// Each with its day, from Monday as 0.
    weekdays: Vec<(usize, Column)>,
    /// A matrix's columns, each under a family.
    families: Vec<Column>,
    /// Whether a matrix has the family before in its columns.
    is_transposed: bool,
}

impl Rules<'_> {
    /// Whether a rule is read from the column with this index.
    pub fn reads(&self, index: usize) -> bool {
        let Layout { days, hours, weekdays, .. } = &self.layout;
        let ends = [Field::From, Field::Until].into_iter().filter_map(|field| self.table.column(field));
        let mut own = ends.chain(days).chain(hours).chain(weekdays.iter().map(|(_, column)| column));
        own.any(|column| column.index == index || column.companion == Some(index))
    }
}

/// Reads the rules for the machines of one instance.
pub(super) struct Floor<'a> {
    roster: Roster,
    options: &'a ReadOptions,
    /// That of the instance's own tables.
    reader: &'a Reader,
    notices: &'a mut Notices,
    downtime: SpanLists,
}

impl<'a> Floor<'a> {
    pub fn new(roster: Roster, options: &'a ReadOptions, reader: &'a Reader, notices: &'a mut Notices) -> Self {
        Self { downtime: SpanLists::new(roster.machine_count()), roster, options, reader, notices }
    }

    /// Adds closures of single machines that have been read elsewhere.
    pub fn close(&mut self, mut closures: impl Iterator<Item = (usize, Span)>) -> Result<(), InputError> {
        closures
            .try_for_each(|(machine, span)| self.downtime.add(Some(&[machine]), span))
            .map_err(|cause| InputError::new("", cause))
    }

    pub fn apply(mut self, rules: &[Rules], machines: &mut [Machine], jobs: &[Job]) -> Result<(), InputError> {
        let of_kind = |kind: Kind| Vec::from_iter(rules.iter().filter(|own| own.kind == kind));
        closures::apply(&mut self, &of_kind(Kind::Downtime), &of_kind(Kind::Overtime), machines)?;
        shifts::apply(&mut self, &of_kind(Kind::Shifts), machines, jobs)?;
        closures::note_idle_overtime(machines, self.notices);
        let changes = setups::read(&mut self, &of_kind(Kind::Setups))?;
        changeovers::apply(&changes, machines, jobs, self.notices)
    }

    /// Calls `read` with a reader for the table and with whom its rows are for, and gives the table's notices.
    fn with_table(
        &mut self,
        rules: &Rules,
        read: impl FnOnce(&mut Reader, &Addressees, &mut Notices) -> Result<(), InputError>,
    ) -> Result<(), InputError> {
        let table = &rules.table;
        if table.record_count() == 0 {
            return Ok(());
        }
        let mut reader = self.reader.for_table(table, self.options);
        widths::check(table, &reader, self.notices)?;
        let addressees = Addressees::new(&self.roster, rules, self.notices)?;
        read(&mut reader, &addressees, self.notices)?;
        reader.doubts.report(&table.sheet.label, self.notices);
        if !rules.is_shared {
            note_unread(rules, addressees.column(), self.notices);
        }
        Ok(())
    }
}

/// Any column but a label may say that a row holds only at times, or only in part.
fn note_unread(rules: &Rules, machines: Option<&Column>, notices: &mut Notices) {
    const LABELS: &str = "name description reason cause why what shift schicht holiday feiertag event grund ursache \
        bezeichnung beschreibung day weekday tag wochentag hours duration dauer stunden crew team";
    let table = &rules.table;
    let is_label = |column: &&Column| {
        matches!(column.topic, Topic::Comment | Topic::RowNumber)
            || words(&column.title).iter().all(|word| LABELS.split(' ').any(|label| label == word) || word == "h")
    };
    let marks_breaks = |column: &Column| {
        rules.kind == Kind::Shifts && table.records().filter_map(|row| row.value(column.index)).any(turns::says_break)
    };
    let is_read = |column: &Column| machines.is_some_and(|own| own.index == column.index) || marks_breaks(column);
    let unread = table.columns.others.iter().filter(|column| !is_read(column));
    let (labels, others): (Vec<_>, Vec<_>) = unread.filter(|column| table.filled(column.index) > 0).partition(is_label);
    let [labels, others] = [labels, others].map(|columns| listed(columns.into_iter().map(Column::quoted)));
    let label = &table.sheet.label;
    if !others.is_empty() {
        notices.unmodelled(format!(
            "{label}the plan does not use {others}, so every row counts in full whatever stands there; {}",
            rules.kind.needs()
        ));
    }
    if !labels.is_empty() {
        notices.routine(format!("{label}ignored {labels}"));
    }
    unread::note_rows(table, notices);
}

/// Refuses an operation that has no time to run in, as the instance would, but at its `place` in the table.
pub(super) fn check_fit(
    machines: &[Machine],
    jobs: &[Job],
    place: impl Fn(usize, usize) -> String,
) -> Result<(), InputError> {
    if machines.iter().all(|machine| machine.shifts.is_none()) {
        return Ok(());
    }
    let calendars: Vec<WorkingTime> = machines.iter().map(WorkingTime::of).collect();
    for (index, job) in jobs.iter().enumerate() {
        let fits = |mode: &crate::Mode| {
            let ready = job.release.max(machines[mode.machine].available_from);
            calendars[mode.machine].run(ready.ticks(), mode.duration.ticks()).is_some()
        };
        if let Some(operation) = job.operations.iter().position(|own| !own.modes.iter().any(fits)) {
            let mode = job.operations[operation].modes[0];
            return Err(InputError::new(place(index, operation), crate::floor::misfit(&machines[mode.machine], mode)));
        }
    }
    Ok(())
}

/// Refuses spans that are past the limits, of one machine or of all, before they are copied any further.
fn count_spans(total: &mut usize, machine: &Machine, more: usize) -> Result<(), InputError> {
    *total += more;
    limits::within(more, limits::SPANS_A_MACHINE, "spans of working and closed time for one machine")
        .and_then(|()| limits::within(*total, limits::SPANS, "spans of working and closed time"))
        .map_err(|cause| InputError::new(format!("machine {:?}", machine.name), cause))
}
