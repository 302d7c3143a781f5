//! Operations change places on their machine.

use crate::lns::draft::Draft;

/// An operation goes before the one that it follows with no gap. By lot, it moves or the other does,
/// which decides whose job is dragged along.
pub(super) fn swap_neighbours(draft: &mut Draft) {
    let (position, entry) = draft.pick();
    let Some(before) = draft.state.previous_on(entry.what.machine, position) else { return };
    let other = draft.state.list[before];
    if other.end() < entry.start || other.what.job == entry.what.job {
        return;
    }
    if draft.random.chance(0.5) {
        draft.relocate_before(entry.mode, before);
    } else {
        let start = other.start.max(draft.state.job_ready(draft.shop, &entry)) + entry.what.duration;
        draft.relocate(other.mode, position + 1, start);
    }
}

/// Two operations a few places apart take each other's place.
pub(super) fn exchange(draft: &mut Draft) {
    let (position, entry) = draft.pick();
    let Some(mut before) = draft.state.previous_on(entry.what.machine, position) else { return };
    while draft.random.chance(0.4) {
        before = draft.state.previous_on(entry.what.machine, before).unwrap_or(before);
    }
    let other = draft.state.list[before];
    if other.what.job != entry.what.job {
        draft.relocate_before(entry.mode, before);
        draft.relocate(other.mode, position + 1, entry.end() - other.what.duration);
    }
}

/// An operation passes two to four others, either way.
pub(super) fn hop(draft: &mut Draft) {
    let ((position, entry), state) = (draft.pick(), draft.state);
    let (machine, hops) = (entry.what.machine, 0..2 + draft.random.below(3));
    if draft.random.chance(0.5) {
        let to = hops.fold(position, |at, _| state.previous_on(machine, at).unwrap_or(at));
        if to != position {
            draft.relocate_before(entry.mode, to);
        }
    } else {
        let to = hops.fold(position, |at, _| state.next_on(machine, at + 1).unwrap_or(at));
        if to != position {
            draft.relocate(entry.mode, to + 1, state.list[to].end() - entry.what.duration);
        }
    }
}
