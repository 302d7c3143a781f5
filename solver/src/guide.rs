//! Which modes are worth proposing.

use crate::ids::{Id, IdVec, Ids, ModeId, OperationId};
use crate::problem::Problem;
use crate::random::Random;

/// As many as fill a cache line.
const TICKETS: usize = 30;
/// How much a mode's plain cost counts beside the bound's routes, which count 1.
const BY_COST_WEIGHT: f32 = 0.25;
/// If the roots of an operation's shares sum to less than this, the routes seldom reached it, and count for less.
const LEAST_SHARES: f32 = 0.1;
/// What a typical operation's time adds to a mode's plain cost.
const COST_OF_TIME: f32 = 2.0;
/// A mode that is dearer than the cheapest by this much has a sixteenth of its odds.
const TOLERANCE: f32 = 2.0;
/// Keeps the odds of even the dearest mode above zero.
const MOST_EXCESS: f32 = 1e6;

/// A draw among one operation's modes, in which the likelier hold more tickets.
struct Lottery {
    first_mode: ModeId,
    /// Offsets from that mode.
    tickets: [u16; TICKETS],
}

impl Lottery {
    /// Tickets left over by rounding go by lot, so every mode has its turn in some round.
    fn new(modes: Ids<ModeId>, odds: &[f32], random: &mut Random) -> Self {
        let shift = random.unit() as f32;
        let mut offset = 0;
        let mut odds_so_far = odds[0];
        let tickets = std::array::from_fn(|ticket| {
            while odds_so_far * (TICKETS as f32) < ticket as f32 + shift && offset + 1 < odds.len() {
                offset += 1;
                odds_so_far += odds[offset];
            }
            offset as u16
        });
        Self { first_mode: modes.first(), tickets }
    }
}

pub(crate) struct Guide {
    lotteries: IdVec<OperationId, Lottery>,
}

impl Guide {
    /// `measure` gives a mode's carbon above its operation's cheapest, in cost units, and its duration, in the unit of
    /// `typical_duration`. `mode_shares` is how often the bound's routes took each mode, or empty.
    pub fn new(
        problem: &Problem,
        measure: impl Fn(ModeId) -> (f32, f32),
        typical_duration: f32,
        mode_shares: &[f32],
        random: &mut Random,
    ) -> Self {
        let per_time = 1.0 / typical_duration;
        let cost = |(carbon, duration): (f32, f32)| carbon + COST_OF_TIME * per_time * duration;
        let mut odds = IdVec::<ModeId, f32>::filled(problem.modes.len(), 0.0);
        let lotteries = problem.operations.iter().map(|operation| {
            let odds = &mut odds[operation.modes];
            set_by_cost(operation.modes.iter().map(|mode| cost(measure(mode))), odds);
            if let Some(shares) = mode_shares.get(operation.modes.indices()) {
                blend_in(shares, odds);
            }
            Lottery::new(operation.modes, odds, random)
        });
        Self { lotteries: lotteries.collect() }
    }

    #[inline]
    pub fn draw(&self, operation: OperationId, random: &mut Random) -> ModeId {
        let Lottery { first_mode, tickets } = &self.lotteries[operation];
        ModeId::new(first_mode.index() + usize::from(tickets[random.below(TICKETS)]))
    }
}

/// Odds that fall with what a mode costs in carbon and in its own job's time.
fn set_by_cost(costs: impl Iterator<Item = f32> + Clone, odds: &mut [f32]) {
    let least = costs.clone().fold(f32::INFINITY, f32::min);
    for (odds, cost) in odds.iter_mut().zip(costs) {
        let closeness = TOLERANCE / (TOLERANCE + (cost - least).min(MOST_EXCESS));
        *odds = closeness * closeness * closeness * closeness;
    }
    normalise(odds);
}

/// Leans the odds towards the modes that the bound's routes take. The root keeps their rarer modes in play.
fn blend_in(shares: &[f32], odds: &mut [f32]) {
    let total: f32 = shares.iter().map(|share| share.abs().sqrt()).sum();
    for (odds, share) in odds.iter_mut().zip(shares) {
        *odds = BY_COST_WEIGHT * *odds + share.abs().sqrt() / total.max(LEAST_SHARES);
    }
    normalise(odds);
}

fn normalise(odds: &mut [f32]) {
    let total: f32 = odds.iter().sum();
    odds.iter_mut().for_each(|odds| *odds /= total);
}
