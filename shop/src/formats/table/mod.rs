//! Planners' tables, from CSV, TSV or xlsx.
//!
//! Routings are long (a row for each machine that an operation may use) or wide (a column a machine).
//! Jobs and machines may have tables of their own. Nothing is drawn or invented for a table.

mod assemble;
mod columns;
mod dates;
mod delimited;
mod header;
mod quantities;
mod routing;
mod sheet;
mod values;
mod workbook;

use assemble::Assembly;
pub use columns::{Record, read_columns};
use header::{Role, Table, header_strength};
use sheet::Sheet;
use values::Reader;
pub(super) use workbook::is_workbook;

use super::{ReadOptions, read_bytes, text};
use crate::{InputError, Instance};

/// `None` if the text has no header of a table.
pub(super) fn parse_text(
    text: &str,
    name: &str,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Option<Result<Instance, InputError>> {
    Some(delimited::read(text, header_strength)?.and_then(|sheet| parse(vec![sheet], name, options, notes)))
}

pub(super) fn parse_workbook(
    bytes: &[u8],
    name: &str,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Instance, InputError> {
    parse(workbook::read(bytes, notes)?, name, options, notes)
}

fn read_side_table(
    path: &std::path::Path,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Vec<Sheet>, InputError> {
    let bytes = read_bytes(path)?;
    if is_workbook(&bytes)? {
        return workbook::read(&bytes, notes);
    }
    let no_header =
        || InputError::new("", "found no header; it needs a job or machine column, and due or power_kw beside it");
    Ok(vec![
        delimited::read(&text::decode(&bytes, options.encoding.as_deref(), notes)?, header_strength)
            .ok_or_else(no_header)??,
    ])
}

fn parse(
    mut sheets: Vec<Sheet>,
    name: &str,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Instance, InputError> {
    for path in &options.side_tables {
        let side = read_side_table(path, options, notes).map_err(|error| InputError::new(path.display(), error))?;
        sheets.extend(
            side.into_iter().map(|sheet| Sheet { label: format!("{} {}", path.display(), sheet.label), ..sheet }),
        );
    }
    let mut tables = Vec::new();
    for sheet in &sheets {
        match Table::find(sheet)? {
            Some(table) => tables.push(table),
            None if sheet.rows.is_empty() => {}
            None => notes.push(format!("passed over {}which has no header that Pro-LNS knows", sheet.label)),
        }
    }
    let (routings, sides): (Vec<&Table>, Vec<&Table>) = tables.iter().partition(|table| table.role == Role::Routing);
    let routing = match routings[..] {
        [routing] => routing,
        [] => {
            let cure = "they need the columns job, operation, machine and minutes. A table of jobs or machines goes with --jobs or --machines";
            return Err(InputError::new("", format!("found no routings; {cure}")));
        }
        [first, second, ..] => {
            let (first, second) = (first.sheet.label.trim_end_matches([',', ' ']), &second.sheet.label);
            return Err(InputError::new(
                first,
                format!("holds routings, and so does {second}so keep one or hide the other"),
            ));
        }
    };

    let mut assembly = Assembly::new(Reader::new(&tables, options), options, notes);
    // Machines first: their table says which of a wide table's columns are machines.
    sides.iter().filter(|table| table.role == Role::Machines).try_for_each(|table| assembly.read_side(table))?;
    routing::read(&mut assembly, routing)?;
    sides.iter().filter(|table| table.role == Role::Jobs).try_for_each(|table| assembly.read_side(table))?;
    assembly.finish(name)
}
