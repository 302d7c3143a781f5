//! Each operation's family, and the wait that follows it.

use super::assemble::Assembly;
use super::fields::Field;
use super::records::Table;
use super::steps::Steps;
use crate::InputError;
use crate::notices::listed;

pub(super) fn read(assembly: &mut Assembly, table: &Table, steps: &mut Steps) -> Result<(), InputError> {
    if !assembly.given.contains(&Field::Family) && !table.has(Field::Wait) {
        return Ok(());
    }
    let of_jobs = only_families(assembly, table, steps)?;
    let (mut torn_families, mut torn_waits) = (Vec::new(), Vec::new());
    for (index, step) in steps.steps.iter_mut().enumerate() {
        let (mut families, mut waits) = (Vec::new(), Vec::new());
        for row in step.records.iter().map(|&record| table.record(record as usize)) {
            families.extend(assembly.family(Field::Family, table, row)?);
            if let Some(minutes) = assembly.floor_value(Field::Wait, table, row)? {
                waits.push(
                    assembly.rounding.time(minutes).map_err(|cause| table.error(row, format!("the wait {cause}")))?,
                );
            }
        }
        torn_families.extend(families.iter().any(|family| *family != families[0]).then_some(index));
        torn_waits.extend(waits.iter().any(|wait| *wait != waits[0]).then_some(index));
        let ordered = assembly.jobs.get(step.job, Field::Family).map(|family| family as usize);
        let family = families.first().copied().or(ordered).or(of_jobs[step.job]);
        let name = family.map_or("", |family| &assembly.families.names[family]);
        (step.family, step.wait_after) = (name.into(), waits.into_iter().max().unwrap_or_default());
    }
    for (torn, what) in [(torn_families, "family, and the first"), (torn_waits, "wait, and the longest")] {
        let names = listed(torn.iter().map(|&index| steps.steps[index].name(assembly)));
        if !names.is_empty() {
            assembly.notices.unmodelled(format!(
                "the rows of these differ in their {what} holds on every machine: {names}; make them agree"
            ));
        }
    }
    Ok(())
}

/// For each job, its family if its rows name just one. That may stand on a row that is done.
fn only_families(assembly: &mut Assembly, table: &Table, steps: &Steps) -> Result<Vec<Option<usize>>, InputError> {
    let mut found = vec![None::<(usize, bool)>; assembly.jobs.names.len()];
    for (job, row) in steps.rows_with_jobs(table) {
        if !assembly.orders_over.contains_key(&job)
            && let Some(family) = assembly.family(Field::Family, table, row)?
        {
            let (first, varies) = found[job].get_or_insert((family, false));
            *varies |= *first != family;
        }
    }
    Ok(found.into_iter().map(|own| own.filter(|(_, varies)| !varies).map(|(family, _)| family)).collect())
}
