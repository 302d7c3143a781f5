//! Gathering jobs, machines and their values from the rows of all tables, into an instance.

use std::collections::HashMap;

use super::cell::Cell;
use super::fields::Field;
use super::lists::{Context, Listing, classify};
use super::names::{self, JOINT};
use super::records::Table;
use super::register::Register;
use super::sheet::Row;
use super::steps::Step;
use super::titles::Column;
use super::values::Reader;
use super::{modes, unread};
use crate::formats::{ReadOptions, Rounding};
use crate::notices::{Notices, listed, quoted};
use crate::{InputError, Instance, Job, Machine, Operation, Time};

pub(super) struct Assembly<'a> {
    pub reader: Reader,
    pub options: &'a ReadOptions,
    pub notices: &'a mut Notices,
    pub jobs: Register,
    pub machines: Register,
    /// The fields that some table has a column for.
    pub given: Vec<Field>,
    pub rounding: Rounding,
}

impl<'a> Assembly<'a> {
    pub fn new(tables: &[&Table], options: &'a ReadOptions, notices: &'a mut Notices) -> Self {
        Self {
            reader: Reader::new(tables, options),
            options,
            notices,
            jobs: Register::new(Field::Job),
            machines: Register::new(Field::Machine),
            given: Field::all().filter(|&field| tables.iter().any(|table| table.has(field))).collect(),
            rounding: Rounding::default(),
        }
    }

    pub fn value(&mut self, field: Field, column: &Column, table: &Table, row: Row) -> Result<Option<f64>, InputError> {
        self.reader.value(field, column, row).map_err(|fault| table.cell_error(row, column, &fault))
    }

    pub fn read_job_values(&mut self, job: usize, table: &Table, row: Row) -> Result<(), InputError> {
        self.read_values(Field::OF_JOBS, |assembly| &mut assembly.jobs, job, table, row)
    }

    pub fn read_machine_values(&mut self, machine: usize, table: &Table, row: Row) -> Result<(), InputError> {
        self.read_values(Field::OF_MACHINES, |assembly| &mut assembly.machines, machine, table, row)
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

    /// An unquoted comma in a CSV file moves a row's cells to the right, past the header's end.
    pub fn check_widths(&mut self, table: &Table) -> Result<(), InputError> {
        let last_titled = table.header.cells().next_back().map_or(0, |(column, _)| column);
        let narrowest = table.records().map(|row| row.width).min().unwrap_or(0).max(table.header.width);
        let is_number = |cell: Cell| matches!(cell, Cell::Text(text) if self.reader.number(text).is_ok());
        for row in table.records() {
            let mut untitled = row.cells().rev().take_while(|&(column, _)| column > last_titled);
            if let Some((_, cell)) = untitled.find(|&(_, cell)| is_number(cell)) {
                return Err(table.error(
                    row,
                    format!("{} is under no title; title its column, or quote cells that hold a comma", cell.text()),
                ));
            }
        }
        if let Some(row) =
            table.records().find(|row| row.width > narrowest).filter(|_| table.sheet.delimiter == Some(b','))
        {
            self.notices.assumed(format!(
                "{} has more cells than the header and other rows; if a number or a name in it holds a comma, its cells \
                 were read under the wrong titles, so put that one in quotes",
                table.place(row)
            ));
        }
        Ok(())
    }

    fn begin_side<'t>(&mut self, table: &'t Table, field: Field) -> Result<&'t Column, InputError> {
        self.check_widths(table)?;
        unread::note_columns(table, &Vec::from_iter(&table.columns.others), &self.given, self.notices);
        table.require(field)
    }

    pub fn read_machines(&mut self, table: &Table) -> Result<(), InputError> {
        let column = self.begin_side(table, Field::Machine)?;
        for row in table.records() {
            let name = names::name(table, row, column, Field::Machine)?.ok_or_else(|| blank(table, row, column))?;
            let machine = self.machines.enter(&name, table, row)?;
            self.read_machine_values(machine, table, row)?;
        }
        Ok(())
    }

    /// Once the routings are read.
    pub fn read_jobs(&mut self, table: &Table) -> Result<(), InputError> {
        let column = self.begin_side(table, Field::Job)?;
        // Where several columns name a job, a row that has only the first is for all of those jobs.
        let mut by_first_part = HashMap::<String, Vec<usize>>::new();
        for (job, name) in self.jobs.names.iter().enumerate() {
            name.split_once(JOINT)
                .inspect(|(first, _)| by_first_part.entry(first.to_lowercase()).or_default().push(job));
        }
        let (mut times_listed, mut first_repeat) = (vec![0; self.jobs.names.len()], None::<Row>);
        for row in table.records() {
            let name = names::job_name(table, row, None)?.ok_or_else(|| blank(table, row, column))?;
            let jobs =
                self.jobs.find(&name).map(|job| vec![job]).or_else(|| by_first_part.get(&name.to_lowercase()).cloned());
            let no_routing =
                || table.error(row, format!("job {} has no routing; add one, or remove the row", quoted(&name)));
            for job in jobs.ok_or_else(no_routing)? {
                self.read_job_values(job, table, row)?;
                times_listed[job] += 1;
                first_repeat = first_repeat.or((times_listed[job] > 1).then_some(row));
            }
        }
        if let Some(row) = first_repeat {
            let twice =
                listed((0..times_listed.len()).filter(|&job| times_listed[job] > 1).map(|job| self.jobs.name(job)));
            self.notices.assumed(format!(
                "these are listed more than once, first in {}, and are planned once: {twice}; give each order a name and a routing of its own",
                table.place(row)
            ));
        }
        let is_forgotten = |&job: &usize| times_listed[job] == 0 && self.jobs.get(job, Field::Due).is_none();
        match (0..times_listed.len()).find(is_forgotten).filter(|_| table.has(Field::Due)) {
            Some(job) => Err(table.error(
                table.header,
                format!("{} is not listed; add it, with a blank due if it has none", self.jobs.name(job)),
            )),
            None => Ok(()),
        }
    }

    fn finish_machine(&mut self, index: usize, routing: &Table) -> Result<Machine, InputError> {
        let power = self.machines.get(index, Field::Power).or(self.options.default_power_kw).ok_or_else(|| {
            let cure = "give it in a column power_kw, here or in a table of machines, or set a default with --power-kw";
            let near = self
                .machines
                .look_alike(index)
                .map(|other| format!("if it is {}, spell them alike; if not, ", self.machines.name(other)));
            let guess = routing.guess_for(Field::Power).map(|guess| format!("{guess}; if not, "));
            let powered =
                (0..self.machines.names.len()).filter(|&other| self.machines.get(other, Field::Power).is_some());
            let powered = Some(listed(powered.map(|other| quoted(&self.machines.names[other]))))
                .filter(|names| !names.is_empty());
            let cure =
                format!("{cure}{}", powered.map(|names| format!(". There is one for {names}")).unwrap_or_default());
            InputError::new(
                self.machines.name(index),
                format!("has no power; {}{cure}", near.or(guess).unwrap_or_default()),
            )
        })?;
        let mut machine = Machine::new(&self.machines.names[index], power);
        machine.carbon_kg_per_kwh = self.machines.get(index, Field::Intensity).unwrap_or(machine.carbon_kg_per_kwh);
        machine.available_from = self.machines.time(index, Field::Available, &mut self.rounding)?.unwrap_or_default();
        Ok(machine)
    }

    fn finish_job(&mut self, index: usize, routing: &Table) -> Result<Job, InputError> {
        let mut job = Job::new(&self.jobs.names[index], Vec::new());
        job.due = match self.options.default_due {
            _ if self.given.contains(&Field::Due) => self.jobs.time(index, Field::Due, &mut self.rounding)?,
            Some(f64::INFINITY) => None,
            Some(minutes) => Some(Time::from_minutes(minutes).map_err(|cause| InputError::new("--due", cause))?),
            None => {
                let cure = "add it, here or in a table of jobs, or set a default with --due MINUTES, --due DATE or --due never";
                let guess = routing.guess_for(Field::Due).map(|guess| format!("{guess}; if not, ")).unwrap_or_default();
                return Err(InputError::new("", format!("the column \"due\" is missing; {guess}{cure}")));
            }
        };
        job.release = self.jobs.time(index, Field::Release, &mut self.rounding)?.unwrap_or_default();
        job.penalty_per_minute = self.jobs.get(index, Field::Penalty).unwrap_or(job.penalty_per_minute);
        Ok(job)
    }

    /// Tells of each default that stands beside values given for others.
    fn note_defaults(&mut self) {
        let lacking = |register: &Register, field: Field| {
            let lacks = |&index: &usize| self.given.contains(&field) && register.get(index, field).is_none();
            Some(listed((0..register.names.len()).filter(lacks).map(|index| quoted(&register.names[index]))))
                .filter(|names| !names.is_empty())
        };
        for (register, field, default) in [
            (&self.machines, Field::Power, "these machines have no power in the tables, and draw that of --power-kw"),
            (&self.machines, Field::Intensity, "these machines have no carbon intensity, and emit 0.998 kg/kWh"),
            (&self.jobs, Field::Due, "these jobs have no due date, so they are never late and may be planned last"),
            (&self.jobs, Field::Penalty, "these jobs have no penalty, and pay 0.1 a minute late"),
        ] {
            lacking(register, field).inspect(|names| self.notices.assumed(format!("{default}: {names}")));
        }
        if self.options.default_due.is_some() && self.given.contains(&Field::Due) {
            self.notices.routine("--due is not used, as the table has due dates");
        }
    }

    /// Work that is done for several orders at once would be planned as one more order.
    fn check_job_lists(&mut self) -> Result<(), InputError> {
        let (jobs, mut doubtful) = (&self.jobs, Vec::new());
        let context = Context { expects_lists: false, is_known: &|name| jobs.find(name).is_some() };
        for (index, name) in
            jobs.names.iter().enumerate().filter(|(_, name)| name.contains([',', ';', '+', '&', '/', '|']))
        {
            match classify(name, context) {
                Listing::Choice(parts) if parts.iter().all(|part| jobs.find(part).is_some()) => {
                    let cure = "one operation cannot serve several, so give each job a row of its own";
                    return Err(InputError::new(
                        jobs.place(index),
                        format!("{} lists several jobs; {cure}", quoted(name)),
                    ));
                }
                Listing::Choice(_) | Listing::Together if !name.contains(JOINT) => doubtful.push(quoted(name)),
                _ => {}
            }
        }
        if !doubtful.is_empty() {
            self.notices.assumed(format!(
                "each of these is planned as one job of its own, though it may list several: {}; if it does, give each job its own rows",
                listed(doubtful)
            ));
        }
        Ok(())
    }

    pub fn finish(
        mut self,
        name: &str,
        routing: &Table,
        mut operations: Vec<(Step, Operation)>,
    ) -> Result<Instance, InputError> {
        self.jobs.refuse_sentinels()?;
        self.machines.refuse_sentinels()?;
        self.check_job_lists()?;
        let machines: Vec<Machine> = (0..self.machines.names.len())
            .map(|index| self.finish_machine(index, routing))
            .collect::<Result<_, _>>()?;
        let mut jobs: Vec<Job> =
            (0..self.jobs.names.len()).map(|index| self.finish_job(index, routing)).collect::<Result<_, _>>()?;
        modes::note_odd_resources(
            &mut self,
            &Vec::from_iter(machines.iter().map(|machine| machine.power_kw)),
            &operations,
        );

        operations.sort_by(|(a, _), (b, _)| a.order.total_cmp(&b.order));
        let mut labels = vec![Vec::new(); jobs.len()];
        for (step, modes) in operations {
            jobs[step.job].operations.push(modes);
            labels[step.job].extend(step.label);
        }
        // Two jobs that both have an operation 10 are two jobs, however alike their names.
        let share_no_number = |a: usize, b: usize| !labels[a].iter().take(100).any(|label| labels[b].contains(label));
        self.jobs.note_spellings(share_no_number, self.notices);
        self.machines.note_spellings(|_, _| true, self.notices);
        self.note_defaults();
        self.reader.doubts.report(self.notices);
        self.rounding.report(self.notices);
        Instance::new(name, machines, jobs, None)?.with_operation_labels(labels)
    }
}

fn blank(table: &Table, row: Row, column: &Column) -> InputError {
    table.error(row, format!("{} is blank; fill it in", column.quoted()))
}
