//! The cheapest route of a job's consecutive operations through the machines' free gaps, by dynamic programming.
//!
//! In each gap an operation may start as early or as late as it can, when its job is ready, or at a few times between.
//! Of the routes so far, only those are kept that no other beats both on time and on cost.

use std::ops::Range;

use crate::ids::{Id, Ids, ModeId, OperationId};
use crate::incremental::draft::Draft;
use crate::incremental::sequences::Node;
use crate::problem::Ticks;

/// So many modes are tried, the present one among them, and so many gaps on each one's machine.
const MODES: usize = 4;
const GAPS: usize = 64;
/// Starts are sampled about this many typical operations apart, but no more often than so many times in a window.
const SPACING: f64 = 1.0;
const SAMPLES: Ticks = 40;
/// The most of a quest's rates, as shares of what is at stake in a typical operation.
const THRIFT: f64 = 1.5;
const COURTESY: f64 = 0.8;
/// The odds that a route may push other operations, and by how many typical ones at most.
const PUSH: f64 = 0.2;
const OVERLAP: f64 = 2.0;
/// A mode's cost is raised by up to this many temperatures, by lot.
const NOISE: f64 = 1.5;
/// The most routes that are kept up to one operation.
const MOST_LABELS: usize = 32;

/// A route up to some operation.
#[derive(Clone, Copy, Default)]
struct Label {
    job_ready: Ticks,
    cost: f64,
    start: Ticks,
    mode: ModeId,
    /// Where the route up to the operation before is kept.
    parent: usize,
}

pub(in crate::incremental) struct Router {
    /// Those of each operation in turn, which end ever later and cost ever less.
    labels: Vec<Label>,
    /// Those of the operation in hand.
    front: Vec<Label>,
}

impl Router {
    pub fn new(longest_job: usize) -> Self {
        Self { labels: Vec::with_capacity(longest_job * MOST_LABELS + 1), front: Vec::with_capacity(MOST_LABELS + 1) }
    }

    #[inline(always)]
    fn is_beaten(&self, job_ready: Ticks, cost: f64) -> bool {
        self.front.iter().rev().find(|label| label.job_ready <= job_ready).is_some_and(|label| label.cost <= cost)
    }

    fn offer(&mut self, label: Label) {
        if self.is_beaten(label.job_ready, label.cost) {
            return;
        }
        self.front.retain(|other| other.job_ready < label.job_ready || other.cost < label.cost);
        self.front.insert(self.front.partition_point(|other| other.job_ready < label.job_ready), label);
        if self.front.len() > MOST_LABELS {
            self.front.remove(MOST_LABELS / 2);
        }
    }
}

/// What one route goes by. The rates are in Z for each tick.
struct Quest {
    /// On the machines' time that it takes, with the set-ups that it adds.
    thrift: f64,
    /// On the delay to the operations that it pushes.
    courtesy: f64,
    /// By how much it may overlap the next operation on a machine.
    overlap: Ticks,
    spacing: Ticks,
    /// The labels of the operation before, and the starts that the one in hand may have.
    parents: Range<usize>,
    starts: Range<Ticks>,
    /// Whether that is the route's last.
    is_last: bool,
    makespan: Ticks,
}

/// A gap on a mode's machine.
struct Gap {
    mode: ModeId,
    before: Node,
    after: OperationId,
    /// What the mode costs whenever it starts, less what `after` costs with the gap empty.
    fixed_cost: Option<f64>,
    of_mode: f64,
}

impl Draft<'_, '_> {
    /// Lists removed `operations` again, within `times`. Returns whether there was room.
    pub(super) fn route(&mut self, operations: Ids<OperationId>, times: Range<Ticks>) -> bool {
        let problem = self.problem;
        let mut quest = self.draw_quest(times.end - times.start);
        let ready = self.sequences.ready(operations.first());
        self.router.labels.clear();
        self.router.labels.push(Label { job_ready: ready, ..Label::default() });
        let after_last = problem.operations[operations.last()].rest - problem.operations[operations.last()].shortest;
        let successor = operations.last().next();
        let latest = if self.sequences.node(operations.last()).is_last {
            Ticks::MAX
        } else {
            self.sequences.node(successor).key
        };
        for operation in operations {
            let first = self.router.labels[quest.parents.start].job_ready.max(times.start);
            let last = (times.end - (problem.operations[operation].rest - after_last)).max(first);
            (quest.starts, quest.is_last) =
                (first..last.min(latest).min(self.sequences.window.end - 1) + 1, operation == operations.last());
            self.try_modes(operation, &quest);
            if self.router.front.is_empty() {
                return false;
            }
            quest.parents = self.router.labels.len()..self.router.labels.len() + self.router.front.len();
            self.router.labels.append(&mut self.router.front);
        }
        self.holds = true;
        self.follow(quest.parents.end - 1);
        latest >= self.sequences.node(operations.last()).key
    }

    fn draw_quest(&mut self, length: Ticks) -> Quest {
        let per_tick = |cost: f64| cost / self.problem.typical_duration;
        let (time, unit) = (per_tick(self.climate.time), per_tick(self.climate.unit()));
        let step = self.problem.power().map_or(1, |power| power.intensity.step());
        let spacing = self.problem.ticks_of(SPACING * (0.5 + self.random.unit())).max(length / SAMPLES).max(1);
        Quest {
            thrift: time * THRIFT * self.random.unit(),
            courtesy: unit * COURTESY * self.random.unit(),
            overlap: if self.random.chance(PUSH) { self.up_to(OVERLAP) } else { 0 },
            spacing: if step <= 2 * spacing { (spacing + step / 2) / step * step } else { self.on_time_step(spacing) }
                .max(spacing.min(step)),
            parents: 0..1,
            starts: 0..0,
            is_last: false,
            makespan: if self.sequences.has_site { self.sequences.makespan() } else { Ticks::MAX },
        }
    }

    /// Lists the operations of the route that ends in this label.
    fn follow(&mut self, index: usize) {
        if index > 0 {
            let Label { mode, start, parent, .. } = self.router.labels[index];
            self.follow(parent);
            self.insert_at(mode, start);
        }
    }

    fn try_modes(&mut self, operation: OperationId, quest: &Quest) {
        let mut tried = [self.sequences.node(operation).mode; MODES];
        for index in 0..MODES {
            let mode = if index == 0 { tried[0] } else { self.draw_mode(operation) };
            if !tried[..index].contains(&mode) {
                self.try_gaps(mode, quest);
            }
            tried[index] = mode;
        }
    }

    fn try_gaps(&mut self, mode: ModeId, quest: &Quest) {
        let own = self.problem.modes[mode];
        let of_mode = quest.thrift * own.duration as f64 + NOISE * self.temperature * self.random.unit();
        let mut after = self.sequences.first_from(own.machine, quest.starts.start);
        self.timings += 3;
        for _ in 0..GAPS {
            let next = self.sequences.node(after);
            let (before, later) = (self.sequences.node(next.before), next.after);
            let first = before.timing.machine.free.max(quest.starts.start);
            let is_open_ended = !self.sequences.is_operation(after);
            if first >= quest.starts.end {
                return;
            } else if is_open_ended || first + own.duration <= next.timing.start + quest.overlap {
                self.try_starts(&mut Gap { mode, before: *before, after, fixed_cost: None, of_mode }, first, quest);
            }
            if is_open_ended {
                return;
            }
            after = later;
        }
    }

    fn try_starts(&mut self, gap: &mut Gap, first: Ticks, quest: &Quest) {
        let (problem, machine) = (self.problem, self.problem.modes[gap.mode].machine);
        self.try_start(gap, first, quest);
        let mut end = quest.starts.end;
        if self.sequences.is_operation(gap.after) {
            let next = self.sequences.node(gap.after);
            let free =
                problem.before_working(machine, next.timing.start, problem.setup(problem.family(gap.mode), next.mode));
            let last = problem.latest_start(gap.mode, free);
            if first < last && last < end {
                self.try_start(gap, last, quest);
            }
            end = end.min(last);
        }
        for parent in quest.parents.clone() {
            let ready = self.router.labels[parent].job_ready;
            if first < ready && ready < end {
                self.try_start(gap, ready, quest);
            }
        }
        let mut sample = first;
        while self.sequences.has_grid && sample + quest.spacing / 2 < end {
            sample = problem.next_open(machine, (sample / quest.spacing + 1) * quest.spacing);
            if sample < end {
                self.try_start(gap, sample, quest);
            }
        }
    }

    #[inline(always)]
    fn try_start(&mut self, gap: &mut Gap, start: Ticks, quest: &Quest) {
        let (problem, own) = (self.problem, &self.problem.modes[gap.mode]);
        let parents = &self.router.labels[quest.parents.clone()];
        let parent = parents.iter().rposition(|label| label.job_ready <= start).unwrap_or(0);
        let so_far = parents[parent].cost + gap.of_mode;
        self.timings += 1;
        // Most starts are beaten on their processing alone, which is quicker to estimate.
        let estimate = problem.power().map_or(own.cost, |power| power.unpaused(gap.mode, own, start));
        if self.router.is_beaten(start + own.duration + problem.wait_after(own.operation), so_far + estimate) {
            return;
        }
        self.timings += 4;
        let timing = problem.time(gap.mode, start, gap.before.timing.machine);
        if timing.start >= quest.starts.end {
            return;
        }
        let family = gap.before.timing.machine.family;
        let mut cost = so_far + timing.cost + quest.thrift * problem.setup(family, gap.mode) as f64;
        if self.sequences.is_operation(gap.after) {
            let next = self.sequences.node(gap.after);
            let (old, again) = (next.timing.start, problem.time(next.mode, next.timing.start, timing.machine));
            if timing.start > old {
                return;
            }
            cost += again.cost + quest.courtesy * (again.start - old) as f64;
            cost += self.margins.of[gap.after].cost_of_delay(old, again.start);
            cost += quest.thrift
                * (problem.setup(timing.machine.family, next.mode) - problem.setup(family, next.mode)) as f64;
            cost +=
                *gap.fixed_cost.get_or_insert_with(|| -problem.time(next.mode, old, gap.before.timing.machine).cost);
        }
        if quest.is_last {
            let node = self.sequences.node(own.operation);
            cost += if node.is_last {
                let site = problem.power().map_or(0.0, |power| power.site(quest.makespan..timing.end));
                problem.jobs[node.job].tardiness_cost(timing.job_ready) + site
            } else {
                let old = self.sequences.node(own.operation.next()).timing.start;
                quest.courtesy * (timing.job_ready - old).max(0) as f64
                    + self.margins.of[own.operation.next()].cost_of_delay(old, timing.job_ready)
            };
        }
        let parent = quest.parents.start + parent;
        self.router.offer(Label { job_ready: timing.job_ready, cost, start: timing.start, mode: gap.mode, parent });
    }
}
