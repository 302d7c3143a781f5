//! Forecasts often come only as the JSON of a publisher's API. Its longest list of records is a table too.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::super::cell::Cell;
use super::super::sheet::{Sheet, Usage};
use crate::InputError;

/// JSON takes many times its size in memory.
const MOST_BYTES: usize = 16 << 20;
const MOST_REMARKS: usize = 20;
const MOST_TITLES: usize = 100;

/// `None` if the text is no JSON. The words around the records become remarks, as they may name the unit.
pub(in super::super) fn sheet(text: &str) -> Option<Result<Sheet, InputError>> {
    let opening: String = text.chars().filter(|c| !c.is_whitespace()).take(2).collect();
    ["{\"", "[{"].contains(&&*opening).then(|| {
        if text.len() > MOST_BYTES {
            return Err(InputError::new("", format!("is JSON of over {} MB; export it as CSV", MOST_BYTES >> 20)));
        }
        let document: Value = serde_json::from_str(text)
            .map_err(|error| InputError::new("", format!("is not whole JSON ({error}); download it again")))?;
        tabulate(&document)
    })
}

fn tabulate(document: &Value) -> Result<Sheet, InputError> {
    let around = leaves(document);
    let lists = around.iter().filter_map(|(_, value)| value.as_array());
    let records = lists.filter(|list| list.iter().all(Value::is_object)).max_by_key(|list| list.len());
    let records = records.ok_or_else(|| InputError::new("", format!("has no list of records; {}", super::NEEDS)))?;
    let mut titles = BTreeSet::new();
    for (title, _) in records.iter().flat_map(leaves) {
        titles.extend(Some(title).filter(|_| titles.len() < MOST_TITLES));
    }
    let titles = Vec::from_iter(titles);

    let (mut sheet, mut usage, mut row) = (Sheet::default(), Usage::default(), 1);
    for remark in
        around.iter().filter_map(|(key, value)| Some(format!("{key}: {}", value.as_str()?))).take(MOST_REMARKS)
    {
        sheet.push_text((row, 0), &remark, &mut usage)?;
        row += 1;
    }
    titles.iter().enumerate().try_for_each(|(column, title)| sheet.push_text((row, column), title, &mut usage))?;
    for (row, record) in (row + 1..).zip(records) {
        let cells =
            leaves(record).into_iter().filter_map(|(title, value)| Some((titles.binary_search(&title).ok()?, value)));
        for (column, value) in BTreeMap::from_iter(cells) {
            match (value.as_str(), value.as_f64()) {
                (Some(text), _) => sheet.push_text((row, column), text, &mut usage)?,
                (_, Some(number)) => sheet.push((row, column), Cell::Number(number), &mut usage)?,
                _ => {}
            }
        }
    }
    Ok(sheet)
}

/// What is no object, with the keys that lead to it. A list of one stands for that one.
fn leaves(value: &Value) -> Vec<(String, &Value)> {
    const LONGEST_PATH: usize = 100;
    let (mut found, mut open) = (Vec::new(), vec![(String::new(), value)]);
    while let Some((path, value)) = open.pop() {
        match value {
            Value::Object(entries) => open.extend(entries.iter().map(|(key, value)| {
                (format!("{path} {key}").trim_start().chars().take(LONGEST_PATH).collect(), value)
            })),
            Value::Array(items) if items.len() == 1 => open.push((path, &items[0])),
            _ => found.push((path, value)),
        }
    }
    found
}
