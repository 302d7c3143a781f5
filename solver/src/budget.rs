//! How long a piece of work may run.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// An amount of work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Budget {
    /// Wall time.
    Time(Duration),
    /// A count of iterations, which gives a repeatable result.
    Iterations(u64),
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

    /// A meter for the first `share` of this one's budget, and the budget that is then left.
    pub fn split(&self, share: f64) -> (Self, Budget) {
        let (first, rest) = match self.budget {
            Budget::Time(limit) => (Budget::Time(limit.mul_f64(share)), Budget::Time(limit.mul_f64(1.0 - share))),
            Budget::Iterations(limit) => {
                let first = ((limit as f64 * share) as u64).min(limit);
                (Budget::Iterations(first), Budget::Iterations(limit - first))
            }
        };
        (Self { budget: first, ..*self }, rest)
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
