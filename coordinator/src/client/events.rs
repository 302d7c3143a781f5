//! What `solve --events` prints for the Python package: a line of JSON an event. Packages and binaries of different
//! releases meet, so keys may be added and none may change.

use std::sync::atomic::{AtomicBool, Ordering};

use prolns_shop::Question;
use serde::Serialize;

static ARE_WANTED: AtomicBool = AtomicBool::new(false);

#[derive(Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Event<'a> {
    Progress {
        share: f64,
        message: &'a str,
    },
    /// Its files are whole, and begin with this name.
    Solved {
        name: &'a str,
    },
    Failed {
        name: &'a str,
        reason: &'a str,
        questions: &'a [Question],
    },
}

pub fn start() {
    ARE_WANTED.store(true, Ordering::Relaxed);
}

pub fn are_wanted() -> bool {
    ARE_WANTED.load(Ordering::Relaxed)
}

impl Event<'_> {
    pub fn emit(&self) {
        if are_wanted() {
            // The exit status still tells of a failure if nobody reads this.
            let _ = crate::terminal::print(&(serde_json::to_string(self).expect("it is plain data") + "\n"));
        }
    }
}
