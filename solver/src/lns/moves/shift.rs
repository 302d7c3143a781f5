//! An operation, a stretch of a job or a whole job moves in time.

use crate::lns::draft::Draft;
use crate::lns::state::Entry;

fn shift(draft: &mut Draft, entry: &Entry, later: bool, reach: f64) {
    let by = draft.shop.typical_duration / 2 + draft.up_to(reach);
    let mode = draft.maybe_other_mode(entry, 0.5);
    draft.relocate_at(mode, if later { entry.start + by } else { entry.start - by });
}

pub(super) fn shift_operation(draft: &mut Draft) {
    let ((_, entry), later) = (draft.pick(), draft.random.chance(0.5));
    shift(draft, &entry, later, 2.0);
}

/// The job is pushed from behind or from the front, so its slack is used up before all of it moves.
pub(super) fn shift_job(draft: &mut Draft) {
    let (operations, later) = (draft.shop.operations_of(draft.pick().1.what.job), draft.random.chance(0.5));
    let entry = *draft.state.entry_of(if later { operations.start } else { operations.end - 1 });
    shift(draft, &entry, later, 5.5);
}

/// Two to five operations in a row move by the same time, as far as the rest of their job lets them.
pub(super) fn shift_stretch(draft: &mut Draft) {
    let ((_, entry), state) = (draft.pick(), draft.state);
    let (operation, job) = (entry.operation(), draft.shop.operations_of(entry.what.job));
    let (length, by) = (2 + draft.random.below(4), draft.around(2.5));
    let stretch = if draft.random.chance(0.5) {
        operation..job.end.min(operation + length)
    } else {
        job.start.max((operation + 1).saturating_sub(length))..operation + 1
    };
    let mut floor = if stretch.start > job.start { state.position_of(stretch.start - 1) + 1 } else { 0 };
    let ceiling = if stretch.end < job.end { state.position_of(stretch.end) } else { usize::MAX };
    for position in stretch.map(|operation| state.position_of(operation)) {
        let mode = draft.maybe_other_mode(&state.list[position], 0.3);
        floor = state.position_at(state.list[position].start + by).clamp(floor, ceiling);
        draft.repairs.edit(position, mode, floor);
    }
}
