//! The checker on calendars, set-ups and waits.

use prolns_shop::{Instance, Job, Machine, Mode, Placement, Shifts, Span, Time, check_with_excuses};
use rand::Rng;

use crate::floors::{EXAMPLE, after_working, bare, end_from, random_floor, seeded, span, whole, with_figures};
use crate::read;

/// The excuses or the fault, for the example with one change and these times on the mill and in the oven.
fn judged(change: (&str, &str), [mill, oven]: [[f64; 2]; 2], now: Option<f64>) -> Result<Vec<String>, String> {
    let instance = read(EXAMPLE.replacen(change.0, change.1, 1)).unwrap().instance;
    let rows =
        vec![Placement::new("J1", 1, "Mill", mill[0], mill[1]), Placement::new("J1", 2, "Oven", oven[0], oven[1])];
    let mut schedule = bare(&instance, rows);
    schedule.replanned_at = now;
    check_with_excuses(&instance, &schedule).map(|(_, excuses)| excuses).map_err(|fault| fault.to_string())
}

const EARLIEST: [[f64; 2]; 2] = [[35.0, 325.0], [325.0, 415.0]];
const AS_IT_IS: (&str, &str) = ("", "");

#[test]
fn a_pause_draws_nothing_and_the_last_wait_counts_for_lateness_alone() {
    let rows = vec![Placement::new("J1", 1, "Mill", 35.0, 325.0), Placement::new("J1", 2, "Oven", 325.0, 415.0)];
    let figures = with_figures(&read(EXAMPLE).unwrap().instance, rows).unwrap().figures;
    assert_eq!((figures.energy_kwh, figures.tardiness_penalty, figures.makespan), (65.0 + 90.0, 3.5, 415.0));
}

#[test]
fn every_kind_of_fault_is_found() {
    let oven = [2000.0, 2090.0];
    for (change, times, wanted) in [
        (AS_IT_IS, [[34.999, 324.999], oven], "34.999 working minutes for a set-up of 35 from \"steel\" to \"brass\""),
        (AS_IT_IS, [[35.0, 295.0], oven], "in which \"Mill\" works 230 minutes, but takes 260"),
        (AS_IT_IS, [[269.999, 530.0], oven], "starts at 269.999, when \"Mill\" is not working"),
        (AS_IT_IS, [[340.0, 600.001], oven], "ends at 600.001, after \"Mill\" has stopped working"),
        (("false", "false, \"closed\": [[400, 410]]"), [EARLIEST[0], [325.0, 425.0]], "may not pause"),
        (("false", "false, \"unattended\": true, \"closed\": [[414, 420]]"), EARLIEST, "works 89 minutes"),
        (("\"brass\",", "\"brass\", \"wait_after\": 0.001,"), EARLIEST, "before its job's wait ends at 325.001"),
        (("15,", "15, \"available_from\": 1,"), EARLIEST, "34 working minutes for a set-up"),
    ] {
        let fault = judged(change, times, None).unwrap_err();
        assert!(fault.contains(wanted), "{fault:?} does not say {wanted:?}");
    }
}

#[test]
fn times_need_not_be_whole_ticks() {
    let later = |by: f64| EARLIEST.map(|times| times.map(|time| time + by));
    for by in [1.0 / 3.0, 1e-7, -1e-7] {
        assert_eq!(judged(AS_IT_IS, later(by), None), Ok(Vec::new()));
    }
    for by in [-1e-5, -1e300, 1e300] {
        assert!(judged(AS_IT_IS, later(by), None).is_err());
    }
}

#[test]
fn history_is_excused_but_what_is_still_to_run_must_keep_to_the_calendar() {
    let breakdown = ("[[1440, 1560]]", "[[100, 150]]");
    for (change, now) in [(breakdown, 325.0), (breakdown, 150.0), (("35}", "50}"), 36.0)] {
        assert!(judged(change, EARLIEST, Some(now)).unwrap()[0].contains("only because it was planned again"));
        assert!(judged(change, EARLIEST, Some(35.0)).is_err());
    }
    assert!(judged(breakdown, EARLIEST, Some(100.0)).is_err());
    assert_eq!(judged(breakdown, [[35.0, 375.0], [375.0, 465.0]], Some(100.0)), Ok(Vec::new()));
    assert!(judged(AS_IT_IS, [[35.0, 294.0], EARLIEST[1]], Some(400.0)).is_err());
}

/// The rules, one minute at a time.
fn is_valid(instance: &Instance, rows: &[Placement]) -> bool {
    let job = |row: &Placement| instance.jobs().iter().find(|job| job.name == row.job).unwrap();
    let follows_its_job = |row: &Placement| {
        let before = rows.iter().find(|other| other.job == row.job && other.operation + 1 == row.operation);
        row.start
            >= before.map_or(job(row).release.minutes(), |own| {
                own.end + job(row).operations[own.operation - 1].wait_after.minutes()
            })
    };
    let suits = |(index, machine): (usize, &Machine)| {
        let mut lane: Vec<_> = rows.iter().filter(|row| row.machine == machine.name).collect();
        lane.sort_by_key(|row| (row.start as u32, row.end as u32));
        let mut family = machine.setups.as_ref().and_then(|setups| setups.initial.as_deref());
        let (mut free, mut since) = (whole(machine.available_from), whole(machine.available_from));
        lane.into_iter().all(|row| {
            let operation = &job(row).operations[row.operation - 1];
            let minutes = whole(operation.mode_on(index).unwrap().duration);
            let (start, end, own) = (row.start as u32, row.end as u32, operation.family.as_str());
            let setup = machine.setups.as_ref().zip(family).map_or(0, |(setups, old)| whole(setups.between(old, own)));
            let is_set_up = minutes == 0 || after_working(machine, since, setup).is_some_and(|ready| ready <= start);
            (family, since) = if minutes == 0 { (family, since) } else { (Some(own), end) };
            std::mem::replace(&mut free, end) <= start && is_set_up && end_from(machine, start, minutes) == Some(end)
        })
    };
    rows.iter().all(follows_its_job) && instance.machines().iter().enumerate().all(suits)
}

#[test]
fn a_moved_operation_passes_exactly_if_the_minutes_allow_it() {
    let mut verdicts = [0, 0];
    for seed in 0..600 {
        let rng = &mut seeded(seed);
        let (instance, schedule) = random_floor(rng);
        for _ in 0..20 {
            let mut rows = schedule.operations.clone();
            let row = &mut rows[rng.random_range(0..schedule.operations.len())];
            let by = f64::from(rng.random_range(-3..=3));
            row.start = (row.start + by).max(0.0);
            row.end = (row.end + if rng.random_bool(0.7) { by } else { rng.random_range(-3..=3).into() }).max(0.0);
            let (wanted, verdict) = (is_valid(&instance, &rows), with_figures(&instance, rows));
            assert_eq!(verdict.is_ok(), wanted, "seed {seed}: {verdict:?}");
            verdicts[usize::from(wanted)] += 1;
        }
    }
    assert!(verdicts.iter().all(|&count| count > 2000), "{verdicts:?}");
}

#[test]
fn its_time_follows_the_spans_and_not_the_minutes() {
    let assert_exact = |shifts: Shifts, closed: Vec<Span>, minutes: f64, times: Vec<(f64, f64)>| {
        let mut machine = Machine::new("M", 1.0);
        (machine.shifts, machine.closed) = (Some(shifts), closed);
        let job = Job::new("J", vec![vec![Mode::new(0, Time::from_minutes(minutes).unwrap())]; times.len()]);
        let instance = Instance::new("sparse", vec![machine], vec![job], None).unwrap();
        let row = |(number, (start, end))| Placement::new("J", number, "M", start, end);
        let mut rows: Vec<_> = (1..).zip(times).map(row).collect();
        with_figures(&instance, rows.clone()).unwrap();
        rows.last_mut().unwrap().end -= 0.001;
        assert!(with_figures(&instance, rows).unwrap_err().contains("but takes"));
    };
    let shifts = |period: u32, open: Span| Shifts::new(Time::whole_minutes(period), vec![open]);
    assert_exact(shifts(525_600, span(0, 1)), Vec::new(), 1e6, vec![(0.0, 999_999.0 * 525_600.0 + 1.0)]);
    let half_a_minute = Span::new(Time::ZERO, Time::from_minutes(0.5).unwrap());
    assert_exact(shifts(1, half_a_minute), Vec::new(), 1e9, vec![(0.0, 2e9 - 0.5)]);
    let closed = (0..49_999).map(|number| span(4 * number + 1, 4 * number + 2)).collect();
    let times = (0..100_000).map(|number| (f64::from(2 * number), f64::from(2 * number + 1))).collect();
    assert_exact(shifts(2, span(0, 1)), closed, 1.0, times);
}
