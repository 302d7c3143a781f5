//! From the open orders to jobs: each operation's machines, times, family and wait.

use std::rc::Rc;

use prolns_shop::notices::{listed, quoted};
use prolns_shop::{Answer, InputError, Job, Mode, Operation, Reported, Time, limits};
use rustc_hash::{FxHashMap, FxHashSet};

use super::floor::Floor;
use super::park::{Park, is_a_person, machine_cell};
use super::progress::OpenOrder;
use super::work::{self, Work};
use super::{alternatives, dates};
use crate::suggest::{leave_out, vocabulary};
use crate::table::{Entry, Field, Record, Role, Table, with_role};
use crate::values::{Dimension, name_key};

/// An operation, with the rows that may do it.
pub struct Choice<'a> {
    label: Option<String>,
    records: Vec<Record<'a>>,
    pub reported: Option<Reported>,
    /// The machine of a step that needs none.
    nowhere: Option<usize>,
}

/// A cell that names machines, and the cell of their time if that is not the row's own.
type Offer<'a> = (Entry<'a>, Option<Entry<'a>>);

fn for_each_offer<'a>(
    record: Record<'a>,
    assigned: Option<Entry<'a>>,
    mut visit: impl FnMut(Offer<'a>) -> Result<(), InputError>,
) -> Result<(), InputError> {
    if record.table.has(Field::MachineTime) {
        let mut times =
            record.entries().filter(|entry| entry.column.field == Field::MachineTime && !entry.cell.says_never());
        return times.try_for_each(|time| visit((time, Some(time))));
    }
    assigned.or_else(|| machine_cell(record)).map_or(Ok(()), |machine| visit((machine, None)))?;
    record.all(Field::Alternative).try_for_each(|machine| visit((machine, record.get(Field::AlternativeMinutes))))
}

/// The one machine that the tables of assignments give a row's operation. It may need people too, if they are left out.
fn assigned<'a>(record: Record<'a>, park: &Park<'a>) -> Option<Entry<'a>> {
    let needs = park.assignments.get(&*name_key(&record.get(Field::OperationId)?.cell.text()))?;
    let is_left_out = |entry: &&Entry| {
        let (name, inquiry) = (entry.cell.text(), entry.inquiry());
        if is_a_person(&name) {
            leave_out(inquiry, vocabulary::topic("people"), &format!("the resource {}", quoted(&name)), Vec::new());
        }
        is_a_person(&name) || inquiry.answer(&format!("resource {name}")) == Some("ignore")
    };
    let machines: Vec<&Entry> = needs.iter().filter(|entry| needs.len() == 1 || !is_left_out(entry)).collect();
    if let [_, second, ..] = machines[..] {
        let names = || machines.iter().map(|entry| entry.cell.text());
        second.ask(&format!("resources {}", listed(names().map(quoted))), || {
            let ignoring = |name| {
                crate::inquiry::answer(&format!("resource {name}"), "ignore", "wherever it is needed beside another")
            };
            (
                "is a second resource of one operation, which cannot be planned yet. Which is left out?".into(),
                names().map(ignoring).collect(),
            )
        });
    }
    machines.first().copied().or(needs.first()).copied()
}

/// Finds the machines of an order's operations, and parts those whose rows are no alternatives.
pub fn choose_machines<'a>(open: &OpenOrder<'_, 'a>, park: &mut Park<'a>) -> Result<Vec<Choice<'a>>, InputError> {
    let mut choices = Vec::with_capacity(open.tasks.len());
    let mut seen = FxHashSet::default();
    for task in &open.tasks {
        let (mut repeat, mut nowhere) = (None, None);
        seen.clear();
        for &record in &task.records {
            let (mut is_offered, assigned) = (false, assigned(record, park));
            for_each_offer(record, assigned, |(machine, _)| {
                is_offered = true;
                let machines = park.choose(machine)?;
                if task.records.len() > 1
                    && machine.column.field != Field::Alternative
                    && !seen.insert(Rc::as_ptr(&machines).cast::<usize>())
                {
                    repeat = repeat.or(Some(record));
                }
                Ok(())
            })?;
            match is_offered {
                false if record.table.has(Field::OperationId) => nowhere = Some(park.nowhere(record)?),
                false => {
                    return Err(record
                        .error(format!("{} has no machine here; give it one, or remove the row", open.order.shown())));
                }
                true => {}
            }
        }
        let label = task.step.label.as_deref().map(|label| label.replace('\n', " "));
        let choice =
            |records: &[Record<'a>], label| Choice { label, records: records.into(), reported: task.reported, nowhere };
        if alternatives::are_in_sequence(open, task, repeat)? {
            let numbered = |place: usize| {
                label.as_ref().map(|own| if place == 0 { own.clone() } else { format!("{own} ({})", place + 1) })
            };
            choices.extend(task.records.chunks(1).enumerate().map(|(place, record)| choice(record, numbered(place))));
        } else {
            choices.push(choice(&task.records, label));
        }
    }
    Ok(choices)
}

struct Builder<'b, 'a> {
    park: &'b Park<'a>,
    floor: &'b Floor<'a>,
    /// The first spelling of each family.
    families: FxHashMap<String, String>,
    /// Whether the set-ups go by the part, as no column gives a family.
    parts_are_families: bool,
    size: limits::Tally,
}

pub fn build<'a>(
    tables: &'a [Table<'a>],
    open: &[OpenOrder<'_, 'a>],
    choices: &[Vec<Choice<'a>>],
    park: &Park<'a>,
    floor: &Floor<'a>,
) -> Result<Vec<Job>, InputError> {
    let has = |field| tables.iter().any(|table| table.has(field));
    let parts_are_families = !has(Field::Family) && with_role(tables, Role::Setups).any(|table| !table.rows.is_empty());
    let mut builder =
        Builder { park, floor, families: FxHashMap::default(), parts_are_families, size: limits::Tally::default() };
    let due_for_all = if has(Field::Due) { None } else { dates::due_for_all(floor.inquiry)? };
    let mut job = |(open, choices): (&OpenOrder<'_, 'a>, &Vec<Choice<'a>>)| {
        let family = open.order.get(Field::Family).or_else(|| open.order.common(Field::Family));
        let operations = choices.iter().map(|choice| builder.operation(open, choice, family));
        let mut job = Job::new(&open.order.name, operations.collect::<Result<Vec<Operation>, _>>()?);
        job.due = due_for_all;
        dates::apply(&mut job, open, floor).map(|()| job)
    };
    open.iter().zip(choices).map(&mut job).collect()
}

impl<'a> Builder<'_, 'a> {
    fn operation(
        &mut self,
        open: &OpenOrder<'_, 'a>,
        choice: &Choice<'a>,
        family: Option<Entry<'a>>,
    ) -> Result<Operation, InputError> {
        let first = choice.records[0];
        let (mut modes, mut wait, mut doubtful) = (Vec::new(), 0.0_f64, None);
        for &record in &choice.records {
            let amount = open.amount(record)?;
            let power = record.get(Field::OperationPower).map(|entry| entry.amount(Dimension::Power)).transpose()?;
            let minutes = |machine: usize, time| {
                let day = |entry: Entry| self.floor.working_day(machine, self.park.centre_of(machine), entry);
                Work { open, record, amount, centre: self.park.centre_of(machine), day: &day }.minutes(time)
            };
            let own_wait = work::wait(record)? + choice.nowhere.map_or(Ok(0.0), |machine| minutes(machine, None))?;
            if wait > 0.0 && own_wait > 0.0 && wait != own_wait {
                return Err(record.error(format!(
                    "its wait differs from that of its alternative in row {}; make them agree",
                    first.row().number
                )));
            }
            wait = wait.max(own_wait);
            modes.extend(choice.nowhere.map(|machine| Mode::new(machine, Time::ZERO)));
            for_each_offer(record, assigned(record, self.park), |(named, time)| {
                let number =
                    time.or_else(|| record.get(Field::Minutes)).and_then(|time| Some((time.signed_number()?.0, time)));
                let options = record.table.inquiry.options;
                let has_others = time.is_some() || choice.records.len() > 1;
                if has_others && number.is_some_and(|(number, _)| options.not_eligible.contains(&number)) {
                    record.table.inquiry.mark_used("not-eligible");
                    return Ok(());
                }
                doubtful = doubtful.or(number.filter(|&(number, _)| has_others && may_mean_cannot(number)));
                let mut known = None::<(usize, Time)>;
                for &machine in self.park.chosen(named) {
                    let owner = self.park.owners[machine];
                    let duration = match known.filter(|own| own.0 == owner) {
                        Some((_, duration)) => duration,
                        None => time.unwrap_or(named).time(minutes(machine, time)?)?,
                    };
                    known = Some((owner, duration));
                    let mut mode = Mode::new(machine, duration);
                    mode.power_kw = power;
                    modes.push(mode);
                }
                Ok(())
            })?;
            limits::within(modes.len(), limits::MODES, "machine choices").map_err(|cause| record.error(cause))?;
        }
        if let Some((number, time)) = doubtful.filter(|_| modes.len() > 1) {
            ask_whether_literal(number, time);
        }
        modes.sort_by_key(|mode| (mode.machine, mode.duration));
        modes.dedup_by_key(|mode| mode.machine);
        if modes.is_empty() {
            return Err(first.error(format!(
                "no machine that is in use can do this operation of {}; give it one",
                open.order.shown()
            )));
        }
        self.size.add(1, modes.len()).map_err(|cause| first.error(cause))?;
        if choice.records.len() > 1 {
            self.check_people(&modes, first);
        }
        let mut operation = Operation::new(modes);
        operation.label.clone_from(&choice.label);
        operation.wait_after = Time::from_minutes(wait).map_err(|cause| first.error(format!("the wait {cause}")))?;
        let family = choice.records.iter().find_map(|record| record.get(Field::Family)).or(family);
        if let Some(name) =
            family.or(open.order.part.filter(|_| self.parts_are_families)).map(Entry::name).transpose()?
        {
            operation.family = self.families.entry(name_key(&name).into()).or_insert_with(|| name.into()).clone();
        }
        Ok(operation)
    }

    /// Some exports give a row for the machine and one for the person who runs it.
    fn check_people(&self, modes: &[Mode], record: Record) {
        let is_person = |mode: &&Mode| self.park.centre_of(mode.machine).may_be_a_person;
        let Some(person) = modes.iter().find(is_person).filter(|_| !modes.iter().all(|mode| is_person(&mode))) else {
            return;
        };
        let name = &self.park.centre_of(person.machine).name;
        let cure =
            "If it is a person or a tool that is needed as well, remove its rows. Can it do the operation by itself?";
        let question = || {
            (record.place(), format!("{} is an alternative to a machine, and seems to be none. {cure}", quoted(name)))
        };
        record.table.inquiry.choose(&format!("alternative {name}"), &[("yes", "it is an alternative")], question);
    }
}

/// 0, 999, 9999, 88888 and 1000000 are how matrices often say that a machine cannot do an operation.
fn may_mean_cannot(number: f64) -> bool {
    let is_all_one_digit = |digits: String| {
        digits.bytes().all(|digit| digit == digits.as_bytes()[0]) && (digits.len() > 3 || digits == "999")
    };
    let is_a_power_of_ten = || number >= 10_000.0 && number.log10().fract() == 0.0;
    number <= 0.0 || number >= 999.0 && (is_all_one_digit(number.to_string()) || is_a_power_of_ten())
}

fn ask_whether_literal(number: f64, time: Entry) {
    if time.inquiry().options.literal_times {
        return time.inquiry().mark_used("literal-times");
    }
    time.ask(&format!("not eligible {number}"), || {
        let cannot = Answer::new("not-eligible", number, "the machine cannot do the operation");
        (
            "may mean that the machine cannot do the operation. Does it?".into(),
            vec![cannot, Answer::new("literal-times", "", "it is a real time")],
        )
    });
}
