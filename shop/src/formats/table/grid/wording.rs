//! The words of a publisher's title, and the unit that they name.

use super::super::cell::without_accents;
use crate::formats::GridUnit;

const MASSES: [(&str, f64); 4] = [
    ("g gr gram grams gramm grammes", 1e-3),
    ("kg kilogram kilograms", 1.0),
    ("t mt ton tons tonne tonnes tonnen", 1e3),
    ("lb lbs pound pounds", GridUnit::KG_PER_POUND),
];
const ENERGIES: [(&str, f64); 3] = [("kwh", 1.0), ("mwh", 1e3), ("gwh", 1e6)];
/// What may stand between the mass and the energy of a unit.
const WITHIN_UNITS: &str = "co2 e eq equiv equivalent equivalents aq ekv of de carbon per pro par je pr";

/// In lower case with no accents, parted at capitals and digits too: `gCO₂eq/kWh` is g, co2, eq and kwh.
#[derive(Clone, Default)]
pub(super) struct Wording {
    pub words: Vec<String>,
    joined: String,
}

impl Wording {
    pub fn of(title: &str) -> Self {
        const LONGEST: usize = 300;
        let plain: String = without_accents(title).take(LONGEST).collect();
        let (mut spaced, mut rest, mut last) = (String::new(), &*plain, ' ');
        while let Some(letter) = rest.chars().next() {
            let is_next = |term: &&str| rest.get(..term.len()).is_some_and(|next| next.eq_ignore_ascii_case(term));
            if let Some(term) = ["co2", "kwh", "mwh", "gwh", "%", "€", "$", "£"].into_iter().find(is_next) {
                spaced.extend([" ", term, " "]);
                (rest, last) = (&rest[term.len()..], ' ');
                continue;
            }
            if (last.is_lowercase() && letter.is_uppercase()) || last.is_numeric() != letter.is_numeric() {
                spaced.push(' ');
            }
            spaced.extend(if letter.is_alphanumeric() { letter } else { ' ' }.to_lowercase());
            (rest, last) = (&rest[letter.len_utf8()..], letter);
        }
        // Tools that respell titles make "K Wh" of "kWh".
        let spaced = format!(" {} ", Vec::from_iter(spaced.split_whitespace()).join(" ")).replace(" k wh ", " kwh ");
        let words: Vec<String> = spaced.split_whitespace().map(Into::into).collect();
        Self { joined: words.concat(), words }
    }

    /// Whether it has one of the `terms`. One that ends in `*` may be part of a word, or run over several.
    pub fn says(&self, terms: &str) -> bool {
        !self.words.is_empty()
            && terms.split_ascii_whitespace().any(|term| match term.strip_suffix('*') {
                Some(part) => self.joined.contains(part),
                None => self.words.iter().any(|word| word == term),
            })
    }

    /// Whether the two differ only in capitals, spaces and marks.
    pub fn is(&self, other: &Self) -> bool {
        !self.joined.is_empty() && self.joined == other.joined
    }

    pub fn has_all_of(&self, other: &Self) -> bool {
        !other.words.is_empty() && other.words.iter().all(|word| self.words.contains(word))
    }

    /// The kg/kWh in its unit, if it names a mass for an energy.
    pub fn unit(&self) -> Option<f64> {
        let words = self.words.iter().map(|word| word.strip_suffix("per").unwrap_or(word));
        let words: Vec<&str> = words.filter(|word| !word.is_empty() && !is_among(WITHIN_UNITS, word)).collect();
        words.array_windows().find_map(|[mass, energy]| Some(size(&MASSES, mass)? / size(&ENERGIES, energy)?))
    }

    pub fn names_a_mass(&self) -> bool {
        self.words.iter().any(|word| size(&MASSES, word).is_some())
    }

    /// Its words that are no part of a unit.
    pub fn beside_unit(&self) -> impl Iterator<Item = &str> {
        let is_of_unit =
            |word: &str| is_among(WITHIN_UNITS, word) || size(&MASSES, word).or(size(&ENERGIES, word)).is_some();
        self.words.iter().map(|word| &**word).filter(move |word| !is_of_unit(word))
    }
}

fn is_among(words: &str, word: &str) -> bool {
    words.split_ascii_whitespace().any(|known| known == word)
}

fn size(units: &[(&str, f64)], word: &str) -> Option<f64> {
    units.iter().find(|(names, _)| is_among(names, word)).map(|&(_, size)| size)
}
