//! The columns that give no field, and the fields that no column gives.

use prolns_shop::Answer;
use prolns_shop::notices::listed;

use super::draft::Draft;
use super::header::{Claim, Content, Heading, Origin};
use super::{rivals, vocabulary};
use crate::table::{Field, Kind, Role};
use crate::values::{Title, closest, is_among, name_key, split_names};

fn says_harmless(title: &Title) -> bool {
    title.is_money || title.says(&vocabulary::known().harmless)
}

/// Whether a title is that of free text, an id, a customer, money or the like.
pub fn is_harmless(title: &Title) -> bool {
    let names_something = title.name.last().is_some_and(|last| is_among(&vocabulary::known().harmless_endings, last));
    says_harmless(title)
        || title.name == ["total"]
        || names_something && title.unit.size.is_none() && title.unit.per.is_none()
}

/// Ignores each column that gives no field and cannot change the plan, and asks about the others.
pub fn settle(draft: &mut Draft) {
    for place in 0..draft.header.headings.len() {
        let heading = &draft.header.headings[place];
        let claim = match heading.claim {
            Claim::Open | Claim::Unusual if heading.samples.is_empty() => Some(Claim::Idle),
            Claim::Open => judge(draft, heading),
            Claim::Unusual => None,
            Claim::Gives(..)
                if heading.gives(Field::Priority) && heading.is_unsettled() && draft.has_only(heading, "same") =>
            {
                Some(Claim::Idle)
            }
            _ => continue,
        };
        let claim = claim.unwrap_or_else(|| {
            ask_about(draft, heading);
            Claim::Idle
        });
        let heading = &mut draft.header.headings[place];
        match claim {
            Claim::Open if draft.role == Role::Routings => heading.give(Field::Description),
            Claim::Open if draft.role.admits(Field::RowType) => heading.give(Field::RowType),
            Claim::Open => heading.claim = Claim::Idle,
            claim => heading.claim = claim,
        }
    }
}

/// `None` if it must be asked about, and `Claim::Open` for text of an unknown meaning.
fn judge(draft: &Draft, heading: &Heading) -> Option<Claim> {
    let title = &heading.title;
    let counts_rows = || !heading.is_titled && heading.index == 0 && heading.holds(Content::Numbers);
    if says_harmless(title) || counts_rows() {
        return Some(Claim::Ignored(Origin::Title));
    }
    let by_title = vocabulary::topics().find(|topic| title.says(&topic.columns));
    if let Some(topic) =
        by_title.or_else(|| names_others(draft, heading, Field::Job).then(|| vocabulary::topic("links")))
    {
        let is_void = draft.cells(heading).all(|cell| cell.truth() == Some(false));
        return Some(if is_void { Claim::Idle } else { Claim::Unplannable(topic) });
    }
    let may_order_rows = || {
        let has_no_order = draft.role == Role::Routings && !draft.has(Field::Operation) && title.name.len() > 1;
        has_no_order && heading.holds(Content::Numbers) && !rivals::are_in_one_order(draft, None, heading)
    };
    if names_others(draft, heading, Field::Machine) || may_order_rows() {
        None
    } else if is_harmless(title) {
        Some(Claim::Ignored(Origin::Title))
    } else {
        heading.holds(Content::Text).then_some(Claim::Open)
    }
}

/// Whether most of a column's cells name a job or a machine of the table, and not that of their own row.
fn names_others(draft: &Draft, heading: &Heading, field: Field) -> bool {
    /// Short numbers are alike by chance.
    const SHORTEST_NUMBER: usize = 4;
    let Some(key) = draft.giving(field).next() else { return false };
    let (names, mut own, mut others) = (draft.names(key), None, 0);
    let filled = draft.rows().filter_map(|row| {
        own = row.value(key.index).or(own);
        Some((row.value(heading.index)?, own))
    });
    for (cell, own) in filled.take(heading.samples.len()) {
        let is_another = |name: &str| {
            let is_telling = name.len() >= SHORTEST_NUMBER || name.parse::<f64>().is_err();
            is_telling
                && names.contains(&*name_key(name))
                && own.is_none_or(|own| name_key(&own.text()) != name_key(name))
        };
        others +=
            usize::from(is_another(&cell.text()) || split_names(&cell.text()).iter().any(|name| is_another(name)));
    }
    2 * others > heading.samples.len()
}

/// The answers that make a column give one of the fields that its cells would suit.
pub fn candidates(draft: &Draft, heading: &Heading) -> Vec<Answer> {
    use Field::*;
    const MEANINGS: [(Field, &str); 23] = [
        (MachineTime, "the time on a machine of this name"),
        (Operation, "the order of the operations"),
        (Setup, "time that is added to the operation, once"),
        (Wait, "a wait after the operation"),
        (Quantity, "the pieces to make"),
        (BaseQuantity, "the pieces that the time is for"),
        (BatchSize, "the pieces that one cycle makes"),
        (CompletedQuantity, "the pieces that are made already"),
        (Capacity, "the number of identical machines"),
        (Efficiency, "an efficiency, which times are divided by"),
        (Penalty, "what each minute late costs"),
        (Break, "a break within the shift"),
        (Due, "when the job is due"),
        (Release, "when the job may start"),
        (Available, "when the machine is free"),
        (ValidFrom, "when the row begins to count"),
        (ValidUntil, "when the row ceases to count"),
        (Active, "no means that the row does not count"),
        (Done, "yes means that the work is done"),
        (FixedTime, "yes means that the time is for the whole quantity"),
        (Status, "whether the work is open, done or cancelled"),
        (TimeUnit, "the unit of the time beside it"),
        (Alternative, "another machine that may do the operation"),
    ];
    let suits = |field: Field| match (heading.content(), field.kind()) {
        _ if field == MachineTime && draft.has(Machine) => false,
        (Some(Content::Numbers), kind) => {
            matches!(kind, Kind::Count | Kind::Duration | Kind::Share | Kind::Penalty) || field == Operation
        }
        (Some(Content::Times), kind) => kind == Kind::Duration,
        (Some(Content::Dates), kind) => kind == Kind::Moment,
        (Some(Content::Truths), kind) => kind == Kind::Truth,
        (Some(Content::Statuses), _) => field == Status,
        (Some(Content::Units), _) => field == TimeUnit,
        _ => field == Alternative,
    };
    let is_free = |field: Field| {
        draft.role.admits(field) && (field.is_repeatable() || !draft.has(field)) && field.takes(&heading.title.unit)
    };
    let keys = draft.role.fields().filter(|&field| is_free(field)).map(Field::key);
    let misspelt = closest(&heading.title.text, keys, 0.88)
        .and_then(Field::of_key)
        .map(|field| (field, "if the title is misspelt"));
    let suited = MEANINGS
        .into_iter()
        .filter(|&(field, _)| is_free(field) && suits(field) && misspelt.is_none_or(|own| own.0 != field));
    let answer = |(field, meaning): (Field, &str)| {
        Answer::new("column", format!("{}={}", field.key(), heading.reference), meaning)
    };
    misspelt.into_iter().chain(suited).map(answer).collect()
}

fn ask_about(draft: &Draft, heading: &Heading) {
    draft.inquiry.ask(&format!("column {}", draft.place(heading)), || {
        let doubt = match (&heading.claim, heading.is_titled) {
            (Claim::Unusual, _) => "which cannot be planned as they are meant. Plan without it?",
            (_, true) => "and it is not known what that means. What is it?",
            (_, false) => "and no title, as after a decimal comma that parts a number. What is it?",
        };
        let mut answers = vec![Answer::new("ignore-column", &heading.reference, "plan without it")];
        answers.extend(candidates(draft, heading).into_iter().filter(|_| matches!(heading.claim, Claim::Open)));
        (draft.place(heading), format!("it has {}, {doubt}", heading.examples()), answers)
    });
}

/// Asks for each field that the table cannot do without, and returns whether it has them all.
pub fn require(draft: &Draft) -> bool {
    use Field::*;
    let needs: &[&[Field]] = match draft.role {
        _ if draft.header.rows.is_empty() && draft.role != Role::Routings => &[],
        Role::Routings => &[&[Job, Part, Routing, OperationId], &[Machine, MachineTime, OperationId], Field::OF_TIME],
        Role::Orders => &[&[Job, Part]],
        Role::Parts => &[&[Part]],
        Role::Machines => &[&[Machine]],
        Role::Assignments => &[&[OperationId], &[Machine]],
        Role::Shifts => &[&[Days, Weekday, Date], &[From, Hours, Weekday, Working]],
        Role::Breaks => &[&[From, Hours, Weekday]],
        Role::Downtime | Role::Overtime => &[&[From, Date, DownFrom]],
        Role::Setups => &[&[FromFamily, Changeover], &[ToFamily, Changeover], &[Minutes, Changeover]],
        Role::Site | Role::Grid | Role::Ignored => &[],
    };
    let missing: Vec<Field> = needs.iter().filter(|fields| !draft.has_any(fields)).map(|fields| fields[0]).collect();
    for field in &missing {
        draft.inquiry.ask(&format!("missing {} {}", draft.name, field.key()), || {
            let is_free = |own: &&Heading| {
                own.is_unsettled() && (own.field().is_none() || own.gives(Description)) && !own.samples.is_empty()
            };
            let suits = |own: &&Heading| {
                !says_harmless(&own.title)
                    && !own.holds(Content::Truths)
                    && (field.kind() != Kind::Duration || !own.holds(Content::Text))
            };
            let answer = |own: &Heading| {
                Answer::new(
                    "column",
                    format!("{}={}", field.key(), own.reference),
                    format!("it has {}", own.examples()),
                )
            };
            let mut answers: Vec<Answer> =
                draft.headings().filter(is_free).filter(suits).take(12).map(answer).collect();
            if draft.role != Role::Routings {
                answers.push(Answer::new("role", format!("{}=ignore", draft.name), "plan without this table"));
            }
            let titles = listed(draft.headings().map(|own| prolns_shop::notices::quoted(&own.title.text)));
            let text = format!(
                "a table of {} needs {}, and its titles are {titles}. Which column gives it? If none does, add one",
                draft.role.key(),
                field.key()
            );
            (draft.source.sheet.place(""), text, answers)
        });
    }
    missing.is_empty()
}
