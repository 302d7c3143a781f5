//! A Lagrangian lower bound.
//!
//! Put a price on every machine-minute and drop the rule that a machine runs one operation at a time.
//! Each job then takes its cheapest route alone. For any prices of at least 0, the routes' costs less
//! the sum of the prices is at most the objective of any schedule. The volume algorithm (Barahona and
//! Anbil, 2000) looks for the prices that make it highest.

mod floor;
mod grid;
mod prices;
mod prospects;
mod refinement;
mod routes;
mod settling;
mod site;
mod sweep;
mod worth;

use std::ops::Range;

use floor::FloorSweep;
pub(crate) use floor::Passages;
use grid::Grid;
pub use prices::Prices;
pub(crate) use prospects::Prospects;
use routes::Routes;
use site::Closings;
use sweep::Sweep;

use crate::Error;
use crate::budget::Meter;
use crate::env::forecast_prices;
use crate::ids::{Id, IdVec, ModeId, OperationId};
use crate::plan::Plan;
use crate::problem::{Job, Problem, Ticks};
use crate::timing::Timeline;

const FIRST_STEP: f64 = 0.05;
const LEAST_STEP: f64 = 5e-5;
const MOST_STEP: f64 = 2.0;
/// The step grows by this factor after a sweep that gains and agrees with the direction.
const STEP_GROWTH: f64 = 1.1;
/// It is cut by this one when patience with sweeps that gain nothing runs out.
const STEP_CUT: f64 = 0.84;
/// Patience is one sweep at this step, and grows as the root of how much shorter the step is.
const IMPATIENT_STEP: f64 = 0.1;
/// It is also at least one sweep for every so many made.
const SWEEPS_A_PATIENCE: f64 = 25.0;
const MOST_PATIENCE: f64 = 12.0;
/// A sweep's weight in the running means falls from the first to the least, and is halved after so many sweeps.
const FIRST_WEIGHT: f64 = 0.1;
const LEAST_WEIGHT: f64 = 0.01;
const WEIGHT_HALVING_SWEEPS: f64 = 150.0;
/// Keeps a step finite when the direction all but vanishes.
const LEAST_NORM: f64 = 1e-3;
/// The search ends once the bound is within this share of the known objective.
const CLOSED_GAP: f64 = 1e-7;
const MOST_SWEEPS: u64 = 3000;
/// The range of the objective that prices are measured in. Both it and its inverse stay finite.
const UNITS: Range<f64> = 1e-200..1e200;
/// Rounding adds at most this share to the bound's sums for each operation and machine.
const ROUNDING_A_TERM: f64 = 16.0 * f64::EPSILON;
/// The same for the whole of the bound that needs no prices.
const UNCONTENDED_ROUNDING: f64 = 1e-10;
/// The same for the running sums of a grid's intensity.
const INTENSITY_ROUNDING: f64 = 1e-8;
/// A running mean below this is taken for 0.
const LEAST_MEAN: f32 = 1e-12;
/// Far above any useful price, and keeps every sum finite.
const MOST_PRICE: f32 = 1e6;

/// The search for prices, in a form that can be sent to another worker and carried on there.
#[derive(Clone, Debug, PartialEq)]
pub struct Dual {
    /// The makespan that the time grid was sized for, in thousandths of a minute.
    pub makespan: i64,
    /// How many times the slots are still to be halved.
    pub coarseness: u32,
    /// Prices and `value` are in units of this objective.
    pub unit: f64,
    /// The best prices yet: a row of slots a machine.
    pub prices: Vec<f32>,
    /// The running mean of each slot's use, less its capacity. While prices settle, the last sweep's prices.
    pub direction: Vec<f32>,
    /// The running mean of how often each mode is on its job's route.
    pub mode_shares: Vec<f32>,
    /// The running mean of each operation's start on its job's route, in slots.
    pub mean_starts: Vec<f32>,
    /// The uncertified bound that `prices` give.
    pub value: f64,
    /// The share of the distance to the best known objective that a step aims at.
    pub step: f64,
    /// Sweeps so far.
    pub sweeps: u64,
    /// Sweeps since the last better prices or cut in `step`.
    pub failures: u32,
}

impl Dual {
    pub(crate) fn new(problem: &Problem, known: &Plan) -> Self {
        let unit = known.objective().max(UNITS.start);
        let makespan = problem.floor().map_or(known.makespan(), |_| floor::grid::end_of_bulk(problem, known));
        let finest = Grid::covering(problem, makespan);
        let coarseness = refinement::first_coarseness(problem, finest);
        let prices = opening_prices(problem, finest.coarser(coarseness), known, unit);
        Self {
            makespan,
            coarseness,
            unit,
            direction: vec![0.0; prices.len()],
            prices,
            mode_shares: vec![0.0; problem.modes.len()],
            mean_starts: vec![0.0; problem.operations.len()],
            value: 0.0,
            step: FIRST_STEP,
            sweeps: 0,
            failures: 0,
        }
    }

    fn grid(&self, problem: &Problem) -> Grid {
        Grid::covering(problem, self.makespan).coarser(self.coarseness)
    }

    /// Makes sure that a state from elsewhere fits `problem`.
    pub(crate) fn validate(&self, problem: &Problem) -> Result<(), Error> {
        let cells = || problem.machine_count() * self.grid(problem).slots;
        let fits = (0..=problem.horizon()).contains(&self.makespan)
            && self.coarseness <= self.first_coarseness(problem)
            && [self.prices.len(), self.direction.len()] == [cells(); 2]
            && self.mode_shares.len() == problem.modes.len()
            && self.mean_starts.len() == problem.operations.len()
            && self
                .prices
                .iter()
                .chain(&self.mode_shares)
                .chain(&self.mean_starts)
                .all(|x| (0.0..=MOST_PRICE).contains(x))
            && self.direction.iter().all(|x| x.is_finite())
            && UNITS.contains(&self.unit)
            && self.value.is_finite()
            && self.step.is_finite()
            && self.sweeps <= MOST_SWEEPS
            && self.failures <= MOST_SWEEPS as u32;
        fits.then_some(()).ok_or_else(|| Error::Invalid("the bound's prices do not fit the instance".into()))
    }

    /// Whether more sweeps would add nothing worth their time.
    pub(crate) fn has_converged(&self) -> bool {
        self.coarseness == 0 && self.has_done_with(MOST_SWEEPS)
    }

    fn has_done_with(&self, most_sweeps: u64) -> bool {
        self.step < LEAST_STEP || self.sweeps >= most_sweeps
    }

    /// The times that have prices.
    pub(crate) fn priced_times(&self, problem: &Problem) -> Range<Ticks> {
        let grid = self.grid(problem);
        grid.origin..grid.start_of(grid.slots)
    }

    /// For each machine in turn, what a tick at each of `times` adds to Z.
    pub(crate) fn prices_at(&self, problem: &Problem, times: impl Iterator<Item = Ticks>) -> impl Iterator<Item = f64> {
        let grid = self.grid(problem);
        let (slots, scale): (Vec<usize>, _) =
            (times.map(|time| grid.slot_of(time)).collect(), self.unit / grid.width as f64);
        let at = move |row: &[f32]| {
            slots.iter().map(|&slot| row.get(slot).map_or(0.0, |&price| scale * f64::from(price))).collect::<Vec<_>>()
        };
        self.prices.chunks_exact(grid.slots).flat_map(at)
    }

    /// When each operation starts on its job's route, on average.
    pub(crate) fn mean_start_times(&self, problem: &Problem) -> IdVec<OperationId, Ticks> {
        let grid = self.grid(problem);
        let time = |&slot: &f32| grid.origin + (f64::from(slot).min(grid.slots as f64) * grid.width as f64) as Ticks;
        self.mean_starts.iter().map(time).collect()
    }

    /// The mode that the routes take most, or else the cheapest.
    fn commonest_mode(&self, problem: &Problem, operation: OperationId) -> ModeId {
        let odds = |mode: ModeId| (self.mode_shares[mode.index()], -problem.modes[mode].cost);
        let modes = problem.operations[operation].modes;
        modes.iter().fold(modes.first(), |a, b| if odds(b) > odds(a) { b } else { a })
    }

    /// The plan that the routes suggest: their commonest modes, in the order of their mean starts.
    pub(crate) fn suggested_plan(&self, problem: &Problem) -> Plan {
        let mut order = Vec::with_capacity(problem.operations.len());
        for job in &problem.jobs {
            let mut start = 0.0_f32;
            for operation in job.operations {
                start = start.max(self.mean_starts[operation.index()].abs());
                order.push((start, u32::from(self.commonest_mode(problem, operation))));
            }
        }
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        Plan::trusted(problem, &order.into_iter().map(|(_, mode)| mode).collect::<Vec<_>>())
    }

    /// Looks for better prices, given a schedule of objective `known`. Returns the best bound that it met, and that bound's
    /// prices if they are not the last ones: prices first get worse in finer slots.
    pub(crate) fn improve(&mut self, problem: &Problem, known: f64, meter: &Meter) -> (f64, Option<Self>) {
        let (scale, mut done, mut best) = (1.0 / self.unit, 0, (0.0, None));
        loop {
            let grid = self.grid(problem);
            if self.is_settling(problem) {
                self.settle(problem, meter, &mut done);
            } else if let Some(passages) = Passages::of(problem, grid) {
                self.ascend(problem, FloorSweep::<f32>::new(problem, grid, passages, scale), known, meter, &mut done);
            } else {
                self.ascend(problem, Sweep::<f32>::new(problem, grid, scale), known, meter, &mut done);
            }
            if self.coarseness == 0 || !self.has_done_with(self.most_sweeps(problem)) {
                let last = self.bound(problem);
                return if last >= best.0 { (last, None) } else { best };
            }
            self.refine(problem);
            // The same prices have another value in finer slots.
            let refined = self.bound(problem);
            self.value = refined / self.unit;
            if refined > best.0 {
                best = (refined, Some(self.clone()));
            }
        }
    }

    /// The bound that its prices prove.
    pub(crate) fn bound(&self, problem: &Problem) -> f64 {
        let (grid, scale) = (self.grid(problem), 1.0 / self.unit);
        match Passages::of(problem, grid) {
            Some(passages) => self.certify(problem, FloorSweep::<f64>::new(problem, grid, passages, scale)),
            None => self.certify(problem, Sweep::<f64>::new(problem, grid, scale)),
        }
    }

    /// Adds its sweeps to `done`.
    fn ascend(&mut self, problem: &Problem, mut sweep: impl Routes, known: f64, meter: &Meter, done: &mut u64) {
        let (grid, most_sweeps) = (self.grid(problem), self.most_sweeps(problem));
        let closed = floor::closed_cells(problem, grid);
        let closings = Closings::of(problem, grid, 1.0 / self.unit);
        let mut trial = self.prices.clone();
        let mut usage = vec![0.0; problem.machine_count() * (grid.slots + 2)];
        let target = known / self.unit;
        while !self.has_done_with(most_sweeps) && meter.progress(*done >> self.coarseness).is_some() {
            self.propose(target, &mut trial);
            let weight = self.averaging_weight();
            self.mode_shares.iter_mut().for_each(|share| *share = flush(*share * (1.0 - weight)));
            let mut value = -sweep.set_prices(&trial);
            if let Some((slot, cost)) = closings.as_ref().map(|closings| closings.cheapest(&trial)) {
                value += cost;
                usage.chunks_exact_mut(grid.slots + 2).for_each(|row| mark(row, slot as f64, 1.0));
            }
            for job in problem.jobs.ids() {
                value += sweep.cheapest(job);
                let mut unvisited = problem.jobs[job].operations.iter();
                let mut note_start = |start: f32| {
                    let mean = unvisited.next().map(|operation| &mut self.mean_starts[operation.index()]);
                    mean.map(|mean| *mean = flush(*mean + weight * (start - *mean)))
                };
                sweep.follow(job, |visit| {
                    self.mode_shares[visit.mode.index()] += weight;
                    note_start(visit.start as f32);
                    let row = problem.modes[visit.mode].machine.index() * (grid.slots + 2);
                    mark(&mut usage[row..][..grid.slots + 2], visit.start, 1.0);
                    mark(&mut usage[row..][..grid.slots + 2], visit.end, -1.0);
                });
                while note_start(grid.slots as f32).is_some() {}
            }
            let agreement = self.average_in(&mut usage, &trial, grid.slots, weight);
            closed.iter().for_each(|cells| self.direction[cells.clone()].fill(0.0));
            self.judge(value, agreement, &mut trial);
            if self.value >= target * (1.0 - CLOSED_GAP) {
                self.step = 0.0;
            }
            *done += 1;
        }
    }

    fn averaging_weight(&self) -> f32 {
        let settled = (FIRST_WEIGHT / (1.0 + self.sweeps as f64 / WEIGHT_HALVING_SWEEPS)).max(LEAST_WEIGHT);
        settled.max(1.0 / (1.0 + self.sweeps as f64)) as f32
    }

    fn propose(&self, target: f64, trial: &mut [f32]) {
        let cells = || self.prices.iter().zip(&self.direction);
        let movable = cells().map(|(&price, &direction)| if price > 0.0 { direction } else { direction.max(0.0) });
        let norm: f32 = movable.map(|direction| direction * direction).sum();
        let length = (self.step * (target - self.value).clamp(0.0, target) / f64::from(norm).max(LEAST_NORM)) as f32;
        for (trial, (price, direction)) in trial.iter_mut().zip(cells()) {
            *trial = (price + length * direction).clamp(0.0, MOST_PRICE);
        }
    }

    /// Moves `direction` towards the routes' excess use, and clears `usage`. Returns how far the two
    /// pointed the same way.
    fn average_in(&mut self, usage: &mut [f32], trial: &[f32], slots: usize, weight: f32) -> f32 {
        let mut agreement = 0.0;
        let rows = self.direction.chunks_exact_mut(slots).zip(trial.chunks_exact(slots));
        for ((directions, prices), changes) in rows.zip(usage.chunks_exact_mut(slots + 2)) {
            let mut excess = -1.0;
            for ((direction, &price), change) in directions.iter_mut().zip(prices).zip(changes.iter()) {
                excess += change;
                agreement += if price > 0.0 { excess * *direction } else { 0.0 };
                *direction = flush(*direction + weight * (excess - *direction));
            }
            changes.fill(0.0);
        }
        agreement
    }

    fn judge(&mut self, value: f64, agreement: f32, trial: &mut Vec<f32>) {
        self.sweeps += 1;
        if value > self.value || self.sweeps == 1 {
            self.value = value;
            std::mem::swap(&mut self.prices, trial);
            self.failures = 0;
            if agreement >= 0.0 {
                self.step = (self.step * STEP_GROWTH).min(MOST_STEP);
            }
        } else {
            self.failures += 1;
            if f64::from(self.failures) > self.patience() {
                self.failures = 0;
                self.step *= STEP_CUT;
            }
        }
    }

    /// How many sweeps in a row may gain nothing before the step is cut: few early on, when only the prices' rough
    /// size matters, and more later.
    fn patience(&self) -> f64 {
        (IMPATIENT_STEP / self.step).sqrt().max(self.sweeps as f64 / SWEEPS_A_PATIENCE).min(MOST_PATIENCE)
    }

    /// The bound that `prices` give, in double precision and less the most that rounding could add.
    fn certify(&self, problem: &Problem, mut sweep: impl Routes) -> f64 {
        let prices = sweep.set_prices(&self.prices);
        // On a floor, this is all that is known of a job that lies past the grid.
        let alone = |job: &Job| {
            problem.floor().map_or(0.0, |_| problem.least_cost_alone(job) * (1.0 - UNCONTENDED_ROUNDING) / self.unit)
        };
        let routes: f64 = problem.jobs.enumerated().map(|(id, job)| sweep.cheapest(id).max(alone(job))).sum();
        let closings = Closings::of(problem, self.grid(problem), 1.0 / self.unit);
        let routes = routes + closings.map_or(0.0, |closings| closings.cheapest(&self.prices).1);
        let rounding = ROUNDING_A_TERM * (problem.operations.len() + problem.machine_count()) as f64;
        let rounding = rounding + problem.power().map_or(0.0, |_| INTENSITY_ROUNDING);
        (self.unit * (routes - prices - rounding * (routes + prices))).max(0.0)
    }
}

/// A first guess: each machine's forecast price, falling evenly to nothing when the known plan is done with it.
fn opening_prices(problem: &Problem, grid: Grid, known: &Plan, unit: f64) -> Vec<f32> {
    if problem.floor().is_some() || problem.is_long {
        // The forecast knows neither calendars nor the orders to come, and misleads more than it helps.
        return vec![0.0; problem.machine_count() * grid.slots];
    }
    let mut timeline = Timeline::new(problem);
    timeline.replay(problem, known.modes());
    let forecast = forecast_prices(problem);
    let rows = forecast.iter().zip(&timeline.machines).flat_map(|(price, machine)| {
        let (first, last) = (price * grid.width as f64 / unit, grid.slot_of(machine.free).max(1));
        (0..grid.slots).map(move |slot| ((first * (1.0 - slot as f64 / last as f64)) as f32).clamp(0.0, MOST_PRICE))
    });
    // Useful prices sum to about the objective or less. A wild forecast would take long to unlearn.
    let prices: Vec<f32> = rows.collect();
    let excess = prices.iter().sum::<f32>().max(1.0);
    prices.into_iter().map(|price| price / excess).collect()
}

/// Decaying means would otherwise become subnormal numbers, which are slow.
fn flush(value: f32) -> f32 {
    if value.abs() < LEAST_MEAN { 0.0 } else { value }
}

/// Records in a row of differences that use changes by `change` at a fractional slot.
fn mark(changes: &mut [f32], slot: f64, change: f32) {
    let slot = slot.min((changes.len() - 2) as f64);
    let (whole, fraction) = (slot as usize, (slot - (slot as usize) as f64) as f32);
    changes[whole] += change * (1.0 - fraction);
    changes[whole + 1] += change * fraction;
}

/// The bound with every job alone in the shop. It needs no grid and one pass.
pub(crate) fn uncontended(problem: &Problem) -> f64 {
    let site = problem.power().map_or(0.0, |power| power.site(0..problem.least_makespan()));
    (problem.jobs.iter().map(|job| problem.least_cost_alone(job)).sum::<f64>() + site) * (1.0 - UNCONTENDED_ROUNDING)
}
