//! The classic FJSP text format.
//!
//! The first line holds the numbers of jobs and machines, and perhaps the mean flexibility. Each job
//! is then its number of operations and, for each, its number of machines and a pair of machine id
//! and minutes for each machine.

use std::iter::Peekable;

use super::{ReadOptions, Reading};
use crate::{InputError, Mode, Operation, Time, limits};

/// A word and its line number.
type Token<'a> = (usize, &'a str);

struct Numbers<'a, I: Iterator<Item = Token<'a>>> {
    tokens: Peekable<I>,
    line: usize,
}

impl<'a, I: Iterator<Item = Token<'a>>> Numbers<'a, I> {
    fn error(&self, cause: String) -> InputError {
        InputError::new(format!("line {}", self.line), cause)
    }

    fn number(&mut self, what: impl Fn() -> String) -> Result<f64, InputError> {
        let Some((line, word)) = self.tokens.next() else {
            return Err(self.error(format!("the file ends before {}; check that it is whole", what())));
        };
        self.line = line;
        word.parse().map_err(|_| {
            let word: String = word.chars().take(40).collect();
            self.error(format!("expected {}, found {word:?}; give FJSP text or instance JSON", what()))
        })
    }

    fn count(&mut self, least: usize, most: usize, what: impl Fn() -> String) -> Result<usize, InputError> {
        let value = self.number(&what)?;
        if value.fract() == 0.0 && (least as f64..=most as f64).contains(&value) {
            return Ok(value as usize);
        }
        Err(self.error(format!("{} is {value}; give a whole number from {least} to {most}", what())))
    }

    fn more_on_this_line(&mut self) -> bool {
        self.tokens.peek().is_some_and(|(line, _)| *line == self.line)
    }
}

fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let line_end = if text.contains('\n') { '\n' } else { '\r' };
    (1..).zip(text.split(line_end)).flat_map(|(number, line)| {
        let content = line.split('#').next().unwrap_or_default();
        // U+001A is the end-of-file mark of DOS.
        content.split(|c: char| c.is_whitespace() || c == '\u{1a}').filter(|w| !w.is_empty()).map(move |w| (number, w))
    })
}

pub(super) fn parse(text: &str, name: &str, options: &ReadOptions) -> Result<Reading, InputError> {
    let mut numbers = Numbers { tokens: tokens(text).peekable(), line: 1 };
    let job_count = numbers.count(1, limits::OPERATIONS, || "the number of jobs".into())?;
    let machine_count = numbers.count(1, limits::MACHINES, || "the number of machines".into())?;
    if numbers.more_on_this_line() {
        // The mean flexibility follows from the jobs, and may have a decimal comma.
        numbers.tokens.next_if(|(_, word)| word.replace(',', ".").parse::<f64>().is_ok());
    }

    let mut notes = Vec::new();
    let mut routings = read_routings(&mut numbers, job_count, machine_count, &mut notes)?;
    if let Some((line, _)) = numbers.tokens.peek() {
        let cause = format!(
            "numbers are left over after the last of {job_count} jobs; correct the header or remove them \
             (set-up times are not modelled)"
        );
        return Err(InputError::new(format!("line {line}"), cause));
    }

    let first_machine = first_machine(&routings, machine_count, options.first_machine, &mut notes)?;
    routings.iter_mut().flatten().flatten().for_each(|mode| mode.machine -= first_machine);
    notes.push(format!("FJSP text has no powers or due dates; drew them with seed {}", options.extension.seed));
    Ok(Reading { instance: options.extension.apply(name, machine_count, routings)?, notes })
}

fn read_routings<'a>(
    numbers: &mut Numbers<'a, impl Iterator<Item = Token<'a>>>,
    job_count: usize,
    machine_count: usize,
    notes: &mut Vec<String>,
) -> Result<Vec<Vec<Operation>>, InputError> {
    let mut routings = Vec::new();
    let (mut operations, mut choices, mut repeats, mut rounded) = (0, 0, 0, 0);
    let mut first_repeat = None;
    for job in 1..=job_count {
        let mut routing = Vec::new();
        for number in 1..=numbers.count(1, limits::OPERATIONS, || format!("job {job}'s number of operations"))? {
            let part = |what: &str| format!("the {what} of job {job} operation {number}");
            let mut modes = Operation::new();
            for _ in 0..numbers.count(1, limits::MACHINES, || part("number of machines"))? {
                let machine = numbers.count(0, machine_count, || part("machine"))?;
                let minutes = numbers.number(|| part("time"))?;
                let duration =
                    Time::from_minutes(minutes).map_err(|cause| numbers.error(format!("{} {cause}", part("time"))))?;
                rounded += usize::from((duration.minutes() - minutes).abs() > 1e-7);
                choices += 1;
                if let Some(listed) = modes.iter_mut().find(|mode| mode.machine == machine) {
                    listed.duration = listed.duration.min(duration);
                    repeats += 1;
                    first_repeat.get_or_insert((job, number));
                } else {
                    modes.push(Mode::new(machine, duration));
                }
            }
            operations += 1;
            if operations > limits::OPERATIONS || choices > limits::MODES {
                let (operations, choices) = (limits::OPERATIONS, limits::MODES);
                return Err(numbers.error(format!(
                    "past the limit of {operations} operations or {choices} machine choices; split the instance"
                )));
            }
            routing.push(modes);
        }
        routings.push(routing);
    }
    if let Some((job, number)) = first_repeat {
        notes.push(format!(
            "a machine is listed twice in an operation ({repeats} in all, first in job {job} operation {number}); \
             kept the shorter time"
        ));
    }
    if rounded > 0 {
        notes.push(format!("rounded {rounded} times to a thousandth of a minute"));
    }
    Ok(routings)
}

fn first_machine(
    routings: &[Vec<Operation>],
    machine_count: usize,
    stated: Option<usize>,
    notes: &mut Vec<String>,
) -> Result<usize, InputError> {
    let uses = |id: usize| routings.iter().flatten().flatten().any(|mode| mode.machine == id);
    let refuse = |cause: String| Err(InputError::new("machine ids", cause));
    match (uses(0), uses(machine_count), stated) {
        (true, true, _) => {
            refuse(format!("both 0 and {machine_count} occur among {machine_count} machines; correct the header"))
        }
        (true, _, None) | (_, false, Some(0)) => Ok(0),
        (_, true, None) | (false, _, Some(1)) => Ok(1),
        (false, false, None) => {
            notes.push("the machine ids could count from 0 or 1; assumed 1 (--first-machine 0 says otherwise)".into());
            Ok(1)
        }
        (_, _, Some(first)) => refuse(format!("they do not count from {first}; leave out --first-machine")),
    }
}
