//! Planners' tables, from CSV, TSV or xlsx.
//!
//! Routings are long (a row for each machine that an operation may use) or wide (a column a machine).
//! Jobs and machines may have tables of their own. Nothing is drawn or invented for a table.
//!
//! A file becomes [`sheet`]s of [`cell`]s. A sheet with a [`header`] is a table of [`records`], and [`roles`] says
//! which is which. The [`routing`]'s rows are grouped into [`steps`] and given their [`modes`], [`assemble`] gathers
//! the values of jobs and machines, and [`finish`] makes the instance, with the rules of the [`floor`]'s own tables.
//! The [`supply`] then adds the [`grid`] and the [`site`], to an instance of any format.
//! Where the rows contradict a reading it is refused, and where they only leave a doubt there is a notice.

mod adoption;
mod alternatives;
mod assemble;
mod cell;
mod columns;
mod copies;
mod cross_checks;
mod dates;
mod delimited;
mod details;
mod differences;
mod doubts;
mod durations;
mod fields;
mod finish;
mod floor;
mod grid;
mod header;
mod job_column;
mod lists;
mod long;
mod machines;
mod modes;
mod moments;
mod names;
mod operation_numbers;
mod orders;
mod per_piece;
mod quantities;
mod records;
mod register;
mod roles;
mod routing;
mod sheet;
mod side_files;
mod site;
mod spellings;
mod status;
mod steps;
mod supply;
mod titles;
mod topics;
mod unread;
mod values;
mod wide;
mod widths;
mod workbook;

use assemble::Assembly;
pub use columns::{Record, read_columns};
pub use dates::time_of_day;
use floor::{Floor, Roster};
use roles::Tables;
use sheet::Sheet;
use side_files::FloorFiles;
pub(super) use supply::Supply;
use titles::{FIRM, Titles};
use values::Reader;
pub(super) use workbook::is_workbook;

use super::ReadOptions;
use crate::notices::Notices;
use crate::{InputError, Instance, Statuses};

pub(super) const HEADER: &str = "A table needs a header with job, operation, machine and minutes; name each that has another title, as in --column job=TITLE";

/// `None` if the text has no header of a table.
pub(super) fn parse_text(
    text: &str,
    name: &str,
    options: &ReadOptions,
    notices: &mut Notices,
) -> Result<Option<(Instance, Statuses)>, InputError> {
    let titles = Titles::new(options)?;
    let sheet = delimited::read(text, |row| titles.strength(row).filter(|&strength| strength >= FIRM)).transpose()?;
    sheet.map(|sheet| parse(vec![sheet], name, &titles, options.grid.is_some(), options, notices)).transpose()
}

pub(super) fn parse_workbook(
    bytes: &[u8],
    name: &str,
    options: &ReadOptions,
    supply: &mut Supply,
    notices: &mut Notices,
) -> Result<(Instance, Statuses), InputError> {
    let (sheets, titles) = (workbook::read(bytes, notices)?, Titles::new(options)?);
    let sheets = supply.take(sheets, &titles, options, notices)?;
    parse(sheets, name, &titles, supply.has_grid(options), options, notices)
}

/// Gives instances that are not tables the shifts, downtime, overtime and set-ups of the options' files.
pub(super) fn add_floor(
    instances: Vec<Instance>,
    options: &ReadOptions,
    notices: &mut Notices,
) -> Result<Vec<Instance>, InputError> {
    if floor::Kind::ALL.iter().all(|kind| kind.files(options).is_empty()) {
        return Ok(instances);
    }
    let titles = Titles::new(options)?;
    let files = FloorFiles::read(&titles, options, notices)?;
    let rules = files.rules(&titles, notices)?;
    let with_rules = |instance: Instance| {
        let mut reader = Reader::new(&[], options);
        (reader.clock, reader.has_zone) = (instance.clock(), instance.time_zone().is_some());
        let mut machines = instance.machines().to_vec();
        Floor::new(Roster::of_machines(&machines), options, &reader, notices).apply(
            &rules,
            &mut machines,
            instance.jobs(),
        )?;
        instance.with_floor(machines)
    };
    instances.into_iter().map(with_rules).collect()
}

fn parse(
    mut sheets: Vec<Sheet>,
    name: &str,
    titles: &Titles,
    has_grid: bool,
    options: &ReadOptions,
    notices: &mut Notices,
) -> Result<(Instance, Statuses), InputError> {
    if options.time_zone.is_some() && options.start.is_none() {
        return Err(InputError::new("--time-zone", format!("needs a start; {}", moments::GIVE_START)));
    }
    for path in &options.side_tables {
        sheets.append(&mut side_files::of_jobs_or_machines(path, titles, options, notices)?);
    }
    let files = FloorFiles::read(titles, options, notices)?;
    let tables = Tables::new(&sheets, files.rules(titles, notices)?, titles, options, notices)?;

    let mut assembly = Assembly::new(&tables.all(), has_grid, options, notices);
    // These come first: they say which of a wide table's columns are machines.
    let (rolls, additions): (Vec<_>, Vec<_>) = tables.machines.iter().partition(|table| machines::is_roll(table));
    rolls.iter().try_for_each(|table| machines::read_roll(&mut assembly, table))?;
    let operations = routing::read(&mut assembly, &tables.routing, &tables.jobs)?;
    additions.iter().try_for_each(|table| machines::read_additions(&mut assembly, table))?;
    tables.jobs.iter().try_for_each(|table| orders::read(&mut assembly, table))?;
    assembly.finish(name, &tables.routing, &tables.floor, operations)
}
