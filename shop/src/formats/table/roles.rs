//! Which of the tables holds the routings, which the values of jobs or machines, and which the floor's rules.

use super::fields::{Field, words};
use super::floor::{self, Kind, Rules};
use super::records::Table;
use super::sheet::Sheet;
use super::titles::Titles;
use super::{HEADER, adoption, durations, job_column, per_piece, unread};
use crate::InputError;
use crate::formats::{ReadOptions, TimeBasis};
use crate::notices::Notices;

pub(super) struct Tables<'a> {
    pub routing: Table<'a>,
    pub jobs: Vec<Table<'a>>,
    pub machines: Vec<Table<'a>>,
    pub floor: Vec<Rules<'a>>,
}

impl<'a> Tables<'a> {
    /// `floor` are the tables that flags give.
    pub fn new(
        sheets: &'a [Sheet],
        mut floor: Vec<Rules<'a>>,
        titles: &Titles,
        options: &ReadOptions,
        notices: &mut Notices,
    ) -> Result<Self, InputError> {
        let mut found = Vec::new();
        for sheet in sheets {
            let name = sheet.title();
            if sheets.len() > 1 && is_manual(sheet) {
                notices.routine(format!("passed over {name}"));
                continue;
            }
            let table = Table::find(sheet, titles);
            let is_routing =
                sheets.len() == 1 || table.as_ref().is_ok_and(|table| table.as_ref().is_some_and(is_whole));
            let rules = (!is_routing).then(|| floor::in_workbook(sheet, titles, notices)).flatten();
            if rules.as_ref().is_none_or(|rules| rules.is_shared) {
                match table? {
                    Some(mut table) => {
                        table
                            .columns
                            .others
                            .retain(|column| !rules.as_ref().is_some_and(|own| own.reads(column.index)));
                        found.push(table);
                    }
                    None => unread::note_sheet(sheet, notices),
                }
            }
            match rules {
                // Two sets of closures add up, and two of shifts or set-ups are two versions.
                Some(Rules { kind: kind @ (Kind::Shifts | Kind::Setups), table, .. })
                    if !kind.files(options).is_empty() =>
                {
                    if table.record_count() > 0 {
                        notices.assumed(format!(
                            "the {} in {name} are not used, as a file is given for them",
                            kind.name()
                        ));
                    }
                }
                rules => floor.extend(rules),
            }
        }
        titles.check_used(found.iter().chain(floor.iter().map(|rules| &rules.table)).map(|table| table.header))?;
        let mut tables =
            Self { routing: found.remove(find_routing(&found)?), jobs: Vec::new(), machines: Vec::new(), floor };
        found.retain(|table| table.record_count() > 0);
        for (field, has_default) in
            [(Field::Due, options.default_due.is_some()), (Field::Power, options.default_power_kw.is_some())]
        {
            if !has_default && !tables.routing.has(field) && !found.iter().any(|table| table.has(field)) {
                let _ = found.iter_mut().chain([&mut tables.routing]).any(|table| table.columns.fall_back(field));
            }
        }
        found.into_iter().try_for_each(|table| tables.add_side(table, notices))?;

        job_column::choose(&mut tables.routing, notices);
        if options.times == Some(TimeBasis::PerPiece) {
            durations::prefer_per_piece(&mut tables.routing);
        }
        let lists = |table: &Table, title: &str| {
            let mut names = table.column(Field::Machine).into_iter().flat_map(|own| table.sample(own.index));
            names.any(|name| name.text().eq_ignore_ascii_case(title))
        };
        adoption::for_routing(&mut tables.routing, |title| tables.machines.iter().any(|table| lists(table, title)));
        Ok(tables)
    }

    fn add_side(&mut self, mut table: Table<'a>, notices: &mut Notices) -> Result<(), InputError> {
        let (key, own_fields, floor_fields, own) = match table.has(Field::Job) {
            true => (Field::Job, Field::OF_JOBS, &Field::FLOOR_OF_JOBS[..], &mut self.jobs),
            false => (Field::Machine, Field::OF_MACHINES, &Field::FLOOR_OF_MACHINES[..], &mut self.machines),
        };
        let has_values = own_fields.iter().any(|&field| table.has(field));
        // A table that is about something else, such as the materials of each order, has quantities too.
        if has_values || !(table.has(Field::Minutes) || is_about_parts(&table)) {
            if key == Field::Job { adoption::for_jobs(&mut table) } else { adoption::for_machines(&mut table) }
        }
        if table.has(key) && (has_values || floor_fields.iter().any(|&field| table.has(field))) {
            Field::all()
                .filter(|field| *field != key && !own_fields.contains(field) && !field.is_of_floor())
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
        Ok(())
    }

    pub fn all(&self) -> Vec<&Table<'a>> {
        [&self.routing].into_iter().chain(&self.jobs).chain(&self.machines).collect()
    }
}

/// A sheet that explains the others names their columns, and so looks like a table.
fn is_manual(sheet: &Sheet) -> bool {
    ["readme", "readmefirst", "instructions", "help", "liesmich", "anleitung"].contains(&&*words(&sheet.name).concat())
}

/// Whether a job has several rows, as in a bill of materials or a log.
fn is_about_parts(table: &Table) -> bool {
    let Some(job) = table.column(Field::Job).filter(|_| table.columns.job_parts.is_empty()) else { return false };
    let mut seen = std::collections::HashSet::new();
    table.sample(job.index).any(|cell| !seen.insert(cell.text()))
}

fn is_whole(table: &Table) -> bool {
    table.has(Field::Job) && (table.has(Field::Operation) || (table.has(Field::Machine) && table.has(Field::Minutes)))
}

/// The place of the one table of routings, or else of the table that comes nearest, whose fault is then named.
fn find_routing(tables: &[Table]) -> Result<usize, InputError> {
    // A table of orders may have a machine and a cycle time for the record.
    let is_surely_whole = |table: &Table| {
        let is_per_piece = table.column(Field::Minutes).is_some_and(|own| per_piece::is_said_by(&own.title));
        is_whole(table) && table.record_count() > 0 && (table.has(Field::Operation) || !is_per_piece)
    };
    let is_any_sure = tables.iter().any(is_surely_whole);
    let mut whole = tables
        .iter()
        .enumerate()
        .filter(|(_, table)| if is_any_sure { is_surely_whole(table) } else { is_whole(table) });
    match (whole.next(), whole.next()) {
        (Some((place, _)), None) => Ok(place),
        (Some((_, first)), Some((_, second))) => Err(InputError::new(
            first.sheet.title(),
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
