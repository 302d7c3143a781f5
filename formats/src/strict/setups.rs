//! The times to change between families, from lists and matrices.

use std::collections::{BTreeMap, BTreeSet};

use prolns_shop::notices::{listed, quoted};
use prolns_shop::{InputError, Job, Machine, Setups, Time, limits};
use rustc_hash::FxHashMap;

use super::roster::Roster;
use crate::inquiry::{Inquiry, answer};
use crate::suggest::{machine_name, vocabulary};
use crate::table::{Entry, Field, Record, Role, Table, with_role};
use crate::values::{closest, is_among, name_key};

/// A family's place in `Families`, or `None` for any other.
type Side = Option<usize>;
type Pairs<'a> = BTreeMap<(Side, Side), (Time, Record<'a>)>;

#[derive(Default)]
struct Families {
    names: Vec<String>,
    places: FxHashMap<String, usize>,
}

impl Families {
    fn place(&mut self, name: &str) -> usize {
        *self.places.entry(name_key(name).into()).or_insert_with(|| {
            self.names.push(name.into());
            self.names.len() - 1
        })
    }
}

struct Reader<'a> {
    families: Families,
    /// How many of the families some operation has. They come first.
    in_use: usize,
    common: Pairs<'a>,
    own: Vec<Pairs<'a>>,
    count: usize,
}

pub fn apply<'a>(
    tables: &'a [Table<'a>],
    roster: &Roster,
    machines: &mut [Machine],
    jobs: &[Job],
    inquiry: &Inquiry,
) -> Result<(), InputError> {
    let (mut families, mut on_machines) = (Families::default(), vec![BTreeSet::new(); machines.len()]);
    let has_tables = with_role(tables, Role::Setups).any(|table| !table.rows.is_empty());
    if !has_tables && machines.iter().all(|machine| machine.setups.is_none()) {
        return Ok(());
    }
    let none = families.place("");
    for operation in jobs.iter().flat_map(|job| &job.operations) {
        let family = families.place(&operation.family);
        operation
            .modes
            .iter()
            .filter(|mode| mode.duration > Time::ZERO)
            .for_each(|mode| _ = on_machines[mode.machine].insert(family));
    }
    let mut reader = Reader {
        in_use: families.names.len(),
        families,
        common: Pairs::new(),
        own: vec![Pairs::new(); machines.len()],
        count: 0,
    };
    for record in with_role(tables, Role::Setups).flat_map(Table::valid_records) {
        reader.read(record?, roster)?;
    }
    if let Some((_, record)) =
        reader.common.values().chain(reader.own.iter().flat_map(Pairs::values)).next().filter(|_| reader.in_use == 1)
    {
        return Err(record
            .error("no operation has a family, so no changeover applies; add a column family, or remove the set-ups"));
    }
    reader.check_spellings(inquiry);
    let mut entries = 0;
    for ((index, machine), used) in machines.iter_mut().enumerate().zip(on_machines) {
        let initial =
            machine.setups.as_ref().and_then(|own| own.initial.as_deref()).map(|name| reader.families.place(name));
        let is_served =
            !reader.own[index].is_empty() || !reader.common.is_empty() && used.iter().any(|&family| family != none);
        if is_served {
            machine.setups = Some(reader.setups(index, &machine.name, &used, initial, &mut entries, inquiry)?);
        }
        if let Some(setups) = &mut machine.setups {
            setups.initial = initial.map(|family| reader.families.names[family].clone());
        }
    }
    Ok(())
}

impl<'a> Reader<'a> {
    fn side(&mut self, name: &str, inquiry: &Inquiry) -> Side {
        let name = inquiry.own_answer(&format!("family {name}")).filter(|&given| given != "new").unwrap_or(name);
        let is_any = !self.families.places.contains_key(&*name_key(name))
            && is_among(&vocabulary::known().everyone, &name.to_lowercase());
        (!is_any).then(|| self.families.place(name))
    }

    fn read(&mut self, record: Record<'a>, roster: &Roster) -> Result<(), InputError> {
        let (whom, inquiry) = (roster.whom(record)?, record.table.inquiry);
        let mut pairs = Vec::new();
        if record.table.has(Field::Changeover) {
            let is_transposed = !record.table.has(Field::FromFamily);
            let row = self
                .side(&record.need(if is_transposed { Field::ToFamily } else { Field::FromFamily })?.text()?, inquiry);
            for entry in record.entries().filter(|entry| entry.column.field == Field::Changeover) {
                let column = self.side(machine_name(&entry.column.title), inquiry);
                if row != column || entry.cell.truth().is_none() || entry.signed_number().is_some() {
                    pairs.push((if is_transposed { (column, row) } else { (row, column) }, entry));
                }
            }
        } else {
            let [from, to] = [Field::FromFamily, Field::ToFamily].map(|field| record.need(field).and_then(Entry::text));
            pairs.push(((self.side(&from?, inquiry), self.side(&to?, inquiry)), record.need(Field::Minutes)?));
        }
        self.count += pairs.len() * whom.machines().map_or(1, <[usize]>::len);
        limits::within(self.count, limits::SETUP_ENTRIES, "set-up times").map_err(|cause| record.error(cause))?;
        for (pair, entry) in pairs {
            let time = entry.time(entry.length()?.minutes)?;
            let add = |pairs: &mut Pairs<'a>| match *pairs.entry(pair).or_insert((time, record)) {
                (known, first) if known != time => Err(entry.error(format!(
                    "differs from the {} minutes of {}; make them agree",
                    known.minutes(),
                    first.place()
                ))),
                _ => Ok(()),
            };
            match whom.machines() {
                Some(machines) => machines.iter().try_for_each(|&machine| add(&mut self.own[machine]))?,
                None => add(&mut self.common)?,
            }
        }
        Ok(())
    }

    /// A misspelt family would take the time of `*`.
    fn check_spellings(&self, inquiry: &Inquiry) {
        /// Each of these is compared with each.
        const MOST_FAMILIES: usize = 300;
        let all = || self.common.iter().chain(self.own.iter().flatten());
        let named: BTreeSet<usize> = all().flat_map(|(pair, _)| [pair.0, pair.1]).flatten().collect();
        let digits = |name: &str| name.replace(|letter: char| !letter.is_ascii_digit(), "");
        for &family in named.range(self.in_use..).take(MOST_FAMILIES) {
            let name = &self.families.names[family];
            let unlisted = (1..self.in_use)
                .filter(|own| !named.contains(own))
                .take(MOST_FAMILIES)
                .map(|own| &*self.families.names[own]);
            let Some(likely) = closest(name, unlisted.filter(|own| digits(own) == digits(name)), 0.9) else { continue };
            let subject = format!("family {name}");
            inquiry.settle(
                &subject,
                |given| (given == "new").then_some(()),
                || {
                    let place =
                        all().find(|(pair, _)| [pair.0, pair.1].contains(&Some(family))).map(|own| own.1.1.place());
                    let text = format!(
                        "no operation has the family {}, and the set-ups lack {}. Are they the same?",
                        quoted(name),
                        quoted(likely)
                    );
                    (
                        place.unwrap_or_default(),
                        text,
                        vec![answer(&subject, likely, "the same"), answer(&subject, "new", "another family")],
                    )
                },
            );
        }
    }

    /// A machine's own rows come before those for all. Among either, the pair's own row comes first, then the longer of those
    /// with one `*`, then the one with two.
    fn between(&self, machine: usize, before: usize, after: usize) -> Option<Time> {
        let stated = [&self.own[machine], &self.common].into_iter().find_map(|pairs| {
            let time = |from, to| pairs.get(&(from, to)).map(|own| own.0);
            let starred = || time(Some(before), None).max(time(None, Some(after))).or(time(None, None));
            time(Some(before), Some(after)).or_else(|| starred().filter(|_| before != after))
        });
        stated.or((before == after).then_some(Time::ZERO))
    }

    fn setups(
        &self,
        machine: usize,
        name: &str,
        used: &BTreeSet<usize>,
        initial: Option<usize>,
        entries: &mut usize,
        inquiry: &Inquiry,
    ) -> Result<Setups, InputError> {
        let rules = || self.own[machine].iter().chain(&self.common);
        let any = rules().find(|own| *own.0 == (None, None)).map(|own| own.1.0);
        let mut setups = Setups { default: any.unwrap_or_default(), ..Setups::default() };
        let names = &self.families.names;
        let mut add = |setups: &mut Setups, before: usize, after: usize, time: Time| {
            *entries += 1;
            if time != setups.between(&names[before], &names[after]) {
                setups.minutes.entry(names[before].clone()).or_default().insert(names[after].clone(), time);
            }
            limits::within(*entries, limits::SETUP_ENTRIES, "set-up times")
                .map_err(|cause| InputError::new("the set-ups", cause))
        };
        // A family that no operation has now may still be the one that a machine is left in.
        let befores: BTreeSet<usize> =
            rules().filter_map(|own| own.0.0).chain(used.iter().copied()).chain(initial).collect();
        for (pair, _) in rules().filter(|own| *own.0 != (None, None)) {
            let side = |side: Side, all: &BTreeSet<usize>| {
                side.map_or_else(|| Vec::from_iter(all.iter().copied()), |one| vec![one])
            };
            let afters = side(pair.1, used);
            for (before, &after) in
                side(pair.0, &befores).into_iter().flat_map(|before| afters.iter().map(move |after| (before, after)))
            {
                self.between(machine, before, after).map_or(Ok(()), |time| add(&mut setups, before, after, time))?;
            }
        }
        let possible =
            used.iter().copied().chain(initial).flat_map(|before| used.iter().map(move |&after| (before, after)));
        let mut missing = possible
            .take_while(|_| any.is_none())
            .filter(|&(before, after)| self.between(machine, before, after).is_none());
        let Some(first) = missing.next() else { return Ok(setups) };
        let reversed = |(before, after)| self.between(machine, after, before);
        let question = |pair: (usize, usize)| {
            let shown = |family: usize| if family == 0 { "no family".into() } else { quoted(&names[family]) };
            let text = format!(
                "the changeover from {} to {} on {} is not listed. What does it take?",
                shown(pair.0),
                shown(pair.1),
                quoted(name)
            );
            let minutes = [
                answer("missing changeovers", 0, "no time"),
                answer("missing changeovers", 30, "this many minutes, or give your own"),
            ];
            let reverse =
                reversed(pair).map(|_| answer("missing changeovers", "reverse", "as long as the other way round"));
            (
                listed(rules().take(1).map(|own| own.1.1.table.sheet.place(""))),
                text,
                reverse.into_iter().chain(minutes).collect(),
            )
        };
        if inquiry.own_answer("missing changeovers") != Some("reverse") {
            let minutes = |given: &str| Time::from_minutes(given.parse().ok()?).ok();
            let listed: Vec<_> = rules()
                .filter_map(|own| own.0.0.zip(own.0.1))
                .chain(setups.entries().filter_map(|own| {
                    Some((*self.families.places.get(&*name_key(own.0))?, *self.families.places.get(&*name_key(own.1))?))
                }))
                .collect();
            setups.default = inquiry.settle("missing changeovers", minutes, || question(first)).unwrap_or_default();
            for (before, after) in listed {
                self.between(machine, before, after).map_or(Ok(()), |time| add(&mut setups, before, after, time))?;
            }
            return Ok(setups);
        }
        for pair in std::iter::once(first).chain(missing) {
            let Some(time) = inquiry.settle("missing changeovers", |_| reversed(pair), || question(pair)) else {
                break;
            };
            add(&mut setups, pair.0, pair.1, time)?;
        }
        Ok(setups)
    }
}
