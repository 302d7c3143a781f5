//! The optimum of a tiny shop with timed carbon, found by giving the checker every schedule in whole minutes.

use prolns_shop::{Figures, Instance, Job, Placement, Schedule, check};
use prolns_solver::Problem;

/// Tries every machine and every start before `horizon`, waiting included. `None` if no such plan can be run.
pub fn optimum(problem: &Problem, horizon: u32) -> Option<f64> {
    let instance = problem.instance();
    let mut figures = Figures::default();
    [figures.objective, figures.carbon_kg, figures.tardiness_penalty, figures.energy_kwh, figures.makespan] =
        [f64::NAN; 5];
    let mut schedule = Schedule::new("", problem.weights(), instance.baselines(), figures, Vec::new());
    let operations = instance.jobs().iter().flat_map(|job| (0..job.operations.len()).map(move |index| (job, index)));
    let choices: Vec<_> = operations.map(|(job, index)| placements(instance, job, index, horizon)).collect();
    Some(cheapest(instance, &choices, &mut schedule)).filter(|best| best.is_finite())
}

fn placements(instance: &Instance, job: &Job, index: usize, horizon: u32) -> Vec<Placement> {
    let mut rows = Vec::new();
    for mode in &job.operations[index].modes {
        let machine = &instance.machines()[mode.machine];
        for start in job.release.minutes() as i64..horizon.into() {
            let run = match mode.duration.ticks() / 1000 {
                0 => Some((start, start)),
                length => crate::exhaustive_floor::run(machine, start, length).filter(|run| run.0 == start),
            };
            rows.extend(
                run.map(|(start, end)| Placement::new(&job.name, index + 1, &machine.name, start as f64, end as f64)),
            );
        }
    }
    rows
}

fn cheapest(instance: &Instance, choices: &[Vec<Placement>], schedule: &mut Schedule) -> f64 {
    let Some((rows, rest)) = choices.split_first() else {
        return check(instance, schedule).map_or(f64::INFINITY, |figures| figures.objective);
    };
    let mut best = f64::INFINITY;
    for row in rows {
        let clashes = |other: &Placement| {
            row.start < other.end && (other.job == row.job || (other.machine == row.machine && other.start < row.end))
        };
        if !schedule.operations.iter().any(clashes) {
            schedule.operations.push(row.clone());
            best = best.min(cheapest(instance, rest, schedule));
            schedule.operations.pop();
        }
    }
    best
}
