//! Sixteen candidate repairs of the schedule, timed exactly and at once, one in each vector lane.
//!
//! A repair takes operations out of the list and puts them back elsewhere, perhaps in another mode.
//! All the repairs are merged into one list whose steps each carry a mask of the lanes that run them.
//! Timing starts from the last snapshot before the first change.

use std::array::from_fn;

use super::compact::{Charge, CompactProblem, ResourceId};
use super::state::{ListEntry, State};
use crate::ids::{Id, JobId, ModeId};
use crate::simd::vectorised;

pub(super) const LANES: usize = 16;
/// The most operations that one repair moves.
const MOST_EDITS: usize = 64;

/// When one resource is free, in each lane.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Times([i32; LANES]);

/// An operation in the merged list.
#[derive(Clone, Copy, Default)]
struct Step {
    job: ResourceId,
    machine: ResourceId,
    duration: i32,
    /// A bit for each lane that runs it.
    lanes: u32,
}

/// An operation that leaves position `from`, and goes in `mode` before position `to`.
#[derive(Clone, Copy)]
struct Edit {
    from: u32,
    to: u32,
    mode: ModeId,
    lane: u16,
    /// How many earlier edits go before the same position.
    rank: u16,
}

/// What the edits do at one position of the list.
#[derive(Clone, Copy, Default)]
struct Traffic {
    /// The lanes that take this position's operation out.
    leaving: u16,
    /// How many edits go before it.
    arriving: u16,
}

pub(super) struct Repairs {
    edits: Vec<Edit>,
    /// Where each lane's edits begin; the last is the lane being drafted.
    lane_starts: Vec<usize>,
    traffic: Vec<Traffic>,
    merged: Vec<Step>,
    /// For each position, where the edits that go before it begin in `merged`.
    merged_index: Vec<u32>,
    /// For each resource.
    ready: Vec<Times>,
    /// Room for the stretch of the list that a commit changes.
    rewritten: Vec<ListEntry>,
}

impl Repairs {
    pub fn new(compact: &CompactProblem) -> Self {
        let count = compact.problem.operations.len();
        let mut repairs = Self {
            edits: Vec::with_capacity(LANES * MOST_EDITS),
            lane_starts: Vec::with_capacity(LANES + 1),
            traffic: vec![Traffic::default(); count + 1],
            merged: vec![Step::default(); count + 1 + LANES * MOST_EDITS],
            merged_index: vec![0; count + 1],
            ready: vec![Times([0; LANES]); compact.opening.len()],
            rewritten: Vec::with_capacity(count),
        };
        repairs.clear();
        repairs
    }

    pub fn clear(&mut self) {
        for edit in self.edits.drain(..) {
            self.traffic[edit.from as usize] = Traffic::default();
            self.traffic[edit.to as usize] = Traffic::default();
        }
        self.lane_starts.clear();
        self.lane_starts.push(0);
    }

    /// The lane being drafted.
    fn lane(&self) -> usize {
        self.lane_starts.len() - 1
    }

    /// How many repairs are drafted.
    pub fn count(&self) -> usize {
        self.lane()
    }

    /// How many operations they move in all.
    pub fn edit_count(&self) -> usize {
        self.edits.len()
    }

    pub fn is_full(&self) -> bool {
        self.lane() == LANES
    }

    /// How many more operations the repair being drafted may move.
    pub fn room(&self) -> usize {
        MOST_EDITS - (self.edits.len() - self.lane_starts[self.lane()])
    }

    /// Whether the repair being drafted has moved an operation of `job`.
    pub fn has_moved(&self, compact: &CompactProblem, job: JobId) -> bool {
        self.edits[self.lane_starts[self.lane()]..].iter().any(|edit| compact.modes[edit.mode].job == job)
    }

    /// Adds to the repair being drafted. The caller keeps each job's operations in order; edits that go
    /// before the same position stay in the order in which they are added.
    #[inline(always)]
    pub fn edit(&mut self, from: usize, mode: ModeId, to: usize) {
        self.edits.push(Edit { from: from as u32, to: to as u32, mode, lane: self.lane() as u16, rank: 0 });
    }

    /// Ends the repair being drafted, unless it is empty.
    pub fn end_repair(&mut self) {
        if self.room() < MOST_EDITS {
            self.lane_starts.push(self.edits.len());
        }
    }

    /// Each repair's exact change in cost; zero for lanes with none.
    pub fn evaluate(&mut self, compact: &CompactProblem, state: &State) -> [f32; LANES] {
        if self.edits.is_empty() {
            return [0.0; LANES];
        }
        // The first and last positions that any edit touches.
        let mut first = usize::MAX;
        let mut last = 0;
        let mut carbon = [0.0; LANES];
        for edit in &mut self.edits {
            let (from, to) = (edit.from as usize, edit.to as usize);
            self.traffic[from].leaving |= 1 << edit.lane;
            edit.rank = self.traffic[to].arriving;
            self.traffic[to].arriving += 1;
            first = first.min(from).min(to);
            last = last.max(from).max(to);
            carbon[usize::from(edit.lane)] += compact.modes[edit.mode].carbon - state.list[from].carbon();
        }
        let length = self.merge(compact, state, first, last);
        let (from, snapshot) = state.snapshot_before(first);
        let before = &state.list[from..first];
        let after = state.list.get(last + 1..).unwrap_or_default();
        time_lanes(&mut self.ready, snapshot, before, &self.merged[..length], after);
        cost_changes(&self.ready, &state.finish, compact, carbon)
    }

    /// Merges the edits with the list's positions `first..=last`, and returns the result's length.
    fn merge(&mut self, compact: &CompactProblem, state: &State, first: usize, last: usize) -> usize {
        let merged = &mut self.merged[..];
        let mut length = 0;
        let touched = self.traffic[first..=last].iter().zip(&mut self.merged_index[first..]);
        for ((traffic, index), entry) in touched.zip(&state.list[first..]) {
            *index = length as u32;
            length += usize::from(traffic.arriving);
            let lanes = u32::from(!traffic.leaving);
            merged[length] =
                Step { job: entry.job().into(), machine: entry.machine(), duration: entry.duration(), lanes };
            length += 1;
        }
        if last == state.list.len() {
            self.merged_index[last] = length as u32;
            length += usize::from(self.traffic[last].arriving);
        }
        for edit in &self.edits {
            let mode = compact.modes[edit.mode];
            merged[self.merged_index[edit.to as usize] as usize + usize::from(edit.rank)] =
                Step { job: mode.job.into(), machine: mode.machine, duration: mode.duration, lanes: 1 << edit.lane };
        }
        length
    }

    /// Makes one lane's repair the current schedule.
    pub fn commit(&mut self, lane: usize, compact: &CompactProblem, state: &mut State) {
        let edits = &mut self.edits[self.lane_starts[lane]..self.lane_starts[lane + 1]];
        edits.sort_unstable_by_key(|edit| (edit.to, edit.rank));
        let first = edits.iter().map(|edit| edit.from.min(edit.to)).min().unwrap_or(0) as usize;
        let end = edits.iter().map(|edit| (edit.from + 1).max(edit.to)).max().unwrap_or(0) as usize;
        let mut kept = first;
        self.rewritten.clear();
        for (to, mode) in edits.iter().map(|edit| (edit.to as usize, Some(edit.mode))).chain([(end, None)]) {
            let staying = (kept..to).filter(|&position| self.traffic[position].leaving >> lane & 1 == 0);
            self.rewritten.extend(staying.map(|position| state.list[position]));
            self.rewritten.extend(mode.map(|mode| ListEntry::new(compact, mode)));
            kept = to;
        }
        state.list[first..end].copy_from_slice(&self.rewritten);
        state.settle(first);
    }
}

#[inline(always)]
fn run_in_all_lanes(ready: &mut [Times], entries: &[ListEntry]) {
    for entry in entries {
        let [job, machine] = entry.resources();
        let (Times(job_ready), Times(machine_free)) = (ready[job], ready[machine]);
        let end = Times(from_fn(|lane| job_ready[lane].max(machine_free[lane]) + entry.duration()));
        ready[job] = end;
        ready[machine] = end;
    }
}

vectorised! {
    /// Fills `ready` by timing `before`, `merged` and `after` in turn, from `snapshot`. This is [`Problem::time`] under
    /// the plain rules.
    ///
    /// [`Problem::time`]: crate::Problem::time
    fn time_lanes(ready: &mut [Times], snapshot: &[i32], before: &[ListEntry], merged: &[Step], after: &[ListEntry]) {
        for (times, &time) in ready.iter_mut().zip(snapshot) {
            *times = Times([time; LANES]);
            // Stops the compiler from vectorising across resources, which it does badly.
            std::hint::black_box(());
        }
        run_in_all_lanes(ready, before);
        for step in merged {
            let (job, machine) = (ready[step.job.index()].0, ready[step.machine.index()].0);
            // Times are never negative, so a lane that skips the step keeps its own by the maximum.
            let runs: [i32; LANES] = from_fn(|lane| ((step.lanes << (31 - lane)) as i32) >> 31);
            let end: [i32; LANES] = from_fn(|lane| (job[lane].max(machine[lane]) + step.duration) & runs[lane]);
            ready[step.job.index()] = Times(from_fn(|lane| job[lane].max(end[lane])));
            ready[step.machine.index()] = Times(from_fn(|lane| machine[lane].max(end[lane])));
        }
        run_in_all_lanes(ready, after);
    }
}

vectorised! {
    /// Each lane's change in `carbon`, plus that in the charges as the resources' ends go from `finish` to `ready`.
    fn cost_changes(ready: &[Times], finish: &[i32], compact: &CompactProblem, carbon: [f32; LANES]) -> [f32; LANES] {
        let mut changes = carbon;
        for &Charge { resource, from, rate } in &compact.charges {
            let (Times(new), old) = (&ready[resource.index()], finish[resource.index()]);
            changes = from_fn(|lane| changes[lane] + rate * (new[lane].max(from) - old.max(from)) as f32);
        }
        changes
    }
}

#[cfg(test)]
mod tests {
    use prolns_shop::Weights;
    use prolns_shop::generate::{Family, Recipe};

    use super::*;
    use crate::lns::draft::Draft;
    use crate::lns::moves::MOVES;
    use crate::problem::{Problem, Ticks};
    use crate::random::Random;
    use crate::timing::Timeline;

    #[test]
    fn each_lane_is_timed_as_the_shops_rules_time_its_plan() {
        let mut lanes_checked = 0;
        for seed in 0..40 {
            let mut recipe = Recipe::sized(Family::General, 3 + seed as usize % 9, 4);
            recipe.irregular = true;
            let problem = Problem::new(recipe.generate(seed).unwrap(), Weights::default());
            let plan = crate::dispatch(&problem);
            let compact = &CompactProblem::new(&problem, &[]);
            let state = &State::new(compact, plan.modes());
            let random = &mut Random::new(seed);
            let guide = &compact.guide(&[], random);
            let focus = &Vec::from_iter(problem.operations.ids());

            for chosen in &MOVES {
                let repairs = &mut Repairs::new(compact);
                Draft { compact, state, guide, random, repairs, focus, removal_size: 3 }.fill_lanes(chosen.draft);
                let changes = repairs.evaluate(compact, state);
                for (lane, &change) in changes[..repairs.count()].iter().enumerate() {
                    let mut repaired = State::new(compact, plan.modes());
                    repairs.commit(lane, compact, &mut repaired);
                    let mut modes = plan.modes().to_vec();
                    repaired.copy_modes(&mut modes);
                    let mut timeline = Timeline::new(&problem);
                    let true_change = (timeline.replay(&problem, &modes) - plan.objective()) / compact.cost_unit;

                    let machines = timeline.machines.iter().map(|machine| machine.free);
                    let expected: Vec<Ticks> = timeline.job_ready.iter().copied().chain(machines).collect();
                    let timed: Vec<Ticks> = repairs.ready.iter().map(|Times(times)| times[lane].into()).collect();
                    assert_eq!(timed, expected, "seed {seed}");
                    assert!((f64::from(change) - true_change).abs() <= 1e-3 * (1.0 + true_change.abs()), "seed {seed}");
                    lanes_checked += 1;
                }
            }
        }
        assert!(lanes_checked > 40 * MOVES.len() * LANES / 2);
    }
}
