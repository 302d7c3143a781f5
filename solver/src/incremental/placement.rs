//! The repair: a removed operation goes to the best of a few places on a few machines, by a taste drawn for the move.

use super::draft::Draft;
use crate::ids::{ModeId, OperationId};
use crate::problem::{Problem, Ticks};
use crate::random::Random;
use crate::timing::Timing;

/// So many modes are tried, the present one among them, and so many places on each one's machine.
const MODES: usize = 5;
const PLACES: usize = 4;
/// The first place lies up to this many typical operations before the job is ready.
const LEAD: f64 = 0.5;
/// The most of each of a taste's weights, in typical rates or as a factor.
const HASTE: f64 = 0.3;
const COURTESY: f64 = 0.5;
const THRIFT: f64 = 1.0;
const OWN_LATENESS: f64 = 1.0;
const OTHERS_LATENESS: f64 = 3.0;
/// A mode's score is raised by up to this many typical operations' penalty, by lot.
const NOISE: f64 = 0.2;

/// How a repair weighs an operation's places, beside their carbon.
#[derive(Clone, Copy)]
pub(super) struct Taste {
    /// On each tick until it is over.
    haste: f64,
    /// On each tick by which it delays the next on its machine.
    courtesy: f64,
    /// On each tick of the machine's time that it takes, with the set-ups that it adds.
    thrift: f64,
    /// On the tardiness which it is likely to cause its own job, and other jobs.
    own_lateness: f64,
    others_lateness: f64,
}

impl Taste {
    pub fn draw(problem: &Problem, random: &mut Random) -> Self {
        let rate = problem.typical_rate;
        Self {
            haste: rate * HASTE * random.unit().powi(2),
            courtesy: rate * COURTESY * random.unit(),
            thrift: rate * THRIFT * random.unit(),
            own_lateness: OWN_LATENESS * random.unit(),
            others_lateness: OTHERS_LATENESS * random.unit(),
        }
    }
}

/// Where an operation could go: just before `after`.
#[derive(Clone, Copy)]
struct Place {
    score: f64,
    mode: ModeId,
    after: OperationId,
    key: Ticks,
    timing: Timing,
}

impl Draft<'_, '_> {
    /// Lists a removed operation at the best of a few places from `from` on.
    pub fn insert_at_best(&mut self, operation: OperationId, from: Ticks, taste: Taste) {
        let (own, modes) = (self.sequences.node(operation).mode, self.problem.operations[operation].modes);
        let mut best = Place { score: f64::INFINITY, mode: own, after: operation, key: 0, timing: Timing::default() };
        if modes.len() <= MODES {
            modes.iter().for_each(|mode| self.try_places(mode, from, taste, &mut best));
        } else {
            self.try_places(own, from, taste, &mut best);
            for _ in 1..MODES {
                let mode = self.draw_mode(operation);
                if mode != own && mode != best.mode {
                    self.try_places(mode, from, taste, &mut best);
                }
            }
        }
        if best.score < f64::INFINITY {
            self.sequences.insert(best.mode, best.after, best.key, best.timing);
        } else {
            self.insert_at(own, self.sequences.node(operation).key);
        }
    }

    #[inline(always)]
    fn try_places(&mut self, mode: ModeId, from: Ticks, taste: Taste, best: &mut Place) {
        let problem = self.problem;
        let own = &problem.modes[mode];
        let (ready, least_key) = (self.sequences.ready(own.operation), self.sequences.least_key(own.operation));
        let first_key = (ready.max(from) - self.up_to(LEAD)).max(least_key) + 1;
        let mut after = self.sequences.first_from(own.machine, first_key);
        let of_mode = taste.thrift * own.duration as f64 + NOISE * problem.cost_unit() * self.random.unit();
        let own_rate = taste.own_lateness * problem.jobs[self.sequences.node(own.operation).job].rate;
        let deadline = self.latest[own.operation].job_ready;
        self.timings += 2;

        for _ in 0..PLACES {
            let next = self.sequences.node(after);
            let before = self.sequences.node(next.before);
            let timing = problem.time(mode, ready, before.timing.machine);
            self.timings += 2;
            let lateness = (timing.job_ready - deadline).max(0);
            let for_itself =
                of_mode + timing.cost + taste.haste * (timing.job_ready - ready) as f64 + own_rate * lateness as f64;
            if for_itself >= best.score {
                // The later places would be later still.
                return;
            }
            let score = for_itself + self.harm(mode, &timing, after, taste);
            let keys = (before.key + 1).max(least_key)..next.key;
            if score < best.score && !keys.is_empty() {
                *best = Place { score, mode, after, key: timing.start.clamp(keys.start, keys.end - 1), timing };
            }
            if !self.sequences.is_operation(after) {
                return;
            }
            after = next.after;
        }
    }

    /// The score of the set-ups and the delay that `mode` causes if it runs with this timing just before `after`.
    #[inline(always)]
    fn harm(&self, mode: ModeId, timing: &Timing, after: OperationId, taste: Taste) -> f64 {
        let (problem, next) = (self.problem, self.sequences.node(after));
        let family = self.sequences.node(next.before).timing.machine.family;
        let setup = problem.setup(family, mode);
        if !self.sequences.is_operation(after) {
            return taste.thrift * setup as f64;
        }
        let setups = setup + problem.setup(timing.machine.family, next.mode) - problem.setup(family, next.mode);
        let (old, new) = (next.timing.start, problem.time(next.mode, next.timing.start, timing.machine).start);
        taste.thrift * setups as f64
            + taste.courtesy * (new - old) as f64
            + taste.others_lateness * self.margins.of[after].cost_of_delay(old, new)
    }
}
