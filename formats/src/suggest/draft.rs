//! A table's mapping while the suggester works on it.

use prolns_shop::InputError;
use prolns_shop::notices::{listed, quoted};
use rustc_hash::FxHashSet;

use super::header::{Claim, Content, Header, Heading, Origin};
use super::layout::{self, Layout};
use super::vocabulary::{self, Fit, Topic};
use crate::inquiry::Inquiry;
use crate::sheet::{Cell, Row};
use crate::sources::Source;
use crate::table::{Field, Role};
use crate::values::{Title, Unit, name_key, weekday};

pub struct Draft<'a> {
    pub source: &'a Source,
    pub inquiry: &'a Inquiry<'a>,
    /// How an answer names it.
    pub name: String,
    pub header: Header<'a>,
    pub layouts: Vec<&'static Layout>,
    pub role: Role,
    /// What an ignored table is about, if that would change the plan.
    pub topic: Option<&'static Topic>,
    /// See [`crate::table::Table::is_in_question`].
    pub is_in_question: bool,
}

/// A field and its unit from `minutes: h per piece`.
fn parse_meaning(meaning: &str, title: &Title) -> Result<Fit, String> {
    let (key, unit) = meaning.split_once(':').unwrap_or((meaning, ""));
    let field = Field::of_key(key).ok_or_else(|| {
        let likely = crate::values::closest(key, Field::ALL.iter().map(|field| field.key()), 0.0).unwrap_or_default();
        format!("there is no field {}; the nearest is {likely}", quoted(key))
    })?;
    let by_title = vocabulary::fits(title).into_iter().find(|fit| fit.field == field).map(|fit| fit.unit);
    let own = by_title.or(Some(title.unit.clone()).filter(|unit| field.takes(unit))).unwrap_or_default();
    let unit = if unit.trim().is_empty() { own } else { parse_unit(unit, field)?.or(&own) };
    Ok(Fit { field, unit, looseness: 0, rank: 0 })
}

fn parse_unit(text: &str, field: Field) -> Result<Unit, String> {
    let refusal = || {
        format!(
            "{} is no unit for {}; give one such as h, \"min per piece\", kW or UTC",
            quoted(text.trim()),
            field.key()
        )
    };
    Unit::parse(text).filter(|unit| field.takes(unit)).ok_or_else(refusal)
}

impl<'a> Draft<'a> {
    pub fn new(source: &'a Source, inquiry: &'a Inquiry<'a>, name: String, header: Header<'a>) -> Self {
        let titles: Vec<String> = header.headings.iter().map(|own| layout::plain(&own.title.text)).collect();
        let layouts = layout::of_table(&source.label(), &titles);
        Self { source, inquiry, name, header, layouts, role: Role::Ignored, topic: None, is_in_question: false }
    }

    pub fn headings(&self) -> impl Iterator<Item = &Heading<'a>> + Clone {
        self.header.headings.iter()
    }

    pub fn giving(&self, field: Field) -> impl Iterator<Item = &Heading<'a>> + Clone {
        self.headings().filter(move |heading| heading.gives(field))
    }

    pub fn has(&self, field: Field) -> bool {
        self.giving(field).next().is_some()
    }

    pub fn has_any(&self, fields: &[Field]) -> bool {
        fields.iter().any(|&field| self.has(field))
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'a>> {
        self.header.rows.iter().map(|&index| self.source.sheet.row(index as usize))
    }

    pub fn cells(&self, heading: &Heading) -> impl Iterator<Item = Cell<'a>> {
        let column = heading.index;
        self.rows().filter_map(move |row| row.value(column))
    }

    /// The keys of the names in a column.
    pub fn names(&self, heading: &Heading) -> FxHashSet<String> {
        let mut last = None;
        self.cells(heading)
            .filter(|&cell| last.replace(cell) != Some(cell))
            .map(|cell| name_key(&cell.text()).into())
            .collect()
    }

    pub fn place(&self, heading: &Heading) -> String {
        self.source.sheet.place(format_args!("column {}", quoted(&heading.title.text)))
    }

    /// Whether an answer's `TITLE` or `TABLE:TITLE` names this column. A table goes by its name or by its `role`.
    fn is_meant(&self, written: &str, heading: &Heading, role: Role) -> bool {
        let is_titled = |title: &str| Title::key(title) == Title::key(&heading.title.text);
        let mut splits = written.match_indices(':').map(|(at, _)| (&written[..at], &written[at + 1..]));
        is_titled(written)
            || splits.any(|(table, title)| is_titled(title) && (table == role.key() || self.source.is_called(table)))
    }

    /// What the answers, the shop file, the layouts or else the title say of each column, in a table of this role.
    pub fn claims(&self, role: Role) -> Result<Vec<Claim>, InputError> {
        let claim = |heading| self.claim(heading, role).map_err(|cause| InputError::new(self.place(heading), cause));
        self.headings().map(claim).collect()
    }

    fn claim(&self, heading: &Heading, role: Role) -> Result<Claim, String> {
        let (options, title) = (self.inquiry.options, &heading.title);
        if options.ignored_columns.iter().any(|written| self.is_meant(written, heading, role)) {
            return Ok(Claim::Ignored(Origin::Answer));
        }
        for (meaning, _) in options.columns.iter().rev().filter(|(_, written)| self.is_meant(written, heading, role)) {
            if let Some(fit) = Some(parse_meaning(meaning, title)?).filter(|fit| role.admits(fit.field)) {
                return Ok(Claim::Gives(fit, Origin::Answer));
            }
        }
        let saved = self.source.saved.columns.iter().find(|own| Title::key(own.0) == Title::key(&title.text));
        let in_layout = || Some((layout::meaning(&self.layouts, &layout::plain(&title.text))?, Origin::Layout));
        match saved.map(|own| (own.1.as_str(), Origin::ShopFile)).or_else(in_layout) {
            Some(("ignore", origin)) => return Ok(Claim::Ignored(origin)),
            Some((meaning, origin)) => match meaning.strip_prefix("ignore if ") {
                Some(values) if self.has_only(heading, values) => return Ok(Claim::Idle),
                Some(_) => return Ok(Claim::Unusual),
                None => match parse_meaning(meaning, title)? {
                    fit if role.admits(fit.field) => return Ok(Claim::Gives(fit, origin)),
                    fit if origin == Origin::ShopFile && self.source.role == Some(role) => {
                        let keys = listed(role.fields().map(|field| field.key().into()));
                        return Err(format!(
                            "a table of {} has no field {}; give one of {keys}",
                            role.key(),
                            fit.field.key()
                        ));
                    }
                    _ => {}
                },
            },
            None => {}
        }
        let mut fits = if role == Role::Grid { Vec::new() } else { vocabulary::fits(title) };
        if weekday(&title.text.to_lowercase().replace('.', "")).is_some()
            && matches!(role, Role::Shifts | Role::Breaks | Role::Machines)
        {
            fits = vec![Fit { field: Field::Weekday, unit: Unit::default(), looseness: 0, rank: 0 }];
        }
        let placed = fits
            .into_iter()
            .filter_map(|fit| Some(((fit.looseness, role.fields().position(|own| own == fit.field)?), fit)));
        Ok(placed.min_by_key(|own| own.0).map_or(Claim::Open, |own| Claim::Gives(own.1, Origin::Title)))
    }

    /// Whether all of a column's cells are among `values`, which are parted by `|`, or are the `same`.
    pub fn has_only(&self, heading: &Heading, values: &str) -> bool {
        let first = heading.samples.first().map(|cell| cell.text()).unwrap_or_default();
        let allowed: Vec<_> =
            if values == "same" { vec![name_key(&first)] } else { values.split('|').map(name_key).collect() };
        let is_whole = values != "same" || self.cells(heading).count() == self.header.rows.len();
        heading.samples.is_empty()
            || is_whole && self.cells(heading).all(|cell| allowed.contains(&name_key(&cell.text())))
    }

    /// Gives the table its role, and its columns what is said of them.
    pub fn take_role(&mut self, role: Role) -> Result<(), InputError> {
        self.role = role;
        for (place, claim) in self.claims(role)?.into_iter().enumerate() {
            self.header.headings[place].claim = claim;
        }
        let (options, inquiry) = (self.inquiry.options, self.inquiry);
        let named = options.columns.iter().map(|own| ("column", &own.1));
        for (flag, written) in named.chain(options.ignored_columns.iter().map(|own| ("ignore-column", own))) {
            let is_answered =
                |own: &Heading| matches!(own.claim, Claim::Gives(_, Origin::Answer) | Claim::Ignored(Origin::Answer));
            if self.headings().any(|heading| is_answered(heading) && self.is_meant(written, heading, role)) {
                inquiry.mark_used(&format!("{flag} {}", name_key(written)));
            }
        }
        // Next week's matrix may have other machines or families.
        let may_go = |meaning: &str| {
            ["ignore", "machine_time", "changeover", "description", "lot", "type"]
                .contains(&meaning.split(':').next().unwrap_or(""))
        };
        let is_there = |title: &str| self.headings().any(|own| Title::key(&own.title.text) == Title::key(title));
        match self.source.saved.columns.iter().find(|(title, meaning)| !may_go(meaning) && !is_there(title)) {
            Some((title, _)) if role != Role::Ignored => Err(InputError::new(
                self.source.sheet.place(""),
                format!(
                    "has no column {}, which the shop file reads; export it, or remove its line there",
                    quoted(title)
                ),
            )),
            _ => Ok(()),
        }
    }

    /// Applies `--unit`, once each column's field is known.
    pub fn take_units(&mut self) -> Result<(), InputError> {
        for (written, text) in &self.inquiry.options.units {
            let Some(place) =
                self.headings().position(|own| own.field().is_some() && self.is_meant(written, own, self.role))
            else {
                continue;
            };
            let refuse = self.place(&self.header.headings[place]);
            if let Claim::Gives(fit, _) = &mut self.header.headings[place].claim {
                fit.unit = parse_unit(text, fit.field).map_err(|cause| InputError::new(refuse, cause))?.or(&fit.unit);
                self.inquiry.mark_used(&format!("unit {}", name_key(written)));
            }
        }
        Ok(())
    }

    /// Corrects the claims that a column's cells contradict.
    pub fn weigh_cells(&mut self) {
        let fields: Vec<Field> = self.headings().filter_map(Heading::field).collect();
        for heading in self.header.headings.iter_mut().filter(|own| own.is_unsettled() && !own.samples.is_empty()) {
            let has_rival = fields.iter().filter(|&&field| heading.gives(field)).count() > 1;
            let are_truths = || heading.samples.iter().all(|cell| cell.truth().is_some());
            let are_time_units = || {
                let is_one = |text: &str| {
                    text == "std"
                        || Unit::parse(text).is_some_and(|unit| unit.size.is_some() && Field::Minutes.takes(&unit))
                };
                heading.samples.iter().all(|cell| is_one(&cell.text().to_lowercase()) && cell.text() != "m")
            };
            let field = match heading.field() {
                Some(Field::FixedTime) if !are_truths() => Field::Setup,
                Some(Field::Done) if heading.holds(Content::Statuses) => Field::Status,
                Some(Field::Done) if heading.holds(Content::Numbers) && !are_truths() => {
                    heading.claim = Claim::Open;
                    continue;
                }
                // "Machines" beside a work centre is how many of them an operation needs.
                Some(Field::Machine)
                    if has_rival && heading.title.words == ["machines"] && heading.holds(Content::Numbers) =>
                {
                    heading.claim = Claim::Open;
                    continue;
                }
                Some(Field::QuantityUnit) if are_time_units() => Field::TimeUnit,
                None if !heading.is_titled && are_time_units() => Field::TimeUnit,
                Some(Field::Due | Field::Release | Field::From | Field::To)
                    if has_rival && heading.holds(Content::Times) =>
                {
                    Field::TimeOfDay
                }
                Some(Field::Days) if heading.holds(Content::Dates) => Field::Date,
                _ => continue,
            };
            if self.role.admits(field) {
                heading.give(field);
            }
        }
    }
}
