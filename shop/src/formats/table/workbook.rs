//! xlsx workbooks, read cell by cell so that no size in a header decides an allocation.

use std::fmt::Display;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::sheet::{Cell, Sheet};
use crate::{InputError, Moment, limits};

const SAVE_AGAIN: &str = "save it as .xlsx or CSV";

/// Whether the bytes are a zip archive. Other binary spreadsheets are refused here, by name.
pub(in crate::formats) fn is_workbook(bytes: &[u8]) -> Result<bool, InputError> {
    if bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err(InputError::new(
            "",
            format!("is an .xls workbook or one with a password; {SAVE_AGAIN}, with none"),
        ));
    }
    Ok(bytes.starts_with(b"PK\x03\x04"))
}

fn unreadable(error: impl Display) -> InputError {
    InputError::new("", format!("is not a whole xlsx workbook ({error}); {SAVE_AGAIN}"))
}

/// Unpacks everything once and keeps nothing, which checks the true size and the checksums.
fn check_archive(bytes: &[u8]) -> Result<(), InputError> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut room = limits::FILE_BYTES;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(unreadable)?;
        let size = if part.size() > room {
            part.size()
        } else {
            io::copy(&mut part.take(room + 1), &mut io::sink()).map_err(unreadable)?
        };
        let too_large = || format!("unpacks to more than the limit of {} MB; split it", limits::FILE_BYTES >> 20);
        room = room.checked_sub(size).ok_or_else(|| InputError::new("", too_large()))?;
    }
    Ok(())
}

/// The visible worksheets.
pub(super) fn read(bytes: &[u8], notes: &mut Vec<String>) -> Result<Vec<Sheet>, InputError> {
    // The libraries are not proof against every malformed part.
    let sheets = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        check_archive(bytes).and_then(|()| read_sheets(bytes, notes))
    }));
    sheets.unwrap_or_else(|_| Err(unreadable("a part of it is malformed")))
}

fn read_sheets(bytes: &[u8], notes: &mut Vec<String>) -> Result<Vec<Sheet>, InputError> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let (mut sheets, mut total) = (Vec::new(), 0);
    for listed in workbook.sheets_metadata().to_vec().into_iter().filter(|listed| listed.typ == SheetType::WorkSheet) {
        if listed.visible != SheetVisible::Visible {
            notes.push(format!("passed over the hidden sheet {:?}", listed.name));
            continue;
        }
        let mut sheet = Sheet { label: format!("sheet {:?}, ", listed.name), ..Sheet::default() };
        let mut cells = workbook.worksheet_cells_reader(&listed.name).map_err(unreadable)?;
        while let Some(next) = cells.next_cell_with_formula().map_err(unreadable)? {
            // A formula that was never calculated is not a blank.
            let is_unsaved = next.value == DataRef::Empty;
            let cell = next.formula.filter(|_| is_unsaved).map(uncalculated).or_else(|| convert(next.value));
            if let Some(cell) = cell {
                sheet.push(next.pos.0 as usize + 1, next.pos.1 as usize, cell, &mut total)?;
            }
        }
        sheets.push(sheet);
    }
    Ok(sheets)
}

fn uncalculated(formula: String) -> Cell {
    Cell::Text(format!("={formula}, a formula with no saved value").into())
}

fn convert(value: DataRef) -> Option<Cell> {
    match value {
        DataRef::Empty => None,
        DataRef::Int(number) => Some(Cell::Number(number as f64)),
        DataRef::Float(number) => Some(Cell::Number(number)),
        DataRef::SharedString(text) => Cell::from_text(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => Cell::from_text(&text),
        DataRef::Bool(truth) => Cell::from_text(&truth.to_string()),
        DataRef::Error(error) => Cell::from_text(&error.to_string()),
        DataRef::DateTime(time) if time.is_duration() || time.as_f64() < 1.0 => {
            Some(Cell::Span(time.as_f64() * 1440.0))
        }
        DataRef::DateTime(time) if time.as_f64() < 2_958_465.0 => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            let seconds =
                f64::from(hour) * 3600.0 + f64::from(minute) * 60.0 + f64::from(second) + f64::from(milli) / 1000.0;
            let moment = Moment::new([year.into(), month.into(), day.into()], seconds.round());
            Some(moment.map_or(Cell::Number(time.as_f64()), Cell::Date))
        }
        DataRef::DateTime(time) => Some(Cell::Number(time.as_f64())),
    }
}
