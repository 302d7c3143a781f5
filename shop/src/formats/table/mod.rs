//! Planners' tables, from CSV, TSV or xlsx.
//!
//! Routings are long (a row for each machine that an operation may use) or wide (a column a machine).
//! Jobs and machines may have tables of their own. Nothing is drawn or invented for a table.
//!
//! A file becomes [`sheet`]s of [`cell`]s. A sheet with a [`header`] is a table of [`records`], and [`roles`] says
//! which is which. The [`routing`]'s rows are grouped into [`steps`] and given their [`modes`], and [`assemble`] makes
//! the instance. Where the rows contradict a reading it is refused, and where they only leave a doubt there is a notice.

mod alternatives;
mod assemble;
mod cell;
mod columns;
mod cross_checks;
mod dates;
mod delimited;
mod differences;
mod doubts;
mod fields;
mod header;
mod job_column;
mod lists;
mod long;
mod modes;
mod names;
mod operation_numbers;
mod quantities;
mod records;
mod register;
mod roles;
mod routing;
mod sheet;
mod spellings;
mod steps;
mod titles;
mod topics;
mod unread;
mod values;
mod wide;
mod workbook;

use std::path::Path;

use assemble::Assembly;
pub use columns::{Record, read_columns};
pub use dates::time_of_day;
use roles::Tables;
use sheet::Sheet;
use titles::{FIRM, Titles};
pub(super) use workbook::is_workbook;

use super::{ReadOptions, read_bytes, text};
use crate::notices::Notices;
use crate::{InputError, Instance};

pub(super) const HEADER: &str = "A table needs a header with job, operation, machine and minutes; name each that has another title, as in --column job=TITLE";

/// `None` if the text has no header of a table.
pub(super) fn parse_text(
    text: &str,
    name: &str,
    options: &ReadOptions,
    notices: &mut Notices,
) -> Result<Option<Instance>, InputError> {
    let titles = Titles::new(options)?;
    let sheet = delimited::read(text, |row| titles.strength(row).filter(|&strength| strength >= FIRM)).transpose()?;
    sheet.map(|sheet| parse(vec![sheet], name, &titles, options, notices)).transpose()
}

pub(super) fn parse_workbook(
    bytes: &[u8],
    name: &str,
    options: &ReadOptions,
    notices: &mut Notices,
) -> Result<Instance, InputError> {
    parse(workbook::read(bytes, notices)?, name, &Titles::new(options)?, options, notices)
}

fn read_side_table(
    path: &Path,
    titles: &Titles,
    options: &ReadOptions,
    notices: &mut Notices,
) -> Result<Vec<Sheet>, InputError> {
    let bytes = read_bytes(path)?;
    if is_workbook(&bytes)? {
        return workbook::read(&bytes, notices);
    }
    let no_header = || {
        InputError::new(
            "",
            "found no header; it needs a job or machine column, and due or power_kw beside it. --column machine=TITLE names one",
        )
    };
    let text = text::decode(&bytes, options.encoding.as_deref(), notices)?;
    Ok(vec![delimited::read(&text, |row| titles.strength(row)).ok_or_else(no_header)??])
}

fn parse(
    mut sheets: Vec<Sheet>,
    name: &str,
    titles: &Titles,
    options: &ReadOptions,
    notices: &mut Notices,
) -> Result<Instance, InputError> {
    for path in &options.side_tables {
        let mut side =
            read_side_table(path, titles, options, notices).map_err(|error| InputError::new(path.display(), error))?;
        let file = path.file_name().unwrap_or_default().display();
        side.iter_mut().for_each(|sheet| sheet.label = format!("{file}, {}", sheet.label));
        sheets.append(&mut side);
    }
    let mut tables = Tables::new(&sheets, titles, options, notices)?;
    job_column::choose(&mut tables.routing, notices);

    let mut assembly = Assembly::new(&tables.all(), options, notices);
    // Machines first: their table says which of a wide table's columns are machines.
    tables.machines.iter().try_for_each(|table| assembly.read_machines(table))?;
    let operations = routing::read(&mut assembly, &tables.routing)?;
    tables.jobs.iter().try_for_each(|table| assembly.read_jobs(table))?;
    assembly.finish(name, &tables.routing, operations)
}
