//! Making the instance from all that has been gathered, with the defaults and the last checks.

use super::assemble::Assembly;
use super::copies::Copies;
use super::fields::Field;
use super::floor::{self, Floor, Roster, Rules};
use super::lists::{Context, Listing, classify};
use super::modes;
use super::names::JOINT;
use super::records::Table;
use super::register::Register;
use super::steps::Step;
use crate::notices::{listed, quoted};
use crate::{InputError, Instance, Job, Machine, Mode, Operation, Setups, Statuses, Time};

impl Assembly<'_> {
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
        machine.carbon_kg_per_kwh = self.machines.get(index, Field::Intensity);
        machine.idle_kw = self.machines.get(index, Field::Idle).unwrap_or(0.0);
        machine.off_after = self.machines.time(index, Field::OffAfter, &mut self.rounding)?;
        machine.available_from = self.machines.time(index, Field::Available, &mut self.rounding)?.unwrap_or_default();
        machine.pauses = self.machines.get(index, Field::Pauses) != Some(0.0);
        machine.unattended = self.machines.get(index, Field::Unattended) == Some(1.0);
        let initial =
            self.machines.get(index, Field::InitialFamily).map(|own| self.families.names[own as usize].clone());
        machine.setups = initial.map(|initial| Setups { initial: Some(initial), ..Setups::default() });
        Ok(machine)
    }

    fn finish_job(&mut self, index: usize, routing: &Table) -> Result<Job, InputError> {
        let mut job = Job::new(&self.jobs.names[index], Vec::<Operation>::new());
        job.due = match self.options.default_due {
            _ if self.given.contains(&Field::Due) => self.jobs.time(index, Field::Due, &mut self.rounding)?,
            Some(minutes) => self.options.due_at(minutes)?,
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
            let is_over = |index: &usize| Field::OF_JOBS.contains(&field) && self.orders_over.contains_key(index);
            let lacks =
                |index: &usize| self.given.contains(&field) && register.get(*index, field).is_none() && !is_over(index);
            Some(listed((0..register.names.len()).filter(lacks).map(|index| quoted(&register.names[index]))))
                .filter(|names| !names.is_empty())
        };
        for (register, field, default) in [
            (&self.machines, Field::Power, "these machines have no power in the tables, and draw that of --power-kw"),
            (&self.machines, Field::Intensity, "these machines have no carbon intensity, and emit 0.998 kg/kWh"),
            (&self.jobs, Field::Due, "these jobs have no due date, so they are never late and may be planned last"),
            (&self.jobs, Field::Penalty, "these jobs have no penalty, and pay 0.1 a minute late"),
        ] {
            let names = lacking(register, field).filter(|_| !(field == Field::Intensity && self.has_grid));
            names.inspect(|names| self.notices.assumed(format!("{default}: {names}")));
        }
        if self.options.default_due.is_some() && self.given.contains(&Field::Due) {
            self.notices.routine("--due is not used, as the table has due dates");
        }
    }

    /// Powers that are likely to be in another unit, or in the wrong column.
    fn note_idle_powers(&mut self, machines: &[Machine]) {
        let those = |is_odd: fn(&Machine) -> bool| {
            listed(machines.iter().filter(|own| is_odd(own)).map(|own| quoted(&own.name)))
        };
        let (above, unset) = (those(|own| own.idle_kw > own.power_kw), those(|own| own.off_after.is_some()));
        if !above.is_empty() {
            self.notices.assumed(format!(
                "these machines draw more when idle than at work: {above}; if the idle power is in watts, add (W) to its title"
            ));
        }
        if !unset.is_empty() && !self.given.contains(&Field::Idle) {
            self.notices.assumed(format!("off_after changes nothing with no column idle_kw; give one for {unset}"));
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
        rules: &[Rules],
        mut operations: Vec<(Step, Vec<Mode>)>,
    ) -> Result<(Instance, Statuses), InputError> {
        self.jobs.refuse_sentinels()?;
        self.machines.refuse_sentinels()?;
        self.check_job_lists()?;
        let machines: Vec<Machine> = (0..self.machines.names.len())
            .map(|index| self.finish_machine(index, routing))
            .collect::<Result<_, _>>()?;
        let open: Vec<usize> = (0..self.jobs.names.len()).filter(|job| !self.orders_over.contains_key(job)).collect();
        let mut jobs: Vec<Job> = open.iter().map(|&index| self.finish_job(index, routing)).collect::<Result<_, _>>()?;
        modes::note_odd_resources(
            &mut self,
            &Vec::from_iter(machines.iter().map(|machine| machine.power_kw)),
            &operations,
        );
        self.note_idle_powers(&machines);
        let copies = Copies::count(&mut self)?;
        let mut machines = copies.of_machines(machines);
        copies.spread(&mut operations)?;

        operations.sort_by(|(a, _), (b, _)| a.order.total_cmp(&b.order));
        let mut steps: Vec<Vec<Step>> = open.iter().map(|_| Vec::new()).collect();
        for (mut step, modes) in operations {
            let job = open.partition_point(|&job| job < step.job);
            let (label, family) = (step.label.clone(), std::mem::take(&mut step.family));
            jobs[job].operations.push(Operation { label, family, wait_after: step.wait_after, modes });
            steps[job].push(step);
        }
        let labels: Vec<Vec<String>> =
            steps.iter().map(|own| own.iter().filter_map(|step| step.label.clone()).collect()).collect();

        let roster = Roster::of_tables(&self.machines.names, &copies.0, &machines, &self.unused_machines);
        let mut floor = Floor::new(roster, self.options, &self.reader, self.notices);
        floor.close(
            self.closures.iter().flat_map(|&(machine, span)| copies.0[machine].clone().map(move |copy| (copy, span))),
        )?;
        floor.apply(rules, &mut machines, &jobs)?;
        floor::check_fit(&machines, &jobs, |job, operation| {
            let step = &steps[job][operation];
            format!("{}, {}", routing.place(routing.record(step.records[0] as usize)), step.name(&self))
        })?;
        self.note_double_setups(&machines, &jobs, &steps);
        self.note_guesses(|job| open.binary_search(&job).map_or(&[], |place| &labels[place]));
        let instance = Instance::new(name, machines, jobs, None)?;
        let statuses = Statuses(steps.iter().map(|own| self.statuses.reported(own)).collect());
        Ok((instance.with_calendar_start(self.options.start).with_time_zone(self.options.time_zone.clone()), statuses))
    }

    fn note_double_setups(&mut self, machines: &[Machine], jobs: &[Job], steps: &[Vec<Step>]) {
        let changes_over = |machine: &Machine| machine.setups.as_ref().is_some_and(|own| own.longest() > Time::ZERO);
        let changes_over: Vec<bool> = machines.iter().map(changes_over).collect();
        let operations = steps.iter().zip(jobs).flat_map(|(steps, job)| steps.iter().zip(&job.operations));
        let both = operations
            .filter(|(step, own)| step.has_own_setup && own.modes.iter().any(|mode| changes_over[mode.machine]));
        let names = listed(both.map(|(step, _)| step.name(self)));
        if !names.is_empty() {
            self.notices.assumed(format!(
                "these have a set-up time in the routing, and a changeover from the table of set-ups comes on top of it: \
                 {names}; if the two are the same work, keep only one"
            ));
        }
    }

    /// `labels` gives those of a job's operations.
    fn note_guesses<'l>(&mut self, labels: impl Fn(usize) -> &'l [String]) {
        // Two jobs that both have an operation 10 are two jobs, however alike their names.
        let share_no_number = |a: usize, b: usize| {
            ![a, b].iter().any(|job| self.orders_over.contains_key(job))
                && !labels(a).iter().take(100).any(|label| labels(b).contains(label))
        };
        self.jobs.note_spellings(share_no_number, self.notices);
        self.machines.note_spellings(|_, _| true, self.notices);
        self.note_defaults();
        self.statuses.report(self.options.is_for_replanning, self.notices);
        for (fault, count) in self.passed_over.values() {
            let others = if *count > 1 { format!(", and {} more in its column", count - 1) } else { String::new() };
            self.notices.unmodelled(format!("the plan takes nothing from this cell{others}: {fault}"));
        }
        self.reader.doubts.report("", self.notices);
        self.rounding.report(self.notices);
    }
}
