//! Where to destroy: a window of time, within which late jobs' critical paths are chosen more often.

use super::compact::CompactProblem;
use super::state::State;
use crate::ids::{Id, OperationId};
use crate::random::Random;

/// Every operation has one ticket in the lottery for the window, and more for each of these: being on a late job's
/// critical path, holding up that path's next operation on its machine, and itself waiting for a machine there.
const CRITICAL_TICKETS: usize = 1;
const BLOCKING_TICKETS: usize = 1;
const WAITING_TICKETS: usize = 2;
const MOST_TICKETS: usize = 1 + CRITICAL_TICKETS + BLOCKING_TICKETS + WAITING_TICKETS;
/// A window holds this many tickets on either side of its centre.
const REACH: usize = 32;

pub(super) struct Hotspots {
    /// The operations from last to first, each as many times as it deserves.
    tickets: Vec<OperationId>,
    count: usize,
    /// For each resource, whether a late job's critical path runs through it at the survey's position.
    critical: Vec<bool>,
}

impl Hotspots {
    pub fn new(compact: &CompactProblem) -> Self {
        let room = compact.problem.operations.len() * MOST_TICKETS;
        Self { tickets: vec![OperationId::default(); room], count: 0, critical: vec![false; compact.opening.len()] }
    }

    /// Traces all critical paths in one backward pass. The result stays a fair guide for some moves after.
    pub fn survey(&mut self, compact: &CompactProblem, state: &State) {
        self.critical.fill(false);
        for charge in &compact.charges {
            self.critical[charge.resource.index()] |= state.finish[charge.resource.index()] > charge.from;
        }
        self.count = 0;
        for entry in state.list.iter().rev() {
            let [job, machine] = entry.resources();
            let blocks = self.critical[machine];
            let is_critical = self.critical[job] | blocks;
            let waits = state.job_ready(compact, entry) < entry.start;
            // The path goes on back through whichever of the two it had to wait for.
            self.critical[job] = is_critical & !waits;
            self.critical[machine] = is_critical & waits;
            let tickets = 1
                + CRITICAL_TICKETS * usize::from(is_critical)
                + BLOCKING_TICKETS * usize::from(blocks)
                + WAITING_TICKETS * usize::from(is_critical & waits);
            self.tickets[self.count..][..MOST_TICKETS].fill(entry.operation());
            self.count += tickets;
        }
    }

    /// The tickets of a random stretch of time.
    pub fn window(&self, random: &mut Random) -> &[OperationId] {
        let centre = random.below(self.count);
        &self.tickets[centre.saturating_sub(REACH)..(centre + REACH).min(self.count)]
    }
}
