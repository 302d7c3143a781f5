//! Two columns whose titles fit one field.

use prolns_shop::Answer;
use prolns_shop::notices::quoted;
use rustc_hash::FxHashMap;

use super::draft::Draft;
use super::header::{Claim, Content, Heading, Origin};
use crate::sheet::{Cell, Row};
use crate::table::{Field, Role};
use crate::values::split_number;

/// What becomes of the better of two columns and of the other.
enum Verdict {
    /// The first stays. The second gives this field, or none.
    First(Option<Field>),
    Second(Option<Field>),
    /// The second is empty, or only repeats the first, as it may not next time.
    Repeat,
    Ask,
}

/// Leaves one column for each field, unless the user has named several.
pub fn settle(draft: &mut Draft) {
    for field in draft.role.fields() {
        let strength = |heading: &Heading| match &heading.claim {
            Claim::Gives(fit, origin) => {
                (std::cmp::Reverse(*origin), heading.samples.is_empty(), fit.rank, fit.looseness)
            }
            _ => unreachable!("only columns that give the field are compared"),
        };
        let mut places: Vec<usize> =
            draft.headings().enumerate().filter(|own| own.1.gives(field)).map(|own| own.0).collect();
        if field.is_repeatable() || places.len() < 2 {
            continue;
        }
        places.sort_by_key(|&place| strength(&draft.header.headings[place]));
        let mut best = places[0];
        for &other in &places[1..] {
            let [first, second] = [best, other].map(|place| &draft.header.headings[place]);
            let verdict = match (strength(first).0.0, strength(second).0.0) {
                (Origin::Answer, Origin::Answer) | (Origin::ShopFile, Origin::ShopFile) => continue,
                (Origin::Answer, _) | (Origin::Layout, Origin::Title) => Verdict::First(None),
                _ => weigh(draft, field, first, second),
            };
            let (loser, fate) = match verdict {
                Verdict::First(fate) => (other, fate),
                Verdict::Second(fate) => (std::mem::replace(&mut best, other), fate),
                Verdict::Repeat | Verdict::Ask => {
                    if matches!(verdict, Verdict::Ask) {
                        ask(draft, field, first, second);
                    }
                    draft.header.headings[other].claim = Claim::Idle;
                    continue;
                }
            };
            let heading = &mut draft.header.headings[loser];
            match fate.filter(|&fate| draft.role.admits(fate)) {
                Some(fate) => heading.give(fate),
                None => heading.claim = Claim::Ignored(Origin::Title),
            }
        }
    }
}

fn weigh(draft: &Draft, field: Field, first: &Heading, second: &Heading) -> Verdict {
    let are_alike =
        || draft.rows().all(|row| row.value(second.index).is_none_or(|cell| row.value(first.index) == Some(cell)));
    if second.samples.is_empty() || are_alike() {
        return Verdict::Repeat;
    }
    match field {
        Field::Operation => match [first, second].map(|own| own.holds(Content::Numbers)) {
            [true, true] if !are_in_one_order(draft, Some(first), second) => Verdict::Ask,
            [false, true] => Verdict::Second(Some(Field::Description)),
            _ => Verdict::First(Some(Field::Description)),
        },
        // A work centre stands in where the machine is blank.
        Field::Machine => match (determines(draft, first, second), determines(draft, second, first)) {
            (true, _) => Verdict::First(Some(Field::Group)),
            (_, true) => Verdict::Second(Some(Field::Group)),
            _ => Verdict::Ask,
        },
        Field::Job | Field::Part | Field::Routing => {
            match (determines(draft, first, second), determines(draft, second, first)) {
                (true, true) => Verdict::First(None),
                (true, false) if draft.role == Role::Orders || restart_within(draft, second, first) => {
                    Verdict::First(None)
                }
                (false, true) if draft.role == Role::Orders || restart_within(draft, first, second) => {
                    Verdict::Second(None)
                }
                // In some systems a work order is one operation of a production order.
                (true, false)
                    if first.title.says("workorder*") && draft.names(first).len() == draft.header.rows.len() =>
                {
                    Verdict::Second(None)
                }
                _ => Verdict::Ask,
            }
        }
        _ => Verdict::Ask,
    }
}

/// Whether the rows that share a value of `fine` also share their value of `coarse`.
fn determines(draft: &Draft, fine: &Heading, coarse: &Heading) -> bool {
    let mut seen = FxHashMap::default();
    let mut pairs = draft.rows().filter_map(|row| row.value(fine.index).zip(row.value(coarse.index)));
    pairs.all(|(key, value)| *seen.entry(key.text()).or_insert(value) == value)
}

/// Whether two values of `fine` within one of `coarse` have an operation's number in common, and so are two jobs.
fn restart_within(draft: &Draft, coarse: &Heading, fine: &Heading) -> bool {
    let Some(operation) = draft.giving(Field::Operation).next() else { return true };
    let mut seen = FxHashMap::default();
    let cells = |row: Row<'_>| {
        Some((row.value(coarse.index)?.text().into_owned(), row.value(operation.index)?.text().into_owned()))
    };
    draft.rows().any(|row| {
        cells(row).zip(row.value(fine.index)).is_some_and(|(key, own)| *seen.entry(key).or_insert(own) != own)
    })
}

/// Whether a column of numbers puts each job's rows in the same order as `one` does, or as they stand.
pub fn are_in_one_order(draft: &Draft, one: Option<&Heading>, other: &Heading) -> bool {
    let job = draft.giving(Field::Job).chain(draft.giving(Field::Part)).next().map(|own| own.index);
    let number = |cell: Cell| split_number(&cell.text()).0.parse::<f64>().ok();
    let numbers = |row: Row| {
        one.map_or(Some(row.number as f64), |own| number(row.value(own.index)?)).zip(number(row.value(other.index)?))
    };
    draft.rows().zip(draft.rows().skip(1)).all(|(above, row)| {
        let is_one_job =
            job.and_then(|job| row.value(job)).is_none_or(|own| job.and_then(|job| above.value(job)) == Some(own));
        numbers(above).zip(numbers(row)).is_none_or(|(a, b)| !is_one_job || (b.0 - a.0) * (b.1 - a.1) >= 0.0)
    })
}

fn ask(draft: &Draft, field: Field, first: &Heading, second: &Heading) {
    let flag = |heading: &Heading| ("column", format!("{}={}", field.key(), heading.reference));
    let only =
        |own: &Heading| Answer { flags: vec![flag(own)], meaning: format!("use {} alone", quoted(&own.title.text)) };
    let both = match field {
        Field::Job | Field::Machine => Some("name each by both"),
        Field::Minutes => Some("add them up"),
        Field::Due => Some("use the earlier of the two"),
        Field::Release => Some("use the later of the two"),
        _ => None,
    };
    let both = both.map(|meaning| Answer { flags: vec![flag(first), flag(second)], meaning: meaning.into() });
    draft.inquiry.ask(&format!("rivals {}", draft.place(second)), || {
        let text = format!("{} and {} may both give {}. Which does?", first.shown(), second.shown(), field.key());
        (draft.source.sheet.place(""), text, [only(first), only(second)].into_iter().chain(both).collect())
    });
}
