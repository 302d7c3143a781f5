//! The rows of the routings, parted by job or part, and then by operation.

use std::borrow::Cow;

use prolns_shop::notices::quoted;
use prolns_shop::{InputError, limits};
use rustc_hash::FxHashMap;

use crate::inquiry::answer;
use crate::table::{Entry, Field, Record, Role, Table, with_role};
use crate::values::{is_among, is_slip_of, name_key, skeleton};

/// What may stand before an operation's number.
const OPERATION_WORDS: &str = "op op. oper operation o step seq stage avo ag vg vorgang #";

/// The rows with one operation's number or name.
pub struct Step<'a> {
    pub label: Option<Cow<'a, str>>,
    /// Steps run in the order of this.
    order: f64,
    pub records: Vec<Record<'a>>,
}

/// The operations of one job, or of every order for one part.
pub struct Routing<'a> {
    pub name: String,
    /// The keys of the cells that name it.
    pub keys: Vec<String>,
    /// Whether it is a part's, which the orders name.
    pub is_of_a_part: bool,
    pub first: Record<'a>,
    /// The rows that speak of all its operations, and are none themselves.
    pub headings: Vec<Record<'a>>,
    pub steps: Vec<Step<'a>>,
}

impl<'a> Routing<'a> {
    pub fn records(&self) -> impl Iterator<Item = Record<'a>> {
        self.headings.iter().chain(self.steps.iter().flat_map(|step| &step.records)).copied()
    }

    /// The cells of a field, on any of its rows.
    pub fn entries(&self, field: Field) -> impl Iterator<Item = Entry<'a>> {
        let records = self.first.table.has(field).then(|| self.records());
        records.into_iter().flatten().flat_map(move |record| record.all(field))
    }
}

#[derive(Default)]
struct Reader<'a> {
    routings: Vec<Routing<'a>>,
    by_name: FxHashMap<String, usize>,
    by_skeleton: FxHashMap<String, usize>,
    /// By routing and the bits of an operation's number.
    steps: FxHashMap<(usize, u64), usize>,
    step_count: usize,
}

pub fn read<'a>(tables: &'a [Table<'a>]) -> Result<Vec<Routing<'a>>, InputError> {
    let mut reader = Reader::default();
    with_role(tables, Role::Routings).try_for_each(|table| reader.read(table))?;
    let mut routings = reader.routings;
    // A name by itself is a title between the rows if it has several words, and otherwise a job that lacks its operations.
    let is_bare = |own: &&Routing| own.steps.is_empty() && !own.first.table.has(Field::OperationId);
    if let Some(bare) =
        routings.iter().filter(is_bare).find(|own| !own.name.contains(' ') || own.first.row().cells().len() > 1)
    {
        return Err(bare
            .first
            .error(format!("{} has no operations; give it some, or remove the row", quoted(&bare.name))));
    }
    routings.retain(|routing| !routing.steps.is_empty());
    routings.iter_mut().for_each(|routing| routing.steps.sort_by(|a, b| a.order.total_cmp(&b.order)));
    let place = with_role(tables, Role::Routings).next().map(|table| table.sheet.place("")).unwrap_or_default();
    Some(routings)
        .filter(|own| !own.is_empty())
        .ok_or_else(|| InputError::new(place, "the table has no rows; add operations"))
}

/// The number in `10`, `Op 10` or `10 Weld`.
fn number_of(label: &str) -> Option<f64> {
    if let Ok(number) = label.parse::<u32>() {
        return Some(number.into());
    }
    let (before, rest) = label.split_at(label.find(|letter: char| letter.is_ascii_digit())?);
    let (digits, after) =
        rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && c != '.' && c != ',').unwrap_or(rest.len()));
    let before = before.trim_end_matches([' ', '-', '_']).to_lowercase();
    let is_numbered =
        (before.is_empty() || is_among(OPERATION_WORDS, &before)) && !after.starts_with(char::is_alphabetic);
    digits.trim_end_matches(['.', ',']).replace(',', ".").parse().ok().filter(|_| is_numbered)
}

/// Whether a table's operations have numbers. If they have names, they run in the order of their rows.
fn is_numbered<'a>(table: &'a Table<'a>) -> Result<bool, InputError> {
    let labels = || table.records().filter_map(|record| record.get(Field::Operation));
    let Some(named) = labels().find(|entry| number_of(&entry.cell.text()).is_none()) else {
        return Ok(table.has(Field::Operation));
    };
    if labels().any(|entry| entry.cell.text().parse::<f64>().is_ok()) {
        named.text()?;
        return Err(named.error("has no number, though other operations do; give it one"));
    }
    Ok(false)
}

impl<'a> Reader<'a> {
    fn read(&mut self, table: &'a Table<'a>) -> Result<(), InputError> {
        let has_ids = table.has(Field::OperationId);
        let key_fields: &[Field] = if table.has(Field::Job) { &[Field::Job] } else { &[Field::Part, Field::Routing] };
        let key_columns: Vec<_> = key_fields.iter().flat_map(|&field| table.columns_of(field)).collect();
        let mut keys: Vec<Option<Entry>> = vec![None; if has_ids { 1 } else { key_columns.len() }];
        let is_numbered = is_numbered(table)?;
        let (mut routing, mut last_step) = (None, None);
        for record in table.valid_records() {
            let record = record?;
            let (mut is_named, mut is_new) = (false, false);
            for (place, key) in keys.iter_mut().enumerate() {
                let own = match has_ids {
                    true => record.get(Field::Owner).or(record.get(Field::OperationId)),
                    false => record.row().cell(key_columns[place].index).map(|cell| Entry {
                        record,
                        column: key_columns[place],
                        cell,
                    }),
                };
                is_named |= own.is_some();
                is_new |= own.is_some_and(|own| key.is_none_or(|key| key.cell != own.cell));
                *key = own.or(*key);
            }
            let has_time = Field::OF_TIME.iter().any(|&field| record.get(field).is_some());
            let names_work =
                [Field::Operation, Field::Machine, Field::Group].iter().any(|&field| record.get(field).is_some());
            let is_step = match has_ids {
                true => has_time || record.get(Field::Setup).is_some(),
                // With no operation and no machine, a time is the sum of those above it, unless its column names the machine.
                false => {
                    names_work
                        || has_time && (is_named || table.has(Field::MachineTime) && !table.has(Field::Operation))
                }
            };
            if is_new {
                (routing, last_step) = (Some(self.routing(&keys, record, !table.has(Field::Job))?), None);
            }
            match routing {
                Some(routing) if is_step => {
                    last_step = Some(self.add_row(routing, last_step, record, is_numbered, is_named)?)
                }
                Some(routing) if !has_time => self.routings[routing].headings.push(record),
                None if is_step => return Err(record.error("the job is blank; fill it in")),
                _ => {}
            }
        }
        Ok(())
    }

    /// The routing that these cells name.
    fn routing(
        &mut self,
        keys: &[Option<Entry<'a>>],
        record: Record<'a>,
        is_of_a_part: bool,
    ) -> Result<usize, InputError> {
        if let Some(dash) = keys.iter().flatten().find(|key| key.cell.is_dash()) {
            return Err(dash.error("names no job; fill it in, or remove the row"));
        }
        let names = keys.iter().flatten().map(|key| key.name()).collect::<Result<Vec<_>, _>>()?;
        let name = names.join(" / ");
        if let Some(&known) = self.by_name.get(&*name_key(&name)) {
            return Ok(known);
        }
        let is_known = |part: &str| self.by_name.contains_key(&*name_key(part));
        if name.contains([',', ';', '+']) && name.split([',', ';', '+']).all(is_known) {
            return Err(record.error(format!("{} lists several jobs; give each its own rows", quoted(&name))));
        }
        let (new, bare) = (self.routings.len(), skeleton(&name));
        let index = self.same_as(&name, &bare, record).unwrap_or(new);
        self.by_name.insert(name_key(&name).into(), index);
        if index == new {
            limits::within(new + 1, limits::OPERATIONS, "jobs").map_err(|cause| record.error(cause))?;
            self.by_skeleton.insert(bare, new);
            let keys = names.iter().map(|name| name_key(name).into()).collect();
            self.routings.push(Routing {
                name,
                keys,
                is_of_a_part,
                first: record,
                headings: Vec::new(),
                steps: Vec::new(),
            });
        }
        Ok(index)
    }

    /// The routing of which a new name is another spelling, if it goes on where that one has stopped and the user says so.
    fn same_as(&self, name: &str, bare: &str, record: Record) -> Option<usize> {
        let above =
            || self.routings.last().filter(|last| is_slip_of(&last.name, name)).map(|_| self.routings.len() - 1);
        let index = self.by_skeleton.get(bare).copied().or_else(above)?;
        let number = record.get(Field::Operation).and_then(|label| number_of(&label.cell.text()));
        if number.is_some_and(|number| self.steps.contains_key(&(index, number.to_bits()))) {
            return None;
        }
        let (other, subject) = (&self.routings[index], format!("job {name}"));
        let parse = |given: &str| {
            (given == "new").then_some(None).or_else(|| self.by_name.get(&*name_key(given)).map(|&own| Some(own)))
        };
        let question = || {
            let text = format!(
                "{} is nearly {} of {}. Is it the same job?",
                quoted(name),
                quoted(&other.name),
                other.first.place()
            );
            (
                record.place(),
                text,
                vec![answer(&subject, &other.name, "the same"), answer(&subject, "new", "another job")],
            )
        };
        record.table.inquiry.settle(&subject, parse, question).flatten()
    }

    /// Adds a row to its step, and returns that step. `above` is that of the job's row above.
    fn add_row(
        &mut self,
        routing: usize,
        above: Option<usize>,
        record: Record<'a>,
        is_numbered: bool,
        is_named: bool,
    ) -> Result<usize, InputError> {
        let steps = &mut self.routings[routing].steps;
        let label = record.get(Field::Operation).map(Entry::text).transpose()?;
        let number = label.as_deref().filter(|_| is_numbered).and_then(number_of);
        let may_go_on = record.table.has(Field::Operation) && !record.table.has(Field::OperationId);
        let known = match (&label, number, above) {
            (_, Some(number), Some(above)) if steps[above].order == number => Some(above),
            (_, Some(number), Some(above)) if !is_named && number < steps[above].order => {
                return Err(record.error("the job is blank, and the operations' numbers begin again; fill it in"));
            }
            (_, Some(number), _) => self.steps.get(&(routing, number.to_bits())).copied(),
            (Some(label), None, Some(above)) => {
                let step = &steps[above];
                let machine = |record: Record<'a>| record.get(Field::Machine).map(|entry| entry.cell);
                let is_another_machine =
                    step.records.iter().take(limits::MACHINES).all(|&own| machine(own) != machine(record));
                Some(above)
                    .filter(|_| step.label.as_deref().map(name_key) == Some(name_key(label)) && is_another_machine)
            }
            (None, _, Some(above)) if may_go_on => Some(above),
            (None, _, None) if may_go_on => return Err(record.error("the operation is blank; give it a number")),
            _ => None,
        };
        if let Some(known) = known {
            steps[known].records.push(record);
            return Ok(known);
        }
        self.step_count += 1;
        limits::within(self.step_count, limits::OPERATIONS, "operations").map_err(|cause| record.error(cause))?;
        self.steps.extend(number.map(|number| ((routing, number.to_bits()), steps.len())));
        let order = number.unwrap_or(steps.len() as f64);
        if let Some((before, own)) =
            steps.last().and_then(|last| last.label.as_deref()).zip(label.as_deref()).filter(|_| !is_numbered)
        {
            check_code_order(before, own, record);
        }
        let label = label.or_else(|| Some(record.get(Field::OperationId)?.cell.text()));
        steps.push(Step { label, order, records: vec![record] });
        Ok(steps.len() - 1)
    }
}

/// Names such as `T-20` and then `T-10` may be meant to be sorted.
fn check_code_order(before: &str, own: &str, record: Record) {
    let parts = |label: &str| {
        let stem = label.trim_end_matches(|letter: char| letter.is_ascii_digit());
        label[stem.len()..].parse::<u32>().ok().map(|number| (stem.to_owned(), number))
    };
    if parts(before).zip(parts(own)).is_some_and(|(before, own)| before.0 == own.0 && before.1 > own.1) {
        record.table.inquiry.choose("order of operations", &[("rows", "they run in the order of their rows")], || {
            let cure = "If they are to run in the order of their numbers, sort the rows. Do they run as they stand?";
            (record.place(), format!("{} comes after {}. {cure}", quoted(own), quoted(before)))
        });
    }
}
