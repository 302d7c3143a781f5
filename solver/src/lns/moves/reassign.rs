//! One operation goes to another machine.

use crate::lns::draft::Draft;

/// It may start up to this much later than it does now.
const MOST_DELAY: f64 = 0.3;

pub(super) fn reassign(draft: &mut Draft) {
    let Some((_, entry, mode)) = draft.pick_with_other_mode() else { return };
    let earliest = draft.earliest_start(&entry);
    let start = draft.random.between(earliest, entry.start) + draft.up_to(MOST_DELAY);
    draft.relocate_at(mode, start);
}
