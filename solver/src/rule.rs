//! The dispatch rule.
//!
//! Each job offers its next operation on the machine with the least carbon cost plus penalty rate ×
//! finishing time. Of the offers, the one with the least start + duration / 2 is placed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::budget::Meter;
use crate::ids::{JobId, MachineId, ModeId};
use crate::plan::Plan;
use crate::problem::{Job, Problem, Ticks};
use crate::timing::{Rules, Timeline, specialised};

#[derive(Clone, Copy)]
struct Offer {
    job: JobId,
    mode: ModeId,
    machine: MachineId,
    twice_midpoint: Ticks,
}

fn offer(problem: impl Rules, timeline: &Timeline, job: JobId) -> Option<Offer> {
    let Job { rate, overrun, .. } = problem.jobs[job];
    let ranked = timeline.open_timings(problem, job).map(|(mode, timing)| {
        let rank = (timing.cost + rate * timing.job_ready as f64 + overrun.cost(timing.job_ready), timing.end);
        (rank, mode)
    });
    let (_, mode) = ranked.reduce(|best, next| if next.0 < best.0 { next } else { best })?;
    let timing = timeline.timing(problem, mode);
    Some(Offer { job, mode, machine: problem.modes[mode].machine, twice_midpoint: timing.start + timing.end })
}

/// The mode that the rule would choose for the job's next operation.
pub(crate) fn preferred_mode(problem: &Problem, timeline: &Timeline, job: JobId) -> Option<ModeId> {
    offer(problem, timeline, job).map(|offer| offer.mode)
}

/// The dispatch rule's plan.
pub fn dispatch(problem: &Problem) -> Plan {
    dispatch_within(problem, &Meter::unlimited())
}

pub(crate) fn dispatch_within(problem: &Problem, meter: &Meter) -> Plan {
    specialised!(problem => dispatch_by(problem, meter))
}

fn dispatch_by(problem: impl Rules, meter: &Meter) -> Plan {
    let mut timeline = Timeline::new(&problem);
    let mut offers: Vec<Offer> = problem.jobs.ids().iter().filter_map(|job| offer(problem, &timeline, job)).collect();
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
    finish_in_haste(&problem, &mut timeline);
    Plan::of(&timeline)
}

/// Completes a construction whose time is up.
pub(crate) fn finish_in_haste(problem: &Problem, timeline: &mut Timeline) {
    place_in_order_of_readiness(problem, timeline, |timeline, job| preferred_mode(problem, timeline, job));
}

/// Places all that is left in one pass. Whichever job is ready first goes next, in the mode that `choose` gives it.
pub(crate) fn place_in_order_of_readiness(
    problem: &Problem,
    timeline: &mut Timeline,
    choose: impl Fn(&Timeline, JobId) -> Option<ModeId>,
) {
    let key = |timeline: &Timeline, job: JobId| Reverse((timeline.job_ready[job], problem.jobs[job].due, job));
    let mut queue: BinaryHeap<_> = problem.jobs.ids().iter().map(|job| key(timeline, job)).collect();
    while let Some(Reverse((_, _, job))) = queue.pop() {
        if let Some(mode) = choose(timeline, job) {
            timeline.place(problem, mode);
            queue.push(key(timeline, job));
        }
    }
}
