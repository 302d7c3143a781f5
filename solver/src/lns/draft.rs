//! What a move works with while it drafts one repair.

use std::hint::select_unpredictable;

use super::guide::Guide;
use super::repairs::Repairs;
use super::shop::Shop;
use super::state::{Entry, State};
use crate::random::Random;

/// The most neighbours in its job that an operation drags along on either side.
const MOST_DRAGGED: usize = 15;
/// The odds that a dragged operation draws its mode anew.
const REROUTE: f64 = 0.8;
/// A neighbour stays if it would overlap by less than a random part of this share of an operation.
const OVERLAP: f64 = 0.4;

pub(super) struct Draft<'a> {
    pub shop: &'a Shop<'a>,
    pub state: &'a State,
    pub guide: &'a Guide,
    pub random: &'a mut Random,
    pub repairs: &'a mut Repairs,
    /// The operations to pick from. They are close in time, which keeps the repairs' merged list short.
    pub focus: &'a [u32],
    /// How many operations the marginal-impact move takes out.
    pub removal_size: usize,
}

impl Draft<'_> {
    /// An operation in focus, and its position.
    #[inline(always)]
    pub fn pick(&mut self) -> (usize, Entry) {
        let position = self.state.position_of(self.focus[self.random.below(self.focus.len())] as usize);
        (position, self.state.list[position])
    }

    /// The same with a drawn mode, unless that is the one that it has.
    #[inline(always)]
    pub fn pick_with_other_mode(&mut self) -> Option<(usize, Entry, u32)> {
        let (position, entry) = self.pick();
        let mode = self.draw_mode(entry.operation());
        (mode != entry.mode).then_some((position, entry, mode))
    }

    pub fn draw_mode(&mut self, operation: usize) -> u32 {
        self.guide.draw(operation, self.random)
    }

    #[inline(always)]
    pub fn maybe_other_mode(&mut self, entry: &Entry, odds: f64) -> u32 {
        let drawn = self.draw_mode(entry.operation());
        select_unpredictable(self.random.chance(odds), drawn, entry.mode)
    }

    /// A random time of up to `operations` typical ones.
    #[inline(always)]
    pub fn up_to(&mut self, operations: f64) -> i32 {
        self.random.between(0, ((i64::from(self.shop.typical_duration) * (operations * 64.0) as i64) >> 6) as i32)
    }

    /// The same either way, and more often small.
    #[inline(always)]
    pub fn around(&mut self, operations: f64) -> i32 {
        self.up_to(operations) - self.up_to(operations)
    }

    /// When its job is ready for it, or two operations before its start if that is later.
    pub fn earliest_start(&self, entry: &Entry) -> i32 {
        self.state.job_ready(self.shop, entry).max(entry.start - 2 * self.shop.typical_duration)
    }

    /// Where to list an operation that is to start at about `start`. By lot, it goes before or after what
    /// its machine has just begun.
    #[inline(always)]
    pub fn position_for(&mut self, start: i32) -> usize {
        self.state.position_at(start - self.up_to(0.6))
    }

    #[inline(always)]
    pub fn relocate_at(&mut self, mode: u32, start: i32) {
        let position = self.position_for(start);
        self.relocate(mode, position, start);
    }

    /// Into the place of the operation at `position`.
    #[inline(always)]
    pub fn relocate_before(&mut self, mode: u32, position: usize) {
        self.relocate(mode, position, self.state.list[position].start);
    }

    /// Lists `mode`'s operation before `position`, where it would start at about `start`. The job's other
    /// operations are dragged along as far as they are then in its way. A job moves once in a repair.
    pub fn relocate(&mut self, mode: u32, position: usize, start: i32) {
        let (shop, state) = (self.shop, self.state);
        let what = shop.modes[mode as usize];
        let (operation, job) = (what.operation as usize, shop.operations_of(what.job));
        if self.repairs.has_moved(shop, what.job) || self.repairs.room() <= 2 * MOST_DRAGGED {
            return;
        }
        let overlap = self.up_to(OVERLAP);
        // Modes and positions, with the operation itself in the middle.
        let mut chain = [(mode, position as u32); 2 * MOST_DRAGGED + 1];
        let (mut first, mut last) = (MOST_DRAGGED, MOST_DRAGGED);

        let mut end = start;
        for from in (job.start..operation).rev().map(|earlier| state.position_of(earlier)) {
            if (from as u32) < chain[first].1 && state.list[from].end() <= end + overlap {
                break;
            } else if first == 0 {
                return;
            }
            let mode = self.maybe_other_mode(&state.list[from], REROUTE);
            end -= shop.modes[mode as usize].duration;
            chain[first - 1] = (mode, chain[first].1.min(self.position_for(end) as u32));
            first -= 1;
        }
        let mut ready = start + what.duration;
        for from in (operation + 1..job.end).map(|later| state.position_of(later)) {
            if from as u32 >= chain[last].1 && state.list[from].start + overlap >= ready {
                break;
            } else if last == 2 * MOST_DRAGGED {
                return;
            }
            let mode = self.maybe_other_mode(&state.list[from], REROUTE);
            chain[last + 1] = (mode, chain[last].1.max(self.position_for(ready) as u32));
            ready += shop.modes[mode as usize].duration;
            last += 1;
        }
        for (moved, &(mode, to)) in (operation + first - MOST_DRAGGED..).zip(&chain[first..=last]) {
            self.repairs.edit(state.position_of(moved), mode, to as usize);
        }
    }
}
