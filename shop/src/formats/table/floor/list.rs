//! The header of a table that has a row for each rule.

use super::super::cell::Cell;
use super::super::dates::Written;
use super::super::delimited::HEADER_ROWS;
use super::super::fields::{Field, words};
use super::super::header::Columns;
use super::super::records::Table;
use super::super::sheet::{Row, Sheet};
use super::super::titles::{Column, Titles};
use super::super::wide::without_unit;
use super::days::{Days, weekday};
use super::{Kind, Layout, Rules, hours};

/// What a title says that its column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Slot {
    Machine,
    From,
    Until,
    Days,
    Date,
    Minutes,
    Family,
    Weekday(usize),
}

const FROM: &str = "from start starts begin begins open opens firstday von ab beginn anfang";
const UNTIL: &str = "to until till end ends finish stop close closes lastday bis ende";
const BEFORE: &str = "from previous prev before predecessor old current von vorher vorganger alt";
const AFTER: &str = "to next after successor following new nach auf zu nachher nachfolger neu";
/// Words that may stand beside those of a span's ends, and beside those of a change's families.
const BESIDE_TIMES: &str = "time date day hour hours at on of local planned shift work working down downtime closed closure \
    maintenance outage unavailable holiday overtime zeit uhrzeit datum schicht arbeits stillstand stillstands wartung wartungs \
    ausfall uberstunden min minute minutes h hh mm ss";
const BESIDE_FAMILIES: &str = "family setup change changeover group type class code id product part item material colour color \
    tool familie rust gruppe produkt artikel farbe";
const DAYS: &str = "day days weekday weekdays dayofweek daysofweek dayoftheweek workdays workingdays tag tage wochentag \
    wochentage arbeitstage";
/// More titles than these are no list of rules.
const MOST_TITLES: usize = 100;

/// Whether `text` is one of the `words`, with nothing but words that may stand `beside` it.
fn has_core(text: &str, words: &str, beside: &str) -> bool {
    let is_filler = |text: &str| {
        let mut reached = vec![false; text.len() + 1];
        reached[0] = true;
        for at in 0..text.len() {
            for word in
                beside.split_ascii_whitespace().filter(|word| text.as_bytes()[at..].starts_with(word.as_bytes()))
            {
                reached[at + word.len()] |= reached[at];
            }
        }
        reached[text.len()]
    };
    let mut found = words.split_ascii_whitespace().flat_map(|word| text.match_indices(word));
    found.any(|(at, word)| is_filler(&text[..at]) && is_filler(&text[at + word.len()..]))
}

fn slot(kind: Kind, column: &Column) -> Option<Slot> {
    let whole = words(&column.title).concat();
    let (from, until, beside) =
        if kind == Kind::Setups { (BEFORE, AFTER, BESIDE_FAMILIES) } else { (FROM, UNTIL, BESIDE_TIMES) };
    let is_duration = column.fit.is_some_and(|fit| {
        fit.field == Field::Minutes
            && ["duration", "dauer", "hours", "hrs", "minutes", "mins", "min"].contains(&fit.name)
    });
    Some(match kind {
        _ if column.fits(Field::Machine) => Slot::Machine,
        _ if has_core(&whole, from, beside) => Slot::From,
        _ if has_core(&whole, until, beside) => Slot::Until,
        Kind::Setups if column.fits(Field::Minutes) || column.fits(Field::Setup) => Slot::Minutes,
        Kind::Setups if column.fits(Field::Family) => Slot::Family,
        Kind::Setups => return None,
        _ if column.fits(Field::From) => Slot::From,
        _ if column.fits(Field::Until) => Slot::Until,
        _ if DAYS.split_ascii_whitespace().any(|word| word == whole) => Slot::Days,
        _ if has_core(&whole, "date dates datum", beside) => Slot::Date,
        Kind::Shifts if whole.len() > 1 && weekday(&whole).is_some() => Slot::Weekday(weekday(&whole)?),
        _ if is_duration => Slot::Minutes,
        _ => return None,
    })
}

fn titled<'r>(kind: Kind, row: Row<'r>, titles: &'r Titles) -> impl Iterator<Item = (Option<Slot>, Column)> + 'r {
    let cells = row.cells().take(MOST_TITLES).filter(|(_, cell)| !titles.is_ignored(&cell.text()));
    cells.map(|(index, cell)| titles.column(index, cell.text().into())).map(move |column| (slot(kind, &column), column))
}

/// How many kinds of column the row names, if it could be a header.
pub(super) fn strength(kind: Kind, row: Row, titles: &Titles) -> Option<usize> {
    let is_wordy = |(_, cell): (usize, Cell)| matches!(cell, Cell::Text(text) if !text.starts_with(char::is_numeric));
    let columns = row.cells().take(MOST_TITLES).filter(|&cell| is_wordy(cell));
    let mut slots: Vec<Slot> =
        columns.filter_map(|(index, cell)| slot(kind, &titles.column(index, cell.text().into()))).collect();
    slots.sort_unstable();
    slots.dedup();
    Some(slots.len()).filter(|&count| count > 1 || (count == 1 && row.cells().all(is_wordy)))
}

pub(super) fn is_date(cell: Cell) -> bool {
    match cell {
        Cell::Date(_) => hours::time_of_day(cell, None).is_none(),
        _ => Written::parse(&cell.text()).is_some(),
    }
}

/// A remark alone on its row.
fn is_remark(row: Row) -> bool {
    let is_prose = |text: &str| {
        text.starts_with(['#', '/', '(']) || (text.matches(' ').count() >= 2 && !text.contains(char::is_numeric))
    };
    row.cells().len() == 1 && row.cells().all(|(_, cell)| matches!(cell, Cell::Text(text) if is_prose(text)))
}

/// The titled columns that have not been given a use yet.
struct Unused<'t, 'a> {
    table: &'t Table<'a>,
    columns: Vec<(Option<Slot>, Column)>,
}

impl Unused<'_, '_> {
    fn take(&mut self, slot: Slot) -> Option<Column> {
        self.take_where(|own, _| own == Some(slot))
    }

    /// The first column of one of these slots that has such a cell.
    fn take_holding(&mut self, slots: &[Option<Slot>], is_such: impl Fn(Cell) -> bool) -> Option<Column> {
        let table = self.table;
        self.take_where(|slot, column| slots.contains(&slot) && table.sample(column.index).any(&is_such))
    }

    fn take_where(&mut self, is_it: impl Fn(Option<Slot>, &Column) -> bool) -> Option<Column> {
        let place = self.columns.iter().position(|(slot, column)| is_it(*slot, column))?;
        let (slot, column) = self.columns.remove(place);
        let own_unit = || without_unit(&column.title).1.or(column.mentions("min").then_some(1.0));
        Some(Column { unit: if slot == Some(Slot::Minutes) { column.unit } else { own_unit() }, ..column })
    }

    /// One end of a closure. Its date and its time of day may have a column each.
    fn take_moment(&mut self, slot: Slot) -> Option<Column> {
        let shared = [Some(Slot::Date), Some(Slot::Days)];
        let dated = self.take_holding(&[Some(slot)], is_date);
        let Some(date) = dated.or_else(|| (slot == Slot::From).then(|| self.take_holding(&shared, is_date))?) else {
            return self.take(slot).or_else(|| (slot == Slot::From).then(|| self.take(Slot::Date))?);
        };
        let table = self.table;
        let clock = self.take_where(|own, column| own == Some(slot) && !table.sample(column.index).any(is_date));
        Some(Column { companion: clock.map(|clock| clock.index), ..date })
    }
}

/// The sheet as a list of this kind, if it has the columns for one.
pub(super) fn find<'a>(kind: Kind, sheet: &'a Sheet, titles: &Titles) -> Option<Rules<'a>> {
    let strengths =
        sheet.rows().take(HEADER_ROWS).enumerate().filter_map(|(at, row)| Some((strength(kind, row, titles)?, at)));
    let (_, header_index) = strengths.max_by_key(|&(strength, at)| (strength, std::cmp::Reverse(at)))?;
    let plain = Table::under(sheet, header_index, Columns::default(), is_remark);
    let mut unused = Unused { table: &plain, columns: titled(kind, plain.header, titles).collect() };
    let (machine, mut layout) = (unused.take(Slot::Machine), Layout::default());
    let ranges = [None, Some(Slot::Minutes)];
    let [from, until, minutes] = match kind {
        Kind::Shifts => {
            let is_clock = |cell: Cell| hours::time_of_day(cell, None).is_some();
            let mut end = |slot| unused.take_holding(&[Some(slot)], is_clock).or_else(|| unused.take(slot));
            let ends = [end(Slot::From), end(Slot::Until), None];
            let is_days = |cell: Cell| Days::parse(&cell.text()).is_some();
            layout.days = unused.take(Slot::Days).or_else(|| unused.take_holding(&[None], is_days));
            let day_count = unused.columns.iter().filter(|(slot, _)| matches!(slot, Some(Slot::Weekday(_)))).count();
            if layout.days.is_none() && day_count > 1 {
                layout.weekdays = (0..7).filter_map(|day| Some((day, unused.take(Slot::Weekday(day))?))).collect();
            }
            layout.hours = ends[0].is_none().then(|| unused.take_holding(&ranges, hours::is_range)).flatten();
            let has_ranges = layout.hours.is_some() || !layout.weekdays.is_empty();
            let is_dated = layout.days.is_none() && unused.columns.iter().any(|(slot, _)| *slot == Some(Slot::Date));
            Some(ends).filter(|[from, until, _]| {
                !is_dated && from.is_some() == until.is_some() && (from.is_some() || has_ranges)
            })?
        }
        Kind::Downtime | Kind::Overtime => {
            let [from, until] = [Slot::From, Slot::Until].map(|slot| unused.take_moment(slot));
            layout.hours = until.is_none().then(|| unused.take_holding(&ranges, hours::is_range)).flatten();
            Some([from, until, unused.take(Slot::Minutes)])
                .filter(|[from, until, _]| from.is_some() || until.is_some())?
        }
        Kind::Setups => {
            let (from, until) = (unused.take(Slot::From), unused.take(Slot::Until));
            let until = until.or_else(|| from.is_none().then(|| unused.take(Slot::Family))?);
            let is_whole = until.is_some() || (from.is_none() && machine.is_some());
            [from, until, Some(unused.take(Slot::Minutes).filter(|_| is_whole)?)]
        }
    };
    let mut columns = Columns::default();
    for (field, column) in
        [(Field::Machine, machine), (Field::From, from), (Field::Until, until), (Field::Minutes, minutes)]
    {
        column.into_iter().for_each(|column| columns.assign(field, column));
    }
    columns.others = unused.columns.into_iter().map(|(_, column)| column).collect();
    columns.join_unit(plain.header, &Vec::from_iter(plain.records().take(HEADER_ROWS)));
    Some(Rules { kind, table: Table::under(sheet, header_index, columns, is_remark), layout, is_shared: false })
}
