//! The whole shop in a few numbers, for a critic: mostly estimates of the cost still to come.

use super::candidates::Candidates;
use crate::problem::{Problem, Ticks};
use crate::timeline::Timeline;

/// The length of [`Env::summary`](super::Env::summary).
pub const SUMMARY_FEATURES: usize = 12;

fn unfinished<'a>(problem: &'a Problem, timeline: &'a Timeline) -> impl Iterator<Item = (usize, usize)> + 'a {
    (0..problem.jobs.len()).filter_map(|job| Some((job, timeline.next_operation(problem, job)?)))
}

pub(super) fn unavoidable_cost(problem: &Problem, timeline: &Timeline) -> f64 {
    let cost = |(index, operation): (usize, usize)| {
        let (job, rest) = (&problem.jobs[index], problem.operations[operation].rest);
        let carbon: f64 = problem.operations[operation..job.operations.end].iter().map(|op| op.cheapest).sum();
        carbon + job.tardiness_cost(timeline.job_ready[index] + rest)
    };
    unfinished(problem, timeline).map(cost).sum()
}

pub(super) fn summarise(
    problem: &Problem,
    timeline: &Timeline,
    candidates: &Candidates,
    scale: f64,
) -> [f32; SUMMARY_FEATURES] {
    let forecast = &*candidates.forecast;
    let ticks = |time: f32| (f64::from(time) / forecast.per_tick) as Ticks;
    let (mut priced_ready, mut priced_demand, mut price_sum, mut horizon) = (0.0, 0.0, 1e-9, 0.0_f32);
    for ((&ready, &price), &demand) in timeline.machine_ready.iter().zip(&candidates.prices).zip(&candidates.demand) {
        let busy = forecast.time(ready - candidates.now).max(0.0);
        priced_ready += price * busy;
        priced_demand += price * demand;
        price_sum += price;
        horizon = horizon.max(busy + demand);
    }
    // The wait for machines that are already taken, and then for a share of the work still to come.
    let (backlog, queue) = (priced_ready / price_sum, priced_demand / price_sum);
    let waits = [0.0, backlog, backlog + 0.25 * queue, backlog + 0.5 * queue, 0.5 * horizon].map(ticks);
    let mut tardiness = [0.0; 5];
    let mut open = 0.0;
    for (index, operation) in unfinished(problem, timeline) {
        let (job, ready) = (&problem.jobs[index], timeline.job_ready[index]);
        let unavoidable = job.tardiness_cost(ready + problem.operations[operation].rest);
        for (sum, wait) in tardiness.iter_mut().zip(waits) {
            *sum +=
                job.tardiness_cost(ready.max(candidates.now + wait) + ticks(forecast.rest[operation])) - unavoidable;
        }
        open += 1.0 / problem.jobs.len() as f32;
    }

    let left = 1.0 - timeline.placed.len() as f32 / problem.operations.len() as f32;
    let scaled = |cost: f64| ((cost / scale) as f32).clamp(-8.0, 8.0);
    let [a, b, c, d, e] = tardiness.map(scaled);
    let priced = |value: f32| scaled(f64::from(value) / forecast.per_cost);
    let size = (problem.jobs.len() as f32 / problem.machine_count() as f32).sqrt().min(8.0);
    [
        a,
        b,
        c,
        d,
        e,
        priced(priced_ready),
        priced(0.5 * priced_demand),
        left,
        left * left,
        open,
        forecast.typical_rate,
        size,
    ]
}
