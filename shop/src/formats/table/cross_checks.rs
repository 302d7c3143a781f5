//! Whether the columns that the plan does not use agree with its jobs, its machines and its order of operations.

use std::collections::{HashMap, HashSet};

use super::assemble::Assembly;
use super::cell::Cell;
use super::differences::{first_split, machine, machine_with_two};
use super::fields::Field;
use super::header::SAMPLE_ROWS;
use super::records::Table;
use super::sheet::Row;
use super::steps::{Step, Steps};
use super::titles::Column;
use super::topics::Topic;
use crate::InputError;
use crate::notices::quoted;

/// Each check goes through all the rows, for at most so many columns.
const MOST_COLUMNS: usize = 10;

pub(super) fn check(
    assembly: &mut Assembly,
    table: &Table,
    steps: &Steps,
    unread: &[&Column],
) -> Result<(), InputError> {
    check_other_numbers(assembly, table, steps, unread)?;
    check_row_order(assembly, table, steps, unread)?;
    note_mixed_jobs(assembly, table, steps, unread);
    note_mixed_machines(assembly, table, unread);
    note_coded_order(assembly, table, steps);
    Ok(())
}

/// "Operation" may hold a code for the kind of work, and "Sequence" its turn.
fn check_other_numbers(
    assembly: &Assembly,
    table: &Table,
    steps: &Steps,
    unread: &[&Column],
) -> Result<(), InputError> {
    let Some(own) = table.column(Field::Operation).filter(|own| !own.is_chosen) else { return Ok(()) };
    for other in unread.iter().filter(|column| column.fits(Field::Operation)).take(MOST_COLUMNS) {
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

/// With no column for the operation, another may number them, or tell two orders of one part apart.
fn check_row_order(assembly: &Assembly, table: &Table, steps: &Steps, unread: &[&Column]) -> Result<(), InputError> {
    let may_tell = |column: &&&Column| {
        !table.has(Field::Operation) && matches!(column.topic, Topic::Work | Topic::Order | Topic::Unknown)
    };
    for column in unread.iter().filter(may_tell).take(MOST_COLUMNS) {
        let jobs = || steps.rows_with_jobs(table);
        let Some((job, difference)) = first_split(jobs(), column) else { continue };
        let (number, mut latest) = (|row: Row| row.value(column.index)?.text().parse::<u16>().ok(), HashMap::new());
        let is_out_of_turn =
            |(job, row): (usize, Row)| latest.insert(job, number(row)).is_some_and(|last| last >= number(row));
        let contradicts = jobs().all(|(_, row)| number(row).is_some()) && jobs().any(is_out_of_turn);
        if contradicts || (column.topic != Topic::Work && groups_like_orders(table, column)) {
            let cause = format!(
                "no column numbers the operations, and {} has {}. If that column numbers them, give {}; if it names the \
                 order, give {}; if neither, give --ignore-column {}",
                assembly.jobs.name(job),
                difference.describe(),
                column.flag(Field::Operation),
                column.flag(Field::Job),
                column.quoted()
            );
            return Err(table.error(difference.rows[1], cause));
        }
    }
    Ok(())
}

/// Whether every row has a code in the column, and the rows of each code stand together.
fn groups_like_orders(table: &Table, column: &Column) -> bool {
    let code = |row| Row::value(row, column.index).map(Cell::text).filter(|text| text.contains(char::is_numeric));
    let Some(mut codes) = table.records().take(SAMPLE_ROWS).map(code).collect::<Option<Vec<_>>>() else { return false };
    let rows = codes.len();
    codes.dedup();
    codes.len() < rows && HashSet::<_>::from_iter(&codes).len() == codes.len()
}

/// Numbers under "Op code" may say what the work is, and nothing of its turn.
fn note_coded_order(assembly: &mut Assembly, table: &Table, steps: &Steps) {
    let is_coded = |column: &&Column| !column.is_chosen && ["code", "id"].iter().any(|word| column.mentions(word));
    let Some(column) = table.column(Field::Operation).filter(is_coded) else { return };
    let mut latest = HashMap::new();
    if let Some(step) =
        steps.steps.iter().find(|step| latest.insert(step.job, step.order).is_some_and(|before| before > step.order))
    {
        assembly.notices.assumed(format!(
            "operations run in the numeric order of {0}, which for {1} is not that of the rows; if the rows are right, give --ignore-column {0}",
            column.quoted(),
            assembly.jobs.name(step.job)
        ));
    }
}

/// Two orders or parts under one name may share no operation number, and then look like one long job.
fn note_mixed_jobs(assembly: &mut Assembly, table: &Table, steps: &Steps, unread: &[&Column]) {
    let may_part_jobs = |column: &&&Column| {
        column.topic == Topic::Order
            && (column.fits(Field::Job)
                || ["suffix", "split", "asm", "assembly"].iter().any(|word| column.mentions(word)))
    };
    for column in unread.iter().filter(may_part_jobs).take(MOST_COLUMNS) {
        let found = first_split(steps.rows_with_jobs(table), column);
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

/// Machine 1 of the mills is not machine 1 of the lathes.
fn note_mixed_machines(assembly: &mut Assembly, table: &Table, unread: &[&Column]) {
    let is_place = |column: &&&Column| {
        column.fits(Field::Machine) || column.mentions("dep") && column.topic == Topic::MachineTrait
    };
    for difference in
        unread.iter().filter(is_place).take(MOST_COLUMNS).filter_map(|column| machine_with_two(table, column))
    {
        assembly.notices.assumed(format!(
            "{}machine {} has {}, and is planned as one machine; if there are two, give each a name of its own",
            table.sheet.label,
            quoted(machine(table, difference.rows[0]).unwrap_or_default()),
            difference.describe()
        ));
    }
}
