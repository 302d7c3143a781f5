//! A cell that names several machines, and how it is told from one machine with a comma in its name.

use super::operation_numbers::stem_and_digits;

#[derive(Debug, PartialEq)]
pub(super) enum Listing {
    One,
    /// Taken as one, though it may be a list.
    Doubtful,
    /// Any of them will do.
    Choice(Vec<String>),
    /// They may all be needed at once.
    Together,
    Range,
}

/// What is known beside the cell.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    /// Whether the column's title is like "Eligible machines".
    pub expects_lists: bool,
    /// Whether a name stands alone in some other cell.
    pub is_known: &'a dyn Fn(&str) -> bool,
}

/// `text` has its line breaks.
pub(super) fn classify(text: &str, context: Context) -> Listing {
    let inner = [('[', ']'), ('{', '}')].iter().find_map(|&(open, close)| text.strip_prefix(open)?.strip_suffix(close));
    let Some(inner) = inner.filter(|inner| !inner.contains(['[', ']']) && !unquoted(inner).is_empty()) else {
        return context.classify(text);
    };
    let context = Context { expects_lists: true, ..context };
    match context.classify(inner) {
        Listing::One => Listing::Choice(vec![unquoted(inner)]),
        listing => listing,
    }
}

impl Context<'_> {
    fn classify(self, text: &str) -> Listing {
        let readings = [
            Self::joined,
            Self::chained,
            Self::enumerated,
            Self::slashed,
            Self::ranged,
            Self::spaced,
            Self::containing,
        ];
        readings.iter().find_map(|reading| reading(self, text)).unwrap_or(Listing::One)
    }

    fn any_known(self, parts: &[String]) -> bool {
        parts.iter().any(|part| (self.is_known)(part))
    }

    fn all_known(self, parts: &[String]) -> bool {
        parts.iter().all(|part| (self.is_known)(part))
    }

    fn are_plainly_several(self, parts: &[String]) -> bool {
        are_siblings(parts) && (self.expects_lists || !is_grouped_number(parts))
    }

    /// "Press + Robot". "Cut & Bend" is as likely to be one machine.
    fn joined(self, text: &str) -> Option<Listing> {
        split(text, &[" and ", "&", "+"])?;
        let parts = split(text, &[" and ", "&", "+", ",", ";"])?;
        if self.all_known(&parts) || are_siblings(&parts) || (text.contains('+') && self.any_known(&parts)) {
            return Some(Listing::Together);
        }
        ((text.contains('+') || self.any_known(&parts)) && !text.contains([',', ';'])).then_some(Listing::Doubtful)
    }

    /// "Saw -> Mill", "Mill x2" and "Mill (Haas or DMG)".
    fn chained(self, text: &str) -> Option<Listing> {
        if split(text, &[" then ", "->", ">", "→"]).is_some_and(|parts| self.any_known(&parts)) {
            return Some(Listing::Together);
        }
        let (name, more) = text.rsplit_once(" (").or_else(|| text.rsplit_once(' '))?;
        let is_count =
            matches!(stem_and_digits(more.trim_end_matches(')')), ("x" | "X" | "×", digits) if !digits.is_empty());
        ((is_count && (self.is_known)(name)) || (more.ends_with(')') && more.contains(" or ")))
            .then_some(Listing::Doubtful)
    }

    /// "Saw, Laser" and "Saw or Laser". A line break alone may only wrap a long name.
    fn enumerated(self, text: &str) -> Option<Listing> {
        const UNLIKE_NAMES: [&str; 6] = [";", "|", " or ", " OR ", " oder ", " ou "];
        let parts = split(text, &[[",", "\n"].as_slice(), &UNLIKE_NAMES].concat())?;
        let is_hinted = self.expects_lists
            || split(text, &UNLIKE_NAMES).is_some()
            || (text.contains(',') && self.any_known(&parts));
        let is_list =
            self.all_known(&parts) || self.are_plainly_several(&parts) || (is_hinted && !is_qualified(&parts));
        Some(if is_list { Listing::Choice(parts) } else { Listing::Doubtful })
    }

    /// "M1/M2". "Hall 2/Saw" and "Drill 1/2" are as likely to be one machine.
    fn slashed(self, text: &str) -> Option<Listing> {
        let parts = split(text, &["/"])?;
        let repeats_a_stem = are_siblings(&parts) && text.split('/').all(|part| part.contains(char::is_alphabetic));
        let is_hinted = self.any_known(&parts) && (self.expects_lists || are_siblings(&parts));
        Some(if self.all_known(&parts) || repeats_a_stem || is_hinted {
            Listing::Choice(parts)
        } else {
            Listing::Doubtful
        })
    }

    /// "M1-M4". "Line 1-2" is as likely to be one machine.
    fn ranged(self, text: &str) -> Option<Listing> {
        let parts = split(text, &["..", " to ", "-", "–"]).filter(|parts| parts.len() == 2 && are_siblings(parts))?;
        let repeats_a_stem = parts[1].contains(char::is_alphabetic) && text.ends_with(&parts[1]);
        if repeats_a_stem || self.all_known(&parts) {
            return Some(Listing::Range);
        }
        (self.expects_lists || self.any_known(&parts)).then_some(Listing::Doubtful)
    }

    /// "M1 M2". "Drill Press" may be one machine, even in a shop with a Drill and a Press.
    fn spaced(self, text: &str) -> Option<Listing> {
        let words: Vec<String> = text.split_whitespace().map(unquoted).collect();
        if words.len() < 2 {
            None
        } else if self.are_plainly_several(&words) || (self.expects_lists && self.all_known(&words)) {
            Some(Listing::Choice(words))
        } else {
            self.all_known(&words).then_some(Listing::Doubtful)
        }
    }

    /// Anything else with the names of two machines in it, such as "Saw (Laser)".
    fn containing(self, text: &str) -> Option<Listing> {
        let words: Vec<&str> =
            text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).take(12).collect();
        let (mut rest, mut found) = (&words[..], 0);
        while !rest.is_empty() {
            let known = (1..=rest.len().min(3)).rev().find(|&length| (self.is_known)(&rest[..length].join(" ")));
            found += usize::from(known.is_some());
            rest = &rest[known.unwrap_or(1)..];
        }
        (found > 1 && text.contains(char::is_alphabetic)).then_some(Listing::Doubtful)
    }
}

fn unquoted(part: &str) -> String {
    let part = part.trim();
    let inner = ['\'', '"'].iter().find_map(|&quote| part.strip_prefix(quote)?.strip_suffix(quote));
    inner.unwrap_or(part).trim().replace('\n', " ")
}

/// The parts, if a separator stands outside round brackets. In "Mill 1, 2" the second is "Mill 2".
fn split(text: &str, separators: &[&str]) -> Option<Vec<String>> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0_usize);
    for (at, letter) in text.char_indices() {
        depth = (depth + usize::from(letter == '(')).saturating_sub(usize::from(letter == ')'));
        if let Some(separator) =
            separators.iter().find(|&separator| depth == 0 && at >= start && text[at..].starts_with(separator))
        {
            parts.push(unquoted(&text[start..at]));
            start = at + separator.len();
        }
    }
    parts.push(unquoted(&text[start..]));
    parts.retain(|part| !part.is_empty());
    let (stem, digits) = stem_and_digits(parts.first()?);
    let stem = if digits.is_empty() { String::new() } else { stem.to_owned() };
    for part in parts.iter_mut().skip(1).filter(|part| stem_and_digits(part).0.is_empty()) {
        part.insert_str(0, &stem);
    }
    (parts.len() > 1).then_some(parts)
}

/// Whether they differ only in a final number or letter, as "Mill 1" and "Mill 2" do.
pub(super) fn are_siblings(parts: &[String]) -> bool {
    let stem = |part: &String| match stem_and_digits(part) {
        (_, "") => part.rsplit_once(' ').filter(|(_, mark)| mark.len() == 1).map(|(stem, _)| stem.to_lowercase()),
        (stem, _) => Some(stem.trim_end().to_lowercase()),
    };
    stem(&parts[0]).is_some() && parts.iter().all(|part| stem(part) == stem(&parts[0]))
}

/// Whether they could be one number with its thousands set apart.
fn is_grouped_number(parts: &[String]) -> bool {
    parts[0].len() < 3 && parts[1..].iter().all(|part| part.len() == 3 && part.parse::<u16>().is_ok())
}

/// Whether the later parts seem to describe the first, as in "Mill, 5-axis" and "Press, large".
fn is_qualified(parts: &[String]) -> bool {
    parts[0].starts_with(char::is_uppercase) && parts[1..].iter().all(|part| !part.starts_with(char::is_uppercase))
}
