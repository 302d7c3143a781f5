//! Weekly shifts, from their rows to each machine's week on the wall clock.

use std::collections::BTreeSet;

use super::super::moments::GIVE_START;
use super::days::Days;
use super::hours::{self, DAY};
use super::spans::{self, SpanLists, merged, without};
use super::stretch::{self, WEEK};
use super::turns::{self, Doubts, Turn};
use super::{Floor, Rules};
use crate::notices::{Notices, listed, quoted};
use crate::{InputError, Job, Machine, Span, WorkingTime, limits};

/// What the rows say for one machine, or for those that have no rows.
#[derive(Clone, Default)]
struct Rows {
    first_place: Option<String>,
    /// Rows for one copy of a machine only add to what the machine has.
    replace_common: bool,
    worked: Days,
    free: Days,
    /// The hours that were read last, with their days.
    last: Option<(Days, (f64, f64))>,
}

/// A row's break, whose day is not known until all the shifts are.
struct Break {
    machines: Option<Vec<usize>>,
    turn: Turn,
    place: String,
}

/// Spans from Monday 00:00, within a week.
#[derive(Default)]
struct Weeks {
    open: SpanLists,
    /// The parts of `open` that belong to a shift of the day before.
    small_hours: SpanLists,
    breaks: SpanLists,
    unplaced_breaks: Vec<Break>,
    /// For each machine, and then for the rest.
    rows: Vec<Rows>,
    /// Each row counts once for each of its machines.
    row_count: usize,
    /// The first row that may be meant for the morning after its days.
    doubtful_morning: Option<String>,
}

/// Hours that count from the start of a day, wrapped round the end of the week.
fn in_week(day: usize, (from, until): (f64, f64)) -> impl Iterator<Item = Span> {
    let (from, until) = (DAY * day as f64 + from, DAY * day as f64 + hours::end_after(from, until));
    let parts = [(from, until.min(WEEK)), (from - WEEK, until - WEEK)];
    parts.into_iter().filter_map(|(from, until)| spans::of_minutes(from, until).ok()?)
}

impl Weeks {
    fn new(machines: usize) -> Self {
        let [open, small_hours, breaks] = std::array::from_fn(|_| SpanLists::new(machines));
        Self { open, small_hours, breaks, rows: vec![Rows::default(); machines + 1], ..Self::default() }
    }

    /// `copies` are those of the `machines` that the row names as one copy.
    fn add_shift(
        &mut self,
        machines: Option<&[usize]>,
        copies: &BTreeSet<usize>,
        turn: &Turn,
        place: impl Fn() -> String,
    ) -> Result<(), String> {
        /// A shift that begins before this may be the end of a night.
        const DAWN: f64 = 5.0 * 60.0;
        for (day, &(from, until)) in turn.days.iter().flat_map(|day| turn.hours.iter().map(move |hours| (day, hours))) {
            in_week(day, (from, until)).try_for_each(|span| self.open.add(machines, span))?;
            let end = hours::end_after(from, until);
            if end > DAY {
                in_week(day, (from.max(DAY), end)).try_for_each(|span| self.small_hours.add(machines, span))?;
            }
        }
        for &machine in machines.unwrap_or(&[self.rows.len() - 1]) {
            let rows = &mut self.rows[machine];
            rows.first_place.get_or_insert_with(&place);
            rows.replace_common |= !copies.contains(&machine);
            if turn.hours.is_empty() {
                rows.free.0 |= turn.days.0
            } else {
                rows.worked.0 |= turn.days.0
            }
            if rows.free.0 & rows.worked.0 != 0 {
                return Err("one of these days has a shift on one row and none on another; leave it out of one".into());
            }
            for &own in turn.hours.iter().filter(|_| turn.days.0 != Days::ALL.0) {
                let Some((days, last)) = rows.last.replace((turn.days, own)) else { continue };
                let is_one_night =
                    |night, morning: (f64, f64)| morning.0 < DAWN && hours::resumes_after_midnight(night, morning);
                if days.0 == turn.days.0 && (is_one_night(last, own) || is_one_night(own, last)) {
                    self.doubtful_morning.get_or_insert_with(&place);
                }
            }
        }
        Ok(())
    }

    fn read(&mut self, floor: &mut Floor, rules: &Rules) -> Result<(), InputError> {
        floor.with_table(rules, |_, addressees, notices| {
            let (table, mut doubts) = (&rules.table, Doubts::default());
            for row in table.records().filter(|row| !rules.is_shared || row.values().any(|(index, _)| rules.reads(index))) {
                let (machines, is_break) = (addressees.of(row)?, turns::is_break(rules, row, &mut doubts));
                let (copies, refuse) = (addressees.single_copies(row), |cause| table.error(row, cause));
                for turn in turns::read(rules, row, &mut doubts)? {
                    self.row_count += machines.as_ref().map_or(1, |machines| machines.len());
                    limits::within(self.row_count, limits::SPANS, "shifts").map_err(refuse)?;
                    if is_break {
                        let machines = machines.as_deref().map(Vec::from);
                        self.unplaced_breaks.push(Break { machines, turn, place: table.place(row) });
                    } else {
                        self.add_shift(machines.as_deref(), &copies, &turn, || table.place(row)).map_err(refuse)?;
                    }
                }
            }
            doubts.report(rules, notices);
            if rules.layout.days.is_none() && rules.layout.weekdays.is_empty() {
                let label = &table.sheet.label;
                notices.assumed(format!("{label}the shifts are worked on all seven days; if not, add a column days, with Mon-Fri or the like"));
            }
            Ok(())
        })
    }

    /// A break at 02:00 in a night shift may be listed under the day on which the shift begins, or under its own. It is
    /// put where it meets the shifts on more of its days.
    fn place_breaks(&mut self) -> Result<(), InputError> {
        for Break { machines, turn, place } in std::mem::take(&mut self.unplaced_breaks) {
            let each = machines.map_or(vec![None], |machines| machines.into_iter().map(Some).collect());
            for (machine, &hours) in each.into_iter().flat_map(|own| turn.hours.iter().map(move |hours| (own, hours))) {
                let days_met = |lists: &SpanLists, days_later: usize| {
                    let own = machine.map_or(&[][..], |machine| &lists.own[machine]);
                    let has_common = machine.is_none_or(|machine| !self.rows[machine].replace_common);
                    let meets = |span| spans::meet(own, span) || (has_common && spans::meet(&lists.common, span));
                    turn.days.iter().filter(|day| in_week(day + days_later, hours).any(meets)).count()
                };
                let (on_the_day, on_the_next) = (days_met(&self.open, 0), days_met(&self.small_hours, 1));
                if on_the_next == on_the_day && on_the_next > 0 && turn.days.0 != Days::ALL.0 {
                    self.doubtful_morning.get_or_insert_with(|| place.clone());
                }
                let days_later = usize::from(on_the_next > on_the_day);
                for span in turn.days.iter().flat_map(|day| in_week(day + days_later, hours)) {
                    let added = self.breaks.add(machine.as_ref().map(std::slice::from_ref), span);
                    added.map_err(|cause| InputError::new(&place, cause))?;
                }
            }
        }
        Ok(())
    }

    /// Refuses a copy's day off on which the rows for all have it work.
    fn check_copies(&self) -> Result<(), InputError> {
        let worked = self.rows[self.rows.len() - 1].worked;
        let torn = self.rows.iter().find(|rows| !rows.replace_common && rows.free.0 & worked.0 != 0);
        let cause = "a copy's rows are added to those with no machine, which have a shift on its day off; give its machine \
                     rows for the days that all copies work, and the other copies rows for the rest";
        torn.and_then(|rows| rows.first_place.as_ref()).map_or(Ok(()), |place| Err(InputError::new(place, cause)))
    }

    /// The rows that serve a machine, if any do.
    fn place(&self, machine: usize) -> Option<&String> {
        self.rows[machine].first_place.as_ref().or(self.rows[self.rows.len() - 1].first_place.as_ref())
    }

    /// Once the lists are merged.
    fn of(&self, machine: usize) -> Vec<Span> {
        let all = |lists: &SpanLists| {
            let common = if self.rows[machine].replace_common { &[][..] } else { &lists.common };
            merged([&lists.own[machine], common].concat())
        };
        without(&all(&self.open), &all(&self.breaks))
    }
}

pub(super) fn apply(
    floor: &mut Floor,
    tables: &[&Rules],
    machines: &mut [Machine],
    jobs: &[Job],
) -> Result<(), InputError> {
    let mut weeks = Weeks::new(machines.len());
    tables.iter().try_for_each(|rules| weeks.read(floor, rules))?;
    let Some(first) = weeks.rows.iter().find_map(|rows| rows.first_place.as_ref()) else { return Ok(()) };
    let no_start = || InputError::new(first, format!("shifts go by the day of the week, so {GIVE_START}"));
    let clock = floor.reader.clock.as_ref().ok_or_else(no_start)?;
    (weeks.open, weeks.small_hours) = (weeks.open.merged(), weeks.small_hours.merged());
    weeks.check_copies()?;
    weeks.place_breaks()?;
    weeks.breaks = weeks.breaks.merged();
    if let Some(place) = &weeks.doubtful_morning {
        floor.notices.assumed(format!(
            "{place}: hours after midnight are read as early on the days that their row names; if they belong to the \
             night that begins on those days, name the days after, such as Tue-Sat for Mon-Fri"
        ));
    }
    note_coverage(&weeks, tables, machines, floor.notices);

    let (mut total, mut own_weeks) = (0, Vec::new());
    for (index, machine) in machines.iter().enumerate().filter(|&(index, _)| weeks.place(index).is_some()) {
        super::count_spans(&mut total, machine, weeks.open.common.len() + weeks.breaks.common.len())?;
        own_weeks.push((index, weeks.of(index)));
    }
    stretch::spell_out(own_weeks, clock, machines, jobs, floor.notices)?;
    for (index, machine) in machines.iter().enumerate() {
        if let Some(place) = weeks.place(index).filter(|_| WorkingTime::of(machine).next_open(0).is_none()) {
            let cure = "give it a shift with hours, or overtime, or remove it";
            return Err(InputError::new(place, format!("machine {} never opens; {cure}", quoted(&machine.name))));
        }
    }
    Ok(())
}

fn note_coverage(weeks: &Weeks, tables: &[&Rules], machines: &[Machine], notices: &mut Notices) {
    let names = |applies: &dyn Fn(usize, &Machine) -> bool| {
        listed(
            machines.iter().enumerate().filter(|(index, own)| applies(*index, own)).map(|(_, own)| quoted(&own.name)),
        )
    };
    let always = names(&|index, machine| weeks.place(index).is_none() && machine.shifts.is_none());
    if !always.is_empty() {
        notices.assumed(format!(
            "these machines have no shifts, so they are planned to work around the clock: {always}; give them rows, or \
             add rows with no machine to serve all that have none"
        ));
    }
    let replaced = names(&|index, machine| weeks.place(index).is_some() && machine.shifts.is_some());
    if !replaced.is_empty() {
        notices.assumed(format!("--shifts replaces the shifts that the instance has for {replaced}"));
    }
    if let Some((Rows { first_place: Some(place), .. }, own)) = weeks.rows.split_last()
        && own.iter().all(|rows| rows.replace_common)
    {
        notices.assumed(format!(
            "every machine has shifts of its own, so the rows with no machine serve none, first {place}; if they go with \
             the row above, fill in their machine"
        ));
    }
    let filled = || tables.iter().filter(|rules| rules.table.record_count() > 0);
    if filled().count() > 1 {
        let names = listed(filled().map(|rules| rules.table.sheet.title().to_owned()));
        notices.assumed(format!("the shifts of {names} are all worked; if one is out of date, remove it"));
    }
}
