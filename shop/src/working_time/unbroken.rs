//! Where an operation that may not pause can start. Phases and shifts that are too short are skipped, not walked.

use super::lengths::Lengths;
use super::{AtClosing, FOREVER, Regime, WorkingTime, first_after};

impl WorkingTime {
    /// For each phase, the longest operation that can start in it.
    pub(super) fn rooms(&self) -> Lengths {
        let room = |index: usize| {
            let Some(start) = self.first_open_in(index, 0) else { return 0 };
            let later = self
                .last_shift_in(index, start)
                .map_or(0, |last| self.pattern.longest_beginning_within(start + 1..last).max(self.room_at(last)));
            self.room_at(start).max(later)
        };
        Lengths::of(&(0..self.phases.len()).map(room).collect::<Vec<_>>())
    }

    pub(super) fn first_unbroken(&self, ready: i64, duration: i64) -> Option<i64> {
        let index = self.phase_index(ready);
        self.first_unbroken_in(index, ready, duration)
            .or_else(|| self.first_unbroken_in(self.rooms.first_reaching(index + 1, duration)?, ready, duration))
    }

    fn first_unbroken_in(&self, index: usize, ready: i64, duration: i64) -> Option<i64> {
        let start = self.first_open_in(index, ready)?;
        if self.room_at(start) >= duration {
            return Some(start);
        }
        let last = self.last_shift_in(index, start)?;
        let whole_shift = self.pattern.first_lasting(start + 1, duration).filter(|&begins| begins < last);
        whole_shift.or_else(|| (self.room_at(last) >= duration).then_some(last))
    }

    fn first_open_in(&self, index: usize, time: i64) -> Option<i64> {
        self.next_open(time.max(self.phases[index].from)).filter(|&start| start < self.phase_end(index))
    }

    /// When the shift that the phase ends in begins, or else the phase's end. That shift alone may be cut short or
    /// drawn out. `None` if no later start in the phase has more room than `start`.
    fn last_shift_in(&self, index: usize, start: i64) -> Option<i64> {
        let end = self.phase_end(index);
        let has_later_chances = self.at_closing == AtClosing::MustHaveEnded
            && self.phases[index].regime == Regime::Shifts
            && self.open_until(start) < end;
        has_later_chances.then(|| if end == FOREVER { end } else { self.pattern.open_since(end) })
    }

    /// The longest operation that can start at `start`, which is in working time if the machine runs unattended.
    fn room_at(&self, start: i64) -> i64 {
        match self.at_closing {
            _ if start >= FOREVER => 0,
            AtClosing::RunsOn => first_after(&self.closures, start).map_or(FOREVER, |(from, _)| from) - start,
            AtClosing::Pauses | AtClosing::MustHaveEnded => self.open_until(start) - start,
        }
    }
}
