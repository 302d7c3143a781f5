//! How things are valued at one level of the beam, whose nodes all share one present.

use super::calendar::KEPT_PAST;
use super::tables::Tables;
use crate::priced::shop::{Choice, Shop};

/// The jobs still to come start, on average, this many typical operations after the present.
const DELAY: f32 = 1.5;
/// A job that is past its turn counts this many times what that has cost it so far, as the cost only grows.
const OVERDUE: f32 = 2.5;
/// So many jobs are considered for launch.
const POOL: usize = 48;

/// One way for a job to begin.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub job: u32,
    pub choice: Choice,
}

pub(super) struct Outlook<'a> {
    pub shop: &'a Shop<'a>,
    pub tables: &'a Tables,
    now: usize,
    base: usize,
    /// A row a machine, from `base`: the sum over earlier slots of what each is still worth to the jobs to come.
    /// One that few of them can reach in time is worth little.
    prefix: Vec<f32>,
    /// For each job that any node has open, what it would cost if it were left for later.
    pub left: Vec<f32>,
    /// Those jobs, in turn.
    pub open: Vec<u32>,
    /// The machines by which the jobs nearest their turn can enter, each with its entries.
    pub doors: Vec<(usize, Vec<Entry>)>,
}

impl<'a> Outlook<'a> {
    pub fn new(shop: &'a Shop, tables: &'a Tables) -> Self {
        let (prefix, left) = (vec![0.0; tables.reach.len()], vec![0.0; shop.jobs.len()]);
        let mut open: Vec<u32> = (0..shop.jobs.len() as u32).collect();
        open.sort_by_cached_key(|&job| tables.turn(shop.jobs[job as usize].operations.start));
        Self { shop, tables, now: 0, base: 0, prefix, left, open, doors: Vec::new() }
    }

    /// `open` has a row of jobs a node.
    pub fn advance(&mut self, now: f32, base: usize, open: &[bool]) {
        let (shop, tables, length) = (self.shop, self.tables, 64 * self.tables.words);
        (self.now, self.base) = (now as usize, base);
        for &machine in &tables.priced {
            let (reach, prices) =
                (&tables.reach[machine * length..], &tables.prices[machine * shop.stride..][..shop.stride]);
            let mut sum = 0.0;
            for (slot, cell) in (base..).zip(&mut self.prefix[machine * length..][..length]) {
                *cell = sum;
                let ahead = (slot + 1).checked_sub(now as usize).map_or(0.0, |ahead| reach[ahead.min(length - 1)]);
                sum += ahead * prices.get(slot).unwrap_or(&0.0);
            }
        }

        let jobs = shop.jobs.len();
        let mut is_open = vec![false; jobs];
        open.chunks_exact(jobs).for_each(|row| is_open.iter_mut().zip(row).for_each(|(any, own)| *any |= own));
        self.open.retain(|&job| is_open[job as usize]);
        let later = (now + DELAY * shop.typical_length) as usize;
        for &job in &self.open {
            let first = shop.jobs[job as usize].operations.start;
            let least = tables.to_go(first, 0);
            self.left[job as usize] = least + OVERDUE * (tables.to_go(first, later) - least);
        }

        self.doors.iter_mut().for_each(|(_, entries)| entries.clear());
        // Every node has at least one of these open, as it lacks only some of the jobs that others have.
        let launched_by_some = self.open.len() - open[..jobs].iter().filter(|&&open| open).count();
        for &job in self.open.iter().take(POOL + launched_by_some) {
            for &choice in &tables.shortlists[shop.jobs[job as usize].operations.start] {
                let machine = choice.machine as usize;
                match self.doors.iter_mut().find(|(door, _)| *door == machine) {
                    Some((_, entries)) => entries.push(Entry { job, choice }),
                    None => self.doors.push((machine, vec![Entry { job, choice }])),
                }
            }
        }
        self.doors.retain(|(_, entries)| !entries.is_empty());
    }

    /// No job is launched before this slot.
    pub fn earliest_launch(&self) -> usize {
        self.base.max(self.now.saturating_sub(KEPT_PAST))
    }

    /// The least that the job costs after `operation`, if that ends in slot `end`.
    #[inline(always)]
    pub fn after(&self, job: usize, operation: usize, end: usize) -> f32 {
        let job = &self.shop.jobs[job];
        if operation + 1 == job.operations.end { job.tardiness(end) } else { self.tables.to_go(operation + 1, end) }
    }

    /// The machine's sums, from the calendars' first slot.
    #[inline(always)]
    pub fn prefix(&self, machine: usize) -> &[f32] {
        &self.prefix[machine * 64 * self.tables.words..][..64 * self.tables.words]
    }

    /// What slots within the calendars are still worth.
    #[inline(always)]
    pub fn worth(&self, machine: usize, from: usize, to: usize) -> f32 {
        let prefix = self.prefix(machine);
        prefix[to.saturating_sub(self.base)] - prefix[from.saturating_sub(self.base)]
    }
}
