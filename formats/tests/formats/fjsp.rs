use prolns_formats::{ReadOptions, parse_instances};
use prolns_shop::Instance;

use crate::{assert_refused, read, read_as, read_with};

const PLAIN: &str = "2 3\n2 2 1 40 3 60 1 2 50\n1 1 3 70\n";

pub fn routings(instance: &Instance) -> Vec<Vec<Vec<(usize, f64)>>> {
    let modes = |own: &prolns_shop::Operation| own.modes.iter().map(|m| (m.machine, m.duration.minutes())).collect();
    instance.jobs().iter().map(|job| job.operations.iter().map(modes).collect()).collect()
}

#[test]
fn dialects_read_alike() {
    let wanted = vec![vec![vec![(0, 40.0), (2, 60.0)], vec![(1, 50.0)]], vec![vec![(2, 70.0)]]];
    for text in [
        PLAIN,
        "2\n3\n2 2 1 40 3 60 1 2 50 1 1 3 70",
        "2 3 2 2 1 40 3 60 1 2 50 1 1 3 70",
        "2 3 1.33\n2 2 1 40 3 60 1 2 50\n1 1 3 70",
        "2\t3\t1,33\r\n 2  2 1 40\r\n 3 60 1 2 50\r\n\r\n1 1 3 70\r\n\u{1a}",
        "# counted from 0\n2 3\n2 2 0 40 2 60 1 1 50 # the first job\n1 1 2 70.0\n",
        "2 3\r2 2 1 40 3 60 1 2 50\r1 1 3 70\r",
    ] {
        assert_eq!(routings(&read(text).unwrap().instance), wanted, "{text:?}");
    }
}

#[test]
fn the_extension_is_the_papers_and_is_announced() {
    let with = |seed: u64, per_job: bool| {
        let mut options = ReadOptions::default();
        (options.extension_seed, options.tightness_per_job) = (Some(seed), per_job);
        read_as(PLAIN.as_bytes(), &options).unwrap()
    };
    let tightness =
        |instance: &Instance| [(0, 110.0), (1, 70.0)].map(|(j, sum)| instance.jobs()[j].due.unwrap().minutes() / sum);
    for seed in 0..50 {
        let reading = with(seed, false);
        assert!(reading.notes.iter().any(|note| note.contains(&format!("seed {seed} "))));
        assert!(reading.instance.machines().iter().all(|m| (10.0..=20.0).contains(&m.power_kw) && m.follows_grid()));
        let [first, second] = tightness(&reading.instance);
        assert!((0.49..=1.51).contains(&first) && (first - second).abs() < 0.015);
    }
    assert!(
        (0..10).map(|seed| tightness(&with(seed, true).instance)).any(|[first, second]| (first - second).abs() > 0.1)
    );
    assert_eq!(with(7, false).instance, with(7, false).instance);
    assert_ne!(with(7, false).instance, with(8, false).instance);
}

#[test]
fn each_instance_gets_draws_of_its_own_whatever_its_name_or_layout() {
    let shops = (1000..1200).map(|minutes| read(format!("1 1\n1 1 1 {minutes}\n")).unwrap().instance);
    let tightness = |shop: Instance| shop.jobs()[0].due.unwrap().minutes() / routings(&shop)[0][0][0].1;
    let mut quarters = [0; 4];
    shops.for_each(|shop| quarters[(((tightness(shop) - 0.5) * 4.0) as usize).min(3)] += 1);
    assert!(quarters.iter().all(|count| (30..=70).contains(count)), "{quarters:?}");

    let from_zero = b"# counted from 0\n2 3 1.33\n2 2 2 60 0 40 1 1 50\n1 1 2 70.0\n";
    let renamed = parse_instances(from_zero, "other", &ReadOptions::default()).unwrap().only().unwrap();
    let plain = read(PLAIN).unwrap().instance;
    assert_eq!((renamed.machines(), renamed.jobs()), (plain.machines(), plain.jobs()));
    // Stored schedules verify only while the draws stay the same.
    assert_eq!((plain.machines()[0].power_kw, plain.jobs()[0].due.unwrap().minutes()), (11.92, 70.0));
}

#[test]
fn a_given_power_and_due_date_replace_the_draws_in_every_research_format() {
    let taillard = "Nb of jobs, Nb of Machines\n1 2\nTimes\n4 5\nMachines\n2 1\n";
    for text in [PLAIN, "2 3\n1 40 0 50 2 60\n2 70 1 80 0 90\n", taillard] {
        let with = |power_kw, due: Option<&str>| {
            read_with(text, |options| (options.power_kw, options.due) = (power_kw, due.map(Into::into))).unwrap()
        };
        let (drawn, powered, given) = (with(None, None), with(Some(3.0), None), with(Some(3.0), Some("45")));
        assert!(given.instance.machines().iter().all(|machine| machine.power_kw == 3.0));
        assert!(given.instance.jobs().iter().all(|job| job.due.unwrap().minutes() == 45.0));
        assert!(!given.notes.iter().any(|note| note.contains("drew")));
        assert_eq!(powered.instance.jobs(), drawn.instance.jobs());
        assert!(powered.notes.iter().any(|note| note.contains("has no due dates; drew them")));
        assert!(with(None, Some("never")).instance.jobs().iter().all(|job| job.due.is_none()));
        let both = read_with(text, |options| (options.due, options.tightness) = (Some("9".into()), Some(1.0)));
        assert!(both.unwrap_err().contains("give only one of them"));
    }
}

#[test]
fn ids_that_could_count_from_either_are_announced_and_can_be_settled() {
    let text = "1 5\n1 2 1 4 2 6\n";
    let reading = read(text).unwrap();
    assert!(reading.notes.iter().any(|note| note.contains("assumed 1")));
    assert_eq!(routings(&reading.instance), [[[(0, 4.0), (1, 6.0)]]]);

    let mut options = ReadOptions::default();
    options.first_machine = Some(0);
    assert_eq!(routings(&read_as(text.as_bytes(), &options).unwrap().instance), [[[(1, 4.0), (2, 6.0)]]]);
    assert!(read_as(PLAIN.as_bytes(), &options).is_err());
}

#[test]
fn a_repeated_machine_keeps_its_shorter_time() {
    let reading = read("1 1\n1 2 1 9 1 4\n").unwrap();
    assert_eq!(routings(&reading.instance), [[[(0, 4.0)]]]);
    assert!(reading.notes[0].contains("job 1 operation 1"));
}

#[test]
fn faults_are_named() {
    assert_refused(format!("{PLAIN}\n4 4\n"), "line 5: numbers are left over");
    assert_refused("2 3\n2 2 1 40 3 60 1 2 50\n1 1 3", "the file ends before the time of job 2 operation 1");
    assert_refused("1 3\n2 1 1 5 0\n", "job 1 operation 2 has no machine");
    assert_refused("1 3\n1 1 4 5\n", "the machine of job 1 operation 1 is 4");
    assert_refused("1 3\n1 1 1 -5\n", "the time of job 1 operation 1 is -5");
    assert_refused("1 3\n1 1 1 NaN\n", "the time of job 1 operation 1 is NaN");
    assert_refused("1 3\n1 2 0 5 3 5\n", "both 0 and 3 occur");
    assert_refused("99999999999 3\n", "the number of jobs is 99999999999");
}

/// For `PLAIN`, in which only the third machine has two operations: the first and the last.
const MATRICES: &str = "\n0 91 92\n93 0 94\n95 96 0\n\n0 81 82\n83 0 84\n85 86 0\n\n0 71 12.5\n73 74 75\n8 76 0\n";

#[test]
fn set_up_matrices_give_times_between_the_operations_that_share_a_machine() {
    let from_zero = "2 3\n2 2 0 40 2 60 1 1 50\n1 1 2 70\n";
    for text in [PLAIN.to_owned() + MATRICES, from_zero.to_owned() + &MATRICES.replace("71 ", "71 # wrapped\n")] {
        let reading = read(text).unwrap();
        let (instance, plain) = (&reading.instance, read(PLAIN).unwrap().instance);
        assert_eq!((routings(instance), instance.baselines()), (routings(&plain), plain.baselines()));
        let families = instance.operations().map(|operation| &operation.family);
        assert_eq!(Vec::from_iter(families), ["J1.1", "J1.2", "J2.1"]);
        assert!(instance.machines()[..2].iter().all(|machine| machine.setups.is_none()));
        let setups = instance.machines()[2].setups.as_ref().unwrap();
        let entries = setups.entries().map(|(before, after, time)| (before, after, time.minutes()));
        assert_eq!(Vec::from_iter(entries), [("J1.1", "J2.1", 12.5), ("J2.1", "J1.1", 8.0)]);
        assert_eq!((&setups.initial, setups.default.minutes()), (&None, 0.0));
        assert!(reading.notes.iter().any(|note| note.contains("as set-up times")));
        assert!(!reading.notes.iter().any(|note| note.contains("diagonal")));
    }
    let notes = read(PLAIN.to_owned() + &MATRICES.replace("0 71", "5 71")).unwrap().notes;
    assert!(notes.iter().any(|note| note.contains("diagonals are not used")));
}

#[test]
fn numbers_that_are_not_exactly_the_matrices_are_refused() {
    assert_refused(format!("{PLAIN}{MATRICES}7\n"), "9 lines of 3 numbers, and these are 28 in all");
    assert_refused(PLAIN.to_owned() + &MATRICES.replace("76 ", ""), "line 5: numbers are left over");
    assert_refused(PLAIN.to_owned() + &MATRICES.replace("12.5", "-1"), "the set-up of M3 from J1.1 to J2.1 is -1");
    // Two jobs that the header leaves out have as many numbers as the matrices would.
    assert_refused("1 2\n2 1 1 5 1 2 6\n1 1 1 5\n1 1 2 5\n", "line 3: numbers are left over");
}

#[test]
fn set_up_times_are_counted_as_they_are_read() {
    let side = prolns_shop::limits::SETUP_ENTRIES.isqrt() + 2;
    let text = format!("{side} 1\n{}{}", "1 1 1 5\n".repeat(side), ("1 ".repeat(side) + "\n").repeat(side));
    assert_refused(text, "past the limit of 2000000 set-up times");
}
