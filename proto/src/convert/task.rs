//! Tasks and their outcomes. The solver checks that they fit their problem.

use std::sync::Arc;

use prolns_shop::InputError;
use prolns_solver::policy::Episode;
use prolns_solver::run::{Dual, Leg, Outcome, Shaper, Task, Work};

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
            Work::Ga => build(v1::Builder::Ga),
            Work::Milp(modes) => solve_task::Work::Milp(v1::Plan { modes }),
            Work::PaperLns(parameters) => solve_task::Work::PaperLns(parameters.into()),
            Work::Search(Leg { plan, memory, mode_shares, cooling: [cooling_from, cooling_to], gap }) => {
                let mode_shares = mode_shares.to_vec();
                solve_task::Work::Search(v1::SearchLeg { plan, memory, mode_shares, cooling_from, cooling_to, gap })
            }
            Work::Shape { shaper, from, dual } => solve_task::Work::Shaping(v1::Shaping {
                beam: shaper == Shaper::Beam,
                from: from.map(|modes| v1::Plan { modes }),
                dual: Some(Arc::unwrap_or_clone(dual).into()),
            }),
            Work::Bound { known, dual } => {
                solve_task::Work::Bound(v1::BoundLeg { known_plan: known, dual: dual.map(Into::into) })
            }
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
                v1::Builder::Ga => Work::Ga,
            },
            solve_task::Work::Milp(plan) => Work::Milp(plan.modes),
            solve_task::Work::PaperLns(parameters) => Work::PaperLns(parameters.into()),
            solve_task::Work::Search(v1::SearchLeg { plan, memory, mode_shares, cooling_from, cooling_to, gap }) => {
                Work::Search(Leg {
                    plan,
                    memory,
                    mode_shares: mode_shares.into(),
                    cooling: [cooling_from, cooling_to],
                    gap,
                })
            }
            solve_task::Work::Shaping(v1::Shaping { beam, from, dual }) => Work::Shape {
                shaper: if beam { Shaper::Beam } else { Shaper::Negotiation },
                from: from.map(|plan| plan.modes),
                dual: Arc::new(required(dual, "the bound's prices")?.into()),
            },
            solve_task::Work::Bound(leg) => Work::Bound { known: leg.known_plan, dual: leg.dual.map(Into::into) },
        };
        Ok(Self { work, budget: required(message.budget, "the task's budget")?.try_into()?, seed: message.seed })
    }
}

impl From<Outcome> for report::Outcome {
    fn from(outcome: Outcome) -> Self {
        match outcome {
            Outcome::Plan(modes) => Self::Plan(v1::Plan { modes }),
            Outcome::Search { best, current, memory } => Self::Search(v1::SearchOutcome { best, current, memory }),
            Outcome::Bound { bound, dual } => Self::Bound(v1::BoundOutcome { bound, dual: Some(dual.into()) }),
            Outcome::Milp { plan, bound } => Self::Milp(v1::MilpOutcome { plan, bound }),
        }
    }
}

impl TryFrom<report::Outcome> for Outcome {
    type Error = InputError;

    fn try_from(message: report::Outcome) -> Result<Self, InputError> {
        match message {
            report::Outcome::Plan(plan) => Ok(Self::Plan(plan.modes)),
            report::Outcome::Search(v1::SearchOutcome { best, current, memory }) => {
                Ok(Self::Search { best, current, memory })
            }
            report::Outcome::Bound(v1::BoundOutcome { bound, dual }) => {
                Ok(Self::Bound { bound, dual: required(dual, "the bound's prices")?.into() })
            }
            report::Outcome::Milp(v1::MilpOutcome { plan, bound }) => Ok(Self::Milp { plan, bound }),
            _ => Err(InputError::new("", "an outcome that no task of a solve has")),
        }
    }
}

/// Conversions both ways between two structs with the same fields.
macro_rules! mirror {
    ($ours:ident: $($field:ident),+) => {
        impl From<$ours> for v1::$ours {
            fn from($ours { $($field),+ }: $ours) -> Self {
                Self { $($field),+ }
            }
        }

        impl From<v1::$ours> for $ours {
            fn from(v1::$ours { $($field),+ }: v1::$ours) -> Self {
                Self { $($field),+ }
            }
        }
    };
}

mirror!(Dual: makespan, unit, prices, direction, mode_shares, mean_starts, value, step, sweeps, failures);
mirror!(Episode: actions, log_probs, total_reward);
