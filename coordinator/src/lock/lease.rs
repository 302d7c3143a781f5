//! A claim on a folder that lapses unless it is renewed.
//!
//! Each holder creates the file `NAME.N` with the next number, which only one can do, and removes the earlier ones. The
//! last holder's is never removed, so no two hold one number. Renewing changes the file, and no clocks are compared.

use std::fs::{File, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::holder::Holder;

/// A record is padded to this, so that rewriting it needs no more of the disk.
const RECORD_BYTES: usize = 400;
const LOOKS: u32 = 100;

#[derive(Serialize, Deserialize)]
struct Record {
    holder: Holder,
    renewals: u64,
    is_released: bool,
}

pub struct Lease {
    path: PathBuf,
    /// The file of whoever takes it over.
    next: PathBuf,
    /// With when it was last written.
    record: Mutex<(Record, Instant)>,
}

#[derive(Debug, PartialEq)]
pub enum Renewal {
    Kept,
    Lost,
}

fn numbered(base: &Path, number: u64) -> PathBuf {
    base.with_added_extension(number.to_string())
}

/// Those of the leases that there are, in order.
fn numbers(base: &Path) -> io::Result<Vec<u64>> {
    let mut numbers = Vec::new();
    for entry in std::fs::read_dir(base.parent().unwrap_or(Path::new(".")))? {
        let path = entry?.path();
        let number = path.extension().and_then(|extension| extension.to_str()?.parse::<u32>().ok()).map(u64::from);
        numbers.extend(number.filter(|&number| numbered(base, number).file_name() == path.file_name()));
    }
    numbers.sort_unstable();
    Ok(numbers)
}

fn is_gone(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::StaleNetworkFileHandle)
}

fn read(path: &Path) -> io::Result<Option<Vec<u8>>> {
    match std::fs::read(path) {
        Err(error) if is_gone(&error) => Ok(None),
        bytes => bytes.map(Some),
    }
}

fn remove(path: &Path) -> io::Result<()> {
    std::fs::remove_file(path).or_else(|error| if is_gone(&error) { Ok(()) } else { Err(error) })
}

enum Standing {
    Held(Holder),
    /// With what its file held, if there is one.
    Free(Option<Vec<u8>>),
}

fn parse(bytes: &Option<Vec<u8>>) -> Option<Record> {
    serde_json::from_slice(bytes.as_ref()?).ok()
}

/// A file that cannot be parsed may be half written, so it counts as held.
fn is_given_up(bytes: &Option<Vec<u8>>) -> bool {
    bytes.is_none() || parse(bytes).is_some_and(|record| record.is_released)
}

/// To learn that a lease has lapsed takes the whole `term`. Looks are counted, as this process may be suspended too.
fn standing(path: &Path, has_kernel_lock: bool, term: Duration) -> io::Result<Standing> {
    let first = read(path)?;
    if is_given_up(&first) {
        return Ok(Standing::Free(first));
    }
    let holder = parse(&first).map(|record| record.holder).unwrap_or_default();
    if let Some(is_running) = holder.is_running(has_kernel_lock) {
        return Ok(if is_running { Standing::Held(holder) } else { Standing::Free(first) });
    }
    let (place, seconds) = (path.display(), term.as_secs());
    tracing::info!("{place} was not released; waiting up to {seconds} s for a sign of life from {holder}");
    for _ in 0..LOOKS {
        std::thread::sleep(term / LOOKS);
        let now = read(path)?;
        if now != first {
            return Ok(if is_given_up(&now) { Standing::Free(now) } else { Standing::Held(holder) });
        }
    }
    Ok(Standing::Free(first))
}

impl Lease {
    /// The inner error is who has it.
    pub fn take(base: &Path, has_kernel_lock: bool, term: Duration) -> io::Result<Result<Self, Holder>> {
        loop {
            let last = numbers(base)?.pop().unwrap_or(0);
            let seen = match standing(&numbered(base, last), has_kernel_lock, term)? {
                Standing::Held(holder) => return Ok(Err(holder)),
                Standing::Free(seen) => seen,
            };
            let record = Record { holder: Holder::this_process(), renewals: 0, is_released: false };
            let (path, next) = (numbered(base, last + 1), numbered(base, last + 2));
            let lease = Self { path, next, record: Mutex::new((record, Instant::now())) };
            match File::create_new(&lease.path) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => continue,
                created => drop(created?),
            }
            // A holder that wakes now renews and then looks for this file, so at least one of the two sees the other.
            // And others may have come and gone since the listing.
            let earlier_ones = || {
                let mut all = numbers(base)?;
                let is_unopposed = all.pop() <= Some(last + 1) && read(&numbered(base, last))? == seen;
                io::Result::Ok((is_unopposed && lease.renew()? == Renewal::Kept).then_some(all))
            };
            match earlier_ones() {
                Ok(Some(all)) => {
                    return all.into_iter().try_for_each(|own| remove(&numbered(base, own))).map(|()| Ok(lease));
                }
                lost => {
                    remove(&lease.path)?;
                    lost?;
                }
            }
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    fn record(&self) -> MutexGuard<'_, (Record, Instant)> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The time since it was renewed.
    pub fn age(&self) -> Duration {
        self.record().1.elapsed()
    }

    pub fn renew(&self) -> io::Result<Renewal> {
        let (record, renewed) = &mut *self.record();
        if record.is_released {
            return Ok(Renewal::Kept);
        }
        let began = Instant::now();
        record.renewals += 1;
        match self.write(record) {
            Err(error) if is_gone(&error) => return Ok(Renewal::Lost),
            written => written?,
        }
        if self.next.try_exists()? {
            return Ok(Renewal::Lost);
        }
        *renewed = began;
        Ok(Renewal::Kept)
    }

    pub fn release(&self) {
        let (record, _) = &mut *self.record();
        record.is_released = true;
        // If this fails, it lapses.
        let _ = self.write(record);
    }

    /// It is opened anew, which finds out whether it was removed. Closing it shows the change to other NFS clients.
    fn write(&self, record: &Record) -> io::Result<()> {
        let text = format!("{:RECORD_BYTES$}\n", serde_json::to_string(record)?);
        OpenOptions::new().write(true).open(&self.path)?.write_all(text.as_bytes())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BRIEF: Duration = Duration::from_millis(100);
    const AMPLE: Duration = Duration::from_secs(60);

    /// A lease whose holder seems to be on another machine.
    fn far_off(base: &Path) -> Lease {
        let lease = Lease::take(base, false, BRIEF).unwrap().unwrap();
        lease.record().0.holder = serde_json::from_str(r#"{"host": "n7", "pid": 12, "boot": "other"}"#).unwrap();
        lease.renew().unwrap();
        lease
    }

    #[test]
    fn another_machine_keeps_it_while_it_renews_and_learns_when_it_has_lost_it() {
        let folder = tempfile::tempdir().unwrap();
        let base = folder.path().join(".lock");
        let first = far_off(&base);
        // Where locks hold on one node alone, both have the kernel's.
        for has_kernel_lock in [false, true] {
            std::thread::scope(|scope| {
                let taking = scope.spawn(|| Lease::take(&base, has_kernel_lock, AMPLE).unwrap().err());
                while !taking.is_finished() {
                    assert_eq!(first.renew().unwrap(), Renewal::Kept);
                    std::thread::sleep(BRIEF);
                }
                assert_eq!(taking.join().unwrap().unwrap().to_string(), "process 12 on n7");
            });
        }
        // A successor that has only just created its file.
        File::create_new(&first.next).unwrap();
        assert_eq!(first.renew().unwrap(), Renewal::Lost);
        let second = Lease::take(&base, false, BRIEF).unwrap().unwrap();
        assert_eq!([first.renew().unwrap(), second.renew().unwrap()], [Renewal::Lost, Renewal::Kept]);
    }

    #[test]
    fn of_many_that_find_it_free_one_gets_it() {
        let folder = tempfile::tempdir().unwrap();
        let base = folder.path().join("lock");
        for _ in 0..50 {
            let taken = std::thread::scope(|scope| {
                let takers = [(); 6].map(|()| scope.spawn(|| Lease::take(&base, false, AMPLE).unwrap().ok()));
                Vec::from_iter(takers.into_iter().filter_map(|taker| taker.join().unwrap()))
            });
            assert_eq!(taken.len(), 1);
            taken[0].release();
        }
    }
}
