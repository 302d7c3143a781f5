//! From the park to the instance's machines, without their calendars and set-ups.

use prolns_shop::notices::{listed, quoted};
use prolns_shop::{Answer, InputError, Job, Machine, Setups, Time};

use super::park::Park;
use crate::inquiry::Inquiry;
use crate::table::{Entry, Field};
use crate::values::Dimension;

/// By machine, whether some operation takes time on it.
pub fn are_busy(machine_count: usize, jobs: &[Job]) -> Vec<bool> {
    let mut are_busy = vec![false; machine_count];
    let modes = jobs.iter().flat_map(|job| &job.operations).flat_map(|operation| &operation.modes);
    modes.for_each(|mode| are_busy[mode.machine] |= mode.duration > Time::ZERO);
    are_busy
}

pub fn build(park: &Park, jobs: &[Job], inquiry: &Inquiry) -> Result<Vec<Machine>, InputError> {
    let (mut machines, mut powerless) = (Vec::new(), Vec::new());
    for (index, is_busy) in are_busy(park.owners.len(), jobs).into_iter().enumerate() {
        let (centre, mut machine) = (park.centre_of(index), Machine::new(park.name_of(index), 0.0));
        let get = |field| centre.facts.get(field);
        let amount = |field, dimension| get(field).map(|entry: Entry| entry.amount(dimension)).transpose();
        let power = amount(Field::Power, Dimension::Power)?;
        powerless.extend((power.is_none() && is_busy && machine.name == centre.name).then(|| quoted(&centre.name)));
        machine.power_kw = power.or(inquiry.options.power_kw.filter(|_| is_busy)).unwrap_or(0.0);
        machine.idle_kw = amount(Field::Idle, Dimension::Power)?.unwrap_or(0.0);
        machine.carbon_kg_per_kwh = amount(Field::Intensity, Dimension::Intensity)?;
        if let Some(idle) = get(Field::Idle)
            .filter(|own| own.column.unit.size.is_none() && machine.idle_kw > machine.power_kw && is_busy)
        {
            idle.ask_unit(&["W", "kW"], None);
        }
        if let Some(entry) = get(Field::OffAfter).filter(|entry| !entry.cell.says_never()) {
            machine.off_after = Some(entry.time(entry.length()?.minutes)?);
        }
        if let Some(entry) = get(Field::Available) {
            machine.available_from = entry.time(entry.when()?.map_or(0.0, |when| when.from.max(0.0)))?;
        }
        machine.pauses = get(Field::Pauses).map_or(Ok(true), Entry::truth)?;
        machine.unattended = get(Field::Unattended).map_or(Ok(false), Entry::truth)?;
        if let Some(entry) = get(Field::InitialFamily) {
            machine.setups.insert(Setups::default()).initial = Some(entry.name()?.into());
        }
        machines.push(machine);
    }
    if !powerless.is_empty() {
        let names = listed(powerless);
        inquiry.mark_used("power-kw");
        match inquiry.options.power_kw {
            Some(kw) => inquiry.remark(format!("these machines draw the {kw} kW of --power-kw: {names}")),
            None => inquiry.ask("power", || {
                let text =
                    format!("these machines have no power: {names}. If you add no column power_kw, what do they draw?");
                (String::new(), text, vec![Answer::new("power-kw", 10, "with your own number of kilowatts")])
            }),
        }
    }
    Ok(machines)
}
