//! When a run with a time limit has to stop learning, so that all that follows fits too.

use std::time::{Duration, Instant};

use prolns_proto::settings::Settings;

use super::FAREWELL;
use super::verdict::Trial;

pub struct Timetable {
    began: Instant,
    /// For the whole command.
    pub limit: Option<Duration>,
    /// The longest that an update has taken, and what the last validation took.
    pub update: Duration,
    pub validation: Duration,
}

impl Timetable {
    /// From now.
    pub fn new(limit: Option<Duration>) -> Self {
        Self { began: Instant::now(), limit, update: Duration::ZERO, validation: Duration::ZERO }
    }

    /// What is left for updates, under a limit.
    pub fn left(&self, settings: &Settings) -> Option<Duration> {
        let limit = self.limit?;
        let verdict = settings.instances.as_ref().map(|_| Trial::after(limit, self.validation, settings).length);
        Some(limit.saturating_sub(self.began.elapsed() + self.validation + verdict.unwrap_or_default() + 2 * FAREWELL))
    }

    pub fn allows_an_update(&self, settings: &Settings) -> bool {
        self.left(settings).is_none_or(|left| left > self.update + self.validation)
    }

    /// From 0 to 1, and 0 with no limit.
    pub fn share_spent(&self) -> f64 {
        self.limit.map_or(0.0, |limit| self.began.elapsed().div_duration_f64(limit).min(1.0))
    }
}
