//! One table, however it was saved or typed.

use prolns_shop::{Instance, Job, Machine};

use crate::shop::{bare, shop};
use crate::workbooks::workbook;
use crate::{assert_refused, read};

pub const LONG: &str = "job,operation,machine,minutes,due,power_kw
Größe,10,Lathe,30,90,14.5
Größe,10,Mill,22.5,,11
Größe,20,Mill,1200,,
B,10,Lathe,6,,
";

fn wanted() -> Instance {
    let json = r#"{"machines": [{"name": "Lathe", "power_kw": 14.5}, {"name": "Mill", "power_kw": 11}],
                   "jobs": [{"name": "Größe", "due": 90, "operations": [{"Lathe": 30, "Mill": 22.5}, {"Mill": 1200}]},
                            {"name": "B", "operations": [{"Lathe": 6}]}]}"#;
    read(json).unwrap().instance
}

/// The savings spell the labels in their own ways.
fn unlabelled(instance: &Instance) -> (Vec<Machine>, Vec<Job>) {
    let mut jobs = instance.jobs().to_vec();
    jobs.iter_mut().flat_map(|job| &mut job.operations).for_each(|operation| operation.label = None);
    (instance.machines().into(), jobs)
}

#[test]
fn ordinary_savings_read_alike() {
    let semicolons = LONG.replace(',', ";").replace('.', ",");
    let savings: Vec<Vec<u8>> = vec![
        LONG.into(),
        format!("\u{feff}{}", LONG.replace('\n', "\r\n")).into(),
        format!("\u{feff}{}", LONG.replace(',', "\t")).encode_utf16().flat_map(u16::to_le_bytes).collect(),
        LONG.chars().map(|c| c as u8).collect(),
        LONG.replace('\n', "\r").into(),
        LONG.replace("minutes,due", "Durations (min),Deadlines").into(),
        LONG.replace("operation", "Operation,Seq").replace(",10,", ",Turn,10,").replace(",20,", ",Drill,20,").into(),
        LONG.replacen('ö', "o\u{308}", 2).replace("30", "３０").into(),
        format!("{}Total,50,4,1258.5,90,25.5", LONG.replacen('\n', "\n,-,,-,-,-\n", 1)).into(),
        format!("sep=;\n{}", semicolons.replace("1200", "1.200")).into(),
        semicolons.replace("1200", "1\u{a0}200,0").into(),
        LONG.replace("1200", "\"1,200\"").into(),
        LONG.replace(',', " ,\u{a0}").replace("job", " JOB").replace("20 ,\u{a0}Mill", "20,mill").into(),
        format!("Week 12, \"final\"\n2026 plan,,\n,,,\n\n{}Total,,,1258.5\nPrinted on Monday by planning\n", LONG.replace("\nB", "\n,,,,,\nB")).into(),
        LONG.replace("\nGröße,10,Mill", "\n,,Mill").replace("\nGröße,20", "\n,20").into(),
        LONG.replace("22.5", "22.5 min").replace("1200", "20 h").replace(",6,", ",0:06:00,").into(),
        "Order No.,Notes,Op,Resource,Duration (h),Deadline [hours],Power (W)\nGröße,\"a, b\",Op 9,Lathe,0.5,1.5,14500\n\
         B,,1,Lathe,0:06,,\nGröße,,Op 100,Mill,20,,11000\nGröße,,Op 9,Mill,0.375,1.5,\n"
            .into(),
        LONG.replace("minutes", "time").replacen('\n', "\n,-,,(min),min,kW\n", 1).into(),
        LONG.replace("job,operation,machine,minutes", "Auftrag,Vorgang,Arbeitsplatz,Dauer (min)").into(),
        format!("{},,,1258.5\n", LONG.replacen('\n', "\n-----,---,--\n", 1)).into(),
        workbook(&[("Read me", "Nothing to see"), ("Plan", LONG)]),
    ];
    for (index, bytes) in savings.iter().enumerate() {
        assert_eq!(
            read(bytes).map(|reading| unlabelled(&reading.instance)),
            Ok(unlabelled(&wanted())),
            "saving {index}"
        );
    }
}

#[test]
fn other_formats_are_refused() {
    assert_refused(b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1", "is an .xls workbook");
    assert_refused(b"PK\x03\x04 and no more", "is not a whole xlsx workbook");
    assert_refused(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "is not text");
    assert_refused("<?xml version=\"1.0\"?><shop/>", "no known format");
}

fn with_due(text: &str) -> String {
    format!("Job,Op,Machine,Minutes,Due\nA,1,Saw,5,\"{text}\"\n")
}

#[test]
fn dates_are_read_as_people_write_them() {
    for text in [
        "2026-03-13 14:30",
        "2026/03/13 14:30:00",
        "13/03/2026 14:30",
        "3/13/26 2:30 PM",
        "13.3.2026 14:30",
        "13. März 2026, 14.30 Uhr",
        "13-Mar-26 14:30",
        "Fri, 13 Mar 2026 14:30",
        "March 13th, 2026 2:30pm",
        "20260313T1430",
        "2026-03-13 12:00-14:30",
        "2026-03-13T13:30:00Z",
        "2026-03-13 14:30:00+01:00",
        "2026-03-13T08:30:00.000-0500",
        "2026-03-13 08:30-05:00",
    ] {
        assert_eq!(shop(with_due(text)).in_berlin().dues(), [Some(11.0 * 1440.0 + 8.5 * 60.0)], "{text}");
    }
    for text in ["31/02/2026", "2026-03-13 25:00", "soon", "14:30"] {
        shop(with_due(text)).fails("row 2");
    }
    for none in ["1900-01-01", "0000-00-00", "9999-12-31", "never", "-"] {
        assert_eq!(shop(with_due(none)).dues(), [None], "{none}");
    }
    assert_eq!(shop(with_due("2026-03-01 08:00")).dues(), [Some(0.0)]);
}

#[test]
fn a_due_date_with_no_time_is_the_end_of_its_day() {
    for table in [
        with_due("2026-03-03").into(),
        with_due("2026-03-03 00:00:00").into(),
        workbook(&[("Plan", &with_due("2026-03-03").replace('"', ""))]),
    ] {
        assert_eq!(shop(&table).dues(), [Some(2520.0)]);
        assert_eq!(shop(&table).flag("due-time", "17:00").dues(), [Some(2100.0)]);
    }
    assert_eq!(shop(with_due("2026-03-03 00:00")).dues(), [Some(1080.0)]);
    assert_eq!(shop(with_due("2026-03-03 23:59")).dues(), [Some(2520.0)]);
    let two_columns = "Job,Op,Machine,Minutes,Due date,Due time\nA,1,Saw,5,2026-03-03,9 am\nB,1,Saw,5,2026-03-02,\n";
    assert_eq!(shop(two_columns).dues(), [Some(1620.0), Some(1080.0)]);
    assert_eq!(shop("Job,Machine,Minutes\nA,Saw,5").flag("due", "2026-03-02").dues(), [Some(1080.0)]);
}

#[test]
fn a_date_that_can_be_read_in_two_ways_is_asked_about() {
    let either = shop(with_due("04/03/2026 06:00")).asks("day or the month");
    assert_eq!([either.answer("dmy").dues(), either.answer("mdy").dues()], [[Some(2880.0)], [Some(32.0 * 1440.0)]]);
    assert_eq!(shop(with_due("04/03/2026 06:00") + "B,1,Saw,5,25/03/2026\n").dues()[0], Some(2880.0));
    shop(with_due("03/25/2026") + "B,1,Saw,5,25/03/2026\n").fails("another order");
    assert_eq!(shop(with_due("46084.5")).asks("has no unit").answer("dates").dues(), [Some(1800.0)]);
    shop(with_due("25.03").replace("Due", "Due date")).asks("has no unit");
    bare(with_due("2026-03-04")).flag("power-kw", "1").asks("When does the plan begin");
}

#[test]
fn a_zone_counts_wherever_it_is_named() {
    let minutes = |text: &str| shop(with_due(text)).in_berlin().dues()[0].unwrap();
    assert_eq!(minutes("2026-03-30 06:00"), 28.0 * 1440.0 - 60.0);
    assert_eq!(minutes("2026-10-25 02:30+01:00") - minutes("2026-10-25 02:30"), 60.0);
    shop(with_due("2026-03-29 02:30")).in_berlin().fails("does not exist in Europe/Berlin");
    let in_a_column = "Job,Op,Machine,Minutes,Due,Time zone\nA,1,Saw,5,2026-03-02 07:00,Europe/London\n";
    for table in
        [with_due("2026-03-02 07:00").replace("Due", "Due (UTC)"), with_due("2026-03-02T07:00Z"), in_a_column.into()]
    {
        assert_eq!(shop(table).asks("Which time zone").answer("Europe/Berlin").dues(), [Some(120.0)]);
    }
    shop(with_due("5")).in_berlin().flag("start", "2026-03-29 02:30").fails("does not exist");
    let in_santiago = |due: &str| {
        shop("Job,Machine,Minutes\nA,Saw,5")
            .flag("time-zone", "America/Santiago")
            .flag("start", "2026-09-05")
            .flag("due", due)
    };
    assert_eq!([in_santiago("2026-09-05").dues(), in_santiago("2026-09-06").dues()], [[Some(1440.0)], [Some(2820.0)]]);
    in_santiago("2026-09-06T00:30").fails("does not exist");
}

#[test]
fn a_due_date_in_working_days_skips_weekends_and_holidays() {
    let table = shop("Job,Op,Machine,Minutes,Due (working days)\nA,1,Saw,5,2\n").flag("start", "2026-03-06 08:00");
    assert_eq!(table.dues(), [Some(4.0 * 1440.0)]);
    assert_eq!(table.file("downtime", "date\n2026-03-09").dues(), [Some(5.0 * 1440.0)]);
}

#[test]
fn a_number_that_can_be_read_in_two_ways_is_asked_about() {
    let either = shop("job;operation;machine;minutes\nA;1;M;1.250\n").asks("decimal mark");
    either.answer("point").is("A: 1 M 1.25");
    either.answer("comma").is("A: 1 M 1250");
    shop("job;operation;machine;minutes\nA;1;M;1.250\nA;2;M;0,5\n").is("A: 1 M 1250, 2 M 0.5");
    shop("job,operation,machine,minutes\nA,1,M,1.250\n").is("A: 1 M 1.25");
    shop("job,operation,machine,minutes per piece,qty\nA,1,M,2,1.250\n").asks("decimal mark");
}

#[test]
fn times_are_read_as_people_write_them() {
    let timed = |title: &str, cell: &str| shop(format!("Job,Op,Machine,{title}\nA,1,Saw,{cell}\n"));
    for (title, cell, wanted) in [
        ("Run time (min)", "75:30", 75.5),
        ("Duration (h)", "2:15", 135.0),
        ("Duration (h:mm)", "2:15", 135.0),
        ("Duration (mm:ss)", "02:15", 2.25),
        ("Minutes", "1:02:30", 62.5),
        ("Duration", "2h 5m 30s", 125.5),
        ("Duration", "1h30", 90.0),
        ("Duration", "1.5 h", 90.0),
        ("Duration", "1 hour and 10 minutes", 70.0),
        ("Duration", "1 days 02:00:00", 1560.0),
        ("Duration", "1.02:00:00", 1560.0),
        ("Duration", "PT1H45M", 105.0),
        ("Planned duration (h)", "0.25", 15.0),
        ("Machine hours", "2", 120.0),
        ("DurationInSeconds", "90", 1.5),
        ("Durée (heures)", "8", 480.0),
        ("Time,Unit", "1.5,H", 90.0),
        ("Time,Un.", "2,STD", 120.0),
        ("Time,", "2,h", 120.0),
        ("Time unit,Time", "sec,90", 1.5),
    ] {
        timed(title, cell).is(&format!("A: 1 Saw {wanted}"));
    }
    for (title, cell) in
        [("Duration", "30m 2h"), ("Duration", "P1M"), ("Duration", "2h 3kg"), ("Minutes", "6 kW"), ("Minutes", "inf")]
    {
        timed(title, cell).fails("row 2");
    }
    timed("Duration", "2").asks("has no unit").answer("Duration=h").is("A: 1 Saw 120");
    timed("Duration", "1:30").asks("has no unit").answer("Duration=min").is("A: 1 Saw 1.5");
    timed("Minutes,Setup time", "2,1").asks("under \"Setup time\" has no unit");
    assert_eq!(timed("Hours,Due", "2,8").asks("under \"Due\" has no unit").answer("Due=h").dues(), [Some(480.0)]);
    shop("All times in hours\nJob,Op,Saw,Mill\nA,1,2,3\n").asks("has no unit");
}

#[test]
fn each_fault_is_named_with_its_row() {
    for (right, wrong, message) in [
        (
            "6,,",
            "6,,15",
            "row 5: machine \"Lathe\" has \"15\" under \"power_kw\" here, and \"14.5\" under \"power_kw\" in row 2",
        ),
        ("\nB,10,Lathe,6", "\r\n\r\n\r\nB,10,Lathe,-6", "row 7: \"-6\" under \"minutes\" is negative"),
        (",6,", ",1e30,", "give minutes from 0 to"),
        (",6,", ",,", "row 5: \"minutes\" is blank"),
        ("B,10,Lathe", "B,10,", "row 5: job \"B\" has no machine"),
        ("B,10", "B,drill", "row 5: \"drill\" under \"operation\" has no number"),
        ("22.5,,11", "22.5,,\"11", "row 3: a quote opens here"),
        ("30,90,14.5", "30,90,14,5", "no title"),
        ("B,10,Lathe,6,,", "B,10,Lathe,6,5,9,", "row 5: has more cells than the header"),
        ("minutes", "minuts", "--column minutes=minuts"),
        ("job,", "Machine,kW\nSaw,4\n\njob,", "row 1: another table begins here"),
    ] {
        assert!(LONG.contains(right));
        assert_refused(LONG.replacen(right, wrong, 1), message);
    }
    assert_refused(LONG.lines().next().unwrap(), "the table has no rows");
}
