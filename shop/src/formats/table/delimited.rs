//! CSV and its relatives. The delimiter is the one under which a header appears.

use std::borrow::Cow;

use csv_core::ReadFieldResult;

use super::sheet::{Row, Sheet, Usage};
use crate::formats::text::{check_lines, count};
use crate::{InputError, limits};

/// A title and notes may take up fewer rows than this above the header.
pub(super) const HEADER_ROWS: usize = 50;
/// The header is looked for in this much of the text.
const HEAD_BYTES: usize = 1 << 18;
const DELIMITERS: [u8; 4] = [b'|', b'\t', b';', b','];

/// `None` if no delimiter shows a header. `header_strength` says how much of a header a row is, if it is one.
pub(super) fn read(text: &str, header_strength: impl Fn(Row) -> Option<usize>) -> Option<Result<Sheet, InputError>> {
    if let Err(error) = check_lines(text) {
        return Some(Err(error));
    }
    let head = &text[..text.floor_char_boundary(HEAD_BYTES)];
    let strength = |delimiter: u8| {
        let mut sheet = Sheet::default();
        // A fault below the header is for the whole reading to report.
        let _ = split(head, delimiter, HEADER_ROWS, &mut sheet);
        sheet.rows().filter_map(&header_strength).max()
    };
    let Some((_, delimiter)) = DELIMITERS.into_iter().filter_map(|d| Some((strength(d)?, d))).max_by_key(|pair| pair.0)
    else {
        return DELIMITERS.into_iter().find_map(|delimiter| check_size(text, delimiter).err()).map(Err);
    };
    let mut sheet = Sheet::new(String::new(), String::new(), Some(delimiter));
    Some(check_size(text, delimiter).and_then(|()| split(text, delimiter, usize::MAX, &mut sheet)).map(|()| sheet))
}

fn check_size(text: &str, delimiter: u8) -> Result<(), InputError> {
    limits::within(count(text, delimiter), limits::CELLS_WITH_BLANKS, "cells, counting empty ones")
        .map_err(|cause| InputError::new("", cause))
}

fn split(text: &str, delimiter: u8, most_rows: usize, sheet: &mut Sheet) -> Result<(), InputError> {
    let text = without_padding_before_quotes(text, delimiter);
    let mut fields = Fields::new(&text, delimiter);
    let (mut usage, mut number) = (Usage::default(), 0);
    while sheet.row_count() < most_rows && fields.begin_row() {
        number = fields.line.max(number + 1);
        let refuse = |cause: String| InputError::new(format!("row {number}"), cause);
        let mut width = 0;
        loop {
            width += fields.skip_empty();
            limits::within(width + 1, limits::COLUMNS, "columns").map_err(refuse)?;
            let (field, is_last) = fields.next();
            sheet.push_text((number, width), field, &mut usage)?;
            width += 1;
            if is_last {
                break;
            }
        }
        if most_rows == usize::MAX && fields.most_swallowed >= width.max(3) {
            return Err(refuse("a quote opens here and takes in the rows below; close it or remove it".into()));
        }
        sheet.end_row(number, width);
    }
    Ok(())
}

/// The fields one by one, so that no row's length decides an allocation.
struct Fields<'a> {
    rest: &'a str,
    delimiter: u8,
    line_end: u8,
    /// The number of the line on which `rest` begins.
    line: usize,
    /// For quoted fields. The others need no copy.
    reader: csv_core::Reader,
    unquoted: Vec<u8>,
    /// The most cells on a line that one of this row's fields holds. A quote that is never closed swallows whole rows.
    most_swallowed: usize,
}

impl<'a> Fields<'a> {
    fn new(text: &'a str, delimiter: u8) -> Self {
        Self {
            rest: text,
            delimiter,
            line_end: if text.contains('\n') { b'\n' } else { b'\r' },
            line: 1,
            reader: csv_core::ReaderBuilder::new().delimiter(delimiter).build(),
            unquoted: vec![0; text.len().min(limits::TEXT_BYTES + 4) + 1],
            most_swallowed: 0,
        }
    }

    fn advance(&mut self, bytes: usize) {
        let passed;
        (passed, self.rest) = self.rest.split_at(self.rest.ceil_char_boundary(bytes));
        self.line += passed.bytes().filter(|&byte| byte == self.line_end).count();
    }

    /// Passes over empty lines, and returns whether a row follows.
    fn begin_row(&mut self) -> bool {
        self.most_swallowed = 0;
        self.advance(self.rest.bytes().take_while(|byte| matches!(byte, b'\r' | b'\n')).count());
        !self.rest.is_empty()
    }

    /// Passes over the blank fields before the next that may not be, and returns how many.
    fn skip_empty(&mut self) -> usize {
        let (mut at, mut field_start, mut skipped) = (0, 0, 0);
        loop {
            match self.rest.as_bytes()[at..] {
                [byte, ..] if byte == self.delimiter => (at, field_start, skipped) = (at + 1, at + 1, skipped + 1),
                [b' ', ..] => at += 1,
                [b'"', b'"', byte, ..] if byte == self.delimiter && at == field_start => at += 2,
                _ => break,
            }
        }
        self.rest = &self.rest[field_start..];
        skipped
    }

    /// The next field, and whether it ends its row. One that is too long is cut short, though not within the limit.
    fn next(&mut self) -> (&str, bool) {
        if !self.rest.starts_with('"') {
            let end = self.rest.bytes().position(|byte| byte == self.delimiter || matches!(byte, b'\r' | b'\n'));
            let (field, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
            let is_last = rest.as_bytes().first() != Some(&self.delimiter);
            self.rest = &rest[usize::from(!is_last)..];
            return (field, is_last);
        }
        self.reader.reset();
        let (result, read, written) = self.reader.read_field(self.rest.as_bytes(), &mut self.unquoted);
        self.advance(read);
        let field = self.unquoted[..written].utf8_chunks().next().map_or("", |chunk| chunk.valid());
        let later_lines = field.split_once('\n').into_iter().flat_map(|(_, later)| later.lines());
        self.most_swallowed =
            later_lines.map(|line| count(line, self.delimiter) + 1).fold(self.most_swallowed, usize::max);
        (field, result != ReadFieldResult::Field { record_end: false })
    }
}

/// In `a, "b, c"` the quotes are meant to hold the cell together, which they do only at its very start.
fn without_padding_before_quotes(text: &str, delimiter: u8) -> Cow<'_, str> {
    let delimiter = char::from(delimiter);
    if !text.contains(" \"") {
        return text.into();
    }
    let (mut tidied, mut is_quoted) = (String::with_capacity(text.len()), false);
    for piece in text.split_inclusive('"') {
        let before = piece.strip_suffix('"').map(|before| before.trim_end_matches(' '));
        match before.filter(|before| !is_quoted && before.ends_with([delimiter, '\n'])) {
            Some(before) => {
                tidied.extend([before, "\""]);
                is_quoted = true;
            }
            None => {
                tidied.push_str(piece);
                is_quoted = !is_quoted && piece == "\"";
            }
        }
    }
    tidied.into()
}
