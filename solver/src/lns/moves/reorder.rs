//! Operations change places on their machine.

use crate::lns::draft::{Draft, EVEN_ODDS};

/// The odds that an exchange reaches one more place back.
const REACH_FURTHER: f64 = 0.4;
/// How many operations a hop passes.
const FEWEST_PASSED: usize = 2;
const MOST_PASSED: usize = 4;

/// An operation goes before the one that it follows with no gap. By lot, it moves or the other does,
/// which decides whose job is dragged along.
pub(super) fn swap_neighbours(draft: &mut Draft) {
    let (position, entry) = draft.pick();
    let Some(before) = draft.state.previous_on(entry.machine(), position) else { return };
    let other = draft.state.list[before];
    if other.end() < entry.start || other.job() == entry.job() {
        return;
    }
    if draft.random.chance(EVEN_ODDS) {
        draft.relocate_before(entry.mode, before);
    } else {
        let start = other.start.max(draft.state.job_ready(draft.compact, &entry)) + entry.duration();
        draft.relocate(other.mode, position + 1, start);
    }
}

/// Two operations a few places apart take each other's place.
pub(super) fn exchange(draft: &mut Draft) {
    let (position, entry) = draft.pick();
    let Some(mut before) = draft.state.previous_on(entry.machine(), position) else { return };
    while draft.random.chance(REACH_FURTHER) {
        before = draft.state.previous_on(entry.machine(), before).unwrap_or(before);
    }
    let other = draft.state.list[before];
    if other.job() != entry.job() {
        draft.relocate_before(entry.mode, before);
        draft.relocate(other.mode, position + 1, entry.end() - other.duration());
    }
}

/// An operation passes a few others, either way.
pub(super) fn hop(draft: &mut Draft) {
    let state = draft.state;
    let (position, entry) = draft.pick();
    let machine = entry.machine();
    let hops = 0..FEWEST_PASSED + draft.random.below(MOST_PASSED - FEWEST_PASSED + 1);
    if draft.random.chance(EVEN_ODDS) {
        let to = hops.fold(position, |at, _| state.previous_on(machine, at).unwrap_or(at));
        if to != position {
            draft.relocate_before(entry.mode, to);
        }
    } else {
        let to = hops.fold(position, |at, _| state.next_on(machine, at + 1).unwrap_or(at));
        if to != position {
            draft.relocate(entry.mode, to + 1, state.list[to].end() - entry.duration());
        }
    }
}
