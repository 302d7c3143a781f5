//! The header of a matrix of set-up times, which shows by the same families standing above it and beside it.

use std::collections::{BTreeSet, HashSet};

use super::super::cell::Cell;
use super::super::delimited::HEADER_ROWS;
use super::super::fields::{Field, words};
use super::super::header::{Columns, SAMPLE_ROWS};
use super::super::quantities::minutes_in;
use super::super::records::Table;
use super::super::sheet::{Row, Sheet};
use super::super::titles::{Column, Titles};
use super::super::topics::Topic;
use super::super::wide::without_unit;
use super::{Kind, Layout, Rules};
use crate::labels;

/// A machine and a word such as "From" may stand to the left of the families.
const MOST_LEADING_COLUMNS: usize = 3;

/// How much of a matrix a row of a text file looks like, to tell its delimiter.
pub(super) fn strength(row: Row) -> Option<usize> {
    let is_number = |cell: Cell| cell.text().replace(',', ".").parse::<f64>().is_ok();
    Some(row.cells().len() + row.cells().filter(|&(_, cell)| is_number(cell)).count()).filter(|_| row.cells().len() > 1)
}

fn key(cell: Cell) -> String {
    let text = cell.text();
    labels::key(without_unit(&text[..text.floor_char_boundary(crate::limits::NAME_BYTES)]).0)
}

/// How many of the titles to the right of `column` stand in that column below.
fn matches(sheet: &Sheet, header_index: usize, column: usize) -> usize {
    let below = sheet.rows().skip(header_index + 1).take(SAMPLE_ROWS);
    let labels: HashSet<String> = below.filter_map(|row| row.cell(column)).map(key).collect();
    let titles = sheet.row(header_index).cells().filter(|&(index, _)| index > column).take(SAMPLE_ROWS);
    HashSet::<String>::from_iter(titles.map(|(_, cell)| key(cell))).intersection(&labels).count()
}

/// The sheet as a matrix, and how many families it has both above and beside it.
pub(super) fn find<'a>(sheet: &'a Sheet, titles: &Titles) -> Option<(Rules<'a>, usize)> {
    // A row of units may part the header from the first family.
    let candidates = (0..sheet.row_count().min(HEADER_ROWS)).flat_map(|at| {
        let below = sheet.rows().skip(at + 1).take(2).flat_map(|row| row.cells().take(MOST_LEADING_COLUMNS));
        BTreeSet::from_iter(below.map(|(column, _)| (at, column)))
    });
    let scored = candidates.map(|(at, column)| (matches(sheet, at, column), std::cmp::Reverse((at, column))));
    let (shared, std::cmp::Reverse((header_index, label_column))) = scored.max().filter(|(shared, _)| *shared > 0)?;

    let header = sheet.row(header_index);
    let corner = header.cell(label_column).map(|cell| cell.text().into_owned()).unwrap_or_default();
    let above = sheet.rows().take(header_index).flat_map(|row| row.cells().take(10)).map(|(_, cell)| cell.text());
    let unit = [corner.as_str().into()]
        .into_iter()
        .chain(above)
        .chain([sheet.name.as_str().into()])
        .find_map(|text| unit_in(&text));
    let plain = |index: usize, title: String, unit| Column {
        index,
        title,
        fit: None,
        is_chosen: false,
        topic: Topic::Unknown,
        unit,
        companion: None,
    };
    let units = Some(sheet.row(header_index + 1)).filter(|row| row.cell(label_column).is_none());
    let (mut columns, mut layout) = (Columns::default(), Layout::default());
    for (index, cell) in
        header.cells().filter(|(index, cell)| *index != label_column && !titles.is_ignored(&cell.text()))
    {
        let title = cell.text().into_owned();
        if index > label_column && Topic::of(&title) != Topic::Comment {
            let own_unit = without_unit(&title).1.or_else(|| minutes_in(&words(&units?.cell(index)?.text()).concat()));
            layout.families.push(plain(index, title, own_unit.or(unit)));
            continue;
        }
        match titles.column(index, title) {
            column if column.fits(Field::Machine) && columns.get(Field::Machine).is_none() => {
                columns.assign(Field::Machine, column)
            }
            column => columns.others.push(column),
        }
    }
    let place_of = |wanted: [&str; 2]| words(&corner).iter().position(|word| wanted.contains(&&**word));
    layout.is_transposed = place_of(["to", "nach"]).zip(place_of(["from", "von"])).is_some_and(|(to, from)| to < from);
    columns.assign(Field::From, plain(label_column, if corner.is_empty() { "from".into() } else { corner }, None));
    let is_remark =
        |row: Row| row.cells().len() == 1 && row.cells().all(|(_, cell)| cell.text().matches(' ').count() >= 2);
    let table = Table::under(sheet, header_index, columns, is_remark);
    Some((Rules { kind: Kind::Setups, table, layout, is_shared: false }, shared))
}

/// The unit in a text such as "Changeover (h)" or "All times in hours".
fn unit_in(text: &str) -> Option<f64> {
    let spelt_out =
        || words(text).iter().filter(|word| word.len() > 2 && *word != "std").find_map(|word| minutes_in(word));
    without_unit(text).1.or_else(|| spelt_out().filter(|&unit| unit <= 60.0))
}
