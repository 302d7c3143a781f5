//! Moves that keep the sequences and change only when operations start.

use crate::ids::{Id, OperationId};
use crate::incremental::draft::Draft;
use crate::problem::Ticks;

/// The odds that a move takes one more of the operations that run back to back.
const LONGER_BLOCK: f64 = 0.82;
/// A nudge is from the first to the second of so many typical operations.
const DISTANCES: [f64; 2] = [0.05, 8.0];
/// The odds that it ends on an edge of the grid.
const SNAP: f64 = 0.7;
/// So many operations may be pulled earlier to make room.
const MOST_PULLED: usize = 12;

/// When the operation's machine would have to be free for it to start at `start`.
fn free_for(draft: &Draft, operation: OperationId, start: Ticks) -> Ticks {
    let node = draft.sequences.node(operation);
    let setup = draft.problem.setup(draft.sequences.node(node.before).timing.machine.family, node.mode);
    draft.problem.before_working(node.machine, start, setup)
}

/// The working time that its machine has to spare before it.
fn gap_before(draft: &Draft, operation: OperationId) -> Ticks {
    let node = draft.sequences.node(operation);
    let free = draft.sequences.node(node.before).timing.machine.free;
    draft.problem.working_time(node.machine, free..free_for(draft, operation, node.timing.start))
}

/// The first of the operations that run back to back up to this one, or by lot a later one.
fn head_of_block(draft: &mut Draft, mut operation: OperationId) -> OperationId {
    while draft.sequences.is_operation(draft.sequences.node(operation).before)
        && draft.random.chance(LONGER_BLOCK)
        && gap_before(draft, operation) == 0
    {
        operation = draft.sequences.node(operation).before;
        draft.timings += 1;
    }
    operation
}

/// Has the operation start by `start`, and what is in its way earlier still, as far as `left` lasts.
fn pull(draft: &mut Draft, operation: OperationId, start: Ticks, left: &mut usize) {
    let (problem, node) = (draft.problem, *draft.sequences.node(operation));
    if *left == 0 || node.is_fixed || node.timing.start <= start || (node.is_chosen && node.hold <= start) {
        return;
    }
    *left -= 1;
    draft.timings += 2;
    draft.sequences.hold(operation, start);
    let on_machine =
        draft.sequences.is_operation(node.before).then(|| (node.before, free_for(draft, operation, start)));
    let in_job = (!node.is_first).then(|| (operation.previous(), start - problem.wait_after(operation.previous())));
    for (earlier, end) in on_machine.into_iter().chain(in_job) {
        let own = draft.sequences.node(earlier);
        if own.timing.end > end {
            pull(draft, earlier, problem.latest_start(own.mode, end), left);
        }
    }
}

/// Later, it pushes what is in its way.
fn move_to(draft: &mut Draft, operation: OperationId, start: Ticks) {
    if start > draft.sequences.node(operation).timing.start {
        draft.sequences.hold(operation, start);
    } else {
        pull(draft, operation, start, &mut { MOST_PULLED });
    }
}

/// So much working time later, or earlier if that is negative.
fn shifted(draft: &Draft, operation: OperationId, by: Ticks) -> Ticks {
    let node = draft.sequences.node(operation);
    match by {
        ..0 => draft.problem.before_working(node.machine, node.timing.start, -by),
        _ => draft.problem.after_working(node.machine, node.timing.start, by),
    }
}

/// An operation moves in time with some of those that it follows closely, often to start or end on an edge of the grid.
pub(super) fn nudge(draft: &mut Draft, operation: OperationId) {
    let [least, most] = DISTANCES;
    let distance = draft.problem.ticks_of(least * (most / least).powf(draft.random.unit())) + 1;
    let mut by = if draft.random.chance(0.5) { distance } else { -distance };
    if let Some(power) = draft.problem.power().filter(|_| draft.random.chance(SNAP)) {
        let (timing, step) = (draft.sequences.node(operation).timing, power.intensity.step());
        let edge = if draft.random.chance(0.5) { timing.start } else { timing.end };
        by += if by > 0 { (-edge - by).rem_euclid(step) } else { -(edge + by).rem_euclid(step) };
    }
    let head = head_of_block(draft, operation);
    move_to(draft, head, shifted(draft, head, draft.on_time_step(by)));
}

/// The gap before or after the operation is closed, by its own block of operations.
pub(super) fn close_gap(draft: &mut Draft, operation: OperationId) {
    let head = head_of_block(draft, operation);
    let by = if draft.random.chance(0.5) {
        -gap_before(draft, head)
    } else {
        let later = std::iter::successors(Some(operation), |&own| Some(draft.sequences.node(own).after)).skip(1);
        let later = later.take_while(|&own| draft.sequences.is_operation(own)).take(MOST_PULLED);
        later.map(|own| gap_before(draft, own)).find(|&gap| gap > 0).unwrap_or(0)
    };
    if by != 0 {
        move_to(draft, head, shifted(draft, head, by));
    }
}

/// The operation no longer waits on purpose, nor by lot do the later ones of its job.
pub(super) fn hurry(draft: &mut Draft, operation: OperationId) {
    let count = if draft.random.chance(0.5) { 1 } else { MOST_PULLED };
    for own in draft.operations_of_job(operation).starting_at(operation).iter().take(count) {
        if draft.sequences.node(own).hold > draft.sequences.window.start && !draft.sequences.node(own).is_fixed {
            draft.sequences.hold(own, 0);
        }
    }
}
