//! The search's current schedule: a list of operations by start time, with what moves look up in it.

use super::haystack::Haystack;
use super::shop::{Mode, Shop};

/// An operation in the list.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Entry {
    pub mode: u32,
    pub what: Mode,
    pub start: i32,
}

impl Entry {
    pub fn end(&self) -> i32 {
        self.start + self.what.duration
    }

    pub fn operation(&self) -> usize {
        self.what.operation as usize
    }
}

/// Each operation starts as early as its job and the operations listed before it on its machine allow.
pub(super) struct State {
    pub list: Vec<Entry>,
    /// Each operation's position in the list.
    position: Vec<u32>,
    /// The first position at or after each bucket of time.
    buckets: Vec<u32>,
    bucket_shift: u32,
    /// The machine of each position, packed for scanning.
    machines: Haystack,
    /// When each resource is free before every `stride`-th position, and after the last.
    snapshots: Vec<i32>,
    stride_shift: u32,
    /// When each resource is free at the end, which for a job is its completion.
    pub finish: Vec<i32>,
}

impl State {
    pub fn new(shop: &Shop, modes: &[u32]) -> Self {
        let (count, resources) = (modes.len(), shop.opening.len());
        let stride_shift = (resources / 4).max(8).ilog2();
        let mut state = Self {
            list: modes.iter().map(|&mode| Entry { mode, what: shop.modes[mode as usize], start: 0 }).collect(),
            position: vec![0; count],
            buckets: vec![0; count.next_power_of_two() + 2],
            bucket_shift: 0,
            machines: Haystack::new(std::iter::repeat_n(0, count)),
            snapshots: shop.opening.repeat((count >> stride_shift) + 1),
            stride_shift,
            finish: shop.opening.clone(),
        };
        // A list from elsewhere may be far from sorted, which `settle` is slow at.
        state.retime(0);
        state.list.sort_by_key(|entry| entry.start);
        state.settle(0);
        state
    }

    pub fn copy_modes(&self, modes: &mut [u32]) {
        modes.iter_mut().zip(&self.list).for_each(|(mode, entry)| *mode = entry.mode);
    }

    pub fn position_of(&self, operation: usize) -> usize {
        self.position[operation] as usize
    }

    pub fn entry_of(&self, operation: usize) -> &Entry {
        &self.list[self.position_of(operation)]
    }

    /// The position of the operation before this one in its job.
    #[inline(always)]
    pub fn job_predecessor(&self, shop: &Shop, entry: &Entry) -> Option<usize> {
        (entry.operation() > shop.operations_of(entry.what.job).start).then(|| self.position_of(entry.operation() - 1))
    }

    /// When the operation's job is ready for it.
    #[inline(always)]
    pub fn job_ready(&self, shop: &Shop, entry: &Entry) -> i32 {
        self.job_predecessor(shop, entry)
            .map_or(shop.opening[entry.what.job as usize], |before| self.list[before].end())
    }

    /// The position of the first operation that starts at about `time` or later.
    pub fn position_at(&self, time: i32) -> usize {
        let bucket = ((time - self.list[0].start).max(0) >> self.bucket_shift) as usize;
        self.buckets[bucket.min(self.buckets.len() - 1)] as usize
    }

    /// The first position from `from` on that uses `machine`.
    pub fn next_on(&self, machine: u32, from: usize) -> Option<usize> {
        self.machines.first_in(from..self.list.len(), machine)
    }

    /// The last position before `before` that uses `machine`.
    pub fn previous_on(&self, machine: u32, before: usize) -> Option<usize> {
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
        self.index(changed);
    }

    /// The cost above the cheapest carbon, worked out afresh.
    pub fn cost(&self, shop: &Shop) -> f64 {
        let carbon: f64 = self.list.iter().map(|entry| f64::from(entry.what.carbon)).sum();
        let jobs = self.finish.iter().zip(&shop.due).zip(&shop.rate);
        carbon + jobs.map(|((end, due), &rate)| f64::from(rate) * f64::from((end - due).max(0))).sum::<f64>()
    }

    fn retime(&mut self, changed: usize) {
        let (index, resources) = (changed >> self.stride_shift, self.finish.len());
        let ready = &mut self.finish[..];
        ready.copy_from_slice(&self.snapshots[index * resources..][..resources]);
        for entry in &mut self.list[index << self.stride_shift..] {
            let (job, machine) = (entry.what.job as usize, entry.what.machine as usize);
            entry.start = ready[job].max(ready[machine]);
            (ready[job], ready[machine]) = (entry.end(), entry.end());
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

    fn index(&mut self, changed: usize) {
        let (stride, resources) = (1 << self.stride_shift, self.finish.len());
        for (index, block) in self.list.chunks(stride).enumerate().skip(changed >> self.stride_shift) {
            for (position, entry) in (index * stride..).zip(block) {
                self.position[entry.operation()] = position as u32;
                self.machines.set(position, entry.what.machine);
            }
            if block.len() == stride {
                let (before, after) = self.snapshots[index * resources..][..2 * resources].split_at_mut(resources);
                after.copy_from_slice(before);
                for entry in block {
                    (after[entry.what.job as usize], after[entry.what.machine as usize]) = (entry.end(), entry.end());
                }
            }
        }

        let origin = self.list[0].start;
        let span = (self.list[self.list.len() - 1].start - origin) as u32;
        self.bucket_shift = (span / (self.buckets.len() as u32 - 2)).checked_ilog2().map_or(0, |bits| bits + 1);
        self.buckets.fill(self.list.len() as u32);
        for (position, entry) in self.list.iter().enumerate().rev() {
            self.buckets[((entry.start - origin) >> self.bucket_shift) as usize] = position as u32;
        }
        let mut least = u32::MAX;
        for bucket in self.buckets.iter_mut().rev() {
            least = least.min(*bucket);
            *bucket = least;
        }
    }
}
