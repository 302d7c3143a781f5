//! The phase in which plans are shaped at the bound's prices: when it runs, and which shaper gets the threads.

use std::time::Duration;

use super::rounds::{LONGEST_ROUND, Round};
use super::stage::{Chain, Phase, Role, Stage};
use super::{Shaper, Work, population};
use crate::budget::ITERATION_TIME;
use crate::priced::{iterations_a_sweep, slot_width};
use crate::random::{Random, derive_seed};
use crate::{Budget, makespan};

/// The bound must have made so many sweeps for its prices to be worth following.
pub(super) const FEWEST_SWEEPS: u64 = 60;
/// The phase ends at this share of the budget.
const END: f64 = 0.8;
/// A round takes this share of the budget, within limits on a negotiation's sweeps.
const ROUND: f64 = 0.08;
const FEWEST_NEGOTIATION_SWEEPS: f64 = 100.0;
const MOST_NEGOTIATION_SWEEPS: f64 = 2000.0;
/// Once the beam is out, it takes no more sweeps than this times the jobs squared: few jobs gain more from many tries.
const BREEDING_SWEEPS: f64 = 2.2;
/// A wide beam does better than several narrow ones, so its rounds after the first are this many times as long.
const WIDENING: f64 = 8.0;
/// Work that arrives waits for a task, so none is longer than this.
const LONGEST_TASK: Duration = Duration::from_secs(5);
/// A shaper keeps a thread while its best gap is within this factor of the best.
const CLOSE: f64 = 1.1;
/// A narrow beam's gap counts as this share of itself, for what a wide one would gain.
const BEAM_PROMISE: f64 = 0.95;
/// The same for a dispatch, which leaves all the time to the search.
const DISPATCH_PROMISE: f64 = 0.9;
/// The phase is given up if its best plan is worse than the best so far by this factor, and by so many of the shop's
/// units of cost.
const HOPELESS: [f64; 2] = [1.03, 4.0];
/// Where in the cooling the search takes up a shaped plan, whose broad lines it should keep.
const COOLING_AFTER: f64 = 0.4;
/// On a floor the phase is one round of this share of the budget, and begins only in the first so much of it.
const FLOOR_ROUND: f64 = 0.07;
const FLOOR_LATEST: f64 = 0.3;
/// A long plan's shapers are tried in rounds of this share.
const LONG_ROUND: f64 = 0.055;
/// Shortening ends at this share of the budget, or once it has had so many iterations times the operations squared.
const SHORTENING_END: f64 = 0.88;
const SHORTENING_EFFORT: f64 = 16.0;

/// The shapers of a plain shop, in the order in which they are tried. Dispatch is for long plans alone.
const PLAIN_SHAPERS: [Shaper; 3] = [Shaper::ApparentCost, Shaper::Negotiation, Shaper::Beam];

/// The best objective of each shaper so far.
#[derive(Clone, Default)]
pub(super) struct Standings {
    bests: Vec<(Shaper, f64)>,
    /// The best objective after the first round.
    pub best_start: f64,
}

impl Standings {
    pub fn record(&mut self, shaper: Shaper, objective: f64) {
        match self.bests.iter_mut().find(|(own, _)| *own == shaper) {
            Some((_, best)) => *best = best.min(objective),
            None => self.bests.push((shaper, objective)),
        }
    }

    /// Those of `shapers` that deserve threads: the untried, and then those that are close to the best, in order.
    fn contenders(&self, shapers: &[Shaper], bound: f64) -> Vec<Shaper> {
        let promise = |shaper| match shaper {
            Shaper::Beam => BEAM_PROMISE,
            Shaper::ApparentCost => DISPATCH_PROMISE,
            Shaper::Negotiation | Shaper::Makespan => 1.0,
        };
        let gap = |shaper: Shaper| Some((self.best_of(shaper)? - bound).max(0.0) * promise(shaper));
        let mut ranked: Vec<_> = shapers.iter().map(|&shaper| (gap(shaper), shaper)).collect();
        ranked.sort_by(|a, b| a.0.unwrap_or(-1.0).total_cmp(&b.0.unwrap_or(-1.0)));
        let least = ranked.iter().find_map(|(gap, _)| *gap).unwrap_or(0.0);
        // A dispatch begins afresh each time, so one that is behind stays behind.
        let reach = |shaper: Shaper| if shaper == Shaper::ApparentCost { least } else { CLOSE * least };
        ranked.retain(|&(gap, shaper)| gap.is_none_or(|gap| gap <= reach(shaper)));
        ranked.into_iter().map(|(_, shaper)| shaper).collect()
    }

    fn has_tried(&self, shapers: &[Shaper]) -> bool {
        shapers.iter().all(|&shaper| self.best_of(shaper).is_some())
    }

    fn best_of(&self, shaper: Shaper) -> Option<f64> {
        self.bests.iter().find(|(own, _)| *own == shaper).map(|(_, best)| *best)
    }

    fn best(&self) -> Option<f64> {
        self.bests.iter().map(|(_, best)| *best).reduce(f64::min)
    }
}

impl Stage {
    /// Moves on to the phase that is due, when `spent` of a budget worth `whole` iterations is spent.
    pub(super) fn advance_phase(&mut self, has_prices: bool, spent: f64, whole: f64) {
        let has_room = self.room_for_shaping(spent, whole).is_some();
        match self.phase {
            Phase::Pricing if has_prices && has_room && self.has_prices_to_follow() => self.begin_shaping(),
            Phase::Pricing if has_prices => self.phase = Phase::Annealing,
            Phase::Shaping if !has_room || self.is_shaping_hopeless() || self.has_dispatch_won() => {
                self.end_shaping(spent)
            }
            Phase::Pricing | Phase::Shaping | Phase::Annealing => {}
        }
    }

    /// The iterations of the next round, if the phase is shaping.
    pub(super) fn shaping_length(&self, spent: f64, whole: f64) -> Option<f64> {
        self.room_for_shaping(spent, whole).filter(|_| self.phase == Phase::Shaping)
    }

    /// The iterations that a round of shaping could have now, unless they are too few to be of use.
    fn room_for_shaping(&self, spent: f64, whole: f64) -> Option<f64> {
        if self.problem.power().is_some() {
            let enough = SHORTENING_EFFORT * (self.problem.operations.len() as f64).powi(2);
            let left = ((SHORTENING_END - spent) * whole).min(enough - spent * whole);
            let length = left / (left / self.longest_task()).ceil();
            let suits = || self.best.as_ref().is_some_and(|best| makespan::suits(&self.problem, best));
            return (left >= (FLOOR_ROUND * whole).max(1.0) && suits()).then_some(length);
        } else if self.problem.floor().is_some() {
            let length = (FLOOR_ROUND * whole).min(self.longest_task());
            return (spent < FLOOR_LATEST && self.standings.best().is_none() && length >= 1.0).then_some(length);
        }
        if self.is_long() && self.leader().is_none() {
            return Some(self.long_round().min((1.0 - spent) * whole)).filter(|&length| length >= 1.0);
        }
        let sweep = iterations_a_sweep(&self.problem) as f64;
        let usual = (ROUND * whole).clamp(FEWEST_NEGOTIATION_SWEEPS * sweep, MOST_NEGOTIATION_SWEEPS * sweep);
        let brief = (BREEDING_SWEEPS * (self.problem.jobs.len() as f64).powi(2)).max(FEWEST_NEGOTIATION_SWEEPS) * sweep;
        let usual = if self.is_breeding() { usual.min(brief) } else { usual };
        let wanted = if self.is_beam_leading() { WIDENING * usual } else { usual };
        let longest = self.longest_task();
        let length = wanted.min((END - spent) * whole).min(longest);
        (length >= self.least_negotiation() && length >= (usual / 2.0).min(longest)).then_some(length)
    }

    /// In iterations.
    pub(super) fn longest_task(&self) -> f64 {
        if self.is_crowded { LONGEST_ROUND } else { LONGEST_TASK }.div_duration_f64(ITERATION_TIME)
    }

    fn has_prices_to_follow(&self) -> bool {
        let dual = self.dual.as_ref().filter(|dual| dual.sweeps >= FEWEST_SWEEPS || self.is_long());
        dual.is_some() && (self.problem.floor().is_some() || !self.shapers().is_empty())
    }

    fn is_shaping_hopeless(&self) -> bool {
        let units = if self.problem.floor().is_some() { 0.0 } else { HOPELESS[1] * self.problem.cost_unit() };
        let limit = self.objective().map(|best| (HOPELESS[0] * best).max(best + units));
        self.standings.best().zip(limit).is_some_and(|(shaped, limit)| shaped > limit)
    }

    /// It begins afresh in each round, so more of them would add little.
    fn has_dispatch_won(&self) -> bool {
        self.leader() == Some(Shaper::ApparentCost)
    }

    /// The shapers begin afresh, unless the solve was given a plan to start from.
    fn begin_shaping(&mut self) {
        self.chains = self.best.iter().filter(|_| self.has_given_start).cloned().map(Chain::new).collect();
        self.dual = self.steady_dual.take().or(self.dual.take());
        self.phase = Phase::Shaping;
    }

    /// The search takes up the shaped plans, and the best plan if that is none of them.
    fn end_shaping(&mut self, spent: f64) {
        let is_floor = self.problem.floor().is_some();
        // A floor's best plan has been searched for longer, but a shaped one that beats its start soon overtakes it.
        let overtakes = is_floor && self.standings.best().is_some_and(|shaped| shaped < self.standings.best_start);
        if let Some(best) = self.best.as_ref().filter(|_| !overtakes)
            && self.chains.first().is_none_or(|chain| chain.plan.objective() > best.objective())
        {
            self.chains.insert(0, Chain::new(best.clone()));
        }
        let is_shaped = (!is_floor || self.problem.power().is_some())
            && self.standings.best().is_some()
            && !self.is_shaping_hopeless();
        self.cooling_origin = (spent, if is_shaped && !self.has_dispatch_won() { COOLING_AFTER } else { 0.0 });
        self.phase = Phase::Annealing;
    }

    /// Those that can serve a plain shop at the present prices, in the time that a round may take.
    fn shapers(&self) -> &'static [Shaper] {
        let has_slots = self.dual.as_ref().is_some_and(|dual| slot_width(self.problem.priced(), dual).is_some());
        let is_long = self.is_long();
        let has_time = !is_long || self.least_negotiation() <= self.long_round();
        &PLAIN_SHAPERS[usize::from(!is_long)..if has_slots && has_time { PLAIN_SHAPERS.len() } else { 1 }]
    }

    /// In iterations.
    fn least_negotiation(&self) -> f64 {
        FEWEST_NEGOTIATION_SWEEPS * iterations_a_sweep(&self.problem) as f64
    }

    /// The iterations of a long plan's first rounds.
    fn long_round(&self) -> f64 {
        (LONG_ROUND * self.search_budget().iterations()).min(self.longest_task())
    }

    /// The best of a plain shop's, once all have been tried.
    fn leader(&self) -> Option<Shaper> {
        let shapers = self.problem.floor().is_none().then(|| self.shapers())?;
        self.standings.contenders(shapers, self.bound).first().copied().filter(|_| self.standings.has_tried(shapers))
    }

    pub(super) fn is_beam_leading(&self) -> bool {
        self.leader() == Some(Shaper::Beam)
    }

    /// Whether negotiation has the threads to itself.
    fn is_breeding(&self) -> bool {
        self.leader().is_some() && self.standings.contenders(self.shapers(), self.bound) == [Shaper::Negotiation]
    }

    /// Negotiations go on from the better half of the plans shaped so far, or from crosses once they are the only ones.
    pub(super) fn shaping_tasks(&mut self, count: usize, budget: Budget, spent: f64) -> Round {
        let rounds = END * self.search_budget().iterations() / budget.iterations();
        let size = if self.is_breeding() { population::size_for(rounds * count as f64) } else { 1 };
        if size > 1 {
            self.cull(size, spent / END);
        } else {
            self.chains.truncate(self.starts);
        }
        let Some(dual) = &self.dual else { return Vec::new() };
        if self.problem.floor().is_some() {
            let shaper = if self.problem.power().is_some() { Shaper::Makespan } else { Shaper::ApparentCost };
            let work = Work::Shape { shaper, from: None, dual: dual.clone() };
            return vec![(Role::Shaped(shaper), work, budget); count.max(1)];
        }
        let mut plans = self.chains.iter().take(count.div_ceil(2)).map(|chain| chain.plan.steps()).cycle();
        let mut random = Random::new(derive_seed(!self.options.seed, self.rounds_begun));
        let mut next_plan =
            || if size > 1 { (self.chains.len() >= size).then(|| self.cross(&mut random)) } else { plans.next() };
        // Even a lone thread tries both at first.
        let (count, budget) =
            if count == 1 && self.standings.best().is_none() { (2, budget.times(0.5)) } else { (count, budget) };
        let tasks =
            self.standings.contenders(self.shapers(), self.bound).into_iter().cycle().take(count).map(|shaper| {
                let from = if shaper == Shaper::Negotiation { next_plan() } else { None };
                (Role::Shaped(shaper), Work::Shape { shaper, from, dual: dual.clone() }, budget)
            });
        tasks.collect()
    }
}
