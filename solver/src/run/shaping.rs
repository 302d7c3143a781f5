//! The phase in which plans are shaped at the bound's prices: when it runs, and which shaper gets the threads.

use std::time::Duration;

use super::rounds::{ITERATION_TIME, LONGEST_ROUND, Round};
use super::{Chain, Phase, Role, Run, Shaper, Work};
use crate::Budget;
use crate::priced::{iterations_a_sweep, slot_width};

/// The bound must have made so many sweeps for its prices to be worth following.
const FEWEST_SWEEPS: u64 = 60;
/// The phase ends at this share of the budget.
const END: f64 = 0.8;
/// A round takes this share of the budget, within limits on a negotiation's sweeps.
const ROUND: f64 = 0.08;
const FEWEST_NEGOTIATION_SWEEPS: f64 = 100.0;
const MOST_NEGOTIATION_SWEEPS: f64 = 2000.0;
/// A wide beam does better than several narrow ones, so its rounds after the first are this many times as long.
const WIDENING: f64 = 8.0;
/// Work that arrives waits for a task, so none is longer than this.
const LONGEST_TASK: Duration = Duration::from_secs(5);
/// A shaper keeps a thread while its best gap is within this factor of the other's.
const CLOSE: f64 = 1.1;
/// A narrow beam's gap counts as this share of itself, for what a wide one would gain.
const PROMISE: f64 = 0.95;
/// The phase is given up if its best plan is worse than the best so far by this factor.
const HOPELESS: f64 = 1.03;
/// Where in the cooling the search takes up a shaped plan, whose broad lines it should keep.
const COOLING_AFTER: f64 = 0.4;

/// The best objective of each shaper so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Standings {
    beam: Option<f64>,
    negotiation: Option<f64>,
}

impl Standings {
    pub fn record(&mut self, shaper: Shaper, objective: f64) {
        let best = if shaper == Shaper::Beam { &mut self.beam } else { &mut self.negotiation };
        *best = Some(best.map_or(objective, |best| best.min(objective)));
    }

    /// The shapers that deserve threads, the better first. Both do until both are tried.
    fn contenders(self, bound: f64) -> &'static [Shaper] {
        match self.beam.zip(self.negotiation).map(|(beam, negotiation)| (PROMISE * (beam - bound), negotiation - bound))
        {
            Some((beam, negotiation)) if CLOSE * beam < negotiation => &[Shaper::Beam],
            Some((beam, negotiation)) if beam < negotiation => &[Shaper::Beam, Shaper::Negotiation],
            Some((beam, negotiation)) if beam > CLOSE * negotiation => &[Shaper::Negotiation],
            _ => &[Shaper::Negotiation, Shaper::Beam],
        }
    }

    fn best(self) -> Option<f64> {
        self.beam.into_iter().chain(self.negotiation).reduce(f64::min)
    }
}

impl Run {
    /// Moves on to the phase that is due, when `spent` of a budget worth `whole` iterations is spent. If that is
    /// shaping, gives the iterations of its next round.
    pub(super) fn shaping_length(&mut self, has_prices: bool, spent: f64, whole: f64) -> Option<f64> {
        let sweep = iterations_a_sweep(&self.problem) as f64;
        let usual = (ROUND * whole).clamp(FEWEST_NEGOTIATION_SWEEPS * sweep, MOST_NEGOTIATION_SWEEPS * sweep);
        let length = if self.is_beam_leading() { WIDENING * usual } else { usual };
        let longest = if self.is_crowded { LONGEST_ROUND } else { LONGEST_TASK }.div_duration_f64(ITERATION_TIME);
        let length = length.min((END - spent) * whole).min(longest);
        let fits = length >= FEWEST_NEGOTIATION_SWEEPS * sweep && length >= (usual / 2.0).min(longest);
        match self.phase {
            Phase::Pricing if has_prices => {
                let is_priced = self.dual.as_ref().is_some_and(|dual| {
                    dual.sweeps >= FEWEST_SWEEPS && slot_width(self.problem.priced(), dual).is_some()
                });
                self.phase = if is_priced && fits { Phase::Shaping } else { Phase::Annealing };
                if self.phase == Phase::Shaping {
                    self.chains = self.best.iter().filter(|_| self.has_given_start).cloned().map(Chain::new).collect();
                }
            }
            Phase::Shaping => {
                let best = self.best.as_ref()?;
                let is_hopeless = self.standings.best().is_some_and(|shaped| shaped > HOPELESS * best.objective());
                if is_hopeless || !fits {
                    let is_held = self.chains.first().is_some_and(|chain| chain.plan.objective() <= best.objective());
                    self.chains.splice(..0, (!is_held).then(|| Chain::new(best.clone())));
                    let is_shaped = !is_hopeless && self.standings.best().is_some();
                    self.cooling_origin = (spent, if is_shaped { COOLING_AFTER } else { 0.0 });
                    self.phase = Phase::Annealing;
                }
            }
            Phase::Pricing | Phase::Annealing => {}
        }
        (self.phase == Phase::Shaping).then_some(length)
    }

    pub(super) fn is_beam_leading(&self) -> bool {
        self.standings.contenders(self.bound)[0] == Shaper::Beam
    }

    /// Negotiations go on from the better half of the plans shaped so far, if there are any.
    pub(super) fn shaping_tasks(&mut self, count: usize, budget: Budget) -> Round {
        self.chains.truncate(self.starts);
        let Some(dual) = &self.dual else { return Vec::new() };
        let mut plans = self.chains.iter().take(count.div_ceil(2)).map(|chain| chain.plan.modes().to_vec()).cycle();
        // Even a lone thread tries both at first.
        let (count, budget) =
            if count == 1 && self.standings.best().is_none() { (2, budget.times(0.5)) } else { (count, budget) };
        let tasks = self.standings.contenders(self.bound).iter().cycle().take(count).map(|&shaper| {
            let from = if shaper == Shaper::Negotiation { plans.next() } else { None };
            (Role::Shaped(shaper), Work::Shape { shaper, from, dual: dual.clone() }, budget)
        });
        tasks.collect()
    }
}
