//! Which job and which operation each row of a routing belongs to.

use std::borrow::Cow;
use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use super::assemble::Assembly;
use super::cell::Cell;
use super::fields::Field;
use super::names::job_name;
use super::operation_numbers::{label, split_number, stem_and_digits};
use super::records::Table;
use super::sheet::Row;
use super::status::Status;
use super::titles::Column;
use crate::notices::quoted;
use crate::{InputError, Time, limits};

/// One operation of a job.
pub(super) struct Step {
    pub job: usize,
    /// A job's steps run in the order of this.
    pub order: f64,
    /// The planner's own number or name for it.
    pub label: Option<String>,
    /// Its rows, by their place among the table's records. Each gives a machine, or several.
    pub records: Vec<u32>,
    pub family: String,
    pub wait_after: Time,
    /// Whether its times include a set-up from the routing.
    pub has_own_setup: bool,
    /// The greatest of its rows'.
    pub status: Option<Status>,
}

impl Step {
    /// As messages give it.
    pub fn name(&self, assembly: &Assembly) -> String {
        let number = self.label.clone().unwrap_or_else(|| self.order.to_string());
        format!("{} operation {number}", assembly.jobs.name(self.job))
    }
}

#[derive(Default)]
pub(super) struct Steps {
    pub steps: Vec<Step>,
    /// For each record, its job, and its step unless it only heads the job's rows or is not planned.
    pub owners: Vec<(u32, Option<u32>)>,
}

impl Steps {
    /// Keeps the steps that pass, each with the records that it still lists.
    pub fn retain(&mut self, passes: impl Fn(&Step) -> bool) {
        self.steps.retain(passes);
        self.owners.iter_mut().for_each(|(_, step)| *step = None);
        for (index, step) in (0..).zip(&self.steps) {
            step.records.iter().for_each(|&record| self.owners[record as usize].1 = Some(index));
        }
    }

    /// Each record, after its job.
    pub fn rows_with_jobs<'a>(&self, table: &Table<'a>) -> impl Iterator<Item = (usize, Row<'a>)> {
        self.owners.iter().map(|&(job, _)| job as usize).zip(table.records())
    }
}

/// What puts a job's operations in order.
#[derive(Clone, Copy)]
enum Ordering<'t> {
    Numbers(&'t Column),
    /// The rows do, and this column may name them.
    Rows(Option<&'t Column>),
}

struct Grouping<'t, 'a> {
    table: &'t Table<'a>,
    found: Steps,
    /// By job and by the bits of the operation's number.
    numbered: HashMap<(usize, u64), usize>,
    /// For each job, its step that came last.
    latest: Vec<Option<usize>>,
}

pub(super) fn group(assembly: &mut Assembly, table: &Table) -> Result<Steps, InputError> {
    let (job_column, is_long) = (table.require(Field::Job)?, table.has(Field::Machine));
    let ordering = ordering(table)?;
    let mut grouping = Grouping { table, found: Steps::default(), numbered: HashMap::new(), latest: Vec::new() };
    let (mut above, mut first_blank): (Option<(Cow<str>, usize)>, _) = (None, None);
    for (index, row) in table.records().enumerate() {
        let own_name = job_name(table, row, above.as_ref().map(|(name, _)| &**name))?;
        let is_blank = own_name.is_none();
        // Merged cells and tidy typists leave a job or an operation to the row above.
        above = match (own_name, above) {
            (Some(name), Some((last, job))) if name == last => Some((name, job)),
            (Some(name), _) => Some((name.clone(), assembly.jobs.enter(&name, table, row)?)),
            (None, above) => above,
        };
        let operation =
            table.column(Field::Operation).map(|column| table.sound_cell(row, column)).transpose()?.flatten();
        let Some(&(_, job)) = above.as_ref().filter(|_| !is_blank || is_long || operation.is_some()) else {
            return Err(
                table.error(row, "the job is blank; fill it in, or if this is a row of units, put them in the titles")
            );
        };
        first_blank = first_blank.or(is_blank.then_some(row));
        grouping.latest.resize(grouping.latest.len().max(job + 1), None);

        let has_work = [Field::Machine, Field::Minutes]
            .iter()
            .any(|&f| table.column(f).is_some_and(|c| row.cell(c.index).is_some()));
        let heads_blank_rows =
            || index + 1 < table.record_count() && table.record(index + 1).cell(job_column.index).is_none();
        let step = match (ordering, operation, grouping.latest[job].filter(|_| is_blank)) {
            (_, None, _) if !is_blank && !has_work && heads_blank_rows() => None,
            (Ordering::Rows(None), ..) => Some(grouping.begin(job, None, None, row)?),
            (_, None, Some(latest)) => Some(latest),
            (_, None, None) => {
                return Err(
                    table.error(row, format!("{} has no operation number; fill it in", assembly.jobs.name(job)))
                );
            }
            (Ordering::Numbers(column), Some(cell), _) => {
                Some(grouping.by_number(assembly, job, is_blank, column, cell, row)?)
            }
            (Ordering::Rows(Some(column)), Some(cell), _) => Some(grouping.by_name(job, column, &cell.text(), row)?),
        };
        if let Some(step) = step {
            grouping.found.steps[step].records.push(index as u32);
            grouping.latest[job] = Some(step);
        }
        grouping.found.owners.push((job as u32, step.map(|step| step as u32)));
        limits::within(index + 1, limits::MODES + limits::OPERATIONS, "rows")
            .map_err(|cause| table.error(row, cause))?;
    }
    if let Some(row) = first_blank {
        assembly
            .notices
            .routine(format!("a blank job or operation is that of the row above, first in {}", table.place(row)));
    }
    if let Ordering::Rows(names) = ordering {
        grouping.explain_row_order(assembly, names);
    }
    Ok(grouping.found)
}

fn ordering<'t>(table: &'t Table) -> Result<Ordering<'t>, InputError> {
    let Some(column) = table.column(Field::Operation) else {
        let is_misspelt = |column: &Column| super::fields::misspelt(&column.title) == Some(Field::Operation);
        if !table.has(Field::Machine) || table.columns.others.iter().any(is_misspelt) {
            table.require(Field::Operation)?;
        }
        return Ok(Ordering::Rows(None));
    };
    let (mut has_words, mut has_bare_number) = (false, false);
    for cell in table.records().filter_map(|row| row.cell(column.index)).filter(|cell| cell.damage().is_none()) {
        match cell {
            Cell::Text(text) if !cell.is_dash() => match split_number(text) {
                None => has_words = true,
                Some((_, name)) => has_bare_number |= name.is_empty(),
            },
            _ => has_bare_number = true,
        }
        if has_bare_number {
            break;
        }
    }
    Ok(if has_words && !has_bare_number { Ordering::Rows(Some(column)) } else { Ordering::Numbers(column) })
}

impl Grouping<'_, '_> {
    /// A new step, which follows the job's latest unless it has an `order` of its own.
    fn begin(&mut self, job: usize, order: Option<f64>, label: Option<String>, row: Row) -> Result<usize, InputError> {
        let steps = &mut self.found.steps;
        limits::within(steps.len() + 1, limits::OPERATIONS, "operations")
            .map_err(|cause| self.table.error(row, cause))?;
        let order = order.unwrap_or_else(|| self.latest[job].map_or(0.0, |latest| steps[latest].order) + 1.0);
        steps.push(Step {
            job,
            order,
            label,
            records: Vec::new(),
            family: String::new(),
            wait_after: Time::ZERO,
            has_own_setup: false,
            status: None,
        });
        Ok(steps.len() - 1)
    }

    fn by_number(
        &mut self,
        assembly: &Assembly,
        job: usize,
        is_job_blank: bool,
        column: &Column,
        cell: Cell,
        row: Row,
    ) -> Result<usize, InputError> {
        let (table, text) = (self.table, cell.text());
        let text = if text.is_ascii() { text } else { text.nfkc().collect::<String>().into() };
        let read = |(written, _)| match cell {
            Cell::Number(number) => Some((written, number)),
            Cell::Text(_) => Some((written, assembly.reader.number(written).ok()?)),
            _ => None,
        };
        let Some((written, number)) = split_number(&text).and_then(read).filter(|(_, number)| number.is_finite())
        else {
            let cure = "number a job's operations in their order, such as 10, 20, 30";
            return Err(table.error(row, format!("the operation is {}; {cure}", quoted(&text))));
        };
        let Some(&step) = self.numbered.get(&(job, number.to_bits())) else {
            let step = self.begin(job, Some(number), Some(label(written, number)), row)?;
            self.numbered.insert((job, number.to_bits()), step);
            return Ok(step);
        };
        let first = table.record(self.found.steps[step].records[0] as usize);
        if is_job_blank && self.latest[job] != Some(step) {
            let name = self.found.steps[step].name(assembly);
            return Err(table.error(
                row,
                format!("the job is blank, and the one above would repeat {name} of row {}; fill it in", first.number),
            ));
        }
        let first_text = first.cell(column.index).map(Cell::text).unwrap_or_default();
        if number.fract() != 0.0 && split_number(&first_text).is_some_and(|(other, _)| other.len() != written.len()) {
            let fault = format!(
                "is the same number as {} in row {}; number the operations 10, 20, 30",
                quoted(first_text),
                first.number
            );
            return Err(table.cell_error(row, column, &fault));
        }
        Ok(step)
    }

    /// A row with the name of its job's last one, and another machine, is an alternative to it.
    fn by_name(&mut self, job: usize, column: &Column, name: &str, row: Row) -> Result<usize, InputError> {
        if let Some(latest) = self.latest[job] {
            let Step { label, records, .. } = &self.found.steps[latest];
            let (last_name, last_row) =
                (label.as_deref().unwrap_or_default(), self.table.record(records[records.len() - 1] as usize));
            let machine = |row: Row| Some(row.cell(self.table.column(Field::Machine)?.index)?.text().to_lowercase());
            if last_name.to_lowercase() == name.to_lowercase() && machine(last_row) != machine(row) {
                return Ok(latest);
            }
            let ((last_stem, last_digits), (stem, digits)) = (stem_and_digits(last_name), stem_and_digits(name));
            if last_stem == stem
                && digits.parse::<u64>().is_ok_and(|own| last_digits.parse().is_ok_and(|last: u64| own < last))
            {
                let fault = format!(
                    "comes after {}, so the rows seem not to be in order; number the operations 10, 20, 30",
                    quoted(last_name)
                );
                return Err(self.table.cell_error(row, column, &fault));
            }
        }
        self.begin(job, None, Some(name.into()), row)
    }

    fn explain_row_order(&self, assembly: &mut Assembly, names: Option<&Column>) {
        let (steps, label) = (&self.found.steps, &self.table.sheet.label);
        let reading = match names {
            None => "each row was taken as an operation of its own, and ".into(),
            Some(column) if steps.iter().any(|step| step.records.len() > 1) => {
                format!(
                    "a job's rows that follow each other with one {} were taken as alternatives, and ",
                    column.quoted()
                )
            }
            Some(_) => String::new(),
        };
        assembly.notices.assumed(format!(
            "{label}no column numbers the operations, so {reading}each job's operations are assumed to run in the order of \
             its rows; if that is wrong, add a column operation with 10, 20, 30, or name it with --column operation=TITLE"
        ));
    }
}
