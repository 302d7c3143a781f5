//! `coordinator convert`.

use std::path::PathBuf;

use prolns_shop::formats::instance_to_json;

use crate::client::inputs::ReadArgs;

/// Print any readable input as instance JSON, with every default filled in
#[derive(clap::Args)]
#[command(after_help = "Example:\n  coordinator convert examples/classic.fjs > classic.json")]
pub struct Args {
    /// The file to read
    input: PathBuf,
    #[command(flatten)]
    reading: ReadArgs,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        crate::terminal::print(&instance_to_json(&self.reading.read(&self.input)?))
    }
}
