//! A piece of a solve that any worker can do. Under an iteration budget it always gives the same outcome.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::shaper::{Shaper, shape};
use crate::bound::Dual;
use crate::budget::{Budget, Meter};
use crate::condensed::Condensed;
use crate::ids::JobId;
use crate::lns::{self, Ending, Leg};
use crate::options::PaperParameters;
use crate::plan::Steps;
use crate::policy::Policy;
use crate::random::Random;
use crate::timing::Timeline;
use crate::{Error, Plan, Problem, apparent_cost, ga, incremental, milp, paper_lns, rule};

/// A start by apparent cost may take all its budget to build, but only this share to fit its weights.
const FITTING_SHARE: f64 = 0.03;
/// The policy's beam takes as much for its samples, and this share where the search keeps much of its start.
const BEAM_SHARE: f64 = 0.33;

/// A piece of work on one problem.
#[derive(Clone, Debug, PartialEq)]
pub struct Task {
    /// What to do.
    pub work: Work,
    /// For how long.
    pub budget: Budget,
    /// Seeds its random choices.
    pub seed: u64,
}

/// The kinds of task.
#[derive(Clone, Debug, PartialEq)]
pub enum Work {
    /// Build a plan by the dispatch rule.
    Rule,
    /// Build a plan by the policy's likeliest actions.
    Greedy,
    /// Build a plan by sampling the policy, and keeping the best of each window.
    Sampled,
    /// Build a plan by apparent tardiness cost, with weights that are fitted to the shop.
    ApparentCost,
    /// Build a plan at random.
    Random,
    /// Run the paper's Algorithm 1.
    PaperLns(PaperParameters),
    /// Run the genetic algorithm.
    Ga,
    /// Solve the mixed-integer model, starting from this plan.
    Milp(Steps),
    /// Carry a search on.
    Search(Leg),
    /// Shape a plan at the bound's prices.
    Shape {
        /// How.
        shaper: Shaper,
        /// The plan that a negotiation or a shortening begins at, if not one of its own.
        from: Option<Steps>,
        /// Where the bound stands. A round's tasks share it.
        dual: Arc<Dual>,
    },
    /// Begin the bound or carry it on.
    Bound {
        /// The best plan so far.
        known: Steps,
        /// Where the last such task left off.
        dual: Option<Dual>,
    },
}

/// What a task gives back.
#[derive(Clone, Debug, PartialEq)]
pub enum Outcome {
    /// From a construction, a shaper or a rival's search.
    Plan(Steps),
    /// From a search.
    Search {
        /// The best plan that it met.
        best: Steps,
        /// The plan that it ended on.
        current: Steps,
        /// What it learnt of its moves.
        memory: Vec<f32>,
    },
    /// From the bound.
    Bound {
        /// It claims that no schedule's objective is lower.
        bound: f64,
        /// Where it left off.
        dual: Dual,
        /// The prices that prove `bound`, if those of `dual` prove less.
        earlier: Option<Box<Dual>>,
    },
    /// From the mixed-integer model.
    Milp {
        /// The best plan known to it.
        plan: Steps,
        /// Its bound, if it came to one.
        bound: Option<f64>,
    },
}

impl Task {
    /// Whether it is a single pass over the operations, with no search.
    pub fn is_construction(&self) -> bool {
        matches!(self.work, Work::Rule | Work::Greedy | Work::Sampled | Work::Random)
    }

    /// Whether [`Task::execute`] uses its policy.
    pub fn needs_policy(&self) -> bool {
        matches!(self.work, Work::Greedy | Work::Sampled | Work::PaperLns(_))
    }

    /// Does the work. Once `stop` is set, it soon returns the best that it has.
    pub fn execute(self, problem: &Problem, policy: &Policy, stop: &AtomicBool) -> Result<Outcome, Error> {
        let meter = Meter::start(self.budget, stop);
        let follows_prices = matches!(self.work, Work::Search(_) | Work::Shape { .. } | Work::Bound { .. });
        match follows_prices.then(|| problem.condensed()).flatten() {
            Some(condensed) => self.execute_condensed(problem, condensed, policy, &meter),
            None => self.execute_on(problem, policy, &meter),
        }
    }

    /// Takes the plans to the condensed problem, and brings the outcome back.
    fn execute_condensed(
        mut self,
        problem: &Problem,
        condensed: &Condensed,
        policy: &Policy,
        meter: &Meter,
    ) -> Result<Outcome, Error> {
        if let Work::Search(leg) = &mut self.work
            && !condensed.is_true_to(problem, &Plan::from_steps(problem, &leg.plan)?)
        {
            // They are of the condensed problem's modes and machines.
            (leg.mode_shares, leg.prices) = (Arc::default(), None);
            return self.execute_on(problem, policy, meter);
        }
        if let Work::Search(Leg { plan, .. }) | Work::Shape { from: Some(plan), .. } | Work::Bound { known: plan, .. } =
            &mut self.work
        {
            *plan = condensed.condense(&Plan::from_steps(problem, plan)?).into();
        }
        let expand = |steps: Steps| condensed.expand(problem, &steps.modes).into();
        Ok(match self.execute_on(&condensed.problem, policy, meter)? {
            Outcome::Plan(plan) => Outcome::Plan(expand(plan)),
            Outcome::Search { best, current, memory } => {
                Outcome::Search { best: expand(best), current: expand(current), memory }
            }
            Outcome::Bound { bound, dual, earlier } => {
                Outcome::Bound { bound: bound + condensed.overdue_cost, dual, earlier }
            }
            milp @ Outcome::Milp { .. } => milp,
        })
    }

    fn execute_on(self, problem: &Problem, policy: &Policy, meter: &Meter) -> Result<Outcome, Error> {
        let mut random = Random::new(self.seed);
        let plan = match self.work {
            Work::Rule => rule::dispatch_within(problem, meter),
            Work::Greedy => policy.construct_within(problem, None, meter)?,
            Work::Sampled => {
                let is_lasting = problem.floor().is_some() || problem.is_long;
                policy.beam(
                    problem,
                    &mut random,
                    meter,
                    &meter.first(if is_lasting { BEAM_SHARE } else { FITTING_SHARE }),
                )?
            }
            Work::ApparentCost => {
                apparent_cost::dispatch(problem, None, &mut random, meter, &meter.first(FITTING_SHARE))
            }
            Work::Random => random_plan(problem, &mut random),
            Work::PaperLns(parameters) => {
                let start = policy.construct_within(problem, Some(&mut random), meter)?;
                paper_lns::search(problem, start, parameters, meter)
            }
            Work::Ga => ga::evolve(problem, &mut random, meter),
            Work::Milp(known) => {
                let (plan, bound) = milp::solve(problem, Plan::from_steps(problem, &known)?, self.seed, meter)?;
                return Ok(Outcome::Milp { plan: plan.steps(), bound });
            }
            Work::Search(leg) => {
                let Ending { best, current, memory } = search(problem, leg, random, meter)?;
                return Ok(Outcome::Search { best, current, memory });
            }
            Work::Shape { shaper, from, dual } => {
                return shape(problem, shaper, from, &dual, random, meter).map(Outcome::Plan);
            }
            Work::Bound { known, dual } => {
                let known = Plan::from_steps(problem, &known)?;
                let mut dual = dual.unwrap_or_else(|| Dual::new(problem, &known));
                dual.validate(problem)?;
                let (bound, earlier) = dual.improve(problem, known.objective(), meter);
                return Ok(Outcome::Bound { bound, dual, earlier: earlier.map(Box::new) });
            }
        };
        Ok(Outcome::Plan(plan.steps()))
    }
}

/// The vector search is the faster, but knows only plain shops.
pub(super) fn search(problem: &Problem, leg: Leg, random: Random, meter: &Meter) -> Result<Ending, Error> {
    let engine = if problem.floor().is_some() { incremental::search } else { lns::search };
    engine(problem, leg, random, meter)
}

fn random_plan(problem: &Problem, random: &mut Random) -> Plan {
    let mut timeline = Timeline::new(problem);
    let mut open: Vec<JobId> = problem.jobs.ids().iter().collect();
    while !open.is_empty() {
        let index = random.below(open.len());
        match timeline.open_modes(problem, open[index]) {
            modes if modes.is_empty() => drop(open.swap_remove(index)),
            modes => drop(timeline.place(problem, modes.at(random.below(modes.len())))),
        }
    }
    Plan::of(&timeline)
}
