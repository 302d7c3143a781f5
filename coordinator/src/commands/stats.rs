//! `coordinator stats`.

use std::path::PathBuf;

use prolns_study::Results;

/// Print the paper's statistical tests of a table of results, as JSON
#[derive(clap::Args)]
#[command(after_help = "Example:\n  coordinator stats out/study/comparison.csv")]
pub struct Args {
    /// A table with the columns instance, w_carbon, method, objective, carbon_kg and tardiness_penalty
    results: PathBuf,
    /// The method that the others are compared with
    #[arg(long, value_name = "METHOD", default_value = "pro-lns")]
    reference: String,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let tests =
            Results::read(&self.results)?.test(&self.reference).map_err(|error| error.in_file(&self.results))?;
        crate::terminal::print(&(serde_json::to_string_pretty(&tests)? + "\n"))
    }
}
