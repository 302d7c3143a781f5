//! `coordinator template`.

use std::path::PathBuf;

use prolns_report::{WORKBOOK_START, example_xlsx, template_xlsx};
use prolns_shop::{InputError, write_atomically};

/// Write a commented workbook to fill in
#[derive(clap::Args)]
#[command(after_help = "Examples:
  coordinator template plan.xlsx
  coordinator template --example factory.xlsx")]
pub struct Args {
    /// The workbook to write
    #[arg(default_value = "plan.xlsx")]
    file: PathBuf,
    /// Fill it with 60 orders of an invented factory
    #[arg(long)]
    example: bool,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let refusal = |cause: &str| InputError::new("", cause).in_file(&self.file).into();
        if !self.file.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("xlsx")) {
            return Err(refusal("a spreadsheet would not open it; give a name that ends in .xlsx"));
        }
        let name = self.file.file_name().unwrap_or_default().to_string_lossy();
        let bytes = if self.example { example_xlsx(&name)? } else { template_xlsx(&name)? };
        if self.force {
            write_atomically(&self.file, &bytes)?;
        } else if !crate::files::write_if_absent(&self.file, &bytes)? {
            return Err(refusal("is there already; give another name, or --force to replace it"));
        }
        let file = self.file.display();
        tracing::info!("wrote {file}; solve it with --start \"{WORKBOOK_START}\", as its sheet \"Read me\" says");
        Ok(())
    }
}
