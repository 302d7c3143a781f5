//! The checker. It works from names and minutes, and shares no timing code with the solver.

use std::collections::HashMap;

use crate::{Figures, Instance, Placement, Schedule};

/// Why a schedule is invalid.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Fault(String);

macro_rules! require {
    ($holds:expr, $($fault:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            return Err(Fault(format!($($fault)+)));
        }
    };
}

/// Checks that `schedule` is feasible and that its figures are true, and returns them recomputed.
/// A figure that is NaN counts as not claimed.
pub fn check(instance: &Instance, schedule: &Schedule) -> Result<Figures, Fault> {
    let mut rows = HashMap::with_capacity(schedule.operations.len());
    for row in &schedule.operations {
        require!(row.start.is_finite() && row.end.is_finite(), "{} has a time that is not a number", row.label());
        require!(rows.insert((row.job.as_str(), row.operation), row).is_none(), "{} appears twice", row.label());
    }

    let machines = instance.machines();
    let mut lanes: Vec<Vec<&Placement>> = vec![Vec::new(); machines.len()];
    let mut figures = Figures::default();
    for job in instance.jobs() {
        let mut ready = 0.0_f64;
        for (number, modes) in (1..).zip(&job.operations) {
            let row = rows.remove(&(job.name.as_str(), number));
            let row = row.ok_or_else(|| Fault(format!("job {:?} operation {number} is missing", job.name)))?;
            let mode = modes.iter().find(|mode| machines[mode.machine].name == row.machine);
            let mode = mode.ok_or_else(|| Fault(format!("{} cannot run on {:?}", row.label(), row.machine)))?;
            let machine = &machines[mode.machine];
            let (start, end, minutes) = (row.start, row.end, mode.duration.minutes());
            let is_history = schedule.replanned_at.is_some_and(|now| start < now);
            let [release, available] =
                [job.release, machine.available_from].map(|time| if is_history { 0.0 } else { time.minutes() });
            ready = ready.max(release);
            require!(
                no_later(start + minutes, end) && no_later(end, start + minutes),
                "{} runs from {start} to {end}, but takes {minutes} minutes on {:?}",
                row.label(),
                row.machine
            );
            require!(no_later(ready, start), "{} starts at {start}, before its job is ready at {ready}", row.label());
            require!(
                no_later(available, start),
                "{} starts at {start}, before {:?} is available at {available}",
                row.label(),
                row.machine
            );
            lanes[mode.machine].push(row);
            figures.energy_kwh += machine.energy_kwh(mode.duration);
            figures.carbon_kg += machine.carbon_kg(mode.duration);
            ready = end;
        }
        if let Some(due) = job.due {
            figures.tardiness_penalty += job.penalty_per_minute * (ready - due.minutes()).max(0.0);
        }
        figures.makespan = figures.makespan.max(ready);
    }
    if let Some(stray) = rows.values().min_by_key(|row| (&row.job, row.operation)) {
        return Err(Fault(format!("{} is not in the instance", stray.label())));
    }
    lanes.iter_mut().try_for_each(|lane| check_lane(lane))?;

    figures.objective = schedule.weights.objective(schedule.baselines, figures.carbon_kg, figures.tardiness_penalty);
    check_claims(schedule, &figures)?;
    Ok(figures)
}

/// Allows for the rounding of decimal minutes, but never for a whole tick.
fn no_later(first: f64, second: f64) -> bool {
    first <= second + (1e-6 + 2.0 * f64::EPSILON * second.abs()).min(5e-4)
}

fn check_lane(lane: &mut [&Placement]) -> Result<(), Fault> {
    // By midpoint, so that rounding cannot swap a zero-minute operation with one that it touches.
    lane.sort_by(|a, b| (a.start + a.end).total_cmp(&(b.start + b.end)));
    for pair in lane.windows(2) {
        let (first, second) = (pair[0], pair[1]);
        require!(
            no_later(first.end, second.start),
            "{} overlaps {} on {:?}",
            first.label(),
            second.label(),
            first.machine
        );
    }
    Ok(())
}

fn check_claims(schedule: &Schedule, actual: &Figures) -> Result<(), Fault> {
    let claimed = &schedule.figures;
    for (key, claimed, actual) in [
        ("carbon_kg", claimed.carbon_kg, actual.carbon_kg),
        ("tardiness_penalty", claimed.tardiness_penalty, actual.tardiness_penalty),
        ("energy_kwh", claimed.energy_kwh, actual.energy_kwh),
        ("makespan", claimed.makespan, actual.makespan),
        ("objective", claimed.objective, actual.objective),
    ] {
        let agrees = claimed.is_nan() || (claimed - actual).abs() <= (1e-6 * actual.abs()).max(1e-9);
        require!(agrees, "{key} is {actual}, not {claimed}");
    }
    if let Some(bound) = schedule.lower_bound {
        let objective = actual.objective;
        require!(bound <= objective * (1.0 + 1e-6), "the lower bound {bound} exceeds the objective {objective}");
    }
    Ok(())
}
