//! What the machines' time is worth, by the prices of the lower bound.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// For each step of time, about how much lower the objective could be if a machine had its working time there twice over,
/// at the rate of the first minute more. It is an estimate, and no part of any bound's proof.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Worth {
    /// The minute at which the first step begins.
    pub start: f64,
    /// In minutes.
    pub step: f64,
    /// By name. A machine or a step that is left out is worth nothing.
    pub machines: BTreeMap<String, Vec<f32>>,
}
