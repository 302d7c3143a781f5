//! From a cell's date to the minutes that have elapsed since the plan's start.

use super::cell::Cell;
use super::dates::{Written, clock_time};
use super::doubts::Doubt;
use super::fields::Field;
use super::values::{Reader, Source};
use crate::Moment;

/// Databases write "no date" as a day in 1753, 1900 or 1970, and "on hold" as one in 2099 or 9999.
pub(super) const REAL_YEARS: std::ops::Range<i16> = 1971..2099;

pub(super) const GIVE_START: &str = "say when the plan begins, such as --start \"2026-03-02 06:00\"";

/// A date as a cell has it.
#[derive(Clone, Copy)]
pub(super) struct Date {
    pub moment: Moment,
    /// Whether it came with a time of day.
    pub has_time: bool,
    /// The minutes by which it is ahead of UTC, if it says.
    pub offset: Option<f64>,
}

impl Date {
    /// For a date at midnight: so many minutes later on the wall clock.
    pub fn at(self, minutes: f64) -> Self {
        Self { moment: self.moment.plus(minutes).unwrap_or(self.moment), ..self }
    }
}

impl Reader {
    /// The cell's date, if it has one.
    pub fn date(&mut self, source: Source) -> Result<Option<Date>, String> {
        let Source { field, column, cell, .. } = source;
        if !Field::MOMENTS.contains(&field) {
            return Ok(None);
        } else if let Cell::Date(moment) = cell {
            return Ok(Some(Date { moment, has_time: !moment.is_midnight(), offset: None }));
        }
        // 20260313 could be minutes too, but not beside --start or under a title that says "date".
        let text = cell.text();
        let may_be_compact =
            || text.len() == 8 && (self.clock.is_some() || column.mentions("date")) && !column.mentions("min");
        let is_candidate = self.bare_number(cell).is_none() || may_be_compact();
        let Some(written) = is_candidate.then(|| Written::parse(&text)).flatten() else { return Ok(None) };
        if written.offset.is_some() && !self.has_zone {
            self.doubt(Doubt::ZoneIgnored, source);
        }
        let offset = written.offset.filter(|_| self.has_zone);
        Ok(Some(Date { moment: written.resolve(self.order)?, has_time: written.has_time, offset }))
    }

    /// Negative before the start. A time that was never typed, such as a day's midnight, moves with the clock.
    pub fn elapsed(&mut self, source: Source, date: Date) -> Result<f64, String> {
        let clock = self.clock.as_ref().ok_or_else(|| format!("is a date, so {GIVE_START}"))?;
        if let Some(offset) = date.offset {
            return Ok(clock.minutes_to_foreign(date.moment, offset));
        }
        let minutes = clock.minutes_to(date.moment);
        if date.has_time && clock.shows_twice(date.moment)? && minutes > -1440.0 {
            self.doubt(Doubt::DoubledTime, source);
        }
        Ok(minutes)
    }

    /// For a due date, a release or the like: none is before the start.
    pub fn since_start(&mut self, source: Source, mut date: Date) -> Result<f64, String> {
        let Date { moment, has_time, .. } = date;
        let clock = source.column.companion.and_then(|index| source.row.value(index)).filter(|_| moment.is_midnight());
        let unreadable = "has a time of day beside it that is none; write it as 17:00";
        let mut time = clock.map(|cell| clock_time(&cell.text()).ok_or(unreadable)).transpose()?;
        date.has_time |= time.is_some();
        if source.field == Field::Due {
            self.doubts.has_due_after_midnight |= time.is_some() || !has_time || !moment.is_midnight();
            match (date.has_time, self.due_time) {
                (true, _) => self.doubt(Doubt::DueAtMidnight, source),
                (false, None) => self.doubt(Doubt::DueWithNoTime, source),
                (false, due_time) => time = due_time,
            }
        }
        let date = date.at(time.unwrap_or(0.0));
        let minutes = self.elapsed(source, date)?;
        if !date.has_time && !date.moment.is_midnight() && minutes >= 0.0 {
            match self.clock.as_ref().map(|clock| clock.shows_twice(date.moment)) {
                Some(Err(_)) => self.doubt(Doubt::SkippedDueTime, source),
                Some(Ok(true)) => self.doubt(Doubt::DoubledTime, source),
                _ => {}
            }
        }
        if !REAL_YEARS.contains(&moment.year())
            && self.clock.as_ref().is_some_and(|clock| REAL_YEARS.contains(&clock.start().year()))
            && (minutes < 0.0) == (source.field == Field::Due)
        {
            self.doubt(Doubt::PlaceholderDate, source);
        } else if source.field == Field::Due && minutes < 0.0 {
            self.doubt(Doubt::DueBeforeStart, source);
        }
        Ok(minutes.max(0.0))
    }
}
