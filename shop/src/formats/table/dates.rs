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
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// A date whose day and month may not be told apart yet.
pub(super) struct Written {
    /// The date if its day comes first, and if its month does. They are the same if the order is plain.
    readings: [Option<Moment>; 2],
    is_dotted: bool,
    pub has_time: bool,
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
        let (date, seconds) = split_time(&text)?;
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

/// The date part, and the seconds since midnight if a time follows.
fn split_time(text: &str) -> Option<(&str, Option<f64>)> {
    let Some(colon) = text.find(':') else { return Some((text, None)) };
    let start = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len();
    let (clock, half) = [("am", 0.0), ("pm", 43_200.0)]
        .into_iter()
        .find_map(|(suffix, half)| Some((text[start..].strip_suffix(suffix)?, Some(half))))
        .unwrap_or((text[start..].trim_end_matches('z'), None));
    let seconds =
        clock_seconds(clock.trim()).filter(|&seconds| seconds <= if half.is_some() { 46_799.0 } else { 86_400.0 })?;
    let date = &text[..start];
    Some((date.strip_suffix('t').unwrap_or(date), Some(half.map_or(seconds, |half| half + seconds % 43_200.0))))
}
