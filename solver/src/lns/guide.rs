//! Which modes are worth proposing.

use super::shop::Shop;
use crate::random::Random;

const TICKETS: usize = 30;
/// How much a mode's plain cost counts beside the bound's routes, which count 1.
const BY_COST_WEIGHT: f32 = 0.25;

/// A lottery for each operation, in which the likelier modes hold more tickets.
pub(super) struct Guide {
    /// Each operation's first mode, and its tickets as offsets from that, in one cache line.
    tickets: Vec<(u32, [u16; TICKETS])>,
}

impl Guide {
    /// `mode_shares` is how often the bound's routes took each mode, or empty. Tickets left over by
    /// rounding go by lot, so every mode has its turn in some round.
    pub fn new(shop: &Shop, mode_shares: &[f32], random: &mut Random) -> Self {
        let mut odds = vec![0.0; shop.modes.len()];
        let mut tickets = Vec::with_capacity(shop.problem.operations.len());
        for operation in &shop.problem.operations {
            let modes = operation.modes.clone();
            let odds = &mut odds[modes.clone()];
            by_cost(shop, modes.clone(), odds);
            if let Some(shares) = mode_shares.get(modes.clone()) {
                let total: f32 = shares.iter().map(|share| share.abs().sqrt()).sum();
                for (odds, share) in odds.iter_mut().zip(shares) {
                    *odds = BY_COST_WEIGHT * *odds + share.abs().sqrt() / total.max(0.1);
                }
                normalise(odds);
            }
            let (offset, mut mode, mut passed) = (random.unit() as f32, 0, odds[0]);
            tickets.push((
                modes.start as u32,
                std::array::from_fn(|ticket| {
                    while passed * (TICKETS as f32) < ticket as f32 + offset && mode + 1 < odds.len() {
                        mode += 1;
                        passed += odds[mode];
                    }
                    mode as u16
                }),
            ));
        }
        Self { tickets }
    }

    pub fn draw(&self, operation: usize, random: &mut Random) -> u32 {
        let (first, offsets) = &self.tickets[operation];
        first + u32::from(offsets[random.below(TICKETS)])
    }
}

/// Odds that fall with what a mode costs in carbon and in its own job's time.
fn by_cost(shop: &Shop, modes: std::ops::Range<usize>, odds: &mut [f32]) {
    let per_time = 1.0 / shop.typical_duration as f32;
    let cost = |mode: usize| shop.modes[mode].carbon + 2.0 * per_time * shop.modes[mode].duration as f32;
    let least = modes.clone().map(cost).fold(f32::INFINITY, f32::min);
    for (odds, mode) in odds.iter_mut().zip(modes) {
        let closeness = 2.0 / (2.0 + (cost(mode) - least).min(1e6));
        *odds = closeness * closeness * closeness * closeness;
    }
    normalise(odds);
}

fn normalise(odds: &mut [f32]) {
    let total: f32 = odds.iter().sum();
    odds.iter_mut().for_each(|odds| *odds /= total);
}
