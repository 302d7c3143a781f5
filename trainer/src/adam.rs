//! Adam with gradient clipping. tch's own optimisers cannot be saved, and a run must resume exactly.

use anyhow::ensure;
use tch::{Kind, Tensor};

const BETA_1: f64 = 0.9;
const BETA_2: f64 = 0.999;
/// As in Stable-Baselines3's PPO.
const EPSILON: f64 = 1e-5;

pub struct Adam {
    parameters: Vec<Tensor>,
    /// For each parameter, the running means of its gradient and of the gradient's square.
    moments: Vec<(Tensor, Tensor)>,
    /// BETA_1 and BETA_2 to the power of the steps taken.
    decay: Tensor,
    max_norm: f64,
}

impl Adam {
    pub fn new(parameters: impl Iterator<Item = Tensor>, max_norm: f64) -> Self {
        let parameters: Vec<Tensor> = parameters.collect();
        let moments = parameters.iter().map(|parameter| (parameter.zeros_like(), parameter.zeros_like())).collect();
        Self { parameters, moments, decay: Tensor::from_slice(&[1f32, 1.0]), max_norm }
    }

    /// One step down `loss`. If the loss or its gradient is not finite, nothing changes.
    pub fn descend(&mut self, loss: &Tensor, rate: f64) -> anyhow::Result<()> {
        let gradients = Tensor::run_backward(&[loss], &self.parameters, false, false);
        let _no_graph = tch::no_grad_guard();
        let square = |gradient: &Tensor| gradient.flatten(0, -1).dot(&gradient.flatten(0, -1));
        let norm = Tensor::stack(&gradients.iter().map(square).collect::<Vec<_>>(), 0).sum(Kind::Float).sqrt();
        // Both cross from the device in one transfer.
        let [loss, norm] = [0, 1].map({
            let both = Tensor::stack(&[loss, &norm], 0).to(tch::Device::Cpu);
            move |index| both.double_value(&[index])
        });
        ensure!(
            loss.is_finite() && norm.is_finite(),
            "an update is not finite (loss {loss}, gradient norm {norm}); train again with a lower learning_rate"
        );

        self.decay *= Tensor::from_slice(&[BETA_1 as f32, BETA_2 as f32]);
        let (mean_debias, square_debias) = (1.0 - self.decay.double_value(&[0]), 1.0 - self.decay.double_value(&[1]));
        let clip = (self.max_norm / (norm + 1e-6)).min(1.0);
        // In place throughout, with the gradient as scratch: the paper's networks hold 20 million numbers.
        for ((parameter, (mean, square)), gradient) in self.parameters.iter_mut().zip(&mut self.moments).zip(gradients)
        {
            let mut scratch = gradient.contiguous();
            scratch *= clip;
            let _ = mean.lerp_(&scratch, 1.0 - BETA_1);
            let _ = square.lerp_(&scratch.square_(), 1.0 - BETA_2);
            let _ = square.sqrt_out(&scratch);
            scratch += EPSILON * square_debias.sqrt();
            scratch *= -mean_debias / (square_debias.sqrt() * rate.max(1e-30));
            let _ = parameter.addcdiv_(mean, &scratch);
        }
        Ok(())
    }

    /// The parameters and all else that a step depends on.
    pub fn state(&self) -> impl Iterator<Item = Tensor> {
        let moments = self.moments.iter().flat_map(|(mean, square)| [mean, square]);
        self.parameters.iter().chain(moments).chain([&self.decay]).map(Tensor::shallow_clone)
    }
}
