//! The ways to change a schedule, each around one operation. A move that draws something senseless does nothing.
//!
//! Times given as plain numbers are in typical operations.

use super::draft::Draft;
use super::placement::Taste;
use crate::ids::OperationId;
use crate::problem::Ticks;

pub(super) struct Move {
    pub draft: fn(&mut Draft, OperationId),
    /// How often it is tried, beside the others.
    pub weight: f32,
}

pub(super) const MOVES: [Move; 9] = [
    Move { draft: hop, weight: 0.3 },
    Move { draft: exchange, weight: 1.5 },
    Move { draft: shift, weight: 0.8 },
    Move { draft: join_family, weight: 0.5 },
    Move { draft: move_batch, weight: 0.2 },
    Move { draft: reinsert, weight: 0.4 },
    Move { draft: reroute_rest, weight: 1.0 },
    Move { draft: reroute_job, weight: 0.6 },
    Move { draft: overtake, weight: 1.3 },
];

/// The odds that a walk along a machine goes one place further.
const FURTHER: f64 = 0.5;
/// The odds that a move which need not change the machine draws one.
const OTHER_MACHINE: f64 = 0.5;
/// How far in time the other of an exchange is sought, and a batch may move as it changes machine.
const NEARBY: f64 = 2.0;
/// How far an operation, or the rest of its job, may move in time, and how far a whole job may.
const SHIFT: f64 = 8.0;
const JOB_SHIFT: f64 = 20.0;
/// An operation looks along so many places for its family.
const FAMILY_REACH: usize = 8;
const LONGEST_BATCH: usize = 5;
/// The odds that a batch goes on to the next operation of its family.
const LONGER_BATCH: f64 = 0.8;
/// In overtaking: the odds that the rival is far ahead, that both jobs move whole, and that the rival takes the place
/// which the other leaves.
const FAR_RIVAL: f64 = 0.4;
const WHOLE_JOBS: f64 = 0.3;
const CHANGE_PLACES: f64 = 0.3;

/// The next operation on the machine, either way.
fn beside(draft: &Draft, operation: OperationId, is_later: bool) -> Option<OperationId> {
    let node = draft.sequences.node(operation);
    Some(if is_later { node.after } else { node.before }).filter(|&next| draft.sequences.is_operation(next))
}

/// The one that lies one or a few places along.
fn near(draft: &mut Draft, operation: OperationId, is_later: bool) -> Option<OperationId> {
    let mut found = beside(draft, operation, is_later)?;
    while draft.random.chance(FURTHER) {
        found = beside(draft, found, is_later).unwrap_or(found);
    }
    Some(found)
}

/// An operation passes one or a few others on its machine.
pub(super) fn hop(draft: &mut Draft, operation: OperationId) {
    let is_later = draft.random.chance(0.5);
    let Some(passed) = near(draft, operation, is_later) else { return };
    let key = draft.sequences.node(passed).key + if is_later { 1 } else { -1 };
    draft.relocate(draft.sequences.node(operation).mode, key);
}

/// Two operations take each other's place, on one machine or two.
pub(super) fn exchange(draft: &mut Draft, operation: OperationId) {
    let (mode, own) = (draft.draw_mode(operation), *draft.sequences.node(operation));
    let other = if mode == own.mode {
        near(draft, operation, true)
    } else {
        let key = own.key - draft.problem.ticks_of(0.5) + draft.around(NEARBY);
        Some(draft.sequences.first_from(draft.problem.modes[mode].machine, key))
    };
    let Some(other) = other.filter(|&other| draft.sequences.is_operation(other)) else { return };
    let others_mode = draft.problem.mode_on(other, own.machine).unwrap_or_else(|| draft.draw_mode(other));
    draft.relocate(mode, draft.sequences.node(other).key - 1);
    draft.relocate(others_mode, own.key);
}

/// An operation goes to another time, and perhaps another machine.
pub(super) fn shift(draft: &mut Draft, operation: OperationId) {
    let mode = draft.maybe_other_mode(operation, OTHER_MACHINE);
    let reach = if draft.random.chance(0.5) { NEARBY } else { SHIFT };
    let key = draft.sequences.node(operation).key + draft.around(reach);
    draft.relocate(mode, key);
}

/// An operation goes next to the nearest of its family, on its own machine or another.
pub(super) fn join_family(draft: &mut Draft, operation: OperationId) {
    let mode = draft.maybe_other_mode(operation, OTHER_MACHINE);
    let is_later = draft.random.chance(0.5);
    let first = draft.sequences.first_from(draft.problem.modes[mode].machine, draft.sequences.node(operation).key);
    let is_kin = |&other: &OperationId| {
        other != operation
            && draft.sequences.is_operation(other)
            && draft.problem.family(draft.sequences.node(other).mode) == draft.problem.family(mode)
    };
    let along = std::iter::successors(Some(first), |&other| beside(draft, other, is_later));
    let Some(kin) = along.take(FAMILY_REACH).find(is_kin) else { return };
    let key = draft.sequences.node(kin).key + if draft.random.chance(0.5) { 1 } else { -1 };
    draft.relocate(mode, key);
}

/// Operations of one family that run in a row go together, past their neighbours or to another machine.
fn move_batch(draft: &mut Draft, operation: OperationId) {
    let (own, is_later) = (*draft.sequences.node(operation), draft.random.chance(0.5));
    let (mut batch, mut count) = ([operation; LONGEST_BATCH], 1);
    while count < LONGEST_BATCH
        && let Some(next) = beside(draft, batch[count - 1], is_later)
        && draft.sequences.node(next).timing.machine.family == own.timing.machine.family
        && (count == 1 || draft.random.chance(LONGER_BATCH))
    {
        batch[count] = next;
        count += 1;
    }
    if count == 1 {
        return;
    }
    let machine = draft.problem.modes[draft.maybe_other_mode(operation, OTHER_MACHINE)].machine;
    let first_key = if machine == own.machine {
        let Some(passed) = near(draft, batch[count - 1], is_later) else { return };
        draft.sequences.node(passed).key + if is_later { 1 } else { -(count as Ticks) }
    } else {
        own.key + draft.around(NEARBY)
    };
    if !is_later {
        batch[..count].reverse();
    }
    for (key, &member) in (first_key..).zip(&batch[..count]) {
        draft.problem.mode_on(member, machine).inspect(|&mode| draft.relocate(mode, key));
    }
}

/// An operation goes to the best of a few places.
pub(super) fn reinsert(draft: &mut Draft, operation: OperationId) {
    let taste = Taste::draw(draft.problem, draft.random);
    let from = draft.sequences.node(operation).timing.start - draft.up_to(SHIFT);
    draft.sequences.remove(operation);
    draft.insert_at_best(operation, from, taste);
    draft.drag_later(draft.operations_of_job(operation).after(operation), false);
}

/// The operations from `first` on are threaded through the shop again, from about where they began.
fn reroute(draft: &mut Draft, first: OperationId, reach: f64) {
    let rest = draft.operations_of_job(first).starting_at(first);
    let from = draft.sequences.node(first).timing.start + draft.around(reach);
    draft.remove_all(rest);
    draft.thread(rest, from);
}

pub(super) fn reroute_rest(draft: &mut Draft, operation: OperationId) {
    reroute(draft, operation, SHIFT);
}

fn reroute_job(draft: &mut Draft, operation: OperationId) {
    reroute(draft, draft.operations_of_job(operation).first(), JOB_SHIFT);
}

/// A job and one that is ahead of it on a machine are both taken out, and threaded again with the first in front.
pub(super) fn overtake(draft: &mut Draft, operation: OperationId) {
    let own = *draft.sequences.node(operation);
    let is_far = draft.random.chance(FAR_RIVAL);
    let rival = if is_far {
        let waited = own.timing.start - draft.problem.jobs[own.job].release;
        let key = own.key - (draft.random.unit() * waited as f64) as Ticks;
        let machine = draft.problem.modes[draft.maybe_other_mode(operation, OTHER_MACHINE)].machine;
        Some(draft.sequences.first_from(machine, key)).filter(|&found| draft.sequences.is_operation(found))
    } else {
        near(draft, operation, false)
    };
    let Some(rival) = rival.filter(|&rival| draft.sequences.node(rival).job != own.job) else { return };

    let rivals_key = draft.sequences.node(rival).key;
    let is_whole = draft.random.chance(WHOLE_JOBS);
    // What holds the job up beyond the rival's place has to move too.
    let job = draft.operations_of_job(operation);
    let first =
        job.before(operation).iter().find(|&earlier| is_whole || draft.sequences.node(earlier).key > rivals_key);
    let leader = job.starting_at(first.unwrap_or(operation));
    let follower = draft.operations_of_job(rival);
    let follower = if is_whole { follower } else { follower.starting_at(rival) };
    let [leaders_key, followers_key] = [leader, follower].map(|rest| draft.sequences.node(rest.first()).key);

    let lead = draft.problem.operations[leader.first()].rest - draft.problem.operations[operation].rest;
    let from = leaders_key.min(followers_key).min(rivals_key - lead) - draft.up_to(NEARBY);
    draft.remove_all(leader);
    draft.remove_all(follower);
    draft.thread(leader, from);
    let changes_places = draft.random.chance(CHANGE_PLACES);
    draft.thread(follower, if changes_places { followers_key + own.key - rivals_key } else { from });
}
