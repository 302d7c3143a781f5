//! A training run: workers play the current policy, the trainer learns from what they played, and again.
//! Under `overlap` they play the next update's episodes meanwhile, with a policy that is one update behind.
//!
//! All that an update depends on is in the checkpoint before it, so a run goes on exactly from there
//! after the loss of any process.

mod checkpoint;
mod children;
mod curriculum;
mod folder;
pub mod launch;
mod lesson;
mod metrics;
mod pool;
mod timetable;
mod verdict;

use std::time::{Duration, Instant};

use anyhow::{anyhow, bail};
use checkpoint::Checkpoint;
use children::Children;
use curriculum::Curriculum;
use folder::RunFolder;
use lesson::{Played, TrainerLost, begin, dismiss};
use metrics::Row;
use pool::Pool;
use prolns_proto::settings::Settings;
use prolns_proto::v1::{self, Learnt};
use prolns_solver::policy::Policy;
use prost::bytes::Bytes;
use timetable::Timetable;
use tokio::sync::mpsc::UnboundedReceiver;
use verdict::Trial;

use crate::cluster::peers::TrainerLink;
use crate::cluster::queue::TRIES;
use crate::signals::Signals;
use crate::terminal::Progress;

/// At most this much work is lost if the coordinator is killed outright.
const SAVE_INTERVAL: Duration = Duration::from_secs(5);
/// How long dismissals get to reach the peers.
const FAREWELL: Duration = Duration::from_millis(200);
/// The steps of a run that only a time limit ends.
const ENDLESS: u64 = i64::MAX as u64;

struct Training {
    settings: Settings,
    curriculum: Curriculum,
    folder: RunFolder,
    pool: Pool,
    /// For a new run's first weights. Empty for untrained ones.
    first_policy: Bytes,
    latest: Checkpoint,
    saved: Instant,
    timetable: Timetable,
}

impl Training {
    fn new(
        settings: Settings,
        latest: Checkpoint,
        curriculum: Curriculum,
        folder: RunFolder,
        pool: Pool,
        first_policy: Bytes,
        timetable: Timetable,
    ) -> anyhow::Result<Self> {
        let latest = Checkpoint { settings: settings.to_toml(), books: curriculum.digest.clone(), ..latest };
        if latest.learner.is_some() {
            tracing::info!("resuming at update {}, step {}", latest.updates(), latest.steps());
        }
        folder.write_settings(&latest.settings)?;
        Ok(Self { settings, curriculum, folder, pool, first_policy, latest, saved: Instant::now(), timetable })
    }

    /// Trains to the end, and returns a summary. However it ends, the last finished update is saved.
    async fn run(
        mut self,
        mut trainers: UnboundedReceiver<TrainerLink>,
        patience: Duration,
        mut children: Children,
        signals: &mut Signals,
    ) -> anyhow::Result<String> {
        let ending = tokio::select! {
            biased;
            _ = signals.next() => Err(anyhow!("stopped by a signal")),
            ending = self.train_and_judge(&mut trainers, patience) => ending,
            failure = children.supervise() => Err(failure),
        };
        // After a stop, the peers stay for the coordinator that resumes the run.
        if ending.is_ok() {
            self.pool.dismiss();
            std::iter::from_fn(|| trainers.try_recv().ok()).for_each(|spare| dismiss(&spare));
        }
        let saved = self.folder.save(&self.latest);
        children.stop().await;
        tokio::time::sleep(FAREWELL).await;
        saved?;
        let (steps, place) = (self.latest.steps(), self.folder.path().display());
        match ending {
            Ok(verdict) => Ok(metrics::summary(&self.latest.history) + &verdict),
            Err(error) if self.latest.learner.is_none() => Err(error),
            Err(error) => Err(error.context(format!(
                "the run is saved in {place} at step {steps}, where `train --resume` or `study` goes on"
            ))),
        }
    }

    fn is_finished(&self) -> bool {
        self.latest.learner.is_some() && self.latest.steps() >= self.settings.steps
    }

    /// Returns the verdict on a user's books, if there are any and the run had not ended before.
    async fn train_and_judge(
        &mut self,
        trainers: &mut UnboundedReceiver<TrainerLink>,
        patience: Duration,
    ) -> anyhow::Result<String> {
        let Some(trainer) = self.outlast_trainers(trainers, patience).await? else { return Ok(String::new()) };
        let verdict = self.judge().await?;
        // Not sooner, or its exit would be taken for a failure.
        dismiss(&trainer);
        Ok(verdict)
    }

    async fn judge(&self) -> anyhow::Result<String> {
        let trained = Duration::try_from_secs_f64(self.latest.history.last().map_or(0.0, |row| row.seconds));
        let length = self.timetable.limit.unwrap_or(trained.unwrap_or_default());
        let trial = Trial::after(length, self.timetable.validation, &self.settings);
        let Some(books) = self.curriculum.validation_in_words(trial.books) else { return Ok(String::new()) };
        let tasks = trial.tasks(self.curriculum.validation(trial.books)?);
        let new = self.pool.validate(&self.latest.policy, tasks.clone()).await?;
        let built_in = self.pool.validate(&Policy::built_in().to_bytes().into(), tasks).await?;
        Ok(trial.verdict(&books, &new, &built_in))
    }

    /// Returns the trainer that finished the run, unless it was finished already.
    async fn outlast_trainers(
        &mut self,
        trainers: &mut UnboundedReceiver<TrainerLink>,
        patience: Duration,
    ) -> anyhow::Result<Option<TrainerLink>> {
        let mut losses = 0;
        while !self.is_finished() {
            let Ok(Some(mut trainer)) = tokio::time::timeout(patience, trainers.recv()).await else {
                bail!("no trainer came in {} s; start `trainer` with the connection file", patience.as_secs());
            };
            tracing::info!("trainer {} joined", trainer.name);
            let before = self.latest.updates();
            match self.train_with(&mut trainer).await {
                Ok(()) => return Ok(Some(trainer)),
                Err(error) if error.is::<TrainerLost>() => {
                    losses = if self.latest.updates() > before { 1 } else { losses + 1 };
                    if losses >= TRIES {
                        bail!("{TRIES} trainers were lost on one update; check their logs and their memory");
                    }
                    tracing::warn!("lost the trainer; the next goes on from update {}", self.latest.updates());
                }
                Err(error) => return Err(error),
            }
        }
        Ok(None)
    }

    async fn train_with(&mut self, trainer: &mut TrainerLink) -> anyhow::Result<()> {
        let opening = v1::Begin {
            settings: self.latest.settings.clone(),
            state: self.latest.learner.clone(),
            policy: self.first_policy.clone(),
        };
        let started = Instant::now();
        let first = begin(trainer, opening).await?;
        if self.latest.learner.is_none() {
            self.accept(first, Row::default(), started).await?;
        }
        let (mut progress, began, first_step) = (Progress::new(), Instant::now(), self.latest.steps());
        let mut ahead = None;
        while !self.is_finished() {
            let started = Instant::now();
            let (learnt, row) = self.update(trainer, &mut ahead).await?;
            self.accept(learnt, row, started).await?;

            let (steps, goal) = (self.latest.steps(), self.settings.steps);
            let rate = steps.saturating_sub(first_step) as f64 / began.elapsed().as_secs_f64();
            let by_steps =
                Duration::try_from_secs_f64(goal.saturating_sub(steps) as f64 / rate).unwrap_or(Duration::MAX);
            let left = self.timetable.left(&self.settings).map_or(by_steps, |time| time.min(by_steps));
            let share = (steps as f64 / goal as f64).max(self.timetable.share_spent());
            progress.show(share.min(1.0), metrics::status(&self.latest.history, goal, rate, left));
            if self.saved.elapsed() >= SAVE_INTERVAL {
                self.folder.save(&self.latest)?;
                self.saved = Instant::now();
            }
        }
        Ok(())
    }

    /// `ahead` holds the episodes that were played during the last update, and then those for the next.
    async fn update(&self, trainer: &mut TrainerLink, ahead: &mut Option<Played>) -> anyhow::Result<(Learnt, Row)> {
        let play = async |policy, update| Played::collect(&self.pool, policy, self.curriculum.rollouts(update)?).await;
        let played = match ahead.take() {
            Some(played) => played,
            None => play(self.latest.player(), self.latest.updates()).await?,
        };
        if !self.settings.overlap {
            return played.teach(trainer, &self.pool).await;
        }
        let next = play(&self.latest.policy, self.latest.updates() + 1);
        let (taught, next) = tokio::try_join!(played.teach(trainer, &self.pool), next)?;
        *ahead = Some(next);
        Ok(taught)
    }

    /// Makes the trainer's answer the latest checkpoint, once it is checked and, if due, validated.
    async fn accept(&mut self, learnt: Learnt, mut row: Row, started: Instant) -> anyhow::Result<()> {
        let expected = self.latest.learner.as_ref().map_or(0, |state| state.updates + 1);
        let state = learnt
            .state
            .filter(|state| state.updates == expected && (expected == 0 || state.steps > self.latest.steps()));
        let state = state.ok_or_else(|| anyhow!("the trainer did not answer with update {expected}"))?;
        Policy::from_bytes(&learnt.policy).map_err(|error| anyhow!("the trainer's policy is refused: {error}"))?;
        if expected > 0 {
            self.timetable.update = self.timetable.update.max(started.elapsed());
            if !self.timetable.allows_an_update(&self.settings) {
                self.end_at(state.steps)?;
            }
        }
        if state.updates % self.settings.validate_every == 0 || state.steps >= self.settings.steps {
            let began = Instant::now();
            let tasks = self.curriculum.validation(self.settings.validation_instances)?;
            row.set_validation(&self.pool.validate(&learnt.policy, tasks).await?);
            self.timetable.validation = began.elapsed();
        }
        (row.update, row.steps, row.diagnostics) = (state.updates, state.steps, learnt.diagnostics);
        row.seconds = self.latest.history.last().map_or(0.0, |last| last.seconds) + started.elapsed().as_secs_f64();
        self.latest.history.push(row);
        if self.settings.overlap {
            self.latest.earlier_policy = self.latest.policy.clone();
        }
        (self.latest.policy, self.latest.learner) = (learnt.policy, Some(state));
        Ok(())
    }

    /// The settings then say how far the run came, and so repeat it.
    fn end_at(&mut self, steps: u64) -> anyhow::Result<()> {
        self.settings.steps = self.settings.steps.min(steps);
        self.latest.settings = self.settings.to_toml();
        self.folder.write_settings(&self.latest.settings)
    }
}
