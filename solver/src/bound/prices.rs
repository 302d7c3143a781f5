//! The bound's prices in broad strokes, small enough to go along with every search.

use super::Dual;
use super::grid::Grid;
use crate::Error;
use crate::ids::{Id, MachineId};
use crate::problem::{Problem, Ticks};

/// Slots are merged until there are no more than so many, and so many for all operations together.
const MOST_SLOTS: usize = 256;
const MOST_CELLS: usize = 4_000_000;

/// What the machines' time is worth.
#[derive(Clone, Debug, PartialEq)]
pub struct Prices {
    /// When the first slot begins, and how long each is, in thousandths of a minute.
    pub origin: i64,
    /// See `origin`.
    pub width: i64,
    /// The objective of a price of 1.
    pub unit: f64,
    /// A row of slots a machine. Time after them is free.
    pub cells: Vec<f32>,
}

impl Prices {
    pub(crate) fn of(problem: &Problem, dual: &Dual) -> Self {
        let fine = dual.grid(problem);
        let most = (MOST_CELLS / problem.operations.len()).clamp(1, MOST_SLOTS);
        let merged = fine.slots.div_ceil(most).next_power_of_two();
        let slots = dual.prices.chunks_exact(fine.slots).flat_map(|row| row.chunks(merged));
        let cells = slots.map(|prices| prices.iter().sum()).collect();
        Self { origin: fine.origin, width: fine.width * merged as Ticks, unit: dual.unit, cells }
    }

    /// Makes sure that prices from elsewhere fit `problem`.
    pub(crate) fn validate(&self, problem: &Problem) -> Result<(), Error> {
        let fits = (0..=problem.horizon()).contains(&self.origin)
            && self.width > 0
            && super::UNITS.contains(&self.unit)
            && self.cells.len().is_multiple_of(problem.machine_count())
            && self.cells.iter().all(|price| price.is_finite() && *price >= 0.0);
        fits.then_some(()).ok_or_else(|| Error::Invalid("the search's prices do not fit the instance".into()))
    }

    pub(super) fn grid(&self, problem: &Problem) -> Grid {
        let slots = self.cells.len() / problem.machine_count();
        Grid { origin: self.origin, width: self.width, slots, is_exact: false }
    }

    /// For each machine, what a tick at `time` adds to Z.
    #[inline]
    pub(crate) fn at(&self, problem: &Problem, time: Ticks) -> impl Fn(MachineId) -> f64 {
        let grid = self.grid(problem);
        let (slot, scale) = (grid.slot_of(time), self.unit / self.width as f64);
        move |machine| {
            let row = &self.cells[machine.index() * grid.slots..][..grid.slots];
            row.get(slot).map_or(0.0, |&price| scale * f64::from(price))
        }
    }
}
