//! Between a plan's elapsed minutes and the wall clock, which a time zone moves twice a year.

use std::fmt;
use std::str::FromStr;

use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};

use crate::{InputError, Moment};

/// A time zone of the IANA database, such as `Europe/Berlin`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Zone(TimeZone);

impl fmt::Display for Zone {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.0.iana_name().unwrap_or("UTC"))
    }
}

impl FromStr for Zone {
    type Err = InputError;

    fn from_str(name: &str) -> Result<Self, InputError> {
        let cause = "is not a time zone; give its IANA name, such as Europe/Berlin or UTC";
        let known = TimeZone::get(name.trim()).ok().filter(|zone| zone.iana_name().is_some());
        known.map(Self).ok_or_else(|| InputError::new(crate::notices::quoted(name), cause))
    }
}

impl Zone {
    /// What its clocks show at a time that names its own offset, such as `2026-03-02T05:00Z`.
    #[doc(hidden)]
    pub fn local(&self, text: &str) -> Option<Moment> {
        let instant = Timestamp::from_second(text.trim().parse::<Timestamp>().ok()?.as_second()).ok()?;
        Some(Moment(self.0.to_datetime(instant)))
    }

    pub(crate) fn offsets(&self, moment: Moment) -> Offsets {
        let minutes = |offset: Offset| f64::from(offset.seconds()) / 60.0;
        match self.0.to_ambiguous_timestamp(moment.0).offset() {
            AmbiguousOffset::Gap { .. } => Offsets::None,
            AmbiguousOffset::Unambiguous { offset } => Offsets::One(minutes(offset)),
            AmbiguousOffset::Fold { before, after } => Offsets::Two([before, after].map(minutes)),
        }
    }
}

/// The minutes by which a zone's clocks are ahead of UTC, each time that they show a moment.
pub(crate) enum Offsets {
    None,
    One(f64),
    Two([f64; 2]),
}

/// What the wall clock shows during a plan.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clock {
    start: Moment,
    zone: TimeZone,
}

impl Clock {
    /// A clock that shows `start` at minute 0. With no zone it is never put forward or back.
    pub fn new(start: Moment, zone: Option<&Zone>) -> Self {
        Self { start, zone: zone.map_or(TimeZone::UTC, |zone| zone.0.clone()) }
    }

    /// What it shows after so many elapsed minutes, unless that is past the year 9999.
    pub fn at(&self, minutes: f64) -> Option<Moment> {
        if self.zone == TimeZone::UTC {
            return self.start.plus(minutes);
        }
        let elapsed = SignedDuration::from_millis((minutes * 60_000.0).round() as i64);
        let instant = self.zone.to_timestamp(self.start.0).ok()?.checked_add(elapsed).ok()?;
        Some(Moment(self.zone.to_datetime(instant)))
    }

    /// The elapsed minutes until it first shows `moment`. A moment that it skips counts as if it had not been moved yet.
    pub fn minutes_to(&self, moment: Moment) -> f64 {
        let instant = |moment: Moment| self.zone.to_timestamp(moment.0).ok();
        match instant(self.start).zip(instant(moment)) {
            Some((start, then)) => then.duration_since(start).as_secs_f64() / 60.0,
            None => moment.minutes_since(self.start),
        }
    }

    /// The elapsed minutes until a time that names its own offset, if `text` is one.
    pub fn minutes_to_instant(&self, text: &str) -> Option<f64> {
        Some(self.minutes_to_foreign(Zone(TimeZone::UTC).local(text)?, 0.0))
    }

    /// The elapsed minutes until a clock that is `offset` minutes ahead of UTC shows `moment`.
    pub(crate) fn minutes_to_foreign(&self, moment: Moment, offset: f64) -> f64 {
        let own_offset = match self.zone.to_ambiguous_timestamp(self.start.0).offset() {
            AmbiguousOffset::Unambiguous { offset } => offset,
            AmbiguousOffset::Gap { before, .. } | AmbiguousOffset::Fold { before, .. } => before,
        };
        moment.minutes_since(self.start) - offset + f64::from(own_offset.seconds()) / 60.0
    }

    /// Whether it shows `moment` twice. If it never does, the error says so, to follow the moment as it was typed.
    pub fn shows_twice(&self, moment: Moment) -> Result<bool, String> {
        match self.zone.to_ambiguous_timestamp(moment.0).offset() {
            AmbiguousOffset::Gap { .. } => Err(format!(
                "does not exist in {}, where the clocks are put forward over it; give a time before or after the change",
                Zone(self.zone.clone())
            )),
            offset => Ok(matches!(offset, AmbiguousOffset::Fold { .. })),
        }
    }

    /// Whether it is put forward or back within so many elapsed minutes.
    pub(crate) fn is_moved_within(&self, minutes: f64) -> bool {
        let Ok(start) = self.zone.to_timestamp(self.start.0) else { return false };
        let mut changes = self
            .zone
            .following(start)
            .take_while(|change| change.timestamp().duration_since(start).as_secs_f64() < minutes * 60.0);
        changes.any(|change| change.offset() != self.zone.to_offset(start))
    }

    /// What it shows at minute 0.
    pub(crate) fn start(&self) -> Moment {
        self.start
    }
}
