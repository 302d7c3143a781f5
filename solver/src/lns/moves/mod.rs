//! The ways to destroy and repair, from one operation to a whole job. Each drafts one repair, or none
//! if what it drew makes no sense. Times given as plain numbers are in typical operations.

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
}

/// The index of the move whose removal size adapts.
pub(super) const MARGINAL_IMPACT: usize = 0;

pub(super) const MOVES: [Move; 13] = [
    Move { draft: marginal_impact::reinsert_costliest, prior: 0.3 },
    Move { draft: reassign::reassign, prior: 1.0 },
    Move { draft: eject::eject_chain, prior: 1.0 },
    Move { draft: reorder::swap_neighbours, prior: 1.0 },
    Move { draft: reorder::exchange, prior: 1.0 },
    Move { draft: reorder::hop, prior: 1.0 },
    Move { draft: critical_path::unblock, prior: 1.0 },
    Move { draft: shift::shift_operation, prior: 1.0 },
    Move { draft: shift::shift_stretch, prior: 1.0 },
    Move { draft: shift::shift_job, prior: 1.2 },
    Move { draft: reroute::reroute_rest, prior: 1.0 },
    Move { draft: reroute::reroute_job, prior: 0.8 },
    Move { draft: swap_jobs::swap_jobs, prior: 2.0 },
];
