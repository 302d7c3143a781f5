//! Two jobs that compete for a machine take each other's turn all through the shop.

use std::hint::select_unpredictable;

use crate::ids::{Ids, OperationId};
use crate::lns::draft::Draft;

/// The search for a rival begins up to this much before or after the operation that was picked.
const RIVAL_SPREAD: f64 = 5.0;
/// The odds of searching on a drawn machine, and not on that operation's own.
const OTHER_MACHINE: f64 = 0.3;

pub(super) fn swap_jobs(draft: &mut Draft) {
    let Draft { compact, state, .. } = *draft;
    let (_, entry) = draft.pick();
    let from = state.position_at(entry.start + draft.around(RIVAL_SPREAD));
    let mode = draft.maybe_other_mode(&entry, OTHER_MACHINE);
    let Some(rival) = state.next_on(compact.modes[mode].machine, from) else { return };
    let own = compact.operations[entry.job()];
    let other = compact.operations[state.list[rival].job()];
    if other != own && own.len() + other.len() <= draft.repairs.room() {
        follow(draft, own, other);
        follow(draft, other, own);
    }
}

/// Lists one job's operations where the other's are. Each keeps its mode, unless a draw puts it on the
/// very machine that the other leaves.
#[inline(always)]
fn follow(draft: &mut Draft, own: Ids<OperationId>, lead: Ids<OperationId>) {
    let state = draft.state;
    for (index, operation) in own.iter().enumerate() {
        let stage = if own.len() == lead.len() { index } else { index * lead.len() / own.len() };
        let from = state.position_of(operation);
        let to = state.position_of(lead.at(stage));
        let drawn = draft.draw_mode(operation);
        let fills_the_gap = draft.compact.modes[drawn].machine == state.list[to].machine();
        draft.repairs.edit(from, select_unpredictable(fills_the_gap, drawn, state.list[from].mode), to);
    }
}
