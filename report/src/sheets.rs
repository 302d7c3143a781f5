//! The schedule as tables: CSV, and a workbook.

use rust_xlsxwriter::{Format, FormatAlign, Workbook, Worksheet, XlsxError};

use crate::Outline;
use crate::notices::Notices;
use crate::table::{Table, Value, to_csv};

/// Excel's limit.
const LONGEST_CELL: usize = 32_767;

/// A column for a moment's calendar time, if the plan has a calendar.
fn dated(outline: &Outline, title: &'static str, minutes: Option<f64>) -> Option<(&'static str, Value)> {
    let start = outline.instance.calendar_start()?;
    let moment = minutes.and_then(|minutes| start.plus(minutes));
    Some((title, moment.map_or(Value::Blank, |moment| Value::Date(moment.to_string(), moment.serial()))))
}

fn operations(outline: &Outline) -> Table {
    let mut runs: Vec<_> = outline.lanes.iter().flat_map(|lane| &lane.runs).collect();
    runs.sort_by_key(|run| (run.job, run.row.operation));
    let has_labels = runs.iter().any(|run| run.row.operation_label.is_some());
    let rows = runs.into_iter().map(|run| {
        let row = run.row;
        let mut cells = vec![
            ("job", Value::Text(row.job.clone())),
            ("operation", Value::Number(row.operation as f64)),
            ("machine", Value::Text(row.machine.clone())),
            ("start", Value::Number(row.start)),
            ("end", Value::Number(row.end)),
        ];
        cells.extend(dated(outline, "starts_at", Some(row.start)).into_iter().chain(dated(
            outline,
            "ends_at",
            Some(row.end),
        )));
        cells.extend(
            [("minutes", run.minutes), ("energy_kwh", run.energy_kwh), ("carbon_kg", run.carbon_kg)]
                .map(|(t, n)| (t, Value::Number(n))),
        );
        cells.extend(
            has_labels.then(|| ("operation_label", row.operation_label.clone().map_or(Value::Blank, Value::Text))),
        );
        cells
    });
    rows.collect()
}

fn jobs(outline: &Outline) -> Table {
    let rows = outline.orders.iter().map(|order| {
        let due = order.job.due.map(prolns_shop::Time::minutes);
        let mut cells = vec![
            ("job", Value::Text(order.job.name.clone())),
            ("due", due.into()),
            ("end", Value::Number(order.completion)),
        ];
        cells.extend(dated(outline, "due_at", due).into_iter().chain(dated(
            outline,
            "ends_at",
            Some(order.completion),
        )));
        cells.extend([("minutes_late", Value::Number(order.lateness())), ("penalty", Value::Number(order.penalty()))]);
        cells
    });
    rows.collect()
}

fn machines(outline: &Outline) -> Table {
    let rows = outline.lanes.iter().map(|lane| {
        let totals = ["minutes", "energy_kwh", "carbon_kg"].into_iter().zip(lane.totals().map(Value::Number));
        [("machine", Value::Text(lane.machine.name.clone()))].into_iter().chain(totals).collect()
    });
    rows.collect()
}

/// A row an operation.
pub fn schedule_csv(outline: &Outline) -> Vec<u8> {
    let csv = to_csv(&operations(outline));
    // Without the mark, Excel reads names that are not ASCII in the wrong encoding.
    if csv.is_ascii() { csv } else { ["\u{feff}".as_bytes(), &csv].concat() }
}

fn write_notices(sheet: &mut Worksheet, Notices { grave, routine }: Notices) -> Result<(), XlsxError> {
    let (title, text) = (Format::new().set_bold(), Format::new().set_text_wrap().set_align(FormatAlign::Top));
    let parts = [
        ("Before you use this plan, which is on the next sheets", grave, text.clone().set_background_color(0xFFF8E1)),
        ("Routine remarks on the plan, which is on the next sheets", routine, text),
    ];
    sheet.set_name("Notices")?.set_column_width(0, 130)?;
    let mut row = 0;
    for (heading, lines, format) in parts.into_iter().filter(|(_, lines, _)| !lines.is_empty()) {
        sheet.write_string_with_format(row, 0, heading, &title)?;
        for (row, line) in (row + 1..).zip(&lines) {
            sheet.write_string_with_format(row, 0, &line[..line.floor_char_boundary(LONGEST_CELL)], &format)?;
        }
        row += lines.len() as u32 + 2;
    }
    Ok(())
}

/// A workbook with sheets of operations, jobs and machines, after one of notices if there are any.
pub fn schedule_xlsx(outline: &Outline) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    if !outline.schedule.notices.is_empty() {
        write_notices(workbook.add_worksheet(), Notices::new(&outline.schedule.notices))?;
    }
    let (bold, date) = (Format::new().set_bold(), Format::new().set_num_format("yyyy-mm-dd hh:mm"));
    for (name, table) in [("Operations", operations(outline)), ("Jobs", jobs(outline)), ("Machines", machines(outline))]
    {
        let sheet = workbook.add_worksheet().set_name(name)?.set_freeze_panes(1, 0)?;
        let titles = table.first().map_or(&[][..], Vec::as_slice);
        for (column, (title, _)) in (0..).zip(titles) {
            sheet.write_string_with_format(0, column, *title, &bold)?.set_column_width(column, 17)?;
        }
        sheet.autofilter(0, 0, table.len() as u32, titles.len().saturating_sub(1) as u16)?;
        for (row, cells) in (1..).zip(&table) {
            for (column, (_, value)) in (0..).zip(cells) {
                match value {
                    Value::Text(text) => sheet.write_string(row, column, text)?,
                    Value::Number(number) | Value::Rounded(number, _) => sheet.write_number(row, column, *number)?,
                    Value::Date(_, serial) => sheet.write_number_with_format(row, column, *serial, &date)?,
                    Value::Blank => continue,
                };
            }
        }
    }
    workbook.save_to_buffer()
}
