//! The workbooks that a planner starts from.

use std::io::{Cursor, Read};

use calamine::{Data, DataType};
use prolns_report::{example_xlsx, template_xlsx};

use crate::sheets;

#[test]
fn the_template_has_every_sheet_with_a_note_on_each_title_and_a_use_of_each_column() {
    let workbook = template_xlsx("plan.xlsx").unwrap();
    let sheets = sheets(&workbook);
    let names =
        ["Read me", "Routings", "Orders", "Machines", "Shifts", "Downtime", "Overtime", "Setups", "Site", "Grid"];
    assert_eq!(Vec::from_iter(sheets.iter().map(|(name, _)| name)), names);
    let mut archive = zip::ZipArchive::new(Cursor::new(&workbook)).unwrap();
    for (number, (name, rows)) in sheets.iter().enumerate().skip(1) {
        let mut notes = String::new();
        archive.by_name(&format!("xl/comments{number}.xml")).unwrap().read_to_string(&mut notes).unwrap();
        for (place, letter) in (0..rows[0].len()).zip('A'..) {
            assert!(notes.contains(&format!("ref=\"{letter}1\"")), "{name} {letter}1 has no note");
            assert!(rows[1..].iter().any(|row| !row[place].is_empty()), "{name} {letter} has no example");
        }
    }
}

#[test]
fn the_command_names_the_file_as_a_shell_needs_it() {
    let read_me = &sheets(&template_xlsx("Ann's plan.xlsx").unwrap())[0].1;
    assert!(read_me.iter().any(|row| row[0].to_string().starts_with(r"coordinator solve 'Ann'\''s plan.xlsx' --")));
}

#[test]
fn the_committed_example_is_the_one_that_is_written() {
    let committed = sheets(include_bytes!("../../../examples/planner/factory.xlsx"));
    let cure = "run `coordinator template --example --force examples/planner/factory.xlsx`";
    assert!(committed == sheets(&example_xlsx("factory.xlsx").unwrap()), "{cure}");
    let (_, orders) = committed.iter().find(|(name, _)| name == "Orders").unwrap();
    assert_eq!(orders.iter().filter(|row| matches!(row[2], Data::DateTime(_))).count(), 60);
}
