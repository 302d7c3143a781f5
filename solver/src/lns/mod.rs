//! The search for plain shops: adaptive large neighbourhood search.
//!
//! An iteration picks a move and a place in the schedule, drafts sixteen ways to destroy and repair it
//! there, times them all exactly in vector lanes, and accepts at most one. The loop allocates nothing.

mod annealing;
mod compact;
mod draft;
mod hotspots;
mod machine_index;
mod moves;
mod repairs;
mod rolling;
mod selection;
mod state;
mod window;

use std::sync::Arc;

use annealing::Annealing;
use compact::CompactProblem;
use draft::Draft;
use hotspots::Hotspots;
use moves::MOVES;
use repairs::{LANES, Repairs};
pub(crate) use rolling::iterations_to_roll;
pub(crate) use selection::validate_memory;
use selection::{Selector, Verdict};
use state::State;

use crate::bound::Prices;
use crate::budget::Meter;
use crate::plan::Steps;
use crate::random::Random;
use crate::{Error, Plan, Problem};

/// The clock is read, and the temperature and weights are set, once in this many iterations.
const STRIDE: u64 = 32;
/// What timing the lanes counts for in the effort of an iteration, where an attempt or an edit counts 1.
const TIMING_EFFORT: usize = 4 * LANES;

/// One stretch of a search.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Leg {
    /// The plan to go on from.
    pub plan: Steps,
    /// What the last leg learnt of the moves; empty at first.
    pub memory: Vec<f32>,
    /// How often the bound's routes take each mode; empty if that is not known. A round's legs share it.
    pub mode_shares: Arc<[f32]>,
    /// If they are given, a long plan is searched a window at a time. A round's legs share them.
    pub prices: Option<Arc<Prices>>,
    /// The part of the whole cooling, from 0 to 1, that this leg covers.
    pub cooling: [f64; 2],
    /// The best objective known, less the best bound.
    pub gap: f64,
    /// If given, only the operations that start in these ticks may move, and only within them.
    pub window: Option<std::ops::Range<i64>>,
}

/// The best plan that a leg met, the plan that it ended on, and what it learnt of the moves.
pub(crate) struct Ending {
    pub best: Steps,
    pub current: Steps,
    pub memory: Vec<f32>,
}

/// The best plan met. It is copied only when the search leaves it for a worse one, which is far rarer than finding it.
struct Incumbent {
    /// Out of date while `excess` is zero.
    modes: Vec<u32>,
    /// How much dearer the current plan is.
    excess: f64,
}

impl Incumbent {
    /// Takes note that the cost of `current` is about to change by `change`.
    fn follow(&mut self, current: &State, change: f32) {
        if self.excess == 0.0 && change > 0.0 {
            current.copy_modes(&mut self.modes);
        }
        self.excess = (self.excess + f64::from(change)).max(0.0);
    }

    fn into_modes(mut self, current: &State) -> Vec<u32> {
        if self.excess == 0.0 {
            current.copy_modes(&mut self.modes);
        }
        self.modes
    }
}

pub(crate) fn search(problem: &Problem, leg: Leg, mut random: Random, meter: &Meter) -> Result<Ending, Error> {
    let plan = Plan::from_steps(problem, &leg.plan)?;
    validate_memory(&leg.memory)?;
    match leg.prices.as_ref().filter(|_| problem.is_long) {
        Some(prices) => {
            prices.validate(problem).map(|()| rolling::roll(problem, &plan, &leg, prices, &mut random, meter))
        }
        None => Ok(anneal(&CompactProblem::new(problem, &[]), leg, 1.0, &mut random, meter)),
    }
}

/// Searches the whole of `compact`, from `heat` times the usual temperature.
fn anneal(compact: &CompactProblem, leg: Leg, heat: f64, random: &mut Random, meter: &Meter) -> Ending {
    let guide = compact.guide(&leg.mode_shares, random);
    let mut annealing = Annealing::new(leg.gap / compact.cost_unit / leg.plan.modes.len() as f64, heat, random);
    let mut state = State::new(compact, &leg.plan.modes);
    let mut repairs = Repairs::new(compact);
    let mut selector = Selector::new(&leg.memory, compact.problem.modes.len() > compact.problem.operations.len());
    let mut hotspots = Hotspots::new(compact);
    let mut best = Incumbent { modes: leg.plan.modes, excess: 0.0 };

    let mut done = 0;
    while let Some(progress) = meter.progress(done) {
        annealing.cool_to(leg.cooling[0] + progress * (leg.cooling[1] - leg.cooling[0]));
        selector.reweigh();
        hotspots.survey(compact, &state);
        for _ in 0..meter.allowance(done, STRIDE) {
            done += 1;
            let chosen = selector.choose(random);
            let focus = hotspots.window(random);
            let draft = Draft {
                compact,
                state: &state,
                guide: &guide,
                random,
                repairs: &mut repairs,
                focus,
                removal_size: selector.removal_size(),
            };
            let attempts = draft.fill_lanes(MOVES[chosen].draft);

            let changes = repairs.evaluate(compact, &state);
            let mut verdict = Verdict::Rejected;
            if let Some(lane) = annealing.choose(&changes[..repairs.count()], random) {
                let change = changes[lane];
                best.follow(&state, change);
                let before = if cfg!(debug_assertions) { state.cost(compact) } else { 0.0 };
                repairs.commit(lane, compact, &mut state);
                debug_assert!(is_as_predicted(before, state.cost(compact), change));
                verdict = if change < 0.0 { Verdict::Improved(-change) } else { Verdict::Accepted };
            }
            selector.record(chosen, verdict, (TIMING_EFFORT + attempts + repairs.edit_count()) as f32);
        }
    }

    let mut current = vec![0; compact.problem.operations.len()];
    state.copy_modes(&mut current);
    Ending { best: best.into_modes(&state).into(), current: current.into(), memory: selector.memory() }
}

/// Whether a cost went from `before` to `after` by `change`, but for the rounding of single precision.
fn is_as_predicted(before: f64, after: f64, change: f32) -> bool {
    (after - before - f64::from(change)).abs() <= 1e-4 * (1.0 + before + f64::from(change.abs()))
}
