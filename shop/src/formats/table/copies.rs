//! A machine with a capacity becomes that many identical machines.

use std::ops::Range;

use super::assemble::Assembly;
use super::fields::Field;
use super::steps::Step;
use crate::notices::{listed, quoted};
use crate::{InputError, Machine, Mode, limits};

/// From here on a capacity is as likely to be hours a day or pieces a load.
const DOUBTFUL: usize = 8;

/// For each machine of the tables, the places of its copies in the instance.
pub(super) struct Copies(pub Vec<Range<usize>>);

impl Copies {
    pub fn count(assembly: &mut Assembly) -> Result<Self, InputError> {
        let (register, mut places) = (&assembly.machines, Vec::<Range<usize>>::new());
        for (index, name) in register.names.iter().enumerate() {
            let refuse = |cause: String| InputError::new(register.place_of(index, Field::Capacity), cause);
            let count = register.get(index, Field::Capacity).map_or(1, |count| count as usize);
            let first = places.last().map_or(0, |before| before.end);
            if first + count > limits::MACHINES {
                return Err(refuse(format!(
                    "with their capacities the machines are past the limit of {}; a capacity is a number of identical \
                     machines, so if the column holds something else, give --ignore-column TITLE",
                    limits::MACHINES
                )));
            } else if let Some(taken) =
                (1..count).map(|copy| copy_name(name, copy)).find(|own| register.find(own).is_some())
            {
                return Err(refuse(format!(
                    "a copy of {} would be called {}, as another machine is; rename that one",
                    quoted(name),
                    quoted(taken)
                )));
            }
            places.push(first..first + count);
        }
        let several = || register.names.iter().zip(&places).filter(|(_, own)| own.len() > 1);
        let shown = listed(several().map(|(name, own)| {
            format!("{} as {} (up to {})", quoted(name), own.len(), quoted(copy_name(name, own.len() - 1)))
        }));
        let text = format!("a capacity is a number of identical machines: planned {shown}");
        if several().any(|(_, own)| own.len() >= DOUBTFUL) {
            assembly.notices.assumed(format!("{text}; if it is hours or pieces, give --ignore-column TITLE"));
        } else if !shown.is_empty() {
            assembly.notices.routine(text);
        }
        Ok(Self(places))
    }

    pub fn of_machines(&self, machines: Vec<Machine>) -> Vec<Machine> {
        let copies = machines.iter().zip(&self.0).flat_map(|(machine, places)| {
            (0..places.len()).map(|copy| Machine { name: copy_name(&machine.name, copy), ..machine.clone() })
        });
        copies.collect()
    }

    /// Lets each operation use any copy of its machines.
    pub fn spread(&self, operations: &mut [(Step, Vec<Mode>)]) -> Result<(), InputError> {
        if self.0.iter().all(|places| places.len() == 1) {
            return Ok(());
        }
        let choices = operations.iter().flat_map(|(_, modes)| modes).map(|mode| self.0[mode.machine].len()).sum();
        limits::within(choices, limits::MODES, "machine choices, with each machine counted by its capacity")
            .map_err(|cause| InputError::new("", cause))?;
        for (_, modes) in operations {
            let on_copies = |&mode: &Mode| {
                self.0[mode.machine].clone().map(move |machine| {
                    let mut copy = mode;
                    copy.machine = machine;
                    copy
                })
            };
            *modes = modes.iter().flat_map(on_copies).collect();
        }
        Ok(())
    }
}

/// The first keeps the name, so that an earlier plan still fits when a capacity changes.
fn copy_name(name: &str, copy: usize) -> String {
    if copy == 0 { name.into() } else { format!("{name} #{}", copy + 1) }
}
