//! A rough forecast of where the work will go, and so of what each machine's time is worth.
//!
//! Each job that is likely to be late spreads its penalty rate over its operations, more of it on
//! those that need busy machines. A machine's price is the sum of what is spread on it, and operations
//! lean towards the machines where their priced cost is low. A few damped rounds settle the two.
//!
//! The coefficients here and in the candidates' score come from a random search on generated shops. They
//! are part of the policy format: a change to one changes what every stored policy sees.
//!
//! Only exactly rounded arithmetic is used here and in the choice of candidates, so that the trainer
//! can replay an episode from any worker's CPU.

use crate::problem::Problem;

const ROUNDS: usize = 12;
/// Large shops get fewer rounds, to visit about this many modes in all.
const MODE_VISITS: usize = 4_000_000;

/// Times are in typical operations, and costs in typical operations' worth of carbon and tardiness.
pub(super) struct Forecast {
    pub per_tick: f64,
    pub per_cost: f64,
    /// Each mode's duration, cost above its operation's cheapest, machine, and odds of being chosen.
    pub modes: Vec<ModeForecast>,
    /// Each job's penalty rate, and the typical one.
    pub rates: Vec<f32>,
    pub typical_rate: f32,
    /// The part of its job's rate that each operation adds to prices.
    pub pressure: Vec<f32>,
    /// The expected duration of each operation and the rest of its job, plain and weighted by price.
    pub rest: Vec<f32>,
    pub priced_rest: Vec<f32>,
    pub prices: Vec<f32>,
    /// The work expected on each machine.
    pub demand: Vec<f32>,
    /// The jobs, in the order in which they deserve to enter the shop.
    pub arrivals: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct ModeForecast {
    pub machine: u32,
    pub duration: f32,
    pub carbon: f32,
    pub share: f32,
}

/// Rises smoothly from 0 to 1, through a half at 0.
pub(super) fn soft_step(x: f32) -> f32 {
    0.5 + 0.5 * x / (1.0 + x * x).sqrt()
}

/// Keeps the value of time above zero when no job can be late, which then only breaks ties.
pub(super) const LEAST_RATE: f32 = 1e-4;

impl Forecast {
    pub fn new(problem: &Problem) -> Self {
        let count = problem.operations.len();
        let carbon = problem.operations.iter().map(|operation| operation.cheapest).sum::<f64>() / count as f64;
        let unit = carbon + problem.typical_rate * problem.typical_duration;
        let (per_tick, per_cost) = (1.0 / problem.typical_duration, if unit > 1e-200 { 1.0 / unit } else { 1.0 });
        let rate = |rate: f64| (rate * problem.typical_duration * per_cost) as f32;
        let modes = problem.modes.iter().map(|mode| ModeForecast {
            machine: mode.machine,
            duration: (mode.duration as f64 * per_tick) as f32,
            carbon: ((mode.cost - problem.operations[mode.operation as usize].cheapest) * per_cost).min(1e12) as f32,
            share: 0.0,
        });
        let mut forecast = Self {
            per_tick,
            per_cost,
            modes: modes.collect(),
            rates: problem.jobs.iter().map(|job| rate(job.rate)).collect(),
            typical_rate: rate(problem.typical_rate),
            pressure: vec![0.0; count],
            rest: vec![0.0; count],
            priced_rest: vec![0.0; count],
            prices: vec![0.0; problem.machine_count()],
            demand: vec![0.0; problem.machine_count()],
            arrivals: (0..problem.jobs.len()).collect(),
        };
        for round in 0..(MODE_VISITS / problem.modes.len()).clamp(1, ROUNDS) {
            let weight = 2.0 / (round as f32 + 2.0);
            forecast.choose_modes(problem, weight);
            forecast.spread_rates(problem, weight);
        }
        forecast.sum_rests(problem);
        forecast.order_arrivals(problem);
        forecast
    }

    pub fn time(&self, ticks: i64) -> f32 {
        ((ticks as f64 * self.per_tick) as f32).min(1e15)
    }

    pub fn of(&self, problem: &Problem, operation: usize) -> &[ModeForecast] {
        &self.modes[problem.operations[operation].modes.clone()]
    }

    fn choose_modes(&mut self, problem: &Problem, weight: f32) {
        self.demand.fill(0.0);
        for operation in &problem.operations {
            let modes = &mut self.modes[operation.modes.clone()];
            let rate = 0.5 * self.rates[operation.job] + LEAST_RATE;
            let value =
                |mode: &ModeForecast| mode.carbon + (rate + 1.5 * self.prices[mode.machine as usize]) * mode.duration;
            let least = modes.iter().map(value).fold(f32::INFINITY, f32::min);
            let tolerance = 0.18 * least + rate;
            let odds = |mode: &ModeForecast| {
                let closeness = tolerance / (tolerance + value(mode) - least);
                let squared = closeness * closeness;
                squared * squared * squared * squared
            };
            let total: f32 = modes.iter().map(odds).sum();
            for mode in modes {
                mode.share += weight * (odds(mode) / total - mode.share);
                self.demand[mode.machine as usize] += mode.share * mode.duration;
            }
        }
    }

    fn spread_rates(&mut self, problem: &Problem, weight: f32) {
        self.prices.fill(0.0);
        let busiest = self.demand.iter().copied().fold(1e-6, f32::max);
        for (job, &rate) in problem.jobs.iter().zip(&self.rates) {
            let load = |operation: usize| -> f32 {
                let modes = &self.modes[problem.operations[operation].modes.clone()];
                modes.iter().map(|mode| mode.share * self.demand[mode.machine as usize]).sum()
            };
            let criticality = |operation: usize| {
                let relative = load(operation) / busiest;
                relative * relative * relative + 1e-6
            };
            let queue = job.operations.clone().map(load).fold(0.0, f32::max);
            let own = self.time(problem.operations[job.operations.start].rest);
            let lateness = 0.7 * own + 0.8 * queue - self.time(job.due - job.release);
            let spread =
                rate * soft_step(lateness / (1.0 + 0.3 * queue)) / job.operations.clone().map(criticality).sum::<f32>();
            for operation in job.operations.clone() {
                self.pressure[operation] += weight * (spread * criticality(operation) - self.pressure[operation]);
                for mode in &self.modes[problem.operations[operation].modes.clone()] {
                    self.prices[mode.machine as usize] += mode.share * self.pressure[operation];
                }
            }
        }
    }

    fn sum_rests(&mut self, problem: &Problem) {
        let mean_price = self.prices.iter().sum::<f32>() / self.prices.len() as f32 + 1e-9;
        for job in &problem.jobs {
            let (mut rest, mut priced) = (0.0, 0.0);
            for operation in job.operations.clone().rev() {
                for mode in self.of(problem, operation) {
                    rest += mode.share * mode.duration;
                    priced += mode.share * mode.duration * (0.25 + self.prices[mode.machine as usize] / mean_price);
                }
                (self.rest[operation], self.priced_rest[operation]) = (rest, priced);
            }
        }
    }

    /// Jobs are ranked by priced work for their rate. Each enters when the work ranked before it would be
    /// done, unless its release or its slack puts it later.
    fn order_arrivals(&mut self, problem: &Problem) {
        let first = |job: usize| problem.jobs[job].operations.start;
        let burden = |job: usize| self.priced_rest[first(job)] / (self.rates[job] + 1e-9);
        let mut order = std::mem::take(&mut self.arrivals);
        order.sort_by(|&a, &b| burden(a).total_cmp(&burden(b)));
        let pace = self.demand.iter().copied().fold(0.0, f32::max) / order.len() as f32;
        let mut entry = vec![0.0; order.len()];
        for (rank, &index) in order.iter().enumerate() {
            let job = &problem.jobs[index];
            let latest_start = self.time(job.due) - 2.0 * self.rest[first(index)];
            entry[index] = (self.time(job.release) + 0.5 * pace * rank as f32).max(latest_start) + 1e-3 * rank as f32;
        }
        order.sort_by(|&a, &b| entry[a].total_cmp(&entry[b]));
        self.arrivals = order;
    }
}
