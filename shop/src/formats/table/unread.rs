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
            Topic::Like(field) if field.is_of_floor() => notices.unmodelled(format!("{opening}: {}", where_it_belongs(field))),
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
        Topic::Quantity
            if Topic::is_progress(&column.title)
                && (given.contains(&Field::Quantity) || !column.fits(Field::Quantity)) =>
        {
            Topic::Progress
        }
        _ if column.fits(Field::Family) && !table.has(Field::Job) => Topic::Like(Field::InitialFamily),
        _ if column.fits(Field::Family) => Topic::Like(Field::Family),
        Topic::Like(Field::Idle) if column.fit.is_none() && given.contains(&Field::Idle) => Topic::Measure,
        Topic::Like(Field::Pauses | Field::Unattended) => column.topic,
        topic if topic.consequence().is_none() && column.fit.is_some_and(|fit| fit.field.is_of_floor()) => {
            column.fit.map_or(topic, |fit| Topic::Like(fit.field))
        }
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
        _ => "it counts for nothing",
    }
}

/// For a column that is about one of the floor's fields, and does not give it.
fn where_it_belongs(field: Field) -> &'static str {
    let topic = match field {
        Field::Family => {
            return "no set-up goes by it; an operation's family is in one column, which --column family=TITLE names";
        }
        Field::InitialFamily => {
            return "if it is what a machine is set up for at the start, title it initial_family in a table of machines";
        }
        Field::Pauses => {
            return "an operation may stop while its machine is closed, unless the machine has a no in a column pauses";
        }
        Field::Unattended => {
            return "a machine stops with its shifts, unless it has a yes in a column unattended";
        }
        Field::Idle => {
            return "if it is what a machine draws between operations, the carbon is too low; give each machine one \
                    number in a column idle_kw";
        }
        Field::OffAfter => {
            return "an idle machine is never switched off, unless it has one number of minutes in a column off_after";
        }
        Field::OperationPower => {
            return "an operation draws its machine's power, unless the routing has its own in a column operation_power_kw";
        }
        Field::Quantity => Topic::Quantity,
        Field::Setup => Topic::Setup,
        Field::Wait => Topic::Wait,
        Field::Capacity => Topic::Capacity,
        Field::From | Field::Until => Topic::Downtime,
        _ => Topic::Status,
    };
    topic.consequence().unwrap_or_default()
}

pub(super) fn note_rows(table: &Table, notices: &mut Notices) {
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
    let name = sheet.title();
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
