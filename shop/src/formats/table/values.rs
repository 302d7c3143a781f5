//! From a cell to a value in the model's units, under the conventions that the whole file shows.

use super::dates::Written;
use super::header::{Column, Field, Table};
use super::quantities::{Dimension, clock_seconds, parse_with, shown_mark, split_quantity, split_unit};
use super::sheet::Cell;
use crate::Moment;
use crate::formats::{DateOrder, DecimalMark, ReadOptions};

const MOMENTS: [Field; 3] = [Field::Due, Field::Release, Field::Available];

pub(super) struct Reader {
    start: Option<Moment>,
    order: Option<DateOrder>,
    mark: Option<DecimalMark>,
    /// Whether 1.234 can be taken as a decimal when nothing else shows the mark.
    trusts_points: bool,
    due_at_midnight: bool,
    overdue: bool,
}

fn texts<'a>(table: &'a Table, columns: Vec<usize>) -> impl Iterator<Item = &'a str> {
    let cells = table.records().flat_map(|row| &row.cells).filter(move |(column, _)| columns.contains(column));
    cells.filter_map(|(_, cell)| if let Cell::Text(text) = cell { Some(&**text) } else { None })
}

impl Reader {
    pub fn new(tables: &[Table], options: &ReadOptions) -> Self {
        let indices = |table: &Table, fields: &[Field]| {
            fields.iter().filter_map(|&f| Some(table.column(f)?.index)).collect::<Vec<_>>()
        };
        let mut dates = tables.iter().flat_map(|table| texts(table, indices(table, &MOMENTS)));
        let numbers = tables.iter().flat_map(|table| {
            let mut columns = indices(table, &[Field::Minutes, Field::Penalty, Field::Power, Field::Intensity]);
            columns.extend(indices(table, &MOMENTS));
            columns.extend(
                table.others.iter().filter(|_| table.column(Field::Minutes).is_none()).map(|column| column.index),
            );
            texts(table, columns)
        });
        let mut marks = numbers
            .filter(|text| text.contains(['.', ',']))
            .filter_map(|text| shown_mark(&split_quantity(text).0))
            .peekable();
        let first = marks.peek().copied();
        let is_mixed = marks.any(|mark| Some(mark) != first);
        Self {
            start: options.start,
            order: options.date_order.or_else(|| dates.find_map(|text| Written::parse(text)?.shown_order())),
            mark: options.decimal_mark.or(first.filter(|_| !is_mixed)),
            trusts_points: !is_mixed && tables.iter().all(|table| !table.sheet.has_semicolons),
            due_at_midnight: false,
            overdue: false,
        }
    }

    pub fn number(&self, text: &str) -> Result<f64, String> {
        let [point, comma] = [DecimalMark::Point, DecimalMark::Comma].map(|mark| parse_with(text, mark));
        match (point, comma, self.mark) {
            (None, None, _) => Err("is not a number; correct it".into()),
            (Some(one), Some(other), None) if one != other && (!self.trusts_points || text.contains(',')) => {
                Err(format!("could be {one} or {other}; give --decimal point or comma"))
            }
            (_, Some(value), Some(DecimalMark::Comma)) | (Some(value), ..) | (_, Some(value), _) => Ok(value),
        }
    }

    /// The value of a cell of `field`, or what is wrong with it.
    pub fn value(&mut self, field: Field, column: &Column, cell: &Cell) -> Result<f64, String> {
        let is_moment = MOMENTS.contains(&field);
        // 20260313 could be minutes too, but not beside --start or under a title that says "date".
        let title = || column.title.to_lowercase();
        let may_be_compact = || (self.start.is_some() || title().contains("date")) && !title().contains("min");
        let text = is_moment.then(|| cell.to_string()).filter(|text| text.len() == 8 && may_be_compact());
        if let Some(date) = text.and_then(|text| Written::parse(&text)) {
            return self.since_start(field, date.resolve(self.order)?, false);
        }
        let (number, factor) = match cell {
            Cell::Number(number) => (*number, column.factor),
            Cell::Span(minutes) if field == Field::Minutes => (*minutes, 1.0),
            Cell::Date(moment) if is_moment => return self.since_start(field, *moment, moment.serial().fract() != 0.0),
            Cell::Span(_) | Cell::Date(_) => {
                return Err("is a date or a time of day; give a number, or a full date where one fits".into());
            }
            Cell::Text(text) => match Written::parse(text).filter(|_| is_moment && self.number(text).is_err()) {
                Some(date) => return self.since_start(field, date.resolve(self.order)?, date.has_time),
                None => self.quantity(field, column, text)?,
            },
        };
        if is_moment && factor == 1.0 && self.looks_like_a_day_count(column, number) {
            let cure = "format the column as dates, or add (min) to its title";
            return Err(format!("looks like a spreadsheet's number for a date; {cure}"));
        }
        if !(number >= 0.0 && number.is_finite()) {
            return Err("must be a number of at least 0".into());
        }
        // Twelve digits, so that 998 g/kWh is the very number that 0.998 kg/kWh is.
        Ok(if factor == 1.0 { number } else { format!("{:.12e}", number * factor).parse().unwrap_or(number * factor) })
    }

    /// A spreadsheet that has lost a date's format shows its count of days since 1900.
    fn looks_like_a_day_count(&self, column: &Column, number: f64) -> bool {
        let title = || column.title.to_lowercase();
        let is_near = match self.start {
            Some(start) => (number - start.serial()).abs() < 1000.0,
            None => (40_000.0..60_000.0).contains(&number) && title().contains("date"),
        };
        is_near && !title().contains("min")
    }

    fn quantity(&self, field: Field, column: &Column, text: &str) -> Result<(f64, f64), String> {
        if let Some(seconds) = clock_seconds(text).filter(|_| field == Field::Minutes) {
            let is_plain = column.factor == 60.0 || text.matches(':').count() == 2;
            return if is_plain {
                Ok((seconds / 60.0, 1.0))
            } else {
                Err("could be hours or minutes; write h:mm:ss, or a number".into())
            };
        }
        let (number, unit) = split_quantity(text);
        let number = self.number(&number).map_err(|cause| match field.dimension() {
            Dimension::Time if field != Field::Minutes && !cause.starts_with("could") => {
                "is no number or date; write a date as 2026-03-02 06:30".into()
            }
            _ => cause,
        })?;
        let factor = if unit.is_empty() { Some(column.factor) } else { split_unit(field.dimension(), &unit) };
        Ok((number, factor.ok_or("has a unit that does not fit this column; give a plain number")?))
    }

    fn since_start(&mut self, field: Field, moment: Moment, has_time: bool) -> Result<f64, String> {
        let start = self.start.ok_or("is a date, so say when the plan begins, such as --start \"2026-03-02 06:00\"")?;
        self.due_at_midnight |= field == Field::Due && !has_time;
        self.overdue |= field == Field::Due && moment < start;
        Ok(moment.minutes_since(start).max(0.0))
    }

    pub fn notes(&self) -> impl Iterator<Item = String> {
        [
            (
                self.due_at_midnight,
                "a due date with no time of day means 00:00 on that day; add a time to allow the day itself",
            ),
            (self.overdue, "some jobs were due before --start; their lateness counts from --start"),
        ]
        .into_iter()
        .filter(|(holds, _)| *holds)
        .map(|(_, note)| note.into())
    }
}
