//! Rows with one job and one operation number are alternatives, of which the plan runs one. Here the other columns
//! are asked whether that is true.

use std::collections::{BTreeMap, HashMap};

use super::assemble::Assembly;
use super::cell::Cell;
use super::differences::{Difference, first_split, machine, machine_with_two};
use super::fields::Field;
use super::header::SAMPLE_ROWS;
use super::modes::is_helper;
use super::operation_numbers::split_number;
use super::records::Table;
use super::sheet::Row;
use super::steps::{Step, Steps};
use super::titles::Column;
use super::topics::Topic;
use crate::InputError;

/// Rows that differ in more columns than this are not one operation.
const MOST_DOUBTS: usize = 10;

/// `unread` are the columns that give the plan nothing.
pub(super) fn check(
    assembly: &mut Assembly,
    table: &Table,
    steps: &Steps,
    unread: &[&Column],
) -> Result<(), InputError> {
    let mut witnesses = vec![None; table.width()];
    let read = [Field::Operation, Field::Quantity].into_iter().filter_map(|field| table.column(field));
    for column in unread.iter().copied().chain(read) {
        let names_people =
            || column.topic == Topic::MachineTrait && (column.mentions("type") || column.mentions("kind"));
        let may_tell =
            matches!(column.topic, Topic::Work | Topic::Order | Topic::Quantity | Topic::Measure | Topic::Unknown);
        witnesses[column.index] = Some(column)
            .filter(|_| may_tell || column.fits(Field::Quantity) || (names_people() && has_helpers(table, column)));
    }
    let mut doubts = BTreeMap::<usize, (&Step, Difference)>::new();
    for step in steps.steps.iter().filter(|step| step.records.len() > 1) {
        let rows = step.records.iter().map(|&record| table.record(record as usize));
        for difference in differences(table, rows, &witnesses) {
            let ([first, second], column) = (difference.rows.map(|row| machine(table, row)), difference.column);
            let is_new = !doubts.contains_key(&column.index);
            if first == second || (is_new && (doubts.len() == MOST_DOUBTS || tells_work_apart(table, column))) {
                return Err(refusal(assembly, table, step, difference));
            }
            doubts.entry(column.index).or_insert((step, difference));
        }
    }
    for (step, difference) in doubts.into_values() {
        let text = format!(
            "{}{} has {}, and those rows were taken as alternatives, so only one is planned; if they are different \
             work, give each its own number",
            table.sheet.label,
            step.name(assembly),
            difference.describe()
        );
        if is_machine_code(table, difference.column) {
            assembly.notices.routine(text)
        } else {
            assembly.notices.assumed(text)
        }
    }
    Ok(())
}

/// The first difference in each column. A blank agrees with anything.
fn differences<'t, 'a>(
    table: &Table,
    rows: impl Iterator<Item = Row<'a>>,
    witnesses: &[Option<&'t Column>],
) -> Vec<Difference<'t, 'a>> {
    let (mut first_rows, mut found) = (HashMap::<usize, Option<(Row, Cell)>>::new(), Vec::new());
    for row in rows {
        for (column, cell) in row.values().filter_map(|(index, cell)| Some((witnesses[index]?, cell))) {
            if table.column(Field::Operation).is_some_and(|own| own.index == column.index)
                && operation_name(cell).is_empty()
            {
                continue;
            }
            let first = first_rows.entry(column.index).or_insert(Some((row, cell)));
            let differs = |&mut (first_row, first): &mut (Row, Cell)| {
                first != cell && essence(table, first_row, column, first) != essence(table, row, column, cell)
            };
            found.extend(first.take_if(differs).map(|(first_row, _)| Difference { column, rows: [first_row, row] }));
        }
    }
    found
}

/// What the operation's own cell says beside its number.
fn operation_name(cell: Cell<'_>) -> &str {
    let Cell::Text(text) = cell else { return "" };
    split_number(text).map_or(text, |(_, name)| name)
}

/// A cell less its spelling, and less its own row's machine: "Cut on Saw" and "cut on Laser" are the same work.
fn essence(table: &Table, row: Row, column: &Column, cell: Cell) -> String {
    let is_operation = table.column(Field::Operation).is_some_and(|own| own.index == column.index);
    let text = crate::labels::key(&if is_operation { operation_name(cell).into() } else { cell.text() });
    let own_machine =
        machine(table, row).filter(|name| name.contains(char::is_alphabetic)).map(|name| name.to_lowercase());
    let without = own_machine.map(|name| text.replace(&name, "")).filter(|rest| rest.contains(char::is_alphabetic));
    without.filter(|rest| rest.contains(' ')).unwrap_or(text).replace([' ', '(', ')'], "")
}

/// Whether a column such as "Resource type" says that some rows are for people or tools.
fn has_helpers(table: &Table, column: &Column) -> bool {
    table.records().take(SAMPLE_ROWS).filter_map(|row| row.value(column.index)).any(|cell| is_helper(&cell.text()))
}

fn tells_work_apart(table: &Table, column: &Column) -> bool {
    // A "Line" may be where the machine stands, unless it stands beside the order.
    let may_be_a_place = ["line", "pos"].iter().any(|word| column.mentions(word))
        && !column.mentions("order")
        && table.column(Field::Job).is_none_or(|job| job.index + 1 != column.index);
    (!matches!(column.topic, Topic::Unknown | Topic::Measure) || column.fits(Field::Quantity))
        && (!may_be_a_place || machine_with_two(table, column).is_some())
}

/// Whether each machine has a value of its own, shaped like `M-04` or `4010`.
fn is_machine_code(table: &Table, column: &Column) -> bool {
    let codes = || table.records().filter_map(|row| Some((row.value(column.index)?.text(), row)));
    let is_shared = |machines: &Column| first_split(codes(), machines).is_some();
    codes().all(|(code, _)| code.len() > 2 && code.contains(|c: char| c.is_ascii_digit()))
        && machine_with_two(table, column).is_none()
        && !table.column(Field::Machine).is_none_or(is_shared)
}

fn refusal(assembly: &Assembly, table: &Table, step: &Step, difference: Difference) -> InputError {
    let column = difference.column;
    let together = || Some(format!("{} {}", table.column(Field::Job)?.flag(Field::Job), column.flag(Field::Job)));
    let if_different = match together().filter(|_| matches!(column.topic, Topic::Order | Topic::Unknown)) {
        Some(flags) => {
            format!("If they are different jobs, give {flags}; if different operations, give each its own number")
        }
        None => {
            let numbers =
                table.column(Field::Operation).filter(|own| own.index != column.index && column.topic == Topic::Work);
            let by_rows =
                numbers.map(|own| format!(", or if the rows are in that order, give --ignore-column {}", own.quoted()));
            format!("Give each operation its own number, in the order in which they run{}", by_rows.unwrap_or_default())
        }
    };
    let if_same = match table.column(Field::Operation).filter(|own| own.index == column.index) {
        Some(_) => "spell them alike".into(),
        None => format!("give --ignore-column {}", column.quoted()),
    };
    let cause = format!(
        "rows with one number name different operations or orders: {} has {}, and only one of them would be planned. \
         {if_different}. If they are one operation on a choice of machines, {if_same}",
        step.name(assembly),
        difference.describe(),
    );
    table.error(difference.rows[1], cause)
}
