//! The report: one page for a schedule, with nothing outside it.

use askama::Template;
use prolns_shop::Figures;

use crate::notices::Notices;
use crate::outline::Order;
use crate::{Number, Outline, figure};

struct MachineRow<'a> {
    name: &'a str,
    operations: usize,
    minutes: f64,
    load_percent: f64,
    energy_kwh: f64,
    carbon_kg: f64,
    /// Of the machine that emits most.
    carbon_percent: f64,
}

#[derive(Template)]
#[template(path = "report.html")]
struct Page<'a> {
    outline: &'a Outline<'a>,
    notices: Notices<'a>,
    figures: Figures,
    carbon_against_rule: String,
    penalty_against_rule: String,
    /// The dearest first.
    late: Vec<(usize, &'a Order<'a>)>,
    machines: Vec<MachineRow<'a>>,
    /// The calendar time of minute 0 in minutes since 1970, or nothing.
    origin: String,
}

impl Page<'_> {
    /// A time as a percentage of the makespan.
    fn share(&self, minutes: impl Number) -> String {
        format!("{:.4}", 100.0 * minutes.get() / self.figures.makespan.max(1e-3))
    }
}

fn against_rule(ours: f64, rule: Option<f64>) -> String {
    match rule {
        None => String::new(),
        Some(rule) if (ours - rule).abs() <= 1e-9 * rule => "the same as the dispatch rule".into(),
        Some(0.0) => "the dispatch rule has none".into(),
        Some(rule) => {
            let side = if ours < rule { "below" } else { "above" };
            format!("{:.1}% {side} the dispatch rule’s {}", 100.0 * (ours / rule - 1.0).abs(), figure(rule))
        }
    }
}

/// The page. `rule` is what the dispatch rule achieves on the same instance.
pub fn report_html(outline: &Outline, rule: Option<Figures>) -> String {
    let figures = outline.schedule.figures;
    let mut late: Vec<_> = outline.orders.iter().enumerate().filter(|(_, order)| order.is_late()).collect();
    late.sort_by(|a, b| b.1.penalty().total_cmp(&a.1.penalty()));
    let most_carbon = outline.lanes.iter().map(|lane| lane.totals()[2]).fold(1e-300, f64::max);
    let machines = outline.lanes.iter().map(|lane| {
        let [minutes, energy_kwh, carbon_kg] = lane.totals();
        MachineRow {
            name: &lane.machine.name,
            operations: lane.runs.len(),
            load_percent: (100.0 * minutes / figures.makespan.max(1e-3)).round(),
            carbon_percent: (100.0 * carbon_kg / most_carbon).round(),
            minutes,
            energy_kwh,
            carbon_kg,
        }
    });
    const SERIAL_OF_1970: f64 = 25_569.0;
    let origin =
        outline.instance.calendar_start().map(|start| format!("{:.3}", (start.serial() - SERIAL_OF_1970) * 1440.0));
    crate::render(&Page {
        carbon_against_rule: against_rule(figures.carbon_kg, rule.map(|rule| rule.carbon_kg)),
        penalty_against_rule: against_rule(figures.tardiness_penalty, rule.map(|rule| rule.tardiness_penalty)),
        notices: Notices::new(&outline.schedule.notices),
        machines: machines.collect(),
        origin: origin.unwrap_or_default(),
        outline,
        figures,
        late,
    })
}
