use prolns_formats::{ReadOptions, parse_instances};

use crate::fjsp::routings;
use crate::{assert_refused, read};

const PAIRS: &str = "2 3\n1 40 0 50 2 60\n2 70 1 80 0 90\n";
const TAILLARD: &str = "Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound
  2  3  111 222 300 200\nTimes\n40 50 60\n70 80 90\nMachines\n2 1 3\n3 2 1\n";

fn library(names: &[&str]) -> String {
    let section = |name: &&str| {
        format!(" +++++++\n\n instance {name}\n\n +++++++\n Made up 2x3 instance (Table 1, instance 4)\n{PAIRS}")
    };
    format!(
        "This file holds {} instances.\n{} ++++ EOF ++++\n",
        names.len(),
        names.iter().map(section).collect::<String>()
    )
}

#[test]
fn every_layout_reads_alike() {
    let wanted = [[[(1, 40.0)], [(0, 50.0)], [(2, 60.0)]], [[(2, 70.0)], [(1, 80.0)], [(0, 90.0)]]];
    for text in [
        PAIRS,
        &format!("#++++\n# instance x\n{PAIRS}"),
        TAILLARD,
        "2 3\n40 50 60\n70 80 90\n2 1 3\n3 2 1\n",
        &library(&["one"]),
    ] {
        let reading = read(text).unwrap();
        assert_eq!(routings(&reading.instance), wanted, "{text}");
        assert!(reading.notes.iter().any(|note| note.contains("seed 0")));
    }
}

#[test]
fn a_file_of_several_is_a_batch() {
    let names = |text: String| {
        let reading = parse_instances(text.as_bytes(), "set", &ReadOptions::default()).unwrap();
        reading.instances.iter().map(|instance| instance.name().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(names(library(&["ab1", "ab2"])), ["ab1", "ab2"]);
    assert_eq!(names(TAILLARD.repeat(3)), ["set-1", "set-2", "set-3"]);
}

#[test]
fn what_does_not_fit_is_refused() {
    assert_refused(format!("{TAILLARD}7\n"), "line 9: numbers are left over");
    assert_refused(TAILLARD.replace("3 2 1", "3 2 2"), "job 2: does not visit each machine once");
    assert_refused(library(&["one"]).replace("0 90\n", "\n"), "the file ends before the machine of job 2 operation 3");
    assert_refused(TAILLARD.replace("2  3", "90000 2000"), "past the limit");
    assert!(read(format!("{PAIRS}7\n")).is_err());
}
