//! The search for one problem's best plan.
//!
//! The first round builds the starts, and later rounds go through the [`Phase`]s. Between rounds the better half of
//! the starts replace the others, and all take the bound's latest guidance.

use std::sync::Arc;
use std::time::Duration;

use prolns_shop::Schedule;

use super::shaping::Standings;
use super::windows::Windows;
use super::{Certificate, Dual, Outcome, Shaper, Steps, rounds};
use crate::{Error, Method, Options, Plan, Problem, bound};

/// A gap this small counts as closed.
const CLOSED_GAP: f64 = 1e-6;

/// One search, between rounds.
pub(super) struct Chain {
    pub plan: Plan,
    pub memory: Vec<f32>,
}

impl Chain {
    pub fn new(plan: Plan) -> Self {
        Self { plan, memory: Vec::new() }
    }
}

/// What the starts are doing.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Phase {
    /// Searching, for early answers, until the bound has found its prices.
    Pricing,
    /// Shaping plans at those prices.
    Shaping,
    /// Searching to the end, while the bound converges.
    Annealing,
}

/// What a task is for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// The two dispatch rules' plans, which reports compare with.
    Rule,
    Atc,
    Start,
    Shaped(Shaper),
    Search,
    Bound,
    Milp,
}

/// A checked outcome. Outcomes are held until their round ends, so that their order does not matter.
pub(super) enum Finding {
    Plan(Plan),
    Search { best: Plan, chain: Chain },
    Bound { bound: f64, dual: Dual, earlier: Option<Box<Dual>> },
    Milp { plan: Plan, bound: Option<f64> },
}

pub(super) struct Stage {
    pub problem: Arc<Problem>,
    pub options: Options,
    pub starts: usize,
    pub round: Vec<(Role, Option<Finding>)>,
    pub rounds_begun: u64,
    pub chains: Vec<Chain>,
    /// Those that the round's searches take in turn, if they share a plan.
    pub windows: Option<Windows>,
    pub phase: Phase,
    pub standings: Standings,
    pub has_given_start: bool,
    pub is_crowded: bool,
    /// The share of the budget that was spent when the present cooling began, and how far along it began.
    pub cooling_origin: (f64, f64),
    pub best: Option<Plan>,
    pub by_rule: Option<Plan>,
    pub by_atc: Option<Plan>,
    /// As the tasks claim it. It guides the search, and [`Stage::proved_bound`] is what is reported.
    pub bound: f64,
    pub certificate: Option<Arc<Certificate>>,
    /// Whether the time limit leaves room for no more prices, only for evaluating these.
    pub is_bound_final: bool,
    /// The bound before there were prices.
    pub first_bound: f64,
    /// It ends once the bound is within this share of the best objective.
    pub closed_gap: f64,
    pub dual: Option<Arc<Dual>>,
    /// The last of those that a long plan could be dispatched at.
    pub steady_dual: Option<Arc<Dual>>,
    pub bound_time: Duration,
    pub iterations: u64,
    /// Whether the mixed-integer model is still to have its turn.
    pub awaits_milp: bool,
    pub milp_bound: Option<f64>,
}

impl Stage {
    /// One that can count on `threads` threads. It may be given a plan to start from.
    pub fn new(problem: Arc<Problem>, options: Options, threads: usize, start: Option<Plan>) -> Self {
        let start = start.filter(|_| options.method.searches());
        let first_bound = bound::uncontended(&problem);
        Self {
            bound: if options.bound { first_bound } else { 0.0 },
            certificate: None,
            is_bound_final: false,
            first_bound,
            closed_gap: CLOSED_GAP,
            starts: rounds::start_count(&options, threads),
            chains: start.iter().map(|plan| Chain::new(plan.clone())).collect(),
            windows: None,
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
            by_rule: None,
            by_atc: None,
            dual: None,
            steady_dual: None,
            bound_time: Duration::ZERO,
            iterations: 0,
            awaits_milp: options.method == Method::Milp,
            milp_bound: None,
        }
    }

    /// Takes the outcome of the round's task number `index`, unless it is invalid.
    pub fn absorb(&mut self, index: usize, outcome: Outcome) -> Result<(), Error> {
        let plan = |steps: &Steps| Plan::from_steps(&self.problem, steps);
        let finding = match (self.round.get(index), outcome) {
            (Some((Role::Rule | Role::Atc | Role::Start | Role::Shaped(_), None)), Outcome::Plan(steps)) => {
                Finding::Plan(plan(&steps)?)
            }
            (Some((Role::Search, None)), Outcome::Search { best, current, memory }) => {
                crate::lns::validate_memory(&memory)?;
                Finding::Search { best: plan(&best)?, chain: Chain { plan: plan(&current)?, memory } }
            }
            (Some((Role::Bound, None)), Outcome::Bound { bound, dual, earlier }) => {
                earlier
                    .as_deref()
                    .into_iter()
                    .chain([&dual])
                    .try_for_each(|own| own.validate(self.problem.priced()))?;
                Finding::Bound { bound: valid_bound(bound)?, dual, earlier }
            }
            (Some((Role::Milp, None)), Outcome::Milp { plan: steps, bound }) => {
                Finding::Milp { plan: plan(&steps)?, bound: bound.map(valid_bound).transpose()? }
            }
            _ => return Err(Error::Invalid("an outcome that its task cannot have".into())),
        };
        self.round[index].1 = Some(finding);
        Ok(())
    }

    pub fn is_long(&self) -> bool {
        self.problem.priced().is_long
    }

    /// Whether there would be a schedule if the solve ended now.
    pub fn has_plan(&self) -> bool {
        self.best.is_some() || self.round.iter().any(|(role, finding)| finding.is_some() && self.competes(*role))
    }

    /// Ends the round with the outcomes that have come. [`Stage::next_round`] does it too.
    pub fn close_round(&mut self) {
        let mut searched = Vec::new();
        let spliced = self.windows.take().and_then(|windows| self.splice(&windows));
        for (role, finding) in std::mem::take(&mut self.round) {
            match finding {
                Some(Finding::Plan(plan)) => {
                    let is_better = |old: &Plan| plan.objective() < old.objective();
                    match role {
                        Role::Rule => self.by_rule = Some(plan.clone()),
                        Role::Atc if self.by_atc.as_ref().is_none_or(is_better) => self.by_atc = Some(plan.clone()),
                        Role::Shaped(shaper) => self.standings.record(shaper, plan.objective()),
                        _ => {}
                    }
                    if self.competes(role) {
                        self.chains.push(Chain::new(plan.clone()));
                        self.consider(plan);
                    }
                }
                Some(Finding::Search { best, chain }) => {
                    searched.push(chain);
                    self.consider(best);
                }
                Some(Finding::Bound { bound, dual, earlier }) => {
                    let is_steady = self.is_long() && dual.is_steady(self.problem.priced());
                    let dual = self.dual.insert(Arc::new(dual));
                    if bound > self.bound {
                        let prices = earlier.map_or_else(|| dual.clone(), Arc::from);
                        self.certificate = Some(Arc::new(Certificate::new(self.problem.clone(), prices, bound)));
                        self.bound = bound;
                    }
                    if is_steady {
                        self.steady_dual.clone_from(&self.dual);
                    }
                }
                Some(Finding::Milp { plan, bound }) => {
                    self.milp_bound = bound;
                    self.consider(plan);
                }
                None => {}
            }
        }
        if let Some([best, current]) = spliced {
            self.consider(best);
            let memory = searched.pop().map(|chain| chain.memory).unwrap_or_default();
            searched = vec![Chain { plan: current, memory }];
        }
        if !searched.is_empty() {
            self.chains = searched;
        }
        self.chains.sort_by(|a, b| a.plan.objective().total_cmp(&b.plan.objective()));
        self.withdraw_false_claim();
    }

    /// A false bound must not end the search.
    fn withdraw_false_claim(&mut self) {
        if self.certificate.as_ref().is_some_and(|certificate| certificate.refuted_claim().is_some()) {
            self.bound = self.proved_bound();
        }
        if self.objective().is_some_and(|best| Schedule::is_false_bound(self.bound, best)) {
            self.bound = 0.0;
        }
    }

    /// Evaluates the certificate, unless that has been done.
    pub fn proved_bound(&self) -> f64 {
        self.certificate.as_ref().map_or(0.0, |certificate| certificate.bound()).max(self.first_bound)
    }

    /// The best plans of the round's searches as one, and the plans that they ended on. Where several had one window,
    /// the best counts.
    fn splice(&self, windows: &Windows) -> Option<[Plan; 2]> {
        let spliced = |plan_of: fn(&Finding) -> Option<&Plan>| {
            let of_window = |index: usize| {
                let findings = self.round.iter().skip(index).step_by(windows.count()).flat_map(|(_, found)| found);
                findings.filter_map(plan_of).min_by(|a, b| a.objective().total_cmp(&b.objective()))
            };
            let unchanged = &self.chains.first()?.plan;
            windows.splice(&self.problem, (0..windows.count()).map(|index| of_window(index).unwrap_or(unchanged)))
        };
        let best = spliced(|found| if let Finding::Search { best, .. } = found { Some(best) } else { None })?;
        Some([best, spliced(|found| if let Finding::Search { chain, .. } = found { Some(&chain.plan) } else { None })?])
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

    pub fn is_proved_optimal(&self) -> bool {
        // One order that must wait for years would otherwise make any plan for the others look good enough.
        let overdue = || self.problem.condensed().map_or(0.0, |condensed| condensed.overdue_cost);
        let is_closed = |best: f64, at_stake: f64| best - self.bound <= self.closed_gap * at_stake;
        self.objective().is_some_and(|best| is_closed(best, best) && is_closed(best, best - overdue()))
    }
}

fn valid_bound(bound: f64) -> Result<f64, Error> {
    (0.0..f64::INFINITY).contains(&bound).then_some(bound).ok_or_else(|| Error::Invalid(format!("a bound of {bound}")))
}
