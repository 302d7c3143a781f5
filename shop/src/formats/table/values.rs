//! From a cell to a value in the model's units, under the conventions that the whole file shows.

use super::cell::Cell;
use super::dates::Written;
use super::doubts::{Doubt, Doubts};
use super::fields::{Field, words};
use super::header::is_zero;
use super::per_piece;
use super::quantities::{
    Dimension, clock_seconds, compound_minutes, parse_with, shown_mark, split_quantity, split_unit,
};
use super::records::Table;
use super::sheet::Row;
use super::titles::Column;
use super::topics::time_unit;
use crate::Clock;
use crate::formats::{DateOrder, DecimalMark, ReadOptions};
use crate::notices::quoted;

/// Above these, a number with no unit is more likely watts or grams.
const MOST_PLAIN_KW: f64 = 1000.0;
const MOST_PLAIN_KG_PER_KWH: f64 = 5.0;

pub(super) struct Reader {
    pub clock: Option<Clock>,
    pub has_zone: bool,
    pub due_time: Option<f64>,
    pub order: Option<DateOrder>,
    mark: Option<DecimalMark>,
    /// Whether 1.234 can be taken as a decimal when nothing else shows the mark.
    trusts_points: bool,
    pub doubts: Doubts,
}

/// A cell that is being read, and where it stands.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub field: Field,
    pub column: &'a Column,
    pub row: Row<'a>,
    pub cell: Cell<'a>,
}

fn texts<'a>(table: &Table<'a>, columns: impl Iterator<Item = usize>) -> impl Iterator<Item = &'a str> {
    let mut is_wanted = vec![false; table.width()];
    columns.for_each(|column| is_wanted[column] = true);
    let cells = table.records().flat_map(Row::cells).filter(move |&(column, _)| is_wanted[column]);
    cells.filter_map(|(_, cell)| if let Cell::Text(text) = cell { Some(text) } else { None })
}

/// Whether a line above the header says something like "All times in hours".
fn speaks_of_units(table: &Table) -> bool {
    let cells = table.sheet.rows().take(table.header_index).flat_map(|row| row.cells().take(50));
    cells
        .flat_map(|(_, cell)| words(&cell.text()))
        .any(|word| ["hours", "hrs", "h", "seconds", "sec"].contains(&&*word))
}

impl Reader {
    /// The routing comes first among the `tables`.
    pub fn new(tables: &[&Table], options: &ReadOptions) -> Self {
        /// So many cells with a mark show a file's conventions.
        const ENOUGH: usize = 200_000;
        let mut dates = tables.iter().flat_map(|table| {
            texts(table, Field::MOMENTS.iter().filter_map(|&field| Some(table.column(field)?.index))).take(ENOUGH)
        });
        let numbers = tables.iter().flat_map(|table| {
            let fields = Field::all()
                .filter(|&field| field.dimension() != Dimension::None || field == Field::Quantity)
                .filter_map(|field| table.column(field));
            let machines = table.columns.others.iter().filter(|_| !table.has(Field::Minutes));
            texts(table, fields.chain(machines).map(|column| column.index))
                .filter(|text| text.contains(['.', ',']))
                .take(ENOUGH)
        });
        let mut marks = numbers.filter_map(|text| shown_mark(&split_quantity(text).0)).peekable();
        let first = marks.peek().copied();
        let is_mixed = marks.any(|mark| Some(mark) != first);
        Self {
            clock: options.start.map(|start| Clock::new(start, options.time_zone.as_ref())),
            has_zone: options.time_zone.is_some(),
            due_time: options.due_time,
            order: options.date_order.or_else(|| dates.find_map(|text| Written::parse(text)?.shown_order())),
            mark: options.decimal_mark.or(first.filter(|_| !is_mixed)),
            trusts_points: !is_mixed && tables.iter().all(|table| table.sheet.delimiter != Some(b';')),
            doubts: Doubts {
                has_other_units: tables.first().is_some_and(|routing| speaks_of_units(routing)),
                ..Doubts::default()
            },
        }
    }

    /// For a table that may come from elsewhere: its own conventions hold, and these where it shows none.
    pub fn for_table(&self, table: &Table, options: &ReadOptions) -> Self {
        let mut own = Self::new(&[table], options);
        own.doubts.has_other_units |= self.doubts.has_other_units;
        Self { clock: self.clock.clone(), has_zone: self.has_zone, order: own.order.or(self.order), ..own }
    }

    pub fn number(&self, text: &str) -> Result<f64, String> {
        // Nearly every number is like 12 or 12.5, which have one reading.
        let decimals = text.bytes().rev().position(|byte| byte == b'.');
        if let Some(plain) = decimals.is_none_or(|decimals| decimals < 3).then(|| text.parse().ok()).flatten() {
            return Ok(plain);
        }
        let [point, comma] = [DecimalMark::Point, DecimalMark::Comma].map(|mark| parse_with(text, mark));
        match (point, comma, self.mark) {
            (None, None, _) => Err("is not a number; correct it".into()),
            (Some(one), Some(other), None) if one != other && (!self.trusts_points || text.contains(',')) => {
                Err(format!("could be {one} or {other}; give --decimal point or comma"))
            }
            (_, Some(value), Some(DecimalMark::Comma)) | (Some(value), ..) | (_, Some(value), _) => Ok(value),
        }
    }

    /// The cell's number, if it is nothing more.
    pub fn bare_number(&self, cell: Cell) -> Option<f64> {
        match cell {
            Cell::Number(number) => Some(number),
            Cell::Text(text) => self.number(text).ok(),
            _ => None,
        }
    }

    /// The value of `field` in a row, unless it is blank, or what is wrong with it.
    pub fn value(&mut self, field: Field, column: &Column, row: Row) -> Result<Option<f64>, String> {
        let Some(cell) = row.value(column.index) else {
            let has_time = !field.is_duration() && column.companion.is_some_and(|index| row.value(index).is_some());
            return if has_time { Err("has a time of day but no date; fill it in".into()) } else { Ok(None) };
        };
        let source = Source { field, column, row, cell };
        cell.damage().map_or(Ok(()), Err)?;
        match self.date(source)? {
            Some(date) => self.since_start(source, date).map(Some),
            None => self.amount(source).map(Some),
        }
    }

    pub fn doubt(&mut self, doubt: Doubt, Source { column, row, cell, .. }: Source) {
        self.doubts
            .cells
            .entry(doubt)
            .or_insert_with(|| format!("{} under {} in row {}", quoted(cell.text()), column.quoted(), row.number));
    }

    fn amount(&mut self, source: Source) -> Result<f64, String> {
        let Source { field, column, cell, .. } = source;
        let unit = stated_unit(source)?;
        let (number, factor) = match cell {
            _ if field.is_duration() && column.mentions("h.m") && self.bare_number(cell).is_some() => {
                let clock = format!("{:.2}", self.bare_number(cell).unwrap_or_default()).replace('.', ":");
                (clock_seconds(&clock).ok_or("is not hours and minutes; correct it")? / 60.0, 1.0)
            }
            Cell::Number(number) => (number, unit.unwrap_or(1.0)),
            Cell::Text(text) => self.quantity(source, text, unit)?,
            Cell::Span(minutes) if field.is_duration() => {
                if unit == Some(1.0) && minutes >= 60.0 && (minutes - minutes.round()).abs() < 1e-6 {
                    self.doubt(Doubt::HoursUnderMinutes, source);
                }
                (minutes, 1.0)
            }
            _ => return Err("is a date or a time of day; give a number, or a full date where one fits".into()),
        };
        if Field::MOMENTS.contains(&field) && factor == 1.0 && self.looks_like_a_day_count(column, number) {
            let cure = "format the column as dates, or add (min) to its title";
            return Err(format!("looks like a spreadsheet's number for a date; {cure}"));
        }
        if !(number >= 0.0 && number.is_finite()) {
            let cure = format!("; if it means that the machine cannot do it, give --not-eligible {number}");
            return Err(format!("must be a number of at least 0{}", if field == Field::Minutes { &cure } else { "" }));
        }
        self.weigh(source, number, factor, unit.is_none() && self.bare_number(cell).is_some());
        // Twelve digits, so that 998 g/kWh is the very number that 0.998 kg/kWh is.
        let value = number * factor;
        Ok(if factor == 1.0 || value.fract() == 0.0 { value } else { format!("{value:.12e}").parse().unwrap_or(value) })
    }

    /// Looks for signs that a number is not in the unit that it was read in. `is_bare` if nothing names one.
    fn weigh(&mut self, source: Source, number: f64, factor: f64, is_bare: bool) {
        let Source { field, column, .. } = source;
        let is_strange = || {
            let has_unknown_unit = column.unit.is_none() && column.title.ends_with([')', ']']);
            let is_rate = ["/", "per ", "cycle", "week", "month", "shift"].iter().any(|word| column.mentions(word));
            has_unknown_unit || (is_rate && !(field == Field::Minutes && per_piece::is_said_by(&column.title)))
        };
        if column.is_chosen && field.dimension() == Dimension::Time && is_strange() {
            self.doubt(Doubt::StrangeUnit, source);
            return;
        }
        let looks_dated = || self.clock.is_some() || (1e5..1e6).contains(&number);
        match field {
            Field::Minutes if is_bare => {
                self.doubts.longest_bare = self.doubts.longest_bare.max(number);
                self.doubts.has_bare_fraction |= number.fract() != 0.0;
                self.doubt(Doubt::BareDuration, source);
            }
            Field::Minutes => self.doubts.has_other_units |= factor != 1.0,
            _ if !is_bare || number == 0.0 => {}
            Field::Setup | Field::Wait | Field::OffAfter => self.doubt(Doubt::BareDuration, source),
            Field::Power | Field::Idle | Field::OperationPower if number > MOST_PLAIN_KW => {
                self.doubt(Doubt::HugePower, source)
            }
            Field::Intensity if number > MOST_PLAIN_KG_PER_KWH => self.doubt(Doubt::HugeIntensity, source),
            _ if !Field::MOMENTS.contains(&field) => {}
            _ if column.mentions("date") && looks_dated() => self.doubt(Doubt::NumberUnderDate, source),
            _ => self.doubt(Doubt::BareMoment, source),
        }
    }

    /// A spreadsheet that has lost a date's format shows its count of days since 1900.
    fn looks_like_a_day_count(&self, column: &Column, number: f64) -> bool {
        let is_near = match &self.clock {
            Some(clock) => (number - clock.start().serial()).abs() < 1000.0,
            None => (40_000.0..60_000.0).contains(&number) && column.mentions("date"),
        };
        is_near && !column.mentions("min")
    }

    /// A number, and what its unit multiplies it by.
    fn quantity(&mut self, source: Source, text: &str, stated: Option<f64>) -> Result<(f64, f64), String> {
        let dimension = source.field.dimension();
        if let Some(seconds) = (source.field.is_duration() && text.contains(':')).then(|| clock_seconds(text)).flatten()
        {
            return match stated {
                _ if stated == Some(60.0) || text.matches(':').count() == 2 => Ok((seconds / 60.0, 1.0)),
                Some(..=1.0) => {
                    if !source.column.mentions(":s") {
                        self.doubt(Doubt::MinutesAndSeconds, source);
                    }
                    Ok((seconds / 3600.0, 1.0))
                }
                _ => Err("could be hours or minutes; add (h:mm) or (mm:ss) to the title".into()),
            };
        }
        let (number, unit) = split_quantity(text);
        let factor = if unit.is_empty() { Some(stated.unwrap_or(1.0)) } else { split_unit(dimension, &unit) };
        let compound = || compound_minutes(text, |part| self.number(part).ok());
        if let Some(minutes) =
            ((factor.is_none() || text.contains(':')) && dimension == Dimension::Time).then(compound).flatten()
        {
            return Ok((minutes, 1.0));
        }
        let number = self.number(&number).map_err(|cause| match dimension {
            Dimension::Time if !source.field.is_duration() && !cause.starts_with("could") => {
                "is no number or date; write a date as 2026-03-02 06:30".into()
            }
            _ => cause,
        })?;
        Ok((number, factor.ok_or("has a unit that does not fit this column; give a plain number")?))
    }
}

/// The unit of a cell that names none: that of its title, or of the unit column in its row.
fn stated_unit(Source { field, column, row, cell }: Source) -> Result<Option<f64>, String> {
    let Some(index) = column.companion.filter(|_| field.is_duration()) else { return Ok(column.unit) };
    match (row.value(index).map(|cell| time_unit(&cell.text())), column.unit) {
        (Some(Some(own)), title) if title.is_none_or(|title| title == own) => Ok(Some(own)),
        (Some(Some(_)), _) => Err("has one unit in its title and another in its row; make them agree".into()),
        (None, Some(title)) => Ok(Some(title)),
        (None, None) if field != Field::Minutes && is_zero(cell) => Ok(Some(1.0)),
        _ => Err("has no unit of time in its row; give min, h or s there".into()),
    }
}
