//! What is left to do of an order, by its statuses and its quantities.

use prolns_shop::{InputError, Reported};

use super::orders::Order;
use super::routings::Step;
use crate::inquiry::answer;
use crate::suggest::{leave_out, vocabulary};
use crate::table::{Entry, Facts, Field, Record};
use crate::values::words;

/// Of several, the greatest holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Unstarted,
    Open,
    /// A no under a title such as "Done".
    Unfinished,
    Started,
    Done,
    Cancelled,
}

const NAMES: [(&str, Status); 6] = [
    ("unstarted", Status::Unstarted),
    ("open", Status::Open),
    ("unfinished", Status::Unfinished),
    ("started", Status::Started),
    ("done", Status::Done),
    ("cancelled", Status::Cancelled),
];

/// The pieces of an operation.
#[derive(Clone, Copy)]
pub struct Amount {
    pub whole: f64,
    pub left: f64,
}

/// An operation that is still to do.
pub struct Task<'r, 'a> {
    pub step: &'r Step<'a>,
    /// Those of the step's rows that are not cancelled.
    pub records: Vec<Record<'a>>,
    pub reported: Option<Reported>,
}

pub struct OpenOrder<'r, 'a> {
    pub order: &'r Order<'r, 'a>,
    /// At least one.
    pub tasks: Vec<Task<'r, 'a>>,
    /// The last operation that is done, if the next has not started, so that the wait after it may still run.
    pub just_done: Option<Record<'a>>,
    /// The quantity and its unit for the rows that have none.
    quantity: Option<Entry<'a>>,
    unit: Option<Entry<'a>>,
}

fn status_of(entry: Entry) -> Result<Status, InputError> {
    let text = entry.text()?;
    let if_so = |status| Ok(if entry.written_date().is_some() || entry.truth()? { status } else { Status::Unfinished });
    match entry.column.field {
        Field::Done => return if_so(Status::Done),
        Field::Cancelled => return if_so(Status::Cancelled),
        _ => {}
    }
    let named = |name: &str| NAMES.iter().find(|own| own.0 == name).map(|own| own.1);
    let (subject, inquiry) = (format!("status {text}"), entry.inquiry());
    let known = inquiry.remembered(&subject, || vocabulary::status(&text));
    let asked = || {
        let choices =
            [("open", "plan it"), ("started", "it has started"), ("done", "it is done"), ("cancelled", "leave it out")];
        inquiry.choose(&subject, &choices, || {
            entry.asking("does not say whether the work is to be planned. What does it mean?")
        })
    };
    Ok(inquiry
        .own_answer(&subject)
        .and_then(named)
        .or(known.and_then(named))
        .or_else(|| named(asked()?))
        .unwrap_or(Status::Open))
}

const OF_STATUS: [Field; 3] = [Field::Status, Field::Done, Field::Cancelled];

fn greatest<'a>(mut entries: impl Iterator<Item = Entry<'a>>) -> Result<Option<(Status, Entry<'a>)>, InputError> {
    entries.try_fold(None, |most: Option<(Status, Entry)>, entry| {
        let status = status_of(entry)?;
        Ok(most.filter(|most| most.0 >= status).or(Some((status, entry))))
    })
}

fn of_row(record: Record) -> impl Iterator<Item = Entry> {
    OF_STATUS.into_iter().flat_map(move |field| record.all(field))
}

fn of_facts<'a>(facts: &Facts<'a>) -> impl Iterator<Item = Entry<'a>> {
    OF_STATUS.into_iter().chain([Field::OrderStatus]).flat_map(|field| facts.all(field))
}

/// Whether a row of the orders says that its order is done or cancelled.
pub fn is_over(facts: &Facts) -> Result<bool, InputError> {
    Ok(greatest(of_facts(facts))?.is_some_and(|(status, _)| status >= Status::Done))
}

/// Whether nothing is left of an order by its routing alone, so that the orders need not list it.
pub fn is_all_over(order: &Order) -> bool {
    let is_over = |record| greatest(of_row(record)).is_ok_and(|own| own.is_some_and(|own| own.0 >= Status::Done));
    order.routing.steps.iter().all(|step| step.records.iter().any(|&record| is_over(record)))
}

impl<'a> OpenOrder<'_, 'a> {
    /// The pieces of the operation on this row, if the tables give any.
    pub fn amount(&self, record: Record<'a>) -> Result<Option<Amount>, InputError> {
        let count = |entry: Option<Entry>| entry.map(Entry::count).transpose();
        let of_row_or_order = |field| count(record.get(field).or_else(|| self.order.facts.get(field)));
        // A quantity in a part's routing is not that of any order.
        let own = record.get(Field::Quantity).filter(|_| !self.order.routing.is_of_a_part || self.quantity.is_none());
        let (whole, remaining) = (count(own.or(self.quantity))?, of_row_or_order(Field::RemainingQuantity)?);
        let completed = of_row_or_order(Field::CompletedQuantity)?.unwrap_or(0.0);
        let Some(whole) = whole.or(remaining.map(|left| left + completed)) else {
            let made = record.get(Field::CompletedQuantity).or(self.order.facts.get(Field::CompletedQuantity));
            return made
                .filter(|_| completed > 0.0)
                .map_or(Ok(None), |made| Err(made.error("has no quantity to be taken from; give one")));
        };
        let pieces = record.get(Field::QuantityUnit).or(self.unit).map_or(1.0, pieces_in);
        Ok(Some(Amount { whole: pieces * whole, left: pieces * remaining.unwrap_or(whole - completed).max(0.0) }))
    }
}

/// The pieces in one unit of a quantity, such as a dozen or a box.
fn pieces_in(unit: Entry) -> f64 {
    let text = unit.cell.text();
    let subject = format!("pieces in {text}");
    let is_one = unit
        .inquiry()
        .remembered(&subject, || words(&text).first().filter(|word| vocabulary::is_one_piece(word)).map(|_| "1"));
    let asked = || {
        unit.inquiry().settle(
            &subject,
            |given| given.parse().ok().filter(|&count: &f64| count > 0.0 && count.is_finite()),
            || {
                let (place, text) =
                    unit.asking("is the unit of a quantity. How many of what the times are for is one of it?");
                (
                    place,
                    text,
                    vec![
                        answer(&subject, 1, "the times are for one of this unit"),
                        answer(&subject, 12, "a dozen pieces, or give your own number"),
                    ],
                )
            },
        )
    };
    is_one.map(|_| 1.0).or_else(asked).unwrap_or(1.0)
}

/// `None` if nothing is left.
pub fn open_work<'r, 'a>(order: &'r Order<'r, 'a>) -> Result<Option<OpenOrder<'r, 'a>>, InputError> {
    let (routing, inquiry) = (order.routing, order.routing.first.table.inquiry);
    let headings = routing.headings.iter().flat_map(|&record| of_row(record));
    let of_order = greatest(of_facts(&order.facts).chain(routing.entries(Field::OrderStatus)).chain(headings))?;
    if of_order.is_some_and(|(status, _)| status >= Status::Done) {
        return Ok(None);
    }
    let mut own_quantities =
        routing.entries(Field::Quantity).filter(|_| routing.is_of_a_part && order.facts.get(Field::Quantity).is_some());
    if let Some(entry) = own_quantities.find(|entry| entry.count().is_ok_and(|count| count != 1.0)) {
        entry.ask("quantity of a routing", || {
            let meanings = [
                (Field::BaseQuantity, "the pieces that the time is for"),
                (Field::BatchSize, "the pieces that one cycle makes"),
            ];
            let answers = meanings
                .map(|(field, meaning)| entry.column.giving(field, meaning))
                .into_iter()
                .chain([entry.column.ignoring()]);
            ("is in a part's routing, and each order has a quantity of its own. What is it?".into(), answers.collect())
        });
    }
    let given = |field| order.facts.get(field).or_else(|| order.common(field));
    let mut open = OpenOrder {
        order,
        tasks: Vec::new(),
        just_done: None,
        quantity: given(Field::Quantity),
        unit: given(Field::QuantityUnit),
    };
    let (mut has_reports, mut has_doubt) = (false, None);
    for (place, step) in routing.steps.iter().enumerate() {
        let (mut records, mut status) = (Vec::with_capacity(step.records.len()), None::<(Status, Entry)>);
        for &record in &step.records {
            match greatest(of_row(record))? {
                Some((Status::Cancelled, entry)) => has_doubt = has_doubt.or(Some(entry).filter(|_| place == 0)),
                own => {
                    records.push(record);
                    status = status.filter(|known| own.is_none_or(|own| known.0 >= own.0)).or(own);
                }
            }
        }
        let Some(&first) = records.first() else { continue };
        let amount = open.amount(first)?;
        let time_left = first.get(Field::RemainingMinutes).map(Entry::length).transpose()?.map(|length| length.minutes);
        let is_part_done = amount.is_some_and(|own| own.left < own.whole) || time_left.is_some();
        has_reports |= is_part_done || status.is_some();
        if status.is_some_and(|own| own.0 == Status::Done)
            || amount.is_some_and(|own| own.left == 0.0)
            || time_left == Some(0.0)
        {
            drop_overtaken(&mut open, first);
            open.just_done = Some(first).filter(|_| open.tasks.is_empty());
            continue;
        }
        let is_started = is_part_done || status.is_some_and(|own| own.0 == Status::Started);
        open.just_done = open.just_done.filter(|_| !(open.tasks.is_empty() && is_started));
        if is_part_done && inquiry.options.is_for_replanning {
            // Planning again keeps a running operation's start, and so needs its whole time.
            leave_out(
                inquiry,
                vocabulary::topic("progress"),
                "the quantities and times that are left of running work",
                Vec::new(),
            );
        } else if let Some((Status::Started, entry)) = status.filter(|_| !is_part_done) {
            check_started(entry);
        }
        let reported = match (status.map(|own| own.0), of_order.map(|own| own.0)) {
            (Some(Status::Unstarted), _) | (None, Some(Status::Unstarted)) => Some(Reported::Unstarted),
            (Some(Status::Open), _) => Some(Reported::Waiting),
            (Some(Status::Started), _) => Some(Reported::Started),
            (Some(_), _) => Some(Reported::Unfinished),
            // An order that is open may have finished all but its last operation.
            (None, order) => order.filter(|_| place + 1 == routing.steps.len()).map(|_| Reported::Unfinished),
        };
        open.tasks.push(Task { step, records, reported });
    }
    if let Some((Status::Started, entry)) = of_order.filter(|_| !has_reports) {
        check_started(entry);
    }
    if let Some(entry) = has_doubt.filter(|_| !has_reports && !open.tasks.is_empty()) {
        let choices = [("job", "the whole job"), ("row", "only that row")];
        let question = || entry.asking(format!("is the only status of {}. What is cancelled?", order.shown()));
        if inquiry.choose("cancelled first rows", &choices, question) == Some("job") {
            return Ok(None);
        }
    }
    Ok(Some(open).filter(|open| !open.tasks.is_empty()))
}

/// Operations that are open before one that is done may only have gone unreported.
fn drop_overtaken(open: &mut OpenOrder, done: Record) {
    let choices = [("done", "they are done too"), ("open", "they are still to do")];
    let question = || {
        (done.place(), format!("this operation is done, and earlier ones of {} are not. Are they?", open.order.shown()))
    };
    if !open.tasks.is_empty()
        && done.table.inquiry.choose("operations before a done one", &choices, question) == Some("done")
    {
        open.tasks.clear();
    }
}

/// With no earlier plan, nothing says how much of started work is left.
fn check_started(entry: Entry) {
    let inquiry = entry.inquiry();
    let cure = "To plan only the rest, add a column of completed quantities or of the time left, or give --from. Plan it in full?";
    let question = || entry.asking(format!("does not say how much is left. {cure}"));
    if !inquiry.options.is_for_replanning
        && inquiry.choose("started work", &[("all", "plan all of it again")], question).is_some()
    {
        inquiry.left_out("what has been done of started work, which is planned in full");
    }
}
