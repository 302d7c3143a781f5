//! Calendar times, for planners whose due dates are dates.

use std::fmt;
use std::str::FromStr;

use jiff::SignedDuration;
use jiff::civil::DateTime;

use crate::InputError;

/// A time on the wall calendar, with no time zone: every day has 1,440 minutes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment(pub(crate) DateTime);

impl Moment {
    /// The day from which spreadsheets count.
    pub(crate) const SERIAL_ORIGIN: Self = Self(DateTime::constant(1899, 12, 30, 0, 0, 0, 0));

    /// `None` if there is no such day or time.
    pub(crate) fn new([year, month, day]: [u32; 3], seconds: f64) -> Option<Self> {
        let date = jiff::civil::Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
        Self(date.into()).plus(seconds / 60.0)
    }

    /// So many minutes later, to the millisecond, unless that is past the year 9999.
    pub fn plus(self, minutes: f64) -> Option<Self> {
        self.0.checked_add(SignedDuration::from_millis((minutes * 60_000.0).round() as i64)).ok().map(Self)
    }

    /// The minutes from `earlier` to this.
    pub fn minutes_since(self, earlier: Self) -> f64 {
        self.0.duration_since(earlier.0).as_secs_f64() / 60.0
    }

    /// The days since 30 December 1899, as spreadsheets count.
    pub fn serial(self) -> f64 {
        self.minutes_since(Self::SERIAL_ORIGIN) / 1440.0
    }

    pub(crate) fn year(self) -> i16 {
        self.0.year()
    }

    pub(crate) fn minutes_since_midnight(self) -> f64 {
        self.minutes_since(Self(self.0.start_of_day()))
    }

    /// From Monday 00:00 of its week.
    pub(crate) fn minutes_since_monday(self) -> f64 {
        1440.0 * f64::from(self.0.weekday().to_monday_zero_offset()) + self.minutes_since_midnight()
    }

    pub(crate) fn is_midnight(self) -> bool {
        self.0.time() == jiff::civil::Time::midnight()
    }
}

/// As `2026-03-02 06:30`, with seconds only if there are any.
impl fmt::Display for Moment {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let layout = if self.0.second() == 0 { "%Y-%m-%d %H:%M" } else { "%Y-%m-%d %H:%M:%S" };
        self.0.strftime(layout).fmt(out)
    }
}

impl FromStr for Moment {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        let refusal =
            || InputError::new(format!("{text:?}"), "is not a date; write it as 2026-03-02 or \"2026-03-02 06:30\"");
        let parsed: DateTime = text.trim().parse().map_err(|_| refusal())?;
        parsed.with().subsec_nanosecond(0).build().map(Self).map_err(|_| refusal())
    }
}
