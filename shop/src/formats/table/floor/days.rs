//! Days of the week as people list them.

use super::super::cell::without_accents;
use super::super::dates::WEEKDAYS;

const GERMAN: [&str; 7] = ["montag", "dienstag", "mittwoch", "donnerstag", "freitag", "samstag", "sonntag"];

/// A bit for each day, from Monday as the lowest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Days(pub u8);

impl Days {
    pub const ALL: Self = Self(0b111_1111);

    /// From Monday as 0.
    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..7).filter(move |day| self.0 >> day & 1 == 1)
    }

    /// `Mon-Fri`, `Sat, Sun`, `Fri to Mon`, `weekdays` or `daily except Sun`.
    pub fn parse(text: &str) -> Option<Self> {
        let text: String = without_accents(text.get(..text.len().min(200))?).flat_map(char::to_lowercase).collect();
        if ["*", "24/7", "7 days", "7 tage", "7 days a week"].contains(&&*text) {
            return Some(Self::ALL);
        }
        let text = text.replace("..", "-").replace(['-', '–', '—', '−', '‑'], " - ");
        let is_separator = |c: char| c.is_whitespace() || ",;/&+|.".contains(c);
        let (mut days, mut last, mut is_range, mut is_excepted) = (0_u8, None::<usize>, false, false);
        for word in text.split(is_separator).filter(|word| !word.is_empty()) {
            let named = match (word, weekday(word)) {
                ("-" | "to" | "through" | "thru" | "until" | "till" | "bis", _) if last.is_some() && !is_range => {
                    is_range = true;
                    continue;
                }
                ("except" | "außer" | "ausser" | "ohne", _) if days != 0 && !is_range => {
                    is_excepted = true;
                    continue;
                }
                ("and" | "und" | "every" | "each" | "jeden" | "on" | "only" | "from" | "von" | "all" | "alle", _) => {
                    continue;
                }
                // "Mon-Wed-Fri" could be a list or two ranges, so a range's end starts no other.
                (_, Some(day)) if is_range => {
                    let first = last.take()?;
                    (0..=(day + 7 - first) % 7).fold(0_u8, |days, step| days | 1_u8 << ((first + step) % 7))
                }
                (_, Some(day)) => 1_u8 << *last.insert(day),
                _ if is_range => return None,
                _ => group(word).inspect(|_| last = None)?,
            };
            (days, is_range) = (if is_excepted { days & !named } else { days | named }, false);
        }
        if ["all", "alle"].contains(&text.trim()) {
            return Some(Self::ALL);
        }
        (days != 0 && !is_range).then_some(Self(days))
    }
}

fn group(word: &str) -> Option<u8> {
    match word {
        "daily" | "everyday" | "day" | "days" | "week" | "always" | "taglich" | "taeglich" | "tag" | "tage"
        | "immer" => Some(Days::ALL.0),
        "weekday" | "weekdays" | "workday" | "workdays" | "wochentags" | "wochentage" | "arbeitstage" | "werktags"
        | "werktage" => Some(0b001_1111),
        "weekend" | "weekends" | "wochenende" | "wochenenden" => Some(0b110_0000),
        _ => None,
    }
}

/// The day that a word in lower case names, from Monday as 0.
pub(super) fn weekday(word: &str) -> Option<usize> {
    match word {
        "m" => Some(0),
        "w" | "weds" => Some(2),
        "f" => Some(4),
        "sonnabend" => Some(5),
        _ => {
            let is_it =
                |name: &str| word.len() >= 2 && (name.starts_with(word) || word.strip_suffix('s') == Some(name));
            (0..7).find(|&day| is_it(WEEKDAYS[day]) || is_it(GERMAN[day]))
        }
    }
}
