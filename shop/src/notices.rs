//! What the user is told of a plan: whatever was assumed or passed over on the way to it.

use std::collections::HashSet;

/// Begins a notice that is unlikely to matter, so that pages can set it apart.
const ROUTINE: &str = "routine: ";
/// More than these would go unread.
const MOST_NOTICES: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Gravity {
    LeftOut,
    Assumed,
    Routine,
}

/// Notices on their way to the user, who gets the gravest first.
#[derive(Debug, Default)]
pub struct Notices {
    notices: Vec<(Gravity, String)>,
    seen: HashSet<String>,
}

impl Notices {
    /// The input says something that the plan does not honour.
    pub fn left_out(&mut self, text: impl Into<String>) {
        self.add(Gravity::LeftOut, text.into());
    }

    /// The plan rests on a guess, and is wrong if the guess is.
    pub fn assumed(&mut self, text: impl Into<String>) {
        self.add(Gravity::Assumed, text.into());
    }

    pub fn routine(&mut self, text: impl Into<String>) {
        self.add(Gravity::Routine, ROUTINE.to_owned() + &text.into());
    }

    /// Each is said once, however many rows call for it.
    fn add(&mut self, gravity: Gravity, text: String) {
        if self.seen.insert(text.clone()) {
            self.notices.push((gravity, text));
        }
    }

    pub fn into_strings(mut self) -> Vec<String> {
        self.notices.sort_by_key(|(gravity, _)| *gravity);
        let left_out = self.notices.len().saturating_sub(MOST_NOTICES);
        let shown = self.notices.into_iter().take(MOST_NOTICES).map(|(_, text)| abridged(text));
        shown.chain((left_out > 0).then(|| format!("{left_out} more notices are left out"))).collect()
    }
}

/// The text of a notice that is only routine, without its mark.
#[doc(hidden)]
pub fn routine_remark(notice: &str) -> Option<&str> {
    notice.strip_prefix(ROUTINE)
}

/// `a, b and c`, or the first few and how many more there are.
pub fn listed(items: impl IntoIterator<Item = String>) -> String {
    const SHOWN: usize = 12;
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(SHOWN).collect();
    let last = match items.count() {
        0 => shown.pop().unwrap_or_default(),
        more => format!("{more} more"),
    };
    if shown.is_empty() { last } else { format!("{} and {last}", shown.join(", ")) }
}

/// A user's text in quotes, cut short if it is long.
pub fn quoted(text: impl AsRef<str>) -> String {
    const SHOWN: usize = 80;
    let text = text.as_ref();
    match text.char_indices().nth(SHOWN) {
        Some((end, _)) => format!("{:?}", format!("{}…", &text[..end])),
        None => format!("{text:?}"),
    }
}

/// A message may quote a file, which can hold a name of any length. Its end is kept, as that has the cure.
pub fn abridged(message: String) -> String {
    const EACH_END: usize = 1000;
    if message.len() <= 2 * EACH_END {
        return message;
    }
    let (head, tail) = (message.floor_char_boundary(EACH_END), message.floor_char_boundary(message.len() - EACH_END));
    format!("{} … {}", &message[..head], &message[tail..])
}
