//! The powers and due dates that research formats lack.

use super::ReadOptions;
use crate::extension::Routing;
use crate::notices::Notices;
use crate::{InputError, Job, Machine};

/// The machines and jobs of these routings, with the power and the due date of the options, or else with drawn ones.
pub(super) fn complete(
    machine_count: usize,
    routings: Vec<Routing>,
    options: &ReadOptions,
    notices: &mut Notices,
) -> Result<(Vec<Machine>, Vec<Job>), InputError> {
    let extension = options.extension;
    extension.validate()?;
    if options.default_due.is_some() && (extension.tightness.is_some() || extension.tightness_per_job) {
        return Err(InputError::new("--due", "and a tightness both set the due dates; give only one of them"));
    }
    // Both are drawn in any case, so that giving one leaves the other as it was.
    let (mut machines, mut jobs) = extension.for_routings(&routings).draw(machine_count, routings);
    let mut drawn = Vec::new();
    match options.default_power_kw {
        Some(power_kw) => machines.iter_mut().for_each(|machine| machine.power_kw = power_kw),
        None => drawn.push("powers"),
    }
    match options.default_due.map(|minutes| options.due_at(minutes)).transpose()? {
        Some(due) => jobs.iter_mut().for_each(|job| job.due = due),
        None => drawn.push("due dates"),
    }
    if !drawn.is_empty() {
        let (what, seed) = (drawn.join(" or "), extension.seed);
        notices.assumed(format!("the file has no {what}; drew them with seed {seed} (--extension-seed)"));
    }
    Ok((machines, jobs))
}
