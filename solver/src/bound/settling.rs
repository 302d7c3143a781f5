//! Prices for slots that hold several operations each.
//!
//! Where hundreds of jobs are much alike, the least change in prices sends them all to another time, and an ascent
//! crawls. Here jobs take turns, and each at once raises the prices of the slots that it moves to. That is an augmented
//! Lagrangian, minimised one job at a time, and it settles in a few dozen sweeps whatever the shop's size.

use super::routes::{Routes, Visit};
use super::sweep::Sweep;
use super::{Dual, MOST_PRICE, flush};
use crate::Problem;
use crate::budget::Meter;
use crate::ids::{Id, IdVec, JobId, OperationId};
use crate::random::{Random, derive_seed};

/// Slots of one width get so many sweeps.
pub(super) const SWEEPS: u64 = 50;
/// The share of itself by which a price rises with a slot's worth of work too much, in the first sweep and the last:
/// from no prices, and from those of wider slots.
const FRESH_STIFFNESS: [f64; 2] = [2.0, 0.1];
const STIFFNESS: [f64; 2] = [0.4, 0.07];
/// It rises as if it were higher by this share of the penalty of all jobs, spread over the machines.
const BASE_SHARE: f64 = 0.5;
/// A sweep's weight in the running means.
const WEIGHT: f32 = 0.1;

/// Each vector has a row of slots a machine.
struct Market<'a> {
    problem: &'a Problem,
    sweep: Sweep<'a, f32>,
    slots: usize,
    /// The prices that the last sweep ended on.
    anchors: Vec<f32>,
    /// The work in each slot, less the slot.
    excess: Vec<f32>,
    prices: Vec<f32>,
    stiffness: f32,
    base: f32,
    /// Where each operation is, unless it lies past the slots.
    visits: IdVec<OperationId, Option<Visit>>,
    route: Vec<Visit>,
}

impl Market<'_> {
    fn price(&self, cell: usize) -> f32 {
        let anchor = self.anchors[cell];
        (anchor + self.stiffness * (anchor + self.base) * self.excess[cell]).clamp(0.0, MOST_PRICE)
    }

    fn stiffen(&mut self, stiffness: f32) {
        self.stiffness = stiffness;
        (0..self.prices.len()).for_each(|cell| self.prices[cell] = self.price(cell));
        self.sweep.set_prices(&self.prices);
    }

    /// Adds `count` of `visit`, which is 1 or -1.
    fn book(&mut self, visit: Visit, count: f32) {
        let machine = self.problem.modes[visit.mode].machine;
        for slot in visit.start as usize..(visit.end.ceil() as usize).min(self.slots) {
            let cell = machine.index() * self.slots + slot;
            self.excess[cell] += count * (visit.end.min((slot + 1) as f64) - visit.start.max(slot as f64)) as f32;
            let price = self.price(cell);
            let rise = price - std::mem::replace(&mut self.prices[cell], price);
            if rise != 0.0 {
                self.sweep.raise(machine, slot, rise);
            }
        }
    }

    fn reroute(&mut self, job: JobId) {
        let operations = self.problem.jobs[job].operations;
        for operation in operations {
            self.visits[operation].take().inspect(|&visit| self.book(visit, -1.0));
        }
        self.route.clear();
        self.sweep.cheapest(job);
        self.sweep.follow(job, |visit| self.route.push(visit));
        for (index, operation) in operations.iter().enumerate() {
            self.visits[operation] = self.route.get(index).copied().inspect(|&visit| self.book(visit, 1.0));
        }
    }
}

impl Dual {
    /// Sweeps until it has done with its slots or `meter` has run out. Adds the sweeps to `done`.
    pub(super) fn settle(&mut self, problem: &Problem, meter: &Meter, done: &mut u64) {
        let is_fresh = self.coarseness == self.first_coarseness(problem);
        let [first, last] = if is_fresh { FRESH_STIFFNESS } else { STIFFNESS };
        let mut market = self.market(problem, !is_fresh || self.sweeps > 0);
        let mut jobs = Vec::from_iter(problem.jobs.ids());
        while self.sweeps < SWEEPS && meter.progress(*done >> self.coarseness).is_some() {
            market.stiffen((first * (last / first).powf(self.sweeps as f64 / SWEEPS as f64)) as f32);
            Random::new(derive_seed(self.sweeps, self.coarseness.into())).shuffle(&mut jobs);
            jobs.iter().for_each(|&job| market.reroute(job));
            market.anchors.copy_from_slice(&market.prices);
            self.take_in(&market);
            (self.sweeps, *done) = (self.sweeps + 1, *done + 1);
        }
        self.direction = market.anchors;
    }

    /// As the last sweep left it, but that each operation is in its commonest mode.
    fn market<'a>(&self, problem: &'a Problem, has_routes: bool) -> Market<'a> {
        let grid = self.grid(problem);
        let all_penalties = problem.jobs.len() as f64 * problem.typical_rate * grid.width as f64 / self.unit;
        let anchors = if self.sweeps == 0 { &self.prices } else { &self.direction };
        let mut market = Market {
            problem,
            sweep: Sweep::new(problem, grid, 1.0 / self.unit),
            slots: grid.slots,
            anchors: anchors.iter().map(|price| price.clamp(0.0, MOST_PRICE)).collect(),
            excess: vec![-1.0; self.prices.len()],
            prices: self.prices.clone(),
            stiffness: 0.0,
            base: (BASE_SHARE * all_penalties / problem.machine_count() as f64).min(MOST_PRICE.into()) as f32,
            visits: IdVec::filled(problem.operations.len(), None),
            route: Vec::new(),
        };
        for operation in problem.operations.ids().iter().filter(|_| has_routes) {
            let (mode, start) = (self.commonest_mode(problem, operation), self.mean_starts[operation.index()].into());
            let visit = Visit { mode, start, end: start + problem.modes[mode].duration as f64 / grid.width as f64 };
            market.book(visit, 1.0);
            market.visits[operation] = Some(visit);
        }
        market
    }

    fn take_in(&mut self, market: &Market) {
        self.prices
            .iter_mut()
            .zip(&market.prices)
            .for_each(|(mean, price)| *mean = flush(*mean + WEIGHT * (price - *mean)));
        self.mode_shares.iter_mut().for_each(|share| *share = flush(*share * (1.0 - WEIGHT)));
        for (start, visit) in self.mean_starts.iter_mut().zip(&market.visits) {
            *start = visit.map_or(market.slots as f32, |visit| visit.start as f32);
            visit.inspect(|visit| self.mode_shares[visit.mode.index()] += WEIGHT);
        }
    }
}
