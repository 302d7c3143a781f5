//! Which tasks each round holds, and how the budget is split among them.

use std::sync::Arc;
use std::time::Duration;

use super::{Chain, Leg, Role, Run, Task, Work};
use crate::random::derive_seed;
use crate::{Budget, Construction, Method, Options, bound};

const DEFAULT_REPEATABLE_STARTS: usize = 4;
/// A search is cut into about this many rounds, unless that would make them too short or too long.
const ROUNDS: u32 = 40;
const SHORTEST_ROUND: Duration = Duration::from_millis(15);
pub(super) const LONGEST_ROUND: Duration = Duration::from_millis(500);
const ITERATIONS_A_ROUND: std::ops::RangeInclusive<u64> = 1_000..=50_000;
/// The share of a time limit that the starts may take to build, and that a rival's search may take
/// when the bound is to follow it.
const CONSTRUCTION_SHARE: f64 = 0.6;
const RIVAL_SHARE: f64 = 0.8;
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
/// While the gap is below this, the bound may well close it.
const NEAR_GAP: f64 = 0.003;
/// Roughly what an iteration of the search takes.
pub(super) const ITERATION_TIME: Duration = Duration::from_micros(14);

pub(super) type Round = Vec<(Role, Work, Budget)>;

pub(super) fn start_count(options: &Options, threads: usize) -> usize {
    match (options.method, options.budget) {
        (Method::Rule | Method::Policy, _) => 1,
        (Method::PaperLns | Method::Ga, _) => options.starts.unwrap_or(1),
        (Method::ProLns | Method::Milp, Budget::Iterations(_)) => options.starts.unwrap_or(DEFAULT_REPEATABLE_STARTS),
        (Method::ProLns | Method::Milp, Budget::Time(_)) => {
            options.starts.unwrap_or(threads.clamp(1, Options::MOST_STARTS))
        }
    }
}

impl Run {
    /// Closes the round and gives the next one's tasks, for `threads` threads. None means that the
    /// solve is over. Under an iteration count, the tasks do not depend on the arguments.
    pub fn next_round(&mut self, elapsed: Duration, threads: usize) -> Vec<Task> {
        self.close_round();
        let mut planned = match self.search_budget() {
            _ if self.rounds_begun == 0 => self.opening_round(threads.max(1)),
            _ if self.is_proved_optimal() => Vec::new(),
            Budget::Time(limit) => self.timed_round(limit, elapsed, threads.max(1)),
            Budget::Iterations(count) => self.counted_round(count),
        };
        if planned.is_empty() && std::mem::take(&mut self.awaits_milp) {
            let known = self.best.iter().map(|best| best.modes().to_vec());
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
    fn search_budget(&self) -> Budget {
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

    /// Whether the rule's plan may be the answer or a start, and is more than a comparison.
    pub(super) fn rule_competes(&self) -> bool {
        let Options { method, construction, .. } = self.options;
        method == Method::Rule || (method.searches() && construction != Construction::Random)
    }

    fn opening_round(&self, threads: usize) -> Round {
        let share = |share: f64| match self.search_budget() {
            Budget::Time(limit) => Budget::Time(limit.mul_f64(share)),
            counted @ Budget::Iterations(_) => counted,
        };
        let each = |of_all: f64| share(of_all / self.starts.div_ceil(threads) as f64);
        let rival_budget = each(if self.options.bound { RIVAL_SHARE } else { 1.0 });
        let (works, budget) = match (self.options.method, self.options.construction) {
            (Method::Rule, _) => return vec![(Role::Reference, Work::Rule, share(1.0))],
            (Method::Policy, _) => (vec![Work::Greedy], share(1.0)),
            (Method::PaperLns, _) => (vec![Work::PaperLns(self.options.paper); self.starts], rival_budget),
            (Method::Ga, _) => (vec![Work::Ga; self.starts], rival_budget),
            (Method::ProLns | Method::Milp, Construction::Rule) => (Vec::new(), each(CONSTRUCTION_SHARE)),
            (Method::ProLns | Method::Milp, Construction::Random) => {
                (vec![Work::Random; self.starts], each(CONSTRUCTION_SHARE))
            }
            (Method::ProLns | Method::Milp, Construction::Policy) => {
                // More would only wait their turn, and the better half replace the others anyway.
                let count =
                    if let Budget::Time(_) = self.options.budget { self.starts.min(threads) } else { self.starts };
                let works = (0..count).map(|start| if start == 0 { Work::Greedy } else { Work::Sampled });
                (works.collect(), share(CONSTRUCTION_SHARE))
            }
        };
        // The rule goes first, so that it has its time even if the others use all of theirs.
        let rule = (Role::Reference, Work::Rule, share(CONSTRUCTION_SHARE / 2.0));
        [rule].into_iter().chain(works.into_iter().map(|work| (Role::Start, work, budget))).collect()
    }

    fn timed_round(&mut self, limit: Duration, elapsed: Duration, threads: usize) -> Round {
        let left = limit.saturating_sub(elapsed);
        if left < Duration::from_millis(1) {
            return Vec::new();
        }
        let bounding = self.options.bound && self.dual.as_ref().is_none_or(|dual| !dual.has_converged());
        if !self.options.method.searches() {
            let length = Budget::Time(left.min(2 * LONGEST_ROUND));
            return self.bound_task(length).filter(|_| bounding).into_iter().collect();
        }

        let threads = threads.min(self.starts);
        let sweeps = self.dual.as_ref().map_or(0, |dual| dual.sweeps);
        let is_ripe = sweeps >= RIPE_SWEEPS;
        let bounding = bounding && self.bound_time < limit.mul_f64(BOUND_SHARES[usize::from(is_ripe)] * threads as f64);
        let has_prices = !bounding || (is_ripe && self.bound_time >= limit / 16);
        let spent = elapsed.div_duration_f64(limit);
        if let Some(iterations) = self.shaping_length(has_prices, spent, limit.div_duration_f64(ITERATION_TIME)) {
            // Unless it is of use now, the rest of the bound waits for the annealing, which needs fewer threads.
            let is_near = self.objective().is_some_and(|best| best - self.bound < NEAR_GAP * best);
            let bounding = bounding && (is_near || (self.is_beam_leading() && sweeps < FINE_SWEEPS));
            let length = ITERATION_TIME.mul_f64(iterations);
            let length = if bounding { length.min(limit / 16) } else { length };
            self.bound_time += if bounding { length } else { Duration::ZERO };
            let mut tasks = self.shaping_tasks(threads - usize::from(bounding), Budget::Time(length));
            tasks.extend(self.bound_task(Budget::Time(length)).filter(|_| bounding));
            return tasks;
        }

        let usual = (limit / ROUNDS).clamp(SHORTEST_ROUND, LONGEST_ROUND).max(self.set_up_time() * 10);
        let length = if left < usual * 3 / 2 { left } else { usual };
        // Starts beyond the threads take turns, as many as have time to do more than set up.
        let turns = self.starts.div_ceil(threads).min(length.div_duration_f64(self.set_up_time() * 10) as usize).max(1);
        let (searches, each) = (self.starts.min(turns * threads) - usize::from(bounding), length / turns as u32);
        self.bound_time += if bounding { each } else { Duration::ZERO };
        let mut tasks =
            self.search_tasks(searches, [spent, spent + length.div_duration_f64(limit)], Budget::Time(each));
        tasks.extend(self.bound_task(Budget::Time(each)).filter(|_| bounding));
        tasks
    }

    /// Roughly what a task spends before its first iteration.
    fn set_up_time(&self) -> Duration {
        Duration::from_nanos(200_000 + 50 * self.problem.modes.len() as u64)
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
        if let Some(length) = self.shaping_length(true, spent, count as f64).map(|length| length as u64) {
            self.iterations += length;
            return self.shaping_tasks(self.starts, Budget::Iterations(length));
        }
        let usual = (count / u64::from(ROUNDS)).clamp(*ITERATIONS_A_ROUND.start(), *ITERATIONS_A_ROUND.end());
        let length = usual.min(count - self.iterations);
        self.iterations += length;
        self.search_tasks(self.starts, [spent, self.iterations as f64 / count as f64], Budget::Iterations(length))
    }

    /// The better half of the chains go on. `spent` is the share of the budget that is spent at the round's
    /// start and at its end.
    fn search_tasks(&self, count: usize, spent: [f64; 2], budget: Budget) -> Round {
        let mode_shares: Arc<[f32]> = self.dual.as_ref().map(|dual| dual.mode_shares[..].into()).unwrap_or_default();
        let (since, cooled) = self.cooling_origin;
        let cooling = spent.map(|spent| cooled + (1.0 - cooled) * (spent - since) / (1.0 - since));
        let bound = if self.options.bound { self.bound } else { bound::uncontended(&self.problem) };
        let gap = self.objective().map_or(0.0, |best| best - bound);
        let leg = |chain: &Chain| Leg {
            plan: chain.plan.modes().to_vec(),
            memory: chain.memory.clone(),
            mode_shares: mode_shares.clone(),
            cooling,
            gap,
        };
        let survivors = self.chains.iter().take(count.div_ceil(2)).cycle();
        survivors.take(count).map(|chain| (Role::Search, Work::Search(leg(chain)), budget)).collect()
    }

    fn bound_task(&self, budget: Budget) -> Option<(Role, Work, Budget)> {
        let known = self.best.as_ref()?.modes().to_vec();
        Some((Role::Bound, Work::Bound { known, dual: self.dual.as_deref().cloned() }, budget))
    }
}
