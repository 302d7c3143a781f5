//! The columns that say when each of a grid's values holds.

use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::DateOrder;
use crate::clock::{DAY, minutes_of_day};
use crate::sheet::{Cell, Row, Sheet};
use crate::suggest::draft::Draft;
use crate::suggest::header::{Claim, Content, Header, Heading, is_of_units};
use crate::suggest::vocabulary;
use crate::table::{Entry, Field, Table};
use crate::values::{WrittenDate, time_of_day, zone_in};

/// Publishers put up to this many rows of notes above the data.
const MOST_NOTES: usize = 200;

/// A cell's date and time, and its end if it is a span. A number is Unix time, or a spreadsheet's.
pub fn stamp(cell: Cell) -> Option<(WrittenDate, Option<WrittenDate>)> {
    let text = cell.text();
    let of_number = |number: f64| match number {
        30_000.0..80_000.0 => Some(Entry::serial_date(number)),
        1e9..2e9 | 1e12..2e12 => {
            let seconds = if number > 2e9 { number / 1000.0 } else { number };
            let civil = TimeZone::UTC.to_datetime(Timestamp::from_second(seconds as i64).ok()?);
            Some(WrittenDate::on(civil.date(), Some(minutes_of_day(civil))).in_zone(TimeZone::UTC))
        }
        _ => None,
    };
    let single = match cell {
        Cell::Date(civil) => Some(WrittenDate::on(civil.date(), Some(minutes_of_day(civil)))),
        _ => WrittenDate::parse(&text).or_else(|| of_number(text.parse().ok()?)),
    };
    single.map(|own| (own, None)).or_else(|| {
        let (from, until) = text.split_once(" - ").or_else(|| text.split_once(" – "))?;
        Some((WrittenDate::parse(from)?, WrittenDate::parse(until)))
    })
}

pub fn holds_stamps(heading: &Heading) -> bool {
    let may_be = !heading.holds(Content::Numbers) || heading.title.says(&vocabulary::grid().times);
    may_be
        && 2 * heading.samples.iter().take(5).filter(|&&cell| stamp(cell).is_some()).count()
            > heading.samples.len().min(5)
}

/// The titles are in the last row of several cells before the data, if there is one.
pub fn header(sheet: &Sheet) -> Header<'_> {
    let is_data = |row: Row| {
        let is_timed = |cell| stamp(cell).is_some_and(|own| own.0.time.is_some());
        let values =
            row.cells().filter(|own| matches!(Content::of(own.1), Content::Numbers | Content::Dates | Content::Times));
        values.count() >= 2 || row.cells().take(1).any(|own| is_timed(own.1))
    };
    let rows = || sheet.rows().take(MOST_NOTES);
    let first = rows()
        .zip(rows().skip(1).map(Some).chain([None]))
        .position(|(row, next)| is_data(row) && next.is_none_or(is_data));
    let first = first.unwrap_or(sheet.row_count().min(1));
    let is_of_titles = |&index: &usize| {
        sheet.row(index).cells().any(|own| own.0 > 0)
            && !(index > 0
                && index + 1 == first
                && is_of_units(sheet.row(index))
                && sheet.row(index - 1).cells().len() > 1)
    };
    let index = (0..first).rev().find(is_of_titles);
    Header::at(sheet, index, index.map_or(first, |index| index + 1))
}

/// Maps the columns of times, and returns whether there are any.
pub fn suggest(draft: &mut Draft) -> bool {
    use Field::*;
    let known = vocabulary::grid();
    let is_open = |own: &Heading| matches!(own.claim, Claim::Open) && !own.title.says(&known.bookkeeping);
    let names_zones = |own: &Heading| {
        own.title.says("timezone* tz") && own.samples.iter().all(|cell| zone_in(&cell.text()).is_some())
    };
    draft.header.headings.iter_mut().filter(|own| is_open(own) && names_zones(own)).for_each(|own| own.give(Zone));
    if draft.has_any(&[From, To, Period]) {
        return true;
    }
    // Times end their steps if their title says so, or if a day's run to 24:00 and not from 00:00.
    let edge = |own: &Heading| {
        let time = |cell: Cell| match cell {
            Cell::Span(minutes) => Some(minutes),
            _ if own.holds_small_numbers() => cell.text().parse::<f64>().ok().map(|hours| 60.0 * hours),
            _ => time_of_day(&cell.text()).or_else(|| stamp(cell)?.0.time),
        };
        let has = |minutes: f64| draft.cells(own).take(1500).any(|cell| time(cell) == Some(minutes));
        if own.title.says(&known.ends) || has(DAY) && !has(0.0) { To } else { From }
    };
    let open = || draft.headings().enumerate().filter(|own| is_open(own.1));
    let is_timed = |own: &Heading| {
        own.samples.iter().any(|&cell| stamp(cell).is_some_and(|own| own.0.time.is_some_and(|time| time > 0.0)))
    };
    let (mut timed, dates): (Vec<_>, Vec<_>) =
        open().filter(|own| holds_stamps(own.1)).partition(|own| is_timed(own.1));
    let names_zone =
        |own: &Heading| own.title.unit.zone.is_some() || stamp(own.samples[0]).is_some_and(|own| own.0.zone.is_some());
    timed.sort_by_key(|own| (own.1.samples.iter().all(|cell| *cell == own.1.samples[0]), !names_zone(own.1)));
    let mut claims: Vec<(usize, Field)> = timed.iter().map(|own| (own.0, edge(own.1))).collect();
    if claims.is_empty() {
        let is_a_clock =
            |own: &Heading| own.holds(Content::Times) || own.holds_small_numbers() && own.title.says(&known.hours);
        claims.extend(open().filter(|own| is_a_clock(own.1)).map(|own| (own.0, edge(own.1))));
        let titled =
            |words: &str| open().find(|own| own.1.holds(Content::Numbers) && own.1.title.says(words)).map(|own| own.0);
        claims.extend(titled(&known.periods).filter(|_| claims.is_empty()).map(|place| (place, Period)));
        claims.extend(dates.first().map(|own| (own.0, if claims.is_empty() { From } else { Date })));
        let parts =
            [("year", Year), ("month", Month), ("day", DayOfMonth)].map(|(word, field)| Some((titled(word)?, field)));
        claims.extend(parts.into_iter().flatten().filter(|_| dates.is_empty()));
    }
    for (place, field) in claims {
        if !draft.has(field) {
            draft.header.headings[place].give(field);
        }
    }
    // In a heading, "EST" could as well be Estonia, and a zone could be that of the download.
    let speaks_of_times = |own: &&crate::values::Title| {
        own.says("time* zeit* tz") && !own.says(&known.bookkeeping) && !own.says("exported downloaded printed")
    };
    let zone = draft.header.remarks.iter().filter(speaks_of_times).find_map(|own| own.unit.zone.clone());
    for heading in &mut draft.header.headings {
        if let Claim::Gives(fit, _) = &mut heading.claim
            && [From, To, Period].contains(&fit.field)
        {
            fit.unit.zone = fit.unit.zone.take().or(heading.title.unit.zone.clone()).or(zone.clone());
            fit.unit.size = None;
        }
    }
    draft.has_any(&[From, To, Period])
}

/// The order under which a series' days follow one another.
pub fn date_order(table: &Table) -> Option<DateOrder> {
    let column = [Field::Date, Field::From, Field::To].into_iter().find_map(|field| table.columns_of(field).next())?;
    let mut dates =
        table.rows.iter().filter_map(|&index| Some(stamp(table.sheet.row(index as usize).value(column.index)?)?.0));
    let first = dates.next()?;
    let next = dates.find(|own| own.date(Some(DateOrder::DayFirst)) != first.date(Some(DateOrder::DayFirst)))?;
    let is_a_day_apart = |&order: &DateOrder| {
        first
            .date(Some(order))
            .zip(next.date(Some(order)))
            .is_some_and(|(one, other)| one.duration_since(other).as_hours().abs() == 24)
    };
    [DateOrder::DayFirst, DateOrder::MonthFirst]
        .into_iter()
        .find(is_a_day_apart)
        .filter(|_| first.date(None).and(next.date(None)).is_none() || first.shown_order().is_some())
}
