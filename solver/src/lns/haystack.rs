//! A list of machine numbers that is searched sixteen at a time.

use std::ops::Range;

const WIDTH: usize = 16;

/// Machine numbers are kept modulo 2¹⁶, which is enough to tell a shop's machines apart. The list has a
/// margin at each end, so that a whole block can be read from anywhere.
pub(super) struct Haystack(Vec<u16>);

impl Haystack {
    pub fn new(machines: impl Iterator<Item = u32>) -> Self {
        Self([0; WIDTH].into_iter().chain(machines.map(|machine| machine as u16)).chain([0; WIDTH]).collect())
    }

    pub fn set(&mut self, index: usize, machine: u32) {
        self.0[WIDTH + index] = machine as u16;
    }

    /// A bit for each of the entries before `end` that is `machine`.
    #[inline(always)]
    fn matches_before(&self, end: usize, machine: u32) -> u16 {
        let block = &self.0[end..end + WIDTH];
        (0..WIDTH).fold(0, |bits, index| bits | u16::from(block[index] == machine as u16) << index)
    }

    pub fn first_in(&self, Range { mut start, end }: Range<usize>, machine: u32) -> Option<usize> {
        while start < end {
            match self.matches_before(start + WIDTH, machine) {
                0 => start += WIDTH,
                bits => return Some(start + bits.trailing_zeros() as usize).filter(|&index| index < end),
            }
        }
        None
    }

    pub fn last_before(&self, mut end: usize, machine: u32) -> Option<usize> {
        while end > 0 {
            match self.matches_before(end, machine) {
                0 => end = end.saturating_sub(WIDTH),
                bits => return end.checked_sub(1 + bits.leading_zeros() as usize),
            }
        }
        None
    }
}
