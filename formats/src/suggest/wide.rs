//! Routings with a column for each machine.

use prolns_shop::Answer;
use rustc_hash::FxHashSet;

use super::draft::Draft;
use super::header::{Content, Heading};
use super::vocabulary;
use crate::table::Field;
use crate::values::name_key;

/// The machine that a column of a wide table is for: its title without the unit.
pub fn machine_name(title: &str) -> &str {
    let is_unit = |text: &str| crate::values::Unit::parse(text).is_some();
    let bracketed = title.rfind(['(', '[']).filter(|&at| at > 0 && is_unit(&title[at..]));
    bracketed.map_or(title, |at| title[..at].trim_end())
}

/// Finds the machines' columns: those that a table of machines lists, or with no such table, those that hold times.
pub fn find_machines(draft: &mut Draft, listed: &FxHashSet<String>) {
    if draft.has_any(&[Field::Machine, Field::OperationId]) {
        return;
    }
    let is_listed = |own: &Heading| listed.contains(&*name_key(machine_name(&own.title.text)));
    let is_long = draft.has_any(&[Field::Minutes, Field::Rate]) && !draft.headings().any(is_listed);
    let known = vocabulary::known();
    let holds_times = |own: &Heading| {
        let is_something_else = own.title.says(&known.measures)
            || super::unknown::is_harmless(&own.title)
            || vocabulary::topics().any(|topic| own.title.says(&topic.columns));
        let is_open = own.is_titled && own.field().is_none() && Field::MachineTime.takes(&own.title.unit);
        is_open && !is_something_else && matches!(own.content(), Some(Content::Numbers | Content::Times))
    };
    let is_a_machine =
        |own: &Heading| own.is_unsettled() && if listed.is_empty() { holds_times(own) } else { is_listed(own) };
    let machines: Vec<usize> =
        draft.headings().enumerate().filter(|own| is_a_machine(own.1)).map(|own| own.0).collect();
    // One or two full columns beside unknown text are more likely the time of a machine that the text names.
    let is_full = |&place: &usize| draft.cells(&draft.header.headings[place]).count() == draft.header.rows.len();
    let has_unknown_text = || {
        draft.headings().any(|own| {
            own.field().is_none()
                && own.is_unsettled()
                && own.holds(Content::Text)
                && !super::unknown::is_harmless(&own.title)
        })
    };
    if is_long || listed.is_empty() && machines.len() <= 2 && machines.iter().all(is_full) && has_unknown_text() {
        return;
    }
    let is_the_only_one = machines.len() + draft.giving(Field::MachineTime).count() == 1;
    for &place in &machines {
        let heading = &draft.header.headings[place];
        let is_in_question = listed.is_empty()
            && !is_the_only_one
            && !heading.title.text.ends_with(char::is_numeric)
            && is_one_for_each_job(draft, heading);
        if is_in_question {
            draft.inquiry.ask(&format!("column {}", heading.reference), || {
                let giving = |field: Field, meaning| {
                    Answer::new("column", format!("{}={}", field.key(), heading.reference), meaning)
                };
                let text = format!(
                    "it has {}, and is the same for all of a job's operations. Is it a machine?",
                    heading.examples()
                );
                let ignoring = Answer::new("ignore-column", &heading.reference, "plan without it");
                (
                    draft.place(heading),
                    text,
                    vec![
                        giving(Field::MachineTime, "a machine"),
                        giving(Field::Quantity, "the pieces to make"),
                        ignoring,
                    ],
                )
            });
        }
        draft.header.headings[place].give(Field::MachineTime);
        draft.header.headings[place].is_in_question = is_in_question;
    }
}

/// Whether every row has it, and it changes only where the job does, as a quantity would.
fn is_one_for_each_job(draft: &Draft, heading: &Heading) -> bool {
    let Some(job) = draft.giving(Field::Job).chain(draft.giving(Field::Part)).next() else { return false };
    let mut within_jobs = draft
        .rows()
        .zip(draft.rows().skip(1))
        .filter(|(above, row)| row.value(job.index).is_none_or(|own| above.value(job.index) == Some(own)))
        .peekable();
    within_jobs.peek().is_some()
        && within_jobs
            .all(|(above, row)| row.value(heading.index).is_some_and(|own| above.value(heading.index) == Some(own)))
        && draft.cells(heading).count() == draft.header.rows.len()
}
