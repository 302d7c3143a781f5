//! Small file operations whose errors name the path.

use std::fs::{Metadata, Permissions};
use std::io::{ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use prolns_shop::{Draft, InputError};

pub fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Creates a folder to write in, or clears it of what a killed run left half written.
pub fn prepare_folder(path: &Path) -> anyhow::Result<()> {
    std::fs::create_dir_all(path).with_context(|| format!("cannot create the folder {}", path.display()))?;
    Draft::remove_abandoned(path);
    Ok(())
}

/// A file that is to be written. It keeps the permissions that it has now, even if it is removed as outdated first.
#[derive(Clone)]
pub struct Target {
    pub path: PathBuf,
    model: Option<Metadata>,
}

impl Target {
    pub fn new(path: PathBuf) -> Self {
        Self { model: path.metadata().ok(), path }
    }

    /// If it is not there, it takes the permissions of `source`, whose content it shows.
    pub fn or_like(self, source: &Self) -> Self {
        Self { model: self.model.or_else(|| source.model.clone()), ..self }
    }

    pub fn write(&self, bytes: &[u8]) -> anyhow::Result<()> {
        self.supersede(bytes, [])
    }

    /// Replaces the file, and removes the `outdated` ones that were made from the old. If it cannot be written they all
    /// stay, and at no moment does it stand beside any of them.
    pub fn supersede(&self, bytes: &[u8], outdated: impl IntoIterator<Item = PathBuf>) -> anyhow::Result<()> {
        let draft = Draft::like(&self.path, bytes, self.model.as_ref())?;
        remove_outdated(outdated)?;
        Ok(draft.publish()?)
    }
}

/// Writes a whole file in one step unless its name is taken, even at the last moment, and says whether it did.
pub fn write_if_absent(path: &Path, bytes: &[u8]) -> anyhow::Result<bool> {
    let write = || {
        let mut draft =
            tempfile::Builder::new().permissions(Permissions::from_mode(0o666)).tempfile_in(folder_of(path))?;
        draft.write_all(bytes)?;
        draft.as_file().sync_data()?;
        match draft.persist_noclobber(path) {
            Err(failure) if failure.error.kind() != ErrorKind::AlreadyExists => Err(failure.error),
            outcome => Ok(outcome.is_ok()),
        }
    };
    write().with_context(|| format!("cannot write {}; check that its folder exists and is writable", path.display()))
}

/// Removes those of the files that are there.
pub fn remove_outdated(paths: impl IntoIterator<Item = PathBuf>) -> anyhow::Result<()> {
    for old in paths {
        if let Err(error) = std::fs::remove_file(&old)
            && error.kind() != ErrorKind::NotFound
        {
            bail!("cannot replace {}: {error}; remove it, or write to another folder", old.display());
        }
    }
    Ok(())
}

/// Writes files that belong together, so that a failure leaves some missing and none from an earlier run.
pub fn write_together(files: &[(Target, Vec<u8>)]) -> anyhow::Result<()> {
    let Some(((first, bytes), rest)) = files.split_first() else { return Ok(()) };
    first.supersede(bytes, rest.iter().map(|(target, _)| target.path.clone()))?;
    rest.iter().try_for_each(|(target, bytes)| target.write(bytes))
}

pub fn unreadable(path: &Path, error: &std::io::Error) -> InputError {
    InputError::new("", format!("cannot be read: {error}; check the path")).in_file(path)
}

/// The entries of a folder, in order of name.
pub fn entries(folder: &Path) -> Result<Vec<PathBuf>, InputError> {
    let listing = std::fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = listing.map_err(|error| unreadable(folder, &error))?;
    paths.sort();
    Ok(paths)
}
