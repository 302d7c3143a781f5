//! What the fuzzer asks of any input: no panic, and an instance that survives being written and read again.

use std::io::{Cursor, Write};

use prolns_shop::formats::{ReadOptions, instance_to_json, parse_instances, parse_schedule};
use zip::write::SimpleFileOptions;

/// Begins each part of a workbook that is spelt out as text, and is followed by the part's name on the same line.
const PART: &[u8] = b"\n=== ";

/// Reads the bytes, and returns whether they were a shop or a schedule.
pub fn exercise(bytes: &[u8]) -> bool {
    let file = if bytes.starts_with(PART) { zipped(bytes).unwrap_or_default() } else { bytes.to_vec() };
    let mut lenient = ReadOptions::default();
    (lenient.start, lenient.due_time) = ("2026-03-02 06:00".parse().ok(), Some(1020.0));
    (lenient.default_power_kw, lenient.default_due) = (Some(1.0), Some(f64::INFINITY));
    let mut is_read = parse_schedule(&file).is_ok();
    for options in [ReadOptions::default(), lenient] {
        for instance in parse_instances(&file, "fuzzed", &options).map(|reading| reading.instances).unwrap_or_default()
        {
            let again = parse_instances(instance_to_json(&instance).as_bytes(), "fuzzed", &options);
            assert_eq!(again.and_then(|reading| reading.only()), Ok(instance));
            is_read = true;
        }
    }
    is_read
}

/// Nearly every change to a zip archive only breaks a checksum, so the fuzzer changes the XML and this packs it.
fn zipped(mut text: &[u8]) -> zip::result::ZipResult<Vec<u8>> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    while let Some(rest) = text.strip_prefix(PART) {
        let part;
        (part, text) = rest.split_at(rest.windows(PART.len()).position(|window| window == PART).unwrap_or(rest.len()));
        let (name, xml) = part.split_at(part.iter().position(|&byte| byte == b'\n').unwrap_or(0));
        let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        archive.start_file(String::from_utf8_lossy(name), stored)?;
        archive.write_all(xml.trim_ascii())?;
    }
    Ok(archive.finish()?.into_inner())
}

/// libFuzzer's hook aborts at any panic, even one in the workbook library that the reader would catch.
pub fn let_panics_unwind() {
    drop(std::panic::take_hook());
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    /// Each input in a folder, with whether it was read.
    fn outcomes(folder: &str) -> Vec<(std::path::PathBuf, bool)> {
        let files = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
        let paths = files.map(|entry| entry.unwrap().path());
        paths.map(|path| (path.clone(), super::exercise(&std::fs::read(path).unwrap()))).collect()
    }

    #[test]
    fn what_the_fuzzer_has_found_no_longer_breaks_a_reader() {
        assert!(!outcomes("found").is_empty());
    }

    #[test]
    fn every_seed_is_read() {
        for folder in ["seeds/table", "seeds/workbook", "seeds/text"] {
            let outcomes = outcomes(folder);
            assert!(!outcomes.is_empty() && outcomes.iter().all(|(_, is_read)| *is_read), "{outcomes:?}");
        }
    }
}
