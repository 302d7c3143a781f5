//! How late each operation could start without making any job later, and where moves are most likely to gain.

use super::sequences::Sequences;
use crate::ids::{Id, IdVec, OperationId};
use crate::problem::{Operation, Problem, Ticks};
use crate::random::Random;

/// Two times count as about the same within this many typical operations.
const NEAR: f64 = 1.0;
/// Where an operation's job and machine both hold it to about the same time, this share of the lesser rate counts too.
const OVERLAP: f64 = 0.3;
/// No job is taken to have more than this many typical operations to spare.
const MOST_SPARE: f64 = 1000.0;
/// Beside its own ticket, an operation has so many if it has no margin, and so many if its job is late.
const CRITICAL_TICKETS: usize = 2;
const LATE_TICKETS: usize = 2;
/// Where carbon depends on the time, it has so many for each typical operation's that it emits, up to so many.
const CARBON_TICKETS: f64 = 4.0;
const MOST_CARBON_TICKETS: usize = 16;
/// Its temperature then goes with this power of that carbon, and of this much more.
const HEAT: f64 = 0.5;
const LEAST_CARBON: f64 = 0.2;
/// Moves in a row draw from this many tickets on either side of a centre.
const REACH: usize = 128;

#[derive(Clone, Copy, Default)]
pub(super) struct Margin {
    latest_start: Ticks,
    /// What each tick past that adds to Z, at first.
    rate: f64,
    /// What each tick that it starts earlier is likely to save of lateness and of the site.
    pub gain: f64,
}

impl Margin {
    /// About what a start at `new` in place of `old` adds to Z, if it is later.
    #[inline(always)]
    pub fn cost_of_delay(&self, old: Ticks, new: Ticks) -> f64 {
        self.rate * (new - old.max(self.latest_start)).max(0) as f64
    }
}

/// They are of the schedule as it was at the last survey, and stay a fair guide for some moves after.
pub(super) struct Margins {
    pub of: IdVec<OperationId, Margin>,
    by_key: Vec<(Ticks, OperationId)>,
    /// The operations from last to first, each as many times as it deserves.
    tickets: Vec<OperationId>,
    /// Those that each has for its carbon, and how much hotter its moves are for that.
    stakes: IdVec<OperationId, (usize, f64)>,
}

impl Margins {
    pub fn new(problem: &Problem) -> Self {
        let operations = problem.operations.ids();
        let stake = |own: &Operation| match problem.power() {
            Some(_) => {
                let typical = own.cheapest / problem.carbon_unit;
                let heat = (typical + LEAST_CARBON).powf(HEAT);
                (((typical * CARBON_TICKETS) as usize).min(MOST_CARBON_TICKETS), heat)
            }
            None => (0, 1.0),
        };
        let stakes: IdVec<_, _> = problem.operations.iter().map(stake).collect();
        let most_tickets = stakes.iter().map(|(carbon, _)| 1 + carbon + CRITICAL_TICKETS + LATE_TICKETS).sum();
        Self {
            stakes,
            of: IdVec::filled(operations.len(), Margin::default()),
            by_key: operations.iter().map(|id| (0, id)).collect(),
            tickets: Vec::with_capacity(most_tickets),
        }
    }

    /// The temperature of a move around the operation, as a multiple of the search's.
    #[inline(always)]
    pub fn heat(&self, operation: OperationId) -> f64 {
        self.stakes[operation].1
    }

    /// One backward pass over the schedule.
    pub fn survey(&mut self, sequences: &Sequences) {
        let problem = sequences.problem;
        self.by_key.iter_mut().for_each(|(key, operation)| *key = sequences.node(*operation).key);
        self.by_key.sort_unstable();
        self.tickets.clear();
        for &(_, operation) in self.by_key.iter().rev() {
            self.of[operation] = self.margin_of(sequences, operation);
            let node = sequences.node(operation);
            if node.is_fixed {
                continue;
            }
            let job = &problem.jobs[node.job];
            let is_critical = self.of[operation].latest_start - node.timing.start < problem.ticks_of(NEAR);
            let is_late = sequences.node(job.operations.last()).timing.job_ready > job.due;
            let tickets = 1 + CRITICAL_TICKETS * usize::from(is_critical) + LATE_TICKETS * usize::from(is_late);
            self.tickets.extend(std::iter::repeat_n(operation, tickets + self.stakes[operation].0));
        }
    }

    /// From those of its successors in its job and on its machine.
    fn margin_of(&self, sequences: &Sequences, operation: OperationId) -> Margin {
        let (problem, node) = (sequences.problem, sequences.node(operation));
        let Margin { latest_start: latest_ready, mut rate, mut gain } =
            if node.is_last { Self::of_completion(sequences, operation) } else { self.of[operation.next()] };
        let mut latest_end = (latest_ready - problem.wait_after(operation)).max(node.timing.end);
        if sequences.is_operation(node.after) {
            let next = self.of[node.after];
            let setup = problem.setup(node.timing.machine.family, sequences.node(node.after).mode);
            let for_machine = problem.before_working(node.machine, next.latest_start, setup);
            if (for_machine - latest_end).abs() <= problem.ticks_of(NEAR) {
                rate = rate.max(next.rate) + OVERLAP * rate.min(next.rate);
                gain = gain.max(next.gain);
            } else if for_machine < latest_end {
                (rate, gain) = (next.rate, next.gain);
            }
            latest_end = latest_end.min(for_machine);
        }
        let latest_start = problem.latest_start(node.mode, latest_end).max(node.timing.start);
        let is_critical = latest_start - node.timing.start < problem.ticks_of(NEAR);
        Margin { latest_start, rate, gain: if is_critical { gain } else { 0.0 } }
    }

    /// That of the job's completion after its last operation: until it is due, or would keep the site running.
    fn of_completion(sequences: &Sequences, operation: OperationId) -> Margin {
        let (problem, node) = (sequences.problem, sequences.node(operation));
        let (job, completion) = (&problem.jobs[node.job], node.timing.job_ready);
        let gain = if completion > job.due { job.rate } else { 0.0 };
        let due = Margin { latest_start: job.due.min(completion + problem.ticks_of(MOST_SPARE)), rate: job.rate, gain };
        let closing = sequences.site_until + problem.wait_after(operation);
        match problem.power().filter(|_| sequences.has_site && (closing < job.due || job.rate == 0.0)) {
            Some(power) => Margin { latest_start: closing, rate: power.mean_site_rate(), gain: power.mean_site_rate() },
            None => due,
        }
    }

    /// The tickets of a random stretch of time. Moves that are close in time find their operations in the cache.
    pub fn tickets_near_a_time(&self, random: &mut Random) -> &[OperationId] {
        let centre = random.below(self.tickets.len().max(1));
        &self.tickets[centre.saturating_sub(REACH)..(centre + REACH).min(self.tickets.len())]
    }
}
