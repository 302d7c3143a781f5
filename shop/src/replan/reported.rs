//! What a table's statuses say of the work that it still lists, which may not be what the earlier schedule expects.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reported {
    /// In so many words.
    Unstarted,
    /// Open or on hold. Some systems call work open until it ends, so it may have started.
    Waiting,
    Started,
    /// Not done, and no more is known.
    Unfinished,
}

/// The status of each operation of an instance that was read from a table.
#[derive(Clone, Debug, Default)]
pub struct Statuses(pub(crate) Vec<Vec<Option<Reported>>>);

impl Statuses {
    pub(super) fn of_job(&self, job: usize) -> &[Option<Reported>] {
        self.0.get(job).map_or(&[], Vec::as_slice)
    }
}
