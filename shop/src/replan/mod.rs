//! Planning again part-way through a schedule: what has started stays, and the rest is a new instance.

mod matching;

use std::collections::{BTreeMap, HashMap};

use crate::notices::{Notices, listed};
use crate::{Figures, InputError, Instance, Job, Placement, Schedule, Time, Weights};

/// An instance, split at a moment of an earlier schedule.
#[derive(Clone, Debug)]
pub struct Replan {
    now: Time,
    /// The operations that have started, and their share of the figures.
    kept: Schedule,
    /// How many of each job's operations are kept.
    started: HashMap<String, usize>,
    /// Whether one of them began before what is now its job's release or its machine's opening.
    has_early_start: bool,
    rest: Option<Instance>,
    hint: Vec<Placement>,
    notes: Vec<String>,
}

impl Replan {
    /// Splits `instance`, which may differ from the one that `earlier` was made for. Jobs are matched by name, and
    /// operations by their labels if both sides have them.
    pub fn new(instance: &Instance, earlier: &Schedule, now: Time, weights: Weights) -> Result<Self, InputError> {
        if let Some((then, start)) = earlier.calendar_start.zip(instance.calendar_start()).filter(|(a, b)| a != b) {
            return Err(InputError::new("", format!("it counts from {then}, not {start}; give the same --start")));
        }
        let mut kept = Schedule::new(instance.name(), weights, instance.baselines(), Figures::default(), Vec::new());
        kept.calendar_start = instance.calendar_start();
        let (started, hint, notes) = Default::default();
        let mut replan = Self { now, kept, started, has_early_start: false, rest: None, hint, notes };

        let mut notices = Notices::default();
        let earlier = matching::respelt(instance, earlier, &mut notices);
        let mut earlier_jobs = rows_by_job(&earlier);
        let (mut jobs, mut labels, mut gone) = (Vec::new(), Vec::new(), Vec::new());
        for (index, job) in instance.jobs().iter().enumerate() {
            let rows = earlier_jobs.remove(&*job.name).unwrap_or_default();
            let places = matching::earlier_rows(instance, index, &rows, now.minutes(), &mut notices);
            let mut unclaimed: Vec<_> = rows.into_iter().map(Some).collect();
            let own: Vec<_> = places.into_iter().map(|place| unclaimed[place?].take()).collect();
            let mut rest = replan.split(instance, index, &own)?;
            for row in unclaimed.into_iter().flatten() {
                if replan.is_running(row) {
                    rest.release = rest.release.max(time(row, row.end)?);
                }
                gone.push(row);
            }
            if !rest.operations.is_empty() {
                let own_labels = instance.operation_labels(index);
                labels.push(own_labels[own_labels.len().saturating_sub(rest.operations.len())..].to_vec());
                jobs.push(rest);
            }
        }
        gone.extend(earlier_jobs.into_values().flatten());
        replan.check_kept()?;

        let mut machines = instance.machines().to_vec();
        machines.iter_mut().for_each(|machine| machine.available_from = machine.available_from.max(now));
        for row in gone.iter().copied().chain(&replan.kept.operations).filter(|row| replan.is_running(row)) {
            if let Some(machine) = machines.iter_mut().find(|machine| machine.name == row.machine) {
                machine.available_from = machine.available_from.max(time(row, row.end)?);
            }
        }
        if !jobs.is_empty() {
            let rest = Instance::new(instance.name(), machines, jobs, Some(instance.baselines()))?;
            replan.rest = Some(rest.with_operation_labels(labels)?);
        }
        // Numbered 0, as they come before all that their jobs have left.
        let running =
            gone.iter().filter(|row| replan.is_running(row)).map(|&row| Placement { operation: 0, ..row.clone() });
        replan.kept.still_running = running.collect();
        replan.explain(&gone, &mut notices);
        replan.notes = notices.into_strings();
        Ok(replan)
    }

    fn has_started(&self, row: &Placement) -> bool {
        row.start < self.now.minutes()
    }

    fn is_running(&self, row: &Placement) -> bool {
        self.has_started(row) && row.end > self.now.minutes()
    }

    /// Keeps the operations of job number `index` that have started, and returns the rest of the job. `rows` has each
    /// operation's earlier row.
    fn split(&mut self, instance: &Instance, index: usize, rows: &[Option<&Placement>]) -> Result<Job, InputError> {
        let job = &instance.jobs()[index];
        let started: Vec<_> = rows.iter().map_while(|row| row.filter(|row| self.has_started(row))).collect();
        let to_come = &rows[started.len()..];
        if let Some(row) = to_come.iter().flatten().find(|row| self.has_started(row)) {
            let before = instance.operation_labels(index).get(started.len()).cloned();
            let before = before.unwrap_or_else(|| (started.len() + 1).to_string());
            let cure = "number that one to come later, or leave it out if it is done";
            let cause = format!("has started, but operation {before} comes before it and has not; {cure}");
            return Err(InputError::new(row.label(), cause));
        }
        let renumbered =
            |(operation, row): (usize, &Option<&Placement>)| Some(Placement { operation, ..(*row)?.clone() });
        self.hint.extend((1..).zip(to_come).filter_map(renumbered));
        let ready = self.keep(instance, index, &started)?;
        Ok(Job {
            release: job.release.max(ready).max(self.now),
            operations: job.operations[started.len()..].to_vec(),
            ..job.clone()
        })
    }

    /// Keeps a job's first operations, with their new durations, and returns when the last of them ends.
    fn keep(&mut self, instance: &Instance, index: usize, rows: &[&Placement]) -> Result<Time, InputError> {
        let (job, figures, mut ready) = (&instance.jobs()[index], &mut self.kept.figures, Time::ZERO);
        for (place, (row, modes)) in rows.iter().zip(&job.operations).enumerate() {
            let mode =
                modes.iter().find(|mode| instance.machines()[mode.machine].name == row.machine).ok_or_else(|| {
                    let cure = "list that machine for it again, with a late available_from if it is out of use. \
                                If the job's operations were renumbered, give them their old numbers";
                    InputError::new(
                        row.label(),
                        format!("has started on {:?}, which it can no longer use; {cure}", row.machine),
                    )
                })?;
            let (machine, start) = (&instance.machines()[mode.machine], time(row, row.start)?);
            if start < ready {
                return Err(conflict(row, "its job's last operation"));
            }
            self.has_early_start |= start < job.release.max(machine.available_from);
            ready = time(row, start.minutes() + mode.duration.minutes())?;
            figures.energy_kwh += machine.energy_kwh(mode.duration);
            figures.carbon_kg += machine.carbon_kg(mode.duration);
            self.kept.operations.push(Placement {
                operation_label: instance.operation_labels(index).get(place).cloned(),
                ..Placement::new(&job.name, place + 1, &machine.name, start.minutes(), ready.minutes())
            });
        }
        figures.makespan = figures.makespan.max(ready.minutes());
        if let Some(due) = job.due.filter(|_| rows.len() == job.operations.len()) {
            figures.tardiness_penalty += job.penalty_per_minute * (ready.minutes() - due.minutes()).max(0.0);
        }
        figures.objective =
            self.kept.weights.objective(self.kept.baselines, figures.carbon_kg, figures.tardiness_penalty);
        self.started.insert(job.name.clone(), rows.len());
        Ok(ready)
    }

    fn check_kept(&self) -> Result<(), InputError> {
        let mut rows: Vec<&Placement> = self.kept.operations.iter().collect();
        rows.sort_by(|a, b| a.machine.cmp(&b.machine).then((a.start + a.end).total_cmp(&(b.start + b.end))));
        match rows.windows(2).find(|pair| pair[0].machine == pair[1].machine && pair[0].end > pair[1].start) {
            Some(pair) => Err(conflict(pair[1], &pair[0].label())),
            None => Ok(()),
        }
    }

    /// Says what was made of the earlier rows that are `gone` from the instance, and of those that are not but might be.
    fn explain(&self, gone: &[&Placement], notices: &mut Notices) {
        let (mut finished, mut unstarted) = (Vec::new(), Vec::new());
        for row in gone {
            if self.is_running(row) {
                notices.assumed(format!(
                    "{} is gone from the instance but running, so {:?} stays busy until {}, and its job waits as long",
                    row.label(),
                    row.machine,
                    row.end
                ));
            } else {
                if self.has_started(row) { &mut finished } else { &mut unstarted }.push(row.label());
            }
        }
        let done: Vec<_> = self.kept.operations.iter().filter(|row| !self.is_running(row)).collect();
        if !finished.is_empty() && !done.is_empty() {
            notices.assumed(format!(
                "finished work seems to leave the instance, yet these are still listed and were taken as done, since \
                 the earlier schedule ends them by now: {}; give any that is still to do a new operation number",
                listed(done.iter().map(|row| row.label()))
            ));
        }
        if !unstarted.is_empty() {
            notices.assumed(format!(
                "these had not started and are gone from the instance, so they are not planned: {}",
                listed(unstarted)
            ));
        }
        if !finished.is_empty() {
            notices.routine(format!("these are done, and gone from the instance: {}", listed(finished)));
        }
        if self.recorded_time() < self.now.minutes() {
            notices.assumed("all the work had ended by now, so the plan's end is recorded as the time of replanning");
        }
    }

    /// The checker excuses an early start only by a time within the plan.
    fn recorded_time(&self) -> f64 {
        let needs_excuse = self.rest.is_none() && self.has_early_start;
        self.now.minutes().min(if needs_excuse { self.kept.figures.makespan } else { f64::INFINITY })
    }

    /// What is left to plan, unless everything has started.
    pub fn rest(&self) -> Option<&Instance> {
        self.rest.as_ref()
    }

    /// The earlier plan for [`Replan::rest`], to start a search from.
    pub fn hint(&self) -> &[Placement] {
        &self.hint
    }

    /// What the user should know.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The whole instance's figures, from those of a plan for the rest.
    pub fn whole_figures(&self, rest: Figures) -> Figures {
        let kept = self.kept.figures;
        Figures {
            objective: kept.objective + rest.objective,
            carbon_kg: kept.carbon_kg + rest.carbon_kg,
            tardiness_penalty: kept.tardiness_penalty + rest.tardiness_penalty,
            energy_kwh: kept.energy_kwh + rest.energy_kwh,
            makespan: kept.makespan.max(rest.makespan),
        }
    }

    /// The whole schedule, from one for the rest. Its bound holds for schedules that keep what has started.
    pub fn merge(&self, rest: Option<Schedule>) -> Schedule {
        let mut whole = Schedule { replanned_at: Some(self.recorded_time()), ..self.kept.clone() };
        whole.lower_bound =
            rest.as_ref().map_or(Some(0.0), |rest| rest.lower_bound).map(|bound| bound + whole.figures.objective);
        if let Some(rest) = rest {
            whole.milp_bound = rest.milp_bound.map(|bound| bound + whole.figures.objective);
            (whole.figures, whole.interrupted) = (self.whole_figures(rest.figures), rest.interrupted);
            whole.notices = rest.notices;
            whole.operations.extend(rest.operations.into_iter().map(|row| {
                let before = self.started.get(&row.job).copied().unwrap_or(0);
                Placement { operation: row.operation + before, ..row }
            }));
        }
        whole
    }
}

/// Each job's rows, in the order of its operations.
fn rows_by_job(rows: &[Placement]) -> BTreeMap<&str, Vec<&Placement>> {
    let mut jobs = BTreeMap::<_, Vec<_>>::new();
    rows.iter().for_each(|row| jobs.entry(&*row.job).or_default().push(row));
    jobs.values_mut().for_each(|rows| rows.sort_by_key(|row| row.operation));
    jobs
}

fn time(row: &Placement, minutes: f64) -> Result<Time, InputError> {
    Time::from_minutes(minutes).map_err(|cause| InputError::new(row.label(), format!("has a time that {cause}")))
}

fn conflict(row: &Placement, with: &str) -> InputError {
    let cause = format!(
        "started at {}, before {with} ends by its new time; correct that time, or give an earlier --now",
        row.start
    );
    InputError::new(row.label(), cause)
}
