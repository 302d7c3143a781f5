//! An unquoted comma in a CSV file moves a row's cells to the right, past the header's end.

use super::cell::Cell;
use super::records::Table;
use super::values::Reader;
use crate::InputError;
use crate::notices::Notices;

pub(super) fn check(table: &Table, reader: &Reader, notices: &mut Notices) -> Result<(), InputError> {
    let last_titled = table.header.cells().next_back().map_or(0, |(column, _)| column);
    let narrowest = table.records().map(|row| row.width).min().unwrap_or(0).max(table.header.width);
    let is_number = |cell: Cell| matches!(cell, Cell::Text(text) if reader.number(text).is_ok());
    for row in table.records() {
        let mut untitled = row.cells().rev().take_while(|&(column, _)| column > last_titled);
        if let Some((_, cell)) = untitled.find(|&(_, cell)| is_number(cell)) {
            return Err(table.error(
                row,
                format!("{} is under no title; title its column, or quote cells that hold a comma", cell.text()),
            ));
        }
    }
    if let Some(row) = table.records().find(|row| row.width > narrowest).filter(|_| table.sheet.delimiter == Some(b','))
    {
        notices.assumed(format!(
            "{} has more cells than the header and other rows; if a number or a name in it holds a comma, its cells \
             were read under the wrong titles, so put that one in quotes",
            table.place(row)
        ));
    }
    Ok(())
}
