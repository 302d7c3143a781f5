//! Rows with one job and one operation number are alternatives, of which the plan runs one. Here the other columns
//! are asked whether that is true.

use std::borrow::Cow;
use std::collections::HashMap;

use super::assemble::Assembly;
use super::cell::Cell;
use super::fields::Field;
use super::header::Column;
use super::operation_numbers::split_number;
use super::records::Table;
use super::sheet::Row;
use super::steps::{Step, Steps};
use super::topics::Topic;
use crate::InputError;
use crate::notices::quoted;

/// Two rows with different values in one column.
#[derive(Clone, Copy)]
struct Difference<'t, 'a> {
    column: &'t Column,
    rows: [Row<'a>; 2],
}

impl Difference<'_, '_> {
    fn describe(&self) -> String {
        let [first, second] =
            self.rows.map(|row| quoted(row.cell(self.column.index).map(Cell::text).unwrap_or_default()));
        format!(
            "{first} in row {} and {second} in row {} under {}",
            self.rows[0].number,
            self.rows[1].number,
            self.column.quoted()
        )
    }
}

/// `unread` are the columns that give the plan nothing.
pub(super) fn check(
    assembly: &mut Assembly,
    table: &Table,
    steps: &Steps,
    unread: &[&Column],
) -> Result<(), InputError> {
    let mut witnesses = vec![None; table.width()];
    for column in unread.iter().copied().chain(table.column(Field::Operation)) {
        let may_tell = matches!(column.topic, Topic::Work | Topic::Order | Topic::Quantity | Topic::Unknown);
        witnesses[column.index] = Some(column).filter(|_| may_tell);
    }
    let mut doubts: Vec<(&Step, Difference)> = Vec::new();
    for step in steps.steps.iter().filter(|step| step.records.len() > 1) {
        let rows = step.records.iter().map(|&record| table.record(record as usize));
        for difference in differences(table, rows, &witnesses) {
            let [first, second] = difference.rows.map(|row| machine(table, row));
            if first == second || tells_work_apart(table, difference) {
                return Err(refusal(assembly, table, step, difference));
            } else if doubts.len() < 10 && doubts.iter().all(|(_, known)| known.column.index != difference.column.index)
            {
                doubts.push((step, difference));
            }
        }
    }
    for (step, difference) in doubts {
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
    check_other_numbers(assembly, table, steps, unread)?;
    note_mixed_jobs(assembly, table, steps, unread);
    Ok(())
}

fn machine<'a>(table: &Table, row: Row<'a>) -> Option<Cow<'a, str>> {
    table
        .column(Field::Machine)
        .map_or(Some(row.number.to_string().into()), |column| Some(row.cell(column.index)?.text()))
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

fn tells_work_apart(table: &Table, Difference { column, .. }: Difference) -> bool {
    // A "Line" or a "Position" may be where the machine stands.
    let may_be_a_place = column.fit.is_none() && ["line", "pos"].iter().any(|word| column.mentions(word));
    let has_letters = || {
        table.records().filter_map(|row| row.value(column.index)).any(|cell| cell.text().contains(char::is_alphabetic))
    };
    column.topic != Topic::Unknown && !(may_be_a_place && !column.mentions("order") && has_letters())
}

/// Whether each machine has a value of its own, with a digit in it.
fn is_machine_code(table: &Table, column: &Column) -> bool {
    let (mut codes, mut machines) = (HashMap::new(), HashMap::new());
    let mut pairs = table.records().filter_map(|row| Some((machine(table, row)?, row.value(column.index)?.text())));
    pairs.all(|(machine, code)| {
        code.contains(|c: char| c.is_ascii_digit())
            && *codes.entry(machine.clone()).or_insert_with(|| code.clone()) == code
            && *machines.entry(code).or_insert_with(|| machine.clone()) == machine
    })
}

fn refusal(assembly: &Assembly, table: &Table, step: &Step, difference: Difference) -> InputError {
    let column = difference.column;
    let together = || Some(format!("{} {}", table.column(Field::Job)?.flag(Field::Job), column.flag(Field::Job)));
    let if_different = match together().filter(|_| matches!(column.topic, Topic::Order | Topic::Unknown)) {
        Some(flags) => {
            format!("If they are different jobs, give {flags}; if different operations, give each its own number")
        }
        None => "Give each operation its own number, in the order in which they run".into(),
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

/// "Operation" may hold a code for the kind of work, and "Sequence" its turn.
fn check_other_numbers(
    assembly: &Assembly,
    table: &Table,
    steps: &Steps,
    unread: &[&Column],
) -> Result<(), InputError> {
    let Some(own) = table.column(Field::Operation).filter(|own| !own.is_chosen) else { return Ok(()) };
    for other in unread.iter().filter(|column| column.fits(Field::Operation)).take(10) {
        let number =
            |step: &Step| table.record(step.records[0] as usize).value(other.index)?.text().parse::<f64>().ok();
        let mut numbered: Vec<_> = steps.steps.iter().filter_map(|step| Some((step, number(step)?))).collect();
        numbered.sort_by(|(a, _), (b, _)| a.job.cmp(&b.job).then(a.order.total_cmp(&b.order)));
        if let Some([(_, _), (step, _)]) =
            numbered.array_windows().find(|[(a, first), (b, second)]| a.job == b.job && first > second)
        {
            let cause = format!(
                "{} and {} put the operations of {} in different orders; choose one, as with {}",
                own.quoted(),
                other.quoted(),
                assembly.jobs.name(step.job),
                other.flag(Field::Operation)
            );
            return Err(table.error(table.record(step.records[0] as usize), cause));
        }
    }
    Ok(())
}

/// Two orders or parts under one name may share no operation number, and then look like one long job.
fn note_mixed_jobs(assembly: &mut Assembly, table: &Table, steps: &Steps, unread: &[&Column]) {
    for &column in unread.iter().filter(|column| column.fits(Field::Job) && column.topic == Topic::Order).take(10) {
        let mut first_rows = HashMap::new();
        let found = table.records().zip(&steps.owners).find_map(|(row, &(job, _))| {
            let cell = row.value(column.index)?;
            let &mut (first_row, first) = first_rows.entry(job).or_insert((row, cell));
            let differs = first != cell && first.text().to_lowercase() != cell.text().to_lowercase();
            differs.then_some((job as usize, Difference { column, rows: [first_row, row] }))
        });
        if let Some(((job, difference), own)) = found.zip(table.column(Field::Job)) {
            assembly.notices.assumed(format!(
                "{}{} has {}, and is planned as one chain of operations; if those are jobs of their own, give {} {}",
                table.sheet.label,
                assembly.jobs.name(job),
                difference.describe(),
                own.flag(Field::Job),
                column.flag(Field::Job)
            ));
        }
    }
}
