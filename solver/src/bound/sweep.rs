//! Each job's cheapest route through a plain shop, by dynamic programming over (operation, slot).
//!
//! Prices are constant within a slot. An operation of q + ρ slots that starts somewhere in slot k pays
//! a piecewise linear price, which is least when it starts on a slot's edge or ends on one. It is
//! charged the lesser of the two, and its successor may start in slot k + q. Both only relax.

use super::grid::Grid;
use super::routes::{PROHIBITIVE, Real, Routes, Visit, allow_waiting, sum_before_each};
use crate::ids::{Id, IdVec, JobId, MachineId, ModeId, OperationId};
use crate::problem::Problem;
use crate::simd::{lesser, vectorised};

/// This many slots are swept at once, in registers. Rows are padded so that no loop has a remainder.
const BLOCK: usize = 32;

#[derive(Clone, Copy)]
struct GridMode<R> {
    /// Where the machine's row begins in `prefix`.
    row: u32,
    whole: u32,
    fraction: R,
    cost: R,
}

pub(super) struct Sweep<'a, R> {
    problem: &'a Problem,
    grid: Grid,
    /// Costs are multiplied by this, to bring them near 1.
    scale: f64,
    modes: IdVec<ModeId, GridMode<R>>,
    /// For each operation, the least cost of the job's rest with no prices: of carbon alone, and of
    /// carbon plus the job's rate on every slot taken.
    unpriced_rest: IdVec<OperationId, (f64, f64)>,
    /// For each operation, the first slot in which it could start.
    earliest: IdVec<OperationId, usize>,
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
                row: u32::from(mode.machine) * stride as u32,
                whole: whole as u32,
                fraction: R::of(fraction),
                cost: R::of((mode.cost * scale).min(PROHIBITIVE)),
            }
        });
        let mut unpriced_rest = IdVec::filled(problem.operations.len(), (0.0, 0.0));
        let mut earliest = IdVec::filled(problem.operations.len(), 0);
        for job in &problem.jobs {
            let (mut carbon, mut with_rate) = (0.0, 0.0);
            for operation in job.operations.iter().rev() {
                let timed = |mode: &crate::problem::Mode| {
                    mode.cost + job.rate * (mode.duration - mode.duration % grid.width) as f64
                };
                carbon += problem.operations[operation].cheapest;
                with_rate += problem.modes_of(operation).iter().map(timed).fold(f64::INFINITY, f64::min);
                // The second is shaded because a due date is subtracted from it, which magnifies its error.
                unpriced_rest[operation] = (carbon, with_rate * (1.0 - 1e-10));
            }
            let mut slot = grid.slot_of(job.release);
            for operation in job.operations {
                earliest[operation] = slot;
                slot = (slot + grid.length_of(problem.operations[operation].shortest).0).min(grid.slots);
            }
        }
        let longest_job = problem.longest_job();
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
}

impl Sweep<'_, f32> {
    /// For an operation of the last job whose route was found, the least cost to finish from each slot's edge.
    pub fn to_go(&self, operation: OperationId) -> impl Iterator<Item = f32> {
        let job = &self.problem.jobs[self.problem.operations[operation].job];
        let row = &self.to_go[job.operations.offset_of(operation) * self.stride..];
        (0..=self.grid.slots).map(move |slot| row[slot.max(self.earliest[operation])])
    }

    /// Adds to the price of one slot.
    pub fn raise(&mut self, machine: MachineId, slot: usize, rise: f32) {
        let row = machine.index() * self.stride;
        for sums in [&mut self.prefix, &mut self.entry_prefix] {
            sums[row + slot + 1..row + self.stride].iter_mut().for_each(|sum| *sum += rise);
        }
    }
}

impl<R: Real> Routes for Sweep<'_, R> {
    fn set_prices(&mut self, prices: &[f32]) -> f64 {
        let rows = self.prefix.chunks_exact_mut(self.stride).zip(prices.chunks_exact(self.grid.slots));
        let total = rows.map(|(row, prices)| sum_before_each(prices, row)).sum();
        self.entry_prefix.copy_from_slice(&self.prefix);
        for (row, &opening) in self.entry_prefix.chunks_exact_mut(self.stride).zip(&self.problem.available_from) {
            row[..self.grid.slot_of(opening)].fill(R::of(-PROHIBITIVE));
        }
        total
    }

    fn cheapest(&mut self, job: JobId) -> f64 {
        fill_to_go(self, job);
        self.to_go[self.earliest[self.problem.jobs[job].operations.first()]].get()
    }

    fn follow(&self, job: JobId, mut visit: impl FnMut(Visit)) {
        let operations = self.problem.jobs[job].operations;
        let mut slot = self.earliest[operations.first()];
        for (index, operation) in operations.iter().enumerate() {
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
            let modes = self.problem.operations[operation].modes;
            let mut best = (R::of(f64::INFINITY), modes.first(), 0.0);
            for (id, mode) in modes.iter().zip(&self.modes[modes]) {
                let (entry, exit) = (&self.entry_prefix[mode.row as usize..], &self.prefix[mode.row as usize..]);
                let end = slot + mode.whole as usize;
                let (flush_start, flush_end) =
                    edge_prices(mode.fraction, [entry[slot], entry[slot + 1], exit[end], exit[end + 1]]);
                let delayed = !self.grid.is_exact && flush_end < flush_start;
                let cost = mode.cost + if delayed { flush_end } else { flush_start } + next[end];
                if cost < best.0 {
                    best = (cost, id, if delayed { 1.0 - mode.fraction.get() } else { 0.0 });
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
    fn fill_to_go<R: Real>(sweep: &mut Sweep<'_, R>, job: JobId) {
        let (job, grid, stride) = (&sweep.problem.jobs[job], sweep.grid, sweep.stride);
        let fill_unpriced = |row: &mut [R], from: usize, (carbon, with_rate): (f64, f64)| {
            let (overdue, width) = ((grid.start_of(from) - job.due) as f64, grid.width as f64);
            for (ahead, cell) in (0..).zip(&mut row[from..]) {
                let late = with_rate + job.rate * (overdue + f64::from(ahead) * width);
                *cell = R::of(lesser(sweep.scale * if late > carbon { late } else { carbon }, PROHIBITIVE));
            }
        };
        fill_unpriced(&mut sweep.to_go[job.operations.len() * stride..][..stride], 0, (0.0, 0.0));

        for (index, operation) in job.operations.iter().enumerate().rev() {
            let (row, next) = sweep.to_go[index * stride..].split_at_mut(stride);
            let from = sweep.earliest[operation];
            let modes = &sweep.modes[sweep.problem.operations[operation].modes];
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
