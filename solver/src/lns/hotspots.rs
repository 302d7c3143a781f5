//! Where to destroy: a window of time, within which late jobs' critical paths are chosen more often.

use super::shop::Shop;
use super::state::State;
use crate::random::Random;

const MOST_TICKETS: usize = 5;
/// A window holds this many tickets on either side of its centre.
const REACH: usize = 32;

pub(super) struct Hotspots {
    /// The operations from last to first, each as many times as it deserves.
    tickets: Vec<u32>,
    count: usize,
    /// For each resource, whether a late job's critical path runs through it at the survey's position.
    critical: Vec<bool>,
}

impl Hotspots {
    pub fn new(shop: &Shop) -> Self {
        let room = shop.problem.operations.len() * MOST_TICKETS;
        Self { tickets: vec![0; room], count: 0, critical: vec![false; shop.opening.len()] }
    }

    /// Traces all critical paths in one backward pass. The result stays a fair guide for some moves after.
    pub fn survey(&mut self, shop: &Shop, state: &State) {
        self.critical.fill(false);
        for (job, critical) in self.critical[..shop.due.len()].iter_mut().enumerate() {
            *critical = state.finish[job] > shop.due[job] && shop.rate[job] > 0.0;
        }
        self.count = 0;
        for entry in state.list.iter().rev() {
            let (job, machine) = (entry.what.job as usize, entry.what.machine as usize);
            let (blocks, waits) = (self.critical[machine], state.job_ready(shop, entry) < entry.start);
            let is_critical = self.critical[job] | blocks;
            (self.critical[job], self.critical[machine]) = (is_critical & !waits, is_critical & waits);
            let tickets = 1 + usize::from(is_critical) + usize::from(blocks) + 2 * usize::from(is_critical & waits);
            self.tickets[self.count..][..MOST_TICKETS].fill(entry.what.operation);
            self.count += tickets;
        }
    }

    /// The tickets of a random stretch of time.
    pub fn window(&self, random: &mut Random) -> &[u32] {
        let centre = random.below(self.count);
        &self.tickets[centre.saturating_sub(REACH)..(centre + REACH).min(self.count)]
    }
}
