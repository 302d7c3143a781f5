//! Tables of machines, and the cells that name them.

use prolns_shop::Time;

use crate::shop::{Shop, bare, shop};

const BAKED: &str = "Job,Op,Machine,Minutes\nA,10,Oven,60\nA,20,Saw,5\n";

/// A shop that has Mill 1, Mill 2 and Saw, with a last job whose machine cell is given.
fn with_machine(title: &str, cell: &str) -> Shop {
    shop(format!("Job,Op,{title},Minutes\nA,1,Mill 1,9\nA,2,Mill 2,9\nA,3,Saw,9\nB,1,\"{cell}\",7\n"))
}

const FIRST_JOB: &str = "A: 1 Mill 1 9, 2 Mill 2 9, 3 Saw 9; B: 1";

#[test]
fn a_list_of_machines_is_a_choice() {
    for cell in [
        "Mill 1, Mill 2",
        "Mill 2;Mill 1",
        "Mill 1/Mill 2",
        "mill 1 or Mill 2",
        "Mill 1\nMill 2",
        "Mill 1/2",
        "['Mill 1', 'Mill 2']",
    ] {
        with_machine("Machine", cell).is(&format!("{FIRST_JOB} Mill 1 7 | Mill 2 7"));
    }
    with_machine("Machines", "Laser, Waterjet").is(&format!("{FIRST_JOB} Laser 7 | Waterjet 7"));
    shop("Job,Op,Usable machines,Minutes\nA,1,[1 3],9\nA,2,[2],8\n").is("A: 1 1 9 | 3 9, 2 2 8");
    for cell in ["Mill 1 + Saw", "Mill 1 and Mill 2", "Saw & Mill 2"] {
        with_machine("Machine", cell).fails("several machines at once");
    }
    with_machine("Machine", "Mill 1-Mill 4").fails("seems to be a range");
    with_machine("Machines", "Saw, TBD").fails("lists \"TBD\"");
}

#[test]
fn a_machine_may_have_marks_in_its_name() {
    for name in ["Cut & Bend", "Press (200 t, old)", "WC-10-20", "Wash and dry"] {
        with_machine("Machine", name).is(&format!("{FIRST_JOB} {name} 7"));
    }
    for name in ["Saw, large", "Hall 2/Drill"] {
        with_machine("Machine", name).asks("may list several").answer("=one").is(&format!("{FIRST_JOB} {name} 7"));
    }
    with_machine("Machine", "Saw/Mill 1")
        .file("machines", "Machine\nSaw/Mill 1")
        .is(&format!("{FIRST_JOB} Saw/Mill 1 7"));
}

#[test]
fn a_capacity_is_that_many_machines() {
    let with = |routing: &str, title: &str, cell: &str| {
        shop(routing).file("machines", format!("Machine,kW,{title}\nOven,9,{cell}\nSaw,2,"))
    };
    for title in ["Capacity", "No. of machines", "Anzahl", "Count"] {
        with(BAKED, title, "3").is("A: 10 Oven 60 | Oven #2 60 | Oven #3 60, 20 Saw 5");
    }
    with(&BAKED.replace("Oven", "Oven #2"), "Capacity", "3").is("A: 10 Oven #2 60, 20 Saw 5");
    with(&BAKED.replace("Oven", "Oven #4"), "Capacity", "3").fails("past the 3 machines");
    let near = with(&BAKED.replace("Oven", "Oven 2"), "Count", "3").asks("one of the machines of \"Oven\"");
    near.answer("=copy").is("A: 10 Oven #2 60, 20 Saw 5");
    with(BAKED, "Capacity", "16").asks("machines, pieces or hours");
    let cycles = with("Job,Op,Machine,Qty,Cycle time (min)\nA,10,Oven,3,60\n", "Capacity", "2")
        .asks("machines, pieces or hours");
    cycles.answer("batch_size").is("A: 10 Oven 120");
    cycles.answer("capacity=").is("A: 10 Oven 180 | Oven #2 180");
    for (cell, fault) in [
        ("1.5", "a number of machines"),
        ("-2", "is negative"),
        ("2000", "past the limit of 2000"),
        ("0", "no machine that is in use"),
    ] {
        with(BAKED, "Count", cell).fails(fault);
    }
}

#[test]
fn a_routing_may_name_a_group_of_machines() {
    let machines = "Machine,Work centre,kW,Efficiency,Active\nO1,Oven,9,100,yes\nO2,Oven,9,50,yes\nO3,Oven,9,100,no\nS1,Saw,2,100,yes";
    shop(BAKED).file("machines", machines).is("A: 10 O1 60 | O2 120, 20 S1 5");
    shop(BAKED)
        .file("machines", "Code,Name,kW,Alternative machine\n1,Oven,9,Kiln\n2,Saw,2,\n3,Kiln,7,")
        .is("A: 10 Oven 60 | Kiln 60, 20 Saw 5");
}

#[test]
fn a_machine_that_its_table_forgot_is_a_question() {
    shop(BAKED)
        .file("machines", "Machine,Efficiency\nOven,50")
        .asks("\"Saw\" is not in the table")
        .answer("new")
        .is("A: 10 Oven 120, 20 Saw 5");
    let misspelt = shop(BAKED).file("machines", "Machine,Pauses\nOvn,no").asks("is nearly \"Ovn\"");
    assert!(!misspelt.answer("the same").instance().machines()[0].pauses);
}

#[test]
fn a_machine_has_its_rules_on_any_of_its_rows() {
    let machines = "Machine,kW,Capacity,Pauses,Unattended,Initial family,Down from,Down until\n\
                    Oven,9,2,Nein,,steel,30,150\nOven,,,,,,2026-03-03,\nSaw,2,,,TRUE,,,";
    let read = shop(BAKED).file("machines", machines).instance();
    for oven in &read.machines()[..2] {
        let closed = Vec::from_iter(oven.closed.iter().map(|span| [span.from, span.until].map(Time::minutes)));
        assert_eq!(closed, [[30.0, 150.0], [1080.0, 2520.0]]);
        assert_eq!((oven.pauses, oven.unattended), (false, false));
        assert_eq!(oven.setups.as_ref().unwrap().initial.as_deref(), Some("steel"));
    }
    let saw = &read.machines()[2];
    assert!(saw.pauses && saw.unattended && saw.closed.is_empty());
    shop(BAKED).file("machines", "Machine,Pauses\nSaw,maybe").asks("neither yes nor no");
    shop("Job,Op,Machine,Minutes,Interruptible\nA,1,Saw,5,yes\nA,2,Saw,5,no\n").fails("make them agree");
}

#[test]
fn powers_have_synonyms_and_units() {
    let with = |titles: &str, cells: &str| shop(format!("Job,Op,Machine,Minutes,{titles}\nA,10,Saw,20,{cells}\n"));
    for (titles, cells) in [
        ("idle_kw,off_after", "1.5,30"),
        ("Standby power (W),Switch off after (h)", "1500,0.5"),
        ("Idle (kW),Auto off", "1.5,30 min"),
        ("Leerlaufleistung,Aus nach (min)", "1500 W,30"),
    ] {
        let saw = with(titles, cells).instance().machines()[0].clone();
        assert_eq!((saw.idle_kw, saw.off_after), (1.5, Some(Time::whole_minutes(30))), "{titles}");
    }
    assert_eq!(with("idle_kw,off_after", "1,never").instance().machines()[0].off_after, None);
    assert_eq!(with("Power", "4500").asks("has no unit").answer("Power=W").instance().machines()[0].power_kw, 4.5);
    assert_eq!(
        with("CO2", "400").asks("has no unit").answer("CO2=g/kWh").instance().machines()[0].carbon_kg_per_kwh,
        Some(0.4)
    );
    with("Idle power", "800").asks("has no unit");
    let own =
        shop("Job,Op,Machine,Minutes,Count,Operation power (W)\nA,10,Oven,20,2,45000\nA,10,Saw,30,1,\n").instance();
    assert_eq!(Vec::from_iter(own.jobs()[0].modes().map(|mode| mode.power_kw)), [Some(45.0), Some(45.0), None]);
}

#[test]
fn a_person_is_no_alternative_to_a_machine() {
    shop("Job,Op,Resource,Minutes,kW\nA,1,Press,30,12\nA,1,Anna,30,0\n").asks("\"Anna\" is an alternative");
    shop("Job,Op,Resource,Minutes\nA,1,Press,30\nA,1,Setter 2,30\n").asks("\"Setter 2\" is an alternative");
}

#[test]
fn work_that_takes_no_time_needs_no_power_and_no_shifts() {
    let table = bare("Job,Op,Machine,Minutes,kW,Due,wait_after\nA,1,Saw,5,2,9,\nA,2,Plater,0,,,600\n")
        .flag("start", "2026-03-02");
    table.file("shifts", "Machine,Days,From,To\nSaw,Mon,6:00,14:00").is("A: 1 Saw 5, 2 Plater 0");
}

#[test]
fn one_intensity_serves_the_machines_and_the_site() {
    let table =
        shop("Job,Op,Machine,Minutes,CO2 (g/kWh)\nA,1,Saw,60,\nA,2,Oven,60,200\n").flag("carbon-intensity", "0.4");
    let instance = table.instance();
    assert_eq!(Vec::from_iter(instance.machines().iter().map(|own| own.carbon_kg_per_kwh)), [Some(0.4), Some(0.2)]);
    assert!((instance.baselines().carbon_kg - 1.8).abs() < 1e-9);
    assert_eq!(table.flag("site-kw", "5").instance().grid().unwrap().kg_per_kwh, [0.4]);
    table.flag("carbon-intensity", "400").fails("give kg/kWh");
}
