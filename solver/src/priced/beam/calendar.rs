//! Which slots each machine has given away, a bit each, over a stretch of time that moves with the beam.

use std::ops::Range;

use crate::priced::shop::Shop;

/// At least so many slots before the present are kept, as some nodes lag behind it.
pub(super) const KEPT_PAST: usize = 40;

/// Those of every node of a level.
pub(super) struct Calendars {
    /// The slot of each row's first bit.
    pub base: usize,
    words: usize,
    machines: usize,
    bits: Vec<u64>,
}

/// One node's: a row of words a machine. A row's last word stays empty.
#[derive(Clone, Copy)]
pub(super) struct Calendar<'a> {
    base: usize,
    words: usize,
    bits: &'a [u64],
}

impl Calendars {
    /// One empty calendar.
    pub fn new(shop: &Shop, words: usize) -> Self {
        let machines = shop.problem.machine_count();
        Self { base: 0, words, machines, bits: vec![0; machines * words] }
    }

    /// The words of one calendar.
    pub fn size(&self) -> usize {
        self.machines * self.words
    }

    pub fn of(&self, node: usize) -> Calendar<'_> {
        Calendar { base: self.base, words: self.words, bits: &self.bits[node * self.size()..][..self.size()] }
    }

    pub fn clear(&mut self, base: usize) {
        self.base = base;
        self.bits.clear();
    }

    /// Adds a copy of `parent` in which these machines have given these slots away too.
    pub fn push(&mut self, parent: Calendar, bookings: impl Iterator<Item = (usize, Range<usize>)>) {
        let first = self.bits.len();
        self.bits.extend_from_slice(parent.bits);
        for (machine, slots) in bookings {
            let (mut bit, end) = (slots.start - self.base, slots.end - self.base);
            while bit < end {
                let count = (end - bit).min(64 - bit % 64);
                self.bits[first + machine * self.words + bit / 64] |= u64::MAX >> (64 - count) << (bit % 64);
                bit += count;
            }
        }
    }

    /// Drops whole words that lie well before `now`.
    pub fn forget_before(&mut self, now: usize) {
        let dropped = now.saturating_sub(self.base + KEPT_PAST) / 64;
        if dropped > 0 {
            self.base += 64 * dropped;
            for row in self.bits.chunks_exact_mut(self.words) {
                let dropped = dropped.min(self.words);
                row.copy_within(dropped.., 0);
                row[self.words - dropped..].fill(0);
            }
        }
    }
}

impl Calendar<'_> {
    /// The 64 bits from `bit` on, which is not in the last word.
    #[inline(always)]
    fn from(&self, machine: usize, bit: usize) -> u64 {
        let pair = &self.bits[machine * self.words + bit / 64..][..2];
        ((u128::from(pair[1]) << 64 | u128::from(pair[0])) >> (bit % 64)) as u64
    }

    /// The first slot from `ready` on that begins `length` free ones, if they lie within the calendar.
    #[inline(always)]
    pub fn first_free(&self, machine: usize, ready: usize, length: usize) -> Option<usize> {
        let (mut start, mut clear) = (ready.saturating_sub(self.base), 0);
        while start + length <= 64 * (self.words - 1) {
            let taken = self.from(machine, start + clear);
            let free = taken.trailing_zeros() as usize;
            if clear + free >= length {
                return Some(self.base + start);
            } else if taken == 0 {
                clear += 64;
            } else {
                (start, clear) = (start + clear + free + (taken >> free).trailing_ones() as usize, 0);
            }
        }
        None
    }

    /// How many slots are free just before `start`, up to 64. Those before the calendar count as taken.
    #[inline(always)]
    pub fn free_before(&self, machine: usize, start: usize) -> usize {
        let bit = start - self.base;
        let taken =
            if bit >= 64 { self.from(machine, bit - 64) } else { (self.from(machine, 0) << 1 | 1) << (63 - bit) };
        taken.leading_zeros() as usize
    }

    /// How many slots are free from `end` on, up to 64.
    #[inline(always)]
    pub fn free_after(&self, machine: usize, end: usize) -> usize {
        if end - self.base < 64 * (self.words - 1) {
            self.from(machine, end - self.base).trailing_zeros() as usize
        } else {
            64
        }
    }

    /// The sum of the values of the machine's taken slots and of `fringe` slots before each run of them, from the sums
    /// of all values before each bit.
    #[inline(always)]
    pub fn taken_sum(&self, machine: usize, fringe: usize, prefix: &[f32]) -> f32 {
        let (mut sum, mut sign, mut back, mut carry) = (0.0, -1.0, fringe, 0);
        for (word, &taken) in self.bits[machine * self.words..][..self.words].iter().enumerate() {
            // Edges are starts and ends by turns.
            let mut edges = taken ^ (taken << 1 | carry);
            while edges != 0 {
                sum += sign * prefix[(64 * word + edges.trailing_zeros() as usize).saturating_sub(back)];
                (edges, sign, back) = (edges & (edges - 1), -sign, fringe - back);
            }
            carry = taken >> 63;
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn it_answers_as_a_list_of_slots_does() {
        let mut random = Random::new(1);
        for _ in 0..300 {
            let slots: Vec<_> = (0..random.below(5))
                .map(|_| (64 + random.below(176), random.below(80)))
                .map(|(start, length)| start..start + length)
                .collect();
            let [empty, mut one] =
                [6, 0].map(|size| Calendars { base: 64, words: 6, machines: 1, bits: vec![0; size] });
            one.push(empty.of(0), slots.iter().map(|slots| (0, slots.clone())));
            let is_taken = |slot: usize| slot < 64 || slots.iter().any(|slots| slots.contains(&slot));
            let (calendar, ready, length) = (one.of(0), random.below(384), 1 + random.below(100));
            let free = (ready..=384 - length).find(|&start| !(start..start + length).any(is_taken));
            assert_eq!(calendar.first_free(0, ready, length), free);
            let start = 64 + random.below(320);
            assert_eq!(
                calendar.free_before(0, start),
                (0..start).rev().take(64).take_while(|&slot| !is_taken(slot)).count()
            );
            assert_eq!(calendar.free_after(0, start), (start..).take(64).take_while(|&slot| !is_taken(slot)).count());
            let prefix: Vec<f32> = (0..384).map(|bit| bit as f32).collect();
            assert_eq!(calendar.taken_sum(0, 0, &prefix), (64..384).filter(|&slot| is_taken(slot)).count() as f32);
        }
    }
}
