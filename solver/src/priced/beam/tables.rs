//! What the beam works out once from the bound.

use super::calendar::KEPT_PAST;
use super::launch::Pick;
use super::mark;
use crate::bound::Dual;
use crate::priced::shop::{BARRED, Choice, Shop, Visit};
use crate::random::Random;
use crate::simd::{lesser, update};

/// The most cells of `to_go`, and words in a calendar's row. Jobs that need more stay too long to suit the beam.
const MOST_CELLS: usize = 30_000_000;
const MOST_WORDS: usize = 12;
/// Every level looks at every open job.
const MOST_JOBS: usize = 3000;
/// A calendar reaches this many times as far as the longest stay on the bound's routes.
const STAY_ROOM: f64 = 1.6;
/// An operation keeps so many modes, and none dearer than the best by this many typical operations' tardiness.
const SHORTLIST: usize = 5;
const SHORTLIST_REACH: f32 = 1.2;
const ENTRY_SHORTLIST: usize = 12;
/// A slot of a machine can still be used by jobs launched later if it lies this many typical operations further
/// ahead than they usually arrive.
const LAG: f32 = 0.3;
/// The weight of the square of a machine's surplus load, on the dearest machine.
const BALANCE: f32 = 0.35;
/// The share of their waits on the bound's routes that counts towards when they arrive. Some are only idleness.
const WAIT: f32 = 0.4;
/// A gap that could be filled seldom is exactly, so this many typical operations of it count as lost.
const FRINGE: f32 = 0.45;
const WATCHED: usize = 16;
/// A machine whose prices sum to this share of the dearest's is worth telling schedules apart by.
const DEAR: f32 = 0.2;
/// Each beam draws `LAG` and `BALANCE` within this share of them, so that no two are the same.
const VARIETY: f32 = 0.7;

/// One for each watched machine.
pub(super) type Loads = [f32; WATCHED];

pub(super) struct Tables {
    /// The length of a calendar's row.
    pub words: usize,
    /// A row of slots a machine.
    pub prices: Vec<f32>,
    /// The modes worth trying for each operation.
    pub shortlists: Vec<Vec<Choice>>,
    /// A row an operation: the least that its job's rest costs at the bound's prices, if it is ready in each slot.
    to_go: Vec<f32>,
    stride: usize,
    /// A row a machine: the share of its load that starts no later than so many slots after its job's launch.
    pub reach: Vec<f32>,
    /// For each machine, its shortest mode. A shorter gap is lost.
    pub shortest: Vec<usize>,
    /// `FRINGE` in slots.
    pub fringe: usize,
    /// The machines that have a price.
    pub priced: Vec<usize>,
    /// For each machine, its place among the watched, which are the dearest.
    places: Vec<Option<usize>>,
    balance: Loads,
    /// For each job, the load of its routes in the bound.
    expected: Vec<Loads>,
    /// What each mode adds to a signature.
    pub marks: Vec<u64>,
}

impl Tables {
    /// `visits` are at the bound's mean times.
    pub fn new(shop: &Shop, dual: &Dual, visits: &[Visit], random: &mut Random) -> Option<Self> {
        let stays =
            shop.jobs.iter().map(|job| visits[job.operations.end - 1].end() - visits[job.operations.start].start);
        let words = ((STAY_ROOM * f64::from(stays.max()?)) as usize + KEPT_PAST).div_ceil(64) + 2;
        if words > MOST_WORDS || shop.jobs.len() > MOST_JOBS || visits.len() * shop.stride > MOST_CELLS {
            return None;
        }
        let (machines, prices) = (shop.problem.machine_count(), shop.prices(dual));
        let totals: Vec<f32> = prices.chunks_exact(shop.stride).map(|row| row.iter().sum()).collect();
        let mut priced: Vec<usize> = (0..machines).filter(|&machine| totals[machine] > 0.0).collect();
        priced.sort_by(|&a, &b| totals[b].total_cmp(&totals[a]));
        let dearest = totals[*priced.first()?];
        let mut vary = |value: f32| value * (1.0 + VARIETY * (2.0 * random.unit() as f32 - 1.0));
        let (lag, weight) = (vary(LAG) * shop.typical_length, vary(BALANCE) / shop.typical_length);

        let (mut places, mut balance) = (vec![None; machines], Loads::default());
        for (place, &machine) in priced.iter().take(WATCHED).enumerate() {
            (places[machine], balance[place]) = (Some(place), weight * (totals[machine] / dearest).powi(2));
        }
        let (mut expected, mut reach) = (vec![Loads::default(); shop.jobs.len()], vec![0.0; machines * 64 * words]);
        for (choice, &share) in shop.choices.iter().zip(&dual.mode_shares) {
            let mode = shop.problem.modes[choice.mode as usize];
            let (operation, machine) = (mode.operation as usize, mode.machine as usize);
            let (job, load) = (shop.problem.operations[operation].job, share.min(1.0) * choice.length as f32);
            places[machine].inspect(|&place| expected[job][place] += load);
            let first = shop.jobs[job].operations.start;
            let work: f32 = visits[first..operation].iter().map(|visit| visit.choice.length as f32).sum();
            let wait = (visits[operation].start - visits[first].start) as f32 - work;
            let offset = if operation == first { 0.0 } else { work + WAIT * wait + lag };
            reach[machine * 64 * words + (offset as usize).min(64 * words - 1)] += load + 1e-6;
        }
        for row in reach.chunks_exact_mut(64 * words) {
            let (total, mut sum) = (row.iter().sum::<f32>().max(1e-9), 0.0);
            row.iter_mut().for_each(|load| (sum, *load) = (sum + *load, (sum + *load) / total));
        }

        let is_dear = |choice: &Choice| totals[choice.machine as usize] >= DEAR * dearest;
        let marks =
            shop.choices.iter().map(|choice| if is_dear(choice) { mark(choice.mode as usize) } else { 0 }).collect();
        let prefix = prefix_sums(&prices, shop.stride);
        let shortlists = shortlists(shop, &prefix, visits);
        let mut shortest = vec![64; machines];
        for choice in shortlists.iter().flatten() {
            let shortest = &mut shortest[choice.machine as usize];
            *shortest = (choice.length as usize).min(*shortest);
        }
        let (to_go, stride) = (to_go(shop, &prefix, &shortlists), shop.stride);
        let fringe = (FRINGE * shop.typical_length).round() as usize;
        Some(Self {
            fringe,
            words,
            prices,
            shortlists,
            to_go,
            stride,
            reach,
            shortest,
            priced,
            places,
            balance,
            expected,
            marks,
        })
    }

    /// The least that the job's rest costs from `operation` on, if that is ready in `slot`.
    #[inline(always)]
    pub fn to_go(&self, operation: usize, slot: usize) -> f32 {
        self.to_go[operation * self.stride + slot.min(self.stride - 1)]
    }

    /// The first slot in which being ready for `operation` is too late to be free of loss. Its row never falls.
    pub fn turn(&self, operation: usize) -> usize {
        let row = &self.to_go[operation * self.stride..][..self.stride];
        row.partition_point(|&cost| cost <= row[0])
    }

    #[inline(always)]
    pub fn surplus_after(&self, shop: &Shop, mut surplus: Loads, job: usize, picks: &[Pick]) -> Loads {
        for pick in picks {
            self.places[shop.machine_of(pick.mode)]
                .inspect(|&place| surplus[place] += shop.choices[pick.mode as usize].length as f32);
        }
        update(&mut surplus, |place, load| load - self.expected[job][place]);
        surplus
    }

    /// The prices hold only while the jobs that are left load the machines as the bound expects.
    #[inline(always)]
    pub fn imbalance(&self, mut surplus: Loads) -> f32 {
        update(&mut surplus, |place, load| self.balance[place] * load * load);
        surplus.into_iter().sum()
    }
}

/// For each cell, the sum of the prices before it in its row.
fn prefix_sums(prices: &[f32], stride: usize) -> Vec<f32> {
    let mut prefix = prices.to_vec();
    for row in prefix.chunks_exact_mut(stride) {
        let mut sum = 0.0;
        row.iter_mut().for_each(|cell| (sum, *cell) = (sum + *cell, sum));
    }
    prefix
}

fn shortlists(shop: &Shop, prefix: &[f32], visits: &[Visit]) -> Vec<Vec<Choice>> {
    let lists = shop.problem.operations.iter().zip(visits).enumerate().map(|(index, (operation, visit))| {
        let job = &shop.jobs[operation.job];
        let cost = |&choice: &Choice| {
            let cells = Visit { choice, ..*visit }.cells();
            choice.cost + choice.stretch * (prefix[cells.end] - prefix[cells.start] + job.rate * choice.length as f32)
        };
        let mut scored: Vec<_> =
            shop.choices[operation.modes.clone()].iter().map(|choice| (cost(choice), *choice)).collect();
        scored.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Any machine that a job can enter by may be the one that is free.
        let (most, limit) = match index == job.operations.start {
            true => (ENTRY_SHORTLIST, f32::INFINITY),
            false => (SHORTLIST, scored[0].0 + SHORTLIST_REACH * shop.typical_length),
        };
        scored.into_iter().take(most).take_while(|scored| scored.0 <= limit).map(|scored| scored.1).collect()
    });
    lists.collect()
}

fn to_go(shop: &Shop, prefix: &[f32], shortlists: &[Vec<Choice>]) -> Vec<f32> {
    let stride = shop.stride;
    let mut to_go = vec![BARRED; shortlists.len() * stride];
    for job in &shop.jobs {
        let mut next: Vec<f32> = (0..stride).map(|slot| job.tardiness(slot)).collect();
        for operation in job.operations.clone().rev() {
            let row = &mut to_go[operation * stride..][..stride];
            for choice in &shortlists[operation] {
                let (sums, length) = (&prefix[choice.row as usize..][..stride], choice.length as usize);
                let cells = row.iter_mut().zip(sums).zip(&sums[length..]).zip(&next[length..]).take(shop.slots);
                for (((least, entry), exit), rest) in cells.skip(choice.opening.max(shop.earliest[operation]) as usize)
                {
                    *least = lesser(*least, choice.cost + choice.stretch * (exit - entry) + rest);
                }
            }
            let last = row[shop.slots - 1];
            (0..).zip(&mut row[shop.slots..]).for_each(|(past, cell)| *cell = last + job.rate * past as f32);
            let mut least = BARRED;
            row.iter_mut().rev().for_each(|cell| (least, *cell) = (lesser(least, *cell), lesser(least, *cell)));
            next.copy_from_slice(row);
        }
    }
    to_go
}
