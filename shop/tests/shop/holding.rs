//! Holding the next hours of a plan as they were.

use prolns_shop::{Instance, Placement, Replan, Schedule, Time, check};
use rand::Rng;

use crate::floor_replanning::{assert_valid_unexcused, finished, in_order, replanned};
use crate::floors::{random_floor, seeded, span, with_figures};
use crate::read;

fn held(instance: &Instance, earlier: &Schedule, now: u32, until: u32) -> Result<Replan, String> {
    Ok(replanned(instance, earlier, now)?.holding(Time::whole_minutes(until)).unwrap())
}

fn before(schedule: &Schedule, until: u32) -> Vec<(String, usize, String, f64, f64)> {
    let rows = in_order(schedule).into_iter().filter(|row| row.start < until.into());
    rows.map(|row| (row.job, row.operation, row.machine, row.start, row.end)).collect()
}

#[test]
fn on_an_unchanged_floor_the_held_hours_are_as_they_were_whatever_follows() {
    let mut kept = 0;
    for seed in 0..1500 {
        let rng = &mut seeded(seed);
        let (instance, earlier) = random_floor(rng);
        let now = rng.random_range(0..30);
        let until = now + rng.random_range(1..40);
        let replan = held(&instance, &earlier, now, until).unwrap();
        assert!(replan.notes().iter().all(|note| note.contains("under way")), "seed {seed}: {:?}", replan.notes());
        let as_before = replan.rest().map(|rest| with_figures(rest, replan.hint().to_vec()));
        let as_before = replan.merge(as_before.transpose().unwrap_or_else(|fault| panic!("seed {seed}: {fault}")));
        assert_eq!(before(&as_before, u32::MAX), before(&earlier, u32::MAX), "seed {seed}");
        let whole = finished(rng, &replan).unwrap_or(as_before);
        assert_valid_unexcused(&instance, &whole, seed);
        assert_eq!(
            (before(&whole, until), whole.replanned_at),
            (before(&earlier, until), Some(now.into())),
            "seed {seed}"
        );
        kept += before(&earlier, until).len() - before(&earlier, now).len();
    }
    assert!(kept > 1000, "{kept}");
}

#[test]
fn nothing_is_held_that_a_breakdown_or_a_later_release_forbids() {
    let (mut delayed, mut released) = (0, 0);
    for seed in 0..1500 {
        let rng = &mut seeded(seed);
        let (instance, earlier) = random_floor(rng);
        let (now, mut machines, mut jobs) =
            (rng.random_range(0..30), instance.machines().to_vec(), instance.jobs().to_vec());
        let from = now + rng.random_range(0..10);
        machines[0].closed.push(span(from, from + rng.random_range(1..20)));
        jobs[0].release = Time::whole_minutes(rng.random_range(0..50));
        let Ok(changed) = Instance::new("changed", machines, jobs, None) else { continue };
        let Ok(replan) = held(&changed, &earlier, now, now + 25) else { continue };
        let Some(whole) = finished(rng, &replan) else { continue };
        assert_eq!((check(&changed, &whole).map(drop), whole.replanned_at), (Ok(()), Some(now.into())), "seed {seed}");
        delayed += replan.notes().iter().filter(|note| note.contains("have to start later")).count();
        released += replan.notes().iter().filter(|note| note.contains("can no longer start")).count();
    }
    assert!(delayed > 50 && released > 50, "{delayed}, {released}");
}

#[test]
fn an_overrun_delays_what_is_held_behind_it_and_a_new_order_waits() {
    let shop = |first: u32, more: &str| {
        let job = |name: &str, minutes: u32| format!(r#"{{"name": "{name}", "operations": [{{"Saw": {minutes}}}]}}"#);
        let jobs = [job("A", first), job("B", 20), job("C", 20)].join(",");
        let machines = r#"[{"name": "Saw", "power_kw": 1}, {"name": "Idle", "power_kw": 1}]"#;
        read(format!(r#"{{"machines": {machines}, "jobs": [{jobs}{more}]}}"#)).unwrap().instance
    };
    let rows =
        [("A", 0.0), ("B", 20.0), ("C", 40.0)].map(|(job, start)| Placement::new(job, 1, "Saw", start, start + 20.0));
    let earlier = with_figures(&shop(20, ""), rows.into()).unwrap();
    let replan = held(&shop(30, r#", {"name": "Rush", "operations": [{"Idle": 5}]}"#), &earlier, 10, 45).unwrap();
    let notes = replan.notes().join("\n");
    assert!(
        notes.contains("after them: job \"C\" operation 1") && notes.contains("job \"B\" operation 1 by 10 minutes")
    );
    let rest = replan.rest().unwrap();
    assert_eq!(
        Vec::from_iter(rest.jobs().iter().map(|job| (&*job.name, job.release.minutes()))),
        [("C", 45.0), ("Rush", 45.0)]
    );
    assert_eq!(Vec::from_iter(rest.machines().iter().map(|machine| machine.available_from.minutes())), [50.0, 45.0]);
}
