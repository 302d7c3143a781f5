//! What the user is told of a plan: whatever was assumed or passed over on the way to it.

/// Begins a notice that is unlikely to matter, so that pages can set it apart.
const ROUTINE: &str = "routine: ";
/// More than these would go unread.
const MOST_NOTICES: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Gravity {
    Unmodelled,
    Assumed,
    Routine,
}

/// Notices on their way to the user, who gets the gravest first.
#[derive(Debug, Default)]
pub(crate) struct Notices(Vec<(Gravity, String)>);

impl Notices {
    /// The input says something that the plan does not honour.
    pub fn unmodelled(&mut self, text: impl Into<String>) {
        self.0.push((Gravity::Unmodelled, text.into()));
    }

    /// The plan rests on a guess, and is wrong if the guess is.
    pub fn assumed(&mut self, text: impl Into<String>) {
        self.0.push((Gravity::Assumed, text.into()));
    }

    pub fn routine(&mut self, text: impl Into<String>) {
        self.0.push((Gravity::Routine, ROUTINE.to_owned() + &text.into()));
    }

    pub fn into_strings(mut self) -> Vec<String> {
        self.0.sort_by_key(|(gravity, _)| *gravity);
        self.0.dedup();
        let left_out = self.0.len().saturating_sub(MOST_NOTICES);
        let shown = self.0.into_iter().take(MOST_NOTICES).map(|(_, text)| crate::error::abridged(text));
        shown.chain((left_out > 0).then(|| format!("{left_out} more notices are left out"))).collect()
    }
}

/// The text of a notice that is only routine, without its mark.
#[doc(hidden)]
pub fn routine_remark(notice: &str) -> Option<&str> {
    notice.strip_prefix(ROUTINE)
}

/// `a, b and c`, or the first few and how many more there are.
pub(crate) fn listed(items: impl IntoIterator<Item = String>) -> String {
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
pub(crate) fn quoted(text: impl AsRef<str>) -> String {
    const SHOWN: usize = 80;
    let text = text.as_ref();
    match text.char_indices().nth(SHOWN) {
        Some((end, _)) => format!("{:?}", format!("{}…", &text[..end])),
        None => format!("{text:?}"),
    }
}
