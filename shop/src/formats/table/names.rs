//! The name of a job or a machine in a cell, and what only stands in for one.

use std::borrow::Cow;

use super::cell::Cell;
use super::fields::Field;
use super::records::Table;
use super::sheet::Row;
use super::titles::Column;
use crate::{InputError, limits};

/// Parts a job's name, where several columns make it up.
pub(super) const JOINT: &str = " / ";

/// Parted by commas, as some are two words.
const PLACEHOLDERS: &str = "tbd,tba,tbc,t.b.d.,unknown,unassigned,not assigned,undefined,missing,offen,any,all,various,\
    false,true,nil,n.a.,<na>,blank,(blank),(none),(empty),<null>,loading...,same,ditto,do.,as above";

/// The name in a cell, unless that is blank.
pub(super) fn name<'a>(
    table: &Table<'a>,
    row: Row<'a>,
    column: &Column,
    field: Field,
) -> Result<Option<Cow<'a, str>>, InputError> {
    let Some(cell) = table.sound_cell(row, column)? else { return Ok(None) };
    let text = cell.text();
    let is_dated = field == Field::Machine && matches!(cell, Cell::Date(_) | Cell::Span(_));
    let fault = fault(&text, field)
        .or(is_dated
            .then(|| "is what a spreadsheet has made of a name; format the cell as text, and type it again".into()));
    fault.map_or(Ok(Some(text)), |fault| Err(table.cell_error(row, column, &fault)))
}

/// Why the text is not the name of a job or a machine, and the cure.
pub(super) fn fault(text: &str, field: Field) -> Option<String> {
    let cell = Cell::of_text(text);
    let is_formula =
        text.strip_prefix('=').is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_alphabetic() || c == '$'));
    if text.len() > limits::NAME_BYTES {
        Some(format!("is longer than the limit of {} bytes; shorten it", limits::NAME_BYTES))
    } else if cell.is_dash() || is_mark(text) || PLACEHOLDERS.split(',').any(|word| text.eq_ignore_ascii_case(word)) {
        Some(format!("names no {}; give its name, or remove the row", field.key()))
    } else if is_formula && (field == Field::Machine || text.contains(['(', '!', '$'])) {
        Some("is a formula, not its result; export the values".into())
    } else if is_rounded_number(text) {
        Some(
            "is a long number that a spreadsheet has rounded, so several could look alike; export the column as text"
                .into(),
        )
    } else {
        cell.damage().map(Into::into)
    }
}

/// A row's job, from all the columns that name it. Where only the first is blank, it is that of the job `above`.
pub(super) fn job_name<'a>(
    table: &Table<'a>,
    row: Row<'a>,
    above: Option<&str>,
) -> Result<Option<Cow<'a, str>>, InputError> {
    let first = name(table, row, table.require(Field::Job)?, Field::Job)?;
    let mut parts = Vec::new();
    for column in table.columns.job_parts.iter().filter(|column| row.value(column.index).is_some()) {
        parts.extend(name(table, row, column, Field::Job)?);
    }
    if parts.is_empty() {
        return Ok(first);
    }
    let first = first.or_else(|| Some(above?.split(JOINT).next()?.to_owned().into()));
    Ok(first.map(|first| format!("{first}{JOINT}{}", parts.join(JOINT)).into()))
}

/// Such as `?`, `*` and a ditto mark.
fn is_mark(text: &str) -> bool {
    text.chars().all(|c| "#?*\"'〃”″.…_-/^ ".contains(c))
}

/// Such as `1.23457E+11`.
fn is_rounded_number(text: &str) -> bool {
    let parts = text.split_once('+').and_then(|(before, exponent)| Some((before.strip_suffix(['E', 'e'])?, exponent)));
    let Some((mantissa, exponent)) = parts else { return false };
    exponent.parse::<u8>().is_ok() && mantissa.replace(',', ".").parse::<f64>().is_ok_and(|value| value < 10.0)
}
