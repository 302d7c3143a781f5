//! The ways to add one job to a partial schedule.

use std::ops::Range;

use super::calendar::Calendar;
use super::outlook::Outlook;
use super::{Node, mark};
use crate::priced::shop::{Choice, Shop};

/// A node tries so many ways to begin a job.
const BRANCHES: usize = 16;
/// A route is dropped once its estimate is this many typical operations' tardiness too dear for the level.
const MARGIN: f32 = 1.1;

/// An operation's place.
#[derive(Clone, Copy, Default)]
pub(super) struct Pick {
    pub mode: u32,
    pub start: u32,
    /// The free slots just before it and just after, where they are too few for any other.
    lost: [u16; 2],
}

impl Pick {
    /// The slots that its machine no longer has.
    pub fn held(&self, shop: &Shop) -> Range<usize> {
        let (start, [before, after]) = (self.start as usize, self.lost.map(usize::from));
        start - before..start + shop.choices[self.mode as usize].length as usize + after
    }
}

/// A node of the next level.
#[derive(Clone, Copy)]
pub(super) struct Offer {
    pub value: f32,
    pub spent: f32,
    pub signature: u64,
    pub parent: u32,
    pub job: u32,
    /// Where its job's picks begin.
    pub picks: u32,
}

/// The beginning of a route.
#[derive(Clone, Copy, Default)]
struct Label {
    pick: Pick,
    end: usize,
    /// Its carbon and the worth of its slots, and that plus the least that the rest could cost.
    cost: f32,
    estimate: f32,
    /// Among the labels of the operation before.
    previous: usize,
}

#[derive(Default)]
pub(super) struct Launcher {
    pub offers: Vec<Offer>,
    pub picks: Vec<Pick>,
    width: usize,
    /// No offer of a higher value can survive.
    cut: f32,
    /// When each door is next free, unless it is booked to the end of the calendar.
    openings: Vec<Option<usize>>,
    branches: Vec<(f32, u32, Choice)>,
    /// For each operation of the job in hand, the two best routes up to it.
    labels: Vec<[Label; 2]>,
}

impl Launcher {
    pub fn begin_level(&mut self, width: usize) {
        (self.width, self.cut) = (width, f32::MAX);
        self.offers.clear();
        self.picks.clear();
    }

    pub fn expand(&mut self, outlook: &Outlook, index: usize, node: &Node, calendar: Calendar, open: &[bool]) {
        let held: f32 = outlook
            .tables
            .priced
            .iter()
            .map(|&machine| calendar.taken_sum(machine, outlook.tables.fringe, outlook.prefix(machine)))
            .sum();
        let left: f32 =
            outlook.open.iter().map(|&job| f32::from(open[job as usize]) * outlook.left[job as usize]).sum();
        let imbalance = outlook.tables.imbalance(node.surplus);
        self.choose_branches(outlook, calendar, open);
        for branch in 0..self.branches.len() {
            let (_, job, choice) = self.branches[branch];
            let rest = node.spent + held + left - outlook.left[job as usize];
            let allowed = self.cut - rest + MARGIN * outlook.shop.typical_length - 0.5 * imbalance;
            if self.route(outlook, calendar, job as usize, choice, allowed) {
                self.offer(outlook, index, node, job as usize, rest);
            }
        }
        // Twice the width is kept, as some will turn out alike.
        if self.offers.len() > 3 * self.width + 8 {
            let kept = 2 * self.width + 4;
            self.cut = self.offers.select_nth_unstable_by(kept, |a, b| a.value.total_cmp(&b.value)).1.value;
            self.offers.truncate(kept);
        }
    }

    /// The beginnings that lose least, counting the time for which each leaves other doors idle.
    fn choose_branches(&mut self, outlook: &Outlook, calendar: Calendar, open: &[bool]) {
        let (shop, tables) = (outlook.shop, outlook.tables);
        let price = |machine: usize, slot: usize| tables.prices[machine * shop.stride + slot.min(shop.stride - 1)];
        self.openings.clear();
        self.openings.extend(
            outlook
                .doors
                .iter()
                .map(|&(door, _)| calendar.first_free(door, outlook.earliest_launch(), tables.shortest[door])),
        );
        self.branches.clear();
        for ((door, entries), &opening) in outlook.doors.iter().zip(&self.openings) {
            let Some(opening) = opening else { continue };
            let others = outlook.doors.iter().zip(&self.openings).filter_map(|(door, &free)| Some((door.0, free?)));
            let neglect: f32 =
                others.map(|(other, free)| price(other, free) * opening.saturating_sub(free) as f32).sum();
            for entry in entries.iter().filter(|entry| open[entry.job as usize]) {
                let (job, choice) = (entry.job as usize, entry.choice);
                let first = shop.jobs[job].operations.start;
                let start = opening.max(choice.opening.max(shop.earliest[first]) as usize);
                let (end, wait) = (start + choice.length as usize, (start - opening) as f32);
                let own = price(*door, (start + end) / 2) * (choice.length as f32 + wait);
                let loss = neglect + choice.cost + own + outlook.after(job, first, end) - outlook.left[job];
                self.branches.push((loss, entry.job, choice));
            }
        }
        if self.branches.len() > BRANCHES {
            self.branches.select_nth_unstable_by(BRANCHES, |a, b| a.0.total_cmp(&b.0));
            self.branches.truncate(BRANCHES);
        }
    }

    /// Fills `labels` with the job's cheapest routes that begin with `entry`. Returns whether any is within `allowed`.
    fn route(&mut self, outlook: &Outlook, calendar: Calendar, job: usize, entry: Choice, allowed: f32) -> bool {
        let (shop, tables) = (outlook.shop, outlook.tables);
        let operations = shop.jobs[job].operations.clone();
        let launch = outlook.earliest_launch().max(shop.earliest[operations.start] as usize);
        // A label that is not there has the estimate that any other must beat.
        let none = Label { end: usize::MAX, estimate: allowed, ..Label::default() };
        let mut before = [Label { end: launch, ..Label::default() }, none];
        self.labels.clear();
        for operation in operations.clone() {
            let choices = if operation == operations.start {
                std::slice::from_ref(&entry)
            } else {
                &tables.shortlists[operation]
            };
            let mut kept = [none; 2];
            for (previous, label) in before.iter().enumerate().filter(|(_, label)| label.end != none.end) {
                for choice in choices {
                    let (machine, length) = (choice.machine as usize, choice.length as usize);
                    let soonest = label.cost + choice.cost + outlook.after(job, operation, label.end + length);
                    if soonest >= kept[1].estimate {
                        continue;
                    }
                    let Some(start) = calendar.first_free(machine, label.end.max(choice.opening as usize), length)
                    else {
                        continue;
                    };
                    let (end, shortest, fringe) = (start + length, tables.shortest[machine], tables.fringe);
                    let gaps = [calendar.free_before(machine, start), calendar.free_after(machine, end)];
                    let lost = gaps.map(|gap| if gap < shortest { gap } else { 0 });
                    // It either joins the run before it or has a fringe of its own, and may cover the next run's.
                    let from = if gaps[0] < shortest { start - gaps[0] } else { start.saturating_sub(fringe) };
                    let to = if gaps[1] < shortest { (end + gaps[1]).saturating_sub(fringe) } else { end };
                    let cost = label.cost + choice.cost + choice.stretch * outlook.worth(machine, from, to);
                    let estimate = cost + outlook.after(job, operation, end);
                    if estimate < kept[1].estimate {
                        let pick = Pick { mode: choice.mode, start: start as u32, lost: lost.map(|gap| gap as u16) };
                        keep(&mut kept, Label { pick, end, cost, estimate, previous });
                    }
                }
            }
            if kept[0].end == none.end {
                return false;
            }
            before = kept;
            self.labels.push(kept);
        }
        true
    }

    /// Offers the best route in `labels`. `rest` is the parent's value without the job.
    fn offer(&mut self, outlook: &Outlook, parent: usize, node: &Node, job: usize, rest: f32) {
        let (shop, tables, first) = (outlook.shop, outlook.tables, self.picks.len());
        let Some(&[route, ..]) = self.labels.last().filter(|[route, ..]| rest + route.estimate < self.cut) else {
            return;
        };
        let mut place = 0;
        self.picks.extend(self.labels.iter().rev().map(|labels| {
            let label = labels[place];
            place = label.previous;
            label.pick
        }));
        let picks = &mut self.picks[first..];
        picks.reverse();
        let value = rest + route.estimate + tables.imbalance(tables.surplus_after(shop, node.surplus, job, picks));
        if value >= self.cut {
            return self.picks.truncate(first);
        }
        let carbon: f32 = picks.iter().map(|pick| shop.choices[pick.mode as usize].cost).sum();
        let marks = picks.iter().map(|pick| tables.marks[pick.mode as usize]).chain([mark(!job)]);
        self.offers.push(Offer {
            value,
            spent: node.spent + carbon + shop.jobs[job].tardiness(route.end),
            signature: marks.fold(node.signature, u64::wrapping_add),
            parent: parent as u32,
            job: job as u32,
            picks: first as u32,
        });
    }
}

/// Puts `new` among the two best labels, unless the better of them is also no later and no dearer.
#[inline(always)]
fn keep([best, second]: &mut [Label; 2], new: Label) {
    let covers = |a: &Label, b: &Label| a.end <= b.end && a.cost <= b.cost;
    if new.estimate < best.estimate {
        let old = std::mem::replace(best, new);
        *second = if covers(&new, &old) { *second } else { old };
    } else if !covers(best, &new) {
        *second = new;
    }
}
