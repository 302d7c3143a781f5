//! From genes to a schedule.
//!
//! Operations are taken by priority, and each goes into the first gap on its machine that holds it. The genes are
//! then rewritten to describe the result, so that any two parents' priorities are start times and can be blended.

use crate::Plan;
use crate::problem::{Problem, Ticks};
use crate::random::Random;

/// One an operation.
#[derive(Clone, Copy)]
pub(super) struct Gene {
    /// The lowest goes first, though never before its predecessor.
    pub priority: f64,
    /// `None` leaves the choice to the decoder.
    pub mode: Option<u32>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Placed {
    pub mode: u32,
    pub start: Ticks,
    pub end: Ticks,
    /// The operation before it on its machine, if that is what it waited for.
    pub blocker: Option<u32>,
}

#[derive(Clone)]
pub(super) struct Individual {
    pub genes: Vec<Gene>,
    pub placed: Vec<Placed>,
    pub objective: f64,
}

impl Individual {
    pub fn to_plan(&self, problem: &Problem) -> Plan {
        let mut placed = self.placed.clone();
        placed.sort_by_key(|placed| (placed.start, placed.end));
        let plan = Plan::trusted(problem, &placed.iter().map(|placed| placed.mode).collect::<Vec<_>>());
        debug_assert!(plan.objective() <= self.objective * (1.0 + 1e-9));
        plan
    }
}

#[derive(Clone, Copy)]
struct Booking {
    start: Ticks,
    end: Ticks,
    operation: u32,
}

pub(super) struct Decoder<'a> {
    problem: &'a Problem,
    /// For each machine, in order.
    bookings: Vec<Vec<Booking>>,
    order: Vec<(f64, usize)>,
}

impl<'a> Decoder<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self { problem, bookings: vec![Vec::new(); problem.machine_count()], order: Vec::new() }
    }

    pub fn decode(&mut self, mut genes: Vec<Gene>, random: &mut Random) -> Individual {
        let problem = self.problem;
        self.sort(&genes);
        self.bookings.iter_mut().for_each(Vec::clear);
        let (mut placed, mut objective) = (vec![Placed::default(); genes.len()], 0.0);
        // How many jobs the decoder takes a choice to delay. It varies, so that the choices do.
        let urgency = 1.0 + 3.0 * random.unit();
        for &(_, operation) in &self.order {
            let job = &problem.jobs[problem.operations[operation].job];
            let ready = if operation == job.operations.start { job.release } else { placed[operation - 1].end };
            let mode =
                genes[operation].mode.map_or_else(|| self.choose(operation, ready, urgency), |mode| mode as usize);
            let (index, start) = self.first_gap(mode, ready);
            let (chosen, bookings) = (problem.modes[mode], &mut self.bookings[problem.modes[mode].machine as usize]);
            let end = start + chosen.duration;
            let blocker = bookings[..index].last().filter(|_| start > ready).map(|before| before.operation);
            bookings.insert(index, Booking { start, end, operation: operation as u32 });
            placed[operation] = Placed { mode: mode as u32, start, end, blocker };
            genes[operation] = Gene { priority: start as f64, mode: Some(mode as u32) };
            objective += chosen.cost + if operation + 1 == job.operations.end { job.tardiness_cost(end) } else { 0.0 };
        }
        Individual { genes, placed, objective }
    }

    fn sort(&mut self, genes: &[Gene]) {
        self.order.clear();
        for job in &self.problem.jobs {
            let mut priority = f64::MIN;
            for operation in job.operations.clone() {
                priority = genes[operation].priority.max(priority);
                self.order.push((priority + 0.0, operation));
            }
        }
        self.order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    }

    /// The place among its machine's bookings, and the start.
    fn first_gap(&self, mode: usize, ready: Ticks) -> (usize, Ticks) {
        let mode = self.problem.modes[mode];
        let bookings = &self.bookings[mode.machine as usize];
        let mut start = ready.max(self.problem.available_from[mode.machine as usize]);
        let mut index = bookings.iter().rposition(|booking| booking.end <= start).map_or(0, |over| over + 1);
        while let Some(next) = bookings.get(index).filter(|next| next.start < start + mode.duration) {
            (index, start) = (index + 1, next.end);
        }
        (index, start)
    }

    /// The mode with the least carbon cost plus the cost of its wait and of its time on the machine.
    fn choose(&self, operation: usize, ready: Ticks, urgency: f64) -> usize {
        let (problem, own) = (self.problem, &self.problem.operations[operation]);
        let cost = |index: usize| {
            let (mode, start) = (problem.modes[index], self.first_gap(index, ready).1);
            let own_time = problem.jobs[own.job].rate * (start + mode.duration - ready) as f64;
            (mode.cost + own_time + (urgency - 1.0) * problem.typical_rate * mode.duration as f64, index)
        };
        own.modes.clone().map(cost).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(own.modes.start, |(_, mode)| mode)
    }
}
