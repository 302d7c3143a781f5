//! Tables of shifts, downtime and overtime, and time zones.

use std::path::PathBuf;

use prolns_shop::formats::ReadOptions;
use prolns_shop::{Instance, Machine, Time, WorkingTime};
use rust_xlsxwriter::{Format, Workbook};

use crate::tables::workbook;
use crate::{Single, WEEK, assert_table, assert_table_refused, read_with, with_defaults};

const ROUTING: &str = "Job,Op,Machine,Minutes\nA,10,Mill,60\nA,20,Oven,600\n";
const READ: &str = "A: 10 Mill 60, 20 Oven 600";

pub type Flag = fn(&mut ReadOptions) -> &mut Vec<PathBuf>;
const SHIFTS: Flag = |options| &mut options.shifts;
const DOWNTIME: Flag = |options| &mut options.downtime;
const OVERTIME: Flag = |options| &mut options.overtime;

/// Reads `main` from Monday 2026-03-02 06:00, with a file for each flag.
pub fn with_files(
    main: impl AsRef<[u8]>,
    files: &[(Flag, &str)],
    set: impl FnOnce(&mut ReadOptions),
) -> Result<Single, String> {
    let folder = tempfile::tempdir().unwrap();
    read_with(main, |options| {
        with_defaults(options);
        for (index, (flag, text)) in files.iter().enumerate() {
            let path = folder.path().join(format!("{index}.csv"));
            std::fs::write(&path, text).unwrap();
            flag(options).push(path);
        }
        set(options);
    })
}

fn given(files: &[(Flag, &str)]) -> Result<Single, String> {
    with_files(ROUTING, files, |_| {})
}

fn in_berlin(options: &mut ReadOptions) {
    options.time_zone = Some("Europe/Berlin".parse().unwrap());
}

/// When the machine works in some days of the plan, on the wall clock: `02 06:00-02 14:00, …`, with days of the month.
fn open(instance: &Instance, machine: usize, days: std::ops::Range<i64>) -> String {
    let (clock, day) = (instance.clock().unwrap(), 1440 * Time::TICKS_PER_MINUTE);
    let shown =
        |ticks: i64| clock.at(ticks as f64 / Time::TICKS_PER_MINUTE as f64).unwrap().to_string()[8..].to_owned();
    let calendar = WorkingTime::of(&instance.machines()[machine]);
    let spans = calendar.open_within(days.start * day..days.end * day);
    Vec::from_iter(spans.map(|span| format!("{}-{}", shown(span.start), shown(span.end)))).join(", ")
}

fn first_week(shifts: &str) -> Result<String, String> {
    given(&[(SHIFTS, shifts)]).map(|reading| open(&reading.instance, 0, 0..7))
}

fn closed(machine: &Machine) -> Vec<[f64; 2]> {
    machine.closed.iter().map(|span| [span.from.minutes(), span.until.minutes()]).collect()
}

#[track_caller]
fn assert_says(reading: &Single, wanted: &str) {
    assert!(reading.notes.iter().any(|note| note.contains(wanted)), "{:#?} do not say {wanted:?}", reading.notes);
}

#[track_caller]
fn assert_fault(outcome: Result<Single, String>, wanted: &str) {
    let message = outcome.map(|reading| reading.notes).unwrap_err();
    assert!(message.contains(wanted), "{message:?} does not say {wanted:?}");
}

#[test]
fn days_are_read_as_people_list_them() {
    let days = |text: &str| {
        let week = first_week(&format!("days,from,to\n\"{text}\",08:00,09:00\n"))?;
        Ok::<_, String>(week.split(", ").map(|span| &span[1..2]).collect::<String>())
    };
    for (texts, wanted) in [
        (
            &[
                "Mon-Fri",
                "Monday to Friday",
                "Mo.–Fr.",
                "weekdays",
                "M-F",
                "Montag bis Freitag",
                "daily except Sat, Sun",
            ][..],
            "23456",
        ),
        (&["Sat, Sun", "Sa+So", "weekend", "Saturdays and Sundays"], "78"),
        (&["Fri-Mon", "Fr - Mo"], "2678"),
        (&["daily", "täglich", "every day", "Mon-Sun", "all", "Tue-Mon"], "2345678"),
        (&["Mon-Tues; Thurs", "Mo/Di/Do"], "235"),
    ] {
        texts.iter().for_each(|text| assert_eq!(days(text).as_deref(), Ok(wanted), "{text}"));
    }
    for text in ["Mon-", "1-5", "Mon-Wed-Fri", "Funday", "2026-03-07", "T"] {
        assert!(days(text).unwrap_err().contains("row 2: "), "{text}");
    }
}

#[test]
fn times_of_day_are_read_as_people_write_them() {
    for hours in [
        "6:00;14:30",
        "06:00:00;14:30:00",
        "6 am;2:30 p.m.",
        "0600;1430",
        "6;14.30 Uhr",
        "6h;14h30",
        "0,25;0,604166667",
    ] {
        assert_eq!(
            first_week(&format!("Tag;Beginn;Ende\nDi;{hours}\n")).as_deref(),
            Ok("03 06:00-03 14:30"),
            "{hours}"
        );
    }
    for (hours, wanted) in [
        ("22:00,06:00", "03 22:00-04 06:00"),
        ("06:00,06:00", "03 06:00-04 06:00"),
        ("00:00,24:00", "03 00:00-04 00:00"),
        ("noon,midnight", "03 12:00-04 00:00"),
    ] {
        assert_eq!(first_week(&format!("days,from,to\nTue,{hours}\n")).as_deref(), Ok(wanted));
    }
    for hours in ["25:00,06:00", "6.5,14", "06:00,", "early,late", "-1,5", "NaN,5"] {
        assert!(first_week(&format!("days,from,to\nTue,{hours}\n")).unwrap_err().contains("row 2: "), "{hours}");
    }
    assert_says(&given(&[(SHIFTS, "days,from,to\nTue,9,5\n")]).unwrap(), "write 17:00 for 5");
}

#[test]
fn a_workbooks_time_cells_are_times_of_day() {
    let (mut book, time) = (Workbook::new(), Format::new().set_num_format("hh:mm"));
    book.add_worksheet()
        .write_row_matrix(0, 0, [["Job", "Op", "Machine", "Minutes"], ["A", "1", "Mill", "5"]])
        .unwrap();
    let sheet = book.add_worksheet().set_name("Shifts").unwrap();
    sheet.write_row(0, 0, ["Days", "From", "To"]).unwrap().write_column(1, 0, ["Tue", "Thu"]).unwrap();
    for (row, column, days) in [(1, 1, 14.0 / 24.0), (1, 2, 1.0), (2, 1, 22.0 / 24.0), (2, 2, 1.25)] {
        sheet.write_with_format(row, column, days, &time).unwrap();
    }
    let instance = read_with(book.save_to_buffer().unwrap(), with_defaults).unwrap().instance;
    assert_eq!(open(&instance, 0, 0..7), "03 14:00-04 00:00, 05 22:00-06 06:00");
}

#[test]
fn shifts_come_in_several_layouts() {
    for table in [
        "Week plan\n\nWork centre,Shift,Weekday,Start time,End time\nMill,Early,Mon-Tue,08:00,12:00\n,,,,\nmill,Late,Mon-Tue,13:00,17:00\n",
        "Machine,Days,Hours\n\"Mill, Oven\",Mon-Tue,\"8-12, 13-17\"\n",
        "Machine,Mon,Tue,Wed\nMill,08:00-12:00 / 13:00-17:00,8-12 & 1 pm to 5 pm,closed\n",
        "From,To,Mo,Di,Mi\n08:00,12:00,x,x,\n13:00,17:00,1,1,0\n",
        "Name,Days,From,To\nDay,Mon-Tue,08:00,17:00\nLunch,daily,12:00,13:00\nDay,Sat,closed,\n",
        "Anlage,Tage,von,bis\nMill,Mo-Di,8:00,12:00\nMill,Mo-Di,13:00,17:00\nOven,Mo-So,0:00,24:00\n",
    ] {
        let wanted = "02 08:00-02 12:00, 02 13:00-02 17:00, 03 08:00-03 12:00, 03 13:00-03 17:00";
        assert_eq!(first_week(table).as_deref(), Ok(wanted), "{table}");
    }
    assert_says(
        &given(&[(SHIFTS, "days,from,to,Break (min)\nMon,6,14,30\n")]).unwrap(),
        "does not use \"Break (min)\"",
    );
}

#[test]
fn rows_with_no_machine_serve_those_that_have_none() {
    let instance =
        given(&[(SHIFTS, "machine,days,from,to\n,Sun,22:00,07:00\nOven,Wed,06:00,18:00\n")]).unwrap().instance;
    assert_eq!(open(&instance, 0, 0..7), "02 06:00-02 07:00, 08 22:00-09 06:00");
    assert_eq!(open(&instance, 1, 0..7), "04 06:00-04 18:00");
    assert_eq!(instance.machines()[0].shifts.as_ref().unwrap().period.minutes(), 10080.0);

    let reading = given(&[(SHIFTS, "machine,days,from,to\nMill,Wed,06:00,18:00\n")]).unwrap();
    assert_says(&reading, "work around the clock: \"Oven\"");
}

#[test]
fn a_machines_rules_serve_its_copies() {
    let routing = "Job,Op,Machine,Minutes,Capacity\nA,10,Mill,60,2\n";
    let files =
        [(SHIFTS, "machine,days,from,to\nMill,Mon,06:00,14:00"), (DOWNTIME, "machine,from,until\nMill #2,60,120")];
    let instance = with_files(routing, &files, |_| {}).unwrap().instance;
    assert_eq!(open(&instance, 0, 0..7), "02 06:00-02 14:00");
    assert_eq!(open(&instance, 1, 0..7), "02 06:00-02 07:00, 02 08:00-02 14:00");
}

#[test]
fn what_cannot_be_planned_is_refused_at_its_row() {
    let (days, misspelt) =
        ("days,from,to\nMon-Fri,06:00,14:00", "row 2: \"Mil\" under \"machine\" is no machine; if it is \"Mill\"");
    assert_fault(given(&[(SHIFTS, "machine,days,from,to\nMil,Mon,6,14")]), misspelt);
    assert_fault(given(&[(DOWNTIME, "machine,from,until\nMil,6,14")]), misspelt);
    assert_fault(given(&[(SHIFTS, "machine,days,from,to\nOven,daily,closed,")]), "row 2: machine \"Oven\" never opens");
    assert_fault(given(&[(SHIFTS, "days,from,to\ndaily,6,14\nSun,closed,")]), "row 3: one of these days has a shift");
    assert_fault(given(&[(SHIFTS, "when,how long\nMon,8")]), "has the columns machine, days, from and to");
    assert_fault(with_files(ROUTING, &[(SHIFTS, days)], |options| options.start = None), "--start");
    let unbroken = "Job,Op,Machine,Minutes,Pauses\nA,10,Mill,60,\nA,20,Oven,600,no\n";
    assert_fault(
        with_files(unbroken, &[(SHIFTS, days)], |_| {}),
        "row 3, job \"A\" operation 20: takes 600 minutes on \"Oven\" and may not pause",
    );
}

#[test]
fn a_closure_is_minutes_or_dates() {
    let mill = |table: &str| given(&[(DOWNTIME, table)]).map(|reading| closed(&reading.instance.machines()[0]));
    for (table, wanted) in [
        ("machine,from,until\nMill,30,150", [30.0, 150.0]),
        ("machine,from,until\n,30,150", [30.0, 150.0]),
        ("From (h),Until (h)\n1,2.5", [60.0, 150.0]),
        ("Date,Holiday\n2026-03-03,Founders' day", [1080.0, 2520.0]),
        ("from,until\n2026-03-03,2026-03-04", [1080.0, 3960.0]),
        ("from,until\n2026-03-01 08:00,2026-03-02 08:00", [0.0, 120.0]),
        ("from,until\n2026-03-02 22:00,02:00", [960.0, 1200.0]),
        ("Datum;von;bis;Grund\n03.03.2026;8:00;10;Wartung", [1560.0, 1680.0]),
        ("Start date,Start time,End date,End time\n2026-03-03,08:00,2026-03-04,08:00", [1560.0, 3000.0]),
        ("Start,Duration (h)\n2026-03-03 08:00,2", [1560.0, 1680.0]),
        ("Date,Time\n2026-03-03,08:00-10:00", [1560.0, 1680.0]),
    ] {
        assert_eq!(mill(table), Ok(vec![wanted]), "{table}");
    }
    assert_eq!(mill("from,until\n2025-12-24,\n"), Ok(Vec::new()));
    for (row, fault) in [
        ("150,30", "is not before its end"),
        ("2026-03-03 08:00,", "has no end"),
        ("08:00,10:00", "has no date"),
        ("-5,30", "at least 0"),
        ("1,1e20", "give minutes from 0 to"),
    ] {
        let message = mill(&format!("from,until\n{row}")).unwrap_err();
        assert!(message.contains("row 2: ") && message.contains(fault), "{message}");
    }
}

#[test]
fn a_machines_overtime_overrides_only_the_downtime_of_all() {
    let reading = given(&[
        (SHIFTS, "days,from,to\ndaily,06:00,14:00"),
        (DOWNTIME, "machine,from,until\n,2026-03-03,\nMill,2026-03-03 09:00,2026-03-03 10:00"),
        (OVERTIME, "machine,from,until\nMill,2026-03-03 08:00,2026-03-03 16:00\n,2026-03-02 14:00,2026-03-02 15:00"),
    ]);
    let reading = reading.unwrap();
    assert_eq!(open(&reading.instance, 0, 0..2), "02 06:00-02 15:00, 03 08:00-03 09:00, 03 10:00-03 16:00");
    assert_eq!(open(&reading.instance, 1, 0..2), "02 06:00-02 15:00");
    assert_says(&reading, "some overtime falls in downtime, and is not worked, on \"Mill\"");
}

#[test]
fn shifts_keep_to_the_wall_clock() {
    let nights = "days,from,to\nSat,22:00,06:00\nSun,06:00,07:00\nTue,06:00,14:00";
    let reading = with_files(ROUTING, &[(SHIFTS, nights)], in_berlin).unwrap();
    assert_says(&reading, "for 105 weeks");
    assert_eq!(open(&reading.instance, 0, 26..31), "28 22:00-29 07:00, 31 06:00-31 14:00");
    assert_eq!(open(&reading.instance, 0, 236..241), "24 22:00-25 07:00, 27 06:00-27 14:00");
    assert_eq!(reading.instance.time_zone().unwrap().to_string(), "Europe/Berlin");

    let skipped = with_files(ROUTING, &[(SHIFTS, "days,from,to\nSun,02:30,05:00")], in_berlin).unwrap();
    assert_eq!(open(&skipped.instance, 0, 26..28), "29 03:30-29 05:00");

    let weeks = |due: &str, zone: &str| {
        let routing = format!("Job,Op,Machine,Minutes,Due\nA,1,Mill,5,{due} 12:00");
        let reading = with_files(routing, &[(SHIFTS, nights)], |options| options.time_zone = zone.parse().ok());
        reading.unwrap().instance.machines()[0].shifts.as_ref().unwrap().period.minutes() / 10080.0
    };
    assert_eq!(
        [weeks("2030-03-01", "Europe/Berlin"), weeks("9999-12-31", "Europe/Berlin"), weeks("2030-03-01", "Asia/Tokyo")],
        [261.0, 105.0, 1.0]
    );
}

#[test]
fn dates_are_elapsed_minutes_through_the_zone() {
    let due = |text: &str| with_files(format!("Job,Op,Machine,Minutes,Due\nA,1,Mill,5,{text}"), &[], in_berlin);
    let minutes = |text: &str| due(text).unwrap().instance.jobs()[0].due.unwrap().minutes();
    for text in ["2026-03-30 06:00", "2026-03-30T04:00Z", "2026-03-30 06:00+02:00", "2026-03-29T23:00:00-0500"] {
        assert_eq!(minutes(text), 28.0 * 1440.0 - 60.0, "{text}");
    }
    assert_fault(due("2026-03-29 02:30"), "row 2: \"2026-03-29 02:30\" under \"Due\" does not exist in Europe/Berlin");
    assert_says(&due("2026-10-25 02:30").unwrap(), "is taken as the first");
    assert_eq!(minutes("2026-10-25 02:30+01:00") - minutes("2026-10-25 02:30"), 60.0);

    let holiday = with_files(ROUTING, &[(DOWNTIME, "date\n2026-03-29")], in_berlin).unwrap();
    let [[from, until]] = closed(&holiday.instance.machines()[0])[..] else { panic!("one closure") };
    assert_eq!(until - from, 23.0 * 60.0);

    let from = |start: Option<&str>| {
        with_files(ROUTING, &[], |options| {
            (in_berlin(options), options.start = start.map(|start| start.parse().unwrap())).0
        })
    };
    assert_fault(from(Some("2026-03-29 02:30")), "--start: 2026-03-29 02:30 does not exist");
    assert_says(&from(Some("2026-10-25 02:30")).unwrap(), "is taken as the first");
    assert_fault(from(None), "--time-zone: needs a start");
}

#[test]
fn the_flags_serve_other_formats() {
    let files = [(SHIFTS, "days,from,to\nMon,08:00,16:00"), (DOWNTIME, "machine,from,until\nM2,130,140")];
    let instance = with_files("1 2\n1 2 1 5 2 6\n", &files, in_berlin).unwrap().instance;
    assert_eq!(open(&instance, 1, 0..7), "02 08:00-02 08:10, 02 08:20-02 16:00");
    assert_eq!(open(&with_files(WEEK, &files[..1], |_| {}).unwrap().instance, 0, 0..7), "02 08:00-02 16:00");
    assert_fault(with_files(WEEK, &files, |_| {}), "is no machine; give one of \"Lathe\" and \"Mill\"");
    assert_fault(with_files(WEEK, &files[..1], |options| options.start = None), "--start");
}

#[test]
fn sheets_are_known_by_their_names_or_their_columns() {
    let with = |name: &str, sheet: &str| workbook(&[("Plan", ROUTING), (name, sheet)]);
    let mill = |name: &str, sheet: &str| open(&read_with(with(name, sheet), with_defaults).unwrap().instance, 0, 0..1);
    for (name, sheet, wanted) in [
        ("Schichten", "Tage,von,bis\nMo,8:00,9:00", "02 08:00-02 09:00"),
        ("Sheet2", "Machine,Days,From,To\nMill,Mon,8:00,9:00", "02 08:00-02 09:00"),
        ("Machines", "Machine,kW,Days,From,To\nMill,4,Mon,8:00,9:00\nOven,9,,,", "02 08:00-02 09:00"),
        ("Shifts Oven", "Days,From,To\nMon,8:00,9:00", "02 06:00-03 06:00"),
        ("Holidays", "Date,Name\n2026-03-02,Fair", "03 00:00-03 06:00"),
        (
            "Maintenance",
            "Machine,From,Until\nMill,2026-03-02 08:00:00,2026-03-03",
            "02 06:00-02 08:00, 03 00:00-03 06:00",
        ),
        ("Stops", "Machine,Down from,Down until\nMill,60,2000", "02 06:00-02 07:00"),
    ] {
        assert_eq!(mill(name, sheet), wanted, "{name}");
    }
    for (name, sheet) in [
        ("Breaks", "Days,From,To\nMon,12:00,13:00"),
        ("Shifts", "Employee,Days,From,To\nJo,Mon,8:00,9:00"),
        ("Shifts", "Date,From,To\n2026-03-02,8:00,9:00"),
        ("Maintenance", "Machine,Day,From,To\nMill,Fri,8:00,9:00"),
        ("Closed orders", "Order,Date\nZ,2026-03-02"),
        ("Sheet2", "Machine,From,Until\nMill,5,9"),
    ] {
        assert!(read_with(with(name, sheet), with_defaults).unwrap().instance.is_plain(), "{sheet}");
        assert_table(with(name, sheet), READ, &[name]);
    }
    assert_table_refused(with("Shifts", "Machine,Days,From,To\nOwen,Mon,6,14"), "sheet \"Shifts\", row 4: \"Owen\"");
}

#[test]
fn spans_are_counted_before_they_are_copied() {
    let many: String =
        (0..60_000).map(|number| format!("{},{}\n", 100_000 + 2 * number, 100_001 + 2 * number)).collect();
    assert_fault(given(&[(DOWNTIME, &format!("from,until\n{many}"))]), "past the limit of 50000 spans");
    let minutes: String =
        (0..720).map(|at| format!("daily,{0}:{1:02},{0}:{2:02}\n", at / 30, at % 30 * 2, at % 30 * 2 + 1)).collect();
    assert_fault(
        with_files(ROUTING, &[(SHIFTS, &format!("days,from,to\n{minutes}"))], in_berlin),
        "two years of these shifts",
    );
}

#[test]
fn hours_after_midnight_belong_to_their_night() {
    let nights = "02 22:00-03 02:00, 03 02:30-03 06:00, 03 22:00-04 02:00, 04 02:30-04 06:00";
    let with_break = |days: &str| format!("days,from,to,type\n{days},02:00,02:30,Break\nMon-Tue,22:00,06:00,Night\n");
    for shifts in
        ["days,hours\nMon-Tue,\"22:00-02:00, 02:30-06:00\"\n".into(), with_break("Mon-Tue"), with_break("Tue-Wed")]
    {
        let reading = given(&[(SHIFTS, &shifts)]).unwrap();
        assert_eq!(open(&reading.instance, 0, 0..7), nights, "{shifts}");
        assert!(reading.notes.iter().all(|note| note.contains("called a break")), "{:?}", reading.notes);
    }
    assert_eq!(first_week("days,hours\nSun,\"22-2, 3-5\"\n").unwrap(), "08 22:00-09 02:00, 09 03:00-09 05:00");
    assert_eq!(first_week("days,hours\nTue,\"13-17, 8-12\"\n").unwrap(), "03 08:00-03 12:00, 03 13:00-03 17:00");
    for doubtful in [&with_break("Tue"), "days,from,to\nMon-Fri,22:00,02:00\nMon-Fri,02:30,06:00\n"] {
        assert_says(&given(&[(SHIFTS, doubtful)]).unwrap(), "name the days after");
    }
    let reading = given(&[(DOWNTIME, "date,hours\n2026-03-02,\"22:00-02:00, 02:30-06:00\"\n")]).unwrap();
    assert_eq!(closed(&reading.instance.machines()[0]), [[960.0, 1200.0], [1230.0, 1440.0]]);
}

#[test]
fn the_shifts_of_a_copy_are_added_to_those_for_all() {
    let with = |row: &str| {
        let shifts = format!("machine,days,from,to\n,Mon,06:00,14:00\n{row}\n");
        with_files("Job,Op,Machine,Minutes,Capacity\nA,10,Mill,60,2\n", &[(SHIFTS, &shifts)], |_| {})
    };
    let weeks = |row: &str| [0, 1].map(|copy| open(&with(row).unwrap().instance, copy, 0..7));
    assert_eq!(weeks("Mill #2,Sat,06:00,14:00"), ["02 06:00-02 14:00", "02 06:00-02 14:00, 07 06:00-07 14:00"]);
    assert_eq!(weeks("Mill,Sat,06:00,14:00"), ["07 06:00-07 14:00"; 2]);
    assert_fault(with("Mill #2,Mon,closed,"), "a shift on its day off");
}

#[test]
fn a_sheet_whose_name_is_no_machine_is_not_silently_for_all() {
    let book = |name: &str| workbook(&[("Plan", ROUTING), (name, "Days,From,To\nMon,06:00,14:00")]);
    assert_table_refused(book("Shifts Mil"), "if it is for \"Mill\", spell them alike");
    assert_table(book("Shifts Lathe"), READ, &["serves every machine, since \"lathe\""]);
    for name in ["Shifts 2026", "Working hours", "Shift plan"] {
        assert_table(book(name), READ, &[]);
    }
}

#[test]
fn a_hidden_sheet_of_the_floor_is_missed_aloud() {
    let hidden = |name: &str, text: &str| {
        let book = workbook(&[("Plan", ROUTING), (name, text)]);
        crate::tables::edited(&book, "xl/workbook.xml", "sheetId=\"2\"", "sheetId=\"2\" state=\"hidden\"")
    };
    for name in ["Shifts", "Sheet2"] {
        assert_table(hidden(name, "Days,From,To\nMon,06:00,14:00"), READ, &["so the plan lacks its shifts"]);
    }
    assert_table(hidden("Lists", "Colour\nred"), READ, &[]);
}

#[test]
fn a_time_that_was_never_typed_has_a_notice() {
    let book = workbook(&[("Plan", ROUTING), ("Downtime", "Machine,From,Until\nMill,2026-03-03 08:00,2026-03-05")]);
    assert_table(book, READ, &["is read as 00:00"]);
    let reading = with_files("Job,Machine,Minutes,Due\nA,M,5,2026-03-29\n", &[], |options| {
        in_berlin(options);
        options.due_time = Some(150.0);
    });
    assert_says(&reading.unwrap(), "put forward over --due-time");
}
