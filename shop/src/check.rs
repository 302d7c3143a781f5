//! The checker. It works from names, minutes and the instance's plain numbers, and has its own arithmetic for times,
//! energy, carbon and the objective, so that a mistake in the solver's cannot pass unseen.

use std::collections::HashMap;

use crate::{Figures, Instance, Placement, Schedule, labels};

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
    check_with_excuses(instance, schedule).map(|(figures, _)| figures)
}

/// [`check`], which also names each start that is too early but stands, as it came before the replanning.
#[doc(hidden)]
pub fn check_with_excuses(instance: &Instance, schedule: &Schedule) -> Result<(Figures, Vec<String>), Fault> {
    let mut rows = HashMap::with_capacity(schedule.operations.len());
    for row in &schedule.operations {
        require!(row.start.is_finite() && row.end.is_finite(), "{} has a time that is not a number", row.label());
        require!(rows.insert((row.job.as_str(), row.operation), row).is_none(), "{} appears twice", row.label());
    }

    let machines = instance.machines();
    let mut lanes: Vec<Vec<&Placement>> = vec![Vec::new(); machines.len()];
    let (mut figures, mut history) = (Figures::default(), History::of(schedule));
    for (index, job) in instance.jobs().iter().enumerate() {
        let mut ready = 0.0_f64;
        for (number, modes) in (1..).zip(&job.operations) {
            let row = rows.remove(&(job.name.as_str(), number));
            let row = row.ok_or_else(|| Fault(format!("job {:?} operation {number} is missing", job.name)))?;
            if let Some((own, claimed)) =
                instance.operation_labels(index).get(number - 1).zip(row.operation_label.as_ref())
            {
                require!(
                    labels::key(own) == labels::key(claimed),
                    "{} is in the place of operation {own}",
                    row.label()
                );
            }
            let mode = modes.iter().find(|mode| machines[mode.machine].name == row.machine);
            let mode = mode.ok_or_else(|| Fault(format!("{} cannot run on {:?}", row.label(), row.machine)))?;
            let machine = &machines[mode.machine];
            let (start, end, minutes) = (row.start, row.end, mode.duration.minutes());
            require!(
                no_later(start + minutes, end) && no_later(end, start + minutes),
                "{} runs from {start} to {end}, but takes {minutes} minutes on {:?}",
                row.label(),
                row.machine
            );
            require!(no_later(ready, start), "{} starts at {start}, before its job is ready at {ready}", row.label());
            history.check_start(row, job.release.minutes(), format_args!("its job is ready"))?;
            history.check_start(
                row,
                machine.available_from.minutes(),
                format_args!("{:?} is available", row.machine),
            )?;
            lanes[mode.machine].push(row);
            let kwh = minutes * machine.power_kw / 60.0;
            figures.energy_kwh += kwh;
            figures.carbon_kg += kwh * machine.carbon_kg_per_kwh;
            ready = end;
        }
        if let Some(due) = job.due {
            figures.tardiness_penalty += job.penalty_per_minute * lateness(ready, due.minutes());
        }
        figures.makespan = figures.makespan.max(ready);
    }
    if let Some(stray) = rows.values().min_by_key(|row| (&row.job, row.operation)) {
        return Err(Fault(format!("{} is not in the instance", stray.label())));
    }
    lanes.iter_mut().try_for_each(|lane| check_lane(lane))?;

    let Schedule { weights, baselines, .. } = schedule;
    figures.objective = weights.carbon() * figures.carbon_kg / baselines.carbon_kg
        + weights.tardiness() * figures.tardiness_penalty / baselines.tardiness_penalty;
    check_claims(schedule, &figures)?;
    Ok((figures, history.excuses))
}

/// What had started when a schedule was planned again cannot be moved, whatever the instance says now.
struct History {
    replanned_at: Option<f64>,
    plan_end: f64,
    excuses: Vec<String>,
}

impl History {
    fn of(schedule: &Schedule) -> Self {
        let plan_end = schedule.operations.iter().map(|row| row.end).fold(0.0, f64::max);
        Self { replanned_at: schedule.replanned_at, plan_end, excuses: Vec::new() }
    }

    fn check_start(&mut self, row: &Placement, opening: f64, event: std::fmt::Arguments) -> Result<(), Fault> {
        if no_later(opening, row.start) {
            return Ok(());
        }
        let fault = format!("{} starts at {}, before {event} at {opening}", row.label(), row.start);
        let now = self.replanned_at.filter(|&now| row.start < now).ok_or_else(|| Fault(fault.clone()))?;
        require!(
            no_later(now, self.plan_end),
            "{fault}; replanned_at {now} is past the plan's end, and excuses nothing"
        );
        self.excuses.push(format!("{fault}, which stands only because it was planned again at {now}"));
        Ok(())
    }
}

/// Allows for the rounding of decimal minutes, but never for a whole tick.
fn no_later(first: f64, second: f64) -> bool {
    first <= second + (1e-6 + 2.0 * f64::EPSILON * second.abs()).min(5e-4)
}

/// Far from time 0, a difference has rounding errors that would spoil a small lateness.
fn lateness(end: f64, due: f64) -> f64 {
    let late = (end - due).max(0.0);
    let in_whole_ticks = (late * 1000.0).round() / 1000.0;
    if (late - in_whole_ticks).abs() <= 2.0 * f64::EPSILON * end { in_whole_ticks } else { late }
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
    let objective = actual.objective;
    for (what, bound) in [("lower bound", schedule.lower_bound), ("MILP's bound", schedule.milp_bound)] {
        let bound = bound.unwrap_or(0.0);
        require!(bound <= objective * (1.0 + 1e-6), "the {what} {bound} exceeds the objective {objective}");
    }
    Ok(())
}
