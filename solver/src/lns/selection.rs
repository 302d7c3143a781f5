//! Which move to try next, and how many operations the marginal-impact move removes.

use super::moves::MOVES;
use crate::Error;
use crate::random::Random;

const COUNT: usize = MOVES.len();
/// How fast a move's record follows its results.
const FORGETTING: f32 = 1.0 / 512.0;
const REMOVAL_SIZES: std::ops::RangeInclusive<f32> = 2.0..=6.0;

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
}

/// Makes sure that a memory from elsewhere is one that [`Selector::memory`] could have given.
pub(crate) fn validate_memory(memory: &[f32]) -> Result<(), Error> {
    let fits = [0, 2 * COUNT + 1].contains(&memory.len()) && memory.iter().all(|x| (0.0..=1e30).contains(x));
    fits.then_some(()).ok_or_else(|| Error::Invalid("the search's memory is malformed".into()))
}

impl Selector {
    /// From a valid memory, which is empty at first.
    pub fn new(memory: &[f32]) -> Self {
        let recalled = |index: usize| memory.get(index).copied().unwrap_or(0.0);
        Self {
            gains: std::array::from_fn(recalled),
            efforts: std::array::from_fn(|index| recalled(COUNT + index)),
            removal_size: recalled(2 * COUNT).clamp(*REMOVAL_SIZES.start(), *REMOVAL_SIZES.end()),
            weights: [1.0; COUNT],
        }
    }

    pub fn memory(&self) -> Vec<f32> {
        [&self.gains[..], &self.efforts, &[self.removal_size]].concat()
    }

    /// The fourth root and the floor keep every move in play: those that gain least are often the only
    /// way out of a local optimum, and sharper weights measured worse.
    pub fn reweigh(&mut self) {
        let yields: [f32; COUNT] =
            std::array::from_fn(|index| (self.gains[index] + 1e-6) / (self.efforts[index] + 1e-3));
        let best = yields.into_iter().fold(0.0, f32::max);
        self.weights = std::array::from_fn(|index| MOVES[index].prior * (0.3 + (yields[index] / best).sqrt().sqrt()));
    }

    pub fn choose(&self, random: &mut Random) -> usize {
        random.weighted(&self.weights)
    }

    pub fn removal_size(&self) -> usize {
        self.removal_size as usize
    }

    pub fn record(&mut self, index: usize, verdict: Verdict, effort: f32) {
        let gain = if let Verdict::Improved(gain) = verdict { gain.min(1e6) } else { 0.0 };
        // The floor keeps a gain that only decays from becoming a subnormal number, which is slow.
        self.gains[index] = (self.gains[index] + FORGETTING * (gain - self.gains[index])).max(1e-12);
        self.efforts[index] += FORGETTING * (effort - self.efforts[index]);
        if index == super::moves::MARGINAL_IMPACT {
            // The paper's rule is one fewer after an improvement and one more after a failure. Most
            // iterations fail here, so it grows more slowly, and starts again once it has passed the most.
            let step = if gain > 0.0 { -1.0 } else { 0.125 };
            self.removal_size = (self.removal_size + step).max(*REMOVAL_SIZES.start());
            if self.removal_size > *REMOVAL_SIZES.end() {
                self.removal_size = *REMOVAL_SIZES.start();
            }
        }
    }
}
