//! Which worker runs which task. Plain state with no sockets and no clock.

#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};
use std::ops::Bound;

/// A task is given up once this many workers have been lost while they held it.
pub const TRIES: u32 = 3;

/// One connection of a worker.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct WorkerId(pub u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TaskId(pub u64);

/// Lanes take turns, so that a small batch does not wait behind a huge one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lane(pub u64);

/// A thread holds this much load.
pub const THREAD: usize = 16;
/// The load of a task that is shorter than its round trip. Several are sent ahead to one thread.
pub const LIGHT: usize = 1;

struct Entry<T> {
    /// `None` once withdrawn. The lease lasts until the worker reports, as its thread is busy until then.
    payload: Option<T>,
    lane: Lane,
    load: usize,
    losses: u32,
    holder: Option<WorkerId>,
    /// It goes there if there is room.
    preferred: Option<WorkerId>,
}

struct Worker {
    capacity: usize,
    load: usize,
    leases: BTreeSet<TaskId>,
    /// When its load last changed, as a count of all such changes.
    changed: u64,
}

/// The worker with the most room comes first. Of equals it is the one that has had it longest, as the others are
/// likelier to be preferred by a round that is about to begin.
type Rank = (Reverse<usize>, u64, WorkerId);

impl Worker {
    fn room(&self) -> usize {
        self.capacity - self.load
    }

    fn rank(&self, id: WorkerId) -> Rank {
        (Reverse(self.room()), self.changed, id)
    }
}

pub struct Queue<T> {
    last_task: u64,
    tasks: HashMap<TaskId, Entry<T>>,
    workers: BTreeMap<WorkerId, Worker>,
    ranks: BTreeSet<Rank>,
    changes: u64,
    lanes: BTreeMap<Lane, VecDeque<TaskId>>,
    last_lane: Lane,
    /// Tasks on their last try. Each runs alone, so that one that kills workers takes no other with it.
    suspects: VecDeque<TaskId>,
}

impl<T> Default for Queue<T> {
    fn default() -> Self {
        Self {
            last_task: 0,
            tasks: HashMap::new(),
            workers: BTreeMap::new(),
            ranks: BTreeSet::new(),
            changes: 0,
            lanes: BTreeMap::new(),
            last_lane: Lane(0),
            suspects: VecDeque::new(),
        }
    }
}

impl<T> Queue<T> {
    pub fn join(&mut self, worker: WorkerId, threads: usize) {
        self.workers
            .insert(worker, Worker { capacity: threads * THREAD, load: 0, leases: BTreeSet::new(), changed: 0 });
        self.change(worker, |_| ());
    }

    /// Every change of a worker's load goes through this, which keeps its rank.
    fn change(&mut self, id: WorkerId, change: impl FnOnce(&mut Worker)) {
        let Some(worker) = self.workers.get_mut(&id) else { return };
        self.ranks.remove(&worker.rank(id));
        change(worker);
        self.changes += 1;
        worker.changed = self.changes;
        self.ranks.insert(worker.rank(id));
    }

    /// Puts the worker's tasks back at the front, and returns those that are given up.
    pub fn leave(&mut self, worker: WorkerId) -> Vec<T> {
        let mut given_up = Vec::new();
        let Some(lost) = self.workers.remove(&worker) else { return given_up };
        self.ranks.remove(&lost.rank(worker));
        for id in lost.leases.into_iter().rev() {
            let Some(mut entry) = self.tasks.remove(&id).filter(|entry| entry.payload.is_some()) else { continue };
            (entry.holder, entry.losses) = (None, entry.losses + 1);
            match TRIES - entry.losses {
                0 => {
                    given_up.extend(entry.payload);
                    continue;
                }
                1 => self.suspects.push_back(id),
                _ => self.lanes.entry(entry.lane).or_default().push_front(id),
            }
            self.tasks.insert(id, entry);
        }
        given_up
    }

    pub fn push(&mut self, lane: Lane, load: usize, preferred: Option<WorkerId>, payload: T) -> TaskId {
        self.last_task += 1;
        let id = TaskId(self.last_task);
        self.tasks.insert(id, Entry { payload: Some(payload), lane, load, losses: 0, holder: None, preferred });
        self.lanes.entry(lane).or_default().push_back(id);
        id
    }

    /// Leases the next task that has a worker with room for it. Tasks on their last try wait unless it `is_calm`.
    pub fn assign(&mut self, is_calm: bool) -> Option<(WorkerId, TaskId, &T)> {
        self.suspects.retain(|id| self.tasks.contains_key(id));
        // While a suspect waits, one worker takes nothing new, so that it becomes idle.
        let least_busy = || self.workers.iter().min_by_key(|(_, worker)| worker.load);
        let reserved = self.suspects.front().filter(|_| is_calm).and_then(|&task| Some((task, least_busy()?)));
        let (worker, task, load) = match reserved {
            Some((task, (&id, worker))) if worker.load == 0 => {
                let whole = worker.capacity;
                self.suspects.pop_front();
                (id, task, whole)
            }
            _ => self.next_in_turn(reserved.map(|(_, (&id, _))| id))?,
        };
        self.change(worker, |holder| {
            holder.load += load;
            holder.leases.insert(task);
        });
        let entry = self.tasks.get_mut(&task)?;
        (entry.holder, entry.load) = (Some(worker), load);
        Some((worker, task, entry.payload.as_ref()?))
    }

    fn next_in_turn(&mut self, reserved: Option<WorkerId>) -> Option<(WorkerId, TaskId, usize)> {
        loop {
            let after = self.lanes.range((Bound::Excluded(self.last_lane), Bound::Unbounded)).next();
            let lane = *after.or(self.lanes.first_key_value())?.0;
            let waiting = self.lanes.get_mut(&lane)?;
            let Some(&task) = waiting.front() else {
                self.lanes.remove(&lane);
                continue;
            };
            let Some(&Entry { load, preferred, .. }) = self.tasks.get(&task) else {
                waiting.pop_front();
                continue;
            };
            // If it does not fit, nothing overtakes it, or light tasks could starve it.
            let roomiest = self.ranks.iter().map(|&(.., id)| id).find(|&id| Some(id) != reserved);
            let fits =
                |id: &WorkerId| Some(*id) != reserved && self.workers.get(id).is_some_and(|own| load <= own.room());
            let worker = preferred.into_iter().chain(roomiest).find(fits)?;
            waiting.pop_front();
            self.last_lane = lane;
            return Some((worker, task, load));
        }
    }

    /// The task, if this worker holds it and it is still wanted.
    pub fn leased(&self, worker: WorkerId, task: TaskId) -> Option<&T> {
        self.tasks.get(&task).filter(|entry| entry.holder == Some(worker))?.payload.as_ref()
    }

    /// Ends a lease, and returns the task if it is still wanted. Any other report is ignored.
    pub fn complete(&mut self, worker: WorkerId, task: TaskId) -> Option<T> {
        let entry = self.workers.get_mut(&worker)?.leases.take(&task).and_then(|task| self.tasks.remove(&task))?;
        self.change(worker, |holder| holder.load -= entry.load);
        entry.payload
    }

    /// Forgets a task. Returns the worker that is running it, if one is.
    pub fn withdraw(&mut self, task: TaskId) -> Option<WorkerId> {
        let holder = self.holder(task);
        match self.tasks.get_mut(&task) {
            Some(entry) if holder.is_some() => entry.payload = None,
            _ => drop(self.tasks.remove(&task)),
        }
        holder
    }

    pub fn holder(&self, task: TaskId) -> Option<WorkerId> {
        self.tasks.get(&task)?.holder
    }

    pub fn lease_count(&self, worker: WorkerId) -> usize {
        self.workers.get(&worker).map_or(0, |worker| worker.leases.len())
    }

    /// Whether every task has a worker.
    pub fn is_drained(&self) -> bool {
        self.suspects.is_empty() && self.lanes.values().all(VecDeque::is_empty)
    }
}
