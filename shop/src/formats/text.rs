//! From a file to text, however it was saved.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::{InputError, limits};

/// A file's content, unless it is past the size limit.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, InputError> {
    let unreadable = |error| InputError::new("", format!("cannot be read: {error}; check the path"));
    let file = File::open(path).map_err(unreadable)?;
    let stated = file.metadata().map_err(unreadable)?.len();
    let mut bytes = Vec::new();
    if stated <= limits::FILE_BYTES {
        // A pipe states no length, so the read has its own limit.
        file.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    }
    if stated.max(bytes.len() as u64) > limits::FILE_BYTES {
        let cause = format!("is larger than the limit of {} MB; split it", limits::FILE_BYTES >> 20);
        return Err(InputError::new("", cause));
    }
    Ok(bytes)
}

pub(super) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, InputError> {
    let (encoding, mark_length) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark_length..]);
    let unreadable = |c: char| c == '\0' || (damaged && c == char::REPLACEMENT_CHARACTER);
    match text.find(unreadable) {
        None => Ok(text),
        Some(offset) => Err(InputError::new(
            format!("line {}", text[..offset].matches('\n').count() + 1),
            format!("is not {} text; save the file as UTF-8, in instance JSON or FJSP text", encoding.name()),
        )),
    }
}
