//! The task that makes a plan at the bound's prices, and polishes it.

use super::task::search;
use crate::bound::{Dual, Prices};
use crate::budget::Meter;
use crate::lns::Leg;
use crate::plan::Steps;
use crate::random::Random;
use crate::{Error, Plan, Problem, apparent_cost, makespan, priced, rule};

/// A shaped plan is judged after a short search has put its details right: with this share of the task's
/// budget, from this far along the cooling.
const POLISH: (f64, f64) = (0.12, 0.7);
const NEGOTIATION_POLISH: (f64, f64) = (0.2, 0.5);
/// With these odds, most of a small shop's resumed negotiation goes to the search, which finds other plans.
const LONG_POLISH_ODDS: f64 = 0.3;
const LONG_POLISH: (f64, f64) = (0.7, 0.0);
const SMALL_JOBS: usize = 20;

/// A way from the bound's prices to a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shaper {
    /// Jobs are rerouted in turn until they no longer collide.
    Negotiation,
    /// Jobs are launched one by one. A shop that does not suit it gets the plan that the bound suggests.
    Beam,
    /// Machines take their waiting operations by apparent tardiness cost, about when the bound's routes do. It alone
    /// serves floors, where a few minutes lost to rounding can cost a night, and long plans. In a plain shop that
    /// cost is reckoned at the prices.
    ApparentCost,
    /// The plan is made as short as can be, for a site that draws much of the carbon. It needs no prices.
    Makespan,
}

pub(super) fn shape(
    problem: &Problem,
    shaper: Shaper,
    from: Option<Steps>,
    dual: &Dual,
    mut random: Random,
    meter: &Meter,
) -> Result<Steps, Error> {
    dual.validate(problem)?;
    let is_floor = problem.floor().is_some();
    if is_floor && matches!(shaper, Shaper::Beam | Shaper::Negotiation) {
        return Err(Error::Invalid(format!("the shaper {shaper:?} does not serve a floor")));
    }
    let from = from.map(|steps| Plan::from_steps(problem, &steps)).transpose()?;
    let (polish, cooled) = match shaper {
        Shaper::Negotiation
            if from.is_some() && problem.jobs.len() <= SMALL_JOBS && random.chance(LONG_POLISH_ODDS) =>
        {
            LONG_POLISH
        }
        Shaper::Negotiation => NEGOTIATION_POLISH,
        _ => POLISH,
    };
    let first = meter.first(1.0 - polish);
    let shaped = match shaper {
        Shaper::ApparentCost if is_floor => apparent_cost::dispatch(problem, Some(dual), &mut random, &first, &first),
        Shaper::ApparentCost => priced::dispatch(problem, dual, &mut random, &first),
        Shaper::Makespan => {
            let from = from.unwrap_or_else(|| rule::dispatch_within(problem, &first));
            makespan::shorten(problem, &from, &mut random, &first)
        }
        Shaper::Negotiation => priced::negotiate(problem, dual, from.as_ref(), &mut random, &first),
        Shaper::Beam => {
            priced::beam(problem, dual, &mut random, &first).unwrap_or_else(|| dual.suggested_plan(problem))
        }
    };
    let leg = Leg {
        gap: shaped.objective() - dual.value * dual.unit,
        plan: shaped.steps(),
        mode_shares: dual.mode_shares[..].into(),
        prices: problem.is_long.then(|| Prices::of(problem, dual).into()),
        cooling: [cooled, 1.0],
        ..Leg::default()
    };
    Ok(search(problem, leg, random, &meter.rest(1.0 - polish))?.best)
}
