//! Three ways from the bound's prices to a schedule.
//!
//! A move of the search is judged by a schedule that is already fitted to the old choice, so it seldom changes which
//! job goes first or where. These judge a choice by prices instead. Negotiation suits shops in which jobs
//! stay long and cross each other's paths; the beam suits those through which many short jobs flow; and dispatch suits
//! long plans.

mod beam;
mod dispatch;
mod negotiation;
mod slotted;

pub(crate) use beam::beam;
pub(crate) use dispatch::dispatch;
pub(crate) use negotiation::{iterations_a_sweep, negotiate};
pub(crate) use slotted::slot_width;
