//! Which move to try next, and how many operations the marginal-impact move removes.

use super::moves::{MARGINAL_IMPACT, MOVES};
use crate::Error;
use crate::random::Random;

const COUNT: usize = MOVES.len();
/// How fast a move's record follows its results.
const FORGETTING: f32 = 1.0 / 512.0;
const REMOVAL_SIZES: std::ops::RangeInclusive<f32> = 2.0..=6.0;
/// The paper's rule is to remove one fewer after an improvement and one more after a failure. Most iterations fail
/// here, so the size grows by only this much.
const REMOVAL_GROWTH: f32 = 0.125;
/// The part of a move's weight that does not depend on its results. The other part is from 0 to 1.
const BASE_WEIGHT: f32 = 0.3;
/// Added to a move's record, so that one that is untried has a yield.
const PRIOR_GAIN: f32 = 1e-6;
const PRIOR_EFFORT: f32 = 1e-3;
const MOST_GAIN: f32 = 1e6;
/// Keeps a gain that only decays from becoming a subnormal number, which is slow.
const LEAST_GAIN: f32 = 1e-12;
/// Above any number in a memory, yet finite.
const MOST_REMEMBERED: f32 = 1e30;

/// What came of an iteration.
#[derive(Clone, Copy)]
pub(super) enum Verdict {
    Rejected,
    /// The cost rose or stayed.
    Accepted,
    /// The cost fell by so much.
    Improved(f32),
}

/// Roulette selection. A move's weight follows the improvement that it has lately made for its effort.
pub(super) struct Selector {
    gains: [f32; COUNT],
    efforts: [f32; COUNT],
    removal_size: f32,
    weights: [f32; COUNT],
    /// Whether any operation has a choice of machines.
    is_flexible: bool,
}

/// Makes sure that a memory from elsewhere is one that [`Selector::memory`] could have given.
pub(crate) fn validate_memory(memory: &[f32]) -> Result<(), Error> {
    let fits = [0, 2 * COUNT + 1].contains(&memory.len()) && memory.iter().all(|x| (0.0..=MOST_REMEMBERED).contains(x));
    fits.then_some(()).ok_or_else(|| Error::Invalid("the search's memory is malformed".into()))
}

impl Selector {
    /// From a valid memory, which is empty at first.
    pub fn new(memory: &[f32], is_flexible: bool) -> Self {
        let recalled = |index: usize| memory.get(index).copied().unwrap_or(0.0);
        Self {
            gains: std::array::from_fn(recalled),
            efforts: std::array::from_fn(|index| recalled(COUNT + index)),
            removal_size: recalled(2 * COUNT).clamp(*REMOVAL_SIZES.start(), *REMOVAL_SIZES.end()),
            weights: [1.0; COUNT],
            is_flexible,
        }
    }

    pub fn memory(&self) -> Vec<f32> {
        [&self.gains[..], &self.efforts, &[self.removal_size]].concat()
    }

    /// The fourth root and the base weight keep every move in play: those that gain least are often the only
    /// way out of a local optimum, and sharper weights measured worse.
    pub fn reweigh(&mut self) {
        let yields: [f32; COUNT] =
            std::array::from_fn(|index| (self.gains[index] + PRIOR_GAIN) / (self.efforts[index] + PRIOR_EFFORT));
        let best = yields.into_iter().fold(0.0, f32::max);
        let prior = |index: usize| if MOVES[index].reassigns && !self.is_flexible { 0.0 } else { MOVES[index].prior };
        self.weights = std::array::from_fn(|index| prior(index) * (BASE_WEIGHT + (yields[index] / best).sqrt().sqrt()));
    }

    pub fn choose(&self, random: &mut Random) -> usize {
        random.weighted(&self.weights)
    }

    pub fn removal_size(&self) -> usize {
        self.removal_size as usize
    }

    pub fn record(&mut self, index: usize, verdict: Verdict, effort: f32) {
        let gain = if let Verdict::Improved(gain) = verdict { gain.min(MOST_GAIN) } else { 0.0 };
        self.gains[index] = (self.gains[index] + FORGETTING * (gain - self.gains[index])).max(LEAST_GAIN);
        self.efforts[index] += FORGETTING * (effort - self.efforts[index]);
        if index == MARGINAL_IMPACT {
            self.adapt_removal_size(gain > 0.0);
        }
    }

    /// The size starts again from the least once it has passed the most.
    fn adapt_removal_size(&mut self, has_improved: bool) {
        let size = self.removal_size + if has_improved { -1.0 } else { REMOVAL_GROWTH };
        self.removal_size = if REMOVAL_SIZES.contains(&size) { size } else { *REMOVAL_SIZES.start() };
    }
}
