//! From a file's series to the instance's grid, which begins at minute 0 and knows neither gaps nor clock changes.

use super::intensities::tidied;
use super::series::{DAY, Sample, Series};
use super::timeline::Timeline;
use crate::notices::{Notices, listed};
use crate::{Instance, Job, Span, Time};

const WEEK: i64 = 7 * DAY;
/// The stretch is half a year, or longer for a longer plan, up to five years.
const WEEKS: std::ops::RangeInclusive<i64> = 26..=260;
/// A fine step shortens the stretch to so many values, though not below what the plan is likely to need.
const USUAL_VALUES: i64 = 60_000;
const MOST_VALUES: i64 = 500_000;

/// How far a plan is likely to reach, in minutes.
pub(super) struct Reach {
    /// The last due date or release.
    last_date: Option<i64>,
    likely_end: i64,
}

impl Reach {
    pub fn of(instances: &[Instance]) -> Self {
        /// One shift on five days is a quarter of the week.
        const ELAPSED_PER_WORKED: f64 = 4.0;
        let jobs = || instances.iter().flat_map(Instance::jobs);
        // A later date stands for "never".
        let minutes = |time: Time| Some(time.minutes() as i64).filter(|&minutes| minutes < WEEKS.end() * WEEK);
        let machines = instances.iter().flat_map(Instance::machines).map(|machine| machine.available_from);
        let last_ready = jobs().map(|job| job.release).chain(machines).filter_map(minutes).max().unwrap_or(0);
        let last_date = jobs().filter_map(|job| minutes(job.due?)).max().map(|due| due.max(last_ready));
        let work = |job: &Job| -> f64 {
            job.operations
                .iter()
                .filter_map(|own| own.modes.iter().map(|mode| mode.duration).min())
                .map(Time::minutes)
                .sum()
        };
        let loads = instances.iter().map(|own| own.jobs().iter().map(work).sum::<f64>() / own.machines().len() as f64);
        let busy = ELAPSED_PER_WORKED * loads.chain(jobs().map(work)).fold(0.0, f64::max);
        Self { last_date, likely_end: last_date.unwrap_or(last_ready) + busy as i64 }
    }
}

pub(super) struct Stretch {
    pub step: Time,
    pub values: Vec<f64>,
    /// Where the file ends, if only a routine notice has said so.
    pub known_until: Option<Time>,
    pub estimated: Vec<Span>,
}

/// `lead` is the part of a minute by which the plan starts after the timeline does.
pub(super) fn spell_out(
    name: &str,
    series: &Series,
    is_typical_day: bool,
    (timeline, lead): (&Timeline, f64),
    reach: &Reach,
    notices: &mut Notices,
) -> Stretch {
    let dated: &[Sample] = if is_typical_day { &[] } else { &series.samples };
    let needed = reach.likely_end / WEEK + 3;
    let in_file =
        dated.last().filter(|_| dated[0].from < *WEEKS.start() * WEEK).map_or(0, |last| last.until() / WEEK + 1);
    let wanted = (2 * needed).max(in_file).clamp(*WEEKS.start(), *WEEKS.end());

    let means = daily_means(name, series, timeline, notices);
    let mut by_minute = repeated(&means, timeline, wanted * 7 + 1);
    for sample in dated {
        let [from, until] =
            [sample.from, sample.until()].map(|minute| minute.clamp(0, by_minute.len() as i64) as usize);
        by_minute[from..until].fill(sample.value);
    }
    if lead > 0.0 {
        by_minute = by_minute.array_windows().map(|[own, next]| tidied(own + lead * (next - own))).collect();
        notices
            .routine("the plan does not start on a whole minute, so each of its minutes has the grid's mean over it");
    }
    // The longest step that has an edge wherever the value changes.
    let changes = (1..by_minute.len()).filter(|&minute| by_minute[minute] != by_minute[minute - 1]);
    let step = changes.fold(60, |step, minute| common_divisor(step, minute as i64));
    let weeks = wanted.min((USUAL_VALUES * step / WEEK).max(needed)).min(MOST_VALUES * step / WEEK);
    let end = weeks * WEEK;
    notices.routine(format!(
        "the grid's series is spelt out for {weeks} weeks, until {}, and then repeats",
        timeline.show(end)
    ));
    Stretch {
        step: Time::whole_minutes(step as u32),
        values: by_minute[..end as usize].iter().step_by(step as usize).copied().collect(),
        estimated: uncovered(dated, end),
        known_until: note_cover(name, dated, end, timeline, reach, notices),
    }
}

/// The times before minute `end` that no sample covers.
fn uncovered(dated: &[Sample], end: i64) -> Vec<Span> {
    let time = |minute: i64| Time::whole_minutes(minute.clamp(0, end) as u32);
    let ends = [0].into_iter().chain(dated.iter().map(Sample::until));
    let starts = dated.iter().map(|sample| sample.from).chain([end]);
    ends.zip(starts)
        .map(|(from, until)| Span::new(time(from), time(until)))
        .filter(|gap| gap.from < gap.until)
        .collect()
}

fn common_divisor(one: i64, other: i64) -> i64 {
    if other == 0 { one } else { common_divisor(other, one % other) }
}

fn minute_of_day(timeline: &Timeline, minute: i64) -> i64 {
    timeline.clock.at(minute as f64).map_or(minute, |moment| moment.minutes_since_midnight() as i64).rem_euclid(DAY)
}

/// For each minute of the local day, the file's mean.
fn daily_means(name: &str, series: &Series, timeline: &Timeline, notices: &mut Notices) -> Vec<f64> {
    let mut totals = vec![(0.0, 0.0); DAY as usize];
    for sample in &series.samples {
        let first = minute_of_day(timeline, sample.from);
        for minute in first..first + sample.length {
            let (sum, count) = &mut totals[(minute % DAY) as usize];
            (*sum, *count) = (*sum + sample.value, *count + 1.0);
        }
    }
    let overall = totals.iter().fold((0.0, 0.0), |all, own| (all.0 + own.0, all.1 + own.1));
    if let Some(first) = totals.iter().position(|&(_, count)| count == 0.0) {
        notices.assumed(format!(
            "{name}: it has no value at all for some times of day, such as {:02}:{:02}, so they have the mean of the others; \
             give at least one whole day",
            first / 60,
            first % 60
        ));
    }
    totals
        .into_iter()
        .map(|own| if own.1 > 0.0 { own } else { overall })
        .map(|(sum, count)| tidied(sum / count))
        .collect()
}

/// The means by the wall clock, for each minute of so many days.
fn repeated(means: &[f64], timeline: &Timeline, days: i64) -> Vec<f64> {
    let mut by_minute = Vec::with_capacity((days * DAY) as usize);
    for from in (0..days).map(|day| day * DAY) {
        let first = minute_of_day(timeline, from);
        if minute_of_day(timeline, from + DAY) == first {
            let (before, after) = means.split_at(first as usize);
            by_minute.extend_from_slice(after);
            by_minute.extend_from_slice(before);
        } else {
            by_minute.extend((from..from + DAY).map(|minute| means[minute_of_day(timeline, minute) as usize]));
        }
    }
    by_minute
}

/// Says where the means stand in for the file, up to the minute `end`.
fn note_cover(
    name: &str,
    dated: &[Sample],
    end: i64,
    timeline: &Timeline,
    reach: &Reach,
    notices: &mut Notices,
) -> Option<Time> {
    const MEAN: &str = "its mean for each time of day is used";
    let show = |minute: i64| timeline.show(minute);
    let Some((first, last)) = dated.first().zip(dated.last()).map(|(first, last)| (first.from, last.until())) else {
        notices.assumed(format!("{name}: it has times of day and no dates, so every day is taken to be like that"));
        return None;
    };
    if last <= 0 || first >= end {
        notices.assumed(format!(
            "{name}: it runs from {} to {} and does not cover the plan, so from {} on {MEAN}; for the real hours, give a forecast",
            show(first),
            show(last),
            show(0)
        ));
        return None;
    } else if first > 0 {
        notices.assumed(format!(
            "{name}: it does not cover the plan from {} until {}, where it begins, so there {MEAN}",
            show(0),
            show(first)
        ));
    }
    let gaps = dated
        .array_windows()
        .map(|[one, next]| (one.until().max(0), next.from))
        .filter(|&(from, until)| from < until.min(end));
    let gaps = listed(gaps.map(|(from, until)| format!("from {} to {}", show(from), show(until))));
    if !gaps.is_empty() {
        notices.assumed(format!("{name}: it has gaps, where {MEAN}: {gaps}"));
    }
    let ending = format!("{name}: it does not cover the time from {} on, so there {MEAN}", show(last));
    if last >= end {
        None
    } else if reach.last_date.is_some_and(|date| date <= last) {
        notices.routine(ending);
        Some(Time::whole_minutes(last as u32))
    } else {
        notices.assumed(ending);
        None
    }
}
