//! The numbers of a column of intensities.

use super::super::cell::Cell;
use super::super::quantities::{parse_with, split_quantity};
use super::super::sheet::Row;
use super::export::Export;
use super::wording::Wording;
use crate::InputError;
use crate::formats::DecimalMark;

/// The least and the most that the cell could mean, which differ for `1,034`. A unit may follow the number.
fn readings(cell: Cell) -> Option<[f64; 2]> {
    let [one, other] = match cell {
        Cell::Number(number) => [Some(number); 2],
        Cell::Text(text) if text.len() <= 60 => {
            let (number, unit) = split_quantity(text);
            let number = number.trim_end_matches(['%', ' ']);
            let is_amount = unit.is_empty() || unit.ends_with('w') || unit.ends_with("wh") || unit == "g";
            [DecimalMark::Point, DecimalMark::Comma].map(|mark| parse_with(number, mark).filter(|_| is_amount))
        }
        _ => return None,
    };
    let (one, other) = (one.or(other)?, other.or(one)?);
    (one.is_finite() && other.is_finite()).then(|| [one.min(other), one.max(other)])
}

pub(super) fn is_number(cell: Cell) -> bool {
    readings(cell).is_some()
}

/// What a column's cells say beside their numbers, such as `g/kWh` or `€`.
pub(super) fn beside_numbers(rows: &[Row], column: usize) -> Wording {
    const ENOUGH: usize = 10_000;
    let first = rows.iter().take(ENOUGH).filter_map(|row| row.value(column)).find(|&cell| is_number(cell));
    Wording::of(&first.map(Cell::text).unwrap_or_default())
}

pub(super) fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// A number for each row, or none where it is blank or has a word such as `n/a`.
pub(super) fn read(export: &Export, rows: &[Row], column: usize) -> Result<Vec<Option<f64>>, InputError> {
    let unit = beside_numbers(rows, column).unit();
    let read = |&row: &Row| {
        let Some(cell) = row.value(column) else { return Ok(None) };
        let has_other_unit = || cell.text().ends_with(['h', 'H']) && Wording::of(&cell.text()).unit() != unit;
        match (readings(cell), cell) {
            (Some(_), Cell::Text(_)) if has_other_unit() => Err("has another unit than the first row; give all in one"),
            (Some(readings), _) => Ok(Some(readings)),
            (None, Cell::Error(_)) => Ok(None),
            (None, Cell::Text(text)) if !text.starts_with(|c: char| c.is_ascii_digit()) => Ok(None),
            (None, _) => Err(cell.damage().unwrap_or("is not a number; correct it, or leave it blank")),
        }
        .map_err(|fault| export.cell_error(row, column, fault))
    };
    let all: Vec<Option<[f64; 2]>> = rows.iter().map(read).collect::<Result<_, _>>()?;
    // Among whole hundreds 1,034 is a thousand and more. Anywhere else no intensity is that high.
    let plain = || all.iter().flatten().filter(|[least, most]| least == most).map(|[value, _]| *value);
    let groups_thousands =
        plain().all(|value| value.fract() == 0.0) && median(plain()).is_some_and(|usual| usual > 100.0);
    let choose = |[least, most]: [f64; 2]| if groups_thousands && least < 10.0 { most } else { least };
    Ok(all.iter().map(|readings| readings.map(choose)).collect())
}
