//! Dates as people write them.

use super::quantities::clock_seconds;
use crate::Moment;
use crate::formats::DateOrder;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
pub(super) const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// A date whose day and month may not be told apart yet.
pub(super) struct Written {
    /// The date if its day comes first, and if its month does. They are the same if the order is plain.
    readings: [Option<Moment>; 2],
    is_dotted: bool,
    pub has_time: bool,
    /// The minutes by which its time is ahead of UTC, if it says.
    pub offset: Option<f64>,
}

impl Written {
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.get(..text.len().min(60))?.to_lowercase();
        let text = match text.len() {
            8 if text.starts_with("20") && text.bytes().all(|byte| byte.is_ascii_digit()) => {
                format!("{}-{}-{}", &text[..4], &text[4..6], &text[6..])
            }
            _ => text,
        };
        let (date, seconds, offset) = split_time(&text)?;
        let among =
            |names: &[&str], word: &str| names.iter().position(|name| word.len() >= 3 && name.starts_with(word));
        let words = date
            .split(|c: char| !c.is_alphanumeric())
            .filter(|word| !word.is_empty() && among(&WEEKDAYS, word).is_none());
        let [first, second, third] = <[&str; 3]>::try_from(words.collect::<Vec<_>>()).ok()?;

        let number = |word: &str| {
            ["st", "nd", "rd", "th"].iter().find_map(|end| word.strip_suffix(end)).unwrap_or(word).parse::<u32>().ok()
        };
        let named = |word: &str| among(&MONTHS, word).map(|index| index as u32 + 1);
        let on = |year: &str, month: Option<u32>, day: &str| {
            let year = number(year)
                .filter(|_| matches!(year.len(), 2 | 4))
                .map(|year| if year < 100 { 2000 + year } else { year });
            Moment::new([year?, month?, number(day)?], seconds.unwrap_or(0.0))
        };
        let readings = if first.len() == 4 && first.parse::<u32>().is_ok() {
            [on(first, number(second).or(named(second)), third); 2]
        } else if named(first).is_some() {
            [on(third, named(first), second); 2]
        } else if named(second).is_some() {
            [on(third, named(second), first); 2]
        } else {
            [on(third, number(second), first), on(third, number(first), second)]
        };
        readings.iter().any(Option::is_some).then_some(Self {
            readings,
            is_dotted: date.contains('.'),
            has_time: seconds.is_some(),
            offset,
        })
    }

    /// The order, if only one gives a real date.
    pub fn shown_order(&self) -> Option<DateOrder> {
        match self.readings {
            [Some(_), None] => Some(DateOrder::DayFirst),
            [None, Some(_)] => Some(DateOrder::MonthFirst),
            _ => None,
        }
    }

    /// The date under the file's order, or why there is none.
    pub fn resolve(&self, order: Option<DateOrder>) -> Result<Moment, String> {
        // Those who write dates with dots put the day first.
        match (order.or(self.is_dotted.then_some(DateOrder::DayFirst)), self.readings) {
            (Some(DateOrder::DayFirst), [Some(moment), _]) | (Some(DateOrder::MonthFirst), [_, Some(moment)]) => {
                Ok(moment)
            }
            (None, [Some(one), Some(other)]) if one == other => Ok(one),
            (None, [Some(one), Some(other)]) => Err(format!("could be {one} or {other}; give --date-order dmy or mdy")),
            _ => Err("has its day and month in another order than other dates or --date-order; write it as 2026-03-02"
                .into()),
        }
    }
}

/// The date part, the seconds since midnight if a time follows, and its offset if one follows that.
fn split_time(text: &str) -> Option<(&str, Option<f64>, Option<f64>)> {
    let hour_alone = || Some(text.strip_suffix("am").or(text.strip_suffix("pm"))?.trim_end().len());
    let Some(after_hour) = text.find(':').or_else(hour_alone) else { return Some((text, None, None)) };
    let (date, time) = text.split_at(text[..after_hour].trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let is_offset =
        |offset: &str| offset.bytes().all(|byte| byte.is_ascii_digit() || byte == b':') && offset.len() >= 2;
    let clock = time.split_once(['+', '-']).filter(|(_, offset)| is_offset(offset) && !offset.ends_with(':'));
    // A dash may as well part the two ends of a span, but no zone is that far west.
    let clock = clock.filter(|(clock, offset)| time[clock.len()..].starts_with('+') || offset[..2] <= *"11");
    let (clock, offset) = match clock {
        Some((clock, _)) => (clock, Some(offset_minutes(&time[clock.len()..])?)),
        None => (time, None),
    };
    let in_utc = ["z", "utc", "gmt"].iter().find_map(|zone| clock.strip_suffix(zone));
    let seconds = seconds_of_day(in_utc.unwrap_or(clock))?;
    Some((date.strip_suffix('t').unwrap_or(date), Some(seconds), offset.or(in_utc.map(|_| 0.0))))
}

/// From `+01:00`, `-0500` or `+01`.
fn offset_minutes(text: &str) -> Option<f64> {
    let (sign, digits) = text.split_at(1);
    let minutes = if digits.len() == 2 { clock_time(&format!("{digits}00")) } else { clock_time(digits) }?;
    Some(if sign == "-" { -minutes } else { minutes })
}

fn seconds_of_day(text: &str) -> Option<f64> {
    let half_day = [("am", 0.0), ("pm", 43_200.0)]
        .into_iter()
        .find_map(|(end, half)| Some((text.trim().strip_suffix(end)?, half)));
    let Some((clock, half)) = half_day else {
        return clock_seconds(text.trim()).filter(|&seconds| seconds <= 86_400.0);
    };
    let seconds = clock_seconds(clock.trim()).or_else(|| Some(3600.0 * f64::from(clock.trim().parse::<u8>().ok()?)))?;
    (seconds < 46_800.0).then_some(half + seconds % 43_200.0)
}

/// The minutes since midnight in `17:00` or `5 pm`.
#[doc(hidden)]
pub fn time_of_day(text: &str) -> Option<f64> {
    seconds_of_day(&text.to_lowercase()).map(|seconds| seconds / 60.0)
}

/// [`time_of_day`] for a column of nothing else, where `1400` is one too.
pub(super) fn clock_time(text: &str) -> Option<f64> {
    let is_compact = (3..=4).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit());
    let spelt_out =
        is_compact.then(|| text.split_at(text.len() - 2)).map(|(hours, minutes)| format!("{hours}:{minutes}"));
    time_of_day(spelt_out.as_deref().unwrap_or(text))
}
