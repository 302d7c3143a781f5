//! A sheet as a table: a header, and the rows below it that hold data.

use super::cell::{Cell, letters};
use super::delimited::HEADER_ROWS;
use super::fields::{Field, misspelt};
use super::header::{Columns, SAMPLE_ROWS};
use super::sheet::{Row, Sheet};
use super::titles::{Column, Titles};
use super::topics::Topic;
use crate::InputError;
use crate::notices::{listed, quoted};

pub(super) struct Table<'a> {
    pub sheet: &'a Sheet,
    pub header: Row<'a>,
    /// The header's place among the sheet's rows.
    pub header_index: usize,
    pub columns: Columns,
    /// The places of the rows that hold data: not remarks, totals or the header again.
    records: Vec<u32>,
    /// The first total or remark.
    pub first_aside: Option<Row<'a>>,
    /// For each column, how many records have a value in it.
    filled: Vec<usize>,
}

impl<'a> Table<'a> {
    /// The header is the row near the top that names the most fields.
    pub fn find(sheet: &'a Sheet, titles: &Titles) -> Result<Option<Self>, InputError> {
        let candidates =
            sheet.rows().take(HEADER_ROWS).enumerate().filter_map(|(at, row)| Some((titles.strength(row)?, at)));
        let Some((_, header_index)) = candidates.max_by_key(|&(strength, at)| (strength, std::cmp::Reverse(at))) else {
            return Ok(None);
        };
        let (header, mut below) = (sheet.row(header_index), header_index + 1..sheet.row_count());
        let is_repeat = |row: Row| row.cells().eq(header.cells());
        let sample = below.clone().map(|at| sheet.row(at)).take(SAMPLE_ROWS);
        let sample: Vec<Row> =
            sample.filter(|&row| row.cells().len() > 1 && !is_repeat(row) && !says_total(row)).collect();
        let mut columns = Columns::new(header, &sample, titles)
            .map_err(|cause| InputError::new(sheet.place(header.number), cause))?;
        if below.clone().next().is_some_and(|first| columns.take_units(sheet.row(first))) {
            below.next();
        }

        let mut table =
            Self { sheet, header, header_index, columns, records: Vec::new(), first_aside: None, filled: Vec::new() };
        for (at, row) in below.map(|at| (at, sheet.row(at))).filter(|&(_, row)| !is_repeat(row)) {
            if table.is_aside(row, (at + 1 < sheet.row_count()).then(|| sheet.row(at + 1))) {
                table.first_aside.get_or_insert(row);
                continue;
            }
            table.push(at);
        }
        Ok(Some(table))
    }

    /// For a table whose header is known, and in which a row of numbers alone is no total. `is_aside` tells the rows that hold no data.
    pub fn under(sheet: &'a Sheet, header_index: usize, columns: Columns, is_aside: impl Fn(Row) -> bool) -> Self {
        let header = sheet.row(header_index);
        let mut table =
            Self { sheet, header, header_index, columns, records: Vec::new(), first_aside: None, filled: Vec::new() };
        for (at, row) in sheet.rows().enumerate().skip(header_index + 1) {
            if row.cells().eq(header.cells()) || (at == header_index + 1 && table.columns.take_units(row)) {
                continue;
            } else if is_aside(row) || row.cells().all(is_rule) || (at + 1 == sheet.row_count() && says_total(row)) {
                table.first_aside.get_or_insert(row);
            } else {
                table.push(at);
            }
        }
        table
    }

    fn push(&mut self, at: usize) {
        self.records.push(at as u32);
        for (column, cell) in self.sheet.row(at).cells() {
            self.filled.resize(self.filled.len().max(column + 1), 0);
            self.filled[column] += usize::from(!cell.is_dash());
        }
    }

    /// A total, with its word or as the last row, a remark alone on its row, or a row of dashes.
    fn is_aside(&self, row: Row, next: Option<Row>) -> bool {
        let is_unnamed = |field: Field| self.column(field).is_none_or(|column| row.cell(column.index).is_none());
        let is_number = |(_, cell): (usize, Cell)| {
            matches!(cell, Cell::Uncalculated(_)) || cell.text().starts_with(char::is_numeric)
        };
        let is_sum = || {
            next.is_none()
                && [Field::Job, Field::Operation, Field::Machine].into_iter().all(is_unnamed)
                && row.cells().all(is_number)
        };
        if row.cells().all(is_rule) || (!self.records.is_empty() && is_sum()) {
            return true;
        }
        let Some((column, Cell::Text(first))) = row.cells().next() else { return false };
        let value =
            |field: Field, row: Row<'_>| self.column(field).is_some_and(|column| row.value(column.index).is_some());
        if row.cells().len() == 1 && !says_total(row) {
            // A job's name may stand alone above its rows.
            let is_heading = self.column(Field::Job).is_some_and(|job| job.index == column)
                && next.is_some_and(|next| next.cells().len() > 1 && next.cell(column).is_none());
            let is_prose = self.has_work() && first.matches(' ').count() >= 2 && !is_heading;
            return first.starts_with(['#', '/', '(']) || is_prose || row.values().next().is_none();
        }
        // A job can be called Total too, but then it has a machine's name.
        let is_named = |cell: Cell| matches!(cell, Cell::Text(name) if name.contains(char::is_alphabetic));
        let machine = self.column(Field::Machine).filter(|machine| machine.index != column);
        let has_machine = machine.and_then(|machine| row.value(machine.index)).is_some_and(is_named);
        let is_short = next.is_none() || row.cells().len() < self.header.cells().len();
        let is_subtotal = || {
            let ends_in_total = first.rsplit(' ').next().is_some_and(|word| word.eq_ignore_ascii_case("total"));
            ends_in_total && self.has_work() && !value(Field::Operation, row) && !value(Field::Machine, row)
        };
        (says_total(row) && is_short && !has_machine) || is_subtotal() || row.values().next().is_none()
    }

    fn has_work(&self) -> bool {
        self.has(Field::Operation) || self.has(Field::Minutes)
    }

    pub fn column(&self, field: Field) -> Option<&Column> {
        self.columns.get(field)
    }

    pub fn has(&self, field: Field) -> bool {
        self.column(field).is_some()
    }

    /// The field's column, unless that is blank all the way down.
    pub fn filled_column(&self, field: Field) -> Option<&Column> {
        self.column(field).filter(|column| self.filled(column.index) > 0)
    }

    /// The first values in a column, by which what it holds is judged.
    pub fn sample(&self, column: usize) -> impl Iterator<Item = Cell<'a>> {
        self.records().filter_map(move |row| row.value(column)).take(SAMPLE_ROWS.min(self.filled(column)))
    }

    pub fn require(&self, field: Field) -> Result<&Column, InputError> {
        let what = if field == Field::Minutes { "no time column was found: " } else { "" };
        self.column(field).ok_or_else(|| {
            self.error(
                self.header,
                format!("{what}the column {:?} is missing; {}", field.key(), self.cure_for_missing(field)),
            )
        })
    }

    /// What to do if a column that is there gives the field.
    pub fn guess_for(&self, field: Field) -> Option<String> {
        let others = || self.columns.others.iter();
        let guess = others().find(|column| misspelt(&column.title) == Some(field));
        let column = guess.or_else(|| others().find(|column| column.topic == Topic::Like(field)))?;
        Some(format!("if {} is that, rename it or give {}", column.quoted(), column.flag(field)))
    }

    pub fn cure_for_missing(&self, field: Field) -> String {
        let candidates = self.columns.others.iter().filter(|column| column.topic.consequence().is_none());
        self.guess_for(field).unwrap_or_else(|| match listed(candidates.map(Column::quoted)) {
            titles if titles.is_empty() => format!("add it, or name it with --column {}=TITLE", field.key()),
            titles => format!("add it, or if it is one of {titles}, give --column {}=TITLE", field.key()),
        })
    }

    pub fn record_count(&self) -> usize {
        self.records.len()
    }

    pub fn record(&self, index: usize) -> Row<'a> {
        self.sheet.row(self.records[index] as usize)
    }

    pub fn records(&self) -> impl Iterator<Item = Row<'a>> {
        (0..self.records.len()).map(|index| self.record(index))
    }

    /// How many records have a value in the column.
    pub fn filled(&self, column: usize) -> usize {
        self.filled.get(column).copied().unwrap_or(0)
    }

    /// One more than the last column that has a title or a cell.
    pub fn width(&self) -> usize {
        self.filled.len().max(self.header.cells().next_back().map_or(0, |(column, _)| column + 1))
    }

    pub fn place(&self, row: Row) -> String {
        self.sheet.place(row.number)
    }

    pub fn error(&self, row: Row, cause: impl std::fmt::Display) -> InputError {
        InputError::new(self.place(row), cause)
    }

    /// An error that quotes a cell. `fault` goes on from there.
    pub fn cell_error(&self, row: Row, column: &Column, fault: &str) -> InputError {
        let cell = row.cell(column.index);
        let text = quoted(cell.map(Cell::text).unwrap_or_default());
        let address = cell.and_then(Cell::damage).map(|_| format!(" (cell {}{})", letters(column.index), row.number));
        self.error(row, format!("{text} under {}{} {fault}", column.quoted(), address.unwrap_or_default()))
    }

    /// The cell, unless it is blank. An error or a formula with no result is refused.
    pub fn sound_cell(&self, row: Row<'a>, column: &Column) -> Result<Option<Cell<'a>>, InputError> {
        let cell = row.cell(column.index);
        cell.and_then(Cell::damage).map_or(Ok(cell), |damage| Err(self.cell_error(row, column, damage)))
    }
}

fn is_rule((_, cell): (usize, Cell)) -> bool {
    matches!(cell, Cell::Text(text) if text.bytes().all(|byte| b"-+=:` ".contains(&byte)))
}

fn says_total(row: Row) -> bool {
    let Some((_, Cell::Text(first))) = row.cells().next() else { return false };
    let words = ["total", "totals", "sum", "grand total", "subtotal", "sub-total"];
    words.iter().any(|word| first.trim_end_matches(':').eq_ignore_ascii_case(word))
}
