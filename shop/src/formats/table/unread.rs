//! Notices of the columns, rows and sheets that play no part in the plan, so that none is lost silently.

use std::collections::BTreeMap;

use super::cell::letters;
use super::fields::{Field, misspelt};
use super::header::is_zero;
use super::records::Table;
use super::sheet::Sheet;
use super::titles::Column;
use super::topics::{Topic, time_unit};
use crate::notices::{Notices, listed, quoted};

/// `given` are the fields that some table has a column for.
pub(super) fn note_columns(table: &Table, unread: &[&Column], given: &[Field], notices: &mut Notices) {
    let (label, mut by_topic, mut routine) = (&table.sheet.label, BTreeMap::<Topic, Vec<&Column>>::new(), Vec::new());
    for &column in unread {
        let topic = topic_of(table, column, given);
        if says_something(table, column)
            && (topic.consequence().is_some() || matches!(topic, Topic::Like(_) | Topic::Unit))
        {
            by_topic.entry(topic).or_default().push(column);
        } else {
            routine.push(column.quoted());
        }
    }
    for (topic, columns) in by_topic {
        let (titles, plural) =
            (listed(columns.iter().map(|column| column.quoted())), if columns.len() > 1 { "s" } else { "" });
        let opening = format!("{label}the plan does not use the column{plural} {titles}");
        match topic {
            Topic::Like(Field::Minutes) if table.has(Field::Minutes) => notices.unmodelled(format!(
                "{opening}: only {} counts, so if an operation also takes that time, orders will finish later than planned",
                table.column(Field::Minutes).map(Column::quoted).unwrap_or_default()
            )),
            Topic::Unit => notices.unmodelled(format!(
                "{opening}: times are read by their own titles, or as minutes, so if that is their unit they are wrong; \
                 put a plain unit of time directly to their right"
            )),
            Topic::Like(field) => notices.unmodelled(format!(
                "{opening}: {}; if it is {}, give {}",
                without(field),
                field.key(),
                columns[0].flag(field)
            )),
            _ => notices.unmodelled(format!("{opening}: {}", topic.consequence().unwrap_or_default())),
        }
    }
    let is_untitled = |&column: &usize| {
        let is_unit = table.column(Field::Minutes).is_some_and(|minutes| minutes.companion == Some(column));
        table.filled(column) > 0 && table.header.cell(column).is_none() && !is_unit
    };
    routine
        .extend((0..table.width()).filter(is_untitled).map(|column| format!("{} (it has no title)", letters(column))));
    if !routine.is_empty() {
        notices.routine(format!(
            "{label}ignored the column{} {}",
            if routine.len() > 1 { "s" } else { "" },
            listed(routine)
        ));
    }
    note_rows(table, notices);
}

/// Whether it holds more than blanks, or for a time more than zeros.
fn says_something(table: &Table, column: &Column) -> bool {
    let is_time = matches!(column.topic, Topic::Setup | Topic::Wait | Topic::Like(Field::Minutes));
    table.filled(column.index) > 0
        && !(is_time && table.records().filter_map(|row| row.value(column.index)).all(is_zero))
}

/// Its title's topic, unless the table shows that it means something else here, or nothing that matters.
fn topic_of(table: &Table, column: &Column, given: &[Field]) -> Topic {
    let first = || table.records().find_map(|row| row.value(column.index)).map(|cell| cell.text()).unwrap_or_default();
    let is_amount = || first().starts_with(|c: char| c.is_ascii_digit()) && !first().contains(['-', '/']);
    match column.topic {
        Topic::Quantity if !table.has(Field::Job) => Topic::Capacity,
        Topic::Status if !table.has(Field::Job) => Topic::Downtime,
        Topic::Like(Field::Minutes) if !table.has(Field::Job) => Topic::Shifts,
        Topic::Like(Field::Minutes) if table.has(Field::Minutes) && is_amount() => column.topic,
        Topic::Like(Field::Minutes) => Topic::Measure,
        Topic::Unit
            if first().contains('/') || (time_unit(&first()).is_some() && !first().eq_ignore_ascii_case("m")) =>
        {
            Topic::Unit
        }
        Topic::Unit => Topic::Measure,
        Topic::Like(Field::Available)
            if table.has(Field::Job) && !column.mentions("machine") && !given.contains(&Field::Release) =>
        {
            Topic::Like(Field::Release)
        }
        Topic::Like(field) if given.contains(&field) => Topic::Measure,
        Topic::Unknown => {
            misspelt(&column.title).filter(|field| !given.contains(field)).map_or(Topic::Unknown, Topic::Like)
        }
        topic => topic,
    }
}

/// What holds with no column for the field.
fn without(field: Field) -> &'static str {
    match field {
        Field::Due => "jobs are due as --due says",
        Field::Release => "every job may start at once",
        Field::Penalty => "lateness costs the same for every job",
        Field::Power => "powers are as --power-kw says",
        Field::Intensity => "every machine emits 0.998 kg/kWh",
        Field::Available => "every machine is free from the start",
        Field::Job | Field::Operation | Field::Machine | Field::Minutes => "it counts for nothing",
    }
}

fn note_rows(table: &Table, notices: &mut Notices) {
    if let Some(row) = table.first_aside {
        notices.routine(format!("passed over totals and remarks, first in {}", table.place(row)));
    }
    if is_tabular(table.sheet, table.header_index) {
        notices.assumed(format!(
            "passed over what stands above the header in {}; if that is a table too, give it a sheet or a file of its own",
            table.place(table.header)
        ));
    }
}

/// Whether so many of a sheet's first rows look like a table, and not like a title or a few words.
fn is_tabular(sheet: &Sheet, rows: usize) -> bool {
    sheet.rows().take(rows).filter(|row| row.cells().len() > 1).nth(1).is_some()
}

/// For a sheet from which nothing at all is read.
pub(super) fn note_sheet(sheet: &Sheet, notices: &mut Notices) {
    let name = sheet.label.trim_end_matches([',', ' ']);
    let titles = sheet.rows().take(5).flat_map(|row| row.cells().take(20)).map(|(_, cell)| cell.text());
    let topics = [sheet.name.as_str().into()].into_iter().chain(titles.filter(|title| title.len() < 30));
    let found = topics.filter_map(|title| Some((Topic::of(&title).consequence()?, title))).next();
    match found.filter(|_| is_tabular(sheet, usize::MAX) || Topic::of(&sheet.name).consequence().is_some()) {
        _ if sheet.row_count() == 0 => {}
        Some((consequence, title)) => notices
            .unmodelled(format!("the plan takes nothing from {name}; going by {} there, {consequence}", quoted(title))),
        None if is_tabular(sheet, usize::MAX) => {
            notices.assumed(format!("the plan does not use {name}, which has no routings, and no values of jobs or machines, under titles that Pro-LNS knows"));
        }
        None => notices.routine(format!("passed over {name}, which holds no table")),
    }
}
