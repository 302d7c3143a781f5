//! A round's searches: each on a plan of its own, or all on one plan, in windows of time.

use std::sync::Arc;

use super::rounds::Round;
use super::stage::{Chain, Phase, Role, Stage};
use super::windows::Windows;
use super::{Leg, Prices, Work};
use crate::Budget;
use crate::lns::iterations_to_roll;

/// A window of time holds at least about so many operations, and so many where carbon depends on the time.
const FEWEST_IN_A_WINDOW: usize = 1000;
const FEWEST_IN_A_TIMED_WINDOW: usize = 250;
/// A round that ends after this share of the budget is taken for the last.
const LAST_PASS: f64 = 0.99;
/// Until a floor's cooling is so far along, jobs still move across the whole plan, which windows would prevent.
const COOLED_FOR_WINDOWS: f64 = 0.45;

impl Stage {
    /// The better half of the chains go on. `spent` is the share of the budget that is spent at the round's
    /// start and at its end.
    pub(super) fn search_tasks(&mut self, count: usize, spent: [f64; 2], budget: Budget) -> Round {
        let mode_shares: Arc<[f32]> = self.dual.as_ref().map(|dual| dual.mode_shares[..].into()).unwrap_or_default();
        let dual = self.dual.as_ref().filter(|_| self.is_rolling());
        let prices = dual.map(|dual| Arc::new(Prices::of(self.problem.priced(), dual)));
        let cooling = self.cooling(spent, budget);
        let gap = self.objective().map_or(0.0, |best| best - self.bound.max(self.first_bound));
        let leg = |chain: &Chain, window| Leg {
            window,
            plan: chain.plan.steps(),
            memory: chain.memory.clone(),
            mode_shares: mode_shares.clone(),
            prices: prices.clone(),
            cooling,
            gap,
        };
        // A rolling search leaves some damage at its seams, which the next round mends. So the last has none.
        let is_last_pass = self.is_rolling() && spent[1] > LAST_PASS;
        let parts = if is_last_pass { 1 } else { count.min(self.most_windows(cooling[0])) };
        self.windows = self
            .chains
            .first()
            .filter(|_| parts > 1)
            .map(|chain| Windows::new(&self.problem, &chain.plan, parts, self.rounds_begun));
        let legs: Vec<Leg> = match &self.windows {
            Some(windows) => (0..count).map(|index| leg(&self.chains[0], Some(windows.times(index % parts)))).collect(),
            None => {
                self.chains.iter().take(count.div_ceil(2)).cycle().take(count).map(|chain| leg(chain, None)).collect()
            }
        };
        legs.into_iter().map(|leg| (Role::Search, Work::Search(leg), budget)).collect()
    }

    /// Whether the searches go through a long plan a window at a time.
    fn is_rolling(&self) -> bool {
        self.is_long() && self.phase == Phase::Annealing && self.dual.is_some()
    }

    /// The iterations that each of so many searches needs for its part of one pass over a long plan.
    pub(super) fn pass_length(&self, searches: usize) -> f64 {
        let operations = self.problem.operations.len() / searches.min(self.most_windows(0.0));
        if self.is_rolling() { (iterations_to_roll(operations) as f64).min(self.longest_task()) } else { 0.0 }
    }

    /// Into how many windows of time the plan may be cut when it has `cooled` so far.
    fn most_windows(&self, cooled: f64) -> usize {
        let fewest = match self.problem.floor() {
            Some(_) if cooled < COOLED_FOR_WINDOWS => return 1,
            Some(_) if self.problem.power().is_some() => FEWEST_IN_A_TIMED_WINDOW,
            Some(_) => FEWEST_IN_A_WINDOW,
            // A condensed problem has other times.
            None if self.is_rolling() && self.problem.condensed().is_none() => FEWEST_IN_A_WINDOW,
            None => return 1,
        };
        (self.problem.operations.len() / fewest).max(1)
    }
}
