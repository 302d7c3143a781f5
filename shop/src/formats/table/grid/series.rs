//! Values in the order of time, each with the minutes for which it holds.

use super::export::Export;
use super::numbers::median;
use super::timeline::Timeline;
use crate::InputError;
use crate::notices::{Notices, listed};

pub(super) const DAY: i64 = 1440;

#[derive(Clone, Copy)]
pub(super) struct Sample {
    /// In minutes of the plan.
    pub from: i64,
    /// In minutes, or 0 until it is known.
    pub length: i64,
    pub value: f64,
    pub is_forecast: bool,
    pub row: usize,
}

impl Sample {
    pub fn until(&self) -> i64 {
        self.from + self.length
    }
}

pub(super) struct Series {
    /// At least two, of which none overlaps the next.
    pub samples: Vec<Sample>,
    /// The usual length.
    pub step: i64,
}

impl Series {
    pub fn new(
        export: &Export,
        mut samples: Vec<Sample>,
        are_ends: bool,
        timeline: &Timeline,
        notices: &mut Notices,
    ) -> Result<Self, InputError> {
        merge_repeats(export, &mut samples, timeline, notices)?;
        let gaps: Vec<i64> = samples.array_windows().map(|[one, next]| next.from - one.from).collect();
        let Some(step) = median(gaps.iter().map(|&gap| gap as f64)).map(|step| step as i64) else {
            return Err(export.error(
                "has fewer than two times with an intensity; give a series, or give the machines one carbon_kg_per_kwh",
            ));
        };
        if step > DAY + 60 {
            return Err(export.error(format!("has a value every {} days; give hourly or finer ones", step / DAY)));
        } else if step > 60 {
            notices.assumed(format!(
                "{}: it has a value only every {step} minutes, and each holds for that long; hourly ones would let the plan \
                 find the clean hours",
                export.name()
            ));
        }
        if are_ends {
            samples.reverse();
            set_lengths(&mut samples, &Vec::from_iter(gaps.into_iter().rev()), step);
            samples.reverse();
            samples.iter_mut().for_each(|sample| sample.from -= sample.length);
        } else {
            set_lengths(&mut samples, &gaps, step);
        }
        note_spikes(export, &samples, notices);
        Ok(Self { samples, step })
    }
}

/// Leaves one sample for each time: an actual value before a forecast, and then the last row.
fn merge_repeats(
    export: &Export,
    samples: &mut Vec<Sample>,
    timeline: &Timeline,
    notices: &mut Notices,
) -> Result<(), InputError> {
    samples.sort_by_key(|sample| (sample.from, sample.is_forecast, std::cmp::Reverse(sample.row)));
    let clashes = samples.chunk_by(|one, next| one.from == next.from).filter_map(|same| {
        let other = same.iter().find(|own| own.is_forecast == same[0].is_forecast && own.value != same[0].value)?;
        Some((same[0].from, other.row, same[0].row))
    });
    let clashes: Vec<_> = clashes.collect();
    samples.dedup_by_key(|sample| sample.from);
    let Some(&(minute, one, other)) = clashes.first() else { return Ok(()) };
    let clash = format!("rows {one} and {other} give different values for {}", timeline.show(minute));
    if clashes.len() > 1 && 2 * clashes.len() > samples.len() {
        return Err(export.error(format!(
            "{clash}, as rows do for most times; keep one series, with a date and a time in each row"
        )));
    }
    let more =
        if clashes.len() > 1 { format!(", as rows do for {} more times", clashes.len() - 1) } else { String::new() };
    let cure = if timeline.zone.is_none() { "; if the clocks are put back then, give --time-zone" } else { "" };
    notices.assumed(format!("{}: {clash}{more}, and the later row counts{cure}", export.name()));
    Ok(())
}

/// A sample holds until the next, unless rows are missing between them. `gaps` has the minutes to each one's next.
fn set_lengths(samples: &mut [Sample], gaps: &[i64], usual: i64) {
    /// So many equal gaps show that the publisher has changed the step.
    const RUN: usize = 4;
    let mut step = usual;
    for (index, sample) in samples.iter_mut().enumerate() {
        let gap = gaps.get(index).copied();
        let is_steady = |run: &&[i64]| run[0] <= usual.max(60) && run.iter().all(|&own| own == run[0]);
        step = gaps.get(index..index + RUN).filter(is_steady).map_or(step, |run| run[0]);
        // Readings may come a little late, and a day may have 25 hours.
        let inferred = gap.filter(|&gap| 2 * gap <= 3 * step).unwrap_or(step);
        // An end of 06:59 stands for 07:00.
        let stated = if gap.unwrap_or(step) == sample.length + 1 { sample.length + 1 } else { sample.length };
        sample.length = if sample.length > 0 { stated.min(gap.unwrap_or(DAY)).min(7 * DAY) } else { inferred };
    }
}

/// A value that is possible, yet far from both its neighbours, draws work or drives it away.
fn note_spikes(export: &Export, samples: &[Sample], notices: &mut Notices) {
    let is_far_above = |high: &Sample, low: &Sample| high.value > 3.0 * low.value && high.value > low.value + 0.15;
    let spikes = samples.array_windows().filter(|[before, own, after]| {
        let is_high = is_far_above(own, before) && is_far_above(own, after);
        own.length <= 60 && (is_high || (is_far_above(before, own) && is_far_above(after, own)))
    });
    let spikes = listed(spikes.map(|[_, own, _]| format!("{:.0} g/kWh in row {}", own.value * 1000.0, own.row)));
    if !spikes.is_empty() {
        notices.assumed(format!(
            "{}: these values look wild beside their neighbours, and count as they stand: {spikes}; blank any that is a fault",
            export.name()
        ));
    }
}
