//! The search's current schedule: a list of operations by start time, with what moves look up in it.

use super::compact::{Charge, CompactMode, CompactProblem, ResourceId};
use super::machine_index::MachineIndex;
use crate::ids::{Id, IdVec, JobId, ModeId, OperationId};

/// Snapshots are about one position apart for every so many resources, so that copying them costs little beside
/// timing the positions between.
const RESOURCES_A_POSITION: usize = 4;
const LEAST_SNAPSHOT_STRIDE: usize = 8;

/// An operation in the list.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ListEntry {
    pub mode: ModeId,
    /// A copy of the mode, so that timing the list reads nothing else.
    details: CompactMode,
    pub start: i32,
}

impl ListEntry {
    /// One that is still to be timed.
    pub fn new(compact: &CompactProblem, mode: ModeId) -> Self {
        Self { mode, details: compact.modes[mode], start: 0 }
    }

    pub fn operation(&self) -> OperationId {
        self.details.operation
    }

    pub fn job(&self) -> JobId {
        self.details.job
    }

    pub fn machine(&self) -> ResourceId {
        self.details.machine
    }

    pub fn duration(&self) -> i32 {
        self.details.duration
    }

    pub fn carbon(&self) -> f32 {
        self.details.carbon
    }

    pub fn end(&self) -> i32 {
        self.start + self.duration()
    }

    /// Where its job and its machine are in a row of resources.
    #[inline(always)]
    pub fn resources(&self) -> [usize; 2] {
        [ResourceId::from(self.job()).index(), self.machine().index()]
    }
}

/// Each operation starts as early as its job and the operations listed before it on its machine allow.
pub(super) struct State {
    pub list: Vec<ListEntry>,
    /// Each operation's position in the list.
    position: IdVec<OperationId, u32>,
    /// The first position at or after each bucket of time.
    buckets: Vec<u32>,
    /// The log of the time that a bucket spans.
    bucket_shift: u32,
    machines: MachineIndex,
    /// When each resource is free before every `stride`-th position, and after the last.
    snapshots: Vec<i32>,
    /// The log of that stride.
    stride_shift: u32,
    /// When each resource is free at the end, which for a job is its completion.
    pub finish: Vec<i32>,
}

impl State {
    pub fn new(compact: &CompactProblem, modes: &[u32]) -> Self {
        let count = modes.len();
        let opening = compact.opening.as_slice();
        let stride_shift = (opening.len() / RESOURCES_A_POSITION).max(LEAST_SNAPSHOT_STRIDE).ilog2();
        let mut state = Self {
            list: modes.iter().map(|&mode| ListEntry::new(compact, mode.into())).collect(),
            position: IdVec::filled(count, 0),
            buckets: vec![0; count.next_power_of_two() + 2],
            bucket_shift: 0,
            machines: MachineIndex::new(count),
            snapshots: opening.repeat((count >> stride_shift) + 1),
            stride_shift,
            finish: opening.to_vec(),
        };
        // A list from elsewhere may be far from sorted, which `settle` is slow at.
        state.retime(0);
        state.list.sort_by_key(|entry| entry.start);
        state.settle(0);
        state
    }

    pub fn copy_modes(&self, modes: &mut [u32]) {
        modes.iter_mut().zip(&self.list).for_each(|(mode, entry)| *mode = entry.mode.into());
    }

    pub fn position_of(&self, operation: OperationId) -> usize {
        self.position[operation] as usize
    }

    pub fn entry_of(&self, operation: OperationId) -> &ListEntry {
        &self.list[self.position_of(operation)]
    }

    /// The position of the operation before this one in its job.
    #[inline(always)]
    pub fn job_predecessor(&self, compact: &CompactProblem, entry: &ListEntry) -> Option<usize> {
        (entry.operation() > compact.operations[entry.job()].first())
            .then(|| self.position_of(entry.operation().previous()))
    }

    /// When the operation's job is ready for it.
    #[inline(always)]
    pub fn job_ready(&self, compact: &CompactProblem, entry: &ListEntry) -> i32 {
        self.job_predecessor(compact, entry).map_or(compact.release(entry.job()), |before| self.list[before].end())
    }

    #[inline(always)]
    pub fn is_late(&self, compact: &CompactProblem, job: JobId) -> bool {
        self.finish[ResourceId::from(job).index()] > compact.due[job]
    }

    /// The position of the first operation that starts at about `time` or later.
    pub fn position_at(&self, time: i32) -> usize {
        let bucket = ((time - self.list[0].start).max(0) >> self.bucket_shift) as usize;
        self.buckets[bucket.min(self.buckets.len() - 1)] as usize
    }

    /// The first position from `from` on that uses `machine`.
    pub fn next_on(&self, machine: ResourceId, from: usize) -> Option<usize> {
        self.machines.first_in(from..self.list.len(), machine)
    }

    /// The last position before `before` that uses `machine`.
    pub fn previous_on(&self, machine: ResourceId, before: usize) -> Option<usize> {
        self.machines.last_before(before, machine)
    }

    /// The last position up to `position` that has a snapshot, and the snapshot.
    pub fn snapshot_before(&self, position: usize) -> (usize, &[i32]) {
        let index = position >> self.stride_shift;
        (index << self.stride_shift, &self.snapshots[index * self.finish.len()..][..self.finish.len()])
    }

    /// Brings everything up to date after the list changed from position `changed` on.
    pub fn settle(&mut self, changed: usize) {
        self.retime(changed);
        let changed = self.sort(changed);
        self.index_positions(changed);
        self.index_times();
    }

    /// The cost above the cheapest carbon, worked out afresh.
    pub fn cost(&self, compact: &CompactProblem) -> f64 {
        let carbon: f64 = self.list.iter().map(|entry| f64::from(entry.carbon())).sum();
        let over = |charge: &Charge| (self.finish[charge.resource.index()] - charge.from).max(0);
        carbon + compact.charges.iter().map(|charge| f64::from(charge.rate) * f64::from(over(charge))).sum::<f64>()
    }

    fn retime(&mut self, changed: usize) {
        let index = changed >> self.stride_shift;
        let resources = self.finish.len();
        let ready = &mut self.finish[..];
        ready.copy_from_slice(&self.snapshots[index * resources..][..resources]);
        for entry in &mut self.list[index << self.stride_shift..] {
            let [job, machine] = entry.resources();
            entry.start = ready[job].max(ready[machine]);
            ready[job] = entry.end();
            ready[machine] = entry.end();
        }
    }

    /// An insertion sort, as the list is nearly sorted. Being stable, it keeps every job's and machine's
    /// order. Returns the first position that differs from before the change.
    fn sort(&mut self, changed: usize) -> usize {
        let mut first = changed;
        for unsorted in changed.max(1)..self.list.len() {
            if self.list[unsorted - 1].start <= self.list[unsorted].start {
                continue;
            }
            let entry = self.list[unsorted];
            let mut hole = unsorted;
            while hole > 0 && self.list[hole - 1].start > entry.start {
                self.list[hole] = self.list[hole - 1];
                hole -= 1;
            }
            self.list[hole] = entry;
            first = first.min(hole);
        }
        first
    }

    /// Notes each operation's position and machine, and takes the snapshots, from position `changed` on.
    fn index_positions(&mut self, changed: usize) {
        let stride = 1 << self.stride_shift;
        let resources = self.finish.len();
        for (index, block) in self.list.chunks(stride).enumerate().skip(changed >> self.stride_shift) {
            for (position, entry) in (index * stride..).zip(block) {
                self.position[entry.operation()] = position as u32;
                self.machines.set(position, entry.machine());
            }
            if block.len() == stride {
                let (before, after) = self.snapshots[index * resources..][..2 * resources].split_at_mut(resources);
                after.copy_from_slice(before);
                for entry in block {
                    let [job, machine] = entry.resources();
                    after[job] = entry.end();
                    after[machine] = entry.end();
                }
            }
        }
    }

    /// Fills the buckets, which are as narrow as lets them span all the starts.
    fn index_times(&mut self) {
        let origin = self.list[0].start;
        let span = (self.list[self.list.len() - 1].start - origin) as u32;
        self.bucket_shift = (span / (self.buckets.len() as u32 - 2)).checked_ilog2().map_or(0, |bits| bits + 1);
        self.buckets.fill(self.list.len() as u32);
        for (position, entry) in self.list.iter().enumerate().rev() {
            self.buckets[((entry.start - origin) >> self.bucket_shift) as usize] = position as u32;
        }
        // A bucket in which nothing starts takes the next one's position.
        let mut least = u32::MAX;
        for bucket in self.buckets.iter_mut().rev() {
            least = least.min(*bucket);
            *bucket = least;
        }
    }
}
