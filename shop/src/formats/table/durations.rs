//! What an operation takes: its own set-up, and its time, which may be for each piece.

use super::assemble::Assembly;
use super::cell::Cell;
use super::fields::{Field, words};
use super::per_piece;
use super::quantities::split_quantity;
use super::records::Table;
use super::sheet::Row;
use super::steps::{Step, Steps};
use super::titles::Column;
use crate::InputError;
use crate::formats::TimeBasis;
use crate::notices::{Notices, listed};

/// Where the user says that times are per piece, a column whose title says so too is the one that is meant.
pub(super) fn prefer_per_piece(table: &mut Table) {
    let says_so = |column: &Column| column.fits(Field::Minutes) && per_piece::is_said_by(&column.title);
    if table.column(Field::Minutes).is_some_and(|own| !own.is_chosen && !says_so(own))
        && let Some(place) = table.columns.others.iter().position(says_so)
    {
        table.columns.promote(Field::Minutes, place);
    }
}

fn titled_basis(column: &Column) -> Option<TimeBasis> {
    let says_total = || words(&column.title).iter().any(|word| word == "total" || word.starts_with("gesamt"));
    per_piece::is_said_by(&column.title).then_some(TimeBasis::PerPiece).or(says_total().then_some(TimeBasis::Total))
}

/// Whether the `times` of the routing are multiplied by a quantity, which it or one of the tables of `orders` has.
pub(super) fn settle(
    assembly: &mut Assembly,
    table: &Table,
    orders: &[Table],
    times: &[&Column],
) -> Result<bool, InputError> {
    let (label, title) = (&table.sheet.label, times[0].quoted());
    let titled = times.iter().map(|column| titled_basis(column)).reduce(|a, b| a.filter(|_| a == b)).flatten();
    let given = assembly.options.times;
    let mut counted =
        [table].into_iter().chain(orders).filter_map(|own| Some((own, own.filled_column(Field::Quantity)?)));
    let Some((_, quantity)) = counted.clone().next() else {
        if given == Some(TimeBasis::PerPiece) {
            let cure = "add a column quantity, name it with --column quantity=TITLE, or leave out --times";
            return Err(
                table.error(table.header, format!("--times per-piece needs quantities, and there are none; {cure}"))
            );
        } else if given.is_none() && times.iter().any(|column| titled_basis(column) == Some(TimeBasis::PerPiece)) {
            assembly.notices.assumed(format!(
                "{label}{title} is a time per piece, but there are no quantities, so each order is planned as one piece; \
                 add a column quantity, or give --times total"
            ));
        }
        return Ok(false);
    };
    let setup = table.filled_column(Field::Setup);
    let is_one = |cell: Cell| assembly.reader.bare_number(cell) == Some(1.0);
    let are_all_one = counted.all(|(own, column)| own.records().filter_map(|row| row.value(column.index)).all(is_one));
    let cure = "give --times per-piece or --times total";
    match (given, titled, setup) {
        (Some(given), Some(titled), _) if given != titled => assembly.notices.assumed(format!(
            "{label}the times are read as --times says, though the title {title} says otherwise"
        )),
        (None, Some(TimeBasis::Total), Some(setup)) => assembly.notices.assumed(format!(
            "{label}{0} is added to {title}; if the total has it already, give --ignore-column {0}",
            setup.quoted()
        )),
        (None, None, _) if are_all_one => {}
        (None, None, Some(setup)) => {
            let cause = format!(
                "beside {} and {}, {title} could be the time of one piece or of them all; {cure}, or put \"per piece\" in its title",
                quantity.quoted(),
                setup.quoted()
            );
            return Err(table.error(table.header, cause));
        }
        (None, None, None) => assembly.notices.unmodelled(format!(
            "{label}each time is read as its operation's total, and no quantity is multiplied in from {}, so if the times \
             are per piece, every order takes far longer than planned; {cure}",
            quantity.quoted()
        )),
        _ => {}
    }
    let multiplies = given.or(titled) == Some(TimeBasis::PerPiece);
    if multiplies && quantity.fit.is_some_and(|fit| !fit.is_sure()) {
        let title = quantity.quoted();
        assembly.notices.assumed(format!(
            "{title} is taken as the number of pieces to make; if another column is, give --column quantity=TITLE"
        ));
    }
    Ok(multiplies)
}

/// A row's quantity, unless it has none.
pub(super) fn quantity(assembly: &Assembly, table: &Table, row: Row) -> Result<Option<f64>, InputError> {
    let Some((column, cell)) = table.column(Field::Quantity).and_then(|own| Some((own, row.value(own.index)?))) else {
        return Ok(None);
    };
    let number = match cell {
        Cell::Number(number) => Ok(number),
        Cell::Text(text) => match split_quantity(text) {
            (number, unit) if unit.is_empty() || per_piece::is_piece(&words(&unit).concat()) => {
                assembly.reader.number(&number)
            }
            _ => Err("is not a number of pieces; give a plain number".into()),
        },
        _ => Err(cell.damage().unwrap_or("is a date or a time; give a number of pieces").into()),
    };
    let sound = |number: f64| Some(number).filter(|number| *number >= 0.0 && number.is_finite());
    let number = number.and_then(|number| sound(number).ok_or("must be a number of at least 0".into()));
    number.map(Some).map_err(|fault| table.cell_error(row, column, &fault))
}

/// What each step's time is multiplied by: its own quantity, or else that of its order.
pub(super) fn quantities(assembly: &mut Assembly, table: &Table, steps: &Steps) -> Result<Vec<f64>, InputError> {
    // Each job's first quantity, and whether another differs. It may stand on a row that is done.
    let mut of_jobs = vec![None::<(f64, bool)>; assembly.jobs.names.len()];
    for (job, row) in steps.rows_with_jobs(table) {
        if let Ok(Some(own)) = quantity(assembly, table, row) {
            let (first, varies) = of_jobs[job].get_or_insert((own, false));
            *varies |= *first != own;
        }
    }
    let (mut found, mut differing) = (Vec::new(), Vec::new());
    for step in &steps.steps {
        let mut rows = step.records.iter().map(|&record| table.record(record as usize));
        let own = rows.find_map(|row| quantity(assembly, table, row).transpose()).transpose()?;
        let ordered = assembly.jobs.get(step.job, Field::Quantity);
        if own.zip(ordered).is_some_and(|(own, ordered)| own != ordered) {
            differing.push(step);
        }
        let once_for_job = of_jobs[step.job].filter(|(_, varies)| !varies).map(|(quantity, _)| quantity);
        found.push(own.or(ordered).or(once_for_job).ok_or_else(|| {
            let cause = format!("{} has a time per piece but no quantity; fill it in", step.name(assembly));
            table.error(table.record(step.records[0] as usize), cause)
        })?);
    }
    let empty = steps.steps.iter().zip(&found).filter(|(_, quantity)| **quantity == 0.0).map(|(step, _)| step);
    let [differing, empty] =
        [differing, empty.collect()].map(|steps| listed(steps.iter().map(|step| step.name(assembly))));
    note(assembly.notices, "these have another quantity than their order, and are planned with their own", &differing);
    note(assembly.notices, "these have a quantity of 0, and take only their set-up time", &empty);
    Ok(found)
}

/// The minutes of a row's own set-up.
pub(super) fn setup(assembly: &mut Assembly, table: &Table, row: Row) -> Result<f64, InputError> {
    Ok(assembly.floor_value(Field::Setup, table, row)?.unwrap_or(0.0))
}

/// A set-up that is typed once for an operation may be meant for all its machines.
pub(super) fn note_blank_setups(assembly: &mut Assembly, table: &Table, steps: &Steps) {
    let Some(column) = table.filled_column(Field::Setup) else { return };
    let is_blank = |&record: &u32| table.record(record as usize).cell(column.index).is_none();
    let is_mixed = |step: &&Step| step.has_own_setup && step.records.iter().any(is_blank);
    let names = listed(steps.steps.iter().filter(is_mixed).map(|step| step.name(assembly)));
    note(
        assembly.notices,
        "these have a set-up time on one machine's row and a blank on another's, where they take none",
        &names,
    );
}

fn note(notices: &mut Notices, doubt: &str, names: &str) {
    if !names.is_empty() {
        notices.assumed(format!("{doubt}: {names}"));
    }
}
