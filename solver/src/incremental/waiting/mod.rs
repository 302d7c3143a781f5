//! What the search gains where carbon depends on the time: moves that choose when, and a temperature to suit them.
//!
//! An operation starts at its hold, or as soon after as it can. Without one it follows whatever it waits for.

mod climate;
mod nudges;
mod router;
mod routes;
mod tidying;

pub(super) use climate::Climate;
pub(super) use router::Router;
pub(crate) use tidying::without_needless_waits;

use super::draft::Draft;
use super::moves::{self, Move};
use crate::ids::OperationId;

/// The odds that what a move of the sequences moves is held, where only carbon counts.
const HOLDS: f64 = 0.5;

/// The weights go from the first, where only carbon counts, to the second, at an `urgency` of 1.
pub(super) fn moves(urgency: f64) -> [Move; 14] {
    let weighted = |draft: fn(&mut Draft, OperationId), [calm, urgent]: [f32; 2]| Move {
        draft,
        weight: calm * (urgent / calm).powf(urgency as f32),
    };
    [
        weighted(routes::reroute_part, [1.0, 0.3]),
        weighted(routes::reroute_job, [0.2, 0.01]),
        weighted(routes::displace, [0.25, 0.03]),
        weighted(routes::shorten_span, [0.1, 0.001]),
        weighted(nudges::nudge, [1.2, 0.3]),
        weighted(nudges::close_gap, [1.2, 0.1]),
        weighted(nudges::hurry, [0.2, 0.2]),
        weighted(|draft, operation| in_place(draft, operation, moves::hop), [0.6, 3.0]),
        weighted(|draft, operation| in_place(draft, operation, moves::exchange), [3.0, 2.0]),
        weighted(|draft, operation| in_place(draft, operation, moves::shift), [1.0, 0.5]),
        weighted(|draft, operation| in_place(draft, operation, moves::join_family), [0.5, 0.2]),
        weighted(moves::reinsert, [0.1, 0.4]),
        weighted(moves::reroute_rest, [0.1, 0.4]),
        weighted(moves::overtake, [0.05, 0.4]),
    ]
}

/// Makes a move of the sequences so that what it moves is, by lot, held at about the time of its new place.
fn in_place(draft: &mut Draft, operation: OperationId, sequence_move: fn(&mut Draft, OperationId)) {
    draft.holds = draft.random.chance(HOLDS * (1.0 - draft.climate.urgency));
    sequence_move(draft, operation);
}
