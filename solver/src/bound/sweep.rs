//! Each job's cheapest route through priced machines, by dynamic programming over (operation, slot).
//!
//! Prices are constant within a slot. An operation of q + ρ slots that starts somewhere in slot k pays
//! a piecewise linear price, which is least when it starts on a slot's edge or ends on one. It is
//! charged the lesser of the two, and its successor may start in slot k + q. Both only relax.

use std::ops::{Add, Mul, Sub};

use super::grid::Grid;
use crate::problem::Problem;
use crate::simd::{lesser, vectorised};

/// This many slots are swept at once, in registers. Rows are padded so that no loop has a remainder.
const BLOCK: usize = 32;
/// Dearer than any route, yet finite in single precision.
const PROHIBITIVE: f64 = 1e30;

/// `f32` to search for prices quickly, and `f64` to certify them.
pub(super) trait Real: Copy + PartialOrd + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    fn of(value: f64) -> Self;
    fn get(self) -> f64;
}

impl Real for f32 {
    fn of(value: f64) -> Self {
        value as f32
    }

    fn get(self) -> f64 {
        f64::from(self)
    }
}

impl Real for f64 {
    fn of(value: f64) -> Self {
        value
    }

    fn get(self) -> f64 {
        self
    }
}

#[derive(Clone, Copy)]
struct GridMode<R> {
    /// Where the machine's row begins in `prefix`.
    row: u32,
    whole: u32,
    fraction: R,
    cost: R,
}

/// One operation of a route.
#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub mode: usize,
    /// Where it starts and ends, in slots.
    pub start: f64,
    pub end: f64,
}

pub(super) struct Sweep<'a, R> {
    problem: &'a Problem,
    grid: Grid,
    /// Costs are multiplied by this, to bring them near 1.
    scale: f64,
    modes: Vec<GridMode<R>>,
    /// For each operation, the least cost of the job's rest with no prices: of carbon alone, and of
    /// carbon plus the job's rate on every slot taken.
    unpriced_rest: Vec<(f64, f64)>,
    /// For each operation, the first slot in which it could start.
    earliest: Vec<usize>,
    /// The length of a row: the grid, and room for the longest operation to overhang it.
    stride: usize,
    /// For each machine, the sum of its prices before each slot.
    prefix: Vec<R>,
    /// The same, but so low before the machine is available that nothing starts there.
    entry_prefix: Vec<R>,
    /// For each operation of one job, the least cost to finish if it is ready in each slot.
    to_go: Vec<R>,
}

impl<'a, R: Real> Sweep<'a, R> {
    pub fn new(problem: &'a Problem, grid: Grid, scale: f64) -> Self {
        let overhang = problem.modes.iter().map(|mode| grid.length_of(mode.duration).0).max().unwrap_or(0);
        let stride = (grid.slots + overhang + 2 * BLOCK).next_multiple_of(BLOCK);
        let modes = problem.modes.iter().map(|mode| {
            let (whole, fraction) = grid.length_of(mode.duration);
            GridMode {
                row: mode.machine * stride as u32,
                whole: whole as u32,
                fraction: R::of(fraction),
                cost: R::of((mode.cost * scale).min(PROHIBITIVE)),
            }
        });
        let mut unpriced_rest = vec![(0.0, 0.0); problem.operations.len()];
        let mut earliest = vec![0; problem.operations.len()];
        for job in &problem.jobs {
            let (mut carbon, mut with_rate) = (0.0, 0.0);
            for operation in job.operations.clone().rev() {
                let timed = |mode: &crate::problem::Mode| {
                    mode.cost + job.rate * (mode.duration - mode.duration % grid.width) as f64
                };
                carbon += problem.operations[operation].cheapest;
                with_rate += problem.modes_of(operation).iter().map(timed).fold(f64::INFINITY, f64::min);
                // The second is shaded because a due date is subtracted from it, which magnifies its error.
                unpriced_rest[operation] = (carbon, with_rate * (1.0 - 1e-10));
            }
            let mut slot = grid.slot_of(job.release);
            for operation in job.operations.clone() {
                earliest[operation] = slot;
                slot = (slot + grid.length_of(problem.operations[operation].shortest).0).min(grid.slots);
            }
        }
        let longest_job = problem.jobs.iter().map(|job| job.operations.len()).max().unwrap_or(0);
        Self {
            modes: modes.collect(),
            prefix: vec![R::of(0.0); problem.machine_count() * stride],
            entry_prefix: vec![R::of(0.0); problem.machine_count() * stride],
            to_go: vec![R::of(0.0); (longest_job + 1) * stride],
            problem,
            grid,
            scale,
            unpriced_rest,
            earliest,
            stride,
        }
    }

    /// Takes prices of at least 0, a row of slots a machine. Returns their sum.
    pub fn set_prices(&mut self, prices: &[f32]) -> f64 {
        let mut total = 0.0;
        for (row, prices) in self.prefix.chunks_exact_mut(self.stride).zip(prices.chunks_exact(self.grid.slots)) {
            let mut sum = 0.0;
            for (cell, &price) in row[1..].iter_mut().zip(prices) {
                sum += f64::from(price);
                *cell = R::of(sum);
            }
            row[prices.len()..].fill(R::of(sum));
            total += R::of(sum).get();
        }
        self.entry_prefix.copy_from_slice(&self.prefix);
        for (row, &opening) in self.entry_prefix.chunks_exact_mut(self.stride).zip(&self.problem.available_from) {
            row[..self.grid.slot_of(opening)].fill(R::of(-PROHIBITIVE));
        }
        total
    }

    /// The cost of the job's cheapest route.
    pub fn cheapest(&mut self, job: usize) -> f64 {
        fill_to_go(self, job);
        self.to_go[self.earliest[self.problem.jobs[job].operations.start]].get()
    }

    /// Follows the route that [`Self::cheapest`] last found, as far as it stays on the grid.
    pub fn follow(&self, job: usize, mut visit: impl FnMut(Visit)) {
        let operations = self.problem.jobs[job].operations.clone();
        let mut slot = self.earliest[operations.start];
        for (index, operation) in operations.enumerate() {
            let (row, next) = self.to_go[index * self.stride..].split_at(self.stride);
            if slot >= self.grid.slots {
                return;
            }
            // The row never falls, and is flat for as long as waiting pays.
            let ready_cost = row[slot];
            slot += row[slot + 1..=self.grid.slots].partition_point(|&cost| cost <= ready_cost);
            if slot >= self.grid.slots {
                return;
            }
            let modes = self.problem.operations[operation].modes.clone();
            let mut best = (R::of(f64::INFINITY), 0, 0.0);
            for (index, mode) in modes.clone().zip(&self.modes[modes]) {
                let (entry, exit) = (&self.entry_prefix[mode.row as usize..], &self.prefix[mode.row as usize..]);
                let end = slot + mode.whole as usize;
                let (flush_start, flush_end) =
                    edge_prices(mode.fraction, [entry[slot], entry[slot + 1], exit[end], exit[end + 1]]);
                let delayed = !self.grid.is_exact && flush_end < flush_start;
                let cost = mode.cost + if delayed { flush_end } else { flush_start } + next[end];
                if cost < best.0 {
                    best = (cost, index, if delayed { 1.0 - mode.fraction.get() } else { 0.0 });
                }
            }
            if best.0.get() >= PROHIBITIVE / 2.0 {
                return;
            }
            let (mode, start) = (self.modes[best.1], slot as f64 + best.2);
            visit(Visit { mode: best.1, start, end: start + f64::from(mode.whole) + mode.fraction.get() });
            slot += mode.whole as usize;
        }
    }
}

/// What an operation pays if it starts on a slot's edge, and if it ends on one, from the prefix sums
/// at its first slot, the next, its last slot and the next.
#[inline(always)]
fn edge_prices<R: Real>(fraction: R, [first, second, last, after]: [R; 4]) -> (R, R) {
    (last - first + fraction * (after - last), after - second + fraction * (second - first))
}

vectorised! {
    fn fill_to_go<R: Real>(sweep: &mut Sweep<'_, R>, job: usize) {
        let (job, grid, stride) = (&sweep.problem.jobs[job], sweep.grid, sweep.stride);
        let fill_unpriced = |row: &mut [R], from: usize, (carbon, with_rate): (f64, f64)| {
            let (overdue, width) = ((grid.start_of(from) - job.due) as f64, grid.width as f64);
            for (ahead, cell) in (0..).zip(&mut row[from..]) {
                let late = with_rate + job.rate * (overdue + f64::from(ahead) * width);
                *cell = R::of(lesser(sweep.scale * if late > carbon { late } else { carbon }, PROHIBITIVE));
            }
        };
        fill_unpriced(&mut sweep.to_go[job.operations.len() * stride..][..stride], 0, (0.0, 0.0));

        for (index, operation) in job.operations.clone().enumerate().rev() {
            let (row, next) = sweep.to_go[index * stride..].split_at_mut(stride);
            let from = sweep.earliest[operation];
            let modes = &sweep.modes[sweep.problem.operations[operation].modes.clone()];
            for slot in (from..grid.slots).step_by(BLOCK) {
                let mut least = [R::of(f64::INFINITY); BLOCK];
                for mode in modes {
                    let (start, end) = (mode.row as usize + slot, slot + mode.whole as usize);
                    let (entry, exit) = (&sweep.entry_prefix[start..], &sweep.prefix[mode.row as usize + end..]);
                    relax(&mut least, mode, [entry, exit], block(next, end), grid.is_exact);
                }
                row[slot..][..BLOCK].copy_from_slice(&least);
            }
            fill_unpriced(row, grid.slots, sweep.unpriced_rest[operation]);
            allow_waiting(&mut row[from..=grid.slots]);
        }
    }
}

/// Lowers each cell of `least` to the cost of starting `mode` in its slot.
#[inline(always)]
fn relax<R: Real>(
    least: &mut [R; BLOCK],
    mode: &GridMode<R>,
    [entry, exit]: [&[R]; 2],
    next: &[R; BLOCK],
    is_exact: bool,
) {
    let (first, last) = (block(entry, 0), block(exit, 0));
    // Even an operation of whole slots can start inside one, after another that is not.
    if !is_exact {
        let (second, after) = (block(entry, 1), block(exit, 1));
        for i in 0..BLOCK {
            let (flush_start, flush_end) = edge_prices(mode.fraction, [first[i], second[i], last[i], after[i]]);
            least[i] = lesser(least[i], mode.cost + lesser(flush_start, flush_end) + next[i]);
        }
    } else {
        for i in 0..BLOCK {
            least[i] = lesser(least[i], mode.cost + (last[i] - first[i]) + next[i]);
        }
    }
}

#[inline(always)]
fn block<R>(cells: &[R], from: usize) -> &[R; BLOCK] {
    &cells[from..from + BLOCK].as_chunks().0[0]
}

/// Replaces each cell by the least from it on. Four at a time, to shorten the chain of dependence.
#[inline(always)]
fn allow_waiting<R: Real>(row: &mut [R]) {
    let (head, quads) = row.as_rchunks_mut::<4>();
    let mut least = R::of(f64::INFINITY);
    for [a, b, c, d] in quads.iter_mut().rev() {
        let from_c = lesser(*c, *d);
        let (from_b, from_a) = (lesser(*b, from_c), lesser(lesser(*a, *b), from_c));
        (*a, *b, *c, *d) = (lesser(from_a, least), lesser(from_b, least), lesser(from_c, least), lesser(*d, least));
        least = *a;
    }
    for cell in head.iter_mut().rev() {
        least = lesser(*cell, least);
        *cell = least;
    }
}
