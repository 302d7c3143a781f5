//! A job, or the rest of one, is taken out and threaded through the shop again on newly drawn machines.

use crate::lns::draft::Draft;

pub(super) fn reroute_job(draft: &mut Draft) {
    let job = draft.pick().1.what.job;
    let first = draft.shop.operations_of(job).start;
    let start = draft.state.entry_of(first).start + draft.around(4.0);
    thread(draft, job, first, start.max(draft.shop.opening[job as usize]), 0, 0.0);
}

pub(super) fn reroute_rest(draft: &mut Draft) {
    let (_, entry) = draft.pick();
    let ready =
        draft.state.job_ready(draft.shop, &entry).max(entry.start - draft.shop.typical_duration - draft.up_to(3.0));
    let floor = draft.state.job_predecessor(draft.shop, &entry).map_or(0, |position| position + 1);
    let start = ready + draft.up_to(0.5);
    thread(draft, entry.what.job, entry.operation(), start, floor, 0.7);
}

/// Places the operations from `first` on, from time `ready` and position `floor`. Wherever the new route
/// is in time for the old one, it rejoins that with odds `rejoin`.
#[inline(always)]
fn thread(draft: &mut Draft, job: u32, first: usize, mut ready: i32, mut floor: usize, rejoin: f64) {
    let (state, operations) = (draft.state, first..draft.shop.operations_of(job).end);
    if operations.len() > draft.repairs.room() {
        return;
    }
    for operation in operations {
        let position = state.position_of(operation);
        let is_in_time = position >= floor && state.list[position].start + draft.shop.typical_duration / 4 >= ready;
        if operation > first && is_in_time && draft.random.chance(rejoin) {
            return;
        }
        let mode = draft.draw_mode(operation);
        let what = draft.shop.modes[mode as usize];
        floor = draft.position_for(ready).max(floor);
        let ahead = state.previous_on(what.machine, floor).map(|ahead| &state.list[ahead]);
        ready =
            ahead.filter(|ahead| ahead.what.job != job).map_or(ready, |ahead| ahead.end().max(ready)) + what.duration;
        draft.repairs.edit(position, mode, floor);
    }
}
