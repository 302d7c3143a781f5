//! Which of an export's columns and rows are the one series to plan by.

use std::collections::{BTreeSet, HashMap};

use super::super::cell::Cell;
use super::super::sheet::Row;
use super::export::{Column, Export};
use super::measures::{Basis, Measure, subject};
use super::numbers::{beside_numbers, is_number};
use super::times::WrittenTime;
use super::wording::Wording;
use crate::InputError;
use crate::notices::{listed, quoted};

const REGIONS: &str = "region* area pricearea zone country land state ba perimetre shortname location respondent";
/// Each is gone through in full.
const MOST_LABELS: usize = 20;

pub(super) struct Choice<'e, 'a> {
    pub rows: Vec<Row<'a>>,
    pub column: &'e Column,
    /// It serves where `column` is blank.
    pub forecast: Option<&'e Column>,
    /// The columns that could have been taken instead, unless the user chose.
    pub rivals: Vec<&'e Column>,
    /// The names by which rows were picked.
    pub picked: Vec<String>,
    /// What is said of all the rows, outside the column's title.
    pub context: Vec<Wording>,
    /// The columns of words.
    labels: Vec<&'e Column>,
}

impl<'e, 'a> Choice<'e, 'a> {
    /// Each of the `names` is that of a column, or stands in the rows that are wanted.
    pub fn new(export: &'e Export<'a>, names: &[&String]) -> Result<Self, InputError> {
        let mut rows = export.rows()?;
        let (mut candidates, labels) = numbers_and_labels(export, &rows);
        let (mut picked, mut is_named) = (Vec::new(), false);
        for name in names {
            let wanted = Wording::of(name);
            let titled = |fits: fn(&Wording, &Wording) -> bool| {
                Some(Vec::from_iter(candidates.iter().copied().filter(|own| fits(&own.wording, &wanted))))
                    .filter(|own| !own.is_empty())
            };
            let lower = name.trim().to_lowercase();
            let is_in = |row: &Row, label: &Column| {
                row.value(label.index).is_some_and(|cell| cell.text().to_lowercase() == lower)
            };
            let exact = titled(Wording::is);
            let label = labels.iter().find(|label| exact.is_none() && rows.iter().any(|row| is_in(row, label)));
            if let Some(label) = label {
                rows.retain(|row| is_in(row, label));
                picked.push(quoted(name));
            } else {
                let found = exact.or_else(|| titled(Wording::has_all_of));
                candidates = found.ok_or_else(|| unknown_name(export, name, &candidates, &labels, &rows))?;
                is_named = true;
            }
        }
        let constants = labels.iter().filter_map(|label| {
            let mut cells = rows.iter().filter_map(|row| row.value(label.index));
            cells.next().filter(|first| cells.all(|cell| cell == *first)).map(|cell| Wording::of(&cell.text()))
        });
        let headings = export.remarks.iter().chain([&export.sheet.name]).map(|text| Wording::of(text));
        let context: Vec<Wording> = constants.chain(headings).collect();

        let measure = |column: &Column| measure(column, &rows, &context);
        let Some((likeliest, first)) = candidates.iter().map(|&own| (measure(own), own)).min_by_key(|pair| pair.0)
        else {
            return Err(export.error("has times but no numbers beside them; give a column of carbon intensities"));
        };
        if let Some(instead) = likeliest.instead() {
            return Err(export.error(format!(
                "{} holds {instead}, not carbon intensity; give a series of the grid's g or kg of CO2 per kWh",
                first.quoted()
            )));
        }
        candidates.retain(|own| measure(own) == likeliest);
        candidates.sort_by_key(|own| Basis::of(&own.wording));
        let (column, others) = (candidates[0], &candidates[1..]);
        let basis = Basis::of(&column.wording);
        if others
            .iter()
            .any(|own| Basis::of(&own.wording) == basis || subject(&own.wording) != subject(&column.wording))
        {
            return Err(several(export, "columns", candidates.iter().map(|own| own.quoted()).collect()));
        }
        let forecast = others.iter().copied().find(|own| Basis::of(&own.wording) == basis.forecast());
        let rivals = if is_named { Vec::new() } else { others.to_vec() };
        Ok(Self { rows, column, forecast, rivals, picked, context, labels })
    }

    pub fn measure(&self) -> Measure {
        measure(self.column, &self.rows, &self.context)
    }

    /// For each row, whether a word in it calls it a forecast.
    pub fn forecast_rows(&self) -> Vec<bool> {
        // A publisher may estimate a missing actual value by some forecast.
        let kinds = Vec::from_iter(self.labels.iter().filter(|label| !label.wording.says("estimat* method* source")));
        let mut known = HashMap::new();
        let mut says_so = |cell: Cell<'a>| match cell {
            Cell::Text(text) => *known.entry(text).or_insert_with(|| Basis::of(&Wording::of(text)).is_forecast),
            _ => false,
        };
        self.rows.iter().map(|row| kinds.iter().filter_map(|label| row.value(label.index)).any(&mut says_so)).collect()
    }

    /// Refuses rows of several regions. `times` and `are_forecasts` have an entry for each row.
    pub fn check_one_series(
        &self,
        export: &Export,
        times: &[Option<WrittenTime>],
        are_forecasts: &[bool],
    ) -> Result<(), InputError> {
        let key = |(time, &is_forecast): (&Option<WrittenTime>, &bool)| {
            time.map(|time| (time.moment, time.later as i64, time.offset.map(|offset| offset as i64), is_forecast))
        };
        let mut order: Vec<_> =
            times.iter().zip(are_forecasts).map(key).zip(&self.rows).filter(|(key, _)| key.is_some()).collect();
        order.sort_by_key(|(key, _)| *key);
        let splits = self.labels.iter().filter_map(|label| {
            let differ = |[(key, one), (next, other)]: &&[(_, &Row); 2]| {
                key == next && one.value(label.index) != other.value(label.index)
            };
            let count = order.array_windows().filter(differ).count();
            let names = distinct(order.iter().map(|(_, row)| **row), label);
            let is_region = label.wording.says(REGIONS) && !label.wording.says("time*") && names.len() > 1;
            (is_region || 5 * count > order.len()).then_some(((count, is_region), names))
        });
        match splits.rev().max_by_key(|(strength, _)| *strength) {
            Some((_, names)) => Err(several(export, "series in its rows", names)),
            None => Ok(()),
        }
    }
}

/// What the title says, or else the cells, or else the lines and labels around them.
fn measure(column: &Column, rows: &[Row], context: &[Wording]) -> Measure {
    let own = [Measure::of(&column.wording), Measure::of(&beside_numbers(rows, column.index))];
    let around =
        || context.iter().map(Measure::of).filter(|&own| own != Measure::Unknown && own != Measure::Code).min();
    let stated = own.into_iter().find(|&measure| measure != Measure::Unknown);
    // A heading serves columns that are titled by region alone, and never outweighs a title that speaks for itself.
    stated.or_else(|| around().map(|measure| measure.max(Measure::Carbon))).unwrap_or(Measure::Unknown)
}

fn numbers_and_labels<'e>(export: &'e Export, rows: &[Row]) -> (Vec<&'e Column>, Vec<&'e Column>) {
    let mut counts = vec![[0_usize; 2]; export.columns.len()];
    for (index, cell) in rows.iter().flat_map(|row| row.values()) {
        if let Some([numbers, all]) = counts.get_mut(index) {
            *numbers += usize::from(matches!(cell, Cell::Uncalculated(_)) || is_number(cell));
            *all += 1;
        }
    }
    let has_titles = export.columns.iter().any(|column| !column.title.is_empty());
    let filled = export.columns.iter().filter(|column| !export.times.uses(column.index) && counts[column.index][1] > 0);
    let (numbers, mut labels): (Vec<_>, Vec<_>) =
        filled.filter(|column| !(has_titles && column.title.is_empty())).partition(|column| {
            let ([numbers, all], measure) = (counts[column.index], Measure::of(&column.wording));
            measure != Measure::Code && (2 * numbers > all || (numbers > 0 && measure <= Measure::Carbon))
        });
    labels.truncate(MOST_LABELS);
    (numbers, labels)
}

/// The first of the names in a column.
fn distinct<'a>(rows: impl Iterator<Item = Row<'a>>, label: &Column) -> Vec<String> {
    const ENOUGH: usize = 1000;
    let mut names = BTreeSet::new();
    for cell in rows.filter_map(|row| row.value(label.index)) {
        if names.len() < ENOUGH {
            names.insert(cell.text());
        }
    }
    names.into_iter().map(quoted).collect()
}

/// `names` are quoted.
pub(super) fn choose_one(things: &str, names: Vec<String>) -> String {
    const SHOWN: usize = 30;
    let more = if names.len() > SHOWN { ", …" } else { "" };
    let shown = names[..names.len().min(SHOWN)].join(", ");
    format!(
        "has {} {things} that could be the grid's intensity: {shown}{more}; choose one with --grid-column NAME",
        names.len()
    )
}

fn several(export: &Export, things: &str, names: Vec<String>) -> InputError {
    export.error(choose_one(things, names))
}

fn unknown_name(export: &Export, name: &str, columns: &[&Column], labels: &[&Column], rows: &[Row]) -> InputError {
    let likely = crate::formats::closest(name, columns.iter().map(|column| &*column.title), 0.85);
    let regions = labels.iter().find(|label| label.wording.says(REGIONS));
    let regions = regions.map(|label| distinct(rows.iter().copied(), label)).unwrap_or_default();
    let known =
        likely.map_or_else(|| listed(regions.into_iter().chain(columns.iter().map(|own| own.quoted()))), quoted);
    export.error(format!(
        "has no numbers under {}, and no rows of that name; for --grid-column it has {known}",
        quoted(name)
    ))
}
