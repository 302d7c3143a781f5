//! A job's release, due date and penalty.

use prolns_shop::{Answer, InputError, Job, Time, limits};

use super::floor::Floor;
use super::orders::Order;
use super::progress::OpenOrder;
use super::work;
use crate::clock::{DAY, at, due_time};
use crate::inquiry::{Inquiry, answer};
use crate::table::{Entry, Facts, Field, When};

/// The value of `--due`: `None` if it is not given, and `Some(None)` for never.
pub fn default_due(inquiry: &Inquiry) -> Result<Option<Option<Time>>, InputError> {
    let Some(text) = inquiry.options.due.as_deref() else { return Ok(None) };
    ["due", "due-time"].into_iter().for_each(|flag| inquiry.mark_used(flag));
    if text.trim().eq_ignore_ascii_case("never") {
        return Ok(Some(None));
    }
    let minutes =
        crate::clock::Clock::minutes_of_flag(Some(&inquiry.clock), "--due", text, due_time(inquiry.options)?)?;
    if minutes < 0.0 {
        return Err(InputError::new("--due", "is before the start; give that or a later time"));
    }
    Time::from_minutes(minutes).map(|due| Some(Some(due))).map_err(|cause| InputError::new("--due", cause))
}

/// The due time of the jobs of tables that have no due dates.
pub fn due_for_all(inquiry: &Inquiry) -> Result<Option<Time>, InputError> {
    let due = default_due(inquiry)?;
    if due.is_none() {
        let answers = vec![
            Answer::new("due", "never", "no job is ever late"),
            Answer::new("due", 2400, "all are due at this minute, or give a date"),
        ];
        inquiry.ask("due", || {
            (String::new(), "no column gives a due date. If you add none, when are the jobs due?".into(), answers)
        });
    }
    Ok(due.flatten())
}

/// Each column's value of a field that an order has one of, from the orders and from the rows of its routing.
fn values<'a>(order: &Order<'_, 'a>, field: Field) -> Result<Facts<'a>, InputError> {
    let mut facts = Facts::default();
    order
        .facts
        .all(field)
        .chain(order.routing.entries(field))
        .try_for_each(|entry| facts.add_entry(entry, &|| order.shown()))?;
    Ok(facts)
}

pub fn apply(job: &mut Job, open: &OpenOrder, floor: &Floor) -> Result<(), InputError> {
    let order = open.order;
    let minutes = |entry: Entry, edge: fn(When) -> f64| {
        let Some(when) = entry.when()? else { return Ok(None) };
        let in_working_days = when.date.is_none() && entry.length()?.is_in_working_days();
        Ok::<_, InputError>(Some(if in_working_days { floor.after_working_days(when.from, entry) } else { edge(when) }))
    };
    let mut dues = order.facts.all(Field::Due).chain(order.routing.entries(Field::Due));
    let of_operations = dues.next().and_then(|first| {
        dues.find(|own| own.column.title == first.column.title && !own.agrees_with(first).unwrap_or(true))
    });
    let entries: Vec<Entry> = match of_operations.filter(|own| own.record.table.role == crate::table::Role::Routings) {
        Some(other) => {
            let choices = [("last", "the job is due when its last operation is")];
            let question =
                || other.asking(format!("is a second due date of {}. If it is no slip, which counts?", order.shown()));
            other.inquiry().choose("due dates of operations", &choices, question);
            order.routing.entries(Field::Due).last().into_iter().collect()
        }
        None => values(order, Field::Due)?.all(Field::Due).collect(),
    };
    for entry in entries {
        let due = match entry.when()?.filter(|when| !when.has_time).and_then(|when| when.date) {
            Some(date) => {
                let inquiry = entry.inquiry();
                inquiry.mark_used("due-time");
                Some(inquiry.clock.minutes(at(date, due_time(inquiry.options)?), entry.zone()?.as_ref()))
            }
            None => minutes(entry, |when| when.until)?,
        };
        // A job that was due before the start is late from the start, and a date such as 9999-12-31 means never.
        let due = due
            .filter(|&due| due < 365_000.0 * DAY || entry.written_date().is_none())
            .map(|due| entry.time(due.max(0.0)))
            .transpose()?;
        job.due = job.due.into_iter().chain(due).min();
    }

    let of_rows = order.routing.steps.iter().enumerate().filter(|_| order.routing.first.table.has(Field::Release));
    let of_steps = of_rows.flat_map(|(place, step)| {
        step.records.iter().flat_map(move |own| own.all(Field::Release).map(move |entry| (place, entry)))
    });
    let of_headings = order.routing.headings.iter().flat_map(|record| record.all(Field::Release));
    let first_open = order.routing.steps.iter().position(|step| std::ptr::eq(step, open.tasks[0].step)).unwrap_or(0);
    for (place, entry) in order.facts.all(Field::Release).chain(of_headings).map(|entry| (0, entry)).chain(of_steps) {
        let release = entry.time(minutes(entry, |when| when.from)?.unwrap_or(0.0).max(0.0))?;
        if release.minutes() > 36_500.0 * DAY && entry.written_date().is_some() {
            return Err(entry.error("is over a century away; if it stands for none, leave it blank"));
        } else if release > job.release && (place <= first_open || holds_back_the_job(entry, order)) {
            job.release = release;
        }
    }
    if let Some(done) = open.just_done.filter(|own| !own.table.inquiry.options.is_for_replanning) {
        // The tables do not say when it ended, so the whole wait is still to come.
        job.release = job.release.max(Time::from_minutes(work::wait(done)?).map_err(|cause| done.error(cause))?);
    }
    if let Some(start) = order
        .facts
        .all(Field::PlannedStart)
        .chain(order.routing.entries(Field::PlannedStart))
        .find(|own| own.when().is_ok_and(|when| when.is_some_and(|when| when.from > job.release.minutes())))
    {
        start.ask("planned start", || {
            let answers =
                vec![start.column.giving(Field::Release, "the job may not start sooner"), start.column.ignoring()];
            ("may be when the job can start, or only the date of an older plan. Which is it?".into(), answers)
        });
    }

    let penalty = values(order, Field::Penalty)?.get(Field::Penalty).map(Entry::per_minute).transpose()?;
    let priority = values(order, Field::Priority)?.get(Field::Priority).filter(|_| penalty.is_none());
    job.penalty_per_minute = penalty.or_else(|| penalty_of(priority?)).unwrap_or(job.penalty_per_minute);
    Ok(())
}

/// Whether the earliest start of a later operation is that of its whole job.
fn holds_back_the_job(entry: Entry, order: &Order) -> bool {
    let choices = [("job", "the whole job waits until then"), ("ignore", "the operation may start sooner")];
    let question = || {
        entry.asking(format!(
            "is the earliest start of a later operation of {}, which cannot be planned yet. What stands in for it?",
            order.shown()
        ))
    };
    let choice = entry.inquiry().choose("earliest starts of operations", &choices, question);
    if choice == Some("ignore") {
        entry.inquiry().left_out("the earliest starts of single operations");
    }
    choice == Some("job")
}

/// A priority changes the plan only through a penalty, which the user must give for each value.
fn penalty_of(priority: Entry) -> Option<f64> {
    let subject = |entry: Entry| format!("penalty of priority {}", entry.cell.text());
    let given = priority.inquiry().answer(&subject(priority)).and_then(|given| given.parse().ok());
    let given = given.filter(|rate| (0.0..=limits::RATE).contains(rate));
    if given.is_none() {
        priority.ask("priority", || {
            let mut subjects = Vec::new();
            for entry in priority.record.table.records().filter_map(|record| record.under(priority.column)) {
                if subjects.len() < 20
                    && !subjects.contains(&subject(entry))
                    && priority.inquiry().answer(&subject(entry)).is_none()
                {
                    subjects.push(subject(entry));
                }
            }
            subjects.sort();
            let flags = subjects.iter().flat_map(|subject| answer(subject, 0.1, "").flags).collect();
            let rates = Answer { flags, meaning: "with your own cost of each minute late; 0.1 is the default".into() };
            ("is a priority. What does a late minute cost at each?".into(), vec![rates, priority.column.ignoring()])
        });
    }
    given
}
