//! The dispatch rule.
//!
//! Each job offers its next operation on the machine with the least carbon cost plus penalty rate ×
//! finishing time. Of the offers, the one with the least start + duration / 2 is placed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::budget::Meter;
use crate::plan::Plan;
use crate::problem::{Problem, Ticks};
use crate::timeline::Timeline;

#[derive(Clone, Copy)]
struct Offer {
    job: usize,
    mode: usize,
    machine: u32,
    twice_midpoint: Ticks,
}

fn offer(problem: &Problem, timeline: &Timeline, job: usize) -> Option<Offer> {
    let rate = problem.jobs[job].rate;
    let priced = timeline.open_modes(problem, job).map(|index| {
        let mode = problem.modes[index];
        let end = timeline.start(job, mode.machine) + mode.duration;
        (mode.cost + rate * end as f64, end, index)
    });
    let (_, end, mode) = priced.reduce(|best, next| if (next.0, next.1) < (best.0, best.1) { next } else { best })?;
    let chosen = problem.modes[mode];
    Some(Offer { job, mode, machine: chosen.machine, twice_midpoint: 2 * end - chosen.duration })
}

/// The mode that the rule would choose for the job's next operation.
pub(crate) fn preferred_mode(problem: &Problem, timeline: &Timeline, job: usize) -> Option<usize> {
    offer(problem, timeline, job).map(|offer| offer.mode)
}

/// The dispatch rule's plan.
pub fn dispatch(problem: &Problem) -> Plan {
    dispatch_within(problem, &Meter::unlimited())
}

pub(crate) fn dispatch_within(problem: &Problem, meter: &Meter) -> Plan {
    let mut timeline = Timeline::new(problem);
    let mut offers: Vec<Offer> = (0..problem.jobs.len()).filter_map(|job| offer(problem, &timeline, job)).collect();
    while let Some(&chosen) = offers.iter().min_by_key(|offer| offer.twice_midpoint) {
        if timeline.placed.len() % 16 == 15 && meter.is_out_of_time() {
            break;
        }
        timeline.place(problem, chosen.mode);
        // The other machines are as they were, so no other offer can have changed.
        offers.retain_mut(|old| {
            let stale = old.job == chosen.job || old.machine == chosen.machine;
            !stale || offer(problem, &timeline, old.job).map(|new| *old = new).is_some()
        });
    }
    finish_in_haste(problem, &mut timeline);
    Plan::of(&timeline)
}

/// Completes a construction whose time is up, in one pass: whichever job is ready first goes next.
pub(crate) fn finish_in_haste(problem: &Problem, timeline: &mut Timeline) {
    let key = |timeline: &Timeline, job: usize| Reverse((timeline.job_ready[job], problem.jobs[job].due, job));
    let mut queue: BinaryHeap<_> = (0..problem.jobs.len()).map(|job| key(timeline, job)).collect();
    while let Some(Reverse((_, _, job))) = queue.pop() {
        if let Some(offer) = offer(problem, timeline, job) {
            timeline.place(problem, offer.mode);
            queue.push(key(timeline, job));
        }
    }
}
