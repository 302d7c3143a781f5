//! The write-ahead log that earlier releases left. SQLite takes damage in one for its end, and drops the rest unsaid.
//!
//! The format is at <https://www.sqlite.org/fileformat.html#the_write_ahead_log>.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

/// With its last bit set, checksums read their words big-endian.
const MAGIC: u32 = 0x377F_0682;

fn words<const N: usize>(bytes: &[u8]) -> [u32; N] {
    std::array::from_fn(|index| u32::from_be_bytes(bytes.as_chunks().0[index]))
}

#[derive(PartialEq)]
pub(super) enum Condition {
    Whole,
    /// It ends within a transaction. A crash or a full disk leaves that, and so does a copy that was cut short.
    Torn,
    /// It has commits that SQLite would drop.
    Damaged,
}

pub(super) fn condition(path: &Path) -> io::Result<Condition> {
    let mut log = match File::open(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Condition::Whole),
        log => log?,
    };
    let mut take = |count: usize| {
        let mut bytes = Vec::with_capacity(count);
        log.by_ref().take(count as u64).read_to_end(&mut bytes).map(|_| bytes)
    };
    let header = take(32)?;
    if header.len() < 32 {
        return Ok(if header.is_empty() { Condition::Whole } else { Condition::Torn });
    }
    let [magic, _, page_size, _, salt @ .., first_sum, second_sum] = words::<8>(&header);
    let read_word = if magic & 1 == 1 { u32::from_be_bytes } else { u32::from_le_bytes };
    let add = |sums: [u32; 2], bytes: &[u8]| {
        bytes.as_chunks().0.chunks_exact(2).fold(sums, |[first, second], pair| {
            let first = first.wrapping_add(read_word(pair[0])).wrapping_add(second);
            [first, second.wrapping_add(read_word(pair[1])).wrapping_add(first)]
        })
    };
    let mut sums = add([0; 2], &header[..24]);
    if magic & !1 != MAGIC || page_size > 1 << 16 || sums != [first_sum, second_sum] {
        return Ok(Condition::Damaged);
    }
    let (frame_size, mut is_whole, mut is_torn, mut dropped) = (24 + page_size as usize, true, false, 0);
    loop {
        let frame = take(frame_size)?;
        if frame.len() < frame_size {
            let tail = if is_torn || !frame.is_empty() { Condition::Torn } else { Condition::Whole };
            return Ok(if dropped > 1 { Condition::Damaged } else { tail });
        }
        let [page, size_if_commit, own_salt @ .., first_sum, second_sum] = words::<6>(&frame);
        sums = add(add(sums, &frame[..8]), &frame[24..]);
        is_whole &= own_salt == salt && sums == [first_sum, second_sum];
        // Frames with another salt are left from before the log last began again.
        if own_salt == salt || page == 0 {
            is_torn = !is_whole || size_if_commit == 0;
            dropped += u32::from(!is_whole && size_if_commit != 0);
        }
    }
}
