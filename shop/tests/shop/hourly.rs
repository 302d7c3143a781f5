//! Generated grids, and the shops that run on them.

use prolns_formats::instance_to_json;
use prolns_shop::Instance;
use prolns_shop::generate::{Family, Recipe, synthetic_grid};

use crate::read;

#[test]
fn a_synthetic_grid_dips_at_local_noon_and_swings_from_day_to_day() {
    for (seed, first_hour) in (0..50).zip((0..168).step_by(3)) {
        let grid = synthetic_grid(seed, 60 * first_hour as u32, 14);
        let values = &grid.kg_per_kwh;
        assert_eq!((grid.step.minutes(), values.len()), (60.0, 14 * 24));
        assert!(values.iter().all(|value| (0.1..=0.56).contains(value)), "seed {seed}: {values:?}");
        let at = |hour: usize| values.iter().skip((168 + hour - first_hour) % 24).step_by(24).copied();
        let [night, noon, evening] = [2, 12, 19].map(|hour| at(hour).sum::<f64>());
        assert!(noon < 0.8 * night && night < evening, "seed {seed}");
        assert!(at(2).fold(0.0, f64::max) > 1.4 * at(2).fold(1.0, f64::min), "seed {seed}");
    }
    assert_eq!(synthetic_grid(0, u32::MAX, 0).kg_per_kwh.len(), 24);
}

fn with_and_without(family: Family, seed: u64) -> [Instance; 2] {
    let mut recipe = Recipe::sized(family, 20, 12);
    [true, false].map(|hourly| {
        recipe.hourly = hourly;
        recipe.generate(seed).unwrap()
    })
}

#[test]
fn any_family_gains_every_power_key_and_keeps_its_routings() {
    let families = [Family::Paper, Family::WorkCentre, Family::General, Family::Bottleneck, Family::Floor];
    for (family, seed) in families.into_iter().flat_map(|family| (0..4).map(move |seed| (family, seed))) {
        let [hourly, usual] = with_and_without(family, seed);
        assert_eq!(crate::outline(&hourly), crate::outline(&usual));
        assert!(hourly.grid().is_some() && hourly.site_kw() > 0.0 && !usual.has_timed_carbon());
        assert!(hourly.machines().iter().all(|own| own.follows_grid() && own.idle_kw > 0.0 && own.off_after.is_some()));
        assert!(hourly.jobs().iter().flat_map(|job| job.modes()).any(|mode| mode.power_kw.is_some()));
        assert_eq!(read(instance_to_json(&hourly)).unwrap().instance, hourly);
    }
}

#[test]
fn an_hourly_factory_has_twice_the_time() {
    let [hourly, usual] = with_and_without(Family::Floor, 1);
    for (eased, job) in hourly.jobs().iter().zip(usual.jobs()) {
        assert!((eased.release.minutes() - 2.0 * job.release.minutes()).abs() <= 1.0);
        assert!((eased.due.unwrap().minutes() - 2.0 * job.due.unwrap().minutes()).abs() <= 3.0);
    }
}
