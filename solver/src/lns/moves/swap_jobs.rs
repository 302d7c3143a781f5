//! Two jobs that compete for a machine take each other's turn all through the shop.

use std::hint::select_unpredictable;
use std::ops::Range;

use crate::lns::draft::Draft;

pub(super) fn swap_jobs(draft: &mut Draft) {
    let ((_, entry), shop, state) = (draft.pick(), draft.shop, draft.state);
    let (from, mode) = (state.position_at(entry.start + draft.around(5.0)), draft.maybe_other_mode(&entry, 0.3));
    let Some(rival) = state.next_on(shop.modes[mode as usize].machine, from) else { return };
    let (own, other) = (shop.operations_of(entry.what.job), shop.operations_of(state.list[rival].what.job));
    if other != own && own.len() + other.len() <= draft.repairs.room() {
        follow(draft, own.clone(), other.clone());
        follow(draft, other, own);
    }
}

/// Lists one job's operations where the other's are. Each keeps its mode, unless a draw puts it on the
/// very machine that the other leaves.
#[inline(always)]
fn follow(draft: &mut Draft, own: Range<usize>, lead: Range<usize>) {
    let state = draft.state;
    for (index, operation) in own.clone().enumerate() {
        let stage = if own.len() == lead.len() { index } else { index * lead.len() / own.len() };
        let (from, to) = (state.position_of(operation), state.position_of(lead.start + stage));
        let drawn = draft.draw_mode(operation);
        let fills_the_gap = draft.shop.modes[drawn as usize].machine == state.list[to].what.machine;
        draft.repairs.edit(from, select_unpredictable(fills_the_gap, drawn, state.list[from].mode), to);
    }
}
