//! Which repair to accept, if any.

use super::repairs::LANES;
use crate::random::Random;

const FIRST_TEMPERATURE: f64 = 0.7;
const LAST_TEMPERATURE: f64 = 0.12;
const LEAST_TEMPERATURE: f64 = 1e-5;
/// The last temperature goes with this power of the heat.
const LASTING_HEAT: f64 = 0.15;
/// The odds that a repair which changes no cost may be taken.
const DRIFT: f64 = 0.5;
const DRAWS: usize = 1024;

/// Simulated annealing. Temperatures are in the search's units of cost, which scale with the instance.
pub(super) struct Annealing {
    temperature: f32,
    first_temperature: f64,
    last_temperature: f64,
    /// Exponential draws. Reading a run of them from a random place is far cheaper than drawing afresh.
    tolerances: Vec<f32>,
}

impl Annealing {
    /// Where little is left to gain, the differences that are left are small too, and the cooling goes further. It
    /// begins at `heat` times the usual temperature.
    pub fn new(gap_an_operation: f64, heat: f64, random: &mut Random) -> Self {
        Self {
            first_temperature: heat * FIRST_TEMPERATURE,
            last_temperature: heat.powf(LASTING_HEAT) * gap_an_operation.clamp(LEAST_TEMPERATURE, LAST_TEMPERATURE),
            temperature: 0.0,
            tolerances: (0..DRAWS + LANES).map(|_| -(1.0 - random.unit()).ln() as f32).collect(),
        }
    }

    /// `progress` runs from 0 to 1 over the whole solve.
    pub fn cool_to(&mut self, progress: f64) {
        let fall = self.last_temperature / self.first_temperature;
        self.temperature = (self.first_temperature * fall.powf(progress)) as f32;
    }

    /// Each repair has the Metropolis test of its own, and the one that passes by most is taken. One that
    /// changes no cost has often changed nothing, so at most the first lane's counts.
    pub fn choose(&self, changes: &[f32], random: &mut Random) -> Option<usize> {
        let tolerances = &self.tolerances[random.below(DRAWS)..];
        let drifts = random.chance(DRIFT);
        let mut best = (0.0, usize::MAX);
        for (lane, (&change, tolerance)) in changes.iter().zip(tolerances).enumerate() {
            let excess = change - self.temperature * tolerance;
            let counts = (change != 0.0) | (drifts & (lane == 0));
            best = std::hint::select_unpredictable(counts & (excess < best.0), (excess, lane), best);
        }
        (best.1 < changes.len()).then_some(best.1)
    }
}
