//! The rows of a routing table, long or wide.

use super::assemble::Assembly;
use super::header::{Column, Field, Table, is_known, misspelt};
use super::quantities::{Dimension, split_quantity, split_unit};
use super::sheet::{Cell, Row};
use crate::{InputError, limits};

/// Titles of a wide table's columns that are not machines, though they may hold numbers.
const DESCRIPTIVE: [&str; 22] = [
    "qty",
    "quantity",
    "priority",
    "customer",
    "description",
    "note",
    "notes",
    "comment",
    "comments",
    "remarks",
    "id",
    "no",
    "index",
    "row",
    "line",
    "total",
    "part",
    "product",
    "item",
    "status",
    "unnamed0",
    "material",
];

pub(super) fn read(assembly: &mut Assembly, table: &Table) -> Result<(), InputError> {
    let (job_column, operation_column) = (table.require(Field::Job)?, table.require(Field::Operation)?);
    let is_long = [Field::Machine, Field::Minutes].iter().any(|&field| table.column(field).is_some());
    let long = is_long
        .then(|| Ok::<_, InputError>((table.require(Field::Machine)?, table.require(Field::Minutes)?)))
        .transpose()?;
    let wide = if is_long { Vec::new() } else { machine_columns(assembly, table)? };
    assembly.note_unread(table, |column| wide.iter().any(|(_, used)| used.index == column.index));

    let (mut above, mut filled): (Option<(&Cell, &Cell)>, _) = (None, None);
    for row in table.records() {
        assembly.check_width(table, row)?;
        // Merged cells and tidy typists leave a job or an operation to the row above.
        let (job, operation) = match (row.cell(job_column.index), row.cell(operation_column.index), above) {
            (Some(job), Some(operation), _) => (job, operation),
            (None, operation, Some((job, last))) if operation.is_some() || is_long => {
                filled.get_or_insert(row);
                (job, operation.unwrap_or(last))
            }
            (None, ..) => {
                return Err(table.error(
                    row,
                    "the job is blank; fill it in, or if this is a row of units, put them in the titles".into(),
                ));
            }
            (Some(job), None, _) => {
                return Err(table.error(row, format!("job \"{job}\" has no operation number; fill it in")));
            }
        };
        above = Some((job, operation));
        let number = operation_number(assembly, operation).ok_or_else(|| {
            table.error(
                row,
                format!(
                    "the operation is \"{operation}\"; number a job's operations in their order, such as 10, 20, 30"
                ),
            )
        })?;
        let job = assembly.job(job);
        assembly.read_job_values(job, table, row)?;
        assembly.add_operation(job, number, table, row)?;

        if let Some((machine_column, minutes_column)) = long {
            let blank = |what: &str| {
                table.error(row, format!("{} operation {operation} has no {what}; fill it in", assembly.jobs.name(job)))
            };
            let machine = row.value(machine_column.index).ok_or_else(|| blank("machine"))?;
            row.value(minutes_column.index).ok_or_else(|| blank("minutes"))?;
            let machine = assembly.machine(machine);
            assembly.read_machine_values(machine, table, row)?;
            if let Some(minutes) = assembly.value(Field::Minutes, minutes_column, table, row)? {
                assembly.add_mode((job, number), machine, minutes, table, row)?;
            }
        }
        for (machine, column) in &wide {
            if let Some(minutes) = wide_minutes(assembly, column, table, row)? {
                assembly.add_mode((job, number), *machine, minutes, table, row)?;
            }
        }
    }
    if let Some(row) = filled {
        assembly
            .notes
            .push(format!("a blank job or operation is that of the row above, first in {}", table.place(row)));
    }
    Ok(())
}

/// 10, or the number in "Op 10".
fn operation_number(assembly: &Assembly, cell: &Cell) -> Option<f64> {
    let number = match cell {
        Cell::Number(number) => *number,
        Cell::Text(text) => {
            // Other words could tell operations apart that have one number, as "Turn 1" and "Mill 1" do.
            let lower = text.to_lowercase();
            let bare = ["operation", "step", "stage", "task", "seq", "op", "o"]
                .iter()
                .find_map(|word| lower.strip_prefix(word));
            assembly
                .reader
                .number(
                    bare.map_or(&*lower, |rest| rest.trim_start_matches([' ', '.', '_', '-']))
                        .trim_start_matches(['#', '\'']),
                )
                .ok()?
        }
        Cell::Date(_) | Cell::Span(_) => return None,
    };
    (number >= 0.0 && number.is_finite()).then_some(number.abs())
}

/// A wide table's machines and their columns.
fn machine_columns(assembly: &mut Assembly, table: &Table) -> Result<Vec<(usize, Column)>, InputError> {
    if let Some(column) =
        [Field::Power, Field::Intensity, Field::Available].iter().find_map(|&field| table.column(field))
    {
        let cure = "add the columns machine and minutes, or move it to a table of machines";
        return Err(table.error(
            table.header,
            format!("{:?} describes a machine, but a row here has no one machine; {cure}", column.title),
        ));
    }
    if table.others.len() > 2 * limits::MACHINES {
        return Err(
            table.error(table.header, format!("past the limit of {} machines; split the instance", limits::MACHINES))
        );
    }
    let (are_listed, mut columns) = (!assembly.machines.is_empty(), Vec::<(usize, Column)>::new());
    for column in &table.others {
        let (name, factor) = without_unit(&column.title);
        let (name, plain) =
            (Cell::Text(name.into()), column.title.to_lowercase().replace(|c: char| !c.is_alphanumeric(), ""));
        let cells = || table.records().filter_map(|row| row.value(column.index));
        let is_time = |cell: &Cell| !matches!(cell, Cell::Text(text) if split_quantity(text).0.is_empty());
        let is_descriptive =
            plain.is_empty() || DESCRIPTIVE.contains(&&*plain) || (cells().next().is_some() && !cells().any(is_time));
        if assembly.machines.find(&name).is_none() {
            let refuse = |cause: String| Err(table.error(table.header, format!("{:?} {cause}", column.title)));
            if is_descriptive || is_known(&column.title) || (are_listed && cells().next().is_none()) {
                continue;
            } else if let Some(field) = misspelt(&column.title).filter(|field| field.dimension() != Dimension::None) {
                return refuse(format!("would be read as a machine; if it is {}, rename it", field.key()));
            } else if are_listed {
                return refuse(
                    "is not in the table of machines; add it there, or remove the column if it is no machine".into(),
                );
            }
        }
        let machine = assembly.machine(&name);
        if columns.iter().any(|(other, _)| *other == machine) {
            return Err(table.error(table.header, format!("machine \"{name}\" has two columns; keep one")));
        }
        columns.push((machine, Column { factor, ..column.clone() }));
    }
    if columns.is_empty() {
        table.require(Field::Machine)?;
    } else if !are_listed {
        let names: Vec<_> = columns.iter().take(12).map(|(_, column)| format!("{:?}", column.title)).collect();
        assembly.notes.push(format!("read {} columns as machines: {}", columns.len(), names.join(", ")));
    }
    Ok(columns)
}

/// "Lathe" and 60, from "Lathe (h)".
fn without_unit(title: &str) -> (&str, f64) {
    let bracketed = title.strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '[']));
    let unit = bracketed.filter(|(name, unit)| !name.is_empty() && (unit.len() > 1 || *unit == "h"));
    unit.and_then(|(name, unit)| Some((name.trim(), split_unit(Dimension::Time, &unit.to_lowercase())?)))
        .unwrap_or((title, 1.0))
}

fn wide_minutes(assembly: &mut Assembly, column: &Column, table: &Table, row: &Row) -> Result<Option<f64>, InputError> {
    let options = assembly.options;
    let written = row.value(column.index).and_then(|cell| assembly.reader.number(&cell.to_string()).ok());
    match written {
        Some(number) if options.not_eligible.contains(&number) => Ok(None),
        Some(number)
            if !options.literal_times && [0.0, 999.0, 9999.0, 99_999.0, 999_999.0, 9_999_999.0].contains(&number) =>
        {
            let cure = format!(
                "give --not-eligible {number} if the machine cannot do it, or --literal-times if it is the time"
            );
            Err(table.error(row, format!("{number} under {:?} is ambiguous; {cure}", column.title)))
        }
        _ => assembly.value(Field::Minutes, column, table, row),
    }
}
