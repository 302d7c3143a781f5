//! Pictures and pages: Gantt charts and line charts. Every name that a user gave is escaped.

mod axis;
mod gantt;
mod lines;

pub use gantt::gantt_svg;
pub use lines::{Chart, Series, line_charts_svg};

/// Text for a CSV cell, marked so that a spreadsheet does not take it for a formula.
pub fn inert_cell(text: &str) -> String {
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text.to_owned() }
}

/// Text that XML can hold, which allows almost no control character, even escaped.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

fn render(template: &impl askama::Template) -> String {
    template.render().expect("writing to a string cannot fail")
}
