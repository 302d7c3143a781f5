//! A table's header: which column gives which field.

use super::cell::Cell;
use super::dates::clock_time;
use super::fields::{Field, Fit, recognise, unit_in, words};
use super::operation_numbers::split_number;
use super::quantities::{Dimension, split_unit};
use super::sheet::Row;
use super::topics::{Topic, time_unit};
use crate::InputError;
use crate::formats::ReadOptions;
use crate::notices::{listed, quoted};

/// What a column holds is judged by so many of its rows.
pub(super) const SAMPLE_ROWS: usize = 1000;
/// A header has at least this strength, unless its table is known to be one.
pub(super) const FIRM: usize = 3;

#[derive(Clone, Debug)]
pub(super) struct Column {
    pub index: usize,
    pub title: String,
    /// The field that it gives, or would give if no other column did.
    pub fit: Option<Fit>,
    /// Whether `--column` names it.
    pub is_chosen: bool,
    pub topic: Topic,
    /// What its numbers are multiplied by, to be in the model's units, if its title says.
    pub unit: Option<f64>,
    /// The column that completes its cells: a date's time of day, or a duration's unit.
    pub companion: Option<usize>,
}

impl Column {
    pub fn fits(&self, field: Field) -> bool {
        self.fit.is_some_and(|fit| fit.field == field)
    }

    pub fn mentions(&self, word: &str) -> bool {
        self.title.as_bytes().windows(word.len()).any(|part| part.eq_ignore_ascii_case(word.as_bytes()))
    }

    pub fn quoted(&self) -> String {
        quoted(&self.title)
    }

    /// The flag that makes it give `field`.
    pub fn flag(&self, field: Field) -> String {
        format!("--column {}={}", field.key(), self.quoted())
    }
}

/// What the user has said of the titles.
pub(super) struct Titles {
    chosen: Vec<(Field, String)>,
    ignored: Vec<String>,
}

fn is_same(title: &str, given: &str) -> bool {
    title.len() <= 4 * given.len() && title.to_lowercase() == given
}

impl Titles {
    pub fn new(options: &ReadOptions) -> Result<Self, InputError> {
        let plain = |title: &String| super::cell::tidy(title).to_lowercase();
        let chosen = options.columns.iter().map(|(key, title)| {
            let unknown =
                || format!("there is no column {key:?}; give one of {}", listed(Field::all().map(|f| f.key().into())));
            Ok((recognise(key).ok_or_else(|| InputError::new("--column", unknown()))?.field, plain(title)))
        });
        Ok(Self {
            chosen: chosen.collect::<Result<_, _>>()?,
            ignored: options.ignored_columns.iter().map(plain).collect(),
        })
    }

    /// Refuses a `--column` that none of the `headers` has.
    pub fn check_used<'a>(&self, headers: impl Iterator<Item = Row<'a>> + Clone) -> Result<(), InputError> {
        let titles = || headers.clone().flat_map(Row::cells).map(|(_, cell)| cell.text());
        let Some((_, missing)) = self.chosen.iter().find(|(_, given)| !titles().any(|title| is_same(&title, given)))
        else {
            return Ok(());
        };
        Err(InputError::new(
            "--column",
            format!("no column is titled {missing:?}; there are {}", listed(titles().map(quoted))),
        ))
    }

    fn is_ignored(&self, title: &str) -> bool {
        self.ignored.iter().any(|given| is_same(title, given))
    }

    /// With whether the user chose it.
    fn fit(&self, title: &str) -> Option<(Fit, bool)> {
        let own = recognise(title);
        let Some(rank) = self.chosen.iter().position(|(_, given)| is_same(title, given)) else {
            return own.filter(|_| !self.is_ignored(title)).map(|fit| (fit, false));
        };
        let field = self.chosen[rank].0;
        let foreign = Fit { field, name: "", rank, unit: unit_in(field, title), is_plural: false };
        Some((Fit { rank, ..own.filter(|fit| fit.field == field).unwrap_or(foreign) }, true))
    }

    /// How much of a header the row is, if it names jobs, operations or machines: 2 a field, and 1 for a topic that
    /// would change the plan.
    pub fn strength(&self, row: Row) -> Option<usize> {
        let titles =
            || row.cells().filter_map(|(_, cell)| if let Cell::Text(title) = cell { Some(title) } else { None });
        let mut fields: Vec<Field> = titles().filter_map(|title| Some(self.fit(title)?.0.field)).collect();
        fields.sort_unstable();
        fields.dedup();
        let has_topic = || fields.len() == 1 && titles().take(50).any(|title| Topic::of(title).consequence().is_some());
        fields.first()?.holds_names().then(|| 2 * fields.len() + usize::from(has_topic()))
    }

    fn column(&self, index: usize, title: String) -> Column {
        let (fit, is_chosen) = self.fit(&title).map_or((None, false), |(fit, is_chosen)| (Some(fit), is_chosen));
        let topic = match fit.map(|fit| fit.field) {
            None => Topic::of(&title),
            Some(Field::Job) => Topic::Order,
            Some(Field::Operation) => Topic::Work,
            Some(Field::Machine) => Topic::MachineTrait,
            Some(field) => Topic::Like(field),
        };
        Column { index, title, fit, is_chosen, topic, unit: fit.and_then(|fit| fit.unit), companion: None }
    }
}

#[derive(Default)]
pub(super) struct Columns {
    fields: [Option<Column>; Field::COUNT],
    /// Further columns that name a job together with its own.
    pub job_parts: Vec<Column>,
    /// The titled columns that give nothing, from the left, less those that the user has said to ignore.
    pub others: Vec<Column>,
}

impl Columns {
    /// `sample` is the first rows below the header. The error is a cause and its cure.
    pub fn new(header: Row, sample: &[Row], titles: &Titles) -> Result<Self, String> {
        let mut all = Vec::new();
        for (index, cell) in header.cells().filter(|(_, cell)| !titles.is_ignored(&cell.text())) {
            if let Some(damage) = cell.damage().filter(|_| sample.iter().any(|row| row.cell(index).is_some())) {
                return Err(format!("the title {} {damage}", quoted(cell.text())));
            }
            all.push(titles.column(index, cell.text().into()));
        }
        let has_named_machines = all.iter().filter(|column| column.fits(Field::Machine)).count() > 1;
        for column in all.iter_mut().filter(|column| !column.is_chosen && is_count(column, sample)) {
            match column.fit.map(|fit| fit.field) {
                Some(Field::Machine) if has_named_machines => (column.fit, column.topic) = (None, Topic::Capacity),
                Some(Field::Job) => column.topic = Topic::Quantity,
                _ => {}
            }
        }
        // Of "Seq" with 10 and "Operation" with "Drill", the one with numbers is the operation.
        let is_wordy = |column: &Column| {
            column.fits(Field::Operation) && values(column, sample).any(|cell| split_number(&cell.text()).is_none())
        };
        all.sort_by_cached_key(|column| {
            column.fit.map(|fit| (!column.is_chosen, is_wordy(column) || column.topic == Topic::Quantity, fit.rank))
        });

        let mut columns = Self::default();
        all.into_iter().try_for_each(|column| columns.place(column, sample))?;
        columns.others.sort_by_key(|column| column.index);
        if columns.get(Field::Machine).is_some() {
            columns.fall_back(Field::Minutes);
        }
        columns.join_unit(header, sample);
        Ok(columns)
    }

    /// The columns come best first.
    fn place(&mut self, mut column: Column, sample: &[Row]) -> Result<(), String> {
        let Some(fit) =
            column.fit.filter(|fit| fit.is_sure() || fit.field.holds_names() || fit.field == Field::Minutes)
        else {
            self.others.push(column);
            return Ok(());
        };
        let field = fit.field;
        let Some(first) = &mut self.fields[field as usize] else {
            if fit.is_sure() || field.holds_names() {
                self.fields[field as usize] = Some(column);
            } else {
                self.others.push(column);
            }
            return Ok(());
        };
        let has_date = first.mentions("date") || column.mentions("date");
        let is_clock =
            |column: &Column| has_date && Field::MOMENTS.contains(&field) && holds_times_of_day(column, sample);
        let is_rival = match field {
            _ if first.is_chosen => column.is_chosen && field != Field::Job,
            // Two names for a job are common, and one will do. Two durations are a choice for the user.
            Field::Job | Field::Operation | Field::Machine => first.fit.is_some_and(|first| first.rank == fit.rank),
            // "Duration" beside "Expected duration" is what has been spent so far, if it can be 0.
            Field::Minutes if !fit.is_sure() => values(first, sample).any(is_zero),
            _ => true,
        };
        if first.companion.is_none() && is_clock(first) != is_clock(&column) {
            if is_clock(first) {
                std::mem::swap(first, &mut column);
            }
            first.companion = Some(column.index);
        } else if is_rival {
            let cure = if first.title == column.title {
                "rename or remove one".into()
            } else {
                format!("choose one, as with {}", column.flag(field))
            };
            return Err(format!("{} and {} both give {}; {cure}", first.quoted(), column.quoted(), field.key()));
        } else if column.is_chosen {
            self.job_parts.push(column);
        } else {
            if first.is_chosen && !field.holds_names() && field != Field::Minutes {
                column.topic = Topic::Measure;
            }
            self.others.push(column);
        }
        Ok(())
    }

    /// Some exports give each time's unit in a column of its own.
    fn join_unit(&mut self, header: Row, sample: &[Row]) {
        let Some(minutes) = &mut self.fields[Field::Minutes as usize] else { return };
        // One letter could as well be a size, a priority or metres.
        let holds_units = |index: usize, shortest: usize| {
            let mut texts = sample.iter().filter_map(|row| row.value(index)).map(Cell::text);
            texts.any(|text| {
                time_unit(&text).is_some() && (text.len() >= shortest || text.eq_ignore_ascii_case("h") && shortest < 3)
            })
        };
        let at = |index: usize| self.others.iter().find(|column| column.index == index);
        let is_beside = match at(minutes.index + 1).map(|column| column.topic) {
            Some(Topic::Unit) => holds_units(minutes.index + 1, 1),
            Some(Topic::Unknown) => holds_units(minutes.index + 1, 3),
            None if header.cell(minutes.index + 1).is_none() => holds_units(minutes.index + 1, 2),
            _ => false,
        };
        let follows_a_time = |column: &Column| {
            let before = column.index.checked_sub(1).and_then(at);
            before.is_some_and(|before| matches!(before.topic, Topic::Setup | Topic::Wait | Topic::Like(_)))
        };
        let is_free =
            |column: &&Column| column.topic == Topic::Unit && holds_units(column.index, 2) && !follows_a_time(column);
        minutes.companion = match self.others.iter().filter(is_free).take(2).collect::<Vec<_>>()[..] {
            _ if is_beside => Some(minutes.index + 1),
            [only] if minutes.unit.is_none() => Some(only.index),
            _ => None,
        };
        self.others.retain(|column| Some(column.index) != minutes.companion);
    }

    /// Takes the row as the titles' units, if that is all that it holds. Returns whether it did.
    pub fn take_units(&mut self, row: Row) -> bool {
        let mut units = Vec::new();
        for (index, cell) in row.values() {
            let own =
                Field::all().find_map(|field| Some((field, self.get(field).filter(|column| column.index == index)?)));
            let unit =
                split_unit(own.map_or(Dimension::Time, |(field, _)| field.dimension()), &words(&cell.text()).concat());
            match (own, unit) {
                (Some((_, column)), Some(unit)) if column.unit.is_some_and(|stated| stated != unit) => return false,
                (_, Some(unit)) => units.push((index, unit)),
                (None, None) if !cell.text().contains(char::is_numeric) => {}
                _ => return false,
            }
        }
        for column in self.fields.iter_mut().flatten().chain(&mut self.others) {
            column.unit = column
                .unit
                .or(units.binary_search_by_key(&column.index, |&(index, _)| index).ok().map(|at| units[at].1));
        }
        !units.is_empty()
    }

    /// Lets a less sure title give a field that no column does. Returns whether one now does.
    pub fn fall_back(&mut self, field: Field) -> bool {
        let fitting = self.others.iter().enumerate().filter(|(_, column)| column.fits(field));
        let best = fitting.min_by_key(|(_, column)| column.fit.map(|fit| fit.rank)).map(|(place, _)| place);
        if let Some(place) = best.filter(|_| self.get(field).is_none()) {
            self.fields[field as usize] = Some(self.others.remove(place));
        }
        self.get(field).is_some()
    }

    /// Makes `others[place]` give `field`, in place of the column that did.
    pub fn promote(&mut self, field: Field, place: usize) {
        let column = self.others.remove(place);
        self.others.extend(self.fields[field as usize].replace(column));
        self.others.sort_by_key(|column| column.index);
    }

    /// Makes the field's column one of the others.
    pub fn demote(&mut self, field: Field) {
        self.others.extend(self.fields[field as usize].take());
    }

    pub fn get(&self, field: Field) -> Option<&Column> {
        self.fields[field as usize].as_ref()
    }
}

fn values<'a>(column: &Column, sample: &'a [Row]) -> impl Iterator<Item = Cell<'a>> + use<'a> {
    let index = column.index;
    sample.iter().filter_map(move |row| row.value(index))
}

pub(super) fn is_zero(cell: Cell) -> bool {
    cell.text().bytes().all(|byte| b"0.,:".contains(&byte))
}

/// "Machines" or "Parts" over small whole numbers says how many, not which.
fn is_count(column: &Column, sample: &[Row]) -> bool {
    column.fit.is_some_and(|fit| fit.is_plural) && values(column, sample).all(|cell| cell.text().parse::<u16>().is_ok())
}

fn holds_times_of_day(column: &Column, sample: &[Row]) -> bool {
    let mut cells = values(column, sample).peekable();
    let is_time = |cell: Cell| {
        let text = cell.text();
        clock_time(&text).is_some() && (column.mentions("time") || text.parse::<u16>().is_err())
    };
    (cells.peek().is_some() || column.mentions("time")) && cells.all(is_time)
}
