//! Finding, reading and naming a batch's instances.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use prolns_shop::formats::ReadOptions;
use prolns_shop::{InputError, Instance};

/// Leaves room in a file name for a number and the longest suffix.
const NAME_BYTES: usize = 200;

/// An instance, and the name that its output files begin with.
#[derive(Clone)]
pub struct Input {
    pub name: String,
    pub instance: Arc<Instance>,
}

/// An input's name, and the input or why it cannot be read.
pub type Attempt = (String, Result<Input, InputError>);

/// Reads files and the files in folders. Each instance has a name of its own, and each file fails alone.
pub fn read_all(paths: &[PathBuf], options: &ReadOptions) -> Result<Vec<Attempt>, InputError> {
    let (mut names, mut inputs) = (Names::default(), Vec::new());
    let side_tables: Vec<PathBuf> = options.side_tables.iter().filter_map(|path| path.canonicalize().ok()).collect();
    for path in paths {
        for file in if path.is_dir() { instance_files(path)? } else { vec![path.clone()] } {
            if path.is_dir() && file.canonicalize().is_ok_and(|file| side_tables.contains(&file)) {
                continue;
            }
            let stem = file.file_stem().unwrap_or_default().to_string_lossy();
            let instances = super::reading::read(&file, options).map_or_else(
                |error| {
                    inputs.push((names.claim(&stem), Err(error)));
                    Vec::new()
                },
                |reading| reading.instances,
            );
            let are_several = instances.len() > 1;
            for instance in instances {
                let wanted = if are_several { instance.name() } else { &stem };
                let name = names.claim(wanted);
                if name != wanted {
                    tracing::warn!("{}: its results are named {name:?}", file.display());
                }
                inputs.push((name.clone(), Ok(Input { name, instance: Arc::new(instance) })));
            }
        }
    }
    Ok(inputs)
}

/// A folder's files, less the hidden ones, documents, and what Pro-LNS itself writes.
fn instance_files(folder: &Path) -> Result<Vec<PathBuf>, InputError> {
    const SKIPPED_STARTS: [&str; 7] = [".", "~$", "readme", "license", "licence", "summary.csv", "pareto.csv"];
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
