//! Rows that ought to agree in a column, and do not.

use std::borrow::Cow;
use std::collections::HashMap;
use std::hash::Hash;

use super::cell::Cell;
use super::fields::Field;
use super::records::Table;
use super::sheet::Row;
use super::titles::Column;
use crate::notices::quoted;

/// Two rows with different values in one column.
#[derive(Clone, Copy)]
pub(super) struct Difference<'t, 'a> {
    pub column: &'t Column,
    pub rows: [Row<'a>; 2],
}

impl Difference<'_, '_> {
    pub fn describe(&self) -> String {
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

/// A row's machine. In a wide table no two rows have the same.
pub(super) fn machine<'a>(table: &Table, row: Row<'a>) -> Option<Cow<'a, str>> {
    table
        .column(Field::Machine)
        .map_or(Some(row.number.to_string().into()), |column| Some(row.cell(column.index)?.text()))
}

/// Two rows of one machine that differ in the column.
pub(super) fn machine_with_two<'t, 'a>(table: &Table<'a>, column: &'t Column) -> Option<Difference<'t, 'a>> {
    first_split(table.records().filter_map(|row| Some((machine(table, row)?, row))), column)
        .map(|(_, difference)| difference)
}

/// The first two rows that have one key and differ in the column, with that key.
pub(super) fn first_split<'t, 'a, Key: Hash + Eq + Clone>(
    mut rows: impl Iterator<Item = (Key, Row<'a>)>,
    column: &'t Column,
) -> Option<(Key, Difference<'t, 'a>)> {
    let mut first_rows = HashMap::new();
    rows.find_map(|(key, row)| {
        let cell = row.value(column.index)?;
        let &mut (first_row, first) = first_rows.entry(key.clone()).or_insert((row, cell));
        let differs = first != cell && first.text().to_lowercase() != cell.text().to_lowercase();
        differs.then_some((key, Difference { column, rows: [first_row, row] }))
    })
}
