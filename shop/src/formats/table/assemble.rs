//! Gathering jobs, machines and their values from the rows of all tables.

use std::collections::{BTreeMap, BTreeSet};

use super::fields::Field;
use super::records::Table;
use super::register::Register;
use super::sheet::Row;
use super::status::{Status, Statuses};
use super::titles::Column;
use super::values::Reader;
use super::{floor, machines, unread, widths};
use crate::formats::{ReadOptions, Rounding};
use crate::notices::Notices;
use crate::{InputError, Span, limits};

pub(super) struct Assembly<'a> {
    pub reader: Reader,
    pub options: &'a ReadOptions,
    pub notices: &'a mut Notices,
    pub jobs: Register,
    pub machines: Register,
    pub families: Register,
    pub statuses: Statuses,
    /// The jobs of which nothing is left to plan.
    pub orders_over: BTreeMap<usize, Status>,
    /// Each machine's own, from its rows.
    pub closures: BTreeSet<(usize, Span)>,
    /// Machines that are named and have no work, so that a shift for one is no misspelling.
    pub unused_machines: BTreeSet<String>,
    /// The first fault in each column whose faults are only passed over, and how many it has.
    pub passed_over: BTreeMap<String, (InputError, usize)>,
    /// The fields that some table has a column for.
    pub given: Vec<Field>,
    pub has_grid: bool,
    pub rounding: Rounding,
}

impl<'a> Assembly<'a> {
    pub fn new(tables: &[&Table], has_grid: bool, options: &'a ReadOptions, notices: &'a mut Notices) -> Self {
        Self {
            reader: Reader::new(tables, options),
            options,
            notices,
            jobs: Register::new(Field::Job),
            machines: Register::new(Field::Machine),
            families: Register::new(Field::Family),
            statuses: Statuses::default(),
            orders_over: BTreeMap::new(),
            closures: BTreeSet::new(),
            unused_machines: BTreeSet::new(),
            passed_over: BTreeMap::new(),
            given: Field::all().filter(|&field| tables.iter().any(|table| table.has(field))).collect(),
            has_grid,
            rounding: Rounding::default(),
        }
    }

    pub fn value(&mut self, field: Field, column: &Column, table: &Table, row: Row) -> Result<Option<f64>, InputError> {
        self.reader.value(field, column, row).map_err(|fault| table.cell_error(row, column, &fault))
    }

    /// A fault in one of the floor's columns is refused where the column is surely that. Elsewhere its title is only
    /// a likeness, so the cell is passed over with a notice.
    pub fn tolerate<T>(&mut self, column: &Column, outcome: Result<T, InputError>) -> Result<Option<T>, InputError> {
        let is_asked_for = column.fits(Field::Setup) && self.options.times.is_some();
        match outcome {
            Err(fault) if !is_asked_for && !column.is_meant() => {
                self.passed_over.entry(column.title.clone()).or_insert((fault, 0)).1 += 1;
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    /// A row's value of one of the floor's fields, if the table has it.
    pub fn floor_value(&mut self, field: Field, table: &Table, row: Row) -> Result<Option<f64>, InputError> {
        let Some(column) = table.column(field) else { return Ok(None) };
        let outcome = self.value(field, column, table, row);
        Ok(self.tolerate(column, outcome)?.flatten())
    }

    /// The family that a row names under `field`.
    pub fn family(&mut self, field: Field, table: &Table, row: Row) -> Result<Option<usize>, InputError> {
        let Some(column) = table.column(field) else { return Ok(None) };
        let name = self.tolerate(column, floor::family_name(table, row, column))?.flatten();
        name.map(|name| self.families.enter(&name, table, row)).transpose()
    }

    pub fn add_unused_machine(&mut self, name: &str) {
        if (1..=limits::NAME_BYTES).contains(&name.len()) && self.unused_machines.len() < limits::OPERATIONS {
            self.unused_machines.insert(name.into());
        }
    }

    pub fn read_job_values(&mut self, job: usize, table: &Table, row: Row) -> Result<(), InputError> {
        if self.orders_over.contains_key(&job) {
            return Ok(());
        }
        self.read_values(Field::OF_JOBS, |assembly| &mut assembly.jobs, job, table, row)
    }

    pub fn read_machine_values(&mut self, machine: usize, table: &Table, row: Row) -> Result<(), InputError> {
        self.read_values(Field::OF_MACHINES, |assembly| &mut assembly.machines, machine, table, row)?;
        machines::read_floor_values(self, machine, table, row)
    }

    fn read_values(
        &mut self,
        fields: [Field; 3],
        register: fn(&mut Self) -> &mut Register,
        index: usize,
        table: &Table,
        row: Row,
    ) -> Result<(), InputError> {
        for (field, column) in fields.into_iter().filter_map(|field| Some((field, table.column(field)?))) {
            if let Some(value) = self.value(field, column, table, row)? {
                register(self).set(index, (field, value), table, row, column)?;
            }
        }
        Ok(())
    }

    pub fn check_widths(&mut self, table: &Table) -> Result<(), InputError> {
        widths::check(table, &self.reader, self.notices)
    }

    pub fn note_unread(&mut self, table: &Table) {
        unread::note_columns(table, &Vec::from_iter(&table.columns.others), &self.given, self.notices);
    }

    pub fn begin_side<'t>(&mut self, table: &'t Table, field: Field) -> Result<&'t Column, InputError> {
        self.check_widths(table)?;
        self.note_unread(table);
        table.require(field)
    }
}

pub(super) fn blank(table: &Table, row: Row, column: &Column) -> InputError {
    table.error(row, format!("{} is blank; fill it in", column.quoted()))
}
