//! Walks back from an operation of a late job along what holds it up, and clears one wait for a machine.

use crate::lns::draft::Draft;

const LONGEST_WALK: usize = 8;
/// The odds of passing over a wait, to clear one further back.
const WALK_ON: f64 = 0.4;
/// The odds of clearing a wait by another machine, for each of the two operations in turn, if it draws one.
const OTHER_MACHINE: f64 = 0.5;

pub(super) fn unblock(draft: &mut Draft) {
    let Draft { compact, state, .. } = *draft;
    let (mut position, first) = draft.pick();
    if !state.is_late(compact, first.job()) {
        return;
    }
    for _ in 0..LONGEST_WALK {
        let entry = state.list[position];
        let ready = state.job_ready(compact, &entry);
        if ready == entry.start {
            let Some(previous) = state.job_predecessor(compact, &entry) else { return };
            position = previous;
            continue;
        }
        let Some(before) = state.previous_on(entry.machine(), position) else { return };
        if draft.random.chance(WALK_ON) {
            position = before;
            continue;
        }
        let blocker = state.list[before];
        let own_mode = draft.draw_mode(entry.operation());
        let blockers_mode = draft.draw_mode(blocker.operation());
        return if own_mode != entry.mode && draft.random.chance(OTHER_MACHINE) {
            draft.relocate_at(own_mode, ready.max(blocker.start));
        } else if blockers_mode != blocker.mode && draft.random.chance(OTHER_MACHINE) {
            draft.relocate_at(blockers_mode, blocker.start);
        } else {
            draft.relocate_before(entry.mode, before);
        };
    }
}
