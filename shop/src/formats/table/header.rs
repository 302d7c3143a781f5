//! Finding a table's header, and what its columns mean.

use super::quantities::{Dimension, split_unit};
use super::sheet::{Cell, Row, Sheet};
use crate::InputError;

/// A title and notes may take up fewer rows than this above the header.
pub(super) const HEADER_ROWS: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Field {
    Job,
    Operation,
    Machine,
    Minutes,
    Due,
    Release,
    Penalty,
    Power,
    Intensity,
    Available,
}

/// Each field's names without their spaces, its own first. If several columns fit, the earlier name wins.
const NAMES: [(Field, &str); 10] = [
    (Field::Job, "job order workorder wo productionorder manufacturingorder shoporder batch lot part product item"),
    (Field::Operation, "operation op oper opseq operationsequence step routingstep sequence seq stage task"),
    (Field::Machine, "machine mach resource equipment workstation station workcentre workcenter eligiblemachine"),
    (
        Field::Minutes,
        "minutes duration processingtime processtime proctime runtime operationtime optime machiningtime time hours mins min hrs seconds",
    ),
    (
        Field::Due,
        "due duedate duetime dueby dueat dueon datedue deadline deliverydate delivery needby needdate requiredby promisedate",
    ),
    (
        Field::Release,
        "release releasedate releasetime released earlieststart readytime readydate ready arrival arrivaltime",
    ),
    (Field::Penalty, "penalty penaltyrate latepenalty latenesspenalty tardinesspenalty latefee latecost tardinesscost"),
    (Field::Power, "power machinepower powerdraw ratedpower powerrating powerconsumption kw"),
    (
        Field::Intensity,
        "carbon carbonintensity intensity co2 co2e co2intensity gridintensity emissionfactor emissionsfactor carbonfactor",
    ),
    (Field::Available, "availablefrom availableat availableafter freefrom"),
];

/// Words after "job", "operation" or "machine" that only say that the column names one. A number or id
/// wins over a name.
const NAMING: [&str; 7] = ["id", "no", "nr", "num", "number", "code", "name"];

impl Field {
    /// As the documented table spells it.
    pub fn key(self) -> &'static str {
        [
            "job",
            "operation",
            "machine",
            "minutes",
            "due",
            "release",
            "penalty_per_minute",
            "power_kw",
            "carbon_kg_per_kwh",
            "available_from",
        ][self as usize]
    }

    pub fn dimension(self) -> Dimension {
        match self {
            Self::Job | Self::Operation | Self::Machine => Dimension::None,
            Self::Minutes | Self::Due | Self::Release | Self::Available => Dimension::Time,
            Self::Penalty => Dimension::PerTime,
            Self::Power => Dimension::Power,
            Self::Intensity => Dimension::Intensity,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Column {
    pub index: usize,
    pub title: String,
    /// What its numbers are multiplied by, to be in the model's units.
    pub factor: f64,
}

/// A title's field, how well it fits (lower is better), and its unit's factor.
fn recognise(title: &str) -> Option<(Field, usize, f64)> {
    let lower = title.get(..title.len().min(80))?.to_lowercase().replace('₂', "2");
    let words: Vec<&str> = lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let whole = words.concat();
    let ends_a_word = |length: usize| {
        words.iter().scan(0, |end, word| Some(*end + word.len()).inspect(|&next| *end = next)).any(|end| end == length)
    };
    let names = NAMES
        .iter()
        .flat_map(|&(field, names)| names.split(' ').enumerate().map(move |(rank, name)| (field, rank, name)));
    let fits = names.filter_map(|(field, rank, name)| {
        let rest = whole.strip_prefix(name)?;
        // In "Durations" the s is a plural, and in "Duration (s)" a unit.
        let is_attached = !ends_a_word(name.len());
        let rest = if is_attached && ends_a_word(name.len() + 1) { rest.strip_prefix('s')? } else { rest };
        if field.dimension() == Dimension::None {
            let naming = if rest.is_empty() {
                Some(1)
            } else {
                NAMING.contains(&rest).then_some(if rest == "name" { 100 } else { 0 })
            };
            return Some((field, 2 * rank + naming?, 1.0));
        }
        // A title that is only a unit, such as "Hours", is its own unit.
        let factor = if rest.is_empty() {
            split_unit(field.dimension(), name).or(Some(1.0))
        } else {
            split_unit(field.dimension(), rest)
        };
        Some((field, rank, factor?))
    });
    fits.min_by_key(|&(_, rank, _)| rank)
}

fn titles(row: &Row) -> impl Iterator<Item = (usize, &str)> {
    row.cells
        .iter()
        .filter_map(|(index, cell)| if let Cell::Text(text) = cell { Some((*index, &**text)) } else { None })
}

/// How many fields the row names, if it could be a header.
pub(super) fn header_strength(row: &Row) -> Option<usize> {
    let mut fields: Vec<Field> = titles(row).filter_map(|(_, title)| Some(recognise(title)?.0)).collect();
    fields.sort_unstable();
    fields.dedup();
    (fields.len() >= 2 && fields[0].dimension() == Dimension::None).then_some(fields.len())
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Routing,
    Jobs,
    Machines,
}

pub(super) struct Table<'a> {
    pub sheet: &'a Sheet,
    pub role: Role,
    pub header: &'a Row,
    /// The rows below the header.
    pub rows: &'a [Row],
    fields: [Option<Column>; NAMES.len()],
    /// The titled columns that are no field.
    pub others: Vec<Column>,
}

impl<'a> Table<'a> {
    /// The header is the row near the top that names the most fields.
    pub fn find(sheet: &'a Sheet) -> Result<Option<Self>, InputError> {
        let candidates =
            sheet.rows.iter().take(HEADER_ROWS).enumerate().filter_map(|(at, row)| Some((header_strength(row)?, at)));
        let Some((_, at)) = candidates.max_by_key(|&(strength, at)| (strength, std::cmp::Reverse(at))) else {
            return Ok(None);
        };
        let (header, rows) = (&sheet.rows[at], &sheet.rows[at + 1..]);
        let mut table =
            Self { sheet, role: Role::Routing, header, rows, fields: Default::default(), others: Vec::new() };

        let mut columns: Vec<_> =
            header.cells.iter().map(|(index, cell)| (*index, cell.to_string(), recognise(&cell.to_string()))).collect();
        // Of "Seq" with 10 and "Operation" with "Drill", the one with numbers is the operation.
        let is_wordy = |index: usize| {
            rows.iter()
                .filter_map(|row| row.cell(index))
                .take(20)
                .any(|cell| !cell.to_string().contains(|c: char| c.is_ascii_digit()) && !cell.is_dash())
        };
        columns.sort_by_key(|(index, _, known)| {
            known.map(|(field, rank, _)| (field == Field::Operation && is_wordy(*index), rank))
        });
        for (index, title, known) in columns {
            let Some((field, rank, factor)) = known else {
                table.others.push(Column { index, title, factor: 1.0 });
                continue;
            };
            match table.column(field) {
                None => table.fields[field as usize] = Some(Column { index, title, factor }),
                // Two names for a job are common, and one will do. Two durations are a choice for the user.
                Some(first)
                    if field.dimension() != Dimension::None
                        || recognise(&first.title).is_some_and(|known| known.1 == rank) =>
                {
                    return Err(table.error(
                        header,
                        format!("{:?} and {title:?} both give {}; rename or remove one", first.title, field.key()),
                    ));
                }
                Some(_) => table.others.push(Column { index, title, factor: 1.0 }),
            }
        }
        table.others.sort_by_key(|column| column.index);
        table.role = match [Field::Job, Field::Operation, Field::Machine, Field::Minutes]
            .map(|field| table.column(field).is_some())
        {
            [true, false, false, false] => Role::Jobs,
            [false, false, true, false] => Role::Machines,
            _ => Role::Routing,
        };
        Ok(Some(table))
    }

    pub fn column(&self, field: Field) -> Option<&Column> {
        self.fields[field as usize].as_ref()
    }

    pub fn require(&self, field: Field) -> Result<&Column, InputError> {
        self.column(field).ok_or_else(|| {
            let guess = self.others.iter().find(|other| misspelt(&other.title) == Some(field));
            let cure = guess.map_or("add it".into(), |column| format!("if {:?} is that, rename it", column.title));
            self.error(self.header, format!("the column {:?} is missing; {cure}", field.key()))
        })
    }

    /// The rows that hold data: not comments, totals or the header again.
    pub fn records(&self) -> impl Iterator<Item = &'a Row> {
        self.rows.iter().filter(|row| !self.is_aside(row) && row.cells != self.header.cells)
    }

    /// A total, a remark alone on its row, or a row of dashes.
    pub fn is_aside(&self, row: &Row) -> bool {
        let Cell::Text(first) = &row.cells[0].1 else { return false };
        let is_total = ["total", "totals", "sum", "grand total"]
            .iter()
            .any(|word| first.trim_end_matches(':').eq_ignore_ascii_case(word));
        let is_last = self.rows.last().is_some_and(|last| last.number == row.number);
        let is_remark =
            first.starts_with(['#', '/']) || (self.role == Role::Routing && first.matches(' ').count() >= 2);
        (is_total && (is_last || row.cells.len() < self.header.cells.len()))
            || (is_remark && row.cells.len() == 1)
            || row.cells.iter().all(|(_, cell)| cell.is_dash())
    }

    pub fn place(&self, row: &Row) -> String {
        format!("{}row {}", self.sheet.label, row.number)
    }

    pub fn error(&self, row: &Row, cause: String) -> InputError {
        InputError::new(self.place(row), cause)
    }
}

pub(super) fn is_known(title: &str) -> bool {
    recognise(title).is_some()
}

/// The field whose name a title nearly is.
pub(super) fn misspelt(title: &str) -> Option<Field> {
    let keys = NAMES.map(|(field, _)| field.key());
    let key = crate::formats::closest(title, keys.into_iter(), 0.88)?;
    NAMES.iter().map(|(field, _)| *field).find(|field| field.key() == key)
}
