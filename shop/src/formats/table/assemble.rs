//! Gathering jobs, machines and their values from the rows of all tables, into an instance.

use std::collections::{BTreeMap, HashMap};

use super::header::{Column, Field, Role, Table, misspelt};
use super::sheet::{Cell, Row};
use super::values::Reader;
use crate::formats::{ReadOptions, Repeats, Rounding};
use crate::{InputError, Instance, Job, Machine, Mode, Operation, Time, limits};

/// Jobs or machines, in order of appearance. Names that differ only in letter case are one.
pub(super) struct Register {
    kind: &'static str,
    names: Vec<String>,
    indices: HashMap<String, usize>,
    /// Each value given, and where.
    values: BTreeMap<(usize, Field), (f64, String)>,
    respelt: Option<String>,
}

impl Register {
    fn new(kind: &'static str) -> Self {
        Self { kind, names: Vec::new(), indices: HashMap::new(), values: BTreeMap::new(), respelt: None }
    }

    pub fn is_empty(&self) -> bool {
        self.names.is_empty()
    }

    pub fn find(&self, name: &Cell) -> Option<usize> {
        self.indices.get(&name.to_string().to_lowercase()).copied()
    }

    fn enter(&mut self, name: &Cell) -> usize {
        let name = name.to_string();
        let index = *self.indices.entry(name.to_lowercase()).or_insert(self.names.len());
        match self.names.get(index) {
            None => self.names.push(name),
            Some(first) if *first != name => {
                self.respelt = Some(format!("took {name:?} to be the {} {first:?}", self.kind))
            }
            Some(_) => {}
        }
        index
    }

    /// As messages give it.
    pub fn name(&self, index: usize) -> String {
        format!("{} {:?}", self.kind, self.names[index])
    }

    fn set(&mut self, index: usize, field: Field, value: f64, table: &Table, row: &Row) -> Result<(), InputError> {
        let (first, place) = self.values.entry((index, field)).or_insert_with(|| (value, table.place(row)));
        if *first == value {
            return Ok(());
        }
        let cause = format!("{} {value} here, and {first} in {place}; make them agree", field.key());
        Err(table.error(row, format!("{} has {cause}", self.name(index))))
    }

    fn get(&self, index: usize, field: Field) -> Option<f64> {
        self.values.get(&(index, field)).map(|(value, _)| *value)
    }

    fn time(&self, index: usize, field: Field, rounding: &mut Rounding) -> Result<Option<Time>, InputError> {
        let time = |(minutes, place): &(f64, String)| {
            rounding.time(*minutes).map_err(|cause| InputError::new(place, format!("{} {cause}", field.key())))
        };
        self.values.get(&(index, field)).map(time).transpose()
    }
}

pub(super) struct Assembly<'a> {
    pub reader: Reader,
    pub options: &'a ReadOptions,
    pub notes: &'a mut Vec<String>,
    pub jobs: Register,
    pub machines: Register,
    /// By job and by the bits of the operation's number, which sort as the numbers do. Each with its row.
    operations: BTreeMap<(usize, u64), (Operation, usize)>,
    has_due_column: bool,
    size: limits::Tally,
    rounding: Rounding,
    repeats: Repeats,
}

impl<'a> Assembly<'a> {
    pub fn new(reader: Reader, options: &'a ReadOptions, notes: &'a mut Vec<String>) -> Self {
        Self {
            reader,
            options,
            notes,
            jobs: Register::new("job"),
            machines: Register::new("machine"),
            operations: BTreeMap::new(),
            has_due_column: false,
            size: limits::Tally::default(),
            rounding: Rounding::default(),
            repeats: Repeats::default(),
        }
    }

    pub fn job(&mut self, name: &Cell) -> usize {
        self.jobs.enter(name)
    }

    pub fn machine(&mut self, name: &Cell) -> usize {
        self.machines.enter(name)
    }

    pub fn value(
        &mut self,
        field: Field,
        column: &Column,
        table: &Table,
        row: &Row,
    ) -> Result<Option<f64>, InputError> {
        let read = |cell: &Cell| {
            let shown = || cell.to_string().chars().take(80).collect::<String>();
            self.reader
                .value(field, column, cell)
                .map_err(|cause| table.error(row, format!("{:?} under {:?} {cause}", shown(), column.title)))
        };
        row.value(column.index).map(read).transpose()
    }

    fn values(&mut self, fields: [Field; 3], table: &Table, row: &Row) -> Result<Vec<(Field, f64)>, InputError> {
        let given = fields.into_iter().filter_map(|field| {
            Some(self.value(field, table.column(field)?, table, row).transpose()?.map(|v| (field, v)))
        });
        given.collect()
    }

    pub fn read_job_values(&mut self, job: usize, table: &Table, row: &Row) -> Result<(), InputError> {
        self.has_due_column |= table.column(Field::Due).is_some();
        let values = self.values([Field::Due, Field::Release, Field::Penalty], table, row)?;
        values.into_iter().try_for_each(|(field, value)| self.jobs.set(job, field, value, table, row))
    }

    pub fn read_machine_values(&mut self, machine: usize, table: &Table, row: &Row) -> Result<(), InputError> {
        let values = self.values([Field::Power, Field::Intensity, Field::Available], table, row)?;
        values.into_iter().try_for_each(|(field, value)| self.machines.set(machine, field, value, table, row))
    }

    pub fn add_operation(&mut self, job: usize, number: f64, table: &Table, row: &Row) -> Result<(), InputError> {
        let before = self.operations.len();
        self.operations.entry((job, number.to_bits())).or_insert((Vec::new(), row.number));
        self.size.add(self.operations.len() - before, 0).map_err(|cause| table.error(row, cause))
    }

    pub fn add_mode(
        &mut self,
        (job, number): (usize, f64),
        machine: usize,
        minutes: f64,
        table: &Table,
        row: &Row,
    ) -> Result<(), InputError> {
        let duration = self.rounding.time(minutes).map_err(|cause| table.error(row, format!("the time {cause}")))?;
        if self.machines.names.len() > limits::MACHINES {
            return Err(
                table.error(row, format!("past the limit of {} machines; split the instance", limits::MACHINES))
            );
        }
        let (modes, _) = self.operations.entry((job, number.to_bits())).or_default();
        self.repeats.add(modes, Mode::new(machine, duration), || table.place(row));
        self.size.add(0, 1).map_err(|cause| table.error(row, cause))
    }

    /// An unquoted decimal comma in a CSV file moves a row's cells to the right, past the header's end.
    pub fn check_width(&self, table: &Table, row: &Row) -> Result<(), InputError> {
        let width = table.header.cells.last().map_or(0, |(column, _)| *column);
        let is_number = |cell: &Cell| matches!(cell, Cell::Text(text) if self.reader.number(text).is_ok());
        match row.cells.iter().find(|(column, cell)| *column > width && is_number(cell)) {
            Some((_, cell)) => Err(table
                .error(row, format!("{cell} is under no title; title its column, or quote cells that hold a comma"))),
            None => Ok(()),
        }
    }

    /// Says which columns and rows play no part, so that none is lost silently.
    pub fn note_unread(&mut self, table: &Table, is_read: impl Fn(&Column) -> bool) {
        let describe = |column: &Column| match misspelt(&column.title).filter(|&field| table.column(field).is_none()) {
            Some(field) => format!("{:?} (rename it if it is {})", column.title, field.key()),
            None => format!("{:?}", column.title),
        };
        let unread: Vec<String> =
            table.others.iter().filter(|column| !is_read(column)).take(20).map(describe).collect();
        if !unread.is_empty() {
            self.notes.push(format!("{}ignored the columns {}", table.sheet.label, unread.join(", ")));
        }
        if let Some(row) = table.rows.iter().find(|row| table.is_aside(row)) {
            self.notes.push(format!("passed over totals and remarks, first in {}", table.place(row)));
        }
    }

    /// Reads a table of machines, or one of jobs once the routings are read.
    pub fn read_side(&mut self, table: &Table) -> Result<(), InputError> {
        let names = table.require(if table.role == Role::Jobs { Field::Job } else { Field::Machine })?;
        self.note_unread(table, |_| false);
        let mut listed = vec![false; self.jobs.names.len()];
        for row in table.records() {
            self.check_width(table, row)?;
            let name = row
                .cell(names.index)
                .ok_or_else(|| table.error(row, format!("{:?} is blank; fill it in", names.title)))?;
            if table.role == Role::Machines {
                let machine = self.machine(name);
                self.read_machine_values(machine, table, row)?;
                continue;
            }
            let job = self.jobs.find(name).ok_or_else(|| {
                table.error(row, format!("job \"{name}\" has no routing; add one, or remove the row"))
            })?;
            listed[job] = true;
            self.read_job_values(job, table, row)?;
        }
        let is_forgotten = |&job: &usize| !listed[job] && self.jobs.get(job, Field::Due).is_none();
        match (0..listed.len())
            .find(is_forgotten)
            .filter(|_| table.role == Role::Jobs && table.column(Field::Due).is_some())
        {
            Some(job) => Err(table.error(
                table.header,
                format!("{} is not listed; add it, with a blank due if it has none", self.jobs.name(job)),
            )),
            None => Ok(()),
        }
    }

    fn finish_machine(&mut self, index: usize) -> Result<Machine, InputError> {
        let power = self.machines.get(index, Field::Power).or(self.options.default_power_kw).ok_or_else(|| {
            let cure = "give it in a column power_kw, here or in a table of machines, or set a default with --power-kw";
            InputError::new(self.machines.name(index), format!("has no power; {cure}"))
        })?;
        let mut machine = Machine::new(&self.machines.names[index], power);
        machine.carbon_kg_per_kwh = self.machines.get(index, Field::Intensity).unwrap_or(machine.carbon_kg_per_kwh);
        machine.available_from = self.machines.time(index, Field::Available, &mut self.rounding)?.unwrap_or_default();
        Ok(machine)
    }

    fn finish_job(&mut self, index: usize) -> Result<Job, InputError> {
        let mut job = Job::new(&self.jobs.names[index], Vec::new());
        for (&(_, number), (modes, row)) in self.operations.range_mut((index, 0)..=(index, u64::MAX)) {
            if modes.is_empty() {
                let place = format!("row {row}: {} operation {}", self.jobs.name(index), f64::from_bits(number));
                return Err(InputError::new(place, "has no machine; give it a time on at least one"));
            }
            job.operations.push(std::mem::take(modes));
        }
        job.due = match self.options.default_due {
            _ if self.has_due_column => self.jobs.time(index, Field::Due, &mut self.rounding)?,
            Some(f64::INFINITY) => None,
            Some(minutes) => Some(Time::from_minutes(minutes).map_err(|cause| InputError::new("--due", cause))?),
            None => {
                let cure = "add it, here or in a table of jobs, or set a default with --due MINUTES, --due DATE or --due never";
                return Err(InputError::new("", format!("the column \"due\" is missing; {cure}")));
            }
        };
        job.release = self.jobs.time(index, Field::Release, &mut self.rounding)?.unwrap_or_default();
        job.penalty_per_minute = self.jobs.get(index, Field::Penalty).unwrap_or(job.penalty_per_minute);
        Ok(job)
    }

    pub fn finish(mut self, name: &str) -> Result<Instance, InputError> {
        let machines =
            (0..self.machines.names.len()).map(|index| self.finish_machine(index)).collect::<Result<_, _>>()?;
        let jobs = (0..self.jobs.names.len()).map(|index| self.finish_job(index)).collect::<Result<_, _>>()?;
        let notes = [self.rounding.note(), self.repeats.note(), self.jobs.respelt, self.machines.respelt];
        self.notes.extend(notes.into_iter().flatten().chain(self.reader.notes()));
        Instance::new(name, machines, jobs, None)
    }
}
