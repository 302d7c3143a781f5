//! The machine at each position of the search's list, packed so that a machine's next or last use is found sixteen
//! positions at a time.

use std::ops::Range;

use super::compact::ResourceId;
use crate::ids::Id;

const WIDTH: usize = 16;

/// Machine numbers are kept modulo 2¹⁶, which is enough to tell a shop's machines apart. The list has a
/// margin at each end, so that a whole block can be read from anywhere.
pub(super) struct MachineIndex(Vec<u16>);

impl MachineIndex {
    pub fn new(positions: usize) -> Self {
        Self(vec![0; WIDTH + positions + WIDTH])
    }

    pub fn set(&mut self, position: usize, machine: ResourceId) {
        self.0[WIDTH + position] = machine.index() as u16;
    }

    /// A bit for each of the `WIDTH` positions before `end`, set if it uses `machine`.
    #[inline(always)]
    fn matches_before(&self, end: usize, machine: ResourceId) -> u16 {
        let block = &self.0[end..end + WIDTH];
        (0..WIDTH).fold(0, |bits, index| bits | u16::from(block[index] == machine.index() as u16) << index)
    }

    pub fn first_in(&self, Range { mut start, end }: Range<usize>, machine: ResourceId) -> Option<usize> {
        while start < end {
            match self.matches_before(start + WIDTH, machine) {
                0 => start += WIDTH,
                bits => return Some(start + bits.trailing_zeros() as usize).filter(|&position| position < end),
            }
        }
        None
    }

    pub fn last_before(&self, mut end: usize, machine: ResourceId) -> Option<usize> {
        while end > 0 {
            match self.matches_before(end, machine) {
                0 => end = end.saturating_sub(WIDTH),
                bits => return end.checked_sub(1 + bits.leading_zeros() as usize),
            }
        }
        None
    }
}
