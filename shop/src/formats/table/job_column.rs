//! Which of several columns of order numbers names the job. The titles decide, unless the rows show otherwise.

use std::borrow::Cow;
use std::collections::HashMap;

use super::fields::{Field, Fit};
use super::operation_numbers::split_number;
use super::records::Table;
use super::titles::Column;
use super::topics::Topic;
use crate::limits;
use crate::notices::Notices;

pub(super) fn choose(table: &mut Table, notices: &mut Notices) {
    if table.column(Field::Job).is_some_and(|job| !job.is_chosen) {
        take_work_orders_as_operations(table);
        prefer_finer_orders(table, notices);
    }
}

fn is_named(column: &Column, names: &[&str]) -> bool {
    column.fit.is_some_and(|fit| fit.field == Field::Job && names.contains(&fit.name))
}

/// In some systems a work order is one operation of a manufacturing order.
fn take_work_orders_as_operations(table: &mut Table) {
    const WORK_ORDER: [&str; 2] = ["workorder", "wo"];
    const ABOVE_IT: [&str; 5] = ["manufacturingorder", "productionorder", "mo", "prodorder", "production"];
    let place = |table: &Table, names: &[&str]| table.columns.others.iter().position(|column| is_named(column, names));
    if let Some(job) = table.column(Field::Job).filter(|job| is_named(job, &WORK_ORDER))
        && let Some(above) = place(table, &ABOVE_IT)
    {
        let both = [job.index, table.columns.others[above].index];
        if table.column(Field::Operation).is_none_or(|operation| !varies(table, &both, operation.index)) {
            table.columns.promote(Field::Job, above);
        }
    }
    let (Some(job), Some(place)) = (table.column(Field::Job), place(table, &WORK_ORDER)) else { return };
    let work_order = table.columns.others[place].index;
    let is_wordy =
        || table.records().filter_map(|row| row.value(work_order)).all(|cell| split_number(&cell.text()).is_none());
    match table.column(Field::Operation) {
        None if varies(table, &[job.index], work_order) && is_wordy() => table.columns.promote(Field::Operation, place),
        Some(operation) if !varies(table, &[job.index, work_order], operation.index) => {
            (table.columns.others[place].fit, table.columns.others[place].topic) = (None, Topic::Work)
        }
        _ => {}
    }
}

/// Where one "Order" holds several work orders that each have an operation 10, those are the jobs.
fn prefer_finer_orders(table: &mut Table, notices: &mut Notices) {
    let (Some(job), Some(operation)) = (table.column(Field::Job), table.column(Field::Operation)) else { return };
    let is_finer = |other: &Column| {
        other.fit.is_some_and(Fit::names_orders)
            && table.filled(other.index) >= table.filled(job.index)
            && varies(table, &[job.index, operation.index], other.index)
            && !varies(table, &[other.index], job.index)
    };
    if let Some(place) = table.columns.others.iter().take(50).position(is_finer) {
        let finer = table.columns.others[place].quoted();
        notices.routine(format!("the jobs are named by {finer}, since one {} holds several", job.quoted()));
        table.columns.promote(Field::Job, place);
    }
}

/// Whether two rows agree in the `keys` and differ in `column`. A blank key is that of the row above.
fn varies(table: &Table, keys: &[usize], column: usize) -> bool {
    let (mut seen, mut key) = (HashMap::<Vec<Cow<str>>, Cow<str>>::new(), vec![Cow::from(""); keys.len()]);
    for row in table.records() {
        for (part, cell) in key.iter_mut().zip(keys).filter_map(|(part, &index)| Some((part, row.cell(index)?))) {
            *part = cell.text();
        }
        let Some(value) = row.value(column).map(|cell| cell.text()) else { continue };
        match seen.get(&key) {
            Some(first) if *first != value => return true,
            Some(_) => {}
            None if seen.len() > limits::OPERATIONS => return false,
            None => drop(seen.insert(key.clone(), value)),
        }
    }
    false
}
