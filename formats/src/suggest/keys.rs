//! The columns that tie the tables together. They are known by their cells as much as by their titles.

use rustc_hash::FxHashSet;

use super::draft::Draft;
use super::header::{Claim, Content, Heading, Origin};
use super::vocabulary;
use crate::table::{Field, Role};
use crate::values::{is_among, name_key, split_names};

type Names = FxHashSet<String>;

/// The names that the tables of a role give for a field.
pub fn names_in(drafts: &[Draft], role: Role, fields: &[Field]) -> Names {
    let drafts = drafts.iter().filter(|draft| draft.role == role);
    drafts
        .flat_map(|draft| fields.iter().flat_map(|&field| draft.giving(field)).flat_map(|own| draft.names(own)))
        .collect()
}

fn is_a_key(heading: &Heading) -> bool {
    heading.is_unsettled()
        && heading.field().is_none()
        && is_among(&vocabulary::known().keys, &heading.title.name.concat())
}

/// Makes the first column that gives `from` give `to`, if none gives that.
fn promote(draft: &mut Draft, from: Field, to: Field) {
    let is_wanted = !draft.has(to);
    if let Some(heading) =
        draft.header.headings.iter_mut().find(|own| is_wanted && own.gives(from) && own.is_unsettled())
    {
        heading.give(to);
    }
}

/// Of the columns that may give `field`, lets the one with the most of these `names` do so. Returns the others that did.
fn link(draft: &mut Draft, field: Field, names: &Names, may_give: impl Fn(&Heading) -> bool) -> Vec<usize> {
    if names.is_empty() || draft.giving(field).any(|own| !own.is_unsettled()) {
        return Vec::new();
    }
    let shared = |(place, heading): (usize, &Heading)| {
        // Any column of small numbers has some in common with machines that are numbered.
        let is_plain = heading.field().is_none() && !is_a_key(heading) && !heading.holds(Content::Text);
        let is_candidate = heading.is_unsettled() && !is_plain && (heading.gives(field) || may_give(heading));
        let own = is_candidate.then(|| draft.names(heading))?;
        let count = own.iter().filter(|name| names.contains(*name)).count();
        (count > 0 && (heading.field().is_some() || 2 * count >= own.len().min(names.len()))).then_some((
            count,
            heading.gives(field),
            std::cmp::Reverse(place),
        ))
    };
    let Some((_, _, best)) = draft.headings().enumerate().filter_map(shared).max() else { return Vec::new() };
    let others = draft.headings().enumerate().filter(|(place, own)| *place != best.0 && own.gives(field));
    let others: Vec<usize> = others.map(|(place, _)| place).collect();
    others.iter().for_each(|&place| draft.header.headings[place].claim = Claim::Ignored(Origin::Title));
    draft.header.headings[best.0].give(field);
    others
}

fn is_open(heading: &Heading) -> bool {
    heading.field().is_none()
}

fn has_repeats(draft: &Draft, heading: &Heading) -> bool {
    draft.names(heading).len() < draft.cells(heading).count()
}

/// Settles which of the routings' columns name jobs, as far as the other tables decide that.
pub fn name_routings(drafts: &mut [Draft]) {
    let orders_name_parts = drafts.iter().any(|own| own.role == Role::Orders && own.has(Field::Part));
    let has_quantities = drafts.iter().any(|own| own.has(Field::Quantity));
    for draft in drafts.iter_mut().filter(|own| matches!(own.role, Role::Routings | Role::Orders)) {
        if draft.role == Role::Orders || !orders_name_parts {
            promote(draft, Field::Lot, Field::Job);
        }
        if !has_quantities && draft.giving(Field::BatchSize).any(|own| own.title.says("batch")) {
            promote(draft, Field::BatchSize, Field::Quantity);
        }
        let key = draft.headings().position(is_a_key);
        match (draft.role, key) {
            (Role::Orders, Some(key)) if !draft.has(Field::Job) => draft.header.headings[key].give(Field::Job),
            // Rows with an id and a quantity of their own may be lots of one operation.
            (Role::Routings, Some(key)) if draft.has(Field::Quantity) && draft.has(Field::Job) => {
                draft.header.headings[key].give(Field::Lot);
            }
            _ => {}
        }
    }
}

/// Finds the columns by which the other tables name the routings' jobs, parts, machines, shift models and families.
pub fn join(drafts: &mut [Draft]) {
    let has_role = |drafts: &[Draft], roles: &[Role]| drafts.iter().any(|draft| roles.contains(&draft.role));
    if has_role(drafts, &[Role::Orders]) {
        join_orders(drafts);
    }
    let of_machines = [Role::Machines, Role::Shifts, Role::Breaks, Role::Downtime, Role::Overtime, Role::Setups];
    if has_role(drafts, &of_machines) {
        let mut machines = names_in(drafts, Role::Routings, &[Field::Machine, Field::Alternative]);
        machines.extend(names_in(drafts, Role::Assignments, &[Field::Machine]));
        let wide = drafts.iter().filter(|own| own.role == Role::Routings && !own.has(Field::Machine));
        machines.extend(
            wide.flat_map(Draft::headings).filter(|own| is_open(own)).map(|own| name_key(&own.title.text).into()),
        );
        for draft in drafts.iter_mut().filter(|own| of_machines.contains(&own.role)) {
            join_machines(draft, &machines);
        }
    }
    let mut models = names_in(drafts, Role::Machines, &[Field::ShiftModel]);
    models.extend(names_in(drafts, Role::Routings, &[Field::ShiftModel]));
    let models: Names = models.iter().flat_map(|list| split_names(list)).chain(models.clone()).collect();
    for draft in drafts.iter_mut().filter(|own| matches!(own.role, Role::Shifts | Role::Breaks)) {
        link(draft, Field::ShiftModel, &models, |own| is_open(own) || own.gives(Field::RowType));
    }
    drafts.iter_mut().filter(|own| own.role == Role::Setups).for_each(find_matrix);
    let families = names_in(drafts, Role::Setups, &[Field::FromFamily, Field::ToFamily]);
    if !drafts.iter().any(|draft| draft.has(Field::Family)) {
        for draft in drafts.iter_mut().filter(|own| matches!(own.role, Role::Routings | Role::Orders | Role::Parts)) {
            link(draft, Field::Family, &families, is_open);
        }
    }
}

fn join_orders(drafts: &mut [Draft]) {
    let [jobs, parts] = [Field::Job, Field::Part].map(|field| names_in(drafts, Role::Routings, &[field]));
    let mut is_by_part = false;
    for draft in drafts.iter_mut().filter(|own| own.role == Role::Orders) {
        if jobs.is_empty() {
            link(draft, Field::Part, &parts, |own| is_open(own) || own.gives(Field::Job));
            continue;
        }
        let others =
            link(draft, Field::Job, &jobs, |own| is_open(own) || own.gives(Field::Part) || own.gives(Field::Lot));
        // Where several orders name one of the routings' jobs, that is a part.
        let is_shared = draft.giving(Field::Job).any(|own| has_repeats(draft, own));
        if let Some(&order) = others.iter().find(|&&own| is_shared && !has_repeats(draft, &draft.header.headings[own]))
        {
            draft.header.headings.iter_mut().filter(|own| own.gives(Field::Job)).for_each(|own| own.give(Field::Part));
            draft.header.headings[order].give(Field::Job);
            is_by_part = true;
        }
    }
    for draft in drafts.iter_mut().filter(|own| is_by_part && own.role == Role::Routings) {
        promote(draft, Field::Job, Field::Part);
    }
}

fn join_machines(draft: &mut Draft, machines: &Names) {
    let others = link(draft, Field::Machine, machines, |own| {
        is_open(own) || own.gives(Field::RowType) || own.gives(Field::ShiftModel)
    });
    if draft.role != Role::Machines {
        return;
    }
    // A routing may name a work centre, of which this table lists each machine.
    let is_shared = draft.giving(Field::Machine).any(|own| own.is_unsettled() && has_repeats(draft, own));
    let keys = draft.headings().enumerate().filter(|(_, own)| is_a_key(own)).map(|(place, _)| place);
    let candidates: Vec<usize> = others.into_iter().chain(keys).collect();
    let members = candidates.iter().find(|&&own| !has_repeats(draft, &draft.header.headings[own]));
    if let Some(&members) = members.filter(|_| is_shared || !draft.has(Field::Machine)) {
        promote(draft, Field::Machine, Field::Group);
        draft.header.headings[members].give(Field::Machine);
    }
}

/// In a matrix of changeovers, one column has the families of the rows, and each other is titled with a family.
fn find_matrix(draft: &mut Draft) {
    let titled = |words: &str| {
        draft.headings().position(|own| own.is_unsettled() && own.field().is_none() && own.title.says(words))
    };
    if let Some((before, after)) =
        titled(&vocabulary::known().before).zip(titled(&vocabulary::known().after)).filter(|own| own.0 != own.1)
    {
        draft.header.headings[before].give(Field::FromFamily);
        draft.header.headings[after].give(Field::ToFamily);
    }
    if draft.has(Field::FromFamily) && draft.has(Field::ToFamily) {
        return promote(draft, Field::Setup, Field::Minutes);
    }
    let is_of_rows = |own: &Heading| own.gives(Field::FromFamily) || own.gives(Field::ToFamily);
    let first = || draft.headings().position(|own| own.is_unsettled() && !own.gives(Field::Machine));
    let Some(key) = draft.headings().position(is_of_rows).or_else(first) else { return };
    let (before, after) = draft.header.headings.split_at_mut(key + 1);
    let corner = &mut before[key];
    let are_times =
        |own: &Heading| own.content().is_none_or(|content| !matches!(content, Content::Text | Content::Dates));
    if after.first().is_some_and(are_times) {
        if !is_of_rows(corner) {
            corner.give(Field::FromFamily);
        }
        for heading in after.iter_mut().filter(|own| own.is_unsettled() && are_times(own) && !own.title.says("total")) {
            // A family may well be called "H".
            heading.title.unit = corner.title.unit.clone().or(&heading.title.unit);
            heading.give(Field::Changeover);
        }
    }
}
