use std::collections::{BTreeMap, BTreeSet};

use rand::seq::IteratorRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{LIGHT, Lane, Queue, THREAD, TRIES, TaskId, WorkerId};

#[derive(Debug, PartialEq)]
enum Fate {
    Done,
    GivenUp,
    Withdrawn,
}

/// What the queue should hold, kept the plain way.
#[derive(Default)]
struct Model {
    queue: Queue<usize>,
    /// Each task's id, load and losses.
    tasks: Vec<(TaskId, usize, u32)>,
    fates: BTreeMap<usize, Fate>,
    /// Each worker's threads and tasks.
    workers: BTreeMap<WorkerId, (usize, BTreeSet<usize>)>,
}

impl Model {
    fn settle(&mut self, task: usize, fate: Fate) {
        assert_eq!(self.fates.insert(task, fate), None, "task {task} ended twice");
    }

    fn assign_all(&mut self) {
        while let Some((worker, _, &task)) = self.queue.assign(true) {
            assert!(!self.fates.contains_key(&task) && self.workers.values().all(|(_, held)| !held.contains(&task)));
            let (threads, held) = self.workers.get_mut(&worker).unwrap();
            held.insert(task);
            assert!(held.iter().map(|&task| self.tasks[task].1).sum::<usize>() <= *threads * THREAD);
            assert!(
                held.len() == 1 || held.iter().all(|&task| self.tasks[task].2 < TRIES - 1),
                "a suspect has company"
            );
        }
    }

    fn report(&mut self, worker: WorkerId, task: usize) {
        let held = self.workers.get_mut(&worker).is_some_and(|(_, held)| held.remove(&task));
        let wanted = held && !self.fates.contains_key(&task);
        assert_eq!(self.queue.complete(worker, self.tasks[task].0), wanted.then_some(task));
        if wanted {
            self.settle(task, Fate::Done);
        }
    }

    fn leave(&mut self, worker: WorkerId) {
        let held = self.workers.remove(&worker).unwrap_or_default().1;
        held.iter().for_each(|&task| self.tasks[task].2 += 1);
        let doomed: BTreeSet<_> =
            held.into_iter().filter(|task| self.tasks[*task].2 == TRIES && !self.fates.contains_key(task)).collect();
        assert_eq!(BTreeSet::from_iter(self.queue.leave(worker)), doomed);
        doomed.into_iter().for_each(|task| self.settle(task, Fate::GivenUp));
    }

    fn join(&mut self, worker: WorkerId, threads: usize) {
        self.queue.join(worker, threads);
        self.workers.insert(worker, (threads, BTreeSet::new()));
    }

    fn leases(&self) -> Vec<(WorkerId, usize)> {
        self.workers.iter().flat_map(|(&worker, (_, held))| held.iter().map(move |&task| (worker, task))).collect()
    }
}

#[test]
fn every_task_ends_exactly_once_in_any_order_of_events() {
    let mut given_up = 0;
    for seed in 0..3000 {
        let (rng, mut model) = (&mut Xoshiro256PlusPlus::seed_from_u64(seed), Model::default());
        for step in 0..80 {
            let (any_task, any_worker) =
                ((0..model.tasks.len()).choose(rng), model.workers.keys().copied().choose(rng));
            match (rng.random_range(0..12), any_task, any_worker) {
                (0..3, ..) => {
                    let load = if rng.random() { THREAD } else { LIGHT };
                    let id = model.queue.push(
                        Lane(rng.random_range(0..3)),
                        load,
                        any_worker.filter(|_| rng.random()),
                        model.tasks.len(),
                    );
                    model.tasks.push((id, load, 0));
                }
                (3..5, ..) => model.join(WorkerId(step), rng.random_range(1..3)),
                (5..8, _, Some(worker)) => model.leave(worker),
                // Late, repeated, or from a worker that never held the task.
                (8, Some(task), _) => model.report(WorkerId(rng.random_range(0..=step)), task),
                (9, Some(task), _) if !model.fates.contains_key(&task) => {
                    model.queue.withdraw(model.tasks[task].0);
                    model.settle(task, Fate::Withdrawn);
                }
                _ => model
                    .leases()
                    .into_iter()
                    .choose(rng)
                    .into_iter()
                    .for_each(|(worker, task)| model.report(worker, task)),
            }
            model.assign_all();
        }
        model.join(WorkerId(u64::MAX), 1);
        model.assign_all();
        while let Some(&(worker, task)) = model.leases().first() {
            model.report(worker, task);
            model.assign_all();
        }
        assert!(model.fates.len() == model.tasks.len() && model.queue.tasks.is_empty(), "seed {seed}");
        given_up += model.fates.values().filter(|&fate| *fate == Fate::GivenUp).count();
    }
    assert!(given_up > 100, "the orders hardly reach a third loss");
}

#[test]
fn lanes_take_turns() {
    let mut queue = Queue::default();
    for (lane, task) in [(1, 'a'), (1, 'b'), (1, 'c'), (2, 'x'), (2, 'y')] {
        queue.push(Lane(lane), THREAD, None, task);
    }
    queue.join(WorkerId(0), 9);
    assert_eq!(String::from_iter(std::iter::from_fn(|| queue.assign(true).map(|(_, _, &task)| task))), "axbyc");
}

#[test]
fn a_task_goes_to_the_worker_that_it_prefers_but_does_not_wait_for_it() {
    let mut queue = Queue::default();
    for (worker, threads) in [(0, 1), (1, 2), (2, 1)] {
        queue.join(WorkerId(worker), threads);
    }
    for preferred in [2, 2, 7, 2, 2] {
        queue.push(Lane(0), THREAD, Some(WorkerId(preferred)), ());
    }
    assert_eq!(Vec::from_iter(std::iter::from_fn(|| queue.assign(true).map(|(worker, ..)| worker.0))), [2, 1, 0, 1]);
}
