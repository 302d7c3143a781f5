//! What a move works with while it drafts one repair.

use std::hint::select_unpredictable;

use super::compact::{CompactMode, CompactProblem};
use super::repairs::Repairs;
use super::state::{ListEntry, State};
use crate::guide::Guide;
use crate::ids::{Id, ModeId, OperationId};
use crate::random::Random;

/// For a move that can go either of two ways.
pub(super) const EVEN_ODDS: f64 = 0.5;
/// A move is asked at most this often to fill the lanes.
const MOST_ATTEMPTS: usize = 40;
/// The most neighbours in its job that an operation drags along on either side.
const MOST_DRAGGED: usize = 15;
/// The odds that a dragged operation draws its mode anew.
const REROUTE: f64 = 0.8;
/// A neighbour stays if it would overlap by less than a random part of this share of an operation.
const OVERLAP: f64 = 0.4;
/// An operation is listed up to this many typical operations ahead of the start that is meant for it.
const LISTING_LEAD: f64 = 0.6;
/// An operation that is to start as early as it can goes back by at most this many typical operations.
const MOST_ADVANCE: i32 = 2;
/// Fractions of a typical operation are worked out in integers, with this many bits after the point.
const FRACTION_BITS: u32 = 6;

/// An operation's new mode, and the position that it is to go before.
#[derive(Clone, Copy)]
struct Destination {
    mode: ModeId,
    position: u32,
}

pub(super) struct Draft<'a> {
    pub compact: &'a CompactProblem<'a>,
    pub state: &'a State,
    pub guide: &'a Guide,
    pub random: &'a mut Random,
    pub repairs: &'a mut Repairs,
    /// The operations to pick from. They are close in time, which keeps the repairs' merged list short.
    pub focus: &'a [OperationId],
    /// How many operations the marginal-impact move takes out.
    pub removal_size: usize,
}

impl Draft<'_> {
    /// Replaces the repairs with those that `draft_one` makes, one a call. Returns how often it was called.
    pub fn fill_lanes(mut self, draft_one: fn(&mut Draft)) -> usize {
        self.repairs.clear();
        let mut attempts = 0;
        while attempts < MOST_ATTEMPTS && !self.repairs.is_full() {
            draft_one(&mut self);
            self.repairs.end_repair();
            attempts += 1;
        }
        attempts
    }

    /// An operation in focus, and its position.
    #[inline(always)]
    pub fn pick(&mut self) -> (usize, ListEntry) {
        let position = self.state.position_of(self.focus[self.random.below(self.focus.len())]);
        (position, self.state.list[position])
    }

    /// The same with a drawn mode, unless that is the one that it has.
    #[inline(always)]
    pub fn pick_with_other_mode(&mut self) -> Option<(usize, ListEntry, ModeId)> {
        let (position, entry) = self.pick();
        let mode = self.draw_mode(entry.operation());
        (mode != entry.mode).then_some((position, entry, mode))
    }

    pub fn draw_mode(&mut self, operation: OperationId) -> ModeId {
        self.guide.draw(operation, self.random)
    }

    /// A drawn mode with these odds, or else the one that it has.
    #[inline(always)]
    pub fn maybe_other_mode(&mut self, entry: &ListEntry, odds: f64) -> ModeId {
        let drawn = self.draw_mode(entry.operation());
        select_unpredictable(self.random.chance(odds), drawn, entry.mode)
    }

    /// A random time of up to `operations` typical ones.
    #[inline(always)]
    pub fn up_to(&mut self, operations: f64) -> i32 {
        let fixed_point = (operations * f64::from(1 << FRACTION_BITS)) as i64;
        self.random.between(0, ((i64::from(self.compact.typical_duration) * fixed_point) >> FRACTION_BITS) as i32)
    }

    /// The same either way, and more often small.
    #[inline(always)]
    pub fn around(&mut self, operations: f64) -> i32 {
        self.up_to(operations) - self.up_to(operations)
    }

    /// When its job is ready for it, or `MOST_ADVANCE` before its start if that is later.
    pub fn earliest_start(&self, entry: &ListEntry) -> i32 {
        self.state.job_ready(self.compact, entry).max(entry.start - MOST_ADVANCE * self.compact.typical_duration)
    }

    /// Where to list an operation that is to start at about `start`. By lot, it goes before or after what
    /// its machine has just begun.
    #[inline(always)]
    pub fn position_for(&mut self, start: i32) -> usize {
        self.state.position_at(start - self.up_to(LISTING_LEAD))
    }

    #[inline(always)]
    pub fn relocate_at(&mut self, mode: ModeId, start: i32) {
        let position = self.position_for(start);
        self.relocate(mode, position, start);
    }

    /// Into the place of the operation at `position`.
    #[inline(always)]
    pub fn relocate_before(&mut self, mode: ModeId, position: usize) {
        self.relocate(mode, position, self.state.list[position].start);
    }

    /// Lists `mode`'s operation before `position`, where it would start at about `start`. The job's other
    /// operations are dragged along as far as they are then in its way. A job moves once in a repair.
    pub fn relocate(&mut self, mode: ModeId, position: usize, start: i32) {
        let Self { compact, state, .. } = *self;
        let CompactMode { operation, job, duration, .. } = compact.modes[mode];
        let operations = compact.operations[job];
        if self.repairs.has_moved(compact, job) || self.repairs.room() <= 2 * MOST_DRAGGED {
            return;
        }
        let overlap = self.up_to(OVERLAP);
        // `chain[first..=last]` are the operations that move, and grow outwards from this one in the middle.
        let mut chain = [Destination { mode, position: position as u32 }; 2 * MOST_DRAGGED + 1];
        let mut first = MOST_DRAGGED;
        let mut last = MOST_DRAGGED;

        let mut deadline = start;
        for from in operations.before(operation).iter().rev().map(|earlier| state.position_of(earlier)) {
            if (from as u32) < chain[first].position && state.list[from].end() <= deadline + overlap {
                break;
            } else if first == 0 {
                return;
            }
            let mode = self.maybe_other_mode(&state.list[from], REROUTE);
            deadline -= compact.modes[mode].duration;
            let position = chain[first].position.min(self.position_for(deadline) as u32);
            first -= 1;
            chain[first] = Destination { mode, position };
        }

        let mut ready = start + duration;
        for from in operations.after(operation).iter().map(|later| state.position_of(later)) {
            if from as u32 >= chain[last].position && state.list[from].start + overlap >= ready {
                break;
            } else if last == 2 * MOST_DRAGGED {
                return;
            }
            let mode = self.maybe_other_mode(&state.list[from], REROUTE);
            let position = chain[last].position.max(self.position_for(ready) as u32);
            ready += compact.modes[mode].duration;
            last += 1;
            chain[last] = Destination { mode, position };
        }

        let mut moved = OperationId::new(operation.index() + first - MOST_DRAGGED);
        for destination in &chain[first..=last] {
            self.repairs.edit(state.position_of(moved), destination.mode, destination.position as usize);
            moved = moved.next();
        }
    }
}
