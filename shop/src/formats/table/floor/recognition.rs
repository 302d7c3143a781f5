//! Which of the floor's tables a sheet is, by the flag that gave it, by its name, or by its columns.

use super::super::fields::{Field, words};
use super::super::sheet::{Row, Sheet};
use super::super::titles::{Column, Titles};
use super::super::topics::Topic;
use super::days::Days;
use super::{Kind, Rules, hours, list, matrix};
use crate::InputError;
use crate::formats::ReadOptions;
use crate::notices::Notices;

/// Parts of a sheet's name. The first line that has one decides.
const NAMES: [(Kind, &str); 4] = [
    (Kind::Overtime, "overtime extrashift extrahour uberstunde ueberstunde mehrarbeit sonderschicht zusatzschicht"),
    (
        Kind::Downtime,
        "downtime maintenance holiday shutdown outage closure closed breakdown unavailab stoppage stillstand wartung feiertag \
         ausfall betriebsferien",
    ),
    (Kind::Setups, "setup changeover rustzeit ruestzeit rustmatrix ruestmatrix rusten ruesten"),
    (Kind::Shifts, "shift calendar workinghour workhour workingtime openinghour schicht kalender arbeitszeit"),
];

fn kinds_named(name: &str) -> impl Iterator<Item = Kind> {
    let whole = words(name).concat();
    NAMES
        .iter()
        .filter(move |(_, parts)| parts.split_ascii_whitespace().any(|part| whole.contains(part)))
        .map(|&(kind, _)| kind)
}

/// Whether the word only says what kind of table a sheet is.
pub(super) fn is_kind_word(word: &str) -> bool {
    const FILLERS: &str = "set up ups time times matrix table for of on machine min minutes in maschine fur";
    kinds_named(word).next().is_some() || FILLERS.split(' ').any(|filler| filler == word)
}

/// How much of a header the row of a text file is.
pub(in super::super) fn header_strength(kind: Kind, row: Row, titles: &Titles) -> Option<usize> {
    /// A list's titles count for more than any row of a matrix.
    const LISTED: usize = 1 << 16;
    let listed = list::strength(kind, row, titles);
    if kind == Kind::Setups {
        listed.filter(|&count| count > 1).map(|count| count * LISTED).or_else(|| matrix::strength(row))
    } else {
        listed
    }
}

fn has_both_ends(rules: &Rules) -> bool {
    rules.table.has(Field::From) && rules.table.has(Field::Until)
}

fn find<'a>(kind: Kind, sheet: &'a Sheet, titles: &Titles) -> Option<Rules<'a>> {
    let listed = list::find(kind, sheet, titles);
    if kind != Kind::Setups || listed.as_ref().is_some_and(has_both_ends) {
        return listed;
    }
    // One family in common may be a number that is a time too.
    let matrix = matrix::find(sheet, titles).filter(|(_, shared)| *shared > 1 || listed.is_none());
    matrix.map(|(rules, _)| rules).or(listed)
}

/// The tables in a file that a flag says are of this kind. A workbook may hold other sheets too.
pub(in super::super) fn in_file<'a>(
    kind: Kind,
    sheets: &'a [Sheet],
    titles: &Titles,
    notices: &mut Notices,
) -> Result<Vec<Rules<'a>>, InputError> {
    let filled = || sheets.iter().filter(|sheet| sheet.row_count() > 0);
    let is_named = |sheet: &Sheet| kinds_named(&sheet.name).next() == Some(kind);
    let (has_named, is_alone) = (filled().any(is_named), filled().count() == 1);
    let mut found = Vec::new();
    for sheet in filled() {
        let may_be = is_alone || is_named(sheet) || (!has_named && kinds_named(&sheet.name).next().is_none());
        match may_be.then(|| find(kind, sheet, titles)).flatten() {
            Some(rules) => found.push(rules),
            None if is_alone || is_named(sheet) => {
                return Err(InputError::new(
                    sheet.place(sheet.row(0).number),
                    format!("found no header; {}", kind.needs()),
                ));
            }
            None => {
                notices.routine(format!("{}is not read for the {}", sheet.label.replace("\", ", "\" "), kind.name()))
            }
        }
    }
    Ok(found)
}

/// The rules in a sheet of the instance's own workbook, if that is what it holds.
pub(in super::super) fn in_workbook<'a>(sheet: &'a Sheet, titles: &Titles, notices: &mut Notices) -> Option<Rules<'a>> {
    let named: Vec<Kind> = kinds_named(&sheet.name).collect();
    let is_about_else = words(&sheet.name).iter().any(|word| {
        ["break", "breaks", "pause", "pausen"].contains(&&**word)
            || matches!(Topic::of(word), Topic::Crew | Topic::Wait)
    });
    if (is_about_else && named != [Kind::Setups]) || named.starts_with(&[Kind::Overtime, Kind::Downtime]) {
        return None;
    }
    let mut rules = match named.first() {
        Some(&kind) => find(kind, sheet, titles)?,
        None => by_columns(sheet, titles)?,
    };
    let table = &rules.table;
    let others = || table.columns.others.iter();
    let is_about_jobs = others().any(|column| column.fits(Field::Job)) && (named.is_empty() || !has_both_ends(&rules));
    let is_about_people = !table.has(Field::Machine) && others().any(names_a_person);
    let machine_values = Field::OF_MACHINES.into_iter().chain(Field::FLOOR_OF_MACHINES);
    let is_shared =
        table.has(Field::Machine) && machine_values.into_iter().any(|field| others().any(|column| column.fits(field)));
    let is_read_with_machines =
        rules.kind == Kind::Setups || table.column(Field::From).is_some_and(|from| from.fits(Field::From));
    if is_about_jobs || is_about_people || (is_shared && is_read_with_machines) || !holds_its_kind(&rules) {
        return None;
    }
    if named.is_empty() && table.record_count() > 0 {
        let name = sheet.title();
        let text = format!("going by its columns, {name} is read as a table of {}", rules.kind.name());
        if rules.kind == Kind::Shifts && !is_shared {
            notices.assumed(text + "; if it is none, remove it")
        } else {
            notices.routine(text)
        }
    }
    rules.is_shared = is_shared;
    Some(rules)
}

/// For a sheet that is not read: which of the floor's tables it seems to be.
pub(in super::super) fn likely_kind(sheet: &Sheet) -> Option<Kind> {
    let titles = Titles::new(&ReadOptions::default()).ok()?;
    let by_name = kinds_named(&sheet.name).next().filter(|_| sheet.row_count() > 0);
    by_name.or_else(|| Some(in_workbook(sheet, &titles, &mut Notices::default())?.kind))
}

fn names_a_person(column: &Column) -> bool {
    ["operator", "employee", "worker", "person", "staff", "mitarbeiter"]
        .contains(&&*words(&column.title).concat().replace("name", ""))
}

/// A sheet of dated shifts or of weekly maintenance has the columns of a kind, and is none.
fn holds_its_kind(rules: &Rules) -> bool {
    let table = &rules.table;
    let sample =
        |column: Option<&Column>| Vec::from_iter(column.into_iter().flat_map(|column| table.sample(column.index)));
    let from = sample(table.column(Field::From));
    match rules.kind {
        Kind::Shifts => {
            let days = sample(rules.layout.days.as_ref());
            let marks: Vec<_> = rules.layout.weekdays.iter().flat_map(|(_, column)| sample(Some(column))).collect();
            let has_no_hours = from.is_empty() && !marks.is_empty() && !marks.iter().any(|&cell| hours::is_range(cell));
            (days.is_empty() || days.iter().any(|cell| Days::parse(&cell.text()).is_some()))
                && (from.is_empty() || !from.iter().all(|&cell| list::is_date(cell)))
                && !(has_no_hours && rules.layout.hours.is_none())
        }
        Kind::Downtime | Kind::Overtime => {
            let is_weekly =
                |column: &Column| sample(Some(column)).iter().any(|cell| Days::parse(&cell.text()).is_some());
            from.iter().any(|&cell| list::is_date(cell)) || !table.columns.others.iter().any(is_weekly)
        }
        Kind::Setups => true,
    }
}

/// Two bare ends could be downtime as well as overtime, so those need a title that says which.
fn by_columns<'a>(sheet: &'a Sheet, titles: &Titles) -> Option<Rules<'a>> {
    let closure = |kind: Kind| {
        list::find(kind, sheet, titles).filter(|rules| {
            let mut ends = [Field::From, Field::Until].into_iter().filter_map(|field| rules.table.column(field));
            ends.any(|end| {
                kinds_named(&end.title).next() == Some(kind)
                    || (kind == Kind::Downtime && (end.fits(Field::From) || end.fits(Field::Until)))
            })
        })
    };
    let shifts = || {
        list::find(Kind::Shifts, sheet, titles)
            .filter(|rules| rules.layout.days.is_some() || !rules.layout.weekdays.is_empty())
    };
    let changes = || {
        list::find(Kind::Setups, sheet, titles).filter(has_both_ends).filter(|rules| {
            let mut from =
                rules.table.column(Field::From).into_iter().flat_map(|from| rules.table.sample(from.index)).peekable();
            from.peek().is_none()
                || from.any(|cell| {
                    cell.text().starts_with(|c: char| c.is_alphabetic() || c == '*') && !list::is_date(cell)
                })
        })
    };
    let square = || {
        let (rules, shared) = matrix::find(sheet, titles)?;
        let is_timed = |column: &Column| {
            rules
                .table
                .sample(column.index)
                .all(|cell| cell.text().len() == 1 || cell.text().starts_with(char::is_numeric))
        };
        (shared > 1 && shared == rules.layout.families.len() && rules.layout.families.iter().all(is_timed))
            .then_some(rules)
    };
    closure(Kind::Overtime).or_else(|| closure(Kind::Downtime)).or_else(shifts).or_else(changes).or_else(square)
}
