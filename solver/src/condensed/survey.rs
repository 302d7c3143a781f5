//! What is far off in a problem, judged against a quick plan for it.

use crate::bound::least_cost_alone;
use crate::plan::Plan;
use crate::problem::{Problem, Ticks};
use crate::rule::finish_in_haste;
use crate::timeline::Timeline;

/// A mode is far off if it would end later than the quick plan's by this many times all the time that the shop is busy.
const FAR_MODE: f64 = 2.0;
/// An idle stretch begins an era if it is this share of that time.
const LONG_IDLE: f64 = 0.5;
/// Each era needs its own machines, so only the longest idle stretches begin one.
const MOST_ERAS: usize = 16;

pub(super) struct Survey {
    /// For each mode. Some optimum has only modes that are kept.
    pub is_kept: Vec<bool>,
    /// For each operation, the soonest that it could start on those.
    pub earliest: Vec<Ticks>,
    /// Rising, from 0.
    pub era_starts: Vec<Ticks>,
}

/// Each operation's mode, start and end in the quick plan.
type Timings = [(usize, Ticks, Ticks)];

impl Survey {
    /// `None` if nothing is far off.
    pub fn of(problem: &Problem) -> Option<Self> {
        let mut timeline = Timeline::new(problem);
        finish_in_haste(problem, &mut timeline);
        let (timings, known) = (Plan::of(&timeline).timings(problem), timeline.cost);
        let busy = busy_time(&timings).max(problem.typical_duration);
        let is_kept = useful_modes(problem, &timings, known, (FAR_MODE * busy) as Ticks);
        let earliest = earliest_starts(problem, &is_kept);
        let era_starts = era_starts(&earliest, &timings, (LONG_IDLE * busy).ceil() as Ticks);
        // A machine that nothing can use lengthens the horizon all the same.
        let last_opening = problem.available_from.iter().copied().max().unwrap_or(0);
        let has_far_machine = (last_opening - timeline.makespan()) as f64 > FAR_MODE * busy;
        (era_starts.len() > 1 || is_kept.contains(&false) || has_far_machine).then_some(Self {
            is_kept,
            earliest,
            era_starts,
        })
    }

    pub fn era_of(&self, operation: usize) -> usize {
        self.era_starts.partition_point(|&start| start <= self.earliest[operation]) - 1
    }
}

/// The time in which any machine works.
fn busy_time(timings: &Timings) -> f64 {
    let mut spans: Vec<_> = timings.iter().map(|&(_, start, end)| (start, end)).collect();
    spans.sort_unstable();
    let (mut busy, mut reached) = (0, 0);
    for (start, end) in spans {
        busy += (end - start.max(reached)).max(0);
        reached = reached.max(end);
    }
    busy as f64
}

/// All but those that are `far` from the quick plan's, and that an optimum can do without. That plan costs `known`.
fn useful_modes(problem: &Problem, timings: &Timings, known: f64, far: Ticks) -> Vec<bool> {
    let floors: Vec<f64> = problem.jobs.iter().map(|job| least_cost_alone(problem, job)).collect();
    let room = known * (1.0 + 1e-9) - floors.iter().sum::<f64>();
    let opening = |mode: usize| problem.available_from[problem.modes[mode].machine as usize];
    let mut is_kept = vec![true; problem.modes.len()];
    for (job, floor) in problem.jobs.iter().zip(floors) {
        let carbon: f64 = job.operations.clone().map(|operation| problem.operations[operation].cheapest).sum();
        for operation in job.operations.clone() {
            let ((chosen, _, chosen_end), own) = (timings[operation], &problem.operations[operation]);
            for mode in own.modes.clone().filter(|&mode| mode != chosen) {
                let end = job.release.max(opening(mode)) + problem.modes[mode].duration;
                let is_far = end - chosen_end > far;
                is_kept[mode] = if job.rate > 0.0 {
                    let least = carbon + problem.modes[mode].cost - own.cheapest + job.tardiness_cost(end);
                    !(is_far && least - floor > room)
                } else {
                    // A job that cannot be late can come last, so it needs only its cheapest modes, wherever they are.
                    let is_chosen_far = opening(chosen) - job.release.max(opening(mode)) > far;
                    !((is_far || is_chosen_far) && problem.modes[chosen].cost <= own.cheapest)
                };
            }
        }
    }
    is_kept
}

fn earliest_starts(problem: &Problem, is_kept: &[bool]) -> Vec<Ticks> {
    let mut earliest = Vec::with_capacity(problem.operations.len());
    for job in &problem.jobs {
        let mut ready = job.release;
        for operation in job.operations.clone() {
            let modes = problem.operations[operation].modes.clone().filter(|&mode| is_kept[mode]);
            let spans = modes.map(|mode| problem.modes[mode]).map(|mode| {
                let start = ready.max(problem.available_from[mode.machine as usize]);
                (start, start + mode.duration)
            });
            let (start, end) = spans.reduce(|a, b| (a.0.min(b.0), a.1.min(b.1))).unwrap_or((ready, ready));
            earliest.push(start);
            ready = end;
        }
    }
    earliest
}

/// 0, and each time at which work can first begin after all earlier work has been done for `long`.
fn era_starts(earliest: &[Ticks], timings: &Timings, long: Ticks) -> Vec<Ticks> {
    let mut spans: Vec<_> = earliest.iter().zip(timings).map(|(&start, &(.., end))| (start, end)).collect();
    spans.sort_unstable();
    let (mut idle_stretches, mut reached) = (Vec::new(), 0);
    for (start, end) in spans {
        idle_stretches.extend((start - reached >= long).then_some((start - reached, start)));
        reached = reached.max(end);
    }
    idle_stretches.sort_unstable_by(|a, b| b.cmp(a));
    let mut starts: Vec<Ticks> =
        idle_stretches.into_iter().take(MOST_ERAS - 1).map(|(_, start)| start).chain([0]).collect();
    starts.sort_unstable();
    starts
}
