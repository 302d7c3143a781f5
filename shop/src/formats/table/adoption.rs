//! Which of a table's other columns give the floor's fields.
//!
//! Such titles mean many things: a "Capacity" may be hours a day, and a "Setup" the name of a fixture. So a column is
//! taken only where its table can have the field and its cells look the part. The rest have a notice.

use super::cell::Cell;
use super::differences::machine_with_two;
use super::fields::Field;
use super::quantities::{parse_with, split_quantity};
use super::records::Table;
use super::titles::Column;
use super::topics::{Topic, time_unit};
use crate::formats::DecimalMark;

/// Each title is judged by the rows, for at most so many.
const MOST_CANDIDATES: usize = 10;

/// `is_machine` tells the titles that a table of machines lists, which a wide table has times under.
pub(super) fn for_routing(table: &mut Table, is_machine: impl Fn(&str) -> bool) {
    let is_long = table.has(Field::Machine);
    for field in Field::FLOOR_OF_STEPS {
        adopt(table, field, |_, column| column.fits(field) && (is_long || !is_machine(&column.title)));
    }
    for field in Field::FLOOR_OF_MACHINES.into_iter().filter(|_| is_long) {
        // What changes from one of a machine's rows to the next is about the operation.
        let may_vary = matches!(field, Field::From | Field::Until);
        adopt(table, field, |table, column| {
            column.fit.is_some_and(|fit| fit.field == field && fit.is_sure())
                && (may_vary || column.is_chosen || machine_with_two(table, column).is_none())
        });
    }
}

pub(super) fn for_jobs(table: &mut Table) {
    for field in Field::FLOOR_OF_JOBS {
        adopt(table, field, |_, column| column.fits(field));
    }
}

pub(super) fn for_machines(table: &mut Table) {
    for field in Field::FLOOR_OF_MACHINES {
        adopt(table, field, |_, column| column.fits(field));
    }
    let counts = |column: &Column| {
        column.fit.is_some_and(|fit| {
            let is_count = ["quantity", "qty", "anzahl", "count", "units"].contains(&fit.name);
            !column.is_chosen && (is_count || (fit.field == Field::Machine && column.topic == Topic::Capacity))
        })
    };
    adopt(table, Field::Capacity, |_, column| counts(column));
}

fn adopt(table: &mut Table, field: Field, is_titled: impl Fn(&Table, &Column) -> bool) {
    let may_fit = |column: &Column| column.fits(field) || (field == Field::Capacity && column.fit.is_some());
    let titled = table.columns.others.iter().enumerate().filter(|(_, column)| may_fit(column)).take(MOST_CANDIDATES);
    let best = titled
        .filter(|(_, column)| is_titled(table, column) && (column.is_chosen || looks_the_part(table, column, field)))
        .min_by_key(|(_, column)| (!column.is_chosen, table.filled(column.index) == 0, column.fit.map(|fit| fit.rank)));
    let Some((place, _)) = best.filter(|_| !table.has(field)) else { return };
    let mut column = table.columns.others.remove(place);
    let holds_units = |next: &&Column| {
        next.index == column.index + 1
            && next.topic == Topic::Unit
            && table.sample(next.index).any(|cell| time_unit(&cell.text()).is_some())
    };
    if table.columns.others.get(place).filter(holds_units).is_some() && field.is_duration() {
        column.companion = Some(table.columns.others.remove(place).index);
    }
    table.columns.assign(field, column);
}

fn looks_the_part(table: &Table, column: &Column, field: Field) -> bool {
    let mut cells = table.sample(column.index).peekable();
    if cells.peek().is_none() {
        return true;
    }
    let has_number = |cell: Cell| {
        cell.damage().is_some()
            || cell.text().trim_start_matches(['-', '+', '.', '\'', 'P', 'T']).starts_with(char::is_numeric)
    };
    let is_count = |cell: Cell| {
        let text = cell.text();
        let (number, unit) = split_quantity(&text);
        let is_whole = |mark| parse_with(&number, mark).is_some_and(|count| count.fract() == 0.0);
        cell.damage().is_some()
            || (unit.is_empty() && [DecimalMark::Point, DecimalMark::Comma].into_iter().any(is_whole))
    };
    match field {
        Field::Quantity => true,
        Field::OffAfter => column.is_meant() || cells.any(|cell| has_number(cell) || cell.says_never()),
        Field::Setup | Field::Wait | Field::From | Field::Until => cells.any(has_number),
        Field::Idle | Field::OperationPower if column.mentions("%") => false,
        Field::Idle | Field::OperationPower => column.is_meant() || cells.any(has_number),
        // Beside counts, a cell that is none is a mistake, which is named when it is read.
        Field::Capacity if column.is_meant() || column.mentions("machines") => cells.any(is_count),
        Field::Capacity => cells.all(is_count),
        Field::Pauses | Field::Unattended => cells.any(|cell| cell.truth().is_some()),
        Field::Status if column.fit.is_some_and(|fit| !fit.is_sure()) => cells.all(|cell| cell.truth().is_some()),
        _ => true,
    }
}
