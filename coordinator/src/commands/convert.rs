//! `coordinator convert`.

use std::path::PathBuf;

use prolns_shop::formats::instance_to_json;
use prolns_shop::{InputError, write_atomically};

use crate::client::inputs::read_all;
use crate::client::reading::ReadArgs;

/// Print any readable input as instance JSON, with every default filled in
#[derive(clap::Args)]
#[command(after_help = "Example:\n  coordinator convert examples/classic.fjs > classic.json")]
pub struct Args {
    /// The file to read
    input: PathBuf,
    /// Write NAME.json here for each instance, as a folder or a file of several needs
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    reading: ReadArgs,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let inputs = read_all(std::slice::from_ref(&self.input), &self.reading.options()?)?;
        let inputs = inputs.into_iter().map(|(_, input)| input).collect::<Result<Vec<_>, _>>()?;
        match (&self.out, &inputs[..]) {
            (None, [only]) => crate::terminal::print(&instance_to_json(&only.instance)),
            (None, _) => Err(InputError::new("", format!("holds {} instances; give --out DIR", inputs.len()))
                .in_file(&self.input)
                .into()),
            (Some(folder), _) => {
                crate::files::prepare_folder(folder)?;
                for input in inputs {
                    write_atomically(
                        &folder.join(format!("{}.json", input.name)),
                        instance_to_json(&input.instance).as_bytes(),
                    )?;
                }
                Ok(())
            }
        }
    }
}
