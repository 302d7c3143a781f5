//! The default view: the most promising actions, each described relative to the shop's own scales.
//!
//! A hand-made score picks the candidates and is the policy's prior; the network learns what to add.

use std::sync::Arc;

use super::Observation;
use super::forecast::{Forecast, LEAST_RATE, ModeForecast, soft_step};
use crate::problem::{Problem, Ticks};
use crate::timeline::Timeline;

/// The actions on offer in a state.
pub const CANDIDATES: usize = 16;
/// The numbers that describe an action. The first is the prior, which is added to its logit.
pub const FEATURES: usize = 28;

/// At most this many jobs are considered at once, or four a machine if that is more. It keeps a step's
/// cost from growing with the order book.
const POOL: usize = 128;
const PRIOR_SHARPNESS: f32 = 6.0;
/// The prior never rules a candidate out by more than this, so the network can overrule it.
const PRIOR_RANGE: f32 = 20.0;

/// A job's best or second best mode. Times count from the earliest free machine.
#[derive(Clone, Copy)]
struct Offer {
    job: usize,
    mode: usize,
    start: f32,
    /// Its priced cost above the job's best mode, and below the job's best other mode, as times.
    regret: f32,
    margin: f32,
    /// The job's claim on machines: its rate, if it is urgent, for its priced work.
    claim: f32,
    score: f32,
}

pub(super) struct Candidates {
    pub forecast: Arc<Forecast>,
    /// The forecast's prices and demand, less the operations placed.
    pub prices: Vec<f32>,
    pub demand: Vec<f32>,
    pool: Vec<usize>,
    admitted: usize,
    /// The earliest start of any job's best mode in the last state.
    pub now: Ticks,
    free_at: Vec<f32>,
    offers: Vec<Offer>,
    suitors: Vec<f32>,
}

/// Leaves small values be, and keeps all within ±4.
fn squash(x: f32) -> f32 {
    x / (1.0 + 0.25 * x.abs())
}

impl Candidates {
    pub fn new(problem: &Problem, forecast: Arc<Forecast>) -> Self {
        let admitted = POOL.max(4 * problem.machine_count()).min(problem.jobs.len());
        Self {
            prices: forecast.prices.clone(),
            demand: forecast.demand.clone(),
            pool: forecast.arrivals[..admitted].to_vec(),
            admitted,
            now: 0,
            free_at: vec![0.0; problem.machine_count()],
            offers: Vec::with_capacity(2 * admitted),
            suitors: vec![0.0; problem.machine_count()],
            forecast,
        }
    }

    /// Takes account of a mode that was just placed.
    pub fn record(&mut self, problem: &Problem, timeline: &Timeline, mode: usize) {
        let (operation, job) = (problem.modes[mode].operation as usize, problem.job_of_mode(mode));
        for mode in self.forecast.of(problem, operation) {
            let (price, demand) = (&mut self.prices[mode.machine as usize], &mut self.demand[mode.machine as usize]);
            *price = (*price - mode.share * self.forecast.pressure[operation]).max(0.0);
            *demand = (*demand - mode.share * mode.duration).max(0.0);
        }
        if timeline.next_operation(problem, job).is_none() {
            self.pool.retain(|&other| other != job);
            self.pool.extend(self.forecast.arrivals.get(self.admitted));
            self.admitted += 1;
        }
    }

    pub fn observe(&mut self, problem: &Problem, timeline: &Timeline, observation: &mut Observation) {
        let origin = self.now;
        for (free_at, &ready) in self.free_at.iter_mut().zip(&timeline.machine_ready) {
            *free_at = self.forecast.time(ready - origin);
        }
        let horizon =
            self.free_at.iter().zip(&self.demand).map(|(free, work)| free.max(0.0) + work).fold(1.0, f32::max);
        self.gather_offers(problem, timeline, horizon);
        let now = self.shortlist(problem, timeline);
        for (slot, offer) in self.offers.iter().enumerate() {
            let features = self.describe(problem, timeline, offer, origin, now, horizon);
            for (index, feature) in features.into_iter().enumerate() {
                observation.input[index * CANDIDATES + slot] = feature;
            }
            observation.offer(slot, offer.mode);
        }
    }

    /// The two modes of least priced cost, as (cost, index), for a job that is ready at `ready`.
    fn best_two(&self, modes: &[ModeForecast], ready: f32, rate: f32) -> [(f32, usize); 2] {
        let mut best = [(f32::INFINITY, 0); 2];
        for (index, mode) in modes.iter().enumerate() {
            let (free_at, price) = (self.free_at[mode.machine as usize], 0.67 * self.prices[mode.machine as usize]);
            let (wait, idle) = ((free_at - ready).max(0.0), (ready.max(0.0) - free_at.max(0.0)).clamp(0.0, 1.0));
            let cost = mode.carbon + 0.7 * rate * wait + 0.09 * price * idle + (1.4 * rate + price) * mode.duration;
            if cost < best[1].0 {
                best = if cost < best[0].0 { [(cost, index), best[0]] } else { [best[0], (cost, index)] };
            }
        }
        best
    }

    fn gather_offers(&mut self, problem: &Problem, timeline: &Timeline, horizon: f32) {
        self.offers.clear();
        self.suitors.fill(0.0);
        for &job in &self.pool {
            let Some(operation) = timeline.next_operation(problem, job) else { continue };
            let forecast = &*self.forecast;
            let (ready, rest) = (forecast.time(timeline.job_ready[job] - self.now), forecast.rest[operation]);
            let slack = forecast.time(problem.jobs[job].due - self.now) - ready.max(0.0) - rest;
            let urgency = soft_step((0.13 * rest + 0.07 * horizon - slack) / (1.0 + 0.15 * horizon));
            let rate = forecast.rates[job] * (urgency + 0.005) + LEAST_RATE;
            let claim = rate / (forecast.priced_rest[operation] + 0.85);

            let modes = forecast.of(problem, operation);
            let best = self.best_two(modes, ready, rate);
            let value_of_time = rate + 1.35 * self.prices[modes[best[0].1].machine as usize];
            let lead = ((best[1].0 - best[0].0) / value_of_time).min(1e6);
            self.suitors[modes[best[0].1].machine as usize] += 1.0;
            for ((_, index), regret, margin) in
                [(best[0], 0.0, lead), (best[1], lead, -lead)].into_iter().take(modes.len())
            {
                let start = ready.max(self.free_at[modes[index].machine as usize]);
                let mode = problem.operations[operation].modes.start + index;
                self.offers.push(Offer { job, mode, start, regret, margin, claim, score: 0.0 });
            }
        }
    }

    /// Keeps the offers of least score, in order. Returns the earliest start of a job's best mode.
    fn shortlist(&mut self, problem: &Problem, timeline: &Timeline) -> f32 {
        let firsts = self.offers.iter().filter(|offer| offer.regret == 0.0);
        let Some(&earliest) = firsts.min_by(|a, b| a.start.total_cmp(&b.start)) else { return 0.0 };
        self.now = timeline.start(earliest.job, problem.modes[earliest.mode].machine);
        let typical = self.offers.iter().map(|offer| offer.claim).sum::<f32>() / self.offers.len() as f32;
        for offer in &mut self.offers {
            offer.claim /= offer.claim + typical;
            let mode = self.forecast.modes[offer.mode];
            let idle = offer.start - self.free_at[mode.machine as usize].max(earliest.start);
            offer.score = offer.start - earliest.start + 0.14 * mode.duration + 2.3 * offer.regret + 0.07 * idle
                - 1.1 * offer.claim
                - 0.08 * offer.margin.clamp(0.0, 2.0);
        }
        let by_score = |a: &Offer, b: &Offer| a.score.total_cmp(&b.score).then(a.mode.cmp(&b.mode));
        if self.offers.len() > CANDIDATES {
            self.offers.select_nth_unstable_by(CANDIDATES, by_score);
            self.offers.truncate(CANDIDATES);
        }
        self.offers.sort_unstable_by(by_score);
        earliest.start
    }

    fn describe(
        &self,
        problem: &Problem,
        timeline: &Timeline,
        offer: &Offer,
        origin: Ticks,
        now: f32,
        horizon: f32,
    ) -> [f32; FEATURES] {
        let forecast = &*self.forecast;
        let (job, mode) = (&problem.jobs[offer.job], forecast.modes[offer.mode]);
        let (operation, machine) = (problem.modes[offer.mode].operation as usize, mode.machine as usize);
        let (end, following) = (offer.start + mode.duration, job.operations.end - operation - 1);
        let rest = if following > 0 { forecast.rest[operation + 1] } else { 0.0 };
        let due = if job.rate > 0.0 { forecast.time(job.due - origin) } else { 1e6 };
        let slack = due - end - rest;
        let unit_rate = forecast.typical_rate + LEAST_RATE;

        let (mut next_wait, mut next_price) = (0.0, 0.0);
        if following > 0 {
            let modes = forecast.of(problem, operation + 1);
            let next = modes[self.best_two(modes, end, forecast.rates[offer.job] + LEAST_RATE)[0].1].machine as usize;
            (next_wait, next_price) = (self.free_at[next] - end, self.prices[next]);
        }
        let delayed = self.offers.iter().filter(|other| {
            other.job != offer.job && other.start < end && forecast.modes[other.mode].machine == mode.machine
        });
        let (rival_claim, harm) = delayed.fold((0.0_f32, 0.0_f32), |(claim, harm), other| {
            (claim.max(other.claim), harm.max(other.claim * (end - other.start).min(other.margin)))
        });

        [
            (PRIOR_SHARPNESS * (self.offers[0].score - offer.score)).max(-PRIOR_RANGE),
            squash(2.0 * (offer.start - now)),
            squash(mode.duration - 1.0),
            squash(2.0 * (mode.duration - forecast.time(problem.operations[operation].shortest))),
            squash(mode.carbon / unit_rate),
            squash(3.0 * offer.regret),
            squash(2.0 * offer.margin),
            squash(2.0 * (offer.start - self.free_at[machine].max(now))),
            squash(0.5 * (offer.start - forecast.time(timeline.job_ready[offer.job] - origin))),
            squash(0.4 * slack),
            squash(2.0 * slack / (rest + 1.0)),
            squash(0.3 * rest),
            squash(0.3 * following as f32),
            f32::from(following == 0),
            f32::from(operation == job.operations.start),
            6.0 * (offer.claim - 0.5),
            squash(forecast.rates[offer.job] / unit_rate - 1.0),
            squash(0.5 * self.prices[machine] / unit_rate),
            4.0 * ((self.free_at[machine].max(0.0) + self.demand[machine]) / horizon - 0.6),
            squash(next_wait),
            squash(0.5 * next_price / unit_rate),
            4.0 * (forecast.typical_rate - 0.5),
            squash(0.1 * horizon),
            squash(0.4 * self.suitors[machine]),
            4.0 * rival_claim,
            squash(4.0 * harm),
            squash(0.3 * forecast.priced_rest[operation]),
            squash(2.0 * (due - now) / horizon),
        ]
    }
}
