//! Which row of a sheet has the titles, which rows are data, and what each column holds.

use prolns_shop::notices::{listed, quoted};
use rustc_hash::FxHashMap;

use super::vocabulary::{self, Fit, Topic};
use crate::sheet::{Cell, HEADER_ROWS, Row, Sheet, letters};
use crate::table::Field;
use crate::values::{Readings, Title, Unit, WrittenDate, duration_minutes, hours, is_among, split_number, time_of_day};

/// A column is judged by this many of its first cells.
const SAMPLES: usize = 100;
const TOTALS: &str = "total totals subtotal sum summe gesamt gesamtsumme zwischensumme";

/// Who says what a column gives. A later one overrules an earlier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    Title,
    Layout,
    ShopFile,
    Answer,
}

#[derive(Clone, Debug)]
pub enum Claim {
    /// Nothing is known of it yet.
    Open,
    Gives(Fit, Origin),
    Ignored(Origin),
    /// It cannot change the plan with the values that it has now, and may with others.
    Idle,
    /// Its layout lets it be ignored, but not with the values that it has.
    Unusual,
    Unplannable(&'static Topic),
}

/// What the cells of a column are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Truths,
    Numbers,
    Dates,
    /// Times of day, or durations.
    Times,
    Units,
    Statuses,
    Text,
}

/// A column that has a title or a value.
pub struct Heading<'a> {
    pub index: usize,
    pub title: Title,
    /// See [`crate::table::Column::reference`].
    pub reference: String,
    pub is_titled: bool,
    pub samples: Vec<Cell<'a>>,
    pub claim: Claim,
    /// Whether its claim is only a stand-in, until a question is answered.
    pub is_in_question: bool,
}

pub struct Header<'a> {
    pub index: Option<usize>,
    /// The text above it.
    pub remarks: Vec<Title>,
    pub headings: Vec<Heading<'a>>,
    /// The indices of the rows of data.
    pub rows: Vec<u32>,
}

/// How many of a row's cells are titles that are known, by the vocabulary or by `is_named`.
pub fn known_titles(row: Row, is_named: &dyn Fn(&str) -> bool) -> usize {
    let is_known = |text: &str| is_named(text) || !vocabulary::fits(&Title::new(text)).is_empty();
    let is_a_title = |text: &str| text.starts_with(|letter: char| !letter.is_ascii_digit()) && is_known(text);
    row.cells().filter(|(_, cell)| matches!(cell, Cell::Text(text) if is_a_title(text))).count()
}

/// The row with the most known titles, or else the first that is about as wide as any.
pub fn find(sheet: &Sheet, is_named: &dyn Fn(&str) -> bool) -> Option<usize> {
    let rows = || sheet.rows().take(HEADER_ROWS).enumerate();
    let widest = rows().map(|(_, row)| row.cells().len()).max()?;
    let mut best = (widest.min(2) - 1, None);
    for (index, row) in rows() {
        let known = known_titles(row, is_named);
        if known > best.0 {
            best = (known, Some(index));
            if row.cells().len() == widest {
                break;
            }
        }
    }
    best.1.or_else(|| rows().position(|(_, row)| row.cells().len() >= (widest - 1).max(widest.min(2))))
}

impl<'a> Header<'a> {
    /// With no `index`, the columns have no titles, and the data begins at `first`.
    pub fn at(sheet: &'a Sheet, index: Option<usize>, first: usize) -> Self {
        let above = sheet.rows().take(index.unwrap_or(first));
        let remarks = above.flat_map(Row::cells).take(HEADER_ROWS).map(|(_, cell)| Title::new(&cell.text())).collect();
        let titles = index.map(|index| sheet.row(index));
        let units = sheet.rows().nth(first).filter(|&row| is_of_units(row));
        let is_data = |row: Row| !is_total(row) && titles.is_none_or(|titles| !repeats(row, titles)) && !is_rule(row);
        let is_wide = titles.is_none_or(|titles| titles.cells().len() > 1);
        let footers = sheet.rows().rev().take_while(|&row| is_footer(row, is_wide)).count();
        let rows: Vec<u32> = (first + usize::from(units.is_some())..sheet.row_count() - footers)
            .filter(|&index| is_data(sheet.row(index)))
            .map(|index| index as u32)
            .collect();

        let mut samples = vec![Vec::new(); titles.and_then(|row| row.cells().last()).map_or(0, |last| last.0 + 1)];
        for (column, cell) in rows.iter().flat_map(|&index| sheet.row(index as usize).cells()) {
            if column >= samples.len() {
                samples.resize(column + 1, Vec::new());
            }
            if samples[column].len() < SAMPLES && !cell.is_dash() {
                samples[column].push(cell);
            }
        }
        let mut seen = FxHashMap::<String, usize>::default();
        let headings = samples.into_iter().enumerate().filter_map(|(index, samples)| {
            let text = titles.and_then(|row| row.cell(index)).map(Cell::text);
            let mut title = text.as_deref().map(Title::new).or_else(|| (!samples.is_empty()).then(Title::default))?;
            if let Some(unit) = units.and_then(|row| Unit::parse(&row.value(index)?.text())) {
                title.unit = unit.or(&title.unit);
            }
            let count = seen.entry(Title::key(&title.text)).and_modify(|count| *count += 1).or_insert(1);
            match (&text, *count) {
                (None, _) => title.text = format!("column {}", letters(index)),
                (_, 2..) => title.text = format!("{} #{count}", title.text),
                _ => {}
            }
            Some(Heading {
                index,
                reference: title.text.clone(),
                title,
                is_titled: text.is_some(),
                samples,
                claim: Claim::Open,
                is_in_question: false,
            })
        });
        Self { index, remarks, headings: headings.collect(), rows }
    }
}

pub fn is_of_units(row: Row) -> bool {
    let is_unit = |cell: Cell| matches!(cell, Cell::Text(text) if !text.starts_with(char::is_numeric) && Unit::parse(text).is_some());
    row.values().next().is_some() && row.values().all(|(_, cell)| is_unit(cell))
}

/// A row that begins with "Total" or the like, and goes on with numbers alone.
fn is_total(row: Row) -> bool {
    let mut cells = row.cells().map(|(_, cell)| cell);
    let Some(Cell::Text(first)) = cells.next() else { return false };
    let says_total = |word: &str| {
        (3..14).contains(&word.len())
            && matches!(word.as_bytes()[0] | 32, b't' | b's' | b'g' | b'z')
            && is_among(TOTALS, &word.to_lowercase())
    };
    first.split([' ', ':']).any(says_total) && cells.all(|cell| cell.is_dash() || Content::of(cell) != Content::Text)
}

/// The header again, as at the top of each printed page.
fn repeats(row: Row, titles: Row) -> bool {
    row.cells().eq(titles.cells())
}

fn is_rule(row: Row) -> bool {
    row.cells().all(|(_, cell)| {
        cell.is_dash() || matches!(cell, Cell::Text(text) if text.bytes().all(|byte| b"-=_:+".contains(&byte)))
    })
}

/// A sentence by itself, such as "Printed on Monday".
fn is_footer(row: Row, is_wide: bool) -> bool {
    let is_a_sentence = |text: &str| {
        text.starts_with(|c: char| !c.is_ascii_digit()) && (text.split(' ').count() > 2 || text.contains(": "))
    };
    let is_no_date = |text| is_wide || WrittenDate::parse(text).is_none();
    row.cells().len() == 1
        && row.cells().all(|(_, cell)| matches!(cell, Cell::Text(text) if is_a_sentence(text) && is_no_date(text)))
}

impl Content {
    pub fn of(cell: Cell) -> Self {
        let text = match cell {
            Cell::Text(text) => text,
            Cell::Date(_) => return Self::Dates,
            Cell::Span(_) => return Self::Times,
            Cell::Number(_) | Cell::Error(_) | Cell::Uncalculated(_) => return Self::Numbers,
        };
        let (digits, rest) = split_number(text);
        let is_number = || Readings::of(digits).under(crate::DecimalMark::Point).is_some();
        let is_unit =
            || Title::new(&format!("({rest})")).name.iter().all(|word| is_among(&vocabulary::known().measures, word));
        if cell.says_never() && cell.truth().is_none() || rest.is_empty() && is_number() {
            Self::Numbers
        } else if cell.truth().is_some() {
            Self::Truths
        } else if !text.contains(|letter: char| letter.is_numeric()) {
            let is_unit = (text.len() > 1 || text.eq_ignore_ascii_case("h")) && Unit::parse(text).is_some();
            if is_unit { Self::Units } else { vocabulary::status(text).map_or(Self::Text, |_| Self::Statuses) }
        } else if WrittenDate::parse(text).is_some() {
            Self::Dates
        } else if is_number() && is_unit() {
            Self::Numbers
        } else if time_of_day(text).is_some()
            || duration_minutes(text).is_some()
            || (text.contains(':') && hours(text).is_some())
        {
            Self::Times
        } else {
            Self::Text
        }
    }
}

impl Heading<'_> {
    /// What most of its cells are. Text wins only with a clear majority, as a column of times may have remarks in it.
    pub fn content(&self) -> Option<Content> {
        let contents: Vec<Content> = self.samples.iter().take(20).map(|&cell| Content::of(cell)).collect();
        let votes = |content: &&Content| {
            contents.iter().filter(|own| own == content).count() * if **content == Content::Text { 2 } else { 3 }
        };
        contents.iter().max_by_key(votes).copied()
    }

    pub fn holds(&self, content: Content) -> bool {
        self.content() == Some(content)
    }

    /// Whether its cells may be the hours of a day.
    pub fn holds_small_numbers(&self) -> bool {
        self.samples
            .iter()
            .take(5)
            .all(|cell| cell.text().parse::<f64>().is_ok_and(|number| (0.0..=24.0).contains(&number)))
    }

    pub fn field(&self) -> Option<Field> {
        if let Claim::Gives(fit, _) = &self.claim { Some(fit.field) } else { None }
    }

    pub fn gives(&self, field: Field) -> bool {
        self.field() == Some(field)
    }

    /// Whether the suggester may still change its mind about it.
    pub fn is_unsettled(&self) -> bool {
        matches!(self.claim, Claim::Open | Claim::Gives(_, Origin::Title))
    }

    /// Makes it give a field that its title did not name.
    pub fn give(&mut self, field: Field) {
        let unit = Some(self.title.unit.clone()).filter(|unit| field.takes(unit)).unwrap_or_default();
        self.claim = Claim::Gives(Fit { field, unit, looseness: 0, rank: 0 }, Origin::Title);
    }

    /// A few of its values, for a question.
    pub fn examples(&self) -> String {
        let mut distinct = Vec::new();
        for text in self.samples.iter().map(|cell| quoted(cell.text())) {
            if distinct.len() < 3 && !distinct.contains(&text) {
                distinct.push(text);
            }
        }
        listed(distinct)
    }

    /// Its title, and a few of its values.
    pub fn shown(&self) -> String {
        format!("{} ({})", quoted(&self.title.text), self.examples())
    }
}
