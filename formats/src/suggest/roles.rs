//! What each table holds.

use prolns_shop::notices::quoted;
use prolns_shop::{Answer, InputError};

use super::draft::Draft;
use super::header::{Claim, Content};
use super::unknown::is_harmless;
use super::vocabulary::{self, Topic};
use crate::table::{Field, Role};
use crate::values::{Title, is_among, name_key};

enum Guess {
    Role(Role),
    Topic(&'static Topic),
    Unknown,
}

/// The role that an answer, a flag or the shop file gives a table, or else the one that it seems to have.
pub fn settle(draft: &mut Draft, is_the_only_one: bool) -> Result<Role, InputError> {
    let (source, inquiry) = (draft.source, draft.inquiry);
    if let Some((table, key)) = inquiry.options.roles.iter().rev().find(|(table, _)| source.is_called(table)) {
        inquiry.mark_used(&format!("role {}", name_key(table)));
        let keys = Role::ALL.map(|own| own.1).join(", ");
        return Role::of_key(key)
            .ok_or_else(|| InputError::new("--role", format!("{} is no role; give one of {keys}", quoted(key))));
    } else if let Some(role) = source.role {
        return Ok(role);
    }
    let guess = guess(draft)?;
    // A table by itself is the routings, unless it is plainly something else.
    let is_plainly_else = matches!(guess, Guess::Topic(topic) if source.label().says(&topic.tables));
    if is_the_only_one && !is_plainly_else {
        return Ok(Role::Routings);
    }
    let answer = |role: Role, meaning: &str| Answer::new("role", format!("{}={}", draft.name, role.key()), meaning);
    let ask = |text: String, roles: &[Role]| {
        let answers = roles.iter().map(|&role| answer(role, &format!("read it as {}", role.key())));
        let answers = answers.chain([answer(Role::Ignored, "plan without it")]).collect();
        inquiry.ask(&format!("role {}", draft.name), || (source.sheet.place(""), text, answers));
        true
    };
    let mut topic = None;
    let is_in_question = match guess {
        // A hidden copy of the routings is common, and a hidden calendar may well count.
        Guess::Role(
            role @ (Role::Shifts | Role::Breaks | Role::Downtime | Role::Overtime | Role::Setups | Role::Grid),
        ) if source.sheet.is_hidden && !draft.header.rows.is_empty() => {
            ask(format!("it is hidden, and seems to hold {}. Does it count?", role.key()), &[role])
        }
        _ if source.sheet.is_hidden => false,
        Guess::Role(role) => return Ok(role),
        Guess::Topic(own) => {
            topic = Some(own).filter(|_| !draft.header.rows.is_empty());
            true
        }
        Guess::Unknown => {
            let with_data = draft.headings().filter(|own| {
                !is_harmless(&own.title) && own.content().is_some_and(|content| content != Content::Text)
            });
            let shown: Vec<String> = with_data.take(3).map(|heading| heading.shown()).collect();
            let likely = [Role::Downtime, Role::Overtime, Role::Shifts, Role::Setups, Role::Orders, Role::Machines];
            !shown.is_empty()
                && ask(
                    format!("it is not known what this table holds. It has {}. Which is it?", shown.join(", ")),
                    &likely,
                )
        }
    };
    (draft.topic, draft.is_in_question) = (topic, is_in_question);
    Ok(Role::Ignored)
}

/// Whether a table seems to have this role, or has no sign of another. A file that a flag names may have other sheets too.
pub fn may_have(draft: &Draft, role: Role) -> Result<bool, InputError> {
    Ok(match guess(draft)? {
        Guess::Role(own) => own == role,
        Guess::Topic(_) => false,
        Guess::Unknown => draft.claims(role)?.iter().filter(|claim| matches!(claim, Claim::Gives(..))).count() >= 2,
    })
}

fn guess(draft: &Draft) -> Result<Guess, InputError> {
    use Field::*;
    if let Some(topic) = draft.layouts.iter().find_map(|layout| layout.topic.as_deref()) {
        return Ok(Guess::Topic(vocabulary::topic(topic)));
    } else if let Some(role) = draft.layouts.iter().find_map(|layout| Role::of_key(layout.role.as_deref()?)) {
        return Ok(Guess::Role(role));
    }
    let name = draft.source.label();
    if is_among(&vocabulary::known().manuals, &name.words.concat()) || draft.header.headings.is_empty() {
        return Ok(Guess::Role(Role::Ignored));
    }
    let fields = |role| {
        let claims = draft.claims(role)?.into_iter();
        let fields = claims.map(|claim| if let Claim::Gives(fit, _) = claim { Some(fit.field) } else { None });
        Ok::<Vec<Option<Field>>, InputError>(fields.collect())
    };
    let has = |fields: &[Option<Field>], any: &[Field]| fields.iter().flatten().any(|field| any.contains(field));
    let (steps, hours, pairs) = (fields(Role::Routings)?, fields(Role::Shifts)?, fields(Role::Setups)?);
    let (has_job, has_machine) = (has(&steps, &[Job, Part, Routing, Lot]), has(&steps, &[Machine]));
    let unclaimed = || draft.headings().zip(&steps).filter(|(_, field)| field.is_none()).map(|(heading, _)| heading);
    let titled_for = |topic: &&Topic| unclaimed().any(|heading| heading.title.says(&topic.columns));
    let has_times = has(&steps, Field::OF_TIME) || unclaimed().any(|own| own.holds(Content::Numbers) && own.is_titled);
    let has_hours = has(&hours, &[Weekday]) || has(&hours, &[Days]) && has(&hours, &[From, Hours]);
    let has_pairs = [&vocabulary::known().before, &vocabulary::known().after]
        .iter()
        .all(|words| draft.headings().any(|own| own.title.says(words)));

    let named: Vec<Role> = vocabulary::roles_named(&name).collect();
    let is_of_floor = |role: &&Role| !matches!(role, Role::Machines | Role::Orders | Role::Site | Role::Grid);
    // "Resource skills" are skills, and "Tool room machines" are machines.
    let last_word = Title::new(name.words.last().map_or("", String::as_str));
    let is_of_shop = named.contains(&Role::Orders) || named.contains(&Role::Machines);
    let by_name = vocabulary::topics().find(|topic| if is_of_shop { &last_word } else { &name }.says(&topic.tables));
    let of_people =
        vocabulary::topics().filter(|topic| !topic.tables.is_empty() && topic.name != "links").find(titled_for);
    let role = if let Some(topic) = of_people.filter(|_| !has_job && !has_machine) {
        return Ok(Guess::Topic(topic));
    } else if has_pairs && !has(&steps, &[Operation]) && named.contains(&Role::Setups) {
        Role::Setups
    } else if has_job
        && has(&steps, &[Operation, Machine])
        && has_times
        && (has(&steps, Field::OF_TIME) || by_name.is_none())
    {
        Role::Routings
    } else if let Some(&role) = named.iter().find(is_of_floor).filter(|_| !has(&steps, &[Job])) {
        role
    } else if !has_job
        && !has_machine
        && (crate::grid::is_in(draft) || named.contains(&Role::Grid) && by_name.is_none())
    {
        Role::Grid
    } else if let Some(topic) = by_name {
        return Ok(Guess::Topic(topic));
    } else if has_job && has(&steps, &[Operation]) {
        return Ok(Guess::Topic(vocabulary::topic("progress")));
    } else if has(&fields(Role::Site)?, &[SitePower]) || named.contains(&Role::Site) && has(&steps, &[Power]) {
        Role::Site
    } else if has_hours && !has(&steps, &[Power, Capacity, Efficiency]) && !named.contains(&Role::Machines) {
        Role::Shifts
    } else if is_a_matrix(draft) || has_pairs && has(&pairs, &[Setup]) {
        Role::Setups
    } else if has(&steps, &[Job, Lot]) || has(&steps, &[Part]) && has(&steps, &[Due, Quantity]) || has(&steps, &[Due]) {
        Role::Orders
    } else if has(&steps, &[Part]) && !has_machine {
        Role::Parts
    } else if has_machine && !has_job && !has(&hours, &[From, Date]) || has_machine && has(&steps, &[Power]) {
        Role::Machines
    } else if let Some(&role) = named
        .first()
        .filter(|_| draft.headings().any(|own| is_among(&vocabulary::known().keys, &own.title.name.concat())))
    {
        role
    } else {
        return Ok(vocabulary::topics().find(titled_for).map_or(Guess::Unknown, Guess::Topic));
    };
    Ok(Guess::Role(role))
}

/// Whether its titles name the same things as the cells of one of its first two columns.
fn is_a_matrix(draft: &Draft) -> bool {
    draft.headings().take(2).any(|first| {
        let names = draft.names(first);
        draft.headings().filter(|own| names.contains(&*name_key(&own.title.text))).count() >= 2
    })
}
