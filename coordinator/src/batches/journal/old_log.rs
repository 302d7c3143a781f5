//! The write-ahead log that earlier releases left. SQLite takes damage in one for its end, and drops the rest unsaid.
//!
//! The format is at <https://www.sqlite.org/fileformat.html#the_write_ahead_log>.

use std::io::{self, ErrorKind, Read};

/// With its last bit set, checksums read their words big-endian.
const MAGIC: u32 = 0x377F_0682;

fn words<const N: usize>(bytes: &[u8]) -> [u32; N] {
    std::array::from_fn(|index| u32::from_be_bytes(bytes.as_chunks().0[index]))
}

/// Whether it has commits that SQLite would drop. A crash may tear the last one, which was never acknowledged.
pub(super) fn is_damaged(mut log: impl Read) -> io::Result<bool> {
    let mut fill = |buffer: &mut [u8]| match log.read_exact(buffer) {
        Err(error) if error.kind() == ErrorKind::UnexpectedEof => Ok(false),
        read => read.map(|()| true),
    };
    let mut header = [0; 32];
    if !fill(&mut header)? {
        return Ok(false);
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
        return Ok(true);
    }
    let (mut frame, mut is_whole, mut dropped) = (vec![0; 24 + page_size as usize], true, 0);
    while fill(&mut frame)? {
        let [_, size_if_commit, own_salt @ .., first_sum, second_sum] = words::<6>(&frame);
        sums = add(add(sums, &frame[..8]), &frame[24..]);
        // Frames with another salt are left from before the log last began again.
        is_whole &= own_salt == salt && sums == [first_sum, second_sum];
        dropped += u32::from(!is_whole && own_salt == salt && size_if_commit != 0);
    }
    Ok(dropped > 1)
}
