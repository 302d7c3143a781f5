//! One solve as rounds of tasks, with no threads, clock or sockets of its own.
//!
//! The first round builds the starts, and later rounds go through the [`Phase`]s. Between rounds the better half of
//! the starts replace the others, and all take the bound's latest guidance. Whoever drives a [`Run`] may execute a
//! round's tasks anywhere and in any order.

mod rounds;
mod shaping;
mod task;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use prolns_shop::Schedule;
use shaping::Standings;
pub use task::{Outcome, Shaper, Task, Work};

pub use crate::bound::Dual;
pub use crate::lns::Leg;
use crate::policy::Policy;
use crate::{Budget, Error, Method, Options, Plan, Problem, bound, milp};

/// A gap this small counts as closed.
const CLOSED_GAP: f64 = 1e-6;

/// One search, between rounds.
struct Chain {
    plan: Plan,
    memory: Vec<f32>,
}

impl Chain {
    fn new(plan: Plan) -> Self {
        Self { plan, memory: Vec::new() }
    }
}

/// What the starts are doing.
#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// Searching, for early answers, until the bound has found its prices.
    Pricing,
    /// Shaping plans at those prices.
    Shaping,
    /// Searching to the end, while the bound converges.
    Annealing,
}

/// What a task is for.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// The dispatch rule's plan, which reports compare with.
    Reference,
    Start,
    Shaped(Shaper),
    Search,
    Bound,
    Milp,
}

/// A checked outcome. Outcomes are held until their round ends, so that their order does not matter.
enum Finding {
    Plan(Plan),
    Search { best: Plan, chain: Chain },
    Bound { bound: f64, dual: Dual },
    Milp { plan: Plan, bound: Option<f64> },
}

/// The state of one solve.
pub struct Run {
    problem: Arc<Problem>,
    options: Options,
    starts: usize,
    round: Vec<(Role, Option<Finding>)>,
    rounds_begun: u64,
    chains: Vec<Chain>,
    phase: Phase,
    standings: Standings,
    has_given_start: bool,
    is_crowded: bool,
    /// The share of the budget that was spent when the present cooling began, and how far along it began.
    cooling_origin: (f64, f64),
    best: Option<Plan>,
    reference: Option<Plan>,
    bound: f64,
    dual: Option<Arc<Dual>>,
    bound_time: Duration,
    iterations: u64,
    /// Whether the mixed-integer model is still to have its turn.
    awaits_milp: bool,
    milp_bound: Option<f64>,
}

impl Run {
    /// A solve that can count on `threads` threads. It may be given a plan to start from.
    pub fn new(problem: Arc<Problem>, options: Options, threads: usize, start: Option<Plan>) -> Result<Self, Error> {
        options.validate()?;
        let awaits_milp = options.method == Method::Milp;
        if awaits_milp {
            milp::admit(&problem)?;
        }
        let start = start.filter(|_| options.method.searches());
        Ok(Self {
            bound: if options.bound { bound::uncontended(&problem) } else { 0.0 },
            starts: rounds::start_count(&options, threads),
            chains: start.iter().map(|plan| Chain::new(plan.clone())).collect(),
            phase: Phase::Pricing,
            standings: Standings::default(),
            is_crowded: false,
            has_given_start: start.is_some(),
            cooling_origin: (0.0, 0.0),
            best: start,
            problem,
            options,
            round: Vec::new(),
            rounds_begun: 0,
            reference: None,
            dual: None,
            bound_time: Duration::ZERO,
            iterations: 0,
            awaits_milp,
            milp_bound: None,
        })
    }

    /// The problem.
    pub fn problem(&self) -> &Arc<Problem> {
        &self.problem
    }

    /// How many threads it can keep busy.
    pub fn width(&self) -> usize {
        self.starts
    }

    /// Says whether other work takes turns with this. Timed tasks are then kept short, at some cost in quality.
    pub fn set_crowded(&mut self, is_crowded: bool) {
        self.is_crowded = is_crowded && matches!(self.options.budget, Budget::Time(_));
    }

    /// Takes the outcome of the round's task number `index`, unless it is invalid.
    pub fn absorb(&mut self, index: usize, outcome: Outcome) -> Result<(), Error> {
        let plan = |modes: &[u32]| Plan::new(&self.problem, modes);
        let finding = match (self.round.get(index), outcome) {
            (Some((Role::Reference | Role::Start | Role::Shaped(_), None)), Outcome::Plan(modes)) => {
                Finding::Plan(plan(&modes)?)
            }
            (Some((Role::Search, None)), Outcome::Search { best, current, memory }) => {
                crate::lns::validate_memory(&memory)?;
                Finding::Search { best: plan(&best)?, chain: Chain { plan: plan(&current)?, memory } }
            }
            (Some((Role::Bound, None)), Outcome::Bound { bound, dual }) => {
                dual.validate(self.problem.priced())?;
                Finding::Bound { bound: self.plausible(bound)?, dual }
            }
            (Some((Role::Milp, None)), Outcome::Milp { plan: modes, bound }) => {
                Finding::Milp { plan: plan(&modes)?, bound: bound.map(|bound| self.plausible(bound)).transpose()? }
            }
            _ => return Err(Error::Invalid("an outcome that its task cannot have".into())),
        };
        self.round[index].1 = Some(finding);
        Ok(())
    }

    fn plausible(&self, bound: f64) -> Result<f64, Error> {
        let known = self.objective().unwrap_or(0.0);
        let refusal = || Error::Invalid(format!("a bound of {bound} with a known schedule of {known}"));
        Some(bound).filter(|bound| (0.0..=known * (1.0 + 1e-9)).contains(bound)).ok_or_else(refusal)
    }

    /// Whether there would be a schedule if the solve ended now.
    pub fn has_plan(&self) -> bool {
        let counts = |role: Role| role != Role::Reference || self.rule_competes();
        self.best.is_some() || self.round.iter().any(|(role, finding)| finding.is_some() && counts(*role))
    }

    /// Ends the round with the outcomes that have come. [`Run::next_round`] does it too.
    pub fn close_round(&mut self) {
        let mut searched = Vec::new();
        for (role, finding) in std::mem::take(&mut self.round) {
            match finding {
                Some(Finding::Plan(plan)) if role == Role::Reference => {
                    if self.rule_competes() {
                        self.chains.push(Chain::new(plan.clone()));
                        self.consider(plan.clone());
                    }
                    self.reference = Some(plan);
                }
                Some(Finding::Plan(plan)) => {
                    if let Role::Shaped(shaper) = role {
                        self.standings.record(shaper, plan.objective());
                    }
                    self.chains.push(Chain::new(plan.clone()));
                    self.consider(plan);
                }
                Some(Finding::Search { best, chain }) => {
                    searched.push(chain);
                    self.consider(best);
                }
                Some(Finding::Bound { bound, dual }) => {
                    (self.bound, self.dual) = (self.bound.max(bound), Some(Arc::new(dual)))
                }
                Some(Finding::Milp { plan, bound }) => {
                    self.milp_bound = bound;
                    self.consider(plan);
                }
                None => {}
            }
        }
        if !searched.is_empty() {
            self.chains = searched;
        }
        self.chains.sort_by(|a, b| a.plan.objective().total_cmp(&b.plan.objective()));
    }

    fn consider(&mut self, plan: Plan) {
        if self.objective().is_none_or(|best| plan.objective() < best) {
            self.best = Some(plan);
        }
    }

    /// The best objective of the rounds closed so far.
    pub fn objective(&self) -> Option<f64> {
        self.best.as_ref().map(Plan::objective)
    }

    /// The best lower bound so far, if one was asked for.
    pub fn lower_bound(&self) -> Option<f64> {
        self.options.bound.then_some(self.bound)
    }

    fn is_proved_optimal(&self) -> bool {
        // One order that must wait for years would otherwise make any plan for the others look good enough.
        let overdue = || self.problem.condensed().map_or(0.0, |condensed| condensed.overdue_cost);
        let is_closed = |best: f64, at_stake: f64| best - self.bound <= CLOSED_GAP * at_stake;
        self.objective().is_some_and(|best| is_closed(best, best) && is_closed(best, best - overdue()))
    }

    /// The best schedule of the rounds closed so far, once it has passed the checker.
    pub fn schedule(&self) -> Option<Result<Schedule, Error>> {
        let mut schedule = self.best.as_ref()?.to_schedule(&self.problem);
        (schedule.lower_bound, schedule.milp_bound) = (self.lower_bound(), self.milp_bound);
        Some(match prolns_shop::check(self.problem.instance(), &schedule) {
            Ok(_) => Ok(schedule),
            Err(fault) => Err(Error::Invalid(format!("the checker refused the schedule: {fault}; please report this"))),
        })
    }

    /// The dispatch rule's plan, once the first round is closed.
    pub fn reference(&self) -> Option<&Plan> {
        self.reference.as_ref()
    }
}

/// Solves on the calling thread. The schedule has passed the checker.
pub fn solve(problem: Problem, options: Options, policy: &Policy) -> Result<Schedule, Error> {
    let (problem, started, stop) = (Arc::new(problem), Instant::now(), AtomicBool::new(false));
    let mut run = Run::new(problem.clone(), options, 1, None)?;
    loop {
        let tasks = run.next_round(started.elapsed(), 1);
        if tasks.is_empty() {
            return run.schedule().unwrap_or_else(|| Err(Error::Invalid("no plan was built".into())));
        }
        for (index, mut task) in tasks.into_iter().enumerate() {
            run.trim(&mut task, started.elapsed());
            run.absorb(index, task.execute(&problem, policy, &stop)?)?;
        }
    }
}
