//! Numbers as people write them, and their units.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use crate::formats::DecimalMark;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dimension {
    None,
    Time,
    PerTime,
    Power,
    Intensity,
}

pub(super) fn minutes_in(unit: &str) -> Option<f64> {
    match unit {
        "s" | "sec" | "secs" | "second" | "seconds" | "sek" | "sekunden" | "secondes" => Some(1.0 / 60.0),
        "m" | "min" | "mins" | "minute" | "minutes" | "minuten" | "mmss" | "minsec" => Some(1.0),
        "h" | "hr" | "hrs" | "hour" | "hours" | "hur" | "std" | "stunden" | "heures" | "horas" | "hmm" | "hhmm"
        | "hhmmss" | "hmmss" => Some(60.0),
        "d" | "day" | "days" | "tage" | "jours" => Some(1440.0),
        _ => None,
    }
}

/// What a number in `unit` is multiplied by to be in the model's unit. `unit` is in lower case, with only
/// its letters and digits.
pub(super) fn split_unit(dimension: Dimension, unit: &str) -> Option<f64> {
    let unit = unit.strip_prefix("in").unwrap_or(unit);
    match dimension {
        Dimension::None => None,
        Dimension::Time => minutes_in(unit),
        Dimension::PerTime => {
            let unit = ["eur", "usd", "gbp"].iter().find_map(|currency| unit.strip_prefix(currency)).unwrap_or(unit);
            minutes_in(unit.strip_prefix("per").unwrap_or(unit)).map(f64::recip)
        }
        Dimension::Power => [("kw", 1.0), ("w", 1e-3), ("watts", 1e-3), ("mw", 1e3)]
            .into_iter()
            .find(|(name, _)| *name == unit)
            .map(|known| known.1),
        Dimension::Intensity => {
            match &*unit.replace("co2eq", "").replace("co2e", "").replace("co2", "").replace("per", "") {
                "kgkwh" | "tmwh" => Some(1.0),
                "gkwh" | "kgmwh" => Some(1e-3),
                _ => None,
            }
        }
    }
}

/// A cell's number and the unit after it, with any currency sign dropped.
pub(super) fn split_quantity(text: &str) -> (Cow<'_, str>, String) {
    if is_bare(text) {
        return (text.into(), String::new());
    }
    let text: String = if text.is_ascii() { text.into() } else { text.nfkc().collect() };
    let text = text.trim_matches(['$', '€', '£', '\'', ' ']).replace('−', "-");
    let is_exponent = |at: usize| {
        text[at..].starts_with(['e', 'E'])
            && text[at + 1..].starts_with(|c: char| c.is_ascii_digit() || "+-".contains(c))
    };
    let end =
        text.char_indices().find(|&(at, c)| c.is_alphabetic() && !is_exponent(at)).map_or(text.len(), |(at, _)| at);
    let unit = text[end..].chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect();
    (text[..end].trim_end_matches(['/', ' ', '$', '€', '£']).to_owned().into(), unit)
}

/// Whether it is digits and marks alone, as nearly every number is.
fn is_bare(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit() || matches!(byte, b'.' | b','))
}

/// The number under one decimal mark, if its other marks then group thousands.
pub(super) fn parse_with(text: &str, mark: DecimalMark) -> Option<f64> {
    let (point, other) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    if is_bare(text) && !text.contains(other) {
        return if text.contains(',') { text.replace(',', ".").parse().ok() } else { text.parse().ok() };
    } else if is_bare(text) && text.rsplit(other).next().is_some_and(|last| last.len() < 3) {
        return None;
    }
    let (whole, fraction) = text.split_once(point).map_or((text, None), |(whole, fraction)| (whole, Some(fraction)));
    let groups: Vec<&str> = whole.split([other, ' ', '\'', '’']).collect();
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let lead = groups[0].trim_start_matches(['-', '+']);
    let is_grouped = (1..=3).contains(&lead.len())
        && !lead.starts_with('0')
        && groups[1..].iter().all(|g| g.len() == 3 && is_digits(g));
    let plain = groups.concat() + &fraction.map(|fraction| format!(".{fraction}")).unwrap_or_default();
    plain.parse().ok().filter(|_| groups.len() == 1 || is_grouped)
}

/// The decimal mark, if the number shows it.
pub(super) fn shown_mark(text: &str) -> Option<DecimalMark> {
    match [DecimalMark::Point, DecimalMark::Comma].map(|mark| parse_with(text, mark).is_some()) {
        [true, false] => Some(DecimalMark::Point),
        [false, true] => Some(DecimalMark::Comma),
        _ => None,
    }
}

/// The seconds in `h:mm` or `h:mm:ss`.
pub(super) fn clock_seconds(text: &str) -> Option<f64> {
    let parts: Vec<f64> = text
        .split(':')
        .map(|part| part.parse().ok().filter(|_| part.starts_with(|c: char| c.is_ascii_digit())))
        .collect::<Option<_>>()?;
    let is_whole = !text.rsplit_once(':')?.0.contains(['.', 'e']);
    let is_clock = (2..=3).contains(&parts.len()) && is_whole && parts[1..].iter().all(|part| *part < 60.0);
    is_clock.then(|| parts.iter().zip([3600.0, 60.0, 1.0]).map(|(part, seconds)| part * seconds).sum())
}

/// The minutes in a time of several units, the largest first: `1h 23m 45s`, `1h30`, `2 days 04:00:00`, `2.04:00:00`
/// or `PT1H30M`.
pub(super) fn compound_minutes(text: &str, number: impl Fn(&str) -> Option<f64>) -> Option<f64> {
    let text = text.get(..text.len().min(80)).filter(|head| head.len() == text.len())?.to_lowercase();
    if let Some((days, clock)) = text.split_once('.').filter(|(_, clock)| clock.matches(':').count() == 2) {
        return Some(1440.0 * f64::from(days.parse::<u16>().ok()?) + clock_seconds(clock)? / 60.0);
    }
    // An M before the T of ISO 8601 is months.
    let iso = text.strip_prefix('p').and_then(|rest| rest.split_once('t')).filter(|(days, _)| !days.contains('m'));
    let text = iso.map_or_else(|| text.replace(" and ", " "), |(days, clock)| format!("{days}{clock}"));
    let (mut rest, mut minutes, mut last_unit, mut parts) = (&*text, 0.0, f64::INFINITY, 0);
    while !rest.is_empty() {
        let (amount, tail) = rest.split_at(rest.find(char::is_alphabetic).unwrap_or(rest.len()));
        let (unit, tail) = tail.split_at(tail.find(|c: char| !c.is_alphabetic()).unwrap_or(tail.len()));
        let (amount, unit) = match (amount.trim(), unit, last_unit) {
            (clock, "", 1440.0) => (clock_seconds(clock)? / 60.0, 1.0),
            (amount, "", 60.0) => (number(amount).filter(|minutes| *minutes < 60.0)?, 1.0),
            (amount, unit, _) => (number(amount)?, minutes_in(unit).filter(|&unit| unit < last_unit)?),
        };
        minutes += Some(amount).filter(|amount| *amount >= 0.0)? * unit;
        (rest, last_unit, parts) = (tail.trim_start_matches([' ', ',', '.', ':']), unit, parts + 1);
    }
    (parts > 1 || (parts == 1 && iso.is_some())).then_some(minutes)
}
