//! CSV and its relatives. The delimiter is the one under which a header appears.

use super::header::HEADER_ROWS;
use super::sheet::{Cell, Row, Sheet};
use crate::InputError;

/// The header is looked for in this much of the text.
const HEAD_BYTES: usize = 1 << 18;

/// `None` if no delimiter shows a header. `header_strength` says how much of a header a row is, if it is one.
pub(super) fn read(text: &str, header_strength: impl Fn(&Row) -> Option<usize>) -> Option<Result<Sheet, InputError>> {
    let head = &text[..text.floor_char_boundary(HEAD_BYTES)];
    let strength =
        |delimiter: u8| split(head, delimiter, HEADER_ROWS).ok()?.rows.iter().filter_map(&header_strength).max();
    let (_, delimiter) =
        [b'|', b'\t', b';', b','].into_iter().filter_map(|d| Some((strength(d)?, d))).max_by_key(|pair| pair.0)?;
    Some(split(text, delimiter, usize::MAX))
}

fn split(text: &str, delimiter: u8, most_rows: usize) -> Result<Sheet, InputError> {
    let text = without_padding_before_quotes(text, delimiter);
    let mut reader =
        csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let mut sheet = Sheet { has_semicolons: delimiter == b';', ..Sheet::default() };
    let line_end = if text.contains('\n') { b'\n' } else { b'\r' };
    let (mut record, mut total, mut line, mut counted) = (csv::StringRecord::new(), 0, 1, 0);
    while sheet.rows.len() < most_rows && reader.read_record(&mut record).map_err(|error| InputError::new("", error))? {
        // The reader's own line numbers lag after blank lines and CRLF.
        let start = record.position().map_or(counted, |position| position.byte() as usize);
        let start = start + text.as_bytes()[start..].iter().take_while(|byte| matches!(byte, b'\r' | b'\n')).count();
        line += text.as_bytes()[counted..start].iter().filter(|&&byte| byte == line_end).count();
        counted = start;
        line = line.max(sheet.rows.last().map_or(0, |last| last.number + 1));
        // A quote that is never closed swallows the rows after it.
        let swallows = |cell: &str| {
            cell.lines().skip(1).any(|inner| inner.matches(char::from(delimiter)).count() + 1 >= record.len().max(3))
        };
        if most_rows == usize::MAX && record.iter().any(swallows) {
            return Err(InputError::new(
                format!("row {line}"),
                "a quote opens here and takes in the rows below; close it or remove it",
            ));
        }
        for (column, cell) in
            record.iter().enumerate().filter_map(|(column, text)| Some((column, Cell::from_text(text)?)))
        {
            sheet.push(line, column, cell, &mut total)?;
        }
    }
    Ok(sheet)
}

/// In `a, "b, c"` the quotes are meant to hold the cell together, which they do only at its very start.
fn without_padding_before_quotes(text: &str, delimiter: u8) -> std::borrow::Cow<'_, str> {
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
