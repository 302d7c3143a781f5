//! The optimum of a tiny floor whose times are whole minutes, found a minute at a time from the instance alone.

use prolns_shop::{Machine, Span};
use prolns_solver::Problem;

/// An operation that finds no start within this many minutes never will.
const PATIENCE: i64 = 1500;

#[derive(Clone, Copy)]
struct Lane<'a> {
    free: i64,
    last_end: i64,
    family: Option<&'a str>,
}

fn holds(spans: &[Span], minute: i64) -> bool {
    spans.iter().any(|span| (span.from.ticks()..span.until.ticks()).contains(&(1000 * minute)))
}

fn is_open(machine: &Machine, minute: i64) -> bool {
    let in_shift = machine.shifts.as_ref().is_none_or(|shifts| {
        let period = shifts.period.ticks() / 1000;
        holds(&shifts.open, minute % period) || holds(&shifts.open, minute % period + period)
    });
    (in_shift || holds(&machine.overtime, minute)) && !holds(&machine.closed, minute)
}

/// The end of `work` open minutes from `from` on.
fn after_working(machine: &Machine, from: i64, work: i64) -> Option<i64> {
    let mut open = (from..from + PATIENCE * work).filter(|&minute| is_open(machine, minute));
    if work == 0 { Some(from) } else { open.nth(work as usize - 1).map(|last| last + 1) }
}

pub fn run(machine: &Machine, ready: i64, length: i64) -> Option<(i64, i64)> {
    let mut starts = (ready..ready + PATIENCE).filter(|&start| is_open(machine, start));
    let start = starts.find(|&start| {
        (start..start + length).all(|minute| match machine.unattended {
            true => !holds(&machine.closed, minute),
            false => machine.pauses || is_open(machine, minute),
        })
    })?;
    Some((start, if machine.unattended { start + length } else { after_working(machine, start, length)? }))
}

/// Tries every order and every machine. `None` if no plan can be run.
pub fn optimum(problem: &Problem) -> Option<f64> {
    let instance = problem.instance();
    let mut jobs: Vec<(usize, i64)> = instance.jobs().iter().map(|job| (0, job.release.ticks() / 1000)).collect();
    let lanes = instance.machines().iter().map(|machine| {
        let free = machine.available_from.ticks() / 1000;
        Lane { free, last_end: free, family: machine.setups.as_ref().and_then(|setups| setups.initial.as_deref()) }
    });
    Some(cheapest_rest(problem, &mut jobs, &mut lanes.collect::<Vec<_>>(), 0)).filter(|best| best.is_finite())
}

/// Operations are placed in order of start, so that each schedule is met about once.
fn cheapest_rest<'a>(problem: &'a Problem, jobs: &mut [(usize, i64)], lanes: &mut [Lane<'a>], now: i64) -> f64 {
    let (instance, mut best, mut is_done) = (problem.instance(), f64::INFINITY, true);
    for (index, job) in instance.jobs().iter().enumerate() {
        let (stage, ready) = jobs[index];
        for mode in job.operations.get(stage).into_iter().flat_map(|operation| &operation.modes) {
            is_done = false;
            let (machine, lane, length) =
                (&instance.machines()[mode.machine], lanes[mode.machine], mode.duration.ticks() / 1000);
            let setup = machine
                .setups
                .as_ref()
                .zip(lane.family)
                .map_or(0, |(setups, before)| setups.between(before, &job.operations[stage].family).ticks() / 1000);
            let earliest = ready.max(lane.free);
            let timed = match length {
                0 => Some((earliest, earliest)),
                _ => after_working(machine, lane.last_end, setup)
                    .and_then(|set_up| run(machine, earliest.max(set_up), length)),
            };
            let Some((_, end)) = timed.filter(|&(start, _)| start >= now) else { continue };
            let after = Lane { free: end, last_end: end, family: Some(&job.operations[stage].family) };
            let done = end + job.operations[stage].wait_after.ticks() / 1000;
            let due = job.due.filter(|_| stage + 1 == job.operations.len());
            let penalty = due.map_or(0.0, |due| job.penalty_per_minute * (done as f64 - due.minutes()).max(0.0));
            jobs[index] = (stage + 1, done);
            lanes[mode.machine] = if length == 0 { Lane { free: end, ..lane } } else { after };
            let rest = cheapest_rest(problem, jobs, lanes, timed.unwrap().0);
            (jobs[index], lanes[mode.machine]) = ((stage, ready), lane);
            best = best.min(
                problem.weights().objective(instance.baselines(), machine.carbon_kg(mode.duration), penalty) + rest,
            );
        }
    }
    if is_done { 0.0 } else { best }
}
