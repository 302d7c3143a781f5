//! Dispatch at the bound's prices, for large plain shops.
//!
//! Whenever a machine is free, it takes the waiting operation whose job would lose most by being put off, as the
//! bound's routes reckon it. So an overloaded shop gives up the jobs that the prices give up, and finishes those that it
//! has begun. An operation waits only for the machines on which it is about cheapest at those prices.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::apparent_cost::{Turns, fit};
use crate::bound::{Dual, Prices, Prospects};
use crate::budget::Meter;
use crate::ids::{IdVec, JobId, MachineId, ModeId, OperationId};
use crate::problem::Ticks;
use crate::random::Random;
use crate::timing::Timeline;
use crate::{Plan, Problem};

/// An operation is not looked at until the time and the machine take less than this off its priority.
const DORMANT: f64 = 4.0;
/// Unless fewer than so many others are.
const FEWEST_AWAKE: usize = 6;
/// A job that the prices have given up still loses this much by each typical operation that it waits.
const LEAST_LOSS: f64 = 0.05;
/// More slack than so many typical operations is no different.
const MOST_SLACK: f64 = 110.0;

/// Priorities are logarithms, times are in typical operations, and costs in a typical job's penalty over one.
#[derive(Clone, Copy)]
struct Weights {
    /// On what the job loses by waiting for `patience`.
    loss: f64,
    patience: f64,
    /// On the operation's work.
    work: f64,
    /// On the job's slack.
    slack: f64,
    /// On the time until the bound's routes start the operation.
    earliness: f64,
    /// On the time that the machine would stand idle for it.
    idle: f64,
    /// On the machine's time that it wastes here, which may be no more than `tolerance`.
    waste: f64,
    tolerance: f64,
    /// What the job's own time counts for in that.
    haste: f64,
}

impl Weights {
    const FIRST: Self = Self {
        loss: 1.0,
        patience: 60.0,
        work: 1.1,
        slack: 0.016,
        earliness: 0.33,
        idle: 65.0,
        waste: 85.0,
        tolerance: 0.45,
        haste: 1.8,
    };

    fn each(&mut self) -> [&mut f64; 9] {
        let Self { loss, patience, work, slack, earliness, idle, waste, tolerance, haste } = self;
        [loss, patience, work, slack, earliness, idle, waste, tolerance, haste]
    }
}

/// The best plan of as many as `meter` allows, and of one in any case.
pub(crate) fn dispatch(problem: &Problem, dual: &Dual, random: &mut Random, meter: &Meter) -> Plan {
    let prices = Prices::of(problem, dual);
    let (prospects, starts) = (Prospects::at(problem, &prices), dual.mean_start_times(problem));
    let mut dispatcher = Dispatcher {
        problem,
        prices: &prices,
        prospects: &prospects,
        starts: &starts,
        weights: Weights::FIRST,
        timeline: Timeline::new(problem),
        queues: IdVec::filled(problem.machine_count(), Queue::default()),
        turns: Turns::new(problem),
        costs: Vec::new(),
        timings: 0,
    };
    fit(Weights::FIRST, Weights::each, random, meter, |weights| {
        dispatcher.run(weights);
        (Plan::of(&dispatcher.timeline), dispatcher.timings)
    })
}

#[derive(Clone, Default)]
struct Queue {
    /// Modes that wait for the machine, each with the part of its priority that stays. Some may have gone to another.
    awake: Vec<(ModeId, f32)>,
    /// The others, by when they wake, with that part's bits.
    dormant: BinaryHeap<Reverse<(Ticks, ModeId, u32)>>,
}

struct Dispatcher<'a> {
    problem: &'a Problem,
    prices: &'a Prices,
    prospects: &'a Prospects,
    /// On the bound's routes.
    starts: &'a IdVec<OperationId, Ticks>,
    weights: Weights,
    timeline: Timeline,
    queues: IdVec<MachineId, Queue>,
    turns: Turns,
    /// For each mode of the operation in hand, what a tick of it costs and what it costs in all.
    costs: Vec<(f64, f64)>,
    timings: u64,
}

impl Dispatcher<'_> {
    /// Fills the timeline.
    fn run(&mut self, weights: Weights) {
        self.weights = weights;
        self.timeline.reset(self.problem);
        self.turns = Turns::new(self.problem);
        self.queues.iter_mut().for_each(|queue| *queue = Queue::default());
        loop {
            while let Some(job) = self.turns.next_arrival() {
                self.enqueue(job);
            }
            let Some((now, machine)) = self.turns.next_turn() else { return };
            if let Some(mode) = self.choose(machine, now) {
                let (timing, _) = self.timeline.place(self.problem, mode);
                self.turns.expect(self.problem.job_of_mode(mode), timing.job_ready);
                self.turns.call(machine, timing.end);
            }
        }
    }

    fn enqueue(&mut self, job: JobId) {
        let (problem, weights) = (self.problem, self.weights);
        let Some(operation) = self.timeline.next_operation(problem, job) else { return };
        let (own, ready) = (&problem.operations[operation], self.timeline.job_ready[job]);
        let time =
            if operation == problem.jobs[job].operations.first() { ready.max(self.starts[operation]) } else { ready };
        let price_of = self.prices.at(problem, time);
        self.costs.clear();
        self.costs.extend(problem.modes_of(operation).iter().map(|mode| {
            let price = price_of(mode.machine) + weights.haste * problem.typical_rate;
            let closed = (problem.available_from[mode.machine] - time).max(0);
            (price, mode.cost + price * (mode.duration + closed) as f64)
        }));
        self.timings += 4 + self.costs.len() as u64 / 2;
        let (price, least) =
            self.costs.iter().copied().fold((1.0, f64::INFINITY), |a, b| if b.1 < a.1 { b } else { a });
        let standing = -weights.work * (self.problem.operations_in(own.shortest) + 0.1).ln();
        for (mode, &(_, cost)) in own.modes.iter().zip(&self.costs) {
            let waste = if cost > least { (cost - least) / price / problem.typical_duration } else { 0.0 };
            if waste <= weights.tolerance {
                let machine = problem.modes[mode].machine;
                let lead = ((DORMANT - weights.waste * waste) / weights.earliness).clamp(-1e6, 1e6);
                let standing = (standing - weights.waste * waste) as f32;
                let wakes = self.starts[operation] - problem.ticks_of(lead);
                self.queues[machine].dormant.push(Reverse((wakes, mode, standing.to_bits())));
                self.turns.call(machine, ready.max(self.timeline.machines[machine].free));
            }
        }
    }

    fn choose(&mut self, machine: MachineId, now: Ticks) -> Option<ModeId> {
        let (problem, timeline, queue) = (self.problem, &self.timeline, &mut self.queues[machine]);
        queue.awake.retain(|&(mode, _)| timeline.allows(problem, mode));
        while let Some(&Reverse((wakes, mode, standing))) = queue.dormant.peek()
            && (wakes <= now || queue.awake.len() < FEWEST_AWAKE)
        {
            queue.dormant.pop();
            queue.awake.extend(timeline.allows(problem, mode).then_some((mode, f32::from_bits(standing))));
        }
        self.timings += 4 + queue.awake.len() as u64;
        let ranked = self.queues[machine]
            .awake
            .iter()
            .map(|&(mode, standing)| (f64::from(standing) + self.urgency(mode, now), mode));
        ranked.reduce(|best, next| if next.0 > best.0 { next } else { best }).map(|(_, mode)| mode)
    }

    /// The part of a priority that changes while the operation waits.
    fn urgency(&self, mode: ModeId, now: Ticks) -> f64 {
        let (problem, weights) = (self.problem, &self.weights);
        let operation = problem.modes[mode].operation;
        let own = &problem.operations[operation];
        let later = now + problem.ticks_of(weights.patience.min(1e6));
        let loss = (self.prospects.cost(operation, later) - self.prospects.cost(operation, now)) / weights.patience;
        let slack = self.problem.operations_in(problem.jobs[own.job].due - own.rest - now).clamp(0.0, MOST_SLACK);
        weights.loss * f64::from(((loss.max(0.0) + LEAST_LOSS) as f32).ln())
            - weights.slack * slack
            - weights.earliness * self.problem.operations_in((self.starts[operation] - now).max(0))
            - weights.idle * self.problem.operations_in((self.timeline.job_ready[own.job] - now).max(0))
    }
}
