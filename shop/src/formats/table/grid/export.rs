//! A sheet as a publisher's export: remarks, a header, and rows with a time each.

use super::super::cell::{Cell, letters};
use super::super::delimited::HEADER_ROWS;
use super::super::sheet::{Row, Sheet};
use super::numbers;
use super::stamps::Spelling;
use super::times::TimeColumns;
use super::wording::Wording;
use crate::formats::DateOrder;
use crate::notices::quoted;
use crate::{InputError, limits};

/// Nineteen years in steps of five minutes.
const MOST_ROWS: usize = 2_000_000;
/// Columns to the right of these are not looked at.
const MOST_COLUMNS: usize = 1000;

pub(super) struct Column {
    pub index: usize,
    pub title: String,
    pub wording: Wording,
}

impl Column {
    pub fn quoted(&self) -> String {
        if self.title.is_empty() { letters(self.index) } else { quoted(&self.title) }
    }
}

pub(super) struct Export<'a> {
    pub sheet: &'a Sheet,
    /// The lines above the header.
    pub remarks: Vec<String>,
    pub columns: Vec<Column>,
    pub times: TimeColumns,
    header: Option<Row<'a>>,
    first_row: usize,
}

/// How well a text's row has been parted into cells.
pub(in super::super) fn strength(row: Row) -> Option<usize> {
    let cells = row.cells().len();
    let has_time = row.cells().take(MOST_COLUMNS).any(|(_, cell)| !numbers::is_number(cell) && is_time(cell));
    (cells > 1).then(|| cells + usize::from(has_time) * limits::COLUMNS)
}

fn is_time(cell: Cell) -> bool {
    let is_read = |order| Spelling { order: Some(order), has_dashed_spans: true }.read(cell).is_ok();
    is_read(DateOrder::DayFirst) || is_read(DateOrder::MonthFirst)
}

fn is_data(row: Row) -> bool {
    row.cells().take(MOST_COLUMNS).any(|(_, cell)| numbers::is_number(cell) || is_time(cell))
}

impl<'a> Export<'a> {
    /// The data begin with the first run of rows that has times and numbers.
    pub fn find(sheet: &'a Sheet) -> Option<Self> {
        const SAMPLE_ROWS: usize = 300;
        let are_data: Vec<bool> = sheet.rows().take(HEADER_ROWS + SAMPLE_ROWS).map(is_data).collect();
        let begins_a_run = |&at: &usize| are_data[at] && (at == 0 || !are_data[at - 1]);
        let mut found = (0..are_data.len().min(HEADER_ROWS)).filter(begins_a_run).filter_map(|first_row| {
            let run = (first_row..are_data.len()).take_while(|&at| are_data[at]);
            let sample: Vec<Row> = run.map(|at| sheet.row(at)).collect();
            let is_last = first_row + sample.len() == are_data.len();
            let export = Self::from_row(sheet, first_row, &sample)?;
            let has_number =
                |row: &Row| row.cells().any(|(index, cell)| !export.times.uses(index) && numbers::is_number(cell));
            (is_last || (sample.len() > 1 && sample.iter().any(has_number))).then_some(export)
        });
        found.next()
    }

    fn from_row(sheet: &'a Sheet, first_row: usize, sample: &[Row]) -> Option<Self> {
        let above = |rows: usize| Some(sheet.row(first_row.checked_sub(rows)?));
        let header = above(1).filter(|row| row.cells().len() > 1 || row.cell(0).is_none());
        let upper = above(2).filter(|&upper| header.is_some_and(|lower| holds_units(lower, upper)));
        let width = sample.iter().chain(&header).filter_map(|row| row.cells().next_back()).map(|(index, _)| index + 1);
        let column = |index: usize| {
            let parts = upper.iter().chain(&header).filter_map(|row| Some(row.cell(index)?.text()));
            let title = parts.collect::<Vec<_>>().join(" ");
            Column { index, wording: Wording::of(&title), title }
        };
        let columns: Vec<Column> = (0..width.max()?.min(MOST_COLUMNS)).map(column).collect();
        let line = |row: Row| Vec::from_iter(row.cells().take(20).map(|(_, cell)| cell.text())).join(" ");
        let remarks = sheet.rows().take(first_row - upper.iter().chain(&header).count()).map(line).collect();
        Some(Self { sheet, remarks, times: TimeColumns::find(&columns, sample)?, columns, header, first_row })
    }

    /// Those below the header, less the header again where files were joined.
    pub fn rows(&self) -> Result<Vec<Row<'a>>, InputError> {
        limits::within(self.sheet.row_count() - self.first_row, MOST_ROWS, "rows")
            .map_err(|cause| self.error(cause))?;
        let is_header = |row: &Row| self.header.is_some_and(|header| row.cells().eq(header.cells()));
        let rows: Vec<Row> = self.sheet.rows().skip(self.first_row).filter(|row| !is_header(row)).collect();
        let width = self.header.map_or(0, |header| header.width);
        let spills = |row: &&Row| {
            row.cells().next_back().is_some_and(|(index, cell)| index >= width && numbers::is_number(cell))
        };
        match rows.iter().find(spills).filter(|_| width > 0 && self.sheet.delimiter == Some(b',')) {
            Some(row) => Err(InputError::new(
                self.sheet.place(row.number),
                "has a number under no title; title its column, or quote cells that hold a comma",
            )),
            None => Ok(rows),
        }
    }

    /// As messages give the file or the sheet.
    pub fn name(&self) -> &str {
        self.sheet.title()
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> InputError {
        InputError::new(self.name(), cause)
    }

    /// An error that quotes a cell. `fault` goes on from there.
    pub fn cell_error(&self, row: Row, column: usize, fault: &str) -> InputError {
        let text = quoted(row.cell(column).map(Cell::text).unwrap_or_default());
        InputError::new(self.sheet.place(row.number), format!("{text} under {} {fault}", self.columns[column].quoted()))
    }
}

/// Whether the `lower` row only completes the titles of the `upper`.
fn holds_units(lower: Row, upper: Row) -> bool {
    let is_unit = |(_, cell): (usize, Cell)| {
        let (text, wording) = (cell.text(), Wording::of(&cell.text()));
        text.starts_with(['(', '['])
            || wording.beside_unit().all(|word| ["mw", "%", "eur", "€", "usd", "$"].contains(&word))
    };
    let names_the_time = lower.cells().any(|(_, cell)| Wording::of(&cell.text()).says(super::times::TIME_WORDS));
    let lacks_first = upper.cells().next().is_some_and(|(first, _)| lower.cell(first).is_none());
    upper.cells().len() > 1 && !is_data(upper) && !names_the_time && (lacks_first || lower.cells().any(is_unit))
}
