//! Which routings are to be made, and what the tables of orders and of parts say of each.

use prolns_shop::notices::{listed, quoted};
use prolns_shop::{Answer, InputError, limits};
use rustc_hash::{FxHashMap, FxHashSet};

use super::progress;
use super::routings::Routing;
use crate::inquiry::answer;
use crate::table::{Entry, Facts, Field, Record, Role, Table, with_role};
use crate::values::{closest, name_key};

const OF_AN_ORDER: [Field; 16] = {
    use Field::*;
    [
        Part,
        Quantity,
        CompletedQuantity,
        RemainingQuantity,
        QuantityUnit,
        BatchSize,
        Family,
        Status,
        OrderStatus,
        Done,
        Cancelled,
        Due,
        Release,
        PlannedStart,
        Penalty,
        Priority,
    ]
};

pub struct Order<'r, 'a> {
    pub name: String,
    pub routing: &'r Routing<'a>,
    /// From its rows in the tables of orders, and then from its part's.
    pub facts: Facts<'a>,
    pub part_facts: Facts<'a>,
    /// The part that it makes.
    pub part: Option<Entry<'a>>,
}

impl<'r, 'a> Order<'r, 'a> {
    fn new(name: String, routing: &'r Routing<'a>) -> Self {
        Self { name, routing, facts: Facts::default(), part_facts: Facts::default(), part: None }
    }

    pub fn shown(&self) -> String {
        format!("job {}", quoted(&self.name))
    }

    /// The order's value of a field, or else its part's.
    pub fn get(&self, field: Field) -> Option<Entry<'a>> {
        self.facts.get(field).or_else(|| self.part_facts.get(field))
    }

    /// The value of a field that the routing's rows have, if those that have one all have the same.
    pub fn common(&self, field: Field) -> Option<Entry<'a>> {
        let mut entries = self.routing.entries(field);
        entries.next().filter(|&first| entries.all(|own| own.agrees_with(first).unwrap_or(false)))
    }
}

pub fn read<'r, 'a>(tables: &'a [Table<'a>], routings: &'r [Routing<'a>]) -> Result<Vec<Order<'r, 'a>>, InputError> {
    let lists: Vec<&Table> = with_role(tables, Role::Orders).filter(|table| !table.rows.is_empty()).collect();
    let names_parts = |table: &&Table| table.has(Field::Part) || table.has(Field::Routing);
    let (by_part, by_job): (Vec<&Table>, Vec<&Table>) =
        lists.iter().partition(|own| routings[0].is_of_a_part && names_parts(own));
    let index = by_part_and_name(routings);
    let mut orders =
        if by_part.is_empty() { of_routings(routings, &index)? } else { of_parts(&by_part, routings, &index)? };
    by_job.iter().try_for_each(|table| join(&mut orders, table))?;
    let operations = orders.iter().map(|order| order.routing.steps.len()).sum();
    limits::within(operations, limits::OPERATIONS, "operations").map_err(|cause| InputError::new("", cause))?;

    let mut parts = FxHashMap::<String, Facts>::default();
    for record in with_role(tables, Role::Parts).flat_map(Table::records) {
        let Some(name) = record.get(Field::Part).map(Entry::text).transpose()? else { continue };
        let facts = parts.entry(name_key(&name).into()).or_default();
        facts.add(record, &[Field::Family, Field::BatchSize], &|| format!("part {}", quoted(&name)))?;
    }
    for order in &mut orders {
        order.part = order.facts.get(Field::Part).or_else(|| part_of(order.routing));
        let facts = order.part.filter(|_| !parts.is_empty()).and_then(|part| parts.get(&*name_key(&part.cell.text())));
        order.part_facts = facts.cloned().unwrap_or_default();
    }
    Ok(orders)
}

/// A job with two parts is two jobs, unless the user says that the column is something else.
fn part_of<'a>(routing: &Routing<'a>) -> Option<Entry<'a>> {
    let mut parts = routing.entries(Field::Part);
    let first = parts.next()?;
    let job = routing.first.table.columns_of(Field::Job).next();
    if let Some((job, other)) = job.zip(parts.find(|own| !own.agrees_with(first).unwrap_or(false))) {
        other.ask("parts of a job", || {
            let flags = [job, other.column].map(|column| ("column", format!("job={}", column.reference))).into();
            let text = format!(
                "is a second part of job {}, beside {}. Is each a job?",
                quoted(&routing.name),
                quoted(first.cell.text())
            );
            (text, vec![Answer { flags, meaning: "each part of an order is a job".into() }, other.column.ignoring()])
        });
    }
    Some(first)
}

type Index<'r, 'a> = FxHashMap<String, Vec<&'r Routing<'a>>>;

/// The parts' routings, by the keys of their parts and of their own names.
fn by_part_and_name<'r, 'a>(routings: &'r [Routing<'a>]) -> Index<'r, 'a> {
    let mut index = Index::default();
    for routing in routings.iter().filter(|routing| routing.is_of_a_part) {
        let parts = routing.entries(Field::Part).take(1).map(|part| name_key(&part.cell.text()).into_owned());
        let keys: FxHashSet<String> = routing.keys.iter().cloned().chain(parts).collect();
        keys.into_iter().for_each(|key| index.entry(key).or_default().push(routing));
    }
    index
}

/// With no orders that name parts, each routing is an order, though only one of a part's.
fn of_routings<'r, 'a>(routings: &'r [Routing<'a>], index: &Index<'r, 'a>) -> Result<Vec<Order<'r, 'a>>, InputError> {
    let mut orders = Vec::new();
    for routing in routings {
        let part = routing.entries(Field::Part).next().filter(|_| routing.is_of_a_part);
        if part
            .map_or(Ok(Some(routing)), |part| find_routing(part, None, index))?
            .is_some_and(|own| std::ptr::eq(own, routing))
        {
            orders.push(Order::new(routing.name.clone(), routing));
        }
    }
    Ok(orders)
}

/// An order for each row that names a part, with that part's routing.
fn of_parts<'r, 'a>(
    lists: &[&'a Table<'a>],
    routings: &'r [Routing<'a>],
    index: &Index<'r, 'a>,
) -> Result<Vec<Order<'r, 'a>>, InputError> {
    let (mut orders, mut parts_of_jobs) = (Vec::new(), FxHashMap::<String, FxHashSet<String>>::default());
    for record in lists.iter().flat_map(|table| table.valid_records()) {
        let record = record?;
        let mut facts = Facts::default();
        facts.add(record, &OF_AN_ORDER, &String::new)?;
        let job = names(record, Field::Job)?;
        let Some(part) = record.get(Field::Part).or(record.get(Field::Routing)) else {
            if job.is_some() && !progress::is_over(&facts)? {
                record.need(Field::Part)?;
            }
            continue;
        };
        let Some(routing) = (!progress::is_over(&facts)?)
            .then(|| find_routing(part, record.get(Field::Routing), index))
            .transpose()?
            .flatten()
        else {
            continue;
        };
        let name = job.unwrap_or(part.name()?.into());
        parts_of_jobs.entry(name.clone()).or_default().insert(routing.name.clone());
        orders.push((record, Order { facts, ..Order::new(name, routing) }));
        limits::within(orders.len(), limits::OPERATIONS, "orders").map_err(|cause| record.error(cause))?;
    }
    // Where the orders have no numbers of their own, they may only be meant to add due dates to the routings.
    if let Some(table) = lists.iter().find(|table| !table.has(Field::Job)) {
        let ordered: FxHashSet<&str> = orders.iter().map(|own| &*own.1.routing.name).collect();
        let unlisted: Vec<_> = routings.iter().filter(|own| !ordered.contains(&*own.name)).collect();
        if are_unlisted_planned(table, unlisted.iter().map(|own| &own.name)) {
            orders.extend(unlisted.into_iter().map(|own| (own.first, Order::new(own.name.clone(), own))));
        }
    }
    let mut counts = FxHashMap::<String, usize>::default();
    orders.retain_mut(|(record, order)| {
        if parts_of_jobs.get(&order.name).is_some_and(|parts| parts.len() > 1) {
            order.name = format!("{} / {}", order.name, order.routing.name);
        }
        let count = *counts.entry(name_key(&order.name).into()).and_modify(|count| *count += 1).or_insert(1);
        let choices = [("each", "each row is to be made"), ("once", "only the first row is")];
        let question = || (record.place(), format!("{} is listed a second time. Is it more to make?", order.shown()));
        let is_kept = count == 1
            || !record.table.has(Field::Job)
            || record.table.inquiry.choose("repeated orders", &choices, question) == Some("each");
        if count > 1 {
            order.name = format!("{} ({count})", order.name);
        }
        is_kept
    });
    Ok(orders.into_iter().map(|(_, order)| order).collect())
}

/// The names under a field's columns, joined.
fn names(record: Record, field: Field) -> Result<Option<String>, InputError> {
    let names = record.all(field).map(Entry::name).collect::<Result<Vec<_>, _>>()?;
    Ok(Some(names.join(" / ")).filter(|name| !name.is_empty()))
}

fn find_routing<'r, 'a>(
    part: Entry,
    version: Option<Entry>,
    index: &Index<'r, 'a>,
) -> Result<Option<&'r Routing<'a>>, InputError> {
    let (name, inquiry) = (part.name()?, part.inquiry());
    let mut found: Vec<&Routing> = index.get(&*name_key(&name)).cloned().unwrap_or_default();
    if let Some(version) = version.filter(|_| found.iter().any(|own| own.keys.len() > 1)) {
        found.retain(|routing| routing.keys.iter().any(|key| *key == name_key(&version.cell.text())));
    }
    if let [only] = found[..] {
        return Ok(Some(only));
    }
    let subject = format!("routing of {name}");
    let parse = |given: &str| match index.get(&*name_key(given)).map(Vec::as_slice) {
        _ if given == "none" => Some(None),
        Some(&[only]) => Some(Some(only)),
        _ => found.iter().find(|own| name_key(&own.name) == name_key(given)).map(|&own| Some(own)),
    };
    let question = || {
        let likely =
            || closest(&name, index.values().take(10_000).map(|own| &*own[0].name), 0.9).filter(|_| found.is_empty());
        let names = found.iter().take(10).map(|own| &*own.name).chain(likely());
        let mut answers: Vec<_> = names.map(|name| answer(&subject, name, "use this routing")).collect();
        answers.push(answer(&subject, "none", "leave its orders out, as for a part that is bought"));
        answers.extend(
            found.is_empty().then(|| answer("routing of *", "none", "leave out every order that has no routing")),
        );
        let (place, text) = part.asking(if found.is_empty() {
            "has no routing. Which does it have?"
        } else {
            "has several routings. Which is used?"
        });
        (place, text, answers)
    };
    let settled = inquiry.settle(&subject, parse, question);
    if let Some(None) = settled {
        inquiry.left_out(format_args!("the orders for {}, which has no routing", quoted(&name)));
    }
    Ok(settled.flatten())
}

/// Gives the orders the values that a table has for their names.
fn join<'a>(orders: &mut Vec<Order<'_, 'a>>, table: &'a Table<'a>) -> Result<(), InputError> {
    let mut index = FxHashMap::<String, Vec<usize>>::default();
    for (place, order) in orders.iter().enumerate() {
        // A job that is named by its order and its part is found by its order too.
        let first = order.name.split_once(" / ").map(|own| own.0);
        first
            .into_iter()
            .chain([&*order.name])
            .for_each(|name| index.entry(name_key(name).into()).or_default().push(place));
    }
    let (mut is_listed, mut unknown) = (vec![false; orders.len()], Vec::new());
    for record in table.valid_records() {
        let record = record?;
        let Some(name) = names(record, if table.has(Field::Job) { Field::Job } else { Field::Part })? else { continue };
        let places = index.get(&*name_key(&name)).map_or(&[][..], Vec::as_slice);
        for &place in places {
            is_listed[place] = true;
            orders[place].facts.add(record, &OF_AN_ORDER, &|| format!("job {}", quoted(&name)))?;
        }
        let mut own = Facts::default();
        if places.is_empty() && !own.add(record, &OF_AN_ORDER, &String::new).and_then(|()| progress::is_over(&own))? {
            unknown.push((record, name));
        }
    }
    if let Some((first, _)) = unknown.first() {
        let names = listed(unknown.iter().map(|own| quoted(&own.1)));
        let question = || {
            (
                first.place(),
                format!("these orders have no routing: {names}. If they are not misspelt, plan without them?"),
            )
        };
        if table.inquiry.choose("orders with no routing", &[("ignore", "leave them out")], question).is_some() {
            table.inquiry.left_out(format_args!("the orders that have no routing: {names}"));
        }
    }
    let unlisted =
        orders.iter().zip(&is_listed).filter(|(order, is_listed)| !**is_listed && !progress::is_all_over(order));
    let is_meant_for_all = [Field::Due, Field::Quantity].iter().any(|&field| table.has(field));
    if is_meant_for_all && !are_unlisted_planned(table, unlisted.map(|own| &own.0.name)) {
        let mut is_listed = is_listed.into_iter();
        orders.retain(|_| is_listed.next() == Some(true));
    }
    Ok(())
}

/// Whether the jobs that a table of orders lacks are planned all the same.
fn are_unlisted_planned<'n>(table: &Table, names: impl Iterator<Item = &'n String>) -> bool {
    let names = listed(names.map(quoted));
    let choices = [("plan", "plan them, with no values from this table"), ("ignore", "leave them out")];
    let question = || {
        (table.sheet.place(""), format!("these jobs have a routing and are not listed: {names}. Are they to be made?"))
    };
    let is_left_out =
        !names.is_empty() && table.inquiry.choose("jobs with no order", &choices, question) == Some("ignore");
    if is_left_out {
        table.inquiry.left_out(format_args!("the jobs that are not among the orders: {names}"));
    }
    !is_left_out
}
