//! When each operation can run in any schedule that is as good as a known one and starts everything as early as
//! its order allows. Some optimum is such a schedule, so the big-Ms that follow from these windows are safe.

use crate::ids::{IdVec, OperationId};
use crate::problem::{Problem, Ticks};

#[derive(Clone, Copy, Debug)]
pub(super) struct Window {
    pub earliest_start: Ticks,
    pub earliest_end: Ticks,
    pub latest_end: Ticks,
}

/// Given a schedule whose objective is `known`.
pub(super) fn windows(problem: &Problem, known: f64) -> IdVec<OperationId, Window> {
    let horizon = problem.horizon();
    let earliest = problem.jobs.iter().flat_map(|job| problem.earliest_alone(job, |_| true));
    let mut windows: IdVec<OperationId, Window> = earliest
        .map(|earliest| Window { earliest_start: earliest.start, earliest_end: earliest.end, latest_end: horizon })
        .collect();
    let least_costs: Vec<f64> = problem.jobs.iter().map(|job| problem.least_cost_alone(job)).collect();

    // What the known schedule spends beyond every job's least is all that any one job can have to spare.
    let spare = (known * (1.0 + 1e-9) - least_costs.iter().sum::<f64>()).max(0.0);
    for (job, least_cost) in problem.jobs.iter().zip(least_costs) {
        let operations = &problem.operations[job.operations];
        let for_tardiness = spare + least_cost - operations.iter().map(|operation| operation.cheapest).sum::<f64>();
        let lateness =
            if job.rate > 0.0 { (for_tardiness / job.rate).clamp(0.0, horizon as f64) } else { horizon as f64 };
        let deadline = (job.due + lateness.ceil() as Ticks).min(horizon);
        let mut latest_ready = deadline;
        for operation in job.operations.iter().rev() {
            windows[operation].latest_end = latest_ready - problem.wait_after(operation);
            latest_ready = windows[operation].latest_end - problem.operations[operation].shortest;
        }
    }
    windows
}
