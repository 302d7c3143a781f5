//! Whether one machine's operations keep apart and leave time for its set-ups, and what it draws between them.

use super::carbon::{Drawn, Supply};
use super::history::History;
use super::hours::{Hours, Nanos, SLACK, exactly, minutes, nanos};
use super::{Fault, no_later, require};
use crate::{Machine, Placement, Setups, Time};

#[derive(Clone, Copy)]
pub(super) struct Visit<'a> {
    pub row: &'a Placement,
    pub family: &'a str,
    pub takes_time: bool,
}

/// What a machine is set up for, if that is known, and the minute from which it is free to be changed.
#[derive(Clone, Copy)]
struct State<'a> {
    family: Option<&'a str>,
    free: f64,
}

pub(super) fn check(lane: &mut [Visit], machine: &Machine, hours: &Hours, history: &mut History) -> Result<(), Fault> {
    // By midpoint, so that rounding cannot swap a zero-minute operation with one that it touches.
    lane.sort_by(|a, b| (a.row.start + a.row.end).total_cmp(&(b.row.start + b.row.end)));
    for pair in lane.windows(2) {
        let (first, second) = (pair[0].row, pair[1].row);
        require!(
            no_later(first.end, second.start),
            "{} overlaps {} on {:?}",
            first.label(),
            second.label(),
            first.machine
        );
    }

    let Some(setups) = &machine.setups else { return Ok(()) };
    let mut state = State { family: setups.initial.as_deref(), free: machine.available_from.minutes() };
    let (gone, mut last_start) = (history.last_gone(&machine.name), f64::NEG_INFINITY);
    for visit in lane.iter().filter(|visit| visit.takes_time) {
        let row = visit.row;
        let as_listed = check_setup(state, visit, setups, hours);
        match gone.filter(|gone| last_start < gone.start && gone.start < row.start) {
            Some(gone) if history.replanned_after_start(row).is_none() => {
                check_setup(State { family: gone.family.as_deref(), free: gone.end }, visit, setups, hours)?;
                history.excuses.extend(as_listed.err().map(|fault| {
                    format!("{fault}, which stands only because it follows {}, gone from the instance", gone.label())
                }));
            }
            _ => as_listed.or_else(|fault| history.excuse(row, fault))?,
        }
        (state, last_start) = (State { family: Some(visit.family), free: row.end }, row.start);
    }
    Ok(())
}

/// For a lane that has been checked, and so is in order.
pub(super) fn idling(lane: &[Visit], machine: &Machine, hours: &Hours, supply: &mut Supply) -> Result<Drawn, Fault> {
    let (mut total, mut last_end) = (Drawn::default(), machine.idle_since.map(exactly));
    let mut family = machine.setups.as_ref().and_then(|setups| setups.initial.as_deref());
    for visit in lane.iter().filter(|visit| visit.takes_time && machine.idle_kw > 0.0) {
        let gap = last_end.unwrap_or(exactly(machine.available_from))..nanos(visit.row.start);
        let setup =
            machine.setups.as_ref().zip(family).map(|(setups, before)| setup_time(setups, before, visit.family));
        let working = hours.working(gap.start, gap.end);
        let spare = (working - setup.map_or(0, exactly)).max(0);
        let waiting = last_end.map_or(0, |_| spare.min(machine.off_after.map_or(Nanos::MAX, exactly)));
        for counted in [0..waiting, spare..working] {
            let drawn = supply.idling(machine, hours, gap.clone(), counted)?;
            total = Drawn { kwh: total.kwh + drawn.kwh, kg: total.kg + drawn.kg };
        }
        (last_end, family) = (Some(nanos(visit.row.end)), Some(visit.family));
    }
    Ok(total)
}

fn setup_time(setups: &Setups, before: &str, after: &str) -> Time {
    match setups.minutes.get(before).and_then(|row| row.get(after)) {
        Some(&listed) => listed,
        None if before == after => Time::ZERO,
        None => setups.default,
    }
}

fn check_setup(state: State, visit: &Visit, setups: &Setups, hours: &Hours) -> Result<(), Fault> {
    let (Some(before), Visit { row, family: after, .. }) = (state.family, *visit) else { return Ok(()) };
    let needed = setup_time(setups, before, after);
    let left = hours.working(nanos(state.free), nanos(row.start));
    require!(
        exactly(needed) <= left + SLACK,
        "{} starts at {}, which leaves {:?} {} working minutes for a set-up of {} from {before:?} to {after:?}",
        row.label(),
        row.start,
        row.machine,
        minutes(left),
        needed.minutes()
    );
    Ok(())
}
