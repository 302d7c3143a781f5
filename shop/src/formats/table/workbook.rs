//! xlsx workbooks, read cell by cell so that no size in a header decides an allocation.

use std::fmt::Display;
use std::io::{Cursor, Read};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};

use super::cell::Cell;
use super::sheet::{Sheet, Usage};
use super::{floor, grid};
use crate::notices::{Notices, quoted};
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

/// What a workbook's XML says, and calamine does not.
#[derive(Default)]
struct Traits {
    /// The program that wrote it left the calculating to the one that opens it.
    awaits_calculation: bool,
    has_hidden_rows: bool,
    has_merged_cells: bool,
}

/// Unpacks every part once, which also checks the true size and the checksums.
fn inspect(bytes: &[u8]) -> Result<Traits, InputError> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let (mut room, mut traits, mut xml) = (limits::FILE_BYTES, Traits::default(), Vec::new());
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(unreadable)?;
        xml.clear();
        let size = match part.size() {
            stated if stated > room => stated,
            _ => part.take(room + 1).read_to_end(&mut xml).map_err(unreadable)? as u64,
        };
        let too_large = || format!("unpacks to more than the limit of {} MB; split it", limits::FILE_BYTES >> 20);
        room = room.checked_sub(size).ok_or_else(|| InputError::new("", too_large()))?;
        traits.awaits_calculation |= [("fullCalcOnLoad", true), ("calcOnSave", false), ("calcCompleted", false)]
            .into_iter()
            .any(|(flag, value)| has_flag(&xml, "calcPr", flag, value));
        traits.has_merged_cells |= memchr::memmem::find(&xml, b"mergeCell ").is_some();
        traits.has_hidden_rows |= has_flag(&xml, "row", "hidden", true);
    }
    Ok(traits)
}

/// Whether some `element` has the attribute `flag`, with this value.
fn has_flag(xml: &[u8], element: &str, flag: &str, value: bool) -> bool {
    const LONGEST_TAG: usize = 400;
    let spellings: [&[u8]; 2] = if value { [b"1", b"true"] } else { [b"0", b"false"] };
    memchr::memmem::find_iter(xml, format!(" {flag}=").as_bytes()).any(|at| {
        let (before, after) = (&xml[at.saturating_sub(LONGEST_TAG)..at], xml.get(at + flag.len() + 3..).unwrap_or(&[]));
        let name = || {
            let tag = &before[memchr::memrchr(b'<', before)? + 1..];
            tag.split(u8::is_ascii_whitespace).next()?.rsplit(|&byte| byte == b':').next()
        };
        spellings.iter().any(|spelling| after.starts_with(spelling)) && name() == Some(element.as_bytes())
    })
}

/// The visible worksheets.
pub(super) fn read(bytes: &[u8], notices: &mut Notices) -> Result<Vec<Sheet>, InputError> {
    // The libraries are not proof against every malformed part.
    let sheets = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| read_sheets(bytes, notices)));
    sheets.unwrap_or_else(|_| Err(unreadable("a part of it is malformed")))
}

/// Enough of a hidden sheet to tell what it is. A fault in it does not matter.
fn first_cells(workbook: &mut Xlsx<Cursor<&[u8]>>, name: &str) -> Sheet {
    const MOST_CELLS: usize = 2000;
    let (mut sheet, mut usage) = (Sheet::new(String::new(), name.into(), None), Usage::default());
    let Ok(mut cells) = workbook.worksheet_cells_reader(name) else { return sheet };
    for _ in 0..MOST_CELLS {
        let Ok(Some(next)) = cells.next_cell_with_formula() else { break };
        if push(&mut sheet, (next.pos.0 as usize + 1, next.pos.1 as usize), next.value, &mut usage).is_err() {
            break;
        }
    }
    sheet
}

fn read_sheets(bytes: &[u8], notices: &mut Notices) -> Result<Vec<Sheet>, InputError> {
    let Traits { awaits_calculation, has_hidden_rows, has_merged_cells } = inspect(bytes)?;
    if has_hidden_rows {
        notices.assumed(
            "some rows are hidden or filtered out, and were read all the same; delete any that should not count",
        );
    }
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let (mut sheets, mut usage) = (Vec::new(), Usage::default());
    for listed in workbook.sheets_metadata().to_vec().into_iter().filter(|listed| listed.typ == SheetType::WorkSheet) {
        if listed.visible != SheetVisible::Visible {
            let text = format!("passed over the hidden sheet {}", quoted(&listed.name));
            let sheet = first_cells(&mut workbook, &listed.name);
            match grid::is_in(&sheet).then_some("grid").or_else(|| Some(floor::likely_kind(&sheet)?.name())) {
                Some(lack) => notices.unmodelled(format!(
                    "{text}, so the plan lacks its {lack}; unhide it if it counts, and delete it if not"
                )),
                None => notices.routine(text),
            }
            continue;
        }
        limits::within(sheets.len() + 1, limits::SHEETS, "sheets").map_err(|cause| InputError::new("", cause))?;
        let mut sheet = Sheet::new(format!("sheet {}, ", quoted(&listed.name)), listed.name.clone(), None);
        let mut cells = workbook.worksheet_cells_reader(&listed.name).map_err(unreadable)?;
        while let Some(next) = cells.next_cell_with_formula().map_err(unreadable)? {
            let at = (next.pos.0 as usize + 1, next.pos.1 as usize);
            match next.formula.filter(|_| is_stand_in(&next.value, awaits_calculation)) {
                Some(formula) => sheet.push(at, Cell::Uncalculated(&formula), &mut usage)?,
                None => push(&mut sheet, at, next.value, &mut usage)?,
            }
        }
        drop(cells);
        if has_merged_cells {
            let ranges = workbook.merge_cells_by_sheet_name(&listed.name).map_err(unreadable)?;
            let downwards = ranges
                .iter()
                .map(|range| ((range.start.0 as usize + 1, range.start.1 as usize), range.end.0 as usize + 1));
            sheet = sheet.filled_down(&downwards.filter(|((first, _), last)| last > first).collect(), &mut usage)?;
        }
        sheets.push(sheet);
    }
    Ok(sheets)
}

/// Whether a formula's stored value only stands in for its result. openpyxl stores nothing, and XlsxWriter 0.
fn is_stand_in(value: &DataRef, awaits_calculation: bool) -> bool {
    match value {
        DataRef::Empty => true,
        DataRef::Int(0) | DataRef::Float(0.0) => awaits_calculation,
        DataRef::String(text) => awaits_calculation && matches!(&**text, "" | "0"),
        DataRef::DateTime(time) => awaits_calculation && time.as_f64() == 0.0,
        _ => false,
    }
}

fn push(sheet: &mut Sheet, at: (usize, usize), value: DataRef, usage: &mut Usage) -> Result<(), InputError> {
    match value {
        DataRef::Empty => Ok(()),
        DataRef::Int(number) => sheet.push(at, Cell::Number(number as f64), usage),
        DataRef::Float(number) => sheet.push(at, Cell::Number(number), usage),
        DataRef::SharedString(text) => sheet.push_text(at, text, usage),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            sheet.push_text(at, &text, usage)
        }
        DataRef::Bool(truth) => sheet.push_text(at, &truth.to_string(), usage),
        DataRef::Error(error) => sheet.push(at, Cell::Error(&error.to_string()), usage),
        DataRef::DateTime(time) => sheet.push(at, time_cell(time), usage),
    }
}

fn time_cell(time: ExcelDateTime) -> Cell<'static> {
    const SERIAL_OF_YEAR_10000: f64 = 2_958_466.0;
    if time.is_duration() || time.as_f64() < 1.0 {
        return Cell::Span(time.as_f64() * 1440.0);
    }
    let moment = || {
        let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
        let seconds =
            f64::from(hour) * 3600.0 + f64::from(minute) * 60.0 + f64::from(second) + f64::from(milli) / 1000.0;
        Moment::new([year.into(), month.into(), day.into()], seconds.round())
    };
    (time.as_f64() < SERIAL_OF_YEAR_10000).then(moment).flatten().map_or(Cell::Number(time.as_f64()), Cell::Date)
}
