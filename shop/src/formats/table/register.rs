//! The jobs, the machines or the families that the tables name, and the values given for each.

use std::collections::{BTreeMap, HashMap};

use super::cell::Cell;
use super::fields::Field;
use super::records::Table;
use super::sheet::Row;
use super::spellings::look_alikes;
use super::titles::Column;
use crate::formats::Rounding;
use crate::notices::{Notices, listed, quoted};
use crate::{InputError, Time, limits};

struct Given {
    value: f64,
    typed: String,
    place: String,
}

/// In order of appearance. Names that differ only in letter case are one.
pub(super) struct Register {
    /// The job, the machine or the family.
    kind: Field,
    pub names: Vec<String>,
    /// Where each is first named.
    places: Vec<String>,
    indices: HashMap<String, usize>,
    values: BTreeMap<(usize, Field), Given>,
    /// Another spelling that each has had.
    respelt: BTreeMap<usize, String>,
}

impl Register {
    pub fn new(kind: Field) -> Self {
        let (names, places, indices, values, respelt) = Default::default();
        Self { kind, names, places, indices, values, respelt }
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.indices.get(&name.to_lowercase()).copied()
    }

    pub fn enter(&mut self, name: &str, table: &Table, row: Row) -> Result<usize, InputError> {
        let index = *self.indices.entry(name.to_lowercase()).or_insert(self.names.len());
        match self.names.get(index) {
            None => {
                let (most, things) = match self.kind {
                    Field::Job => (limits::OPERATIONS, "operations"),
                    Field::Family => (limits::FAMILIES, "families"),
                    _ => (limits::MACHINES, "machines"),
                };
                limits::within(index + 1, most, things).map_err(|cause| table.error(row, cause))?;
                self.names.push(name.into());
                self.places.push(table.place(row));
            }
            Some(first) if first != name => drop(self.respelt.insert(index, name.into())),
            Some(_) => {}
        }
        Ok(index)
    }

    /// As messages give it.
    pub fn name(&self, index: usize) -> String {
        format!("{} {}", self.kind.key(), quoted(&self.names[index]))
    }

    pub fn place(&self, index: usize) -> &str {
        &self.places[index]
    }

    pub fn set(
        &mut self,
        index: usize,
        (field, value): (Field, f64),
        table: &Table,
        row: Row,
        column: &Column,
    ) -> Result<(), InputError> {
        let cells = || [Some(column.index), column.companion].into_iter().filter_map(|at| row.value(at?));
        let typed = || quoted(cells().map(Cell::text).collect::<Vec<_>>().join(" "));
        let first = self.values.entry((index, field)).or_insert_with(|| Given {
            value,
            typed: typed(),
            place: table.place(row),
        });
        if first.value == value {
            return Ok(());
        }
        let clash = format!("{} under {} here, and {} in {}", typed(), column.quoted(), first.typed, first.place);
        let cure = format!("a {} has one {}, so make them agree or keep only one", self.kind.key(), field.key());
        let or_else =
            if field == Field::Power { ", or give the operations' own in a column operation_power_kw" } else { "" };
        Err(table.error(row, format!("{} has {clash}; {cure}{or_else}", self.name(index))))
    }

    pub fn get(&self, index: usize, field: Field) -> Option<f64> {
        self.values.get(&(index, field)).map(|given| given.value)
    }

    /// Where the value was given.
    pub fn place_of(&self, index: usize, field: Field) -> &str {
        self.values.get(&(index, field)).map_or(self.place(index), |given| &given.place)
    }

    pub fn time(&self, index: usize, field: Field, rounding: &mut Rounding) -> Result<Option<Time>, InputError> {
        let time = |Given { value, place, .. }: &Given| {
            rounding.time(*value).map_err(|cause| InputError::new(place, format!("{} {cause}", field.key())))
        };
        self.values.get(&(index, field)).map(time).transpose()
    }

    /// Among names with letters, a lone 0 or 9999 is what a failed look-up or an empty field left.
    pub fn refuse_sentinels(&self) -> Result<(), InputError> {
        let is_sentinel = |name: &String| ["0", "-1", "9999", "99999"].contains(&&**name);
        let mut others = self.names.iter().filter(|name| !is_sentinel(name)).peekable();
        let have_letters = others.peek().is_some() && others.all(|name| name.contains(char::is_alphabetic));
        let Some(index) = self.names.iter().position(is_sentinel).filter(|_| have_letters) else { return Ok(()) };
        let cause = format!(
            "{} seems to stand for none, as the others have names; give its name, or remove the row",
            self.name(index)
        );
        Err(InputError::new(&self.places[index], cause))
    }

    /// Another name that may be a spelling of this one.
    pub fn look_alike(&self, index: usize) -> Option<usize> {
        let pair = look_alikes(&self.names, |_, _| true).into_iter().find(|pair| pair.contains(&index))?;
        pair.into_iter().find(|&other| other != index)
    }

    /// Tells of names that were taken as one, and of those that were not but might be.
    pub fn note_spellings(&self, could_be_one: impl Fn(usize, usize) -> bool, notices: &mut Notices) {
        let kind = self.kind.key();
        if !self.respelt.is_empty() {
            let pairs = self
                .respelt
                .iter()
                .map(|(&index, other)| format!("{} as {}", quoted(other), quoted(&self.names[index])));
            let text = format!("{kind} names that differ only in capitals are one: read {}", listed(pairs));
            if self.kind == Field::Job { notices.assumed(text) } else { notices.routine(text) }
        }
        let pairs = look_alikes(&self.names, could_be_one);
        if !pairs.is_empty() {
            let shown = |index: usize| format!("{} ({})", quoted(&self.names[index]), self.places[index]);
            let pairs =
                listed(pairs.into_iter().map(|[first, second]| format!("{} beside {}", shown(first), shown(second))));
            notices.assumed(format!(
                "these look like two spellings of one {kind}, but are planned as two {kind}s that can run side by side: \
                 {pairs}; if they are one, spell them alike"
            ));
        }
    }
}
