//! The span in one row of downtime or overtime, whose ends are minutes, dates or times of day.

use super::super::cell::Cell;
use super::super::doubts::Doubt;
use super::super::fields::Field;
use super::super::moments::{Date, REAL_YEARS};
use super::super::records::Table;
use super::super::sheet::Row;
use super::super::titles::Column;
use super::super::values::{Reader, Source};
use super::hours::{self, DAY, NO_TIME};
use super::spans;
use crate::notices::quoted;
use crate::{InputError, Span};

/// One end of a span, as its cell has it.
#[derive(Clone, Copy)]
enum End {
    Minutes(f64),
    Dated(Date),
}

/// A row that is being read.
pub(super) struct Entry<'r, 'a> {
    pub reader: &'r mut Reader,
    pub table: &'r Table<'a>,
    pub row: Row<'a>,
    /// Whether the table's minutes are the span's length. In a routing they are the operation's.
    pub has_duration: bool,
}

impl<'r, 'a: 'r> Entry<'r, 'a> {
    fn source(&self, field: Field) -> Option<Source<'r>> {
        let column = self.table.column(field)?;
        Some(Source { field, column, row: self.row, cell: self.row.value(column.index)? })
    }

    fn refuse(&self, source: Source, fault: &str) -> InputError {
        self.table.cell_error(self.row, source.column, fault)
    }

    /// The time of day in the column beside that of `field`.
    fn clock_beside(&self, field: Field) -> Result<Option<f64>, InputError> {
        let Some(cell) = self.table.column(field).and_then(|column| self.row.value(column.companion?)) else {
            return Ok(None);
        };
        let refuse = || self.table.error(self.row, format!("{} {NO_TIME}", quoted(cell.text())));
        hours::time_of_day(cell, None).map(Some).ok_or_else(refuse)
    }

    fn end(&mut self, source: Source) -> Result<End, InputError> {
        let date = source.cell.damage().map_or_else(|| self.reader.date(source), |damage| Err(damage.into()));
        match (date.map_err(|fault| self.refuse(source, &fault))?, self.clock_beside(source.field)?) {
            (Some(date), Some(clock)) if date.moment.is_midnight() => {
                Ok(End::Dated(Date { has_time: true, ..date.at(clock) }))
            }
            (Some(date), _) => Ok(End::Dated(date)),
            (None, _) if source.column.companion.is_some() || is_clock(source.cell) => {
                Err(self.refuse(source, "has no date; write it as 2026-03-02 06:30, or as minutes from the start"))
            }
            (None, _) => {
                let minutes = self.reader.value(source.field, source.column, self.row);
                Ok(End::Minutes(minutes.map_err(|fault| self.refuse(source, &fault))?.unwrap_or_default()))
            }
        }
    }

    fn minutes(&mut self, source: Source, end: End) -> Result<f64, InputError> {
        match end {
            End::Minutes(minutes) => Ok(minutes),
            End::Dated(date) => self.reader.elapsed(source, date).map_err(|fault| self.refuse(source, &fault)),
        }
    }

    /// The end that its own cell gives, if it has one. A time of day alone is the first such after `from`.
    fn until(&mut self, from: Option<End>) -> Result<Option<f64>, InputError> {
        let Some(source) = self.source(Field::Until) else {
            let ends = self.clock_beside(Field::Until)?.zip(self.source(Field::From));
            return match (ends, from) {
                (Some((clock, source)), Some(End::Dated(date))) => {
                    self.minutes(source, next_showing(date, clock)).map(Some)
                }
                (Some((_, source)), _) => Err(self.refuse(source, "has an end with no date; fill it in")),
                _ => Ok(None),
            };
        };
        let has_clock_column = self.table.column(Field::From).is_some_and(|from| from.companion.is_some());
        let clock = hours::time_of_day(source.cell, None).filter(|_| has_clock_column || is_clock(source.cell));
        // A workbook's midnight looks like no time at all, unless the other end shows that it is one.
        let is_timed = matches!(source.cell, Cell::Date(_)) && from.is_some_and(has_time);
        let end = match (from, clock) {
            (Some(End::Dated(date)), Some(clock)) => next_showing(date, clock),
            _ => match self.end(source)? {
                End::Dated(date) if !date.has_time && !is_timed => {
                    if !matches!(from, Some(End::Dated(first)) if first.moment == date.moment) {
                        self.reader.doubt(Doubt::WholeLastDay, source);
                    }
                    End::Dated(date.at(DAY))
                }
                end => {
                    if matches!(end, End::Dated(date) if !date.has_time) {
                        self.reader.doubt(Doubt::EndAtMidnight, source);
                    }
                    end
                }
            },
        };
        if matches!(end, End::Dated(date) if date.moment.year() >= REAL_YEARS.end) {
            self.reader.doubt(Doubt::PlaceholderDate, source);
        }
        self.minutes(source, end).map(Some)
    }

    /// For a row with no end of its own: its duration, or its whole day.
    fn implied_until(&mut self, source: Source, from: End) -> Result<f64, InputError> {
        let duration = match self.source(Field::Minutes).filter(|_| self.has_duration) {
            Some(own) => {
                self.reader.value(own.field, own.column, self.row).map_err(|fault| self.refuse(own, &fault))?
            }
            None => None,
        };
        match (from, duration) {
            (End::Dated(date), None) if !date.has_time => self.minutes(source, End::Dated(date.at(DAY))),
            (End::Dated(date), Some(minutes)) if !date.has_time && minutes % DAY == 0.0 => {
                self.minutes(source, End::Dated(date.at(minutes)))
            }
            (End::Dated(date), Some(_)) if !date.has_time => {
                Err(self.refuse(source, "has a duration but no time of day; say when it begins"))
            }
            (_, Some(minutes)) => Ok(self.minutes(source, from)? + minutes),
            (_, None) => {
                Err(self.refuse(source, "has no end; give one under until, or a date alone for that whole day"))
            }
        }
    }

    /// In minutes from the start, unless both ends are blank.
    pub fn span(&mut self) -> Result<Option<(f64, f64)>, InputError> {
        let Some(source) = self.source(Field::From) else {
            if self.clock_beside(Field::From)?.is_some() {
                return Err(self.table.error(self.row, "has a time of day but no date; fill it in"));
            }
            let until = self.until(None)?;
            if let Some(source) = self.source(Field::Until).filter(|_| self.table.has(Field::From)) {
                self.reader.doubt(Doubt::NoBeginning, source);
            }
            return Ok(until.map(|until| (until.min(0.0), until)));
        };
        let from = self.end(source)?;
        let until = self.until(Some(from))?.map_or_else(|| self.implied_until(source, from), Ok)?;
        match self.minutes(source, from)? {
            // An export's way of saying "none".
            0.0 if until == 0.0 => Ok(Some((0.0, 0.0))),
            from if until <= from => {
                Err(self.refuse(source, "is not before its end; give the start, and then a later end"))
            }
            from => Ok(Some((from, until))),
        }
    }

    /// For a row with a date, and with hours such as `08:00-12:00` in `column`.
    pub fn ranges(&mut self, column: &Column, text: &str) -> Result<Vec<(f64, f64)>, InputError> {
        let refuse = |fault: &str| self.table.cell_error(self.row, column, fault);
        let ranges = hours::ranges(text).ok_or_else(|| refuse("are not hours; write them as 08:00-12:00"))?;
        let no_date = refuse("need a date with no time of day beside them; give one");
        let source = self.source(Field::From).ok_or_else(|| no_date.clone())?;
        let End::Dated(date @ Date { has_time: false, .. }) = self.end(source)? else { return Err(no_date) };
        let mut at = |clock: f64| self.minutes(source, End::Dated(Date { has_time: true, ..date.at(clock) }));
        ranges.into_iter().map(|(from, until)| Ok((at(from)?, at(hours::end_after(from, until))?))).collect()
    }

    pub fn in_plan(&self, (from, until): (f64, f64)) -> Result<Option<Span>, InputError> {
        spans::of_minutes(from, until).map_err(|cause| self.table.error(self.row, format!("a time {cause}")))
    }
}

fn has_time(end: End) -> bool {
    matches!(end, End::Dated(date) if date.has_time)
}

/// Whether it is a time of day, and could not be minutes from the start.
fn is_clock(cell: Cell) -> bool {
    let is_amount =
        |text: &str| !text.contains(':') && !["am", "pm", "uhr"].iter().any(|end| text.to_lowercase().ends_with(end));
    hours::time_of_day(cell, None).is_some()
        && (matches!(cell, Cell::Span(_) | Cell::Date(_)) || !is_amount(&cell.text()))
}

/// When the wall clock next shows a time of day after `date`.
fn next_showing(date: Date, clock: f64) -> End {
    let from = date.moment.minutes_since_midnight();
    End::Dated(Date { has_time: true, ..date.at(hours::end_after(from, clock) - from) })
}

/// The closure in a machine's row, unless it has none or that is over before the start.
pub(in super::super) fn closure<'a>(
    reader: &mut Reader,
    table: &Table<'a>,
    row: Row<'a>,
) -> Result<Option<Span>, InputError> {
    let mut entry = Entry { reader, table, row, has_duration: false };
    entry.span()?.map_or(Ok(None), |span| entry.in_plan(span))
}
