//! How a file writes its numbers and dates, and the units that go without saying.

use super::draft::Draft;
use super::header::{Claim, Heading};
use super::vocabulary;
use crate::sheet::Cell;
use crate::table::{Column, Field, Kind, Role, Table};
use crate::values::{Dimension, Readings, Size, Title, WrittenDate, is_among, split_number, words};
use crate::{DateOrder, DecimalMark};

/// A spreadsheet's numbers for the days from 2000 to 2100.
const SERIALS: std::ops::Range<f64> = 36_526.0..73_051.0;

/// The one value that there is, however often it comes.
fn only<T: PartialEq>(mut values: impl Iterator<Item = T>) -> Option<T> {
    values.next().filter(|first| values.all(|own| own == *first))
}

/// The text in the columns of these kinds.
fn texts<'a>(table: &Table<'a>, is_wanted: impl Fn(Kind) -> bool) -> impl Iterator<Item = &'a str> {
    let mut wanted = vec![false; table.columns.last().map_or(0, |last| last.index + 1)];
    table.columns.iter().for_each(|column| wanted[column.index] = is_wanted(column.field.kind()));
    let rows = if wanted.contains(&true) { &table.rows[..] } else { &[] };
    rows.iter().flat_map(|&index| table.sheet.row(index as usize).cells()).filter_map(
        move |(column, cell)| match cell {
            Cell::Text(text) if text.len() > 2 && wanted.get(column) == Some(&true) => Some(text),
            _ => None,
        },
    )
}

/// The decimal mark that the tables of one file show, if they all show the same.
pub fn decimal_mark(tables: &[Table]) -> Option<DecimalMark> {
    let numbers =
        tables.iter().flat_map(|table| texts(table, |kind| !matches!(kind, Kind::Name | Kind::Text | Kind::Moment)));
    only(
        numbers
            .filter(|text| text.contains(['.', ',']))
            .filter_map(|text| Readings::of(split_number(text).0).shown_mark()),
    )
}

/// The order of the first date that can have only one. The strict reader refuses a date that contradicts it.
pub fn date_order(tables: &[Table]) -> Option<DateOrder> {
    let dates = tables.iter().flat_map(|table| texts(table, |kind| kind == Kind::Moment));
    let may_tell = |text: &&str| text.len() >= 6 && !text.as_bytes()[..4].iter().all(u8::is_ascii_digit);
    dates.filter(may_tell).find_map(|text| WrittenDate::parse(text)?.shown_order())
}

fn is_long(size: Option<&Size>) -> bool {
    size.is_some_and(|size| size.dimension == Dimension::Time && size.factor > 1.0)
}

/// Whether a heading says something such as "All times in hours".
fn speaks_of_long_units(draft: &Draft) -> bool {
    draft.header.remarks.iter().any(|remark| is_long(remark.unit.size) && remark.says("time zeit*"))
}

/// Whether some routing gives its times in hours or days.
pub fn has_long_units(drafts: &[Draft]) -> bool {
    drafts.iter().filter(|draft| draft.role == Role::Routings).any(|draft| {
        let mut times = Field::OF_TIME.iter().flat_map(|&field| draft.giving(field));
        times.any(|own| matches!(&own.claim, Claim::Gives(fit, _) if is_long(fit.unit.size)))
            || speaks_of_long_units(draft)
    })
}

/// The columns that give a field. Plain numbers are minutes under a field's own key, in a wide table or a matrix, and where
/// they give a moment, unless the routings have `long_units`.
pub fn columns(draft: &Draft, long_units: bool) -> Vec<Column> {
    let heading_unit = || {
        draft
            .header
            .remarks
            .iter()
            .chain([&draft.source.label()])
            .find_map(|own| own.unit.size.filter(|_| own.unit.has(Dimension::Time)))
    };
    let column = |heading: &Heading| {
        let Claim::Gives(fit, origin) = &heading.claim else { return None };
        let (field, mut unit) = (fit.field, fit.unit.clone());
        let plain_numbers =
            || heading.samples.iter().filter_map(|cell| cell.text().replace(',', ".").parse::<f64>().ok());
        // 25.03 may be a day, and 46094 a spreadsheet's number for one.
        let may_be_a_date = |number: f64| {
            SERIALS.contains(&number)
                || (2e7..3e7).contains(&number)
                || heading.title.says("date") && number.fract() != 0.0
        };
        let is_in_minutes = match field {
            Field::Changeover | Field::Minutes if draft.role == Role::Setups && heading_unit().is_some() => {
                unit.size = unit.size.or(heading_unit());
                false
            }
            Field::Changeover | Field::MachineTime => true,
            Field::Due | Field::Release | Field::Available | Field::DownFrom | Field::DownUntil => {
                !plain_numbers().all(may_be_a_date)
            }
            Field::From | Field::To => {
                matches!(draft.role, Role::Downtime | Role::Overtime)
                    && !draft.has_any(&[Field::Date, Field::Days])
                    && !plain_numbers().all(may_be_a_date)
            }
            _ => {
                field.kind() == Kind::Duration
                    && Title::key(&heading.title.text) == Title::key(field.key())
                    && field != Field::Break
            }
        };
        let says_minutes = field == Field::Minutes || field == Field::MachineTime && !speaks_of_long_units(draft);
        if is_in_minutes && (says_minutes || !long_units) {
            unit.size = unit.size.or(Some(Size::named("min")));
        }
        let is_at_midnight =
            |cell: &Cell| matches!(cell, Cell::Text(text) if text.trim_end_matches(".000").ends_with("00:00:00"));
        Some(Column {
            index: heading.index,
            title: heading.title.text.clone(),
            reference: heading.reference.clone(),
            field,
            unit,
            companion: None,
            has_only_dates: field == Field::Due && heading.samples.iter().all(is_at_midnight),
            is_doubtful: heading.is_in_question
                || *origin == super::header::Origin::Title && is_doubtful(draft, heading, field),
        })
    };
    let mut columns: Vec<Column> = draft.headings().filter_map(column).collect();
    for place in 0..columns.len() {
        let kind = match columns[place].field {
            Field::TimeUnit => Kind::Duration,
            Field::TimeOfDay => Kind::Moment,
            _ => continue,
        };
        let is_free = |&own: &usize| columns[own].field.kind() == kind && columns[own].companion.is_none();
        if let Some(own) = (0..place).rev().chain(place..columns.len()).find(is_free) {
            columns[own].companion = Some(columns[place].index);
        }
    }
    columns
}

/// In other systems, a capacity is also the pieces in one cycle or the hours in a day. Under the template's own titles it is
/// the number of machines.
fn is_doubtful(draft: &Draft, heading: &Heading, field: Field) -> bool {
    let is_as_in_template =
        heading.title.text == "capacity" && draft.headings().any(|own| own.title.text == "power_kw");
    field == Field::Capacity && heading.title.says("capacity kapazit*") && !is_as_in_template
}

/// What the heading or the sheet's name of a table with no machines says beside its role, as in "Setups Mill".
pub fn subject(draft: &Draft) -> Option<String> {
    let is_for_machines =
        matches!(draft.role, Role::Shifts | Role::Breaks | Role::Downtime | Role::Overtime | Role::Setups);
    let is_general = |word: &str| {
        let title = Title::new(word);
        let is_year = word.parse().is_ok_and(|year: u32| (2000..2100).contains(&year));
        let general = &vocabulary::known().general;
        is_year
            || title.name.is_empty()
            || title.says(general)
            || vocabulary::roles_named(&title).next().is_some()
            || words(word).iter().all(|part| is_among(general, part) || part.parse::<u8>().is_ok())
                && !word.starts_with(char::is_numeric)
    };
    let rest =
        |heading: &str| Vec::from_iter(heading.split([' ', '_', ':']).filter(|word| !is_general(word))).join(" ");
    let subject = Some(rest(&draft.source.sheet.name)).filter(|own| !own.is_empty());
    let names_role = |own: &&Title| vocabulary::roles_named(own).any(|role| role == draft.role);
    let above = || {
        draft
            .header
            .remarks
            .iter()
            .filter(names_role)
            .map(|own| rest(&own.text))
            .find(|own| !own.is_empty() && own.split(' ').count() < 3)
    };
    subject.or_else(above).filter(|_| is_for_machines && !draft.has_any(&[Field::Machine, Field::ShiftModel]))
}
