//! From a file to text, however it was saved.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::notices::Notices;
use crate::{InputError, limits};

/// A file's content, unless it is past the size limit.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, InputError> {
    let unreadable = |error| InputError::new("", format!("cannot be read: {error}; check the path"));
    let file = File::open(path).map_err(unreadable)?;
    let stated = file.metadata().map_err(unreadable)?.len();
    let mut bytes = Vec::new();
    if stated <= limits::FILE_BYTES {
        bytes.reserve_exact(stated as usize);
        // A pipe states no length, so the read has its own limit.
        file.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    }
    if stated.max(bytes.len() as u64) > limits::FILE_BYTES {
        let cause = format!("is larger than the limit of {} MB; split it", limits::FILE_BYTES >> 20);
        return Err(InputError::new("", cause));
    }
    Ok(bytes)
}

/// Unicode is known by its mark or its shape. Anything else is in the `stated` code page, or a detected one.
pub(super) fn decode<'a>(
    bytes: &'a [u8],
    stated: Option<&str>,
    notices: &mut Notices,
) -> Result<Cow<'a, str>, InputError> {
    let unknown =
        |label| InputError::new("--encoding", format!("{label:?} is unknown; give a name such as windows-1252"));
    let stated = stated.map(|label| Encoding::for_label(label.as_bytes()).ok_or_else(|| unknown(label))).transpose()?;
    let (encoding, mark_length) = Encoding::for_bom(bytes).unwrap_or_else(|| match (bytes, stated) {
        ([1..=255, 0, ..], _) => (UTF_16LE, 0),
        ([0, 1..=255, ..], _) => (UTF_16BE, 0),
        _ if Encoding::utf8_valid_up_to(bytes) == bytes.len() || is_mostly_utf8(bytes) => (UTF_8, 0),
        (_, Some(stated)) => (stated, 0),
        (_, None) => (detect(bytes, notices), 0),
    });
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark_length..]);
    let damage = damaged.then(|| text.find(char::REPLACEMENT_CHARACTER)).flatten();
    if let Some(offset) = memchr::memchr(0, text.as_bytes()).into_iter().chain(damage).min() {
        let cause = format!("is not text in {}; save the file as UTF-8. {}", encoding.name(), super::READABLE);
        return Err(InputError::new(format!("line {}", count(&text[..offset], b'\n') + 1), cause));
    }
    // A second byte-order mark, or the end-of-file mark of DOS.
    let is_mark = |c: char| c == '\u{feff}' || c == '\u{1a}';
    Ok(match text {
        Cow::Borrowed(text) => text.trim_matches(is_mark).into(),
        Cow::Owned(mut text) => {
            text.truncate(text.trim_end_matches(is_mark).len());
            text.drain(..text.len() - text.trim_start_matches(is_mark).len());
            text.into()
        }
    })
}

/// How often `byte` occurs, at the speed of memory.
pub(super) fn count(text: &str, byte: u8) -> usize {
    memchr::memchr_iter(byte, text.as_bytes()).count()
}

/// Refuses text whose lines alone would take long to go through.
pub(super) fn check_lines(text: &str) -> Result<(), InputError> {
    let lines = count(text, b'\n').max(count(text, b'\r'));
    limits::within(lines, limits::LINES, "lines").map_err(|cause| InputError::new("", cause))
}

/// UTF-8 with a damaged byte must be refused there, not read whole in a code page.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let lead = bytes.utf8_chunks().map(|chunk| {
        chunk.valid().chars().filter(|c| !c.is_ascii()).count() as isize - isize::from(!chunk.invalid().is_empty())
    });
    lead.sum::<isize>() >= 0
}

fn detect(bytes: &[u8], notices: &mut Notices) -> &'static Encoding {
    const ENOUGH: usize = 1 << 20;
    let from = bytes.iter().position(|byte| !byte.is_ascii()).unwrap_or(0).saturating_sub(100);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[from..bytes.len().min(from + ENOUGH)], bytes.len() <= from + ENOUGH);
    let encoding = detector.guess(None, Utf8Detection::Deny);
    notices.routine(format!("it is not Unicode; read it as {} (give --encoding if names look wrong)", encoding.name()));
    encoding
}
