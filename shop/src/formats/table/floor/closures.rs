//! Downtime and overtime: spans that come once.

use super::one_off::Entry;
use super::spans::{SpanLists, merged, without};
use super::{Floor, Rules, count_spans};
use crate::notices::{Notices, listed, quoted};
use crate::{InputError, Machine, Span};

fn read(floor: &mut Floor, rules: &Rules, lists: &mut SpanLists) -> Result<(), InputError> {
    floor.with_table(rules, |reader, addressees, notices| {
        let (table, mut past, mut blank) = (&rules.table, None, None);
        for row in table.records() {
            let (machines, mut entry) = (addressees.of(row)?, Entry { reader, table, row, has_duration: true });
            let hours = rules.layout.hours.as_ref().and_then(|column| Some((column, row.value(column.index)?.text())));
            let spans = match hours {
                Some((column, text)) => entry.ranges(column, &text)?,
                None => Vec::from_iter(entry.span()?),
            };
            blank = blank.or(spans.is_empty().then_some(row));
            for span in spans {
                match entry.in_plan(span)? {
                    Some(span) => lists.add(machines.as_deref(), span).map_err(|cause| table.error(row, cause))?,
                    None => past = past.or(Some(row)),
                }
            }
        }
        let kind = rules.kind.name();
        if let Some(row) = past {
            notices.routine(format!("passed over {kind} that is over before the start, first in {}", table.place(row)));
        }
        if let Some(row) = blank.filter(|_| !rules.is_shared) {
            notices.assumed(format!(
                "a row with no times gives no {kind}, first {}; if it should, fill them in",
                table.place(row)
            ));
        }
        Ok(())
    })
}

pub(super) fn apply(
    floor: &mut Floor,
    downtime: &[&Rules],
    overtime: &[&Rules],
    machines: &mut [Machine],
) -> Result<(), InputError> {
    let (mut closed, mut extra) = (std::mem::take(&mut floor.downtime), SpanLists::new(machines.len()));
    downtime.iter().try_for_each(|rules| read(floor, rules, &mut closed))?;
    overtime.iter().try_for_each(|rules| read(floor, rules, &mut extra))?;
    let (closed, extra, mut total, mut thwarted) = (closed.merged(), extra.merged(), 0, Vec::new());
    for (index, machine) in machines.iter_mut().enumerate() {
        let lists = [&closed.common, &closed.own[index], &extra.common, &extra.own[index]];
        if lists.iter().all(|spans| spans.is_empty()) {
            continue;
        }
        count_spans(&mut total, machine, lists.iter().map(|spans| spans.len()).sum())?;
        let common = without(&closed.common, &extra.own[index]);
        machine.closed = merged([&machine.closed[..], &common, &closed.own[index]].concat());
        machine.overtime = merged([&machine.overtime[..], &extra.common, &extra.own[index]].concat());
        // A machine that is down while all others work overtime is no surprise.
        let is_cut = |spans: &[Span], holes: &[Span]| without(spans, holes) != spans;
        if is_cut(&extra.own[index], &machine.closed) || is_cut(&extra.common, &common) {
            thwarted.push(quoted(&machine.name));
        }
    }
    if !thwarted.is_empty() {
        floor.notices.assumed(format!(
            "some overtime falls in downtime, and is not worked, on {}; only overtime that names its machine overrides \
             downtime, and only downtime that is given for all",
            listed(thwarted)
        ));
    }
    Ok(())
}

/// Once the shifts are known.
pub(super) fn note_idle_overtime(machines: &[Machine], notices: &mut Notices) {
    let is_idle = |machine: &&Machine| machine.shifts.is_none() && !machine.overtime.is_empty();
    let names = listed(machines.iter().filter(is_idle).map(|machine| quoted(&machine.name)));
    if !names.is_empty() {
        notices.assumed(format!("these machines have overtime but no shifts, so they work around the clock anyway: {names}; give their shifts"));
    }
}
