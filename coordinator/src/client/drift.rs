//! The notice for work that nothing holds back from waiting for cleaner hours.

use prolns_shop::{Goal, Instance, Job, Weights};

const NAMED_JOBS: usize = 3;

/// Nothing unless waiting can save carbon, and costs some job nothing.
pub fn notice(instance: &Instance, goal: Goal, weights: Weights) -> Option<String> {
    let values = &instance.grid()?.kg_per_kwh;
    let heeds_carbon = goal == Goal::OnTimeFirst || weights.carbon() > 0.0;
    if !heeds_carbon || values.iter().all(|value| *value == values[0]) {
        return None;
    }
    let uses_grid = |job: &&Job| job.modes().any(|mode| instance.machines()[mode.machine].follows_grid());
    let mut on_grid = instance.jobs().iter().filter(uses_grid);
    if weights.tardiness() == 0.0 {
        let notice = "lateness has a weight of 0, so any job may be put off for days or weeks to reach cleaner hours; give \
                      lateness some weight, or use --goal on-time-first";
        return on_grid.next().map(|_| notice.into());
    }
    let free: Vec<&Job> = on_grid.filter(|job| job.due.is_none() || job.penalty_per_minute == 0.0).collect();
    let names: Vec<String> = free.iter().take(NAMED_JOBS).map(|job| format!("{:?}", job.name)).collect();
    let names = names.join(", ");
    let subject = match free.len() {
        0 => return None,
        1 => format!("job {names} has"),
        2..=NAMED_JOBS => format!("jobs {names} have"),
        count => format!("{count} jobs, such as {names}, have"),
    };
    Some(format!(
        "{subject} no due date or no penalty for lateness, and so may be put off for days or weeks to reach cleaner \
         hours; give every job both. For a table with no due dates, --due gives one to all"
    ))
}
