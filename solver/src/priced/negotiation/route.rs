//! One job's cheapest route near its present one, by dynamic programming over (operation, slot).

use super::market::Market;
use crate::priced::shop::{BARRED, Choice, Job, SPARE_SLOTS, Shop, Visit};
use crate::random::Random;
use crate::simd::{greater, lesser, update, vectorised};

/// An operation may start in this many slots around its present one.
const WINDOW: usize = SPARE_SLOTS;
/// The least of a window that lies on either side of the present start.
const MARGIN: usize = 6;
const SHORTLIST: usize = 8;
/// A mode is left off if it costs more than the best by this many times the worth of the operation's slots.
const REACH: f32 = 2.0;

type Costs = [f32; WINDOW];

#[derive(Clone, Copy, Default)]
struct Shortlist {
    choices: [Choice; SHORTLIST],
    count: usize,
}

/// One operation of the job in hand.
#[derive(Clone, Copy)]
struct Stage {
    /// The window's first slot.
    base: usize,
    /// The least cost to finish the job, if the operation starts in each slot of the window.
    starting: Costs,
    /// The same if it is ready in each slot, with a window's length of slots before and after.
    ready: [Costs; 3],
    chosen: Visit,
}

impl Stage {
    /// The index in `ready` of `slot`, or of the first of a window's length of slots that are alike.
    #[inline(always)]
    fn index_of(&self, slot: usize) -> usize {
        (slot + WINDOW).saturating_sub(self.base).min(2 * WINDOW)
    }
}

pub(super) struct Router {
    shortlists: Vec<Shortlist>,
    stages: Vec<Stage>,
    scored: Vec<(f32, Choice)>,
}

impl Router {
    pub fn new(shop: &Shop) -> Self {
        let stage = Stage { base: 0, starting: [0.0; WINDOW], ready: [[BARRED; WINDOW]; 3], chosen: Visit::default() };
        Self {
            shortlists: vec![Shortlist::default(); shop.earliest.len()],
            stages: vec![stage; shop.jobs.iter().map(|job| job.operations.len()).max().unwrap_or(0)],
            scored: Vec::with_capacity(shop.problem.machine_count()),
        }
    }

    /// Keeps the operation's present mode, and those that are cheapest at the bound's prices at about its present time.
    pub fn shortlist(&mut self, shop: &Shop, market: &Market, operation: usize, visit: &Visit) {
        let own = &shop.problem.operations[operation];
        let score = |&choice: &Choice| {
            let price = market.anchors[Visit { choice, ..*visit }.middle_cell()];
            (choice.cost + (shop.jobs[own.job].rate + price) * choice.length as f32, choice)
        };
        self.scored.clear();
        self.scored.extend(shop.choices[own.modes.clone()].iter().map(score));
        let best = self.scored.iter().map(|scored| scored.0).fold(BARRED, lesser);
        let limit = best + REACH * market.worth[visit.middle_cell()] * visit.choice.length as f32;
        self.scored.retain(|(score, choice)| *score < limit && choice.mode != visit.choice.mode);
        if self.scored.len() >= SHORTLIST {
            self.scored.select_nth_unstable_by(SHORTLIST - 1, |a, b| a.0.total_cmp(&b.0));
        }
        let list = &mut self.shortlists[operation];
        (list.choices[0], list.count) = (visit.choice, SHORTLIST.min(1 + self.scored.len()));
        list.choices[1..].iter_mut().zip(&self.scored).for_each(|(kept, scored)| *kept = scored.1);
    }

    /// Moves the job to its cheapest route. Its windows are placed by lot, so that it may drift far either way.
    pub fn reroute(&mut self, shop: &Shop, market: &mut Market, visits: &mut [Visit], job: usize, random: &mut Random) {
        reroute(self, shop, market, visits, &shop.jobs[job], MARGIN + random.below(WINDOW - 2 * MARGIN));
    }
}

vectorised! {
    fn reroute(router: &mut Router, shop: &Shop, market: &mut Market, visits: &mut [Visit], job: &Job, lead: usize) {
        let (stages, visits) = (&mut router.stages[..job.operations.len()], &mut visits[job.operations.clone()]);
        let (lists, earliest) = (&router.shortlists[job.operations.clone()], &shop.earliest[job.operations.clone()]);
        for index in (0..stages.len()).rev() {
            let ([.., stage], later) = stages.split_at_mut(index + 1) else { return };
            let (visit, list) = (&visits[index], &lists[index]);
            stage.base = (visit.start as usize).saturating_sub(lead).max(earliest[index] as usize).min(shop.slots - WINDOW);
            let leg = Leg { market, job, visit, next: later.first() };
            let mut least = [BARRED; WINDOW];
            for choice in &list.choices[..list.count] {
                let costs: Costs = leg.costs(choice, stage.base);
                update(&mut least, |slot, least| lesser(least, costs[slot]));
            }
            stage.starting = least;
            allow_waiting(stage);
        }

        let mut ready = 0_usize;
        for index in 0..stages.len() {
            let ([.., stage], later) = stages.split_at_mut(index + 1) else { return };
            let Some(slot) = cheapest_slot(stage, ready) else { return };
            let (list, leg) = (&lists[index], Leg { market, job, visit: &visits[index], next: later.first() });
            let mut best = (BARRED / 2.0, usize::MAX);
            for (place, choice) in list.choices[..list.count].iter().enumerate() {
                let [cost] = leg.costs(choice, slot);
                best = std::hint::select_unpredictable(cost < best.0, (cost, place), best);
            }
            let Some(&choice) = list.choices.get(best.1) else { return };
            stage.chosen = Visit { choice, start: slot as u32 };
            ready = stage.chosen.end() as usize;
        }

        for (visit, Stage { chosen, .. }) in visits.iter_mut().zip(&*stages) {
            if (visit.choice.mode, visit.start) != (chosen.choice.mode, chosen.start) {
                market.rebook(visit, chosen);
                *visit = *chosen;
            }
        }
    }
}

/// What prices one operation's choices.
struct Leg<'a> {
    market: &'a Market,
    job: &'a Job,
    /// Where it is now.
    visit: &'a Visit,
    next: Option<&'a Stage>,
}

impl Leg<'_> {
    /// The least cost to finish the job, if `choice` starts in each of `N` slots from `first`.
    #[inline(always)]
    fn costs<const N: usize>(&self, choice: &Choice, first: usize) -> [f32; N] {
        let run = |cells: &[f32], from: usize| -> [f32; N] { cells[from..from + N].as_chunks().0[0] };
        let (cell, length) = (choice.row as usize + first, choice.length as usize);
        let (entry, exit) = (run(&self.market.prefix, cell), run(&self.market.prefix, cell + length));
        let mut costs = exit;
        update(&mut costs, |slot, exit| choice.cost + choice.stretch * (exit - entry[slot]));
        if let Some(next) = self.next {
            let rest = run(next.ready.as_flattened(), next.index_of(first + length));
            update(&mut costs, |slot, cost| cost + rest[slot]);
        } else {
            let overdue = (first + length) as f32 - self.job.due;
            update(&mut costs, |slot, cost| cost + self.job.rate * greater(overdue + slot as f32, 0.0));
        }
        // It owes no toll to itself. Leaving it booked and refunding that is far cheaper than taking it out.
        if N == 1 || choice.mode == self.visit.choice.mode {
            let toll =
                if choice.mode == self.visit.choice.mode { choice.stretch * self.market.toll(self.visit) } else { 0.0 };
            let shift = first as f32 - self.visit.start as f32;
            update(&mut costs, |slot, cost| cost - toll * greater(length as f32 - (shift + slot as f32).abs(), 0.0));
        }
        if choice.opening as usize > first {
            let closed = (choice.opening as usize - first) as f32;
            update(&mut costs, |slot, cost| if (slot as f32) < closed { BARRED } else { cost });
        }
        costs
    }
}

/// Fills `ready` with the least of `starting` from each slot on.
#[inline(always)]
fn allow_waiting(stage: &mut Stage) {
    #[inline(always)]
    fn reach<const BY: usize>(costs: [f32; 16]) -> [f32; 16] {
        let mut least = costs;
        update(&mut least, |slot, cost| lesser(cost, costs[(slot + BY).min(15)]));
        least
    }
    let mut least = BARRED;
    for (ready, &starting) in stage.ready[1].as_chunks_mut::<16>().0.iter_mut().zip(stage.starting.as_chunks().0).rev()
    {
        *ready = reach::<8>(reach::<4>(reach::<2>(reach::<1>(starting))));
        update(ready, |_, cost| lesser(cost, least));
        least = ready[0];
    }
    stage.ready[0] = [least; WINDOW];
}

/// The first of the window's cheapest slots from `ready` on. There is one unless rounding has spoilt the costs.
#[inline(always)]
fn cheapest_slot(stage: &Stage, ready: usize) -> Option<usize> {
    let from = ready.saturating_sub(stage.base);
    let least = *stage.ready[1].get(from)?;
    let cheapest =
        (0..WINDOW).fold(0_u64, |bits, slot| bits | u64::from(stage.starting[slot] <= least) << slot) >> from;
    (cheapest != 0).then(|| stage.base + from + cheapest.trailing_zeros() as usize)
}
