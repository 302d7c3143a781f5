//! The machine column of a long table, whose cells may list several.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use super::assemble::Assembly;
use super::fields::Field;
use super::lists::{Context, Listing, classify};
use super::names;
use super::records::Table;
use super::sheet::Row;
use super::steps::Steps;
use super::titles::Column;
use crate::notices::{listed, quoted};
use crate::{InputError, limits};

/// A longer cell is no list of machines.
const LONGEST_LIST: usize = 32 * limits::MACHINES;

pub(super) struct MachineCells<'t, 'a> {
    table: &'t Table<'a>,
    column: &'t Column,
    /// For each cell's text, the names in it, and their machines once its first row has been read.
    cells: HashMap<Cow<'a, str>, (Vec<String>, Vec<usize>)>,
}

impl<'t, 'a> MachineCells<'t, 'a> {
    /// Looks at the whole column, since a list shows by its parts standing alone elsewhere.
    pub fn new(
        assembly: &mut Assembly,
        table: &'t Table<'a>,
        column: &'t Column,
        steps: &Steps,
    ) -> Result<Self, InputError> {
        let distinct = distinct_cells(table, column, steps)?;
        let expects_lists = column.fit.is_some_and(|fit| fit.is_plural);
        let listing = |(row, text): &(Row, Cow<str>), known: &HashSet<String>| match assembly.machines.find(text) {
            None if text.len() <= LONGEST_LIST => {
                let is_known = &|name: &str| known.contains(&name.to_lowercase());
                classify(row.lines(column.index).unwrap_or(text), Context { expects_lists, is_known })
            }
            _ => Listing::One,
        };
        let mut known: HashSet<String> = assembly.machines.names.iter().map(|name| name.to_lowercase()).collect();
        known.extend(distinct.iter().map(|(_, text)| text.to_lowercase()));
        let mut choices = limits::Tally::default();
        for cell in &distinct {
            if let Listing::Choice(parts) = listing(cell, &known) {
                choices.add(0, parts.len()).map_err(|cause| table.error(cell.0, cause))?;
                known.extend(parts.iter().map(|part| part.to_lowercase()));
            }
        }

        let (mut cells, mut doubtful, mut first_list) = (HashMap::new(), Vec::new(), None);
        for cell @ (row, text) in &distinct {
            let refuse = |fault: &str| Err(table.cell_error(*row, column, fault));
            let own_name = || {
                Ok::<_, InputError>(Vec::from_iter(names::name(table, *row, column, Field::Machine)?.map(String::from)))
            };
            let parts = match listing(cell, &known) {
                Listing::One => own_name()?,
                Listing::Doubtful => own_name().inspect(|_| doubtful.push(quoted(text)))?,
                Listing::Choice(parts) => {
                    if let Some((part, fault)) =
                        parts.iter().find_map(|part| Some((part, names::fault(part, Field::Machine)?)))
                    {
                        return refuse(&format!("lists {}, which {fault}", quoted(part)));
                    }
                    first_list.get_or_insert(cell);
                    parts
                }
                Listing::Together => {
                    return refuse(
                        "seems to need several machines at once or in turn; give each turn a row, keep only the machine that \
                         limits the work, or part them with commas if any will do. If it is one machine, list it in a table of machines",
                    );
                }
                Listing::Range => {
                    return refuse(
                        "seems to be a range; list each machine, or if it is one, put it in a table of machines",
                    );
                }
            };
            cells.insert(text.clone(), (parts, Vec::new()));
        }
        if let Some((row, text)) = first_list {
            let notice = format!(
                "a list such as {} in {} is read as a choice of machines, any one of which will do",
                quoted(text),
                table.place(*row)
            );
            if expects_lists { assembly.notices.routine(notice) } else { assembly.notices.assumed(notice) }
        }
        if !doubtful.is_empty() {
            assembly.notices.assumed(format!(
                "each of these is planned as one machine of its own, though it may list several: {}; if it does, give each machine a row",
                listed(doubtful)
            ));
        }
        Ok(Self { table, column, cells })
    }

    /// A row's machines. They are numbered in the order in which rows first name them.
    pub fn machines(&mut self, assembly: &mut Assembly, row: Row<'a>) -> Result<&[usize], InputError> {
        let cell = row.value(self.column.index).and_then(|cell| self.cells.get_mut(&*cell.text()));
        let Some((names, machines)) = cell else { return Ok(&[]) };
        for name in names.drain(..) {
            machines.push(assembly.machines.enter(&name, self.table, row)?);
        }
        Ok(machines)
    }
}

/// Each text of the rows that are planned, with the first that has it.
fn distinct_cells<'a>(
    table: &Table<'a>,
    column: &Column,
    steps: &Steps,
) -> Result<Vec<(Row<'a>, Cow<'a, str>)>, InputError> {
    let (mut seen, mut distinct) = (HashSet::new(), Vec::new());
    for (row, _) in table.records().zip(&steps.owners).filter(|(_, (_, step))| step.is_some()) {
        let Some(text) = table.sound_cell(row, column)?.filter(|cell| !cell.is_dash()).map(|cell| cell.text()) else {
            continue;
        };
        if seen.insert(text.clone()) {
            // Each operation may have a list of its own.
            let machines = (distinct.len() + 1).saturating_sub(limits::OPERATIONS);
            limits::within(machines, limits::MACHINES, "machines").map_err(|cause| table.error(row, cause))?;
            distinct.push((row, text));
        }
    }
    Ok(distinct)
}
