//! The paper's decision process.
//!
//! An episode has one step an operation. An action appends a ready operation to one of its machines,
//! and its reward is minus what that adds to Z, so an episode's rewards sum to −Z.

mod candidates;
mod features;
mod flat;
mod forecast;
mod summary;

use std::sync::Arc;

pub use candidates::CANDIDATES;
pub use features::FEATURES;
pub use flat::Padding;
pub use summary::SUMMARY_FEATURES;

use crate::Error;
use crate::ids::{IdVec, MachineId, ModeId};
use crate::plan::Plan;
use crate::problem::Problem;
use crate::timing::Timeline;
use candidates::Candidates;
use forecast::Forecast;

/// How a state is shown to a network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum View {
    /// [`FEATURES`] numbers for each of the [`CANDIDATES`] most promising actions. Fits any shop.
    Candidates,
    /// The paper's state: one vector, padded to a largest shop.
    Flat(Padding),
}

impl View {
    /// The length of [`Observation::input`].
    pub fn input_length(self) -> usize {
        match self {
            Self::Candidates => FEATURES * CANDIDATES,
            Self::Flat(padding) => padding.state_length(),
        }
    }

    /// The number of action slots, of which a state makes some legal.
    pub fn slot_count(self) -> usize {
        match self {
            Self::Candidates => CANDIDATES,
            Self::Flat(padding) => padding.jobs * padding.choices,
        }
    }

    /// Says why `problem` does not fit, if it does not.
    pub fn admit(self, problem: &Problem) -> Result<(), Error> {
        match self {
            Self::Candidates => Ok(()),
            Self::Flat(padding) => padding.admit(problem),
        }
    }
}

/// A state as a network sees it.
#[derive(Debug)]
pub struct Observation {
    /// For [`View::Candidates`], each feature's value for every slot, then the next feature's.
    pub input: Vec<f32>,
    /// The slots of the legal actions. An action is an index into this list.
    pub slots: Vec<u32>,
    modes: Vec<ModeId>,
}

impl Observation {
    fn allow(&mut self, slot: usize, mode: ModeId) {
        self.slots.push(slot as u32);
        self.modes.push(mode);
    }
}

/// What a tick of each machine's time is forecast to be worth at the start, in units of Z.
pub(crate) fn forecast_prices(problem: &Problem) -> IdVec<MachineId, f64> {
    let forecast = Forecast::new(problem);
    forecast.prices.iter().map(|&price| f64::from(price) * forecast.per_tick / forecast.per_cost).collect()
}

/// The least that `problem` can cost, were no job ever to wait.
pub fn unavoidable_cost(problem: &Problem) -> f64 {
    summary::unavoidable_cost(problem, &Timeline::new(problem))
}

enum Observer {
    Candidates(Box<Candidates>),
    Flat(Padding),
}

/// One episode. A step allocates nothing.
pub struct Env<'a> {
    problem: &'a Problem,
    timeline: Timeline,
    observer: Observer,
    observation: Observation,
}

impl<'a> Env<'a> {
    /// The start of an episode.
    pub fn new(problem: &'a Problem, view: View) -> Result<Self, Error> {
        view.admit(problem)?;
        Ok(Self::observed_by(problem, view, None))
    }

    /// The start of another episode of the same problem, sharing what was worked out for this one.
    #[must_use]
    pub fn sibling(&self) -> Self {
        match &self.observer {
            Observer::Candidates(own) => Self::observed_by(self.problem, View::Candidates, Some(own.forecast.clone())),
            Observer::Flat(padding) => Self::observed_by(self.problem, View::Flat(*padding), None),
        }
    }

    fn observed_by(problem: &'a Problem, view: View, forecast: Option<Arc<Forecast>>) -> Self {
        let observer = match view {
            View::Candidates => {
                let forecast = forecast.unwrap_or_else(|| Arc::new(Forecast::new(problem)));
                Observer::Candidates(Box::new(Candidates::new(problem, forecast)))
            }
            View::Flat(padding) => Observer::Flat(padding),
        };
        let observation = Observation {
            input: vec![0.0; view.input_length()],
            slots: Vec::with_capacity(view.slot_count()),
            modes: Vec::with_capacity(view.slot_count()),
        };
        let mut env = Self { problem, timeline: Timeline::new(problem), observer, observation };
        env.observe();
        env
    }

    /// The current state. It has no legal action once the episode is over, and at least one before.
    pub fn observation(&self) -> &Observation {
        &self.observation
    }

    /// Whether every operation is placed.
    pub fn is_done(&self) -> bool {
        self.timeline.is_complete(self.problem)
    }

    /// Takes an action, and returns its reward.
    pub fn step(&mut self, action: usize) -> Result<f64, Error> {
        let Some(&mode) = self.observation.modes.get(action) else {
            let legal = self.observation.modes.len();
            return Err(Error::Invalid(format!("action {action} is not among the state's {legal}")));
        };
        let (_, cost) = self.timeline.place(self.problem, mode);
        if let Observer::Candidates(candidates) = &mut self.observer {
            candidates.record(self.problem, &self.timeline, mode);
        }
        self.observe();
        Ok(-cost)
    }

    fn observe(&mut self) {
        self.observation.input.fill(0.0);
        self.observation.slots.clear();
        self.observation.modes.clear();
        match &mut self.observer {
            Observer::Candidates(candidates) => candidates.observe(self.problem, &self.timeline, &mut self.observation),
            Observer::Flat(padding) => padding.observe(self.problem, &self.timeline, &mut self.observation),
        }
    }

    /// The least that the rest of the episode can cost, were no job ever to wait again. Rewards are
    /// shaped by it.
    pub fn unavoidable_cost(&self) -> f64 {
        summary::unavoidable_cost(self.problem, &self.timeline)
    }

    /// The whole shop in a few numbers, with costs in units of `scale`: the critic's input under
    /// [`View::Candidates`]. Under [`View::Flat`] the critic sees the state itself, and there is none.
    pub fn summary(&self, scale: f64) -> Option<[f32; SUMMARY_FEATURES]> {
        match &self.observer {
            Observer::Candidates(candidates) => {
                Some(summary::summarise(self.problem, &self.timeline, candidates, scale))
            }
            Observer::Flat(_) => None,
        }
    }

    /// The plan so far, completed by a cheap rule if the episode is not over.
    pub fn into_plan(mut self) -> Plan {
        crate::rule::finish_in_haste(self.problem, &mut self.timeline);
        Plan::of(&self.timeline)
    }
}

/// Episodes of one problem in lockstep. They all end at the same step.
pub struct VecEnv<'a> {
    envs: Vec<Env<'a>>,
    rewards: Vec<f64>,
}

impl<'a> VecEnv<'a> {
    /// The start of `count` episodes.
    pub fn new(problem: &'a Problem, view: View, count: usize) -> Result<Self, Error> {
        let first = Env::new(problem, view)?;
        Ok(Self { envs: (0..count).map(|_| first.sibling()).collect(), rewards: vec![0.0; count] })
    }

    /// The episodes.
    pub fn envs(&self) -> &[Env<'a>] {
        &self.envs
    }

    /// Whether the episodes are over.
    pub fn is_done(&self) -> bool {
        self.envs.iter().all(Env::is_done)
    }

    /// Takes one action in each episode, and returns the rewards.
    pub fn step(&mut self, actions: &[usize]) -> Result<&[f64], Error> {
        if actions.len() != self.envs.len() {
            return Err(Error::Invalid(format!("{} actions for {} episodes", actions.len(), self.envs.len())));
        }
        for ((env, reward), &action) in self.envs.iter_mut().zip(&mut self.rewards).zip(actions) {
            *reward = env.step(action)?;
        }
        Ok(&self.rewards)
    }
}
