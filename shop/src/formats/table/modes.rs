//! An operation's machines and times, and the times that may not be meant as any.

use super::assemble::Assembly;
use super::fields::{Field, words};
use super::records::Table;
use super::sheet::Row;
use super::steps::Step;
use super::titles::Column;
use crate::formats::Repeats;
use crate::notices::{listed, quoted};
use crate::{InputError, Mode, Time, limits};

/// So often "cannot" that a wide table is refused until a flag says which they mean.
const USUAL_SENTINELS: [f64; 6] = [0.0, 999.0, 9999.0, 99_999.0, 999_999.0, 9_999_999.0];
/// Resources that work with a machine, and not in its place.
const HELPERS: [&str; 13] = [
    "operator",
    "bediener",
    "labour",
    "labor",
    "crew",
    "worker",
    "staff",
    "person",
    "setter",
    "technician",
    "tool",
    "tooling",
    "fixture",
];
/// Work that is sent out does not queue as at one machine.
const OUTSIDE: [&str; 7] =
    ["external", "outside", "subcontract", "subcontractor", "subcontracting", "outsourced", "processing"];

/// A cell that gives a machine's time for a step.
pub(super) struct Choice<'a> {
    pub step: usize,
    pub machine: usize,
    pub row: Row<'a>,
    pub column: &'a Column,
    /// What the time is multiplied by, and the minutes that are then added.
    pub pieces: f64,
    pub setup: f64,
    pub power_kw: Option<f64>,
}

#[derive(Clone, Copy)]
struct Written {
    machine: u32,
    row: u32,
    /// `None` if `--not-eligible` names its number.
    duration: Option<Time>,
    /// The bare number in its cell, or NaN.
    number: f64,
    /// What it takes if its time proves to be a real 0.
    setup: Time,
    power_kw: Option<f64>,
}

pub(super) struct Choices {
    by_step: Vec<Vec<Written>>,
    is_wide: bool,
    size: limits::Tally,
}

impl Choices {
    pub fn new(steps: usize, is_wide: bool) -> Self {
        Self { by_step: vec![Vec::new(); steps], is_wide, size: limits::Tally::default() }
    }

    pub fn add(
        &mut self,
        assembly: &mut Assembly,
        table: &Table,
        Choice { step, machine, row, column, pieces, setup, power_kw }: Choice,
    ) -> Result<(), InputError> {
        let options = assembly.options;
        let number = row.value(column.index).and_then(|cell| assembly.reader.bare_number(cell)).unwrap_or(f64::NAN);
        let mut written = Written {
            machine: machine as u32,
            row: row.number as u32,
            duration: None,
            number,
            setup: Time::ZERO,
            power_kw,
        };
        if options.not_eligible.contains(&number) || (self.is_wide && number == f64::INFINITY) {
            // A long table has it kept for now, in case the operation has no other machine.
            written.setup = Time::from_minutes(setup).unwrap_or_default();
            self.by_step[step].extend(Some(written).filter(|_| !self.is_wide));
            return Ok(());
        } else if self.is_wide && !options.literal_times && USUAL_SENTINELS.contains(&number) {
            let cure = format!(
                "give --not-eligible {number} if the machine cannot do it, or --literal-times if it is the time"
            );
            return Err(table.error(row, format!("{number} under {} is ambiguous; {cure}", column.quoted())));
        }
        let minutes = setup + pieces * assembly.value(Field::Minutes, column, table, row)?.unwrap_or_default();
        written.duration =
            Some(assembly.rounding.time(minutes).map_err(|cause| table.error(row, format!("the time {cause}")))?);
        self.by_step[step].push(written);
        self.size.add(0, 1).map_err(|cause| table.error(row, cause))
    }

    pub fn finish(
        mut self,
        assembly: &mut Assembly,
        table: &Table,
        steps: Vec<Step>,
    ) -> Result<Vec<(Step, Vec<Mode>)>, InputError> {
        for (step, choices) in steps.iter().zip(&mut self.by_step) {
            // In a long table, a step's only time of 0 is no way of saying "cannot".
            let is_instant = matches!(choices[..], [Written { number: 0.0, .. }]);
            choices
                .iter_mut()
                .filter(|_| is_instant)
                .for_each(|only| only.duration = only.duration.or(Some(only.setup)));
            choices.retain(|choice| choice.duration.is_some());
            if choices.is_empty() {
                let row = table.record(step.records[0] as usize);
                return Err(
                    table.error(row, format!("{} has no machine; give it a time on at least one", step.name(assembly)))
                );
            }
        }
        if !assembly.options.literal_times {
            self.note_sentinels(assembly, table);
            self.note_instant_work(assembly, &steps);
        }
        let mut repeats = Repeats::default();
        let operations = steps.into_iter().zip(self.by_step).map(|(step, choices)| {
            let mode = |choice: &Written| {
                let mode = Mode::new(choice.machine as usize, choice.duration.unwrap_or_default());
                choice.power_kw.map_or(mode, |kw| mode.with_power_kw(kw))
            };
            let mut modes: Vec<Mode> = choices.iter().map(mode).collect();
            repeats.merge(&mut modes, || {
                format!("{}, {}", table.sheet.place(choices[0].row as usize), step.name(assembly))
            });
            (step, modes)
        });
        let operations = operations.collect();
        repeats.report(assembly.notices);
        Ok(operations)
    }

    /// A 0 beside real times, or a huge round number that never stands alone, may mean "cannot".
    fn note_sentinels(&self, assembly: &mut Assembly, table: &Table) {
        let numbers = || self.by_step.iter().flatten().map(|choice| choice.number);
        let most = numbers().fold(0.0, f64::max);
        let (next, count) = (
            numbers().filter(|&number| number < most).fold(0.0, f64::max),
            numbers().filter(|&number| number == most).count(),
        );
        let digits = most.to_string();
        let is_round = digits.trim_end_matches('0').len() == 1
            && (most >= 1000.0 || (most >= 2.0 * next && digits.starts_with('1') && count > 1));
        let is_repeated = digits.bytes().all(|digit| digit == digits.as_bytes()[0])
            && (most >= 999.0 || (most >= 2.0 * next && count > 1));
        let is_suspect = most >= 99.0 && (is_round || is_repeated || most >= 20.0 * next);
        for suspect in [0.0].into_iter().chain(is_suspect.then_some(most)) {
            let is_it = |choice: &&Written| choice.number == suspect;
            let mut holders = self.by_step.iter().filter_map(|choices| Some((choices.iter().find(is_it)?, choices)));
            let has_other = |choices: &Vec<Written>| choices.iter().any(|choice| choice.number != suspect);
            let never_alone = suspect == 0.0 || holders.clone().all(|(_, choices)| has_other(choices));
            if let Some((choice, _)) = holders.find(|(_, choices)| has_other(choices)).filter(|_| never_alone) {
                assembly.notices.assumed(format!(
                    "{suspect} is read as a real time, first for {} in {}; if it means that the machine cannot do the \
                     operation, give --not-eligible {suspect}, and if not, --literal-times",
                    assembly.machines.name(choice.machine as usize),
                    table.sheet.place(choice.row as usize)
                ));
            }
        }
    }

    fn note_instant_work(&self, assembly: &mut Assembly, steps: &[Step]) {
        let is_instant =
            |(_, choices): &(&Step, &Vec<Written>)| choices.iter().all(|choice| choice.duration == Some(Time::ZERO));
        let instant = listed(steps.iter().zip(&self.by_step).filter(is_instant).map(|(step, _)| step.name(assembly)));
        if !instant.is_empty() {
            assembly.notices.assumed(format!(
                "these are planned to take no time at all: {instant}; if a time is missing, fill it in"
            ));
        }
    }
}

pub(super) fn is_helper(name: &str) -> bool {
    words(name).iter().any(|word| HELPERS.contains(&word.trim_end_matches(char::is_numeric)))
}

/// Tells of resources that are planned as machines, and seem to be something else.
pub(super) fn note_odd_resources(assembly: &mut Assembly, powers: &[f64], operations: &[(Step, Vec<Mode>)]) {
    let machines = &assembly.machines;
    let is_helper: Vec<bool> =
        powers.iter().zip(&machines.names).map(|(&power, name)| power == 0.0 || is_helper(name)).collect();
    let is_outside = |&machine: &usize| {
        let words = words(&machines.names[machine]);
        !words.is_empty() && words != ["processing"] && words.iter().all(|word| OUTSIDE.contains(&&**word))
    };
    let mut mixed = operations.iter().filter_map(|(step, modes)| {
        let [helper, machine] = [true, false].map(|wanted| modes.iter().find(|mode| is_helper[mode.machine] == wanted));
        Some((step, helper?.machine, machine?.machine))
    });
    let outside = listed((0..powers.len()).filter(is_outside).map(|machine| machines.name(machine)));
    if let Some((step, helper, machine)) = mixed.next() {
        let notice = format!(
            "for {}{}, {} {} is an alternative to {}, so the plan may run the operation on it alone, with too little \
             carbon; if both are needed at once, keep only the machine's row",
            step.name(assembly),
            Some(mixed.count()).filter(|&more| more > 0).map(|more| format!(" and {more} more")).unwrap_or_default(),
            if powers[helper] == 0.0 { "a resource with no power," } else { "what seems a person or a tool," },
            quoted(&machines.names[helper]) + ",",
            machines.name(machine),
        );
        assembly.notices.assumed(notice);
    }
    if !outside.is_empty() {
        assembly
            .notices
            .assumed(format!("work that is sent out is planned one operation at a time, as on any machine: {outside}"));
    }
}
