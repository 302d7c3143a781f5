//! The second half of "nothing later, then least carbon", as a problem with weights like any other.

use prolns_shop::{Baselines, DEFAULT_INTENSITY, Grid, Instance, Schedule, Time, Weights, limits};

use super::Stage;
use crate::incremental::without_needless_waits;
use crate::{Plan, Problem};

/// The shop of `blind`, with each order due when it is or, if that is later, when `plan` has it done. That plan's Z is
/// one half, which a single tick of lateness would exceed. `None` if it is beyond an instance's limits.
pub(super) fn least_carbon_by(blind: &Problem, plan: &Plan) -> Option<Problem> {
    let (instance, timings) = (blind.instance(), plan.timings(blind));
    let mut jobs = instance.jobs().to_vec();
    for (job, flat) in jobs.iter_mut().zip(&blind.jobs).filter(|(job, _)| job.due.is_some()) {
        let completion = timings[flat.operations.last()].timing.job_ready;
        job.due = Some(Time::from_minutes(Time::minutes_in(completion.max(flat.due))).ok()?);
        job.penalty_per_minute = 1.0;
    }
    let carbon_kg = plan.figures_if_fit(blind)?.carbon_kg.max(*limits::BASELINE.start());
    let baselines = Baselines { carbon_kg, tardiness_penalty: Time::minutes_in(1) / 2.0 };
    // Only the search for timed carbon keeps cool under so steep a penalty, and a flat grid changes nothing else.
    let flat = Grid::new(Time::whole_minutes(1440), vec![DEFAULT_INTENSITY]);
    let due = Instance::new(instance.name(), instance.machines().to_vec(), jobs, None).ok()?;
    let due = due.with_supply(Some(instance.grid().cloned().unwrap_or(flat)), instance.site_kw()).ok()?;
    Some(Problem::new(due.with_baselines(baselines).ok()?, Weights::default()))
}

/// The stage's best plan as a schedule of the `blind` problem, if it emits less and keeps the dates.
pub(super) fn schedule(stage: &Stage, blind: &Problem) -> Option<Schedule> {
    let best = stage.best.as_ref().filter(|plan| plan.objective() < stage.problem.weights().carbon())?;
    let timings = without_needless_waits(&stage.problem, best)?.timings(&stage.problem);
    Some(Plan::schedule_of(&timings, blind))
}

/// No schedule that keeps the dates emits less, in kg.
pub(super) fn carbon_bound(stage: &Stage) -> f64 {
    stage.proved_bound() * stage.problem.instance().baselines().carbon_kg / stage.problem.weights().carbon()
}
