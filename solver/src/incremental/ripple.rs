//! Timing again only what a move disturbs: its own operations, and whatever waits for one whose times have changed.

use super::margins::Margins;
use super::sequences::Sequences;
use crate::ids::{Id, IdVec, OperationId};
use crate::problem::{Problem, Ticks};

/// A move is given up once it seems to cost this many cost units more than it may, though gains could still come.
const HOPE: f64 = 10.0;
/// The share that counts of what a delay is likely to cost further on.
const FORESIGHT: f64 = 0.6;

#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Settled,
    /// It is to be timed again, and can only become later.
    Delayed,
    /// It is to be timed again, and may become earlier.
    Hopeful,
}

pub(super) struct Ripple {
    /// By falling key, so that the next to be timed is last.
    queue: Vec<(Ticks, OperationId)>,
    standings: IdVec<OperationId, Standing>,
    hopeful: usize,
    /// How much may still be gained by operations that become earlier, and by those that become later.
    pub hope: f64,
    pub hope_of_delay: f64,
    /// Whether an operation always starts earlier once it can, or only where that seems to pay.
    pub follows: bool,
}

impl Ripple {
    pub fn new(problem: &Problem) -> Self {
        let operations = problem.operations.len();
        let standings = IdVec::filled(operations, Standing::Settled);
        let (queue, hope) = (Vec::with_capacity(operations), HOPE * problem.cost_unit());
        Self { queue, standings, hopeful: 0, hope, hope_of_delay: 0.0, follows: true }
    }

    /// Queues what the move has disturbed.
    fn begin(&mut self, sequences: &Sequences) {
        for &operation in sequences.disturbed.iter().filter(|&&node| sequences.is_operation(node)) {
            if std::mem::replace(&mut self.standings[operation], Standing::Hopeful) == Standing::Settled {
                self.queue.push((sequences.node(operation).key, operation));
            }
        }
        self.queue.sort_unstable_by(|a, b| b.cmp(a));
        self.hopeful = self.queue.len();
    }

    #[inline(always)]
    fn enqueue(&mut self, sequences: &Sequences, operation: OperationId, is_hopeful: bool) {
        let standing = self.standings[operation];
        if standing == Standing::Settled {
            let entry = (sequences.node(operation).key, operation);
            let mut hole = self.queue.len();
            self.queue.push(entry);
            while hole > 0 && self.queue[hole - 1] < entry {
                self.queue[hole] = self.queue[hole - 1];
                hole -= 1;
            }
            self.queue[hole] = entry;
        }
        if standing != Standing::Hopeful {
            self.standings[operation] = if is_hopeful { Standing::Hopeful } else { Standing::Delayed };
            self.hopeful += usize::from(is_hopeful);
        }
    }

    /// Times the move in hand and returns its change in Z, unless that is above `tolerance` or soon seems to be. Adds
    /// its effort to `timings`.
    pub fn spread(
        &mut self,
        sequences: &mut Sequences,
        margins: &Margins,
        tolerance: f64,
        timings: &mut u64,
    ) -> Option<f64> {
        self.begin(sequences);
        let mut change = 0.0;
        while let Some((_, operation)) = self.queue.pop() {
            self.hopeful -= usize::from(self.standings[operation] == Standing::Hopeful);
            self.standings[operation] = Standing::Settled;
            let old_start = sequences.node(operation).timing.start;
            change += self.time_again(sequences, margins, operation);
            *timings += 1;

            let node = sequences.node(operation);
            let to_come =
                if node.is_last { 0.0 } else { margins.of[operation].cost_of_delay(old_start, node.timing.start) };
            if change + FORESIGHT * to_come > tolerance + if self.hopeful == 0 { self.hope_of_delay } else { self.hope }
            {
                self.queue.drain(..).for_each(|(_, left)| self.standings[left] = Standing::Settled);
                return None;
            }
        }
        if let Some(power) = sequences.problem.power().filter(|_| sequences.has_site) {
            let (old, new) = (sequences.site_until, sequences.makespan());
            change += power.site(old..new) - power.site(new..old);
        }
        (change <= tolerance).then_some(change)
    }

    /// Returns the change in the operation's cost, which is infinite if it would reach beyond the window.
    #[inline(always)]
    fn time_again(&mut self, sequences: &mut Sequences, margins: &Margins, operation: OperationId) -> f64 {
        let (mut new, mut key) = sequences.timed(operation);
        let node = sequences.node(operation);
        let (old, after, is_last) = (node.timing, node.after, node.is_last);
        if !self.follows && new.start < old.start && !node.is_chosen {
            let hold = sequences.allowed_hold(old.start);
            let staying = sequences.timed_from(operation, hold);
            if staying.0.cost + margins.of[operation].gain * ((old.start - new.start) as f64) < new.cost {
                (sequences.edit(operation).hold, (new, key)) = (hold, staying);
            }
        }
        let node = sequences.node(operation);
        if node.is_fixed && (new.start != old.start || sequences.is_ready_too_late(operation)) {
            return f64::INFINITY;
        } else if key == node.key && new == old {
            return 0.0;
        }
        let node = sequences.edit(operation);
        (node.timing, node.key) = (new, key);
        if !is_last && (new.job_ready != old.job_ready || key > sequences.node(operation.next()).key) {
            self.enqueue(sequences, operation.next(), new.job_ready < old.job_ready);
        }
        if sequences.is_operation(after) && (new.machine != old.machine || key >= sequences.node(after).key) {
            let (new, old) = (new.machine, old.machine);
            self.enqueue(
                sequences,
                after,
                new.free < old.free || new.last_end < old.last_end || new.family != old.family,
            );
        }
        new.cost - old.cost
    }
}
