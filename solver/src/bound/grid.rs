//! The time slots that carry prices, and the problem's times measured in them.

use crate::problem::{Problem, Ticks};

/// Caps on the cells that one sweep visits, and on those that are held in memory.
const SWEEP_CELLS: usize = 12_000_000;
const STORED_CELLS: usize = 1_000_000;
const MOST_SLOTS: usize = 4096;
/// A long shop has at least so many, as it comes to them only if there is time.
const LONG_SLOTS: usize = 512;
const FEWEST_SLOTS: usize = 4;
/// Finer slots than this many to a typical operation add time and little strength.
const SLOTS_AN_OPERATION: f64 = 24.0;
/// A common step of the times is worth this many slots to a typical operation, as it loses nothing.
const EXACT_SLOTS_AN_OPERATION: f64 = 64.0;
/// The relaxed routes spread wider than a real schedule.
pub(super) const HORIZON_OVER_MAKESPAN: f64 = 1.2;

/// `slots` slots of `width` ticks, from `origin`. Time after them is free.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Grid {
    pub origin: Ticks,
    pub width: Ticks,
    pub slots: usize,
    /// Whether every start and end falls on a slot's edge.
    pub is_exact: bool,
}

impl Grid {
    pub fn covering(problem: &Problem, makespan: Ticks) -> Self {
        let first_release = problem.jobs.iter().map(|job| job.release).min().unwrap_or(0);
        let origin = first_release.max(problem.available_from.iter().copied().min().unwrap_or(0));
        if let Some(floor) = problem.floor() {
            return super::floor::grid::covering(problem, floor, origin, makespan);
        }
        let span = (makespan - origin).max(1) as f64 * HORIZON_OVER_MAKESPAN;
        let longest_job = problem.longest_job();
        let affordable = (SWEEP_CELLS / problem.modes.len())
            .max(if problem.is_long { LONG_SLOTS } else { 0 })
            .min(STORED_CELLS / problem.machine_count().max(longest_job))
            .clamp(FEWEST_SLOTS, MOST_SLOTS);

        let step = problem.time_step();
        let exact = problem.typical_duration / step as f64 <= EXACT_SLOTS_AN_OPERATION;
        let finest = if exact { 0.0 } else { problem.typical_duration / SLOTS_AN_OPERATION };
        let width = step * ((span / affordable as f64).max(finest) / step as f64).ceil().max(1.0) as Ticks;
        Self {
            origin,
            width,
            slots: ((span / width as f64).ceil() as usize).clamp(1, affordable),
            is_exact: width == step,
        }
    }

    /// The same time or a little more, in slots that are doubled so many times.
    pub fn coarser(self, times: u32) -> Self {
        let is_exact = self.is_exact && times == 0;
        Self { width: self.width << times, slots: self.slots.div_ceil(1 << times), is_exact, ..self }
    }

    /// The slot that holds `time`, or `slots` for any time after the grid.
    pub fn slot_of(&self, time: Ticks) -> usize {
        (((time - self.origin).max(0) / self.width) as usize).min(self.slots)
    }

    pub fn start_of(&self, slot: usize) -> Ticks {
        self.origin + slot as Ticks * self.width
    }

    /// The duration in whole slots, but never nothing if it is something, as that would need no working time.
    pub fn rounded_down(&self, duration: Ticks) -> Ticks {
        (duration - duration % self.width).max(duration.min(1))
    }

    /// Whole slots and the share of one more. Shortening what outlasts the grid only relaxes.
    pub fn length_of(&self, duration: Ticks) -> (usize, f64) {
        match (duration / self.width) as usize {
            whole if whole >= self.slots => (self.slots, 0.0),
            whole => (whole, (duration % self.width) as f64 / self.width as f64),
        }
    }
}
