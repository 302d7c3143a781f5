//! Sampled episodes for training.

use super::{Actor, Policy};
use crate::Error;
use crate::env::VecEnv;
use crate::problem::Problem;
use crate::random::Random;

/// An episode as its actions. The learner replays them to get the states, which are far larger.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Episode {
    /// Each an index among its state's legal actions.
    pub actions: Vec<u32>,
    /// The log of each action's probability.
    pub log_probs: Vec<f32>,
    /// The sum of the rewards, which is −Z.
    pub total_reward: f64,
}

/// `count` episodes of `problem`. The same seed gives the same episodes.
pub fn rollouts(problem: &Problem, policy: &Policy, count: usize, seed: u64) -> Result<Vec<Episode>, Error> {
    let mut envs = VecEnv::new(problem, policy.view(), count)?;
    let mut actor = Actor::new(policy);
    let mut random = Random::new(seed);
    let length = problem.operations.len();
    let blank =
        || Episode { actions: Vec::with_capacity(length), log_probs: Vec::with_capacity(length), total_reward: 0.0 };
    let mut episodes: Vec<Episode> = std::iter::repeat_with(blank).take(count).collect();
    let mut actions = vec![0; count];
    while !envs.is_done() {
        for ((env, episode), action) in envs.envs().iter().zip(&mut episodes).zip(&mut actions) {
            let (sampled, log_prob) = actor.sample(env.observation(), &mut random);
            *action = sampled;
            episode.actions.push(sampled as u32);
            episode.log_probs.push(log_prob);
        }
        for (episode, reward) in episodes.iter_mut().zip(envs.step(&actions)?) {
            episode.total_reward += reward;
        }
    }
    Ok(episodes)
}
