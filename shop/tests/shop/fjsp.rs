use prolns_shop::Instance;
use prolns_shop::formats::ReadOptions;

use crate::{assert_refused, read, read_as};

const PLAIN: &str = "2 3\n2 2 1 40 3 60 1 2 50\n1 1 3 70\n";

pub fn routings(instance: &Instance) -> Vec<Vec<Vec<(usize, f64)>>> {
    let modes = |modes: &Vec<prolns_shop::Mode>| modes.iter().map(|m| (m.machine, m.duration.minutes())).collect();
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
        (options.extension.seed, options.extension.tightness_per_job) = (seed, per_job);
        read_as(PLAIN.as_bytes(), &options).unwrap()
    };
    let tightness =
        |instance: &Instance| [(0, 110.0), (1, 70.0)].map(|(j, sum)| instance.jobs()[j].due.unwrap().minutes() / sum);
    for seed in 0..50 {
        let reading = with(seed, false);
        assert!(reading.notes.iter().any(|note| note.contains(&format!("seed {seed} "))));
        assert!(
            reading
                .instance
                .machines()
                .iter()
                .all(|m| (10.0..=20.0).contains(&m.power_kw) && m.carbon_kg_per_kwh == 0.998)
        );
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
