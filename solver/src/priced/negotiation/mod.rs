//! Negotiation between the jobs' routes.
//!
//! In the bound, every job takes its cheapest route at once and they collide. Here they take turns, and a job also
//! pays a toll for each slot that another holds. Prices rise where jobs still collide and fall where a machine idles,
//! while the toll grows until hardly any do. The routes' order and machines are then a plan.

mod market;
mod route;

use market::Market;
use route::Router;

use super::shop::Shop;
use crate::bound::Dual;
use crate::budget::Meter;
use crate::random::Random;
use crate::timeline::Timeline;
use crate::{Plan, Problem};

/// The toll, as a share of a slot's worth: at first from the bound's routes, at first from a plan, and at the end.
const FRESH_TOLL: f64 = 0.18;
const RESUMED_TOLL: f64 = 0.35;
const LAST_TOLL: f64 = 0.75;
/// A price's step for one job too many, as a share of the toll, at first and at the end.
const FIRST_STEP: f64 = 0.36;
const LAST_STEP: f64 = 0.15;
/// From this share of the budget on, the routes are read as a plan once in `SWEEPS_A_READING` sweeps.
const FIRST_READING: f64 = 0.5;
const SWEEPS_A_READING: u64 = 4;
const SWEEPS_A_SHORTLIST: usize = 32;
const JOBS_A_CLOCK: usize = 256;

/// What a sweep of all jobs counts as, in moves of the search, which take about as long.
pub(crate) fn iterations_a_sweep(problem: &Problem) -> u64 {
    (problem.operations.len() as u64).div_ceil(32)
}

/// The best plan met in one negotiation, other than `from`. With no `from`, it begins at the bound's mean routes.
/// A shop whose times do not fit a fine grid gets its starting plan back.
pub(crate) fn negotiate(
    problem: &Problem,
    dual: &Dual,
    from: Option<&Plan>,
    random: &mut Random,
    meter: &Meter,
) -> Plan {
    let opening = from.cloned().unwrap_or_else(|| dual.suggested_plan(problem));
    let Some((shop, mut visits)) = Shop::new(problem, dual, &opening, from.is_some()) else { return opening };
    let (mut market, mut router) = (Market::new(&shop, dual, &visits), Router::new(&shop));
    let (mut jobs, mut order): (Vec<usize>, Vec<usize>) =
        ((0..problem.jobs.len()).collect(), (0..visits.len()).collect());
    let (mut timeline, mut best) = (Timeline::new(problem), None::<Plan>);
    let first_toll = if from.is_some() { RESUMED_TOLL } else { FRESH_TOLL };

    let mut sweeps = 0;
    while let Some(progress) = meter.progress(sweeps * iterations_a_sweep(problem)) {
        let between = |first: f64, last: f64| first * (last / first).powf(progress);
        market.reprice(between(first_toll, LAST_TOLL) as f32, between(FIRST_STEP, LAST_STEP) as f32);
        let (first, every) =
            if sweeps == 0 { (0, 1) } else { (sweeps as usize % SWEEPS_A_SHORTLIST, SWEEPS_A_SHORTLIST) };
        for operation in (first..visits.len()).step_by(every) {
            router.shortlist(&shop, &market, operation, &visits[operation]);
        }
        for last in 1..jobs.len() {
            jobs.swap(last, random.below(last + 1));
        }
        for (index, some) in jobs.chunks(JOBS_A_CLOCK).enumerate() {
            if index > 0 && meter.is_out_of_time() {
                break;
            }
            some.iter().for_each(|&job| router.reroute(&shop, &mut market, &mut visits, job, random));
        }
        sweeps += 1;

        if progress >= FIRST_READING && sweeps % SWEEPS_A_READING == 0 {
            // By midpoint, which keeps each job's order, as no visit is empty.
            order.sort_by_key(|&operation| visits[operation].start + visits[operation].end());
            timeline.reset(problem);
            for &operation in &order {
                timeline.place(problem, visits[operation].choice.mode as usize);
            }
            let is_new = (timeline.cost - opening.objective()).abs() > 1e-10 * timeline.cost;
            if is_new && best.as_ref().is_none_or(|best| timeline.cost < best.objective()) {
                best = Some(Plan::of(&timeline));
            }
        }
    }
    best.unwrap_or(opening)
}
