//! Finding, reading and naming a batch's instances.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use prolns_shop::formats::{ReadOptions, read_instance};
use prolns_shop::{InputError, Instance};

/// Leaves room in a file name for a number and the longest suffix.
const NAME_BYTES: usize = 200;

/// An instance, and the name that its output files begin with.
#[derive(Clone)]
pub struct Input {
    pub name: String,
    pub instance: Arc<Instance>,
}

#[derive(Default, clap::Args)]
#[command(next_help_heading = "Reading")]
pub struct ReadArgs {
    /// FJSP text: seeds the drawn powers and due dates
    #[arg(long, value_name = "N", default_value_t = 0)]
    extension_seed: u64,
    /// FJSP text: a job is due at this multiple of the sum of its longest times [default: drawn from 0.5 to 1.5]
    #[arg(long, value_name = "THETA")]
    tightness: Option<f64>,
    /// FJSP text: draw the tightness once a job, in place of once an instance
    #[arg(long)]
    tightness_per_job: bool,
    /// FJSP text: the id of the first machine [default: as the ids in use show, or else 1]
    #[arg(long, value_name = "0|1", value_parser = clap::value_parser!(u8).range(0..=1))]
    first_machine: Option<u8>,
}

impl ReadArgs {
    /// Reads one file, and warns of whatever was assumed.
    pub fn read(&self, path: &Path) -> Result<Instance, InputError> {
        let mut options = ReadOptions::default();
        options.extension.seed = self.extension_seed;
        options.extension.tightness = self.tightness;
        options.extension.tightness_per_job = self.tightness_per_job;
        options.first_machine = self.first_machine.map(usize::from);
        let reading = read_instance(path, &options)?;
        for note in &reading.notes {
            tracing::warn!("{}: {note}", path.display());
        }
        Ok(reading.instance)
    }

    /// Reads files and the files in folders. Each has a name of its own, and fails alone.
    pub fn read_all(&self, paths: &[PathBuf]) -> Result<Vec<(String, Result<Input, InputError>)>, InputError> {
        let (mut names, mut inputs) = (Names::default(), Vec::new());
        for path in paths {
            for file in if path.is_dir() { instance_files(path)? } else { vec![path.clone()] } {
                let stem = file.file_stem().unwrap_or_default().to_string_lossy();
                let name = names.claim(&stem);
                if name != stem {
                    tracing::warn!("{}: its results are named {name:?}", file.display());
                }
                let input = self.read(&file).map(|instance| Input { name: name.clone(), instance: Arc::new(instance) });
                inputs.push((name, input));
            }
        }
        Ok(inputs)
    }
}

/// A folder's files, less the hidden ones, documents, and what Pro-LNS itself writes.
fn instance_files(folder: &Path) -> Result<Vec<PathBuf>, InputError> {
    const SKIPPED_STARTS: [&str; 6] = [".", "~$", "readme", "license", "licence", "summary.csv"];
    const SKIPPED_ENDS: [&str; 10] =
        [".md", ".html", ".svg", ".png", ".pdf", ".py", ".sh", ".toml", ".safetensors", "~"];
    let mut files = crate::files::entries(folder)?;
    files.retain(|path| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let skipped = SKIPPED_STARTS.iter().any(|start| name.starts_with(start))
            || SKIPPED_ENDS.iter().any(|end| name.ends_with(end))
            || name.contains(".schedule.");
        !skipped && !path.is_dir()
    });
    if files.is_empty() {
        return Err(
            InputError::new("", "the folder holds no instance files; subfolders are not searched").in_file(folder)
        );
    }
    Ok(files)
}

/// Hands out names that are safe as the start of a file name, and distinct on any file system.
#[derive(Default)]
pub struct Names(HashSet<String>);

impl Names {
    pub fn claim(&mut self, wanted: &str) -> String {
        let safe = wanted.replace(|c: char| c.is_control() || matches!(c, '/' | '\\'), "_");
        let safe = safe.trim_start_matches('.');
        let base = if safe.is_empty() { "instance" } else { &safe[..safe.floor_char_boundary(NAME_BYTES)] };
        let mut candidates =
            std::iter::once(base.to_owned()).chain((2..).map(|number: usize| format!("{base}-{number}")));
        candidates.find(|name| self.0.insert(name.to_lowercase())).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::Names;

    #[test]
    fn names_stay_inside_the_folder_and_apart() {
        let mut names = Names::default();
        let claimed = ["week", "Week", "week-2", "../../etc/passwd", "..", ""].map(|wanted| names.claim(wanted));
        assert_eq!(claimed, ["week", "Week-2", "week-2-2", "_.._etc_passwd", "instance", "instance-2"]);
        assert_eq!(names.claim(&"é".repeat(200)).len(), 200);
    }
}
