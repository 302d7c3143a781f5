//! What one title means, by its own words and by what the user has said of it.

use super::cell::Cell;
use super::fields::{Field, Fit, recognise, unit_in, words};
use super::sheet::Row;
use super::topics::Topic;
use crate::InputError;
use crate::formats::ReadOptions;
use crate::notices::{listed, quoted};

/// A header has at least this strength, unless its table is known to be one.
pub(super) const FIRM: usize = 3;

#[derive(Clone, Debug)]
pub(super) struct Column {
    pub index: usize,
    pub title: String,
    /// The field that it gives, or would give if no other column did.
    pub fit: Option<Fit>,
    /// Whether `--column` names it.
    pub is_chosen: bool,
    pub topic: Topic,
    /// What its numbers are multiplied by, to be in the model's units, if its title says.
    pub unit: Option<f64>,
    /// The column that completes its cells: a date's time of day, or a duration's unit.
    pub companion: Option<usize>,
}

impl Column {
    pub fn fits(&self, field: Field) -> bool {
        self.fit.is_some_and(|fit| fit.field == field)
    }

    /// Whether the user has said what it gives, or has titled it as the manual does.
    pub fn is_meant(&self) -> bool {
        let is_documented = |fit: Fit| {
            fit.name == fit.field.key().replace('_', "") && words(&self.title).concat().starts_with(fit.name)
        };
        self.is_chosen || self.fit.is_some_and(is_documented)
    }

    pub fn mentions(&self, word: &str) -> bool {
        self.title.as_bytes().windows(word.len()).any(|part| part.eq_ignore_ascii_case(word.as_bytes()))
    }

    pub fn quoted(&self) -> String {
        quoted(&self.title)
    }

    /// The flag that makes it give `field`.
    pub fn flag(&self, field: Field) -> String {
        format!("--column {}={}", field.key(), self.quoted())
    }
}

/// What the user has said of the titles.
pub(super) struct Titles {
    chosen: Vec<(Field, String)>,
    ignored: Vec<String>,
}

fn is_same(title: &str, given: &str) -> bool {
    title.len() <= 4 * given.len() && title.to_lowercase() == given
}

impl Titles {
    pub fn new(options: &ReadOptions) -> Result<Self, InputError> {
        let plain = |title: &String| super::cell::tidy(title).to_lowercase();
        let chosen = options.columns.iter().map(|(key, title)| {
            let unknown = || {
                format!(
                    "there is no column {key:?}; give one of {}",
                    Vec::from_iter(Field::all().map(Field::key)).join(", ")
                )
            };
            Ok((recognise(key).ok_or_else(|| InputError::new("--column", unknown()))?.field, plain(title)))
        });
        Ok(Self {
            chosen: chosen.collect::<Result<_, _>>()?,
            ignored: options.ignored_columns.iter().map(plain).collect(),
        })
    }

    /// Refuses a `--column` that none of the `headers` has.
    pub fn check_used<'a>(&self, headers: impl Iterator<Item = Row<'a>> + Clone) -> Result<(), InputError> {
        let titles = || headers.clone().flat_map(Row::cells).map(|(_, cell)| cell.text());
        let Some((_, missing)) = self.chosen.iter().find(|(_, given)| !titles().any(|title| is_same(&title, given)))
        else {
            return Ok(());
        };
        Err(InputError::new(
            "--column",
            format!("no column is titled {missing:?}; there are {}", listed(titles().map(quoted))),
        ))
    }

    pub fn is_ignored(&self, title: &str) -> bool {
        self.ignored.iter().any(|given| is_same(title, given))
    }

    /// With whether the user chose it.
    fn fit(&self, title: &str) -> Option<(Fit, bool)> {
        let own = recognise(title);
        let Some(rank) = self.chosen.iter().position(|(_, given)| is_same(title, given)) else {
            return own.filter(|_| !self.is_ignored(title)).map(|fit| (fit, false));
        };
        let field = self.chosen[rank].0;
        let foreign = Fit { field, name: "", rank, unit: unit_in(field, title), is_plural: false };
        Some((Fit { rank, ..own.filter(|fit| fit.field == field).unwrap_or(foreign) }, true))
    }

    /// How much of a header the row is, if it names jobs, operations or machines: 2 a field, and 1 for a topic that
    /// would change the plan.
    pub fn strength(&self, row: Row) -> Option<usize> {
        let titles =
            || row.cells().filter_map(|(_, cell)| if let Cell::Text(title) = cell { Some(title) } else { None });
        let (of_floor, mut fields): (Vec<Field>, Vec<Field>) =
            titles().filter_map(|title| Some(self.fit(title)?.0.field)).partition(|field| field.is_of_floor());
        fields.sort_unstable();
        fields.dedup();
        let has_topic = || {
            fields.len() == 1
                && (!of_floor.is_empty() || titles().take(50).any(|title| Topic::of(title).consequence().is_some()))
        };
        fields.first()?.holds_names().then(|| 2 * fields.len() + usize::from(has_topic()))
    }

    pub fn column(&self, index: usize, title: String) -> Column {
        let (fit, is_chosen) = self.fit(&title).map_or((None, false), |(fit, is_chosen)| (Some(fit), is_chosen));
        let topic = match fit.map(|fit| fit.field) {
            None => Topic::of(&title),
            Some(Field::Job) => Topic::Order,
            Some(Field::Operation) => Topic::Work,
            Some(Field::Machine) => Topic::MachineTrait,
            Some(field) if field.is_of_floor() => Topic::of(&title),
            Some(field) => Topic::Like(field),
        };
        Column { index, title, fit, is_chosen, topic, unit: fit.and_then(|fit| fit.unit), companion: None }
    }
}
