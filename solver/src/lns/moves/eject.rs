//! An operation takes the place of one on another machine, which takes the place of a third, and so on.
//! The machines' loads hardly change, so this works where no machine has room.

use crate::lns::draft::Draft;
use crate::lns::state::Entry;

const MOST_EJECTED: usize = 3;

pub(super) fn eject_chain(draft: &mut Draft) {
    let Some((hole, first, mut mode)) = draft.pick_with_other_mode() else { return };
    let mut entry = first;
    for ejected in 0..=MOST_EJECTED {
        let goes_on = ejected == 0 || (ejected < MOST_EJECTED && draft.random.chance(0.5));
        let Some(place) = goes_on.then(|| victim(draft, &entry, mode)).flatten() else {
            if ejected > 0 {
                draft.relocate_at(mode, entry.start);
            }
            return;
        };
        let next = draft.state.list[place];
        let next_mode = way_out(draft, &next, first.what.machine);
        if ejected == 0 && next_mode == next.mode {
            return;
        }
        draft.relocate_before(mode, place);
        if draft.shop.modes[next_mode as usize].machine == first.what.machine {
            return draft.relocate_before(next_mode, hole);
        }
        (entry, mode) = (next, next_mode);
    }
}

/// The position of another job's operation on `mode`'s machine, at about the time of `entry`.
fn victim(draft: &mut Draft, entry: &Entry, mode: u32) -> Option<usize> {
    let (state, typical) = (draft.state, draft.shop.typical_duration);
    let from = state.position_at(entry.start - typical / 2 + draft.around(0.7));
    let place = state.next_on(draft.shop.modes[mode as usize].machine, from)?;
    let other = &state.list[place];
    (other.start < entry.start + 3 * typical && other.what.job != entry.what.job).then_some(place)
}

/// The best of a few draws: a mode on the machine with the hole, or else any other mode.
fn way_out(draft: &mut Draft, entry: &Entry, vacated: u32) -> u32 {
    (0..3).fold(entry.mode, |chosen, _| {
        let drawn = draft.draw_mode(entry.operation());
        let is_better = chosen == entry.mode || draft.shop.modes[drawn as usize].machine == vacated;
        if drawn != entry.mode && is_better { drawn } else { chosen }
    })
}
