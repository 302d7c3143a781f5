//! No one set of weights suits every shop, so a dispatch varies its own at random and keeps what gains.

use crate::Plan;
use crate::budget::{Meter, TIMINGS_AN_ITERATION};
use crate::random::Random;

const MOST_TRIALS: usize = 400;
/// A trial varies each weight with these odds, by a factor of up to e to this power.
const VARIED: f64 = 0.3;
const VARIATION: f64 = 2.0;

/// The best plan of the `first` weights and as many others as `meter` allows. `dispatch` gives a plan, and the effort
/// of all so far in operations timed.
pub(crate) fn fit<W: Copy, const N: usize>(
    first: W,
    each: fn(&mut W) -> [&mut f64; N],
    random: &mut Random,
    meter: &Meter,
    mut dispatch: impl FnMut(W) -> (Plan, u64),
) -> Plan {
    let (mut fitted, (mut best, mut timings)) = (first, dispatch(first));
    for _ in 0..MOST_TRIALS {
        if meter.progress(timings / TIMINGS_AN_ITERATION).is_none() {
            break;
        }
        let mut trial = fitted;
        for weight in each(&mut trial) {
            if random.chance(VARIED) {
                *weight *= (VARIATION * (random.unit() - random.unit())).exp();
            }
        }
        let plan;
        (plan, timings) = dispatch(trial);
        if plan.objective() < best.objective() {
            (fitted, best) = (trial, plan);
        }
    }
    best
}
