//! The time zones that a grid file names, in a title or after a time.

use super::wording::Wording;
use crate::Zone;

/// An abbreviation and its hours ahead of UTC. In a title, one with a zone stands for that zone's clock all year.
const ABBREVIATIONS: [(&str, f64, Option<&str>); 29] = [
    ("bst", 1.0, Some("Europe/London")),
    ("west", 1.0, None),
    ("wet", 0.0, Some("Europe/Lisbon")),
    ("cest", 2.0, Some("Europe/Brussels")),
    ("cet", 1.0, Some("Europe/Brussels")),
    ("mesz", 2.0, Some("Europe/Berlin")),
    ("mez", 1.0, Some("Europe/Berlin")),
    ("eest", 3.0, Some("Europe/Helsinki")),
    ("eet", 2.0, Some("Europe/Helsinki")),
    ("edt", -4.0, Some("America/New_York")),
    ("est", -5.0, None),
    ("cdt", -5.0, Some("America/Chicago")),
    ("cst", -6.0, None),
    ("mdt", -6.0, Some("America/Denver")),
    ("mst", -7.0, None),
    ("pdt", -7.0, Some("America/Los_Angeles")),
    ("pst", -8.0, None),
    ("aedt", 11.0, Some("Australia/Sydney")),
    ("aest", 10.0, None),
    ("acst", 9.5, None),
    ("awst", 8.0, None),
    ("nzdt", 13.0, Some("Pacific/Auckland")),
    ("nzst", 12.0, None),
    ("jst", 9.0, None),
    ("kst", 9.0, None),
    ("sgt", 8.0, None),
    ("utc", 0.0, None),
    ("gmt", 0.0, None),
    ("z", 0.0, None),
];

#[derive(Clone, Debug, PartialEq)]
pub(super) enum FileZone {
    /// So many minutes ahead of UTC all year.
    Fixed(f64),
    Named(Zone),
}

/// A zone as a title gives it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Stated {
    pub zone: FileZone,
    /// An abbreviation may or may not be meant to take in summer time.
    pub is_certain: bool,
}

impl std::fmt::Display for FileZone {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Fixed(0.0) => out.write_str("UTC"),
            Self::Fixed(minutes) => write!(out, "UTC{:+}", minutes / 60.0),
            Self::Named(zone) => zone.fmt(out),
        }
    }
}

/// The minutes ahead of UTC in `CEST`, `UTC+1` or `+05:30`.
pub(super) fn offset(text: &str) -> Option<f64> {
    let text = text.get(..text.len().min(12))?.to_lowercase();
    let known = ABBREVIATIONS.iter().find(|(name, ..)| *name == text).map(|(_, hours, _)| hours * 60.0);
    let signed = ["utc", "gmt"].iter().find_map(|name| text.strip_prefix(name)).unwrap_or(&text);
    known.or_else(|| leading_offset(signed).filter(|(_, rest)| rest.is_empty()).map(|(minutes, _)| minutes))
}

/// With the text that follows it.
fn leading_offset(text: &str) -> Option<(f64, &str)> {
    let text = text.trim_start();
    let unsigned = text.strip_prefix(['+', '-', '−'])?.trim_start();
    let rest = unsigned.trim_start_matches(|c: char| c.is_ascii_digit() || c == ':');
    let digits = unsigned[..unsigned.len() - rest.len()].replace(':', "");
    let number: u16 = digits.parse().ok()?;
    let (hours, minutes) = if digits.len() > 2 { (number / 100, number % 100) } else { (number, 0) };
    let sign = if text.starts_with('+') { 1.0 } else { -1.0 };
    (hours <= 14 && minutes < 60).then(|| (sign * f64::from(60 * hours + minutes), rest))
}

pub(super) fn in_title(title: &str) -> Option<Stated> {
    let title = &title[..title.floor_char_boundary(300)];
    let certain = |zone| Stated { zone, is_certain: true };
    let mut names =
        title.split(|c: char| !c.is_alphanumeric() && !"/_-+".contains(c)).filter(|name| name.contains('/'));
    if let Some(zone) = names.find_map(|name| name.parse().ok()) {
        return Some(certain(FileZone::Named(zone)));
    }
    let (lower, wording) = (title.to_lowercase(), Wording::of(title));
    let after_utc = ["utc", "gmt"].iter().find_map(|name| leading_offset(lower.split_once(name)?.1));
    let mut abbreviations =
        ABBREVIATIONS.iter().filter(|(name, ..)| !["west", "z"].contains(name) && wording.says(name));
    match (abbreviations.next(), after_utc) {
        (Some((.., Some(name))), _) => Some(Stated { zone: FileZone::Named(name.parse().ok()?), is_certain: false }),
        (_, Some((minutes, _))) => Some(certain(FileZone::Fixed(minutes))),
        (Some(&(_, hours, None)), _) => Some(Stated { zone: FileZone::Fixed(hours * 60.0), is_certain: hours == 0.0 }),
        (None, None) => {
            wording.says("timeutc* dateutc* utctime* utcdate* stamputc*").then(|| certain(FileZone::Fixed(0.0)))
        }
    }
}

/// From a line above the header, where `EST` could as well be Estonia.
pub(super) fn in_remark(remark: &str) -> Option<Stated> {
    let wording = Wording::of(remark);
    let is_about_the_export = wording.says("exported created generated downloaded updated retrieved printed erstellt");
    let is_about_times = wording.says("time* zeit* heure* tz utc") && !is_about_the_export;
    in_title(remark).filter(|_| is_about_times).map(|stated| Stated { is_certain: false, ..stated })
}
