//! `coordinator verify`.

use std::path::PathBuf;

use anyhow::Context;
use prolns_shop::formats::read_schedule;

use crate::client::reading::{ReadArgs, read};

/// Check a schedule and print its figures, recomputed. The status is 1 if it is invalid
#[derive(clap::Args)]
#[command(after_help = "Example:\n  coordinator verify examples/workshop.json out/workshop.schedule.json")]
pub struct Args {
    /// The instance, in any readable format
    instance: PathBuf,
    /// The schedule JSON
    schedule: PathBuf,
    #[command(flatten)]
    reading: ReadArgs,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let (mut reading, schedule) = (read(&self.instance, &self.reading.options()?)?, read_schedule(&self.schedule)?);
        // Of a file of several instances, the schedule names its own.
        let instance = match reading.instances.iter().position(|instance| instance.name() == schedule.instance) {
            Some(index) => reading.instances.swap_remove(index),
            None => reading.only().map_err(|error| error.in_file(&self.instance))?,
        };
        let figures = prolns_shop::check(&instance, &schedule)
            .with_context(|| format!("{} is invalid for {}", self.schedule.display(), self.instance.display()))?;
        crate::terminal::print(&(serde_json::to_string_pretty(&figures)? + "\n"))
    }
}
