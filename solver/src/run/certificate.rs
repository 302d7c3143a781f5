//! Prices that prove a lower bound. A task only claims their bound: what is reported is evaluated again from them.

use std::sync::{Arc, OnceLock};

use super::Dual;
use crate::Problem;

/// The share of a claim by which another processor's evaluation may differ.
const ROUNDING: f64 = 1e-6;

/// The prices behind a stage's best bound.
pub struct Certificate {
    problem: Arc<Problem>,
    dual: Arc<Dual>,
    claimed: f64,
    evaluated: OnceLock<f64>,
}

impl Certificate {
    pub(super) fn new(problem: Arc<Problem>, dual: Arc<Dual>, claimed: f64) -> Self {
        Self { problem, dual, claimed, evaluated: OnceLock::new() }
    }

    /// The bound that the prices prove. The first call takes a sweep over all jobs, on whichever thread makes it.
    pub fn bound(&self) -> f64 {
        *self.evaluated.get_or_init(|| {
            let overdue_cost = self.problem.condensed().map_or(0.0, |condensed| condensed.overdue_cost);
            self.dual.bound(self.problem.priced()) + overdue_cost
        })
    }

    pub(super) fn is_evaluated(&self) -> bool {
        self.evaluated.get().is_some()
    }

    /// What the task claimed, if the prices have been evaluated and prove less.
    pub fn refuted_claim(&self) -> Option<f64> {
        self.evaluated.get().filter(|&&proved| proved < self.claimed * (1.0 - ROUNDING)).map(|_| self.claimed)
    }
}
