//! Adaptive large neighbourhood search.
//!
//! An iteration picks a move and a place in the schedule, drafts sixteen ways to destroy and repair it
//! there, times them all exactly in vector lanes, and accepts at most one. The loop allocates nothing.

mod annealing;
mod draft;
mod guide;
mod haystack;
mod hotspots;
mod moves;
mod repairs;
mod selection;
mod shop;
mod state;

use std::sync::Arc;

use annealing::Annealing;
use draft::Draft;
use guide::Guide;
use hotspots::Hotspots;
use moves::MOVES;
use repairs::{LANES, Repairs};
pub(crate) use selection::validate_memory;
use selection::{Selector, Verdict};
use shop::Shop;
use state::State;

use crate::budget::Meter;
use crate::random::Random;
use crate::{Error, Plan, Problem};

/// The clock is read, and the temperature and weights are set, once in this many iterations.
const STRIDE: u64 = 32;
/// A move is asked at most this often to fill the lanes.
const MOST_ATTEMPTS: usize = 40;

/// One stretch of a search.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Leg {
    /// The plan to go on from.
    pub plan: Vec<u32>,
    /// What the last leg learnt of the moves; empty at first.
    pub memory: Vec<f32>,
    /// How often the bound's routes take each mode; empty if that is not known. A round's legs share it.
    pub mode_shares: Arc<[f32]>,
    /// The part of the whole cooling, from 0 to 1, that this leg covers.
    pub cooling: [f64; 2],
    /// The best objective known, less the best bound.
    pub gap: f64,
}

/// The best plan that a leg met, the plan that it ended on, and what it learnt of the moves.
pub(crate) struct Ending {
    pub best: Vec<u32>,
    pub current: Vec<u32>,
    pub memory: Vec<f32>,
}

pub(crate) fn search(problem: &Problem, leg: Leg, mut random: Random, meter: &Meter) -> Result<Ending, Error> {
    Plan::new(problem, &leg.plan)?;
    validate_memory(&leg.memory)?;
    let shop = Shop::new(problem);
    let guide = Guide::new(&shop, &leg.mode_shares, &mut random);
    let mut annealing = Annealing::new(leg.gap / Shop::cost_unit(problem) / leg.plan.len() as f64, &mut random);
    let (mut state, mut repairs) = (State::new(&shop, &leg.plan), Repairs::new(&shop));
    let (mut selector, mut hotspots, mut best) = (Selector::new(&leg.memory), Hotspots::new(&shop), leg.plan);
    // While it is zero the current plan is the best, and `best` is brought up to date only on leaving it.
    let mut above_best = 0.0;

    let mut done = 0;
    while let Some(progress) = meter.progress(done) {
        annealing.cool_to(leg.cooling[0] + progress * (leg.cooling[1] - leg.cooling[0]));
        selector.reweigh();
        hotspots.survey(&shop, &state);
        for _ in 0..meter.allowance(done, STRIDE) {
            done += 1;
            let (chosen, removal_size) = (selector.choose(&mut random), selector.removal_size());
            let focus = hotspots.window(&mut random);
            repairs.clear();
            let mut draft = Draft {
                shop: &shop,
                state: &state,
                guide: &guide,
                random: &mut random,
                repairs: &mut repairs,
                focus,
                removal_size,
            };
            let mut attempts = 0;
            while attempts < MOST_ATTEMPTS && !draft.repairs.is_full() {
                (MOVES[chosen].draft)(&mut draft);
                draft.repairs.end_repair();
                attempts += 1;
            }

            let (changes, (drafted, edits)) = (repairs.evaluate(&shop, &state), repairs.size());
            let verdict = annealing.choose(&changes[..drafted], &mut random).map_or(Verdict::Rejected, |lane| {
                let change = changes[lane];
                if above_best == 0.0 && change > 0.0 {
                    state.copy_modes(&mut best);
                }
                let before = if cfg!(debug_assertions) { state.cost(&shop) } else { 0.0 };
                repairs.commit(lane, &shop, &mut state);
                debug_assert!(
                    (state.cost(&shop) - before - f64::from(change)).abs()
                        <= 1e-4 * (1.0 + before + f64::from(change.abs()))
                );
                above_best = (above_best + f64::from(change)).max(0.0);
                if change < 0.0 { Verdict::Improved(-change) } else { Verdict::Accepted }
            });
            selector.record(chosen, verdict, (4 * LANES + attempts + edits) as f32);
        }
    }

    let mut current = best.clone();
    state.copy_modes(&mut current);
    if above_best == 0.0 {
        best.copy_from_slice(&current);
    }
    Ok(Ending { best, current, memory: selector.memory() })
}
