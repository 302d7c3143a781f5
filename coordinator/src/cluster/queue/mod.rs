//! Which worker runs which task. Plain state with no sockets and no clock.

#[cfg(test)]
mod tests;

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
}

struct Worker {
    capacity: usize,
    load: usize,
    leases: BTreeSet<TaskId>,
}

pub struct Queue<T> {
    last_task: u64,
    tasks: HashMap<TaskId, Entry<T>>,
    workers: BTreeMap<WorkerId, Worker>,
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
            lanes: BTreeMap::new(),
            last_lane: Lane(0),
            suspects: VecDeque::new(),
        }
    }
}

impl<T> Queue<T> {
    pub fn join(&mut self, worker: WorkerId, threads: usize) {
        self.workers.insert(worker, Worker { capacity: threads * THREAD, load: 0, leases: BTreeSet::new() });
    }

    /// Puts the worker's tasks back at the front, and returns those that are given up.
    pub fn leave(&mut self, worker: WorkerId) -> Vec<T> {
        let mut given_up = Vec::new();
        for id in self.workers.remove(&worker).into_iter().flat_map(|worker| worker.leases).rev() {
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

    pub fn push(&mut self, lane: Lane, load: usize, payload: T) -> TaskId {
        self.last_task += 1;
        let id = TaskId(self.last_task);
        self.tasks.insert(id, Entry { payload: Some(payload), lane, load, losses: 0, holder: None });
        self.lanes.entry(lane).or_default().push_back(id);
        id
    }

    /// Leases the next task that has a worker with room for it.
    pub fn assign(&mut self) -> Option<(WorkerId, TaskId, &T)> {
        self.suspects.retain(|id| self.tasks.contains_key(id));
        // While a suspect waits, one worker takes nothing new, so that it becomes idle.
        let least_busy = || self.workers.iter().min_by_key(|(_, worker)| worker.load);
        let reserved = self.suspects.front().and_then(|&task| Some((task, least_busy()?)));
        let (worker, task, load) = match reserved {
            Some((task, (&id, worker))) if worker.load == 0 => {
                let whole = worker.capacity;
                self.suspects.pop_front();
                (id, task, whole)
            }
            _ => self.next_in_turn(reserved.map(|(_, (&id, _))| id))?,
        };
        let (entry, holder) = (self.tasks.get_mut(&task)?, self.workers.get_mut(&worker)?);
        (entry.holder, entry.load) = (Some(worker), load);
        holder.load += load;
        holder.leases.insert(task);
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
            let Some(load) = self.tasks.get(&task).map(|entry| entry.load) else {
                waiting.pop_front();
                continue;
            };
            // If it does not fit, nothing overtakes it, or light tasks could starve it.
            let open = self.workers.iter().filter(|(id, w)| Some(**id) != reserved && w.load + load <= w.capacity);
            let (&worker, _) = open.max_by_key(|(_, worker)| worker.capacity - worker.load)?;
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
        let holder = self.workers.get_mut(&worker)?;
        let entry = holder.leases.take(&task).and_then(|task| self.tasks.remove(&task))?;
        holder.load -= entry.load;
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
