//! An operation takes the place of one on another machine, which takes the place of a third, and so on.
//! The machines' loads hardly change, so this works where no machine has room.

use crate::ids::ModeId;
use crate::lns::compact::ResourceId;
use crate::lns::draft::Draft;
use crate::lns::state::ListEntry;

const MOST_EJECTED: usize = 3;
/// The odds that an ejected operation ejects another.
const GO_ON: f64 = 0.5;
/// The search for a victim begins half an operation before the one that ejects it, give or take this much.
const VICTIM_SPREAD: f64 = 0.7;
/// A victim starts less than this much later.
const VICTIM_REACH: i32 = 3;
/// An ejected operation draws so many modes.
const DRAWS: usize = 3;

pub(super) fn eject_chain(draft: &mut Draft) {
    let Some((hole, first, mut mode)) = draft.pick_with_other_mode() else { return };
    let mut entry = first;
    for ejected in 0..=MOST_EJECTED {
        let goes_on = ejected == 0 || (ejected < MOST_EJECTED && draft.random.chance(GO_ON));
        let Some(place) = goes_on.then(|| victim(draft, &entry, mode)).flatten() else {
            if ejected > 0 {
                draft.relocate_at(mode, entry.start);
            }
            return;
        };
        let next = draft.state.list[place];
        let next_mode = way_out(draft, &next, first.machine());
        if ejected == 0 && next_mode == next.mode {
            return;
        }
        draft.relocate_before(mode, place);
        if draft.compact.modes[next_mode].machine == first.machine() {
            return draft.relocate_before(next_mode, hole);
        }
        entry = next;
        mode = next_mode;
    }
}

/// The position of another job's operation on `mode`'s machine, at about the time of `entry`.
fn victim(draft: &mut Draft, entry: &ListEntry, mode: ModeId) -> Option<usize> {
    let state = draft.state;
    let typical = draft.compact.typical_duration;
    let from = state.position_at(entry.start - typical / 2 + draft.around(VICTIM_SPREAD));
    let place = state.next_on(draft.compact.modes[mode].machine, from)?;
    let other = &state.list[place];
    (other.start < entry.start + VICTIM_REACH * typical && other.job() != entry.job()).then_some(place)
}

/// The best of a few draws: a mode on the machine that the chain began by leaving, or else any other mode.
fn way_out(draft: &mut Draft, entry: &ListEntry, vacated: ResourceId) -> ModeId {
    (0..DRAWS).fold(entry.mode, |chosen, _| {
        let drawn = draft.draw_mode(entry.operation());
        let is_better = chosen == entry.mode || draft.compact.modes[drawn].machine == vacated;
        if drawn != entry.mode && is_better { drawn } else { chosen }
    })
}
