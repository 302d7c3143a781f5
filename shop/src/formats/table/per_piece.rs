//! Titles which say that a time is for one piece.

use super::fields::words;

const PIECES: &str = "piece pieces pc pcs pce part parts unit units item items each ea stuck stueck stk st teil teile";
/// Words that mean "time per piece" by themselves.
const TIMES: &str = "cycletime piecetime unittime stuckzeit stueckzeit zykluszeit taktzeit einzelzeit";

/// For a word in lower case.
pub(super) fn is_piece(word: &str) -> bool {
    PIECES.split(' ').any(|known| known == word)
}

/// The title's words less those that say "per piece", if any do.
pub(super) fn strip(title: &str) -> Option<Vec<String>> {
    let mut words = words(&title.replace('/', " per "));
    let is_time = |word: &str| TIMES.split(' ').any(|known| known == word);
    for at in 0..words.len() {
        let (word, next) = (&*words[at], words.get(at + 1).map_or("", |next| &**next));
        let (length, in_its_place) = match word {
            "per" | "je" | "pro" if is_piece(next) => (2, None),
            "each" if at > 0 => (1, None),
            "cycle" | "piece" | "unit" if next == "time" => (1, None),
            _ if is_time(word) => (1, Some("time".to_owned())),
            _ => continue,
        };
        words.splice(at..at + length, in_its_place);
        // As in "Cycle time (s/pc)".
        return Some(strip(&words.join(" ")).unwrap_or(words));
    }
    None
}

pub(super) fn is_said_by(title: &str) -> bool {
    strip(title).is_some()
}
