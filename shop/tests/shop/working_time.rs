//! `WorkingTime` against a calendar that is spelt out minute by minute.

use prolns_shop::{Instance, Job, Machine, Mode, Shifts, Time, WorkingTime};
use rand::Rng;

use crate::floors::{after_working, random_calendar, run, seeded, span, works};

fn ticks(minutes: u32) -> i64 {
    Time::whole_minutes(minutes).ticks()
}

fn stretches(machine: &Machine, minutes: std::ops::Range<u32>) -> Vec<std::ops::Range<i64>> {
    let open: Vec<u32> = minutes.filter(|&minute| works(machine, minute)).collect();
    open.chunk_by(|a, b| a + 1 == *b).map(|own| ticks(own[0])..ticks(own[own.len() - 1] + 1)).collect()
}

#[test]
fn every_answer_is_that_of_the_minutes() {
    for seed in 0..1500 {
        let rng = &mut seeded(seed);
        let machine = random_calendar(rng, "M");
        let calendars = [WorkingTime::of(&machine), WorkingTime::of(&machine).indexed()];
        for _ in 0..12 {
            // Some are past the index's last stretch, if the period is short.
            let time = rng.random_range(0..160) + if rng.random_bool(0.1) { 1950 } else { 0 };
            let work = rng.random_range(0..25);
            let fitted = run(&machine, time, work).map(|(start, end)| ticks(start)..ticks(end));
            let earlier = (0..time).rev().filter(|&minute| works(&machine, minute));
            let before = std::iter::once(time).chain(earlier).nth(work as usize).map(ticks);
            for calendar in &calendars {
                let asked = format!("{work} from {time} on {machine:?}");
                assert_eq!(calendar.run(ticks(time), ticks(work)), fitted, "{asked}");
                let after = after_working(&machine, time, work).map(ticks);
                assert_eq!(calendar.after_working(ticks(time), ticks(work)), after, "{asked}");
                assert_eq!(calendar.before_working(ticks(time), ticks(work)), before, "{asked}");
                let open: Vec<_> = calendar.open_within(ticks(time)..ticks(time + 3 * work)).collect();
                assert_eq!(open, stretches(&machine, time..time + 3 * work), "{asked}");
            }
        }
    }
}

#[test]
fn nothing_takes_longer_than_its_most_once_the_calendar_repeats() {
    let mut compared = 0;
    for seed in 0..1500 {
        let rng = &mut seeded(seed);
        let machine = random_calendar(rng, "M");
        let calendar = WorkingTime::of(&machine);
        let time = (calendar.regular_from() / ticks(1)) as u32 + rng.random_range(0..30);
        let (setup, minutes) = (rng.random_range(0..10), rng.random_range(0..15));
        if let Some((_, end)) = after_working(&machine, time, setup).and_then(|ready| run(&machine, ready, minutes)) {
            assert!(ticks(end - time) <= calendar.most_elapsed(ticks(setup), ticks(minutes)), "seed {seed}");
            compared += 1;
        }
    }
    assert!(compared > 1000);
}

#[test]
fn the_most_spans_that_are_too_short_are_not_walked_for_each_operation() {
    let short = || (0..49_999).map(|number| span(3 * number, 3 * number + 1));
    let mut machines = [(); 4].map(|()| Machine::new("M", 1.0));
    machines[0].closed = short().collect();
    (machines[1].closed, machines[1].unattended) = (short().collect(), true);
    let open = short().chain([span(149_995, 150_100)]).collect();
    machines[2].shifts = Some(Shifts::new(Time::whole_minutes(200_000), open));
    machines[3].shifts = Some(Shifts::new(Time::whole_minutes(3), vec![span(1, 3)]));
    machines[3].overtime = short().collect();
    for (mut machine, start) in machines.into_iter().zip([149_995, 149_995, 149_994, 0]) {
        machine.pauses = false;
        assert_eq!(WorkingTime::of(&machine).run(0, ticks(5)), Some(ticks(start)..ticks(start + 5)));
        let job = Job::new("J", vec![vec![Mode::new(0, Time::whole_minutes(5))]; 100_000]);
        Instance::new("crowded", vec![machine], vec![job], None).unwrap();
    }
}
