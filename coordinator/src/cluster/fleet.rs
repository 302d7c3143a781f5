//! The connected workers: the queue, and the messages that carry out its decisions.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::time::{Duration, Instant};

use prolns_proto::v1::{self, Dismissal, Hello, Report, ToWorker, asset, to_worker};
use prost::Message;
use tokio::sync::mpsc::UnboundedSender;
use tonic::Status;

use super::queue::{Lane, Queue, TaskId, WorkerId};

/// When a job is stopped its workers go one after another, and a task that followed them would be taken for their killer.
const CALM_AFTER: Duration = Duration::from_secs(1);
/// Losses that go on for so many times that are of another cause, such as a worker that is restarted again and again.
const LONGEST_STORM: u32 = 10;

/// What a worker's stream tells the coordinator.
pub enum WorkerEvent {
    Joined(WorkerId, Hello, UnboundedSender<Result<ToWorker, Status>>),
    Reported(WorkerId, Box<Report>),
    Left(WorkerId),
}

/// Something large that is sent to a worker once, before the first task there that needs it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct AssetId(pub u64);

struct Link {
    hello: Hello,
    outbox: UnboundedSender<Result<ToWorker, Status>>,
    tasks_done: u64,
}

impl Link {
    /// Returns the message's size.
    fn send(&self, message: to_worker::Message) -> u64 {
        let message = ToWorker { message: Some(message) };
        let size = message.encoded_len() as u64;
        // This fails only once the stream has ended, and `Left` follows.
        let _ = self.outbox.send(Ok(message));
        size
    }
}

pub struct Fleet<T> {
    queue: Queue<T>,
    links: BTreeMap<WorkerId, Link>,
    threads: usize,
    /// The first and the last of the latest run of lost workers.
    losses: Option<[Instant; 2]>,
    /// A task has its last try only once no worker has been lost for so long.
    pub calm_after: Duration,
    last_asset: u64,
    /// Each asset and the workers that have it.
    assets: HashMap<AssetId, (asset::Content, HashSet<WorkerId>)>,
    tasks_done: u64,
    task_bytes: u64,
}

impl<T> Default for Fleet<T> {
    fn default() -> Self {
        Self {
            queue: Queue::default(),
            links: BTreeMap::new(),
            threads: 0,
            losses: None,
            calm_after: CALM_AFTER,
            last_asset: 0,
            assets: HashMap::new(),
            tasks_done: 0,
            task_bytes: 0,
        }
    }
}

impl<T> Fleet<T> {
    pub fn join(&mut self, worker: WorkerId, hello: Hello, outbox: UnboundedSender<Result<ToWorker, Status>>) {
        self.queue.join(worker, hello.threads as usize);
        self.threads += hello.threads as usize;
        self.links.insert(worker, Link { hello, outbox, tasks_done: 0 });
    }

    /// Returns the tasks that are given up.
    pub fn leave(&mut self, worker: WorkerId) -> Vec<T> {
        if let Some(link) = self.links.remove(&worker) {
            let going_on = self.losses.filter(|[_, last]| last.elapsed() < self.calm_after);
            self.losses = Some([going_on.map_or_else(Instant::now, |[first, _]| first), Instant::now()]);
            self.threads -= link.hello.threads as usize;
            match self.queue.lease_count(worker) {
                0 => tracing::debug!("worker {} left", link.hello.name),
                held => tracing::warn!("lost worker {} with {held} tasks, which go to others", link.hello.name),
            }
        }
        self.queue.leave(worker)
    }

    /// Sends a worker away for an invalid result, and returns the tasks that are given up.
    pub fn refuse(&mut self, worker: WorkerId, reason: &str) -> Vec<T> {
        if let Some(link) = self.links.get(&worker) {
            tracing::warn!("refused worker {} for an invalid result: {reason}", link.hello.name);
            let advice = "check that it is the coordinator's build, on a sound node";
            let _ = link.outbox.send(Err(Status::invalid_argument(format!("invalid result: {reason}; {advice}"))));
        }
        self.leave(worker)
    }

    pub fn dismiss_all(&self) {
        for link in self.links.values() {
            link.send(to_worker::Message::Dismissal(Dismissal {}));
        }
    }

    pub fn add_asset(&mut self, content: asset::Content) -> AssetId {
        self.last_asset += 1;
        self.assets.insert(AssetId(self.last_asset), (content, HashSet::new()));
        AssetId(self.last_asset)
    }

    pub fn remove_asset(&mut self, asset: AssetId) {
        let holders = self.assets.remove(&asset).into_iter().flat_map(|(_, holders)| holders);
        for link in holders.filter_map(|worker| self.links.get(&worker)) {
            self.task_bytes += link.send(to_worker::Message::Unload(asset.0));
        }
    }

    pub fn push(&mut self, lane: Lane, load: usize, preferred: Option<WorkerId>, task: T) -> TaskId {
        self.queue.push(lane, load, preferred, task)
    }

    /// Sends out every task that has room. `encode` makes its message, at the moment that it leaves.
    pub fn dispatch(&mut self, mut encode: impl FnMut(&T) -> v1::Task) {
        let is_calm = self.losses.is_none_or(|[first, last]| {
            last.elapsed() >= self.calm_after || first.elapsed() >= self.calm_after.saturating_mul(LONGEST_STORM)
        });
        while let Some((worker, id, task)) = self.queue.assign(is_calm) {
            let Some(link) = self.links.get(&worker) else { continue };
            let task = v1::Task { id: id.0, ..encode(task) };
            let problem = match &task.kind {
                Some(v1::task::Kind::Solve(solve)) => solve.problem,
                _ => 0,
            };
            for id in [task.policy, problem] {
                if let Some((content, holders)) = self.assets.get_mut(&AssetId(id))
                    && holders.insert(worker)
                {
                    self.task_bytes +=
                        link.send(to_worker::Message::Load(v1::Asset { id, content: Some(content.clone()) }));
                }
            }
            self.task_bytes += link.send(to_worker::Message::Task(task));
        }
    }

    /// Passes a report to `accept` if its task is still wanted. If `accept` finds it invalid, the worker is
    /// refused and the task goes to another; the error holds the tasks that are given up instead.
    pub fn receive<R>(
        &mut self,
        worker: WorkerId,
        report: Report,
        accept: impl FnOnce(&T, v1::report::Outcome) -> Result<R, String>,
    ) -> Result<Option<(T, R)>, Vec<T>> {
        self.task_bytes += report.encoded_len() as u64;
        let id = TaskId(report.task);
        let outcome = report.outcome.ok_or_else(|| "a report with no outcome".to_owned());
        let accepted = self.queue.leased(worker, id).map(|task| accept(task, outcome?)).transpose();
        let accepted = accepted.map_err(|reason| self.refuse(worker, &reason))?;
        if let Some(link) = self.links.get_mut(&worker) {
            link.tasks_done += 1;
            self.tasks_done += 1;
        }
        Ok(self.queue.complete(worker, id).zip(accepted))
    }

    /// Asks a running task for its best so far. Returns whether it is running.
    pub fn hurry(&self, task: TaskId) -> bool {
        let holder = self.queue.holder(task).and_then(|worker| self.links.get(&worker));
        holder.map(|link| link.send(to_worker::Message::Stop(task.0))).is_some()
    }

    pub fn withdraw(&mut self, task: TaskId) {
        self.hurry(task);
        self.queue.withdraw(task);
    }

    pub fn name(&self, worker: WorkerId) -> Option<&str> {
        self.links.get(&worker).map(|link| &*link.hello.name)
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    pub fn worker_count(&self) -> usize {
        self.links.len()
    }

    pub fn is_drained(&self) -> bool {
        self.queue.is_drained()
    }

    /// The parts of the cluster's status that concern workers.
    pub fn status(&self) -> v1::ClusterStatus {
        let workers = self.links.iter().map(|(&id, link)| v1::WorkerStatus {
            name: link.hello.name.clone(),
            threads: link.hello.threads,
            tasks: self.queue.lease_count(id) as u32,
            tasks_done: link.tasks_done,
            cpu: link.hello.cpu.clone(),
        });
        v1::ClusterStatus {
            version: env!("CARGO_PKG_VERSION").into(),
            workers: workers.collect(),
            tasks_done: self.tasks_done,
            task_bytes: self.task_bytes,
            api_revision: prolns_proto::API_REVISION,
            ..Default::default()
        }
    }
}
