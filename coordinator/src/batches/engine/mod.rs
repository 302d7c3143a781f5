//! The state of all batches, as plain synchronous handlers. One thread owns it and the journal.

mod handle;
mod requests;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

pub use handle::Handle;
use prolns_proto::v1::{self, Answer, Failure, FailureKind, answer, asset};
use prolns_solver::run::Certificate;
use prolns_solver::{Budget, Options};
use tokio::sync::watch;
use tonic::Status;

use super::journal::Journal;
use super::solve::{Assignment, Solve, Terms, cancelled};
use super::{BatchId, ItemId};
use crate::cluster::fleet::{Fleet, WorkerEvent};
use crate::cluster::queue::{THREAD, TRIES};

/// By default an item gets its share of the threads, or this many if there are as many.
const FEWEST_THREADS_AN_ITEM: usize = 4;

/// A batch with items that are not answered on disk.
struct OpenBatch {
    terms: Terms,
    /// Each waiting item's position and size.
    waiting: VecDeque<(u32, u64)>,
    running: usize,
    /// When it last began an item, as a count of all items begun.
    last_turn: u64,
    unrecorded: usize,
    /// Wakes the batch's watchers, as does dropping it.
    news: watch::Sender<()>,
}

pub struct Engine {
    journal: Journal,
    journal_identity: String,
    fleet: Fleet<Assignment>,
    batches: BTreeMap<BatchId, OpenBatch>,
    solves: BTreeMap<ItemId, Solve>,
    /// Waiting to be evaluated on another thread, as a large one would hold up every other solve.
    certificates: VecDeque<(ItemId, Arc<Certificate>)>,
    /// The sum of the solves' widths.
    committed: usize,
    turns: u64,
    /// Answers that are not on disk yet, and so not shown to anyone.
    unrecorded: Vec<(BatchId, Answer)>,
    /// Why they could not be written.
    stall: Option<String>,
}

fn journal_failure(error: anyhow::Error) -> Status {
    Status::resource_exhausted(format!("the journal failed: {error:#}; check the space and health of the --state disk"))
}

/// Takes a sweep over the whole shop. Returns the item, which must then advance.
fn evaluate(item: ItemId, certificate: &Certificate) -> ItemId {
    let proved = certificate.bound();
    if let Some(claimed) = certificate.refuted_claim() {
        tracing::error!(
            "batch {} item {}: a worker claimed a bound of {claimed}, but its prices prove only {proved}, which is used \
             instead. If the workers are the coordinator's build, on sound nodes, please report this",
            item.batch.0,
            item.index
        );
    }
    item
}

impl Engine {
    /// Takes up whatever the journal has left unanswered.
    pub fn new(mut journal: Journal) -> anyhow::Result<Self> {
        let unfinished = journal.unfinished()?;
        // On a full disk its batches must still be fetched. The name then lasts only for this start.
        let journal_identity = journal.identity().unwrap_or_else(|_| format!("{:032x}", rand::random::<u128>()));
        let mut engine = Self {
            journal,
            journal_identity,
            fleet: Fleet::default(),
            batches: BTreeMap::new(),
            solves: BTreeMap::new(),
            certificates: VecDeque::new(),
            committed: 0,
            turns: 0,
            unrecorded: Vec::new(),
            stall: None,
        };
        for (batch, options) in unfinished {
            let id = BatchId(batch.id);
            tracing::info!("resuming batch {} with {} of {} answered", batch.id, batch.answered, batch.total);
            engine.open(id, Options::try_from(&options)?, options, engine.journal.unanswered(id)?);
            if batch.cancelled {
                engine.wind_up(id);
            }
        }
        Ok(engine)
    }

    fn open(&mut self, id: BatchId, options: Options, message: v1::Options, waiting: VecDeque<(u32, u64)>) {
        let (provenance, policy) = (crate::provenance::of(&message, &options), message.policy);
        let policy = (!policy.is_empty()).then(|| self.fleet.add_asset(asset::Content::Policy(policy)));
        let terms = Terms { options, policy, provenance };
        let (unrecorded, news) = (waiting.len(), watch::Sender::new(()));
        self.batches.insert(id, OpenBatch { terms, waiting, running: 0, last_turn: 0, unrecorded, news });
    }

    fn wind_up(&mut self, id: BatchId) {
        let waiting = self.batches.get_mut(&id).map(|batch| std::mem::take(&mut batch.waiting)).unwrap_or_default();
        for (index, _) in waiting {
            self.fail_unstarted(ItemId { batch: id, index }, cancelled());
        }
        for item in self.running_in(id).map(|(&item, _)| item).collect::<Vec<_>>() {
            if let Some(solve) = self.solves.get_mut(&item) {
                solve.interrupt(&mut self.fleet);
            }
            self.advance(item);
        }
    }

    pub fn on_worker(&mut self, event: WorkerEvent) {
        let given_up = match event {
            WorkerEvent::Joined(worker, hello, outbox) => return self.fleet.join(worker, hello, outbox),
            WorkerEvent::Left(worker) => self.fleet.leave(worker),
            WorkerEvent::Reported(worker, report) => {
                let absorb = |task: &Assignment, outcome| match self.solves.get_mut(&task.item) {
                    Some(solve) => solve.absorb(task.index, worker, outcome),
                    None => Ok(None),
                };
                match self.fleet.receive(worker, *report, absorb) {
                    Ok(None) => return,
                    Ok(Some((task, None))) => return self.advance(task.item),
                    Ok(Some((task, failure))) => return self.conclude(task.item, failure),
                    Err(given_up) => given_up,
                }
            }
        };
        for task in given_up {
            let reason = format!(
                "given up after {TRIES} tries, in each of which its worker was lost or refused; \
                 see the workers' logs, and check that they have the memory for it"
            );
            self.conclude(task.item, Some(Failure::new(FailureKind::Internal, reason)));
        }
    }

    fn advance(&mut self, item: ItemId) {
        let is_crowded = self.batches.len() > 1;
        let Some(solve) = self.solves.get_mut(&item) else { return };
        if solve.advance(&mut self.fleet, is_crowded) {
            self.conclude(item, None);
        } else {
            self.certificates.extend(solve.new_certificates().iter().map(|certificate| (item, certificate.clone())));
        }
    }

    fn conclude(&mut self, item: ItemId, failure: Option<Failure>) {
        if let (Some(solve), Some(batch)) = (self.solves.remove(&item), self.batches.get_mut(&item.batch)) {
            self.committed -= solve.width;
            batch.running -= 1;
            self.unrecorded.push((item.batch, solve.conclude(failure, &mut self.fleet)));
        }
    }

    fn fail_unstarted(&mut self, item: ItemId, failure: Failure) {
        let answer =
            Answer { index: item.index, outcome: Some(answer::Outcome::Failure(failure)), ..Answer::default() };
        self.unrecorded.push((item.batch, answer));
    }

    /// Answers the items that slow workers keep waiting.
    pub fn end_overdue(&mut self) {
        let overdue = self.solves.iter().filter(|(_, solve)| solve.is_overdue());
        for item in overdue.map(|(&item, _)| item).collect::<Vec<_>>() {
            tracing::warn!(
                "batch {} item {}: answering without the tasks that its workers still owe",
                item.batch.0,
                item.index
            );
            if let Some(solve) = self.solves.get_mut(&item) {
                solve.stop_waiting(&mut self.fleet);
            }
            self.advance(item);
        }
    }

    /// Sends out the tasks that there is room for, and then begins an item if there is room for that. Returns whether it
    /// did. It is one at a time, as a thousand would keep the reports of the first waiting while their clocks ran.
    pub fn dispatch(&mut self) -> bool {
        self.send_tasks();
        let Some(id) = self.next_to_begin() else { return false };
        self.begin(id);
        self.send_tasks();
        true
    }

    fn send_tasks(&mut self) {
        self.fleet.dispatch(|task| self.solves.get_mut(&task.item).map(|solve| solve.encode(task)).unwrap_or_default());
    }

    /// An item's clock runs from its first task, so it begins only when the threads are there for it.
    /// A batch may always have one item running, which is how a small one passes a huge one.
    fn next_to_begin(&self) -> Option<BatchId> {
        let capacity = self.fleet.threads() * THREAD;
        let ready = self.batches.iter().filter(|(_, batch)| !batch.waiting.is_empty());
        let (&id, batch) = ready
            .min_by_key(|(_, batch)| (batch.running, batch.last_turn))
            .filter(|_| capacity > 0 && self.stall.is_none())?;
        let has_room = match batch.terms.options.budget {
            Budget::Time(_) => {
                let like_this = self.running_in(id).next().map_or(0, |(_, solve)| solve.width);
                self.committed + like_this <= capacity
            }
            Budget::Iterations(_) => self.fleet.is_drained(),
        };
        // Several small batches at once must not starve each other of their time.
        let may_pass = batch.running == 0 && self.committed < 2 * capacity;
        (has_room || may_pass).then_some(id)
    }

    fn begin(&mut self, id: BatchId) {
        let Some(batch) = self.batches.get_mut(&id) else { return };
        let share = self.fleet.threads() / (batch.waiting.len() + batch.running);
        let threads = share.max(FEWEST_THREADS_AN_ITEM).min(self.fleet.threads());
        let Some((index, _)) = batch.waiting.pop_front() else { return };
        self.turns += 1;
        batch.last_turn = self.turns;
        let item = ItemId { batch: id, index };
        let stored = self.journal.item(item).and_then(|item| item.ok_or_else(|| anyhow::anyhow!("it is missing")));
        let stored =
            stored.map_err(|error| Failure::new(FailureKind::Internal, format!("cannot read it back: {error:#}")));
        match stored.and_then(|stored| Solve::new(item, stored, &batch.terms, threads, &mut self.fleet)) {
            Ok(solve) => {
                batch.running += 1;
                self.committed += solve.width;
                self.solves.insert(item, solve);
                self.advance(item);
            }
            Err(failure) => self.fail_unstarted(item, failure),
        }
    }

    /// Writes the new answers in one transaction, and tells their watchers. If that fails they are kept,
    /// and nothing new begins until it succeeds.
    pub fn record(&mut self) {
        if self.unrecorded.is_empty() {
            return;
        }
        if let Err(error) = self.journal.answer(&mut self.unrecorded) {
            let stall = format!("{}; answers are kept in memory until then", journal_failure(error).message());
            if self.stall.replace(stall.clone()).is_none() {
                tracing::error!("{stall}");
            }
            return;
        }
        self.stall = None;
        for (id, _) in self.unrecorded.drain(..) {
            let Some(batch) = self.batches.get_mut(&id) else { continue };
            batch.unrecorded -= 1;
            batch.news.send_replace(());
            if batch.unrecorded == 0
                && let Some(policy) = self.batches.remove(&id).and_then(|batch| batch.terms.policy)
            {
                self.fleet.remove_asset(policy);
            }
        }
    }

    fn running_in(&self, batch: BatchId) -> impl Iterator<Item = (&ItemId, &Solve)> {
        self.solves.range(ItemId { batch, index: 0 }..=ItemId { batch, index: u32::MAX })
    }
}
