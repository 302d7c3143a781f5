//! The columns that a plan is made from, and the titles that they go by.

use std::sync::LazyLock;

use super::cell::without_accents;
use super::quantities::{Dimension, split_unit};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Field {
    Job,
    Operation,
    Machine,
    Minutes,
    Due,
    Release,
    Penalty,
    Power,
    Intensity,
    Available,
}

/// A field, its documented title, and its names without their spaces. If several columns fit, the earlier name wins.
/// The names after `|` are less sure, and serve only where no other column does.
const NAMES: [(Field, &str, &str); Field::COUNT] = [
    (
        Field::Job,
        "job",
        "job order workorder wo productionorder manufacturingorder shoporder batch lot part product item \
         | mo prodorder production joborder worksorder processorder salesorder customerorder auftrag fertigungsauftrag",
    ),
    (
        Field::Operation,
        "operation",
        "operation op oper opseq operationsequence step routingstep sequence seq stage task \
         | opr oprseq operseq operationseq opsequence routingseq routingsequence processstep activity process vorgang arbeitsgang \
         opindex opidx operationindex operationorder stepindex steporder phase reihenfolge avo",
    ),
    (
        Field::Machine,
        "machine",
        "machine mach resource equipment workstation station workcentre workcenter eligiblemachine \
         | workctr workplace wc maschine arbeitsplatz",
    ),
    (
        Field::Minutes,
        "minutes",
        "minutes duration processingtime processtime proctime runtime operationtime optime machiningtime time hours \
         mins min hrs seconds | machinetime productiontime worktime machine run processing dauer bearbeitungszeit \
         zeit duree",
    ),
    (
        Field::Due,
        "due",
        "due duedate duetime dueby dueat dueon datedue deadline deliverydate delivery needby needdate requiredby \
         promisedate | duedatetime datedeadline deadlinedate needbydate requireddate daterequired requesteddate \
         promiseddate shipdate shipby finishby completeby reqdate reqduedate termin liefertermin fallig",
    ),
    (
        Field::Release,
        "release",
        "release releasedate releasetime released earlieststart readytime readydate ready arrival arrivaltime",
    ),
    (
        Field::Penalty,
        "penalty_per_minute",
        "penalty penaltyrate latepenalty latenesspenalty tardinesspenalty latefee latecost tardinesscost",
    ),
    (Field::Power, "power_kw", "power machinepower powerdraw ratedpower powerrating powerconsumption kw | leistung"),
    (
        Field::Intensity,
        "carbon_kg_per_kwh",
        "carbon carbonintensity intensity co2 co2e co2intensity gridintensity emissionfactor emissionsfactor carbonfactor",
    ),
    (Field::Available, "available_from", "availablefrom availableat availableafter freefrom"),
];

/// Words after "job", "operation" or "machine" that only say that the column names one. A number or id
/// wins over a name.
const NAMING: [&str; 7] = ["id", "no", "nr", "num", "number", "code", "name"];
/// A rank from here on is that of a less sure name.
const UNSURE: usize = 1000;

impl Field {
    pub const COUNT: usize = 10;
    pub const OF_JOBS: [Self; 3] = [Self::Due, Self::Release, Self::Penalty];
    pub const OF_MACHINES: [Self; 3] = [Self::Power, Self::Intensity, Self::Available];
    pub const MOMENTS: [Self; 3] = [Self::Due, Self::Release, Self::Available];

    pub fn all() -> impl Iterator<Item = Self> {
        NAMES.iter().map(|&(field, ..)| field)
    }

    /// As the documented table spells it.
    pub fn key(self) -> &'static str {
        NAMES[self as usize].1
    }

    pub fn dimension(self) -> Dimension {
        match self {
            Self::Job | Self::Operation | Self::Machine => Dimension::None,
            Self::Minutes | Self::Due | Self::Release | Self::Available => Dimension::Time,
            Self::Penalty => Dimension::PerTime,
            Self::Power => Dimension::Power,
            Self::Intensity => Dimension::Intensity,
        }
    }

    pub fn holds_names(self) -> bool {
        self.dimension() == Dimension::None
    }

    /// Words that may stand before one of its names, which is then less sure.
    fn qualifiers(self) -> &'static [&'static str] {
        match self {
            Self::Machine => &["eligible", "usable", "allowed", "possible", "candidate", "assigned", "primary", "main"],
            Self::Minutes => &["expected", "planned", "estimated", "est", "standard", "std", "total"],
            Self::Due => &["order", "job", "customer", "requested", "required", "promised", "delivery"],
            Self::Power => &["rated", "nominal", "average", "avg", "mean", "electrical"],
            _ => &[],
        }
    }
}

/// How a title fits a field.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fit {
    pub field: Field,
    /// The name that it has.
    pub name: &'static str,
    /// Lower is better.
    pub rank: usize,
    /// What the title's unit multiplies numbers by, if it has one.
    pub unit: Option<f64>,
    /// Whether it says "machines", "eligible machine" or the like.
    pub is_plural: bool,
}

impl Fit {
    pub fn is_sure(self) -> bool {
        self.rank < UNSURE
    }

    /// Whether the column numbers orders, and not what they make or a part of one.
    pub fn names_orders(self) -> bool {
        self.field == Field::Job && !["batch", "lot", "part", "product", "item"].contains(&self.name)
    }
}

/// A title's words, in lower case and with no accents. A title too long to be a name has none.
pub(super) fn words(title: &str) -> Vec<String> {
    let lower =
        if title.len() <= 80 { without_accents(title).flat_map(char::to_lowercase).collect() } else { String::new() };
    lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(Into::into).collect()
}

pub(super) fn recognise(title: &str) -> Option<Fit> {
    if !title.contains(char::is_alphabetic) {
        return None;
    }
    let words = words(title);
    let qualified = || {
        let (first, rest) = words.split_first()?;
        let fit = best_fit(rest, |field| field.qualifiers().contains(&&**first))?;
        let is_plural = fit.is_plural || ["eligible", "usable", "allowed", "possible", "candidate"].contains(&&**first);
        Some(Fit { rank: fit.rank + UNSURE, is_plural, ..fit })
    };
    // As in "Work Orders/Work Center".
    let nested = || {
        let (outer, inner) = title.split_once('/').filter(|_| !words.is_empty())?;
        let is_list = best_fit(&self::words(outer), Field::holds_names)?.is_plural;
        recognise(inner).filter(|fit| is_list && fit.name.len() > 7).map(|fit| Fit { rank: fit.rank + UNSURE, ..fit })
    };
    best_fit(&words, |_| true).or_else(qualified).or_else(nested)
}

fn best_fit(words: &[String], is_open: impl Fn(Field) -> bool) -> Option<Fit> {
    static RANKED: LazyLock<Vec<(Field, usize, &str)>> = LazyLock::new(|| {
        let tiers = NAMES
            .iter()
            .flat_map(|&(field, _, names)| names.split('|').zip([0, UNSURE]).map(move |tier| (field, tier)));
        let ranked = |(field, (names, first)): (Field, (&'static str, usize))| {
            names.split_whitespace().zip(0..).map(move |(name, place)| (field, first + 2 * place, name))
        };
        tiers.flat_map(ranked).collect()
    });
    let whole = words.concat();
    let ends_a_word = |length: usize| {
        words.iter().scan(0, |end, word| Some(*end + word.len()).inspect(|&next| *end = next)).any(|end| end == length)
    };
    let fits = RANKED.iter().filter(|(field, ..)| is_open(*field)).filter_map(|&(field, rank, name)| {
        let rest = whole.strip_prefix(name)?;
        // In "Durations" the s is a plural, and in "Duration (s)" a unit.
        let has_one_more = !ends_a_word(name.len()) && ends_a_word(name.len() + 1);
        let is_plural = has_one_more || (field.holds_names() && rest == "s");
        let rest = if is_plural { rest.strip_prefix('s')? } else { rest };
        let fit = Fit { field, name, rank, unit: None, is_plural: is_plural || name.starts_with("eligible") };
        match rest {
            "" if field.holds_names() => Some(Fit { rank: rank + 1, ..fit }),
            "name" if field.holds_names() => Some(Fit { rank: rank + 100, ..fit }),
            _ if field.holds_names() => NAMING.contains(&rest).then_some(fit),
            // "Machine hours" is a time. "Machine" is none, and nor is "Machine D".
            _ if ["machine", "run", "processing"].contains(&name) && rest.len() < 3 => None,
            // A title that is only a unit, such as "Hours", is its own unit.
            "" => Some(Fit { unit: split_unit(field.dimension(), name), ..fit }),
            // "Std" is German for hours, but here it is more often "standard".
            "std" => None,
            _ => Some(Fit { unit: Some(split_unit(field.dimension(), rest)?), ..fit }),
        }
    });
    fits.min_by_key(|fit| fit.rank)
}

/// The unit in a title of any name, as in "Zeit (h)" or "Hours needed".
pub(super) fn unit_in(field: Field, title: &str) -> Option<f64> {
    let words = words(title);
    let endings = (1..words.len()).map(|first| words[first..].concat());
    let single = words.iter().filter(|word| word.len() > 1 && *word != "std").cloned();
    endings.chain(single).find_map(|unit| split_unit(field.dimension(), &unit))
}

/// The field whose name a title nearly is.
pub(super) fn misspelt(title: &str) -> Option<Field> {
    let key = crate::formats::closest(title, Field::all().map(Field::key), 0.88)?;
    Field::all().find(|field| field.key() == key)
}
