//! The problem on a grid of slots. Times are rounded to slots, which can only cost quality, since plans are
//! timed again exactly. Costs are in units of a typical job's tardiness over one slot.

use std::ops::Range;

use crate::Plan;
use crate::bound::Dual;
use crate::problem::{Problem, Ticks};
use crate::simd::greater;

/// To a typical operation. The times' common step is used if it gives no more than `MOST_EXACT_SLOTS`.
const SLOTS: f64 = 16.0;
const MOST_EXACT_SLOTS: f64 = 24.0;
/// The grid is coarsened to stay within so many slots and cells, though not below `FEWEST_SLOTS` to a typical
/// operation.
const MOST_SLOTS: f64 = 8192.0;
const MOST_CELLS: f64 = 1e6;
const FEWEST_SLOTS: f64 = 3.0;
/// Far above any cost that matters, and keeps every sum finite.
const MOST_COST: f64 = 1e6;
/// Dearer than any route, yet finite.
pub(super) const BARRED: f32 = 1e30;
/// The grid goes on for so many slots after the last that is known to be needed.
pub(super) const SPARE_SLOTS: usize = 64;
/// Rows are whole blocks of this many cells, which are worked on at once.
pub(super) const BLOCK: usize = 16;

/// A mode on the grid.
#[derive(Clone, Copy, Default)]
pub(super) struct Choice {
    pub mode: u32,
    pub machine: u32,
    /// Where its machine's row of cells begins.
    pub row: u32,
    /// At least 1.
    pub length: u32,
    /// The first slot in which its machine is available.
    pub opening: u32,
    /// Its carbon above its operation's cheapest.
    pub cost: f32,
    /// Its true duration over its rounded one, so that rounding down is no bargain.
    pub stretch: f32,
}

/// Where an operation stands. Visits may overlap on a machine, and never within a job.
#[derive(Clone, Copy, Default)]
pub(super) struct Visit {
    pub choice: Choice,
    pub start: u32,
}

impl Visit {
    pub fn end(&self) -> u32 {
        self.start + self.choice.length
    }

    pub fn cells(&self) -> Range<usize> {
        (self.choice.row + self.start) as usize..(self.choice.row + self.end()) as usize
    }

    pub fn middle_cell(&self) -> usize {
        (self.choice.row + self.start + self.choice.length / 2) as usize
    }
}

pub(super) struct Job {
    pub operations: Range<usize>,
    pub due: f32,
    pub rate: f32,
}

impl Job {
    /// What ending in `slot` costs.
    #[inline(always)]
    pub fn tardiness(&self, slot: usize) -> f32 {
        self.rate * greater(slot as f32 - self.due, 0.0)
    }
}

pub(super) struct Shop<'a> {
    pub problem: &'a Problem,
    origin: Ticks,
    width: Ticks,
    /// A typical operation's slots.
    pub typical_length: f32,
    /// Nothing starts in this slot or later.
    pub slots: usize,
    /// The length of a machine's row: whole blocks, with room for any mode to start in the last slot.
    pub stride: usize,
    /// The objective of one unit of cost.
    unit: f64,
    pub choices: Vec<Choice>,
    pub jobs: Vec<Job>,
    /// For each operation, the first slot in which it could start.
    pub earliest: Vec<u32>,
}

/// A slot's ticks. `None` if nothing can be late, or no grid is both fine and small enough.
pub(crate) fn slot_width(problem: &Problem, dual: &Dual) -> Option<f64> {
    let (times, typical, step) = (dual.priced_times(problem), problem.typical_duration, problem.time_step() as f64);
    let finest = if typical / step <= MOST_EXACT_SLOTS { step } else { (typical / SLOTS).floor() };
    let most_slots = MOST_SLOTS.min(MOST_CELLS / problem.machine_count() as f64);
    let width = finest.max(((times.end - times.start) as f64 / most_slots).ceil());
    (problem.typical_rate * width >= 1e-200 && width <= finest.max(typical / FEWEST_SLOTS)).then_some(width)
}

impl<'a> Shop<'a> {
    /// The shop, and a visit an operation in `plan`'s modes: at its times if `keeps_times`, or else at the bound's mean
    /// ones. `None` if they fit no grid.
    pub fn new(problem: &'a Problem, dual: &Dual, plan: &Plan, keeps_times: bool) -> Option<(Self, Vec<Visit>)> {
        let (Range { start: origin, end }, typical) = (dual.priced_times(problem), problem.typical_duration);
        let width = slot_width(problem, dual)?;
        let unit = problem.typical_rate * width;
        // Nothing that outlasts the priced times is of use, so it need not be any longer.
        let most_slots = ((end - origin) as f64 / width).ceil();
        let whole = |ticks: f64| (ticks / width).round().clamp(0.0, most_slots) as u32;
        let slot_of = |time: Ticks| whole((time - origin) as f64);

        let choices = problem.modes.iter().zip(0..).map(|(mode, index)| {
            let length = whole(mode.duration as f64).max(1);
            Choice {
                mode: index,
                machine: mode.machine,
                row: mode.machine,
                length,
                opening: slot_of(problem.available_from[mode.machine as usize]),
                cost: ((mode.cost - problem.operations[mode.operation as usize].cheapest) / unit).min(MOST_COST) as f32,
                stretch: (mode.duration as f64 / (f64::from(length) * width)).min(MOST_COST) as f32,
            }
        });
        let mut choices: Vec<Choice> = choices.collect();

        let starts = plan.timings(problem).into_iter().zip(dual.mean_start_times(problem));
        let mut wanted: Vec<_> =
            starts.map(|((mode, start, _), mean)| (mode, slot_of(if keeps_times { start } else { mean }))).collect();
        let (mut earliest, mut slots) = (Vec::with_capacity(wanted.len()), slot_of(end));
        for job in &problem.jobs {
            let (mut ready, mut soonest) = (slot_of(job.release), slot_of(job.release));
            for operation in job.operations.clone() {
                let (mode, start) = &mut wanted[operation];
                *start = ready.max(*start).max(choices[*mode].opening);
                (ready, slots) = (*start + choices[*mode].length, slots.max(*start));
                earliest.push(soonest);
                soonest +=
                    choices[problem.operations[operation].modes.clone()].iter().map(|choice| choice.length).min()?;
                if f64::from(ready) > 2.0 * most_slots + SPARE_SLOTS as f64 {
                    return None;
                }
            }
        }

        let slots = slots as usize + SPARE_SLOTS;
        let stride = (slots + choices.iter().map(|choice| choice.length).max()? as usize + 1).next_multiple_of(BLOCK);
        choices.iter_mut().for_each(|choice| choice.row *= stride as u32);
        let visits = wanted.into_iter().map(|(mode, start)| Visit { choice: choices[mode], start }).collect();
        let jobs = problem.jobs.iter().map(|job| Job {
            operations: job.operations.clone(),
            due: ((job.due - origin) as f64 / width).clamp(0.0, 1e9) as f32,
            rate: (job.rate / problem.typical_rate) as f32,
        });
        let (typical_length, width) = ((typical / width) as f32, width as Ticks);
        Some((
            Self {
                problem,
                origin,
                width,
                typical_length,
                slots,
                stride,
                unit,
                choices,
                jobs: jobs.collect(),
                earliest,
            },
            visits,
        ))
    }

    #[inline(always)]
    pub fn machine_of(&self, mode: u32) -> usize {
        self.choices[mode as usize].machine as usize
    }

    /// The bound's prices, a row a machine.
    pub fn prices(&self, dual: &Dual) -> Vec<f32> {
        let middles = (0..self.stride as Ticks).map(|slot| self.origin + slot * self.width + self.width / 2);
        dual.prices_at(self.problem, middles)
            .map(|price| (price * self.width as f64 / self.unit).min(MOST_COST) as f32)
            .collect()
    }
}
