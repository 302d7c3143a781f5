//! Discrete soft actor-critic (Christodoulou, 2019): twin critics, target networks, replay, and a
//! temperature that is tuned to hold the entropy at a share of its maximum.

use prolns_proto::settings::Settings;
use prolns_proto::v1::Diagnostics;
use prolns_solver::env::View;
use rand::Rng;
use tch::{Device, Kind, Reduction, Tensor};

use super::{Algorithm, Generator, Means};
use crate::adam::Adam;
use crate::batch::{Batch, States};
use crate::network::{ActionNet, ValueNet, entropy, taken};

const FIRST_TEMPERATURE: f64 = 0.1;

/// Q(s, a). A candidate's features say little of the whole shop, so under that view a value is added. So
/// is the prior, or the actor would unlearn it to follow critics that know nothing yet.
struct Critic {
    actions: ActionNet,
    state: Option<ValueNet>,
}

impl Critic {
    fn new(settings: &Settings, rng: &mut Generator, device: Device) -> Self {
        let state = (settings.view == View::Candidates).then(|| ValueNet::new(settings, rng, device));
        Self { actions: ActionNet::new(settings, rng, device), state }
    }

    fn q(&self, states: &States) -> Tensor {
        let q = self.actions.outputs(states);
        match &self.state {
            Some(state) => q + state.values(states).unsqueeze(1) + FIRST_TEMPERATURE * states.prior(),
            None => q,
        }
    }

    fn parameters(&self) -> impl Iterator<Item = Tensor> {
        self.actions.mlp.parameters().chain(self.state.iter().flat_map(|state| state.mlp.parameters()))
    }
}

pub struct Sac {
    settings: Settings,
    actor: ActionNet,
    critics: [Critic; 2],
    targets: [Critic; 2],
    log_temperature: Tensor,
    actor_optimiser: Adam,
    critic_optimiser: Adam,
    temperature_optimiser: Adam,
}

impl Sac {
    pub fn new(settings: &Settings, rng: &mut Generator, device: Device) -> Self {
        let actor = ActionNet::new(settings, rng, device);
        let twins = |mut rng: Generator| [(); 2].map(|()| Critic::new(settings, &mut rng, device));
        let (critics, targets) = (twins(rng.clone()), twins(rng.clone()));
        let log_temperature = Tensor::full([1], FIRST_TEMPERATURE.ln(), (Kind::Float, device)).set_requires_grad(true);
        let max_norm = settings.max_gradient_norm;
        Self {
            settings: settings.clone(),
            actor_optimiser: Adam::new(actor.mlp.parameters(), max_norm),
            critic_optimiser: Adam::new(critics.iter().flat_map(Critic::parameters), max_norm),
            temperature_optimiser: Adam::new([log_temperature.shallow_clone()].into_iter(), max_norm),
            actor,
            critics,
            targets,
            log_temperature,
        }
    }
}

/// Each state's Σ π(a) · (Q(a) − temperature · log π(a)).
fn soft_value(log_probs: &Tensor, q: &Tensor, temperature: &Tensor) -> Tensor {
    (log_probs.exp() * (q - temperature * log_probs)).sum_dim_intlist(1, false, Kind::Float)
}

/// Each step's reward, and the weight of the next step's value: γ, or 0 at the end of an episode.
fn outcomes(batch: &Batch, gamma: f32) -> (Tensor, Tensor) {
    let episodes = batch.groups.iter().flat_map(|group| std::iter::repeat_n(group.length, group.count));
    let discounts: Vec<f32> = episodes.flat_map(|length| std::iter::repeat_n(gamma, length - 1).chain([0.0])).collect();
    (batch.upload(&batch.rewards), batch.upload(&discounts))
}

impl Algorithm for Sac {
    fn update(&mut self, memory: &[Batch], rate: f64, rng: &mut Generator) -> anyhow::Result<Diagnostics> {
        let Settings { minibatch, epochs, gamma, target_entropy, target_smoothing, .. } = self.settings;
        let outcomes: Vec<_> = memory.iter().map(|batch| outcomes(batch, gamma as f32)).collect();
        let gradient_steps = memory[memory.len() - 1].len().div_ceil(minibatch) * epochs as usize;
        let lessons: Vec<usize> = (0..gradient_steps).map(|_| rng.random_range(0..memory.len())).collect();
        let sizes = lessons.iter().flat_map(|&lesson| std::iter::repeat_n(memory[lesson].len() as i64, minibatch));
        let draws = memory[0].upload(&sizes.map(|size| rng.random_range(0..size)).collect::<Vec<_>>());
        // Until the replay buffer is full only the critics learn. An actor that followed their first guesses
        // would grow so sure of them that its gradient vanished.
        let actor_rate = if memory.len() < self.settings.replay_updates { 0.0 } else { rate };
        let mut means = Means::new();

        for (lesson, rows) in lessons.into_iter().zip(draws.split(minibatch as i64, 0)) {
            let (batch, (rewards, discounts)) = (&memory[lesson], &outcomes[lesson]);
            let (states, temperature) = (batch.states.select(&rows), self.log_temperature.detach().exp());

            // The critics move towards the reward plus the next state's soft value under the targets.
            let wanted = tch::no_grad(|| {
                let next = batch.states.select(&(&rows + 1).clamp_max(batch.len() as i64 - 1));
                let q = self.targets[0].q(&next).minimum(&self.targets[1].q(&next));
                let next_value = soft_value(&self.actor.log_probs(&next), &q, &temperature);
                rewards.index_select(0, &rows) + discounts.index_select(0, &rows) * next_value
            });
            let (slots, q) =
                (batch.slots.index_select(0, &rows), self.critics.each_ref().map(|critic| critic.q(&states)));
            let errors = q.each_ref().map(|q| taken(q, &slots).mse_loss(&wanted, Reduction::Mean));
            let value_loss = &errors[0] + &errors[1];
            self.critic_optimiser.descend(&value_loss, rate)?;

            // The actor moves towards the softmax of the lesser critic.
            let log_probs = self.actor.log_probs(&states);
            let policy_loss =
                -soft_value(&log_probs, &q[0].detach().minimum(&q[1].detach()), &temperature).mean(Kind::Float);
            self.actor_optimiser.descend(&policy_loss, actor_rate)?;

            // The temperature falls while the entropy is above its target, and rises while it is below.
            let entropy = entropy(&log_probs.detach()).mean(Kind::Float);
            let most_entropy =
                states.illegal.logical_not().sum_dim_intlist(1, false, Kind::Float).log().mean(Kind::Float);
            let temperature_loss =
                (&self.log_temperature * (&entropy - target_entropy * most_entropy)).sum(Kind::Float);
            self.temperature_optimiser.descend(&temperature_loss, actor_rate)?;

            let _no_graph = tch::no_grad_guard();
            let followed = self.critics.iter().flat_map(Critic::parameters);
            for (mut target, critic) in self.targets.iter().flat_map(Critic::parameters).zip(followed) {
                let _ = target.lerp_(&critic, target_smoothing);
            }
            let explained = 1.0_f64 - &errors[0] / wanted.var(false).clamp_min(1e-30);
            means.add([&entropy, &policy_loss, &value_loss, &explained]);
        }

        let [entropy, policy_loss, value_loss, explained_variance] = means.read()?;
        Ok(Diagnostics { entropy, explained_variance, policy_loss, value_loss, ..Diagnostics::default() })
    }

    fn memory_length(&self) -> usize {
        self.settings.replay_updates
    }

    fn actor(&self) -> &ActionNet {
        &self.actor
    }

    fn state(&self) -> Vec<Tensor> {
        let optimisers = [&self.actor_optimiser, &self.critic_optimiser, &self.temperature_optimiser];
        optimisers.into_iter().flat_map(Adam::state).chain(self.targets.iter().flat_map(Critic::parameters)).collect()
    }
}
