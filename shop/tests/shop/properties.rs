use prolns_formats::{parse_schedule, schedule_to_json};
use prolns_shop::check;
use prolns_shop::generate::{Family, Recipe};

use crate::week;

#[test]
fn a_schedule_with_any_digit_changed_is_refused_unless_it_is_still_true() {
    let (valid, mut passed) = (crate::checker::valid(), 0);
    let json = schedule_to_json(&valid).into_bytes();
    for place in (0..json.len()).filter(|&place| json[place].is_ascii_digit()) {
        let mut changed = json.clone();
        changed[place] = b'0' + (changed[place] - b'0' + 1) % 10;
        if let Some(schedule) = parse_schedule(&changed).ok().filter(|schedule| check(&week(), schedule).is_ok()) {
            // Only a figure's last digits are within the checker's tolerance.
            assert_eq!((schedule.operations, schedule.baselines), (valid.operations.clone(), valid.baselines));
            assert!((schedule.figures.objective / valid.figures.objective - 1.0).abs() < 2e-6);
            passed += 1;
        }
    }
    assert!(passed > 0);
}

#[test]
fn the_papers_pool_keeps_to_its_ranges() {
    for seed in 0..5 {
        let instance = Recipe::new(Family::Paper).generate(seed).unwrap();
        assert!((90..=110).contains(&instance.jobs().len()) && (54..=66).contains(&instance.machines().len()));
        assert!(instance.jobs().iter().all(|job| job.operations.len() == 5));
        for modes in instance.operations().map(|operation| &operation.modes) {
            assert!((3..=62).contains(&modes.len()));
            assert!(modes.iter().all(|mode| (5.0..=35.0).contains(&mode.duration.minutes())));
        }
    }
}

#[test]
fn work_centre_jobs_enter_by_the_first_centre_and_leave_by_the_last() {
    for job in Recipe::sized(Family::WorkCentre, 30, 20).generate(1).unwrap().jobs() {
        let machines = |stage: usize| job.operations[stage].modes.iter().map(|mode| mode.machine).collect::<Vec<_>>();
        assert_eq!((machines(0), machines(4)), (vec![0, 1, 2, 3], vec![16, 17, 18, 19]));
        assert!((1..4).map(machines).all(|inner| inner.len() % 4 == 0 && inner.iter().all(|m| (4..16).contains(m))));
    }
}

#[test]
fn a_factorys_busiest_centre_is_loaded_alike_at_any_size() {
    for (jobs, machines, seed) in [(30, 8, 0), (60, 20, 1), (600, 24, 2), (6000, 20, 3), (12_500, 300, 4)] {
        let instance = Recipe::sized(Family::Floor, jobs, machines).generate(seed).unwrap();
        assert!(
            instance.jobs().iter().all(|job| (3..=8).contains(&job.operations.len()) && job.due > Some(job.release))
        );
        let horizon = instance.jobs().iter().map(|job| job.release.minutes()).fold(0.0, f64::max);
        let mut centres = std::collections::HashMap::<_, (f64, f64)>::new();
        let centre = |machine: usize| instance.machines()[machine].name.split(' ').next().unwrap();
        for (index, machine) in instance.machines().iter().enumerate() {
            let shifts = machine.shifts.as_ref().unwrap();
            let open: f64 = shifts.open.iter().map(|span| span.until.minutes() - span.from.minutes()).sum();
            centres.entry(centre(index)).or_default().1 += open / shifts.period.minutes() * horizon;
        }
        for modes in instance.operations().map(|operation| &operation.modes) {
            let minutes = modes.iter().map(|mode| mode.duration.minutes()).sum::<f64>() / modes.len() as f64;
            centres.entry(centre(modes[0].machine)).or_default().0 += minutes;
        }
        let load = centres.values().map(|(work, capacity)| work / capacity).fold(0.0, f64::max);
        assert!((0.8..=0.95).contains(&load), "{jobs} jobs have a load of {load}");
    }
}

#[test]
fn a_floor_is_added_to_the_same_routings() {
    for family in [Family::Paper, Family::WorkCentre, Family::General, Family::Bottleneck] {
        let mut recipe = Recipe::sized(family, 12, 12);
        let plain = recipe.generate(3).unwrap();
        recipe.floor = true;
        let floor = recipe.generate(3).unwrap();
        assert!(plain.is_plain() && floor.machines().iter().all(|machine| machine.shifts.is_some()));
        assert!(plain.operations().map(|own| &own.modes).eq(floor.operations().map(|own| &own.modes)));
        assert!(plain.jobs().iter().zip(floor.jobs()).all(|(a, b)| a.due < b.due));
    }
}

#[test]
fn impossible_recipes_are_refused() {
    for (jobs, machines) in [(0, 10), (10, 4), (usize::MAX, 10), (10, usize::MAX)] {
        assert!(Recipe::sized(Family::WorkCentre, jobs, machines).generate(0).is_err());
    }
}
