//! Shifts, set-ups, waits and clock changes, in schedules that are written by hand.

use prolns_shop::{Machine, Placement, Setups};
use serde_json::json;

use crate::plan::{Plan, YEAR, assert_has, machine, time};

/// It has a break from 240 to 270, and takes 40 minutes to change.
pub fn mill(initial: Option<&str>) -> Machine {
    let (mut mill, mut setups) = (machine("Mill", 1440, &[(0, 240), (270, 480)]), Setups::default());
    (setups.initial, setups.default) = (initial.map(Into::into), time(40));
    mill.setups = Some(setups);
    mill
}

#[test]
fn a_plain_shop_has_only_the_released_columns_and_no_legend() {
    let plan = Plan::new(vec![Machine::new("Saw", 6.0)], &[(0, "", 10, 0, 0.0, 10.0)]);
    assert_eq!(plan.csv(), "job,operation,machine,start,end,minutes,energy_kwh,carbon_kg\nJ1,1,Saw,0,10,10,1,0.998\n");
    assert!(!plan.page().contains("</svg>Closed"));
}

#[test]
fn a_set_up_takes_the_last_working_minutes_and_may_pause() {
    let work = [
        (0, "brass", 100, 0, 40.0, 140.0),
        (0, "", 20, 0, 280.0, 300.0),
        (0, "steel", 300, 0, 1440.0, 1770.0),
        (0, "steel", 10, 0, 1770.0, 1780.0),
    ];
    let plan = Plan::new(vec![mill(Some("steel"))], &work);
    let added = "carbon_kg,family,setup_start,setup_minutes,setup_from,setup_to,paused_minutes,wait_after\n";
    assert_has(&plan.csv(), &[added, ",brass,0,40,steel,brass,0,0\n"]);
    assert_eq!(plan.column("Operations", "setup_start"), ["0", "210", "440", ""]);
    assert_eq!(plan.column("Operations", "setup_from"), ["steel", "brass", "(no family)", ""]);
    assert_eq!(plan.column("Operations", "minutes"), ["100", "20", "300", "10"]);
    assert_eq!(plan.column("Operations", "paused_minutes"), ["0", "0", "30", "0"]);
    let runs = &plan.data()["machines"][0]["runs"];
    assert_eq!(runs[1]["setup"]["pieces"], json!([[210., 240.], [270., 280.]]));
    assert_eq!(runs[2]["setup"]["pieces"], json!([[440., 480.]]));
    assert_eq!(runs[2]["paused"], json!([30., [[1440., 1680.], [1710., 1770.]]]));
    assert_has(&plan.picture(), &["40 minutes of set-up from steel to brass, beginning at 0", ">Paused<", ">Closed<"]);
}

#[test]
fn neither_a_first_nor_a_zero_minute_operation_needs_a_set_up() {
    let work = [(0, "brass", 10, 0, 0.0, 10.0), (0, "steel", 0, 0, 250.0, 250.0), (0, "brass", 10, 0, 270.0, 280.0)];
    assert_eq!(Plan::new(vec![mill(None)], &work).column("Operations", "setup_minutes"), ["0", "0", "0"]);
}

#[test]
fn the_last_wait_counts_towards_completion_but_not_towards_load() {
    let plan = Plan::new(vec![Machine::new("Booth", 6.0)], &[(0, "", 300, 150, 0.0, 300.0)]);
    assert_eq!([plan.column("Jobs", "end"), plan.column("Jobs", "minutes_late")], [["450"], ["50"]]);
    assert_eq!(plan.column("Machines", "load_pct"), ["100"]);
    assert_has(&plan.page(), &["all done at minute 450", "<b>1 of 1</b>", "\"horizon\":450.0"]);
    let longer = Plan::new(vec![Machine::new("Booth", 6.0)], &[(0, "", 300, 2705, 0.0, 300.0)]);
    assert_has(&longer.page(), &["all done at Day 3 02:05"]);
}

#[test]
fn load_is_a_share_of_open_time() {
    let (mut oven, mut late) = (machine("Oven", 1440, &[(0, 480)]), machine("Late", 1440, &[(0, 480)]));
    (oven.unattended, late.available_from) = (true, time(380));
    let work = [(0, "brass", 185, 0, 40.0, 225.0), (1, "", 900, 0, 360.0, 1260.0), (2, "", 80, 0, 400.0, 480.0)];
    let plan = Plan::new(vec![mill(Some("steel")), oven, late], &work);
    assert_eq!(plan.column("Machines", "open_minutes"), ["450", "480", "100"]);
    assert_eq!(plan.column("Machines", "minutes_outside"), ["0", "780", "0"]);
    assert_eq!(plan.column("Machines", "load_pct"), ["50", "25", "80"]);
    assert!(!plan.page().contains("\"paused\":"));
}

#[test]
fn history_that_does_not_fit_the_calendar_is_given_no_invented_times() {
    let work =
        [(0, "brass", 30, 0, 10.0, 100.0), (0, "steel", 200, 0, 100.0, 300.0), (0, "steel", 60, 0, 600.0, 660.0)];
    let mut plan = Plan::new(vec![mill(Some("steel"))], &work);
    plan.schedule.replanned_at = Some(650.0);
    assert_eq!(plan.column("Operations", "setup_start"), ["", "", ""]);
    assert_eq!(plan.column("Machines", "minutes_outside"), ["90"]);
    assert_has(&plan.page(), &["\"paused\":[60.0,[[10.0,100.0]]]", "Has pauses that are not drawn"]);
}

#[test]
fn a_set_up_starts_from_the_family_of_finished_work_that_has_left_the_instance() {
    let mut plan = Plan::new(vec![mill(Some("steel"))], &[(0, "steel", 30, 0, 140.0, 170.0)]);
    let mut finished = Placement::new("Delivered", 0, "Mill", 40.0, 100.0);
    finished.family = Some("brass".into());
    (plan.schedule.replanned_at, plan.schedule.last_finished) = (Some(100.0), vec![finished]);
    assert_has(&plan.csv(), &[",steel,100,40,brass,steel,"]);
}

#[test]
fn dates_follow_the_clock_when_it_changes() {
    let work = [(0, "", 720, 0, 0.0, 720.0)];
    let spring = Plan::new(vec![Machine::new("Saw", 6.0)], &work).in_berlin("2026-03-28 22:00");
    assert_has(&spring.csv(), &["2026-03-28 22:00,2026-03-29 11:00,720,", ",Europe/Berlin\n"]);
    assert_has(
        &spring.page(),
        &["\"clockChanges\":[[240.0,60.0]]", "Times are in Europe/Berlin", "at 2026-03-29 11:00"],
    );
    assert_has(&spring.picture(), &[">2026-03-29 04:00<", "Times are in Europe/Berlin"]);
    assert!(!spring.picture().contains("2026-03-29 02:00"));
    let autumn = Plan::new(vec![Machine::new("Saw", 6.0)], &work).in_berlin("2026-10-24 22:00");
    assert_has(&autumn.page(), &["\"clockChanges\":[[300.0,-60.0]]", "all done at 2026-10-25 09:00"]);
}

#[test]
fn machines_with_one_calendar_share_its_shading() {
    let machines = ["A", "B", "C"].map(|name| machine(name, 1440, &[(0, 480)]));
    let plan = Plan::new(machines.into(), &[(0, "", 600, 0, 0.0, 1560.0)]);
    assert_eq!([plan.picture().matches("<path id=\"closed-").count(), plan.picture().matches("<use ").count()], [1, 3]);
    assert_eq!(plan.data()["shadings"], json!([[[480., 1440.]]]));
}

#[test]
fn calendars_that_are_too_fine_to_see_are_left_out_with_a_remark() {
    for (period, minutes) in [(2, 50_000_000), (YEAR, 15_000)] {
        let end = f64::from(minutes - 1) * f64::from(period) + 1.0;
        let machines = vec![machine("Flicker", period, &[(0, 1)]), Machine::new("Steady", 6.0)];
        let plan = Plan::new(machines, &[(0, "", minutes, 0, 0.0, end)]);
        for text in [plan.page(), plan.picture()] {
            assert_has(&text, &["Closed time is too fine to draw for Flicker.", "Has pauses that are not drawn"]);
            assert!(text.len() < 300_000);
        }
        assert_eq!(plan.column("Machines", "load_pct"), ["100", "0"]);
        assert!(plan.in_berlin("2026-03-02 06:00").page().len() < 600_000);
    }
}

#[test]
fn a_minute_a_year_is_drawn_while_the_years_are_few() {
    let plan = Plan::new(vec![machine("Rare", YEAR, &[(0, 1)])], &[(0, "", 3, 0, 0.0, f64::from(2 * YEAR + 1))]);
    let pieces = json!([[0., 1.], [525_600., 525_601.], [1_051_200., 1_051_201.]]);
    assert_eq!(plan.data()["machines"][0]["runs"][0]["paused"], json!([1_051_198., pieces]));
}
