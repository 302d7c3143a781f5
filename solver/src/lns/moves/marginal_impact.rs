//! The paper's removal: the operations that add most to the objective go, and come back as early as
//! their jobs allow. Tournaments stand in for its full ranking, so that the repairs differ.

use crate::lns::draft::Draft;
use crate::lns::state::ListEntry;

pub(super) fn reinsert_costliest(draft: &mut Draft) {
    for _ in 0..draft.removal_size {
        let (_, first) = draft.pick();
        let (_, second) = draft.pick();
        let entry = if impact(draft, &first) > impact(draft, &second) { first } else { second };
        let mode = draft.draw_mode(entry.operation());
        draft.relocate_at(mode, draft.earliest_start(&entry));
    }
}

/// Its carbon above the cheapest mode's, and what its wait costs its job.
fn impact(draft: &Draft, entry: &ListEntry) -> f32 {
    entry.carbon() + draft.compact.rate[entry.job()] * (entry.start - draft.earliest_start(entry)) as f32
}
