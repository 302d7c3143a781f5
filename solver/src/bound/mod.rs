//! A Lagrangian lower bound.
//!
//! Put a price on every machine-minute and drop the rule that a machine runs one operation at a time.
//! Each job then takes its cheapest route alone. For any prices of at least 0, the routes' costs less
//! the sum of the prices is at most the objective of any schedule. The volume algorithm (Barahona and
//! Anbil, 2000) looks for the prices that make it highest.

mod grid;
mod sweep;

use std::ops::Range;

use grid::Grid;
use sweep::Sweep;

use crate::Error;
use crate::budget::Meter;
use crate::env::forecast_prices;
use crate::plan::Plan;
use crate::problem::{Job, Mode, Problem, Ticks};
use crate::timeline::Timeline;

const FIRST_STEP: f64 = 0.05;
const LEAST_STEP: f64 = 5e-5;
const MOST_SWEEPS: u64 = 3000;
/// Far above any useful price, and keeps every sum finite.
const MOST_PRICE: f32 = 1e6;

/// The search for prices, in a form that can be sent to another worker and carried on there.
#[derive(Clone, Debug, PartialEq)]
pub struct Dual {
    /// The makespan that the time grid was sized for, in thousandths of a minute.
    pub makespan: i64,
    /// Prices and `value` are in units of this objective.
    pub unit: f64,
    /// The best prices yet: a row of slots a machine.
    pub prices: Vec<f32>,
    /// The running mean of each slot's use, less its capacity.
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
        let unit = known.objective().max(1e-200);
        let prices = opening_prices(problem, known, unit);
        Self {
            makespan: known.makespan(),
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

    /// Makes sure that a state from elsewhere fits `problem`.
    pub(crate) fn validate(&self, problem: &Problem) -> Result<(), Error> {
        let cells = || problem.machine_count() * Grid::covering(problem, self.makespan).slots;
        let fits = (0..=problem.horizon()).contains(&self.makespan)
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
            && (1e-200..1e200).contains(&self.unit)
            && self.value.is_finite()
            && self.step.is_finite()
            && self.sweeps <= MOST_SWEEPS
            && self.failures <= MOST_SWEEPS as u32;
        fits.then_some(()).ok_or_else(|| Error::Invalid("the bound's prices do not fit the instance".into()))
    }

    /// Whether more sweeps would add nothing worth their time.
    pub(crate) fn has_converged(&self) -> bool {
        self.step < LEAST_STEP || self.sweeps >= MOST_SWEEPS
    }

    /// The times that have prices.
    pub(crate) fn priced_times(&self, problem: &Problem) -> Range<Ticks> {
        let grid = Grid::covering(problem, self.makespan);
        grid.origin..grid.start_of(grid.slots)
    }

    /// For each machine in turn, what a tick at each of `times` adds to Z.
    pub(crate) fn prices_at(&self, problem: &Problem, times: impl Iterator<Item = Ticks>) -> impl Iterator<Item = f64> {
        let grid = Grid::covering(problem, self.makespan);
        let (slots, scale): (Vec<usize>, _) =
            (times.map(|time| grid.slot_of(time)).collect(), self.unit / grid.width as f64);
        let at = move |row: &[f32]| {
            slots.iter().map(|&slot| row.get(slot).map_or(0.0, |&price| scale * f64::from(price))).collect::<Vec<_>>()
        };
        self.prices.chunks_exact(grid.slots).flat_map(at)
    }

    /// When each operation starts on its job's route, on average.
    pub(crate) fn mean_start_times(&self, problem: &Problem) -> Vec<Ticks> {
        let grid = Grid::covering(problem, self.makespan);
        let time = |&slot: &f32| grid.origin + (f64::from(slot).min(grid.slots as f64) * grid.width as f64) as Ticks;
        self.mean_starts.iter().map(time).collect()
    }

    /// The plan that the routes suggest: their commonest modes, in the order of their mean starts.
    pub(crate) fn suggested_plan(&self, problem: &Problem) -> Plan {
        let mut order = Vec::with_capacity(problem.operations.len());
        for job in &problem.jobs {
            let mut start = 0.0_f32;
            for operation in job.operations.clone() {
                start = start.max(self.mean_starts[operation].abs());
                let odds = |mode: usize| (self.mode_shares[mode], -problem.modes[mode].cost);
                let modes = problem.operations[operation].modes.clone();
                order.extend(
                    modes.reduce(|a, b| if odds(b) > odds(a) { b } else { a }).map(|mode| (start, mode as u32)),
                );
            }
        }
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        Plan::trusted(problem, &order.into_iter().map(|(_, mode)| mode).collect::<Vec<_>>())
    }

    /// Looks for better prices, given a schedule of objective `known`. Returns a certified bound.
    pub(crate) fn improve(&mut self, problem: &Problem, known: f64, meter: &Meter) -> f64 {
        let grid = Grid::covering(problem, self.makespan);
        let mut sweep = Sweep::<f32>::new(problem, grid, 1.0 / self.unit);
        let mut trial = self.prices.clone();
        let mut usage = vec![0.0; problem.machine_count() * (grid.slots + 2)];
        let target = known / self.unit;
        let mut done = 0;
        while !self.has_converged() && meter.progress(done).is_some() {
            self.propose(target, &mut trial);
            let weight = self.averaging_weight();
            self.mode_shares.iter_mut().for_each(|share| *share = flush(*share * (1.0 - weight)));
            let mut value = -sweep.set_prices(&trial);
            for job in 0..problem.jobs.len() {
                value += sweep.cheapest(job);
                let mut unvisited = problem.jobs[job].operations.clone();
                let mut note_start = |start: f32| {
                    let mean = unvisited.next().map(|operation| &mut self.mean_starts[operation]);
                    mean.map(|mean| *mean = flush(*mean + weight * (start - *mean)))
                };
                sweep.follow(job, |visit| {
                    self.mode_shares[visit.mode] += weight;
                    note_start(visit.start as f32);
                    let row = problem.modes[visit.mode].machine as usize * (grid.slots + 2);
                    mark(&mut usage[row..][..grid.slots + 2], visit.start, 1.0);
                    mark(&mut usage[row..][..grid.slots + 2], visit.end, -1.0);
                });
                while note_start(grid.slots as f32).is_some() {}
            }
            let agreement = self.average_in(&mut usage, &trial, grid.slots, weight);
            self.judge(value, agreement, &mut trial);
            if self.value >= target * (1.0 - 1e-7) {
                self.step = 0.0;
            }
            done += 1;
        }
        self.certify(problem, grid)
    }

    fn averaging_weight(&self) -> f32 {
        let settled = (0.1 / (1.0 + self.sweeps as f64 / 150.0)).max(0.01);
        settled.max(1.0 / (1.0 + self.sweeps as f64)) as f32
    }

    fn propose(&self, target: f64, trial: &mut [f32]) {
        let cells = || self.prices.iter().zip(&self.direction);
        let movable = cells().map(|(&price, &direction)| if price > 0.0 { direction } else { direction.max(0.0) });
        let norm: f32 = movable.map(|direction| direction * direction).sum();
        let length = (self.step * (target - self.value).clamp(0.0, target) / f64::from(norm).max(1e-3)) as f32;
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
                self.step = (self.step * 1.1).min(2.0);
            }
        } else {
            self.failures += 1;
            // Quick to shorten a long step early on, when only the prices' rough size matters, and patient later.
            if f64::from(self.failures) > (0.1 / self.step).sqrt().max(self.sweeps as f64 / 25.0).min(12.0) {
                self.failures = 0;
                self.step *= 0.84;
            }
        }
    }

    /// The bound that `prices` give, in double precision and less the most that rounding could add.
    fn certify(&self, problem: &Problem, grid: Grid) -> f64 {
        let mut sweep = Sweep::<f64>::new(problem, grid, 1.0 / self.unit);
        let prices = sweep.set_prices(&self.prices);
        let routes: f64 = (0..problem.jobs.len()).map(|job| sweep.cheapest(job)).sum();
        let rounding = 16.0 * f64::EPSILON * (problem.operations.len() + problem.machine_count()) as f64;
        (self.unit * (routes - prices - rounding * (routes + prices))).max(0.0)
    }
}

/// A first guess: each machine's forecast price, falling evenly to nothing when the known plan is done with it.
fn opening_prices(problem: &Problem, known: &Plan, unit: f64) -> Vec<f32> {
    let (grid, mut timeline) = (Grid::covering(problem, known.makespan()), Timeline::new(problem));
    timeline.replay(problem, known.modes());
    let rows = forecast_prices(problem).into_iter().zip(timeline.machine_ready).flat_map(|(price, end)| {
        let (first, last) = (price * grid.width as f64 / unit, grid.slot_of(end).max(1));
        (0..grid.slots).map(move |slot| ((first * (1.0 - slot as f64 / last as f64)) as f32).clamp(0.0, MOST_PRICE))
    });
    // Useful prices sum to about the objective or less. A wild forecast would take long to unlearn.
    let prices: Vec<f32> = rows.collect();
    let excess = prices.iter().sum::<f32>().max(1.0);
    prices.into_iter().map(|price| price / excess).collect()
}

/// Decaying means would otherwise become subnormal numbers, which are slow.
fn flush(value: f32) -> f32 {
    if value.abs() < 1e-12 { 0.0 } else { value }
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
    problem.jobs.iter().map(|job| least_cost_alone(problem, job)).sum::<f64>() * (1.0 - 1e-10)
}

/// At most what `job` adds to Z in any schedule, but for rounding.
pub(crate) fn least_cost_alone(problem: &Problem, job: &Job) -> f64 {
    let (mut carbon, mut ready, mut hurried_carbon, mut hurried): (f64, Ticks, f64, Ticks) = (0.0, job.release, 0.0, 0);
    for operation in job.operations.clone() {
        carbon += problem.operations[operation].cheapest;
        let end = |mode: &Mode| ready.max(problem.available_from[mode.machine as usize]) + mode.duration;
        ready = problem.modes_of(operation).iter().map(end).min().unwrap_or(ready);
        let cost = |mode: &Mode| mode.cost + job.rate * mode.duration as f64;
        if let Some(mode) = problem.modes_of(operation).iter().min_by(|a, b| cost(a).total_cmp(&cost(b))) {
            hurried_carbon += mode.cost;
            hurried += mode.duration;
        }
    }
    let separately = carbon + job.tardiness_cost(ready);
    let together = hurried_carbon + job.rate * (job.release + hurried - job.due) as f64;
    // `together` subtracts large numbers, and chose its modes by rounded costs.
    separately.max(together - 1e-12 * (hurried_carbon + job.rate * hurried as f64))
}
