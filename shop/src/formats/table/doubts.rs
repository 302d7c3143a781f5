//! The ways of reading a value that could be wrong, and their notices.

use std::collections::BTreeMap;

use crate::notices::Notices;

/// Few operations take longer than a shift and a half.
const LONGEST_HOURS: f64 = 12.0;

/// A way of reading a cell that the user should hear of.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Doubt {
    DueWithNoTime,
    DueAtMidnight,
    DueBeforeStart,
    PlaceholderDate,
    ZoneIgnored,
    DoubledTime,
    SkippedDueTime,
    WholeLastDay,
    EndAtMidnight,
    NoBeginning,
    MinutesAndSeconds,
    HoursUnderMinutes,
    BareDuration,
    BareMoment,
    NumberUnderDate,
    StrangeUnit,
    HugePower,
    HugeIntensity,
}

#[derive(Default)]
pub(super) struct Doubts {
    /// Each with the first cell that raised it.
    pub cells: BTreeMap<Doubt, String>,
    pub has_due_after_midnight: bool,
    /// Whether some duration, or a line above the header, has a unit other than minutes.
    pub has_other_units: bool,
    /// Of the durations with no unit: the longest, and whether any has a fraction.
    pub longest_bare: f64,
    pub has_bare_fraction: bool,
}

impl Doubts {
    /// `label` names the table, unless they come from several.
    pub fn report(&self, label: &str, notices: &mut Notices) {
        for (doubt, cell) in &self.cells {
            let text = match doubt {
                Doubt::DueWithNoTime => format!(
                    "a due date with no time of day, such as {cell}, is taken as 00:00, so an order finished on that day \
                     counts as late; give --due-time 17:00, or whenever the day ends"
                ),
                Doubt::DueAtMidnight if self.has_due_after_midnight => continue,
                Doubt::DueAtMidnight => format!(
                    "every due date is at 00:00, as is {cell}, so an order finished on its day counts as late; to \
                     allow the day, export the dates with no time and give --due-time"
                ),
                Doubt::DueBeforeStart => {
                    format!("some jobs were due before --start, first {cell}; their lateness counts from --start")
                }
                Doubt::PlaceholderDate => {
                    format!("{cell} is taken as a real date; if it stands for none, leave the cell blank")
                }
                Doubt::ZoneIgnored => format!(
                    "the time zone of {cell} is not applied: each time is taken as written, on the clock of --start; give --time-zone to have it converted"
                ),
                Doubt::DoubledTime => format!(
                    "{cell} comes twice as the clocks are put back, and is taken as the first; for the second, add its offset, such as +01:00"
                ),
                Doubt::WholeLastDay => format!(
                    "an end with no time of day, such as {cell}, takes in that whole day; to end as it begins, give both \
                     ends a time, or the day before"
                ),
                Doubt::SkippedDueTime => format!(
                    "the clocks are put forward over --due-time on {cell}, so that due time moves forward with them; if \
                     not, give the cell a time of its own"
                ),
                Doubt::EndAtMidnight => format!(
                    "{cell} is read as 00:00, since the row's beginning has a time of day, so that day is not taken in; to \
                     take it in, give the time at which it ends, or the day after"
                ),
                Doubt::NoBeginning => {
                    format!("{cell} has no beginning, so it holds from the start; if not, fill that in")
                }
                Doubt::MinutesAndSeconds => format!(
                    "{cell} is read as minutes and seconds, going by the title; if it is hours and minutes, put (h:mm) there"
                ),
                Doubt::BareDuration if self.has_other_units => format!(
                    "times with no unit, such as {cell}, are read as minutes, though the table speaks of another unit; \
                     add (min) or (h) to the title"
                ),
                Doubt::BareDuration if self.has_bare_fraction && self.longest_bare <= LONGEST_HOURS => format!(
                    "times with no unit, such as {cell}, are read as minutes, though all are short; if they are hours, add (h) to the title"
                ),
                Doubt::BareMoment if self.has_other_units => format!(
                    "{cell} is read as minutes from the start, though the durations have another unit; add (min) or (h) to its title"
                ),
                Doubt::BareDuration | Doubt::BareMoment => continue,
                Doubt::NumberUnderDate => format!(
                    "{cell} is read as minutes from the start; if it is a date write it as 2026-03-02, and if not add (min) to the title"
                ),
                Doubt::StrangeUnit => format!(
                    "the title of {cell} speaks of a rate or a unit that is not applied, so the plan takes it for plain minutes, \
                     or hours where it says so; give each operation's total time, or a date"
                ),
                Doubt::HugePower => format!("{cell} is read as kW; if it is watts, add (W) to the title"),
                Doubt::HugeIntensity => format!("{cell} is read as kg/kWh; if it is grams, add (g/kWh) to the title"),
                Doubt::HoursUnderMinutes => format!(
                    "{cell} is read as the workbook holds it, in hours, minutes and seconds; if minutes and seconds \
                     were meant, type plain numbers"
                ),
            };
            notices.assumed(format!("{label}{text}"));
        }
    }
}
