//! Walks back from an operation of a late job along what holds it up, and clears one wait for a machine.

use crate::lns::draft::Draft;

const LONGEST_WALK: usize = 8;

pub(super) fn unblock(draft: &mut Draft) {
    let (shop, state) = (draft.shop, draft.state);
    let (mut position, first) = draft.pick();
    if state.finish[first.what.job as usize] <= shop.due[first.what.job as usize] {
        return;
    }
    for _ in 0..LONGEST_WALK {
        let entry = state.list[position];
        let ready = state.job_ready(shop, &entry);
        if ready == entry.start {
            let Some(previous) = state.job_predecessor(shop, &entry) else { return };
            position = previous;
            continue;
        }
        let Some(before) = state.previous_on(entry.what.machine, position) else { return };
        if draft.random.chance(0.4) {
            position = before;
            continue;
        }
        let blocker = state.list[before];
        let (own_mode, blockers_mode) = (draft.draw_mode(entry.operation()), draft.draw_mode(blocker.operation()));
        return if own_mode != entry.mode && draft.random.chance(0.5) {
            draft.relocate_at(own_mode, ready.max(blocker.start));
        } else if blockers_mode != blocker.mode && draft.random.chance(0.5) {
            draft.relocate_at(blockers_mode, blocker.start);
        } else {
            draft.relocate_before(entry.mode, before);
        };
    }
}
