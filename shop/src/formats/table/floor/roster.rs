//! Which machines a row is for.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use super::super::fields::{Field, words};
use super::super::records::Table;
use super::super::sheet::Row;
use super::super::titles::Column;
use super::Rules;
use super::recognition::is_kind_word;
use crate::formats::closest;
use crate::notices::{Notices, listed, quoted};
use crate::{InputError, Machine, labels, limits};

/// Parted by commas.
const EVERY_MACHINE: &str =
    "*,all,any,all machines,every machine,default,other,others,all others,alle,alle maschinen,standard";

/// The names that machines go by.
pub(in super::super) struct Roster {
    /// Each with its places in the instance: several if it has copies, and none if it has no work.
    entries: Vec<(String, Vec<usize>)>,
    /// By the name itself, and by what its spellings have in common.
    exact: HashMap<String, usize>,
    loose: HashMap<String, usize>,
    /// By what is left of the name in a heading.
    in_headings: HashMap<String, usize>,
    /// The entries that name one copy of a machine.
    copies: Range<usize>,
    machine_count: usize,
}

impl Roster {
    /// `copies` has the places in `machines` for each of the tables' `names`.
    pub fn of_tables(
        names: &[String],
        copies: &[Range<usize>],
        machines: &[Machine],
        unused: &BTreeSet<String>,
    ) -> Self {
        let groups = names.iter().cloned().zip(copies.iter().cloned().map(Vec::from_iter));
        Self::new(groups.collect(), machines, unused)
    }

    /// Copies are known by their names, as in an instance that was converted from tables.
    pub fn of_machines(machines: &[Machine]) -> Self {
        let mut groups = Vec::<(String, Vec<usize>)>::new();
        for (index, machine) in machines.iter().enumerate() {
            match groups.last_mut().filter(|(name, own)| machine.name == format!("{name} #{}", own.len() + 1)) {
                Some((_, own)) => own.push(index),
                None => groups.push((machine.name.clone(), vec![index])),
            }
        }
        Self::new(groups, machines, &BTreeSet::new())
    }

    fn new(mut entries: Vec<(String, Vec<usize>)>, machines: &[Machine], unused: &BTreeSet<String>) -> Self {
        let several = entries.iter().filter(|(_, own)| own.len() > 1);
        let copies = several
            .flat_map(|(name, own)| (1..).zip(own).map(move |(copy, &place)| (format!("{name} #{copy}"), vec![place])));
        let singly: Vec<_> = copies.collect();
        let copies = entries.len()..entries.len() + singly.len();
        entries.extend(singly.into_iter().chain(unused.iter().map(|name| (name.clone(), Vec::new()))));
        let by = |key: fn(&str) -> String| {
            entries.iter().enumerate().rev().map(|(index, (name, _))| (key(name), index)).collect()
        };
        Self {
            exact: by(str::to_owned),
            loose: by(labels::key),
            in_headings: by(subject),
            entries,
            copies,
            machine_count: machines.len(),
        }
    }

    pub fn machine_count(&self) -> usize {
        self.machine_count
    }

    fn entry(&self, name: &str) -> Option<usize> {
        self.exact.get(name).or_else(|| self.loose.get(&labels::key(name))).copied()
    }

    fn find(&self, name: &str) -> Option<&[usize]> {
        self.entry(name).map(|index| &*self.entries[index].1)
    }

    /// The entry that a heading such as "Set-ups Mill" names.
    fn in_heading(&self, heading: &str) -> Option<usize> {
        let subject = Some(subject(heading)).filter(|subject| !subject.is_empty())?;
        self.in_headings.get(&subject).copied()
    }

    /// The machine whose name is a slip of a finger from what the heading says.
    fn misspelt_in(&self, heading: &str) -> Option<&str> {
        let written = Some(subject(heading)).filter(|_| !leftover_words(heading).is_empty())?;
        let is_near = |name: &&str| {
            let own = subject(name);
            let slips = if own.len() >= 7 { 2 } else { 1 };
            own.len() >= 3
                && own.len().abs_diff(written.len()) <= slips
                && strsim::osa_distance(&own, &written) <= slips
        };
        self.entries.iter().map(|(name, _)| name.as_str()).find(is_near)
    }

    /// Why there is no such machine, and the cure.
    fn fault(&self, name: &str) -> String {
        let names = || self.entries.iter().map(|(name, _)| name.as_str());
        match closest(name, names(), 0.75) {
            Some(likely) => {
                format!("no machine; if it is {}, spell them alike, and if not, remove the row", quoted(likely))
            }
            None => format!("no machine; give one of {}, or remove the row", listed(names().map(quoted))),
        }
    }
}

/// A heading's words, less those that say what kind of table it heads.
fn subject(heading: &str) -> String {
    words(heading).into_iter().filter(|word| !is_kind_word(word)).collect()
}

/// Those of a heading's words that might say whom its table is for.
fn leftover_words(heading: &str) -> Vec<String> {
    const GENERAL: &str = "sheet tabelle blatt feuil hoja plan planned list data pattern schedule model work working \
        opening hour hours day days week weekly extra down over change changes public bank plant factory shop site company \
        all machines default standard and family families from to alle maschinen und";
    let is_numbered_sheet =
        ["sheet", "tabelle", "blatt", "feuil", "hoja"].iter().any(|word| heading.to_lowercase().starts_with(word));
    let is_general = |word: &str| {
        let stem = if is_numbered_sheet { word.trim_end_matches(char::is_numeric) } else { word };
        let is_year = word.parse().is_ok_and(|year: u32| (2000..2100).contains(&year));
        stem.is_empty() || is_year || GENERAL.split_ascii_whitespace().any(|known| known == stem)
    };
    words(heading).into_iter().filter(|word| !is_kind_word(word) && !is_general(word)).collect()
}

/// The names in a cell that lists several.
fn listed_names(list: &str) -> Vec<String> {
    let list = list.replace(" and ", ",").replace(" und ", ",");
    let names = list.split([',', ';', '|', '/', '&', '+', '\n']).map(str::trim);
    names.filter(|name| !name.is_empty()).map(Into::into).collect()
}

/// Whom the rows of one table are for.
pub(super) struct Addressees<'t> {
    roster: &'t Roster,
    table: &'t Table<'t>,
    column: Option<&'t Column>,
    /// The roster's entry that a row with no machine is for, unless it is for all.
    headed: Option<usize>,
}

impl<'t> Addressees<'t> {
    pub fn new(roster: &'t Roster, rules: &'t Rules<'t>, notices: &mut Notices) -> Result<Self, InputError> {
        let (table, label) = (&rules.table, &rules.table.sheet.label);
        // Without it, what is meant for one machine would hold for all.
        let names_machines = |column: &&Column| {
            let mut names = table.sample(column.index).map(|cell| cell.text());
            !column.mentions("shift")
                && names.any(|name| name.contains(char::is_alphabetic) && roster.find(&name).is_some())
        };
        let guessed = || table.columns.others.iter().find(names_machines);
        let column = table.column(Field::Machine).or_else(|| {
            guessed().inspect(|column| {
                notices.assumed(format!("{label}{} is read as the machine, going by its cells", column.quoted()))
            })
        });
        let corner = table
            .column(Field::From)
            .filter(|_| !rules.layout.families.is_empty())
            .map(|from| from.title.as_str().into());
        let above = table
            .sheet
            .rows()
            .take(table.header_index)
            .flat_map(|row| row.cells().take(3))
            .map(|(_, cell)| cell.text());
        let sheet_name = table.sheet.name.as_str();
        let headings: Vec<_> = corner.into_iter().chain(above).chain([sheet_name.into()]).collect();
        let headed = column.is_none().then(|| headings.iter().find_map(|heading| roster.in_heading(heading))).flatten();
        if let Some(entry) = headed {
            notices.assumed(format!(
                "{label}going by its heading, the table is for machine {} alone; if not, add a column machine",
                quoted(&roster.entries[entry].0)
            ));
        } else if column.is_none() {
            let mut titles =
                headings.iter().filter(|own| *own == sheet_name || words(own).iter().any(|word| is_kind_word(word)));
            if let Some((title, likely)) = titles.find_map(|title| Some((title, roster.misspelt_in(title)?))) {
                return Err(table.error(table.header, format!(
                    "the heading {} names no machine; if it is for {}, spell them alike, and if not, add a column machine",
                    quoted(title),
                    quoted(likely)
                )));
            }
            let leftover = leftover_words(sheet_name).join(" ");
            if !leftover.is_empty() {
                notices.assumed(format!(
                    "{label}the table serves every machine, since {} in its name is no machine; if it is for some only, add a column machine",
                    quoted(leftover)
                ));
            }
        }
        Ok(Self { roster, table, column, headed })
    }

    pub fn column(&self) -> Option<&Column> {
        self.column
    }

    /// The machines that the row names as one copy, such as `Oven #2`.
    pub fn single_copies(&self, row: Row) -> BTreeSet<usize> {
        let in_cell = self.column.and_then(|column| {
            let text = row.value(column.index)?.text();
            let each = || listed_names(row.lines(column.index).unwrap_or(&text));
            Some(match self.roster.entry(&text) {
                Some(entry) => vec![entry],
                None => each().iter().filter_map(|name| self.roster.entry(name)).collect(),
            })
        });
        let entries = in_cell.into_iter().flatten().chain(self.headed);
        entries
            .filter(|entry| self.roster.copies.contains(entry))
            .map(|entry| self.roster.entries[entry].1[0])
            .collect()
    }

    /// The row's machines, unless it is for all.
    pub fn of(&self, row: Row<'t>) -> Result<Option<Cow<'t, [usize]>>, InputError> {
        let Some(column) = self.column else {
            return Ok(self.headed.map(|entry| Cow::Borrowed(&*self.roster.entries[entry].1)));
        };
        let Some(text) = self.table.sound_cell(row, column)?.filter(|cell| !cell.is_dash()).map(|cell| cell.text())
        else {
            return Ok(None);
        };
        if let Some(machines) = self.roster.find(&text) {
            return Ok(Some(machines.into()));
        } else if EVERY_MACHINE.split(',').any(|word| text.eq_ignore_ascii_case(word)) {
            return Ok(None);
        }
        let list = listed_names(row.lines(column.index).unwrap_or(&text));
        let (mut machines, mut seen) = (Vec::new(), BTreeSet::new());
        for name in list.iter().map(String::as_str).filter(|name| seen.insert(*name)) {
            let refuse = || {
                let opening = if name == text { "is".into() } else { format!("lists {}, which is", quoted(name)) };
                self.table.cell_error(row, column, &format!("{opening} {}", self.roster.fault(name)))
            };
            machines.extend_from_slice(self.roster.find(name).ok_or_else(refuse)?);
            limits::within(machines.len(), 2 * limits::MACHINES, "machines")
                .map_err(|cause| self.table.error(row, cause))?;
        }
        if seen.is_empty() {
            return Err(self.table.cell_error(row, column, &format!("is {}", self.roster.fault(&text))));
        }
        Ok(Some(machines.into()))
    }
}
