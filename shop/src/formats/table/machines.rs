//! A table of machines, and the floor's values of a machine wherever they stand.

use super::assemble::{Assembly, blank};
use super::cell::Cell;
use super::fields::Field;
use super::floor::closure;
use super::names;
use super::records::Table;
use super::sheet::Row;
use super::spellings::look_alikes;
use super::titles::Column;
use crate::notices::{listed, quoted};
use crate::{InputError, limits};

/// Whether it says which machines there are. Any other only adds to those that the routing names.
pub(super) fn is_roll(table: &Table) -> bool {
    Field::OF_MACHINES.iter().any(|&field| table.has(field))
}

pub(super) fn read_roll(assembly: &mut Assembly, table: &Table) -> Result<(), InputError> {
    let column = assembly.begin_side(table, Field::Machine)?;
    let (mut above, mut first_blank) = (None, None);
    for row in table.records() {
        let name = names::name(table, row, column, Field::Machine)?;
        let own = name.map(|name| assembly.machines.enter(&name, table, row)).transpose()?;
        above = own.or(above.filter(|_| is_closure_only(table, row)));
        assembly.read_machine_values(above.ok_or_else(|| blank(table, row, column))?, table, row)?;
        first_blank = first_blank.or(own.is_none().then_some(row));
    }
    if let Some(row) = first_blank {
        assembly.notices.assumed(format!(
            "a closure with a blank machine is for that of the row above, first in {}",
            table.place(row)
        ));
    }
    Ok(())
}

fn is_closure_only(table: &Table, row: Row) -> bool {
    let has = |field: Field| table.column(field).is_some_and(|column| row.value(column.index).is_some());
    (has(Field::From) || has(Field::Until)) && !Field::OF_MACHINES.into_iter().any(has)
}

/// Once the routings are read.
pub(super) fn read_additions(assembly: &mut Assembly, table: &Table) -> Result<(), InputError> {
    let (column, mut unknown) = (table.require(Field::Machine)?, Vec::new());
    assembly.note_unread(table);
    let name = |record: usize| table.record(record).cell(column.index).map(|cell| cell.text()).unwrap_or_default();
    for (record, row) in table.records().enumerate() {
        match assembly.machines.find(&name(record)) {
            Some(machine) => assembly.read_machine_values(machine, table, row)?,
            None => unknown.push(record),
        }
    }
    refuse_misspelt_closures(assembly, table, column, &unknown)?;
    if let Some(&first) = unknown.first() {
        assembly.notices.assumed(format!(
            "no operation uses these machines, first in {}, so their rows count for nothing: {}; if one is misspelt, correct it",
            table.place(table.record(first)),
            listed(unknown.iter().map(|&record| quoted(name(record))))
        ));
    }
    unknown.into_iter().for_each(|record| assembly.add_unused_machine(&name(record)));
    Ok(())
}

/// `records` name machines that the routing does not. Most are just idle this week.
fn refuse_misspelt_closures(
    assembly: &Assembly,
    table: &Table,
    column: &Column,
    records: &[usize],
) -> Result<(), InputError> {
    let rows = records.iter().map(|&record| table.record(record)).filter(|&row| is_closure_only(table, row));
    let rows: Vec<Row> = rows.take(limits::MACHINES).collect();
    let known = &assembly.machines.names;
    let typed = |row: &Row| {
        String::from_iter(row.cell(column.index).map(Cell::text).unwrap_or_default().chars().take(limits::NAME_BYTES))
    };
    let names: Vec<String> = known.iter().cloned().chain(rows.iter().map(typed)).collect();
    let is_mixed = |first: usize, second: usize| first < known.len() && second >= known.len();
    match look_alikes(&names, is_mixed).into_iter().find(|&[first, second]| is_mixed(first, second)) {
        Some([likely, own]) => {
            let fault = format!(
                "is no machine; if it is {}, spell them alike, and if not, remove the row",
                quoted(&known[likely])
            );
            Err(table.cell_error(rows[own - known.len()], column, &fault))
        }
        None => Ok(()),
    }
}

pub(super) fn read_floor_values(
    assembly: &mut Assembly,
    machine: usize,
    table: &Table,
    row: Row,
) -> Result<(), InputError> {
    for field in [Field::Capacity, Field::Pauses, Field::Unattended, Field::InitialFamily] {
        let Some((column, cell)) = table.column(field).and_then(|own| Some((own, row.value(own.index)?))) else {
            continue;
        };
        let value = match field {
            Field::Capacity => {
                let count = assembly.reader.bare_number(cell).filter(|count| count.fract() == 0.0);
                count.filter(|count| (1.0..=limits::MACHINES as f64).contains(count)).ok_or_else(|| {
                    format!("is not a number of identical machines; give a whole number from 1 to {}", limits::MACHINES)
                })
            }
            Field::InitialFamily => match assembly.family(field, table, row)? {
                Some(family) => Ok(family as f64),
                None => continue,
            },
            _ => cell.truth().map(f64::from).ok_or_else(|| "is neither yes nor no; give one of them".into()),
        };
        let value = value.map_err(|fault| table.cell_error(row, column, cell.damage().unwrap_or(&fault)));
        let outcome = value.and_then(|value| assembly.machines.set(machine, (field, value), table, row, column));
        assembly.tolerate(column, outcome)?;
    }
    for field in [Field::Idle, Field::OffAfter] {
        let is_never = |own: &Column| field == Field::OffAfter && row.value(own.index).is_some_and(Cell::says_never);
        let Some(column) = table.column(field).filter(|own| !is_never(own)) else { continue };
        if let Some(value) = assembly.floor_value(field, table, row)? {
            let outcome = assembly.machines.set(machine, (field, value), table, row, column);
            assembly.tolerate(column, outcome)?;
        }
    }
    if let Some(column) = table.column(Field::From).or(table.column(Field::Until)) {
        let outcome = closure(&mut assembly.reader, table, row);
        let span = assembly.tolerate(column, outcome)?.flatten();
        assembly.closures.extend(span.map(|span| (machine, span)));
        limits::within(assembly.closures.len(), limits::SPANS, "closures").map_err(|cause| table.error(row, cause))?;
    }
    Ok(())
}
