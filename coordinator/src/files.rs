//! Small file operations whose errors name the path.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use prolns_shop::InputError;

pub fn create_folder(path: &Path) -> anyhow::Result<()> {
    std::fs::create_dir_all(path).with_context(|| format!("cannot create the folder {}", path.display()))
}

/// Keeps other coordinators out of `folder` for as long as the returned file is open, if its file system has locks.
pub fn lock(folder: &Path, name: &str, activity: &str, flag: &str) -> anyhow::Result<File> {
    let place = folder.display();
    let file = File::create(folder.join(name)).with_context(|| format!("cannot write in {place}"))?;
    if let Err(TryLockError::WouldBlock) = file.try_lock() {
        bail!("another coordinator is {activity} {place}; stop it, or give another {flag} folder");
    }
    Ok(file)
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
