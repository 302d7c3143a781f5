//! Operation numbers as people write them.

/// The number and what follows it, in `10`, `Op 10` or `10 - Weld`.
pub(super) fn split_number(text: &str) -> Option<(&str, &str)> {
    // Other words could tell operations apart that have one number, as "Turn 1" and "Mill 1" do.
    const PREFIXES: [&str; 7] = ["operation", "step", "stage", "task", "seq", "op", "o"];
    let prefix =
        PREFIXES.iter().find(|word| text.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word)));
    let bare = prefix.map_or(text, |word| text[word.len()..].trim_start_matches([' ', '.', '_', '-']));
    let bare = bare.trim_start_matches(['#', '\'', '+']);
    let length = bare.find(|c: char| !(c.is_numeric() || ".,' ’".contains(c))).unwrap_or(bare.len());
    let number = bare[..length].trim_end_matches(|c: char| !c.is_numeric());
    let rest = &bare[number.len()..];
    let name = rest.trim_start_matches([' ', '.', ':', ')', '-', '–', '_']);
    let is_set_apart = name.is_empty() || (name.len() < rest.len() && name.starts_with(char::is_alphabetic));
    (number.starts_with(char::is_numeric) && is_set_apart).then_some((number, name))
}

/// What outputs show for a number: as typed if it is all digits, so that `0010` keeps its zeros.
pub(super) fn label(written: &str, number: f64) -> String {
    if written.bytes().all(|byte| byte.is_ascii_digit()) { written.into() } else { number.to_string() }
}

/// What comes before the digits that end a name, and those digits. There may be none of either.
pub(super) fn stem_and_digits(name: &str) -> (&str, &str) {
    name.split_at(name.trim_end_matches(|c: char| c.is_ascii_digit()).len())
}
