//! A table's header: which column gives which field.

use super::cell::Cell;
use super::dates::clock_time;
use super::fields::{Field, Fit, words};
use super::operation_numbers::split_number;
use super::per_piece;
use super::quantities::{Dimension, split_unit};
use super::sheet::Row;
use super::titles::{Column, Titles};
use super::topics::{Topic, time_unit};
use crate::notices::quoted;

/// What a column holds is judged by so many of its rows.
pub(super) const SAMPLE_ROWS: usize = 1000;

#[derive(Default)]
pub(super) struct Columns {
    fields: [Option<Column>; Field::COUNT],
    /// Further columns that name a job together with its own.
    pub job_parts: Vec<Column>,
    /// The titled columns that give nothing, from the left, less those that the user has said to ignore.
    pub others: Vec<Column>,
}

impl Columns {
    /// `sample` is the first rows below the header. The error is a cause and its cure.
    pub fn new(header: Row, sample: &[Row], titles: &Titles) -> Result<Self, String> {
        let mut all = Vec::new();
        for (index, cell) in header.cells().filter(|(_, cell)| !titles.is_ignored(&cell.text())) {
            if let Some(damage) = cell.damage().filter(|_| sample.iter().any(|row| row.cell(index).is_some())) {
                return Err(format!("the title {} {damage}", quoted(cell.text())));
            }
            all.push(titles.column(index, cell.text().into()));
        }
        let has_named_machines = all.iter().filter(|column| column.fits(Field::Machine)).count() > 1;
        for column in all.iter_mut().filter(|column| !column.is_chosen && is_count(column, sample)) {
            match column.fit.map(|fit| fit.field) {
                Some(Field::Machine) if has_named_machines => (column.fit, column.topic) = (None, Topic::Capacity),
                Some(Field::Job) => column.topic = Topic::Quantity,
                _ => {}
            }
        }
        // Of "Seq" with 10 and "Operation" with "Drill", the one with numbers is the operation.
        let is_wordy = |column: &Column| {
            column.fits(Field::Operation) && values(column, sample).any(|cell| split_number(&cell.text()).is_none())
        };
        all.sort_by_cached_key(|column| {
            column.fit.map(|fit| (!column.is_chosen, is_wordy(column) || column.topic == Topic::Quantity, fit.rank))
        });

        let mut columns = Self::default();
        all.into_iter().try_for_each(|column| columns.place(column, sample))?;
        columns.others.sort_by_key(|column| column.index);
        if columns.get(Field::Machine).is_some() {
            columns.fall_back(Field::Minutes);
        }
        columns.join_unit(header, sample);
        Ok(columns)
    }

    /// The columns come best first.
    fn place(&mut self, mut column: Column, sample: &[Row]) -> Result<(), String> {
        let may_serve = |fit: &Fit| fit.is_sure() || fit.field.holds_names() || fit.field == Field::Minutes;
        let Some(fit) = column.fit.filter(|fit| !fit.field.is_of_floor() && may_serve(fit)) else {
            self.others.push(column);
            return Ok(());
        };
        let field = fit.field;
        let Some(first) = &mut self.fields[field as usize] else {
            if fit.is_sure() || field.holds_names() {
                self.fields[field as usize] = Some(column);
            } else {
                self.others.push(column);
            }
            return Ok(());
        };
        let has_date = first.mentions("date") || column.mentions("date");
        let is_clock =
            |column: &Column| has_date && Field::MOMENTS.contains(&field) && holds_times_of_day(column, sample);
        let is_rival = match field {
            _ if first.is_chosen => column.is_chosen && field != Field::Job,
            // Two names for a job are common, and one will do. Two durations are a choice for the user.
            Field::Job | Field::Operation | Field::Machine => first.fit.is_some_and(|first| first.rank == fit.rank),
            // "Duration" beside "Expected duration" is what has been spent so far, if it can be 0.
            Field::Minutes if !fit.is_sure() => {
                !per_piece::is_said_by(&column.title) && values(first, sample).any(is_zero)
            }
            _ => true,
        };
        if first.companion.is_none() && is_clock(first) != is_clock(&column) {
            if is_clock(first) {
                std::mem::swap(first, &mut column);
            }
            first.companion = Some(column.index);
        } else if is_rival {
            let cure = if first.title == column.title {
                "rename or remove one".into()
            } else {
                format!("choose one, as with {}", column.flag(field))
            };
            return Err(format!("{} and {} both give {}; {cure}", first.quoted(), column.quoted(), field.key()));
        } else if column.is_chosen {
            self.job_parts.push(column);
        } else {
            if first.is_chosen && !field.holds_names() && field != Field::Minutes {
                column.topic = Topic::Measure;
            }
            self.others.push(column);
        }
        Ok(())
    }

    /// Some exports give each time's unit in a column of its own.
    pub fn join_unit(&mut self, header: Row, sample: &[Row]) {
        let Some(minutes) = &mut self.fields[Field::Minutes as usize] else { return };
        // One letter could as well be a size, a priority or metres.
        let holds_units = |index: usize, shortest: usize| {
            let mut texts = sample.iter().filter_map(|row| row.value(index)).map(Cell::text);
            texts.any(|text| {
                time_unit(&text).is_some() && (text.len() >= shortest || text.eq_ignore_ascii_case("h") && shortest < 3)
            })
        };
        let at = |index: usize| self.others.iter().find(|column| column.index == index);
        let is_beside = match at(minutes.index + 1).map(|column| column.topic) {
            Some(Topic::Unit) => holds_units(minutes.index + 1, 1),
            Some(Topic::Unknown) => holds_units(minutes.index + 1, 3),
            None if header.cell(minutes.index + 1).is_none() => holds_units(minutes.index + 1, 2),
            _ => false,
        };
        let follows_a_time = |column: &Column| {
            let before = column.index.checked_sub(1).and_then(at);
            before.is_some_and(|before| matches!(before.topic, Topic::Setup | Topic::Wait | Topic::Like(_)))
        };
        let is_free =
            |column: &&Column| column.topic == Topic::Unit && holds_units(column.index, 2) && !follows_a_time(column);
        minutes.companion = match self.others.iter().filter(is_free).take(2).collect::<Vec<_>>()[..] {
            _ if is_beside => Some(minutes.index + 1),
            [only] if minutes.unit.is_none() => Some(only.index),
            _ => None,
        };
        self.others.retain(|column| Some(column.index) != minutes.companion);
    }

    /// Takes the row as the titles' units, if that is all that it holds. Returns whether it did.
    pub fn take_units(&mut self, row: Row) -> bool {
        let mut units = Vec::new();
        for (index, cell) in row.values() {
            let own =
                Field::all().find_map(|field| Some((field, self.get(field).filter(|column| column.index == index)?)));
            let unit =
                split_unit(own.map_or(Dimension::Time, |(field, _)| field.dimension()), &words(&cell.text()).concat());
            match (own, unit) {
                (Some((_, column)), Some(unit)) if column.unit.is_some_and(|stated| stated != unit) => return false,
                (_, Some(unit)) => units.push((index, unit)),
                (None, None) if !cell.text().contains(char::is_numeric) => {}
                _ => return false,
            }
        }
        for column in self.fields.iter_mut().flatten().chain(&mut self.others) {
            column.unit = column
                .unit
                .or(units.binary_search_by_key(&column.index, |&(index, _)| index).ok().map(|at| units[at].1));
        }
        !units.is_empty()
    }

    /// Lets a less sure title give a field that no column does. Returns whether one now does.
    pub fn fall_back(&mut self, field: Field) -> bool {
        let fitting = self.others.iter().enumerate().filter(|(_, column)| column.fits(field));
        let best = fitting.min_by_key(|(_, column)| column.fit.map(|fit| fit.rank)).map(|(place, _)| place);
        if let Some(place) = best.filter(|_| self.get(field).is_none()) {
            self.fields[field as usize] = Some(self.others.remove(place));
        }
        self.get(field).is_some()
    }

    /// Makes `others[place]` give `field`, in place of the column that did.
    pub fn promote(&mut self, field: Field, place: usize) {
        let column = self.others.remove(place);
        self.others.extend(self.fields[field as usize].replace(column));
        self.others.sort_by_key(|column| column.index);
    }

    /// Makes a column that is not among the others give `field`.
    pub fn assign(&mut self, field: Field, column: Column) {
        self.fields[field as usize] = Some(column);
    }

    /// Makes the field's column one of the others.
    pub fn demote(&mut self, field: Field) {
        self.others.extend(self.fields[field as usize].take());
    }

    pub fn get(&self, field: Field) -> Option<&Column> {
        self.fields[field as usize].as_ref()
    }
}

fn values<'a>(column: &Column, sample: &'a [Row]) -> impl Iterator<Item = Cell<'a>> + use<'a> {
    let index = column.index;
    sample.iter().filter_map(move |row| row.value(index))
}

pub(super) fn is_zero(cell: Cell) -> bool {
    cell.text().bytes().all(|byte| b"0.,:".contains(&byte))
}

/// "Machines" or "Parts" over small whole numbers says how many, not which.
fn is_count(column: &Column, sample: &[Row]) -> bool {
    column.fit.is_some_and(|fit| fit.is_plural) && values(column, sample).all(|cell| cell.text().parse::<u16>().is_ok())
}

fn holds_times_of_day(column: &Column, sample: &[Row]) -> bool {
    let mut cells = values(column, sample).peekable();
    let is_time = |cell: Cell| {
        let text = cell.text();
        clock_time(&text).is_some() && (column.mentions("time") || text.parse::<u16>().is_err())
    };
    (cells.peek().is_some() || column.mentions("time")) && cells.all(is_time)
}
