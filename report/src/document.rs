//! A page of prose, tables and pictures, with nothing outside it.

use askama::Template;

use crate::table::{Table, Value};

/// A part of the page.
pub enum Block {
    /// Begins a section.
    Heading(String),
    /// A paragraph.
    Text(String),
    /// Names and what they stand for.
    Facts(Vec<(String, String)>),
    /// Rounded figures.
    Table {
        /// The CSV file beside the page that has them in full.
        file: &'static str,
        /// The figures.
        rows: Table,
    },
    /// A chart.
    Picture {
        /// Shown even while it is folded away.
        caption: String,
        /// From this crate, which has escaped its text.
        svg: String,
        /// Whether it starts unfolded.
        is_open: bool,
    },
}

#[derive(Template)]
#[template(path = "document.html")]
struct Document<'a> {
    title: &'a str,
    blocks: &'a [Block],
}

/// The page.
pub fn document_html(title: &str, blocks: &[Block]) -> String {
    crate::render(&Document { title, blocks })
}
