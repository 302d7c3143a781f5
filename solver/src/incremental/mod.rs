//! The search for floors: simulated annealing that times again only what each move disturbs.
//!
//! It asks [`Problem::time`] for every timing, so it honours whatever rules that has. A move takes some operations out
//! of their machines' sequences and puts them back, the change spreads until it dies out, and the move is kept or
//! taken back. The loop allocates nothing.
//!
//! Its constants were set by a factorial trial on floors of 60 to 600 jobs, in which none moved the mean result by
//! as much as half a percent.

mod draft;
mod margins;
mod moves;
mod placement;
mod record;
mod ripple;
mod sequences;
mod waiting;

use draft::Draft;
use margins::Margins;
use moves::MOVES;
use record::Record;
use ripple::Ripple;
use sequences::Sequences;
pub(crate) use waiting::without_needless_waits;
use waiting::{Climate, Router};

use crate::budget::{Meter, TIMINGS_AN_ITERATION};
use crate::guide::Guide;
use crate::ids::ModeId;
use crate::lns::{Ending, Leg};
use crate::random::Random;
use crate::{Error, Plan, Problem};

/// In units of a typical job's penalty over a typical operation.
const FIRST_TEMPERATURE: f64 = 1.2;
const LAST_TEMPERATURE: f64 = 0.02;
/// Where less than that is left to gain on each operation, the cooling goes on down to it, though not below this.
const LEAST_TEMPERATURE: f64 = 1e-5;
/// The clock is read, and the temperature and the tickets are set, once in this many iterations.
const STRIDE: u64 = 8;
/// What a move costs beside the operations that it times, and what a survey costs for each operation, in timings.
const MOVE_EFFORT: u64 = 8;
const SURVEY_EFFORT: u64 = 2;
/// The margins are surveyed again once so many timings have been made for each operation.
const SURVEY_INTERVAL: u64 = 60;
/// A job is expected to queue for this many typical operations before each of its own.
const QUEUEING: f64 = 0.6;
/// The rest are for carbon that depends on the time. Modes are drawn as if this share of it were at stake.
const CARBON_GUIDANCE: f64 = 0.2;
/// A [`Ripple`]'s two hopes, in all that is at stake and in the carbon.
const TIMED_HOPES: [f64; 2] = [4.0, 0.3];
/// The odds that operations follow a move to earlier starts even where that seems not to pay.
const FOLLOWING: f64 = 0.3;

pub(crate) fn search(problem: &Problem, leg: Leg, mut random: Random, meter: &Meter) -> Result<Ending, Error> {
    let count = problem.operations.len() as u64;
    let mut sequences = Sequences::new(problem, &Plan::from_steps(problem, &leg.plan)?);
    leg.window.clone().into_iter().for_each(|window| sequences.confine(window));
    let latest = problem.latest_alone(problem.ticks_of(QUEUEING));
    let mut margins = Margins::new(problem);
    let mut ripple = Ripple::new(problem);
    let mut record = Record::of(&sequences);
    let mut router = Router::new(problem.longest_job());
    let (is_timed, climate) = (problem.power().is_some(), Climate::of(&sequences));
    let unit = if is_timed { CARBON_GUIDANCE * climate.carbon + climate.time } else { problem.cost_unit() };
    let guide = guide(problem, unit, &leg.mode_shares, &mut random);
    let timed_moves = waiting::moves(climate.urgency);
    let moves: &[_] = if is_timed { &timed_moves } else { &MOVES };
    let weights: Vec<f32> = moves.iter().map(|own| own.weight).collect();
    let time_step = problem.power().map_or(1, |power| crate::timing::gcd(problem.time_step(), power.intensity.step()));
    if is_timed {
        (ripple.hope, ripple.hope_of_delay) = (TIMED_HOPES[0] * climate.unit(), TIMED_HOPES[1] * climate.carbon);
    }
    let last_temperature = (leg.gap / problem.cost_unit() / count as f64).clamp(LEAST_TEMPERATURE, LAST_TEMPERATURE);

    let (mut timings, mut next_survey) = (0, 0);
    while let Some(progress) = meter.progress(timings / TIMINGS_AN_ITERATION) {
        let cooled = leg.cooling[0] + progress * (leg.cooling[1] - leg.cooling[0]);
        let temperature = match is_timed {
            true => climate.temperature(cooled),
            false => problem.cost_unit() * FIRST_TEMPERATURE * (last_temperature / FIRST_TEMPERATURE).powf(cooled),
        };
        if timings >= next_survey {
            margins.survey(&sequences);
            timings += SURVEY_EFFORT * count;
            next_survey = timings + SURVEY_INTERVAL * count;
        }
        let tickets = margins.tickets_near_a_time(&mut random);
        if tickets.is_empty() {
            break;
        }
        let stride_end = timings + STRIDE * TIMINGS_AN_ITERATION;
        while timings < stride_end {
            let operation = tickets[random.below(tickets.len())];
            let chosen = &moves[random.weighted(&weights)];
            let mut draft = Draft {
                problem,
                sequences: &mut sequences,
                guide: &guide,
                margins: &margins,
                latest: &latest,
                random: &mut random,
                timings: MOVE_EFFORT,
                holds: false,
                time_step,
                climate,
                temperature,
                router: &mut router,
            };
            (chosen.draft)(&mut draft, operation);
            timings += draft.timings;

            let tolerance = -temperature * margins.heat(operation) * (1.0 - random.unit()).ln();
            ripple.follows = !is_timed || random.chance(FOLLOWING);
            let is_new = !sequences.is_unchanged() && sequences.keeps_to_window();
            match is_new.then(|| ripple.spread(&mut sequences, &margins, tolerance, &mut timings)).flatten() {
                Some(change) => record.keep(&mut sequences, change),
                None => sequences.restore(),
            }
        }
    }
    let [mut best, mut current] = [record, Record::of(&sequences)].map(Record::into_steps);
    if leg.window.is_some() && !is_timed {
        // Only the window held anything back, and no operation is the later without it.
        (best.holds, current.holds) = Default::default();
    } else {
        debug_assert!(sequences.agrees_with(&Plan::from_steps(problem, &current)?));
    }
    Ok(Ending { best, current, memory: Vec::new() })
}

fn guide(problem: &Problem, unit: f64, mode_shares: &[f32], random: &mut Random) -> Guide {
    let carbon_and_time = |mode: ModeId| {
        let mode = &problem.modes[mode];
        let carbon = (mode.cost - problem.operations[mode.operation].cheapest) / unit;
        (carbon.min(f64::from(f32::MAX)) as f32, mode.duration as f32)
    };
    Guide::new(problem, carbon_and_time, problem.typical_duration as f32, mode_shares, random)
}
