//! A grid's rows as values in the order of time, each with the minutes for which it holds.

use jiff::civil::{Date, DateTime};
use jiff::tz::{AmbiguousOffset, TimeZone};
use prolns_shop::notices::{listed, quoted};
use prolns_shop::{Answer, InputError, limits};
use rustc_hash::FxHashMap;

use super::times::stamp;
use crate::GridUnit;
use crate::clock::{DAY, at, zone_of_flag};
use crate::suggest::vocabulary;
use crate::table::{Entry, Field, Record, Table};
use crate::values::{Dimension, Size, Title, hours, name_key};

/// In kg/kWh. Lignite alone comes to about 1.2.
const MOST_POSSIBLE: f64 = 2.0;
/// An average intensity that is never below this does not drop to nothing.
const FAR_FROM_ZERO: f64 = 0.05;
const UNITS: [(GridUnit, &str, &str); 4] = [
    (GridUnit::Grams, "g", "g/kWh"),
    (GridUnit::Kilograms, "kg", "kg/kWh"),
    (GridUnit::PoundsPerKwh, "lb/kWh", "lb/kWh"),
    (GridUnit::PoundsPerMwh, "lb/MWh", "lb/MWh"),
];

#[derive(Clone, Copy)]
pub struct Sample<'a> {
    /// In minutes of the plan.
    pub from: i64,
    /// In minutes, or 0 until it is known.
    pub length: i64,
    pub value: f64,
    is_forecast: bool,
    entry: Entry<'a>,
}

pub struct Series<'a> {
    /// At least two, of which none overlaps the next.
    pub samples: Vec<Sample<'a>>,
    /// The usual length.
    pub step: i64,
    /// Whether it has times of day and no dates, and so is for every day.
    pub is_a_typical_day: bool,
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

pub fn read<'a>(table: &'a Table<'a>, is_marginal: bool) -> Result<Series<'a>, InputError> {
    let refusal = |cause: String| InputError::new(table.sheet.place(""), cause);
    limits::within(table.rows.len(), limits::GRID_VALUES, "rows").map_err(refusal)?;
    let names: Vec<_> = table.inquiry.options.grid_columns.iter().map(|name| name_key(name)).collect();
    let is_chosen = |record: &Record| {
        names.is_empty() || record.all(Field::Region).all(|own| names.contains(&name_key(&own.cell.text())))
    };
    let (mut timeline, mut samples) = (Timeline::new(table)?, Vec::new());
    // Actual values that are yet to come may all be given as 0.
    let has_actuals =
        table.records().filter_map(|own| own.get(Field::Intensity)?.signed_number()).any(|own| own.0 != 0.0);
    for record in table.records().filter(is_chosen) {
        let actual = record.get(Field::Intensity).filter(|_| has_actuals || !table.has(Field::Forecast));
        let value = number(actual)?.or(number(record.get(Field::Forecast))?);
        let is_forecast = record
            .get(Field::RowType)
            .is_some_and(|own| Title::new(&own.cell.text()).says(&vocabulary::grid().forecast));
        if let Some(((from, length), (entry, value))) = timeline.place(record, is_forecast, value.is_some())?.zip(value)
        {
            samples.push(Sample { from, length, value, is_forecast, entry });
        }
    }
    timeline.check_doubled_hour();
    convert(&mut samples)?;
    drop_wild(&mut samples, is_marginal);
    merge_repeats(&mut samples);

    let gaps: Vec<i64> = samples.array_windows().map(|[one, next]| next.from - one.from).collect();
    let too_few =
        || refusal("has fewer than two times with an intensity; give a series, or give --carbon-intensity".into());
    let step = median(gaps.iter().map(|&gap| gap as f64).collect()).ok_or_else(too_few)? as i64;
    if step > DAY as i64 + 60 {
        return Err(refusal(format!("has a value every {} days; give hourly or finer ones", step / DAY as i64)));
    } else if timeline.are_ends {
        samples.reverse();
        set_lengths(&mut samples, &Vec::from_iter(gaps.into_iter().rev()), step);
        samples.reverse();
        samples.iter_mut().for_each(|sample| sample.from -= sample.length);
    } else {
        set_lengths(&mut samples, &gaps, step);
    }
    Ok(Series { samples, step, is_a_typical_day: !timeline.has_dates })
}

/// A word such as `n/e` stands for no value, and a number with a slip in it is refused.
fn number(entry: Option<Entry<'_>>) -> Result<Option<(Entry<'_>, f64)>, InputError> {
    let Some(entry) = entry.filter(|own| own.cell.damage().is_none() && own.cell.text().contains(char::is_numeric))
    else {
        return Ok(None);
    };
    match entry.signed_number().filter(|own| own.1.is_empty() || Title::new(own.1).unit.has(Dimension::Intensity)) {
        Some((number, _)) => Ok(Some((entry, number))),
        None => Err(entry.error("is not a number; correct it, or leave it blank")),
    }
}

struct Timeline<'a> {
    table: &'a Table<'a>,
    are_ends: bool,
    has_dates: bool,
    /// That of `--grid-zone`.
    given_zone: Option<TimeZone>,
    /// The date of the rows above, for those that have none.
    date: Option<Date>,
    /// How many more of the rows so far go forward in time than back.
    trend: i64,
    last: Option<DateTime>,
    /// How often each time has come that the clocks show twice, with its first cell if the zone is only assumed.
    doubled: FxHashMap<(DateTime, bool), (usize, Option<Entry<'a>>)>,
}

impl<'a> Timeline<'a> {
    fn new(table: &'a Table<'a>) -> Result<Self, InputError> {
        let given_zone =
            table.inquiry.options.grid_zone.as_deref().map(|name| zone_of_flag("--grid-zone", name)).transpose()?;
        let are_ends = table.has(Field::To) && !table.has(Field::From);
        Ok(Self {
            table,
            are_ends,
            has_dates: false,
            given_zone,
            date: None,
            trend: 0,
            last: None,
            doubled: FxHashMap::default(),
        })
    }

    fn take_date(&mut self, record: Record) -> Result<(), InputError> {
        if let Some((entry, (written, _))) = record.get(Field::Date).and_then(|entry| Some((entry, stamp(entry.cell)?)))
        {
            self.date = Some(entry.day_of(&written)?);
        } else if let [Some(year), Some(month), Some(day)] =
            [Field::Year, Field::Month, Field::DayOfMonth].map(|field| record.get(field))
        {
            let date = Date::new(year.count()? as i16, month.count()? as i8, day.count()? as i8);
            self.date = Some(date.map_err(|_| day.misfit("a day of its month"))?);
        } else if let Some(entry) = record.get(Field::Date).filter(|own| own.cell.text().starts_with(char::is_numeric))
        {
            return Err(entry.misfit("a date"));
        }
        self.has_dates |= self.date.is_some();
        Ok(())
    }

    /// A cell's time on the wall clock, its own zone, and its length in minutes if it is a span.
    fn read(&mut self, entry: Entry) -> Result<(DateTime, Option<TimeZone>, Option<f64>), InputError> {
        let length = |from: f64, until: f64| Some((until - from).rem_euclid(DAY)).filter(|&own| own > 0.0);
        if let Some((written, end)) = stamp(entry.cell) {
            self.has_dates = true;
            let (time, until) = (written.time.unwrap_or(0.0), written.until.or(end.and_then(|own| own.time)));
            return Ok((at(entry.day_of(&written)?, time), written.zone, until.and_then(|until| length(time, until))));
        }
        // With no dates, any day serves on which the clocks stay as they are.
        let clock = &entry.inquiry().clock;
        let day = self.date.unwrap_or_else(|| {
            clock.civil(if clock.is_moved_within(&clock.zone, 3.0 * DAY) { 5.0 * DAY } else { DAY }).date()
        });
        match hours(&entry.cell.text()).as_deref() {
            _ if entry.column.field == Field::Period => Ok((at(day, 0.0), None, Some(30.0))),
            Some(&[(from, until)]) => Ok((at(day, from), None, length(from, until))),
            _ => Ok((
                at(day, entry.clock_time().map_err(|_| entry.misfit("a time such as 2026-03-02 06:00"))?),
                None,
                None,
            )),
        }
    }

    /// A row's minute of the plan, and its length if the row says. A row with no time is a footer.
    fn place(
        &mut self,
        record: Record<'a>,
        is_forecast: bool,
        has_value: bool,
    ) -> Result<Option<(i64, i64)>, InputError> {
        self.take_date(record)?;
        let entry = [Field::From, Field::To, Field::Period].into_iter().find_map(|field| record.get(field));
        let is_a_time = |own: &Entry| own.cell.text().starts_with(char::is_numeric) || stamp(own.cell).is_some();
        let Some(entry) = entry.filter(is_a_time).filter(|own| has_value || own.record.row().cells().len() > 1) else {
            return Ok(None);
        };
        let (civil, own_zone, mut length) = self.read(entry)?;
        if let Some(end) = record.get(Field::To).filter(|_| !self.are_ends && length.is_none()) {
            let minutes = self.read(end)?.0.duration_since(civil).as_secs_f64() / 60.0;
            length = Some(minutes.rem_euclid(DAY)).filter(|&own| own > 0.0);
        }
        let inquiry = self.table.inquiry;
        let stated = own_zone.or(self.given_zone.clone()).map_or_else(|| entry.zone(), |zone| Ok(Some(zone)))?;
        if stated.is_some() {
            inquiry.need_zone(|| entry.asking("is in a zone of its own"));
        }
        let zone = stated.as_ref().unwrap_or(&inquiry.clock.zone);
        let mut minutes = inquiry.clock.minutes(civil, Some(zone));
        match zone.to_ambiguous_timestamp(civil).offset() {
            AmbiguousOffset::Unambiguous { .. } => {
                self.trend += self.last.replace(civil).map_or(0, |last| civil.cmp(&last) as i64)
            }
            AmbiguousOffset::Fold { before, after } => {
                let seen =
                    self.doubled.entry((civil, is_forecast)).or_insert((0, Some(entry).filter(|_| stated.is_none())));
                seen.0 += 1;
                if seen.0.is_multiple_of(2) != (self.trend < 0) {
                    minutes += before.duration_since(after).as_secs_f64() / 60.0;
                }
            }
            // A step may end at the very time over which the clocks are put forward.
            AmbiguousOffset::Gap { .. } if self.are_ends && civil.minute() == 0 => {}
            AmbiguousOffset::Gap { .. } => {
                if has_value && stated.is_none() {
                    ask_zone(entry, "is a time that the shop's clocks skip");
                }
                return Ok(None);
            }
        }
        if entry.column.field == Field::Period {
            minutes += 30.0 * (entry.count()?.min(50.0) - 1.0);
        }
        Ok(Some((minutes.round() as i64, length.unwrap_or(0.0).round() as i64)))
    }

    fn check_doubled_hour(&self) {
        let first = self.doubled.iter().min_by_key(|own| own.0).and_then(|own| own.1.1);
        if let Some(entry) = first.filter(|_| self.doubled.values().all(|own| own.0 == 1)) {
            ask_zone(entry, "comes once, and the shop's clocks show it twice");
        }
    }
}

fn ask_zone(entry: Entry, doubt: &str) {
    entry.ask("grid zone", || {
        let own = Answer::new(
            "grid-zone",
            entry.inquiry().clock.zone.iana_name().unwrap_or("UTC"),
            "the shop's own all the same",
        );
        (
            format!("{doubt}. Which zone are the file's times in?"),
            vec![Answer::new("grid-zone", "UTC", "or give another"), own],
        )
    });
}

/// From the file's numbers to kg/kWh, to a millionth of a gram.
fn convert(samples: &mut [Sample]) -> Result<(), InputError> {
    let Some(entry) = samples.iter().find(|own| own.value > 0.0).or(samples.first()).map(|own| own.entry) else {
        return Ok(());
    };
    let usual = median(samples.iter().map(|own| own.value).filter(|&value| value > 0.0).collect()).unwrap_or(0.0);
    // No grid stays under 2 g, so such numbers are in a larger unit.
    let is_likely = |size: &Size| usual == 0.0 || (MOST_POSSIBLE / 1000.0..=MOST_POSSIBLE).contains(&size.times(usual));
    let stated = entry.signed_number().and_then(|own| Title::new(own.1).unit.size).or(entry.column.unit.size);
    let given = UNITS.iter().find(|own| Some(own.0) == entry.inquiry().options.grid_unit).map(|own| Size::named(own.2));
    if stated.zip(given).is_some_and(|(stated, given)| stated != given && is_likely(stated)) {
        return Err(entry.error("is in another unit than --grid-unit gives; leave that out"));
    }
    let likely = || UNITS.iter().filter(|own| is_likely(Size::named(own.2)));
    let size =
        given.or(stated).filter(|&size| is_likely(size) || given.is_some() && size.times(usual) <= MOST_POSSIBLE);
    if size.is_none() {
        if likely().next().is_none() {
            return Err(entry.error("is no carbon intensity in any usual unit; give the column that is"));
        }
        entry.ask("grid unit", || {
            let answer = |own: &(GridUnit, &str, &str)| {
                Answer::new(
                    "grid-unit",
                    own.1,
                    format!("mostly about {:.0} g/kWh", Size::named(own.2).times(usual) * 1000.0),
                )
            };
            let doubt = given
                .or(stated)
                .map_or("has no unit".into(), |size| format!("is in {}, which no grid emits", size.name));
            (format!("{doubt}. Which is its unit?"), likely().map(answer).collect())
        });
    }
    let size = size.or_else(|| likely().next().map(|own| Size::named(own.2)));
    samples.iter_mut().for_each(|own| own.value = tidied(size.map_or(own.value, |size| size.times(own.value))));
    Ok(())
}

/// So that 402.42 g is the very number that 0.40242 kg is.
pub fn tidied(kg_per_kwh: f64) -> f64 {
    (kg_per_kwh * 1e9).round() / 1e9
}

/// Takes out the values that no grid could have, so that an average day stands in for them as for any gap.
fn drop_wild(samples: &mut Vec<Sample>, is_marginal: bool) {
    let are_zeros_odd = !is_marginal
        && samples.iter().any(|own| own.value > 0.0)
        && samples.iter().all(|own| own.value <= 0.0 || own.value > FAR_FROM_ZERO);
    let run = samples
        .array_windows()
        .find(|[one, next]| are_zeros_odd && one.value == 0.0 && next.value == 0.0)
        .map(|[one, _]| one.entry);
    let choices = [("real", "the grid emits nothing then, as a marginal rate may"), ("missing", "there is no value")];
    let asked = run.and_then(|entry| {
        entry
            .inquiry()
            .choose("zeros in the grid", &choices, || entry.asking("is far below all other values. What is 0?"))
    });
    let is_wild = |own: &mut Sample| {
        !(0.0..=MOST_POSSIBLE).contains(&own.value) || own.value == 0.0 && are_zeros_odd && asked != Some("real")
    };
    let wild: Vec<Entry> = samples.extract_if(.., is_wild).map(|own| own.entry).collect();
    if let Some(first) = wild.first() {
        let cells =
            listed(wild.iter().map(|own| format!("{} in row {}", quoted(own.cell.text()), own.record.row().number)));
        first.inquiry().remark(format!(
            "{}: no grid has these values, so they count as blank: {cells}",
            first.record.table.place_of(first.column)
        ));
    }
}

/// Leaves one sample for each time: an actual value before a forecast, and then the last row.
fn merge_repeats(samples: &mut Vec<Sample>) {
    samples.reverse();
    samples.sort_by_key(|sample| (sample.from, sample.is_forecast));
    let clashes = |[one, next]: &&[Sample; 2]| {
        (one.from, one.is_forecast) == (next.from, next.is_forecast) && one.value != next.value
    };
    if let Some([later, earlier]) = samples.array_windows().find(clashes) {
        let (inquiry, subject) = (later.entry.inquiry(), "two values for one time");
        inquiry.settle(
            subject,
            |given| (given == "last").then_some(()),
            || {
                let (place, text) = later.entry.asking(format!(
                    "is for the same time as {} in row {}. Which counts?",
                    quoted(earlier.entry.cell.text()),
                    earlier.entry.record.row().number
                ));
                let zone =
                    Answer::new("time-zone", "Europe/Berlin", "the clocks are put back then; give your own zone");
                (
                    place,
                    text,
                    [crate::inquiry::answer(subject, "last", "the later row")]
                        .into_iter()
                        .chain((!inquiry.clock.has_zone).then_some(zone))
                        .collect(),
                )
            },
        );
    }
    samples.dedup_by_key(|sample| sample.from);
}

/// A sample holds until the next, unless rows are missing between them. `gaps` has the minutes to each one's next.
fn set_lengths(samples: &mut [Sample], gaps: &[i64], usual: i64) {
    /// This many equal gaps show that the publisher has changed the step.
    const RUN: usize = 4;
    let mut step = usual;
    for (index, sample) in samples.iter_mut().enumerate() {
        let gap = gaps.get(index).copied();
        let is_steady = |run: &&[i64]| run[0] <= usual.max(60) && run.iter().all(|&own| own == run[0]);
        step = gaps.get(index..index + RUN).filter(is_steady).map_or(step, |run| run[0]);
        // Readings may come a little late, and a day may have 25 hours.
        let inferred = gap.filter(|&gap| 2 * gap <= 3 * step).unwrap_or(step);
        // An end of 06:59 stands for 07:00.
        let stated = if gap.unwrap_or(step) == sample.length + 1 { sample.length + 1 } else { sample.length };
        sample.length = if sample.length > 0 { stated.min(gap.unwrap_or(DAY as i64)) } else { inferred };
    }
}
