//! The exchanges with the trainer. What does not replay there is played again, by another worker.

use std::collections::{BTreeSet, HashMap};
use std::time::{Duration, Instant};

use anyhow::{anyhow, bail, ensure};
use prolns_proto::v1::{self, Group, Learnt, RolloutTask, ToTrainer, from_trainer, to_trainer};
use prost::bytes::Bytes;

use super::metrics::Row;
use super::pool::{Player, Pool};
use crate::cluster::peers::TrainerLink;
use crate::cluster::queue::TRIES;

#[derive(Debug, thiserror::Error)]
#[error("the trainer was lost")]
pub struct TrainerLost;

/// For each group that does not replay, why not.
type WrongGroups = HashMap<u32, String>;

pub fn dismiss(trainer: &TrainerLink) {
    let _ = trainer.outbox.send(Ok(ToTrainer { message: Some(to_trainer::Message::Dismissal(v1::Dismissal {})) }));
}

async fn ask(trainer: &mut TrainerLink, message: to_trainer::Message) -> anyhow::Result<Result<Learnt, WrongGroups>> {
    trainer.outbox.send(Ok(ToTrainer { message: Some(message) })).map_err(|_| TrainerLost)?;
    match trainer.inbox.message().await.ok().flatten().and_then(|reply| reply.message) {
        Some(from_trainer::Message::Learnt(learnt)) => Ok(Ok(learnt)),
        Some(from_trainer::Message::WrongGroups(wrong)) => Ok(Err(wrong.reasons)),
        Some(from_trainer::Message::Failure(reason)) => bail!("the trainer stopped: {reason}"),
        Some(from_trainer::Message::Hello(_)) | None => Err(TrainerLost.into()),
    }
}

pub async fn begin(trainer: &mut TrainerLink, opening: v1::Begin) -> anyhow::Result<Learnt> {
    let answer = ask(trainer, to_trainer::Message::Begin(opening)).await?;
    answer.map_err(|_| anyhow!("the trainer refused rollouts before it had any; run one build everywhere"))
}

/// An update's rollouts.
pub struct Played {
    policy: Bytes,
    tasks: Vec<RolloutTask>,
    groups: Vec<(Group, Player)>,
    took: Duration,
}

impl Played {
    pub async fn collect(pool: &Pool, policy: &Bytes, tasks: Vec<RolloutTask>) -> anyhow::Result<Self> {
        let began = Instant::now();
        let groups = pool.collect(policy, tasks.clone()).await?;
        Ok(Self { policy: policy.clone(), tasks, groups, took: began.elapsed() })
    }

    /// Has the trainer learn from them. Returns its answer, and the rollouts' metrics.
    pub async fn teach(mut self, trainer: &mut TrainerLink, pool: &Pool) -> anyhow::Result<(Learnt, Row)> {
        let mut accused = BTreeSet::new();
        loop {
            let groups = Vec::from_iter(self.groups.iter().map(|(group, _)| group.clone()));
            let row = Row::of_rollouts(&groups, self.took);
            let wrong = match ask(trainer, to_trainer::Message::Lesson(v1::Lesson { groups })).await? {
                Ok(learnt) => return Ok((learnt, row)),
                Err(wrong) => wrong,
            };
            let blamed = (0..self.groups.len()).filter_map(|index| Some((index, wrong.get(&(index as u32))?)));
            let blamed = Vec::from_iter(blamed);
            let Some(&(_, reason)) = blamed.first() else { bail!("the trainer refused a lesson, and did not say why") };
            // Where several workers are against it, the trainer is the likelier to be wrong.
            let before = accused.len();
            accused.extend(blamed.iter().map(|&(index, _)| self.groups[index].1.clone()));
            let is_unanimous = blamed.len() == self.groups.len() && accused.len() > before + 1;
            ensure!(
                accused.len() < TRIES as usize && !is_unanimous,
                "trainer {} cannot replay what several workers played ({}): {reason}; run one build everywhere, on \
                 sound nodes",
                trainer.name,
                Vec::from_iter(accused.iter().map(|player| &*player.name)).join(", ")
            );
            blamed.iter().for_each(|&(index, reason)| pool.refuse(&self.groups[index].1, reason));
            let tasks = blamed.iter().map(|&(index, _)| self.tasks[index].clone()).collect();
            for (&(index, _), group) in blamed.iter().zip(pool.collect(&self.policy, tasks).await?) {
                self.groups[index] = group;
            }
        }
    }
}
