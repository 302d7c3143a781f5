//! A solution as the solvers hold it.

use std::collections::HashMap;

use prolns_shop::{Figures, Placement, Schedule, Time};

use crate::Error;
use crate::problem::{Problem, Ticks};
use crate::timeline::Timeline;

pub(crate) fn minutes(ticks: Ticks) -> f64 {
    ticks as f64 / Time::TICKS_PER_MINUTE as f64
}

/// Every operation's mode, in an order in which they can be appended to their machines. A plan is
/// valid for the problem that it was made with.
#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    modes: Vec<u32>,
    objective: f64,
    makespan: Ticks,
}

impl Plan {
    /// Checks a list of modes, numbered through the instance's jobs, operations and machine choices.
    pub fn new(problem: &Problem, modes: &[u32]) -> Result<Self, Error> {
        let mut timeline = Timeline::new(problem);
        for (position, &mode) in modes.iter().enumerate() {
            if !timeline.allows(problem, mode as usize) {
                return Err(Error::Invalid(format!("step {position} of a plan is not a mode of a ready operation")));
            }
            timeline.place(problem, mode as usize);
        }
        if !timeline.is_complete(problem) {
            let expected = problem.operations.len();
            return Err(Error::Invalid(format!("a plan places {} of {expected} operations", modes.len())));
        }
        Ok(Self::of(&timeline))
    }

    /// A plan that follows an earlier schedule's order and machines as far as they still fit. Operations
    /// that it does not place, or places on a machine that they cannot use, go by the dispatch rule's choice.
    pub fn resembling(problem: &Problem, earlier: &[Placement]) -> Self {
        let instance = problem.instance();
        let jobs: HashMap<&str, usize> =
            instance.jobs().iter().zip(0..).map(|(job, index)| (&*job.name, index)).collect();
        let mut known = vec![None; problem.operations.len()];
        for row in earlier.iter().filter(|row| row.start.is_finite()) {
            let job = jobs.get(&*row.job).map(|&job| &problem.jobs[job]);
            if let Some(operation) = job.and_then(|job| job.operations.clone().nth(row.operation.checked_sub(1)?)) {
                known[operation] = Some(row);
            }
        }
        // What is new goes where it would start if its job had the shop to itself.
        let mut order = Vec::with_capacity(known.len());
        for job in &problem.jobs {
            let (mut start, mut ready) = (f64::MIN, minutes(job.release));
            for operation in job.operations.clone() {
                start = known[operation].map_or(ready, |row| row.start).max(start);
                ready = start + minutes(problem.operations[operation].shortest);
                order.push((start, ready, operation));
            }
        }
        order.sort_by(|a, b| a.0.total_cmp(&b.0).then((a.1 > a.0).cmp(&(b.1 > b.0))));

        let mut timeline = Timeline::new(problem);
        for (_, _, listed) in order {
            // A zero-minute operation may sort before its predecessor, so the job says which is next.
            let job = problem.operations[listed].job;
            let machine = timeline.next_operation(problem, job).and_then(|next| known[next]).map(|row| &row.machine);
            let is_same =
                |&mode: &usize| Some(&instance.machines()[problem.modes[mode].machine as usize].name) == machine;
            let same = timeline.open_modes(problem, job).find(is_same);
            if let Some(mode) = same.or_else(|| crate::rule::preferred_mode(problem, &timeline, job)) {
                timeline.place(problem, mode);
            }
        }
        Self::of(&timeline)
    }

    pub(crate) fn of(timeline: &Timeline) -> Self {
        Self { modes: timeline.placed.clone(), objective: timeline.cost, makespan: timeline.makespan() }
    }

    /// For a list that a solver of this crate made.
    pub(crate) fn trusted(problem: &Problem, modes: &[u32]) -> Self {
        let mut timeline = Timeline::new(problem);
        timeline.replay(problem, modes);
        Self::of(&timeline)
    }

    /// The list that [`Plan::new`] takes.
    pub fn modes(&self) -> &[u32] {
        &self.modes
    }

    /// Z.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    pub(crate) fn makespan(&self) -> Ticks {
        self.makespan
    }

    /// Each operation's mode, start and end.
    pub(crate) fn timings(&self, problem: &Problem) -> Vec<(usize, Ticks, Ticks)> {
        let (mut timeline, mut timings) = (Timeline::new(problem), vec![(0, 0, 0); problem.operations.len()]);
        for mode in self.modes.iter().map(|&mode| mode as usize) {
            let (chosen, (start, _)) = (problem.modes[mode], timeline.place(problem, mode));
            timings[chosen.operation as usize] = (mode, start, start + chosen.duration);
        }
        timings
    }

    /// The plan with names, minutes and figures. It has not been through the checker.
    pub fn to_schedule(&self, problem: &Problem) -> Schedule {
        let (instance, timings) = (problem.instance(), self.timings(problem));
        let mut figures = Figures::default();
        let mut rows = Vec::with_capacity(timings.len());
        for (job, flat) in instance.jobs().iter().zip(&problem.jobs) {
            for (index, operation) in flat.operations.clone().enumerate() {
                let (chosen, start, end) = timings[operation];
                let mode = job.operations[index][chosen - problem.operations[operation].modes.start];
                let machine = &instance.machines()[mode.machine];
                figures.energy_kwh += machine.energy_kwh(mode.duration);
                figures.carbon_kg += machine.carbon_kg(mode.duration);
                rows.push(Placement::new(&job.name, index + 1, &machine.name, minutes(start), minutes(end)));
            }
            let (_, _, completion) = timings[flat.operations.end - 1];
            figures.tardiness_penalty += job.penalty_per_minute * minutes((completion - flat.due).max(0));
        }
        figures.objective = self.objective;
        figures.makespan = minutes(self.makespan);
        let mut schedule = Schedule::new(instance.name(), problem.weights(), instance.baselines(), figures, rows);
        schedule.label_operations(instance);
        schedule
    }
}
