//! Moves that take operations out and give them their cheapest route through the gaps that are left.

use std::ops::Range;

use crate::ids::{Id, Ids, OperationId};
use crate::incremental::draft::Draft;
use crate::problem::Ticks;

/// A route is sought at least so many typical operations either side of where it was, and up to the second.
const REACH: [f64; 2] = [2.0, 100.0];
/// However short the operations are, it may reach this far, if the grid has not repeated by then.
const FAR: Ticks = 2 * 1440 * 1000;
/// A route may be so many typical operations later than the next operation allows, and than its job's due date does.
const OVERSHOOT: [f64; 2] = [1.0, 2.0];
/// The odds that a part of a job takes one more operation, either way.
const LONGER_PART: f64 = 0.55;
const LONGEST_PART: usize = 12;
/// The odds that a move of several jobs takes them whole.
const WHOLE_JOBS: f64 = 0.5;
/// The most operations that leave the end of a machine together.
const MOST_LEAVING: usize = 6;

/// The times in which `operations` are sought a route.
fn reach_of(draft: &mut Draft, operations: Ids<OperationId>) -> Range<Ticks> {
    let problem = draft.problem;
    let (first, last) = (*draft.sequences.node(operations.first()), *draft.sequences.node(operations.last()));
    let period = problem.power().map_or(0, |power| power.intensity.period());
    let [least, most] = [problem.ticks_of(REACH[0]), problem.ticks_of(REACH[1]).max(period.min(FAR))];
    let reach = (least as f64 * (most as f64 / least as f64).powf(draft.random.unit())) as Ticks;
    let job = &problem.jobs[last.job];
    let limit = match last.is_last {
        true if job.rate == 0.0 => Ticks::MAX / 2,
        true => job.due.max(last.timing.end) + draft.up_to(OVERSHOOT[1]),
        false => draft.sequences.node(operations.last().next()).timing.start + draft.up_to(OVERSHOOT[0]),
    };
    let times = (first.timing.start - reach).max(job.release).max(draft.sequences.window.start)
        ..(last.timing.end + reach).min(limit);
    let spare = times.end - times.start - problem.ticks_of(REACH[1]) - problem.operations[operations.first()].rest;
    let skipped = (spare.max(0) as f64 * draft.random.unit()) as Ticks;
    draft.on_time_step(times.start + skipped)..times.end - spare.max(0) + skipped
}

/// The operation, and with these odds each further one of its job on either side.
fn part_around(draft: &mut Draft, operation: OperationId, odds: f64) -> Ids<OperationId> {
    let (job, mut first, mut last) = (draft.operations_of_job(operation), operation, operation);
    while first > job.first()
        && !draft.sequences.node(first.previous()).is_fixed
        && operation.index() - first.index() < LONGEST_PART
        && draft.random.chance(odds)
    {
        first = first.previous();
    }
    while last < job.last()
        && !draft.sequences.node(last.next()).is_fixed
        && last.index() - operation.index() < LONGEST_PART
        && draft.random.chance(odds)
    {
        last = last.next();
    }
    Ids::new(first, last.next())
}

/// Takes them all out and routes them in turn. If one finds no room, the move is taken back.
fn reroute(draft: &mut Draft, parts: &[(Ids<OperationId>, Range<Ticks>)]) {
    parts.iter().for_each(|(part, _)| draft.remove_all(*part));
    if !parts.iter().all(|(part, times)| draft.route(*part, times.clone())) {
        draft.sequences.restore();
    }
}

fn reroute_around(draft: &mut Draft, operation: OperationId, odds: f64) {
    let part = part_around(draft, operation, odds);
    let times = reach_of(draft, part);
    reroute(draft, &[(part, times)]);
}

pub(super) fn reroute_part(draft: &mut Draft, operation: OperationId) {
    reroute_around(draft, operation, LONGER_PART);
}

pub(super) fn reroute_job(draft: &mut Draft, operation: OperationId) {
    reroute_around(draft, operation, 1.0);
}

/// A part of another job makes room on one of the operation's machines, and finds its own route afterwards.
pub(super) fn displace(draft: &mut Draft, operation: OperationId) {
    let odds = if draft.random.chance(WHOLE_JOBS) { 1.0 } else { LONGER_PART };
    let part = part_around(draft, operation, odds);
    let (times, machine) = (reach_of(draft, part), draft.problem.modes[draft.draw_mode(operation)].machine);
    let key = times.start + (draft.random.unit() * (times.end - times.start) as f64) as Ticks;
    let rival = draft.sequences.first_from(machine, key - draft.problem.ticks_of(1.0));
    if draft.sequences.is_operation(rival)
        && draft.sequences.node(rival).job != draft.sequences.node(operation).job
        && !draft.sequences.node(rival).is_fixed
    {
        let other = part_around(draft, rival, odds);
        let others_times = reach_of(draft, other);
        reroute(draft, &[(part, times), (other, others_times)]);
    }
}

/// The first or last few operations of a machine that idles leave together, as no one of them would spare it the wait.
pub(super) fn shorten_span(draft: &mut Draft, operation: OperationId) {
    let (machine, is_end) = (draft.sequences.node(operation).machine, draft.random.chance(0.5));
    let inward =
        |draft: &Draft, own| if is_end { draft.sequences.node(own).before } else { draft.sequences.node(own).after };
    let mut own =
        inward(draft, if is_end { draft.sequences.head(machine).next() } else { draft.sequences.head(machine) });
    let (mut parts, mut count) = (<[(Ids<OperationId>, Range<Ticks>); MOST_LEAVING]>::default(), 0);
    while count < MOST_LEAVING {
        let (node, next) = (*draft.sequences.node(own), inward(draft, own));
        if node.is_fixed || parts[..count].iter().any(|(part, _)| draft.sequences.node(part.first()).job == node.job) {
            return;
        }
        let odds = if draft.random.chance(WHOLE_JOBS) { 1.0 } else { LONGER_PART };
        let part = part_around(draft, own, odds);
        (parts[count], count) = ((part, reach_of(draft, part)), count + 1);
        if !draft.sequences.is_operation(next) {
            return reroute(draft, &parts[..count]);
        }
        let other = draft.sequences.node(next).timing;
        let gap =
            draft.problem.working_time(machine, other.end.min(node.timing.end)..other.start.max(node.timing.start));
        let spared = draft.problem.power().map_or(0.0, |power| power.gap_cost(machine, gap));
        if spared > draft.problem.carbon_unit * draft.random.unit() {
            return reroute(draft, &parts[..count]);
        }
        own = next;
    }
}
