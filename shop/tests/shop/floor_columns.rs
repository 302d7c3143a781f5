//! What the routing, the orders and the machines say of the floor.

use prolns_shop::Instance;
use prolns_shop::formats::{ReadOptions, TimeBasis};

use crate::tables::workbook;
use crate::{assert_table, assert_table_refused, outline, read_with, with_defaults};

const COUNTED: &str = "Job,Op,Machine,Qty,Setup (min),Run time (min)\nA,10,Saw,40,15,0.5\nA,20,Mill,,10,2\n";
const MULTIPLIED: &str = "A: 10 Saw 35, 20 Mill 90";

fn with_times(table: impl AsRef<[u8]>, times: TimeBasis) -> Result<String, String> {
    let set = |options: &mut ReadOptions| (with_defaults(options), options.times = Some(times)).0;
    read_with(table, set).map(|reading| outline(&reading.instance))
}

fn instance(table: impl AsRef<[u8]>) -> Instance {
    read_with(table, with_defaults).unwrap().instance
}

#[test]
fn a_quantity_beside_a_setup_must_be_settled() {
    assert_table_refused(COUNTED, "give --times per-piece or --times total");
    assert_eq!(with_times(COUNTED, TimeBasis::PerPiece).unwrap(), MULTIPLIED);
    assert_eq!(with_times(COUNTED, TimeBasis::Total).unwrap(), "A: 10 Saw 15.5, 20 Mill 12");
    assert_table("Job,Op,Machine,Menge,Minutes\nA,10,Saw,40,25\n", "A: 10 Saw 25", &["--times per-piece"]);
    assert_table("Job,Op,Machine,Rüstzeit (h),Minutes\nA,10,Saw,0.5,25\n", "A: 10 Saw 55", &[]);
    assert_table("Job,Op,Machine,Qty,Setup,Minutes\nA,10,Saw,,,25\n", "A: 10 Saw 25", &[]);
}

#[test]
fn a_title_may_say_per_piece() {
    for title in [
        "Minutes per piece",
        "min/pc",
        "Run time (min/pc)",
        "Cycle time (min)",
        "Stückzeit (min)",
        "Zeit je Stück (min)",
    ] {
        assert_table(COUNTED.replace("Run time (min)", title), MULTIPLIED, &[]);
    }
    assert_table("Job,Op,Machine,Pieces,Cycle time (s)\nA,10,Saw,300 pcs,10\n", "A: 10 Saw 50", &[]);
    assert_table("Job,Op,Machine,Cycle time (s)\nA,10,Saw,60\n", "A: 10 Saw 1", &["planned as one piece"]);
    assert_table("Job,Op,Qty,Saw (s/pc),Mill (min/pc)\nA,10,6,10,2\n", "A: 10 Saw 1 | Mill 12", &["as machines"]);
    let both = "Job,Op,Machine,Qty,Duration,Time per piece\nA,10,Saw,4,99,2\n";
    assert_eq!(with_times(both, TimeBasis::PerPiece).unwrap(), "A: 10 Saw 8");
    let with_units = "Job,Op,Machine,Qty,Setup,Unit,Time,Unit\nA,10,Saw,4,1,H,30,S\n";
    assert_eq!(with_times(with_units, TimeBasis::PerPiece).unwrap(), "A: 10 Saw 62");
}

#[test]
fn a_quantity_that_cannot_be_multiplied_is_refused() {
    for (quantity, fault) in [
        ("-4", "row 2: \"-4\" under \"Qty\" must be a number of at least 0"),
        ("12 kg", "is not a number of pieces"),
        ("", "row 2: job \"A\" operation 10 has a time per piece but no quantity"),
        ("1e300", "give minutes from 0 to"),
    ] {
        let table = COUNTED.replace("40", quantity) + "B,10,Saw,1,1,1\n";
        let message = with_times(table, TimeBasis::PerPiece).unwrap_err();
        assert!(message.contains(fault), "{message}");
    }
    assert!(
        with_times("Job,Op,Machine,Minutes\nA,1,Saw,2\n", TimeBasis::PerPiece)
            .unwrap_err()
            .contains("needs quantities")
    );
}

#[test]
fn a_bad_cell_is_refused_only_under_a_title_that_is_surely_ours() {
    let table = |title: &str| format!("Job,Op,Machine,Minutes,{title}\nA,10,Saw,20,5\nA,20,Saw,30,ask Jo\n");
    assert_table_refused(table("setup"), "row 3: \"ask Jo\" under \"setup\" is not a number");
    assert_table(table("Prep time"), "A: 10 Saw 25, 20 Saw 30", &["takes nothing from this cell: row 3"]);
    assert_table("Job,Op,Machine,Minutes,Setup\nA,10,Saw,20,Vice\n", "A: 10 Saw 20", &["set-up time is left out"]);
}

#[test]
fn work_that_is_over_is_not_planned() {
    let table =
        "Job,Op,Machine,Minutes,Status,Due,kW\nA,10,Saw,9,Erledigt,70,4\nA,20,Saw,8,open,,\nB,10,TBD,,Canceled,,\n";
    assert_table(
        table,
        "A: 20 Saw 8",
        &["leaves out 1 done row and 1 cancelled row, first row 2; nothing is left of job \"B\""],
    );
    let read = instance(table);
    assert_eq!((read.jobs()[0].due.unwrap().minutes(), read.machines()[0].power_kw), (70.0, 4.0));

    let first = |title: &str, cell: &str| format!("Job,Op,Machine,Minutes,{title}\nA,10,Saw,9,{cell}\nA,20,Mill,8,\n");
    for (title, cell) in
        [("State", "90 - Completed"), ("System status", "REL CNF PRT"), ("Done", "x"), ("Erledigt", "ja")]
    {
        assert_table(first(title, cell), "A: 20 Mill 8", &["1 done row"]);
    }
    let whole = "A: 10 Saw 9, 20 Mill 8";
    assert_table(first("Status", "Not done"), whole, &[]);
    assert_table(first("Status", "In progress"), whole, &["planned in full"]);
    assert_table(first("Status", "On hold"), whole, &["on hold is planned"]);
    assert_table(first("Status", "Confirmed"), whole, &["status that is not known"]);
    assert_table(first("Status", "Cancelled"), "A: 20 Mill 8", &["have a blank status", "1 cancelled row"]);
    assert_table_refused(first("Order status", "Closed"), "nothing is left to plan");
}

#[test]
fn an_operation_is_done_once_it_is_on_any_machine() {
    let table = |first: &str| {
        format!("Job,Op,Machine,Minutes,Status\nA,10,Saw,9,{first}\nA,10,Laser,7,Open\nA,20,Mill,8,Open\n")
    };
    assert_table(table("Done"), "A: 20 Mill 8", &["done on one row and open on another", "1 done row"]);
    assert_table(table("Cancelled"), "A: 10 Laser 7, 20 Mill 8", &["1 cancelled row"]);
    let different = "Job,Op,Machine,Minutes,Status,Task\nA,10,Saw,9,Done,Cut\nA,10,Laser,7,,Mark\n";
    assert_table_refused(different, "name different operations");
}

#[test]
fn an_order_gives_its_status_quantity_and_family() {
    let routing = "Job,Op,Machine,Minutes per piece\nA,10,Saw,2\nB,10,Saw,3\nA,20,Mill,1\n";
    let orders = "Order,Due,Qty,Status,Family\nA,99,5,Released,brass\nB,,1,Shipped,\nOld,5,1,Done,\n";
    let book = workbook(&[("Routings", routing), ("Orders", orders), ("Setups", "Machine,From,To,Minutes")]);
    assert_table(&book, "A: 10 Saw 10, 20 Mill 5", &["nothing is left of job \"B\""]);
    assert_eq!(instance(&book).jobs()[0].operations[1].family, "brass");

    let parts = workbook(&[("Routings", routing), ("Parts", "Order,Qty\nA,4\nA,8")]);
    assert_table(parts, "A: 10 Saw 2, 20 Mill 1; B: 10 Saw 3", &["does not use the column \"Qty\"", "one piece"]);
}

#[test]
fn a_family_may_be_given_once_for_a_job() {
    let table = "Job,Op,Machine,Minutes,Family,Wait after (h)\nA,1,Saw,9,Brass,\nA,2,Mill,9,,1.5\nB,1,Saw,9,brass,\nB,2,Saw,9,,\nB,3,Saw,9,steel,\n";
    let read = instance(table);
    let families = read.operations().map(|operation| operation.family.as_str());
    assert_eq!(Vec::from_iter(families), ["Brass", "Brass", "Brass", "", "steel"]);
    assert_eq!([0, 1].map(|index| read.jobs()[0].operations[index].wait_after.minutes()), [0.0, 90.0]);
    assert_table(table, &outline(&read), &["no set-up times"]);
}

const BAKED: &str = "Job,Op,Machine,Minutes\nA,10,Oven,60\nA,20,Saw,5\n";

#[test]
fn a_capacity_is_that_many_machines() {
    let book = |title: &str, cell: &str| {
        workbook(&[("Plan", BAKED), ("Park", &format!("Machine,kW,{title}\nOven,9,{cell}\nSaw,2,"))])
    };
    for title in ["Capacity", "No. of machines", "Anzahl", "Count"] {
        assert_table(book(title, "3"), "A: 10 Oven 60 | Oven #2 60 | Oven #3 60, 20 Saw 5", &[]);
    }
    for cell in ["16 h", "7.5", "80%"] {
        assert_table(book("Capacity", cell), "A: 10 Oven 60, 20 Saw 5", &["not taken for a number of machines"]);
    }
    assert!(read_with(book("Capacity", "16"), with_defaults).unwrap().notes[0].contains("if it is hours or pieces"));
    for cell in ["0", "-2", "1000000000"] {
        assert_table_refused(book("Capacity", cell), "give a whole number from 1 to 2000");
    }
    let halves = workbook(&[("Plan", BAKED), ("Park", "Machine,Capacity\nOven,1.5\nSaw,1")]);
    assert_table_refused(halves, "is not a number of identical machines");
    assert_table_refused(book("Capacity", "2000"), "past the limit of 2000");
    assert_table_refused("Job,Op,Machine,Minutes,Capacity\nA,1,P,5,2\nA,2,P #2,5,\n", "as another machine is");
}

#[test]
fn a_machine_has_its_rules_on_any_of_its_rows() {
    let machines = "Machine,kW,Capacity,Pauses,Unattended,Initial family,Down from,Down until\n\
                    Oven,9,2,Nein,,steel,30,150\nOven,,,,,,2026-03-03,\nSaw,2,,,TRUE,,,";
    let read = instance(workbook(&[("Plan", BAKED), ("Machines", machines)]));
    for oven in &read.machines()[..2] {
        let closed = Vec::from_iter(oven.closed.iter().map(|span| [span.from, span.until].map(|time| time.minutes())));
        assert_eq!(closed, [[30.0, 150.0], [1080.0, 2520.0]]);
        assert_eq!((oven.pauses, oven.unattended), (false, false));
        assert_eq!(oven.setups.as_ref().unwrap().initial.as_deref(), Some("steel"));
    }
    let saw = &read.machines()[2];
    assert!(saw.pauses && saw.unattended && saw.closed.is_empty());
    let unclear = workbook(&[("Plan", BAKED), ("Machines", "Machine,kW,Pauses\nOven,9,no\nSaw,2,maybe")]);
    assert_table_refused(unclear, "row 5: \"maybe\" under \"Pauses\" is neither yes nor no");
    assert_table_refused("Job,Op,Machine,Minutes,Down from\nA,1,Saw,5,2026-03-03 08:00\n", "has no end");
    let misspelt =
        workbook(&[("Plan", BAKED), ("Machines", "Machine,Pauses,Down from\nDrill,no,5\nOvn,no,2026-03-03")]);
    assert_table_refused(misspelt, "row 5: \"Ovn\" under \"Machine\" is no machine; if it is \"Oven\"");
    let by_operation = "Job,Op,Machine,Minutes,Interruptible\nA,1,Saw,5,yes\nA,2,Saw,5,no\n";
    assert_table(by_operation, "A: 1 Saw 5, 2 Saw 5", &["an operation may stop"]);
}

#[test]
fn empty_sheets_and_a_manual_mean_nothing() {
    let book = workbook(&[
        ("Read me", "Sheet,Columns\nRoutings,job,operation,machine,minutes\nShifts,days,from,to"),
        ("Routings", "job,operation,machine,minutes,due,power_kw\nA,10,Saw,20,50,2"),
        ("Orders", "job,due,quantity,status"),
        ("Machines", "machine,power_kw,capacity,down from,down until"),
        ("Shifts", "machine,days,from,to"),
        ("Downtime", "machine,from,until"),
        ("Overtime", "machine,from,until"),
        ("Setups", "machine,from,to,minutes"),
    ]);
    let reading = read_with(book, |_| {}).unwrap();
    assert!(reading.instance.is_plain());
    assert_eq!(reading.notes, ["routine: passed over sheet \"Read me\""]);
}
