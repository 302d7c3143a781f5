//! A piece of a solve that any worker can do. Under an iteration budget it always gives the same outcome.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::bound::Dual;
use crate::budget::{Budget, Meter};
use crate::condensed::Condensed;
use crate::lns::{self, Ending, Leg};
use crate::options::PaperParameters;
use crate::policy::Policy;
use crate::random::Random;
use crate::timeline::Timeline;
use crate::{Error, Plan, Problem, ga, milp, paper_lns, priced, rule};

/// A shaped plan is judged after a short search has put its details right: with this share of the task's
/// budget, over this part of the cooling.
const POLISH_SHARE: f64 = 0.12;
const POLISH_COOLING: [f64; 2] = [0.7, 1.0];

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

/// The kinds of task. Plans are lists as [`Plan::new`] takes them.
#[derive(Clone, Debug, PartialEq)]
pub enum Work {
    /// Build a plan by the dispatch rule.
    Rule,
    /// Build a plan by the policy's likeliest actions.
    Greedy,
    /// Build a plan by sampling the policy.
    Sampled,
    /// Build a plan at random.
    Random,
    /// Run the paper's Algorithm 1.
    PaperLns(PaperParameters),
    /// Run the genetic algorithm.
    Ga,
    /// Solve the mixed-integer model, starting from this plan.
    Milp(Vec<u32>),
    /// Carry a search on.
    Search(Leg),
    /// Shape a plan at the bound's prices.
    Shape {
        /// How.
        shaper: Shaper,
        /// The plan that a negotiation begins at, if not the bound's own routes.
        from: Option<Vec<u32>>,
        /// Where the bound stands. A round's tasks share it.
        dual: Arc<Dual>,
    },
    /// Begin the bound or carry it on.
    Bound {
        /// The best plan so far.
        known: Vec<u32>,
        /// Where the last such task left off.
        dual: Option<Dual>,
    },
}

/// A way from the bound's prices to a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shaper {
    /// Jobs are rerouted in turn until they no longer collide.
    Negotiation,
    /// Jobs are launched one by one. A shop that does not suit it gets the plan that the bound suggests.
    Beam,
}

/// What a task gives back.
#[derive(Clone, Debug, PartialEq)]
pub enum Outcome {
    /// From a construction, a shaper or a rival's search.
    Plan(Vec<u32>),
    /// From a search.
    Search {
        /// The best plan that it met.
        best: Vec<u32>,
        /// The plan that it ended on.
        current: Vec<u32>,
        /// What it learnt of its moves.
        memory: Vec<f32>,
    },
    /// From the bound.
    Bound {
        /// No schedule's objective is lower.
        bound: f64,
        /// Where it left off.
        dual: Dual,
    },
    /// From the mixed-integer model.
    Milp {
        /// The best plan known to it.
        plan: Vec<u32>,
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
            && !condensed.is_true_to(problem, &Plan::new(problem, &leg.plan)?)
        {
            // The shares are of the condensed problem's modes.
            leg.mode_shares = Arc::default();
            return self.execute_on(problem, policy, meter);
        }
        if let Work::Search(Leg { plan, .. }) | Work::Shape { from: Some(plan), .. } | Work::Bound { known: plan, .. } =
            &mut self.work
        {
            *plan = condensed.condense(&Plan::new(problem, plan)?);
        }
        Ok(match self.execute_on(&condensed.problem, policy, meter)? {
            Outcome::Plan(plan) => Outcome::Plan(condensed.expand(problem, &plan)),
            Outcome::Search { best, current, memory } => Outcome::Search {
                best: condensed.expand(problem, &best),
                current: condensed.expand(problem, &current),
                memory,
            },
            Outcome::Bound { bound, dual } => Outcome::Bound { bound: bound + condensed.overdue_cost, dual },
            milp @ Outcome::Milp { .. } => milp,
        })
    }

    fn execute_on(self, problem: &Problem, policy: &Policy, meter: &Meter) -> Result<Outcome, Error> {
        let mut random = Random::new(self.seed);
        let plan = match self.work {
            Work::Rule => rule::dispatch_within(problem, meter),
            Work::Greedy => policy.construct_within(problem, None, meter)?,
            Work::Sampled => policy.construct_within(problem, Some(&mut random), meter)?,
            Work::Random => random_plan(problem, &mut random),
            Work::PaperLns(parameters) => {
                let start = policy.construct_within(problem, Some(&mut random), meter)?;
                paper_lns::search(problem, start, parameters, meter)
            }
            Work::Ga => ga::evolve(problem, &mut random, meter),
            Work::Milp(known) => {
                let (plan, bound) = milp::solve(problem, Plan::new(problem, &known)?, self.seed, meter)?;
                return Ok(Outcome::Milp { plan: plan.modes().to_vec(), bound });
            }
            Work::Search(leg) => {
                let Ending { best, current, memory } = lns::search(problem, leg, random, meter)?;
                return Ok(Outcome::Search { best, current, memory });
            }
            Work::Shape { shaper, from, dual } => {
                dual.validate(problem)?;
                let (from, first) =
                    (from.map(|modes| Plan::new(problem, &modes)).transpose()?, meter.first(1.0 - POLISH_SHARE));
                let shaped = match shaper {
                    Shaper::Negotiation => priced::negotiate(problem, &dual, from.as_ref(), &mut random, &first),
                    Shaper::Beam => priced::beam(problem, &dual, &mut random, &first)
                        .unwrap_or_else(|| dual.suggested_plan(problem)),
                };
                let gap = shaped.objective() - dual.value * dual.unit;
                let leg = Leg {
                    gap,
                    plan: shaped.modes().to_vec(),
                    memory: Vec::new(),
                    mode_shares: dual.mode_shares[..].into(),
                    cooling: POLISH_COOLING,
                };
                return Ok(Outcome::Plan(lns::search(problem, leg, random, &meter.rest(1.0 - POLISH_SHARE))?.best));
            }
            Work::Bound { known, dual } => {
                let known = Plan::new(problem, &known)?;
                let mut dual = dual.unwrap_or_else(|| Dual::new(problem, &known));
                dual.validate(problem)?;
                return Ok(Outcome::Bound { bound: dual.improve(problem, known.objective(), meter), dual });
            }
        };
        Ok(Outcome::Plan(plan.modes().to_vec()))
    }
}

fn random_plan(problem: &Problem, random: &mut Random) -> Plan {
    let (mut timeline, mut open): (_, Vec<usize>) = (Timeline::new(problem), (0..problem.jobs.len()).collect());
    while !open.is_empty() {
        let index = random.below(open.len());
        match timeline.open_modes(problem, open[index]) {
            modes if modes.is_empty() => drop(open.swap_remove(index)),
            modes => drop(timeline.place(problem, modes.start + random.below(modes.len()))),
        }
    }
    Plan::of(&timeline)
}
