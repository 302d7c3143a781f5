//! Which tasks each round holds, and how the budget is split among them.

use std::time::Duration;

use super::shaping::FEWEST_SWEEPS;
use super::stage::{Role, Stage};
use super::{Task, Work};
use crate::budget::ITERATION_TIME;
use crate::random::derive_seed;
use crate::{Budget, Method, Options};

const DEFAULT_REPEATABLE_STARTS: usize = 4;
/// A search is cut into about this many rounds, unless that would make them too short or too long.
const ROUNDS: u32 = 40;
const SHORTEST_ROUND: Duration = Duration::from_millis(15);
pub(super) const LONGEST_ROUND: Duration = Duration::from_millis(500);
const ITERATIONS_A_ROUND: std::ops::RangeInclusive<u64> = 1_000..=50_000;
/// The share that the search takes before the mixed-integer model.
const WARM_START_SHARE: f64 = 0.25;
/// The share of the threads' time that the bound may take from the search: until it has made
/// `RIPE_SWEEPS`, and after.
const BOUND_SHARES: [f64; 2] = [0.3, 0.14];
/// Under an iteration count, the bound makes as many sweeps as visit about this many modes.
const REPEATABLE_BOUND_WORK: u64 = 8_000_000;

/// Shaping begins once the bound is ripe and has had a sixteenth of the time, or has ended.
const RIPE_SWEEPS: u64 = 160;
/// The beam gains from finer prices, up to so many sweeps.
const FINE_SWEEPS: u64 = 400;
/// A bound that has closed less than this share of the gap by the time that its prices could be followed is given up.
const FUTILE: f64 = 0.002;
/// That holds only on a floor of so many operations.
const LARGE_FLOOR: usize = 5000;
/// While the gap is below this, the bound may well close it.
const NEAR_GAP: f64 = 0.003;
/// A long plan is dispatched at the prices that the bound has come to after this share of the time.
const LONG_PRICING: f64 = 0.25;

pub(super) type Round = Vec<(Role, Work, Budget)>;

pub(super) fn start_count(options: &Options, threads: usize) -> usize {
    match (options.method, options.budget) {
        (Method::Rule | Method::Policy | Method::Atc, _) => 1,
        (Method::PaperLns | Method::Ga, _) => options.starts.unwrap_or(1),
        (Method::ProLns | Method::Milp, Budget::Iterations(_)) => options.starts.unwrap_or(DEFAULT_REPEATABLE_STARTS),
        (Method::ProLns | Method::Milp, Budget::Time(_)) => {
            options.starts.unwrap_or(threads.clamp(1, Options::MOST_STARTS))
        }
    }
}

impl Stage {
    /// See [`Run::next_round`](super::Run::next_round).
    pub fn next_round(&mut self, elapsed: Duration, threads: usize) -> Vec<Task> {
        self.close_round();
        if self.rounds_begun == 1 {
            self.standings.best_start = self.objective().unwrap_or(0.0);
            self.keep_most_promising_start();
        }
        let mut planned = match self.search_budget() {
            _ if self.rounds_begun == 0 => self.opening_round(threads.max(1)),
            _ if self.is_proved_optimal() => Vec::new(),
            Budget::Time(limit) => self.timed_round(limit, elapsed, threads.max(1)),
            Budget::Iterations(count) => self.counted_round(count),
        };
        if planned.is_empty() && std::mem::take(&mut self.awaits_milp) {
            let known = self.best.iter().map(|best| best.steps());
            planned.extend(known.map(|known| (Role::Milp, Work::Milp(known), self.options.budget)));
        }
        let seed = derive_seed(self.options.seed, self.rounds_begun);
        self.rounds_begun += 1;
        self.round = planned.iter().map(|(role, ..)| (*role, None)).collect();
        (0..)
            .zip(planned)
            .map(|(index, (_, work, budget))| Task { work, budget, seed: derive_seed(seed, index) })
            .collect()
    }

    /// What all but the mixed-integer model may spend.
    pub(super) fn search_budget(&self) -> Budget {
        match self.options.budget {
            Budget::Time(limit) if self.options.method == Method::Milp => Budget::Time(limit.mul_f64(WARM_START_SHARE)),
            whole => whole,
        }
    }

    /// Shortens a task that is about to start, so that it ends by the time limit.
    pub fn trim(&self, task: &mut Task, elapsed: Duration) {
        if let (Budget::Time(limit), Budget::Time(own)) = (self.options.budget, &mut task.budget) {
            *own = limit.saturating_sub(elapsed).min(*own);
        }
    }

    fn timed_round(&mut self, limit: Duration, elapsed: Duration, threads: usize) -> Round {
        let left = limit.saturating_sub(elapsed);
        if left < Duration::from_millis(1) {
            return Vec::new();
        }
        let bounding = self.options.bound && self.dual.as_ref().is_none_or(|dual| !dual.has_converged());
        let usual = (limit / ROUNDS).clamp(SHORTEST_ROUND, LONGEST_ROUND).max(self.set_up_time() * 10);
        if !self.options.method.searches() {
            // The time of one round is kept for evaluating the certificate.
            let length = left.saturating_sub(if self.dual.is_some() { usual } else { usual.min(left / 2) });
            let task = self.bound_task(Budget::Time(length.min(2 * LONGEST_ROUND)));
            return task.filter(|_| bounding && !length.is_zero()).into_iter().collect();
        }

        let threads = threads.min(self.starts);
        let sweeps = self.dual.as_ref().map_or(0, |dual| dual.sweeps);
        let is_ripe = sweeps >= RIPE_SWEEPS && self.dual.as_ref().is_some_and(|dual| dual.coarseness == 0);
        let bounding = bounding && self.bound_time < limit.mul_f64(BOUND_SHARES[usize::from(is_ripe)] * threads as f64);
        let bounding = bounding && !self.is_bound_futile();
        // A floor's shaper takes only the routes' rough times.
        let is_of_use = is_ripe || (self.problem.floor().is_some() && sweeps >= FEWEST_SWEEPS);
        let has_prices = !bounding || (is_of_use && self.bound_time >= limit / 16);
        let is_overdue = self.is_long() && self.bound_time >= limit.mul_f64(LONG_PRICING);
        let (bounding, has_prices) = (bounding && !is_overdue, has_prices || is_overdue);
        let spent = elapsed.div_duration_f64(limit);
        let whole = limit.div_duration_f64(ITERATION_TIME);
        self.advance_phase(has_prices, spent, whole);
        if let Some(iterations) = self.shaping_length(spent, whole) {
            // Unless it is of use now, the rest of the bound waits for the annealing, which needs fewer threads.
            let is_near = self.objective().is_some_and(|best| best - self.bound < NEAR_GAP * best);
            let bounding = bounding && (is_near || (self.is_beam_leading() && sweeps < FINE_SWEEPS));
            let length = ITERATION_TIME.mul_f64(iterations);
            let length = if bounding { length.min(limit / 16) } else { length };
            self.bound_time += if bounding { length } else { Duration::ZERO };
            let mut tasks = self.shaping_tasks(threads - usize::from(bounding), Budget::Time(length), spent);
            tasks.extend(self.bound_task(Budget::Time(length)).filter(|_| bounding));
            return tasks;
        }

        let usual = usual.max(ITERATION_TIME.mul_f64(self.pass_length(threads)));
        let length = if left < usual * 3 / 2 { left } else { usual };
        // The certificate is evaluated beside the last round, so that the answer need not wait for it.
        self.is_bound_final |= length == left && self.certificate.is_some();
        let bounding = bounding && !self.is_bound_final;
        // Starts beyond the threads take turns, as many as have time to do more than set up.
        let turns = self.starts.div_ceil(threads).min(length.div_duration_f64(self.set_up_time() * 10) as usize).max(1);
        let (searches, each) = (self.starts.min(turns * threads) - usize::from(bounding), length / turns as u32);
        self.bound_time += if bounding { each } else { Duration::ZERO };
        let mut tasks =
            self.search_tasks(searches, [spent, spent + length.div_duration_f64(limit)], Budget::Time(each));
        tasks.extend(self.bound_task(Budget::Time(each)).filter(|_| bounding));
        tasks
    }

    /// Whether a large floor's slots are too wide for its prices to show anything.
    fn is_bound_futile(&self) -> bool {
        let is_large_floor = self.problem.floor().is_some() && self.problem.operations.len() >= LARGE_FLOOR;
        let has_tried = is_large_floor && self.dual.as_ref().is_some_and(|dual| dual.sweeps >= FEWEST_SWEEPS);
        has_tried && self.objective().is_some_and(|best| self.bound - self.first_bound < FUTILE * (best - self.bound))
    }

    /// Roughly what a task spends before its first iteration.
    fn set_up_time(&self) -> Duration {
        let nanoseconds_a_mode = if self.problem.floor().is_some() { 120 } else { 50 };
        Duration::from_nanos(200_000 + nanoseconds_a_mode * self.problem.modes.len() as u64)
    }

    fn counted_round(&mut self, count: u64) -> Round {
        if self.options.bound && self.dual.is_none() {
            let sweeps = (REPEATABLE_BOUND_WORK / self.problem.modes.len() as u64).clamp(20, 1000);
            return self.bound_task(Budget::Iterations(sweeps)).into_iter().collect();
        }
        if !self.options.method.searches() || self.iterations == count {
            return Vec::new();
        }
        let spent = self.iterations as f64 / count as f64;
        self.advance_phase(true, spent, count as f64);
        if let Some(length) = self.shaping_length(spent, count as f64).map(|length| length as u64) {
            self.iterations += length;
            return self.shaping_tasks(self.starts, Budget::Iterations(length), spent);
        }
        let usual = (count / u64::from(ROUNDS)).clamp(*ITERATIONS_A_ROUND.start(), *ITERATIONS_A_ROUND.end());
        let length = usual.max(self.pass_length(self.starts) as u64).min(count - self.iterations);
        self.iterations += length;
        self.search_tasks(self.starts, [spent, self.iterations as f64 / count as f64], Budget::Iterations(length))
    }

    fn bound_task(&self, budget: Budget) -> Option<(Role, Work, Budget)> {
        let known = self.best.as_ref()?.steps();
        Some((Role::Bound, Work::Bound { known, dual: self.dual.as_deref().cloned() }, budget))
    }
}
