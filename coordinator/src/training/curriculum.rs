//! Which problems each update plays, and which are held aside. Both follow from the settings alone.

use prolns_proto::settings::{Preset, Settings};
use prolns_proto::v1::{self, RolloutTask, Scenario, scenario::Source};
use prolns_shop::{InputError, Weights};
use prolns_solver::scenario::{self, PAPER_POOL_SIZE};
use prolns_solver::{Problem, derive_seed};

use crate::client::inputs::read_all;

/// Seeds of held-aside problems have this bit, and seeds for training do not.
const HELD_ASIDE: u64 = 1 << 63;
/// One in this many of a user's instances is held aside.
const HOLD_EVERY: usize = 5;

pub struct Curriculum {
    settings: Settings,
    /// A user's instances, if any were given.
    training: Vec<v1::Instance>,
    held_aside: Vec<v1::Instance>,
}

impl Curriculum {
    pub fn new(settings: &Settings) -> Result<Self, InputError> {
        let (mut training, mut held_aside) = (Vec::new(), Vec::new());
        for (number, (name, input)) in (1..).zip(read_all(settings.instances.as_slice(), &Default::default())?) {
            let problem = Problem::new((*input?.instance).clone(), Weights::default());
            settings.view.admit(&problem).map_err(|error| InputError::new(name, error))?;
            (if number % HOLD_EVERY == 0 { &mut held_aside } else { &mut training }).push(problem.instance().into());
        }
        if held_aside.is_empty() && !training.is_empty() {
            tracing::warn!("with fewer than {HOLD_EVERY} instances none is held aside, and validation uses them all");
            held_aside.clone_from(&training);
        }
        Ok(Self { settings: settings.clone(), training, held_aside })
    }

    fn scenario(&self, seed: u64, given: Option<&v1::Instance>) -> Result<Scenario, InputError> {
        let source = match (given, self.settings.preset) {
            (None, Preset::Default) => Source::Mixed(seed),
            (None, Preset::Paper) => Source::Paper((seed & HELD_ASIDE) | ((seed & !HELD_ASIDE) % PAPER_POOL_SIZE)),
            (Some(instance), preset) => {
                // The paper's state does not show the weights, so its policy learns one trade-off.
                let weights = if preset == Preset::Paper { Weights::default() } else { scenario::weights(seed)? };
                Source::Given(v1::Problem { instance: Some(instance.clone()), weights: Some(weights.into()) })
            }
        };
        Ok(Scenario { source: Some(source) })
    }

    /// The tasks that play the policy that has had `version` updates.
    pub fn rollouts(&self, version: u64) -> Result<Vec<RolloutTask>, InputError> {
        let task = |index: u32| {
            let seed = derive_seed(derive_seed(self.settings.seed, version), index.into()) & !HELD_ASIDE;
            let given = self.training.get(derive_seed(seed, 2) as usize % self.training.len().max(1));
            let scenario = Some(self.scenario(seed, given)?);
            Ok(RolloutTask { scenario, episodes: self.settings.episodes, seed: derive_seed(seed, 3), version })
        };
        (0..self.settings.scenarios).map(task).collect()
    }

    /// The same for every seed, so that runs can be compared.
    pub fn validation(&self) -> Result<Vec<Scenario>, InputError> {
        let mut given = self.held_aside.iter().cycle();
        (0..self.settings.validation_instances)
            .map(|index| self.scenario(HELD_ASIDE | u64::from(index), given.next()))
            .collect()
    }
}
