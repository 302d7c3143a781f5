//! Which columns give a row's time, and the time that they give.

use std::collections::HashSet;

use super::super::cell::Cell;
use super::super::moments::REAL_YEARS;
use super::super::sheet::Row;
use super::export::{Column, Export};
use super::numbers::is_number;
use super::stamps::{Point, Spelling, split_at_dash};
use super::zones::{self, Stated};
use crate::formats::DateOrder;
use crate::{InputError, Moment};

pub(super) const TIME_WORDS: &str =
    "time* date* datum zeit* heure* fecha stamp* epoch unix ts dt period interval from start* von mtu";
const BEGINS: &str = "from start* begin* von ab anfang debut validfrom";
const ENDS: &str = "to end ending ends until till bis ende fin he validto endtime enddate hourending";
/// A time that is about the row, and not about the grid.
const OF_RECORD: &str = "creat* updat* issu* publish* generated* modified fetched retrieved";
const HOURS: &str = "hour hours hr he stunde heure hora uur time uhrzeit";
const PERIODS: &str = "period periode sp tp interval slot settlementperiod tradingperiod";

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    DateAndTime,
    Date,
    TimeOfDay,
}

/// A column of times.
#[derive(Clone)]
struct Dated {
    index: usize,
    shape: Shape,
    spelling: Spelling,
    zone: Option<Stated>,
    has_offsets: bool,
    is_end: bool,
}

#[derive(Clone)]
enum Days {
    Column(Dated),
    /// The year, the month and the day.
    Parts([usize; 3]),
    /// The rows are those of a typical day.
    None,
}

enum Hours {
    /// They stand with the date, or there are none.
    None,
    Column(Dated),
    /// The day's hours or periods are numbered.
    Numbered {
        column: usize,
        minute: Option<usize>,
        are_periods: bool,
    },
}

pub(super) struct TimeColumns {
    days: Days,
    hours: Hours,
    until: Option<Dated>,
    /// The column with each row's offset from UTC.
    offsets: Option<usize>,
    /// What the titles say.
    pub zone: Option<Stated>,
    is_ending: bool,
    /// Every column of times, used or not.
    all: Vec<usize>,
}

/// A row's time as it is written.
#[derive(Clone, Copy)]
pub(super) struct WrittenTime {
    pub moment: Moment,
    /// The elapsed minutes after `moment`, where periods are counted from midnight.
    pub later: f64,
    pub offset: Option<f64>,
    /// In minutes, if the row says when it ends.
    pub length: Option<f64>,
}

pub(super) struct WrittenTimes {
    /// None for a row that is a remark or a total.
    pub of_rows: Vec<Option<WrittenTime>>,
    /// Whether each is the end of its step.
    pub are_ends: bool,
}

impl Dated {
    fn of(column: &Column, sample: &[Row]) -> Option<Self> {
        let cells: Vec<Cell> = sample.iter().filter_map(|row| row.value(column.index)).collect();
        let may_be_counted = column.title.is_empty() || column.wording.says(TIME_WORDS) || column.wording.says(ENDS);
        if (!may_be_counted && is_number(*cells.first()?)) || column.wording.says(OF_RECORD) {
            return None;
        }
        let tails = cells.iter().filter_map(|cell| Some(split_at_dash(&cell.text())?.1.to_owned()));
        // A zone has two offsets at most.
        let has_dashed_spans = tails.collect::<HashSet<_>>().len() > 2;
        let read = |cell: Cell, order| Spelling { order: Some(order), has_dashed_spans }.read(cell);
        let either = |&cell: &Cell| read(cell, DateOrder::DayFirst).or_else(|_| read(cell, DateOrder::MonthFirst)).ok();
        let points: Vec<Point> = cells.iter().filter_map(either).map(|(from, _)| from).collect();
        let shape = match points.first()?.day {
            None => Shape::TimeOfDay,
            Some(_) if points.iter().all(|point| point.minutes == 0.0) => Shape::Date,
            Some(_) => Shape::DateAndTime,
        };
        (2 * points.len() > cells.len()).then(|| Self {
            index: column.index,
            shape,
            spelling: Spelling { order: None, has_dashed_spans },
            zone: zones::in_title(&column.title),
            has_offsets: points[0].offset.is_some(),
            is_end: says_end(column),
        })
    }

    /// The order that gives real dates, or else days that follow one another.
    fn shown_order(&self, rows: &[Row]) -> Option<DateOrder> {
        let texts = || rows.iter().filter_map(|row| row.value(self.index)).filter(|cell| matches!(cell, Cell::Text(_)));
        if texts().next()?.text().bytes().take(4).all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let [day_first, month_first] = [DateOrder::DayFirst, DateOrder::MonthFirst].map(|order| {
            let spelling = Spelling { order: Some(order), ..self.spelling };
            let days: Vec<Moment> = texts().filter_map(|cell| spelling.read(cell).ok()?.0.day).collect();
            let span = days.iter().max().zip(days.iter().min()).map_or(0.0, |(last, first)| last.minutes_since(*first));
            (days.len(), span, order)
        });
        [(day_first, month_first), (month_first, day_first)].into_iter().find_map(|(own, other)| {
            let is_closer = own.0 == other.0 && 5.0 * own.1 < other.1;
            (own.0 > other.0 || is_closer).then_some(own.2)
        })
    }
}

fn says_end(column: &Column) -> bool {
    column.wording.says(ENDS) && !column.wording.says(BEGINS)
}

fn whole_number(row: Row, column: usize) -> Option<u32> {
    let text = row.value(column)?.text();
    text.strip_suffix(".0").unwrap_or(&text).parse().ok()
}

impl TimeColumns {
    pub fn find(columns: &[Column], sample: &[Row]) -> Option<Self> {
        let dated: Vec<Dated> = columns.iter().filter_map(|column| Dated::of(column, sample)).collect();
        let best = |shape: Shape| {
            let is_bare = |own: &Dated| !own.has_offsets && !own.zone.as_ref().is_some_and(|zone| zone.is_certain);
            dated.iter().filter(|own| own.shape == shape).min_by_key(|own| (own.is_end, is_bare(own))).cloned()
        };
        let numbered = |terms: &str, most: u32| {
            let is_count = |column: &&Column| {
                let mut filled = sample.iter().filter(|row| row.value(column.index).is_some()).peekable();
                filled.peek().is_some()
                    && filled.all(|&row| whole_number(row, column.index).is_some_and(|own| own <= most))
            };
            let is_titled = |column: &&Column| column.wording.says(terms) && column.wording.unit().is_none();
            columns.iter().filter(is_titled).find(is_count).map(|column| column.index)
        };
        let [year, month, day] = [("year jahr annee", 9999), ("month monat mois", 12), ("day tag jour", 31)]
            .map(|(terms, most)| numbered(terms, most));
        let (hour, minute, period) = (numbered(HOURS, 25), numbered("minute min", 59), numbered(PERIODS, 300));
        let days = match (best(Shape::DateAndTime).or_else(|| best(Shape::Date)), year, month, day) {
            (Some(column), ..) => Days::Column(column),
            (None, Some(year), Some(month), Some(day)) => Days::Parts([year, month, day]),
            _ => Days::None,
        };
        let hours = match (&days, best(Shape::TimeOfDay), hour.or(period)) {
            (Days::Column(own), ..) if own.shape == Shape::DateAndTime => Hours::None,
            (_, Some(column), _) => Hours::Column(column),
            (_, None, Some(column)) => Hours::Numbered { column, minute, are_periods: hour.is_none() },
            (Days::None, None, None) => return None,
            (_, None, None) => Hours::None,
        };
        let day_column = if let Days::Column(own) = &days { Some(own) } else { None };
        let (own, numbers) = match &hours {
            Hours::None => (day_column, None),
            Hours::Column(own) => (Some(own), None),
            Hours::Numbered { column, .. } => (None, Some(&columns[*column])),
        };
        let is_its_end = |end: &&Dated| {
            own.is_some_and(|own| !own.is_end && end.is_end && end.shape == own.shape && end.zone == own.zone)
        };
        let gives_offsets = |column: &&Column| {
            let offset = |row: &Row| zones::offset(&row.value(column.index)?.text());
            column.wording.says("timezone* tz offset zeitzone") && sample.iter().all(|row| offset(row).is_some())
        };
        let offsets = columns.iter().find(gives_offsets).map(|column| column.index);
        let zone = own.into_iter().chain(day_column).find_map(|own| own.zone.clone());
        let counts = [year, month, day, hour, minute, period, offsets].into_iter().flatten();
        Some(Self {
            until: dated.iter().find(is_its_end).cloned(),
            zone: zone.or_else(|| zones::in_title(&numbers?.title)),
            is_ending: own.is_some_and(|own| own.is_end) || numbers.is_some_and(says_end),
            all: dated.iter().map(|own| own.index).chain(counts).collect(),
            days,
            hours,
            offsets,
        })
    }

    pub fn uses(&self, column: usize) -> bool {
        self.all.contains(&column)
    }

    pub fn is_of_a_typical_day(&self) -> bool {
        matches!(self.days, Days::None)
    }

    /// Rows with no date are put on `typical_day`. A time that cannot be read is refused if its row `has_value`.
    pub fn read(
        &self,
        export: &Export,
        rows: &[Row],
        has_value: impl Fn(usize) -> bool,
        order: Option<DateOrder>,
        typical_day: Moment,
    ) -> Result<WrittenTimes, InputError> {
        let order = if let Days::Column(own) = &self.days { own.shown_order(rows).or(order) } else { None };
        let mut reader = RowReader {
            columns: self,
            numbering: self.numbering(export, rows)?,
            order,
            day: typical_day,
            has_day: false,
        };
        let mut of_rows = Vec::with_capacity(rows.len());
        for (index, &row) in rows.iter().enumerate() {
            let has_digits = |column| {
                row.cell(column).is_some_and(|cell| cell.damage().is_some() || cell.text().contains(char::is_numeric))
            };
            of_rows.push(match reader.read(row) {
                Err((column, fault)) if has_value(index) && has_digits(column) => {
                    return Err(export.cell_error(row, column, &fault));
                }
                outcome => outcome.ok(),
            });
        }
        let are_ends = match (&self.hours, reader.numbering) {
            (Hours::Numbered { .. }, numbering) => self.is_ending && numbering.first == 0,
            (Hours::Column(own), _) => {
                let has = |minutes: f64| {
                    let mut cells = rows.iter().filter_map(|row| row.value(own.index));
                    cells.any(|cell| own.spelling.read(cell).is_ok_and(|(from, _)| from.minutes == minutes))
                };
                self.is_ending || (!has(0.0) && has(1440.0))
            }
            (Hours::None, _) => self.is_ending,
        };
        Ok(WrittenTimes { of_rows, are_ends })
    }

    fn numbering(&self, export: &Export, rows: &[Row]) -> Result<Numbering, InputError> {
        let Hours::Numbered { column, are_periods, .. } = self.hours else { return Ok(Numbering::default()) };
        let numbers: Vec<u32> = rows.iter().filter_map(|&row| whole_number(row, column)).collect();
        let last = numbers.iter().copied().max().unwrap_or(0);
        let minutes = match last {
            ..=25 if !are_periods => 60.0,
            23..=25 => 60.0,
            46..=50 if are_periods => 30.0,
            92..=100 if are_periods => 15.0,
            276..=300 if are_periods => 5.0,
            _ => {
                let title = export.columns[column].quoted();
                return Err(export.error(format!(
                    "{title} runs to {last}, which is no day's end; give each row a time such as 2026-03-02 06:00"
                )));
            }
        };
        let counts_from_one = !numbers.contains(&0) && (are_periods || last >= 24 || self.is_ending);
        let has_odd_day = last == 25 || numbers.array_windows().any(|pair| *pair == [23, 1]);
        Ok(Numbering { first: counts_from_one.into(), minutes, is_elapsed: are_periods || has_odd_day })
    }
}

/// How a day's hours or periods are numbered.
#[derive(Clone, Copy, Default)]
struct Numbering {
    first: u32,
    minutes: f64,
    /// Whether they count on through a change of the clocks.
    is_elapsed: bool,
}

struct RowReader<'a> {
    columns: &'a TimeColumns,
    numbering: Numbering,
    order: Option<DateOrder>,
    /// That of the row above.
    day: Moment,
    has_day: bool,
}

impl RowReader<'_> {
    /// The error is a column and what is wrong there.
    fn read(&mut self, row: Row) -> Result<WrittenTime, (usize, String)> {
        let TimeColumns { days, hours, until, offsets, .. } = self.columns;
        let order = self.order;
        let stamp = |own: &Dated| {
            let cell = row.value(own.index).ok_or((own.index, String::new()))?;
            Spelling { order, ..own.spelling }.read(cell).map_err(|fault| (own.index, fault))
        };
        let number = |column| whole_number(row, column).ok_or((column, "is no whole number; correct it".to_owned()));
        let no_date = |column| (column, "is no real date; write it as 2026-03-02 06:00".to_owned());
        let is_real = |day: &Moment| REAL_YEARS.contains(&day.year());
        let (mut from, mut end) = (Point { day: None, minutes: 0.0, offset: None }, None);
        match days {
            // A date may stand on the first of its rows alone.
            Days::Column(own) if self.has_day && row.cell(own.index).is_none() && !matches!(hours, Hours::None) => {}
            Days::Column(own) => {
                (from, end) = stamp(own)?;
                (self.day, self.has_day) = (from.day.filter(is_real).ok_or_else(|| no_date(own.index))?, true);
            }
            &Days::Parts([year, month, day]) => {
                let date = Moment::new([number(year)?, number(month)?, number(day)?], 0.0);
                self.day = date.filter(is_real).ok_or_else(|| no_date(day))?;
            }
            Days::None => {}
        }
        let (mut later, mut length) = (0.0, None);
        match *hours {
            Hours::None => {}
            Hours::Column(ref own) => (from, end) = stamp(own)?,
            Hours::Numbered { column, minute, are_periods } => {
                let Numbering { first, minutes, is_elapsed } = self.numbering;
                let since_midnight =
                    f64::from(number(column)? - first) * minutes + f64::from(minute.map_or(Ok(0), number)?.min(59));
                *(if is_elapsed { &mut later } else { &mut from.minutes }) = since_midnight;
                length = are_periods.then_some(minutes);
            }
        }
        let end = end.or_else(|| Some(stamp(until.as_ref()?).ok()?.0));
        Ok(WrittenTime {
            moment: self.day.plus(from.minutes).unwrap_or(self.day),
            later,
            offset: from.offset.or_else(|| zones::offset(&row.value((*offsets)?)?.text())),
            length: length.or(end.map(|end| from.minutes_until(end))).filter(|&minutes| minutes >= 0.5),
        })
    }
}
