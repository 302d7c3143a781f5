//! The error for anything that a user gave and can correct.

use std::fmt;
use std::path::{Path, PathBuf};

/// Bad input: the file, the place in it, and the cause with its cure.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct InputError {
    file: Option<PathBuf>,
    place: String,
    cause: String,
}

impl InputError {
    /// An error at `place`, which is empty if the whole input is at fault.
    pub fn new(place: impl fmt::Display, cause: impl fmt::Display) -> Self {
        Self { file: None, place: place.to_string(), cause: cause.to_string() }
    }

    /// Names the file that the input came from.
    #[must_use]
    pub fn in_file(self, file: &Path) -> Self {
        Self { file: Some(file.to_owned()), ..self }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.file {
            write!(out, "{}: ", file.display())?;
        }
        if !self.place.is_empty() {
            write!(out, "{}: ", self.place)?;
        }
        out.write_str(&self.cause)
    }
}
