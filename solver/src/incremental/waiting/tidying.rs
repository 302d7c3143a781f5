//! A search leaves waits that save nothing, and nobody wants a machine to stand still for those.

use crate::ids::ModeId;
use crate::incremental::margins::Margins;
use crate::incremental::record::Record;
use crate::incremental::ripple::Ripple;
use crate::incremental::sequences::Sequences;
use crate::{Plan, Problem};

/// It stops after so many timings for each operation.
const MOST_EFFORT: u64 = 40;
/// A wait that saves less than this share of a typical operation's carbon saves nothing but rounding.
const NOTHING: f64 = 1e-9;

/// The plan without each hold that can go at no cost, whether alone or with all that follows it.
pub(crate) fn without_needless_waits(problem: &Problem, plan: &Plan) -> Option<Plan> {
    problem.power()?;
    let mut sequences = Sequences::new(problem, plan);
    let (margins, mut ripple, mut timings) = (Margins::new(problem), Ripple::new(problem), 0);
    (ripple.hope, ripple.follows) = (problem.carbon_unit, true);
    for operation in plan.modes().iter().map(|&mode| problem.modes[ModeId::from(mode)].operation) {
        for follows in [true, false] {
            if sequences.node(operation).hold > 0 && timings < MOST_EFFORT * problem.operations.len() as u64 {
                sequences.hold(operation, 0);
                ripple.follows = follows;
                match ripple.spread(&mut sequences, &margins, NOTHING * problem.carbon_unit, &mut timings) {
                    Some(_) => sequences.keep(|_| {}),
                    None => sequences.restore(),
                }
            }
        }
    }
    Plan::from_steps(problem, &Record::of(&sequences).into_steps()).ok()
}
