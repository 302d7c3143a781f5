//! One cell's time, or its span of time, in the spellings of data portals.

use super::super::cell::Cell;
use super::super::dates::{Written, time_of_day};
use super::zones;
use crate::Moment;
use crate::formats::DateOrder;

const NO_TIME: &str = "is no time; write it as 2026-03-02 06:00";

#[derive(Clone, Copy)]
pub(super) struct Point {
    /// Its midnight, unless the cell has only a time of day.
    pub day: Option<Moment>,
    /// Since that midnight.
    pub minutes: f64,
    /// The minutes by which it is ahead of UTC, if it says.
    pub offset: Option<f64>,
}

impl Point {
    fn at(moment: Moment, offset: Option<f64>) -> Self {
        let minutes = moment.minutes_since_midnight();
        Self { day: moment.plus(-minutes), minutes, offset }
    }

    fn of_day(minutes: f64) -> Self {
        Self { day: None, minutes, offset: None }
    }

    /// A time of day alone is the next such.
    pub fn minutes_until(self, end: Self) -> f64 {
        let shift = self.offset.zip(end.offset).map_or(0.0, |(own, other)| other - own);
        match self.day.zip(end.day) {
            Some((day, last)) => last.minutes_since(day) + end.minutes - self.minutes - shift,
            None => (end.minutes - self.minutes - shift).rem_euclid(1440.0),
        }
    }
}

/// How a column writes its times.
#[derive(Clone, Copy, Default)]
pub(super) struct Spelling {
    pub order: Option<DateOrder>,
    /// Whether `06:00-07:00` is a span, and not a time west of Greenwich.
    pub has_dashed_spans: bool,
}

impl Spelling {
    /// The cell's time, and its end if it is a span.
    pub fn read(self, cell: Cell) -> Result<(Point, Option<Point>), String> {
        let text = match cell {
            // A workbook's 24:00.
            Cell::Date(moment) if moment.year() <= 1900 => return Ok((Point::of_day(1440.0), None)),
            Cell::Date(moment) => return Ok((Point::at(moment, None), None)),
            Cell::Span(minutes) if (0.0..=1440.0).contains(&minutes) => return Ok((Point::of_day(minutes), None)),
            Cell::Text(_) | Cell::Number(_) => cell.text(),
            _ => return Err(cell.damage().unwrap_or(NO_TIME).into()),
        };
        if text.len() > 100 || !text.contains(|c: char| c.is_ascii_digit()) {
            return Err(NO_TIME.into());
        }
        let is_iso_span = text.matches('T').count() >= 2 && text.matches('/').count() == 1;
        let marks = [" - ", "–", " to ", " bis ", "~"].into_iter().chain(is_iso_span.then_some("/"));
        let ends = marks.filter_map(|mark| text.split_once(mark)).next();
        match ends.or_else(|| split_at_dash(&text).filter(|_| self.has_dashed_spans)) {
            // A dash may part the date from the time too.
            Some((day, clock)) if !day.contains(':') && clock.contains(':') => {
                Ok((self.point(&format!("{day} {clock}"))?, None))
            }
            Some((from, until)) => {
                let (from, until) = (self.point(from)?, self.point(until)?);
                Ok((Point { offset: from.offset.or(until.offset), ..from }, Some(until)))
            }
            None => Ok((self.point(&text)?, None)),
        }
    }

    fn point(self, text: &str) -> Result<Point, String> {
        let text = text.trim().to_lowercase().replace(".m.", "m");
        let text = text.trim_end_matches(" uhr");
        let named = text.rsplit_once(' ').and_then(|(time, name)| {
            let name = name.trim_matches(['(', ')']);
            Some((time, zones::offset(name).filter(|_| name.starts_with(char::is_alphabetic))?))
        });
        let (text, offset) = named.map_or((text, None), |(time, offset)| (time, Some(offset)));
        if let Some(minutes) = time_of_day(text) {
            return Ok(Point { offset, ..Point::of_day(minutes) });
        }
        let Some(written) = Written::parse(&punctuated(text).unwrap_or_else(|| text.into())) else {
            return counted(text).ok_or_else(|| NO_TIME.into());
        };
        Ok(Point::at(written.resolve(self.order)?, written.offset.or(offset)))
    }
}

/// The two sides of a dash that follows a time of day.
pub(super) fn split_at_dash(text: &str) -> Option<(&str, &str)> {
    text.rsplit_once('-').filter(|(from, until)| from.contains(':') && until.contains(':'))
}

/// `202603020600`, `20260302T0600Z`, `2026-03-02T06` and `2.3.2026 6.00`, as times are more often written.
fn punctuated(text: &str) -> Option<String> {
    let (text, zone) = text.strip_suffix('z').map_or((text, ""), |text| (text, "z"));
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let (date, clock) = match text.rsplit_once(['t', ' ']) {
        Some(parts) => parts,
        None => text.split_at_checked(8).filter(|_| is_digits(text) && text.starts_with("20"))?,
    };
    let clock = match clock.len() {
        2 if is_digits(clock) => format!("{clock}:00"),
        4 | 6 if is_digits(clock) => format!("{}:{}", &clock[..2], &clock[2..4]),
        _ if clock.contains('.') && !clock.contains(':') => clock.replace('.', ":"),
        _ => return None,
    };
    Written::parse(date)?;
    let is_compact = date.len() == 8 && is_digits(date);
    let date = if is_compact { format!("{}-{}-{}", &date[..4], &date[4..6], &date[6..]) } else { date.into() };
    Some(format!("{date} {clock}{zone}"))
}

/// Unix time in seconds or milliseconds, or a spreadsheet's count of days.
fn counted(text: &str) -> Option<Point> {
    let since_1970 = |seconds: f64| Some(Point::at(Moment::new([1970, 1, 1], seconds)?, Some(0.0)));
    match text.replace(',', ".").parse().ok()? {
        days @ 36_000.0..73_000.0 => Some(Point::at(Moment::SERIAL_ORIGIN.plus(f64::round(days * 1440.0))?, None)),
        seconds @ 9e8..4e9 => since_1970(seconds),
        milliseconds @ 9e11..4e12 => since_1970(milliseconds / 1000.0),
        _ => None,
    }
}
