//! From a week on the wall clock to shifts in elapsed minutes.
//!
//! Where the clocks are never moved, the week simply repeats. Elsewhere it is spelt out for a stretch of years.

use std::collections::HashMap;

use super::spans::{self, merged};
use crate::notices::Notices;
use crate::{Clock, InputError, Job, Machine, Shifts, Span, Time, limits};

pub(super) const WEEK: f64 = 7.0 * 1440.0;
/// Two years, and a year past the latest date.
const FEWEST_WEEKS: usize = 105;
const SPARE_WEEKS: usize = 52;
/// A date that is later than twenty years stands for "never".
const MOST_WEEKS: usize = 1044;

/// Gives machines their shifts. `weeks` has, for some of them, spans from Monday 00:00 that are merged and within a week.
pub(super) fn spell_out(
    weeks: Vec<(usize, Vec<Span>)>,
    clock: &Clock,
    machines: &mut [Machine],
    jobs: &[Job],
    notices: &mut Notices,
) -> Result<(), InputError> {
    let wanted = weeks_wanted(machines, jobs);
    let has_edges = |week: &[Span]| !week.is_empty() && (week[0].from, week[0].until.minutes()) != (Time::ZERO, WEEK);
    let is_moved = clock.is_moved_within(wanted as f64 * WEEK) && weeks.iter().any(|(_, week)| has_edges(week));
    let count = if is_moved { wanted.min(weeks_that_fit(&weeks, machines)?) } else { 1 };
    let (steady, mut made) = (Clock::new(clock.start(), None), HashMap::new());
    for (machine, week) in weeks {
        let shifts = made.entry(week).or_insert_with_key(|week| match is_moved && has_edges(week) {
            true => shifts(week, clock, count),
            false => shifts(week, &steady, 1),
        });
        machines[machine].shifts = Some(shifts.clone());
    }
    if let Some(end) = clock.at(count as f64 * WEEK).filter(|_| is_moved) {
        notices.routine(format!("the shifts keep to the wall clock for {count} weeks, until {end}, and then repeat"));
    }
    Ok(())
}

fn weeks_wanted(machines: &[Machine], jobs: &[Job]) -> usize {
    let of_jobs = jobs.iter().flat_map(|job| job.due.into_iter().chain([job.release]));
    let of_machines = machines.iter().flat_map(|machine| {
        machine.closed.iter().chain(&machine.overtime).map(|span| span.until).chain([machine.available_from])
    });
    let weeks = of_jobs.chain(of_machines).map(|time| (time.minutes() / WEEK).ceil() as usize + SPARE_WEEKS);
    weeks.filter(|&weeks| weeks <= MOST_WEEKS).fold(FEWEST_WEEKS, usize::max)
}

/// The longest stretch that is within the limits on spans.
fn weeks_that_fit(weeks: &[(usize, Vec<Span>)], machines: &[Machine]) -> Result<usize, InputError> {
    // The stretch begins and ends within a week.
    let fitting =
        |limit: usize, others: usize, a_week: usize| (limit.saturating_sub(others) / a_week.max(1)).saturating_sub(1);
    let one_off = |machine: &Machine| machine.closed.len() + machine.overtime.len();
    let in_all =
        fitting(limits::SPANS, machines.iter().map(one_off).sum(), weeks.iter().map(|(_, week)| week.len()).sum());
    let singly =
        weeks.iter().map(|(machine, week)| fitting(limits::SPANS_A_MACHINE, one_off(&machines[*machine]), week.len()));
    Some(singly.fold(in_all, usize::min)).filter(|&count| count >= FEWEST_WEEKS).ok_or_else(|| {
        let cause = format!(
            "two years of these shifts are past the limit of {} spans, or {} for one machine; list fewer breaks, or leave out --time-zone",
            limits::SPANS,
            limits::SPANS_A_MACHINE
        );
        InputError::new("--time-zone", cause)
    })
}

/// So many weeks from the clock's start.
fn shifts(week: &[Span], clock: &Clock, count: usize) -> Shifts {
    let (start, period) = (clock.start(), count as f64 * WEEK);
    let elapsed = |turn: usize, edge: Time| {
        let on_the_wall = (turn as f64 * WEEK + edge.minutes() - start.minutes_since_monday()).max(0.0);
        start.plus(on_the_wall).map_or(on_the_wall, |moment| clock.minutes_to(moment)).min(period)
    };
    let open = (0..count + 2).flat_map(|turn| {
        week.iter()
            .filter_map(move |span| spans::of_minutes(elapsed(turn, span.from), elapsed(turn, span.until)).ok()?)
    });
    Shifts::new(Time::whole_minutes(period as u32), merged(open.collect()))
}
