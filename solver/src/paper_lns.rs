//! Phase II of the paper's Algorithm 1, as published: the baseline that `pro-lns` is measured against.
//!
//! The paper does not give the removal score exactly. Here it is the fall in Z, with the whole plan timed
//! again, from removing and reinserting that operation alone.

use crate::budget::Meter;
use crate::options::PaperParameters;
use crate::plan::Plan;
use crate::problem::Problem;
use crate::timeline::Timeline;

pub(crate) fn search(problem: &Problem, start: Plan, parameters: PaperParameters, meter: &Meter) -> Plan {
    let count = problem.operations.len();
    let share = |share: f64| (share * count as f64).round() as usize;
    let most = share(parameters.most_removal).max(2).min(count - 1);
    let least = share(parameters.least_removal).max(2).min(most);
    let mut size = share(parameters.first_removal).clamp(least, most);

    let (mut best, mut timeline) = (start, Timeline::new(problem));
    let mut ranking = rank(problem, &best, &mut timeline, meter);
    let (mut rounds, mut failures) = (0, 0);
    while failures < share(parameters.patience) && meter.progress(rounds).is_some() {
        let mut removed = vec![false; count];
        ranking[..size].iter().for_each(|&operation| removed[operation] = true);
        reinsert(problem, &best, &removed, &mut timeline);
        if timeline.cost < best.objective() * (1.0 - 1e-12) {
            best = Plan::of(&timeline);
            ranking = rank(problem, &best, &mut timeline, meter);
            (size, failures) = (size.saturating_sub(1).max(least), 0);
        } else {
            (size, failures) = ((size + 1).min(most), failures + 1);
        }
        rounds += 1;
    }
    best
}

/// The rise in Z from appending `mode` now: its carbon, and the tardiness that its job can no longer avoid.
fn marginal_cost(problem: &Problem, timeline: &Timeline, mode: usize) -> f64 {
    let chosen = problem.modes[mode];
    let operation = &problem.operations[chosen.operation as usize];
    let end = timeline.start(operation.job, chosen.machine) + chosen.duration;
    chosen.cost + problem.jobs[operation.job].tardiness_cost(end + operation.rest - operation.shortest)
}

fn best_mode(problem: &Problem, timeline: &Timeline, operation: usize) -> usize {
    let modes = problem.operations[operation].modes.clone().map(|mode| (mode, marginal_cost(problem, timeline, mode)));
    modes.min_by(|a, b| a.1.total_cmp(&b.1)).expect("an operation has a mode").0
}

/// The operations, from the highest marginal impact to the lowest.
fn rank(problem: &Problem, plan: &Plan, timeline: &mut Timeline, meter: &Meter) -> Vec<usize> {
    let (mut scores, mut trial) = (vec![0.0; problem.operations.len()], Timeline::new(problem));
    let mut modes = plan.modes().to_vec();
    timeline.reset(problem);
    for (position, &mode) in plan.modes().iter().enumerate().take_while(|_| !meter.is_out_of_time()) {
        let operation = problem.modes[mode as usize].operation as usize;
        modes[position] = best_mode(problem, timeline, operation) as u32;
        if modes[position] != mode {
            scores[operation] = plan.objective() - trial.replay(problem, &modes);
            modes[position] = mode;
        }
        timeline.place(problem, mode as usize);
    }
    let mut ranking: Vec<usize> = (0..scores.len()).collect();
    ranking.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
    ranking
}

/// Builds the plan again in its own order, which respects precedence, choosing anew for what was removed.
fn reinsert(problem: &Problem, plan: &Plan, removed: &[bool], timeline: &mut Timeline) {
    timeline.reset(problem);
    for mode in plan.modes().iter().map(|&mode| mode as usize) {
        let operation = problem.modes[mode].operation as usize;
        timeline.place(problem, if removed[operation] { best_mode(problem, timeline, operation) } else { mode });
    }
}
