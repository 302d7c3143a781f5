//! Names that may be two spellings of one.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};

use super::cell::without_accents;

/// A slip is looked for only in words of so many letters. "Mill A" and "Mill B" are two machines.
const SHORTEST_WORD: usize = 4;
const LONGEST_NAME: usize = 40;
/// More pairs than this would go unread.
const MOST_PAIRS: usize = 50;

/// Pairs of places in `names`: those that differ only in spaces, marks, accents or leading zeros, and those that are
/// one slip of a finger apart and `could_be_one`.
pub(super) fn look_alikes(names: &[String], could_be_one: impl Fn(usize, usize) -> bool) -> Vec<[usize; 2]> {
    let (folded, hasher): (Vec<String>, _) = (names.iter().map(|name| fold(name)).collect(), RandomState::new());
    let (mut by_fold, mut by_omission, mut pairs) = (HashMap::new(), HashMap::new(), Vec::new());
    for (index, own) in folded.iter().enumerate().filter(|(_, own)| !own.is_empty()) {
        let first = *by_fold.entry(own).or_insert(index);
        // Names that are a slip apart are the same once a letter is left out of one or both.
        let mut near =
            omissions(&names[index]).map(|text| *by_omission.entry(hasher.hash_one(fold(&text))).or_insert(index));
        let is_slip = |&other: &usize| {
            strsim::osa_distance(own, &folded[other]) == 1
                && !are_two_trades(own, &folded[other])
                && could_be_one(other, index)
        };
        let slip = near.by_ref().filter(|&other| other != index).find(is_slip);
        pairs.extend(Some(first).filter(|&first| first != index).or(slip).map(|other| [other, index]));
        if pairs.len() == MOST_PAIRS {
            break;
        }
    }
    pairs
}

/// As "Packing" and "Picking" are.
fn are_two_trades(first: &str, second: &str) -> bool {
    let differences = first.chars().zip(second.chars()).filter(|(a, b)| a != b).count();
    first.len() == second.len() && differences == 1 && first.contains("ing") && second.contains("ing")
}

/// Letters and numbers alone. A mark stays between two numbers, since 1-11 is not 11-1.
fn fold(name: &str) -> String {
    let name = name.strip_suffix(".0").unwrap_or(name);
    let letters: Vec<char> = without_accents(name).collect();
    let is_digit = |at: Option<usize>| at.and_then(|at| letters.get(at)).is_some_and(char::is_ascii_digit);
    let (mut folded, mut is_in_number) = (String::new(), false);
    for (at, &letter) in letters.iter().enumerate() {
        let letter = match letter {
            'O' | 'o' if is_digit(at.checked_sub(1)) => '0',
            'l' | 'I' if is_digit(at.checked_sub(1)) && is_digit(Some(at + 1)) => '1',
            letter => letter,
        };
        match letter {
            '0' if !is_in_number && is_digit(Some(at + 1)) => continue,
            '0'..='9' if !is_in_number && folded.ends_with(|c: char| c.is_ascii_digit()) => {
                folded.extend(['-', letter])
            }
            _ if letter.is_alphanumeric() || letter == '+' => folded.extend(letter.to_lowercase()),
            _ => {}
        }
        is_in_number = letter.is_ascii_digit();
    }
    folded
}

/// The name itself, and the name less each letter of its longer words but their first.
fn omissions(name: &str) -> impl Iterator<Item = String> {
    let letters: Vec<char> = if name.len() <= LONGEST_NAME { name.chars().collect() } else { Vec::new() };
    let (mut places, mut start) = (Vec::new(), 0);
    for word in letters.split(|letter| !letter.is_alphabetic()) {
        places.extend((start + 1..start + word.len()).filter(|_| word.len() >= SHORTEST_WORD));
        start += word.len() + 1;
    }
    let without = move |place: usize| letters[..place].iter().chain(&letters[place + 1..]).collect();
    std::iter::once(name.to_owned()).chain(places.into_iter().map(without))
}
