//! The optimum of a tiny shop, from the instance alone.

use prolns_solver::Problem;

/// Tries every order and every machine. Some optimum starts each operation as early as it can.
pub fn optimum(problem: &Problem) -> f64 {
    let instance = problem.instance();
    let mut jobs: Vec<(usize, i64)> = instance.jobs().iter().map(|job| (0, job.release.ticks())).collect();
    let mut machines: Vec<i64> = instance.machines().iter().map(|machine| machine.available_from.ticks()).collect();
    cheapest_rest(problem, &mut jobs, &mut machines, 0)
}

/// Operations are placed in order of start, so that each schedule is met about once.
fn cheapest_rest(problem: &Problem, jobs: &mut [(usize, i64)], machines: &mut [i64], now: i64) -> f64 {
    let (instance, mut best, mut is_done) = (problem.instance(), f64::INFINITY, true);
    for (index, job) in instance.jobs().iter().enumerate() {
        let (stage, ready) = jobs[index];
        for mode in job.operations.get(stage).into_iter().flat_map(|operation| &operation.modes) {
            is_done = false;
            let free = machines[mode.machine];
            let (start, end) = (ready.max(free), ready.max(free) + mode.duration.ticks());
            if start < now {
                continue;
            }
            let due = job.due.filter(|_| stage + 1 == job.operations.len());
            let penalty = due.map_or(0.0, |due| job.penalty_per_minute * (end - due.ticks()).max(0) as f64 / 1000.0);
            let carbon = instance.machines()[mode.machine].carbon_kg(mode.duration);
            (jobs[index], machines[mode.machine]) = ((stage + 1, end), end);
            let rest = cheapest_rest(problem, jobs, machines, start);
            (jobs[index], machines[mode.machine]) = ((stage, ready), free);
            best = best.min(problem.weights().objective(instance.baselines(), carbon, penalty) + rest);
        }
    }
    if is_done { 0.0 } else { best }
}
