//! The paper's decision process.
//!
//! An action appends a ready operation to one of its machines or, under [`View::Queues`], lets a machine wait. Its
//! reward is minus what that adds to Z, so a whole episode's rewards sum to −Z.

mod candidates;
mod features;
mod flat;
mod forecast;
mod queues;
mod summary;

pub use candidates::CANDIDATES;
pub use features::FEATURES;
pub use flat::Padding;
pub use queues::QUEUE_FEATURES;
pub use summary::SUMMARY_FEATURES;

use crate::Error;
use crate::budget::Meter;
use crate::ids::{IdVec, MachineId, ModeId};
use crate::plan::Plan;
use crate::problem::Problem;
use crate::timing::Timeline;
use candidates::Candidates;
use forecast::Forecast;
use queues::Queues;

/// How a state is shown to a network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum View {
    /// [`QUEUE_FEATURES`] numbers for each operation that a free machine is offered, and for waiting. Fits any shop.
    Queues,
    /// [`FEATURES`] numbers for each of the [`CANDIDATES`] most promising actions. It sees no floor or grid.
    Candidates,
    /// The paper's state: one vector, padded to a largest shop.
    Flat(Padding),
}

impl View {
    /// The numbers that describe an action, if a network scores each alone. The first is its prior.
    pub fn features(self) -> Option<usize> {
        match self {
            Self::Queues => Some(QUEUE_FEATURES),
            Self::Candidates => Some(FEATURES),
            Self::Flat(_) => None,
        }
    }

    /// The length of [`Observation::input`].
    pub fn input_length(self) -> usize {
        match self {
            Self::Flat(padding) => padding.state_length(),
            _ => self.features().unwrap_or(0) * CANDIDATES,
        }
    }

    /// The number of action slots, of which a state makes some legal.
    pub fn slot_count(self) -> usize {
        match self {
            Self::Queues | Self::Candidates => CANDIDATES,
            Self::Flat(padding) => padding.jobs * padding.choices,
        }
    }

    /// Says why `problem` does not fit, if it does not.
    pub fn admit(self, problem: &Problem) -> Result<(), Error> {
        match self {
            Self::Queues | Self::Candidates => Ok(()),
            Self::Flat(padding) => padding.admit(problem),
        }
    }
}

/// A state as a network sees it.
#[derive(Clone, Debug)]
pub struct Observation {
    /// Where actions have features, each feature's value for every slot, then the next feature's.
    pub input: Vec<f32>,
    /// The slots of the legal actions. An action is an index into this list.
    pub slots: Vec<u32>,
    /// `None` for waiting.
    modes: Vec<Option<ModeId>>,
}

impl Observation {
    fn allow(&mut self, slot: usize, mode: Option<ModeId>) {
        self.slots.push(slot as u32);
        self.modes.push(mode);
    }

    /// The mode that an action places, numbered as in a plan. Waiting has none.
    pub fn mode(&self, action: usize) -> Option<u32> {
        self.modes.get(action).copied().flatten().map(u32::from)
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

#[derive(Clone)]
enum Observer {
    Queues(Box<Queues>),
    Candidates(Box<Candidates>),
    Flat(Padding),
}

/// One episode. A clone shares what was worked out before it began.
#[derive(Clone)]
pub struct Env<'a> {
    problem: &'a Problem,
    timeline: Timeline,
    observer: Observer,
    observation: Observation,
    /// The operations placed when the episode ends.
    end: usize,
}

impl<'a> Env<'a> {
    /// The start of an episode that places every operation.
    pub fn new(problem: &'a Problem, view: View) -> Result<Self, Error> {
        Self::within(problem, view, &Meter::unlimited())
    }

    /// What it foresees is the rougher if `meter` runs out.
    pub(crate) fn within(problem: &'a Problem, view: View, meter: &Meter) -> Result<Self, Error> {
        view.admit(problem)?;
        let observer = match view {
            View::Queues => Observer::Queues(Box::new(Queues::new(problem, meter))),
            View::Candidates => Observer::Candidates(Box::new(Candidates::new(problem))),
            View::Flat(padding) => Observer::Flat(padding),
        };
        let observation = Observation {
            input: vec![0.0; view.input_length()],
            slots: Vec::with_capacity(view.slot_count()),
            modes: Vec::with_capacity(view.slot_count()),
        };
        let end = problem.operations.len();
        let mut env = Self { problem, timeline: Timeline::new(problem), observer, observation, end };
        env.observe();
        Ok(env)
    }

    /// Begins an episode here, which ends after so many more operations, if there are so many. 0 means all.
    pub fn begin_stretch(&mut self, operations: usize) {
        let operations = if operations == 0 { usize::MAX } else { operations };
        self.end = self.placed().saturating_add(operations).min(self.problem.operations.len());
    }

    /// The current state. It has at least one legal action until every operation is placed.
    pub fn observation(&self) -> &Observation {
        &self.observation
    }

    /// The operations placed so far.
    pub fn placed(&self) -> usize {
        self.timeline.placed.len()
    }

    /// What they have added to Z.
    pub(crate) fn cost(&self) -> f64 {
        self.timeline.cost
    }

    /// Whether the episode is over.
    pub fn is_done(&self) -> bool {
        self.placed() >= self.end
    }

    /// Takes an action, and returns its reward.
    pub fn step(&mut self, action: usize) -> Result<f64, Error> {
        let Some(&mode) = self.observation.modes.get(action) else {
            let legal = self.observation.modes.len();
            return Err(Error::Invalid(format!("action {action} is not among the state's {legal}")));
        };
        let (problem, timeline) = (self.problem, &mut self.timeline);
        let cost = match (&mut self.observer, mode) {
            (Observer::Queues(queues), _) => queues.act(problem, timeline, mode),
            (Observer::Candidates(candidates), Some(mode)) => {
                let (_, cost) = timeline.place(problem, mode);
                candidates.record(problem, timeline, mode);
                cost
            }
            (_, mode) => mode.map_or(0.0, |mode| timeline.place(problem, mode).1),
        };
        self.observe();
        Ok(-cost)
    }

    fn observe(&mut self) {
        let (problem, timeline, observation) = (self.problem, &self.timeline, &mut self.observation);
        observation.input.fill(0.0);
        observation.slots.clear();
        observation.modes.clear();
        match &mut self.observer {
            Observer::Queues(queues) => queues.observe(problem, timeline, observation),
            Observer::Candidates(candidates) => candidates.observe(problem, timeline, observation),
            Observer::Flat(padding) => padding.observe(problem, timeline, observation),
        }
    }

    /// What the operations that are not yet placed will add to Z, which rewards are shaped by: as [`View::Queues`]
    /// foresees it, or else the least, were no job ever to wait again.
    pub fn cost_to_come(&self) -> f64 {
        match &self.observer {
            Observer::Queues(queues) => queues.foreseen_cost(self.problem, &self.timeline),
            _ => summary::unavoidable_cost(self.problem, &self.timeline),
        }
    }

    /// About what an episode's shaped rewards add up to, so that they can be made of one size in every shop.
    pub fn cost_scale(&self) -> f64 {
        let scale = match &self.observer {
            Observer::Queues(queues) => queues.cost_scale(self.problem),
            // What the rule pays above the unavoidable.
            _ => crate::dispatch(self.problem).objective() - 0.98 * unavoidable_cost(self.problem),
        };
        if scale > 1e-100 { scale } else { 1.0 }
    }

    /// The whole shop in a few numbers, with costs in units of `scale`: the critic's input. Under [`View::Flat`] the
    /// critic sees the state itself, and there is none.
    pub fn summary(&self, scale: f64) -> Option<[f32; SUMMARY_FEATURES]> {
        let (problem, timeline) = (self.problem, &self.timeline);
        match &self.observer {
            Observer::Queues(queues) => Some(queues.summary(problem, timeline, self.end.saturating_sub(self.placed()))),
            Observer::Candidates(candidates) => Some(summary::summarise(problem, timeline, candidates, scale)),
            Observer::Flat(_) => None,
        }
    }

    /// The plan so far, completed by a cheap rule if any operation is left.
    pub fn into_plan(mut self) -> Plan {
        crate::rule::finish_in_haste(self.problem, &mut self.timeline);
        Plan::of(&self.timeline)
    }
}
