//! Which problems each update plays, and which are held aside. Both follow from the settings and the user's books alone.

use prolns_formats::ReadOptions;
use prolns_proto::settings::{Preset, Settings};
use prolns_proto::v1::{self, RolloutTask, Scenario, ValidationTask, scenario::Source};
use prolns_shop::{InputError, Instance, Weights};
use prolns_solver::env::View;
use prolns_solver::scenario::{self, PAPER_POOL_SIZE};
use prolns_solver::{Problem, derive_seed};
use sha2::{Digest, Sha256};

use crate::client::inputs::read_all;

/// Seeds of held-aside problems have this bit, and seeds for training do not.
const HELD_ASIDE: u64 = 1 << 63;
/// One in this many of a user's books is held aside.
const HOLD_EVERY: usize = 5;
/// Resampled books make those for training up to so many.
const ENOUGH_BOOKS: usize = 100;

pub struct Curriculum {
    settings: Settings,
    /// A user's books, if any were given.
    training: Vec<Instance>,
    held_aside: Vec<Instance>,
    /// Tells them from any others. Empty if there are none.
    pub digest: Vec<u8>,
}

impl Curriculum {
    pub fn new(settings: &Settings, reading: &ReadOptions) -> Result<Self, InputError> {
        let (mut training, mut held_aside, mut digest) = (Vec::new(), Vec::new(), Vec::new());
        for (number, (name, input)) in (1..).zip(read_all(settings.instances.as_slice(), reading)?) {
            let input = input?;
            let problem = Problem::new((*input.instance).clone(), Weights::default());
            settings.view.admit(&problem).map_err(|error| InputError::new(name, error))?;
            digest = Sha256::new().chain_update(digest).chain_update(input.digest()).finalize().to_vec();
            (if number % HOLD_EVERY == 0 { &mut held_aside } else { &mut training }).push((*input.instance).clone());
        }
        if held_aside.is_empty() && !training.is_empty() {
            tracing::warn!(
                "with fewer than {HOLD_EVERY} instances none is held aside, so validation sees the same orders"
            );
        }
        Ok(Self { settings: settings.clone(), training, held_aside, digest })
    }

    /// Book number `index` of `books`. Past their end, they are resampled or come round again.
    fn book(&self, books: &[Instance], index: usize, seed: u64) -> Option<v1::Instance> {
        let own = books.get(index.checked_rem(books.len())?)?;
        let is_resampled = self.settings.resample && index >= books.len();
        // An order may fit no shift of another week's machines.
        let resampled = is_resampled.then(|| scenario::resampled(own, books, derive_seed(seed, 4)).ok()).flatten();
        Some(resampled.as_ref().unwrap_or(own).into())
    }

    fn scenario(&self, seed: u64, given: Option<v1::Instance>) -> Result<Scenario, InputError> {
        let source = match (given, self.settings.preset) {
            (None, Preset::Default) if self.settings.view == View::Queues => Source::Varied(seed),
            (None, Preset::Default) => Source::Mixed(seed),
            (None, Preset::Paper) => Source::Paper((seed & HELD_ASIDE) | ((seed & !HELD_ASIDE) % PAPER_POOL_SIZE)),
            (instance, preset) => {
                let weights = match self.settings.fixed_weights()? {
                    Some(weights) => weights,
                    // The paper's state does not show the weights, so its policy learns one trade-off.
                    None if preset == Preset::Paper => Weights::default(),
                    None => scenario::weights(seed)?,
                };
                Source::Given(v1::Problem { instance, weights: Some(weights.into()) })
            }
        };
        Ok(Scenario { source: Some(source) })
    }

    /// The tasks that play the policy that has had `version` updates.
    pub fn rollouts(&self, version: u64) -> Result<Vec<RolloutTask>, InputError> {
        let Settings { episodes, stretch, resample, .. } = self.settings;
        let books = self.training.len().max(if resample { ENOUGH_BOOKS } else { 1 });
        let task = |index: u32| {
            let seed = derive_seed(derive_seed(self.settings.seed, version), index.into()) & !HELD_ASIDE;
            let given = self.book(&self.training, derive_seed(seed, 2) as usize % books, seed);
            let scenario = Some(self.scenario(seed, given)?);
            Ok(RolloutTask { scenario, episodes, seed: derive_seed(seed, 3), version, stretch: stretch as u64 })
        };
        (0..self.settings.scenarios).map(task).collect()
    }

    /// The same for every seed, so that runs can be compared.
    pub fn validation(&self, count: u32) -> Result<Vec<ValidationTask>, InputError> {
        let task = |index: usize| {
            let seed = HELD_ASIDE | index as u64;
            let given = match self.held_aside.is_empty() {
                true => self.book(&self.training, self.training.len() + index, seed),
                false => self.book(&self.held_aside, index, seed),
            };
            Ok(ValidationTask { scenario: Some(self.scenario(seed, given)?), ..ValidationTask::default() })
        };
        (0..count as usize).map(task).collect()
    }

    /// What [`Self::validation`] is made of, in words, if that is a user's books.
    pub fn validation_in_words(&self, count: u32) -> Option<String> {
        let (count, real) = (count as usize, self.held_aside.len());
        let books = |count: usize| format!("{count} {}", if count == 1 { "book" } else { "books" });
        let words = match (real, self.settings.resample) {
            (0, true) => format!("{} drawn from the orders that it trained on", books(count)),
            (0, false) => "the books that it trained on".into(),
            (_, true) if real < count => {
                format!("{} held aside, and {} more drawn from those", books(real), count - real)
            }
            _ => format!("{} held aside", books(real.min(count))),
        };
        self.settings.instances.is_some().then_some(words)
    }
}
