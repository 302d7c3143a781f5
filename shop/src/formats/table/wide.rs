//! Which of a wide table's columns are machines.

use std::collections::HashSet;

use super::assemble::Assembly;
use super::cell::Cell;
use super::fields::{Field, misspelt, words};
use super::lists::are_siblings;
use super::per_piece;
use super::quantities::{Dimension, split_unit};
use super::records::Table;
use super::steps::Steps;
use super::titles::Column;
use super::topics::Topic;
use crate::notices::{listed, quoted};
use crate::{InputError, limits};

/// What a column holds.
#[derive(Clone, Default)]
struct Profile {
    has_times: bool,
    /// Rows that repeat the value of their job's row before, and those that change it.
    repeats: usize,
    changes: usize,
    /// The job and the record of its last value.
    last: Option<(u32, usize)>,
}

fn profiles(table: &Table, steps: &Steps) -> Vec<Profile> {
    let mut profiles = vec![Profile::default(); table.width()];
    for (record, (row, &(job, _))) in table.records().zip(&steps.owners).enumerate() {
        for (column, cell) in row.values() {
            let profile = &mut profiles[column];
            let is_wordy =
                |text: &str| !text.trim_start_matches(['-', '+', '\'', '.', ',']).starts_with(char::is_numeric);
            profile.has_times = profile.has_times || !matches!(cell, Cell::Text(text) if is_wordy(text));
            match profile.last.replace((job, record)).filter(|&(last_job, _)| last_job == job && profile.changes == 0) {
                Some((_, last)) if table.record(last).value(column) == Some(cell) && cell.damage().is_none() => {
                    profile.repeats += 1
                }
                Some(_) => profile.changes += 1,
                None => {}
            }
        }
    }
    profiles
}

/// The machines and their columns.
pub(super) fn machine_columns(
    assembly: &mut Assembly,
    table: &Table,
    steps: &Steps,
) -> Result<Vec<(usize, Column)>, InputError> {
    let refuse = |cause: String| Err(table.error(table.header, cause));
    if let Some(column) = Field::OF_MACHINES.iter().find_map(|&field| table.column(field)) {
        let cure = "add the columns machine and minutes, or move it to a table of machines";
        let cure = if table.columns.others.is_empty() {
            cure.into()
        } else {
            format!("{cure}. If they have other titles, give --column machine=TITLE --column minutes=TITLE")
        };
        return refuse(format!("{} describes a machine, but no machine column was found; {cure}", column.quoted()));
    }
    let (others, profiles) = (&table.columns.others, profiles(table, steps));
    limits::within(others.len() / 2, limits::MACHINES, "machines").or_else(|cause| refuse(cause).map(drop))?;
    let titles: HashSet<String> = others.iter().map(|column| words(without_unit(&column.title).0).concat()).collect();
    let (are_listed, mut columns) = (!assembly.machines.names.is_empty(), Vec::<(usize, Column)>::new());
    for column in others {
        let (name, unit) = without_unit(&column.title);
        if assembly.machines.find(name).is_none() {
            let is_empty = table.filled(column.index) == 0;
            // The "pc" of "Saw (min/pc)" is no quantity.
            let topic =
                if unit.is_some() && per_piece::is_said_by(&column.title) { Topic::of(name) } else { column.topic };
            let is_described = column.fit.is_some() || topic.explains(name, |rest| titles.contains(rest));
            if is_described || (!is_empty && !profiles[column.index].has_times) || (are_listed && is_empty) {
                continue;
            } else if let Some(field) =
                misspelt(&column.title).filter(|field| !field.holds_names() && !field.is_of_floor())
            {
                return refuse(format!(
                    "{} would be read as a machine; if it is {}, rename it",
                    column.quoted(),
                    field.key()
                ));
            } else if are_listed {
                let cure = format!("add it there, or if it is no machine, give --ignore-column {}", column.quoted());
                return refuse(format!("{} is not in the table of machines; {cure}", column.quoted()));
            }
        }
        let machine = assembly.machines.enter(name, table, table.header)?;
        if columns.iter().any(|(other, _)| *other == machine) {
            return refuse(format!("machine {} has two columns; keep one", quoted(name)));
        }
        columns.push((machine, Column { unit: unit.or(column.unit), ..column.clone() }));
    }
    let choices = columns.iter().map(|(_, column)| table.filled(column.index)).sum();
    if assembly.options.not_eligible.is_empty() {
        limits::within(choices, limits::MODES, "machine choices").map_err(|cause| table.error(table.header, cause))?;
    }
    if columns.is_empty() {
        let cure = table.cure_for_missing(Field::Machine);
        return refuse(format!(
            "no time column was found, and no column of a machine's times: the columns \"machine\" and \"minutes\" are missing; {cure}"
        ));
    } else if !are_listed {
        let guessed: Vec<&Column> = columns.iter().map(|(_, column)| column).collect();
        let doubt = check_guess(table, steps, &guessed, &profiles).map_err(|cause| table.error(table.header, cause))?;
        doubt.into_iter().for_each(|doubt| assembly.notices.assumed(doubt));
        assembly.notices.assumed(format!(
            "{}read these columns as machines: {}; if one is none, give --ignore-column TITLE",
            table.sheet.label,
            listed(guessed.iter().map(|column| column.quoted()))
        ));
    }
    Ok(columns)
}

/// With no table of machines, any column of numbers would pass for one. Refuses those that do not behave like one,
/// and gives a notice for one that hardly does.
fn check_guess(
    table: &Table,
    steps: &Steps,
    machines: &[&Column],
    profiles: &[Profile],
) -> Result<Option<String>, String> {
    const IF_IT_IS: &str = "if it is a machine, list the machines in a table of their own";
    let rows = steps.owners.iter().filter(|(_, step)| step.is_some()).count();
    let is_full = |column: &Column| table.filled(column.index) >= rows;
    if machines.iter().all(|column| is_full(column)) {
        let may_name_machines = |column: &&Column| {
            let is_likely =
                column.topic == Topic::MachineTrait || (column.topic == Topic::Unknown && machines.len() == 1);
            is_likely && is_full(column) && !profiles[column.index].has_times
        };
        let names = table.columns.others.iter().find(may_name_machines);
        if names.is_some() || steps.steps.iter().any(|step| step.records.len() > 1) {
            let machine_flag = names.map_or("--column machine=TITLE".into(), |column| column.flag(Field::Machine));
            return Err(format!(
                "no machine column and no time column was found, and {} would be read as a machine; give {machine_flag} {} or \
                 the like, or {IF_IT_IS}",
                machines[0].quoted(),
                machines[0].flag(Field::Minutes)
            ));
        }
        return Ok(None);
    }
    // A count is on every row while the machines take turns, and is often the same all through a job.
    let may_be_count = |column: &&&Column| {
        let others = || machines.iter().filter(|other| other.index != column.index);
        is_full(column)
            && !others().any(|other| is_full(other) || are_siblings(&[other.title.clone(), column.title.clone()]))
            && table.records().all(|row| others().any(|other| row.value(other.index).is_some()))
    };
    let Some(column) = machines.iter().find(may_be_count) else { return Ok(None) };
    let Profile { repeats, changes, .. } = profiles[column.index];
    let cure = format!("give --ignore-column {}, or {IF_IT_IS}", column.quoted());
    let first = table.record(0).value(column.index);
    let is_one_time_for_all =
        steps.owners.iter().any(|&(job, _)| job > 0) && table.records().all(|row| row.value(column.index) == first);
    if repeats > 0 && changes == 0 && !is_one_time_for_all {
        let title = column.quoted();
        return Err(format!(
            "{title} is the same for all of a job's operations, like a quantity, but would be read as a machine that can do them all; {cure}"
        ));
    }
    Ok(Some(format!(
        "{} is read as the one machine that can do every operation; if it is a count or the like, {cure}",
        column.quoted()
    )))
}

/// "Lathe" and 60, from "Lathe (h)".
pub(super) fn without_unit(title: &str) -> (&str, Option<f64>) {
    let bracketed = title.strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '[']));
    let bracketed = bracketed.filter(|(_, unit)| unit.len() > 1 || *unit == "h");
    let bare = || {
        title.rsplit_once([' ', '_']).filter(|(_, unit)| ["hours", "hrs", "seconds"].contains(&&*unit.to_lowercase()))
    };
    let named = bracketed.or_else(bare).filter(|(name, _)| !name.trim().is_empty());
    let read = |(name, unit): (&'_ str, &str)| {
        let unit = per_piece::strip(unit).unwrap_or_else(|| words(unit));
        Some((name.trim().len(), split_unit(Dimension::Time, &unit.concat())?))
    };
    named.and_then(read).map_or((title, None), |(length, unit)| (&title[..length], Some(unit)))
}
