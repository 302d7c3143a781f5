//! The networks, over either view of the state.

use prolns_proto::settings::Settings;
use prolns_solver::env::{SUMMARY_FEATURES, View};
use prolns_solver::policy::{Layer, Policy};
use rand::Rng;
use tch::{Device, Kind, Tensor};

use crate::batch::States;

/// Far below any legal logit, and finite so that 0 · log 0 stays 0 in the entropy and its gradient.
const ILLEGAL: f64 = -1e9;

/// Fully connected layers with ReLU between. A weight is [inputs, outputs], as in the policy file.
pub struct Mlp {
    layers: Vec<(Tensor, Tensor)>,
}

impl Mlp {
    /// He initialisation, drawn in Rust so that it is the same on any device. The last layer's weights
    /// are multiplied by `last_gain`.
    fn new(
        inputs: usize,
        hidden: &[usize],
        outputs: usize,
        last_gain: f32,
        rng: &mut impl Rng,
        device: Device,
    ) -> Self {
        let widths: Vec<usize> = [inputs].iter().chain(hidden).chain(&[outputs]).copied().collect();
        let layer = |(index, pair): (usize, &[usize])| {
            let reach = (6.0 / pair[0] as f32).sqrt() * if index == hidden.len() { last_gain } else { 1.0 };
            let weights: Vec<f32> = (0..pair[0] * pair[1]).map(|_| reach * rng.random_range(-1.0..1.0)).collect();
            let weights = Tensor::from_slice(&weights).view([pair[0] as i64, pair[1] as i64]).to(device);
            let biases = Tensor::zeros([pair[1] as i64], (Kind::Float, device));
            (weights.detach().set_requires_grad(true), biases.set_requires_grad(true))
        };
        Self { layers: widths.windows(2).enumerate().map(layer).collect() }
    }

    fn forward(&self, rows: &Tensor) -> Tensor {
        self.layers.iter().enumerate().fold(rows.shallow_clone(), |values, (index, (weights, biases))| {
            let mut sums = biases.addmm(&values, weights);
            if index + 1 < self.layers.len() { sums.relu_() } else { sums }
        })
    }

    pub fn parameters(&self) -> impl Iterator<Item = Tensor> {
        self.layers.iter().flat_map(|(weights, biases)| [weights.shallow_clone(), biases.shallow_clone()])
    }
}

/// A number for every action slot of a state.
pub struct ActionNet {
    view: View,
    pub mlp: Mlp,
}

impl ActionNet {
    /// It starts with outputs near zero: a policy starts at its prior.
    pub fn new(settings: &Settings, rng: &mut impl Rng, device: Device) -> Self {
        let (inputs, outputs) = Policy::widths(settings.view);
        Self { view: settings.view, mlp: Mlp::new(inputs, &settings.hidden, outputs, 0.01, rng, device) }
    }

    /// [states, slots].
    pub fn outputs(&self, states: &States) -> Tensor {
        self.mlp.forward(&states.input.flatten(0, -2)).view_as(&states.illegal)
    }

    /// The policy's logits, as workers compute them, with the illegal slots masked.
    pub fn logits(&self, states: &States) -> Tensor {
        let logits = match self.view {
            View::Candidates => self.outputs(states) + states.prior(),
            View::Flat(_) => self.outputs(states),
        };
        logits.masked_fill(&states.illegal, ILLEGAL)
    }

    pub fn log_probs(&self, states: &States) -> Tensor {
        self.logits(states).log_softmax(1, Kind::Float)
    }

    pub fn to_policy(&self) -> anyhow::Result<Policy> {
        let layer =
            |(weights, biases): &(Tensor, Tensor)| Ok(Layer { weights: to_vec(weights)?, biases: to_vec(biases)? });
        Ok(Policy::new(self.view, self.mlp.layers.iter().map(layer).collect::<anyhow::Result<_>>()?)?)
    }
}

/// One number for a state.
pub struct ValueNet {
    pub mlp: Mlp,
}

impl ValueNet {
    pub fn new(settings: &Settings, rng: &mut impl Rng, device: Device) -> Self {
        let inputs = if settings.view == View::Candidates { SUMMARY_FEATURES } else { settings.view.input_length() };
        Self { mlp: Mlp::new(inputs, &settings.hidden, 1, 0.1, rng, device) }
    }

    /// [states].
    pub fn values(&self, states: &States) -> Tensor {
        self.mlp.forward(states.summary.as_ref().unwrap_or(&states.input)).squeeze_dim(1)
    }
}

/// Each state's entropy, from [states, slots] of log probabilities.
pub fn entropy(log_probs: &Tensor) -> Tensor {
    -(log_probs.exp() * log_probs).sum_dim_intlist(1, false, Kind::Float)
}

/// Each row's entry at its action's slot.
pub fn taken(per_slot: &Tensor, slots: &Tensor) -> Tensor {
    per_slot.gather(1, &slots.unsqueeze(1), false).squeeze_dim(1)
}

pub fn to_vec(tensor: &Tensor) -> anyhow::Result<Vec<f32>> {
    Ok(tensor.detach().flatten(0, -1).to(Device::Cpu).try_into()?)
}
