//! What is at stake in a move: an operation's carbon, and its time where lateness or the site makes that dear.

use crate::incremental::sequences::Sequences;

/// The shares of an operation's part in the plan's lateness, and of the site's cost while it runs, that are at stake.
const LATENESS: f64 = 0.5;
const SITE: f64 = 0.3;
/// Urgency is this many times the share of time in what is at stake.
const URGENCY: f64 = 2.5;
/// The first and last temperatures, as shares of each stake. At full urgency carbon's are lower by this factor.
const CARBON_TEMPERATURES: [f64; 2] = [0.3, 0.006];
const TIME_TEMPERATURES: [f64; 2] = [1.0, 0.03];
const URGENT_COOLNESS: f64 = 0.6;

/// Both are in Z, for a typical operation.
#[derive(Clone, Copy, Default)]
pub(in crate::incremental) struct Climate {
    pub carbon: f64,
    pub time: f64,
    /// From 0 where only carbon counts, to 1 where only time does.
    pub urgency: f64,
}

impl Climate {
    /// A penalty that the plan hardly pays says nothing of its moves, however steep it is.
    pub fn of(sequences: &Sequences) -> Self {
        let problem = sequences.problem;
        let Some(power) = problem.power() else { return Self::default() };
        let count = problem.operations.len() as f64;
        let completion = |job: &crate::problem::Job| sequences.node(job.operations.last()).timing.job_ready;
        let tardiness: f64 = problem.jobs.iter().map(|job| job.tardiness_cost(completion(job))).sum();
        let lateness = (LATENESS * tardiness / count).min(problem.typical_rate * problem.typical_duration);
        let site = power.site(0..sequences.makespan());
        let site_share = site / (site + problem.carbon_unit * count);
        let carbon = problem.carbon_unit;
        let time = lateness + SITE * site_share.powi(2) * power.mean_site_rate() * problem.typical_duration;
        Self { carbon, time, urgency: (URGENCY * time / (time + carbon)).min(1.0) }
    }

    pub fn unit(self) -> f64 {
        self.carbon + self.time
    }

    /// `cooled` runs from 0 to 1.
    pub fn temperature(self, cooled: f64) -> f64 {
        let between = |[first, last]: [f64; 2]| first * (last / first).powf(cooled);
        let carbon = self.carbon * (1.0 - self.urgency * (1.0 - URGENT_COOLNESS));
        carbon * between(CARBON_TEMPERATURES) + self.time * between(TIME_TEMPERATURES)
    }
}
