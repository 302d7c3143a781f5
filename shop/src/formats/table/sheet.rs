//! Cells in rows, whichever file they came from.

use std::fmt;

use unicode_normalization::UnicodeNormalization;

use crate::{InputError, Moment, limits};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Cell {
    /// Tidied, and not empty.
    Text(Box<str>),
    Number(f64),
    Date(Moment),
    /// A workbook's duration, in minutes.
    Span(f64),
}

/// Trims, makes every run of spaces of any kind one plain space, drops invisible marks, and composes accents.
pub(super) fn tidy(text: &str) -> String {
    let text: String = if text.is_ascii() { text.into() } else { text.nfc().collect() };
    let visible = text.replace(['\u{feff}', '\u{200b}', '\u{200e}', '\u{200f}', '\u{2060}', '\u{ad}'], "");
    visible.split_whitespace().collect::<Vec<_>>().join(" ")
}

impl Cell {
    pub fn from_text(text: &str) -> Option<Self> {
        let text = tidy(text);
        // Exports write ="007" to keep a spreadsheet from dropping the zeros, and may pad a quoted cell.
        let quoted = text.strip_prefix('=').unwrap_or(&text).strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        let text = quoted.filter(|inner| !inner.contains('"')).unwrap_or(&text).trim();
        (!text.is_empty()).then(|| Self::Text(text.into()))
    }

    /// Whether it is a way of writing "nothing".
    pub fn is_dash(&self) -> bool {
        matches!(self, Self::Text(text) if ["-", "--", "–", "—", "n/a", "na", "null", "none"].iter().any(|dash| text.eq_ignore_ascii_case(dash)))
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => text.fmt(out),
            Self::Number(number) | Self::Span(number) => number.fmt(out),
            Self::Date(moment) => moment.fmt(out),
        }
    }
}

/// A row that is not empty.
pub(super) struct Row {
    /// As the user's program shows it.
    pub number: usize,
    /// By rising column.
    pub cells: Vec<(usize, Cell)>,
}

impl Row {
    pub fn cell(&self, column: usize) -> Option<&Cell> {
        self.cells.binary_search_by_key(&column, |(at, _)| *at).ok().map(|index| &self.cells[index].1)
    }

    /// The cell, unless it is blank or a dash.
    pub fn value(&self, column: usize) -> Option<&Cell> {
        self.cell(column).filter(|cell| !cell.is_dash())
    }
}

#[derive(Default)]
pub(super) struct Sheet {
    /// What goes before "row 3" to name a place: empty, or like `sheet "Jobs", `.
    pub label: String,
    pub rows: Vec<Row>,
    /// Whether semicolons part its cells, as they do where commas mark decimals.
    pub has_semicolons: bool,
}

impl Sheet {
    /// Adds a cell after all others. `total` counts the cells of the whole file.
    pub fn push(&mut self, row: usize, column: usize, cell: Cell, total: &mut usize) -> Result<(), InputError> {
        *total += 1;
        let refuse = |cause: String| Err(InputError::new(format!("{}row {row}", self.label), cause));
        match self.rows.last_mut() {
            _ if *total > limits::CELLS => {
                return refuse(format!("past the limit of {} cells; split the file", limits::CELLS));
            }
            Some(last) if (last.number, last.cells[last.cells.len() - 1].0) >= (row, column) => {
                return refuse("the cells are out of order; open the file and save it again".into());
            }
            Some(last) if last.number == row => last.cells.push((column, cell)),
            _ => self.rows.push(Row { number: row, cells: vec![(column, cell)] }),
        }
        Ok(())
    }
}
