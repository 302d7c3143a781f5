//! One item being solved: its rounds, its clock and its answer.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use prolns_proto::v1::{self, Answer, Failure, FailureKind, Item, answer, asset, report};
use prolns_shop::{Placement, Provenance};
use prolns_solver::run::{Certificate, Outcome, Run, Task};
use prolns_solver::{Budget, Method, Options, Plan, Problem};
use prost::Message;

use super::ItemId;
use crate::cluster::fleet::{AssetId, Fleet};
use crate::cluster::queue::{LIGHT, Lane, THREAD, TaskId, WorkerId};

/// Building a plan of up to this many operations takes less than a round trip.
const TINY_OPERATIONS: usize = 64;
/// How long an answer waits for tasks that should have ended, before it goes without them.
const GRACE: Duration = Duration::from_secs(1);

/// A task in the queue.
pub struct Assignment {
    pub item: ItemId,
    /// Its place in its round.
    pub index: usize,
    task: Task,
}

/// What the items of a batch share.
pub struct Terms {
    pub options: Options,
    pub policy: Option<AssetId>,
    pub provenance: Provenance,
}

pub struct Solve {
    id: ItemId,
    label: String,
    notices: Vec<String>,
    provenance: Provenance,
    run: Run,
    /// The time limit and its grace.
    deadline: Option<Duration>,
    /// The problem of the run's present stage, and its asset.
    staged: Arc<Problem>,
    problem: AssetId,
    policy: Option<AssetId>,
    is_tiny: bool,
    /// The load that it keeps the workers under.
    pub width: usize,
    started: Option<Instant>,
    interrupted: Option<Instant>,
    outstanding: BTreeMap<usize, TaskId>,
    /// Those that have been handed out to be evaluated.
    certificates: Vec<Arc<Certificate>>,
    /// Who last did the task at each place of a round. It gets the next too, as it has the problem.
    regulars: BTreeMap<usize, WorkerId>,
}

impl Solve {
    /// Checks the item, and plans on having `threads` threads.
    pub fn new(
        id: ItemId,
        item: Item,
        terms: &Terms,
        threads: usize,
        fleet: &mut Fleet<Assignment>,
    ) -> Result<Self, Failure> {
        let Terms { options, policy, .. } = *terms;
        let message = v1::Problem { instance: item.instance, weights: item.weights };
        let encoded = as_asset(&message);
        let problem = Arc::new(Problem::try_from(message)?);
        let earlier: Vec<Placement> = item.start.into_iter().map(Into::into).collect();
        let start = (!earlier.is_empty()).then(|| Plan::resembling(&problem, &earlier));
        let input = if item.file_name.is_empty() { item.label.clone() } else { item.file_name };
        let mut provenance = Provenance { input, ..terms.provenance.clone() };
        if start.is_some() && options.method.searches() {
            provenance.flags.push(crate::provenance::WARM_START.into());
        }
        let is_tiny = problem.instance().operation_count() <= TINY_OPERATIONS;
        let run = Run::new(problem.clone(), options, threads, start)?;
        let encoded = if Arc::ptr_eq(&problem, run.problem()) { encoded } else { as_asset(&(&**run.problem()).into()) };
        let only_builds = matches!(options.method, Method::Rule | Method::Policy) && !options.bound;
        Ok(Self {
            width: if is_tiny && only_builds { LIGHT } else { run.width().min(fleet.threads()) * THREAD },
            deadline: if let Budget::Time(limit) = options.budget { Some(limit + GRACE) } else { None },
            problem: fleet.add_asset(encoded),
            staged: run.problem().clone(),
            label: item.label,
            notices: item.notices,
            provenance,
            started: None,
            interrupted: None,
            outstanding: BTreeMap::new(),
            certificates: Vec::new(),
            regulars: BTreeMap::new(),
            id,
            run,
            policy,
            is_tiny,
        })
    }

    fn elapsed(&self) -> Duration {
        self.started.map_or(Duration::ZERO, |started| started.elapsed())
    }

    /// Queues the next round if this one is complete. Returns whether the solve is over instead, and its bounds proved.
    pub fn advance(&mut self, fleet: &mut Fleet<Assignment>, is_crowded: bool) -> bool {
        if self.outstanding.is_empty() && self.interrupted.is_some() {
            self.run.close_round();
        } else if self.outstanding.is_empty() {
            self.run.set_crowded(is_crowded);
            let tasks = self.run.next_round(self.elapsed(), fleet.threads());
            if !Arc::ptr_eq(&self.staged, self.run.problem()) {
                fleet.remove_asset(self.problem);
                self.staged = self.run.problem().clone();
                self.problem = fleet.add_asset(as_asset(&(&*self.staged).into()));
            }
            for (index, task) in tasks.into_iter().enumerate() {
                let load = if self.is_tiny && task.is_construction() { LIGHT } else { THREAD };
                let (regular, assignment) =
                    (self.regulars.get(&index).copied(), Assignment { item: self.id, index, task });
                let queued = fleet.push(Lane(self.id.batch.0), load, regular, assignment);
                self.outstanding.insert(index, queued);
            }
        }
        self.outstanding.is_empty() && self.run.open_certificates(true).next().is_none()
    }

    /// The certificates that are due to be evaluated, each only once. The solve must advance after each.
    pub fn new_certificates(&mut self) -> &[Arc<Certificate>] {
        let known = self.certificates.len();
        for certificate in self.run.open_certificates(self.outstanding.is_empty()) {
            if !self.certificates.iter().any(|other| Arc::ptr_eq(other, certificate)) {
                self.certificates.push(certificate.clone());
            }
        }
        &self.certificates[known..]
    }

    /// The message for a task that is leaving now. The first starts the clock.
    pub fn encode(&mut self, assignment: &Assignment) -> v1::Task {
        self.started.get_or_insert_with(Instant::now);
        let mut task = assignment.task.clone();
        self.run.trim(&mut task, self.elapsed());
        let policy = self.policy.filter(|_| task.needs_policy()).map_or(0, |AssetId(id)| id);
        v1::Task { id: 0, policy, kind: Some(v1::task::Kind::Solve(v1::SolveTask::new(self.problem.0, task))) }
    }

    /// Takes a task's outcome, and gives back the failure if it is one. The error says why it is invalid.
    pub fn absorb(
        &mut self,
        index: usize,
        worker: WorkerId,
        outcome: report::Outcome,
    ) -> Result<Option<Failure>, String> {
        if let report::Outcome::Failure(failure) = outcome {
            return Ok(Some(failure));
        }
        let outcome = Outcome::try_from(outcome).map_err(|error| error.to_string())?;
        self.run.absorb(index, outcome).map_err(|error| error.to_string())?;
        self.outstanding.remove(&index);
        self.regulars.insert(index, worker);
        Ok(None)
    }

    /// Asks the running tasks for their best, and drops the others.
    pub fn interrupt(&mut self, fleet: &mut Fleet<Assignment>) {
        self.interrupted.get_or_insert_with(Instant::now);
        self.outstanding.retain(|_, &mut task| {
            let running = fleet.hurry(task);
            if !running {
                fleet.withdraw(task);
            }
            running
        });
    }

    /// Goes without the tasks that are still out. A solve that is cut short so must not pass for a finished one.
    pub fn stop_waiting(&mut self, fleet: &mut Fleet<Assignment>) {
        self.interrupted.get_or_insert_with(Instant::now);
        std::mem::take(&mut self.outstanding).into_values().for_each(|task| fleet.withdraw(task));
    }

    /// Whether its time is up and it is kept waiting only by a slow or missing worker.
    pub fn is_overdue(&self) -> bool {
        let past_limit = self.deadline.is_some_and(|deadline| self.elapsed() > deadline);
        let is_up = (past_limit && self.run.has_plan()) || self.interrupted.is_some_and(|at| at.elapsed() > 3 * GRACE);
        is_up && !self.outstanding.is_empty()
    }

    pub fn progress(&self) -> v1::Running {
        v1::Running {
            index: self.id.index,
            label: self.label.clone(),
            seconds: self.elapsed().as_secs_f64(),
            objective: self.run.objective(),
            lower_bound: self.run.lower_bound(),
        }
    }

    /// The answer: `failure` if there is one, or else the best schedule.
    pub fn conclude(mut self, failure: Option<Failure>, fleet: &mut Fleet<Assignment>) -> Answer {
        self.outstanding.values().for_each(|&task| fleet.withdraw(task));
        fleet.remove_asset(self.problem);
        self.run.close_round();
        let schedule = match failure {
            Some(failure) => Err(failure),
            None => self.run.schedule().ok_or_else(cancelled).and_then(|checked| Ok(checked?)),
        };
        let outcome = schedule.map_or_else(answer::Outcome::Failure, |mut schedule| {
            schedule.notices.iter().for_each(|defect| tracing::error!("{}: {defect}", self.label));
            schedule.notices.append(&mut self.notices);
            schedule.interrupted = self.interrupted.is_some();
            schedule.run = Some(std::mem::take(&mut self.provenance));
            answer::Outcome::Schedule(schedule.into())
        });
        let [rule, atc] = self.run.references().map(|figures| figures.map(Into::into));
        Answer {
            index: self.id.index,
            seconds: self.elapsed().as_secs_f64(),
            label: self.label,
            outcome: Some(outcome),
            rule,
            atc,
        }
    }
}

fn as_asset(problem: &v1::Problem) -> asset::Content {
    asset::Content::Problem(problem.encode_to_vec().into())
}

pub fn cancelled() -> Failure {
    Failure::new(FailureKind::Cancelled, "cancelled before it had a schedule")
}
