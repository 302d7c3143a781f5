//! The grid's carbon intensity, as its publishers export it.
//!
//! A sheet is an [`export`] if some of its columns give [`times`]. The [`choice`] of one series among its columns and rows
//! goes by the [`measures`] that their titles name. Its [`intensities`] are put on the plan's [`timeline`] as a
//! [`series`], which is then spelt out for a [`stretch`] of weeks.

mod choice;
mod export;
mod intensities;
mod json;
mod measures;
mod numbers;
mod series;
mod stamps;
mod stretch;
mod timeline;
mod times;
mod wording;
mod zones;

pub(super) use export::strength;
pub(super) use json::sheet as sheet_of_json;

use super::moments::GIVE_START;
use super::sheet::Sheet;
use crate::formats::ReadOptions;
use crate::notices::{Notices, listed, quoted};
use crate::{Clock, Grid, InputError, Instance, Time};
use choice::Choice;
use export::Export;
use measures::{Basis, Measure};
use series::{Sample, Series};
use stretch::{Reach, Stretch};
use timeline::{Entry, Timeline};
use wording::Wording;

pub(super) const NEEDS: &str =
    "a grid's table has a row for each time, such as 2026-03-02 06:00, with its carbon intensity";

/// Whether the name of a workbook's sheet says that it holds the grid.
pub(super) fn is_named(sheet_name: &str) -> bool {
    Wording::of(sheet_name).says("grid carbonintensity* co2intensit* strommix* stromnetz*")
}

/// Whether a workbook's sheet has times, and by its name or by a column's unit holds the grid.
pub(super) fn is_in(sheet: &Sheet) -> bool {
    let has_unit = |export: &Export| export.columns.iter().any(|column| column.wording.unit().is_some());
    Export::find(sheet).is_some_and(|export| is_named(&sheet.name) || has_unit(&export))
}

/// The grid of the `instances`, which share a start, from one of the `sheets`. With it, the time at which the file ends,
/// if a plan that gets there needs a notice.
pub(super) fn read(
    sheets: &[Sheet],
    instances: &[Instance],
    options: &ReadOptions,
    notices: &mut Notices,
) -> Result<(Grid, Option<Time>), InputError> {
    let (export, names) = find_export(sheets, &options.grid_columns)?;
    let choice = Choice::new(&export, &names)?;
    let Some((start, instance)) = instances.first().and_then(|first| Some((first.calendar_start()?, first))) else {
        return Err(export.error(format!("a grid's series needs a start; {GIVE_START}")));
    };
    let (lead, zone) = (start.minutes_since_midnight().fract(), instance.time_zone());
    let timeline = Timeline { clock: Clock::new(start.plus(-lead).unwrap_or(start), zone), zone: zone.cloned() };
    let series = read_series(&export, &choice, &timeline, options, notices)?;
    let is_typical_day = export.times.is_of_a_typical_day();
    let Stretch { step, values, known_until, estimated } =
        stretch::spell_out(export.name(), &series, is_typical_day, (&timeline, lead), &Reach::of(instances), notices);
    Ok((Grid::new(step, values).with_estimated(estimated), known_until))
}

/// With those of the `names` that are not its sheet's.
fn find_export<'a>(sheets: &'a [Sheet], names: &'a [String]) -> Result<(Export<'a>, Vec<&'a String>), InputError> {
    let mut exports: Vec<Export> = sheets.iter().filter_map(Export::find).collect();
    let mut names: Vec<&String> = names.iter().collect();
    let names_it = |name: &str, export: &Export| Wording::of(name).is(&Wording::of(&export.sheet.name));
    let names_a_sheet = |name: &&String| exports.len() > 1 && exports.iter().any(|export| names_it(name, export));
    if let Some(name) = names.iter().position(names_a_sheet).map(|place| names.remove(place)) {
        exports.retain(|export| names_it(name, export));
    }
    let likeliest = |export: &Export| export.columns.iter().map(|column| Measure::of(&column.wording)).min();
    let best = exports.iter().filter_map(likeliest).min();
    exports.retain(|export| best != Some(Measure::Intensity) || likeliest(export) == best);
    if let [first, _, ..] = &exports[..] {
        let sheets = exports.iter().map(|export| quoted(&export.sheet.name)).collect();
        return Err(first.error(format!("its workbook {}", choice::choose_one("sheets", sheets))));
    }
    let place = sheets.first().map_or("--grid", Sheet::title);
    Ok((exports.pop().ok_or_else(|| InputError::new(place, format!("found no column of times; {NEEDS}")))?, names))
}

fn read_series(
    export: &Export,
    choice: &Choice,
    timeline: &Timeline,
    options: &ReadOptions,
    notices: &mut Notices,
) -> Result<Series, InputError> {
    let mut read = |column| intensities::read(export, choice, column, options.grid_unit, notices);
    let values = read(choice.column)?;
    let forecasts = choice.forecast.filter(|_| values.contains(&None)).map(read).transpose()?.unwrap_or_default();
    let value = |index: usize| values[index].or_else(|| *forecasts.get(index)?);
    let times = export.times.read(
        export,
        &choice.rows,
        |index| value(index).is_some(),
        options.date_order,
        timeline.steady_day(),
    )?;
    let forecast_rows = choice.forecast_rows();
    choice.check_one_series(export, &times.of_rows, &forecast_rows)?;

    let (mut entries, mut untimed) = (Vec::new(), Vec::new());
    for (index, row) in choice.rows.iter().enumerate() {
        match (value(index), times.of_rows[index]) {
            (Some(value), Some(time)) => {
                let (length, is_forecast) =
                    (time.length.unwrap_or(0.0).round() as i64, values[index].is_none() || forecast_rows[index]);
                entries.push(Entry { time, sample: Sample { from: 0, length, value, is_forecast, row: row.number } });
            }
            (Some(_), None) => untimed.push(row.number.to_string()),
            (None, _) => {}
        }
    }
    if !untimed.is_empty() {
        notices.assumed(format!(
            "{}: these rows have a value and no time, and are passed over: {}",
            export.name(),
            listed(untimed)
        ));
    }
    let (samples, clock) = timeline.place(export, entries, times.are_ends, options.grid_zone.as_ref(), notices)?;
    let series = Series::new(export, samples, times.are_ends, timeline, notices)?;
    let edge = if times.are_ends { "end" } else { "begin" };
    notices.routine(format!(
        "{}: its times {edge} steps of {} minutes, and are read {clock}",
        export.name(),
        series.step
    ));
    note_choice(export, choice, &series, timeline, notices);
    Ok(series)
}

fn note_choice(export: &Export, choice: &Choice, series: &Series, timeline: &Timeline, notices: &mut Notices) {
    let (name, title) = (export.name(), choice.column.quoted());
    let rows = if choice.picked.is_empty() {
        String::new()
    } else {
        format!(", in the rows of {}", listed(choice.picked.clone()))
    };
    let taken = format!("{name}: the grid's intensity is taken from the column {title}{rows}");
    match choice.measure() {
        Measure::Unknown => notices.assumed(format!("{taken}, though nothing in the file says that it is one")),
        _ if choice.rivals.is_empty() => notices.routine(taken),
        _ => notices.assumed(format!("{taken}; --grid-column picks another")),
    }
    let forecasts = || series.samples.iter().filter(|sample| sample.is_forecast);
    if let Some(first) =
        forecasts().next().filter(|_| choice.forecast.is_some() || forecasts().count() < series.samples.len())
    {
        notices.assumed(format!(
            "{name}: {} of its times have no actual value, first {}, so there {} is used",
            forecasts().count(),
            timeline.show(first.from),
            choice.forecast.map_or("the forecast".into(), |column| format!("the column {}", column.quoted()))
        ));
    }
    let said = || choice.context.iter().chain([&choice.column.wording]);
    if said().any(|wording| Basis::of(wording).is_marginal) {
        notices.assumed(format!(
            "{name}: it is a marginal rate, so the plan's carbon is not the shop's location-based footprint"
        ));
    }
    if said().any(|wording| wording.says("synthetic")) {
        notices.assumed(format!(
            "{name}: the series is synthetic, so the carbon is only an illustration; give your grid's own with --grid"
        ));
    }
}
