//! A batch at a glance: as a page that links to each report, and as CSV.

use askama::Template;
use prolns_shop::{Figures, Schedule};

use crate::notices::Notices;
use crate::table::{Value, to_csv};

/// What is kept of a schedule once its own files are written.
#[derive(Clone, Copy)]
pub struct Solved {
    /// What it achieves.
    pub figures: Figures,
    /// Its lower bound.
    pub lower_bound: Option<f64>,
    /// Its gap, in percent.
    pub gap_percent: Option<f64>,
    /// The mixed-integer solver's bound, and the gap to it in percent.
    pub milp: Option<(f64, f64)>,
    /// `None` for a schedule kept from an earlier run.
    pub seconds: Option<f64>,
    /// How many of its notices are more than routine.
    pub notices: usize,
}

impl Solved {
    /// The figures of a schedule that took `seconds`.
    pub fn new(schedule: &Schedule, seconds: Option<f64>) -> Self {
        Self {
            figures: schedule.figures,
            lower_bound: schedule.lower_bound,
            gap_percent: schedule.gap().map(|gap| 100.0 * gap),
            milp: schedule.milp_bound.map(|bound| (bound, 100.0 * schedule.gap_to(bound))),
            seconds,
            notices: Notices::new(&schedule.notices).grave.len(),
        }
    }
}

/// One input of a batch.
pub struct Entry {
    /// Its files' names begin with this.
    pub name: String,
    /// One word.
    pub status: &'static str,
    /// Its figures, or why it has none.
    pub result: Result<Solved, String>,
}

#[derive(Template)]
#[template(path = "index.html")]
struct Index<'a> {
    entries: &'a [Entry],
}

/// The page.
pub fn index_html(entries: &[Entry]) -> String {
    crate::render(&Index { entries })
}

/// A row an input, at full precision.
pub fn summary_csv(entries: &[Entry]) -> Vec<u8> {
    let row = |Entry { name, status, result }: &Entry| {
        let of = |number: fn(&Solved) -> Option<f64>| Value::from(result.as_ref().ok().and_then(number));
        vec![
            ("instance", Value::Text(name.clone())),
            ("status", Value::Text(status.to_string())),
            ("objective", of(|solved| Some(solved.figures.objective))),
            ("lower_bound", of(|solved| solved.lower_bound)),
            ("gap_pct", of(|solved| solved.gap_percent)),
            ("carbon_kg", of(|solved| Some(solved.figures.carbon_kg))),
            ("tardiness_penalty", of(|solved| Some(solved.figures.tardiness_penalty))),
            ("energy_kwh", of(|solved| Some(solved.figures.energy_kwh))),
            ("makespan", of(|solved| Some(solved.figures.makespan))),
            ("seconds", of(|solved| solved.seconds)),
            ("error", Value::Text(result.clone().err().unwrap_or_default())),
            ("milp_bound", of(|solved| Some(solved.milp?.0))),
            ("milp_gap_pct", of(|solved| Some(solved.milp?.1))),
            ("notices", of(|solved| Some(solved.notices as f64))),
        ]
    };
    to_csv(&entries.iter().map(row).collect())
}
