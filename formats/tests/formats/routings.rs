//! Which rows are which job's operations, and which are alternatives.

use crate::shop::{Shop, shop};

/// One job's operation 10 on two rows, which differ in a column with this title.
fn two_rows(title: &str, first: &str, second: &str) -> Shop {
    shop(format!("Job,Op,Machine,Total minutes,{title}\nA,10,Saw,20,{first}\nA,10,Laser,15,{second}\n"))
}

const ALTERNATIVES: &str = "A: 10 Saw 20 | Laser 15";

#[test]
fn rows_with_one_number_that_may_be_different_work_are_a_question() {
    for (title, first, second) in [
        ("Operation name", "Cut", "Engrave"),
        ("Op description", "Cut bar", "Cut sheet"),
        ("Activity", "Cut", "Engrave"),
        ("Material", "K-7", "K-8"),
        ("Order line", "1", "2"),
        ("Lot", "L1", "L2"),
        ("Qty", "60", "40"),
        ("Suboperation", "0010", "0020"),
        ("Resource type", "Machine", "Labor"),
    ] {
        let asked = two_rows(title, first, second).asks(&format!("{first:?} and {second:?} under {title:?}"));
        asked.answer("=alternatives").is(ALTERNATIVES);
        asked.answer("=sequence").is("A: 10 Saw 20, 10 (2) Laser 15");
    }
    for table in [
        "Job,Op,Machine,Minutes\nA,10 Cut,Saw,20\nA,10 Weld,Welder,15\n",
        "Job,Op,Machine,Minutes\nA,1.1,Saw,20\nA,1.10,Laser,15\n",
        "Job,Op,Machine,Minutes\nA,10,Saw,20\nA,10,Saw,20\n",
        "Job,Op,Task,Saw,Laser\nA,10,Cut,20,\nA,10,Engrave,,15\n",
        "Job,Op,Machine,Qty,Total minutes\nA,10,Saw,50,20\nA,10,Laser,50,15\nA,20,Bench,100,5\n",
        "ID,Job,Op,Machine,Qty,Total minutes\n1,A,10,Saw,50,20\n2,A,10,Laser,50,15\n",
    ] {
        shop(table).asks("Are they alternatives?");
    }
}

#[test]
fn true_alternatives_need_no_answer() {
    for (title, first, second) in [
        ("Comment", "usual", "only at night"),
        ("Machine description", "Band saw", "Fibre laser"),
        ("Machine group", "100", "200"),
        ("Asset tag", "X", "Y"),
        ("Alternative", "1", "2"),
        ("ID", "7", "8"),
        ("Qty", "5", "5"),
        ("Operation name", "Cut", ""),
        ("Description", "Cut on Saw", "cut on Laser"),
    ] {
        two_rows(title, first, second).is(ALTERNATIVES);
    }
    shop("Job,Op,Work centre,Alt. work centre,Minutes,Alt time (min)\nA,10,Saw,Laser,20,15\n").is(ALTERNATIVES);
    shop("Job,Op,Machine,Backup machine,Minutes\nA,10,Saw,Laser,20\n").is("A: 10 Saw 20 | Laser 20");
}

#[test]
fn each_part_of_an_order_may_be_a_job() {
    let table = shop("Order,Part,Op,Machine,Minutes\nS1,Frame,10,Saw,20\n,Cover,10,Laser,15\n,,20,Mill,5\n")
        .file("jobs", "Order,Due\nS1,99");
    let answered = table.asks("second part").answer("each part");
    answered.is("S1 / Frame: 10 Saw 20; S1 / Cover: 10 Laser 15, 20 Mill 5");
    assert_eq!(answered.dues(), [Some(99.0); 2]);
}

#[test]
fn the_rows_show_which_of_two_numbers_is_meant() {
    shop("Work Order,Production Order,Seq,Machine,Minutes\nCut,P1,1,Saw,20\nPack,P1,2,Bench,5\nMark,P2,1,Laser,15\n")
        .is("P1: 1 Saw 20, 2 Bench 5; P2: 1 Laser 15");
    shop("Order,Work Order,Op,Machine,Minutes\nP1,W1,10,Saw,20\nP1,W1,20,Bench,5\nP1,W2,10,Laser,15\n")
        .is("W1: 10 Saw 20, 20 Bench 5; W2: 10 Laser 15");
    shop("Job,Order,Op,Machine,Minutes\nShaft,71,10,Saw,20\nShaft,72,20,Mill,5\n").asks("may both give job");
    shop("Job,Op,Work center,Machine,Minutes\nA,10,Mills,1,20\nA,20,Lathes,1,5\nA,30,Mills,2,5\n")
        .asks("may both give machine")
        .answer("by both")
        .is("A: 10 Mills 1 20, 20 Lathes 1 5, 30 Mills 2 5");
    shop("Job,Operation,Seq,Machine,Minutes\nA,540,1,Saw,20\nA,110,2,Mill,5\n").asks("may both give operation");
    shop("Job,Operation,Seq,Machine,Minutes\nA,Paint,2,Booth,20\nA,Cut,1,Saw,5\n").is("A: 1 Saw 5, 2 Booth 20");
}

#[test]
fn operations_with_no_numbers_run_in_the_order_of_their_rows() {
    shop(
        "Job,Operation,Machine,Minutes\nA,Paint,Booth,9\nB,Cut,Saw,5\nA,Paint,Booth,8\nA,Cut,Saw,20\nA,Cut,Laser,15\n",
    )
    .is("A: Paint Booth 9, Paint Booth 8, Cut Saw 20 | Laser 15; B: Cut Saw 5");
    shop("Job,Machine,Minutes\nA,Saw,20\nA,Laser,15\n").is("A: Saw 20, Laser 15");
    shop("Job,Task,Machine,Minutes\nA,T-20,Saw,20\nA,T-10,Mill,15\n").asks("comes after");
    for title in ["Pos", "Sort index"] {
        shop(format!("Job,{title},Machine,Minutes\nA,2,Saw,20\nA,1,Mill,15\n"))
            .asks(title)
            .answer("operation=")
            .is("A: 1 Mill 15, 2 Saw 20");
    }
}

#[test]
fn a_blank_job_is_the_one_above_only_where_that_can_be() {
    shop("Job,Op,Machine,Minutes\nThe first big order\n,10,Saw,20\nB\n,10,Laser,15\n,20,Mill,5\nB Total,,,20\n")
        .is("The first big order: 10 Saw 20; B: 10 Laser 15, 20 Mill 5");
    shop("Job,Op,Machine,Minutes\nA,10,Saw,20\n,20,Mill,5\n,10,Laser,15\n").fails("row 4: the job is blank");
    shop("Job,Op,Machine,Minutes\nA,10,Saw,20\nTotal,10,Mill,5\n").is("A: 10 Saw 20; Total: 10 Mill 5");
    shop("Job,Op,Machine,Minutes\nA,10,Saw,20\nB,,,\n").fails("\"B\" has no operations");
}

#[test]
fn what_only_stands_in_for_a_name_is_refused() {
    for cell in ["TBD", "?", "any", "False", "#N/A", "#REF!", "####", "1.23457E+11", "n/a"] {
        shop(format!("Job,Op,Machine,Minutes\nA,1,Saw,9\nB,1,{cell},9\n")).fails("row 3");
        shop(format!("Job,Op,Machine,Minutes\nA,1,Saw,9\n{cell},2,Saw,9\n")).fails("row 3");
    }
    shop("Job,Op,Machine,Minutes\nA,1,Saw,9\nB,1,Saw,9\n\"A, B\",2,Oven,9\n").fails("lists several jobs");
    shop("Job,Op,Machine,Minutes\n#1,1,0,19\n#1,2,1,9\n").is("#1: 1 0 19, 2 1 9");
}

#[test]
fn a_second_spelling_is_a_question() {
    let machines = |first: &str, second: &str| shop(format!("Job,Op,Machine,Minutes\nA,1,{first},9\nA,2,{second},9\n"));
    let jobs = |first: &str, second: &str| shop(format!("Job,Op,Machine,Minutes\n{first},1,Saw,9\n{second},2,Saw,9\n"));
    for (first, second) in
        [("Mill 1", "Mill-1"), ("M01", "M1"), ("Fräse", "Frase"), ("Lathe", "Lahte"), ("Grinder", "Grnder")]
    {
        let asked = machines(first, second).asks("is nearly");
        asked.answer("the same").is(&format!("A: 1 {first} 9, 2 {first} 9"));
        asked.answer("=new").is(&format!("A: 1 {first} 9, 2 {second} 9"));
        jobs(first, second).asks("is nearly").answer("the same").is(&format!("{first}: 1 Saw 9, 2 Saw 9"));
    }
    for (first, second) in
        [("Mill 1", "Mill 2"), ("Mill A", "Mill B"), ("M1", "M10"), ("1.11", "11.1"), ("Packing", "Picking")]
    {
        machines(first, second).is(&format!("A: 1 {first} 9, 2 {second} 9"));
    }
    jobs("ab", "AB").is("ab: 1 Saw 9, 2 Saw 9");
    jobs("0100", "100.0").is("0100: 1 Saw 9, 2 Saw 9");
}

fn wide_with(title: &str, first: &str, second: &str) -> Shop {
    shop(format!("Job,Op,{title},Saw,Mill\nA,10,{first},25,\nA,20,{second},,95\n"))
}

#[test]
fn a_wide_table_has_a_column_for_each_machine() {
    shop("Job,Op,M1,M2,M3 (h)\nA,1,3,4,inf\nA,2,-,4,2\n").is("A: 1 M1 3 | M2 4, 2 M2 4 | M3 120");
    shop("Job,Op,Qty,Saw (s/pc),Mill (min/pc)\nA,10,6,10,2\n").is("A: 10 Saw 1 | Mill 12");
    for title in ["Assembly", "Batch oven", "Line 2", "Paint line", "Machine D", "Press time"] {
        wide_with(title, "14", "").is(&format!("A: 10 {title} 14 | Saw 25, 20 Mill 95"));
    }
    wide_with("Setup (min)", "4", "5").is("A: 10 Saw 29, 20 Mill 100");
    for title in ["Unit price", "Total", "Unnamed: 0", "Part no"] {
        wide_with(title, "4", "4").is("A: 10 Saw 25, 20 Mill 95");
    }
    for title in ["Order qty", "Saw setup", "Operators", "Lead time", "Length (mm)", "Blanks"] {
        wide_with(title, "4", "4").asks("");
    }
    wide_with("Die casting", "4", "")
        .asks("tools")
        .answer("machine_time")
        .is("A: 10 Die casting 4 | Saw 25, 20 Mill 95");
    let listed = wide_with("Lathe", "4", "").file("machines", "Machine,kW\nMill,2\nSaw,1");
    listed.asks("Lathe").answer("ignore").is("A: 10 Saw 25, 20 Mill 95");
    shop("Job,Op,Ort,Xyz\nA,10,Saw,25\nA,20,Mill,95\n").asks("needs machine");
}

#[test]
fn a_number_that_may_mean_cannot_is_a_question() {
    for number in ["0", "999", "9999", "88888", "1000000"] {
        for table in [
            format!("Job,Op,Saw,Mill\nA,1,300,{number}\n"),
            format!("Job,Op,Machine,Minutes\nA,1,Saw,300\nA,1,Mill,{number}\n"),
        ] {
            let asked = shop(table).asks("cannot do the operation");
            asked.answer("not-eligible").is("A: 1 Saw 300");
            asked.answer("literal-times").is(&format!("A: 1 Saw 300 | Mill {number}"));
        }
    }
    shop("Job,Op,Machine,Minutes\nA,1,Saw,0\nA,2,Oven,999\n").is("A: 1 Saw 0, 2 Oven 999");
}

#[test]
fn rows_that_are_switched_off_or_not_valid_are_left_out() {
    let table = "Job,Op,Machine,Minutes,Active,Valid from,Valid to\nA,1,Saw,5,yes,,2026-03-02\nA,2,Saw,6,no,,\n\
                 A,3,Saw,7,,,2026-03-01\nA,3,Saw,8,,2026-03-02,2026-03-31\nA,3,Saw,9,,2026-04-01,\n";
    shop(table).is("A: 1 Saw 5, 3 Saw 8");
}

#[test]
fn a_label_is_the_operations_number() {
    shop("Job,Op,Machine,Minutes\nA,10.0,Saw,5\nA,10.50,Saw,6\nA,Op 020,Saw,7\nA,30 Weld,Saw,8\n")
        .is("A: 10 Saw 5, 10.5 Saw 6, 020 Saw 7, 30 Saw 8");
}
