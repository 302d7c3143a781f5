//! Which row of an earlier schedule each of a job's operations is, now that rows may have come and gone.

use std::collections::HashMap;

use crate::notices::Notices;
use crate::{Instance, Operation, Placement, labels};

/// For each operation of job number `job`, its place among `rows`, which are the job's in the earlier schedule.
pub(super) fn earlier_rows(
    instance: &Instance,
    job: usize,
    rows: &[&Placement],
    now: f64,
    notices: &mut Notices,
) -> Vec<Option<usize>> {
    let (name, operations) = (&instance.jobs()[job].name, &instance.jobs()[job].operations);
    let (own_labels, started) = (instance.operation_labels(job), rows.iter().filter(|row| row.start < now).count());
    if !own_labels.is_empty() && rows.iter().all(|row| row.operation_label.is_some()) {
        let places = by_label(own_labels, rows);
        if started > 0 && places.iter().all(Option::is_none) {
            notices.assumed(format!(
                "job {name:?} has started, but none of its operation numbers is in the earlier schedule, so all of it \
                 is planned anew; keep the numbers the same from one export to the next"
            ));
        }
        return places;
    }

    let gone = rows.len().saturating_sub(operations.len());
    let (as_first, as_last) = (likeness(instance, operations, rows), likeness(instance, operations, &rows[gone..]));
    // In a tie, work that is planned twice does less harm than work that is never planned.
    let skipped = if as_last > as_first || (as_last == as_first && gone <= started) { gone } else { 0 };
    if started > 0 && rows.len() != operations.len() {
        let which = if skipped > 0 { "last" } else { "first" };
        notices.assumed(format!(
            "job {name:?} had {} operations and has {}, with no operation numbers on both sides to match them by; \
             going by their machines and times, the {which} {} were taken to be the same ones",
            rows.len(),
            operations.len(),
            rows.len().min(operations.len()),
        ));
    }
    (skipped..skipped + operations.len()).map(|place| (place < rows.len()).then_some(place)).collect()
}

/// A label that a job has twice is matched from the job's end, since rows vanish from its start.
fn by_label(own_labels: &[String], rows: &[&Placement]) -> Vec<Option<usize>> {
    let mut places = HashMap::<String, Vec<usize>>::new();
    for (place, label) in
        rows.iter().enumerate().filter_map(|(place, row)| Some((place, row.operation_label.as_ref()?)))
    {
        places.entry(labels::key(label)).or_default().push(place);
    }
    let mut found: Vec<_> = own_labels.iter().rev().map(|label| places.get_mut(&labels::key(label))?.pop()).collect();
    found.reverse();
    found
}

/// A point for each operation that can use its row's machine, and one more if it takes as long there.
fn likeness(instance: &Instance, operations: &[Operation], rows: &[&Placement]) -> usize {
    let points = operations.iter().zip(rows).filter_map(|(modes, row)| {
        let mode = modes.iter().find(|mode| instance.machines()[mode.machine].name == row.machine)?;
        Some(1 + usize::from((row.end - row.start - mode.duration.minutes()).abs() < 5e-4))
    });
    points.sum()
}
