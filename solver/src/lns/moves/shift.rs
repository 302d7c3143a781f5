//! An operation, a stretch of a job or a whole job moves in time.

use crate::ids::{Id, Ids};
use crate::lns::draft::{Draft, EVEN_ODDS};
use crate::lns::state::ListEntry;

/// An operation or a job moves by half an operation and up to this much more.
const OPERATION_REACH: f64 = 2.0;
const JOB_REACH: f64 = 5.5;
/// A stretch moves by up to this much.
const STRETCH_REACH: f64 = 2.5;
/// The operations in a stretch.
const SHORTEST_STRETCH: usize = 2;
const LONGEST_STRETCH: usize = 5;
/// The odds that an operation draws its mode anew, when it is shifted alone and in a stretch.
const REDRAW_ALONE: f64 = 0.5;
const REDRAW_IN_STRETCH: f64 = 0.3;

fn shift(draft: &mut Draft, entry: &ListEntry, later: bool, reach: f64) {
    let by = draft.compact.typical_duration / 2 + draft.up_to(draft.compact.reach * reach);
    let mode = draft.maybe_other_mode(entry, REDRAW_ALONE);
    draft.relocate_at(mode, if later { entry.start + by } else { entry.start - by });
}

pub(super) fn shift_operation(draft: &mut Draft) {
    let (_, entry) = draft.pick();
    let later = draft.random.chance(EVEN_ODDS);
    shift(draft, &entry, later, OPERATION_REACH);
}

/// The job is pushed from behind or from the front, so its slack is used up before all of it moves.
pub(super) fn shift_job(draft: &mut Draft) {
    let (_, picked) = draft.pick();
    let operations = draft.compact.operations[picked.job()];
    let later = draft.random.chance(EVEN_ODDS);
    let pushed = *draft.state.entry_of(if later { operations.first() } else { operations.last() });
    shift(draft, &pushed, later, JOB_REACH);
}

/// A few operations in a row move by the same time, as far as the rest of their job lets them.
pub(super) fn shift_stretch(draft: &mut Draft) {
    let state = draft.state;
    let (_, entry) = draft.pick();
    let operations = draft.compact.operations[entry.job()];
    let length = SHORTEST_STRETCH + draft.random.below(LONGEST_STRETCH - SHORTEST_STRETCH + 1);
    let by = draft.around(draft.compact.reach * STRETCH_REACH);

    // The stretch begins or ends with the operation that was picked.
    let picked = operations.offset_of(entry.operation());
    let [first, last] = if draft.random.chance(EVEN_ODDS) {
        [picked, (picked + length).min(operations.len()) - 1]
    } else {
        [(picked + 1).saturating_sub(length), picked]
    }
    .map(|offset| operations.at(offset));

    let mut floor = if first > operations.first() { state.position_of(first.previous()) + 1 } else { 0 };
    let ceiling = if last < operations.last() { state.position_of(last.next()) } else { usize::MAX };
    for position in Ids::new(first, last.next()).iter().map(|operation| state.position_of(operation)) {
        let mode = draft.maybe_other_mode(&state.list[position], REDRAW_IN_STRETCH);
        floor = state.position_at(state.list[position].start + by).clamp(floor, ceiling);
        draft.repairs.edit(position, mode, floor);
    }
}
