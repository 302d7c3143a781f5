//! The best plan that a search has met, kept up to date at the cost of only what has changed since.

use super::sequences::{Node, Sequences};
use crate::ids::{IdVec, ModeId, OperationId};
use crate::plan::Steps;
use crate::problem::Ticks;

pub(super) struct Record {
    /// Each operation's key, mode and hold in the best plan.
    best: IdVec<OperationId, (Ticks, ModeId, Ticks)>,
    changed: Vec<OperationId>,
    has_changed: IdVec<OperationId, bool>,
    /// How much more the current plan costs.
    excess: f64,
}

impl Record {
    pub fn of(sequences: &Sequences) -> Self {
        let operations = sequences.problem.operations.ids();
        Self {
            best: operations.iter().map(|id| entry(sequences.node(id))).collect(),
            changed: Vec::with_capacity(operations.len()),
            has_changed: IdVec::filled(operations.len(), false),
            excess: 0.0,
        }
    }

    /// Keeps the move in hand, which changes Z by `change`.
    pub fn keep(&mut self, sequences: &mut Sequences, change: f64) {
        sequences.keep(|operation| {
            if !std::mem::replace(&mut self.has_changed[operation], true) {
                self.changed.push(operation);
            }
        });
        self.excess += change;
        if self.excess < 0.0 {
            self.excess = 0.0;
            for operation in self.changed.drain(..) {
                self.best[operation] = entry(sequences.node(operation));
                self.has_changed[operation] = false;
            }
        }
    }

    pub fn into_steps(self) -> Steps {
        let holds = || self.best.iter().map(|&(.., hold)| hold);
        // Modes are numbered in the order of their operations, which settles a tie within a job.
        let mut keyed = self.best.as_slice().to_vec();
        keyed.sort_unstable();
        Steps {
            modes: keyed.into_iter().map(|(_, mode, _)| mode.into()).collect(),
            holds: if holds().any(|hold| hold > 0) { holds().collect() } else { Vec::new() },
        }
    }
}

fn entry(node: &Node) -> (Ticks, ModeId, Ticks) {
    (node.key, node.mode, node.hold)
}
