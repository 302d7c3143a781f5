//! What the tables say of idle power, and of an operation's own.

use prolns_shop::{Instance, Time};

use crate::tables::workbook;
use crate::{assert_table, assert_table_refused, read_with, with_defaults};

const READ: &str = "A: 10 Saw 20";

fn instance(table: impl AsRef<[u8]>) -> Instance {
    read_with(table, with_defaults).unwrap().instance
}

fn with_columns(titles: &str, cells: &str) -> String {
    format!("Job,Op,Machine,Minutes,{titles}\nA,10,Saw,20,{cells}\n")
}

#[test]
fn idle_power_has_synonyms_and_units() {
    for (titles, cells) in [
        ("idle_kw,off_after", "1.5,30"),
        ("Standby power (W),Switch off after (h)", "1500,0.5"),
        ("Idle (kW),Auto off", "1.5,30 min"),
        ("Leerlaufleistung,Aus nach (min)", "1500 W,30"),
    ] {
        let routing = "Job,Op,Machine,Minutes\nA,10,Saw,20";
        let book = workbook(&[("Routings", routing), ("Machines", &format!("Machine,{titles}\nSaw,{cells}"))]);
        for table in [with_columns(titles, cells).into(), book] {
            assert_table(&table, READ, &[]);
            let saw = instance(table).machines()[0].clone();
            assert_eq!((saw.idle_kw, saw.off_after), (1.5, Some(Time::whole_minutes(30))), "{titles}");
        }
    }
    assert_eq!(instance(with_columns("idle_kw,off_after", "1,never")).machines()[0].off_after, None);
}

#[test]
fn doubtful_idle_power_is_refused_or_has_a_notice() {
    assert_table_refused(with_columns("idle_kw", "-1"), "at least 0");
    assert_table_refused(with_columns("idle_kw", "low"), "is not a number");
    assert_table(with_columns("idle_kw", "800"), READ, &["more when idle than at work"]);
    assert_table(with_columns("off_after", "30"), READ, &["changes nothing"]);
    for title in ["Idle power (%)", "Standby"] {
        assert_table(with_columns(title, "2"), READ, &["in a column idle_kw"]);
    }
}

#[test]
fn copies_of_a_machine_have_its_powers_and_its_operations() {
    let shop = instance(
        "Job,Op,Machine,Minutes,Capacity,idle_kw,Operation power (W)\nA,10,Oven,20,2,1,45000\nA,10,Saw,30,1,,\nA,20,Oven,9,2,1,0\n",
    );
    assert_eq!(Vec::from_iter(shop.machines().iter().map(|machine| machine.idle_kw)), [1.0, 1.0, 0.0]);
    let powers = Vec::from_iter(shop.jobs()[0].modes().map(|mode| mode.power_kw));
    assert_eq!(powers, [Some(45.0), Some(45.0), None, Some(0.0), Some(0.0)]);
}

#[test]
fn in_a_wide_table_an_operations_power_holds_on_every_machine() {
    let shop = instance("Job,Op,Saw,Mill,operation_power_kw\nA,10,5,7,12\nA,20,,9,\n");
    let powers = Vec::from_iter(shop.jobs()[0].modes().map(|mode| mode.power_kw));
    assert_eq!(powers, [Some(12.0), Some(12.0), None]);
}
