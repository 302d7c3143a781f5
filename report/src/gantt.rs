//! The Gantt chart: a row a machine, a colour a job.

use std::collections::HashMap;

use askama::Template;
use prolns_shop::{Instance, Schedule};

use crate::axis::{Axis, Tick};
use crate::printable;

const TOP: f64 = 52.0;
const ROW: f64 = 22.0;
/// About the width of a character in a label.
const CHARACTER: f64 = 6.2;
const LONGEST_MACHINE_LABEL: usize = 28;

struct Bar {
    x: f64,
    y: f64,
    width: f64,
    colour: String,
    /// Empty if it does not fit.
    label: String,
    details: String,
    is_late: bool,
}

#[derive(Template)]
#[template(path = "gantt.svg", escape = "html")]
struct Gantt {
    title: String,
    width: f64,
    height: f64,
    left: f64,
    rows: Vec<(f64, String)>,
    ticks: Vec<Tick>,
    bars: Vec<Bar>,
}

/// Light enough for dark labels. The golden angle keeps neighbouring jobs' hues apart.
pub(crate) fn job_colour(job: usize) -> String {
    let (hue, lightness) = ((job as f64 * 137.508) % 360.0, [0.72, 0.82, 0.64][job % 3]);
    // Not every SVG viewer reads hsl().
    let channel = |offset: f64| {
        let k = (offset + hue / 30.0) % 12.0;
        ((lightness - 0.62 * (1.0 - lightness) * (k - 3.0).min(9.0 - k).clamp(-1.0, 1.0)) * 255.0) as u8
    };
    format!("#{:02x}{:02x}{:02x}", channel(0.0), channel(8.0), channel(4.0))
}

/// The chart of a schedule that has passed the checker, as an SVG document.
pub fn gantt_svg(instance: &Instance, schedule: &Schedule) -> String {
    let row_top = |index: usize| TOP + index as f64 * ROW;
    let machines: HashMap<&str, usize> =
        instance.machines().iter().zip(0..).map(|(m, index)| (&*m.name, index)).collect();
    let jobs: HashMap<&str, usize> = instance.jobs().iter().zip(0..).map(|(job, index)| (&*job.name, index)).collect();
    let mut is_late = vec![false; jobs.len()];
    for row in &schedule.operations {
        if let Some(&job) = jobs.get(&*row.job) {
            is_late[job] |= instance.jobs()[job].due.is_some_and(|due| row.end > due.minutes());
        }
    }

    let short = |name: &str| printable(name).chars().take(LONGEST_MACHINE_LABEL).collect::<String>();
    let rows: Vec<_> =
        instance.machines().iter().enumerate().map(|(index, m)| (row_top(index), short(&m.name))).collect();
    let left = 20.0 + 1.15 * CHARACTER * rows.iter().map(|(_, name)| name.chars().count()).max().unwrap_or(0) as f64;
    // Wide enough for a typical operation's label, within reason.
    let makespan = schedule.figures.makespan;
    let typical =
        schedule.operations.iter().map(|row| row.end - row.start).sum::<f64>() / schedule.operations.len() as f64;
    let width = left + (48.0 * makespan / typical.max(1e-3)).clamp(1000.0, 6000.0).round() + 24.0;
    let axis = Axis::new(0.0, makespan, left, width - 24.0);

    let bars = schedule.operations.iter().filter_map(|row| {
        let (&job, &machine) = jobs.get(&*row.job).zip(machines.get(&*row.machine))?;
        let width = ((axis.at(row.end) - axis.at(row.start)) * 100.0).round().max(100.0) / 100.0;
        let labels = [format!("{}·{}", row.job, row.operation), row.job.clone()];
        let label = labels.into_iter().find(|label| label.chars().count() as f64 * CHARACTER + 2.0 <= width);
        let late = if is_late[job] { " (the job is late)" } else { "" };
        let details =
            format!("{} operation {} on {}: {} to {}{late}", row.job, row.operation, row.machine, row.start, row.end);
        Some(Bar {
            x: axis.at(row.start),
            y: row_top(machine),
            width,
            colour: job_colour(job),
            label: printable(&label.unwrap_or_default()),
            details: printable(&details),
            is_late: is_late[job],
        })
    });
    let figures = schedule.figures;
    let title =
        format!("{}: {:.1} kg of carbon, penalty {:.1}", instance.name(), figures.carbon_kg, figures.tardiness_penalty);
    crate::render(&Gantt {
        title: printable(&title),
        height: row_top(rows.len()) + 30.0,
        ticks: axis.ticks((width / 90.0) as usize),
        bars: bars.collect(),
        width,
        left,
        rows,
    })
}
