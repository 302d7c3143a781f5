//! The Gantt chart as a picture: a row a machine, a colour a job.

use askama::Template;

use crate::axis::{Axis, Tick};
use crate::notices::Notices;
use crate::{Outline, figure, printable};

const TOP: f64 = 52.0;
const ROW: f64 = 22.0;
/// About the width of a character in a label.
const CHARACTER: f64 = 6.2;
const LONGEST_MACHINE_LABEL: usize = 28;
const RIGHT_MARGIN: f64 = 56.0;

struct Bar<'a> {
    x: f64,
    y: f64,
    width: f64,
    colour: &'a str,
    /// Empty if it does not fit.
    label: String,
    details: String,
    is_late: bool,
}

#[derive(Template)]
#[template(path = "gantt.svg", escape = "html")]
struct Gantt<'a> {
    title: String,
    notices: Notices<'a>,
    width: f64,
    height: f64,
    left: f64,
    rows: Vec<(f64, String)>,
    ticks: Vec<Tick>,
    is_dated: bool,
    bars: Vec<Bar<'a>>,
}

/// The chart as an SVG document.
pub fn gantt_svg(outline: &Outline) -> String {
    let row_top = |index: usize| TOP + index as f64 * ROW;
    let short = |name: &str| printable(name).chars().take(LONGEST_MACHINE_LABEL).collect::<String>();
    let rows: Vec<_> =
        outline.lanes.iter().enumerate().map(|(index, lane)| (row_top(index), short(&lane.machine.name))).collect();
    let left = (20.0 + 1.15 * CHARACTER * rows.iter().map(|(_, name)| name.chars().count()).max().unwrap_or(0) as f64)
        .round()
        .max(56.0);
    let (width, figures) = (left + outline.comfortable_width() + RIGHT_MARGIN, outline.schedule.figures);
    let axis = Axis::new(0.0, figures.makespan, left, width - RIGHT_MARGIN);

    let runs = outline.lanes.iter().enumerate().flat_map(|(index, lane)| lane.runs.iter().map(move |run| (index, run)));
    let bars = runs.map(|(index, run)| {
        let (row, order) = (run.row, &outline.orders[run.job]);
        let width = ((axis.at(row.end) - axis.at(row.start)) * 100.0).round().max(100.0) / 100.0;
        let labels = [format!("{}·{}", row.job, run.label()), row.job.clone()];
        let label = labels.into_iter().find(|label| label.chars().count() as f64 * CHARACTER + 2.0 <= width);
        let (start, end, late) =
            (outline.when(row.start), outline.when(row.end), if order.is_late() { " (the job is late)" } else { "" });
        Bar {
            x: axis.at(row.start),
            y: row_top(index),
            width,
            colour: &order.colour,
            label: printable(&label.unwrap_or_default()),
            details: printable(&format!(
                "{} operation {} on {}: {start} to {end}{late}",
                row.job,
                run.label(),
                row.machine
            )),
            is_late: order.is_late(),
        }
    });
    let (carbon, penalty) = (figure(figures.carbon_kg), figure(figures.tardiness_penalty));
    let (count, start) = ((width / 130.0) as usize, outline.instance.calendar_start());
    crate::render(&Gantt {
        title: printable(&format!("{}: {carbon} kg of carbon, penalty {penalty}", outline.instance.name())),
        notices: Notices::new(&outline.schedule.notices),
        height: row_top(rows.len()) + 30.0,
        ticks: start.map_or_else(|| axis.ticks(count), |start| axis.calendar_ticks(start, count)),
        is_dated: start.is_some(),
        bars: bars.collect(),
        width,
        left,
        rows,
    })
}
