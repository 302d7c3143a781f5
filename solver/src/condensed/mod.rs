//! A problem without its far-off times.
//!
//! The bound's slots, the shapers' and the search's 32-bit times all stretch to the latest time in a problem, so one
//! order released next year, or one machine that is out of use, would coarsen them for everything else. They are given
//! this problem in its place. It lacks the far-off modes that no optimum takes, and an operation that outlasts all
//! the others together is shortened. Wherever the shop stands idle for long, the work after that becomes an era of its
//! own: it starts at time 0, on its own copies of the machines.
//!
//! Eras cannot hinder each other there, so that problem is a relaxation, and a bound for it holds for the real one. Its
//! plans are only proposals, which are timed again with the eras in order.

mod survey;

use prolns_shop::{Instance, Job, Machine, Mode, Time};
use survey::Survey;

use crate::plan::{Plan, minutes};
use crate::problem::{Problem, Ticks};

#[derive(Clone, Debug)]
pub(crate) struct Condensed {
    /// Its operations are numbered as the real ones are. A job is cut in two between eras, and after an operation that
    /// is shortened.
    pub problem: Problem,
    /// The tardiness that jobs run up before their eras begin and in what is cut from their operations, which
    /// `problem` leaves out.
    pub overdue_cost: f64,
    /// For each of its modes, the real one and its era.
    origins: Vec<(u32, usize)>,
    /// For each real mode, itself in `problem`, or another of its operation's if it is left out.
    images: Vec<u32>,
}

impl Condensed {
    /// `None` if nothing is far off.
    pub fn of(real: &Problem) -> Option<Self> {
        let survey = Survey::of(real)?;
        let kept = |operation: usize| real.operations[operation].modes.clone().filter(|&mode| survey.is_kept[mode]);
        let copy_for = |mode: usize| (survey.era_of(real.modes[mode].operation as usize), real.modes[mode].machine);
        let modes: Vec<usize> = (0..real.operations.len()).flat_map(kept).collect();
        let copies = survey.machine_copies(real);
        let time = |ticks: Ticks, era: usize| Time::from_minutes(minutes((ticks - survey.era_starts[era]).max(0))).ok();

        let mut machines = Vec::new();
        for &(era, machine) in &copies {
            // It needs no power, as each mode is given its real cost below.
            let mut copy = Machine::new(machines.len().to_string(), 0.0);
            copy.available_from = time(real.available_from[machine as usize], era)?;
            machines.push(copy);
        }
        let (mut jobs, mut overdue_cost) = (Vec::new(), 0.0);
        for (flat, original) in real.jobs.iter().zip(real.instance().jobs()) {
            for operations in Vec::from_iter(flat.operations.clone())
                .chunk_by(|&a, &b| survey.era_of(a) == survey.era_of(b) && survey.cuts[a] == 0)
            {
                let mode = |mode: usize| {
                    let duration = Time::from_minutes(minutes(
                        real.modes[mode].duration - survey.cuts[real.modes[mode].operation as usize],
                    ))
                    .ok()?;
                    Some(Mode::new(copies.binary_search(&copy_for(mode)).ok()?, duration))
                };
                let routing = operations.iter().map(|&operation| kept(operation).map(mode).collect());
                let (mut job, era) =
                    (Job::new(jobs.len().to_string(), routing.collect::<Option<_>>()?), survey.era_of(operations[0]));
                job.release = time(survey.earliest[operations[0]], era)?;
                job.penalty_per_minute = original.penalty_per_minute;
                if original.due.is_some() && operations.ends_with(&[flat.operations.end - 1]) {
                    let cut = survey.cuts[flat.operations.end - 1];
                    job.due = Some(time(flat.due - cut, era)?);
                    overdue_cost += flat.tardiness_cost(survey.era_starts[era] + cut);
                }
                jobs.push(job);
            }
        }
        let instance = Instance::new("condensed", machines, jobs, Some(real.instance().baselines())).ok()?;
        let problem =
            Problem::new(instance, real.weights()).with_costs(modes.iter().map(|&mode| real.modes[mode].cost));

        let mut images: Vec<u32> =
            real.modes.iter().map(|mode| problem.operations[mode.operation as usize].modes.start as u32).collect();
        (0..).zip(&modes).for_each(|(image, &mode)| images[mode] = image);
        let origins = modes.iter().map(|&mode| (mode as u32, copy_for(mode).0)).collect();
        Some(Self { problem, overdue_cost: overdue_cost * (1.0 - 1e-10), origins, images })
    }

    /// A real plan's list of modes, as one for `problem`.
    pub fn condense(&self, plan: &Plan) -> Vec<u32> {
        plan.modes().iter().map(|&mode| self.images[mode as usize]).collect()
    }

    /// A list of modes for `problem`, as a real one. The pieces of a job that was cut take its turns in their real order.
    pub fn expand(&self, real: &Problem, modes: &[u32]) -> Vec<u32> {
        let mut origins: Vec<_> = modes.iter().map(|&mode| self.origins[mode as usize]).collect();
        let mut by_operation = vec![0; real.operations.len()];
        origins.iter().for_each(|&(mode, _)| by_operation[real.modes[mode as usize].operation as usize] = mode);
        origins.sort_by_key(|&(_, era)| era);
        let mut unplaced: Vec<_> = real.jobs.iter().map(|job| job.operations.clone()).collect();
        let turns = origins.into_iter().filter_map(|(mode, _)| unplaced[real.job_of_mode(mode as usize)].next());
        turns.map(|operation| by_operation[operation]).collect()
    }

    /// Whether the plan costs there what it really does, as it does unless one era's work runs on into the next.
    pub fn is_true_to(&self, real: &Problem, plan: &Plan) -> bool {
        let modes = self.condense(plan);
        let supposed = Plan::trusted(&self.problem, &modes).objective() + self.overdue_cost;
        Plan::trusted(real, &self.expand(real, &modes)).objective() <= supposed * (1.0 + 1e-9)
    }
}
