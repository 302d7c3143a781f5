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
    check_lines(text)?;
    limits::within(count(text, delimiter), limits::CELLS_WITH_BLANKS, "cells, counting empty ones")
        .map_err(|cause| InputError::new("", cause))
}

fn split(text: &str, delimiter: u8, most_rows: usize, sheet: &mut Sheet) -> Result<(), InputError> {
    let text = without_padding_before_quotes(text, delimiter);
    let line_end = if text.contains('\n') { b'\n' } else { b'\r' };
    let mut fields = Fields::new(&text, delimiter);
    let (mut usage, mut line, mut number) = (Usage::default(), 1, 0);
    while sheet.row_count() < most_rows {
        line += fields.skip_line_ends(line_end);
        if fields.rest.is_empty() {
            break;
        }
        number = line.max(number + 1);
        let refuse = |cause: String| InputError::new(format!("row {number}"), cause);
        let (before, mut width, mut most_swallowed, mut is_last) = (fields.rest, 0, 0, false);
        while !is_last {
            width += fields.skip_empty();
            limits::within(width + 1, limits::COLUMNS, "columns").map_err(refuse)?;
            let field;
            (field, is_last) = fields.next();
            most_swallowed = most_swallowed.max(swallowed_cells(&field, delimiter));
            sheet.push_text((number, width), &field, &mut usage)?;
            width += 1;
        }
        if most_rows == usize::MAX && most_swallowed >= width.max(3) {
            return Err(refuse("a quote opens here and takes in the rows below; close it or remove it".into()));
        }
        sheet.end_row(number, width);
        line += memchr::memchr_iter(line_end, &before[..before.len() - fields.rest.len()]).count();
    }
    Ok(())
}

/// The cells of the fullest line that a field holds after its first. A quote that is never closed swallows whole rows.
fn swallowed_cells(field: &str, delimiter: u8) -> usize {
    let Some(first_end) = field.bytes().position(|byte| byte == b'\n') else { return 0 };
    field[first_end + 1..].lines().map(|line| count(line, delimiter) + 1).max().unwrap_or(0)
}

/// The fields one by one, so that no row's length decides an allocation.
struct Fields<'a> {
    reader: csv_core::Reader,
    delimiter: u8,
    rest: &'a [u8],
    field: Vec<u8>,
}

impl<'a> Fields<'a> {
    fn new(text: &'a str, delimiter: u8) -> Self {
        let reader = csv_core::ReaderBuilder::new().delimiter(delimiter).build();
        Self { reader, delimiter, rest: text.as_bytes(), field: vec![0; 256] }
    }

    /// Between rows. Returns the lines passed.
    fn skip_line_ends(&mut self, line_end: u8) -> usize {
        let blank;
        (blank, self.rest) =
            self.rest.split_at(self.rest.iter().take_while(|byte| matches!(byte, b'\r' | b'\n')).count());
        blank.iter().filter(|&&byte| byte == line_end).count()
    }

    /// Passes over a run of empty fields but its last, far faster than the reader would. Returns how many.
    fn skip_empty(&mut self) -> usize {
        let skipped = self.rest.iter().take_while(|&&byte| byte == self.delimiter).count().saturating_sub(1);
        self.rest = &self.rest[skipped..];
        skipped
    }

    /// The next field, and whether it ends its row.
    fn next(&mut self) -> (Cow<'_, str>, bool) {
        let mut length = 0;
        let is_last = loop {
            let (result, read, written) = self.reader.read_field(self.rest, &mut self.field[length..]);
            (self.rest, length) = (&self.rest[read..], length + written);
            match result {
                ReadFieldResult::OutputFull => self.field.resize(length + length.min(self.rest.len()) + 1, 0),
                ReadFieldResult::InputEmpty => {}
                ReadFieldResult::Field { record_end } => break record_end,
                ReadFieldResult::End => break true,
            }
        };
        let field = &self.field[..length];
        (str::from_utf8(field).map_or_else(|_| String::from_utf8_lossy(field), Cow::from), is_last)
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
