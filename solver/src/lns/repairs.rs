//! Sixteen candidate repairs of the schedule, timed exactly and at once, one in each vector lane.
//!
//! A repair takes operations out of the list and puts them back elsewhere, perhaps in another mode.
//! All the repairs are merged into one list whose steps each carry a mask of the lanes that run them.
//! Timing starts from the last snapshot before the first change.

use std::array::from_fn;

use super::shop::Shop;
use super::state::{Entry, State};
use crate::simd::vectorised;

pub(super) const LANES: usize = 16;
/// The most operations that one repair moves.
const MOST_EDITS: usize = 64;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Times([i32; LANES]);

#[derive(Clone, Copy, Default)]
struct Step {
    job: u32,
    machine: u32,
    duration: i32,
    lanes: u32,
}

/// An operation that leaves position `from`, and goes in `mode` before position `to`.
#[derive(Clone, Copy)]
struct Edit {
    from: u32,
    to: u32,
    mode: u32,
    lane: u16,
    /// How many earlier edits go before the same position.
    rank: u16,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    /// The lanes that take this position's operation out.
    leaving: u16,
    /// How many edits go before it.
    arriving: u16,
}

pub(super) struct Repairs {
    edits: Vec<Edit>,
    /// Where each lane's edits begin; the last is the lane being drafted.
    lane_starts: Vec<usize>,
    slots: Vec<Slot>,
    merged: Vec<Step>,
    merged_index: Vec<u32>,
    ready: Vec<Times>,
    rewritten: Vec<Entry>,
}

impl Repairs {
    pub fn new(shop: &Shop) -> Self {
        let count = shop.problem.operations.len();
        let mut repairs = Self {
            edits: Vec::with_capacity(LANES * MOST_EDITS),
            lane_starts: Vec::with_capacity(LANES + 1),
            slots: vec![Slot::default(); count + 1],
            merged: vec![Step::default(); count + 1 + LANES * MOST_EDITS],
            merged_index: vec![0; count + 1],
            ready: vec![Times([0; LANES]); shop.opening.len()],
            rewritten: Vec::with_capacity(count),
        };
        repairs.clear();
        repairs
    }

    pub fn clear(&mut self) {
        for edit in self.edits.drain(..) {
            self.slots[edit.from as usize] = Slot::default();
            self.slots[edit.to as usize] = Slot::default();
        }
        self.lane_starts.clear();
        self.lane_starts.push(0);
    }

    fn lane(&self) -> usize {
        self.lane_starts.len() - 1
    }

    /// How many repairs are drafted, and how many operations they move in all.
    pub fn size(&self) -> (usize, usize) {
        (self.lane(), self.edits.len())
    }

    pub fn is_full(&self) -> bool {
        self.lane() == LANES
    }

    /// How many more operations the repair being drafted may move.
    pub fn room(&self) -> usize {
        MOST_EDITS - (self.edits.len() - self.lane_starts[self.lane()])
    }

    /// Whether the repair being drafted has moved an operation of `job`.
    pub fn has_moved(&self, shop: &Shop, job: u32) -> bool {
        self.edits[self.lane_starts[self.lane()]..].iter().any(|edit| shop.modes[edit.mode as usize].job == job)
    }

    /// Adds to the repair being drafted. The caller keeps each job's operations in order; edits that go
    /// before the same position stay in the order in which they are added.
    #[inline(always)]
    pub fn edit(&mut self, from: usize, mode: u32, to: usize) {
        self.edits.push(Edit { from: from as u32, to: to as u32, mode, lane: self.lane() as u16, rank: 0 });
    }

    /// Ends the repair being drafted, unless it is empty.
    pub fn end_repair(&mut self) {
        if self.room() < MOST_EDITS {
            self.lane_starts.push(self.edits.len());
        }
    }

    /// Each repair's exact change in cost; zero for lanes with none.
    pub fn evaluate(&mut self, shop: &Shop, state: &State) -> [f32; LANES] {
        if self.edits.is_empty() {
            return [0.0; LANES];
        }
        let (mut first, mut last, mut carbon) = (usize::MAX, 0, [0.0; LANES]);
        for edit in &mut self.edits {
            let (from, to) = (edit.from as usize, edit.to as usize);
            self.slots[from].leaving |= 1 << edit.lane;
            edit.rank = self.slots[to].arriving;
            self.slots[to].arriving += 1;
            (first, last) = (first.min(from).min(to), last.max(from).max(to));
            carbon[usize::from(edit.lane)] += shop.modes[edit.mode as usize].carbon - state.list[from].what.carbon;
        }
        let length = self.merge(shop, state, first, last);
        let (from, snapshot) = state.snapshot_before(first);
        let (before, after) = (&state.list[from..first], state.list.get(last + 1..).unwrap_or_default());
        time_lanes(&mut self.ready, snapshot, before, &self.merged[..length], after);
        cost_changes(&self.ready, &state.finish, shop, carbon)
    }

    /// Merges the edits with the list's positions `first..=last`, and returns the result's length.
    fn merge(&mut self, shop: &Shop, state: &State, first: usize, last: usize) -> usize {
        let (mut length, merged) = (0, &mut self.merged[..]);
        let touched = self.slots[first..=last].iter().zip(&mut self.merged_index[first..]);
        for ((slot, index), Entry { what, .. }) in touched.zip(&state.list[first..]) {
            *index = length as u32;
            length += usize::from(slot.arriving);
            let lanes = u32::from(!slot.leaving);
            merged[length] = Step { job: what.job, machine: what.machine, duration: what.duration, lanes };
            length += 1;
        }
        if last == state.list.len() {
            self.merged_index[last] = length as u32;
            length += usize::from(self.slots[last].arriving);
        }
        for edit in &self.edits {
            let what = shop.modes[edit.mode as usize];
            merged[self.merged_index[edit.to as usize] as usize + usize::from(edit.rank)] =
                Step { job: what.job, machine: what.machine, duration: what.duration, lanes: 1 << edit.lane };
        }
        length
    }

    /// Makes one lane's repair the current schedule.
    pub fn commit(&mut self, lane: usize, shop: &Shop, state: &mut State) {
        let edits = &mut self.edits[self.lane_starts[lane]..self.lane_starts[lane + 1]];
        edits.sort_unstable_by_key(|edit| (edit.to, edit.rank));
        let first = edits.iter().map(|edit| edit.from.min(edit.to)).min().unwrap_or(0) as usize;
        let end = edits.iter().map(|edit| (edit.from + 1).max(edit.to)).max().unwrap_or(0) as usize;
        let mut kept = first;
        self.rewritten.clear();
        for (to, mode) in edits.iter().map(|edit| (edit.to as usize, Some(edit.mode))).chain([(end, None)]) {
            let staying = (kept..to).filter(|&position| self.slots[position].leaving >> lane & 1 == 0);
            self.rewritten.extend(staying.map(|position| state.list[position]));
            self.rewritten.extend(mode.map(|mode| Entry { mode, what: shop.modes[mode as usize], start: 0 }));
            kept = to;
        }
        state.list[first..end].copy_from_slice(&self.rewritten);
        state.settle(first);
    }
}

#[inline(always)]
fn run_in_all_lanes(ready: &mut [Times], entries: &[Entry]) {
    for Entry { what, .. } in entries {
        let (job, machine) = (ready[what.job as usize].0, ready[what.machine as usize].0);
        let end = Times(from_fn(|lane| job[lane].max(machine[lane]) + what.duration));
        (ready[what.job as usize], ready[what.machine as usize]) = (end, end);
    }
}

vectorised! {
    fn time_lanes(ready: &mut [Times], snapshot: &[i32], before: &[Entry], merged: &[Step], after: &[Entry]) {
        for (times, &time) in ready.iter_mut().zip(snapshot) {
            *times = Times([time; LANES]);
            // Stops the compiler from vectorising across resources, which it does badly.
            std::hint::black_box(());
        }
        run_in_all_lanes(ready, before);
        for step in merged {
            let (job, machine) = (ready[step.job as usize].0, ready[step.machine as usize].0);
            // Times are never negative, so a lane that skips the step keeps its own by the maximum.
            let runs: [i32; LANES] = from_fn(|lane| ((step.lanes << (31 - lane)) as i32) >> 31);
            let end: [i32; LANES] = from_fn(|lane| (job[lane].max(machine[lane]) + step.duration) & runs[lane]);
            ready[step.job as usize] = Times(from_fn(|lane| job[lane].max(end[lane])));
            ready[step.machine as usize] = Times(from_fn(|lane| machine[lane].max(end[lane])));
        }
        run_in_all_lanes(ready, after);
    }
}

vectorised! {
    fn cost_changes(ready: &[Times], finish: &[i32], shop: &Shop, carbon: [f32; LANES]) -> [f32; LANES] {
        let mut changes = carbon;
        for ((Times(new), &old), (&due, &rate)) in ready.iter().zip(finish).zip(shop.due.iter().zip(&shop.rate)) {
            changes = from_fn(|lane| changes[lane] + rate * (new[lane].max(due) - old.max(due)) as f32);
        }
        changes
    }
}
