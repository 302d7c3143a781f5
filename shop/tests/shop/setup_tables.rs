//! Lists and matrices of set-up times.

use prolns_shop::Instance;

use crate::calendars::with_files;
use crate::tables::workbook;
use crate::{Single, read_with, with_defaults};

const ROUTING: &str =
    "Job,Op,Machine,Minutes,Family\nA,1,Mill,9,steel\nA,2,Saw,9,\nB,1,Mill,9,brass\nB,2,Saw,9,\nC,1,Mill,9,alu\n";
const FAMILIES: [&str; 3] = ["steel", "brass", "alu"];
const TIMES: [[f64; 3]; 3] = [[0.0, 35.0, 20.0], [10.0, 0.0, 20.0], [20.0, 7.5, 0.0]];

fn given(routing: &str, setups: &str) -> Result<Single, String> {
    with_files(routing, &[(|options| &mut options.setups, setups)], |_| {})
}

fn times(instance: &Instance, machine: usize) -> [[f64; 3]; 3] {
    let setups = instance.machines()[machine].setups.clone().unwrap_or_default();
    FAMILIES.map(|before| FAMILIES.map(|after| setups.between(before, after).minutes()))
}

fn grave(reading: &Single) -> Vec<&String> {
    reading.notes.iter().filter(|note| prolns_shop::routine_remark(note).is_none()).collect()
}

#[test]
fn a_list_and_a_matrix_read_alike() {
    for table in [
        "machine,from,to,minutes\n,*,*,20\n,steel,brass,35\n,brass,steel,10\n,alu,brass,7.5\n,gold,steel,99\n",
        "From family,To family,Changeover (h)\nSteel,Brass,0:35\nbrass,steel,10 min\nalu,brass,0.125\nany,other,1200 s\n",
        "Maschine;von;nach;Rüstzeit\nMill;*;*;20\nMill;steel;brass;35\nMill;brass;steel;10\nMill;alu;brass;7,5\n",
        ",steel,brass,alu\nsteel,0,35,20\nbrass,10,-,20\nalu,20,7.5,x\n",
        "from,steel,brass,alu,Remarks\n,s,s,s,\nsteel,0,2100,1200,checked\nbrass,600,0,1200,\nalu,1200,450,0,\nTotal,1,2,3,\n",
        "Changeovers;Week 12\n\nfrom/to;alu;brass;steel\nalu;;7,5;20\nbrass;20;;10\nsteel;20;35;\n",
        "Machine\tFrom\tsteel\tbrass\t*\nMill\tsteel\t\t35\t\nMill\tbrass\t10\t\t\nMill\talu\t\t7,5\t\nMill\t*\t\t\t20\n",
    ] {
        let reading = given(ROUTING, table).unwrap();
        assert_eq!((times(&reading.instance, 0), grave(&reading)), (TIMES, Vec::new()), "{table}");
    }
    let transposed = given(ROUTING, "to\\from,steel,brass,alu\nsteel,,10,20\nbrass,35,,7.5\nalu,20,20,\n").unwrap();
    assert_eq!(times(&transposed.instance, 0), TIMES);
}

#[test]
fn a_star_is_any_other_family() {
    let reading = given(ROUTING, "from,to,minutes\nsteel,*,30\n*,alu,50\nbrass,brass,2\n*,*,5\n").unwrap();
    assert_eq!(times(&reading.instance, 0), [[0.0, 30.0, 50.0], [5.0, 2.0, 50.0], [5.0, 5.0, 0.0]]);
    assert!(grave(&reading)[0].contains("from \"steel\" to \"alu\", which takes 50 minutes"));
}

#[test]
fn a_machines_own_rows_come_first() {
    let instance = given(ROUTING, "machine,from,to,minutes\n,*,*,5\nSaw,steel,brass,8\n").unwrap().instance;
    assert_eq!([0, 1].map(|machine| times(&instance, machine)[0][1]), [5.0, 8.0]);
    let plain = given(&format!("{ROUTING}D,1,Bench,9,\n"), "from,to,minutes\n*,*,5\n").unwrap().instance;
    assert_eq!(plain.machines()[2].setups, None);
}

#[test]
fn a_family_that_is_not_used_may_be_the_one_before() {
    let routing = "Job,Op,Machine,Minutes,Family,Initial family\nA,1,Mill,9,steel,Gold\n";
    let instance = given(routing, "from,to,minutes\ngold,steel,40\ntin,steel,15\n").unwrap().instance;
    let setups = instance.machines()[0].setups.as_ref().unwrap();
    assert_eq!(
        [setups.initial.as_deref().unwrap(), "tin"].map(|before| setups.between(before, "steel").minutes()),
        [40.0, 15.0]
    );
}

#[test]
fn what_the_table_leaves_open_is_named() {
    for (routing, table, notice) in [
        (ROUTING, "from,to,minutes\nsteel,brass,5\nbrass,steel,5\nsteel,alum,5", "lack \"alu\" (is it \"alum\"?)"),
        (ROUTING, ",steel,brass,alu\nsteel,,5,5\nbrass,5,,5\nalu,5,,", "from \"alu\" to \"brass\" on \"Mill\""),
        ("Job,Op,Machine,Minutes\nA,1,Mill,9", "from,to,minutes\n*,*,5", "no operation has a family"),
        ("Job,Op,Machine,Minutes,Setup,Family\nA,1,Mill,9,4,tin", "from,to,minutes\n*,*,5", "comes on top"),
    ] {
        let reading = given(routing, table).unwrap();
        assert!(matches!(grave(&reading)[..], [only] if only.contains(notice)), "{:#?}", reading.notes);
    }
}

#[test]
fn each_fault_is_named_with_its_row() {
    for (rows, fault) in [
        ("Mil,steel,brass,5", "row 2: \"Mil\" under \"machine\" is no machine; if it is \"Mill\""),
        (",steel,brass,-5", "row 2: \"-5\" under \"minutes\" must be a number of at least 0"),
        (",steel,brass,", "row 2: \"minutes\" is blank"),
        (",,brass,5", "row 2: \"from\" is blank"),
        (",steel,brass,5\n,Steel,brass,6", "row 3: from \"steel\" to \"brass\" takes 6 minutes here, and 5 in row 2"),
    ] {
        let message = given(ROUTING, &format!("machine,from,to,minutes\n{rows}\n")).unwrap_err();
        assert!(message.contains(fault), "{message}");
    }
    assert!(
        given(ROUTING, ",steel,brass\nsteel,0,never\nbrass,1,0")
            .unwrap_err()
            .contains("row 2: \"never\" under \"brass\"")
    );
    assert!(given(ROUTING, "a,b\n1,2").unwrap_err().contains("or is a matrix"));
}

#[test]
fn a_sheet_may_be_for_one_machine() {
    let matrix = "hours,steel,brass\nsteel,0,1\nbrass,2,0";
    let read = |name: &str| {
        let instance = read_with(workbook(&[("Plan", ROUTING), (name, matrix)]), with_defaults).unwrap().instance;
        [0, 1].map(|machine| times(&instance, machine)[0][1])
    };
    assert_eq!(["Set-ups", "Sheet2", "Rüstmatrix Saw"].map(read), [[60.0, 60.0], [60.0, 60.0], [0.0, 60.0]]);
}

#[test]
fn wildcards_are_counted_as_they_are_spelt_out() {
    let rows = |row: fn(usize) -> String| (0..3000).map(row).collect::<String>();
    let routing = "Job,Op,Machine,Minutes,Family\n".to_owned() + &rows(|job| format!("J{job},1,Mill,9,F{job}\n"));
    assert!(
        given(&routing, "from,to,minutes\n*,*,5").unwrap().instance.machines()[0]
            .setups
            .as_ref()
            .unwrap()
            .minutes
            .is_empty()
    );
    let each = "from,to,minutes\n".to_owned() + &rows(|job| format!("F{job},*,5\n"));
    assert!(given(&routing, &each).unwrap_err().contains("past the limit of 2000000 times"));
}

#[test]
fn a_misspelt_family_is_grave() {
    for rows in ["stel,brass,35", "stel,brass,35\nsteel,alu,9"] {
        let reading = given(ROUTING, &format!("from,to,minutes\n{rows}\n*,*,5\n")).unwrap();
        assert!(grave(&reading)[0].contains("\"stel\" may be \"steel\""), "{:?}", reading.notes);
    }
}
