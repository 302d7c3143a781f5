//! Which repair to accept, if any.

use super::repairs::LANES;
use crate::random::Random;

const FIRST_TEMPERATURE: f64 = 0.7;
const LAST_TEMPERATURE: f64 = 0.12;
const LEAST_TEMPERATURE: f64 = 1e-5;
const DRAWS: usize = 1024;

/// Simulated annealing. Temperatures are in the search's units of cost, which scale with the instance.
pub(super) struct Annealing {
    temperature: f32,
    last_temperature: f64,
    /// Exponential draws. Reading a run of them from a random place is far cheaper than drawing afresh.
    tolerances: Vec<f32>,
}

impl Annealing {
    /// Where little is left to gain, the differences that are left are small too, and the cooling goes further.
    pub fn new(gap_an_operation: f64, random: &mut Random) -> Self {
        Self {
            last_temperature: gap_an_operation.clamp(LEAST_TEMPERATURE, LAST_TEMPERATURE),
            temperature: 0.0,
            tolerances: (0..DRAWS + LANES).map(|_| -(1.0 - random.unit()).ln() as f32).collect(),
        }
    }

    /// `progress` runs from 0 to 1 over the whole solve.
    pub fn cool_to(&mut self, progress: f64) {
        self.temperature = (FIRST_TEMPERATURE * (self.last_temperature / FIRST_TEMPERATURE).powf(progress)) as f32;
    }

    /// Each repair has the Metropolis test of its own, and the one that passes by most is taken. One that
    /// changes no cost has often changed nothing, so at most the first lane's counts.
    pub fn choose(&self, changes: &[f32], random: &mut Random) -> Option<usize> {
        let tolerances = &self.tolerances[random.below(DRAWS)..];
        let drifts = random.chance(0.5);
        let mut best = (0.0, usize::MAX);
        for (lane, (&change, tolerance)) in changes.iter().zip(tolerances).enumerate() {
            let excess = change - self.temperature * tolerance;
            let counts = (change != 0.0) | (drifts & (lane == 0));
            best = std::hint::select_unpredictable(counts & (excess < best.0), (excess, lane), best);
        }
        (best.1 < changes.len()).then_some(best.1)
    }
}
