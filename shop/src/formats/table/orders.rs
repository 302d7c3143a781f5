//! A table of jobs: what holds for a whole order.

use std::collections::{BTreeMap, HashMap};

use super::assemble::{Assembly, blank};
use super::durations;
use super::fields::Field;
use super::names::{self, JOINT};
use super::records::Table;
use super::register::Register;
use super::sheet::Row;
use super::status::Status;
use crate::InputError;
use crate::notices::{listed, quoted};

/// Finds the routing's jobs that a row is for.
struct Finder(HashMap<String, Vec<usize>>);

impl Finder {
    fn new(jobs: &Register) -> Self {
        let mut by_first_part = HashMap::<String, Vec<usize>>::new();
        for (job, name) in jobs.names.iter().enumerate() {
            name.split_once(JOINT)
                .inspect(|(first, _)| by_first_part.entry(first.to_lowercase()).or_default().push(job));
        }
        Self(by_first_part)
    }

    /// Where several columns name a job, a row that has only the first is for all of those jobs.
    fn find(&self, jobs: &Register, name: &str) -> Vec<usize> {
        jobs.find(name).map(|job| vec![job]).or_else(|| self.0.get(&name.to_lowercase()).cloned()).unwrap_or_default()
    }
}

fn status(assembly: &mut Assembly, table: &Table, row: Row) -> Result<Option<Status>, InputError> {
    Ok(assembly.statuses.read(table, row, Field::Status)?.max(assembly.statuses.read(
        table,
        row,
        Field::OrderStatus,
    )?))
}

/// Whether it gives what only a table of jobs is there for. Any other may list more orders than the routing has.
fn has_dates(table: &Table) -> bool {
    Field::OF_JOBS.iter().any(|&field| table.has(field))
}

/// Reads what the routing's own rows depend on: each order's status, family and, if it `multiplies`, quantity.
pub(super) fn read_particulars(assembly: &mut Assembly, table: &Table, multiplies: bool) -> Result<(), InputError> {
    let (finder, mut statuses, mut unrouted) = (Finder::new(&assembly.jobs), BTreeMap::new(), Vec::new());
    for (record, row) in table.records().enumerate() {
        let Ok(Some(name)) = names::job_name(table, row, None) else { continue };
        let (given, jobs) = (status(assembly, table, row)?, finder.find(&assembly.jobs, &name));
        let status = given.unwrap_or(Status::Open);
        if jobs.is_empty() && !status.is_over() && !has_dates(table) {
            unrouted.push(record);
        }
        for job in jobs {
            if let Some(status) = given {
                assembly.statuses.add_order(job, status);
            }
            statuses.entry(job).and_modify(|least| *least = status.min(*least)).or_insert(status);
            if let Some(column) = table.column(Field::Quantity).filter(|_| multiplies && !status.is_over())
                && let Some(quantity) = durations::quantity(assembly, table, row)?
            {
                assembly.jobs.set(job, (Field::Quantity, quantity), table, row, column)?;
            }
            if let Some((column, family)) =
                table.column(Field::Family).zip(assembly.family(Field::Family, table, row)?)
            {
                let outcome = assembly.jobs.set(job, (Field::Family, family as f64), table, row, column);
                assembly.tolerate(column, outcome)?;
            }
        }
    }
    assembly.orders_over.extend(statuses.into_iter().filter(|(_, status)| status.is_over()));
    if let Some(&first) = unrouted.first() {
        let names =
            unrouted.iter().filter_map(|&record| names::job_name(table, table.record(record), None).ok().flatten());
        assembly.notices.assumed(format!(
            "these have no routing and are not planned, first in {}: {}; if one is misspelt, correct it",
            table.place(table.record(first)),
            listed(names.map(quoted))
        ));
    }
    Ok(())
}

/// Reads the due dates, releases and penalties, once the routings are read.
pub(super) fn read(assembly: &mut Assembly, table: &Table) -> Result<(), InputError> {
    if !has_dates(table) {
        assembly.note_unread(table);
        return Ok(());
    }
    let column = assembly.begin_side(table, Field::Job)?;
    let finder = Finder::new(&assembly.jobs);
    let (mut times_listed, mut first_repeat) = (vec![0; assembly.jobs.names.len()], None::<Row>);
    for row in table.records() {
        if status(assembly, table, row)?.is_some_and(Status::is_over) {
            continue;
        }
        let name = names::job_name(table, row, None)?.ok_or_else(|| blank(table, row, column))?;
        let jobs = finder.find(&assembly.jobs, &name);
        if jobs.is_empty() {
            return Err(table.error(row, format!("job {} has no routing; add one, or remove the row", quoted(&name))));
        }
        for job in jobs {
            assembly.read_job_values(job, table, row)?;
            times_listed[job] += 1;
            first_repeat = first_repeat.or((times_listed[job] > 1).then_some(row));
        }
    }
    let jobs = &assembly.jobs;
    if let Some(row) = first_repeat {
        let twice = listed((0..times_listed.len()).filter(|&job| times_listed[job] > 1).map(|job| jobs.name(job)));
        assembly.notices.assumed(format!(
            "these are listed more than once, first in {}, and are planned once: {twice}; give each order a name and a routing of its own",
            table.place(row)
        ));
    }
    let is_forgotten = |&job: &usize| {
        times_listed[job] == 0 && jobs.get(job, Field::Due).is_none() && !assembly.orders_over.contains_key(&job)
    };
    match (0..times_listed.len()).find(is_forgotten).filter(|_| table.has(Field::Due)) {
        Some(job) => Err(table
            .error(table.header, format!("{} is not listed; add it, with a blank due if it has none", jobs.name(job)))),
        None => Ok(()),
    }
}
