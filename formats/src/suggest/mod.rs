//! The suggester: from titles and cells to a mapping for each table, and to questions wherever that is in doubt.
//!
//! It finds each sheet's [`header`] and its role ([`roles`]). A [`draft`] then has what the answers, the shop file, the
//! [`layout`]s and the [`vocabulary`] say of each column. The cells settle which columns tie the tables together ([`keys`]),
//! which of two [`rivals`] gives a field, and which are the machines of a [`wide`] table. Each column that is still
//! [`unknown`] is ignored or asked about.

pub mod draft;
pub mod header;
mod keys;
mod layout;
mod notation;
mod rivals;
mod roles;
mod unknown;
pub mod vocabulary;
mod wide;

use prolns_shop::notices::{listed, quoted};
use prolns_shop::{Answer, InputError};
pub use wide::machine_name;

use crate::inquiry::{Inquiry, answer};
use crate::sources::Source;
use crate::table::{Field, Role, Table};
use crate::values::{Title, name_key};
use draft::Draft;
use header::{Claim, Header, Origin};
use vocabulary::Topic;

pub struct Suggestion<'a> {
    /// One for each source.
    pub tables: Vec<Table<'a>>,
    /// Whether each table has the fields that it cannot do without. If not, that has been asked about.
    pub is_complete: bool,
}

pub fn suggest<'a>(sources: &'a [Source], inquiry: &'a Inquiry<'a>) -> Result<Suggestion<'a>, InputError> {
    map_all(sources, inquiry).inspect_err(|_| inquiry.drop_questions())
}

fn map_all<'a>(sources: &'a [Source], inquiry: &'a Inquiry<'a>) -> Result<Suggestion<'a>, InputError> {
    let mut drafts = draft_all(sources, inquiry)?;
    drafts.iter_mut().for_each(Draft::weigh_cells);
    keys::name_routings(&mut drafts);
    let is_routing = |draft: &&mut Draft| draft.role == Role::Routings;
    drafts.iter_mut().filter(is_routing).for_each(rivals::settle);
    keys::join(&mut drafts);
    let listed_machines = keys::names_in(&drafts, Role::Machines, &[Field::Machine]);
    drafts.iter_mut().filter(is_routing).for_each(|draft| wide::find_machines(draft, &listed_machines));
    crate::grid::suggest(&mut drafts)?;
    let mut is_complete = true;
    for draft in drafts.iter_mut().filter(|draft| draft.role != Role::Ignored) {
        if draft.role != Role::Grid {
            rivals::settle(draft);
            // The columns that a missing field may turn out to be are not asked about twice.
            match unknown::require(draft) {
                true => unknown::settle(draft),
                false => is_complete = false,
            }
        }
        draft.take_units()?;
        inquiry.assume(draft.layouts.iter().flat_map(|layout| &layout.answers));
    }
    if let Some((_, title)) =
        inquiry.options.columns.iter().find(|own| !inquiry.is_used(&format!("column {}", name_key(&own.1))))
    {
        let titles = listed(drafts.iter().flat_map(Draft::headings).map(|own| quoted(&own.title.text)));
        return Err(InputError::new(
            "--column",
            format!("no table that has that field has a column {}; the titles are {titles}", quoted(title)),
        ));
    }
    vocabulary::topics().for_each(|topic| ask_about_topic(&drafts, topic));
    report_ignored(&drafts, inquiry);
    Ok(Suggestion { tables: finish(drafts), is_complete })
}

/// Each source with its header and its role.
fn draft_all<'a>(sources: &'a [Source], inquiry: &'a Inquiry<'a>) -> Result<Vec<Draft<'a>>, InputError> {
    let mut drafts = Vec::new();
    for source in sources {
        let named = inquiry.options.columns.iter().map(|own| &own.1).chain(source.saved.columns.keys());
        let named: Vec<String> = named.map(|title| Title::key(title)).collect();
        let is_named = |text: &str| !named.is_empty() && named.contains(&Title::key(text));
        let sheet = &source.sheet;
        let index = header::find(sheet, &is_named);
        let header = Header::at(sheet, index, index.map_or(0, |index| index + 1));
        let mut draft = Draft::new(source, inquiry, source.name_among(sources), header);
        draft.role = match source.wanted {
            Some(role) => {
                if !sheet.is_hidden && roles::may_have(&draft, role)? {
                    role
                } else {
                    Role::Ignored
                }
            }
            None => roles::settle(&mut draft, sources.iter().filter(|own| !own.is_of_a_flag).count() == 1)?,
        };
        if draft.role == Role::Grid {
            draft = Draft { role: Role::Grid, ..Draft::new(source, inquiry, draft.name, crate::grid::header(sheet)) };
        } else if draft.role != Role::Ignored {
            check_shape(&draft, &is_named)?;
        }
        drafts.push(draft);
    }
    settle_clashes(&mut drafts)?;
    for place in 0..drafts.len() {
        let others = drafts.iter().enumerate().filter(|(own, draft)| *own != place && draft.role != Role::Ignored);
        let elsewhere: rustc_hash::FxHashSet<String> =
            others.flat_map(|own| own.1.headings()).map(|own| own.title.text.to_lowercase()).collect();
        // A role stays the same when next week's file has another name.
        let is_role_shared = drafts.iter().filter(|own| own.role == drafts[place].role).count() > 1;
        let draft = &mut drafts[place];
        let table = if is_role_shared { &draft.name } else { draft.role.key() };
        for heading in draft.header.headings.iter_mut().filter(|own| elsewhere.contains(&own.title.text.to_lowercase()))
        {
            heading.reference = format!("{table}:{}", heading.title.text);
        }
        draft.take_role(draft.role)?;
    }
    Ok(drafts)
}

/// Refuses a second table above the header, and a row that has come apart.
fn check_shape(draft: &Draft, is_named: &dyn Fn(&str) -> bool) -> Result<(), InputError> {
    let (sheet, Some(index)) = (&draft.source.sheet, draft.header.index) else { return Ok(()) };
    let above = || sheet.rows().take(index);
    let is_a_header =
        |row: crate::sheet::Row| row.cells().len() > 1 && header::known_titles(row, is_named) == row.cells().len();
    if let Some((row, _)) = above()
        .zip(above().skip(1))
        .find(|&(row, next)| is_a_header(row) && !is_a_header(next) && next.cells().len() > 1)
    {
        return Err(sheet
            .error(row.number, "another table begins here, above the header; give it a sheet or a file of its own"));
    }
    let width = sheet.row(index).width;
    let is_usual = draft.rows().filter(|row| row.width <= width).count() * 2 >= draft.header.rows.len();
    match draft.rows().find(|row| is_usual && row.width > width && row.cells().all(|(column, _)| column < width)) {
        Some(row) if row.cells().len() > 1 && row.cell(width - 1).is_some() => Err(sheet.error(
            row.number,
            "has more cells than the header, as after a decimal comma or a comma in a name; put that cell in quotes",
        )),
        _ => Ok(()),
    }
}

/// A flag's shifts, set-ups and grid replace a workbook's own, and a second table of routings may be a copy.
fn settle_clashes(drafts: &mut [Draft]) -> Result<(), InputError> {
    for file in
        drafts.chunk_by(|one, next| one.source.path == next.source.path && one.source.wanted == next.source.wanted)
    {
        if let Some(role) = file[0].source.wanted.filter(|_| file.iter().all(|draft| draft.role == Role::Ignored)) {
            return Err(InputError::new(
                &file[0].source.sheet.file,
                format!("no sheet seems to hold {}; save that sheet by itself", role.key()),
            ));
        }
    }
    for role in [Role::Shifts, Role::Setups, Role::Grid] {
        if drafts.iter().any(|draft| draft.role == role && draft.source.is_of_a_flag) {
            for draft in drafts.iter_mut().filter(|draft| draft.role == role && !draft.source.is_of_a_flag) {
                draft.role = Role::Ignored;
                draft.inquiry.notices.borrow_mut().assumed(format!(
                    "{} is not used, as --{} is given",
                    draft.source.sheet.place(""),
                    role.key()
                ));
            }
        }
    }
    let routings = drafts.iter_mut().filter(|draft| draft.role == Role::Routings && !draft.header.rows.is_empty());
    let is_chosen = |draft: &Draft| {
        draft.source.role.is_some() || draft.inquiry.options.roles.iter().any(|own| draft.source.is_called(&own.0))
    };
    for draft in routings.skip(1).filter(|draft| !is_chosen(draft)) {
        let answer = |key: &str, meaning| Answer::new("role", format!("{}={key}", draft.name), meaning);
        let answers = vec![answer("routings", "plan its rows too"), answer("ignore", "plan without it")];
        draft.inquiry.ask(&format!("role {}", draft.name), || {
            (draft.source.sheet.place(""), "it is a second table of routings. Does it count?".into(), answers)
        });
        (draft.role, draft.is_in_question) = (Role::Ignored, true);
    }
    Ok(())
}

/// One question for all the columns and tables of a topic.
fn ask_about_topic(drafts: &[Draft], topic: &'static Topic) {
    let (mut places, mut answers) = (Vec::new(), Vec::new());
    for draft in drafts {
        if draft.topic == Some(topic) {
            let titles = listed(draft.headings().take(4).map(|own| quoted(&own.title.text)));
            places.push(format!("{} (with the columns {titles})", draft.source.sheet.place("")));
        }
        for heading in draft.headings().filter(|own| matches!(own.claim, Claim::Unplannable(own) if own == topic)) {
            places.push(format!("{} ({})", draft.place(heading), heading.examples()));
            // "Die casting" may be a machine, and "Tool change" a set-up.
            let may_be = |own: &Answer| ["machine_time=", "setup="].iter().any(|key| own.flags[0].1.starts_with(key));
            answers.extend(unknown::candidates(draft, heading).into_iter().filter(may_be));
        }
    }
    if let Some(draft) = drafts.first().filter(|_| !places.is_empty()) {
        leave_out(draft.inquiry, topic, &listed(places), answers);
    }
}

/// Asks whether to plan without a topic, which stands at `places`. Returns whether the answer is yes.
pub fn leave_out(inquiry: &Inquiry, topic: &Topic, places: &str, others: Vec<Answer>) -> bool {
    let question = || {
        let text = format!("Pro-LNS cannot plan with {} yet. See {places}. Plan without that?", topic.what);
        let ignoring = answer(&topic.name, "ignore", format!("yes: {}", topic.risk));
        (String::new(), text, [ignoring].into_iter().chain(others).collect())
    };
    let is_left_out = inquiry.settle(&topic.name, |given| (given == "ignore").then_some(()), question).is_some();
    if is_left_out {
        inquiry.left_out(format_args!("{}, so {}: {places}", topic.what, topic.risk));
    }
    is_left_out
}

fn report_ignored(drafts: &[Draft], inquiry: &Inquiry) {
    let mut ignored = Vec::new();
    for draft in drafts {
        if draft.role == Role::Ignored {
            ignored.extend(
                (draft.topic.is_none() && draft.source.sheet.row_count() > 0).then(|| draft.source.sheet.place("")),
            );
            continue;
        }
        let is_unused =
            |own: &&header::Heading| own.field().is_none_or(|field| field == Field::Description || field == Field::Lot);
        let columns = draft
            .headings()
            .filter(is_unused)
            .filter(|own| !own.samples.is_empty() && !matches!(own.claim, Claim::Unplannable(_)));
        // A grid's file has dozens, and says itself which one is taken.
        ignored.extend(
            columns.filter(|_| draft.role != Role::Grid).map(|own| format!("column {}", quoted(&own.title.text))),
        );
        if let Some(layout) = draft.layouts.first() {
            inquiry.remark(format!("{} has the layout of {}", draft.name, layout.name));
        }
    }
    if !ignored.is_empty() {
        inquiry.remark(format!("ignored {}", ignored.join(", ")));
    }
}

fn finish(drafts: Vec<Draft>) -> Vec<Table> {
    let long_units = notation::has_long_units(&drafts);
    let sources: Vec<&Source> = drafts.iter().map(|draft| draft.source).collect();
    let mut tables = Vec::new();
    for draft in drafts {
        let is_lasting = |own: &&header::Heading| matches!(own.claim, Claim::Ignored(origin) if origin > Origin::Title || !own.samples.is_empty());
        let mut table =
            Table::new(&draft.source.sheet, draft.inquiry, draft.role, notation::columns(&draft, long_units));
        table.ignored = draft.headings().filter(is_lasting).map(|own| own.title.text.clone()).collect();
        table.is_in_question = draft.is_in_question;
        table.subject = notation::subject(&draft);
        (table.header, table.rows, table.remarks) = (draft.header.index, draft.header.rows, draft.header.remarks);
        tables.push(table);
    }
    let mut rest = &mut tables[..];
    for file in sources.chunk_by(|one, next| one.path == next.path) {
        let own;
        (own, rest) = rest.split_at_mut(file.len());
        let (options, decimal, date_order) =
            (own[0].inquiry.options, notation::decimal_mark(own), notation::date_order(own));
        for (table, source) in own.iter_mut().zip(file) {
            // One shop's files come from several programs, so a flag does not overrule what a grid or a date shows.
            let flagged = options.decimal.filter(|_| table.role != Role::Grid || decimal.is_none());
            table.decimal = flagged.or(decimal).or(source.saved.decimal);
            let of_series = || (table.role == Role::Grid).then(|| crate::grid::date_order(table))?;
            table.date_order = date_order.or_else(of_series).or(options.date_order).or(source.saved.date_order);
            ["decimal", "date-order"].into_iter().for_each(|flag| table.inquiry.mark_used(flag));
        }
    }
    tables
}
