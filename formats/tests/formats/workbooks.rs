//! What is particular to xlsx.

use std::io::Write;

use prolns_shop::Time;
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use crate::shop::{ROUTING, shop};
use crate::{assert_refused, read};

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
fn a_workbooks_size_is_what_it_unpacks_to() {
    // One part of a megabyte, copied without packing it again.
    let mut bomb = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    bomb.start_file("0", zip::write::SimpleFileOptions::default()).unwrap();
    bomb.write_all(&vec![b' '; 1 << 20]).unwrap();
    (1..300).for_each(|copy| bomb.deep_copy_file("0", &copy.to_string()).unwrap());
    assert_refused(bomb.finish().unwrap().into_inner(), "unpacks to more than the limit of 256 MB");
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
    shop(with_formula(3, Some("25"))).is("A: 10 Saw 25");
    shop(with_formula(6, None)).is("A: 10 Saw 20");

    // As openpyxl saves it, and as a spreadsheet does once it has calculated a 0.
    let unsaved = with_formula(4, None);
    let calculated = edited(&unsaved, "xl/workbook.xml", " fullCalcOnLoad=\"1\"", "");
    assert_eq!(read(&calculated).unwrap().instance.jobs()[0].due, Some(Time::ZERO));
    assert_refused(edited(&calculated, "xl/worksheets/sheet1.xml", "</f><v>0</v>", "</f><v/>"), "never calculated");
}

#[test]
fn a_cell_in_the_far_corner_takes_no_memory() {
    let mut far = Workbook::new();
    far.add_worksheet().write(0, 0, "near").unwrap().write(1_048_575, 16_383, "far").unwrap();
    assert_refused(far.save_to_buffer().unwrap(), "needs job");
}

#[test]
fn a_merged_cell_holds_for_all_its_rows() {
    let plain = workbook(&[("Plan", "Job,Op,Machine,Minutes,Due\nA,1,Saw,20,90\nB,1,,30,\nC,1,Mill,9,50")]);
    let merges = r#"</sheetData><mergeCells><mergeCell ref="D4:D5"/><mergeCell ref="F4:F5"/></mergeCells>"#;
    shop(edited(&plain, "xl/worksheets/sheet1.xml", "</sheetData>", merges))
        .is("A: 1 Saw 20; B: 1 Saw 30; C: 1 Mill 9");
}

#[test]
fn rows_that_may_be_void_are_asked_about() {
    let hidden = edited(
        &workbook(&[("Plan", ROUTING)]),
        "xl/worksheets/sheet1.xml",
        "<row r=\"4\"",
        "<row r=\"4\" hidden=\"1\"",
    );
    shop(hidden).asks("hidden rows").answer("hidden rows=read").is("A: 10 Mill 60, 20 Oven 600");
    let struck = edited(&workbook(&[("Plan", ROUTING)]), "xl/styles.xml", "<font>", "<font><strike/>");
    shop(struck).asks("struck-out text");
}

#[test]
fn a_hidden_sheet_is_asked_about_if_it_may_count() {
    let hidden = |name: &str, text: &str| {
        shop(edited(
            &workbook(&[("Plan", ROUTING), (name, text)]),
            "xl/workbook.xml",
            "sheetId=\"2\"",
            "sheetId=\"2\" state=\"hidden\"",
        ))
    };
    for name in ["Shifts", "Sheet2"] {
        let answered = hidden(name, "Days,From,To\nMon,06:00,14:00").asks("is hidden").answer("=shifts");
        assert_eq!(answered.open(0, 0..1), "02 06:00-02 14:00");
    }
    for (name, text) in [("Lists", "Colour\nred"), ("Copy", ROUTING)] {
        assert!(hidden(name, text).instance().is_plain());
    }
}

#[test]
fn a_sheet_that_is_not_understood_is_asked_about() {
    let with = |name: &str, sheet: &str| shop(workbook(&[("Plan", ROUTING), (name, sheet)]));
    for (name, sheet, question) in [
        ("More", "Pedido,Plazo\nB,5", "it is not known what this table holds"),
        ("Sheet2", "Machine,From,Until\nMill,5,9", "it is not known what this table holds"),
        ("Shifts", "Employee,Days,From,To\nJo,Mon,8:00,9:00", "people"),
        ("Shifts", "Line,Pattern\nRed,4 on 4 off", "needs days"),
        ("Dependencies", "First,Then\nA,B", "links"),
        ("Week 13", ROUTING, "second table of routings"),
    ] {
        with(name, sheet).asks(question);
    }
    assert!(with("Customers", "Name,Town\nAcme,Leeds").instance().is_plain());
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
        ("Setups", "machine,from,to,minutes"),
        ("Site", "site_kw"),
        ("Grid", "time,carbon intensity (g/kWh)"),
    ]);
    let reading = read(book).unwrap();
    assert!(reading.instance.is_plain());
    assert_eq!(reading.notes, ["routine: ignored sheet \"Read me\""]);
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
    let book = book.save_to_buffer().unwrap();
    let of_1904 = edited(&book, "xl/workbook.xml", "<workbookPr ", "<workbookPr date1904=\"1\" ");
    for book in [book, of_1904] {
        assert_eq!(shop(book).open(0, 0..7), "03 14:00-04 00:00, 05 22:00-06 06:00");
    }
}
