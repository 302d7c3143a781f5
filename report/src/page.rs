//! The report: one page for a schedule, with nothing outside it.

use askama::Template;
use prolns_shop::Figures;

use crate::clock_changes::clock_changes;
use crate::comparison::{Saving, small_print};
use crate::drawing::{Drawing, Spans};
use crate::footprint::{Drawn, Footprint};
use crate::lane::{Load, family_name};
use crate::notices::Notices;
use crate::on_time::OnTimeBounds;
use crate::outline::Order;
use crate::strips::{self, Strip};
use crate::{Number, Outline};

/// As many stretches of a calendar as are worth zooming in on.
const MOST_VISIBLE: usize = 4000;
/// As many steps of power or intensity: a month of five-minute values.
const MOST_STEPS: usize = 10_000;

struct MachineRow<'a> {
    name: &'a str,
    operations: usize,
    minutes: f64,
    load: Load,
    load_percent: f64,
    /// In processing and idling.
    drawn: Drawn,
    idle_kg: f64,
    /// Of the machine that emits most.
    carbon_percent: f64,
}

#[derive(Template)]
#[template(path = "report.html")]
struct Page<'a> {
    outline: &'a Outline<'a>,
    notices: Notices<'a>,
    figures: Figures,
    drawing: Drawing<'a>,
    horizon: f64,
    strips: Vec<Strip>,
    saving: Option<Saving>,
    on_time: Option<OnTimeBounds>,
    below_carbon: String,
    below_penalty: String,
    /// The dearest first.
    late: Vec<(usize, &'a Order<'a>)>,
    machines: Vec<MachineRow<'a>>,
    /// The calendar time of minute 0 in minutes since 1970, or nothing.
    origin: String,
    zone: Option<String>,
    /// Pairs of a minute and how far the clock is ahead from then on.
    clock_changes: String,
}

impl Page<'_> {
    /// A time as a percentage of the chart's width.
    fn share(&self, minutes: impl Number) -> String {
        format!("{:.4}", 100.0 * minutes.get() / self.horizon.max(1e-3))
    }

    /// The outline of closed time, in a box that is 100 wide and 1 high.
    fn path(&self, closed: &Spans) -> String {
        closed.iter().map(|span| format!("M{0} 0H{1}V1H{0}", self.share(span.start), self.share(span.end))).collect()
    }

    fn edges(&self, pieces: &Spans) -> String {
        spaced(pieces.iter().map(|piece| (piece.start, piece.end)))
    }

    fn has_idling(&self) -> bool {
        self.machines.iter().any(|row| row.idle_kg > 0.0)
    }

    /// The columns of the machines' table that come before their energy.
    fn columns_before_energy(&self) -> usize {
        4 + usize::from(self.has_work_outside()) + 2 * usize::from(self.outline.is_floor)
    }

    fn has_work_outside(&self) -> bool {
        self.machines.iter().any(|row| row.load.outside > 0.0)
    }
}

fn spaced(pairs: impl Iterator<Item = (f64, f64)>) -> String {
    pairs.map(|(first, second)| format!("{first} {second}")).collect::<Vec<_>>().join(" ")
}

/// The page. `rule` is what the better dispatch rule achieves on the same instance. It is shown only if there is no
/// carbon-blind plan and carbon does not depend on the time.
pub fn report_html(outline: &Outline, rule: Option<Figures>) -> String {
    let figures = outline.schedule.figures;
    let mut late: Vec<_> = outline.orders.iter().enumerate().filter(|(_, order)| order.is_late()).collect();
    late.sort_by(|a, b| b.1.penalty().total_cmp(&a.1.penalty()));
    let without_site = |footprint: Footprint| footprint.processing + footprint.idle;
    let most_carbon = outline.lanes.iter().map(|lane| without_site(lane.footprint()).kg).fold(1e-300, f64::max);
    let machines = outline.lanes.iter().map(|lane| {
        let (minutes, footprint) = (lane.minutes(), lane.footprint());
        let drawn = without_site(footprint);
        let load = lane.load(figures.makespan);
        let percent = if outline.is_floor { load.percent } else { 100.0 * minutes / figures.makespan.max(1e-3) };
        MachineRow {
            name: &lane.machine.name,
            operations: lane.runs.len(),
            load_percent: percent.round(),
            load,
            carbon_percent: (100.0 * drawn.kg / most_carbon).round(),
            minutes,
            drawn,
            idle_kg: footprint.idle.kg,
        }
    });
    const SERIAL_OF_1970: f64 = 25_569.0;
    let start = outline.clock.as_ref().and_then(|clock| clock.at(0.0));
    let origin = start.map(|start| format!("{:.3}", (start.serial() - SERIAL_OF_1970) * 1440.0));
    let zone = outline.zone();
    let zoned_clock = zone.as_ref().and(outline.clock.as_ref());
    let changes = zoned_clock.into_iter().flat_map(|clock| clock_changes(clock, outline.last_completion()));
    let [below_carbon, below_penalty] = small_print(outline, rule);
    crate::render(&Page {
        below_carbon,
        below_penalty,
        saving: Saving::of(outline.schedule),
        on_time: OnTimeBounds::of(outline.schedule),
        strips: strips::strips(outline, MOST_STEPS),
        notices: Notices::new(&outline.schedule.notices),
        machines: machines.collect(),
        origin: origin.unwrap_or_default(),
        clock_changes: spaced(changes),
        drawing: Drawing::new(outline, MOST_VISIBLE),
        horizon: outline.horizon(),
        zone,
        outline,
        figures,
        late,
    })
}
