//! The days and hours in one row of a table of shifts.

use super::super::cell::Cell;
use super::super::fields::{Field, words};
use super::super::sheet::Row;
use super::super::titles::Column;
use super::Rules;
use super::days::Days;
use super::hours::{self, DAY, LONGEST_NIGHT, NO_TIME, says_closed};
use crate::InputError;
use crate::notices::Notices;

/// Hours from one time of day to another, on some days. With no hours, nobody works on them.
pub(super) struct Turn {
    pub days: Days,
    pub hours: Vec<(f64, f64)>,
}

/// The first row that raises each doubt.
#[derive(Default)]
pub(super) struct Doubts<'a>([Option<Row<'a>>; 6]);

#[derive(Clone, Copy)]
enum Doubt {
    NoHours,
    LongNight,
    PlainNumber,
    Werktags,
    Break,
    OutOfOrder,
}

impl<'a> Doubts<'a> {
    fn raise(&mut self, doubt: Doubt, row: Row<'a>) {
        self.0[doubt as usize].get_or_insert(row);
    }

    pub fn report(&self, rules: &Rules, notices: &mut Notices) {
        let texts = [
            "a row with no hours is read as days without work; for the whole day, give 00:00 to 24:00",
            "a shift that ends before it begins runs into the next day, for over 16 hours; if it ends in the afternoon, write 17:00 for 5",
            "a number such as 600 or 0.25 is read as the time 06:00; if it is something else, write it as a time",
            "\"werktags\" is read as Monday to Friday; for Saturday too, write Mo-Sa",
            "a row that is called a break is taken out of the shifts",
            "hours that are listed after later ones are read as earlier on the same day; if they are on the next, give them a row with that day",
        ];
        for (row, text) in self.0.iter().zip(texts) {
            row.inspect(|&row| notices.assumed(format!("{}: {text}", rules.table.place(row))));
        }
    }
}

fn time<'a>(rules: &Rules<'a>, row: Row<'a>, column: &Column, doubts: &mut Doubts<'a>) -> Result<f64, InputError> {
    let table = &rules.table;
    let blank = || table.error(row, format!("{} is blank; fill it in", column.quoted()));
    let (cell, unit) = (table.sound_cell(row, column)?.ok_or_else(blank)?, hours::unit_of(column));
    let number = |cell: Cell| cell.text().replace(',', ".").parse::<f64>().ok().filter(|_| unit.is_none());
    let is_fraction = |number: f64| number > 0.0 && number < 1.0;
    if number(cell).is_some_and(|number| is_fraction(number) || (number > 24.0 && cell.text().len() < 4)) {
        doubts.raise(Doubt::PlainNumber, row);
    }
    // Beside a fraction of a day, 1 is the whole of it.
    let from = table.column(Field::From).and_then(|from| row.value(from.index));
    if number(cell) == Some(1.0) && from.and_then(number).is_some_and(is_fraction) {
        return Ok(DAY);
    }
    hours::time_of_day(cell, unit).ok_or_else(|| table.cell_error(row, column, NO_TIME))
}

fn ranges(rules: &Rules, row: Row, column: &Column) -> Result<Vec<(f64, f64)>, InputError> {
    let Some(cell) = row.cell(column.index).filter(|&cell| !says_closed(cell) && cell.truth() != Some(false)) else {
        return Ok(Vec::new());
    };
    let refuse =
        || rules.table.cell_error(row, column, cell.damage().unwrap_or("are not hours; write them as 06:00-14:00"));
    hours::ranges(&cell.text()).ok_or_else(refuse)
}

/// The hours that a row has in its own columns for them.
fn own_hours<'a>(rules: &Rules<'a>, row: Row<'a>, doubts: &mut Doubts<'a>) -> Result<Vec<(f64, f64)>, InputError> {
    let Some((from, until)) = rules.table.column(Field::From).zip(rules.table.column(Field::Until)) else {
        return rules.layout.hours.as_ref().map_or(Ok(Vec::new()), |column| ranges(rules, row, column));
    };
    match [from, until].map(|column| row.cell(column.index)) {
        ends if ends.iter().all(|cell| cell.is_none_or(says_closed)) => Ok(Vec::new()),
        [Some(cell), None] if hours::is_range(cell) => ranges(rules, row, from),
        _ => Ok(vec![(time(rules, row, from, doubts)?, time(rules, row, until, doubts)?)]),
    }
}

pub(super) fn read<'a>(rules: &Rules<'a>, row: Row<'a>, doubts: &mut Doubts<'a>) -> Result<Vec<Turn>, InputError> {
    let turns = turns(rules, row, doubts)?;
    let is_long_night = |&(from, until): &(f64, f64)| until > 0.0 && until < from && until + DAY - from > LONGEST_NIGHT;
    if turns.iter().flat_map(|turn| &turn.hours).any(is_long_night) {
        doubts.raise(Doubt::LongNight, row);
    }
    if turns.iter().any(|turn| !turn.hours.is_sorted_by_key(|hours| hours.0)) {
        doubts.raise(Doubt::OutOfOrder, row);
    }
    Ok(turns)
}

fn turns<'a>(rules: &Rules<'a>, row: Row<'a>, doubts: &mut Doubts<'a>) -> Result<Vec<Turn>, InputError> {
    let (table, hours) = (&rules.table, own_hours(rules, row, doubts)?);
    if !rules.layout.weekdays.is_empty() {
        let turn = |(day, column): &(usize, Column)| {
            let is_marked = !hours.is_empty() && row.cell(column.index).and_then(Cell::truth) == Some(true);
            Ok(Turn {
                days: Days(1 << day),
                hours: if is_marked { hours.clone() } else { ranges(rules, row, column)? },
            })
        };
        let mut turns = rules.layout.weekdays.iter().map(turn).collect::<Result<Vec<_>, _>>()?;
        // A blank under a day speaks only for this row's shift. The last turn says that the machine has a row at all.
        turns.retain(|turn| !turn.hours.is_empty());
        turns.push(Turn { days: Days::default(), hours: Vec::new() });
        return Ok(turns);
    }
    let Some(column) = &rules.layout.days else { return Ok(vec![Turn { days: Days::ALL, hours }]) };
    let blank = || table.error(row, format!("{} is blank; give the days, such as Mon-Fri, or daily", column.quoted()));
    let text = table.sound_cell(row, column)?.ok_or_else(blank)?.text();
    let fault =
        "are not days of the week; write them as Mon-Fri, as Sat, Sun or as daily. Hours on one date are overtime";
    let days = Days::parse(&text).ok_or_else(|| table.cell_error(row, column, fault))?;
    if text.to_lowercase().contains("werktag") {
        doubts.raise(Doubt::Werktags, row);
    }
    if hours.is_empty() && !row.cells().any(|(index, cell)| rules.reads(index) && says_closed(cell)) {
        doubts.raise(Doubt::NoHours, row);
    }
    Ok(vec![Turn { days, hours }])
}

pub(super) fn says_break(cell: Cell) -> bool {
    const BREAKS: [&str; 9] = [
        "break",
        "lunch",
        "lunchbreak",
        "teabreak",
        "coffeebreak",
        "mealbreak",
        "pause",
        "mittagspause",
        "fruhstuckspause",
    ];
    BREAKS.contains(&words(&cell.text()).concat().trim_end_matches(char::is_numeric))
}

/// Whether a column such as the shift's name says so.
pub(super) fn is_break<'a>(rules: &Rules, row: Row<'a>, doubts: &mut Doubts<'a>) -> bool {
    let mut labels = rules.table.columns.others.iter().filter_map(|column| row.value(column.index));
    let is_break = labels.any(says_break);
    if is_break {
        doubts.raise(Doubt::Break, row);
    }
    is_break
}
