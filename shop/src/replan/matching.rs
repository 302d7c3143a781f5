//! Which row of an earlier schedule each of a job's operations is, now that rows may have come and gone.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::timing::Calendars;
use crate::notices::{Notices, listed};
use crate::{Instance, Operation, Placement, Schedule, labels};

const KEEP_NUMBERS: &str = "keep the numbers the same from one export to the next";
/// A job with no labels is looked at for having lost up to so many of its first operations.
const MOST_SHIFT: usize = 50;

/// For each operation of job number `job`, its place among `rows`, which are the job's in the earlier schedule.
pub(super) fn earlier_rows(
    instance: &Instance,
    calendars: &Calendars,
    job: usize,
    rows: &[&Placement],
    now: f64,
    notices: &mut Notices,
) -> Vec<Option<usize>> {
    let (name, operations) = (&instance.jobs()[job].name, &instance.jobs()[job].operations);
    let started = rows.iter().filter(|row| row.start < now).count();
    let shifted = |skipped: usize| -> Vec<_> {
        (skipped..skipped + operations.len()).map(|place| (place < rows.len()).then_some(place)).collect()
    };
    let likeness =
        |places: &[Option<usize>]| likeness(calendars, operations, places.iter().map(|place| Some(rows[(*place)?])));
    let gone = rows.len().saturating_sub(operations.len());

    if let Some(own_labels) = instance.jobs()[job].labels()
        && rows.iter().all(|row| row.operation_label.is_some())
    {
        let places = by_label(&own_labels, rows);
        let is_renumbered =
            (1..=started).contains(&gone) && places[0] == Some(0) && likeness(&shifted(gone)) > likeness(&places);
        if is_renumbered {
            notices.assumed(format!(
                "job {name:?} seems to have been renumbered after its first {gone} operations were done, so the rest were \
                 matched by their machines and times; {KEEP_NUMBERS}"
            ));
            return shifted(gone);
        } else if started > 0 && places.iter().all(Option::is_none) {
            notices.assumed(format!(
                "job {name:?} has started, but none of its operation numbers is in the earlier schedule, so all of it \
                 is planned anew; {KEEP_NUMBERS}"
            ));
        }
        return places;
    }

    // In a tie, work that is planned twice does less harm than work that is never planned.
    let likeliest =
        if gone <= rows.iter().filter(|row| row.end <= now || row.operation == 0).count() { gone } else { 0 };
    let shifts = (0..=started.min(MOST_SHIFT)).chain([gone]);
    let skipped = shifts.max_by_key(|&skipped| (likeness(&shifted(skipped)), skipped == likeliest)).unwrap_or(0);
    if started > 0 && (rows.len() != operations.len() || skipped > 0) {
        notices.assumed(format!(
            "job {name:?} had {} operations and has {}, with no operation numbers on both sides to match them by; \
             going by their machines and times, its first is now taken to be its earlier number {}",
            rows.len(),
            operations.len(),
            skipped + 1,
        ));
    }
    shifted(skipped)
}

/// The schedule's rows, its `last_finished` first, with each job and machine spelt as the instance has it now. A spreadsheet drops leading zeros, and
/// tables pay no heed to capitals.
pub(super) fn respelt(instance: &Instance, earlier: &Schedule, notices: &mut Notices) -> Vec<Placement> {
    let mut rows = [&earlier.last_finished[..], &earlier.still_running, &earlier.operations].concat();
    let jobs = respell(instance.jobs().iter().map(|job| &*job.name), rows.iter_mut().map(|row| &mut row.job));
    let machines =
        respell(instance.machines().iter().map(|machine| &*machine.name), rows.iter_mut().map(|row| &mut row.machine));
    if !jobs.is_empty() || !machines.is_empty() {
        let pairs = jobs.into_iter().chain(machines).map(|(old, new)| format!("{old:?} to be {new:?}"));
        notices.assumed(format!("took the earlier schedule's {}", listed(pairs)));
    }
    rows
}

/// Changes each `old` name that is gone into the like one that is new, and returns the changes.
fn respell<'a, 'b>(
    now: impl Iterator<Item = &'a str>,
    old: impl Iterator<Item = &'b mut String>,
) -> BTreeMap<String, &'a str> {
    let (now, mut old): (BTreeSet<&str>, Vec<_>) = (now.collect(), old.collect());
    let before: BTreeSet<&str> = old.iter().map(|name| name.as_str()).collect();
    let mut arrivals: HashMap<_, _> =
        now.iter().filter(|name| !before.contains(*name)).map(|&name| (labels::key(name), name)).collect();
    let gone = before.iter().filter(|name| !now.contains(*name));
    let changes: BTreeMap<_, _> =
        gone.filter_map(|&name| Some((name.to_owned(), arrivals.remove(&labels::key(name))?))).collect();
    for name in &mut old {
        changes.get(*name).inspect(|&&new| new.clone_into(name));
    }
    changes
}

/// A label that a job has twice is matched from the job's end, since rows vanish from its start.
fn by_label(own_labels: &[&str], rows: &[&Placement]) -> Vec<Option<usize>> {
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

/// A point for each operation that can use its row's machine, and one more if it takes as many working minutes there.
fn likeness<'a>(
    calendars: &Calendars,
    operations: &[Operation],
    rows: impl Iterator<Item = Option<&'a Placement>>,
) -> usize {
    let points = operations.iter().zip(rows).filter_map(|(operation, row)| {
        let row = row?;
        let machine = calendars.machine_of(row)?;
        let mode = operation.mode_on(machine)?;
        Some(1 + usize::from(calendars.takes(row, machine, mode.duration)))
    });
    points.sum()
}
