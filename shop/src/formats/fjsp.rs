//! The classic FJSP text format.
//!
//! The first line holds the numbers of jobs and machines, and perhaps the mean flexibility. Each job
//! is then its number of operations and, for each, its number of machines and a pair of machine id
//! and minutes for each machine.

use super::numbers::{Numbers, tokens};
use super::{ReadOptions, Repeats};
use crate::notices::Notices;
use crate::{InputError, Instance, Mode, Operation, limits};

pub(super) fn parse(
    text: &str,
    name: &str,
    options: &ReadOptions,
    notices: &mut Notices,
) -> Result<Instance, InputError> {
    // The mean flexibility follows from the jobs. It is there if the first line has just three numbers.
    let head: Vec<usize> = tokens(text).take(4).map(|(line, _)| line).collect();
    let has_flexibility = matches!(head[..], [first, _, third, fourth] if first == third && third != fourth);
    let mut numbers = Numbers::new(tokens(text));
    let job_count = numbers.count(1, limits::OPERATIONS, || "the number of jobs".into())?;
    let machine_count = numbers.count(1, limits::MACHINES, || "the number of machines".into())?;
    numbers.skip_on_this_line(|word| {
        (has_flexibility || word.contains('.')) && word.replace(',', ".").parse::<f64>().is_ok()
    });

    let mut routings = read_routings(&mut numbers, job_count, machine_count, notices)?;
    numbers.finish(job_count)?;
    let first_machine = first_machine(&routings, machine_count, options.first_machine, notices)?;
    routings.iter_mut().flatten().flatten().for_each(|mode| mode.machine -= first_machine);
    numbers.rounding.report(notices);
    notices.assumed(options.extension.note());
    options.extension.apply(name, machine_count, routings)
}

fn read_routings(
    numbers: &mut Numbers,
    job_count: usize,
    machine_count: usize,
    notices: &mut Notices,
) -> Result<Vec<Vec<Operation>>, InputError> {
    let (mut routings, mut repeats, mut size) = (Vec::new(), Repeats::default(), limits::Tally::default());
    for job in 1..=job_count {
        let mut routing = Vec::new();
        for number in 1..=numbers.count(1, limits::OPERATIONS, || format!("job {job}'s number of operations"))? {
            let place = || format!("job {job} operation {number}");
            let choices = numbers.count(0, limits::MACHINES, || format!("the number of machines of {}", place()))?;
            if choices == 0 {
                return Err(numbers.error(format!("{} has no machine; list at least one", place())));
            }
            size.add(1, choices).map_err(|cause| numbers.error(cause))?;
            let mut modes = Operation::new();
            for _ in 0..choices {
                let machine = numbers.count(0, machine_count, || format!("the machine of {}", place()))?;
                modes.push(Mode::new(machine, numbers.time(|| format!("the time of {}", place()))?));
            }
            repeats.merge(&mut modes, place);
            routing.push(modes);
        }
        routings.push(routing);
    }
    repeats.report(notices);
    Ok(routings)
}

fn first_machine(
    routings: &[Vec<Operation>],
    machine_count: usize,
    stated: Option<usize>,
    notices: &mut Notices,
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
            notices.assumed("the machine ids could count from 0 or 1; assumed 1 (--first-machine 0 says otherwise)");
            Ok(1)
        }
        (_, _, Some(first)) => refuse(format!("they do not count from {first}; leave out --first-machine")),
    }
}
