//! A long plan, annealed a [`Window`] at a time from first to last. So a move's cost does not grow with the plan.

use std::ops::Range;

use super::compact::CompactProblem;
use super::window::{Seam, Window};
use super::{Ending, Leg, anneal};
use crate::bound::Prices;
use crate::budget::Meter;
use crate::ids::{Id, ModeId};
use crate::plan::Steps;
use crate::random::Random;
use crate::timing::Timeline;
use crate::{Plan, Problem};

/// A window holds so many operations, and begins so many after the one before.
const OPERATIONS: usize = 400;
const STEP: usize = 160;
/// So many operations after it are timed, to see what it could hold up.
const LOOK_AHEAD: usize = 2000;
/// A window is worth so many iterations, and no fewer than the least. A smaller budget goes to a part of the plan.
const ITERATIONS: u64 = 1200;
const LEAST_ITERATIONS: u64 = 300;
/// A move has more at stake where the machines' time is dear. Each typical rate in their mean price adds this share to
/// the temperature.
const HEAT: f64 = 0.3;
const LEAST_HEAT: f64 = 1.5;
const MOST_HEAT: f64 = 1e6;
/// Every window ends cold, so it begins only as far along as this power of the whole cooling.
const LINGERING: f64 = 2.5;
/// A long plan has long queues, so its moves reach this many times as far.
const REACH: f64 = 2.0;

/// The iterations that one pass over so many operations is worth.
pub(crate) fn iterations_to_roll(operations: usize) -> u64 {
    ITERATIONS * (operations / STEP + 1) as u64
}

/// One pass over the operations that start in the leg's window of time. The plan may come out worse.
pub(super) fn roll(
    problem: &Problem,
    plan: &Plan,
    leg: &Leg,
    prices: &Prices,
    random: &mut Random,
    meter: &Meter,
) -> Ending {
    let timings = plan.timings(problem);
    let start = |&mode: &ModeId| timings[problem.modes[mode].operation].timing.start;
    let mut list: Vec<ModeId> = plan.modes().iter().map(|&mode| mode.into()).collect();
    list.sort_by_key(start);
    let position = |time| list.partition_point(|mode| start(mode) < time);
    let span = leg.window.as_ref().map_or(0..list.len(), |times| position(times.start)..position(times.end));

    let mut windows = windows_over(span, random);
    let affordable = (meter.iterations() / LEAST_ITERATIONS).max(1) as usize;
    windows.drain(..random.below(windows.len().saturating_sub(affordable) + 1));
    windows.truncate(affordable);

    let end = windows.last().map_or(0, |last| last.end);
    let seam = list.get(end).map(|next| {
        let mut planned = Timeline::new(problem);
        list[..end].iter().for_each(|&mode| _ = planned.place(problem, mode));
        Seam { time: start(next), planned }
    });

    let (mut done, mut memory) = (Timeline::new(problem), leg.memory.clone());
    for (index, positions) in windows.iter().enumerate().take_while(|_| !meter.is_out_of_time()) {
        list[done.placed.len()..positions.start].iter().for_each(|&mode| _ = done.place(problem, mode));
        let after = &list[positions.end..(positions.end + LOOK_AHEAD).min(list.len())];
        let window = Window::new(
            problem,
            prices,
            &done,
            &list[positions.clone()],
            after,
            seam.as_ref().filter(|_| positions.end == end),
        );
        let own_leg = Leg {
            plan: window.plan.into(),
            memory,
            mode_shares: window.origins.iter().filter_map(|mode| leg.mode_shares.get(mode.index())).copied().collect(),
            cooling: [leg.cooling[0].powf(LINGERING), 1.0],
            gap: leg.gap * positions.len() as f64 / list.len() as f64,
            ..Leg::default()
        };
        let compact = CompactProblem { reach: REACH, ..CompactProblem::new(&window.problem, &window.tolls) };
        let heat = (LEAST_HEAT + HEAT * window.price).min(MOST_HEAT);
        let ending = anneal(&compact, own_leg, heat, random, &meter.turn(index, windows.len()));
        memory = ending.memory;
        let found = ending.best.modes.iter().map(|&mode| window.origins[mode as usize]);
        list[positions.clone()].iter_mut().zip(found).for_each(|(old, new)| *old = new);
    }
    let current = Steps::from(list.into_iter().map(u32::from).collect::<Vec<_>>());
    let has_gained = Plan::trusted(problem, &current.modes).objective() <= plan.objective();
    Ending { best: if has_gained { current.clone() } else { plan.steps() }, current, memory }
}

/// Their edges fall by lot, and the first and the last are cut short, so that all positions are in about as many.
fn windows_over(span: Range<usize>, random: &mut Random) -> Vec<Range<usize>> {
    let ends = (span.start + OPERATIONS / 2 + random.below(STEP)..span.end + (OPERATIONS + STEP) / 2).step_by(STEP);
    let windows = ends.map(|end| end.saturating_sub(OPERATIONS).max(span.start)..end.min(span.end));
    windows.filter(|positions| !positions.is_empty()).collect()
}
