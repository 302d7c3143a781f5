//! Lists and matrices of set-up times.

use crate::shop::{Shop, shop};
use crate::workbooks::workbook;

const ROUTING: &str =
    "Job,Op,Machine,Minutes,Family\nA,1,Mill,9,steel\nA,2,Saw,9,\nB,1,Mill,9,brass\nB,2,Saw,9,\nC,1,Mill,9,alu\n";
const FAMILIES: [&str; 3] = ["steel", "brass", "alu"];
const TIMES: [[f64; 3]; 3] = [[0.0, 35.0, 20.0], [10.0, 0.0, 20.0], [20.0, 7.5, 0.0]];
const MATRIX: &str = ",steel,brass,alu\nsteel,0,35,20\nbrass,10,-,20\nalu,20,7.5,x\n";

fn given(setups: &str) -> Shop {
    shop(ROUTING).file("setups", setups)
}

#[track_caller]
fn times(shop: &Shop, machine: usize) -> [[f64; 3]; 3] {
    let setups = shop.instance().machines()[machine].setups.clone().unwrap_or_default();
    FAMILIES.map(|before| FAMILIES.map(|after| setups.between(before, after).minutes()))
}

#[test]
fn a_list_and_a_matrix_read_alike() {
    for table in [
        "machine,from,to,minutes\n,*,*,20\n,steel,brass,35\n,brass,steel,10\n,alu,brass,7.5\n,gold,steel,99\n",
        "From family,To family,Changeover (h)\nSteel,Brass,0:35\nbrass,steel,10 min\nalu,brass,0.125\nany,other,1200 s\n",
        "Maschine;von;nach;Rüstzeit (min)\nMill;*;*;20\nMill;steel;brass;35\nMill;brass;steel;10\nMill;alu;brass;7,5\n",
        "Old grade,New grade,Minutes\n*,*,20\nsteel,brass,35\nbrass,steel,10\nalu,brass,7.5\n",
        MATRIX,
        "nach/von,steel,brass,alu\nsteel,0,10,20\nbrass,35,0,7.5\nalu,20,20,0\n",
        "Rows: next product. Columns: previous product\n,steel,brass,alu\nsteel,0,10,20\nbrass,35,0,7.5\nalu,20,20,0\n",
        ",steel,brass,alu\nsteel,0,2100,1200\nbrass,600,0,1200\nalu,1200,450,0\nAll times in seconds\n",
        "from,steel,brass,alu,Remarks\n,s,s,s,\nsteel,0,2100,1200,checked\nbrass,600,0,1200,\nalu,1200,450,0,\nTotal,1,2,3,\n",
        "Changeovers;Week 12\n\nfrom/to;alu;brass;steel\nalu;;7,5;20\nbrass;20;;10\nsteel;20;35;\n",
        "Machine\tFrom\tsteel\tbrass\t*\nMill\tsteel\t\t35\t\nMill\tbrass\t10\t\t\nMill\talu\t\t7,5\t\nMill\t*\t\t\t20\n",
        "to\\from,steel,brass,alu\nsteel,,10,20\nbrass,35,,7.5\nalu,20,20,\n",
    ] {
        assert_eq!(times(&given(table), 0), TIMES, "{table}");
    }
}

#[test]
fn with_no_column_of_families_the_table_shows_which_it_goes_by() {
    for title in ["Part", "Grade"] {
        let routing = format!("Job,Op,Machine,Minutes,{title}\nA,1,Mill,9,steel\nB,1,Mill,9,brass\nC,1,Mill,9,alu\n");
        let table = shop(routing).file("setups", MATRIX);
        assert_eq!(Vec::from_iter(table.instance().operations().map(|own| &*own.family)), FAMILIES);
        assert_eq!(times(&table, 0), TIMES);
    }
    shop(crate::shop::ROUTING).file("setups", MATRIX).fails("no operation has a family");
}

#[test]
fn a_star_is_any_other_family_and_a_machines_own_rows_come_first() {
    let starred = given("from,to,minutes\nsteel,*,30\n*,alu,50\nbrass,brass,2\n*,*,5\n");
    assert_eq!(times(&starred, 0), [[0.0, 30.0, 50.0], [5.0, 2.0, 50.0], [5.0, 5.0, 0.0]]);
    let own = given("machine,from,to,minutes\n,*,*,5\nSaw,steel,brass,8\n");
    assert_eq!([0, 1].map(|machine| times(&own, machine)[0][1]), [5.0, 8.0]);
    let plain = shop(format!("{ROUTING}D,1,Bench,9,\n")).file("setups", "from,to,minutes\n*,*,5\n");
    assert_eq!(plain.instance().machines()[2].setups, None);
}

#[test]
fn a_family_that_is_not_used_may_be_the_one_before() {
    let table = shop("Job,Op,Machine,Minutes,Family,Initial family\nA,1,Mill,9,steel,Gold\n")
        .file("setups", "from,to,minutes\ngold,steel,40\ntin,steel,15\n");
    let setups = table.instance().machines()[0].setups.clone().unwrap();
    assert_eq!(
        [setups.initial.as_deref().unwrap(), "tin"].map(|before| setups.between(before, "steel").minutes()),
        [40.0, 15.0]
    );
}

#[test]
fn a_changeover_that_its_table_lacks_is_a_question() {
    let half = given(",steel,brass,alu\nsteel,,5,0\nbrass,,,7\nalu,,,")
        .asks("from \"brass\" to \"steel\" on \"Mill\" is not listed");
    assert_eq!(times(&half.answer("reverse"), 0), [[0.0, 5.0, 0.0], [5.0, 0.0, 7.0], [0.0, 7.0, 0.0]]);
    assert_eq!(times(&half.answer("=30"), 0), [[0.0, 5.0, 0.0], [30.0, 0.0, 7.0], [30.0, 30.0, 0.0]]);
    let misspelt = given("from,to,minutes\nstel,brass,35\n*,*,5\n").asks("Are they the same?");
    assert_eq!([misspelt.answer("=steel"), misspelt.answer("=new")].map(|own| times(&own, 0)[0][1]), [35.0, 5.0]);
}

#[test]
fn each_fault_is_named_with_its_row() {
    for (rows, fault) in [
        (",steel,brass,-5", "row 2: \"-5\" under \"minutes\" is negative"),
        (",steel,brass,", "row 2: \"minutes\" is blank"),
        (",,brass,5", "row 2: \"from\" is blank"),
        (",steel,brass,5\n,Steel,brass,6", "row 3: \"6\" under \"minutes\" differs from the 5 minutes"),
    ] {
        given(&format!("machine,from,to,minutes\n{rows}\n")).fails(fault);
    }
    given(",steel,brass\nsteel,0,never\nbrass,1,0").fails("row 2: \"never\" under \"brass\"");
}

#[test]
fn a_list_is_known_by_its_columns() {
    let list = "Previous family,Next family,Time (min)\n*,*,20\nsteel,brass,35\nbrass,steel,10\nalu,brass,7.5\n";
    assert_eq!(times(&shop(workbook(&[("Plan", ROUTING), ("Sheet2", list)])), 0), TIMES);
}

#[test]
fn a_sheet_may_be_for_one_machine() {
    let read = |name: &str| {
        let book =
            shop(workbook(&[("Plan", ROUTING), (name, "hours,steel,brass,alu\nsteel,0,1,1\nbrass,2,0,1\nalu,1,1,0")]));
        [0, 1].map(|machine| times(&book, machine)[0][1])
    };
    assert_eq!(["Set-ups", "Sheet2", "Rüstmatrix Saw"].map(read), [[60.0, 60.0], [60.0, 60.0], [0.0, 60.0]]);
}

#[test]
fn wildcards_are_counted_as_they_are_spelt_out() {
    let rows = |row: fn(usize) -> String| (0..1500).map(row).collect::<String>();
    let routing = shop("Job,Op,Machine,Minutes,Family\n".to_owned() + &rows(|job| format!("J{job},1,Mill,9,F{job}\n")));
    assert!(
        routing.file("setups", "from,to,minutes\n*,*,5").instance().machines()[0]
            .setups
            .as_ref()
            .unwrap()
            .minutes
            .is_empty()
    );
    routing
        .file("setups", "from,to,minutes\n".to_owned() + &rows(|job| format!("F{job},*,5\n")))
        .fails("past the limit of 2000000");
}

#[test]
fn a_starred_changeover_of_no_time_is_not_a_missing_one() {
    let table = given("from,to,minutes\nsteel,*,0\n").flag("answer", "missing changeovers=20");
    assert_eq!(times(&table, 0), [[0.0, 0.0, 0.0], [20.0, 0.0, 20.0], [20.0, 20.0, 0.0]]);
}
