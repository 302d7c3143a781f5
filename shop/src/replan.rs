//! Planning again part-way through a schedule: what has started stays, and the rest is a new instance.

use std::collections::HashMap;

use crate::{Figures, InputError, Instance, Job, Placement, Schedule, Time, Weights};

/// An instance, split at a moment of an earlier schedule.
#[derive(Clone, Debug)]
pub struct Replan {
    now: Time,
    /// The operations that have started, and their share of the figures.
    kept: Schedule,
    /// How many of each job's operations are kept.
    started: HashMap<String, usize>,
    rest: Option<Instance>,
    hint: Vec<Placement>,
    notes: Vec<String>,
}

impl Replan {
    /// Splits `instance`, which may differ from the one that `earlier` was made for.
    pub fn new(instance: &Instance, earlier: &Schedule, now: Time, weights: Weights) -> Result<Self, InputError> {
        if let Some((then, start)) = earlier.calendar_start.zip(instance.calendar_start()).filter(|(a, b)| a != b) {
            return Err(InputError::new("", format!("it counts from {then}, not {start}; give the same --start")));
        }
        let has_started = |row: &&Placement| row.start < now.minutes();
        let mut started_rows: HashMap<_, _> =
            earlier.operations.iter().filter(has_started).map(|row| ((&*row.job, row.operation), row)).collect();
        let kept = Schedule::new(instance.name(), weights, instance.baselines(), Figures::default(), Vec::new());
        let mut replan = Self { now, kept, started: HashMap::new(), rest: None, hint: Vec::new(), notes: Vec::new() };
        let mut machines = instance.machines().to_vec();
        machines.iter_mut().for_each(|machine| machine.available_from = machine.available_from.max(now));

        let (mut jobs, mut lengths) = (Vec::new(), HashMap::<&str, usize>::new());
        earlier.operations.iter().for_each(|row| *lengths.entry(&row.job).or_default() += 1);
        for job in instance.jobs() {
            let rows = (1..=job.operations.len()).map_while(|number| started_rows.remove(&(&*job.name, number)));
            let rows: Vec<_> = rows.collect();
            let before = lengths.get(&*job.name).copied().unwrap_or(0);
            if !rows.is_empty() && job.operations.len() != before {
                let (name, kept, now) = (&job.name, rows.len(), job.operations.len());
                replan.notes.push(format!(
                    "job {name:?} had {before} operations and has {now}; took its first {kept} to be those that have started, \
                     so finished operations must stay listed"
                ));
            }
            let rest = replan.keep(instance, job, &rows)?;
            jobs.extend(Some(rest).filter(|rest| !rest.operations.is_empty()));
        }
        let mut dropped: Vec<&Placement> = started_rows.into_values().filter(|row| row.end > now.minutes()).collect();
        dropped.sort_by_key(|row| (&row.job, row.operation));
        for row in dropped.iter().copied().chain(&replan.kept.operations) {
            if let Some(machine) = machines.iter_mut().find(|machine| machine.name == row.machine) {
                machine.available_from = machine.available_from.max(time(row, row.end)?);
            }
        }
        replan.notes.extend(dropped.iter().map(|row| {
            format!(
                "{} is gone from the instance but running, so {:?} stays busy until {}",
                row.label(),
                row.machine,
                row.end
            )
        }));
        replan.check_kept()?;

        let still_to_come = earlier.operations.iter().filter_map(|row| {
            let number = row.operation.checked_sub(*replan.started.get(&row.job)?).filter(|&number| number > 0)?;
            Some(Placement { operation: number, ..row.clone() })
        });
        replan.hint = still_to_come.collect();
        replan.kept.calendar_start = instance.calendar_start();
        if !jobs.is_empty() {
            replan.rest = Some(Instance::new(instance.name(), machines, jobs, Some(instance.baselines()))?);
        }
        Ok(replan)
    }

    /// Keeps a job's started operations, with their new durations, and returns the rest of the job.
    fn keep(&mut self, instance: &Instance, job: &Job, rows: &[&Placement]) -> Result<Job, InputError> {
        let (figures, mut ready) = (&mut self.kept.figures, Time::ZERO);
        for (row, modes) in rows.iter().zip(&job.operations) {
            let mode =
                modes.iter().find(|mode| instance.machines()[mode.machine].name == row.machine).ok_or_else(|| {
                    let cure = "list that machine for it again, with a late available_from if it is out of use";
                    InputError::new(
                        row.label(),
                        format!("has started on {:?}, which it can no longer use; {cure}", row.machine),
                    )
                })?;
            let start = time(row, row.start)?;
            if start < ready {
                return Err(conflict(row, "its job's last operation"));
            }
            ready = time(row, start.minutes() + mode.duration.minutes())?;
            figures.energy_kwh += instance.machines()[mode.machine].energy_kwh(mode.duration);
            figures.carbon_kg += instance.machines()[mode.machine].carbon_kg(mode.duration);
            self.kept.operations.push(Placement { start: start.minutes(), end: ready.minutes(), ..(*row).clone() });
        }
        figures.makespan = figures.makespan.max(ready.minutes());
        if let Some(due) = job.due.filter(|_| rows.len() == job.operations.len()) {
            figures.tardiness_penalty += job.penalty_per_minute * (ready.minutes() - due.minutes()).max(0.0);
        }
        figures.objective =
            self.kept.weights.objective(self.kept.baselines, figures.carbon_kg, figures.tardiness_penalty);
        self.started.insert(job.name.clone(), rows.len());
        Ok(Job {
            release: job.release.max(ready).max(self.now),
            operations: job.operations[rows.len()..].to_vec(),
            ..job.clone()
        })
    }

    fn check_kept(&self) -> Result<(), InputError> {
        let mut rows: Vec<&Placement> = self.kept.operations.iter().collect();
        rows.sort_by(|a, b| a.machine.cmp(&b.machine).then((a.start + a.end).total_cmp(&(b.start + b.end))));
        match rows.windows(2).find(|pair| pair[0].machine == pair[1].machine && pair[0].end > pair[1].start) {
            Some(pair) => Err(conflict(pair[1], &pair[0].label())),
            None => Ok(()),
        }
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
        let mut whole = Schedule { replanned_at: Some(self.now.minutes()), ..self.kept.clone() };
        whole.lower_bound =
            rest.as_ref().map_or(Some(0.0), |rest| rest.lower_bound).map(|bound| bound + whole.figures.objective);
        if let Some(rest) = rest {
            whole.milp_bound = rest.milp_bound.map(|bound| bound + whole.figures.objective);
            (whole.figures, whole.interrupted) = (self.whole_figures(rest.figures), rest.interrupted);
            whole.operations.extend(rest.operations.into_iter().map(|row| {
                let before = self.started.get(&row.job).copied().unwrap_or(0);
                Placement { operation: row.operation + before, ..row }
            }));
        }
        whole
    }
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
