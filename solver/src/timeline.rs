//! A schedule under construction: when an operation can start, and what placing it costs.

use std::ops::Range;

use crate::problem::{Problem, Ticks};

/// Operations are appended to machines one by one, each as early as its job and machine allow.
#[derive(Clone, Debug)]
pub(crate) struct Timeline {
    pub job_ready: Vec<Ticks>,
    pub machine_ready: Vec<Ticks>,
    /// Each job's first unplaced operation.
    next: Vec<usize>,
    /// The modes placed, in order.
    pub placed: Vec<u32>,
    /// Z so far.
    pub cost: f64,
}

impl Timeline {
    pub fn new(problem: &Problem) -> Self {
        let mut timeline = Self {
            job_ready: vec![0; problem.jobs.len()],
            machine_ready: vec![0; problem.machine_count()],
            next: vec![0; problem.jobs.len()],
            placed: Vec::with_capacity(problem.operations.len()),
            cost: 0.0,
        };
        timeline.reset(problem);
        timeline
    }

    pub fn reset(&mut self, problem: &Problem) {
        for (index, job) in problem.jobs.iter().enumerate() {
            self.job_ready[index] = job.release;
            self.next[index] = job.operations.start;
        }
        self.machine_ready.copy_from_slice(&problem.available_from);
        self.placed.clear();
        self.cost = 0.0;
    }

    pub fn is_complete(&self, problem: &Problem) -> bool {
        self.placed.len() == problem.operations.len()
    }

    /// The job's ready operation, unless it is finished.
    pub fn next_operation(&self, problem: &Problem, job: usize) -> Option<usize> {
        Some(self.next[job]).filter(|&next| next < problem.jobs[job].operations.end)
    }

    /// The modes of the job's ready operation; none if it is finished.
    pub fn open_modes(&self, problem: &Problem, job: usize) -> Range<usize> {
        self.next_operation(problem, job).map_or(0..0, |operation| problem.operations[operation].modes.clone())
    }

    /// Whether `mode` belongs to a ready operation.
    pub fn allows(&self, problem: &Problem, mode: usize) -> bool {
        problem.modes.get(mode).is_some_and(|m| self.next[problem.job_of_mode(mode)] == m.operation as usize)
    }

    pub fn start(&self, job: usize, machine: u32) -> Ticks {
        self.job_ready[job].max(self.machine_ready[machine as usize])
    }

    /// Places an allowed mode, and returns its start and what it added to Z.
    pub fn place(&mut self, problem: &Problem, mode: usize) -> (Ticks, f64) {
        debug_assert!(self.allows(problem, mode));
        let (chosen, job) = (problem.modes[mode], problem.job_of_mode(mode));
        let start = self.start(job, chosen.machine);
        let end = start + chosen.duration;
        self.job_ready[job] = end;
        self.machine_ready[chosen.machine as usize] = end;
        self.next[job] += 1;
        self.placed.push(mode as u32);
        let finished = self.next_operation(problem, job).is_none();
        let added = chosen.cost + if finished { problem.jobs[job].tardiness_cost(end) } else { 0.0 };
        self.cost += added;
        (start, added)
    }

    /// Starts again and places a whole valid list. Returns Z.
    pub fn replay(&mut self, problem: &Problem, modes: &[u32]) -> f64 {
        self.reset(problem);
        for &mode in modes {
            self.place(problem, mode as usize);
        }
        self.cost
    }

    pub fn makespan(&self) -> Ticks {
        self.job_ready.iter().copied().max().unwrap_or(0)
    }
}
