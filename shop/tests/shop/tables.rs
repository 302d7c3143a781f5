use std::io::Write;

use prolns_shop::formats::{DateOrder, DecimalMark, ReadOptions};
use prolns_shop::{Instance, Time};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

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

/// The instance less its labels, which the savings spell in their own ways.
fn read_with(text: impl AsRef<[u8]>, set: impl FnOnce(&mut ReadOptions)) -> Result<Instance, String> {
    crate::read_with(text, set).map(|reading| crate::unlabelled(&reading.instance))
}

fn from_march_2(options: &mut ReadOptions) {
    options.start = Some("2026-03-02 06:00".parse().unwrap());
}

/// Sheets from CSV text. Numbers and ISO dates become typed cells.
pub fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let (mut workbook, date) = (Workbook::new(), Format::new().set_num_format("dd/mm/yyyy hh:mm"));
    for (name, text) in sheets {
        let sheet = workbook.add_worksheet().set_name(*name).unwrap();
        for (row, line) in (2..).zip(text.lines()) {
            for (column, cell) in (1..).zip(line.split(',')) {
                match (cell.parse::<f64>(), ExcelDateTime::parse_from_str(cell)) {
                    (Ok(number), _) => sheet.write(row, column, number),
                    (_, Ok(moment)) if cell.starts_with("20") => {
                        sheet.write_datetime_with_format(row, column, moment, &date)
                    }
                    _ => sheet.write(row, column, cell),
                }
                .unwrap();
            }
        }
    }
    workbook.save_to_buffer().unwrap()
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
        LONG.replace("minutes,due", "Durations,Deadlines").into(),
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
        "Order No.,Notes,Op,Resource,Duration (h),Deadline [hours],Power (W)\nGröße, \"a, b\",Op 9,Lathe,0.5,1.5,14500\n\
         B,,1,Lathe,0:06,,\nGröße,,Op 100,Mill,20,,11000\nGröße,,Op 9,Mill,0.375,1.5,\n"
            .into(),
        LONG.replace("minutes", "time").replacen('\n', "\n,-,,(min),min,kW\n", 1).into(),
        LONG.replace("job,operation,machine,minutes", "Auftrag,Work Orders/Operation,Work Orders/Work Center,Dauer").into(),
        format!("{},,,1258.5\n", LONG.replacen('\n', "\n-----,---,--\n", 1)).into(),
        workbook(&[("Read me", "Nothing to see"), ("Plan", LONG)]),
    ];
    for (index, bytes) in savings.iter().enumerate() {
        assert_eq!(read_with(bytes, |_| {}), Ok(wanted()), "saving {index}");
    }
}

const WIDE: &str = "Job,Step,Description,Lathe,Mill (min)\nGröße,1,rough,30,22.5\nGröße,2,finish,-,1200\nB,1,,6,\n";
const JOBS: &str = "Job,Due\nB,\nGröße,90\n";
const MACHINES: &str = "Machine,kW\nLathe,14.5\nMill,11\n";

#[test]
fn a_wide_table_takes_jobs_and_machines_from_other_sheets_or_files() {
    assert_eq!(read_with(workbook(&[("Jobs", JOBS), ("Routing", WIDE), ("Machines", MACHINES)]), |_| {}), Ok(wanted()));
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name)
    };
    assert_eq!(
        read_with(WIDE, |options| options.side_tables = vec![file("j", JOBS), file("m", MACHINES)]),
        Ok(wanted())
    );
    assert_refused(
        workbook(&[("R", WIDE), ("M", MACHINES), ("J", &JOBS.replace("B,", "C,5"))]),
        "sheet \"J\", row 4: job \"C\" has no routing",
    );
    assert_refused(
        workbook(&[("R", WIDE), ("M", MACHINES), ("J", &JOBS.replace("B,\n", ""))]),
        "job \"B\" is not listed",
    );
    assert_refused(
        workbook(&[("R", WIDE), ("M", "Machine,kW\nMill,11"), ("J", JOBS)]),
        "\"Lathe\" is not in the table of machines",
    );
    assert_refused(workbook(&[("One", LONG), ("Two", LONG)]), "so keep one");
}

#[test]
fn nothing_is_invented() {
    assert_refused(WIDE, "machine \"Lathe\": has no power; give it in a column power_kw");
    assert!(read_with(WIDE, |options| options.default_power_kw = Some(3.0)).unwrap_err().contains("--due"));
    let instance =
        read_with(WIDE, |options| (options.default_power_kw, options.default_due) = (Some(3.0), Some(45.0))).unwrap();
    assert_eq!((instance.machines()[1].power_kw, instance.jobs()[1].due), (3.0, Some(Time::whole_minutes(45))));
}

#[test]
fn a_zero_or_9999_in_a_wide_table_needs_a_flag() {
    for number in [0.0, 9999.0] {
        let choices = |set: &dyn Fn(&mut ReadOptions)| {
            let instance = read_with(WIDE.replace('-', &number.to_string()), |options| {
                (options.default_power_kw, options.default_due) = (Some(3.0), Some(f64::INFINITY));
                set(options);
            });
            instance.map(|instance| instance.jobs()[0].operations[1].modes.len())
        };
        assert!(
            choices(&|_| {})
                .unwrap_err()
                .contains(&format!("row 3: {number} under \"Lathe\" is ambiguous; give --not-eligible {number}"))
        );
        assert_eq!(choices(&|options| options.not_eligible = vec![number]), Ok(1));
        assert_eq!(choices(&|options| options.literal_times = true), Ok(2));
    }
}

#[test]
fn dates_count_from_the_start() {
    let due = |text: &str, order: Option<DateOrder>| {
        let instance = read_with(LONG.replace(",90,", &format!(",\"{text}\",")), |options| {
            from_march_2(options);
            options.date_order = order;
        });
        instance.map(|instance| instance.jobs()[0].due.unwrap().minutes())
    };
    let wanted = 11.0 * 1440.0 + 8.5 * 60.0;
    for text in [
        "2026-03-13 14:30",
        "2026-03-13T14:30:00Z",
        "13/03/2026 14:30",
        "3/13/26 2:30 PM",
        "13.3.2026 14:30",
        "Fri, 13 Mar 2026 14:30",
        "March 13th, 2026 2:30pm",
        "2026-03-13 14:30:00+01:00",
        "2026-03-13T14:30:00.000-0500",
    ] {
        assert_eq!(due(text, None), Ok(wanted), "{text}");
    }
    assert_eq!(
        [due("03/03/2026", None), due("2026-03-03 12:00 am", None), due("2026-03-01", None)],
        [Ok(1080.0), Ok(1080.0), Ok(0.0)]
    );
    assert!(
        due("04/03/2026", None)
            .unwrap_err()
            .contains("could be 2026-03-04 00:00 or 2026-04-03 00:00; give --date-order")
    );
    assert_eq!(due("04/03/2026 06:00", Some(DateOrder::DayFirst)), Ok(2.0 * 1440.0));
    assert_eq!(due("04/03/2026 06:00", Some(DateOrder::MonthFirst)), Ok(32.0 * 1440.0));
    assert_eq!(due("20260303", None), Ok(1080.0));
    assert_eq!(due("03.04.2026 06:00", Some(DateOrder::MonthFirst)), Ok(2.0 * 1440.0));
    assert!(due("46094", None).unwrap_err().contains("a spreadsheet's number for a date"));
    assert!(due("31/02/2026", None).unwrap_err().contains("is no number or date"));

    let settled = LONG.replace(",90,", ",04/03/2026 06:00,").replace("6,,", "6,25/03/2026,");
    assert_eq!(read_with(settled, from_march_2).unwrap().jobs()[0].due, Some(Time::whole_minutes(2880)));
    let typed = workbook(&[("Plan", &LONG.replace(",90,", ",2026-03-13 14:30:00,"))]);
    assert_eq!(read_with(&typed, from_march_2).unwrap().jobs()[0].due.unwrap().minutes(), wanted);
    assert_refused(typed, "--start");
}

#[test]
fn a_number_that_could_be_either_needs_a_flag() {
    let table = "job;operation;machine;minutes;due;power_kw\nA;1;M;1.250;9;2\n";
    assert_refused(table, "row 2: \"1.250\" under \"minutes\" could be 1.25 or 1250; give --decimal");
    let minutes = |mark| {
        read_with(table, |options| options.decimal_mark = Some(mark)).unwrap().jobs()[0].operations[0].modes[0]
            .duration
            .minutes()
    };
    assert_eq!([DecimalMark::Point, DecimalMark::Comma].map(minutes), [1.25, 1250.0]);
}

#[test]
fn each_fault_is_named_with_its_row() {
    for (right, wrong, message) in [
        ("22.5,,", "22.5,91,", "row 3: job \"Größe\" has \"91\" under \"due\" here, and \"90\" in row 2"),
        ("6,,", "6,,15", "row 5: machine \"Lathe\" has \"15\" under \"power_kw\" here, and \"14.5\" in row 2"),
        (
            "\nB,10,Lathe,6",
            "\r\n\r\n\r\nB,10,Lathe,-6",
            "row 7: \"-6\" under \"minutes\" must be a number of at least 0",
        ),
        (",6,", ",inf,", "is not a number"),
        (",6,", ",1e30,", "give minutes from 0 to"),
        (",6,", ",6 kW,", "has a unit that does not fit"),
        ("B,10,Lathe", "B,10,", "row 5: job \"B\" operation 10 has no machine"),
        ("B,10", "B,Turn 1", "the operation is \"Turn 1\""),
        ("22.5,,11", "22.5,,\"11", "row 3: a quote opens here"),
        ("B,10", "B,drill", "the operation is \"drill\""),
        ("30,90,14.5", "30,90,14,5", "row 2: 5 is under no title"),
        ("minutes", "minuts", "the column \"minutes\" is missing; if \"minuts\" is that"),
        ("due,", "duration,", "both give minutes"),
    ] {
        assert!(LONG.contains(right));
        assert_refused(LONG.replacen(right, wrong, 1), message);
    }
    assert_refused(LONG.replace("minutes", "Duration").replace(",6,", ",1:30,"), "could be hours or minutes");
    assert_refused(LONG.lines().next().unwrap(), "row 1: the table has no rows");
}

#[test]
fn only_a_word_of_its_own_is_a_unit() {
    let release = |title: &str| {
        let table = format!("job,operation,machine,minutes,due,power_kw,{title}\nA,1,M,1,1,1,120\n");
        read(table).unwrap().instance.jobs()[0].release.minutes()
    };
    assert_eq!(
        ["Released", "Releases", "Release (s)", "release_d", "ReleaseHours"].map(release),
        [120., 120., 2., 172_800., 7200.]
    );
}

#[test]
fn other_formats_are_refused() {
    assert_refused(b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1", "is an .xls workbook");
    assert_refused(b"PK\x03\x04 and no more", "is not a whole xlsx workbook");
    assert_refused(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "is not text");
    assert_refused("<?xml version=\"1.0\"?><shop/>", "no known format");
}

#[test]
fn a_workbooks_size_is_what_it_unpacks_to() {
    let mut far = Workbook::new();
    far.add_worksheet().write(0, 0, "near").unwrap().write(1_048_575, 16_383, "far").unwrap();
    assert_refused(far.save_to_buffer().unwrap(), "found no routings");

    // One part of a megabyte, copied without packing it again.
    let mut bomb = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    bomb.start_file("0", zip::write::SimpleFileOptions::default()).unwrap();
    bomb.write_all(&vec![b' '; 1 << 20]).unwrap();
    (1..300).for_each(|copy| bomb.deep_copy_file("0", &copy.to_string()).unwrap());
    assert_refused(bomb.finish().unwrap().into_inner(), "unpacks to more than the limit of 256 MB");
}

#[test]
fn times_are_read_as_people_write_them() {
    let minutes = |title: &str, cell: &str| {
        let table = format!("Job,Op,Machine,{title},Due,kW\nA,1,Saw,{cell},9,2\n");
        read_with(table, |_| {}).map(|instance| instance.jobs()[0].operations[0].modes[0].duration.minutes())
    };
    for (title, cell, wanted) in [
        ("Run time (min)", "75:30", 75.5),
        ("Duration (mm:ss)", "02:15", 2.25),
        ("Duration (h:mm)", "2:15", 135.0),
        ("Minutes", "1:02:30", 62.5),
        ("Duration", "2h 5m 30s", 125.5),
        ("Duration", "1h30", 90.0),
        ("Duration", "1 hour and 10 minutes", 70.0),
        ("Duration", "1 days 02:00:00", 1560.0),
        ("Duration", "PT1H45M", 105.0),
        ("Planned duration (h)", "0.25", 15.0),
        ("Machine hours", "2", 120.0),
        ("Time,Unit", "1.5,H", 90.0),
        ("Duration", "1.02:00:00", 1560.0),
        ("Durée (heures)", "8", 480.0),
        ("Time,Un.", "2,STD", 120.0),
        ("Time,", "2,h", 120.0),
        ("Time (hh.mm)", "1.3", 90.0),
        ("Time unit,Time", "sec,90", 1.5),
    ] {
        assert_eq!(minutes(title, cell), Ok(wanted), "{cell} under {title}");
    }
    for (title, cell) in [
        ("Duration", "30m 2h"),
        ("Duration", "P1M"),
        ("Duration", "2h 3kg"),
        ("Time (min),Unit", "2,h"),
        ("Time,Unit", "2,x,9,2\nB,1,Saw,2,h"),
    ] {
        assert!(minutes(title, cell).unwrap_err().starts_with("row 2"), "{cell} under {title}");
    }
}

#[test]
fn a_due_date_with_no_time_takes_the_due_time() {
    let dues = |table: &[u8], due_time: Option<f64>| {
        let reading =
            crate::read_with(table, |options| (from_march_2(options), options.due_time = due_time).0).unwrap();
        let dues: Vec<f64> = reading.instance.jobs().iter().map(|job| job.due.unwrap().minutes()).collect();
        (dues, reading.notes.iter().any(|note| note.contains("--due-time")))
    };
    let table = "Job,Op,Machine,Minutes,kW,Due\nA,1,Saw,20,2,2026-03-02\nB,1,Saw,20,2,2026-03-03 09:00\n";
    for saved in [table.into(), workbook(&[("Plan", table)])] {
        assert_eq!(dues(&saved, None), (vec![0.0, 1620.0], true));
        assert_eq!(dues(&saved, Some(17.0 * 60.0)), (vec![660.0, 1620.0], false));
    }
    let at_midnight = table.replace("-02\n", "-03 00:00:00\n").replace("09:00", "00:00");
    assert_eq!(dues(at_midnight.as_bytes(), Some(60.0)), (vec![1080.0; 2], true));
    let two_columns = table.replace("Due", "Due date,Due time").replace(" 09:00", ",9 am");
    assert_eq!(dues(two_columns.as_bytes(), Some(600.0)), (vec![240.0, 1620.0], false));
}

#[test]
fn columns_of_any_title_can_be_named() {
    let table = "Los;Folge;Platz;Dauer (h);Termin;Leistung\nA;10;Säge;0,5;90;4\n";
    assert_refused(table, "--column job=TITLE");
    let titles = [
        ("job", "los"),
        ("operation", "Folge"),
        ("machine", "Platz"),
        ("minutes", "Dauer (h)"),
        ("due", "Termin"),
        ("power_kw", "Leistung"),
    ];
    let named = |titles: &[(&str, &str)]| {
        read_with(table, |options| {
            options.columns = titles.iter().map(|&(key, title)| (key.into(), title.into())).collect()
        })
    };
    let instance = named(&titles).unwrap();
    assert_eq!((crate::outline(&instance), instance.machines()[0].power_kw), ("A: Säge 30".into(), 4.0));
    assert!(named(&[&titles[..], &[("release", "Ab")]].concat()).unwrap_err().contains("no column is titled \"ab\""));
    assert!(named(&[("colour", "Folge")]).unwrap_err().contains("there is no column \"colour\""));
}

#[test]
fn a_formula_counts_only_once_it_has_been_calculated() {
    let with_formula = |column: u16, result: Option<&str>| {
        let mut book = Workbook::new();
        let sheet = book.add_worksheet();
        sheet.write_row(0, 0, ["Job", "Op", "Machine", "Minutes", "Due", "kW", "Cost"]).unwrap();
        sheet
            .write_row(1, 0, ["A", "10", "Saw", "20", "90", "4", "7"])
            .unwrap()
            .write_formula(1, column, "=Z9")
            .unwrap();
        sheet.set_formula_result(1, column, result.unwrap_or("0"));
        book.save_to_buffer().unwrap()
    };
    for (column, cell) in (0..).zip(["A2", "B2", "C2", "D2", "E2", "F2"]) {
        assert_refused(with_formula(column, None), &format!("(cell {cell}) is a formula that was never calculated"));
        assert_refused(with_formula(column, Some("#REF!")), &format!("(cell {cell}) is a spreadsheet's error"));
    }
    crate::assert_table(with_formula(3, Some("25")), "A: 10 Saw 25", &[]);
    crate::assert_table(with_formula(6, None), "A: 10 Saw 20", &[]);

    // As openpyxl saves it, and as a spreadsheet does once it has calculated a 0.
    let unsaved = with_formula(4, None);
    let calculated = edited(&unsaved, "xl/workbook.xml", " fullCalcOnLoad=\"1\"", "");
    assert_eq!(read(&calculated).unwrap().instance.jobs()[0].due, Some(Time::ZERO));
    assert_refused(edited(&calculated, "xl/worksheets/sheet1.xml", "</f><v>0</v>", "</f><v/>"), "never calculated");
}

/// The workbook with a change to the XML of one part.
pub fn edited(workbook: &[u8], part: &str, old: &str, new: &str) -> Vec<u8> {
    with_part(workbook, part, |xml| {
        assert!(xml.contains(old));
        xml.replace(old, new).into()
    })
}

pub fn with_part(workbook: &[u8], part: &str, change: impl FnOnce(String) -> Vec<u8>) -> Vec<u8> {
    let mut archive = zip::ZipArchive::new(std::io::Cursor::new(workbook)).unwrap();
    let xml = std::io::read_to_string(archive.by_name(part).unwrap()).unwrap();
    let mut changed = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    changed.start_file(part, zip::write::SimpleFileOptions::default()).unwrap();
    changed.write_all(&change(xml)).unwrap();
    let own = archive.index_for_name(part);
    for index in (0..archive.len()).filter(|&index| Some(index) != own) {
        changed.raw_copy_file(archive.by_index(index).unwrap()).unwrap();
    }
    changed.finish().unwrap().into_inner()
}

#[test]
fn a_merged_cell_holds_for_all_its_rows() {
    let plain = workbook(&[("Plan", "Job,Op,Machine,Minutes,Due\nA,1,Saw,20,90\nB,1,,30,\nC,1,Mill,9,50")]);
    let merges = r#"</sheetData><mergeCells><mergeCell ref="D4:D5"/><mergeCell ref="F4:F5"/></mergeCells>"#;
    crate::assert_table(
        edited(&plain, "xl/worksheets/sheet1.xml", "</sheetData>", merges),
        "A: 1 Saw 20; B: 1 Saw 30; C: 1 Mill 9",
        &[],
    );
}
