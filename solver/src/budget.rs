//! How long a piece of work may run.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Engines that time one operation after another count so many as an iteration, which takes about as long.
pub(crate) const TIMINGS_AN_ITERATION: u64 = 512;

/// Roughly what an iteration of the search takes.
pub(crate) const ITERATION_TIME: Duration = Duration::from_micros(14);

/// An amount of work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Budget {
    /// Wall time.
    Time(Duration),
    /// A count of iterations, which gives a repeatable result.
    Iterations(u64),
}

impl Budget {
    /// About how many it is worth.
    pub(crate) fn iterations(self) -> f64 {
        match self {
            Self::Time(length) => length.div_duration_f64(ITERATION_TIME),
            Self::Iterations(count) => count as f64,
        }
    }

    pub(crate) fn times(self, share: f64) -> Self {
        match self {
            Self::Time(limit) => Self::Time(limit.mul_f64(share)),
            Self::Iterations(count) => Self::Iterations((count as f64 * share) as u64),
        }
    }
}

/// A budget being spent, and a flag that ends it at once.
#[derive(Clone, Copy)]
pub(crate) struct Meter<'a> {
    budget: Budget,
    started: Instant,
    stop: &'a AtomicBool,
}

impl<'a> Meter<'a> {
    pub fn start(budget: Budget, stop: &'a AtomicBool) -> Self {
        Self { budget, started: Instant::now(), stop }
    }

    pub fn unlimited() -> Meter<'static> {
        static NEVER: AtomicBool = AtomicBool::new(false);
        Meter::start(Budget::Iterations(u64::MAX), &NEVER)
    }

    /// A meter for the first `share` of this one's budget.
    pub fn first(&self, share: f64) -> Self {
        Self { budget: self.budget.times(share), ..*self }
    }

    /// A meter for what follows [`Self::first`], from now.
    pub fn rest(&self, share: f64) -> Self {
        let most = self.budget.times(1.0 - share);
        let budget = match (most, self.time_left()) {
            (Budget::Time(most), Some(left)) => Budget::Time(most.min(left)),
            _ => most,
        };
        Self::start(budget, self.stop)
    }

    /// A meter for turn number `index` of `count` equal ones, from now.
    pub fn turn(&self, index: usize, count: usize) -> Self {
        let budget = match self.time_left() {
            Some(left) => Budget::Time(left.div_f64((count - index) as f64)),
            None => self.budget.times(1.0 / count as f64),
        };
        Self::start(budget, self.stop)
    }

    /// About how many its whole budget is worth.
    pub fn iterations(&self) -> u64 {
        self.budget.iterations() as u64
    }

    /// The share spent after `iterations`, or `None` once nothing is left.
    pub fn progress(&self, iterations: u64) -> Option<f64> {
        let share = match self.budget {
            Budget::Time(limit) => self.started.elapsed().as_secs_f64() / limit.as_secs_f64(),
            Budget::Iterations(limit) => iterations as f64 / limit as f64,
        };
        Some(share).filter(|&share| share < 1.0 && !self.stop.load(Ordering::Relaxed))
    }

    /// Whether work that is not counted in iterations has to end.
    pub fn is_out_of_time(&self) -> bool {
        self.stop.load(Ordering::Relaxed) || self.time_left().is_some_and(|left| left.is_zero())
    }

    pub fn time_left(&self) -> Option<Duration> {
        match self.budget {
            Budget::Time(limit) => Some(limit.saturating_sub(self.started.elapsed())),
            Budget::Iterations(_) => None,
        }
    }

    /// At most `wanted` more iterations, after `done`.
    pub fn allowance(&self, done: u64, wanted: u64) -> u64 {
        match self.budget {
            Budget::Time(_) => wanted,
            Budget::Iterations(limit) => wanted.min(limit.saturating_sub(done)),
        }
    }
}
