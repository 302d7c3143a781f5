//! Generalised advantage estimation.

use prolns_proto::settings::Settings;
use tch::Tensor;

use crate::batch::{Batch, Siblings};
use crate::network::{ValueNet, to_vec};

pub struct Estimates {
    /// Normalised over the batch.
    pub advantages: Tensor,
    /// The critic's targets.
    pub returns: Tensor,
    /// The share of the returns' variance that the critic foresaw.
    pub explained_variance: f64,
}

pub fn estimate(batch: &Batch, critic: &ValueNet, settings: &Settings) -> anyhow::Result<Estimates> {
    let values = to_vec(&tch::no_grad(|| critic.values(&batch.states)))?;
    let mut advantages = gae(&batch.rewards, &values, &batch.groups, settings.gamma as f32, settings.lambda as f32);
    let returns: Vec<f32> = advantages.iter().zip(&values).map(|(advantage, value)| advantage + value).collect();
    let explained_variance = 1.0 - mean_and_variance(&advantages).1 / mean_and_variance(&returns).1.max(1e-30);

    let mut rest = &mut advantages[..];
    for group in &batch.groups {
        let own;
        (own, rest) = rest.split_at_mut(group.count * group.length);
        if group.count > 1 {
            compare_siblings(own, group.length);
            normalise(own);
        }
    }
    normalise(&mut advantages);
    Ok(Estimates { advantages: batch.upload(&advantages), returns: batch.upload(&returns), explained_variance })
}

/// Episodes are whole, so the value after each one's last step is zero.
pub fn gae(rewards: &[f32], values: &[f32], groups: &[Siblings], gamma: f32, lambda: f32) -> Vec<f32> {
    let (mut advantages, mut first) = (vec![0.0; rewards.len()], 0);
    for length in groups.iter().flat_map(|group| std::iter::repeat_n(group.length, group.count)) {
        let (mut advantage, mut next_value) = (0.0, 0.0);
        for step in (first..first + length).rev() {
            advantage = rewards[step] + gamma * next_value - values[step] + gamma * lambda * advantage;
            (advantages[step], next_value) = (advantage, values[step]);
        }
        first += length;
    }
    advantages
}

/// Subtracts the mean over one scenario's episodes at the same step. That removes what the critic does not
/// know of this shop, which would otherwise drown the small effect of one action.
fn compare_siblings(advantages: &mut [f32], length: usize) {
    let count = (advantages.len() / length) as f32;
    for step in 0..length {
        let mean = advantages[step..].iter().step_by(length).sum::<f32>() / count;
        advantages[step..].iter_mut().step_by(length).for_each(|advantage| *advantage -= mean);
    }
}

fn mean_and_variance(values: &[f32]) -> (f64, f64) {
    let mean = values.iter().map(|&value| f64::from(value)).sum::<f64>() / values.len() as f64;
    (mean, values.iter().map(|&value| (f64::from(value) - mean).powi(2)).sum::<f64>() / values.len() as f64)
}

fn normalise(values: &mut [f32]) {
    let (mean, variance) = mean_and_variance(values);
    values.iter_mut().for_each(|value| *value = ((f64::from(*value) - mean) / (variance.sqrt() + 1e-6)) as f32);
}
