//! What a move works with: ways to take operations out and put them back that keep every job in order.
//!
//! Times given as plain numbers are in typical operations.

use super::margins::Margins;
use super::placement::Taste;
use super::sequences::Sequences;
use super::waiting::{Climate, Router};
use crate::guide::Guide;
use crate::ids::{IdVec, Ids, ModeId, OperationId};
use crate::problem::{Problem, Ticks};
use crate::random::Random;
use crate::timing::Latest;

/// The odds that a job's other operations are dragged along where they are only in the way of one that moves.
const DRAG: f64 = 0.3;
/// One that is dragged earlier draws its mode anew with these odds, and goes up to so much earlier than it must.
const DRAGGED_REROUTE: f64 = 0.3;
const DRAGGED_LEAD: f64 = 0.5;
/// A move that would drag more operations earlier than this goes only as far as they allow.
const MOST_DRAGGED: usize = 16;

pub(super) struct Draft<'a, 'b> {
    pub problem: &'a Problem,
    pub sequences: &'b mut Sequences<'a>,
    pub guide: &'b Guide,
    pub margins: &'b Margins,
    /// When each operation must be over for its job to be in time, with some queueing allowed for.
    pub latest: &'b IdVec<OperationId, Latest>,
    pub random: &'b mut Random,
    /// The move's effort so far, in operations timed.
    pub timings: u64,
    /// Whether an operation that is listed by a key waits for that time.
    pub holds: bool,
    /// Every time that the instance names is a multiple of this.
    pub time_step: Ticks,
    pub climate: Climate,
    pub temperature: f64,
    pub router: &'b mut Router,
}

impl Draft<'_, '_> {
    /// A random time of up to `operations` typical ones.
    #[inline(always)]
    pub fn up_to(&mut self, operations: f64) -> Ticks {
        self.problem.ticks_of(self.random.unit() * operations)
    }

    /// The nearest multiple of the time step, as nobody wants to wait for odd seconds.
    #[inline(always)]
    pub fn on_time_step(&self, time: Ticks) -> Ticks {
        (time + self.time_step / 2).div_euclid(self.time_step) * self.time_step
    }

    /// The same either way, and more often small.
    #[inline(always)]
    pub fn around(&mut self, operations: f64) -> Ticks {
        self.up_to(operations) - self.up_to(operations)
    }

    #[inline(always)]
    pub fn draw_mode(&mut self, operation: OperationId) -> ModeId {
        self.guide.draw(operation, self.random)
    }

    #[inline(always)]
    pub fn maybe_other_mode(&mut self, operation: OperationId, odds: f64) -> ModeId {
        if self.random.chance(odds) { self.draw_mode(operation) } else { self.sequences.node(operation).mode }
    }

    #[inline(always)]
    pub fn operations_of_job(&self, operation: OperationId) -> Ids<OperationId> {
        self.problem.jobs[self.sequences.node(operation).job].operations
    }

    /// Gives the operation this mode and key. Its job's other operations are dragged along where they would be out
    /// of order, and by lot where they are only in its way.
    pub fn relocate(&mut self, mode: ModeId, key: Ticks) {
        let operation = self.problem.modes[mode].operation;
        let job = self.operations_of_job(operation);
        let drags = self.random.chance(DRAG);
        self.sequences.remove(operation);
        self.drag_earlier(job.before(operation), key, drags, MOST_DRAGGED);
        self.insert_at(mode, key);
        self.drag_later(job.after(operation), drags);
    }

    /// Moves the last of `operations` so that its job is ready by `key`, and so on backwards for `most` of them.
    fn drag_earlier(&mut self, operations: Ids<OperationId>, key: Ticks, drags: bool, most: usize) {
        let Some(operation) = operations.iter().next_back().filter(|_| most > 0) else { return };
        let node = *self.sequences.node(operation);
        if node.key <= key && (!drags || node.timing.job_ready <= key) {
            return;
        }
        let mode = self.maybe_other_mode(operation, DRAGGED_REROUTE);
        let latest = self.problem.latest_start(mode, key - self.problem.wait_after(operation));
        let key = (latest - self.up_to(DRAGGED_LEAD)).min(node.key);
        self.sequences.remove(operation);
        self.drag_earlier(operations.before(operation), key, drags, most - 1);
        self.insert_at(mode, key);
    }

    /// Finds each of `operations` a new place, up to the first that its predecessor leaves be.
    pub fn drag_later(&mut self, operations: Ids<OperationId>, drags: bool) {
        let mut taste = None;
        for operation in operations {
            let node = self.sequences.node(operation);
            let is_in_order = node.key >= self.sequences.least_key(operation);
            if is_in_order && (!drags || node.timing.start >= self.sequences.ready(operation)) {
                return;
            }
            self.sequences.remove(operation);
            let taste = *taste.get_or_insert_with(|| Taste::draw(self.problem, self.random));
            self.insert_at_best(operation, 0, taste);
        }
    }

    /// Lists a removed operation by `key`, or as soon after as its job and machine allow.
    pub fn insert_at(&mut self, mode: ModeId, key: Ticks) {
        let operation = self.problem.modes[mode].operation;
        let mut key = key.max(self.sequences.least_key(operation));
        let mut after = self.sequences.first_from(self.problem.modes[mode].machine, key);
        while self.sequences.node(after).key == key {
            (key, after) = (key + 1, self.sequences.node(after).after);
        }
        let state = self.sequences.node(self.sequences.node(after).before).timing.machine;
        let prompt = self.problem.time(mode, self.sequences.ready(operation), state);
        let hold = self.holds.then(|| self.on_time_step(key)).filter(|&hold| hold > prompt.start);
        self.sequences.insert(mode, after, key, hold.map_or(prompt, |hold| self.problem.time(mode, hold, state)));
        hold.inspect(|&hold| self.sequences.hold(operation, hold));
        self.timings += 2;
    }

    /// Threads each of `removed`, which end their job, through the shop from `from` on.
    pub fn thread(&mut self, removed: Ids<OperationId>, from: Ticks) {
        let taste = Taste::draw(self.problem, self.random);
        removed.iter().for_each(|operation| self.insert_at_best(operation, from, taste));
    }

    pub fn remove_all(&mut self, operations: Ids<OperationId>) {
        operations.iter().for_each(|operation| self.sequences.remove(operation));
    }
}
