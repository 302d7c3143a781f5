//! Gives the machines their shifts, downtime, overtime and set-ups. It serves an instance of any format.

use std::cell::RefCell;
use std::collections::BTreeMap;

use jiff::civil::Weekday;
use prolns_shop::notices::quoted;
use prolns_shop::{InputError, Job, Machine, limits};
use rustc_hash::FxHashMap;

use super::calendar::{Calendar, Rotation, WEEK};
use super::park::Centre;
use super::roster::{Roster, Whom};
use super::shifts::{self, Effect, Rule};
use super::spans::{self, Stretch};
use super::{closures, machines, setups};
use crate::clock::{DAY, at};
use crate::inquiry::{Inquiry, answer};
use crate::table::{Entry, Field, Record, Role, Table};
use crate::values::{name_key, split_names};

/// Shifts that are not the same each week are spelt out for two years, or for a year past the latest date, up to twenty.
const FEWEST_WEEKS: usize = 105;
const SPARE_WEEKS: usize = 52;
pub const MOST_WEEKS: usize = 1044;

/// Something for all machines, and for each by itself.
struct Shared<T> {
    common: Vec<T>,
    own: Vec<Vec<T>>,
    count: usize,
}

impl<T: Copy> Shared<T> {
    fn new(machine_count: usize) -> Self {
        Self { common: Vec::new(), own: vec![Vec::new(); machine_count], count: 0 }
    }

    fn add(&mut self, whom: &Whom, item: T, record: Record) -> Result<(), InputError> {
        self.count += whom.machines().map_or(1, <[usize]>::len);
        match whom.machines() {
            Some(machines) => machines.iter().for_each(|&machine| self.own[machine].push(item)),
            None => self.common.push(item),
        }
        limits::within(self.count, limits::SPANS, "spans of working and closed time")
            .map_err(|cause| record.error(cause))
    }
}

pub struct Floor<'a> {
    pub inquiry: &'a Inquiry<'a>,
    tables: &'a [Table<'a>],
    roster: Roster<'a>,
    rules: Vec<Rule<'a>>,
    /// Places in `rules`: by machine, by the one copy that they are added for, and by shift model with its name.
    shifts: Shared<usize>,
    of_copies: BTreeMap<usize, Vec<usize>>,
    models: BTreeMap<String, (String, Vec<usize>)>,
    rotation: Rotation,
    downtime: Shared<Stretch>,
    overtime: Shared<Stretch>,
    day_lengths: RefCell<FxHashMap<usize, f64>>,
}

impl<'a> Floor<'a> {
    pub fn read(tables: &'a [Table<'a>], roster: Roster<'a>, inquiry: &'a Inquiry<'a>) -> Result<Self, InputError> {
        let count = roster.machines.len();
        let (shifts, downtime, overtime) = (Shared::new(count), Shared::new(count), Shared::new(count));
        let (of_copies, models, day_lengths) = Default::default();
        let rotation = Rotation::CalendarWeeks;
        let mut floor = Self {
            inquiry,
            tables,
            roster,
            rules: Vec::new(),
            shifts,
            of_copies,
            models,
            rotation,
            downtime,
            overtime,
            day_lengths,
        };
        for table in tables {
            let is_weekly = |record: Record| match table.role {
                Role::Shifts | Role::Breaks => true,
                Role::Machines => {
                    record.get(Field::From).or(record.get(Field::Hours)).or(record.get(Field::Weekday)).is_some()
                }
                _ => {
                    record.get(Field::Days).is_some()
                        && record.get(Field::Date).is_none()
                        && record.get(Field::From).is_none_or(|own| own.written_date().is_none())
                }
            };
            let is_of_floor =
                matches!(table.role, Role::Shifts | Role::Breaks | Role::Downtime | Role::Overtime | Role::Machines);
            let mut above = Whom::All;
            for record in table.records().take_while(|_| is_of_floor || table.has(Field::DownFrom)) {
                // In a table of machines, a row with no machine goes on with the one above.
                if table.role != Role::Machines || record.get(Field::Machine).is_some() {
                    above = floor.roster.whom(record)?;
                }
                if is_weekly(record) {
                    shifts::read(record)?.into_iter().try_for_each(|rule| floor.add_rule(&above, rule))?;
                }
                if !is_weekly(record) || table.role == Role::Machines {
                    let list = if table.role == Role::Overtime { &mut floor.overtime } else { &mut floor.downtime };
                    closures::read(record)?.into_iter().try_for_each(|stretch| list.add(&above, stretch, record))?;
                }
            }
        }
        floor.rotation = Rotation::of(&floor.rules);
        floor.downtime.common = spans::merged(std::mem::take(&mut floor.downtime.common));
        Ok(floor)
    }

    fn add_rule(&mut self, whom: &Whom, rule: Rule<'a>) -> Result<(), InputError> {
        let (place, record) = (self.rules.len(), rule.record);
        self.rules.push(rule);
        match (whom, record.get(Field::ShiftModel).filter(|_| record.table.role != Role::Machines)) {
            (Whom::All, Some(model)) => {
                let name = model.name()?;
                self.models.entry(name_key(&name).into()).or_insert_with(|| (name.into(), Vec::new())).1.push(place);
            }
            (Whom::Copy(machine), _) => self.of_copies.entry(*machine).or_default().push(place),
            _ => self.shifts.add(whom, place, record)?,
        }
        Ok(())
    }

    /// Whether some of these rules give a week its shifts.
    fn has_week(&self, places: &[usize]) -> bool {
        places
            .iter()
            .map(|&place| &self.rules[place])
            .any(|rule| rule.date.is_none() && !matches!(rule.effect, Effect::Break | Effect::DayOff))
    }

    fn has_work(&self, places: &[usize]) -> bool {
        places.iter().any(|&place| !matches!(self.rules[place].effect, Effect::Break | Effect::DayOff))
    }

    /// The rules of the shift models, or else of the machine, that a text names.
    fn rules_named(&self, text: &str) -> Option<Vec<usize>> {
        let of_model = |name: &str| self.models.get(&*name_key(name)).map(|own| own.1.clone());
        let of_list = || {
            split_names(&text.replace('+', ","))
                .iter()
                .map(|name| of_model(name))
                .collect::<Option<Vec<_>>>()
                .map(|own| own.concat())
        };
        let of_machine = || {
            Some(self.shifts.own[*self.roster.find(text)?.machines()?.first()?].clone())
                .filter(|own| self.has_work(own))
        };
        of_model(text).or_else(of_list).filter(|own| !own.is_empty()).or_else(of_machine)
    }

    /// The places of the rules that a machine works by. If it `matters`, a machine that the shifts forgot is asked about.
    fn rules_of(&self, machine: usize, matters: bool) -> Vec<usize> {
        let ((name, model), common) = (&self.roster.machines[machine], &self.shifts.common);
        let name = super::roster::split_copy(name).map_or(&**name, |own| own.0);
        let mut own = self.shifts.own[machine].clone();
        let of_model = model.map(|model| self.rules_named(&model.cell.text()));
        own.extend(of_model.clone().flatten().into_iter().flatten());
        let is_only_model =
            self.models.len() == 1 && self.roster.machines.iter().all(|own| own.1.is_none()) && !self.has_work(common);
        if is_only_model && !self.has_week(&own) {
            own.extend(self.models.values().flat_map(|model| &model.1));
        }
        let others_have_shifts = || {
            self.shifts.own.iter().any(|own| self.has_week(own))
                || !self.models.is_empty()
                || self.rules.iter().any(|own| own.date.is_some() && own.effect == Effect::Work)
        };
        let is_forgotten =
            !self.has_work(&own) && (of_model.is_some() || !self.has_work(common) && others_have_shifts());
        if matters && is_forgotten && !self.of_copies.get(&machine).is_some_and(|own| self.has_work(own)) {
            own.extend(self.ask_for_shifts(name, *model));
        }
        // A machine's own week replaces the one for all. Days off for all still hold, and breaks may.
        let has_own_week = self.has_week(&own) || is_forgotten;
        let holds = |&&place: &&usize| match &self.rules[place] {
            _ if !has_own_week => true,
            rule if rule.effect == Effect::Break && rule.date.is_none() && self.has_week(common) => {
                matters && self.takes_common_breaks(name, rule)
            }
            rule => {
                matches!(rule.effect, Effect::Break | Effect::DayOff) && (rule.date.is_some() || !self.has_week(common))
            }
        };
        own.extend(
            Vec::from_iter(common.iter().filter(holds))
                .into_iter()
                .chain(self.of_copies.get(&machine).into_iter().flatten()),
        );
        own
    }

    fn ask_for_shifts(&self, name: &str, model: Option<Entry>) -> Vec<usize> {
        let subject = format!("shifts of {name}");
        let question = || {
            let place = self.rules.first().map(|rule| rule.record.table.sheet.place("")).unwrap_or_default();
            let (place, text) = match model {
                Some(model) => model
                    .asking(format!("is the shift model of machine {}, and no table of shifts has it", quoted(name))),
                None => (place, format!("no row gives machine {} a shift", quoted(name))),
            };
            let with_rows = (0..self.shifts.own.len())
                .filter(|&own| self.has_work(&self.shifts.own[own]))
                .map(|own| &self.roster.machines[own].0);
            let others = self
                .models
                .values()
                .map(|own| &own.0)
                .chain(with_rows)
                .take(4)
                .map(|other| answer(&subject, other, "the same as this"));
            let always = [
                answer(&subject, "always", "around the clock"),
                answer("shifts of *", "always", "so does every machine that has none"),
            ];
            (place, format!("{text}. When does it work?"), others.chain(always).collect())
        };
        let parse = |given: &str| if given == "always" { Some(Vec::new()) } else { self.rules_named(given) };
        self.inquiry.settle(&subject, parse, question).unwrap_or_default()
    }

    fn takes_common_breaks(&self, name: &str, rule: &Rule) -> bool {
        let choices = [("yes", "every machine stops for them"), ("no", "only those that have no shifts of their own")];
        let question = || {
            (
                rule.record.place(),
                format!("this break names no machine, and {} has shifts of its own. Does it stop too?", quoted(name)),
            )
        };
        self.inquiry.choose("breaks for all", &choices, question) == Some("yes")
    }

    fn calendar(&self, places: &[usize]) -> Result<Calendar<'a>, InputError> {
        Calendar::new(places.iter().map(|&place| self.rules[place].clone()).collect())
    }

    /// The minutes in one of a machine's working days, which `entry` counts in.
    pub fn working_day(&self, machine: usize, centre: &Centre, entry: Entry) -> f64 {
        *self.day_lengths.borrow_mut().entry(machine).or_insert_with(|| {
            let places = self.rules_of(machine, true);
            let runs_on = centre.facts.get(Field::Unattended).is_some_and(|own| own.truth().unwrap_or(false));
            let says_working = entry.length().is_ok_and(|length| length.is_in_working_days());
            let lengths = match self.calendar(&places).map(|own| own.day_length(&self.inquiry.clock, &self.rotation)) {
                _ if (runs_on || self.rules.is_empty()) && !says_working => return DAY,
                Ok(Ok(minutes)) if !self.rules.is_empty() => return minutes,
                Ok(Err(lengths)) => lengths,
                _ => Vec::new(),
            };
            let subject = format!("hours in a day of {}", centre.name);
            let question = || {
                let mean = if lengths.is_empty() {
                    8.0
                } else {
                    (lengths.iter().sum::<f64>() / lengths.len() as f64 / 0.6).round() / 100.0
                };
                let doubt =
                    if lengths.is_empty() { "has no shifts" } else { "works longer on some days than on others" };
                let (place, text) = entry.asking(format!(
                    "is in days of work, and {} {doubt}. How many hours is a day?",
                    quoted(&centre.name)
                ));
                (
                    place,
                    text,
                    vec![
                        answer(&subject, mean, "or give your own number"),
                        answer("hours in a day of *", mean, "on every such machine"),
                    ],
                )
            };
            let parse = |given: &str| given.parse().ok().filter(|&hours| hours > 0.0 && hours <= 24.0);
            60.0 * self.inquiry.settle(&subject, parse, question).unwrap_or(8.0)
        })
    }

    /// The minute by which `minutes` have passed on working days: Monday to Friday, less the days on which all are closed.
    pub fn after_working_days(&self, mut minutes: f64, entry: Entry) -> f64 {
        self.inquiry.need_start(|| entry.asking("is in working days"));
        let clock = &self.inquiry.clock;
        for date in
            std::iter::successors(Some(clock.civil(0.0).date()), |date| date.tomorrow().ok()).take(7 * MOST_WEEKS)
        {
            let (from, until) = (clock.minutes(at(date, 0.0), None).max(0.0), clock.minutes(at(date, DAY), None));
            let is_a_holiday = spans::without(&[(from, until)], &self.downtime.common).is_empty();
            if !is_a_holiday && !matches!(date.weekday(), Weekday::Saturday | Weekday::Sunday) {
                if minutes <= until - from {
                    return from + minutes;
                }
                minutes -= until - from;
            }
        }
        MOST_WEEKS as f64 * WEEK + minutes
    }

    pub fn apply(&self, machines: &mut [Machine], jobs: &[Job]) -> Result<(), InputError> {
        let dates = jobs.iter().flat_map(|job| job.due.into_iter().chain([job.release])).map(|time| time.minutes());
        let ends = [&self.downtime, &self.overtime]
            .into_iter()
            .flat_map(|own| own.own.iter().flatten().chain(&own.common))
            .map(|own| own.1);
        let weeks = dates.chain(ends).map(|minutes| (minutes / WEEK).ceil() as usize + SPARE_WEEKS);
        let weeks = weeks.filter(|&weeks| weeks <= MOST_WEEKS).fold(FEWEST_WEEKS, usize::max);
        let (mut spelt_out, mut span_count) = (FxHashMap::<Vec<usize>, Machine>::default(), 0);
        let are_busy = machines::are_busy(machines.len(), jobs);
        for (index, machine) in machines.iter_mut().enumerate() {
            // An instance's own shifts stay where the tables say nothing.
            let places = self.rules_of(index, are_busy[index] && machine.shifts.is_none());
            if !places.is_empty() {
                if !spelt_out.contains_key(&places) {
                    span_count += places.len();
                    spelt_out.insert(
                        places.clone(),
                        self.calendar(&places)?.spell_out(weeks, self.inquiry, &self.inquiry.clock, &self.rotation)?,
                    );
                }
                let own = &spelt_out[&places];
                let never_opens =
                    own.overtime.is_empty() && own.shifts.as_ref().is_some_and(|shifts| shifts.open.is_empty());
                machine.shifts = own.shifts.clone().filter(|_| are_busy[index] || !never_opens);
                machine.overtime.extend(&own.overtime);
            }
            // One machine's overtime overrides downtime that is given for all.
            let overtime = spans::merged(self.overtime.own[index].clone());
            let closed = spans::without(&self.downtime.common, &overtime)
                .into_iter()
                .chain(self.downtime.own[index].iter().copied());
            for (list, added) in [
                (&mut machine.closed, closed.collect()),
                (&mut machine.overtime, [overtime, self.overtime.common.clone()].concat()),
            ] {
                if !Vec::is_empty(&added) {
                    *list =
                        spans::to_spans(&spans::merged(spans::of_spans(list).chain(added).collect()), f64::INFINITY);
                }
            }
            span_count +=
                machine.closed.len() + machine.overtime.len() + machine.shifts.as_ref().map_or(0, |own| own.open.len());
            limits::within(span_count, limits::SPANS, "spans of working and closed time")
                .map_err(|cause| InputError::new("", cause))?;
        }
        setups::apply(self.tables, &self.roster, machines, jobs, self.inquiry)
    }
}
