//! A schedule by machine and by job, which every report is drawn from.

use std::collections::HashMap;

use prolns_shop::{Instance, Job, Machine, Placement, Schedule};

use crate::Number;

pub(crate) struct Run<'a> {
    pub row: &'a Placement,
    /// An index into [`Outline::orders`].
    pub job: usize,
    pub minutes: f64,
    pub energy_kwh: f64,
    pub carbon_kg: f64,
}

impl Run<'_> {
    /// The planner's own number for the operation, or else its place in its job.
    pub fn label(&self) -> String {
        self.row.operation_label.clone().unwrap_or_else(|| self.row.operation.to_string())
    }
}

pub(crate) struct Lane<'a> {
    pub machine: &'a Machine,
    /// In order of start.
    pub runs: Vec<Run<'a>>,
}

impl Lane<'_> {
    /// The sums of its runs' minutes, energy and carbon.
    pub fn totals(&self) -> [f64; 3] {
        self.runs.iter().fold([0.0; 3], |[minutes, energy, carbon], run| {
            [minutes + run.minutes, energy + run.energy_kwh, carbon + run.carbon_kg]
        })
    }
}

pub(crate) struct Order<'a> {
    pub job: &'a Job,
    pub colour: String,
    pub completion: f64,
}

impl Order<'_> {
    pub fn lateness(&self) -> f64 {
        self.job.due.map_or(0.0, |due| ((self.completion - due.minutes()).max(0.0) * 1000.0).round() / 1000.0)
    }

    pub fn is_late(&self) -> bool {
        self.lateness() > 0.0
    }

    pub fn penalty(&self) -> f64 {
        self.lateness() * self.job.penalty_per_minute
    }
}

/// A schedule that has passed the checker, with its instance.
pub struct Outline<'a> {
    pub(crate) instance: &'a Instance,
    pub(crate) schedule: &'a Schedule,
    pub(crate) lanes: Vec<Lane<'a>>,
    pub(crate) orders: Vec<Order<'a>>,
}

impl<'a> Outline<'a> {
    /// Sorts the schedule's operations by machine and sums them by job.
    pub fn new(instance: &'a Instance, schedule: &'a Schedule) -> Self {
        let mut lanes: Vec<_> = instance.machines().iter().map(|machine| Lane { machine, runs: Vec::new() }).collect();
        let order = |(index, job)| Order { job, colour: job_colour(index), completion: 0.0 };
        let mut orders: Vec<_> = instance.jobs().iter().enumerate().map(order).collect();
        let jobs: HashMap<&str, usize> =
            instance.jobs().iter().zip(0..).map(|(job, index)| (&*job.name, index)).collect();
        for row in &schedule.operations {
            let Some(&job) = jobs.get(&*row.job) else { continue };
            let modes = row.operation.checked_sub(1).and_then(|index| instance.jobs()[job].operations.get(index));
            let Some(mode) = modes.into_iter().flatten().find(|mode| lanes[mode.machine].machine.name == row.machine)
            else {
                continue;
            };
            let (Lane { machine, runs }, duration) = (&mut lanes[mode.machine], mode.duration);
            runs.push(Run {
                row,
                job,
                minutes: duration.minutes(),
                energy_kwh: machine.energy_kwh(duration),
                carbon_kg: machine.carbon_kg(duration),
            });
            orders[job].completion = orders[job].completion.max(row.end);
        }
        for lane in &mut lanes {
            lane.runs.sort_by(|a, b| (a.row.start + a.row.end).total_cmp(&(b.row.start + b.row.end)));
        }
        Self { instance, schedule, lanes, orders }
    }

    /// A moment of the plan: on the calendar if the plan has one, or else in minutes.
    pub(crate) fn when(&self, minutes: impl Number) -> String {
        let minutes = minutes.get();
        let dated = self.instance.calendar_start().and_then(|start| start.plus(minutes));
        dated.map_or_else(|| minutes.to_string(), |moment| moment.to_string())
    }

    /// A width in pixels at which a typical operation has room for its label, within reason.
    pub(crate) fn comfortable_width(&self) -> f64 {
        let typical =
            self.lanes.iter().map(|lane| lane.totals()[0]).sum::<f64>() / self.schedule.operations.len() as f64;
        (48.0 * self.schedule.figures.makespan / typical.max(1e-3)).clamp(1000.0, 8000.0).round()
    }
}

/// Light enough for dark labels. The golden angle keeps neighbouring jobs' hues apart.
fn job_colour(job: usize) -> String {
    let (hue, lightness) = ((job as f64 * 137.508 + 205.0) % 360.0, [0.74, 0.83, 0.66][job % 3]);
    // Not every SVG viewer reads hsl().
    let channel = |offset: f64| {
        let k = (offset + hue / 30.0) % 12.0;
        ((lightness - 0.62 * (1.0 - lightness) * (k - 3.0).min(9.0 - k).clamp(-1.0, 1.0)) * 255.0) as u8
    };
    format!("#{:02x}{:02x}{:02x}", channel(0.0), channel(8.0), channel(4.0))
}
