//! The calendar time and the zone in which a plan begins, from the options or from the instance itself.

use super::ReadOptions;
use crate::notices::Notices;
use crate::{Clock, InputError, Instance};

const TWO_YEARS: f64 = 731.0 * 1440.0;
const WEEK: f64 = 7.0 * 1440.0;

/// Before any date is counted from the start.
pub(super) fn check(options: &ReadOptions, notices: &mut Notices) -> Result<(), InputError> {
    options.start.map_or(Ok(()), |start| check_clock(&Clock::new(start, options.time_zone.as_ref()), notices))
}

fn check_clock(clock: &Clock, notices: &mut Notices) -> Result<(), InputError> {
    let start = clock.start();
    if clock.shows_twice(start).map_err(|cause| InputError::new("--start", format!("{start} {cause}")))? {
        notices
            .assumed(format!("the start, {start}, comes twice as the clocks are put back, and is taken as the first"));
    }
    Ok(())
}

/// The instance with the start and the zone of the options, which must agree with any of its own.
pub(super) fn apply(instance: Instance, options: &ReadOptions, notices: &mut Notices) -> Result<Instance, InputError> {
    let (own_start, own_zone) = (instance.calendar_start(), instance.time_zone().cloned());
    if let Some((own, given)) = own_start.zip(options.start).filter(|(own, given)| own != given) {
        return Err(InputError::new("start", format!("is {own}, not {given}; leave out --start")));
    }
    let zones = own_zone.as_ref().zip(options.time_zone.as_ref());
    if let Some((own, given)) = zones.filter(|(own, given)| own.to_string() != given.to_string()) {
        return Err(InputError::new("time_zone", format!("is {own}, not {given}; leave out --time-zone")));
    }
    let gains_zone = own_zone.is_none() && options.time_zone.is_some();
    let instance = instance
        .with_calendar_start(own_start.or(options.start))
        .with_time_zone(own_zone.or(options.time_zone.clone()));
    let Some(clock) = instance.clock() else {
        let cure = "say when the plan begins, such as --start \"2026-03-02 06:00\"";
        return if gains_zone {
            Err(InputError::new("--time-zone", format!("needs a start; {cure}")))
        } else {
            Ok(instance)
        };
    };
    if options.start.is_some() != options.time_zone.is_some() {
        check_clock(&clock, notices)?;
    }
    let mut own_shifts = instance.machines().iter().filter_map(|machine| machine.shifts.as_ref());
    if gains_zone
        && options.shifts.is_empty()
        && own_shifts.any(|shifts| shifts.period.minutes() <= WEEK)
        && clock.is_moved_within(TWO_YEARS)
    {
        notices.unmodelled(
            "the instance's own shifts repeat in elapsed minutes, so they leave the wall clock when it is put forward or \
             back; give them with --shifts to keep to it",
        );
    }
    Ok(instance)
}
