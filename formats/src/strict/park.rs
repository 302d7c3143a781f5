//! The shop's work centres, and which of their machines a routing's cell names.

use std::ops::Range;
use std::rc::Rc;

use prolns_shop::notices::quoted;
use prolns_shop::{InputError, limits};
use rustc_hash::FxHashMap;

use super::roster::{Roster, split_copy};
use super::routings::Routing;
use crate::inquiry::answer;
use crate::suggest::{machine_name, vocabulary};
use crate::table::{Entry, Facts, Field, Record, Role, Table, with_role};
use crate::values::{Title, closest, is_slip_of, name_key, skeleton, split_names};

/// What only a table of machines gives, beside [`Field::OF_MACHINES`].
const OF_LISTINGS: [Field; 4] = [Field::Group, Field::Efficiency, Field::BatchSize, Field::Setup];

/// A name that the tables give a machine, or several identical ones.
pub struct Centre<'a> {
    pub name: String,
    pub facts: Facts<'a>,
    /// The first row that names it.
    pub first: Record<'a>,
    is_listed: bool,
    /// Whether it is called an operator or the like, or is said to draw no power.
    pub may_be_a_person: bool,
    is_out_of_use: bool,
    /// The cells that name what may do its work in its place.
    alternatives: Vec<Entry<'a>>,
    /// Its places among the instance's machines, once it has work or is listed with its power.
    machines: Option<Range<usize>>,
}

pub struct Park<'a> {
    pub centres: Vec<Centre<'a>>,
    by_name: FxHashMap<String, usize>,
    /// By machine, its centre.
    pub owners: Vec<usize>,
    /// The machines that each cell has been found to name.
    choices: FxHashMap<String, Rc<[usize]>>,
    /// The rows of the tables of assignments, by operation.
    pub assignments: FxHashMap<String, Vec<Entry<'a>>>,
    /// Whether a machine that the tables of machines lack would miss its efficiency.
    needs_listing: bool,
    has_times_per_piece: bool,
}

impl<'a> Park<'a> {
    pub fn new(tables: &'a [Table<'a>], routings: &[Routing<'a>]) -> Result<Self, InputError> {
        let mut park = Self {
            centres: Vec::new(),
            by_name: FxHashMap::default(),
            owners: Vec::new(),
            choices: FxHashMap::default(),
            assignments: FxHashMap::default(),
            needs_listing: with_role(tables, Role::Machines).any(|table| table.has(Field::Efficiency)),
            has_times_per_piece: with_role(tables, Role::Routings).any(super::work::is_per_piece),
        };
        with_role(tables, Role::Machines).try_for_each(|table| park.list(table))?;
        for record in with_role(tables, Role::Assignments).flat_map(Table::valid_records) {
            let record = record?;
            let operation = name_key(&record.need(Field::OperationId)?.text()?).into();
            park.assignments.entry(operation).or_default().extend(record.get(Field::Machine));
        }
        park.gather_facts(routings)?;
        for centre in 0..park.centres.len() {
            if park.centres[centre].is_listed && park.centres[centre].facts.get(Field::Power).is_some() {
                park.machines_of(centre)?;
            }
        }
        Ok(park)
    }

    fn centre(&mut self, name: &str, record: Record<'a>) -> Result<usize, InputError> {
        if let Some(known) = self.find(name) {
            return Ok(known);
        }
        limits::within(self.centres.len() + 1, limits::OPERATIONS, "names of machines")
            .map_err(|cause| record.error(cause))?;
        self.by_name.insert(name_key(name).into(), self.centres.len());
        let (name, facts, alternatives) = (name.replace('\n', " "), Facts::default(), Vec::new());
        self.centres.push(Centre {
            name,
            facts,
            first: record,
            is_listed: false,
            may_be_a_person: false,
            is_out_of_use: false,
            alternatives,
            machines: None,
        });
        Ok(self.centres.len() - 1)
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.by_name.get(&*name_key(name)).copied()
    }

    /// A row with no machine goes on with the one above.
    fn list(&mut self, table: &'a Table<'a>) -> Result<(), InputError> {
        let (mut above, mut is_valid) = (None, FxHashMap::<usize, bool>::default());
        for record in table.records() {
            let name = record.get(Field::Machine).map(Entry::name).transpose()?;
            above = name.map(|name| self.centre(&name, record)).transpose()?.or(above);
            let Some(index) = above else { continue };
            let counts = record.is_valid()?;
            *is_valid.entry(index).or_default() |= counts;
            let Centre { name, facts, alternatives, is_listed, .. } = &mut self.centres[index];
            *is_listed = true;
            if counts {
                let owner = || format!("machine {}", quoted(&*name));
                facts.add(record, Field::OF_MACHINES, &owner).and_then(|()| facts.add(record, &OF_LISTINGS, &owner))?;
                alternatives.extend(record.all(Field::Alternative));
            }
        }
        is_valid.into_iter().for_each(|(index, is_valid)| self.centres[index].is_out_of_use |= !is_valid);
        Ok(())
    }

    /// Takes what the routings' rows say of their machines, even the rows that are done.
    fn gather_facts(&mut self, routings: &[Routing<'a>]) -> Result<(), InputError> {
        let mut known = FxHashMap::default();
        for routing in routings {
            let fields: Vec<Field> =
                Field::OF_MACHINES.iter().copied().filter(|&own| routing.first.table.has(own)).collect();
            for record in routing.records() {
                let Some(cell) = machine_cell(record) else { continue };
                let index = match known.get(&*cell.cell.text()) {
                    Some(&index) => index,
                    None => {
                        let index = self.centre(&written_name(cell), record)?;
                        known.extend(
                            (record.table.columns_of(Field::Machine).count() < 2).then(|| (cell.cell.text(), index)),
                        );
                        index
                    }
                };
                let Centre { name, facts, .. } = &mut self.centres[index];
                facts.add(record, &fields, &|| format!("machine {}", quoted(&*name)))?;
            }
        }
        Ok(())
    }

    /// The machines that a cell names, or in a wide table that its column does.
    pub fn choose(&mut self, entry: Entry<'a>) -> Result<Rc<[usize]>, InputError> {
        let text = written_name(entry);
        if let Some(known) = self.choices.get(&*text) {
            return Ok(known.clone());
        }
        let is_a_title = entry.column.field == Field::MachineTime;
        let names =
            if is_a_title { vec![text.to_string()] } else { entry.name().and_then(|_| self.names_in(&text, entry))? };
        let whole = self.centre(&text, entry.record)?;
        let mut machines = Vec::new();
        for name in &names {
            for (centre, copy) in self.resolve(name, entry)? {
                if centre != whole {
                    let facts = self.centres[whole].facts.clone();
                    self.centres[centre].facts.merge(&facts, &|| format!("machine {}", quoted(name)))?;
                }
                let own = self.machines_of(centre)?;
                machines.extend(own.clone().filter(|machine| copy.is_none_or(|copy| *machine == own.start + copy - 1)));
            }
        }
        for alternative in self.centres[whole].alternatives.clone() {
            for name in self.names_in(&alternative.name()?, alternative)? {
                for (centre, _) in self.resolve(&name, alternative)? {
                    machines.extend(self.machines_of(centre)?);
                }
            }
        }
        machines.sort_unstable();
        machines.dedup();
        Ok(self.choices.entry(text.into()).or_insert(machines.into()).clone())
    }

    /// What [`Self::choose`] has found for a cell.
    pub fn chosen(&self, entry: Entry) -> &[usize] {
        self.choices.get(&*written_name(entry)).map_or(&[], |machines| machines)
    }

    /// The one name in a cell, or those that it lists.
    fn names_in(&self, text: &str, entry: Entry) -> Result<Vec<String>, InputError> {
        let is_known = |name: &str| self.find(name.trim()).is_some();
        let names = split_names(text);
        let together = text.replace(" and ", "+").replace("->", "+");
        let range = text
            .split_once(['-', '–'])
            .filter(|(first, last)| is_known(first) && stem(first) == stem(last) && stem(last) != "");
        if self.find(text).is_some_and(|own| self.centres[own].is_listed) {
            return Ok(vec![text.into()]);
        } else if together.contains(['+', '&']) && together.split(['+', '&']).all(is_known) {
            return Err(
                entry.error("seems to need several machines at once, which cannot be planned yet; keep the scarcest")
            );
        } else if range.is_some() {
            return Err(entry.error("seems to be a range; list each machine, with commas between them"));
        } else if let Some(name) = names.iter().find(|name| vocabulary::is_placeholder(name)) {
            return Err(entry.error(format!("lists {}, which names no machine; correct it", quoted(name))));
        } else if names.len() < 2 {
            return Ok(if text.starts_with(['[', '{']) { names } else { vec![text.into()] });
        }
        let title = entry.column.title.to_lowercase();
        let is_a_list = names.iter().all(|name| is_known(name) || stem(name) == stem(&names[0]) && stem(name) != "")
            && (is_known(&names[0]) || stem(&names[0]) == stem(&names[1]))
            || ["[", "{", ";", "|", " or "].iter().any(|mark| text.contains(mark))
            || title.ends_with('s')
            || ["eligible", "allowed", "possible"].iter().any(|word| title.contains(word));
        let choices = [("list", "any one of them may do the operation"), ("one", "it is the name of one machine")];
        let asked = || {
            entry.inquiry().choose(&format!("machines in {text}"), &choices, || {
                entry.asking("may list several machines. Does it?")
            })
        };
        Ok(if is_a_list || asked() == Some("list") { names } else { vec![text.into()] })
    }

    /// The centres that one name stands for, each with the number of a copy if only that one is meant.
    fn resolve(&mut self, name: &str, entry: Entry<'a>) -> Result<Vec<(usize, Option<usize>)>, InputError> {
        let own = self.centre(name, entry.record)?;
        let is_member = |centre: &Centre| {
            centre.facts.get(Field::Group).is_some_and(|group| name_key(&group.cell.text()) == name_key(name))
        };
        let members: Vec<_> = (0..self.centres.len())
            .filter(|&index| is_member(&self.centres[index]))
            .map(|index| (index, None))
            .collect();
        if !members.is_empty() {
            return Ok(members);
        } else if self.centres[own].is_listed || self.centres[own].machines.is_some() {
            return Ok(vec![(own, None)]);
        }
        let copy = split_copy(name).and_then(|(centre, number)| Some((self.find(centre)?, number)));
        if let Some((centre, number)) = copy.filter(|own| self.centres[own.0].facts.get(Field::Capacity).is_some()) {
            return match self.machines_of(centre)?.len() {
                count @ 1.. if number > count => {
                    Err(entry.error(format!("is past the {count} machines of its work centre; correct it")))
                }
                _ => Ok(vec![(centre, Some(number))]),
            };
        }
        Ok(vec![(self.same_as(own, entry).unwrap_or(own), None)])
    }

    /// The centre of which an unlisted name is another spelling, if the user says so.
    fn same_as(&self, index: usize, entry: Entry) -> Option<usize> {
        let (name, subject) = (&self.centres[index].name, format!("machine {}", self.centres[index].name));
        let others =
            || self.centres.iter().take(2 * limits::MACHINES).filter(|own| own.is_listed || own.machines.is_some());
        let (digits, bare) = (|name: &str| name.replace(|letter: char| !letter.is_ascii_digit(), ""), skeleton(name));
        let same_digits =
            || others().filter(|own| digits(&own.name).trim_start_matches('0') == digits(name).trim_start_matches('0'));
        let alike =
            same_digits().find(|own| is_slip_of(&own.name, name) || skeleton(&own.name) == bare).map(|own| &*own.name);
        let likely =
            alike.or_else(|| closest(name, same_digits().filter(|own| own.is_listed).map(|own| &*own.name), 0.92));
        if likely.is_none() && !self.needs_listing {
            return None;
        }
        let question = || {
            let doubt = likely.map_or("is not in the table of machines, so it has no efficiency".into(), |likely| {
                format!("is nearly {}", quoted(likely))
            });
            let answers = likely
                .map(|likely| answer(&subject, likely, "the same machine"))
                .into_iter()
                .chain([answer(&subject, "new", "a machine of its own")]);
            (entry.record.place(), format!("the machine {} {doubt}. Which is it?", quoted(name)), answers.collect())
        };
        entry.inquiry().settle(&subject, |given| if given == "new" { Some(index) } else { self.find(given) }, question)
    }

    /// Gives a centre its machines, the first time that they are needed.
    fn machines_of(&mut self, index: usize) -> Result<Range<usize>, InputError> {
        let centre = &self.centres[index];
        if let Some(machines) = &centre.machines {
            return Ok(machines.clone());
        }
        let count = match centre.facts.get(Field::Capacity) {
            _ if centre.is_out_of_use => 0,
            Some(entry) => self.capacity(entry)?,
            None => 1,
        };
        let machines = self.owners.len()..self.owners.len() + count;
        limits::within(machines.end, limits::MACHINES, "machines").map_err(|cause| centre.first.error(cause))?;
        let has_no_power =
            centre.facts.get(Field::Power).is_some_and(|power| power.signed_number().is_some_and(|own| own.0 == 0.0));
        self.centres[index].may_be_a_person = has_no_power || is_a_person(&centre.name);
        self.owners.resize(machines.end, index);
        Ok(self.centres[index].machines.insert(machines).clone())
    }

    fn capacity(&self, entry: Entry) -> Result<usize, InputError> {
        /// A larger capacity may as well be the hours in a day.
        const FEW: f64 = 6.0;
        let count = entry.count()?;
        let names_a_copy =
            || self.centres.iter().any(|own| split_copy(&own.name).is_some_and(|own| self.find(own.0).is_some()));
        if entry.column.is_doubtful && count > 1.0 && (self.has_times_per_piece || count > FEW) && !names_a_copy() {
            entry.ask("capacity", || {
                let machines = entry.column.giving(Field::Capacity, "the number of identical machines");
                let pieces = entry.column.giving(Field::BatchSize, "the pieces in one cycle");
                ("may count machines, pieces or hours. Which?".into(), vec![machines, pieces, entry.column.ignoring()])
            });
            return Ok(1);
        }
        let is_a_count = count.fract() == 0.0 && count <= limits::MACHINES as f64;
        is_a_count
            .then_some(count as usize)
            .ok_or_else(|| entry.misfit(&format!("a number of machines from 0 to {}", limits::MACHINES)))
    }

    /// The machine for steps that only take time, such as drying.
    pub fn nowhere(&mut self, record: Record<'a>) -> Result<usize, InputError> {
        let centre = self.centre("(no machine)", record)?;
        Ok(self.machines_of(centre)?.start)
    }

    pub fn centre_of(&self, machine: usize) -> &Centre<'a> {
        &self.centres[self.owners[machine]]
    }

    pub fn name_of(&self, machine: usize) -> String {
        let centre = self.centre_of(machine);
        match centre.machines.as_ref().map_or(0, |own| machine - own.start) {
            0 => centre.name.clone(),
            later => format!("{} #{}", centre.name, later + 1),
        }
    }

    pub fn roster(&self) -> Roster<'a> {
        let mut roster = Roster::default();
        for centre in self.centres.iter().filter(|own| own.machines.is_some() || split_copy(&own.name).is_none()) {
            let machines = Vec::from_iter(centre.machines.clone().into_iter().flatten());
            roster.add(&centre.name, &machines);
            centre.facts.get(Field::Group).into_iter().for_each(|group| roster.add(&group.cell.text(), &machines));
        }
        let member = |machine| (self.name_of(machine), self.centre_of(machine).facts.get(Field::ShiftModel));
        roster.machines = (0..self.owners.len()).map(member).collect();
        roster
    }
}

pub fn is_a_person(name: &str) -> bool {
    Title::new(name).says(&vocabulary::topic("people").columns)
}

/// A name without the number at its end.
fn stem(name: &str) -> String {
    let stem = name.trim().trim_end_matches(|letter: char| letter.is_ascii_digit());
    if stem.len() < name.trim().len() { stem.to_lowercase() } else { String::new() }
}

/// A row's machine, or else its work centre.
pub fn machine_cell(record: Record) -> Option<Entry> {
    record.get(Field::Machine).or_else(|| record.get(Field::Group))
}

/// Two columns may name a machine together.
fn written_name(entry: Entry<'_>) -> std::borrow::Cow<'_, str> {
    match entry.column.field {
        Field::MachineTime => machine_name(&entry.column.title).into(),
        Field::Machine if entry.record.table.columns_of(Field::Machine).count() > 1 => {
            Vec::from_iter(entry.record.all(Field::Machine).map(|own| own.cell.text())).join(" ").into()
        }
        _ => entry.cell.text(),
    }
}
