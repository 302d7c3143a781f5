//! Tables shaped like real exports, which must never give a tidy plan for another shop.

use crate::tables::workbook;
use crate::{assert_table, assert_table_refused, outline, read_with, with_defaults};

/// One job's operation 10 on two rows, which differ in a column with this title.
fn two_rows(title: &str, first: &str, second: &str) -> String {
    format!("Job,Op,Machine,Minutes,{title}\nA,10,Saw,20,{first}\nA,10,Laser,15,{second}\n")
}

const ALTERNATIVES: &str = "A: 10 Saw 20 | Laser 15";

#[test]
fn rows_with_one_number_that_are_different_work_are_refused() {
    for (title, first, second) in [
        ("Operation name", "Cut", "Engrave"),
        ("Op description", "Cut bar", "Cut sheet"),
        ("Description", "Cut", "Engrave"),
        ("Activity", "Cut", "Engrave"),
        ("Part", "Frame", "Cover"),
        ("PartNum", "100", "101"),
        ("Material", "K-7", "K-8"),
        ("Order line", "1", "2"),
        ("AssemblySeq", "0", "1"),
        ("Lot", "L1", "L2"),
        ("Customer PO", "4471", "4472"),
        ("Qty", "60", "40"),
        ("Suboperation", "0010", "0020"),
        ("Split", "1", "2"),
        ("Machine operation", "Weld", "Paint"),
        ("Resource type", "Machine", "Labor"),
    ] {
        let shown = format!("{first:?} in row 2 and {second:?} in row 3 under {title:?}");
        assert_table_refused(two_rows(title, first, second), &shown);
    }
    assert_table_refused("Job,Op,Machine,Minutes\nA,10 Cut,Saw,20\nA,10 Weld,Welder,15\n", "name different operations");
    assert_table_refused("Job,Op,Task,Saw,Laser\nA,10,Cut,20,\nA,10,Engrave,,15\n", "name different operations");
    assert_table_refused("Job,Op,Machine,Minutes,Xyz\nA,10,Saw,20,p\nA,10,Saw,15,q\n", "name different operations");
    assert_table_refused("Job,Op,Machine,Minutes\nA,1.1,Saw,20\nA,1.10,Laser,15\n", "is the same number as \"1.1\"");
    let after_a_blank =
        "Job,Op,Machine,Minutes,Task\nA,10,Saw,20,\nA,10,Mill,9,Cut\nA,10,Drill,9,\nA,10,Laser,15,Mark\n";
    assert_table_refused(after_a_blank, "\"Cut\" in row 3 and \"Mark\" in row 5");
}

#[test]
fn true_alternatives_load() {
    for (title, first, second) in [
        ("Comment", "usual", "only at night"),
        ("Setup notes", "blade 4", "new lens"),
        ("Machine description", "Band saw", "Fibre laser"),
        ("Machine group", "100", "200"),
        ("Asset tag", "X", "Y"),
        ("Inv", "M-0041", "M-0107"),
        ("Hourly rate", "40", "95"),
        ("Alternative", "1", "2"),
        ("ID", "7", "8"),
        ("Operation name", "Cut", "cut"),
        ("Operation name", "Cut", ""),
        ("Description", "Cut on Saw", "Cut on Laser"),
    ] {
        assert_table(two_rows(title, first, second), ALTERNATIVES, &[]);
    }
    for (title, first, second) in [("Xyz", "1", "2"), ("Rev", "A", "B"), ("Line", "1", "2")] {
        assert_table(two_rows(title, first, second), ALTERNATIVES, &["those rows were taken as alternatives"]);
    }
    assert_table_refused("Order,Line,Op,Machine,Minutes\nA,1,10,Saw,20\nA,2,10,Laser,15\n", "under \"Line\"");
    assert_table(
        two_rows("Xyz", "Cut", "Engrave"),
        ALTERNATIVES,
        &["\"Engrave\" in row 3 under \"Xyz\", and those rows"],
    );
}

#[test]
fn the_cure_for_a_refusal_works() {
    let table = "Order,Part,Op,Machine,Minutes\nS1,Frame,10,Saw,20\n,Cover,10,Laser,15\n,,20,Mill,5\n";
    assert_table_refused(table, "give --column job=\"Order\" --column job=\"Part\"");
    let both = |options: &mut prolns_shop::formats::ReadOptions| {
        options.default_power_kw = Some(1.0);
        options.columns = vec![("job".into(), "Order".into()), ("job".into(), "Part".into())];
    };
    let instance = read_with(workbook(&[("Routing", table), ("Orders", "Order,Due\nS1,99")]), both).unwrap().instance;
    assert_eq!(outline(&instance), "S1 / Frame: 10 Saw 20; S1 / Cover: 10 Laser 15, 20 Mill 5");
    assert!(instance.jobs().iter().all(|job| job.due.unwrap().minutes() == 99.0));

    let ignoring = |options: &mut _| (with_defaults(options), options.ignored_columns = vec!["task".into()]).0;
    let reading = read_with(two_rows("Task", "Saw it", "Burn it"), ignoring).unwrap();
    assert_eq!((outline(&reading.instance), reading.notes), (ALTERNATIVES.into(), Vec::new()));
}

#[test]
fn the_rows_show_which_order_number_is_the_job() {
    let operations =
        "Work Order,Production Order,Seq,Machine,Minutes\nCut,P1,1,Saw,20\nPack,P1,2,Bench,5\nMark,P2,1,Laser,15\n";
    assert_table(operations, "P1: 1 Saw 20, 2 Bench 5; P2: 1 Laser 15", &[]);
    let jobs = "Production Order,Work Order,Op,Machine,Minutes\nP1,W1,10,Saw,20\nP1,W1,20,Bench,5\nP1,W2,10,Laser,15\n";
    for table in [jobs.to_owned(), jobs.replace("Production Order", "Order")] {
        assert_table(table, "W1: 10 Saw 20, 20 Bench 5; W2: 10 Laser 15", &[]);
    }
    let chained = "Job,Order,Op,Machine,Minutes\nShaft,71,10,Saw,20\nShaft,72,20,Mill,5\n";
    assert_table(chained, "Shaft: 10 Saw 20, 20 Mill 5", &["is planned as one chain"]);
    let numbered_alike = "Job,Op,Work center,Machine,Minutes\nA,10,Mills,1,20\nA,20,Lathes,1,5\n";
    assert_table(numbered_alike, "A: 10 1 20, 20 1 5", &["is planned as one machine"]);
    assert_table(
        "Job,Op code,Machine,Minutes\nA,540,Saw,20\nA,110,Mill,5\n",
        "A: 110 Mill 5, 540 Saw 20",
        &["not that of the rows"],
    );
    let coded = "Job,Operation,Seq,Machine,Minutes\nA,540,1,Saw,20\nA,110,2,Mill,5\n";
    assert_table_refused(coded, "put the operations of job \"A\" in different orders");
}

#[test]
fn operations_with_no_numbers_run_in_the_order_of_their_rows() {
    let named =
        "Job,Operation,Machine,Minutes\nA,Paint,Booth,9\nB,Cut,Saw,5\nA,Paint,Booth,8\nA,Cut,Saw,20\nA,Cut,Laser,15\n";
    assert_table(
        named,
        "A: Paint Booth 9, Paint Booth 8, Cut Saw 20 | Laser 15; B: Cut Saw 5",
        &["in the order of its rows"],
    );
    assert_table(
        "Job,Machine,Minutes\nA,Saw,20\nA,Laser,15\n",
        "A: Saw 20, Laser 15",
        &["each row was taken as an operation"],
    );
    assert_table_refused("Job,Task,Machine,Minutes\nA,T-20,Saw,20\nA,T-10,Mill,15\n", "seem not to be in order");
    assert_table_refused("Job,Pos,Machine,Minutes\nA,2,Saw,20\nA,1,Mill,15\n", "--column operation=\"Pos\"");
    assert_table_refused(
        "Ref,Part,Machine,Minutes\nM1,Pin,Saw,9\nM1,Pin,Mill,9\nM2,Pin,Saw,5\n",
        "--column job=\"Ref\"",
    );
    assert_table_refused("Job,Opertion,Machine,Minutes\nA,20,Saw,20\nA,10,Mill,15\n", "if \"Opertion\" is that");
}

#[test]
fn a_blank_job_is_the_one_above_only_where_that_can_be() {
    let headed = "Job,Op,Machine,Minutes\nThe first big order\n,10,Saw,20\nB\n,10,Laser,15\n,20,Mill,5\nB Total,,,20\n";
    assert_table(headed, "The first big order: 10 Saw 20; B: 10 Laser 15, 20 Mill 5", &[]);
    assert_table_refused("Job,Op,Machine,Minutes\nA,10,Saw,20\n,20,Mill,5\n,10,Laser,15\n", "row 4: the job is blank");
    assert_table("Job,Op,Machine,Minutes\nA,10,Saw,20\nTotal,10,Mill,5\n", "A: 10 Saw 20; Total: 10 Mill 5", &[]);
}

/// A shop that has Mill 1, Mill 2 and Saw, with a last job whose machine cell is given.
fn with_machine(title: &str, cell: &str) -> String {
    format!("Job,Op,{title},Minutes\nA,1,Mill 1,9\nA,2,Mill 2,9\nA,3,Saw,9\nB,1,\"{cell}\",7\n")
}

const FIRST_JOB: &str = "A: 1 Mill 1 9, 2 Mill 2 9, 3 Saw 9; B: 1";

#[test]
fn a_list_of_machines_is_a_choice() {
    let both = format!("{FIRST_JOB} Mill 1 7 | Mill 2 7");
    for cell in [
        "Mill 1, Mill 2",
        "Mill 2;Mill 1",
        "Mill 1 | Mill 2",
        "Mill 1/Mill 2",
        "mill 1 or Mill 2",
        "Mill 1\nMill 2",
        "Mill 1/2",
        "['Mill 1', 'Mill 2']",
    ] {
        assert_table(with_machine("Machine", cell), &both, &["is read as a choice of machines"]);
    }
    assert_table(with_machine("Machines", "Laser, Waterjet"), &format!("{FIRST_JOB} Laser 7 | Waterjet 7"), &[]);
    assert_table("Job,Op,Machines,Minutes\nA,1,\"P,Q\",\"1,200.5\"\n", "A: 1 P 1200.5 | Q 1200.5", &[]);
    assert_table("Job,Op,Usable machines,Minutes\nA,1,[1 3],9\nA,2,[2],8\n", "A: 1 1 9 | 3 9, 2 2 8", &[]);
    for cell in ["Mill 1 + Saw", "Mill 1 and Mill 2", "Saw & Mill 2", "Saw -> Mill 1"] {
        assert_table_refused(with_machine("Machine", cell), "seems to need several machines at once");
    }
    assert_table_refused(with_machine("Machine", "Mill 1-Mill 4"), "seems to be a range");
    assert_table_refused(with_machine("Machines", "Saw, TBD"), "lists \"TBD\", which names no machine");
    assert_table_refused(
        with_machine("Machine", "Mill 1,Mill 2").replace(",7", ",\"60,70\""),
        "a time for each machine",
    );
}

#[test]
fn a_machine_may_have_marks_in_its_name() {
    for name in ["Cut & Bend", "Press (200 t, old)", "WC-10-20", "Wash and dry"] {
        assert_table(with_machine("Machine", name), &format!("{FIRST_JOB} {name} 7"), &[]);
    }
    for name in ["Saw, large", "Lathe, CNC", "Hall 2/Drill", "Saw x2", "Saw (Mill 1)", "Saw & Deburr"] {
        assert_table(with_machine("Machine", name), &format!("{FIRST_JOB} {name} 7"), &["though it may list several"]);
    }
    let listed = workbook(&[
        ("Routing", &with_machine("Machine", "Saw/Mill 1").replace('"', "")),
        ("M", "Machine,kW\nMill 1,1\nMill 2,1\nSaw,1\nSaw/Mill 1,2"),
    ]);
    assert_table(listed, &format!("{FIRST_JOB} Saw/Mill 1 7"), &[]);
}

#[test]
fn what_only_stands_in_for_a_name_is_refused() {
    for cell in ["TBD", "?", "any", "False", "#N/A", "#REF!", "#NV", "####", "=VLOOKUP(A2)", "0", "1.23457E+11", "''"] {
        assert_table_refused(with_machine("Machine", cell), "row 5");
        assert_table_refused(format!("Job,Op,Machine,Minutes\nA,1,Saw,9\n{cell},2,Saw,9\n"), "row 3");
    }
    assert_table_refused("Job,Op,Machine,Minutes\nA,1,Saw,9\nn/a,2,Saw,9\n", "names no job");
    assert_table_refused("Job,Op,Machine,Minutes\nA,1,Saw,9\nB,1,Saw,9\n\"A, B\",2,Oven,9\n", "lists several jobs");
    assert_table("Job,Op,Machine,Minutes\n#1,1,0,19\n#1,2,1,9\n", "#1: 1 0 19, 2 1 9", &[]);
}

#[test]
fn a_second_spelling_is_named() {
    let machines = |first: &str, second: &str| format!("Job,Op,Machine,Minutes\nA,1,{first},9\nA,2,{second},9\n");
    let jobs = |first: &str, second: &str| format!("Job,Op,Machine,Minutes\n{first},1,Saw,9\n{second},2,Saw,9\n");
    for (first, second) in [
        ("Mill 1", "Mill-1"),
        ("M01", "M1"),
        ("Fräse", "Frase"),
        ("Lathe", "Lahte"),
        ("Grinder", "Grnder"),
        ("1001", "1001.0"),
        ("W100", "W1O0"),
    ] {
        let both = format!("{first:?} (row 2) beside {second:?} (row 3)");
        assert_table(machines(first, second), &format!("A: 1 {first} 9, 2 {second} 9"), &[&both]);
        assert_table(jobs(first, second), &format!("{first}: 1 Saw 9; {second}: 2 Saw 9"), &[&both]);
    }
    for (first, second) in [
        ("Mill 1", "Mill 2"),
        ("Mill A", "Mill B"),
        ("M1", "M10"),
        ("1.11", "11.1"),
        ("Pack", "Rack"),
        ("Packing", "Picking"),
    ] {
        assert_table(machines(first, second), &format!("A: 1 {first} 9, 2 {second} 9"), &[]);
    }
    assert_table("Job,Op,Machine,Minutes\nBolt,1,Saw,9\nBelt,1,Saw,9\n", "Bolt: 1 Saw 9; Belt: 1 Saw 9", &[]);
    assert_table(jobs("ab", "AB"), "ab: 1 Saw 9, 2 Saw 9", &["read \"AB\" as \"ab\""]);
}

const MACHINES_READ: &str = "read these columns as machines: \"Saw\" and \"Mill\";";

fn wide_with(title: &str, first: &str, second: &str) -> String {
    format!("Job,Op,{title},Saw,Mill\nA,10,{first},25,\nA,20,{second},,95\n")
}

#[test]
fn a_wide_tables_other_numbers_are_no_machines() {
    for title in
        ["Pcs", "Order qty", "Batch size", "No. of parts", "Stück", "Saw setup", "Prio", "Operators", "Lead time"]
    {
        assert_table(wide_with(title, "4", "5"), "A: 10 Saw 25, 20 Mill 95", &[title, MACHINES_READ]);
    }
    assert_table(wide_with("Setup (min)", "4", "5"), "A: 10 Saw 29, 20 Mill 100", &[MACHINES_READ]);
    for title in ["Unit price", "Length (mm)", "Week", "Total", "Unnamed: 0", "Part no", "Line"] {
        assert_table(wide_with(title, "4", "4"), "A: 10 Saw 25, 20 Mill 95", &[MACHINES_READ]);
    }
    for title in ["Assembly", "Batch oven", "Line 2", "Paint line", "Machine D", "Transfer", "Press time"] {
        assert_table(wide_with(title, "14", ""), &format!("A: 10 {title} 14 | Saw 25, 20 Mill 95"), &["as machines"]);
    }
    assert_table_refused(wide_with("Blanks", "4", "4"), "\"Blanks\" is the same for all of a job's operations");
    assert_table(
        wide_with("Blanks", "4", "5"),
        "A: 10 Blanks 4 | Saw 25, 20 Blanks 5 | Mill 95",
        &["if it is a count", "as machines"],
    );
    assert_table("Job,Op,M1,M2,M3\nA,1,3,4,inf\nA,2,,4,2\n", "A: 1 M1 3 | M2 4, 2 M2 4 | M3 2", &["as machines"]);
    assert_table_refused(wide_with("Lathe", "#N/A", "#N/A"), "is a spreadsheet's error");
    let counted = "Job,Op,Work center,Machines,Minutes\nA,10,Saw,2,25\n";
    assert_table(counted, "A: 10 Saw 25", &["\"Machines\": that is not taken for a number of machines"]);
}

#[test]
fn a_long_table_with_unknown_titles_is_not_taken_for_a_wide_one() {
    for table in [
        "Job,Op,Ort,Xyz\nA,10,Saw,25\nA,20,Mill,95\n",
        "Job,Op,Machine group,Xyz,Abc\nA,10,Saw,25,3\nA,20,Mill,95,4\n",
        "Job,Op,Abc,Xyz\nA,10,4010,25\nA,10,4020,95\n",
        "Job,Op,Machine 1,Time 1,Machine 2,Time 2\nA,10,Saw,25,Mill,30\n",
        "Job,Op,Allowed machines,Qty\nA,10,[1 2],25\n",
    ] {
        assert_table_refused(table, "no time column was found");
    }
}

#[test]
fn a_number_that_may_mean_cannot_is_named() {
    for number in [1000, 5000, 888_888, 123_456] {
        let table = format!("Job,Op,Saw,Mill\nA,1,300,{number}\nA,2,{number},450\n");
        let routings = format!("A: 1 Saw 300 | Mill {number}, 2 Saw {number} | Mill 450");
        assert_table(table, &routings, &[MACHINES_READ, &format!("--not-eligible {number}")]);
    }
    assert_table(
        "Job,Op,Saw,Mill\nA,1,300,1000\nA,2,1000,\n",
        "A: 1 Saw 300 | Mill 1000, 2 Saw 1000",
        &[MACHINES_READ],
    );
    let long = "Job,Op,Machine,Minutes\nA,1,Saw,20\nA,1,Mill,0\nA,2,Bench,0\n";
    assert_table(
        long,
        "A: 1 Saw 20 | Mill 0, 2 Bench 0",
        &["--not-eligible 0", "no time at all: job \"A\" operation 2"],
    );
    let reading = read_with(long, |options| (with_defaults(options), options.not_eligible = vec![0.0]).0).unwrap();
    assert_eq!(outline(&reading.instance), "A: 1 Saw 20, 2 Bench 0");
}

#[test]
fn a_person_is_no_alternative_to_a_machine() {
    let table = "Job,Op,Resource,Minutes,kW\nA,1,Press,30,12\nA,1,Anna,30,0\nA,2,Anna,5,\n";
    assert_table(
        table,
        "A: 1 Press 30 | Anna 30, 2 Anna 5",
        &["a resource with no power, \"Anna\", is an alternative to machine \"Press\""],
    );
    assert_table(
        "Job,Op,Resource,Minutes\nA,1,Press,30\nA,1,Setter 2,30\n",
        "A: 1 Press 30 | Setter 2 30",
        &["a person or a tool"],
    );
    assert_table(table.replace("A,1,Anna,30,0\n", "").replace("5,", "5,0"), "A: 1 Press 30, 2 Anna 5", &[]);
}
