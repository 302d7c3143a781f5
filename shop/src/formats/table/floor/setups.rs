//! Reading the set-up times between families, from a list or a matrix.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap, HashSet};

use super::super::cell::Cell;
use super::super::fields::Field;
use super::super::records::Table;
use super::super::sheet::Row;
use super::super::titles::Column;
use super::super::values::Reader;
use super::super::wide::without_unit;
use super::{Floor, Rules};
use crate::notices::quoted;
use crate::{InputError, Time, labels, limits};

/// Parted by commas.
const OTHER_FAMILIES: &str = "*,any,all,other,others,any other,all others,default,alle,andere,sonstige,beliebig";

/// A family's place among those that the tables name.
pub(super) type Family = u32;
/// Stands for every other family.
pub(super) const ANY: Family = 0;

/// The times given for one machine, or for all.
#[derive(Clone, Default)]
pub(super) struct Layer {
    /// By the family before and the family after, each with the number of its row.
    pub times: BTreeMap<(Family, Family), (Time, u32)>,
    pub families: HashSet<Family>,
}

/// All that the tables of set-ups say.
#[derive(Default)]
pub(super) struct Changes {
    /// Whether there is such a table, even an empty one.
    pub is_given: bool,
    pub names: Vec<String>,
    places: HashMap<String, Family>,
    pub own: Vec<Layer>,
    pub common: Layer,
    pub count: usize,
}

/// The family in a cell, unless that is blank.
pub(in super::super) fn family_name<'a>(
    table: &Table<'a>,
    row: Row<'a>,
    column: &Column,
) -> Result<Option<Cow<'a, str>>, InputError> {
    let name = table.sound_cell(row, column)?.filter(|cell| !cell.is_dash()).map(Cell::text);
    if name.as_ref().is_some_and(|name| name.len() > limits::NAME_BYTES) {
        return Err(table.cell_error(
            row,
            column,
            &format!("is longer than the limit of {} bytes; shorten it", limits::NAME_BYTES),
        ));
    }
    Ok(name)
}

impl Changes {
    /// Letter case and leading zeros do not count.
    pub fn find(&self, name: &str) -> Option<Family> {
        self.places.get(&labels::key(name)).copied().filter(|_| !name.is_empty())
    }

    fn enter(&mut self, name: &str) -> Result<Family, String> {
        if OTHER_FAMILIES.split(',').any(|word| name.eq_ignore_ascii_case(word)) {
            return Ok(ANY);
        }
        limits::within(name.len(), limits::NAME_BYTES, "bytes in a family's name")?;
        let family = *self.places.entry(labels::key(name)).or_insert(self.names.len() as Family);
        if family as usize == self.names.len() {
            limits::within(self.names.len(), limits::FAMILIES, "families")?;
            self.names.push(name.into());
        }
        Ok(family)
    }

    fn add(
        &mut self,
        machines: Option<&[usize]>,
        pair: (Family, Family),
        minutes: f64,
        row: Row,
    ) -> Result<(), String> {
        let time = Time::from_minutes(minutes).map_err(|cause| format!("the set-up time {cause}"))?;
        self.count += machines.map_or(1, <[usize]>::len);
        limits::within(self.count, limits::SETUP_ENTRIES, "set-up times")?;
        let names = &self.names;
        let put = |layer: &mut Layer| {
            layer.families.extend([pair.0, pair.1]);
            let (first, first_row) = *layer.times.entry(pair).or_insert((time, row.number as u32));
            if first == time {
                return Ok(());
            }
            let [before, after] = [pair.0, pair.1].map(|family| quoted(&names[family as usize]));
            Err(format!(
                "from {before} to {after} takes {} minutes here, and {} in row {first_row}; keep one, or give each its machine",
                time.minutes(),
                first.minutes()
            ))
        };
        match machines {
            Some(machines) => machines.iter().try_for_each(|&machine| put(&mut self.own[machine])),
            None => put(&mut self.common),
        }
    }

    fn read_listed<'a>(
        &mut self,
        reader: &mut Reader,
        table: &Table<'a>,
        row: Row<'a>,
        machines: Option<&[usize]>,
    ) -> Result<(), InputError> {
        let blank = |column: &Column, cure: &str| table.error(row, format!("{} is blank; {cure}", column.quoted()));
        let ends = [Field::From, Field::Until].map(|field| table.column(field));
        let are_both_blank = ends.iter().flatten().all(|column| row.cell(column.index).is_none());
        let mut pair = [ANY; 2];
        for (family, column) in
            pair.iter_mut().zip(ends).filter_map(|(family, column)| Some((family, column.filter(|_| !are_both_blank)?)))
        {
            let name =
                family_name(table, row, column)?.ok_or_else(|| blank(column, "give a family, or * for any other"))?;
            *family = self.enter(&name).map_err(|cause| table.error(row, cause))?;
        }
        let column = table.require(Field::Minutes)?;
        match minutes(reader, table, row, column)? {
            Some(minutes) => self.add(machines, pair.into(), minutes, row).map_err(|cause| table.error(row, cause)),
            None if pair[0] == pair[1] && pair[0] != ANY => Ok(()),
            None => Err(blank(column, "give the time, or 0 if the change takes none")),
        }
    }

    /// `families` has those of the matrix's columns, by their index.
    fn read_matrix_row<'a>(
        &mut self,
        reader: &mut Reader,
        rules: &Rules<'a>,
        row: Row<'a>,
        machines: Option<&[usize]>,
        families: &HashMap<usize, (Family, &Column)>,
    ) -> Result<(), InputError> {
        let (table, label) = (&rules.table, rules.table.require(Field::From)?);
        let blank = || table.error(row, "the family is blank; fill it in, or remove the row");
        let name = family_name(table, row, label)?.ok_or_else(blank)?;
        let before = self.enter(&name).map_err(|cause| table.error(row, cause))?;
        for (index, cell) in row.values().filter(|&(index, _)| index > label.index) {
            let Some(&(after, column)) = families.get(&index) else {
                if table.header.cell(index).is_none() && reader.bare_number(cell).is_some() {
                    return Err(table.error(row, format!("{} is under no family; title its column", cell.text())));
                }
                continue;
            };
            if before == after && ["x", "X", "*", "/", "\\"].contains(&&*cell.text()) {
                continue;
            }
            let pair = if rules.layout.is_transposed { (after, before) } else { (before, after) };
            let minutes = minutes(reader, table, row, column)?.unwrap_or_default();
            self.add(machines, pair, minutes, row).map_err(|cause| table.error(row, cause))?;
        }
        Ok(())
    }
}

fn minutes(reader: &mut Reader, table: &Table, row: Row, column: &Column) -> Result<Option<f64>, InputError> {
    reader.value(Field::Setup, column, row).map_err(|fault| table.cell_error(row, column, &fault))
}

pub(super) fn read(floor: &mut Floor, tables: &[&Rules]) -> Result<Changes, InputError> {
    let own = vec![Layer::default(); floor.roster.machine_count()];
    let mut changes = Changes { is_given: !tables.is_empty(), names: vec!["*".into()], own, ..Changes::default() };
    for &rules in tables {
        floor.with_table(rules, |reader, addressees, notices| {
            let (table, mut families) = (&rules.table, HashMap::new());
            for column in &rules.layout.families {
                table.sound_cell(table.header, column)?;
                let family = changes.enter(without_unit(&column.title).0).map_err(|cause| table.error(table.header, cause))?;
                families.insert(column.index, (family, column));
            }
            for row in table.records() {
                let machines = addressees.of(row)?;
                match families.is_empty() {
                    true => changes.read_listed(reader, table, row, machines.as_deref())?,
                    false => changes.read_matrix_row(reader, rules, row, machines.as_deref(), &families)?,
                }
            }
            if rules.layout.is_transposed {
                let label = &table.sheet.label;
                notices.assumed(format!("{label}going by its corner, the matrix has the family before in its columns; if that is in its rows, write from/to there"));
            }
            Ok(())
        })?;
    }
    Ok(changes)
}
