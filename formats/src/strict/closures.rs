//! The rows of downtime and overtime, as stretches of the plan.

use prolns_shop::InputError;

use super::shifts::{stretch, stretches_in};
use super::spans::Stretch;
use crate::clock::{DAY, at, minutes_of_day};
use crate::table::{Entry, Field, Record, Role, When};

pub fn read(record: Record) -> Result<Vec<Stretch>, InputError> {
    // In a table of machines, `from` and `to` are those of its shifts.
    let is_own_table = matches!(record.table.role, Role::Downtime | Role::Overtime);
    let get = |field| record.get(field).filter(|_| is_own_table);
    let (from, to) =
        (record.get(Field::DownFrom).or(get(Field::From)), record.get(Field::DownUntil).or(get(Field::To)));
    let (date, hours) = (get(Field::Date), get(Field::Hours));
    let Some(first) = date.or(from) else {
        return to.map_or(Ok(Vec::new()), |to| Err(to.error("has no beginning; give one")));
    };
    let Some(begin) = first.when()?.filter(|_| !is_own_table || record.is_switched_on().unwrap_or(true)) else {
        return Ok(Vec::new());
    };
    let (clock, zone) = (&first.inquiry().clock, first.zone()?);
    let on_the_day = |(from, until): Stretch| {
        let day = begin.date.ok_or_else(|| first.error("is no date, and a time of day follows; give a date"))?;
        Ok((clock.minutes(at(day, from), zone.as_ref()), clock.minutes(at(day, until), zone.as_ref())))
    };
    if let Some(listed) = hours.and_then(|entry| stretches_in(&entry.cell.text())) {
        return listed.into_iter().map(on_the_day).collect();
    }
    let time = from.filter(|from| date.is_some() && from.written_date().is_none());
    let start = match (time, from.filter(|_| date.is_some())) {
        (Some(time), _) => on_the_day((time.clock_time()?, 0.0))?.0,
        (None, Some(dated)) => dated.when()?.map_or(begin.from, |when| when.from),
        (None, None) => begin.from,
    };
    let end = match (to, get(Field::Minutes).or(hours)) {
        (Some(to), _) if to.written_date().is_none() && begin.date.is_some() => match time {
            Some(time) => on_the_day(stretch(time, to)?)?.1,
            None => Some(to.clock_time()?)
                .map(|end| if end <= minutes_of_day(clock.civil(start)) { end + DAY } else { end })
                .map_or(Ok(start), |end| on_the_day((0.0, end)).map(|own| own.1))?,
        },
        (Some(to), _) => end_of(to, to.when()?, begin, start)?,
        (None, Some(length)) => start + length.length()?.minutes,
        (None, None) if time.is_none() && begin.until > begin.from + 1.0 => begin.until,
        (None, None) => return Err(time.unwrap_or(first).error("has no end; give one, even if it is only a guess")),
    };
    if end <= start {
        return Err(first.error("is not before its end; correct one of them"));
    }
    first.time(end.max(0.0))?;
    Ok(vec![(start, end)])
}

/// A day with no time is taken in whole. In a workbook it cannot be told from that day's 00:00.
fn end_of(to: Entry, end: Option<When>, begin: When, start: f64) -> Result<f64, InputError> {
    let end = end.ok_or_else(|| to.error("is no end; give one, even if it is only a guess"))?;
    let may_be_midnight =
        !end.has_time && begin.has_time && end.from > start && matches!(to.cell, crate::sheet::Cell::Date(_));
    let choices = [("start", "at the start of that day"), ("end", "at the end of that day")];
    let question = || to.asking("may be a day, or its midnight. When does it end?");
    let is_midnight = may_be_midnight
        && (end.from < start + DAY
            || to.inquiry().choose(&format!("midnight under {}", to.column.title), &choices, question)
                == Some("start"));
    Ok(if is_midnight { end.from } else { end.until })
}
