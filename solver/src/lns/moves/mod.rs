//! The ways to destroy and repair, from one operation to a whole job. Each drafts one repair, or none
//! if what it drew makes no sense. Their constants give times in typical operations.

mod critical_path;
mod eject;
mod marginal_impact;
mod reassign;
mod reorder;
mod reroute;
mod shift;
mod swap_jobs;

use super::draft::Draft;

pub(super) struct Move {
    pub draft: fn(&mut Draft),
    /// Its weight before its results are counted in.
    pub prior: f32,
    /// Whether all that it does is to change machines.
    pub reassigns: bool,
}

impl Move {
    const fn new(draft: fn(&mut Draft), prior: f32) -> Self {
        Self { draft, prior, reassigns: false }
    }
}

/// The index of the move whose removal size adapts.
pub(super) const MARGINAL_IMPACT: usize = 0;

pub(super) const MOVES: [Move; 13] = [
    Move::new(marginal_impact::reinsert_costliest, 0.3),
    Move { reassigns: true, ..Move::new(reassign::reassign, 1.0) },
    Move { reassigns: true, ..Move::new(eject::eject_chain, 1.0) },
    Move::new(reorder::swap_neighbours, 1.0),
    Move::new(reorder::exchange, 1.0),
    Move::new(reorder::hop, 1.0),
    Move::new(critical_path::unblock, 1.0),
    Move::new(shift::shift_operation, 1.0),
    Move::new(shift::shift_stretch, 1.0),
    Move::new(shift::shift_job, 1.2),
    Move::new(reroute::reroute_rest, 1.0),
    Move::new(reroute::reroute_job, 0.8),
    Move::new(swap_jobs::swap_jobs, 2.0),
];
