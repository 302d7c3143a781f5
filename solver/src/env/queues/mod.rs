//! The default view: whenever a machine is free, it takes an operation from its queue or waits.
//!
//! A hand-made score picks the offers and is the policy's prior; the network learns what to add. Waiting is how work
//! is left for a better machine, a set-up is saved, or a cleaner hour is reached.
//!
//! Most of its weights come from an evolution strategy on generated shops. Every constant is part of the policy format:
//! a change to one changes what every stored policy sees.
//! Only exactly rounded arithmetic is used, so that the trainer can replay an episode from any worker's CPU.

mod charges;
mod closing;
mod features;
mod ledger;
mod market;
mod offers;
mod outlook;
mod prospect;
mod queue;
mod saving;
mod units;

use std::sync::Arc;

use charges::Choices;
pub use features::QUEUE_FEATURES;
use offers::Offer;
use outlook::Outlook;
use queue::Queue;

use super::Observation;
use crate::apparent_cost::Turns;
use crate::budget::Meter;
use crate::ids::{Id, IdVec, JobId, MachineId, ModeId, OperationId};
use crate::problem::{Problem, Ticks};
use crate::timing::Timeline;

/// A machine sees the jobs that arrive within so many typical operations.
const FORESIGHT: f32 = 0.66;
/// For each unit of time that an operation would waste on a machine, it is expected there so much later.
const WASTE_DELAY: f32 = 110.0;
/// A machine waits for this long, then twice as long, three times and so on. After so many waits it takes what there is.
const PATIENCE: f32 = 0.8;
const MOST_WAITS: u32 = 24;

#[derive(Clone)]
pub(super) struct Queues {
    outlook: Arc<Outlook>,
    turns: Turns,
    queues: IdVec<MachineId, Queue>,
    choices: IdVec<JobId, Choices>,
    /// The machine whose turn it is, and when.
    machine: MachineId,
    now: Ticks,
    /// The best first.
    offers: Vec<Offer>,
    /// The prior of waiting, if the machine may, and when it would then look again.
    wait: Option<f32>,
    wakes: Ticks,
    costs: Vec<(f32, ModeId)>,
}

impl Queues {
    pub fn new(problem: &Problem, meter: &Meter) -> Self {
        Self {
            outlook: Arc::new(Outlook::new(problem, meter)),
            turns: Turns::seeing(problem, FORESIGHT.into()),
            queues: IdVec::filled(problem.machine_count(), Queue::default()),
            choices: IdVec::filled(problem.jobs.len(), Choices::default()),
            machine: MachineId::default(),
            now: 0,
            offers: Vec::with_capacity(queue::FRONT),
            wait: None,
            wakes: 0,
            costs: Vec::new(),
        }
    }

    /// Goes on to the next turn in which there is something to decide. Waiting is the last action.
    pub fn observe(&mut self, problem: &Problem, timeline: &Timeline, observation: &mut Observation) {
        loop {
            while let Some(job) = self.turns.next_arrival() {
                self.enqueue(problem, timeline, job);
            }
            let Some(turn) = self.turns.next_turn() else { return };
            (self.now, self.machine) = turn;
            self.queues[self.machine].refresh(|mode| timeline.allows(problem, mode));
            if self.queues[self.machine].front().len() == 0 {
                continue;
            }
            self.make_offers(problem, timeline);
            if self.is_worth_asking() {
                return self.describe(problem, timeline, observation);
            }
            self.wait(problem);
        }
    }

    /// Places an offered mode, or waits. Returns what that added to Z.
    pub fn act(&mut self, problem: &Problem, timeline: &mut Timeline, mode: Option<ModeId>) -> f64 {
        let Some(mode) = mode else {
            self.wait(problem);
            return 0.0;
        };
        let (job, operation) = (problem.job_of_mode(mode), problem.modes[mode].operation);
        if self.gains_by_holding(problem, timeline, mode) {
            timeline.holds.resize(problem.operations.len(), 0);
            timeline.holds[operation.index()] = self.now;
        }
        let (timing, cost) = timeline.place(problem, mode);
        self.spread(problem, job, -1.0);
        self.expect(problem, operation, -1.0);
        self.turns.expect(job, timing.job_ready);
        self.call(problem, self.machine, timing.end);
        // Those that were passed over may now be best off elsewhere.
        for index in 0..self.offers.len() {
            if let Some(other) = self.offers[index].alternative.filter(|_| self.offers[index].mode != mode) {
                let machine = problem.modes[other].machine;
                let ready = timeline.job_ready[problem.job_of_mode(other)];
                self.call(problem, machine, ready.max(timeline.machines[machine].free));
            }
        }
        cost
    }

    fn wait(&mut self, problem: &Problem) {
        self.queues[self.machine].waits += 1;
        self.turns.call(self.machine, problem.next_open(self.machine, self.wakes));
    }

    /// An operation that is taken after a wait starts as early as it could have, unless the wait has paid.
    fn gains_by_holding(&self, problem: &Problem, timeline: &Timeline, mode: ModeId) -> bool {
        if self.outlook.latest_hold.is_none_or(|latest| self.now > latest) {
            return false;
        }
        let (operation, prompt) = (problem.modes[mode].operation, timeline.timing(problem, mode));
        let held = self.timing(problem, timeline, mode);
        let after = |ready: Ticks| self.outlook.after(problem, operation, ready);
        self.outlook.units.cost(prompt.cost - held.cost) > after(held.job_ready) - after(prompt.job_ready)
    }

    /// Gives the machine a turn when it first works from `time` on, as something has changed for it.
    fn call(&mut self, problem: &Problem, machine: MachineId, time: Ticks) {
        self.queues[machine].waits = 0;
        self.turns.call(machine, problem.next_open(machine, time.max(self.now)));
    }

    fn enqueue(&mut self, problem: &Problem, timeline: &Timeline, job: JobId) {
        let Some(operation) = timeline.next_operation(problem, job) else { return };
        if operation == problem.jobs[job].operations.first() {
            problem.jobs[job].operations.iter().for_each(|operation| self.expect(problem, operation, 1.0));
        }
        self.choices[job] = self.choose_machines(problem, timeline, operation);
        self.spread(problem, job, 1.0);
        let choices = self.choices[job];
        for &(mode, waste, _) in choices.all() {
            let machine = problem.modes[mode].machine;
            let expected = self.outlook.operations[operation].start + problem.ticks_of((WASTE_DELAY * waste).into());
            self.queues[machine].push(expected, mode);
            self.call(problem, machine, timeline.job_ready[job].max(timeline.machines[machine].free));
        }
    }

    /// Adds `count` of the operation, which is 1 or -1, to the pipeline of its foreseen machine.
    fn expect(&mut self, problem: &Problem, operation: OperationId, count: f32) {
        let mode = self.outlook.operations[operation].mode;
        let pipeline = &mut self.queues[problem.modes[mode].machine].pipeline;
        *pipeline = (*pipeline + count * self.outlook.work[mode]).max(0.0);
    }

    /// The same for the job's ready operation, and the backlogs of the machines that it waits for.
    fn spread(&mut self, problem: &Problem, job: JobId, count: f32) {
        let choices = &self.choices[job];
        for &(mode, _, share) in choices.all() {
            let queue = &mut self.queues[problem.modes[mode].machine];
            queue.backlog = (queue.backlog + count * share * self.outlook.work[mode]).max(0.0);
            queue.pressure = (queue.pressure + count * share * choices.urgency).max(0.0);
        }
    }
}
