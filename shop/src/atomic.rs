//! Files that are either whole or absent.

use std::fs::{File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

/// Replaces `path` in one step, so that a crash or a full disk leaves the old file whole.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    write_with_mode(path, bytes, 0o666)
}

/// [`write_atomically`] for secrets: no other user can read the file at any moment.
pub fn write_privately(path: &Path, bytes: &[u8]) -> io::Result<()> {
    write_with_mode(path, bytes, 0o600)
}

fn write_with_mode(path: &Path, bytes: &[u8], mode: u32) -> io::Result<()> {
    let folder = path.parent().filter(|p| !p.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let write = || -> io::Result<File> {
        let mut draft =
            tempfile::Builder::new().prefix(".draft-").permissions(Permissions::from_mode(mode)).tempfile_in(folder)?;
        draft.as_file_mut().write_all(bytes)?;
        draft.as_file().sync_data()?;
        Ok(draft.persist(path)?)
    };
    write().map(drop).map_err(|error| {
        let advice = "check that the folder exists, is writable and has space";
        io::Error::new(error.kind(), format!("cannot write {}: {error}; {advice}", path.display()))
    })
}
