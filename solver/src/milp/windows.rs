//! When each operation can run in any schedule that is as good as a known one and starts everything as early as
//! its order allows. Some optimum is such a schedule, so the big-Ms that follow from these windows are safe.

use crate::problem::{Problem, Ticks};

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Window {
    pub earliest_start: Ticks,
    pub earliest_end: Ticks,
    pub latest_end: Ticks,
}

/// One an operation, given a schedule whose objective is `known`.
pub(super) fn windows(problem: &Problem, known: f64) -> Vec<Window> {
    let (mut windows, horizon) = (vec![Window::default(); problem.operations.len()], problem.horizon());
    let mut least_costs = Vec::with_capacity(problem.jobs.len());
    for job in &problem.jobs {
        let mut ready = job.release;
        for operation in job.operations.clone() {
            let (mut start, mut end) = (Ticks::MAX, Ticks::MAX);
            for mode in problem.modes_of(operation) {
                let opening = ready.max(problem.available_from[mode.machine as usize]);
                (start, end) = (start.min(opening), end.min(opening + mode.duration));
            }
            (windows[operation].earliest_start, windows[operation].earliest_end, ready) = (start, end, end);
        }
        least_costs.push(crate::bound::least_cost_alone(problem, job));
    }

    // What the known schedule spends beyond every job's least is all that any one job can have to spare.
    let spare = (known * (1.0 + 1e-9) - least_costs.iter().sum::<f64>()).max(0.0);
    for (job, least_cost) in problem.jobs.iter().zip(least_costs) {
        let operations = &problem.operations[job.operations.clone()];
        let for_tardiness = spare + least_cost - operations.iter().map(|operation| operation.cheapest).sum::<f64>();
        let lateness =
            if job.rate > 0.0 { (for_tardiness / job.rate).clamp(0.0, horizon as f64) } else { horizon as f64 };
        let deadline = (job.due + lateness.ceil() as Ticks).min(horizon);
        for (window, operation) in windows[job.operations.clone()].iter_mut().zip(operations) {
            window.latest_end = deadline - (operation.rest - operation.shortest);
        }
    }
    windows
}
