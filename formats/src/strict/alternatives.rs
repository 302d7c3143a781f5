//! Rows with one job and one number are alternatives, unless they show signs of being different work.

use prolns_shop::InputError;
use prolns_shop::notices::quoted;

use super::progress::{OpenOrder, Task};
use crate::table::{Entry, Field, Record};
use crate::values::name_key;

/// Whether each of a task's rows is an operation of its own. `repeat` is a row whose machine an earlier row has too.
pub fn are_in_sequence<'a>(
    open: &OpenOrder<'_, 'a>,
    task: &Task<'_, 'a>,
    repeat: Option<Record<'a>>,
) -> Result<bool, InputError> {
    let [first, second, ..] = task.records[..] else { return Ok(false) };
    let ask = |subject: &str, record: Record, sign: &dyn Fn() -> String| {
        let choices =
            [("alternatives", "the plan runs one of the rows"), ("sequence", "it runs each, one after the other")];
        let question = || {
            let label =
                task.step.label.as_deref().map(|label| format!(" operation {}", quoted(label))).unwrap_or_default();
            let text = format!(
                "this row and row {} are both {}{label}, and {}. Are they alternatives?",
                first.row().number,
                open.order.shown(),
                sign()
            );
            (record.place(), text)
        };
        Ok(record.table.inquiry.choose(subject, &choices, question) == Some("sequence"))
    };
    let fields = [Field::Operation, Field::Description, Field::Lot, Field::Quantity, Field::Family];
    for column in fields.into_iter().flat_map(|field| first.table.columns_of(field)) {
        let mut entries = task
            .records
            .iter()
            .filter(|own| std::ptr::eq(own.table, first.table))
            .filter_map(|record| record.under(column));
        let Some(one) = entries.next() else { continue };
        if let Some(other) = entries.find(|&other| differ(one, other)) {
            let sign = || format!("they have {} and {}", quoted(one.cell.text()), other.shown());
            return ask(&format!("rows that differ in {}", column.title), other.record, &sign);
        }
    }
    if let Some(record) = repeat {
        return ask("rows with one machine", record, &|| "they name the same machine, as two lots would".into());
    }
    let Some(own) = first.get(Field::Quantity).map(Entry::count).transpose()? else { return Ok(false) };
    let sum = own * task.records.len() as f64;
    let mut wholes =
        open.order.facts.get(Field::Quantity).into_iter().chain(open.order.routing.entries(Field::Quantity).take(1000));
    if second.get(Field::Quantity).is_some() && wholes.any(|whole| whole.count().is_ok_and(|whole| whole == sum)) {
        return ask("rows whose quantities add up", second, &|| {
            format!("their quantities add up to the job's {sum}, as those of lots would")
        });
    }
    Ok(false)
}

/// "Cut on Saw" and "Cut on Laser" do not differ.
fn differ(one: Entry, other: Entry) -> bool {
    let bare = |entry: Entry| {
        let (text, machine) = (name_key(&entry.cell.text()).into_owned(), entry.record.get(Field::Machine));
        machine
            .filter(|_| entry.column.field == Field::Description)
            .map_or(text.clone(), |own| text.replace(&*name_key(&own.cell.text()), ""))
    };
    !one.agrees_with(other).unwrap_or(false) && bare(one) != bare(other)
}
