//! What is far off in a problem, judged against a quick plan for it.

use prolns_shop::limits;

use crate::bound::least_cost_alone;
use crate::plan::Plan;
use crate::problem::{Problem, Ticks};
use crate::rule::finish_in_haste;
use crate::timeline::Timeline;

/// A mode is far off if it would end later than the quick plan's by this many times all the time that the shop is busy.
const FAR_MODE: f64 = 2.0;
/// An idle stretch begins an era if it is this share of that time.
const LONG_IDLE: f64 = 0.5;
/// An operation is a giant if it takes this many times as long as all the shorter ones together.
const GIANT: Ticks = 4;
/// Eras may add so many machines, or three times as many as there are. The longest idle stretches come first.
const SPARE_COPIES: usize = 256;

pub(super) struct Survey {
    /// For each mode. Some optimum has only modes that are kept.
    pub is_kept: Vec<bool>,
    /// For each operation, the soonest that it could start on those.
    pub earliest: Vec<Ticks>,
    /// For each operation, what its modes are shortened by.
    pub cuts: Vec<Ticks>,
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
        let (timings, giant) = (Plan::of(&timeline).timings(problem), shortest_giant(problem));
        let ordinary = timings.iter().zip(&problem.operations).filter(|(_, operation)| operation.shortest < giant);
        let busy = covered(ordinary.map(|(&(_, start, end), _)| (start, end)).collect()).max(1) as f64;
        let far = (FAR_MODE * busy) as Ticks;
        let is_kept = useful_modes(problem, &timings, timeline.cost, far);
        let cut = |shortest: Ticks| if shortest < giant { 0 } else { (shortest - far).max(0) };
        let cuts: Vec<Ticks> = problem.operations.iter().map(|operation| cut(operation.shortest)).collect();
        let earliest = earliest_starts(problem, &is_kept);
        let spans = earliest.iter().zip(&timings).zip(&cuts).map(|((&start, &(.., end)), cut)| (start, end - cut));
        let mut openings = after_idle_stretches(spans.collect(), (LONG_IDLE * busy).ceil() as Ticks);

        // A machine that nothing can use lengthens the horizon all the same.
        let has_far_machine = problem.available_from.iter().any(|opening| opening - timeline.makespan() > far);
        if openings.is_empty() && !is_kept.contains(&false) && cuts.iter().all(|&cut| cut == 0) && !has_far_machine {
            return None;
        }
        let mut survey = Self { is_kept, earliest, cuts, era_starts: Vec::new() };
        let most_copies =
            (problem.machine_count() + SPARE_COPIES).max(4 * problem.machine_count()).min(limits::MACHINES);
        openings.truncate(most_copies);
        loop {
            survey.era_starts = openings.iter().copied().chain([0]).collect();
            survey.era_starts.sort_unstable();
            if survey.machine_copies(problem).len() <= most_copies {
                return Some(survey);
            }
            openings.truncate(openings.len() / 2);
        }
    }

    pub fn era_of(&self, operation: usize) -> usize {
        self.era_starts.partition_point(|&start| start <= self.earliest[operation]) - 1
    }

    /// Each era with each machine that it can use, in order.
    pub fn machine_copies(&self, problem: &Problem) -> Vec<(usize, u32)> {
        let mut is_used = vec![false; self.era_starts.len() * problem.machine_count()];
        for (mode, _) in problem.modes.iter().zip(&self.is_kept).filter(|(_, is_kept)| **is_kept) {
            is_used[self.era_of(mode.operation as usize) * problem.machine_count() + mode.machine as usize] = true;
        }
        let used = (0..is_used.len()).filter(|&cell| is_used[cell]);
        used.map(|cell| (cell / problem.machine_count(), (cell % problem.machine_count()) as u32)).collect()
    }
}

/// The least duration of a giant, or more than any if there is none. Giants are a minority.
fn shortest_giant(problem: &Problem) -> Ticks {
    let mut durations: Vec<Ticks> = problem.operations.iter().map(|operation| operation.shortest).collect();
    durations.sort_unstable();
    let (ordinary, longer) = durations.split_at(durations.len() / 2 + 1);
    let mut sum: Ticks = ordinary.iter().sum();
    let is_giant = |&&duration: &&Ticks| {
        let shorter = sum;
        sum += duration;
        shorter > 0 && duration > GIANT * shorter
    };
    longer.iter().find(is_giant).copied().unwrap_or(Ticks::MAX)
}

/// The time that lies in any of the spans.
fn covered(mut spans: Vec<(Ticks, Ticks)>) -> Ticks {
    spans.sort_unstable();
    let (mut total, mut reached) = (0, 0);
    for (start, end) in spans {
        total += (end - start.max(reached)).max(0);
        reached = reached.max(end);
    }
    total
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

/// Each start of a span that comes `long` after all earlier ones have ended, the longest wait first.
fn after_idle_stretches(mut spans: Vec<(Ticks, Ticks)>, long: Ticks) -> Vec<Ticks> {
    spans.sort_unstable();
    let (mut stretches, mut reached) = (Vec::new(), 0);
    for (start, end) in spans {
        stretches.extend((start - reached >= long).then_some((start - reached, start)));
        reached = reached.max(end);
    }
    stretches.sort_unstable_by(|a, b| b.cmp(a));
    stretches.into_iter().map(|(_, start)| start).collect()
}
