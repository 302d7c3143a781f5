//! Times of day as people and spreadsheets write them, in minutes since midnight.

use super::super::cell::Cell;
use super::super::dates::clock_time;
use super::super::fields::words;
use super::super::titles::Column;
use crate::Moment;

pub(super) const DAY: f64 = 1440.0;
/// "9" to "5" is more likely a day's work than twenty hours.
pub(super) const LONGEST_NIGHT: f64 = 16.0 * 60.0;
pub(super) const NO_TIME: &str = "is not a time of day; write it as 06:00";

/// `unit` is that of the column's title, which makes a plain number so many hours or minutes.
pub(super) fn time_of_day(cell: Cell, unit: Option<f64>) -> Option<f64> {
    let minutes = match cell {
        // Adding hours to a time makes it more than a day.
        Cell::Span(minutes) => Some(minutes),
        Cell::Date(moment) => serial_time(moment),
        Cell::Number(number) => of_number(number, unit),
        Cell::Text(text) => of_text(text, unit),
        _ => None,
    };
    minutes.map(|minutes| (minutes * 60.0).round() / 60.0).filter(|minutes| (0.0..2.0 * DAY).contains(minutes))
}

/// A spreadsheet keeps 24:00 and later as a time on its very first day, whose date depends on the program.
fn serial_time(moment: Moment) -> Option<f64> {
    let time = moment.minutes_since_midnight();
    (moment.serial() < 3.0 || (moment.year() == 1904 && moment.serial() < 1464.0))
        .then_some(if time == 0.0 && moment.serial() >= 1.0 { DAY } else { time })
}

fn of_number(number: f64, unit: Option<f64>) -> Option<f64> {
    match unit {
        Some(unit) if unit < DAY && number * unit <= DAY => Some(number * unit),
        // A cell that has lost its format shows the fraction of a day.
        _ if number < 1.0 => Some(number * DAY),
        _ if number.fract() != 0.0 => None,
        _ if number <= 24.0 => Some(number * 60.0),
        _ => clock_time(&number.to_string()),
    }
}

fn of_text(text: &str, unit: Option<f64>) -> Option<f64> {
    let text = text.get(..text.len().min(40))?.to_lowercase().replace("a.m.", "am").replace("p.m.", "pm");
    let bare = ["uhr", "o'clock", "hrs", "h"].iter().find_map(|word| text.strip_suffix(word)).unwrap_or(&text).trim();
    let is_marked = bare.len() < text.len() || bare.ends_with('m');
    // "14.50" may be a decimal, which "14.30" is not likely to be.
    let is_dotted_clock = bare.split_once('.').is_some_and(|(hour, rest)| {
        is_marked || (unit.is_none() && (hour != "0" || rest == "00") && ["00", "15", "30", "45"].contains(&rest))
    });
    match bare {
        "noon" | "midday" | "12 noon" | "mittag" => Some(DAY / 2.0),
        "midnight" | "12 midnight" | "mitternacht" => Some(0.0),
        _ if is_dotted_clock => clock_time(&bare.replace('.', ":")),
        _ if bare.len() == 4 && bare.starts_with('0') && !bare.contains(['.', ',']) => clock_time(bare),
        _ => match bare.replace(',', ".").parse::<f64>() {
            Ok(number) => of_number(number, unit),
            Err(_) => clock_time(&bare.replace('h', ":")),
        },
    }
}

/// From `06:00-14:00`, `6 am to 2 pm` or `8-12, 13-17`. The last hours of `22-2, 2:30-6` count on past 24:00.
pub(super) fn ranges(text: &str) -> Option<Vec<(f64, f64)>> {
    let text = text.get(..text.len().min(200)).filter(|head| head.len() == text.len())?.to_lowercase();
    if ["24h", "24 h", "24 hours", "24/7", "all day", "ganztags", "ganztägig"].contains(&&*text) {
        return Some(vec![(0.0, DAY)]);
    }
    let text = text.replace(['–', '—', '−'], "-").replace(" to ", "-").replace(" bis ", "-");
    let range = |part: &str| {
        let (from, until) = part.split_once('-')?;
        Some((of_text(from.trim(), None)?, of_text(until.trim(), None)?))
    };
    let list = text.replace(" and ", ",").replace(" und ", ",");
    let mut ranges: Vec<_> = list.split([',', ';', '/', '&', '+']).map(range).collect::<Option<_>>()?;
    for at in 1..ranges.len() {
        let (from, until) = ranges[at];
        if resumes_after_midnight(ranges[at - 1], ranges[at]) {
            ranges[at] = (from + DAY, end_after(from, until) + DAY);
        }
    }
    Some(ranges)
}

/// Whether the `later` hours look like the rest of a night's work, after a break in it.
pub(super) fn resumes_after_midnight(earlier: (f64, f64), later: (f64, f64)) -> bool {
    const LONGEST_BREAK: f64 = 3.0 * 60.0;
    let rest = later.0 + DAY - end_after(earlier.0, earlier.1);
    (0.0..=LONGEST_BREAK).contains(&rest) && end_after(later.0, later.1) + DAY - earlier.0 < LONGEST_NIGHT
}

pub(super) fn is_range(cell: Cell) -> bool {
    matches!(cell, Cell::Text(text) if ranges(text).is_some())
}

/// Whether it says that nobody works.
pub(super) fn says_closed(cell: Cell) -> bool {
    const CLOSED: [&str; 7] = ["closed", "off", "dayoff", "noshift", "geschlossen", "frei", "ruhetag"];
    cell.is_dash() || CLOSED.contains(&&*words(&cell.text()).concat())
}

/// The unit that makes a column's plain numbers hours or minutes since midnight. `(hh:mm)` is none.
pub(super) fn unit_of(column: &Column) -> Option<f64> {
    column.unit.filter(|_| !column.mentions("mm"))
}

/// The end of a span that ends at the time of day `until`: on the next day if that is not after `from`.
pub(super) fn end_after(from: f64, until: f64) -> f64 {
    if until > from { until } else { until + DAY * (((from - until) / DAY).floor() + 1.0) }
}
