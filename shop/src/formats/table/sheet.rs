//! Cells in rows, packed so that the largest table stays within a gigabyte.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};

use super::cell::{Cell, tidy};
use crate::{InputError, Moment, limits};

#[derive(Clone, Copy)]
enum Kind {
    Text,
    /// Text that had line breaks. It is stored with spaces for them, and then as it was.
    Lines,
    Number,
    Date,
    Span,
    Error,
    Uncalculated,
}

#[derive(Clone, Copy)]
struct PackedCell {
    column: u16,
    kind: Kind,
    /// The halves of a number, or where its text begins and its length.
    content: [u32; 2],
}

struct PackedRow {
    number: u32,
    first_cell: u32,
    width: u16,
}

/// The rows that are not empty.
#[derive(Default)]
pub(super) struct Sheet {
    /// What goes before "row 3" to name a place: empty, or like `sheet "Jobs", `.
    pub label: String,
    /// A worksheet's name.
    pub name: String,
    /// What parts the cells of a text file.
    pub delimiter: Option<u8>,
    rows: Vec<PackedRow>,
    cells: Vec<PackedCell>,
    text: String,
}

/// What the sheets of one file hold so far.
#[derive(Default)]
pub(super) struct Usage {
    cells: usize,
    bytes: usize,
}

impl Sheet {
    pub fn new(label: String, name: String, delimiter: Option<u8>) -> Self {
        Self { label, name, delimiter, ..Self::default() }
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    #[inline]
    pub fn row(&self, index: usize) -> Row<'_> {
        let PackedRow { number, first_cell, width } = self.rows[index];
        let end = self.rows.get(index + 1).map_or(self.cells.len(), |next| next.first_cell as usize);
        Row {
            number: number as usize,
            width: width.into(),
            cells: &self.cells[first_cell as usize..end],
            text: &self.text,
        }
    }

    pub fn rows(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + ExactSizeIterator {
        (0..self.rows.len()).map(|index| self.row(index))
    }

    /// As messages give the sheet or its file.
    pub fn title(&self) -> &str {
        self.label.trim_end_matches([',', ' '])
    }

    pub fn place(&self, row: usize) -> String {
        format!("{}row {row}", self.label)
    }

    /// Adds text after all other cells, unless it is blank.
    pub fn push_text(&mut self, at: (usize, usize), text: &str, usage: &mut Usage) -> Result<(), InputError> {
        limits::short_enough(text.len()).map_err(|cause| InputError::new(self.place(at.0), cause))?;
        match tidy(text) {
            blank if blank.is_empty() => Ok(()),
            Cow::Owned(lines) if lines.contains('\n') => {
                let both = lines.replace('\n', " ") + &lines;
                self.pack(at, Kind::Lines, [self.text.len() as u32, lines.len() as u32], &both, usage)
            }
            text => self.push(at, Cell::of_text(&text), usage),
        }
    }

    /// Adds a cell after all others, at a row's number and a column's index.
    #[inline]
    pub fn push(&mut self, at: (usize, usize), cell: Cell, usage: &mut Usage) -> Result<(), InputError> {
        let stored = |kind, text| (kind, [self.text.len() as u32, str::len(text) as u32], text);
        let halves = |kind, number: f64| (kind, [(number.to_bits() >> 32) as u32, number.to_bits() as u32], "");
        let (kind, content, text) = match cell {
            Cell::Text(text) => stored(Kind::Text, text),
            Cell::Error(text) => stored(Kind::Error, text),
            Cell::Uncalculated(text) => stored(Kind::Uncalculated, text),
            Cell::Number(number) => halves(Kind::Number, number),
            Cell::Span(minutes) => halves(Kind::Span, minutes),
            Cell::Date(moment) => halves(Kind::Date, moment.minutes_since(Moment::SERIAL_ORIGIN)),
        };
        self.pack(at, kind, content, text, usage)
    }

    #[inline]
    fn pack(
        &mut self,
        (row, column): (usize, usize),
        kind: Kind,
        content: [u32; 2],
        text: &str,
        usage: &mut Usage,
    ) -> Result<(), InputError> {
        (usage.cells, usage.bytes) = (usage.cells + 1, usage.bytes + text.len());
        let last = self.rows.last().zip(self.cells.last()).map(|(row, cell)| (row.number as usize, cell.column.into()));
        let in_order = || {
            let cause = "the cells are out of order; open the file and save it again";
            if last < Some((row, column)) { Ok(()) } else { Err(cause.to_owned()) }
        };
        limits::within(usage.cells, limits::CELLS, "cells")
            .and_then(|()| limits::within(usage.bytes, limits::FILE_BYTES as usize, "bytes of text"))
            .and_then(|()| limits::within(column + 1, limits::COLUMNS, "columns"))
            .and_then(|()| limits::within(row, limits::LINES, "lines"))
            .and_then(|()| in_order())
            .map_err(|cause| InputError::new(self.place(row), cause))?;
        if last.is_none_or(|(number, _)| number < row) {
            self.rows.push(PackedRow { number: row as u32, first_cell: self.cells.len() as u32, width: 0 });
        }
        self.cells.push(PackedCell { column: column as u16, kind, content });
        self.text.push_str(text);
        Ok(())
    }

    /// The sheet with each merged cell repeated in the rows that it covers. `last_rows` has the last of those, by the
    /// cell's row and column.
    pub fn filled_down(
        mut self,
        last_rows: &HashMap<(usize, usize), usize>,
        usage: &mut Usage,
    ) -> Result<Self, InputError> {
        let (rows, cells) = (std::mem::take(&mut self.rows), std::mem::take(&mut self.cells));
        let mut covering = BTreeMap::<u16, (PackedCell, usize)>::new();
        for (index, row) in rows.iter().enumerate() {
            let (number, end) =
                (row.number as usize, rows.get(index + 1).map_or(cells.len(), |next| next.first_cell as usize));
            covering.retain(|_, (_, last)| *last >= number);
            usage.cells += covering.len();
            limits::within(usage.cells, limits::CELLS, "cells")
                .map_err(|cause| InputError::new(self.place(number), cause))?;
            let last_row = |cell: &PackedCell| last_rows.get(&(number, cell.column.into())).copied().unwrap_or(number);
            covering
                .extend(cells[row.first_cell as usize..end].iter().map(|cell| (cell.column, (*cell, last_row(cell)))));
            self.rows.push(PackedRow { first_cell: self.cells.len() as u32, ..*row });
            self.cells.extend(covering.values().map(|&(cell, _)| cell));
        }
        Ok(self)
    }

    /// Records how many cells a text file's row has, empty ones too.
    pub fn end_row(&mut self, number: usize, width: usize) {
        if let Some(last) = self.rows.last_mut().filter(|last| last.number as usize == number) {
            last.width = width as u16;
        }
    }
}

/// A row that is not empty.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    /// As the user's program shows it.
    pub number: usize,
    /// In a text file, its cells with the empty ones. In a workbook, 0.
    pub width: usize,
    cells: &'a [PackedCell],
    text: &'a str,
}

impl<'a> Row<'a> {
    #[inline]
    fn unpack(self, PackedCell { kind, content: [first, second], .. }: PackedCell) -> Cell<'a> {
        let text = || &self.text[first as usize..][..second as usize];
        let number = f64::from_bits(u64::from(first) << 32 | u64::from(second));
        match kind {
            Kind::Text | Kind::Lines => Cell::Text(text()),
            Kind::Error => Cell::Error(text()),
            Kind::Uncalculated => Cell::Uncalculated(text()),
            Kind::Number => Cell::Number(number),
            Kind::Span => Cell::Span(number),
            Kind::Date => Moment::SERIAL_ORIGIN.plus(number).map_or(Cell::Number(number), Cell::Date),
        }
    }

    fn packed(self, column: usize) -> Option<PackedCell> {
        let in_a_full_row = self.cells.get(column).filter(|cell| usize::from(cell.column) == column);
        let searched = || self.cells.get(self.cells.binary_search_by_key(&column, |cell| cell.column.into()).ok()?);
        in_a_full_row.or_else(searched).copied()
    }

    /// Those that are not empty, each with its column, from the left. There is at least one.
    pub fn cells(self) -> impl DoubleEndedIterator<Item = (usize, Cell<'a>)> + ExactSizeIterator {
        self.cells.iter().map(move |&cell| (cell.column.into(), self.unpack(cell)))
    }

    /// Those that are not dashes either.
    pub fn values(self) -> impl Iterator<Item = (usize, Cell<'a>)> {
        self.cells().filter(|(_, cell)| !cell.is_dash())
    }

    pub fn cell(self, column: usize) -> Option<Cell<'a>> {
        self.packed(column).map(|cell| self.unpack(cell))
    }

    /// The cell, unless it is blank or a dash.
    pub fn value(self, column: usize) -> Option<Cell<'a>> {
        self.cell(column).filter(|cell| !cell.is_dash())
    }

    /// The cell's text with its line breaks, if it had any.
    pub fn lines(self, column: usize) -> Option<&'a str> {
        let PackedCell { kind, content: [start, length], .. } = self.packed(column)?;
        matches!(kind, Kind::Lines).then(|| &self.text[start as usize + length as usize..][..length as usize])
    }
}
