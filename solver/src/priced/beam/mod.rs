//! A beam search that launches one whole job at each level.
//!
//! A partial schedule is valued at what its jobs have cost, plus what the others would pay at the bound's prices if
//! they started now, plus the price of the machine time that it has taken from them. So a job that waits, a machine
//! left idle and a job kept past its turn all show at once, and the beam keeps the few that waste least.

mod calendar;
mod launch;
mod outlook;
mod tables;

use std::collections::HashMap;

use calendar::Calendars;
use launch::{Launcher, Offer, Pick};
use outlook::Outlook;
use tables::{Loads, Tables};

use super::shop::Shop;
use crate::bound::Dual;
use crate::budget::Meter;
use crate::random::{Random, derive_seed};
use crate::{Plan, Problem};

/// The most partial schedules that differ only in timing, or on machines that are hardly priced.
const MOST_ALIKE: u8 = 2;
/// Caps the width, through the memory that a level's calendars and all levels' history take.
const MOST_CALENDAR_WORDS: usize = 2_000_000;
const MOST_REMEMBERED_OPERATIONS: usize = 4_000_000;
const FIRST_WIDTH: usize = 16;
const NODES_A_CLOCK: usize = 64;
/// When time is up, at most so many levels are finished with one node each.
const MOST_LATE_LEVELS: usize = 200;
/// So many of the last level's best are timed exactly.
const FINALISTS: usize = 32;

/// A partial schedule, but for its calendars and its set of open jobs.
#[derive(Clone, Copy, Default)]
struct Node {
    /// The carbon and tardiness of its jobs.
    spent: f32,
    /// Each watched machine's load, less what the bound's routes put on it for the same jobs.
    surplus: Loads,
    signature: u64,
}

/// The nodes of one level.
struct Level {
    nodes: Vec<Node>,
    calendars: Calendars,
    /// A row a node, of whether each job is still to be launched.
    open: Vec<bool>,
}

/// How each node of a level came from the level before: its parent, its job, and where the job's picks begin.
struct Record {
    steps: Vec<(u32, u32, u32)>,
    picks: Vec<Pick>,
}

/// The best plan of a beam as wide as the budget allows. An iteration is one node. `None` if the shop does not suit it.
pub(crate) fn beam(problem: &Problem, dual: &Dual, random: &mut Random, meter: &Meter) -> Option<Plan> {
    let (shop, visits) = Shop::new(problem, dual, &dual.suggested_plan(problem), false)?;
    let tables = Tables::new(&shop, dual, &visits, random)?;
    let (mut outlook, mut launcher, jobs) = (Outlook::new(&shop, &tables), Launcher::default(), shop.jobs.len());
    let mut level =
        Level { nodes: vec![Node::default()], calendars: Calendars::new(&shop, tables.words), open: vec![true; jobs] };
    let mut spare = Level { nodes: Vec::new(), calendars: Calendars::new(&shop, tables.words), open: Vec::new() };
    let most = (MOST_CALENDAR_WORDS / (level.calendars.size() + jobs / 8))
        .min(MOST_REMEMBERED_OPERATIONS / visits.len())
        .max(1);
    let (mut history, mut now, mut done, first_progress) = (Vec::<Record>::new(), 0.0, 0, meter.progress(0)?);

    for depth in 0..jobs {
        if jobs - depth > MOST_LATE_LEVELS && meter.is_out_of_time() {
            return None;
        }
        // As wide as the pace so far would keep up to the end.
        let width = meter.progress(done).map_or(1, |progress| match done as f64 / (progress - first_progress) {
            pace if done > 200 => (pace * (1.0 - progress) / (jobs - depth) as f64) as usize,
            _ => FIRST_WIDTH,
        });
        let width = width.clamp(1, most);
        outlook.advance(now, level.calendars.base, &level.open);
        launcher.begin_level(width);
        for (index, (node, open)) in level.nodes.iter().zip(level.open.chunks_exact(jobs)).enumerate() {
            if index % NODES_A_CLOCK == NODES_A_CLOCK - 1 && meter.is_out_of_time() {
                break;
            }
            launcher.expand(&outlook, index, node, level.calendars.of(index), open);
        }
        done += level.nodes.len() as u64;

        let offers = survivors(&mut launcher.offers, width);
        let launches = offers.iter().take(FINALISTS).map(|offer| launcher.picks[offer.picks as usize].start as f32);
        now = launches.sum::<f32>() / offers.len().min(FINALISTS) as f32;
        history.push(descend(&outlook, &level, offers, &launcher.picks, &mut spare)?);
        std::mem::swap(&mut level, &mut spare);
        level.calendars.forget_before(now as usize);
    }
    let finalists = (0..level.nodes.len().min(FINALISTS)).map(|node| plan_of(&shop, &history, node));
    finalists.min_by(|a, b| a.objective().total_cmp(&b.objective()))
}

/// The best `width`, in order, with no two the same and few alike.
fn survivors(offers: &mut Vec<Offer>, width: usize) -> &[Offer] {
    offers.sort_unstable_by(|a, b| a.value.total_cmp(&b.value));
    let mut seen: HashMap<u64, (u8, f32)> = HashMap::with_capacity(offers.len());
    offers.retain(|offer| {
        let (count, last) = seen.entry(offer.signature).or_insert((0, f32::MIN));
        let is_kept = *count < MOST_ALIKE && offer.spent != *last;
        (*count, *last) = (*count + u8::from(is_kept), offer.spent);
        is_kept
    });
    offers.truncate(width);
    offers
}

/// Makes `next` the level of `offers`. `None` if there are none, as when a route outruns the calendars.
fn descend(outlook: &Outlook, level: &Level, offers: &[Offer], picks: &[Pick], next: &mut Level) -> Option<Record> {
    let (shop, tables) = (outlook.shop, outlook.tables);
    let mut record = Record { steps: Vec::with_capacity(offers.len()), picks: Vec::new() };
    next.nodes.clear();
    next.open.clear();
    next.calendars.clear(level.calendars.base);
    for &Offer { parent, job, picks: first, spent, signature, .. } in offers {
        let (from, jobs) = (parent as usize, shop.jobs.len());
        let picks = &picks[first as usize..][..shop.jobs[job as usize].operations.len()];
        next.nodes.push(Node {
            spent,
            signature,
            surplus: tables.surplus_after(shop, level.nodes[from].surplus, job as usize, picks),
        });
        next.open.extend_from_slice(&level.open[from * jobs..][..jobs]);
        next.open[(next.nodes.len() - 1) * jobs + job as usize] = false;
        next.calendars
            .push(level.calendars.of(from), picks.iter().map(|pick| (shop.machine_of(pick.mode), pick.held(shop))));
        record.steps.push((parent, job, record.picks.len() as u32));
        record.picks.extend_from_slice(picks);
    }
    (!offers.is_empty()).then_some(record)
}

fn plan_of(shop: &Shop, history: &[Record], mut node: usize) -> Plan {
    let mut picks = Vec::with_capacity(shop.earliest.len());
    for record in history.iter().rev() {
        let (parent, job, first) = record.steps[node];
        picks.extend_from_slice(&record.picks[first as usize..][..shop.jobs[job as usize].operations.len()]);
        node = parent as usize;
    }
    picks.sort_unstable_by_key(|pick| (pick.start, pick.mode));
    Plan::trusted(shop.problem, &picks.iter().map(|pick| pick.mode).collect::<Vec<_>>())
}

/// What a job or a mode adds to a signature.
fn mark(number: usize) -> u64 {
    derive_seed(0, number as u64)
}
