//! What the plan leaves out is said, the gravest first.

use crate::tables::{edited, workbook};
use crate::{assert_table, read_with, with_defaults};

const ROUTING: &str = "Job,Op,Machine,Minutes\nA,10,Saw,20\n";
const READ: &str = "A: 10 Saw 20";

fn with_column(title: &str, cell: &str) -> String {
    format!("Job,Op,Machine,Minutes,{title}\nA,10,Saw,20,{cell}\n")
}

#[test]
fn a_column_that_would_change_the_plan_says_what_goes_wrong() {
    for (titles, consequence) in [
        (&["Scrap qty"][..], "times are taken as they stand"),
        (&["Qty per pallet", "Base quantity"], "no time is multiplied by that quantity"),
        (&["Teardown", "Cleaning time"], "set-up time is left out"),
        (&["Material status", "Completed"], "even work that is done"),
        (&["Spare capacity"], "not taken for a number of machines"),
        (&["site_kw", "Base load"], "--site-kw"),
        (&["Depends on", "Predecessors", "Blocked by", "Parent order"], "before the work that it waits for"),
        (&["Prio", "Rush"], "penalty_per_minute"),
        (&["Last maintenance", "Downtime"], "while a machine is down"),
        (&["Shift"], "may fall outside them"),
        (&["Queue time", "Lead time"], "waiting or moving is left out"),
        (&["Efficiency"], "times are taken as they stand"),
        (&["Operator", "Fixture"], "in two places at once"),
        (&["Alt. machine", "Machine 2"], "never chosen"),
        (&["Inspection time", "Cycle time"], "only \"Minutes\" counts"),
        (&["Start date", "relase"], "--column release="),
        (&["Weight"], "--column penalty_per_minute="),
    ] {
        for title in titles {
            assert_table(with_column(title, "3"), READ, &[&format!("the plan does not use the column {title:?}")]);
            assert_table(with_column(title, "3"), READ, &[consequence]);
            assert_table(with_column(title, ""), READ, &[]);
        }
    }
}

#[test]
fn routine_remarks_come_last_and_a_clean_table_has_none() {
    let table = with_column("Customer,Note,Prio,Operator", "Acme,x,3,Jo").replace("20,", "20.0001,");
    let notes = read_with(table, with_defaults).unwrap().notes;
    assert!(notes[0].contains("\"Prio\"") && notes[1].contains("\"Operator\""));
    let routine = [
        "routine: ignored the columns \"Customer\" and \"Note\"",
        "routine: rounded 1 of the times to a thousandth of a minute",
    ];
    assert_eq!(notes[2..], routine);
    assert!(read_with(ROUTING, with_defaults).unwrap().notes.is_empty());
}

#[test]
fn a_sheet_that_is_not_used_is_named() {
    for (name, sheet, notice) in [
        (
            "Shifts",
            "Crew,Pattern\nRed,4 on 4 off",
            "nothing from sheet \"Shifts\"; going by \"Shifts\" there, those working hours",
        ),
        ("Set-ups", "Tool,Rule\nT1,by hand", "set-up time is left out"),
        ("Stops", "Machine,Downtime (%)\nSaw,5", "\"Downtime (%)\": that downtime"),
        ("More", "Pedido,Plazo\nB,5", "does not use sheet \"More\""),
        ("Orders", "Job,Due\nA,50\nA,50", "listed more than once"),
    ] {
        assert_table(workbook(&[("Plan", ROUTING), (name, sheet)]), READ, &[notice]);
    }
    let plain = workbook(&[("Plan", ROUTING), ("Read me", "Ask planning")]);
    assert_table(&plain, READ, &[]);
    assert_table(
        edited(&plain, "xl/worksheets/sheet1.xml", "<row r=\"4\"", "<row r=\"4\" hidden=\"1\""),
        READ,
        &["hidden or filtered"],
    );
}

#[test]
fn a_guess_about_a_value_is_named() {
    assert_table(with_column("Due", "1900-01-01 08:00"), READ, &["if it stands for none"]);
    assert_table(with_column("Release", "9999-12-31"), READ, &["if it stands for none"]);
    assert_table(with_column("Due", "9999-12-31 08:00"), READ, &[]);
    assert_table(with_column("Due", "2026-03-04T08:00Z"), READ, &["time zone"]);
    assert_table(
        with_column("Due", "50") + "B,10,Saw,22,5,\n",
        "A: 10 Saw 20; B: 10 Saw 22",
        &["row 3 has more cells"],
    );
    assert_table(
        with_column("kW", "5") + "A,20,Mill,9,\n",
        "A: 10 Saw 20, 20 Mill 9",
        &["draw that of --power-kw: \"Mill\""],
    );
    assert_table("Job,Op,Machine,Run time\nA,10,Saw,0.5\n", "A: 10 Saw 0.5", &["if they are hours"]);
    assert_table(format!("Machine,kW\nSaw,4\n\n{ROUTING}"), READ, &["above the header in row 4"]);
}

#[test]
fn a_unit_that_may_be_wrong_is_named() {
    let timed = |titles: &str, cells: &str| format!("Job,Op,Machine,{titles}\nA,10,Saw,{cells}\n");
    assert_table(format!("All times in hours\n{}", timed("Duration", "20")), READ, &["speaks of another unit"]);
    assert_table(
        timed("Duration", "20") + "A,20,Mill,2h\n",
        "A: 10 Saw 20, 20 Mill 120",
        &["\"20\" under \"Duration\""],
    );
    assert_table(timed("Hours,Due", "2,8"), "A: 10 Saw 120", &["\"8\" under \"Due\" in row 2 is read as minutes"]);
    assert_table(timed("Minutes,Due date", "20,25.03"), READ, &["if it is a date"]);
    assert_table(timed("Minutes,Power,CO2", "20,4500,400"), READ, &["if it is watts", "if it is grams"]);
    assert_table(
        timed("Duration,Queue,Unit", "20,2,H"),
        READ,
        &["\"Queue\"", "\"Unit\": times are read by their own titles"],
    );
    assert_table(timed("Duration,Run method", "20,Parts/Hr"), READ, &["\"Run method\""]);
    assert_table(timed("Duration,Size", "20,S"), READ, &[]);
    let per_piece =
        |options: &mut _| (with_defaults(options), options.columns = vec![("minutes".into(), "pcs/hr".into())]).0;
    assert!(
        read_with(timed("pcs/hr", "2"), per_piece).unwrap().notes[0].contains("a rate or a unit that is not applied")
    );
}

#[test]
fn pieces_that_are_made_already_make_the_plan_too_long() {
    let table = "Job,Op,Machine,Cycle time (min),Quantity,Qty done\nA,10,Saw,2,10,8\n";
    assert_table(table, READ, &["made already are not taken off"]);
}
