//! Tables of shifts, breaks, downtime and overtime.

use crate::WEEK;
use crate::shop::{ROUTING, Shop, bare, shop};
use crate::workbooks::workbook;

fn shifts(table: impl AsRef<[u8]>) -> Shop {
    shop(ROUTING).file("shifts", table)
}

#[test]
fn days_are_read_as_people_list_them() {
    let with = |text: &str| shifts(format!("days,from,to\n\"{text}\",08:00,09:00\n"));
    let days = |shop: Shop| shop.open(0, 0..7).split(", ").map(|span| &span[1..2]).collect::<String>();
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
        texts.iter().for_each(|text| assert_eq!(days(with(text)), wanted, "{text}"));
    }
    ["Mon-", "Mon-Wed-Fri", "Funday", "T"].iter().for_each(|text| with(text).fails("row 2: "));
    let numbered = with("1-5").asks("Which day is 1?");
    assert_eq!(["Monday", "1=Sunday", "Tuesday"].map(|day| days(numbered.answer(day))), ["23456", "23458", "34567"]);
}

#[test]
fn times_of_day_are_read_as_people_write_them() {
    for hours in [
        "6:00;14:30",
        "06:00:00;14:30:00",
        "6 am;2:30 p.m.",
        "0600;1430",
        "6;14.30 Uhr",
        "6.00;14.30",
        "6h;14h30",
        "6;14,5",
        "0,25;0,604166667",
    ] {
        assert_eq!(shifts(format!("Tag;Beginn;Ende\nDi;{hours}\n")).open(0, 0..7), "03 06:00-03 14:30", "{hours}");
    }
    for (hours, wanted) in [
        ("22:00,06:00", "03 22:00-04 06:00"),
        ("06:00,06:00", "03 06:00-04 06:00"),
        ("00:00,24:00", "03 00:00-04 00:00"),
        ("00:00,00:00", "03 00:00-04 00:00"),
        ("00:00,23:59", "03 00:00-04 00:00"),
        ("12:00,23:59:59", "03 12:00-04 00:00"),
        ("noon,midnight", "03 12:00-04 00:00"),
    ] {
        assert_eq!(shifts(format!("days,from,to\nTue,{hours}\n")).open(0, 0..7), wanted);
    }
    for hours in ["25:00,06:00", "8.3,14", "06:00,", "early,late", "-1,5", "9,5"] {
        shifts(format!("days,from,to\nTue,{hours}\n")).fails("row 2: ");
    }
}

const TWO_DAYS: &str = "02 08:00-02 12:00, 02 13:00-02 17:00, 03 08:00-03 12:00, 03 13:00-03 17:00";

#[test]
fn shifts_come_in_many_layouts() {
    for table in [
        "Week plan\n\nWork centre,Shift,Weekday,Start time,End time\n,Early,Mon-Tue,08:00,12:00\n,,,,\n,Late,Mon-Tue,13:00,17:00\n",
        "Machine,Days,Hours\n\"Mill, Oven\",Mon-Tue,\"8-12, 13-17\"\n",
        "Machine,Mon,Tue,Wed\nall,08:00-12:00 / 13:00-17:00,8-12 & 1 pm to 5 pm,closed\n",
        "From,To,Mo,Di,Mi\n08:00,12:00,x,x,\n13:00,17:00,1,1,0\n",
        "Anlage,Tage,von,bis\nMill,Mo-Di,8:00,12:00\nMill,Mo-Di,13:00,17:00\nOven,Mo-So,0:00,24:00\n",
        "Name,Days,From,To\nDay,Mon-Tue,08:00,17:00\nLunch,daily,12:00,13:00\nDay,Sat,closed,\n",
        "Machine,Type,Days,From,To\n\"Mill, Oven\",Shift,Mon-Tue,08:00,17:00\n*,Meal,Mon-Fri,12:00,13:00\n",
        "Days,From,To,Break start,Break end\nMon-Tue,08:00,17:00,12:00,13:00\n",
        "Days,From,To,Break from,Break (min),Hours\nMon-Tue,08:00,17:00,12:00,60,8\nWed-Sun,00:00,00:00,,,0\n",
        "Days,From,To,Lunch\nMon-Tue,08:00,17:00,12:00-13:00\nSat-Sun,00:00,00:00,\n",
        "Days,From,To,Is working day\nMon-Tue,08:00,12:00,x\nMon-Tue,13:00,17:00,x\nSat,08:00,12:00,\n",
        "Days,From,To,Disabled\nMon-Tue,08:00,11:59,0\nMon-Tue,13:00,16:59,0\nSat,08:00,12:00,1\n",
        "Days,Hours,day_status\nMon-Tue,\"8-12, 13-17\",WORKING\nSat-Sun,8-12,NON_WORKING\n",
        "Days,Date,Hours,Holiday\nMon-Wed,,\"8-12, 13-17\",\n,2026-03-04,8-12,Founders' day\n",
        "Machine,Mon,Tue,Wed\nall,\"8-12, 13-17\",\"8-12, 13-17\",00:00-00:00\n",
        "Days,From,To,date_from,date_to\ndaily,08:00,12:00,2026-01-01,2026-03-03\nMon-Tue,13:00,17:00,2026-01-01,\n",
        "Start,End\n2026-03-02 08:00,2026-03-02 12:00\n2026-03-02 13:00,2026-03-02 17:00\n2026-03-03 08:00,2026-03-03 12:00\n2026-03-03 13:00,2026-03-03 17:00\n",
        "Days,Start,Hours\nMon-Tue,08:00,4\nMon-Tue,13:00,4\n",
        "Days,Hours\ndaily,\"8-12, 13-17\"\nWed-Sun,off\n",
        "Days,From,To,Active\nMon-Tue,08:00,12:00,yes\nMon-Tue,13:00,17:00,yes\nWed,08:00,12:00,no\n",
        "Days,From,To,Valid from,Valid to\ndaily,08:00,12:00,,2026-03-03\nMon-Tue,13:00,17:00,2026-01-01,\nWed,08:00,12:00,2026-04-01,\n",
        "Date,From,To,Working\n2026-03-02,08:00,12:00,1\n2026-03-02,13:00,17:00,1\n2026-03-03,08:00,12:00,1\n2026-03-03,13:00,17:00,1\n2026-03-04,08:00,12:00,0\n",
    ] {
        assert_eq!(shifts(table).open(0, 0..7), TWO_DAYS, "{table}");
    }
    let with_breaks = workbook(&[
        ("Plan", ROUTING),
        ("Shifts", "Days,From,To\nMon-Tue,8:00,17:00"),
        ("Breaks", "From,To\n12:00,13:00"),
    ]);
    assert_eq!(shop(with_breaks).open(0, 0..7), TWO_DAYS);
    let cleaned =
        shifts("Days,From,To\nMon-Tue,8:00,17:00").file("downtime", "Machine,Day,From,To\nMill,Mon-Fri,12:00,13:00");
    assert_eq!(cleaned.open(0, 0..7), TWO_DAYS);
}

#[test]
fn a_row_that_can_be_meant_in_two_ways_is_a_question() {
    let friday = shifts("Days,From,To\nThu-Fri,08:00,17:00\nFriday,08:00,12:00").asks("Friday");
    assert_eq!(friday.answer("=instead").open(0, 0..7), "05 08:00-05 17:00, 06 08:00-06 12:00");
    assert_eq!(friday.answer("=break").open(0, 0..7), "05 08:00-05 17:00, 06 12:00-06 17:00");
    assert_eq!(
        shifts("Name,Days,From,To\nDay,Mon-Tue,8:00,17:00\nSiesta,Mon-Tue,12:00,13:00")
            .asks("Siesta")
            .answer("=break")
            .open(0, 0..7),
        TWO_DAYS
    );
    for table in ["Days,From,To,Break (min)\nMon-Tue,8:00,17:00,60", "Days,From,To,Hours\nMon-Tue,8:00,17:00,8"] {
        assert_eq!(shifts(table).asks("When is the break?").answer("middle").open(0, 0..7), TWO_DAYS);
    }
    assert_eq!(
        shifts("Days,Hours\nTue,8").asks("When does it begin?").answer("06:00").open(0, 0..7),
        "03 06:00-03 14:00"
    );
    shifts("Machine,Type,Days,From,To\n,,Mon,8:00,17:00\n,Lunch,Mon,12:00,13:00\nOven,,daily,0:00,24:00")
        .asks("Does it stop too?");
    assert_eq!(
        shifts("Days,From,To\nMon,6:00,14:15\nMon,14:00,22:00\nMon,8:00,16:00").open(0, 0..7),
        "02 06:00-02 22:00"
    );
}

#[test]
fn weeks_may_alternate() {
    let rota = |[first, second]: [&str; 2]| {
        shifts(format!("Days,From,To,Week\nTue,06:00,14:00,{first}\nTue,14:00,22:00,{second}"))
    };
    let early_first = "03 06:00-03 14:00, 10 14:00-10 22:00, 17 06:00-17 14:00";
    assert_eq!(rota(["A", "B"]).asks("Which is the plan's first?").answer("week=a").open(0, 0..21), early_first);
    assert_eq!(rota(["even", "odd"]).open(0, 0..21), early_first);
    assert_eq!(
        rota(["10", "11"]).asks("first").answer("=calendar").open(0, 0..21),
        "03 06:00-03 14:00, 10 14:00-10 22:00"
    );
}

#[test]
fn a_days_own_rows_replace_the_weeks() {
    let table = "Days,Date,From,To\nMon-Wed,,06:00,14:00\n,2026-03-03,08:00,10:00\n,2026-03-04,closed,\n,2026-03-07,06:00,07:00";
    assert_eq!(
        shifts(table).open(0, 0..9),
        "02 06:00-02 14:00, 03 08:00-03 10:00, 07 06:00-07 07:00, 09 06:00-09 14:00, 10 06:00-10 14:00"
    );
    shifts("Date,From,To\n2026-03-02,06:00,14:00").fails("too little working time");
}

#[test]
fn a_machine_works_its_own_rows_its_models_or_those_for_all() {
    let own = shifts("machine,days,from,to\n,Sun,22:00,07:00\nOven,Wed,06:00,18:00\n");
    assert_eq!(
        [0, 1].map(|machine| own.open(machine, 0..7)),
        ["02 06:00-02 07:00, 08 22:00-09 06:00", "04 06:00-04 18:00"]
    );
    assert_eq!(own.instance().machines()[0].shifts.as_ref().unwrap().period.minutes(), 10080.0);
    for title in ["Shift model", "Name", "Code", "Working hours"] {
        let models = shifts(format!("{title},Days,From,To\nEarly,Mon,6:00,14:00\nLate,Mon,14:00,22:00"));
        let named = models.file("machines", "Machine,Calendar\nMill,Late\nOven,Early + Late");
        assert_eq!([0, 1].map(|machine| named.open(machine, 0..7)), ["02 14:00-02 22:00", "02 06:00-02 22:00"]);
    }
}

#[test]
fn a_machine_that_the_shifts_forgot_is_a_question() {
    let forgotten =
        shifts("machine,days,from,to\nMill,Wed,06:00,18:00\n").asks("no row gives machine \"Oven\" a shift");
    assert_eq!(forgotten.answer("Oven=Mill").open(1, 0..7), "04 06:00-04 18:00");
    assert_eq!(forgotten.answer("Oven=always").instance().machines()[1].shifts, None);
    shop(ROUTING).file("machines", "Machine,Shift model\nMill,3SHIFT").asks("no table of shifts has it");
    shifts("Shift model,Days,From,To\nA,Mon,6:00,14:00\nB,Mon,14:00,22:00").asks("no row gives machine \"Mill\"");
    let misspelt =
        shifts("machine,days,from,to\n,Tue,6:00,14:00\nMil,Mon,6:00,14:00").asks("\"Mil\" is none of the machines");
    assert_eq!(misspelt.answer("Mil=Mill").open(0, 0..7), "02 06:00-02 14:00");
    shifts("machine,days,from,to\n,Mon,6:00,14:00\nOven,daily,closed,").fails("never opens");
    bare(ROUTING).file("shifts", "days,from,to\nMon,6:00,14:00").asks("When does the plan begin?");
}

#[test]
fn the_rows_of_a_copy_are_added_to_its_work_centres() {
    let with = |row: &str| {
        let table = shop("Job,Op,Machine,Minutes,Count\nA,10,Mill,60,2\n")
            .file("shifts", format!("machine,days,from,to\n,Mon,06:00,14:00\n{row}\n"));
        [0, 1].map(|copy| table.file("downtime", "machine,from,until\nMill #1,60,120").open(copy, 0..7))
    };
    assert_eq!(
        with("Mill #2,Sat,06:00,14:00"),
        ["02 06:00-02 07:00, 02 08:00-02 14:00", "02 06:00-02 14:00, 07 06:00-07 14:00"]
    );
    assert_eq!(with("Mill,Sat,06:00,14:00"), ["07 06:00-07 14:00"; 2]);
}

#[test]
fn a_closure_is_minutes_or_dates() {
    let down = |table: &str| shop(ROUTING).file("downtime", table);
    let closed = |shop: Shop| {
        Vec::from_iter(shop.instance().machines()[0].closed.iter().map(|own| [own.from.minutes(), own.until.minutes()]))
    };
    for (table, wanted) in [
        ("machine,from,until\nMill,30,150", [30.0, 150.0]),
        ("From (h),Until (h)\n1,2.5", [60.0, 150.0]),
        ("Date,Holiday\n2026-03-03,Founders' day", [1080.0, 2520.0]),
        ("from,until\n2026-03-03,2026-03-04", [1080.0, 3960.0]),
        ("from,until\n2026-03-03 00:00,2026-03-03 23:59", [1080.0, 2520.0]),
        ("from,until\n2026-03-01 08:00,2026-03-02 08:00", [0.0, 120.0]),
        ("from,until\n2026-03-02 22:00,02:00", [960.0, 1200.0]),
        ("Datum;von;bis;Grund\n03.03.2026;8:00;10;Wartung", [1560.0, 1680.0]),
        ("Start date,Start time,End date,End time\n2026-03-03,08:00,2026-03-04,08:00", [1560.0, 3000.0]),
        ("Start,Duration (h)\n2026-03-03 08:00,2", [1560.0, 1680.0]),
        ("Date,Time\n2026-03-03,08:00-10:00", [1560.0, 1680.0]),
        ("From,Until,Status\n30,150,Planned\n200,300,Cancelled", [30.0, 150.0]),
    ] {
        assert_eq!(closed(down(table)), [wanted], "{table}");
    }
    assert!(closed(down("from,until\n2025-12-24,\n")).is_empty());
    for (row, fault) in [
        ("150,30", "is not before its end"),
        ("2026-03-03 08:00,", "has no end"),
        ("-5,30", "is negative"),
        ("1,1e20", "give minutes from 0 to"),
    ] {
        down(&format!("from,until\n{row}")).fails(fault);
    }
    let typed =
        shop(workbook(&[("Plan", ROUTING), ("Downtime", "Machine,From,Until\nMill,2026-03-03 08:00,2026-03-05")]))
            .asks("or its midnight");
    assert_eq!(
        [closed(typed.answer("=start")), closed(typed.answer("=end"))],
        [[[1560.0, 3960.0]], [[1560.0, 5400.0]]]
    );
    let [[from, until]] = closed(down("date\n2026-03-29").in_berlin())[..] else { panic!("one closure") };
    assert_eq!(until - from, 23.0 * 60.0);
}

#[test]
fn a_machines_overtime_overrides_only_the_downtime_of_all() {
    let table = shifts("days,from,to\ndaily,06:00,14:00")
        .file("downtime", "machine,from,until\n,2026-03-03,\nMill,2026-03-03 09:00,2026-03-03 10:00")
        .file(
            "overtime",
            "machine,from,until\nMill,2026-03-03 08:00,2026-03-03 16:00\n,2026-03-02 14:00,2026-03-02 15:00",
        );
    assert_eq!(table.open(0, 0..2), "02 06:00-02 15:00, 03 08:00-03 09:00, 03 10:00-03 16:00");
    assert_eq!(table.open(1, 0..2), "02 06:00-02 15:00");
}

#[test]
fn shifts_keep_to_the_wall_clock() {
    let nights = "days,from,to\nSat,22:00,06:00\nSun,06:00,07:00\nTue,06:00,14:00";
    assert_eq!(shifts(nights).in_berlin().open(0, 26..31), "28 22:00-29 07:00, 31 06:00-31 14:00");
    assert_eq!(shifts(nights).in_berlin().open(0, 236..241), "24 22:00-25 07:00, 27 06:00-27 14:00");
    assert_eq!(shifts("days,from,to\nSun,02:30,05:00").in_berlin().open(0, 26..28), "29 03:30-29 05:00");
    let in_utc = shifts("days,from,to,time zone\nMon,06:00,14:00,UTC").in_berlin();
    assert_eq!([in_utc.open(0, 0..1), in_utc.open(0, 27..29)], ["02 07:00-02 15:00", "30 08:00-30 16:00"]);
    let weeks = |due: &str, zone: &str| {
        let table = shop(format!("Job,Op,Machine,Minutes,Due\nA,1,Mill,5,{due} 12:00"))
            .file("shifts", nights)
            .flag("time-zone", zone);
        table.instance().machines()[0].shifts.as_ref().unwrap().period.minutes() / 10080.0
    };
    assert_eq!(
        [weeks("2030-03-01", "Europe/Berlin"), weeks("9999-12-31", "Europe/Berlin"), weeks("2030-03-01", "Asia/Tokyo")],
        [261.0, 105.0, 1.0]
    );
}

#[test]
fn hours_after_midnight_belong_to_their_night() {
    let with_break = |days: &str| format!("days,from,to,type\n{days},02:00,02:30,Break\nMon-Tue,22:00,06:00,Night\n");
    let in_its_row = "days,from,to,break\nMon-Tue,22:00,06:00,02:00-02:30";
    for table in [
        "days,hours\nMon-Tue,\"22:00-02:00, 02:30-06:00\"\n",
        in_its_row,
        &with_break("Mon-Tue"),
        &with_break("Tue-Wed"),
    ] {
        assert_eq!(
            shifts(table).open(0, 0..7),
            "02 22:00-03 02:00, 03 02:30-03 06:00, 03 22:00-04 02:00, 04 02:30-04 06:00",
            "{table}"
        );
    }
    assert_eq!(shifts("days,hours\nTue,\"13-17, 8-12\"\n").open(0, 0..7), "03 08:00-03 12:00, 03 13:00-03 17:00");
}

#[test]
fn the_flags_serve_other_formats() {
    let with = |main: &str| {
        shop(main).file("shifts", "days,from,to\nMon,08:00,16:00").file("downtime", "machine,from,until\nM2,130,140")
    };
    assert_eq!(with("1 2\n1 2 1 5 2 6\n").in_berlin().open(1, 0..7), "02 08:00-02 08:10, 02 08:20-02 16:00");
    assert_eq!(with(WEEK).asks("are \"Lathe\" and \"Mill\"").answer("ignore").open(0, 0..7), "02 08:00-02 16:00");
}

#[test]
fn sheets_are_known_by_their_names_or_their_columns() {
    let with = |name: &str, sheet: &str| shop(workbook(&[("Plan", ROUTING), (name, sheet)]));
    for (name, sheet, wanted) in [
        ("Schichten", "Tage,von,bis\nMo,8:00,9:00", "02 08:00-02 09:00"),
        ("Shift plan 2026", "Days,From,To\nMon,8:00,9:00", "02 08:00-02 09:00"),
        ("Sheet2", "Days,From,To\nMon,8:00,9:00", "02 08:00-02 09:00"),
        ("Machines", "Machine,kW,Days,From,To\nMill,4,Mon,8:00,9:00\nOven,9,daily,0:00,24:00", "02 08:00-02 09:00"),
        ("Machines", "Machine,Working days,From,To\nMill,Mon,8:00,9:00\nOven,daily,0:00,24:00", "02 08:00-02 09:00"),
        ("Downtime Oven", "From,To\n60,120", "02 06:00-03 06:00"),
        ("Holidays", "Date,Name\n2026-03-02,Fair", "03 00:00-03 06:00"),
        (
            "Maintenance",
            "Machine,From,Until\nMill,2026-03-02 08:00:00,2026-03-03",
            "02 06:00-02 08:00, 03 00:00-03 06:00",
        ),
        ("Stops", "Machine,Down from,Down until\nMill,60,2000", "02 06:00-02 07:00"),
    ] {
        assert_eq!(with(name, sheet).open(0, 0..1), wanted, "{name}");
    }
    with("Shifts Mil", "Days,From,To\nMon,06:00,14:00").asks("in the table's heading");
}

#[test]
fn spans_are_counted_before_they_are_copied() {
    let many: String =
        (0..60_000).map(|number| format!("{},{}\n", 100_000 + 2 * number, 100_001 + 2 * number)).collect();
    shop(ROUTING).file("downtime", format!("from,until\n{many}")).fails("limit of 50000");
    let minutes = (0..720).map(|at| format!("daily,{0}:{1:02},{0}:{2:02}\n", at / 30, at % 30 * 2, at % 30 * 2 + 1));
    shifts(format!("days,from,to\n{}", String::from_iter(minutes))).in_berlin().fails("past the limit");
}

#[test]
fn text_that_tells_rows_apart_is_a_question() {
    for (title, [first, second]) in [
        ("Name", ["Week A", "Week B"]),
        ("Name", ["Day", "Late (optional)"]),
        ("Season", ["Dry", "Wet"]),
        ("Verfügbarkeit", ["verfügbar", "nicht verfügbar"]),
    ] {
        shifts(format!("Days,From,To,{title}\nMon,06:00,14:00,{first}\nMon,14:00,22:00,{second}")).asks(second);
    }
    let down = |title: &str, cell: &str| {
        let table = shop(ROUTING).file("downtime", format!("Date,{title}\n2026-03-03,{cell}"));
        table.file("machines", "Machine,Plant\nMill,North\nOven,South")
    };
    for (title, cell) in [("Repeats", "each year"), ("Type", "Overtime"), ("Plant", "North")] {
        down(title, cell).asks(cell);
    }
    assert_eq!(down("Reason", "Summer shutdown").open(0, 1..2), "04 00:00-04 06:00");
    shifts("Days,From,To,Active\nMon,06:00,14:00,yes\nTue,06:00,14:00,").asks("What is a blank?");
    shifts("Days,From,To\nMon,8:30,5:30").fails("write 17:00");
}

#[test]
fn a_blank_machine_between_two_others_is_a_question() {
    let asked = shifts("Machine,Days,Hours\nMill,Mon,6-14\n,Tue,6-14\nOven,daily,6-14").asks("Whom is it for?");
    assert_eq!(asked.answer("=above").open(0, 0..7), "02 06:00-02 14:00, 03 06:00-03 14:00");
    assert_eq!(asked.answer("=all").open(0, 0..7), "02 06:00-02 14:00");
}

#[test]
fn shared_names_tie_machines_to_their_shifts_and_holidays() {
    let table = shifts("Regime,Days,From,To\nK1,Mon-Tue,06:00,14:00\nK2,Tue-Wed,08:00,16:00")
        .file("machines", "Machine,Regime\nMill,K1\nOven,K2")
        .file("downtime", "Calendar,Date\nK1,2026-03-03");
    assert_eq!(
        [0, 1].map(|machine| table.open(machine, 0..7)),
        ["02 06:00-02 14:00", "03 08:00-03 16:00, 04 08:00-04 16:00"]
    );
}

#[test]
fn a_heading_may_name_the_zone_and_a_machines_own_is_a_question() {
    let table = shifts("All times in UTC\ndays,from,to\nMon,06:00,14:00").in_berlin();
    assert_eq!(table.open(0, 0..1), "02 07:00-02 15:00");
    table.file("machines", "Machine,Time zone\nMill,UTC").asks("Time zone");
}

#[test]
fn a_short_row_or_a_type_of_day_may_be_no_work() {
    let short = shifts("Type,Days,From,To\nWork,Mon,06:00,10:00\nZnüni,Mon,10:00,10:30\nWork,Mon,10:30,14:00");
    assert_eq!(short.asks("too short").answer("=break").open(0, 0..7), "02 06:00-02 10:00, 02 10:30-02 14:00");
    let days = "Date,From,To,Day type\n2026-03-02,06:00,22:00,Normal\n2026-03-03,08:00,16:00,Inventur\n2026-03-04,08:00,16:00,Holiday";
    assert_eq!(shifts(days).asks("Inventur").answer("=no").open(0, 0..7), "02 06:00-02 22:00");
}

#[test]
fn a_machines_one_day_may_be_added_to_the_week_for_all() {
    let asked = shifts("Machine,Days,From,To\nAll,Mon-Thu,06:00,14:00\nMill,Sat,08:00,12:00").asks("its whole week");
    assert_eq!(asked.answer("=added").open(0, 3..7), "05 06:00-05 14:00, 07 08:00-07 12:00");
    assert_eq!(asked.answer("=only").open(0, 0..7), "07 08:00-07 12:00");
}
