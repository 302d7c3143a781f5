//! Several searches on one plan at once, each in a window of time of its own, and their results spliced together.
//!
//! An operation belongs to the window in which it starts. Whatever it waits for starts no later, so the windows'
//! sequences in turn always make a plan. No search on a floor changes what another goes by, and a rolling one pays
//! dearly to, so their gains add up. The seams move from round to round, so that no operation stays fixed.

use std::ops::Range;

use crate::ids::{Id, IdVec, ModeId, OperationId};
use crate::problem::Ticks;
use crate::timing::Timeline;
use crate::{Plan, Problem};

/// The golden ratio's fraction, whose multiples spread evenly however few are taken.
const STRIDE: f64 = 0.618_033_988_749_895;
/// A seam moves over this many windows in all.
const WANDER: f64 = 1.6;

pub(super) struct Windows {
    /// Where each window but the first begins.
    seams: Vec<Ticks>,
    starts: IdVec<OperationId, Ticks>,
}

impl Windows {
    /// About as many operations start in each.
    pub fn new(problem: &Problem, plan: &Plan, count: usize, round: u64) -> Self {
        let starts: IdVec<_, _> = plan.timings(problem).iter().map(|timed| timed.timing.start).collect();
        let mut sorted = starts.as_slice().to_vec();
        sorted.sort_unstable();
        let offset = ((round as f64 * STRIDE).fract() - 0.5) * WANDER;
        let seam = |index: usize| sorted[((index as f64 + offset) / count as f64 * sorted.len() as f64) as usize];
        Self { seams: (1..count).map(seam).collect(), starts }
    }

    pub fn count(&self) -> usize {
        self.seams.len() + 1
    }

    pub fn times(&self, index: usize) -> Range<Ticks> {
        let from = index.checked_sub(1).map_or(Ticks::MIN, |before| self.seams[before]);
        from..self.seams.get(index).copied().unwrap_or(Ticks::MAX)
    }

    /// The operations of each window at the times that its own one of `plans` has them.
    pub fn splice<'a>(&self, problem: &Problem, plans: impl Iterator<Item = &'a Plan>) -> Option<Plan> {
        let (mut timeline, latest_hold) = (Timeline::new(problem), problem.latest_hold());
        timeline.holds = vec![0; self.starts.len()];
        for (index, plan) in plans.enumerate() {
            let (times, timings) = (self.times(index), plan.timings(problem));
            for mode in plan.modes().iter().copied().map(ModeId::from) {
                let operation = problem.modes[mode].operation;
                if !times.contains(&self.starts[operation]) {
                    continue;
                } else if !timeline.allows(problem, mode) {
                    return None;
                }
                let timing = timings[operation].timing;
                timeline.holds[operation.index()] =
                    if timeline.timing(problem, mode).start < timing.start { timing.start.min(latest_hold) } else { 0 };
                timeline.place(problem, mode);
            }
        }
        if timeline.holds.iter().all(|&hold| hold == 0) {
            timeline.holds.clear();
        }
        Some(Plan::of(&timeline))
    }
}
