//! What the fuzzer asks of any input: no panic, and an instance that survives being written and read again.

use std::io::{Cursor, Write};

use prolns_formats::{GridUnit, ReadOptions, TimeBasis, instance_to_json, parse_instances, parse_schedule};
use zip::write::SimpleFileOptions;

/// Begins each part of a workbook that is spelt out as text, and is followed by the part's name on the same line.
const PART: &[u8] = b"\n=== ";

/// Begins a grid's file, which is then given beside a shop.
const GRID: &[u8] = b"--grid\n";

/// Reads the bytes, and returns whether they were a shop, a schedule or a grid.
pub fn exercise(bytes: &[u8]) -> bool {
    if let Some(grid) = bytes.strip_prefix(GRID) {
        return exercise_grid(grid);
    }
    let file = if bytes.starts_with(PART) { zipped(bytes).unwrap_or_default() } else { bytes.to_vec() };
    let mut lenient = ReadOptions::default();
    (lenient.start, lenient.due_time) = (Some("2026-03-02 06:00".into()), Some("17:00".into()));
    (lenient.power_kw, lenient.due) = (Some(1.0), Some("never".into()));
    let mut zoned = lenient.clone();
    (zoned.time_zone, zoned.times) = ("Europe/Berlin".parse().ok(), Some(TimeBasis::Total));
    let mut is_read = parse_schedule(&file).is_ok();
    for options in [ReadOptions::default(), lenient, zoned] {
        for instance in parse_instances(&file, "fuzzed", &options).map(|reading| reading.instances).unwrap_or_default()
        {
            let again = parse_instances(instance_to_json(&instance).as_bytes(), "fuzzed", &options);
            assert_eq!(again.and_then(|reading| reading.only()), Ok(instance));
            is_read = true;
        }
    }
    is_read
}

fn exercise_grid(bytes: &[u8]) -> bool {
    let mut file = tempfile::NamedTempFile::new().expect("there is a folder for temporary files");
    file.write_all(bytes).expect("the file takes the bytes");
    let mut plain = ReadOptions::default();
    (plain.grid, plain.start) = (Some(file.path().into()), "2026-10-25 00:00".parse().ok());
    let mut zoned = plain.clone();
    (zoned.time_zone, zoned.grid_unit) = ("Europe/Berlin".parse().ok(), Some(GridUnit::Grams));
    let mut chosen = zoned.clone();
    chosen.grid_columns.push("North".into());
    [plain, zoned, chosen]
        .iter()
        .filter(|options| parse_instances(b"1 1\n1 1 1 5\n", "fuzzed", options).is_ok())
        .count()
        > 0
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
        for folder in ["seeds/table", "seeds/workbook", "seeds/text", "seeds/grid"] {
            let outcomes = outcomes(folder);
            assert!(!outcomes.is_empty() && outcomes.iter().all(|(_, is_read)| *is_read), "{outcomes:?}");
        }
    }
}
