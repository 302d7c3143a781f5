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
        Self { file: None, place: abridged(place.to_string()), cause: abridged(cause.to_string()) }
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

/// A message may quote a file, which can hold a name of any length. Its end is kept, as that has the cure.
pub(crate) fn abridged(message: String) -> String {
    const EACH_END: usize = 1000;
    if message.len() <= 2 * EACH_END {
        return message;
    }
    let (head, tail) = (message.floor_char_boundary(EACH_END), message.floor_char_boundary(message.len() - EACH_END));
    format!("{} … {}", &message[..head], &message[tail..])
}
