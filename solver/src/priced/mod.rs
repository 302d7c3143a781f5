//! Two ways from the bound's prices to a schedule.
//!
//! A move of the search is judged by a schedule that is already fitted to the old choice, so it seldom changes which
//! job goes first or where. Both of these judge a choice by prices instead. Negotiation suits shops in which jobs
//! stay long and cross each other's paths; the beam suits those through which many short jobs flow.

mod beam;
mod negotiation;
mod shop;

pub(crate) use beam::beam;
pub(crate) use negotiation::{iterations_a_sweep, negotiate};
pub(crate) use shop::slot_width;
