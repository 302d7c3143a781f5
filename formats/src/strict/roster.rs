//! The names by which the floor's tables may call the machines.

use prolns_shop::notices::{listed, quoted};
use prolns_shop::{InputError, Machine};
use rustc_hash::FxHashMap;

use crate::inquiry::answer;
use crate::suggest::vocabulary;
use crate::table::{Entry, Field, Record};
use crate::values::{closest, is_among, name_key, split_names};

#[derive(Default)]
pub struct Roster<'a> {
    /// Each name with its machines: several for a work centre or a group, and none for one that has no work.
    entries: FxHashMap<String, (String, Vec<usize>)>,
    /// By machine, its name, and the cell that names its shift model.
    pub machines: Vec<(String, Option<Entry<'a>>)>,
}

/// Whom a row is for.
#[derive(Clone, PartialEq)]
pub enum Whom {
    All,
    /// Machines or work centres, whose own rows replace those for all.
    Machines(Vec<usize>),
    /// One of a work centre's machines, such as `Oven #2`, whose rows are added to those of the work centre.
    Copy(usize),
}

impl Whom {
    /// `None` for all.
    pub fn machines(&self) -> Option<&[usize]> {
        match self {
            Self::All => None,
            Self::Machines(machines) => Some(machines),
            Self::Copy(machine) => Some(std::slice::from_ref(machine)),
        }
    }
}

/// The work centre and the number in `Oven #2`.
pub fn split_copy(name: &str) -> Option<(&str, usize)> {
    let (centre, number) = name.rsplit_once('#')?;
    Some((centre.trim_end(), number.trim().parse().ok().filter(|&number| number > 0)?)).filter(|own| !own.0.is_empty())
}

impl<'a> Roster<'a> {
    /// Copies are known by their names, as in an instance that was converted from tables.
    pub fn of_machines(machines: &[Machine]) -> Self {
        let mut roster = Self::default();
        for (index, machine) in machines.iter().enumerate() {
            let centre = split_copy(&machine.name).map(|own| own.0).filter(|centre| roster.find(centre).is_some());
            roster.add(centre.unwrap_or(&machine.name), &[index]);
            roster.machines.push((machine.name.clone(), None));
        }
        roster
    }

    pub fn add(&mut self, name: &str, machines: &[usize]) {
        self.entries.entry(name_key(name).into()).or_insert_with(|| (name.into(), Vec::new())).1.extend(machines);
    }

    pub fn find(&self, name: &str) -> Option<Whom> {
        let own = self.entries.get(&*name_key(name)).map(|own| Whom::Machines(own.1.clone()));
        own.or_else(|| {
            let (centre, number) = split_copy(name)?;
            self.entries.get(&*name_key(centre))?.1.get(number - 1).map(|&machine| Whom::Copy(machine))
        })
    }

    /// The machines that a row names, or else that its table's heading does.
    pub fn whom(&self, record: Record) -> Result<Whom, InputError> {
        let Some(entry) = record.get(Field::Machine) else {
            let subject = record.table.subject.as_deref();
            return Ok(
                subject.map_or(Whom::All, |name| self.find(name).unwrap_or_else(|| self.ask(name, record, true)))
            );
        };
        let text = entry.text()?;
        if let Some(whom) = self.find(&text) {
            return Ok(whom);
        } else if is_among(&vocabulary::known().everyone, &text.to_lowercase().replace(' ', "")) {
            return Ok(Whom::All);
        }
        let mut machines = Vec::new();
        for name in split_names(&text.replace(" and ", ",").replace(['&', '+'], ",")) {
            let whom = self.find(&name).unwrap_or_else(|| self.ask(&name, record, false));
            let Some(own) = whom.machines() else { return Ok(Whom::All) };
            machines.extend(own);
        }
        machines.sort_unstable();
        machines.dedup();
        Ok(Whom::Machines(machines))
    }

    fn ask(&self, name: &str, record: Record, is_a_heading: bool) -> Whom {
        let subject = format!("rows for {name}");
        let parse = |given: &str| match given {
            "all" => Some(Whom::All),
            "ignore" => Some(Whom::Machines(Vec::new())),
            _ => self.find(given),
        };
        let question = || {
            let names = || self.machines.iter().map(|own| &*own.0);
            let likely =
                closest(name, names(), 0.7).map(|likely| answer(&subject, likely, "they are for this machine"));
            let others = [
                answer(&subject, "ignore", "it has no work, so pass them over"),
                answer(&subject, "all", "they are for all machines"),
            ];
            let what = if is_a_heading { "in the table's heading " } else { "" };
            let text = format!(
                "{} {what}is none of the machines, which are {}. Whom are its rows for?",
                quoted(name),
                listed(names().map(quoted))
            );
            (record.place(), text, likely.into_iter().chain(others).collect())
        };
        record.table.inquiry.settle(&subject, parse, question).unwrap_or(Whom::Machines(Vec::new()))
    }
}
