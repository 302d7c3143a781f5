//! A job, or the rest of one, is taken out and threaded through the shop again on newly drawn machines.

use crate::ids::{Ids, JobId, OperationId};
use crate::lns::draft::Draft;

/// A whole job begins up to this much earlier or later.
const JOB_SPREAD: f64 = 4.0;
/// The rest of a job goes back by one operation and up to this much more, if the job is ready by then.
const MOST_ADVANCE: f64 = 3.0;
/// It then holds back by up to this much.
const MOST_DELAY: f64 = 0.5;
/// The odds that the rest of a job rejoins its old route wherever it could.
const REJOIN: f64 = 0.7;
/// A new route is in time for the old one if it is late by at most a typical operation divided by this.
const LATENESS_DIVISOR: i32 = 4;

pub(super) fn reroute_job(draft: &mut Draft) {
    let (_, entry) = draft.pick();
    let job = entry.job();
    let operations = draft.compact.operations[job];
    let start = draft.state.entry_of(operations.first()).start + draft.around(JOB_SPREAD);
    thread(draft, job, operations, start.max(draft.compact.release(job)), 0, 0.0);
}

pub(super) fn reroute_rest(draft: &mut Draft) {
    let Draft { compact, state, .. } = *draft;
    let (_, entry) = draft.pick();
    let rest = compact.operations[entry.job()].starting_at(entry.operation());
    let advanced = entry.start - compact.typical_duration - draft.up_to(MOST_ADVANCE);
    let start = state.job_ready(compact, &entry).max(advanced) + draft.up_to(MOST_DELAY);
    let floor = state.job_predecessor(compact, &entry).map_or(0, |position| position + 1);
    thread(draft, entry.job(), rest, start, floor, REJOIN);
}

/// Places the job's last `operations`, from time `ready` and position `floor`. Wherever the new route
/// is in time for the old one, it rejoins that with odds `rejoin`.
#[inline(always)]
fn thread(draft: &mut Draft, job: JobId, operations: Ids<OperationId>, mut ready: i32, mut floor: usize, rejoin: f64) {
    let Draft { compact, state, .. } = *draft;
    if operations.len() > draft.repairs.room() {
        return;
    }
    let tolerance = compact.typical_duration / LATENESS_DIVISOR;
    for operation in operations {
        let position = state.position_of(operation);
        let is_in_time = position >= floor && state.list[position].start + tolerance >= ready;
        if operation > operations.first() && is_in_time && draft.random.chance(rejoin) {
            return;
        }
        let mode = draft.draw_mode(operation);
        let drawn = compact.modes[mode];
        floor = draft.position_for(ready).max(floor);
        // A guess that only says where to list the next operation. The lanes time the repair exactly.
        let ahead = state.previous_on(drawn.machine, floor).map(|ahead| &state.list[ahead]);
        let start = ahead.filter(|ahead| ahead.job() != job).map_or(ready, |ahead| ahead.end().max(ready));
        ready = start + drawn.duration;
        draft.repairs.edit(position, mode, floor);
    }
}
