//! Which of the tables holds the routings, and which hold the values of jobs or machines.

use super::fields::Field;
use super::records::Table;
use super::sheet::Sheet;
use super::titles::Titles;
use super::{HEADER, unread};
use crate::InputError;
use crate::formats::ReadOptions;
use crate::notices::Notices;

pub(super) struct Tables<'a> {
    pub routing: Table<'a>,
    pub jobs: Vec<Table<'a>>,
    pub machines: Vec<Table<'a>>,
}

impl<'a> Tables<'a> {
    pub fn new(
        sheets: &'a [Sheet],
        titles: &Titles,
        options: &ReadOptions,
        notices: &mut Notices,
    ) -> Result<Self, InputError> {
        let mut found = Vec::new();
        for sheet in sheets {
            match Table::find(sheet, titles)? {
                Some(table) => found.push(table),
                None => unread::note_sheet(sheet, notices),
            }
        }
        titles.check_used(found.iter().map(|table| table.header))?;
        let mut tables = Self { routing: found.remove(find_routing(&found)?), jobs: Vec::new(), machines: Vec::new() };
        for (field, has_default) in
            [(Field::Due, options.default_due.is_some()), (Field::Power, options.default_power_kw.is_some())]
        {
            if !has_default && !tables.routing.has(field) && !found.iter().any(|table| table.has(field)) {
                let _ = found.iter_mut().chain([&mut tables.routing]).any(|table| table.columns.fall_back(field));
            }
        }
        for mut table in found {
            let (key, own_fields, own) = match table.has(Field::Job) {
                true => (Field::Job, Field::OF_JOBS, &mut tables.jobs),
                false => (Field::Machine, Field::OF_MACHINES, &mut tables.machines),
            };
            if table.has(key) && own_fields.iter().any(|&field| table.has(field)) {
                Field::all()
                    .filter(|field| *field != key && !own_fields.contains(field))
                    .for_each(|field| table.columns.demote(field));
                own.push(table);
            } else if table.columns.others.iter().any(|column| column.topic.consequence().is_some())
                && !table.has(Field::Minutes)
            {
                unread::note_columns(
                    &table,
                    &Vec::from_iter(&table.columns.others),
                    &Vec::from_iter(Field::all()),
                    notices,
                );
            } else if table.sheet.name.is_empty() {
                let needs: Vec<_> = own_fields.map(Field::key).into();
                let cause = format!(
                    "the table has no values to use; beside {} it needs one of the columns {}",
                    key.key(),
                    needs.join(", ")
                );
                return Err(table.error(table.header, cause));
            } else {
                unread::note_sheet(table.sheet, notices);
            }
        }
        Ok(tables)
    }

    pub fn all(&self) -> Vec<&Table<'a>> {
        [&self.routing].into_iter().chain(&self.jobs).chain(&self.machines).collect()
    }
}

/// The place of the one table of routings, or else of the table that comes nearest, whose fault is then named.
fn find_routing(tables: &[Table]) -> Result<usize, InputError> {
    let is_whole = |table: &Table| {
        table.has(Field::Job)
            && (table.has(Field::Operation) || (table.has(Field::Machine) && table.has(Field::Minutes)))
    };
    let mut whole = tables.iter().enumerate().filter(|(_, table)| is_whole(table));
    match (whole.next(), whole.next()) {
        (Some((place, _)), None) => Ok(place),
        (Some((_, first)), Some((_, second))) => Err(InputError::new(
            first.sheet.label.trim_end_matches([',', ' ']),
            format!("holds routings, and so does {}so keep one or hide the other", second.sheet.label),
        )),
        (None, _) => {
            let is_near = |table: &Table| {
                table.has(Field::Operation)
                    || table.has(Field::Minutes)
                    || (table.has(Field::Job) && table.has(Field::Machine))
            };
            let cure = format!("{HEADER}. A table of jobs or machines goes with --jobs or --machines");
            tables.iter().position(is_near).ok_or_else(|| InputError::new("", format!("found no routings. {cure}")))
        }
    }
}
