//! A floor's first plans: dispatch by apparent tardiness cost with set-ups, its weights fitted to the instance.
//!
//! Whenever a machine is free, it takes the waiting operation of highest priority (Vepsalainen and Morton, 1987; Lee,
//! Bhaskaran and Pinedo, 1997), and passes over those that would be much better off on another machine.

mod fitting;
mod turns;

pub(crate) use fitting::fit;
use turns::FORESIGHT;
pub(crate) use turns::Turns;

use crate::bound::Dual;
use crate::budget::Meter;
use crate::ids::{Id, IdVec, JobId, MachineId, ModeId, OperationId};
use crate::problem::Ticks;
use crate::random::Random;
use crate::rule::finish_in_haste;
use crate::timing::{Timeline, Timing};
use crate::{Plan, Problem};

/// A machine that finds nothing suited to it waits twice as long each time, and after so many takes what there is.
const MOST_REFUSALS: u32 = 8;
/// Another machine is not taken to be busy for longer than this many typical operations.
const LONGEST_QUEUE: f64 = 20.0;
/// A job's urgency is halved by a slack of this many typical operations, and never falls below the least.
const HALVING_SLACK: f64 = 5.0;
const LEAST_URGENCY: f64 = 0.03;
const STEPS_A_CLOCK: usize = 64;

/// Priorities are logarithms, times are in typical operations, and costs in a typical job's penalty over one.
#[derive(Clone, Copy)]
struct Weights {
    /// In a priority: on the job's rate, its work left and the operation's own work.
    rate: f64,
    rest: f64,
    work: f64,
    /// On the job's slack, less `lead` times its work left.
    slack: f64,
    lead: f64,
    /// On the time until the bound's routes start the operation.
    earliness: f64,
    setup: f64,
    /// On the time that the machine would stand idle for it.
    idle: f64,
    /// On how much more it costs here than on its best machine, which may be no more than `tolerance`.
    regret: f64,
    tolerance: f64,
    /// In that cost, beside carbon: on the machine's time, on the job's, and on the mode's share of the bound's routes.
    thrift: f64,
    haste: f64,
    share: f64,
}

impl Weights {
    /// About where the fitting ends on the `floor` benchmark set. Each solve fits them again.
    const FIRST: Self = Self {
        rate: 1.3,
        rest: 0.7,
        work: 0.4,
        slack: 0.15,
        lead: 2.0,
        earliness: 0.4,
        setup: 5.0,
        idle: 12.0,
        regret: 0.2,
        tolerance: 1.6,
        thrift: 1.0,
        haste: 1.5,
        share: 0.4,
    };

    fn each(&mut self) -> [&mut f64; 13] {
        let Self { rate, rest, work, slack, lead, earliness, setup, idle, regret, tolerance, thrift, haste, share } =
            self;
        [rate, rest, work, slack, lead, earliness, setup, idle, regret, tolerance, thrift, haste, share]
    }
}

/// The best plan of as many as `fitting` allows, and of one within `meter`. It follows the bound's routes if it is given them.
pub(crate) fn dispatch(
    problem: &Problem,
    dual: Option<&Dual>,
    random: &mut Random,
    meter: &Meter,
    fitting: &Meter,
) -> Plan {
    let mut dispatcher = Dispatcher::new(problem, dual);
    let mut first_meter = Some(meter);
    fit(Weights::FIRST, Weights::each, random, fitting, |weights| {
        dispatcher.run(weights, first_meter.take().unwrap_or(fitting));
        (Plan::of(&dispatcher.timeline), dispatcher.timings)
    })
}

#[derive(Clone, Default)]
struct Queue {
    /// The modes that wait for the machine. Some may have gone to another.
    modes: Vec<ModeId>,
    refusals: u32,
}

struct Dispatcher<'a> {
    problem: &'a Problem,
    weights: Weights,
    latest_starts: IdVec<OperationId, Ticks>,
    /// The mean starts and the modes' shares in the bound's routes.
    routes: Option<(IdVec<OperationId, Ticks>, &'a [f32])>,
    timeline: Timeline,
    queues: IdVec<MachineId, Queue>,
    turns: Turns,
    /// The part of the priority of each job's ready operation that does not change while it waits.
    standings: IdVec<JobId, f64>,
    ranked: Vec<(f64, ModeId)>,
    timings: u64,
}

impl<'a> Dispatcher<'a> {
    fn new(problem: &'a Problem, dual: Option<&'a Dual>) -> Self {
        Self {
            problem,
            weights: Weights::FIRST,
            latest_starts: problem.latest_alone(0).iter().map(|latest| latest.start).collect(),
            routes: dual.map(|dual| (dual.mean_start_times(problem), &dual.mode_shares[..])),
            timeline: Timeline::new(problem),
            queues: IdVec::filled(problem.machine_count(), Queue::default()),
            turns: Turns::new(problem),
            standings: IdVec::filled(problem.jobs.len(), 0.0),
            ranked: Vec::new(),
            timings: 0,
        }
    }

    /// Fills the timeline.
    fn run(&mut self, weights: Weights, meter: &Meter) {
        self.weights = weights;
        self.timeline.reset(self.problem);
        self.queues.fill(Queue::default());
        self.turns = Turns::new(self.problem);
        let mut steps = 0;
        while let Some((now, machine)) = self.next_turn() {
            self.take_turn(machine, now);
            steps += 1;
            if steps % STEPS_A_CLOCK == 0 && meter.is_out_of_time() {
                return finish_in_haste(self.problem, &mut self.timeline);
            }
        }
    }

    /// The next machine to choose, and when, once it can see the jobs that arrive by then.
    fn next_turn(&mut self) -> Option<(Ticks, MachineId)> {
        while let Some(job) = self.turns.next_arrival() {
            self.enqueue(job);
        }
        self.turns.next_turn()
    }

    fn enqueue(&mut self, job: JobId) {
        let (problem, weights) = (self.problem, self.weights);
        let Some(operation) = self.timeline.next_operation(problem, job) else { return };
        let operation = &problem.operations[operation];
        let log_of = |ticks: Ticks| (self.problem.operations_in(ticks) + 0.1).ln();
        self.standings[job] = weights.rate * (self.relative_rate(job) + 1e-6).ln()
            - weights.rest * log_of(operation.rest)
            - weights.work * log_of(operation.shortest);
        for mode in operation.modes {
            let machine = problem.modes[mode].machine;
            self.queues[machine].modes.push(mode);
            self.call(machine, self.timeline.job_ready[job].max(self.timeline.machines[machine].free));
        }
    }

    fn relative_rate(&self, job: JobId) -> f64 {
        self.problem.jobs[job].rate / self.problem.typical_rate.max(f64::MIN_POSITIVE)
    }

    /// Gives the machine a turn when it first works from `time` on, unless it has an earlier one.
    fn call(&mut self, machine: MachineId, time: Ticks) {
        self.turns.call(machine, self.problem.next_open(machine, time));
    }

    fn take_turn(&mut self, machine: MachineId, now: Ticks) {
        let problem = self.problem;
        self.queues[machine].modes.retain(|&mode| self.timeline.allows(problem, mode));
        let chosen = self.choose(machine, now);
        let queue = &mut self.queues[machine];
        if let Some(mode) = chosen {
            queue.refusals = 0;
            let (timing, _) = self.timeline.place(problem, mode);
            self.turns.expect(problem.job_of_mode(mode), timing.job_ready);
            self.call(machine, timing.end);
        } else if !queue.modes.is_empty() {
            queue.refusals += 1;
            let patience = f64::from(1 << (queue.refusals - 1).min(MOST_REFUSALS));
            self.call(machine, now + self.problem.ticks_of(patience * FORESIGHT));
        }
    }

    fn choose(&mut self, machine: MachineId, now: Ticks) -> Option<ModeId> {
        let mut ranked = std::mem::take(&mut self.ranked);
        ranked.clear();
        ranked.extend(self.queues[machine].modes.iter().map(|&mode| (self.priority(mode, now), mode)));
        self.timings += 1 + ranked.len() as u64;
        let is_choosy = self.queues[machine].refusals < MOST_REFUSALS;
        let mut best = None::<(f64, ModeId)>;
        while let Some((priority, mode)) = take_highest(&mut ranked) {
            // Regret is dear to work out, and only lowers a priority.
            if best.is_some_and(|(score, _)| priority <= score) {
                break;
            }
            self.timings += self.problem.modes_of(self.problem.modes[mode].operation).len() as u64;
            let regret = self.regret(mode, now);
            let score = priority - self.weights.regret * regret;
            if (regret <= self.weights.tolerance || !is_choosy) && best.is_none_or(|(best, _)| score > best) {
                best = Some((score, mode));
            }
        }
        self.ranked = ranked;
        best.map(|(_, mode)| mode)
    }

    fn slack(&self, operation: OperationId, now: Ticks) -> f64 {
        let lead = self.weights.lead * self.problem.operations_in(self.problem.operations[operation].rest);
        (self.problem.operations_in(self.latest_starts[operation] - now) - lead).max(0.0)
    }

    fn setup(&self, mode: ModeId) -> Ticks {
        self.problem.setup(self.timeline.machines[self.problem.modes[mode].machine].family, mode)
    }

    fn priority(&self, mode: ModeId, now: Ticks) -> f64 {
        let (weights, operation, setup) = (self.weights, self.problem.modes[mode].operation, self.setup(mode));
        let idle = (self.timeline.timing(self.problem, mode).start - now - setup).max(0);
        let earliness = self.routes.as_ref().map_or(0, |(starts, _)| (starts[operation] - now).max(0));
        self.standings[self.problem.job_of_mode(mode)]
            - weights.slack * self.slack(operation, now)
            - weights.earliness * self.problem.operations_in(earliness)
            - weights.setup * self.problem.operations_in(setup)
            - weights.idle * self.problem.operations_in(idle)
    }

    /// How much more the mode costs than its operation's best.
    fn regret(&self, mode: ModeId, now: Ticks) -> f64 {
        let (problem, weights, job) = (self.problem, self.weights, self.problem.job_of_mode(mode));
        let slack = self.slack(problem.modes[mode].operation, now);
        let urgency = self.relative_rate(job) * (LEAST_URGENCY + 1.0 / (1.0 + slack / HALVING_SLACK));
        let cost = |(id, timing): (ModeId, Timing)| {
            let mode = &problem.modes[id];
            let turn = self.turns.of(mode.machine).unwrap_or(now).min(now + self.problem.ticks_of(LONGEST_QUEUE));
            let share = self.routes.as_ref().map_or(0.0, |(_, shares)| f64::from(shares[id.index()]));
            (timing.cost - problem.operations[mode.operation].cheapest) / problem.cost_unit()
                + weights.thrift * self.problem.operations_in(mode.duration + self.setup(id))
                + weights.haste * urgency * self.problem.operations_in(timing.end.max(turn + mode.duration) - now)
                - weights.share * share
        };
        let own = cost((mode, self.timeline.timing(problem, mode)));
        own - self.timeline.open_timings(problem, job).map(cost).fold(own, f64::min)
    }
}

/// Most turns look at only one or two of a long queue, so it is not sorted.
fn take_highest(ranked: &mut Vec<(f64, ModeId)>) -> Option<(f64, ModeId)> {
    let highest =
        (0..ranked.len()).reduce(|best, index| if ranked[index].0 > ranked[best].0 { index } else { best })?;
    Some(ranked.swap_remove(highest))
}
