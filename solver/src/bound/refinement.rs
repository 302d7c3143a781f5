//! From coarse slots to fine. Over a long plan the prices' broad shape takes a thousand sweeps to find, and wide slots
//! find it as well for a fraction of the work.

use super::grid::Grid;
use super::{Dual, MOST_SWEEPS, settling};
use crate::Problem;

/// The first sweeps have at least this many slots.
const FEWEST_SLOTS: usize = 24;
/// Prices settle in slots of at least this many typical operations, and ascend in finer ones.
const SETTLING_WIDTH: f64 = 0.7;
/// An ascent in slots that are still to be halved has so many sweeps.
const SWEEPS: u64 = 150;
/// It begins as if so many sweeps had been made, and with this step.
const HEAD_START: u64 = 50;
const FIRST_STEP: f64 = 0.006;

/// How many times the `finest` slots are doubled for the first sweeps.
pub(super) fn first_coarseness(problem: &Problem, finest: Grid) -> u32 {
    if problem.is_long { (finest.slots / FEWEST_SLOTS).max(1).ilog2() } else { 0 }
}

impl Dual {
    pub(super) fn first_coarseness(&self, problem: &Problem) -> u32 {
        first_coarseness(problem, Grid::covering(problem, self.makespan))
    }

    pub(super) fn is_settling(&self, problem: &Problem) -> bool {
        self.coarseness > 0 && self.grid(problem).width >= problem.ticks_of(SETTLING_WIDTH)
    }

    /// Whether its prices and routes are as good as they have been. While they settle in new slots, they first get worse.
    pub(crate) fn is_steady(&self, problem: &Problem) -> bool {
        !self.is_settling(problem) || self.sweeps == 0 || self.sweeps >= settling::SWEEPS * 2 / 3
    }

    /// For its present slots.
    pub(super) fn most_sweeps(&self, problem: &Problem) -> u64 {
        match self.coarseness {
            0 => MOST_SWEEPS,
            _ if self.is_settling(problem) => settling::SWEEPS,
            _ => SWEEPS,
        }
    }

    /// Halves the slots.
    pub(super) fn refine(&mut self, problem: &Problem) {
        let coarse = self.grid(problem).slots;
        if self.is_settling(problem) {
            self.direction.fill(0.0);
        }
        self.coarseness -= 1;
        let fine = self.grid(problem).slots;
        let between = |row: &[f32], slot: usize| {
            let beside = if slot.is_multiple_of(2) { (slot / 2).saturating_sub(1) } else { slot / 2 + 1 };
            0.75 * row[slot / 2] + 0.25 * row[beside.min(coarse - 1)]
        };
        let halved = |cells: &[f32], share: f32| -> Vec<f32> {
            cells.chunks_exact(coarse).flat_map(|row| (0..fine).map(move |slot| share * between(row, slot))).collect()
        };
        (self.prices, self.direction) = (halved(&self.prices, 0.5), halved(&self.direction, 1.0));
        self.mean_starts.iter_mut().for_each(|start| *start = (2.0 * *start).min(fine as f32));
        let sweeps = if self.is_settling(problem) { 0 } else { HEAD_START };
        (self.sweeps, self.failures, self.step) = (sweeps, 0, FIRST_STEP);
    }
}
