//! From a lesson's actions to tensors: the episodes are replayed to recover their states and rewards.

use anyhow::{Context, ensure};
use prolns_proto::settings::Settings;
use prolns_proto::v1::{Episode, Group, Lesson, Scenario};
use prolns_solver::env::{CANDIDATES, Env, FEATURES, SUMMARY_FEATURES, View};
use prolns_solver::{Problem, dispatch};
use rayon::prelude::*;
use tch::{Device, Tensor};

/// Some states, on the learner's device.
pub struct States {
    /// [states, candidates, features], or [states, length] for the flat view.
    pub input: Tensor,
    /// [states, slots].
    pub illegal: Tensor,
    /// The critic's input, if it is not `input`.
    pub summary: Option<Tensor>,
}

impl States {
    /// Each candidate's first feature.
    pub fn prior(&self) -> Tensor {
        self.input.select(2, 0)
    }

    pub fn select(&self, rows: &Tensor) -> Self {
        Self {
            input: self.input.index_select(0, rows),
            illegal: self.illegal.index_select(0, rows),
            summary: self.summary.as_ref().map(|summary| summary.index_select(0, rows)),
        }
    }
}

/// The episodes of one scenario. They are equally long, and lie one after another in the batch.
#[derive(Clone, Copy)]
pub struct Siblings {
    pub count: usize,
    pub length: usize,
}

/// Every step of a lesson, in order. Its tensors cross to the device once.
pub struct Batch {
    pub states: States,
    /// The slot of each action taken, and the log of its probability when it was.
    pub slots: Tensor,
    pub log_probs: Tensor,
    pub rewards: Vec<f32>,
    pub groups: Vec<Siblings>,
}

/// One episode's part of the batch.
struct Rows<'a> {
    input: &'a mut [f32],
    illegal: &'a mut [bool],
    summary: &'a mut [f32],
    slots: &'a mut [i64],
    rewards: &'a mut [f32],
}

struct Prepared<'a> {
    problem: Problem,
    episodes: &'a [Episode],
    /// The cost that counts as 1 in rewards and in the critic's input.
    scale: f64,
}

fn prepare<'a>(group: &'a Group, settings: &Settings, version: u64) -> anyhow::Result<Prepared<'a>> {
    let rollouts = group.rollouts.as_ref().context("a group has no rollouts")?;
    ensure!(rollouts.version == version, "rollouts of policy {} came for policy {version}", rollouts.version);
    let problem = Scenario::to_problem(group.scenario.as_ref())?;
    let length = problem.instance().operation_count();
    let is_whole = |episode: &Episode| episode.actions.len() == length && episode.log_probs.len() == length;
    ensure!(
        !rollouts.episodes.is_empty() && rollouts.episodes.iter().all(is_whole),
        "an episode does not have {length} steps"
    );
    // What the rule pays above the unavoidable, so that rewards are of one size in every shop.
    let avoidable = |rule: f64| rule - 0.98 * prolns_solver::env::unavoidable_cost(&problem);
    let scale = if settings.shaped_reward { avoidable(dispatch(&problem).objective()) } else { 1.0 };
    Ok(Prepared { problem, episodes: &rollouts.episodes, scale: if scale > 1e-100 { scale } else { 1.0 } })
}

impl Batch {
    /// Replays a lesson that the policy of `version` played.
    pub fn replay(lesson: &Lesson, settings: &Settings, version: u64, device: Device) -> anyhow::Result<Self> {
        let prepared: Vec<Prepared> =
            lesson.groups.par_iter().map(|group| prepare(group, settings, version)).collect::<Result<_, _>>()?;
        let episodes = || prepared.iter().flat_map(|group| group.episodes);
        let log_probs: Vec<f32> = episodes().flat_map(|episode| &episode.log_probs).copied().collect();
        let (steps, view) = (log_probs.len(), settings.view);
        ensure!(steps > 0, "a lesson is empty");

        let (input_length, slot_count) = (view.input_length(), view.slot_count());
        let (mut input, mut illegal) = (vec![0.0; steps * input_length], vec![true; steps * slot_count]);
        let (mut summary, mut slots, mut rewards) =
            (vec![0.0; steps * SUMMARY_FEATURES], vec![0; steps], vec![0.0; steps]);
        let mut rest = Rows {
            input: &mut input,
            illegal: &mut illegal,
            summary: &mut summary,
            slots: &mut slots,
            rewards: &mut rewards,
        };
        let firsts: Vec<Env> =
            prepared.par_iter().map(|group| Env::new(&group.problem, view)).collect::<Result<_, _>>()?;
        let mut work = Vec::new();
        for (group, first) in prepared.iter().zip(&firsts) {
            for episode in group.episodes {
                let length = episode.actions.len();
                let rows = Rows {
                    input: take(&mut rest.input, length * input_length),
                    illegal: take(&mut rest.illegal, length * slot_count),
                    summary: take(&mut rest.summary, length * SUMMARY_FEATURES),
                    slots: take(&mut rest.slots, length),
                    rewards: take(&mut rest.rewards, length),
                };
                work.push((first, group.scale, episode, rows));
            }
        }
        let replay = |(first, scale, episode, rows): (&Env, _, _, _)| {
            replay_episode(first.sibling(), scale, episode, settings, rows)
        };
        work.into_par_iter().with_max_len(1).try_for_each(replay)?;

        let matrix = |values: &[f32]| Tensor::from_slice(values).view([steps as i64, -1]).to(device);
        let illegal = Tensor::from_slice(&illegal).view([steps as i64, -1]).to(device);
        let states = match view {
            View::Flat(_) => States { input: matrix(&input), illegal, summary: None },
            View::Candidates => {
                let input = matrix(&input).view([-1, FEATURES as i64, CANDIDATES as i64]).transpose(1, 2).contiguous();
                States { input, illegal, summary: Some(matrix(&summary)) }
            }
        };
        let siblings =
            |group: &Prepared| Siblings { count: group.episodes.len(), length: group.episodes[0].actions.len() };
        Ok(Self {
            states,
            slots: Tensor::from_slice(&slots).to(device),
            log_probs: Tensor::from_slice(&log_probs).to(device),
            groups: prepared.iter().map(siblings).collect(),
            rewards,
        })
    }

    pub fn len(&self) -> usize {
        self.rewards.len()
    }

    /// Puts a number a step on the batch's device.
    pub fn upload<T: tch::kind::Element>(&self, values: &[T]) -> Tensor {
        Tensor::from_slice(values).to(self.slots.device())
    }
}

fn take<'a, T>(rest: &mut &'a mut [T], count: usize) -> &'a mut [T] {
    rest.split_off_mut(..count).expect("the buffers are sized for every step")
}

fn replay_episode(mut env: Env, scale: f64, episode: &Episode, settings: &Settings, rows: Rows) -> anyhow::Result<()> {
    let (input_length, slot_count) = (settings.view.input_length(), settings.view.slot_count());
    let potential = |env: &Env| if settings.shaped_reward { env.unavoidable_cost() } else { 0.0 };
    let (mut total, mut before) = (0.0, potential(&env));
    for (step, &action) in episode.actions.iter().enumerate() {
        let observation = env.observation();
        rows.input[step * input_length..][..input_length].copy_from_slice(&observation.input);
        observation.slots.iter().for_each(|&slot| rows.illegal[step * slot_count + slot as usize] = false);
        rows.slots[step] = observation.slots.get(action as usize).map_or(0, |&slot| slot.into());
        if let Some(summary) = env.summary(scale) {
            rows.summary[step * SUMMARY_FEATURES..][..SUMMARY_FEATURES].copy_from_slice(&summary);
        }
        let reward = env.step(action as usize)?;
        let after = potential(&env);
        rows.rewards[step] = ((reward + before - after) * settings.reward_scale / scale) as f32;
        (total, before) = (total + reward, after);
    }
    ensure!(
        (total - episode.total_reward).abs() <= 1e-9 * total.abs(),
        "an episode replays to {total}, not to the {} that its worker found; run one build everywhere",
        episode.total_reward
    );
    Ok(())
}
