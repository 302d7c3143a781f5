//! The site's power, as a sheet of the workbook states it: one title, with its number below or beside it.

use super::cell::Cell;
use super::delimited::HEADER_ROWS;
use super::fields::{Field, words};
use super::quantities::{Dimension, split_unit};
use super::sheet::Sheet;
use super::titles::Column;
use super::topics::Topic;
use super::values::Reader;
use crate::InputError;
use crate::formats::ReadOptions;
use crate::notices::{Notices, quoted};

const NAMES: [&str; 7] = ["sitekw", "sitepower", "siteload", "baseload", "grundlast", "standortleistung", "site"];

/// The title as that of a column of powers, if it names the site's.
fn titled(index: usize, cell: Cell) -> Option<Column> {
    let whole = words(&cell.text()).concat();
    let rest = NAMES.iter().find_map(|name| whole.strip_prefix(name)).filter(|_| whole != "site")?;
    let unit = if rest.is_empty() { None } else { Some(split_unit(Dimension::Power, rest)?) };
    let title = cell.text().into();
    Some(Column { index, title, fit: None, is_chosen: false, topic: Topic::Site, unit, companion: None })
}

/// `None` if the sheet has no such title, and `Some(None)` if it has no number for it.
pub(super) fn power(
    sheet: &Sheet,
    options: &ReadOptions,
    notices: &mut Notices,
) -> Result<Option<Option<f64>>, InputError> {
    let mut rows = sheet.rows().take(HEADER_ROWS).enumerate();
    let found = rows.find_map(|(at, row)| Some((at, row, row.cells().find_map(|(index, cell)| titled(index, cell))?)));
    let Some((at, header, mut column)) = found else { return Ok(None) };
    let is_beside = header
        .value(column.index + 1)
        .is_some_and(|cell| cell.text().starts_with(|c: char| c.is_numeric() || c == '-'));
    column.index += usize::from(is_beside);
    let places = if is_beside { at..at + 1 } else { at + 1..sheet.row_count() };
    let mut filled = places.map(|at| sheet.row(at)).filter_map(|row| Some((row, row.value(column.index)?)));
    let Some((row, cell)) = filled.next() else { return Ok(Some(None)) };
    if let Some((second, _)) = filled.next() {
        let cause = format!("{} has a second value; the site has one power, so give their sum", column.quoted());
        return Err(InputError::new(sheet.place(second.number), cause));
    }
    let mut reader = Reader::new(&[], options);
    let kw = reader.value(Field::Power, &column, row).map_err(|fault| {
        InputError::new(sheet.place(row.number), format!("{} under {} {fault}", quoted(cell.text()), column.quoted()))
    })?;
    reader.doubts.report(&sheet.label, notices);
    if sheet.rows().map(|row| row.cells().len()).sum::<usize>() > 2 {
        notices.routine(format!("took only {} from {}", column.quoted(), sheet.title()));
    }
    Ok(Some(kw))
}
