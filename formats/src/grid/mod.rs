//! The grid's carbon intensity, as its publishers export it.
//!
//! The suggester finds the columns of [`times`], and makes the [`choice`] of one series by what the titles say that each
//! column [`measures`]. The strict reader makes a [`series`] of the rows, which is then spelt out for a [`stretch`] of weeks.

mod choice;
mod measures;
mod series;
mod stretch;
mod times;

use prolns_shop::notices::quoted;
use prolns_shop::{Answer, Grid, InputError, Instance};
pub use times::{date_order, header};

use crate::suggest::draft::Draft;
use crate::suggest::header::Content;
use crate::suggest::vocabulary;
use crate::table::{Field, Role, Table};
use crate::values::{Dimension, Title};
use measures::Measure;

/// Whether a sheet has times, and a title or a heading that speaks of an intensity.
pub fn is_in(draft: &Draft) -> bool {
    let header = header(&draft.source.sheet);
    let has_times = header.headings.iter().any(|own| times::holds_stamps(own) || own.holds(Content::Times));
    let mut titles = header.headings.iter().map(|own| &own.title).chain(&header.remarks);
    has_times && titles.any(|title| title.unit.has(Dimension::Intensity) || Measure::of(title) == Measure::Intensity)
}

/// Leaves at most one table with the grid's role, and maps its columns.
pub fn suggest(drafts: &mut [Draft]) -> Result<(), InputError> {
    let mut sheets: Vec<&mut Draft> =
        drafts.iter_mut().filter(|own| own.role == Role::Grid && !own.header.rows.is_empty()).collect();
    let Some(inquiry) = sheets.first().map(|draft| draft.inquiry) else { return Ok(()) };
    let mut names: Vec<&str> = inquiry.options.grid_columns.iter().map(String::as_str).collect();
    let is_named =
        |draft: &Draft, name: &str| Title::key(name) == Title::key(&draft.name) || draft.source.is_called(name);
    let named = names
        .iter()
        .enumerate()
        .find_map(|(place, name)| Some((place, sheets.iter().position(|own| is_named(own, name))?)));
    let chosen = match named.filter(|&(_, sheet)| sheets.len() > 1 || !sheets[sheet].source.is_alone) {
        Some((name, sheet)) => (names.remove(name), sheet).1,
        None if sheets.len() > 1 => {
            let answers = sheets.iter().map(|own| Answer::new("grid-column", &own.name, "take this one")).collect();
            inquiry.ask("grid sheets", || {
                (String::new(), "several tables hold a grid. Which is the shop's?".into(), answers)
            });
            sheets.iter_mut().for_each(|draft| (draft.role, draft.is_in_question) = (Role::Ignored, true));
            return Ok(());
        }
        None => 0,
    };
    let draft = sheets.swap_remove(chosen);
    sheets.into_iter().for_each(|other| other.role = Role::Ignored);
    let titled = draft.headings().filter(|own| own.is_titled).last().map_or(usize::MAX, |last| last.index);
    if let Some(row) = draft
        .rows()
        .find(|row| row.values().any(|(column, cell)| column > titled && Content::of(cell) == Content::Numbers))
    {
        let cause = "has a number under no title, as after a decimal comma; give it a title, or put the cell in quotes";
        return Err(draft.source.sheet.error(row.number, cause));
    } else if !times::suggest(draft) {
        let needs = "a grid's table has a row for each time, such as 2026-03-02 06:00, with its carbon intensity";
        return Err(InputError::new(draft.source.sheet.place(""), format!("found no column of times; {needs}")));
    }
    choice::suggest(draft, &names)
}

/// The grid of the `instances`, which share a start.
pub fn read<'a>(table: &'a Table<'a>, instances: &[Instance]) -> Result<Grid, InputError> {
    let inquiry = table.inquiry;
    inquiry.need_start(|| (table.sheet.place(""), "a grid's series goes by the calendar".into()));
    ["grid-column", "grid-unit", "grid-zone"].into_iter().for_each(|flag| inquiry.mark_used(flag));
    let Some(column) = table.columns_of(Field::Intensity).next() else {
        return Err(InputError::new(
            table.sheet.place(""),
            "no column gives the grid's intensity; name one with --grid-column",
        ));
    };
    let title = Title::new(&column.title);
    let says = |words: &str| table.remarks.iter().chain([&title]).any(|own| own.says(words));
    let is_marginal = says(&vocabulary::grid().marginal);
    let series = series::read(table, is_marginal)?;
    let name = table.sheet.place("");
    let edge = if table.has(Field::To) && !table.has(Field::From) { "end" } else { "begin" };
    inquiry.remark(format!(
        "{name}: the grid's intensity is {}, at times that {edge} steps of {} minutes",
        quoted(&column.title),
        series.step
    ));
    let mut notices = inquiry.notices.borrow_mut();
    if is_marginal {
        notices.assumed(format!(
            "{name}: it is a marginal rate, so the plan's carbon is not the shop's location-based footprint"
        ));
    }
    if says("synthetic") {
        notices.assumed(format!(
            "{name}: the series is synthetic, so the carbon is only an illustration; give your grid's own with --grid"
        ));
    }
    Ok(stretch::spell_out(&series, &inquiry.clock, instances))
}
