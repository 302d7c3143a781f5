//! Keeping jobs from drifting where lateness costs them nothing.
//!
//! Under a grid, such a job would wait for the cleanest hours however far off they are. So the solver gives it a latest
//! completion, and charges it for any time past that. The charge steers every method. It is no part of a schedule's
//! objective or of the bound, which therefore still holds for all schedules.

use prolns_shop::Time;

use super::{Power, Timeline};
use crate::ids::{Id, IdVec, JobId};
use crate::problem::{Job, Problem, Ticks};
use crate::rule::place_in_order_of_readiness;

/// How long after the work could have ended a job may be complete. Every hour of the day is then within its reach.
const GRACE: Ticks = 1440 * Time::TICKS_PER_MINUTE;

/// A job's latest completion, and what each tick past it adds to the solver's Z. The default charges nothing.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Overrun {
    from: Ticks,
    rate: f64,
}

impl Overrun {
    #[inline(always)]
    pub fn cost(self, completion: Ticks) -> f64 {
        self.rate * (completion - self.from).max(0) as f64
    }
}

impl Problem {
    /// Gives an [`Overrun`] to each job that lateness does not hold back, if the grid's intensity changes. Returns whether
    /// there was any.
    pub(crate) fn limit_drift(&mut self) -> bool {
        let changes = |power: &&Power| matches!(power.intensity.range(), [least, _, most] if least < most);
        let is_free = |job: &Job| job.rate == 0.0;
        let Some(power) = self.power().filter(changes).filter(|_| self.jobs.iter().any(is_free)) else { return false };
        let latest = self.latest_completions();
        let overrun = |(id, job): (JobId, &Job)| {
            let due = self.instance().jobs()[id.index()].due.map_or(0, Time::ticks);
            Overrun { from: latest[id].max(due), rate: self.overrun_rate(job, power) }
        };
        let overruns: Vec<Overrun> = self.jobs.enumerated().map(overrun).collect();
        self.jobs.iter_mut().zip(overruns).filter(|(job, _)| is_free(job)).for_each(|(job, own)| job.overrun = own);
        true
    }

    /// A carbon-blind plan, in which each operation takes the machine that ends it soonest.
    pub(crate) fn first_come_first_served(&self) -> Timeline {
        let mut timeline = Timeline::new(self);
        place_in_order_of_readiness(self, &mut timeline, |timeline, job| {
            let soonest =
                timeline.open_timings(self, job).min_by_key(|(_, timing)| (self.is_misfit(timing), timing.end));
            soonest.map(|(mode, _)| mode)
        });
        timeline
    }

    /// A day after the end of the first-come first-served plan. Where that plan has nothing to do for a day,
    /// the work before counts as ended, so that one order released next year does not free all the others.
    fn latest_completions(&self) -> IdVec<JobId, Ticks> {
        let timeline = self.first_come_first_served();
        let mut by_release: Vec<JobId> = self.jobs.ids().iter().collect();
        by_release.sort_by_key(|&job| self.jobs[job].release);
        let (mut latest, mut end) = (IdVec::filled(self.jobs.len(), 0), 0);
        for &job in &by_release {
            end = end.max(timeline.job_ready[job] + GRACE);
            latest[job] = end;
        }
        for &[job, next] in by_release.array_windows().rev() {
            if self.jobs[next].release < latest[job] {
                latest[job] = latest[next];
            }
        }
        latest
    }

    /// More than putting all of the job off by a tick can save, but of carbon's scale: a dated job's lateness outweighs it.
    fn overrun_rate(&self, job: &Job, power: &Power) -> f64 {
        let operations = self.operations[job.operations].iter();
        let rates = operations.map(|own| own.modes.iter().map(|mode| power.rate(mode)).fold(0.0, f64::max));
        rates.sum::<f64>() * power.intensity.range()[2] + self.carbon_unit / self.typical_duration
    }
}
