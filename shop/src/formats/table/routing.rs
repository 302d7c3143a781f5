//! The rows of a routing table, long or wide.

use super::assemble::Assembly;
use super::fields::Field;
use super::long::MachineCells;
use super::modes::{Choice, Choices};
use super::quantities::shown_mark;
use super::records::Table;
use super::sheet::Row;
use super::status::Progress;
use super::steps::{self, Step, Steps};
use super::titles::Column;
use super::{alternatives, cross_checks, details, durations, orders, unread, wide};
use crate::formats::DecimalMark;
use crate::{InputError, Mode, limits};

/// Each operation of the table that is still to do, with its modes. `orders` are the tables of jobs.
pub(super) fn read(
    assembly: &mut Assembly,
    table: &Table,
    orders: &[Table],
) -> Result<Vec<(Step, Vec<Mode>)>, InputError> {
    table.require(Field::Job)?;
    let is_long = table.has(Field::Machine) || table.has(Field::Minutes);
    let long = is_long
        .then(|| Ok::<_, InputError>((table.require(Field::Machine)?, table.require(Field::Minutes)?)))
        .transpose()?;
    if table.record_count() == 0 {
        return Err(table.error(table.header, "the table has no rows below its header; add one for each operation"));
    }
    assembly.check_widths(table)?;
    let mut steps = steps::group(assembly, table)?;
    let wide = if is_long { Vec::new() } else { wide::machine_columns(assembly, table, &steps)? };
    let mut machine_of = vec![None; table.width()];
    wide.iter().for_each(|pair| machine_of[pair.1.index] = Some(pair));
    let times: Vec<&Column> = wide.iter().map(|(_, column)| column).chain(long.map(|(_, minutes)| minutes)).collect();
    let multiplies = durations::settle(assembly, table, orders, &times)?;
    orders.iter().try_for_each(|own| orders::read_particulars(assembly, own, multiplies))?;

    let unread: Vec<&Column> =
        table.columns.others.iter().filter(|column| machine_of[column.index].is_none()).collect();
    let progress = Progress::read(assembly, table, &steps)?;
    progress.drop_rows(&mut steps);
    alternatives::check(assembly, table, &steps, &unread)?;
    progress.drop_operations(assembly, table, &mut steps)?;
    cross_checks::check(assembly, table, &steps, &unread)?;
    unread::note_columns(table, &unread, &assembly.given, assembly.notices);
    details::read(assembly, table, &mut steps)?;
    let quantities =
        if multiplies { durations::quantities(assembly, table, &steps)? } else { vec![1.0; steps.steps.len()] };

    let mut machine_cells = long.map(|(column, _)| MachineCells::new(assembly, table, column, &steps)).transpose()?;
    let mut choices = Choices::new(steps.steps.len(), !is_long);
    for (record, row) in table.records().enumerate() {
        let (job, step) = steps.owners[record];
        assembly.read_job_values(job as usize, table, row)?;
        let Some(step) = step.map(|step| step as usize) else { continue };
        let (pieces, setup) = (quantities[step], durations::setup(assembly, table, row)?);
        steps.steps[step].has_own_setup |= setup > 0.0;
        let power_kw = assembly.floor_value(Field::OperationPower, table, row)?;
        if let Some(((_, minutes), cells)) = long.zip(machine_cells.as_mut()) {
            let machines = cells.machines(assembly, row)?;
            require_time(assembly, table, row, minutes, machines.len(), &steps, step)?;
            for &machine in machines {
                assembly.read_machine_values(machine, table, row)?;
                choices.add(
                    assembly,
                    table,
                    Choice { step, machine, row, column: minutes, pieces, setup, power_kw },
                )?;
            }
        }
        for (machine, column) in row.values().filter_map(|(index, _)| machine_of[index]) {
            choices.add(assembly, table, Choice { step, machine: *machine, row, column, pieces, setup, power_kw })?;
        }
    }
    read_unplanned_rows(assembly, table, &steps)?;
    durations::note_blank_setups(assembly, table, &steps);
    choices.finish(assembly, table, steps.steps)
}

/// A row that is done may be the one that gives a machine's power, or the only one to name a machine.
fn read_unplanned_rows(assembly: &mut Assembly, table: &Table, steps: &Steps) -> Result<(), InputError> {
    let Some(column) = table.column(Field::Machine) else { return Ok(()) };
    for (row, _) in table.records().zip(&steps.owners).filter(|(_, (_, step))| step.is_none()) {
        let text = row.value(column.index).map(|cell| cell.text()).unwrap_or_default();
        let whole = assembly.machines.find(&text).map(|_| vec![&*text]);
        for name in whole.unwrap_or_else(|| text.split([',', ';', '|']).map(str::trim).take(limits::MACHINES).collect())
        {
            match assembly.machines.find(name) {
                Some(machine) => assembly.read_machine_values(machine, table, row)?,
                None => assembly.add_unused_machine(name),
            }
        }
    }
    Ok(())
}

/// A long table's row needs a machine, and one time however many machines it lists.
fn require_time(
    assembly: &Assembly,
    table: &Table,
    row: Row,
    minutes: &Column,
    machines: usize,
    steps: &Steps,
    step: usize,
) -> Result<(), InputError> {
    let blank =
        |what: &str| table.error(row, format!("{} has no {what}; fill it in", steps.steps[step].name(assembly)));
    let time = match (machines, row.value(minutes.index)) {
        (0, _) => return Err(blank("machine")),
        (_, None) => return Err(blank("minutes")),
        (1, _) => return Ok(()),
        (_, Some(time)) => time.text(),
    };
    let has_decimal_commas = table.sheet.delimiter == Some(b';') || assembly.options.decimal_mark.is_some();
    let is_one_number = has_decimal_commas || shown_mark(&time) == Some(DecimalMark::Point);
    let is_separator = |c: char| matches!(c, ';' | '/' | '|') || (c == ',' && !is_one_number);
    if time.split(is_separator).count() == machines {
        return Err(table.cell_error(
            row,
            minutes,
            "seems to be a time for each machine in the list; give each machine a row of its own",
        ));
    }
    Ok(())
}
