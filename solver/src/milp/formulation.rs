//! The model's variables and constraints. For operations a and b of different jobs, and a machine m open to both:
//!
//! ```text
//! minimise  Σ carbon(a,m) x(a,m) + Σ rate(j) t(j)
//! Σ x(a,m) = 1          c(a) = s(a) + Σ p(a,m) x(a,m)          s(a) ≥ Σ available(m) x(a,m)
//! s(next of a) ≥ c(a)   t(j) ≥ c(last of j) − due(j)
//! s(b) ≥ c(a) − M(a,b) (3 − y(a,b) − x(a,m) − x(b,m))
//! s(a) ≥ c(b) − M(b,a) (2 + y(a,b) − x(a,m) − x(b,m))
//! ```
//!
//! The paper's last two lack the x terms, and so bind operations that run on different machines. M(a,b) is a's
//! latest end less b's earliest start, the least value that frees the row throughout both windows.

use super::model::{Column, Label, Model, Sense, Variable};
use super::windows::{Window, windows};
use crate::plan::minutes;
use crate::problem::{Problem, Ticks};
use crate::{Error, Plan};

/// HiGHS needs some gigabytes at this size.
const MOST_ORDERING_ROWS: u64 = 4_000_000;

/// Refuses a problem whose model would be too large to build.
pub fn admit(problem: &Problem) -> Result<(), Error> {
    // For each machine: the operations that may use it, and the last job to have any and how many.
    let (mut users, mut rows) = (vec![(0_u64, usize::MAX, 0_u64); problem.machine_count()], 0);
    for (index, mode) in problem.modes.iter().enumerate() {
        let ((all, last_job, own), job) = (&mut users[mode.machine as usize], problem.job_of_mode(index));
        *own = if *last_job == job { *own } else { 0 };
        rows += 2 * (*all - *own);
        (*all, *last_job, *own) = (*all + 1, job, *own + 1);
    }
    if rows <= MOST_ORDERING_ROWS {
        return Ok(());
    }
    Err(Error::Unsuited(format!(
        "its MILP would have {rows} ordering rows with {} nonzeros, and the limit is {MOST_ORDERING_ROWS} rows; \
         use the method pro-lns, whose bound needs no model",
        5 * rows
    )))
}

/// The first columns are a mode each, and then each operation's start and completion.
struct Builder<'a> {
    problem: &'a Problem,
    model: Model,
    windows: Vec<Window>,
    /// Each operation's mode, start and end in the known plan.
    known: Vec<(usize, Ticks, Ticks)>,
}

fn start_column(problem: &Problem, operation: usize) -> u32 {
    (problem.modes.len() + 2 * operation) as u32
}

fn completion_column(problem: &Problem, operation: usize) -> u32 {
    start_column(problem, operation) + 1
}

impl Model {
    /// The model that holds `known` and every better schedule, with `known` as its start.
    pub fn new(problem: &Problem, known: &Plan) -> Result<Self, Error> {
        admit(problem)?;
        let windows = windows(problem, known.objective());
        let mut builder = Builder { problem, model: Self::default(), windows, known: known.timings(problem) };
        builder.add_operations();
        builder.add_jobs();
        builder.add_orderings();
        builder.model.scale_if_tiny();
        Ok(builder.model)
    }

    /// The plan with a solution's machines and order, timed anew so that no solver's tolerance reaches it.
    pub fn plan_of(problem: &Problem, solution: &[f64]) -> Option<Plan> {
        let value = |column: u32| solution.get(column as usize).copied().filter(|value| value.is_finite());
        let mut order = Vec::with_capacity(problem.operations.len());
        for job in &problem.jobs {
            // Midpoints put an operation of no length on the right side of one that it touches.
            let mut midpoint = f64::MIN;
            for operation in job.operations.clone() {
                let ends = value(start_column(problem, operation))? + value(completion_column(problem, operation))?;
                midpoint = midpoint.max(ends / 2.0 + 0.0);
                let mut modes = problem.operations[operation].modes.clone().map(|mode| mode as u32);
                order.push((midpoint, modes.find(|&mode| value(mode).is_some_and(|chosen| chosen > 0.5))?));
            }
        }
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        Plan::new(problem, &order.into_iter().map(|(_, mode)| mode).collect::<Vec<_>>()).ok()
    }
}

impl Builder<'_> {
    fn label(&self, operation: usize) -> Label {
        let job = self.problem.operations[operation].job;
        Label(job as u32 + 1, (operation - self.problem.jobs[job].operations.start) as u32 + 1)
    }

    fn add_binary(&mut self, variable: Variable, cost: f64, start: bool) -> u32 {
        self.model.add_column(Column { variable, cost, lower: 0.0, upper: 1.0, start: f64::from(start) })
    }

    fn add_time(&mut self, variable: Variable, cost: f64, [lower, upper]: [Ticks; 2], start: Ticks) -> u32 {
        let [lower, upper, start] = [lower, upper, start].map(minutes);
        self.model.add_column(Column { variable, cost, lower, upper, start })
    }

    fn add_operations(&mut self) {
        let problem = self.problem;
        for (index, mode) in problem.modes.iter().enumerate() {
            let operation = mode.operation as usize;
            let variable = Variable::Assigned(self.label(operation), mode.machine + 1);
            self.add_binary(variable, mode.cost, self.known[operation].0 == index);
        }
        for (index, operation) in problem.operations.iter().enumerate() {
            let (Window { earliest_start, earliest_end, latest_end }, label) = (self.windows[index], self.label(index));
            let ((_, start, end), latest_start) = (self.known[index], latest_end - operation.shortest);
            let start = self.add_time(Variable::Start(label), 0.0, [earliest_start, latest_start], start);
            let end = self.add_time(Variable::Completion(label), 0.0, [earliest_end, latest_end], end);

            let modes = || operation.modes.clone().map(|mode| (mode as u32, problem.modes[mode]));
            self.model.add_row(modes().map(|(column, _)| (column, 1.0)), Sense::Equal, 1.0);
            let durations = modes().map(|(column, mode)| (column, -minutes(mode.duration)));
            self.model.add_row([(end, 1.0), (start, -1.0)].into_iter().chain(durations), Sense::Equal, 0.0);
            let waits = || {
                modes().map(|(column, mode)| (column, problem.available_from[mode.machine as usize] - earliest_start))
            };
            if waits().any(|(_, wait)| wait > 0) {
                let waits = waits().map(|(column, wait)| (column, -minutes(wait.max(0))));
                self.model.add_row([(start, 1.0)].into_iter().chain(waits), Sense::AtLeast, minutes(earliest_start));
            }
        }
    }

    fn add_jobs(&mut self) {
        let problem = self.problem;
        for (number, job) in (1..).zip(&problem.jobs) {
            let last = job.operations.end - 1;
            for operation in job.operations.start..last {
                let terms =
                    [(start_column(problem, operation + 1), 1.0), (completion_column(problem, operation), -1.0)];
                self.model.add_row(terms, Sense::AtLeast, 0.0);
            }
            let most = self.windows[last].latest_end - job.due;
            if job.rate > 0.0 && most > 0 {
                let (cost, known) = (job.rate / minutes(1), (self.known[last].2 - job.due).max(0));
                let tardiness = self.add_time(Variable::Tardiness(number), cost, [0, most], known);
                let terms = [(tardiness, 1.0), (completion_column(problem, last), -1.0)];
                self.model.add_row(terms, Sense::AtLeast, -minutes(job.due));
            }
        }
    }

    fn add_orderings(&mut self) {
        let problem = self.problem;
        // The modes of the jobs done so far, by machine.
        let (mut earlier, mut clashes) = (vec![Vec::new(); problem.machine_count()], Vec::new());
        for job in &problem.jobs {
            for second in job.operations.clone() {
                clashes.clear();
                for own in problem.operations[second].modes.clone() {
                    let rivals = earlier[problem.modes[own].machine as usize].iter();
                    clashes.extend(
                        rivals.map(|&rival: &usize| (problem.modes[rival].operation, [rival as u32, own as u32])),
                    );
                }
                clashes.sort_unstable();
                for shared in clashes.chunk_by(|a, b| a.0 == b.0) {
                    self.add_ordering(shared[0].0 as usize, second, shared.iter().map(|&(_, modes)| modes));
                }
            }
            for mode in job.operations.clone().flat_map(|operation| problem.operations[operation].modes.clone()) {
                earlier[problem.modes[mode].machine as usize].push(mode);
            }
        }
    }

    /// `shared` gives the two operations' modes on each machine that is open to both.
    fn add_ordering(&mut self, a: usize, b: usize, shared: impl Iterator<Item = [u32; 2]>) {
        let overlap =
            |first: usize, second: usize| self.windows[first].latest_end - self.windows[second].earliest_start;
        let (forward, backward) = (overlap(a, b), overlap(b, a));
        if forward <= 0 || backward <= 0 {
            return;
        }
        let variable = Variable::Before(self.label(a), self.label(b));
        let order = self.add_binary(variable, 0.0, self.known[a].2 <= self.known[b].1);
        for [on_a, on_b] in shared {
            for (first, second, overlap, sign, slack) in [(a, b, forward, -1.0, 3), (b, a, backward, 1.0, 2)] {
                let (start, end) = (start_column(self.problem, second), completion_column(self.problem, first));
                let big = minutes(overlap);
                let terms = [(start, 1.0), (end, -1.0), (order, sign * big), (on_a, -big), (on_b, -big)];
                self.model.add_row(terms, Sense::AtLeast, -minutes(slack * overlap));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use prolns_shop::Weights;
    use prolns_shop::generate::{Family, Recipe};

    use super::*;

    #[test]
    fn the_start_satisfies_the_model_and_decodes_to_its_plan() {
        for seed in 0..60 {
            let mut recipe = Recipe::sized(Family::General, 1 + seed as usize % 7, 3);
            recipe.irregular = seed % 2 == 0;
            let carbon = [0.0, 0.5, 1.0][seed as usize % 3];
            let problem = Problem::new(recipe.generate(seed).unwrap(), Weights::new(carbon, 1.0 - carbon).unwrap());
            let plan = crate::dispatch(&problem);
            let model = Model::new(&problem, &plan).unwrap();
            let start: Vec<f64> = model.columns.iter().map(|column| column.start).collect();
            assert!(model.columns.iter().all(|column| (column.lower..=column.upper).contains(&column.start)));
            for row in model.rows() {
                let excess = row.terms.iter().map(|&(at, by)| by * start[at as usize]).sum::<f64>() - row.right_side;
                assert!(excess > -1e-8 && (row.sense == Sense::AtLeast || excess < 1e-8), "seed {seed}");
            }
            let unscaled = model.start_objective() / 10_f64.powi(model.exponent);
            for objective in [unscaled, Model::plan_of(&problem, &start).unwrap().objective()] {
                assert!((objective - plan.objective()).abs() <= 1e-12 * objective, "seed {seed}");
            }
        }
    }
}
