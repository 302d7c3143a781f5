//! A solution as the solvers hold it.

use prolns_shop::{Figures, Placement, Schedule, Time, meter};

use crate::Error;
use crate::ids::{Id, IdVec, ModeId, OperationId};
use crate::problem::{Problem, Ticks};
use crate::timing::{Rules, Timeline, Timing, specialised};

/// A plan on its way to or from a task, yet to be checked.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Steps {
    /// As [`Plan::new`] takes them.
    pub modes: Vec<u32>,
    /// For each operation, the thousandth of a minute before which it does not start. Empty if none waits on purpose.
    pub holds: Vec<i64>,
}

impl From<Vec<u32>> for Steps {
    fn from(modes: Vec<u32>) -> Self {
        Self { modes, holds: Vec::new() }
    }
}

/// How a plan runs one operation.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TimedMode {
    pub mode: ModeId,
    pub timing: Timing,
    /// What it waits for on purpose, or 0.
    pub hold: Ticks,
}

/// Every operation's mode, in an order in which they can be appended to their machines, and the times
/// that any wait for on purpose. A plan is valid for the problem that it was made with.
#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    steps: Steps,
    objective: f64,
    makespan: Ticks,
}

impl Plan {
    /// Checks a list of modes, numbered through the instance's jobs, operations and machine choices. Choices
    /// that fit no working time of their machine have no number.
    pub fn new(problem: &Problem, modes: &[u32]) -> Result<Self, Error> {
        specialised!(problem => Self::checked(problem, modes, &[]))
    }

    /// [`Plan::new`] for a plan that may wait on purpose.
    #[doc(hidden)]
    pub fn from_steps(problem: &Problem, Steps { modes, holds }: &Steps) -> Result<Self, Error> {
        if !holds.is_empty() {
            let allowed = 0..=problem.latest_hold();
            if holds.len() != problem.operations.len() || !holds.iter().all(|hold| allowed.contains(hold)) {
                return Err(Error::Invalid("the times that a plan waits for do not fit the instance".into()));
            }
        }
        specialised!(problem => Self::checked(problem, modes, holds))
    }

    fn checked(problem: impl Rules, modes: &[u32], holds: &[Ticks]) -> Result<Self, Error> {
        let mut timeline = Timeline::new(&problem);
        timeline.holds = holds.to_vec();
        for (position, &mode) in modes.iter().enumerate() {
            if !timeline.allows(&problem, mode.into()) {
                return Err(Error::Invalid(format!("step {position} of a plan is not a mode of a ready operation")));
            }
            timeline.place(problem, mode.into());
        }
        if !timeline.is_complete(&problem) {
            let expected = problem.operations.len();
            return Err(Error::Invalid(format!("a plan places {} of {expected} operations", modes.len())));
        }
        Ok(Self::of(&timeline))
    }

    pub(crate) fn of(timeline: &Timeline) -> Self {
        let steps = Steps { modes: timeline.placed.clone(), holds: timeline.holds.clone() };
        Self { steps, objective: timeline.cost, makespan: timeline.makespan() }
    }

    /// For a list that a solver of this crate made.
    pub(crate) fn trusted(problem: &Problem, modes: &[u32]) -> Self {
        let mut timeline = Timeline::new(problem);
        timeline.replay(problem, modes);
        Self::of(&timeline)
    }

    /// The list that [`Plan::new`] takes. It leaves out any waiting for cleaner hours.
    pub fn modes(&self) -> &[u32] {
        &self.steps.modes
    }

    /// What [`Plan::from_steps`] takes.
    #[doc(hidden)]
    pub fn steps(&self) -> Steps {
        self.steps.clone()
    }

    /// Z. Under a grid it also charges for jobs that lateness does not hold back, if they drift far past the other work.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    pub(crate) fn makespan(&self) -> Ticks {
        self.makespan
    }

    /// What the operation waits for on purpose, or 0.
    pub(crate) fn hold(&self, operation: OperationId) -> Ticks {
        self.steps.holds.get(operation.index()).copied().unwrap_or(0)
    }

    pub(crate) fn timings(&self, problem: &Problem) -> IdVec<OperationId, TimedMode> {
        let mut timeline = Timeline::new(problem);
        let mut timings = IdVec::filled(problem.operations.len(), TimedMode::default());
        timeline.holds.clone_from(&self.steps.holds);
        for mode in self.modes().iter().copied().map(ModeId::from) {
            let (timing, _) = timeline.place(problem, mode);
            let operation = problem.modes[mode].operation;
            timings[operation] = TimedMode { mode, timing, hold: self.hold(operation) };
        }
        timings
    }

    /// For a construction that chooses to wait one operation at a time, and so cannot see the queue that it leaves for later.
    /// If a job overruns, this is the best of the plan, the same with no waits, and a first-come first-served one.
    pub(crate) fn without_drift(self, problem: &Problem) -> Self {
        if problem.power().is_none() || overrun_cost(problem, &self.timings(problem)) == 0.0 {
            return self;
        }
        let others = [Self::trusted(problem, self.modes()), Self::of(&problem.first_come_first_served())];
        others.into_iter().fold(self, |best, other| if other.objective < best.objective { other } else { best })
    }

    /// Refuses a plan in which an operation comes too late for the only working time that it fits.
    pub(crate) fn confirm_fit(&self, problem: &Problem) -> Result<(), Error> {
        if problem.floor().is_none_or(|floor| self.objective < floor.misfit_cost) {
            return Ok(());
        }
        let timings = self.timings(problem);
        let Some((operation, timed)) = timings.enumerated().find(|(_, timed)| problem.is_misfit(&timed.timing)) else {
            return Ok(());
        };
        let (instance, job) = (problem.instance(), problem.operations[operation].job);
        let offset = problem.jobs[job].operations.offset_of(operation);
        let label = instance.jobs()[job.index()].operations[offset].label.clone();
        Err(Error::Unsuited(format!(
            "job {:?} operation {} fits only the overtime of machine {:?} and none of its shifts, and no plan was found that \
             has it there in time; add overtime, lengthen a shift or let the machine pause. If there is overtime \
             enough, use the method pro-lns, with more time if need be",
            instance.jobs()[job.index()].name,
            label.unwrap_or_else(|| (offset + 1).to_string()),
            instance.machines()[problem.modes[timed.mode].machine.index()].name,
        )))
    }

    /// Its figures, unless it cannot be run.
    pub(crate) fn figures_if_fit(&self, problem: &Problem) -> Option<Figures> {
        self.confirm_fit(problem).ok().map(|()| self.to_schedule(problem).figures)
    }

    /// The plan with names, minutes and figures. It has not been through the checker.
    pub fn to_schedule(&self, problem: &Problem) -> Schedule {
        let timings = self.timings(problem);
        let mut schedule = Self::schedule_of(&timings, problem);
        // The solver's own sum, so that the checker can hold it to the truth.
        schedule.figures.objective = (self.objective - overrun_cost(problem, &timings)).max(0.0);
        schedule
    }

    pub(crate) fn schedule_of(timings: &IdVec<OperationId, TimedMode>, problem: &Problem) -> Schedule {
        let instance = problem.instance();
        let (mut rows, mut penalty) = (Vec::with_capacity(timings.len()), 0.0);
        for (job, flat) in instance.jobs().iter().zip(&problem.jobs) {
            for (number, operation) in (1..).zip(flat.operations) {
                let TimedMode { mode, timing: Timing { start, end, .. }, .. } = timings[operation];
                let machine = &instance.machines()[problem.modes[mode].machine.index()].name;
                rows.push(Placement::new(&job.name, number, machine, Time::minutes_in(start), Time::minutes_in(end)));
            }
            let completion = timings[flat.operations.last()].timing.job_ready;
            penalty += job.penalty_per_minute * Time::minutes_in((completion - flat.due).max(0));
        }
        let mut figures = meter(instance, &rows);
        figures.tardiness_penalty = penalty;
        figures.objective = problem.weights().objective(instance.baselines(), figures.carbon_kg, penalty);
        let mut schedule = Schedule::new(instance.name(), problem.weights(), instance.baselines(), figures, rows);
        schedule.label_operations(instance);
        schedule
    }
}

fn overrun_cost(problem: &Problem, timings: &IdVec<OperationId, TimedMode>) -> f64 {
    problem.jobs.iter().map(|job| job.overrun.cost(timings[job.operations.last()].timing.job_ready)).sum()
}
