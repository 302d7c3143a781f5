//! Tasks and their outcomes. The solver checks that they fit their problem.

use std::sync::Arc;

use prolns_shop::InputError;
use prolns_solver::policy::Episode;
use prolns_solver::run::{Dual, Leg, Outcome, Prices, Shaper, Steps, Task, Work};

use super::floats::floats;
use super::required;
use crate::v1::{self, report, solve_task};

impl v1::SolveTask {
    /// `task`, for the problem that is asset number `problem`.
    pub fn new(problem: u64, task: Task) -> Self {
        let build = |builder: v1::Builder| solve_task::Work::Build(builder.into());
        let work = match task.work {
            Work::Rule => build(v1::Builder::Rule),
            Work::Greedy => build(v1::Builder::Greedy),
            Work::Sampled => build(v1::Builder::Sampled),
            Work::Random => build(v1::Builder::Random),
            Work::ApparentCost => build(v1::Builder::ApparentCost),
            Work::Ga => build(v1::Builder::Ga),
            Work::Milp(plan) => solve_task::Work::Milp(plan.into()),
            Work::PaperLns(parameters) => solve_task::Work::PaperLns(parameters.into()),
            Work::Search(Leg {
                plan,
                memory,
                mode_shares,
                prices,
                cooling: [cooling_from, cooling_to],
                gap,
                window,
            }) => {
                let window = window.map(|times| v1::Window { start: times.start, end: times.end });
                let (plan, mode_shares) = (Some(plan.into()), Some(mode_shares[..].into()));
                solve_task::Work::Search(v1::SearchLeg {
                    plan,
                    memory,
                    mode_shares,
                    cooling_from,
                    cooling_to,
                    gap,
                    window,
                    prices: prices.map(|prices| (&*prices).into()),
                })
            }
            Work::Shape { shaper, from, dual } => solve_task::Work::Shaping(v1::Shaping {
                shaper: match shaper {
                    Shaper::Negotiation => v1::Shaper::Negotiation,
                    Shaper::Beam => v1::Shaper::Beam,
                    Shaper::ApparentCost => v1::Shaper::ApparentCost,
                    Shaper::Makespan => v1::Shaper::Makespan,
                }
                .into(),
                from: from.map(Into::into),
                dual: Some((&*dual).into()),
            }),
            Work::Bound { known, dual } => solve_task::Work::Bound(v1::BoundLeg {
                known_plan: Some(known.into()),
                dual: dual.as_ref().map(Into::into),
            }),
        };
        Self { problem, budget: Some(task.budget.into()), seed: task.seed, work: Some(work) }
    }
}

impl TryFrom<v1::SolveTask> for Task {
    type Error = InputError;

    fn try_from(message: v1::SolveTask) -> Result<Self, InputError> {
        let work = match required(message.work, "the task's work")? {
            solve_task::Work::Build(builder) => match required(builder.try_into().ok(), "a known builder")? {
                v1::Builder::Rule => Work::Rule,
                v1::Builder::Greedy => Work::Greedy,
                v1::Builder::Sampled => Work::Sampled,
                v1::Builder::Random => Work::Random,
                v1::Builder::ApparentCost => Work::ApparentCost,
                v1::Builder::Ga => Work::Ga,
            },
            solve_task::Work::Milp(plan) => Work::Milp(plan.into()),
            solve_task::Work::PaperLns(parameters) => Work::PaperLns(parameters.into()),
            solve_task::Work::Search(v1::SearchLeg {
                plan,
                memory,
                mode_shares,
                cooling_from,
                cooling_to,
                gap,
                window,
                prices,
            }) => Work::Search(Leg {
                plan: steps(plan)?,
                memory,
                mode_shares: floats(mode_shares)?.into(),
                prices: prices.map(Prices::try_from).transpose()?.map(Arc::new),
                cooling: [cooling_from, cooling_to],
                gap,
                window: window.map(|v1::Window { start, end }| start..end),
            }),
            solve_task::Work::Shaping(v1::Shaping { shaper, from, dual }) => Work::Shape {
                shaper: match required(shaper.try_into().ok(), "a known shaper")? {
                    v1::Shaper::Negotiation => Shaper::Negotiation,
                    v1::Shaper::Beam => Shaper::Beam,
                    v1::Shaper::ApparentCost => Shaper::ApparentCost,
                    v1::Shaper::Makespan => Shaper::Makespan,
                },
                from: from.map(Into::into),
                dual: Arc::new(required(dual, "the bound's prices")?.try_into()?),
            },
            solve_task::Work::Bound(leg) => {
                Work::Bound { known: steps(leg.known_plan)?, dual: leg.dual.map(Dual::try_from).transpose()? }
            }
        };
        Ok(Self { work, budget: required(message.budget, "the task's budget")?.try_into()?, seed: message.seed })
    }
}

impl From<Outcome> for report::Outcome {
    fn from(outcome: Outcome) -> Self {
        match outcome {
            Outcome::Plan(plan) => Self::Plan(plan.into()),
            Outcome::Search { best, current, memory } => {
                Self::Search(v1::SearchOutcome { best: Some(best.into()), current: Some(current.into()), memory })
            }
            Outcome::Bound { bound, dual, earlier } => Self::Bound(v1::BoundOutcome {
                bound,
                dual: Some((&dual).into()),
                earlier: earlier.as_deref().map(Into::into),
            }),
            Outcome::Milp { plan, bound } => Self::Milp(v1::MilpOutcome { plan: Some(plan.into()), bound }),
        }
    }
}

impl TryFrom<report::Outcome> for Outcome {
    type Error = InputError;

    fn try_from(message: report::Outcome) -> Result<Self, InputError> {
        match message {
            report::Outcome::Plan(plan) => Ok(Self::Plan(plan.into())),
            report::Outcome::Search(v1::SearchOutcome { best, current, memory }) => {
                Ok(Self::Search { best: steps(best)?, current: steps(current)?, memory })
            }
            report::Outcome::Bound(v1::BoundOutcome { bound, dual, earlier }) => {
                let earlier = earlier.map(Dual::try_from).transpose()?.map(Box::new);
                Ok(Self::Bound { bound, dual: required(dual, "the bound's prices")?.try_into()?, earlier })
            }
            report::Outcome::Milp(v1::MilpOutcome { plan, bound }) => Ok(Self::Milp { plan: steps(plan)?, bound }),
            _ => Err(InputError::new("", "an outcome that no task of a solve has")),
        }
    }
}

fn steps(plan: Option<v1::Plan>) -> Result<Steps, InputError> {
    required(plan, "a plan").map(Into::into)
}

/// Conversions both ways between two structs with the same fields.
macro_rules! mirror {
    ($ours:ident, $message:ident: $($field:ident),+) => {
        impl From<$ours> for v1::$message {
            fn from($ours { $($field),+ }: $ours) -> Self {
                Self { $($field),+ }
            }
        }

        impl From<v1::$message> for $ours {
            fn from(v1::$message { $($field),+ }: v1::$message) -> Self {
                Self { $($field),+ }
            }
        }
    };
}

mirror!(Steps, Plan: modes, holds);
mirror!(Episode, Episode: actions, log_probs, total_reward);

/// The same for a struct with long lists of numbers.
macro_rules! packed {
    ($name:ident: $($field:ident),+; $($list:ident),+) => {
        impl From<&$name> for v1::$name {
            fn from(own: &$name) -> Self {
                Self { $($field: own.$field,)+ $($list: Some(own.$list[..].into())),+ }
            }
        }

        impl TryFrom<v1::$name> for $name {
            type Error = InputError;

            fn try_from(v1::$name { $($field,)+ $($list),+ }: v1::$name) -> Result<Self, InputError> {
                Ok(Self { $($field,)+ $($list: floats($list)?),+ })
            }
        }
    };
}

packed!(Dual: makespan, coarseness, unit, value, step, sweeps, failures; prices, direction, mode_shares, mean_starts);
packed!(Prices: origin, width, unit; cells);
